//! BP on several batches, with the slow frames of all of them compacted into one.
//!
//! Near the threshold a few frames take many more passes than the rest, and a pass costs the same
//! however few lanes still change. Peeling can be interrupted anywhere, so those frames are moved to
//! a pool, which is decoded when it is full. No count depends on it.

use std::ops::Range;

use super::bits::Bits;
use super::counter::Counter;
use super::frames::Frames;
use super::gather::gather;
use super::peeler::SlicedPeeler;
use crate::simulation::channel::{BLOCK_FRAMES, Patterns};
use crate::simulation::counts::Counts;
use crate::support::Cancelled;

/// No batch is pooled before this many passes, since moving its frames would cost more than it saves.
const LEAST_PASSES: usize = 24;

/// The unfinished frames of earlier batches.
pub struct Pool<'a, const N: usize> {
    frames: Frames<'a, N>,
    /// The lanes that hold a frame.
    held: Bits<N>,
    /// For each lane, the number of the batch that its frame came from.
    origins: Vec<usize>,
}

impl<'a, const N: usize> Pool<'a, N> {
    /// The most unfinished lanes at which a batch is set aside.
    const FEW: u64 = 32 * N as u64;

    /// An empty pool for batches such as `like`.
    pub fn new(like: &Frames<'a, N>) -> Self {
        Self {
            frames: Frames::new(like.steps, like.instructions, like.interrupt),
            held: Bits::NONE,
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
        self.held = Bits::NONE;
        for (index, batch) in batches.iter().enumerate() {
            counts[index].frames = batch.end - batch.start;
            let lanes = Bits::first(counts[index].frames as usize);
            frames.receive(patterns, batch.start / BLOCK_FRAMES, lanes)?;
            let unfinished = peel(frames, peeler, Self::FEW, LEAST_PASSES)?;
            count(frames, !unfinished, |_| index, &mut counts)?;
            if self.held.count() + unfinished.count() > 64 * N as u64 {
                self.drain(peeler, Self::FEW, &mut counts)?;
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
        for (lane, free) in lanes.lanes().zip((!self.held).lanes()) {
            parents[free] = 64 * N + lane;
            self.origins[free] = origin;
            self.held.set(free, true);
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
        if self.held.any() {
            self.frames.restart(self.held);
            let unfinished = peel(&mut self.frames, peeler, left, 0)? & self.held;
            let origin = |lane| self.origins[lane];
            count(&mut self.frames, self.held & !unfinished, origin, counts)?;
            self.held = unfinished;
        }
        Ok(())
    }
}

/// Peels until no lane is unfinished or, after `passes`, at most `left` are. Gives those lanes.
fn peel<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    left: u64,
    mut passes: usize,
) -> Result<Bits<N>, Cancelled> {
    let unfinished =
        |frames: &Frames<N>| (frames.unsettled.iter()).fold(Bits::NONE, |all, &lanes| all | lanes);
    peeler.settle(frames, 0..frames.steps.check_steps(), |frames| {
        passes = passes.saturating_sub(1);
        let is_enough = passes == 0 && unfinished(frames).count() <= left;
        Ok(if is_enough { Bits::NONE } else { Bits::ALL })
    })?;
    Ok(unfinished(frames))
}

/// Adds the failures among `lanes` to the counts of the batches that they came from.
fn count<const N: usize>(
    frames: &mut Frames<N>,
    lanes: Bits<N>,
    origin: impl Fn(usize) -> usize,
    counts: &mut [Counts],
) -> Result<(), Cancelled> {
    let (mut lost, mut failed) = (Counter::new(frames.symbols.len()), Bits::NONE);
    for step in 0..frames.steps.length {
        let erased = frames.erased_in(step)? & lanes;
        if erased.any() {
            lost.add(frames, step..step + 1)?;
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
