//! The quantities that describe a set of thresholds, for the subcommands and the designer alike:
//! the columns of its table, its settings and its notes.

use itertools::Itertools;
use serde_json::Value;

use super::interval::Interval;
use super::notes::{ThresholdNotes, sliding_cell, stall_cell};
use crate::analysis::awgn::{AwgnThreshold, shannon_sigma};
use crate::analysis::threshold::{Remark, SlidingThreshold, Threshold, ThresholdChannel};
use crate::ensemble::{Delta, Window};
use crate::jobs::thresholds::{ThresholdRow, ThresholdSet};
use crate::report::cell::Cell;
use crate::report::document::Report;
use crate::report::ensemble::{metadata, rate_warning, tail_biting_note};
use crate::report::line::ReportLine;
use crate::report::table::Column;

/// One column of a threshold table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThresholdQuantity {
    Design,
    Window,
    Targets,
    Delta,
    Threshold,
    Low,
    High,
    ShareOfBp,
    ShannonGap,
    Latency,
    LatencySymbols,
    Cost,
    Span,
    Remark,
    Length,
    Rate,
    DelaySymbols,
    UncoupledThreshold,
    MapBound,
    Sigma,
    SigmaLow,
    SigmaHigh,
    EbN0,
    CapacityGap,
    UncoupledSigma,
    UncoupledEbN0,
    Method,
    Sliding,
    SlidingLow,
    SlidingHigh,
    Stall,
    SlidingSigma,
    StallSigma,
}

const STREAM_NOTE: &str = "A threshold is a limit for large M. It does not show whether a stream recovers \
    after a failure, or how one with a small M performs: `protograph simulate` measures both.";

/// The method for AWGN thresholds. It is named wherever such a threshold is shown.
pub const APPROXIMATION: &str = "reciprocal channel approximation";

impl ThresholdQuantity {
    /// Its name in every format, and its priority on a narrow screen.
    pub fn column(self) -> Column {
        match self {
            Self::Design => Column::data("design"),
            Self::Window => Column::new("window", "W"),
            Self::Targets => Column::data("targets"),
            Self::Delta => Column::new("delta", "delta"),
            Self::Threshold => Column::new("threshold", "threshold"),
            Self::Low => Column::data("threshold_low"),
            Self::High => Column::data("threshold_high"),
            Self::ShareOfBp => Column::new("share_of_bp", "of BP").optional(2),
            Self::ShannonGap => Column::new("shannon_gap", "Shannon gap").optional(4),
            Self::Latency => Column::new("latency", "latency").optional(3).detail(),
            Self::LatencySymbols => Column::new("latency_symbols", "in symbols")
                .off_screen()
                .detail(),
            Self::Cost => Column::new("cost", "cost").optional(5).detail(),
            Self::Span => Column::new("span", "span"),
            Self::Remark => Column::data("remark"),
            Self::Length => Column::new("length", "L"),
            Self::Rate => Column::new("rate", "rate"),
            Self::DelaySymbols => Column::new("delay_symbols", "delay"),
            Self::UncoupledThreshold => Column::data("uncoupled_threshold"),
            Self::MapBound => Column::data("map_bound"),
            Self::Sigma => Column::new("sigma", "sigma"),
            Self::SigmaLow => Column::data("sigma_low"),
            Self::SigmaHigh => Column::data("sigma_high"),
            Self::EbN0 => Column::new("ebn0_db", "Eb/N0 (dB)").on_screen("Eb/N0 dB"),
            Self::CapacityGap => Column::new("capacity_gap_db", "capacity gap (dB)")
                .on_screen("gap dB")
                .optional(1),
            Self::UncoupledSigma => Column::data("uncoupled_sigma"),
            Self::UncoupledEbN0 => Column::data("uncoupled_ebn0_db"),
            Self::Method => Column::data("method"),
            Self::Sliding => Column::new("sliding_threshold", "sliding"),
            Self::SlidingLow => Column::data("sliding_threshold_low"),
            Self::SlidingHigh => Column::data("sliding_threshold_high"),
            Self::Stall => Column::new("stall_threshold", "stalls at")
                .on_screen("stall")
                .optional(1),
            Self::SlidingSigma => {
                Column::new("sliding_sigma", "sliding sigma").on_screen("sliding")
            }
            Self::StallSigma => Column::new("stall_sigma", "stall sigma")
                .on_screen("stall")
                .optional(3),
        }
    }

