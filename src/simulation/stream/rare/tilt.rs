//! A two-state Markov channel that is made worse for a while, and the likelihood ratio of its
//! erasures.
//!
//! The exponential tilt θ multiplies the probability of a long erasure pattern by e^θ for each
//! erasure. The tilted channel is again a Markov chain, with more and longer bursts. The likelihood
//! ratio of a stretch depends only on its number of erasures and on the states at its two ends.

use std::ops::Range;

use libm::{exp, log};
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::simulation::channel::ErasureProbabilities;
use crate::simulation::stream::losses::Geometric;

/// The largest tilt that is used. It erases practically every slot of any channel.
const MAX_TILT: f64 = 24.0;

/// A channel under one exponential tilt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TiltedChannel {
    tilt: f64,
    /// The logarithm of the largest eigenvalue of the tilted transition matrix.
    log_eigenvalue: f64,
    /// The logarithm of its eigenvector's entry for an erased slot. The other entry is 1.
    log_entry: f64,
    /// The probability that a burst starts after a received slot, and that it ends after an erased one.
    switches: [f64; 2],
}

impl TiltedChannel {
    pub fn new(channel: ErasureProbabilities, tilt: f64) -> Self {
        let (start, end) = (channel.after_received, 1.0 - channel.after_erased);
        let (gap, burst) = (1.0 - start, channel.after_erased * exp(tilt));
        let (half, product) = ((burst - gap) / 2.0, start * exp(tilt) * end);
        let root = (half * half + product).sqrt();
        // The eigenvalue minus `gap`, in a form that does not cancel.
        let excess = match half < 0.0 {
            true => product / (root - half),
            false => half + root,
        };
        let (eigenvalue, entry) = (gap + excess, excess / (start * exp(tilt)));
        Self {
            tilt,
            log_eigenvalue: log(eigenvalue),
            log_entry: log(entry),
            switches: [excess / eigenvalue, (end / (eigenvalue * entry)).min(1.0)],
        }
    }

    /// The tilt at which the divergence of `slots` slots is `divergence`, or else the strongest
    /// tilt that is of any use.
    pub fn with_divergence(channel: ErasureProbabilities, slots: u64, divergence: f64) -> Self {
        let at = |tilt| Self::new(channel, tilt).divergence(channel.first, slots);
        let wanted = divergence.min(0.95 * at(MAX_TILT));
        let (mut low, mut high) = (0.0, MAX_TILT);
        for _ in 0..40 {
            let middle = f64::midpoint(low, high);
            *(if at(middle) < wanted {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        Self::new(channel, low)
    }

    /// The Kullback-Leibler divergence of `slots` tilted slots from the true channel. The slot before
    /// them is erased with probability `erasure_rate`.
    fn divergence(&self, erasure_rate: f64, slots: u64) -> f64 {
        let [start, end] = self.switches;
        let (stationary, memory) = (start / (start + end), 1.0 - start - end);
        let (slots, offset) = (slots as f64, erasure_rate - stationary);
        let faded = 1.0 - libm::pow(memory, slots);
        let erasures = stationary * slots + offset * memory * faded / (start + end);
        self.log_ratio(slots, erasures, -offset * faded)
    }

    /// The logarithm of the tilted probability of a stretch over its true probability. `change` is 1
    /// if only its last slot is erased, −1 if only the slot before it is, and otherwise 0.
    #[inline]
    pub fn log_ratio(&self, slots: f64, erasures: f64, change: f64) -> f64 {
        self.tilt * erasures - slots * self.log_eigenvalue + change * self.log_entry
    }

    /// The distributions of the lengths of gaps and of bursts.
    pub fn lengths(&self) -> [Geometric; 2] {
        self.switches.map(Geometric::without_table)
    }
}

/// The bursts of a channel that is tilted during some slots, in ascending order and without end.
pub struct TiltedBursts<'a> {
    /// The lengths of gaps and of bursts on the true channel, and on the tilted one.
    lengths: [&'a [Geometric; 2]; 2],
    tilted: Range<u64>,
    random: Xoshiro256PlusPlus,
    /// The first slot of the next run, and whether that run is a burst.
    next: (u64, bool),
}

impl<'a> TiltedBursts<'a> {
    /// The bursts from the slot `first.0` on, which is erased if `first.1` is true. That slot must be
    /// before the `tilted` ones.
    pub fn new(
        lengths: [&'a [Geometric; 2]; 2],
        tilted: Range<u64>,
        first: (u64, bool),
        random: Xoshiro256PlusPlus,
    ) -> Self {
        Self {
            lengths,
            tilted,
            random,
            next: first,
        }
    }

    /// The next gap or burst. Run lengths have no memory, so a run that reaches a change of the
    /// channel is continued with a new draw.
    fn run(&mut self) -> Range<u64> {
        let (start, is_burst) = self.next;
        let mut known = start;
        loop {
            let (channel, limit) = match known + 1 {
                slot if slot < self.tilted.start => (0, self.tilted.start),
                slot if slot < self.tilted.end => (1, self.tilted.end),
                _ => (0, u64::MAX),
            };
            let end =
                known + self.lengths[channel][usize::from(is_burst)].draw(self.random.next_u64());
            if end < limit {
                self.next = (end, !is_burst);
                return start..end;
            }
            known = limit - 1;
        }
    }
}

impl Iterator for TiltedBursts<'_> {
    type Item = Range<u64>;

    fn next(&mut self) -> Option<Range<u64>> {
        if !self.next.1 {
            self.run();
        }
        Some(self.run())
    }
}
