//! The error floor of a stream: the data that is lost when a small stopping set is erased.
//!
//! A tilt of the channel seldom erases one particular small set, so it would miss most of these losses.
//! The failures that start with a known set are therefore left out of the tilted trials, and are sampled
//! directly by the method of Karp and Luby. A trial chooses a set by its probability, erases it, and
//! divides the loss by the number of known sets with which the failure starts. The sum of the two parts
//! is unbiased, whichever sets are known.

use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::tilt::TiltedBursts;
use crate::code::{Code, SmallSetQuery, SmallSets, StreamCode};
use crate::ensemble::DecodingWindow;
use crate::simulation::channel::{ErasureProbabilities, Patterns};
use crate::simulation::decoder::{DecoderKind, DecoderOptions, DecodingError};
use crate::simulation::stream::losses::{Geometric, uniform};
use crate::simulation::stream::segment::StreamExperiment;

/// The number of the erasure sequence of the first trial. No segment or tilted trial has such a number.
const FIRST_TRIAL: u64 = 1 << 60;

/// A set of packets whose erasure loses data.
struct LosingSet {
    /// The slots of the packets in ascending order, relative to the first packet that is lost.
    offsets: Vec<i64>,
    /// The number of data packets that are lost if nothing else is erased.
    lost: u64,
}

/// The known sets of one receiver.
pub struct StreamSets {
    /// The number of slots after which the sets repeat.
    period: u64,
    /// The sets, by the slot of their first loss within that period.
    sets: Vec<(u64, LosingSet)>,
    by_first_loss: HashMap<u64, Range<usize>>,
}

impl StreamSets {
    /// Searches the stream that repeats `code` for stopping sets, within `work`. The receiver then
    /// decodes each of them, because ML decoding resolves most.
    pub fn search(
        code: &Code,
        experiment: &StreamExperiment,
        work: u64,
    ) -> Result<Self, DecodingError> {
        let (stream, deadline) = (experiment.times.code, experiment.receiver.deadline.slots);
        let layout = code.layout().filter(|layout| layout.wraps_around());
        let steps = layout.map_or(1, |layout| layout.steps());
        let window = layout.map_or(DecodingWindow::BP, |_| {
            let size = (deadline as usize * steps).div_ceil(stream.slots());
            DecoderOptions::default().window_of(DecoderKind::Window(size))
        });
        let is_uniform = has_equal_steps(stream, steps);
        let query = SmallSetQuery {
            work,
            first_position_only: is_uniform,
            ..SmallSetQuery::new(window)
        };
        let found = SmallSets::find(code, &query, experiment.cancel);
        experiment.cancel.check()?;

        let period = (stream.slots() / if is_uniform { steps } else { 1 }) as u64;
        let decode = |set: Vec<u32>| {
            let slot = |&symbol: &u32| experiment.layout.origin + stream.slot_of(symbol.into());
            let slots = set.iter().map(slot).collect_vec();
            let bursts = slots.iter().map(|&slot| slot..slot + 1);
            let failures =
                experiment.failures(slots[0], bursts, slots[0]..slots[slots.len() - 1] + 1)?;
            Ok(failures.into_iter().flatten().next().map(|(first, lost)| {
                let offsets = slots
                    .iter()
                    .map(|&slot| slot as i64 - first as i64)
                    .collect();
                (first % period, LosingSet { offsets, lost })
            }))
        };
        // A stream that is too large to search has no known sets.
        let candidates = found
            .iter()
            .flat_map(SmallSets::sets)
            .filter(|set| !set.is_empty());
        let decoding_work = 2000 + 20 * deadline * stream.checks() as u64 / stream.slots() as u64;
        let candidates = candidates
            .take((work / decoding_work) as usize)
            .collect_vec();
        let decoded: Result<Vec<_>, DecodingError> =
            candidates.into_par_iter().map(decode).collect();
        let sets = decoded?
            .into_iter()
            .flatten()
            .sorted_by_key(|&(first, _)| first)
            .collect_vec();
        let mut by_first_loss = HashMap::new();
        for (index, &(first, _)) in sets.iter().enumerate() {
            by_first_loss.entry(first).or_insert(index..index).end += 1;
        }
        Ok(Self {
            period,
            sets,
            by_first_loss,
        })
    }

    /// The running totals of the packets that each set loses by itself in a slot, on average. The last
    /// is close to the floor, unless the sets overlap much.
    pub fn cumulative_losses(&self, channel: ErasureProbabilities) -> Vec<f64> {
        let follows = |(one, next): (&i64, &i64)| erased_after(channel, true, (next - one) as u64);
        let add = |total: &mut f64, (_, set): &(u64, LosingSet)| {
            let probability = channel.first
                * set
                    .offsets
                    .iter()
                    .tuple_windows()
                    .map(follows)
                    .product::<f64>();
            *total += probability * set.lost as f64 / self.period as f64;
            Some(*total)
        };
        self.sets.iter().scan(0.0, add).collect()
    }

