//! Estimating the SER of a stream where failures are too rare to count.
//! `docs/methods/streams.md` describes the method.
//!
//! The method is importance sampling. Each trial of the [`sampler`] makes the channel worse for a
//! while, by a [`tilt`] that it draws from a mixture. A pilot adapts the mixture to the way in which the
//! decoder fails. The failures that start with a known stopping set, which make up the [`floor`], have
//! trials of their own.

mod floor;
mod sampler;
#[cfg(test)]
mod tests;
mod tilt;

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::counts::gamma_interval;
use super::losses::LossSource;
use super::plan::{SegmentLayout, StreamReceiver};
use super::receiver::Timetable;
use super::segment::StreamExperiment;
use crate::code::{Code, StreamCode, StreamDecoding};
use crate::simulation::channel::{ErasureModel, Patterns};
use crate::simulation::decoder::DecodingError;
use crate::simulation::statistics::MeasuredRate;
use crate::support::Cancel;
use floor::StreamSets;
use sampler::{DURATIONS, Proposal, TiltSampler, TrialOutcome};

/// The divergences of the tilts, in nats. A tilt suits failures whose probability within one deadline
/// is about e to the minus its divergence.
const DIVERGENCES: [f64; 14] = [
    1.0, 2.5, 4.5, 7.0, 10.0, 13.5, 17.5, 22.0, 28.0, 35.0, 44.0, 56.0, 72.0, 96.0,
];
/// The pilot tries each divergence this often, and stops at the first at which enough trials fail.
const LEVEL_TRIALS: u64 = 30;
const ENOUGH_FAILING: usize = 8;
/// The number of rounds in which the mixture is adapted.
const ADAPTING_ROUNDS: u64 = 2;
/// The probability of the true channel in the mixture, which bounds every weight.
const UNTILTED: f64 = 0.04;
/// The fraction of the adapted mixture that is spread evenly over all tilts. The mild ones find the
/// small failures of an error floor, which are too rare for the pilot to see.
const SPREAD_EVENLY: f64 = 0.4;
/// The number of the first trial of the pilot. No estimate uses that many trials.
const FIRST_PILOT: u64 = 1 << 40;
/// The smallest number of trials in a round of adaptation.
const MIN_ROUND: u64 = 40;
/// The trials of the floor, if it is likely to be at least this fraction of the SER.
const FLOOR_TRIALS: u64 = 400;
const NEGLIGIBLE_FLOOR: f64 = 0.01;
/// The factor on the upper end of the floor. The search does not find every stopping set, and the tilted
/// trials can miss the others, which have added up to half as much again.
const UNSEEN_FLOOR: f64 = 1.5;

/// The rule that ends an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EstimateGoal {
    /// It ends once the tilted trials leave no more than this factor above the value.
    pub factor: f64,
    /// It ends once the interval is on one side of this SER. That biases the estimate, so it is for
    /// choosing among designs.
    pub target_ser: Option<f64>,
    /// It ends at about this much work, in units of about a nanosecond. It always does a quarter of that,
    /// because a few trials can agree closely and yet all miss an error floor.
    pub work: u64,
    /// It makes at least this many trials, however much work they are.
    pub min_trials: u64,
}

/// The result of estimating a stream's SER.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StreamEstimate {
    /// The SER with its 95% interval, from this many trials.
    Rate { ser: MeasuredRate, trials: u64 },
    /// No trial failed, so nothing is known about the size of a failure.
    NoFailure,
    /// The decoder did not recover from a failure, so it has no low SER in the long run.
    Stalls,
}

impl StreamEstimate {
    pub fn ser(self) -> Option<MeasuredRate> {
        match self {
            Self::Rate { ser, .. } => Some(ser),
            Self::NoFailure | Self::Stalls => None,
        }
    }

    /// Whether its rate lies within its interval, and that within 0 and 1.
    pub(super) fn is_valid(self) -> bool {
        (self.ser()).is_none_or(|ser| {
            ser.value > 0.0 && [0.0, ser.low, ser.value, ser.high, 1.0].is_sorted()
        })
    }
}

/// One receiver of a stream, ready to be estimated on any Markov channel.
pub struct StreamEstimator<'a> {
    times: Timetable<'a>,
    receiver: StreamReceiver,
    period: &'a Code,
    search_work: u64,
    /// The stopping sets, once an estimate has needed them.
    sets: Option<StreamSets>,
}

impl<'a> StreamEstimator<'a> {
    /// An estimator for `code`, which repeats `period`. The search for its stopping sets gets
    /// `search_work`.
    pub fn new(
        period: &'a Code,
        code: &'a StreamCode,
        receiver: StreamReceiver,
        search_work: u64,
    ) -> Self {
        Self {
            times: Timetable::new(code),
            receiver,
            period,
            search_work,
            sets: None,
        }
    }

