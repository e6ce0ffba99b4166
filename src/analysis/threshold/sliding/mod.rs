//! The sliding threshold, and the erasure rate at which a window's decoding wave stalls.
//!
//! The windowed threshold of Iyengar et al. looks at one window, and assumes the erasure probability
//! δ on every edge from its left. A real decoder keeps its messages as it slides, and a node that has
//! left the window sends its actual posterior. The sliding threshold is the highest erasure rate at
//! which every target of that decoder reaches δ. `docs/methods/sliding.md` has the details.
//!
//! The sliding threshold is never below the windowed one, and usually equals it. The search therefore
//! starts just above the windowed threshold, and usually ends after one trial.
//!
//! - [`steady`] decides a trial if every position of the window is decoded to convergence.
//! - [`decoder`] runs the decoder iteration by iteration, which a limit on iterations requires.
//! - [`window`] has what the two share.

mod decoder;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod steady;
#[cfg(test)]
mod tests;
mod window;

use std::num::NonZeroU64;

use super::graph::MessageSchedule;
use super::query::{Threshold, ThresholdChannel};
use super::solver::{BUDGET, MAX_EDGES};
use super::subgraph::ChainStep;
use crate::support::{Cancel, Cancelled, Halt, Meter, finished};
use decoder::SlidingDecoder;
pub(super) use decoder::has_converged;
use steady::SteadyState;
use window::SlidingWindow;

/// The work for one sliding threshold and its stall is limited to this many iterations on its window.
const MAX_WINDOW_ITERATIONS: u64 = 500_000;

/// It is also limited to this many edge updates.
const MAX_WORK: u64 = BUDGET / 8;

/// The decimals to which the sliding threshold is found.
const FINE_DECIMALS: usize = 4;

/// The same for the stall, and for a sliding threshold whose last decimal would exceed the budget.
const COARSE_DECIMALS: usize = 3;

/// Two limits count as different if they are at least this far apart.
const MIN_DIFFERENCE: f64 = 1e-3;

/// With δ = 0, the targets must reach the smallest positive δ.
pub(super) const MIN_DELTA: f64 = 1e-30;

/// A node that has left the window sends at least this fraction of δ. Without this minimum, a decoder
/// that amplifies any residual erasures could still count as successful by staying at exactly 0.
const MIN_RESIDUE: f64 = 1e-6;

/// The wave counts as stalled if a target's posterior stays above this fraction of the erasure rate.
const STALLED: f64 = 0.01;

/// The threshold of a window decoder that keeps its messages as it slides.
///
/// It is at least the [`Threshold`] of the same query, and usually equals it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlidingThreshold {
    pub(crate) threshold: RoundedLimit,
    /// Where the wave stalls, if the threshold is set by δ and is clearly lower than that.
    pub(crate) stall: Option<RoundedLimit>,
    /// Whether the threshold is clearly above the windowed one.
    pub(crate) is_higher: bool,
    pub(crate) channel: ThresholdChannel,
}

impl SlidingThreshold {
    /// The threshold, rounded to four decimals, or to three if the work budget allowed no more. It is
    /// `None` if the budget ended before three were known.
    pub fn value(&self) -> Option<f64> {
        self.threshold.value()
    }

    /// Decoding succeeds at every erasure rate below this.
    pub fn lower(&self) -> f64 {
        self.threshold.low
    }

    /// Decoding fails at every erasure rate above this.
    pub fn upper(&self) -> f64 {
        match self.channel {
            ThresholdChannel::Bec => self.threshold.high.min(1.0),
            ThresholdChannel::Awgn => self.threshold.high,
        }
    }

    /// If the threshold is set by δ, the higher erasure rate at which the decoding wave itself stalls,
    /// rounded to three decimals. It is also `None` if the work budget ended before it was known.
    pub fn stall(&self) -> Option<f64> {
        self.stall?.value()
    }
}

