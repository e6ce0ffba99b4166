//! The record of a run: everything that its results depend on, for people and for programs.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::formats::run::{CodeSource, RunFile, StoredRun};
use crate::report::{Cell, Column, Report, ReportLine, TableColumn, ensemble};
use crate::simulation::{Run, StopRule, Trace};

/// The maximum number of polynomials in the heading. The JSON output and the run file always
/// contain them all.
const MAX_POLYNOMIALS: usize = 16;

/// Heads `report` with the [`record`] of `file`, and puts the same into its JSON.
pub(super) fn add_record(report: Report, file: &RunFile) -> Report {
    let shape = file.run.shape();
    let size = json!({
        "symbols": shape.symbols,
        "punctured": shape.punctured,
        "checks": shape.checks,
    });
    let report = record(file).into_iter().fold(report, Report::heading);
    add_source(report, file, size).meta("settings", settings(file))
}

/// Puts the design, the lift and the code of `file` into the JSON of `report`. `size` is an object
/// with the code's dimensions.
pub fn add_source(report: Report, file: &RunFile<impl StoredRun>, size: Value) -> Report {
    let (source, design) = (&file.source, file.source.design.as_ref());
    let lift = source.lifted_design().map(|_| file.settings().json("lift"));
    let mut code = json!({ "file": source.matrix_file });
    for (key, value) in size.as_object().into_iter().flatten() {
        code[key] = value.clone();
    }
    code["girth"] = source.girth.into();
    code["checksum"] = format!("{:016x}", source.checksum).into();
    report
        .meta(
            "design",
            design.map(|design| ensemble::metadata(&design.name, &design.ensemble)),
        )
        .meta("lift", lift)
        .meta("code", code)
        .notes(design.and_then(|design| ensemble::rate_warning(&design.name, &design.ensemble)))
        .notes(design.and_then(|design| ensemble::tail_biting_note(&design.ensemble)))
}

/// The fields `lift_size` and `length`. They are missing for a matrix that has no design.
pub fn size_fields<R>(source: &CodeSource) -> [TableColumn<'_, R>; 2] {
    let design = source.design.as_ref();
    [
        Column::data("lift_size").cell(move |_| design.map(|design| design.settings.lift.size)),
        Column::data("length").cell(move |_| design.map(|design| design.ensemble.length())),
    ]
}

/// The design, lift, settings, seed and version, in a few lines.
pub fn record(file: &RunFile) -> Vec<ReportLine> {
    let (source, shape, plan) = (&file.source, file.run.shape(), file.run.plan());
    let mut size = format!("n = {}, {} checks", shape.sent(), shape.checks);
    if shape.punctured > 0 {
        size += &format!(", {} more symbols punctured", shape.punctured);
    }
    let mut lines = describe_source(source, size, plan.lifts);
    let stop = match plan.stop {
        StopRule::Frames { frames } => format!("{frames} frames a point"),
        StopRule::Errors { frame_errors, .. } => format!("until {frame_errors} frame errors"),
    };
    let options = &plan.options;
    let run = [
        Some(format!("{}, seed {}, {stop}", plan.channel, plan.seed)),
        plan.stop
            .frame_limit()
            .map(|max| format!("at most {max} frames")),
        plan.rare_events
            .map(|rare| format!("then {} runs of splitting", rare.runs_for(shape.symbols))),
        plan.target().map(|target| format!("down to {target}")),
        (options.targets > 1).then(|| format!("{} targeted steps", options.targets)),
        options
            .max_iterations
            .map(|max| format!("at most {max} iterations")),
        options
            .tolerated_share
            .map(|share| format!("tolerated fraction {share}")),
        plan.shard.map(|shard| format!("shard {shard}")),
        Some(format!("protograph {}", env!("CARGO_PKG_VERSION"))),
    ];
    lines.push(run.into_iter().flatten().join(", ").into());
    lines
}