    /// The fields of a result in JSON and CSV. New ones go at the end.
    pub(super) fn fields(channel: ThresholdChannel) -> &'static [Self] {
        use ThresholdQuantity::*;
        match channel {
            ThresholdChannel::Bec => &[
                Design,
                Window,
                Targets,
                Delta,
                Threshold,
                Low,
                High,
                ShareOfBp,
                ShannonGap,
                Latency,
                LatencySymbols,
                Cost,
                Span,
                Remark,
                Length,
                Rate,
                DelaySymbols,
                UncoupledThreshold,
                MapBound,
                Sliding,
                SlidingLow,
                SlidingHigh,
                Stall,
            ],
            ThresholdChannel::Awgn => &[
                Design,
                Window,
                Targets,
                Delta,
                Sigma,
                SigmaLow,
                SigmaHigh,
                EbN0,
                CapacityGap,
                Latency,
                LatencySymbols,
                Cost,
                Remark,
                Length,
                Rate,
                DelaySymbols,
                UncoupledSigma,
                UncoupledEbN0,
                Method,
                SlidingSigma,
                StallSigma,
            ],
        }
    }

    /// The columns that people see after W, in a table of `sets`.
    pub fn shown(sets: &[ThresholdSet]) -> impl Iterator<Item = Self> {
        use ThresholdQuantity::*;
        let all: &[Self] = match channel(sets) {
            ThresholdChannel::Bec => &[
                Threshold,
                Sliding,
                Stall,
                ShareOfBp,
                ShannonGap,
                DelaySymbols,
                Latency,
                LatencySymbols,
                Cost,
                Span,
            ],
            ThresholdChannel::Awgn => &[
                Sigma,
                EbN0,
                SlidingSigma,
                StallSigma,
                CapacityGap,
                DelaySymbols,
                Latency,
                Cost,
            ],
        };
        let rows = sets.iter().flat_map(|set| &set.rows);
        let sliding = rows.filter_map(|row| row.sliding);
        let are_streams = sets.iter().all(|set| set.ensemble.is_stream());
        (all.iter().copied())
            .filter(move |quantity| !(are_streams && quantity.needs_whole_chain()))
            .filter(move |quantity| quantity.is_informative(sliding.clone()))
    }

    /// Whether it compares a window with the whole chain, which a stream does not have.
    fn needs_whole_chain(self) -> bool {
        matches!(self, Self::ShareOfBp | Self::Latency | Self::Cost)
    }

    /// Whether people need this column in a table with these sliding thresholds. The sliding threshold
    /// and the stall are shown only if they differ from the threshold in some row.
    pub fn is_informative(self, mut sliding: impl Iterator<Item = SlidingThreshold>) -> bool {
        match self {
            Self::Sliding | Self::SlidingSigma => sliding.any(|found| found.is_higher),
            Self::Stall | Self::StallSigma => sliding.any(|found| found.stall.is_some()),
            _ => true,
        }
    }

    /// Whether it is a result of the sliding decoder.
    pub fn needs_sliding(self) -> bool {
        use ThresholdQuantity::*;
        matches!(
            self,
            Sliding | SlidingLow | SlidingHigh | Stall | SlidingSigma | StallSigma
        )
    }

    /// Its value in one row of `set`.
    pub(super) fn of(self, set: &ThresholdSet, row: &ThresholdRow, decimals: usize) -> Cell {
        self.value(set, row.window, Some(row), decimals).into()
    }

    /// Its value for one decoder, or `None` while `set` lacks a row that it needs.
    pub fn cell(
        self,
        set: &ThresholdSet,
        window: Window,
        targets: usize,
        decimals: usize,
    ) -> Option<Cell> {
        let row = (set.rows.iter()).find(|row| (row.window, row.targets) == (window, targets));
        self.value(set, window, row, decimals)
    }

    fn value(
        self,
        set: &ThresholdSet,
        window: Window,
        row: Option<&ThresholdRow>,
        decimals: usize,
    ) -> Option<Cell> {
        let (ensemble, threshold) = (&set.ensemble, row.map(|row| Interval::from(row.threshold)));
        let awgn = row.map(|row| set.awgn(row));
        let block = set
            .uncoupled
            .map(|block| AwgnThreshold::new(block.threshold, block.rate));
        let in_db = |ends: Option<_>| {
            ends.map(|ends| decibels(ends).cell(set.headline_decimals(decimals)))
                .into()
        };
        Some(match self {
            _ if ensemble.is_stream() && self.needs_whole_chain() => Cell::missing(),
            Self::Design => set.name.as_str().into(),
            Self::Window => window.into(),
            Self::Targets => row?.window_targets().into(),
            Self::Delta => row?.window_targets().map(|_| set.delta.get()).into(),
            Self::Threshold => threshold?.cell(decimals),
            Self::Low => row?.threshold.lower().into(),
            Self::High => row?.threshold.upper().into(),
            Self::ShareOfBp => match set.row(Window::Bp)?.threshold {
                bp if window == Window::Bp && bp.lower() > 0.0 => Cell::percent(1.0, 1),
                bp => threshold?.percent_of(bp.into()),
            },
            Self::ShannonGap => Interval::from(ensemble.shannon_limit())
                .minus(threshold?)
                .cell(decimals),
            Self::Latency => Cell::percent(window.latency(ensemble), 1),
            Self::LatencySymbols => window.latency_symbols(ensemble, set.lift_size).into(),
            Self::Cost => Cell::percent(window.cost(ensemble), 1),
            Self::Span => row?.span.into(),
            Self::Remark => set.remark(row?).into(),
            Self::Length => ensemble.length().into(),
            Self::Rate => Cell::fixed(ensemble.rate(), decimals),
            Self::DelaySymbols => window.delay_symbols(ensemble, set.lift_size).into(),
            Self::UncoupledThreshold => Interval::from(set.uncoupled?.threshold).cell(decimals),
            Self::MapBound => upper_bound(set.uncoupled?.map_bound?, decimals),
            Self::Sigma => sigma(awgn?).cell(decimals),
            Self::SigmaLow => awgn?.sigma()[0].into(),
            Self::SigmaHigh => awgn?.sigma()[1].into(),
            Self::EbN0 => in_db(awgn?.ebn0_db()),
            Self::CapacityGap => in_db(awgn?.capacity_gap_db()),
            Self::UncoupledSigma => sigma(block?).cell(decimals),
            Self::UncoupledEbN0 => in_db(block?.ebn0_db()),
            Self::Method => APPROXIMATION.into(),
            Self::Sliding | Self::SlidingSigma => sliding_cell(row?.sliding),
            Self::SlidingLow => row?.sliding.map(|found| found.lower()).into(),
            Self::SlidingHigh => row?.sliding.map(|found| found.upper()).into(),
            Self::Stall | Self::StallSigma => stall_cell(row?.sliding),
        })
    }
}