/// The highest noise at which some goal is reached. Noise is the erasure rate, or σ on the AWGN channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoundedLimit {
    pub low: f64,
    /// It is infinite if no failure has been found.
    pub high: f64,
    pub decimals: usize,
}

impl RoundedLimit {
    /// Boundaries are computed as whole multiples of 10⁻⁷, so that they print without rounding errors.
    const TICKS_PER_UNIT: f64 = 1e7;

    /// Each boundary is raised by this many ticks. A boundary such as 1/32 can be a threshold, and a
    /// trial exactly at a threshold does not end.
    const OFFSET: f64 = 2.0;

    fn above(low: f64, decimals: usize) -> Self {
        Self {
            low,
            high: f64::INFINITY,
            decimals,
        }
    }

    /// The number of rounded values per unit of noise.
    pub fn scale(self) -> f64 {
        f64::from(10u32.pow(self.decimals as u32))
    }

    /// The rounded value, if the two ends determine it.
    pub fn value(self) -> Option<f64> {
        let index = self.index(self.low);
        (self.high <= self.boundary(index)).then(|| index / self.scale())
    }

    /// The number of the value to which `noise` rounds. A boundary rounds up.
    fn index(self, noise: f64) -> f64 {
        let nearest = (noise * self.scale()).round();
        nearest - f64::from(noise < self.boundary(nearest - 1.0))
    }

    /// The upper end of the values that round to number `index`.
    fn boundary(self, index: f64) -> f64 {
        ((index + 0.5) * (Self::TICKS_PER_UNIT / self.scale()) + Self::OFFSET)
            / Self::TICKS_PER_UNIT
    }

    /// Narrows the interval until it has a value. The trials move away from the lower end in growing
    /// strides, and bisect once one has failed.
    fn narrow(&mut self, mut succeeds: impl FnMut(f64) -> Result<bool, Halt>) -> Result<(), Halt> {
        let mut stride = 0.0;
        while self.value().is_none() {
            let first = self.index(self.low);
            let trial = self.boundary(match self.high.is_finite() {
                true => ((first + self.index(self.high) - 1.0) / 2.0).floor(),
                false => first + stride,
            });
            match succeeds(trial)? {
                true => self.low = trial,
                false => self.high = trial,
            }
            stride = 8.0 * stride + 1.0;
        }
        Ok(())
    }
}

/// A sliding decoder on an endless chain.
pub(super) struct SlidingProblem<'a> {
    pub step: &'a ChainStep,
    pub size: usize,
    pub targets: usize,
    pub delta: f64,
    /// The number of iterations at each position of the window, if that is limited.
    pub max_iterations: Option<NonZeroU64>,
}

