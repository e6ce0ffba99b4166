//! The decoders, as schedules of the peeling decoder: BP, ML, the sliding window and the adaptive
//! window.
//!
//! The sliding window is that of *Windowed Decoding of Protograph-based LDPC Convolutional Codes
//! over Erasure Channels* (Iyengar et al.). At each position it peels the checks of W steps,
//! delivers the targeted steps, and slides on.
//!
//! The window does not wait for peeling to end in a lane whose targets and earlier symbols are all
//! known. That changes no result: the checks that leave the window have no erased neighbour, and
//! the other checks stay in it.

use std::ops::Range;

use super::frames::Frames;
use super::lanes::{LaneCounter, gather};
use super::peeling::{SlicedPeeler, flood};
use super::vector::Bits;
use crate::code::{EliminationError, undetermined_symbols};
use crate::simulation::channel::{BLOCK_FRAMES, Patterns};
use crate::simulation::decoder::{DecoderOptions, DecodingError};
use crate::simulation::statistics::{Counts, Histogram};
use crate::support::Cancelled;

/// A callback that a decoder calls once for each step, in order. The symbols of that step that are
/// still erased at the time of the call are lost.
pub trait Deliver<const N: usize>: FnMut(&mut Frames<N>, usize) -> Result<(), Cancelled> {}

impl<const N: usize, F: FnMut(&mut Frames<N>, usize) -> Result<(), Cancelled>> Deliver<N> for F {}

/// BP on the whole chain.
pub fn bp<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    iterations: Option<u64>,
    mut deliver: impl Deliver<N>,
) -> Result<(), Cancelled> {
    let chain = 0..frames.steps.check_steps();
    match iterations {
        Some(_) => flood(frames, chain, iterations, None)?,
        None => peeler.settle(frames, chain, |_| Ok(Bits::ALL))?,
    }
    (0..frames.steps.length).try_for_each(|step| deliver(frames, step))
}

/// Maximum-likelihood decoding: BP, followed by Gaussian elimination in each lane that BP does not
/// decode.
pub fn maximum_likelihood<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    mut deliver: impl Deliver<N>,
) -> Result<(), DecodingError> {
    bp(frames, peeler, None, |_, _| Ok(()))?;
    let (steps, cancel) = (frames.steps, frames.meter.cancel);
    for lane in frames.erased_among(0..steps.length)?.lanes() {
        cancel.check()?;
        let (word, bit) = (lane / 64, 1 << (lane % 64));
        let mut erased = Vec::new();
        for (symbol, lanes) in (0..).zip(frames.symbols.iter_mut()) {
            if lanes[word] & bit != 0 {
                erased.push(symbol);
                lanes[word] ^= bit;
            }
        }
        let lost = undetermined_symbols(steps.code, erased, frames.meter.cancel);
        let lost = lost.map_err(|error| match error {
            EliminationError::TooLarge(over) => DecodingError::TooLargeForMl(over),
            EliminationError::Cancelled(cancelled) => cancelled.into(),
        })?;
        for symbol in lost {
            frames.symbols[symbol as usize][word] |= bit;
        }
    }
    for step in 0..steps.length {
        frames.forget(step, Bits::ALL);
        deliver(frames, step)?;
    }
    Ok(())
}

/// The sliding window of a fixed size.
pub fn sliding_window<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    size: usize,
    options: &DecoderOptions,
    mut deliver: impl Deliver<N>,
) -> Result<(), Cancelled> {
    let steps = frames.steps;
    for position in (0..steps.length).step_by(options.targets) {
        let (window, targets) = (
            steps.window(position, size),
            steps.targets(position, options.targets),
        );
        let tolerated = options.tolerated(steps.symbols(targets.clone()).len());
        if options.max_iterations.is_some() || tolerated.is_some() {
            let tolerance = tolerated.map(|max| (targets.clone(), max));
            flood(frames, window, options.max_iterations, tolerance)?;
        } else {
            let leaving = position.saturating_sub(steps.memory)..targets.end;
            peeler.settle(frames, window, |frames| {
                frames.erased_among(leaving.clone())
            })?;
        }
        targets
            .into_iter()
            .try_for_each(|step| deliver(frames, step))?;
    }
    Ok(())
}