/// The interval that contains the noise level σ of an AWGN threshold.
pub fn sigma(threshold: AwgnThreshold) -> Interval {
    Interval::between(threshold.sigma(), 1e-4)
}

/// An interval in dB.
pub fn decibels(ends: [f64; 2]) -> Interval {
    Interval::between(ends, 5e-3)
}

/// The bound to seven decimals for programs and `decimals` for people, both rounded up.
pub(super) fn upper_bound(bound: f64, decimals: usize) -> Cell {
    let rounded = |decimals: usize| {
        let scale = 10f64.powi(decimals as i32);
        Cell::fixed((bound * scale).ceil() / scale, decimals)
    };
    rounded(7).shown_as(rounded(decimals).shown())
}

impl ThresholdSet {
    /// The notes on a row's threshold as one text, if it needs any.
    pub fn remark(&self, row: &ThresholdRow) -> Option<String> {
        self.notes(row).words()
    }

    /// The notes on a row's threshold.
    pub fn notes(&self, row: &ThresholdRow) -> ThresholdNotes {
        ThresholdNotes::new(self.cause(row), row.sliding)
    }

    /// An unusual cause of a row's threshold, worded for the set's channel.
    fn cause(&self, row: &ThresholdRow) -> Option<String> {
        let Some(remark) = row.threshold.remark() else {
            let words = "above the Shannon limit: delta lets the targeted steps keep errors, so choose a smaller delta";
            return self.is_above_limit(row).then(|| words.to_owned());
        };
        Some(match (self.channel, remark) {
            (ThresholdChannel::Awgn, Remark::DegreeOne) => "errors remain at every noise level: some columns have only a single edge to the checks that this decoder uses".to_owned(),
            (ThresholdChannel::Awgn, Remark::Stability) => "set by stability: just above this sigma, a few errors remain in columns that have only two useful edges".to_owned(),
            (ThresholdChannel::Awgn, Remark::TargetOutsideWindow { column }) => format!(
                "targeted column V{} has no edge inside the window: it is as good as uncoded, so widen the window or target fewer steps",
                column + 1
            ),
            (_, remark) => remark.to_string(),
        })
    }

