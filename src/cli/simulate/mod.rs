//! The `simulate` subcommand.

pub mod batch;
pub mod plot;
mod sweep;

use std::path::PathBuf;
use std::sync::Once;

use super::console::{BarProgress, CommonFlags, positive, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::field_flags::{FieldFlags, Selection, selection};
use super::output::Overwrite;
use super::source::{CodeFlags, DesignSource};
use crate::formats::design::{Design, Setting, Settings};
use crate::formats::fields::FieldKey;
use crate::formats::run::{AnyRunFile, RunFile};
use crate::formats::trace::{TraceField, TraceOptions};
use crate::jobs::run::simulate::SimulateError;
use crate::jobs::run::{
    BatchOptions, RunStorage, SimulateProgress, SimulateRequest, SimulateResult, StreamRequest,
    open_trace, simulate, stream,
};
use crate::jobs::{Context, Warning};
use crate::report::code::code_notes;
use crate::report::run::simulate_report;
use crate::report::{self, Report};
use crate::simulation::stream::{StreamPlan, StreamRun};
use crate::simulation::{ChannelKind, PlanError, RunEnding, Shard, Trace};
use crate::support::limits::Limit;
use batch::BatchOutput;
use plot::PlotFlags;
use sweep::SizeLists;

const PACKET_BYTES: Limit = Limit::new("the size of a packet in bytes", 1 << 24);

const EXAMPLES: &str = "\
Examples:
  protograph simulate c2 --windows 3,5,bp --erasure-rates 0.44,0.46 --frames 1000
  protograph simulate c2 --max-frames 2000 --plot c2-waterfall.svg
  protograph simulate c1 --channel gec --burst-length 50 -e 0.38 --windows 5 --adaptive 10
  protograph simulate c1 --windows bp -e 0.47,0.48 --frame-errors 50 --output c1-bp.json
  protograph simulate c2 -M 64 --windows 4,bp --ml -e 0.44 --frames 200 --payload 1024
  protograph simulate c2 --size 32,64,128 -w 5 -e 0.40 --frames 1000 --plot by-size.tex
  protograph simulate c2 --size auto --windows 5 -e 0.40 --target-cer 0.05
  protograph simulate stream -e 0.1 --packets 2e6 --outage 5000
  protograph simulate c2 --stream -M 64 --windows 5 -e 0.40 --packets 1e5

With --output, Ctrl-C loses nothing: the same command resumes the run.";

#[derive(clap::Args)]
#[command(mut_args = sweep::accept_lists, after_help = EXAMPLES)]
pub struct SimulateArgs {
    #[command(flatten)]
    lists: SizeLists,
    #[command(flatten)]
    design: DesignSource,
    #[command(flatten)]
    simulation: FieldFlags<Simulating>,
    #[command(flatten)]
    trace: TraceFlags,
    /// Also send real packets of this size through the codec, check every byte, and report Gbit/s
    #[arg(long, value_name = "BYTES", value_parser = |text: &str| positive(text, PACKET_BYTES), help_heading = "Decoders")]
    payload: Option<usize>,
    /// Save the run in this file as it proceeds, or resume it if the file exists. The file of a different run is never replaced, even with --force. A sweep saves each code in a file such as RUN-L20-M64.json
    #[arg(short, long, value_name = "RUN.json", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Split the frames into N shards, and run only shard I, counted from 0; `slurm` and `slurm/N` read I from a job array
    #[arg(long, value_name = "I/N", value_parser = parse_shard, help_heading = "Output")]
    shard: Option<Shard>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn simulate(args: SimulateArgs, context: &Context) -> CommandResult {
    let mut design = args.design.open_optional(context)?;
    let settings = design.as_ref().map(Design::settings).unwrap_or_default();
    let trace = args.trace.open(context)?;
    let mut settings = override_settings(&args.simulation, settings, trace.is_some())?;
    if let Some(design) = &design {
        args.drop_impossible_estimates(design, &mut settings, trace.is_some(), context);
    }
    if let Some(design) = &mut design {
        design.settings = settings.clone();
    }
    check_kind(&args, design.as_ref(), context)?;
    if args.lists.is_several() {
        return simulate_several(&args, design, trace, context);
    }
    args.lists.check_single()?;
    match design {
        Some(design) if design.ensemble.is_stream() => {
            simulate_stream(&args, design, trace, context)
        }
        design => simulate_frames(&args, design, &settings, trace, context),
    }
}

fn simulate_several(
    args: &SimulateArgs,
    design: Option<Design>,
    trace: Option<Trace>,
    context: &Context,
) -> CommandResult {
    let options = BatchOptions {
        trace,
        shard: args.shard,
        payload_bytes: args.payload,
        output: args.output.clone(),
    };
    let output = BatchOutput {
        options: &options,
        plot: args.plot.plot.as_deref(),
        figure: &args.plot.figure,
        overwrite: args.overwrite,
        common: &args.common,
    };
    let design = args.code.for_several_lifts(design)?;
    args.lists.run(design, &args.plot, &output, context)
}

fn simulate_frames(
    args: &SimulateArgs,
    mut design: Option<Design>,
    settings: &Settings,
    trace: Option<Trace>,
    context: &Context,
) -> CommandResult {
    let mut plan = simulate::plan(&settings.simulation, design.as_ref(), trace.as_ref())
        .map_err(|error| Failure::new(error.about_flags()))?;
    if let Some(shard) = args.shard {
        plan = plan.sharded(shard)?;
    }
    args.common.start(context)?;
    let chosen = args.code.open(design.as_mut(), context)?;
    let mut request = SimulateRequest::of_chosen(design, &chosen, plan)?;
    request.storage = args.storage(&request.file.clone().into())?;
    request.payload_bytes = args.payload;
    let result = simulate_with_bar(request, context)?;
    args.finish(
        simulate_report(&result, &settings.simulation).notes(code_notes(&chosen)),
        result,
        context,
    )
}

fn simulate_stream(
    args: &SimulateArgs,
    mut design: Design,
    trace: Option<Trace>,
    context: &Context,
) -> CommandResult {
    let plan = |design: &Design| {
        let plan = stream::plan(design, trace.as_ref());
        let plan = plan.and_then(|plan| args.shard.into_iter().try_fold(plan, StreamPlan::sharded));
        plan.map_err(|error| Failure::new(error.about_flags()))
    };
    // The plan is made twice: errors come before a long lift, and a matrix file can change M.
    plan(&design)?;
    args.common.start(context)?;
    let chosen = args.code.open(Some(&mut design), context)?;
    let (plan, source) = (plan(&design)?, chosen.source(Some(design)));
    let mut request = StreamRequest::new(chosen.code(), source, plan, context)?;
    request.storage = args.storage(&request.file.clone().into())?;
    let result = with_bar(context, |context| stream::run(request, context))?;
    let report = report::stream::report("simulate", &result.file, &result.allowance);
    args.finish(report.notes(code_notes(&chosen)), result, context)
}

/// Refuses the flags that are for frames on a stream, and those that are for streams on frames. Such
/// settings in the design file are only left unused, so that one file can serve both.
fn check_kind(
    args: &SimulateArgs,
    design: Option<&Design>,
    context: &Context,
) -> Result<(), Failure> {
    let Some(design) = design.filter(|design| design.ensemble.is_stream()) else {
        let given = Setting::OF_STREAMS
            .into_iter()
            .find(|&each| args.simulation.has(each));
        return given.map_or(Ok(()), |setting| {
            let flag = setting.flag();
            Err(Failure::new(format_args!(
                "--{flag} is for a stream: give a design and add --stream"
            )))
        });
    };
    let settings = || Setting::OF_FRAMES.into_iter().chain([Setting::Targets]);
    let given = settings().find(|&setting| args.simulation.has(setting));
    if let Some(flag) = given
        .map(FieldKey::flag)
        .or(args.payload.map(|_| "payload"))
    {
        return Err(Failure::new(format_args!(
            "--{flag} is for frames, and this design is a stream: a stream takes --delay, --packets, \
             --frame-errors and --target-ser"
        )));
    }
    if args.simulation.has(Setting::Delay) && args.simulation.has(Setting::SimulatedWindows) {
        return Err(Failure::new(
            "--delay cannot be used with --windows: either one sets the deadline",
        ));
    }
    let is_set = |&setting: &Setting| design.setting(setting) != Settings::default().text(setting);
    let unused: Vec<_> = settings().filter(is_set).map(Setting::key).collect();
    if !unused.is_empty() {
        context.warn(Warning::UnusedByStream(unused));
    }
    Ok(())
}

impl SimulateArgs {
    /// Switches off the rare events that only the design's file asks for, if this run cannot estimate
    /// them. With the flag `--rare-events`, that remains an error.
    fn drop_impossible_estimates(
        &self,
        design: &Design,
        settings: &mut Settings,
        has_trace: bool,
        context: &Context,
    ) {
        let flags = [Setting::RareEvents, Setting::SplittingRuns];
        let simulation = &mut settings.simulation;
        if simulation.rare_events != Some(true)
            || flags.into_iter().any(|flag| self.simulation.has(flag))
        {
            return;
        }
        let is_stream = design.ensemble.is_stream();
        let is_impossible = has_trace
            || self.payload.is_some()
            || is_stream && self.shard.is_some()
            || matches!(
                simulate::plan(simulation, Some(design), None),
                Err(PlanError::RareEvents(_))
            );
        if is_impossible {
            (simulation.rare_events, simulation.splitting_runs) = (None, None);
            context.warn(Warning::CountedOnly);
        }
    }

    /// Where the run of `file` is saved. Checks, before any long work, that it and its figure may be
    /// written.
    fn storage(&self, file: &AnyRunFile) -> Result<Option<RunStorage>, Failure> {
        let output = self.output.as_deref();
        self.plot.check(file, self.overwrite, output)?;
        output.map_or(Ok(()), |path| Overwrite { force: true }.check(path))?;
        Ok(self.output.clone().map(RunStorage::Output))
    }

    /// Prints the `report` of `result`, draws its figure, and says how it ended.
    fn finish<R>(
        &self,
        report: Report,
        result: SimulateResult<R>,
        context: &Context,
    ) -> CommandResult
    where
        RunFile<R>: Into<AnyRunFile>,
    {
        // The report is printed even if the last save failed, so that a full disk loses no counts.
        let (printed, output) = (self.common.print(context, report), self.output.as_deref());
        if let (Some(path), Err(error)) = (output, &result.saved) {
            return Err(Failure::io("write", path, error));
        }
        match result.ending {
            RunEnding::Failed(error) => return Err(error.into()),
            RunEnding::Cancelled => {}
            _ => self
                .plot
                .write(&result.file.into(), self.overwrite, context)?,
        }
        if let Some(path) = output.filter(|_| result.ending != RunEnding::Finished) {
            tell(format_args!(
                "saved {}; the same command resumes it",
                path.display()
            ));
        }
        printed.map(|()| Status::Done)
    }
}

/// Runs the simulation of frames under a progress bar.
pub fn simulate_with_bar(
    request: SimulateRequest,
    context: &Context,
) -> Result<SimulateResult, Failure> {
    with_bar(context, |context| simulate::run(request, context))
}

/// Runs a simulation under a progress bar. The first checkpoint that fails is reported at once.
fn with_bar<R>(
    context: &Context,
    job: impl FnOnce(&Context<SimulateProgress<R>>) -> Result<SimulateResult<R>, SimulateError>,
) -> Result<SimulateResult<R>, Failure>
where
    SimulateProgress<R>: BarProgress,
{
    let warned = Once::new();
    watch(context, "simulating", |bar| {
        let observer = |progress: &SimulateProgress<R>| {
            bar.report(progress);
            if let Some(warning) = &progress.warning {
                warned.call_once(|| tell(warning));
            }
        };
        Ok(job(&context.watched(&observer))?)
    })
}

impl BarProgress for SimulateProgress<StreamRun> {
    fn fraction(&self) -> f64 {
        self.fraction
    }

    fn message(&self) -> String {
        format!("{} packets", self.run.packets())
    }
}

impl BarProgress for SimulateProgress {
    fn fraction(&self) -> f64 {
        self.fraction
    }

    fn message(&self) -> String {
        let (frames, speed) = (self.run.frames(), self.run.frames_per_second());
        match self.is_planning_encoder {
            true => "planning the encoder".to_owned(),
            false => format!("{frames} frames, {speed:.0} a second"),
        }
    }
}

selection!(
    /// What to simulate.
    Simulating = Setting::of_table("simulation").chain([Setting::Targets])
);

/// The settings of the design `file`, overridden by `flags`. If the flags change the kind of
/// channel, settings that were meant for the old kind are dropped.
pub fn override_settings(
    flags: &FieldFlags<impl Selection<Key = Setting>>,
    file: Settings,
    has_trace: bool,
) -> Result<Settings, Failure> {
    let (old_channel, mut settings) = (file.simulation.channel, flags.over(file)?);
    let simulation = &mut settings.simulation;
    let has_length = flags.has(Setting::BurstLength);
    let has_rates = flags.has(Setting::ErasureRates);
    if has_trace {
        let of_channel = [
            Setting::Channel,
            Setting::ErasureRates,
            Setting::BurstLength,
        ];
        if let Some(setting) = of_channel.into_iter().find(|&setting| flags.has(setting)) {
            return Err(Failure::new(format_args!(
                "--trace cannot be used with --{}: the recording is the channel",
                setting.flag()
            )));
        }
        simulation.channel = ChannelKind::Bec;
        (simulation.erasure_rates, simulation.burst_length) = (None, None);
        return Ok(settings);
    }
    if simulation.channel == ChannelKind::Bec && has_length {
        return Err(Failure::new(
            "the bec has no bursts: add --channel gec or --channel burst",
        ));
    }
    // A solid burst has its waterfall at different rates and lengths from the other channels. Its
    // length can be set by either the erasure rate or the burst length.
    let is_solid = simulation.channel == ChannelKind::Burst;
    let is_changed = is_solid != (old_channel == ChannelKind::Burst);
    if !has_length && (is_changed || is_solid && has_rates) {
        simulation.burst_length = None;
    }
    if !has_rates && is_solid && has_length {
        simulation.erasure_rates = None;
    }
    if !has_rates && is_changed && simulation.erasure_rates.take().is_some() {
        tell(format_args!(
            "the design's erasure rates are for its {old_channel} channel; choosing others"
        ));
    }
    Ok(settings)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Channel")]
pub struct TraceFlags {
    /// Replay recorded losses: a list or a CSV column, or the output of Wireshark, tshark, ping or irtt
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    reading: FieldFlags<TraceField>,
}

impl TraceFlags {
    /// Reads the trace, if there is one. The next report starts with how its file was read.
    pub fn open(&self, context: &Context) -> Result<Option<Trace>, Failure> {
        let Some(path) = &self.trace else {
            return match TraceField::FIELDS
                .iter()
                .find(|&&field| self.reading.has(field))
            {
                Some(field) => Err(Failure::new(format_args!(
                    "--{} needs --trace FILE",
                    field.flag()
                ))),
                None => Ok(None),
            };
        };
        let options = self.reading.over(TraceOptions::default())?;
        let reading = open_trace(path, &options)?;
        let warning = Warning::TraceRead {
            path: path.clone(),
            understood: reading.understood,
        };
        context.warn(warning);
        Ok(Some(reading.trace))
    }
}

/// Parses the value of `--shard`: `I/N`, or `slurm/N` or `slurm` for a task of a Slurm job array.
fn parse_shard(text: &str) -> Result<Shard, String> {
    resolve_shard(text, |name| std::env::var(name).ok()?.trim().parse().ok())
}

fn resolve_shard(text: &str, variable: impl Fn(&str) -> Option<u32>) -> Result<Shard, String> {
    let Some(rest) = text.trim().strip_prefix("slurm") else {
        return text.parse::<Shard>().map_err(|error| error.to_string());
    };
    let number = |name: &str| {
        let name = format!("SLURM_ARRAY_TASK_{name}");
        variable(&name).ok_or(format!(
            "{name} is not set: this is not a task of a job array"
        ))
    };
    let task = number("ID")?;
    if !rest.is_empty() {
        return (format!("{task}{rest}").parse::<Shard>())
            .map_err(|error| format!("this is task {task}, and {error}"));
    }
    // An array that repeats a few tasks describes only those tasks, and must not be taken for the
    // whole run.
    let (first, last, count) = (number("MIN")?, number("MAX")?, number("COUNT")?);
    let whole = first <= 1 && count > 1 && last.checked_sub(first) == Some(count - 1);
    (task.checked_sub(first).filter(|_| whole))
        .and_then(|index| Shard::new(index, count).ok())
        .ok_or_else(|| {
            format!(
                "tasks {first} to {last} ({count} in all) do not look like a whole array: \
                 number the tasks from 0 and give the number of shards, as in slurm/8"
            )
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_array(text: &str, task: u32, tasks: &[u32]) -> Option<String> {
        let variable = |name: &str| match name.strip_prefix("SLURM_ARRAY_TASK_")? {
            "ID" => Some(task),
            "MIN" => tasks.first().copied(),
            "MAX" => tasks.last().copied(),
            _ => Some(tasks.len() as u32),
        };
        resolve_shard(text, variable)
            .ok()
            .map(|shard| shard.to_string())
    }

    #[test]
    fn a_whole_array_gives_the_shard() {
        assert_eq!(in_array("slurm", 2, &[0, 1, 2, 3]).unwrap(), "2/4");
        assert_eq!(in_array("slurm", 2, &[1, 2, 3]).unwrap(), "1/3");
        assert_eq!(in_array("1/5", 2, &[0, 1, 2]).unwrap(), "1/5");
    }

    #[test]
    fn tasks_that_run_again_keep_their_shard_or_are_refused() {
        for tasks in [&[0][..], &[1], &[2], &[2, 3], &[0, 2], &[1, 3]] {
            assert_eq!(in_array("slurm", tasks[0], tasks), None);
            assert_eq!(
                in_array("slurm/4", tasks[0], tasks).unwrap(),
                format!("{}/4", tasks[0])
            );
        }
        assert_eq!(in_array("slurm/4", 4, &[4]), None);
        assert!(
            resolve_shard("slurm", |_| None)
                .unwrap_err()
                .contains("job array")
        );
    }
}
