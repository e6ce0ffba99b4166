//! Naming what sets two runs apart, by the flags that a user would change.

use std::fmt::Display;

use itertools::Itertools;

use super::source::Source;

use crate::simulation::{Run, Shape, Stop};

/// Names with their values. An empty value is a flag that is not in force.
type Facts = Vec<(&'static str, String)>;

/// What `this` has that would give it other counts than `other`, apart from its shard. Names and
/// notes do not count, nor do different ways to the same matrix.
pub(super) fn differences(this: (&Source, &Run), other: (&Source, &Run)) -> Option<String> {
    let unlike = |these: Facts, others: Facts| {
        let pairs = these.into_iter().zip(others);
        pairs
            .filter_map(|((name, this), (_, other))| contrast(name, this, other))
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
    let rules = [this.1, other.1].map(stop_rule);
    if rules[0].len() == rules[1].len() {
        let [these, others] = rules;
        found.extend(unlike(these, others));
    } else {
        // One run has a fixed number of frames and the other stops on errors.
        let [this, other] = rules.map(|facts| format!("{} {}", facts[0].0, facts[0].1));
        found.push(format!("{this} instead of {other}"));
    }
    (!found.is_empty()).then(|| found.join(", and "))
}

/// How two values of `name` differ, if they do.
pub(super) fn contrast(name: &str, this: String, other: String) -> Option<String> {
    match (this.as_str(), other.as_str()) {
        _ if this == other => None,
        ("", _) => Some(format!("no {name} instead of {name} {other}")),
        (_, "") => Some(format!("{name} {this} instead of no {name}")),
        _ => Some(format!("{name} {this} instead of {other}")),
    }
}

pub(super) fn optional(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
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
            ("--checks-per-step", ensemble.checks_per_step().to_string()),
            ("--length", ensemble.length().to_string()),
        ]);
    }
    if let Some(lift) = source.lifted_design().map(|design| &design.lift) {
        facts.extend([
            ("--size", lift.size.to_string()),
            ("--method", lift.method.to_string()),
            ("--lift-seed", lift.seed.to_string()),
            ("--girth", lift.girth.unwrap_or_default().to_string()),
            ("--pre-lift", optional(lift.pre_lift)),
            ("--tune-bursts", lift.tune_bursts.to_string()),
        ]);
    }
    facts
}

fn settings(run: &Run) -> Facts {
    let (plan, settings) = (run.plan(), run.plan().settings());
    vec![
        ("--channel", settings.channel.to_string()),
        ("--burst-length", optional(settings.burst_length)),
        (
            "--erasure-rates",
            optional(settings.erasure_rates.map(|rates| rates.iter().join(","))),
        ),
        ("--seed", plan.seed.to_string()),
        ("--windows", plan.decoders.iter().join(",")),
        ("--targets", plan.options.targets.to_string()),
        ("--max-iterations", optional(settings.max_iterations)),
        ("--tolerated-share", optional(settings.tolerated_share)),
        ("--needed-windows", plan.needed_windows.to_string()),
    ]
}

fn stop_rule(run: &Run) -> Facts {
    match run.plan().stop {
        Stop::Frames { frames } => vec![("--frames", frames.to_string())],
        Stop::Errors {
            frame_errors,
            max_frames,
            target_cer,
        } => vec![
            ("--frame-errors", frame_errors.to_string()),
            ("--max-frames", optional(max_frames)),
            (
                "--target-cer",
                optional(target_cer.map(|rate| format!("{rate:e}"))),
            ),
        ],
    }
}