    fn is_above_limit(&self, row: &ThresholdRow) -> bool {
        let rate = self.ensemble.rate();
        let (lower, limit) = match self.channel {
            ThresholdChannel::Bec => (row.threshold.lower(), self.shannon_limit_at(rate)),
            ThresholdChannel::Awgn => (self.awgn(row).sigma()[0], shannon_sigma(rate)),
        };
        row.window != Window::Bp && limit.is_some_and(|limit| lower > limit)
    }

    fn awgn(&self, row: &ThresholdRow) -> AwgnThreshold {
        AwgnThreshold::new(row.threshold, self.ensemble.rate())
    }

    /// The headline, which is the single number that plots and grids show for a threshold. It is
    /// ε*, or Eb/N0 in dB at this rate.
    pub(super) fn headline_at(&self, threshold: Threshold, rate: f64) -> Option<Interval> {
        match self.channel {
            ThresholdChannel::Bec => Some(threshold.into()),
            ThresholdChannel::Awgn => AwgnThreshold::new(threshold, rate).ebn0_db().map(decibels),
        }
    }

    /// [`Self::headline_at`] the design rate.
    pub fn headline(&self, row: &ThresholdRow) -> Option<Interval> {
        self.headline_at(row.threshold, self.ensemble.rate())
    }

    /// The decimals of the headline that match `decimals` of a probability or of σ.
    pub fn headline_decimals(&self, decimals: usize) -> usize {
        match self.channel {
            ThresholdChannel::Bec => decimals,
            ThresholdChannel::Awgn => decimals.max(2) - 1,
        }
    }

    /// The headline of a code of this rate that achieves capacity.
    pub fn shannon_limit_at(&self, rate: f64) -> Option<f64> {
        match self.channel {
            ThresholdChannel::Bec => Some((1.0 - rate).max(0.0)),
            ThresholdChannel::Awgn => {
                shannon_sigma(rate).map(|sigma| -10.0 * (2.0 * rate * sigma * sigma).log10())
            }
        }
    }

    /// The settings that all rows share, in words.
    pub(super) fn settings(&self) -> String {
        let parts = [
            self.method_words(),
            Some(self.settings_with(Some(self.delta))),
        ];
        parts.iter().flatten().join("; ")
    }

    /// The channel and the method, unless the thresholds are exact ones for erasures.
    pub(super) fn method_words(&self) -> Option<String> {
        (self.channel == ThresholdChannel::Awgn).then(|| format!("AWGN by the {APPROXIMATION}"))
    }