    /// The SER on the channel of `patterns`. It is the same on any number of threads.
    ///
    /// # Panics
    /// Unless the channel is the BEC or a Gilbert-Elliott channel.
    pub fn estimate(
        &mut self,
        patterns: &Patterns,
        goal: EstimateGoal,
        cancel: &Cancel,
    ) -> Result<StreamEstimate, DecodingError> {
        let ErasureModel::Markov(channel) = patterns.channel.model(patterns.rate) else {
            unreachable!("only a Markov channel can be tilted");
        };
        let (code, deadline) = (self.times.code, self.receiver.deadline.slots);
        let max_trials = (goal.work / self.trial_work()).max(goal.min_trials);
        let memory = deadline.max(code.span());
        let experiment = &StreamExperiment {
            times: &self.times,
            receiver: self.receiver,
            layout: SegmentLayout::new(code.slots() as u64, memory, &patterns.channel),
            min_stall_losses: None,
            source: &LossSource::new(patterns),
            cancel,
        };
        let sets = match &mut self.sets {
            Some(sets) => sets,
            none => none.insert(StreamSets::search(
                self.period,
                experiment,
                self.search_work,
            )?),
        };
        let sampler = TiltSampler::new(experiment, sets, patterns, channel);
        let Some(mixture) = TiltMixture::adapted(&sampler, (max_trials / 16).max(MIN_ROUND))?
        else {
            return Ok(StreamEstimate::Stalls);
        };
        let rate = code.data().len() as f64 / code.slots() as f64;
        let cumulative = sets.cumulative_losses(channel);
        let rough_floor = cumulative.last().map_or(0.0, |losses| losses / rate);
        let (mut tilted, mut forced) = (WeightedSum::default(), WeightedSum::default());
        loop {
            let trials = (tilted.count * 3 / 2)
                .max(goal.min_trials)
                .clamp(max_trials / 4, max_trials);
            let Some(outcomes) = mixture.sample(&sampler, tilted.count..trials)? else {
                return Ok(StreamEstimate::Stalls);
            };
            tilted.extend(outcomes.iter().map(|outcome| outcome.loss));
            let waterfall = tilted.mean(1.0 / (sampler.cell as f64 * rate));
            if forced.count == 0 && rough_floor > NEGLIGIBLE_FLOOR * waterfall.value {
                let trial = |index| sets.trial(index, &cumulative, experiment, (patterns, channel));
                let Some(ratios) = unless_stalled(0..FLOOR_TRIALS, trial)? else {
                    return Ok(StreamEstimate::Stalls);
                };
                forced.extend(ratios);
            }
            let floor = match forced.count {
                0 => MeasuredRate {
                    value: rough_floor,
                    low: 0.0,
                    high: rough_floor,
                },
                _ => forced.mean(rough_floor),
            };
            let ser = MeasuredRate {
                value: (waterfall.value + floor.value).min(1.0),
                low: (waterfall.low + floor.low).min(1.0),
                high: (waterfall.high + UNSEEN_FLOOR * floor.high).min(1.0),
            };
            let is_decided = |target| ser.high <= target || ser.low > target;
            let is_narrow = waterfall.high - waterfall.value <= (goal.factor - 1.0) * ser.value;
            let is_settled = is_narrow || goal.target_ser.is_some_and(is_decided);
            let has_failed = tilted.sum + forced.sum > 0.0;
            if has_failed && is_settled || trials >= max_trials {
                return Ok(match has_failed {
                    true => StreamEstimate::Rate { ser, trials },
                    false => StreamEstimate::NoFailure,
                });
            }
        }
    }

    /// About the nanoseconds of one trial. A failure leaves as many unknowns as a deadline has checks,
    /// and elimination takes the cube of their number.
    fn trial_work(&self) -> u64 {
        let (code, deadline) = (self.times.code, self.receiver.deadline.slots as f64);
        let checks = deadline * code.checks() as f64 / code.slots() as f64;
        let elimination = match self.receiver.decoding {
            StreamDecoding::Peeling => 0.0,
            StreamDecoding::Ml => checks * checks * (1.0 + checks / 600.0),
        };
        (20_000.0 + 250.0 * checks + elimination) as u64
    }
}

/// The proposals, each with its probability. The first is the true channel.
struct TiltMixture {
    proposals: Vec<Proposal>,
    probabilities: Vec<f64>,
}