/// The adaptive window, which starts at m_s + 1 steps and widens up to `limit` while it is stuck.
///
/// Returns a histogram of the window size at which each step of the `frame_count` frames was
/// delivered. A step that waits for an earlier one counts that wait too. Known steps are omitted.
pub fn adaptive_window<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    limit: usize,
    frame_count: u64,
    mut deliver: impl Deliver<N>,
) -> Result<Histogram, Cancelled> {
    let steps = frames.steps;
    let min = steps.memory + 1;
    // For each size, the number of steps that no smaller window delivered.
    let mut reached = vec![0; limit + 2];
    reached[min] = frame_count
        * (0..steps.length)
            .filter(|&step| !steps.is_known(step))
            .count() as u64;
    let mut oldest = 0;
    for end in min..=steps.check_steps() {
        let due = end - steps.memory;
        let leaving = end.saturating_sub(limit + steps.memory)..due;
        peeler.settle(frames, end.saturating_sub(limit)..end, |frames| {
            frames.erased_among(leaving.clone())
        })?;
        while oldest < due && (end - oldest == limit || end == steps.check_steps()) {
            deliver(frames, oldest)?;
            oldest += 1;
        }
        let mut waiting = Bits::NONE;
        for step in (oldest..due).filter(|&step| !steps.is_known(step)) {
            waiting |= frames.erased_in(step)?;
            reached[end - step + 1] += waiting.count();
        }
    }
    let mut sizes = Histogram::default();
    for size in min..=limit {
        sizes.record(size, reached[size] - reached[size + 1]);
    }
    Ok(sizes)
}

/// Returns, for each W up to L + m_s, the lanes in which a window of that size fails. It finds them
/// all in one pass, by adding the steps of checks one at a time. [`bp`] can then finish decoding
/// the frames.
pub fn failures_by_size<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
) -> Result<Vec<Bits<N>>, Cancelled> {
    let steps = frames.steps;
    let mut failed = vec![Bits::NONE; steps.check_steps() + 1];
    let mut oldest = 0;
    for end in steps.memory + 1..=steps.check_steps() {
        let due = end - steps.memory;
        // Lanes that a window of this size has already failed need not be peeled.
        peeler.settle(frames, oldest..end, |frames| {
            frames.meter.poll(due - oldest)?;
            (oldest..due).try_fold(Bits::NONE, |lanes, step| {
                Ok(lanes | (frames.erased_in(step)? & !failed[end - step]))
            })
        })?;
        for step in oldest..due {
            failed[end - step] |= frames.erased_in(step)?;
        }
        while oldest < due && !frames.erased_in(oldest)?.any() {
            oldest += 1;
        }
    }
    Ok(failed)
}

/// No batch is pooled before this many passes, since moving its frames would cost more than it saves.
const MIN_PASSES: usize = 12;

/// BP on several batches, with the slow frames of all of them compacted into one batch.
///
/// Near the threshold, a few frames take many more passes than the rest, and a pass costs the same
/// however few lanes still change. Peeling can be interrupted at any point, so those frames are
/// moved to this pool, which is decoded when it is full. Pooling changes no count.
pub struct SlowFramePool<'a, const N: usize> {
    frames: Frames<'a, N>,
    /// The lanes that contain a frame.
    occupied: Bits<N>,
    /// For each lane, the number of the batch that its frame came from.
    origins: Vec<usize>,
}

impl<'a, const N: usize> SlowFramePool<'a, N> {
    /// A batch is moved to the pool once at most this many of its lanes are unfinished.
    const MAX_UNFINISHED: u64 = 32 * N as u64;

    /// An empty pool for batches of the same code as `like`.
    pub fn new(like: &Frames<'a, N>) -> Self {
        Self {
            frames: Frames::new(like.steps, like.instructions, like.meter.cancel),
            occupied: Bits::NONE,
            origins: vec![0; 64 * N],
        }
    }

