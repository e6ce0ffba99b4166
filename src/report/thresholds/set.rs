//! One design's thresholds, with the settings that they hold for.

use itertools::Itertools;
use serde_json::Value;

use crate::analysis::threshold::Threshold;
use crate::ensemble::{Delta, Ensemble, Window};
use crate::report::document::Report;
use crate::report::ensemble::{metadata, rate_warning};

/// The results for one decoder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThresholdRow {
    /// The decoder.
    pub window: Window,
    /// Its targeted steps, i. BP ignores them.
    pub targets: usize,
    /// Its threshold.
    pub threshold: Threshold,
    /// Its minimal span, or `None` if no stopping set blocks it.
    pub span: Option<usize>,
}

/// The results for one design at one δ.
#[derive(Clone, Debug, PartialEq)]
pub struct ThresholdSet {
    /// The design's name.
    pub name: String,
    /// Its ensemble.
    pub ensemble: Ensemble,
    /// δ.
    pub delta: Delta,
    /// The limit on iterations, if there was one.
    pub max_iterations: Option<u64>,
    /// M, for the latency in symbols.
    pub lift_size: usize,
    /// A row for each decoder.
    pub rows: Vec<ThresholdRow>,
}

impl ThresholdRow {
    /// The targeted steps, where they mean something.
    pub(super) fn window_targets(&self) -> Option<usize> {
        (self.window != Window::Bp).then_some(self.targets)
    }
}

impl ThresholdSet {
    /// The first row for `window`.
    pub(super) fn row(&self, window: Window) -> Option<&ThresholdRow> {
        self.rows.iter().find(|row| row.window == window)
    }

    /// The rows other than BP's.
    pub(super) fn windowed(&self) -> impl Iterator<Item = &ThresholdRow> {
        self.rows.iter().filter(|row| row.window != Window::Bp)
    }

    /// The settings that all rows share, in words.
    pub(super) fn settings(&self) -> String {
        let mut parts = vec![format!("delta = {}", self.delta)];
        let mut targets = self.rows.iter().filter_map(ThresholdRow::window_targets);
        parts.extend(
            targets
                .all_equal_value()
                .ok()
                .map(|targets| format!("targeted steps: {targets}")),
        );
        parts.extend(
            self.max_iterations
                .map(|limit| format!("stopped after {limit} iterations")),
        );
        parts.join("; ")
    }

    fn metadata(&self) -> Value {
        let mut object = metadata(&self.name, &self.ensemble);
        object["delta"] = self.delta.get().into();
        object["max_iterations"] = self.max_iterations.into();
        object["lift_size"] = self.lift_size.into();
        object
    }

    /// Each remark once, after the rows that it is about.
    fn remarks(&self, with_name: bool) -> impl Iterator<Item = String> {
        const MOST_NAMED: usize = 6;
        let name = if with_name {
            format!("{}, ", self.name)
        } else {
            String::new()
        };
        let remarked =
            (self.rows.iter()).filter_map(|row| Some((row.threshold.remark()?.to_string(), row)));
        let remarks = remarked.clone().map(|(remark, _)| remark).unique();
        remarks.map(move |remark| {
            let rows = remarked.clone().filter(|(other, _)| *other == remark);
            let mut labels: Vec<String> = rows
                .map(|(_, row)| match row.window_targets() {
                    None | Some(1) => row.window.label(),
                    Some(targets) => format!("{} with i = {targets}", row.window.label()),
                })
                .collect();
            if labels.len() > MOST_NAMED {
                let more = labels.split_off(MOST_NAMED - 1).len();
                labels.push(format!("and {more} more"));
            }
            format!("{name}{}: {remark}.", labels.join(", "))
        })
    }
}

/// Adds the designs to a report's metadata, and their warnings and remarks to its notes.
pub(super) fn annotate(report: Report, sets: &[ThresholdSet]) -> Report {
    report
        .meta(
            "designs",
            sets.iter().map(ThresholdSet::metadata).collect_vec(),
        )
        .notes(
            sets.iter()
                .filter_map(|set| rate_warning(&set.name, &set.ensemble)),
        )
        .notes(sets.iter().flat_map(|set| set.remarks(sets.len() > 1)))
}