    /// Runs trial number `index`. Its result has the mean of the floor over the last of the `cumulative`
    /// losses. `None` if the decoder stalls.
    pub fn trial(
        &self,
        index: u64,
        cumulative: &[f64],
        experiment: &StreamExperiment,
        (patterns, channel): (&Patterns, ErasureProbabilities),
    ) -> Result<Option<f64>, DecodingError> {
        let mut random = patterns.spare_stream(FIRST_TRIAL + index);
        let level = uniform(&mut random) * cumulative[cumulative.len() - 1];
        let (phase, set) = &self.sets[cumulative.partition_point(|&total| total < level)];
        let (layout, period) = (experiment.layout, experiment.times.code.slots() as u64);
        let first_loss = layout.origin + (2 * layout.warm_up).next_multiple_of(period) + phase;
        let start = first_loss.wrapping_add_signed(set.offsets[0]) - layout.warm_up;

        // Draw each slot given the one before it and the next slot of the set.
        let (mut known, mut slot, mut is_erased) = (Vec::<Range<u64>>::new(), start, false);
        for forced in set
            .offsets
            .iter()
            .map(|&offset| first_loss.wrapping_add_signed(offset))
        {
            while slot <= forced {
                let prior = erased_after(channel, is_erased, 1);
                let erased = prior * erased_after(channel, true, forced - slot);
                let received = (1.0 - prior) * erased_after(channel, false, forced - slot);
                is_erased = slot == forced || uniform(&mut random) * (erased + received) < erased;
                match known.last_mut() {
                    Some(burst) if is_erased && burst.end == slot => burst.end += 1,
                    _ => known.extend(is_erased.then_some(slot..slot + 1)),
                }
                slot += 1;
            }
        }
        let lengths = Geometric::without_tables(channel);
        let mut rest = TiltedBursts::new([&lengths; 2], 0..0, (slot - 1, true), random);
        let last = known.len() - 1;
        known[last].end = rest.next().map_or(slot, |burst| burst.end);
        known.extend(
            rest.by_ref()
                .take_while_inclusive(|burst| burst.start < first_loss + layout.warm_up),
        );

        let bursts = known.iter().cloned().chain(rest);
        let failures = experiment.failures(start, bursts, first_loss..first_loss + 1)?;
        let weight = 1.0 / (set.lost * self.erased_at(first_loss, &known).max(1)) as f64;
        Ok(failures.map(|failures| {
            failures
                .first()
                .map_or(0.0, |&(_, lost)| weight * lost as f64)
        }))
    }

    /// The number of the sets that `bursts` erase, and whose first loss is in the slot `first_loss`.
    pub fn erased_at(&self, first_loss: u64, bursts: &[Range<u64>]) -> u64 {
        let is_erased = |&offset: &i64| {
            let slot = first_loss.wrapping_add_signed(offset);
            let next = bursts.get(bursts.partition_point(|burst| burst.end <= slot));
            next.is_some_and(|burst| burst.start <= slot)
        };
        let indices = self.by_first_loss.get(&(first_loss % self.period));
        let sets = self.sets[indices.cloned().unwrap_or_default()].iter();
        let erased = sets.filter(|(_, set)| set.offsets.iter().all(is_erased));
        erased.count() as u64
    }
}

/// The probability that a slot is erased, given the state of the slot `distance` before it.
fn erased_after(channel: ErasureProbabilities, was_erased: bool, distance: u64) -> f64 {
    let memory = channel.after_erased - channel.after_received;
    let offset = f64::from(u8::from(was_erased)) - channel.first;
    (channel.first + offset * memory.powi(distance.min(1 << 30) as i32)).max(0.0)
}

/// Whether each of the `steps` steps of a period is the one before it, shifted. That is so for M = 1
/// without known steps, and the sets of one step are then those of all.
fn has_equal_steps(stream: &StreamCode, steps: usize) -> bool {
    let sizes = [stream.symbols(), stream.checks(), stream.slots()];
    let [symbols, checks, _] = sizes.map(|size| (size / steps) as u64);
    let is_shifted = |symbol: u64| {
        let shifted = stream.checks_of(symbol).map(|check| check + checks);
        shifted.eq(stream.checks_of(symbol + symbols))
            && stream.is_data(symbol) == stream.is_data(symbol + symbols)
    };
    sizes.iter().all(|size| size % steps == 0) && (0..stream.symbols() as u64).all(is_shifted)
}
