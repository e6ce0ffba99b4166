//! The results of a run, with a record of all that they depend on.

use itertools::Itertools;
use serde_json::{Value, json};

use super::file::RunFile;
use super::sections;
use crate::report::{Cell, Column, Report, Table};
use crate::simulation::{Channel, Counts, Decoder, Interval, Run, Stop};

/// The report of the subcommand `command` on a run, finished or not.
pub fn report(command: &'static str, file: &RunFile) -> Report {
    let (source, run) = (&file.source, &file.run);
    let design = source.design.as_ref().map(|design| {
        json!({
            "name": design.name,
            "polynomials": design.ensemble.polynomials().iter().map(ToString::to_string).collect_vec(),
            "checks_per_step": design.ensemble.checks_per_step(),
            "length": design.ensemble.length(),
        })
    });
    let lift = source.lifted_design().map(|design| {
        json!({
            "size": design.lift.size,
            "method": design.lift.method.to_string(),
            "seed": design.lift.seed,
            "girth": design.lift.girth.map(|girth| girth.get()),
            "tune_bursts": design.lift.tune_bursts,
        })
    });
    let code = json!({
        "file": source.matrix_file,
        "symbols": run.shape().symbols,
        "punctured": run.shape().punctured,
        "checks": run.shape().checks,
        "girth": source.girth,
        "checksum": format!("{:016x}", source.checksum),
    });
    let report = (record(file).into_iter())
        .fold(Report::new(command, results(run)), Report::heading)
        .meta("design", design)
        .meta("lift", lift)
        .meta("code", code)
        .meta("settings", settings(run))
        .meta("finished", run.is_finished());
    sections::add_to(report, run).notes(notes(run))
}

/// The design, lift, settings, seed and version, in a few lines.
pub(super) fn record(file: &RunFile) -> Vec<String> {
    let (source, shape, plan) = (&file.source, file.run.shape(), file.run.plan());
    let mut lines = vec![source.name()];
    if let Some(design) = &source.design {
        let polynomials = design.ensemble.polynomials().iter().join("; ");
        if design.name != polynomials {
            lines[0] += &format!(": {polynomials}");
        }
        lines[0] += &format!(
            ", J' = {}, L = {}",
            design.ensemble.checks_per_step(),
            design.ensemble.length()
        );
    }
    let lift = source.lifted_design().map(|design| &design.lift);
    let code = [
        Some(format!("n = {}, {} checks", shape.symbols, shape.checks)),
        (shape.punctured > 0).then(|| format!("{} punctured", shape.punctured)),
        lift.map(|lift| {
            format!(
                "{} lift, M = {}, lift seed {}",
                lift.method, lift.size, lift.seed
            )
        }),
        lift.and_then(|lift| lift.girth)
            .map(|girth| format!("aimed at girth {girth}")),
        lift.filter(|lift| lift.tune_bursts)
            .map(|_| "tuned for bursts".to_owned()),
        source.girth.map(|girth| format!("girth {girth}")),
        Some(format!("checksum {:016x}", source.checksum)),
    ];
    let stop = match plan.stop {
        Stop::Frames { frames } => format!("{frames} frames a point"),
        Stop::Errors { frame_errors, .. } => format!("until {frame_errors} frame errors"),
    };
    let options = &plan.options;
    let run = [
        Some(format!("{}, seed {}, {stop}", plan.channel, plan.seed)),
        plan.stop
            .max_frames()
            .map(|most| format!("at most {most} frames")),
        plan.stop
            .target_cer()
            .map(|target| format!("down to CER {target:e}")),
        (options.targets > 1).then(|| format!("{} targeted steps", options.targets)),
        options
            .max_iterations
            .map(|most| format!("at most {most} iterations")),
        options
            .tolerated_share
            .map(|share| format!("tolerated share {share}")),
        plan.shard.map(|shard| format!("shard {shard}")),
        Some(format!("protograph {}", env!("CARGO_PKG_VERSION"))),
    ];
    lines.extend([
        code.into_iter().flatten().join(", "),
        run.into_iter().flatten().join(", "),
    ]);
    lines
}