    /// The settings of the decoders in words, with δ only if it is given.
    pub(super) fn settings_with(&self, delta: Option<Delta>) -> String {
        let mut parts = Vec::new();
        parts.extend(delta.map(|delta| format!("delta = {delta}")));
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

    /// What the uncoupled protograph achieves, as a sentence with no full stop.
    pub(super) fn uncoupled_words(&self, decimals: usize) -> Option<String> {
        let block = self.uncoupled?;
        let shown = |quantity: ThresholdQuantity| {
            let cell = quantity.cell(self, Window::Bp, 1, decimals);
            cell.map(|cell| cell.shown().to_owned())
                .filter(|shown| shown != "-")
        };
        let parts = match self.channel {
            ThresholdChannel::Bec => [
                shown(ThresholdQuantity::UncoupledThreshold)
                    .map(|value| format!("BP threshold {value}")),
                shown(ThresholdQuantity::MapBound)
                    .map(|value| format!("MAP threshold at most {value}")),
            ],
            ThresholdChannel::Awgn => [
                shown(ThresholdQuantity::UncoupledSigma).map(|value| format!("sigma {value}")),
                shown(ThresholdQuantity::UncoupledEbN0).map(|value| format!("Eb/N0 {value} dB")),
            ],
        };
        Some(format!(
            "uncoupled, at rate {:.3}: {}",
            block.rate,
            parts.iter().flatten().join(", ")
        ))
    }

    fn metadata(&self) -> Value {
        let mut object = metadata(&self.name, &self.ensemble);
        object["delta"] = self.delta.get().into();
        object["max_iterations"] = self.max_iterations.into();
        object["lift_size"] = self.lift_size.into();
        object
    }

    /// Each distinct note as a sentence that starts with `name` and the rows that it applies to.
    fn remarks(&self, name: String) -> impl Iterator<Item = String> {
        let label = |row: &ThresholdRow| match row.window_targets() {
            None | Some(1) => row.window.label(),
            Some(targets) => format!("{} with i = {targets}", row.window.label()),
        };
        let rows = self.rows.iter().map(|row| (label(row), self.notes(row)));
        let sentences = ThresholdNotes::sentences(rows).into_iter();
        let unsuited = (self.unsuited.first()).map(|(_, error)| format!("{error}."));
        (sentences.chain(unsuited)).map(move |sentence| format!("{name}{sentence}"))
    }
}

/// A note that says which rate the figures of a window use, if the rate depends on L. It starts
/// with `name`.
pub(super) fn rate_note(name: &str, sweep: &[ThresholdSet]) -> Option<ReportLine> {
    let set = sweep.iter().find(|set| set.windowed().next().is_some())?;
    let (rate, limit) = (set.ensemble.rate(), set.ensemble.unterminated_rate());
    let used = match swept(sweep) {
        [true, _] => "at each row's L".to_owned(),
        [false, _] => format!("at L = {}", set.ensemble.length()),
    };
    let words = |figures: &str| {
        format!(
            "{name}{figures} the rate {used}. A window has the same threshold in a longer chain, \
             whose rate approaches {limit:.3}."
        )
    };
    ((limit - rate).abs() >= 5e-4).then(|| match set.channel {
        ThresholdChannel::Bec => {
            ReportLine::on_column("shannon_gap", words("The Shannon gap uses"))
        }
        ThresholdChannel::Awgn => words("Eb/N0 and the capacity gap use").into(),
    })
}

/// The sets of each design in turn. A design has several if it was swept over L or δ.
pub(super) fn sweeps(sets: &[ThresholdSet]) -> impl Iterator<Item = &[ThresholdSet]> + Clone {
    let designs = sets.iter().map(|set| &set.name).dedup_with_count();
    designs.scan(sets, |rest, (count, _)| rest.split_off(..count))
}

/// Whether the sets of one design differ in L, and whether in δ.
pub(super) fn swept(sweep: &[ThresholdSet]) -> [bool; 2] {
    [
        !sweep.iter().map(|set| set.ensemble.length()).all_equal(),
        !sweep.iter().map(|set| set.delta).all_equal(),
    ]
}

/// The name of `set`, with the L and δ that distinguish it from the others of its `sweep`.
pub(super) fn full_name(set: &ThresholdSet, sweep: &[ThresholdSet]) -> String {
    let settings = [
        format!("L = {}", set.ensemble.length()),
        format!("delta = {}", set.delta),
    ];
    let differing = settings
        .iter()
        .zip(swept(sweep))
        .filter(|(_, differs)| *differs);
    [&set.name]
        .into_iter()
        .chain(differing.map(|(words, _)| words))
        .join(", ")
}

/// Adds the designs to a report's metadata, and their warnings and remarks to its notes.
pub(super) fn annotate(report: Report, sets: &[ThresholdSet]) -> Report {
    let named = sweeps(sets).flat_map(|sweep| sweep.iter().map(|set| (full_name(set, sweep), set)));
    let warnings = (named.clone()).filter_map(|(name, set)| rate_warning(&name, &set.ensemble));
    let remarks = named.flat_map(|(name, set)| {
        set.remarks(if sets.len() > 1 {
            name + ", "
        } else {
            String::new()
        })
    });
    let designs = sets.iter().map(ThresholdSet::metadata).collect_vec();
    let report = match channel(sets) {
        ThresholdChannel::Bec => report.meta("channel", "bec"),
        ThresholdChannel::Awgn => report.meta("channel", "awgn").meta("method", APPROXIMATION),
    };
    report
        .meta("designs", designs)
        .notes(warnings)
        .notes(
            sets.iter()
                .filter_map(|set| tail_biting_note(&set.ensemble))
                .unique(),
        )
        .notes(remarks)
        .notes(
            sets.iter()
                .any(|set| set.ensemble.is_stream())
                .then_some(STREAM_NOTE),
        )
}

/// The channel that all of `sets` share.
pub(super) fn channel(sets: &[ThresholdSet]) -> ThresholdChannel {
    sets.first().map(|set| set.channel).unwrap_or_default()
}

/// The title of a grid that shows only the headline of each row.
pub(super) fn headline_name(sets: &[ThresholdSet]) -> &'static str {
    match channel(sets) {
        ThresholdChannel::Bec => "Thresholds",
        ThresholdChannel::Awgn => "Eb/N0 thresholds in dB",
    }
}
