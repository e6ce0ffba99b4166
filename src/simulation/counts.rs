//! What is counted over frames. Every count is a whole number, so sums are exact in any order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::binomial::{ConfidenceInterval, clopper_pearson};

/// How often each value occurred.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Histogram(BTreeMap<usize, u64>);

impl Histogram {
    /// The values that occurred, in rising order, each with its count.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, u64)> + Clone {
        self.0.iter().map(|(&value, &count)| (value, count))
    }

    /// The sum of the counts.
    pub fn total(&self) -> u64 {
        self.0
            .values()
            .fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// Whether nothing was counted.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The mean value, unless nothing was counted.
    pub fn mean(&self) -> Option<f64> {
        let sum: f64 = self
            .iter()
            .map(|(value, count)| value as f64 * count as f64)
            .sum();
        (!self.is_empty()).then(|| sum / self.total() as f64)
    }

    pub(super) fn record(&mut self, value: usize, count: u64) {
        if count > 0 {
            let total = self.0.entry(value).or_default();
            *total = total.saturating_add(count);
        }
    }

    fn add(&mut self, other: &Self) {
        for (value, count) in other.iter() {
            self.record(value, count);
        }
    }
}

/// One decoder's results at one erasure rate.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// The frames decoded.
    pub frames: u64,
    /// The frames with a lost symbol.
    pub frame_errors: u64,
    /// The symbols lost in all frames.
    pub lost_symbols: u64,
    /// The sum of the square of each frame's lost symbols, which tells how they scatter.
    pub lost_squares: u128,
    /// For each failed frame, the first step with a lost symbol, counted from 0.
    pub failure_starts: Histogram,
    /// For the adaptive decoder, the size of the window that ended each step of each frame.
    #[serde(default, skip_serializing_if = "Histogram::is_empty")]
    pub window_sizes: Histogram,
}

impl Counts {
    /// The codeword error rate. It is 0 with no errors: show the top of the interval then.
    pub fn cer(&self) -> f64 {
        self.frame_errors as f64 / self.frames.max(1) as f64
    }

    /// The symbol error rate of frames of `symbols` symbols: lost symbols over all symbols.
    pub fn ser(&self, symbols: usize) -> f64 {
        self.lost_symbols as f64 / (self.frames.max(1) as f64 * symbols as f64)
    }

    /// The 95% Clopper-Pearson interval of the codeword error rate.
    pub fn interval(&self) -> ConfidenceInterval {
        clopper_pearson(self.frame_errors, self.frames)
    }

    /// Counts one frame as failed, with `lost` symbols.
    pub(super) fn add_failure(&mut self, lost: usize) {
        self.frame_errors += 1;
        self.lost_symbols += lost as u64;
        self.lost_squares += (lost as u128).pow(2);
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.frame_errors += other.frame_errors;
        self.lost_symbols = self.lost_symbols.saturating_add(other.lost_symbols);
        self.lost_squares = self.lost_squares.saturating_add(other.lost_squares);
        self.failure_starts.add(&other.failure_starts);
        self.window_sizes.add(&other.window_sizes);
    }
}

/// The least window that decodes each frame, with one targeted step and no early slide.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NeededWindows {
    /// The frames examined.
    pub frames: u64,
    /// The frames that need each W. It can reach L + m_s, which is as good as BP.
    pub sizes: Histogram,
}

impl NeededWindows {
    /// The frames that not even BP decodes.
    pub fn undecodable(&self) -> u64 {
        self.frames - self.sizes.total()
    }

    /// The least W that decoded at least `share` of the frames, if any did.
    pub fn window_for(&self, share: f64) -> Option<usize> {
        let mut decoded = 0;
        let mut enough = |count| {
            decoded += count;
            decoded as f64 / self.frames as f64 >= share
        };
        self.sizes
            .iter()
            .find_map(|(size, count)| enough(count).then_some(size))
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.sizes.add(&other.sizes);
    }
}

/// The results of some consecutive frames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// For each decoder that was asked for.
    pub counts: Vec<Counts>,
    /// Empty unless it was asked for.
    pub needed: NeededWindows,
}

impl Tally {
    pub(super) fn add(&mut self, other: &Self) {
        self.counts.resize_with(other.counts.len(), Counts::default);
        for (counts, more) in self.counts.iter_mut().zip(&other.counts) {
            counts.add(more);
        }
        self.needed.add(&other.needed);
    }
}
