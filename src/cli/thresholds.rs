//! The `thresholds` subcommand, and the flags that `compare` shares with it.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command};
use itertools::Itertools;

use super::console::{CommonFlags, positive, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::field_flags::{FieldFlags, selection};
use super::output::{FigureFlags, Overwrite, figure_path};
use super::source::{BatchErrors, DesignSources};
use crate::analysis::threshold::{MessageSchedule, ThresholdChannel};
use crate::ensemble::{Ensemble, ErasureRate};
use crate::formats::design::{Design, Setting, Settings};
use crate::formats::numbers::{self, NumberError};
use crate::jobs::Context;
use crate::jobs::thresholds::{self, ThresholdRequest, ThresholdSet, ThresholdSweep};
use crate::report::Report;
use crate::report::plot::{Plot, Scale};
use crate::report::thresholds::{
    Against, DECIMALS, by_targets, by_window, exit_plot, iteration_plot, plot,
};
use crate::support::limits::Limit;

#[derive(clap::Args)]
#[command(mut_args = accept_lists, after_help = "\
Examples:
  protograph thresholds designs/c2.toml
  protograph thresholds -p '2 + x; 2 + x' --windows 3,5,8..12,bp --delta 1e-6
  protograph thresholds c4 c5 c6 c7 --windows 4 --by-targets --format latex
  protograph thresholds c1 c2 c3 --plot thresholds.svg
  protograph thresholds c2 --channel awgn --windows 3,5,bp
  protograph thresholds c1 c2 --length 4..20 --plot by-rate.svg --plot-kind rate
  protograph thresholds c2 --windows bp --plot exit.svg --plot-kind exit
  protograph thresholds c2 --windows 5,10 --erasure-rates 0.40..0.48:0.02 --plot iterations.svg

The delay is the wait from a target's first symbol to its decoding: W steps of sent symbols.
The latency is the paper's ratio (W + memory) / L, at most 100%. It also counts the steps to
the left of the window, which have already arrived.")]
pub struct ThresholdsArgs {
    /// Give each window's threshold for 1 to W targeted steps
    #[arg(long, conflicts_with = "targets")]
    by_targets: bool,
    #[command(flatten)]
    sweep: SweepLists,
    #[command(flatten)]
    iterations: IterationFlags,
    #[command(flatten)]
    flags: ThresholdFlags,
}

/// A list of erasure rates, as the value of one flag.
#[derive(Clone)]
struct RateList(Vec<ErasureRate>);

#[derive(Clone, Copy, clap::ValueEnum)]
enum ScheduleName {
    Flooding,
    #[value(alias = "layered")]
    Serial,
}

/// The flags for counting iterations.
#[derive(clap::Args, Default)]
pub struct IterationFlags {
    /// Also count each decoder's iterations at these erasure rates, such as 0.44,0.46 or 0.40..0.48:0.02
    #[arg(short, long, value_name = "LIST", value_parser = |text: &str| numbers::erasure_rates(text).map(RateList))]
    erasure_rates: Option<RateList>,
    /// Draw the iterations of this schedule only [default: both]
    #[arg(long, value_enum, requires_all = ["erasure_rates", "plot"], ignore_case = true)]
    #[arg(
        value_name = "flooding|serial",
        hide_possible_values = true,
        help_heading = "Figure"
    )]
    schedule: Option<ScheduleName>,
}

impl IterationFlags {
    fn rates(&self) -> &[ErasureRate] {
        self.erasure_rates.as_ref().map_or(&[], |list| &list.0)
    }

    fn schedules(&self) -> &'static [MessageSchedule] {
        match self.schedule {
            None => &MessageSchedule::BOTH,
            Some(ScheduleName::Flooding) => &[MessageSchedule::Flooding],
            Some(ScheduleName::Serial) => &[MessageSchedule::Serial],
        }
    }

    /// Rejects flags that do not suit the channel, the plot or the number of requests.
    fn check(&self, requests: &[ThresholdRequest], kind: PlotKind) -> Result<(), Failure> {
        const COUNTS: Limit = Limit::new("the number of decoders times erasure rates", 200_000);
        let decoders: usize = requests.iter().map(|request| request.decoders.len()).sum();
        let is_awgn = |request: &ThresholdRequest| request.channel == ThresholdChannel::Awgn;
        let cause = match COUNTS.check(decoders * self.rates().len())? {
            0 if kind == PlotKind::Iterations => {
                "a plot of iterations needs erasure rates, as in `thresholds --erasure-rates 0.40..0.48:0.01`"
            }
            1.. if requests.iter().any(is_awgn) => {
                "--erasure-rates counts iterations on the erasure channel, so it cannot be used with --channel awgn"
            }
            _ if self.schedule.is_some() && kind != PlotKind::Iterations => {
                "--schedule applies only to the plot of iterations"
            }
            _ => return Ok(()),
        };
        Err(Failure::new(cause))
    }
}

