//! What is counted on a stream, and the error rate and the delays that follow from it.
//!
//! Losses come in groups, so they are not binomial. A *failure* is a group of lost packets that are
//! less than a deadline apart. Failures are taken as independent, which makes the number of lost
//! packets a weighted sum of Poisson variables. Its interval is the gamma interval of Fay and Feuer,
//! whose upper end allows for one more failure of the largest plausible size.

use std::ops::Range;

use crate::simulation::statistics::{MeasuredRate, NORMAL_QUANTILE};

/// The delay distribution has no more than this many bins, besides that of the delay 0.
const MAX_BINS: u64 = 2048;

/// One decoder's results at one erasure rate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamCounts {
    /// The segments simulated.
    pub segments: u64,
    /// The packets sent in them, data and parity together.
    pub packets: u64,
    /// The data packets.
    pub data: u64,
    /// The data packets that were unknown at their deadline.
    pub lost: u64,
    /// The failures.
    pub failures: u64,
    /// The sum over all failures of the squared number of lost packets.
    pub lost_squares: u128,
    /// The number of packets that the largest failure lost.
    pub largest_failure: u64,
    /// The sum over all failures of the slots from the first loss to the last.
    pub failure_slots: u64,
    /// The slots of the longest failure.
    pub longest_failure: u64,
    /// The failures that did not end.
    pub stalls: StallCounts,
    /// The delays of the data packets that were delivered.
    pub delays: DelayCounts,
    /// The trials with an outage, which are separate from all counts above.
    pub outages: OutageCounts,
}

/// The *stalls* of a decoder: the failures that were still going on when their segment ended, and
/// did not end while they were followed beyond it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StallCounts {
    /// Their number. A segment has at most one.
    pub count: u64,
    /// The packets of the segments that were sent during them.
    pub packets: u64,
    /// The slots for which they were followed, inside and outside their segments.
    pub slots: u64,
    /// The data packets lost in those slots.
    pub lost: u64,
}

/// How a decoder recovered from outages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OutageCounts {
    /// The outages simulated.
    pub trials: u64,
    /// Those after which the losses ended.
    pub recovered: u64,
    /// The data packets of all outages that were lost.
    pub lost_during: u64,
    /// The data packets lost after the outages that the decoder recovered from.
    pub lost_after: u64,
    /// The sum of the slots from the end of each of those outages to its last loss.
    pub recovery_slots: u64,
    /// The largest of those numbers of slots.
    pub longest_recovery: u64,
}

/// The distribution of the delay of delivered packets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DelayCounts {
    /// The sum of all delays.
    pub sum: u128,
    /// Bin i counts the delays above (i − 1)·w and up to i·w, where w is the
    /// [width](DelayCounts::bin_width). Empty bins at the end are left out.
    pub bins: Vec<u64>,
}

/// The delay of delivered packets, in slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DelaySummary {
    /// The mean.
    pub mean: f64,
    /// A delay that 99% of them do not exceed. It is rounded up to the end of its bin.
    pub percentile_99: u64,
}

impl StreamCounts {
    /// The symbol error rate: lost data packets over all data packets.
    pub fn ser(&self) -> f64 {
        self.lost as f64 / self.data.max(1) as f64
    }

    /// The SER with its 95% interval.
    ///
    /// Before any failure has been seen, one is assumed to lose up to `plausible_failure` packets. That
    /// assumption gives way to the largest failure seen, as their number grows. Each erasure has been used `reuse` times, which is 1 except on a
    /// trace that was replayed several times.
    pub(super) fn interval(&self, plausible_failure: f64, reuse: f64) -> MeasuredRate {
        let (lost, variance) = (self.lost as f64, self.lost_squares as f64 * reuse);
        let assumed = plausible_failure / (1.0 + self.failures as f64 / 10.0);
        let unseen = assumed.max(self.largest_failure as f64) * reuse;
        let (low, high) = gamma_interval(lost, variance, unseen);
        let data = self.data.max(1) as f64;
        MeasuredRate {
            value: self.ser(),
            low: low / data,
            high: (high / data).clamp(self.ser(), 1.0),
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.segments += other.segments;
        self.packets += other.packets;
        self.data += other.data;
        self.lost += other.lost;
        self.failures += other.failures;
        self.lost_squares += other.lost_squares;
        self.largest_failure = self.largest_failure.max(other.largest_failure);
        self.failure_slots += other.failure_slots;
        self.longest_failure = self.longest_failure.max(other.longest_failure);
        self.stalls.add(&other.stalls);
        self.delays.add(&other.delays);
        self.outages.add(&other.outages);
    }
}

/// The 95% interval of the mean of a weighted sum of Poisson variables, from the `sum` and an estimate
/// of its `variance`. The upper end allows for one more event, of weight `unseen`.
pub(super) fn gamma_interval(sum: f64, variance: f64, unseen: f64) -> (f64, f64) {
    // The Wilson-Hilferty approximation to a quantile of the gamma distribution.
    let quantile = |mean: f64, variance: f64, normal: f64| {
        let spread = variance / (9.0 * mean * mean);
        let root = (1.0 - spread + normal * spread.sqrt()).max(0.0);
        mean * root * root * root
    };
    let low = match sum > 0.0 {
        true => quantile(sum, variance, -NORMAL_QUANTILE),
        false => 0.0,
    };
    (
        low,
        quantile(sum + unseen, variance + unseen * unseen, NORMAL_QUANTILE),
    )
}

impl StallCounts {
    fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.packets += other.packets;
        self.slots = self.slots.saturating_add(other.slots);
        self.lost = self.lost.saturating_add(other.lost);
    }
}