impl SlidingProblem<'_> {
    /// The work budget, in edge updates.
    pub fn budget(&self) -> u64 {
        let edges = (self.size * self.step.edges()) as u64;
        MAX_WORK.min(edges.saturating_mul(MAX_WINDOW_ITERATIONS))
    }

    /// Finds the sliding threshold, given the `windowed` threshold of the same decoder.
    pub fn solve(
        &self,
        windowed: Threshold,
        budget: u64,
        cancel: &Cancel,
    ) -> Result<SlidingThreshold, Cancelled> {
        let channel = self.step.channel;
        let mut threshold = RoundedLimit::above(channel.noise(windowed.lower()), FINE_DECIMALS);
        let (mut stall, mut meter) = (None, Meter::new(budget, cancel));
        finished(self.search(&mut threshold, &mut stall, &mut meter))?;
        let is_clear = |higher: f64, lower: f64| higher - lower >= MIN_DIFFERENCE;
        Ok(SlidingThreshold {
            threshold,
            stall: stall.filter(|stall| is_clear(stall.low, threshold.high)),
            is_higher: is_clear(threshold.low, channel.noise(windowed.upper())),
            channel,
        })
    }

    /// Narrows `threshold`, and then `stall` if the threshold is set by δ. Both remain valid intervals
    /// if the budget ends.
    fn search(
        &self,
        threshold: &mut RoundedLimit,
        stall: &mut Option<RoundedLimit>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (channel, delta) = (self.step.channel, self.delta.max(MIN_DELTA));
        let mut parts = self.parts(MIN_RESIDUE * delta, meter)?;
        // Whether every target reaches `level`, or the fraction `tolerated` of the erasure rate.
        let mut reaches = |noise: f64, level: f64, tolerated: f64| {
            let erasure_rate = channel.erasure_rate(noise);
            let level = level.max(tolerated * erasure_rate);
            for part in &mut parts {
                if erasure_rate >= 1.0 || !part.reaches(erasure_rate, level, meter)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let just_above = threshold.boundary(threshold.index(threshold.low));
        if !reaches(just_above, delta, STALLED)? {
            threshold.high = just_above;
            return Ok(());
        }
        // Trials close to the threshold can be very slow, so the last decimal comes last.
        threshold.decimals = COARSE_DECIMALS;
        threshold.narrow(|noise| reaches(noise, delta, 0.0))?;
        let mut fine = RoundedLimit {
            decimals: FINE_DECIMALS,
            ..*threshold
        };
        fine.narrow(|noise| reaches(noise, delta, 0.0))?;
        *threshold = fine;
        // If the targets go far below δ just under the threshold, then δ is not what sets it.
        if threshold.low == 0.0 || !reaches(0.999 * threshold.low, 1e-3 * delta, 0.0)? {
            let stall = stall.insert(RoundedLimit::above(threshold.low, COARSE_DECIMALS));
            stall.narrow(|noise| reaches(noise, delta, STALLED))?;
        }
        Ok(())
    }

    /// A decoder for each independent component of the design.
    fn parts(&self, residue: f64, meter: &mut Meter) -> Result<Vec<SlidingPart>, Halt> {
        let part = |step: ChainStep| {
            if self.size * step.edges() > MAX_EDGES {
                return Err(Halt::OutOfBudget);
            }
            let window = SlidingWindow {
                step,
                size: self.size,
                targets: self.targets,
                residue,
            };
            Ok(match self.max_iterations {
                None => SlidingPart::Converged(Box::new(SteadyState::new(window, meter)?)),
                Some(limit) => {
                    let decoder = SlidingDecoder::new(window, meter.cancel)?;
                    SlidingPart::Limited(Box::new(decoder), limit)
                }
            })
        };
        self.step.components().into_iter().map(part).collect()
    }
}

/// The mean number of iterations for each slide of a window that slides as soon as its targets reach
/// `delta`, or `None` if they do not always reach it.
pub(super) fn mean_iterations(
    step: ChainStep,
    (size, targets): (usize, usize),
    (erasure_rate, delta): (f64, f64),
    schedule: MessageSchedule,
    meter: &mut Meter,
) -> Result<Option<f64>, Halt> {
    if size * step.edges() > MAX_EDGES {
        return Err(Halt::OutOfBudget);
    }
    let window = SlidingWindow {
        step,
        size,
        targets,
        residue: MIN_RESIDUE * delta,
    };
    SlidingDecoder::new(window, meter.cancel)?.mean_iterations(erasure_rate, delta, schedule, meter)
}

/// The two ways to decide a trial.
enum SlidingPart {
    Converged(Box<SteadyState>),
    /// With the number of iterations at each position.
    Limited(Box<SlidingDecoder>, NonZeroU64),
}

impl SlidingPart {
    /// Whether the posterior of every target of an endless chain comes down to `level`.
    fn reaches(&mut self, erasure_rate: f64, level: f64, meter: &mut Meter) -> Result<bool, Halt> {
        match self {
            Self::Converged(steady) => steady.reaches(erasure_rate, level, meter),
            Self::Limited(decoder, limit) => decoder.reaches(erasure_rate, level, *limit, meter),
        }
    }
}