pub fn thresholds(args: ThresholdsArgs, context: &Context) -> CommandResult {
    let sweep = ThresholdSweep {
        by_targets: args.by_targets,
        ..args.sweep.0
    };
    let (requests, errors) = args.flags.open(context, |design, batch| {
        let name = design.name.clone();
        let swept = sweep.requests(design, batch)?;
        if !swept.iter().map(|request| &request.decoders).all_equal() {
            tell(format_args!(
                "note: {name}: a window has no row at an L that is too short for it"
            ));
        }
        Ok(swept)
    })?;
    let layout = if sweep.by_targets {
        by_targets
    } else {
        by_window
    };
    let usual = match (sweep.by_targets, sweep.varies_length()) {
        _ if !args.iterations.rates().is_empty() => PlotKind::Iterations,
        (true, _) => PlotKind::Targets,
        (false, true) => PlotKind::Length,
        (false, false) => PlotKind::Window,
    };
    let report = |sets: &[_], decimals| errors.added_to(layout(sets, decimals));
    (args.flags).run(requests.concat(), report, usual, &args.iterations, context)?;
    Ok(errors.status(Status::Done))
}

selection!(
    /// The decoders, and M for their delay in symbols.
    Analysing = Setting::of_table("window").chain([Setting::LiftSize])
);

/// Reads the value of `--decimals`.
fn decimals(text: &str) -> Result<usize, String> {
    positive(text, Limit::new("the number of decimals", 5))
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum ChannelName {
    Bec,
    Awgn,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum PlotKind {
    Window,
    Targets,
    Length,
    Rate,
    Exit,
    Iterations,
}

#[derive(clap::Args)]
pub struct ThresholdFlags {
    #[command(flatten)]
    designs: DesignSources,
    #[command(flatten)]
    settings: FieldFlags<Analysing>,
    /// Decimals in text and LaTeX, up to 5
    #[arg(long, value_name = "N", default_value_t = DECIMALS, value_parser = decimals)]
    pub decimals: usize,
    /// The erasure channel, or BPSK on AWGN by the reciprocal channel approximation
    #[arg(long, value_enum, default_value = "bec", ignore_case = true)]
    #[arg(value_name = "bec|awgn", hide_possible_values = true)]
    pub channel: ChannelName,
    /// Also draw the thresholds, as FILE.svg or as PGFPlots in FILE.tex
    #[arg(long, value_name = "FILE", value_parser = figure_path, help_heading = "Figure")]
    pub plot: Option<PathBuf>,
    /// The horizontal axis of the figure; exit draws the uncoupled BP EXIT curve, and iterations draws the counts of iterations [default: iterations with --erasure-rates, targets with --by-targets, length in a sweep of L, or else window]
    #[arg(
        long,
        value_enum,
        requires = "plot",
        ignore_case = true,
        help_heading = "Figure"
    )]
    #[arg(
        value_name = "window|targets|length|rate|exit|iterations",
        hide_possible_values = true
    )]
    pub plot_kind: Option<PlotKind>,
    #[command(flatten)]
    pub figure: FigureFlags,
    #[command(flatten)]
    pub overwrite: Overwrite,
    #[command(flatten)]
    pub common: CommonFlags,
}

impl ThresholdFlags {
    /// What `prepare` makes of each design, with its settings as the flags set them. If `--windows`
    /// gives all the designs one list, `prepare` also gets their ensembles.
    pub fn open<T>(
        &self,
        context: &Context,
        prepare: impl Fn(Design, &[Ensemble]) -> Result<T, Failure>,
    ) -> Result<(Vec<T>, BatchErrors), Failure> {
        // An error in a flag is no error of any one design.
        self.settings.over(Settings::default())?;
        self.designs.open_together(context, |mut design, batch| {
            self.settings.apply(&mut design)?;
            let shares_windows = self.settings.has(Setting::Windows);
            prepare(design, if shares_windows { batch } else { &[] })
        })
    }