/// A line on the design, a line on the code, which starts with its `size`, and the checksum. The run
/// averages over this many `lifts`.
pub fn describe_source(source: &CodeSource, size: String, lifts: usize) -> Vec<ReportLine> {
    let mut lines = vec![source.name()];
    if let Some(design) = &source.design {
        let polynomials = design.ensemble.polynomials().iter().join("; ");
        if design.ensemble.columns_per_step() > MAX_POLYNOMIALS {
            lines[0] += &format!(": {} polynomials", design.ensemble.columns_per_step());
        } else if design.name != polynomials {
            lines[0] += &format!(": {polynomials}");
        }
        lines[0] += &format!(
            ", J' = {}, L = {}",
            design.ensemble.checks_per_step(),
            design.ensemble.length()
        );
        lines[0].extend(ensemble::features(&design.ensemble).map(|feature| format!(", {feature}")));
    }
    let lift = source.lifted_design().map(|design| &design.settings.lift);
    let code = [
        Some(size),
        lift.map(|lift| {
            format!(
                "{} lift, M = {}, lift seed {}",
                lift.method, lift.size, lift.seed
            )
        }),
        (lifts > 1).then(|| format!("the first of {lifts} lifts")),
        lift.and_then(|lift| lift.girth)
            .map(|girth| format!("aimed at girth {girth}")),
        lift.and_then(|lift| lift.pre_lift)
            .map(|size| format!("pre-lift {size}")),
        lift.filter(|lift| lift.tune_bursts)
            .map(|_| "tuned for bursts".to_owned()),
        source.girth.map(|girth| format!("girth {girth}")),
    ];
    lines.push(code.into_iter().flatten().join(", "));
    let checksum = ReportLine::detail(format!("checksum {:016x}", source.checksum));
    lines.into_iter().map_into().chain([checksum]).collect()
}

/// The settings of the run, under the names of their flags.
fn settings(file: &RunFile) -> Value {
    let (plan, mut settings) = (file.run.plan(), file.settings().json("simulation"));
    settings["targets"] = plan.options.targets.into();
    // With no limit on the frames, the JSON has null, although the setting contains the largest
    // allowed count.
    settings["max_frames"] = plan.stop.frame_limit().into();
    if plan.channel.trace().is_some() {
        settings["channel"] = "trace".into();
    }
    settings["shard"] = plan.shard.map(|shard| shard.to_string()).into();
    settings
}

/// If `run` replays a trace, adds the trace's statistics and a note on how much it can show.
pub(super) fn add_trace(report: Report, run: &Run) -> Report {
    let Some((trace, disjoint)) = run.plan().channel.trace().zip(run.disjoint_frames()) else {
        return report;
    };
    let (min_cer, min_ser) = (run.interval(0, disjoint).high, 1.0 / trace.packets() as f64);
    let (heading, mut figures) = describe_trace(trace);
    figures["separate_frames"] = disjoint.into();
    figures["least_cer"] = min_cer.into();
    figures["least_ser"] = min_ser.into();
    let support = match disjoint {
        0 => {
            "The trace is shorter than one frame, so it is repeated within each, and the intervals \
              say nothing about the link."
                .to_owned()
        }
        _ => format!(
            "The trace contains {disjoint} separate frames. Further frames reuse it from other offsets and \
             do not narrow the intervals, so it cannot show a CER below {}. One lost packet is an SER of {}.",
            Cell::upper_bound(min_cer, 1).shown(),
            Cell::scientific(min_ser, 1).shown(),
        ),
    };
    report.meta("trace", figures).heading(heading).note(support)
}

/// The statistics of a trace, as a line of a heading and as a JSON object.
pub fn describe_trace(trace: &Trace) -> (String, Value) {
    let (packets, loss_rate) = (trace.packets(), trace.erasure_rate().get());
    let figures = json!({
        "packets": packets,
        "lost": trace.losses(),
        "loss_rate": loss_rate,
        "mean_burst": trace.mean_burst(),
        "longest_burst": trace.longest_burst(),
    });
    let heading = format!(
        "the trace loses {} of {packets} packets ({}), in bursts of mean length {:.2} and at most {}",
        trace.losses(),
        Cell::percent(loss_rate, 3).shown(),
        trace.mean_burst(),
        trace.longest_burst(),
    );
    (heading, figures)
}
