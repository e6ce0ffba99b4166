//! Naming what sets two runs apart, by the flags that a user would change.

use std::fmt::Display;

use itertools::Itertools;

use super::source::Source;

use crate::simulation::{Run, Shape};

type Facts = Vec<(&'static str, String)>;

/// What `this` has that would give it other counts than `other`, apart from its shard. Names and
/// notes do not count, nor do different ways to the same matrix.
pub(super) fn differences(this: (&Source, &Run), other: (&Source, &Run)) -> Option<String> {
    let unlike = |these: Facts, others: Facts| {
        let pairs = these
            .into_iter()
            .zip(others)
            .filter(|(this, other)| this != other);
        pairs
            .map(|((name, this), (_, other))| format!("{name} {this} instead of {other}"))
            .collect_vec()
    };
    let mut found = Vec::new();
    let matrices = unlike(
        matrix(this.0, this.1.shape()),
        matrix(other.0, other.1.shape()),
    );
    if !matrices.is_empty() {
        found = unlike(origin(this.0), origin(other.0));
    }
    if found.is_empty() {
        found = matrices;
    }
    found.extend(unlike(settings(this.1), settings(other.1)));
    (!found.is_empty()).then(|| found.join(", and "))
}

pub(super) fn or(value: Option<impl Display>, otherwise: &str) -> String {
    value.map_or_else(|| otherwise.to_owned(), |value| value.to_string())
}

fn matrix(source: &Source, shape: &Shape) -> Facts {
    let Shape {
        symbols,
        punctured,
        checks,
        steps,
        memory,
    } = shape;
    vec![
        ("matrix checksum", format!("{:016x}", source.checksum)),
        (
            "matrix size",
            format!("{checks} x {symbols}, {punctured} punctured,"),
        ),
        ("steps", format!("{steps} (memory {memory})")),
    ]
}

/// The design, and then its lift, as far as there is each.
fn origin(source: &Source) -> Facts {
    let mut facts = Vec::new();
    if let Some(ensemble) = source.design.as_ref().map(|design| &design.ensemble) {
        facts.extend([
            (
                "polynomials",
                format!("`{}`", ensemble.polynomials().iter().join("; ")),
            ),
            ("checks-per-step", ensemble.checks_per_step().to_string()),
            ("length", ensemble.length().to_string()),
        ]);
    }
    if let Some(lift) = source.lifted_design().map(|design| &design.lift) {
        facts.extend([
            ("lift size", lift.size.to_string()),
            ("method", lift.method.to_string()),
            ("lift-seed", lift.seed.to_string()),
            ("girth", lift.girth.unwrap_or_default().to_string()),
            ("pre-lift", or(lift.pre_lift, "automatic")),
            ("tune-bursts", lift.tune_bursts.to_string()),
        ]);
    }
    facts
}

fn settings(run: &Run) -> Facts {
    let (plan, settings) = (run.plan(), run.plan().settings());
    vec![
        ("channel", settings.channel.to_string()),
        ("burst-length", or(settings.burst_length, "none")),
        (
            "erasure-rates",
            or(
                settings.erasure_rates.map(|rates| rates.iter().join(",")),
                "automatic",
            ),
        ),
        ("seed", plan.seed.to_string()),
        ("windows", plan.decoders.iter().join(",")),
        ("targets", plan.options.targets.to_string()),
        ("max-iterations", or(settings.max_iterations, "none")),
        ("tolerated-share", or(settings.tolerated_share, "none")),
        ("needed-windows", plan.needed_windows.to_string()),
        ("frames", or(settings.frames, "none")),
        ("frame-errors", or(settings.frame_errors, "none")),
        ("max-frames", or(plan.stop.max_frames(), "none")),
        (
            "target-cer",
            or(settings.target_cer.map(|rate| format!("{rate:e}")), "none"),
        ),
    ]
}