    /// The counts of BP for each of `batches`, which fit the lanes and start at whole blocks.
    pub fn decode(
        &mut self,
        frames: &mut Frames<N>,
        peeler: &mut SlicedPeeler,
        patterns: &Patterns,
        batches: &[Range<u64>],
    ) -> Result<Vec<Counts>, Cancelled> {
        let mut counts = vec![Counts::default(); batches.len()];
        self.occupied = Bits::NONE;
        for (index, batch) in batches.iter().enumerate() {
            counts[index].frames = batch.end - batch.start;
            let lanes = Bits::first(counts[index].frames as usize);
            frames.receive(patterns, batch.start / BLOCK_FRAMES, lanes)?;
            let unfinished = peel_most_lanes(frames, peeler, Self::MAX_UNFINISHED, MIN_PASSES)?;
            count_failures(frames, !unfinished, |_| index, &mut counts)?;
            if self.occupied.count() + unfinished.count() > 64 * N as u64 {
                self.drain(peeler, Self::MAX_UNFINISHED, &mut counts)?;
            }
            self.take(frames, unfinished, index);
        }
        self.drain(peeler, 0, &mut counts)?;
        Ok(counts)
    }

    /// Moves `lanes` of batch number `origin` into free lanes.
    fn take(&mut self, batch: &Frames<N>, lanes: Bits<N>, origin: usize) {
        if !lanes.any() {
            return;
        }
        let mut parents: Vec<usize> = (0..64 * N).collect();
        for (lane, free) in lanes.lanes().zip((!self.occupied).lanes()) {
            parents[free] = 64 * N + lane;
            self.origins[free] = origin;
            self.occupied.set(free, true);
        }
        gather(
            batch.instructions,
            &mut self.frames.symbols,
            &batch.symbols,
            &parents,
        );
    }

    /// Decodes and counts the frames of the pool, until at most `left` remain.
    fn drain(
        &mut self,
        peeler: &mut SlicedPeeler,
        left: u64,
        counts: &mut [Counts],
    ) -> Result<(), Cancelled> {
        if self.occupied.any() {
            self.frames.restart(self.occupied);
            let unfinished = peel_most_lanes(&mut self.frames, peeler, left, 0)? & self.occupied;
            let origin = |lane| self.origins[lane];
            count_failures(
                &mut self.frames,
                self.occupied & !unfinished,
                origin,
                counts,
            )?;
            self.occupied = unfinished;
        }
        Ok(())
    }
}

/// Peels until every lane is finished, or until `passes` passes are done and at most `left` lanes
/// are unfinished. Returns the unfinished lanes.
fn peel_most_lanes<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    left: u64,
    mut passes: usize,
) -> Result<Bits<N>, Cancelled> {
    let (chain, mut has_ended_early) = (0..frames.steps.check_steps(), false);
    frames.changed = Bits::ALL;
    peeler.settle(frames, chain, |frames| {
        passes = passes.saturating_sub(1);
        // The lanes that the last pass changed are a cheap first test. The queue reports none, and
        // is left to finish, because `unfinished` does not know what is in it.
        let changed = std::mem::replace(&mut frames.changed, Bits::NONE).count();
        has_ended_early |=
            passes == 0 && (1..=left).contains(&changed) && frames.unfinished()?.count() <= left;
        Ok(if has_ended_early {
            Bits::NONE
        } else {
            Bits::ALL
        })
    })?;
    frames.unfinished()
}

/// Adds the failures among `lanes` to the counts of the batches that they came from.
fn count_failures<const N: usize>(
    frames: &mut Frames<N>,
    lanes: Bits<N>,
    origin: impl Fn(usize) -> usize,
    counts: &mut [Counts],
) -> Result<(), Cancelled> {
    let (mut lost, mut failed) = (LaneCounter::new(frames.symbols.len()), Bits::NONE);
    for step in 0..frames.steps.length {
        let erased = frames.erased_in(step)? & lanes;
        if erased.any() {
            frames.count_erased(step..step + 1, &mut lost)?;
            for lane in (erased & !failed).lanes() {
                counts[origin(lane)].failure_starts.record(step, 1);
            }
            failed |= erased;
        }
    }
    for lane in failed.lanes() {
        counts[origin(lane)].add_failure(lost.in_lane(lane));
    }
    Ok(())
}