/// Named after the flags.
fn settings(run: &Run) -> Value {
    let (plan, settings) = (run.plan(), run.plan().settings());
    json!({
        "channel": settings.channel.to_string(),
        "burst_length": settings.burst_length,
        "erasure_rates": settings.erasure_rates,
        "seed": settings.seed,
        "windows": settings.windows,
        "adaptive": settings.adaptive,
        "targets": plan.options.targets,
        "max_iterations": settings.max_iterations,
        "tolerated_share": settings.tolerated_share,
        "needed_windows": plan.needed_windows,
        "frames": settings.frames,
        "frame_errors": settings.frame_errors,
        "max_frames": plan.stop.max_frames(),
        "target_cer": settings.target_cer,
        "shard": plan.shard,
    })
}

fn results(run: &Run) -> Table {
    let plan = run.plan();
    let adaptive = plan
        .decoders
        .iter()
        .any(|decoder| matches!(decoder, Decoder::Adaptive(_)));
    let mut table = Table::new([
        Column::new("window", "W"),
        Column::new("erasure_rate", "erasure rate"),
        Column::display("burst").shown_if(plan.channel == Channel::Burst),
        Column::new("frames", "frames"),
        Column::new("frame_errors", "errors"),
        Column::new("cer", "CER"),
        Column::new("cer_low", "95% from"),
        Column::new("cer_high", "to"),
        Column::new("ser", "SER"),
        Column::data("ser_low"),
        Column::data("ser_high"),
        Column::data("lost_symbols"),
        Column::new("singleton_bound", "Singleton"),
        Column::data("burst_length"),
        Column::new("mean_latency", "mean latency").shown_if(adaptive),
        Column::new("worst_latency", "worst").shown_if(adaptive),
    ]);
    let bounds = run
        .points()
        .iter()
        .map(|point| run.singleton_bound(point.erasure_rate))
        .collect_vec();
    for (index, &decoder) in plan.decoders.iter().enumerate() {
        for (point, &bound) in run.points().iter().zip(&bounds) {
            let counts = &point.counts[index];
            let (cer, ser) = (counts.interval(), run.ser_interval(counts));
            let (burst, latency) = (run.burst_length(point.erasure_rate), run.latency(counts));
            let singleton = match Cell::scientific(bound, 1) {
                tiny if bound < 1e-99 && plan.channel != Channel::Burst => tiny.shown_as("<1e-99"),
                cell => cell,
            };
            table.push([
                sections::decoder_cell(decoder),
                sections::rate_cell(run, point),
                burst.into(),
                counts.frames.into(),
                counts.frame_errors.into(),
                estimate(counts, counts.cer(), cer),
                Cell::scientific(cer.low, 2),
                Cell::scientific(cer.high, 2),
                estimate(counts, run.ser(counts), ser),
                ser.low.into(),
                ser.high.into(),
                counts.lost_symbols.into(),
                singleton,
                burst.into(),
                latency.map(|latency| Cell::percent(latency.mean, 1)).into(),
                latency
                    .map(|latency| Cell::percent(latency.worst, 1))
                    .into(),
            ]);
        }
    }
    table
}

/// A rate that people see as a bound if no error was seen.
fn estimate(counts: &Counts, rate: f64, interval: Interval) -> Cell {
    let cell = Cell::scientific(rate, 2);
    match (counts.frames, counts.frame_errors) {
        (0, _) => cell.shown_as("-"),
        (_, 0) => cell.shown_as(format!("<{:.2e}", interval.high)),
        _ => cell,
    }
}

fn notes(run: &Run) -> Vec<String> {
    let plan = run.plan();
    let mut notes = Vec::new();
    if !run.is_finished() {
        notes.push(match run.points() {
            [] => "The run stopped while it was choosing its erasure rates.".to_owned(),
            _ => format!(
                "The run is not finished: these are its first {} frames.",
                run.frames()
            ),
        });
    }
    if let Stop::Errors {
        frame_errors,
        max_frames,
        ..
    } = plan.stop
    {
        let all = || run.points().iter().flat_map(|point| &point.counts);
        if all().any(|counts| counts.frame_errors >= frame_errors) {
            notes.push(
                "The intervals are approximate where a point stopped on its count of errors."
                    .to_owned(),
            );
        }
        if all()
            .any(|counts| counts.frame_errors < frame_errors && Some(counts.frames) == max_frames)
        {
            notes.push(
                "Some points reached max-frames first; raise it, or set target-cer, to go deeper."
                    .to_owned(),
            );
        }
    }
    notes
}