    /// Solves the requests on the chosen channel, prints their `report` at the decimals asked for,
    /// and draws the plot, which is of the `usual` kind unless another was asked for.
    pub fn run(
        &self,
        mut requests: Vec<ThresholdRequest>,
        report: impl Fn(&[ThresholdSet], usize) -> Report,
        usual: PlotKind,
        iterations: &IterationFlags,
        context: &Context,
    ) -> Result<(), Failure> {
        self.common.start(context)?;
        for request in &mut requests {
            request.channel = match self.channel {
                ChannelName::Bec => ThresholdChannel::Bec,
                ChannelName::Awgn => ThresholdChannel::Awgn,
            };
        }
        let kind = self.plot_kind.unwrap_or(usual);
        iterations.check(&requests, kind)?;
        self.figure
            .check(self.plot.as_ref().map(|_| Scale::Linear))?;
        if let Some(path) = &self.plot {
            self.overwrite.check(path)?;
            kind.check(&requests).map_err(Failure::new)?;
        }
        let mut sets = watch(context, "thresholds", |context| {
            thresholds::solve_all(&requests, context)
        })?;
        if !iterations.rates().is_empty() {
            watch(context, "iterations", |context| {
                thresholds::count_iterations(&mut sets, iterations.rates(), context)
            })?;
        }
        self.common.print(context, report(&sets, self.decimals))?;
        if let Some(path) = &self.plot {
            let figure = self
                .figure
                .render(kind.draw(&sets, iterations, context)?, path);
            self.overwrite.write(path, figure)?;
            tell(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }
}

impl PlotKind {
    /// Rejects a plot for which these requests give no data, before any long work.
    fn check(self, requests: &[ThresholdRequest]) -> Result<(), &'static str> {
        let mut lengths = requests
            .iter()
            .map(|request| request.design.ensemble.length());
        let mut names = requests.iter().map(|request| &request.design.name);
        let is_awgn = |request: &ThresholdRequest| request.channel == ThresholdChannel::Awgn;
        match self {
            Self::Window | Self::Targets if !requests.iter().any(ThresholdRequest::has_window) => {
                Err(
                    "a plot against W needs a window size, and there is only BP; --plot-kind rate or exit needs none",
                )
            }
            Self::Length if lengths.all_equal() => {
                Err("a plot against L needs several lengths, as in `thresholds --length 4..20`")
            }
            Self::Exit if requests.iter().any(is_awgn) => {
                Err("the EXIT curve is drawn for the erasure channel only")
            }
            Self::Exit if !names.all_equal() => Err("an EXIT plot shows one design"),
            _ => Ok(()),
        }
    }

    fn draw(
        self,
        sets: &[ThresholdSet],
        iterations: &IterationFlags,
        context: &Context,
    ) -> Result<Plot, Failure> {
        let against = match self {
            Self::Window => Against::Window,
            Self::Targets => Against::Targets,
            Self::Length => Against::Length,
            Self::Rate => Against::Rate,
            Self::Iterations => return Ok(iteration_plot(sets, iterations.schedules())),
            Self::Exit => {
                return Ok(exit_plot(
                    &sets[0].name,
                    &thresholds::exit_curve(&sets[0].ensemble, context)?,
                ));
            }
        };
        Ok(plot(sets, against))
    }
}

/// The lists that `--length` and `--delta` take in `thresholds`. `growth` has only the first.
///
/// Other flag groups define these two flags, and each sees one value: the longest L, which every
/// window and known step must fit, and the first δ. Those groups consume the flags' text, so this
/// type must be flattened before them.
pub struct SweepLists(pub ThresholdSweep);

/// Makes `flag` take a list, if it is one of the two. For clap's `mut_args`.
pub fn accept_lists(flag: Arg) -> Arg {
    let longest =
        |text: &str| numbers::lengths(text).map(|list| list.into_iter().fold(1, usize::max));
    let first = |text: &str| numbers::deltas(text).map(|list| list[0].to_string());
    match flag.get_id().as_str() {
        "length" => flag.value_name("LIST").value_parser(longest).help(
            "Steps in the chain, L; a list such as 4..20,50 sweeps it [default: the file's, or 20]",
        ),
        "delta" => flag.value_name("LIST").value_parser(first).help(
            "Erasure probability (on AWGN, bit error rate) that the targets must reach; 0 clears the \
             whole window; a list such as 1e-6,1e-12 sweeps it [default: the file's, or 1e-12]",
        ),
        _ => flag,
    }
}

impl clap::Args for SweepLists {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for SweepLists {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(ThresholdSweep {
            by_targets: false,
            lengths: list(matches, "length", numbers::lengths),
            deltas: list(matches, "delta", numbers::deltas),
        }))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// The list in a flag whose value parser has accepted it.
fn list<T>(
    matches: &ArgMatches,
    flag: &str,
    parse: fn(&str) -> Result<T, NumberError>,
) -> Option<T> {
    parse(matches.try_get_raw(flag).ok()??.next()?.to_str()?).ok()
}
