//! The notes on a threshold, for `thresholds`, `compare`, `search` and the designer alike.

use itertools::Itertools;

use crate::analysis::threshold::{RoundedLimit, SlidingThreshold, ThresholdChannel};
use crate::report::cell::Cell;

/// A note on one threshold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum NoteKind {
    /// The solver's remark, in words.
    Cause(String),
    SlidingIsHigher(ThresholdChannel),
    SlidingIsBound(ThresholdChannel),
    SetByDelta(ThresholdChannel),
}

impl NoteKind {
    /// The note as a clause, for rows that have these values. The part before the colon states the
    /// fact, and a small screen shows only that part.
    fn words(&self, limits: &[RoundedLimit]) -> String {
        let values = |channel| {
            let ends = limits.iter().minmax_by(|a, b| a.low.total_cmp(&b.low));
            let (lowest, highest) = ends.into_option().expect("each row has a value");
            let ends = [lowest, highest].map(|&limit| limit_cell(limit).shown().to_owned());
            let range = ends.iter().dedup().join(" to ");
            match channel {
                ThresholdChannel::Bec => range,
                ThresholdChannel::Awgn => format!("sigma {range}"),
            }
        };
        match *self {
            Self::Cause(ref words) => words.clone(),
            Self::SlidingIsHigher(channel) => format!(
                "the sliding threshold is {}: a real decoder keeps its messages as it slides, so it \
                 does better than the threshold suggests",
                values(channel)
            ),
            Self::SlidingIsBound(channel) => format!(
                "the sliding threshold is {}: only bounds are known, because its work budget ended",
                values(channel)
            ),
            Self::SetByDelta(channel) => format!(
                "set by delta, although decoding stalls only at {}: a larger delta gives a higher threshold",
                values(channel)
            ),
        }
    }
}

/// All the notes on one threshold, each with its value if it has one.
pub struct ThresholdNotes(Vec<(NoteKind, Option<RoundedLimit>)>);

impl ThresholdNotes {
    /// The `cause` is the solver's remark, in words.
    pub fn new(cause: Option<String>, sliding: Option<SlidingThreshold>) -> Self {
        let mut notes = Vec::from_iter(cause.map(|words| (NoteKind::Cause(words), None)));
        if let Some(found) = sliding {
            if found.value().is_none() {
                notes.push((
                    NoteKind::SlidingIsBound(found.channel),
                    Some(found.threshold),
                ));
            } else if found.is_higher {
                notes.push((
                    NoteKind::SlidingIsHigher(found.channel),
                    Some(found.threshold),
                ));
            }
            if found.stall.is_some() {
                notes.push((NoteKind::SetByDelta(found.channel), found.stall));
            }
        }
        // A higher sliding threshold matters most, and a small screen may cut off the last notes.
        notes.sort_by_key(|(kind, _)| !matches!(kind, NoteKind::SlidingIsHigher(_)));
        Self(notes)
    }

    /// Each note as a clause.
    pub fn clauses(&self) -> Vec<String> {
        (self.0.iter())
            .map(|(kind, limit)| kind.words(limit.as_slice()))
            .collect()
    }

    /// The notes as one text, if there are any.
    pub fn words(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.clauses().join("; "))
    }

    /// One sentence for each kind of note. It starts with the labels of the `rows` that have it.
    pub fn sentences(rows: impl IntoIterator<Item = (String, Self)>) -> Vec<String> {
        const MAX_NAMED: usize = 6;
        let rows = rows.into_iter().collect_vec();
        let notes = (rows.iter()).flat_map(|(label, notes)| {
            notes
                .0
                .iter()
                .map(move |(kind, limit)| (kind, label, *limit))
        });
        let sentence = |kind: &NoteKind| {
            let found = notes.clone().filter(|(other, ..)| *other == kind);
            let limits = found.clone().filter_map(|(.., limit)| limit).collect_vec();
            let mut labels = found.map(|(_, label, _)| label.clone()).collect_vec();
            if labels.len() > MAX_NAMED {
                let more = labels.split_off(MAX_NAMED - 1).len();
                labels.push(format!("and {more} more"));
            }
            format!("{}: {}.", labels.join(", "), kind.words(&limits))
        };
        let kinds = notes.clone().map(|(kind, ..)| kind).unique();
        kinds.map(sentence).collect()
    }
}

/// If only bounds are known, people see those bounds, and programs get no value.
fn limit_cell(limit: RoundedLimit) -> Cell {
    let (decimals, scale) = (limit.decimals, limit.scale());
    let (low, high) = (
        (limit.low * scale).floor() / scale,
        (limit.high * scale).ceil() / scale,
    );
    match limit.value() {
        Some(value) => Cell::fixed(value, decimals),
        None if high.is_finite() => {
            Cell::missing().shown_as(format!("{low:.decimals$}..{high:.decimals$}"))
        }
        None => Cell::missing().shown_as(format!(">={low:.decimals$}")),
    }
}

/// The sliding threshold, which is missing for BP.
pub fn sliding_cell(sliding: Option<SlidingThreshold>) -> Cell {
    sliding.map(|found| limit_cell(found.threshold)).into()
}

/// Where the wave stalls, which is missing unless the threshold is set by δ.
pub fn stall_cell(sliding: Option<SlidingThreshold>) -> Cell {
    (sliding.and_then(|found| found.stall).map(limit_cell)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sliding_threshold_that_is_only_bounded_says_so_and_has_no_value() {
        for (high, shown) in [(f64::INFINITY, ">=0.5120"), (0.520_05, "0.5120..0.5201")] {
            let found = SlidingThreshold {
                threshold: RoundedLimit {
                    low: 0.512_05,
                    high,
                    decimals: 4,
                },
                stall: None,
                is_higher: false,
                channel: ThresholdChannel::Bec,
            };
            let cell = sliding_cell(Some(found));
            assert!(cell.value().is_null() && cell.shown() == shown, "{cell:?}");
            let words = ThresholdNotes::new(None, Some(found)).words().unwrap();
            assert!(words.contains(&format!("{shown}: only bounds")), "{words}");
        }
    }
}