impl OutageCounts {
    fn add(&mut self, other: &Self) {
        self.trials += other.trials;
        self.recovered += other.recovered;
        self.lost_during = self.lost_during.saturating_add(other.lost_during);
        self.lost_after = self.lost_after.saturating_add(other.lost_after);
        self.recovery_slots = self.recovery_slots.saturating_add(other.recovery_slots);
        self.longest_recovery = self.longest_recovery.max(other.longest_recovery);
    }
}

impl DelayCounts {
    /// The width of a bin, in slots. It is 1 for a deadline of up to 2048 slots.
    pub fn bin_width(deadline: u64) -> u64 {
        deadline.div_ceil(MAX_BINS).max(1)
    }

    /// The number of packets.
    pub fn packets(&self) -> u64 {
        (self.bins.iter()).fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// The end of each bin, with the fraction of the packets that have a longer delay.
    pub fn tail(&self, deadline: u64) -> impl Iterator<Item = (u64, f64)> {
        let (width, total) = (Self::bin_width(deadline), self.packets());
        (0..)
            .zip(&self.bins)
            .scan(total, move |left, (bin, count)| {
                *left -= count;
                Some(((bin * width).min(deadline), *left as f64 / total as f64))
            })
    }

    /// The mean and the 99th percentile, unless no packet was delivered.
    pub fn summary(&self, deadline: u64) -> Option<DelaySummary> {
        let (percentile_99, _) = self.tail(deadline).find(|&(_, longer)| longer <= 0.01)?;
        Some(DelaySummary {
            mean: self.sum as f64 / self.packets() as f64,
            percentile_99,
        })
    }

    fn add(&mut self, other: &Self) {
        self.sum = self.sum.saturating_add(other.sum);
        self.bins.resize(self.bins.len().max(other.bins.len()), 0);
        for (total, count) in self.bins.iter_mut().zip(&other.bins) {
            *total += count;
        }
    }
}

/// Collects delays in constant time for each group of packets that are delivered together.
pub(super) struct DelayRecorder {
    /// For each delay, its count minus the count of the delay before it.
    differences: Vec<i64>,
}

impl DelayRecorder {
    pub fn new(deadline: u64) -> Self {
        let differences = vec![0; deadline as usize + 2];
        Self { differences }
    }

    /// Records that the packets of `slots`, which may be empty, are delivered at `time`.
    #[inline]
    pub fn record(&mut self, slots: Range<u64>, time: u64) {
        if !slots.is_empty() {
            self.differences[(time + 1 - slots.end) as usize] += 1;
            self.differences[(time + 1 - slots.start) as usize] -= 1;
        }
    }

    /// The distribution of `delivered` packets. Those that were not recorded had no delay.
    pub fn finish(self, delivered: u64) -> DelayCounts {
        let deadline = self.differences.len() as u64 - 2;
        let width = DelayCounts::bin_width(deadline);
        let mut delays = DelayCounts {
            sum: 0,
            bins: vec![0; deadline.div_ceil(width) as usize + 1],
        };
        let mut count = self.differences[0];
        for delay in 1..=deadline {
            count += self.differences[delay as usize];
            delays.sum += u128::from(delay) * count as u128;
            delays.bins[delay.div_ceil(width) as usize] += count as u64;
        }
        delays.bins[0] = delivered - delays.packets();
        while delays.bins.pop_if(|count| *count == 0).is_some() {}
        delays
    }
}
