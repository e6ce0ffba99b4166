//! The `compare` subcommand.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use itertools::Itertools;

use super::console::{positive, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::field_flags::{FieldFlags, Selection, selection};
use super::simulate::batch::BatchOutput;
use super::simulate::plot::draw_frames;
use super::simulate::{TraceFlags, override_settings};
use super::source::BatchErrors;
use super::thresholds::{ChannelName, IterationFlags, PlotKind, ThresholdFlags};
use crate::formats::design::{Design, Setting};
use crate::formats::fields::FieldKey;
use crate::formats::run::StoredRun;
use crate::formats::trace::TraceField;
use crate::jobs::Context;
use crate::jobs::run::{BATCH_RUNS, BatchOptions, BatchRun, DelayEntrant};
use crate::jobs::thresholds;
use crate::report::batch::{delay_report, label_delay_figure};
use crate::report::run::Measure;
use crate::report::thresholds::comparison;
use crate::simulation::{ChannelKind, Run, SimulationSettings};
use crate::support::limits::Limit;

const DELAY: Limit = Limit::new("the delay in symbols", 50_000_000);
const AT_EQUAL_DELAY: &str = "Simulation at equal delay";

#[derive(clap::Args)]
#[command(mut_args = adapt_flag, after_help = "\
Examples:
  protograph compare designs/c1.toml designs/c2.toml
  protograph compare c1 c2 c3 --windows 2..6,bp --plot compare.svg
  protograph compare c2 -p '2 + x^3; 2 + x'
  protograph compare c2 block-3-6 -w 4 --delay 800 -e 0.36,0.40 --frames 1000 --plot delay.tex

The first design is the reference, and its [window] settings apply to all. With --delay, its channel
and stop rule apply to all too, but each design keeps its own list of windows unless --windows is given.")]
pub struct CompareArgs {
    #[command(flatten)]
    given: GivenFlags,
    #[command(flatten)]
    flags: ThresholdFlags,
    /// Also simulate each design, at the largest M whose decoder waits for at most this many symbols
    #[arg(long, value_name = "SYMBOLS", value_parser = |text: &str| positive(text, DELAY))]
    #[arg(conflicts_with_all = ["size", "plot_kind"], help_heading = AT_EQUAL_DELAY)]
    delay: Option<usize>,
    /// The error rate that --plot draws [default: ser, which is fair to codes of different lengths]
    #[arg(long, value_name = "cer|ser", requires_all = ["delay", "plot"], help_heading = AT_EQUAL_DELAY)]
    #[arg(ignore_case = true, hide_possible_values = true, value_parser = measure())]
    measure: Option<Measure>,
    /// Save each code's run in a file such as RUN-1-W5-L20-M64.json, or resume it if the file exists
    #[arg(short, long, value_name = "RUN.json", requires = "delay", help_heading = AT_EQUAL_DELAY)]
    output: Option<PathBuf>,
    #[command(flatten)]
    simulation: FieldFlags<SimulatingAlike>,
    #[command(flatten)]
    trace: TraceFlags,
}

selection!(
    /// The settings that all the runs of a comparison share.
    SimulatingAlike = [
        Setting::ErasureRates,
        Setting::BurstLength,
        Setting::ChannelSeed,
        Setting::Frames,
        Setting::FrameErrors,
        Setting::MaxFrames,
        Setting::TargetCer,
        Setting::TargetSer,
        Setting::TimeLimit,
        Setting::RareEvents,
        Setting::SplittingRuns,
        Setting::Lifts,
        Setting::LiftMethod,
        Setting::Girth,
        Setting::LiftSeed,
    ]
);

fn measure() -> impl TypedValueParser<Value = Measure> {
    PossibleValuesParser::new(["cer", "ser"]).map(|word| match word.eq_ignore_ascii_case("cer") {
        true => Measure::Cer,
        false => Measure::Ser,
    })
}

/// Adapts a flag that other subcommands share. For clap's `mut_args`.
fn adapt_flag(flag: Arg) -> Arg {
    let settings = SimulatingAlike::fields().map(FieldKey::flag);
    let mut simulating = settings
        .chain(TraceField::fields().map(FieldKey::flag))
        .chain(["trace"]);
    // Bursts of a fixed mean length do not change a threshold, so `gec` has those of the BEC.
    let channel = PossibleValuesParser::new(["bec", "awgn", "gec"]).map(|word| {
        match word.eq_ignore_ascii_case("awgn") {
            true => ChannelName::Awgn,
            false => ChannelName::Bec,
        }
    });
    match flag.get_id().as_str() {
        "channel" => flag.value_name("bec|awgn|gec").value_parser(channel).help(
            "The erasure channel, BPSK on AWGN for thresholds only, or Gilbert-Elliott with --delay",
        ),
        "plot" => flag.help(
            "Also draw the thresholds, or with --delay the error rates, as FILE.svg or as PGFPlots in FILE.tex",
        ),
        id if simulating.any(|own| own == id) => flag.requires("delay").help_heading(AT_EQUAL_DELAY),
        _ => flag,
    }
}

/// What the command line says of two flags that [`ThresholdFlags`] defines and consumes. This type
/// must be flattened before it.
struct GivenFlags {
    has_windows: bool,
    channel: Option<ChannelKind>,
}

impl clap::Args for GivenFlags {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

impl clap::FromArgMatches for GivenFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let typed = |flag| {
            let is_typed = matches.value_source(flag) == Some(ValueSource::CommandLine);
            matches.get_raw(flag)?.next().filter(|_| is_typed)
        };
        Ok(Self {
            has_windows: typed("windows").is_some(),
            channel: typed("channel").map(|word| match word.eq_ignore_ascii_case("gec") {
                true => ChannelKind::Gec,
                false => ChannelKind::Bec,
            }),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

pub fn compare(args: CompareArgs, context: &Context) -> CommandResult {
    let (designs, errors) = args.flags.open(context, |design, _| Ok(design))?;
    if designs.len() < 2 {
        return Err(Failure::new("give two or more designs to compare"));
    }
    if errors.includes_first() {
        tell(format_args!(
            "note: the first design could not be read, so the reference is {}",
            designs[0].name
        ));
    }
    for design in &designs {
        let mut own = design.settings.window.clone();
        if args.delay.is_some() {
            own.windows.clone_from(&designs[0].settings.window.windows);
        }
        if own != designs[0].settings.window {
            tell(format_args!(
                "note: {} is analysed with the [window] settings of the first design",
                design.name
            ));
        }
    }
    match args.delay {
        Some(delay) => at_equal_delay(&args, designs, delay, &errors, context)
            .map(|status| errors.status(status)),
        None if args.given.channel == Some(ChannelKind::Gec) => Err(Failure::new(
            "--channel gec needs --delay: its thresholds are those of the bec",
        )),
        None => {
            let requests = thresholds::comparison(&designs)?;
            let report = |sets: &[_], decimals| errors.added_to(comparison(sets, decimals));
            (args.flags).run(
                requests,
                report,
                PlotKind::Window,
                &IterationFlags::default(),
                context,
            )?;
            Ok(errors.status(Status::Done))
        }
    }
}

impl CompareArgs {
    /// The channel and the stop rule of all the runs: those of the `first` design, under the flags.
    fn shared_settings(
        &self,
        first: &Design,
        has_trace: bool,
    ) -> Result<SimulationSettings, Failure> {
        let mut settings = first.settings();
        let own = &mut settings.simulation;
        match self.given.channel {
            _ if self.flags.channel == ChannelName::Awgn => {
                return Err(Failure::new(
                    "--delay simulates erasures, so it cannot be used with --channel awgn",
                ));
            }
            Some(_) if has_trace => {
                return Err(Failure::new(
                    "--trace cannot be used with --channel: the recording is the channel",
                ));
            }
            None if own.channel == ChannelKind::Burst && !has_trace => {
                return Err(Failure::new(
                    "the first design's channel is a solid burst, which differs between codes of \
                     different lengths: add --channel bec or --channel gec",
                ));
            }
            Some(channel) if own.channel == ChannelKind::Burst => {
                (own.channel, own.erasure_rates, own.burst_length) = (channel, None, None);
            }
            channel => own.channel = channel.unwrap_or(own.channel),
        }
        Ok(override_settings(&self.simulation, settings, has_trace)?.simulation)
    }
}

fn at_equal_delay(
    args: &CompareArgs,
    designs: Vec<Design>,
    delay: usize,
    errors: &BatchErrors,
    context: &Context,
) -> CommandResult {
    let flags = &args.flags;
    let options = BatchOptions {
        trace: args.trace.open(context)?,
        output: args.output.clone(),
        ..BatchOptions::default()
    };
    let shared = args.shared_settings(&designs[0], options.trace.is_some())?;
    let reference = designs[0].settings.window.clone();
    let (mut requests, mut cases) = (Vec::new(), Vec::new());
    for (mut design, number) in designs.into_iter().zip(1..) {
        args.simulation.apply(&mut design)?;
        let settings = &mut design.settings;
        let own_windows = std::mem::replace(&mut settings.window, reference.clone()).windows;
        settings.window.windows = own_windows;
        settings
            .simulation
            .windows
            .take_if(|_| args.given.has_windows);
        let entrant = DelayEntrant::new(&design, number, delay, &shared)
            .map_err(|error| Failure::new(format_args!("{}: {error}", design.name)))?;
        requests.push(entrant.thresholds);
        cases.extend(entrant.cases);
    }
    BATCH_RUNS.check(cases.len())?;
    let output = BatchOutput {
        options: &options,
        plot: flags.plot.as_deref(),
        figure: &flags.figure,
        overwrite: flags.overwrite,
        common: &flags.common,
    };
    output.check(&cases, |case| case.design.name.clone())?;
    flags.common.start(context)?;
    let sets = watch(context, "thresholds", |context| {
        thresholds::solve_all(&requests, context)
    })?;
    let figure = |runs: &[BatchRun]| {
        let files = runs
            .iter()
            .flat_map(|run| Run::take(run.file.clone()))
            .collect_vec();
        let measure = args.measure.unwrap_or(Measure::Ser);
        let mut plot = draw_frames(&files, measure, None, &flags.figure, context)?;
        label_delay_figure(&mut plot, runs, delay);
        Ok(plot)
    };
    output.run(
        |context| options.run_all(&cases, context),
        |runs| errors.added_to(delay_report(&sets, runs, delay, flags.decimals)),
        figure,
        context,
    )
}