impl TiltMixture {
    /// A mixture that suits the failures of `sampler`, from trials that are part of no estimate. Each
    /// round of adaptation has `round` trials. `None` if the decoder stalls.
    fn adapted(sampler: &TiltSampler, round: u64) -> Result<Option<Self>, DecodingError> {
        let mut mixture = Self {
            proposals: vec![sampler.proposal(DURATIONS[DURATIONS.len() - 1], 0.0)],
            probabilities: vec![1.0],
        };
        let mut trials = FIRST_PILOT..FIRST_PILOT;
        let mut next = |count| {
            trials = trials.end..trials.end + count;
            trials.clone()
        };
        for divergence in DIVERGENCES {
            let lower = mixture.proposals.len();
            let level = DURATIONS.map(|cells| sampler.proposal(cells, divergence));
            mixture.proposals.extend(level);
            mixture.weigh(|index| f64::from(u8::from(index >= lower)));
            let Some(outcomes) = mixture.sample(sampler, next(LEVEL_TRIALS))? else {
                return Ok(None);
            };
            if outcomes.iter().filter(|outcome| outcome.loss > 0.0).count() >= ENOUGH_FAILING {
                break;
            }
        }
        // Each lower divergence starts with half the probability of the one above it.
        mixture.weigh(|index| libm::exp2(((index - 1) / DURATIONS.len()) as f64));
        for _ in 0..ADAPTING_ROUNDS {
            let Some(outcomes) = mixture.sample(sampler, next(round))? else {
                return Ok(None);
            };
            mixture.adapt(&outcomes);
        }
        Ok(Some(mixture))
    }

    /// Makes the probability of each tilt proportional to its `weight`.
    fn weigh(&mut self, weight: impl Fn(usize) -> f64) {
        let weights = (1..self.proposals.len()).map(weight).collect_vec();
        let scale = (1.0 - UNTILTED) / weights.iter().sum::<f64>();
        let tilted = weights.iter().map(|weight| weight * scale);
        self.probabilities = [UNTILTED].into_iter().chain(tilted).collect();
    }

    /// Moves the probabilities towards the proposals that account for the losses. A trial counts with
    /// the square root of its loss, so that a single heavy one cannot decide the mixture.
    fn adapt(&mut self, outcomes: &[TrialOutcome]) {
        let mut credits = vec![0.0; self.proposals.len()];
        for outcome in outcomes.iter().filter(|outcome| outcome.loss > 0.0) {
            for (credit, part) in credits.iter_mut().zip(&outcome.by_proposal) {
                *credit += part / outcome.loss.sqrt();
            }
        }
        let (total, count) = (credits[1..].iter().sum::<f64>(), credits.len() - 1);
        if total > 0.0 {
            self.weigh(|index| {
                SPREAD_EVENLY / count as f64 + (1.0 - SPREAD_EVENLY) * credits[index] / total
            });
        }
    }

    /// The outcomes of the trials with these numbers, unless one of them stalls.
    fn sample(
        &self,
        sampler: &TiltSampler,
        trials: Range<u64>,
    ) -> Result<Option<Vec<TrialOutcome>>, DecodingError> {
        unless_stalled(trials, |index| {
            sampler.trial(index, &self.proposals, &self.probabilities)
        })
    }
}

/// Runs the `trials` in parallel. `None` if one of them returns `None`, which is a stall.
fn unless_stalled<T: Send>(
    trials: Range<u64>,
    trial: impl Fn(u64) -> Result<Option<T>, DecodingError> + Sync,
) -> Result<Option<Vec<T>>, DecodingError> {
    let outcomes: Option<Result<Vec<_>, _>> = trials
        .into_par_iter()
        .map(|index| trial(index).transpose())
        .collect();
    outcomes.transpose()
}

/// The totals of the weighted losses of some trials.
#[derive(Default)]
struct WeightedSum {
    count: u64,
    sum: f64,
    squares: f64,
    largest: f64,
}

impl WeightedSum {
    fn extend(&mut self, losses: impl IntoIterator<Item = f64>) {
        for loss in losses {
            (self.count, self.sum) = (self.count + 1, self.sum + loss);
            (self.squares, self.largest) = (self.squares + loss * loss, self.largest.max(loss));
        }
    }

    /// The mean with its interval, times `factor`.
    fn mean(&self, factor: f64) -> MeasuredRate {
        let (low, high) = match self.sum > 0.0 {
            true => gamma_interval(self.sum, self.squares, self.largest),
            false => (0.0, 0.0),
        };
        let [value, low, high] =
            [self.sum, low, high].map(|total| factor * total / self.count as f64);
        MeasuredRate { value, low, high }
    }
}
