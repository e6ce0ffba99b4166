//! The peeling decoder for erasures, on all lanes at once.
//!
//! A set bit is an erased variable node. A check node is *ready* in a lane where exactly one of its
//! neighbours is erased. A ready check node recovers that neighbour, which may make other check
//! nodes ready. On an erasure channel this is equivalent to belief propagation.
//!
//! The final result of peeling does not depend on the order of the updates, so [`SlicedPeeler`]
//! chooses the order for speed. While many checks of a step are ready in some lane, it sweeps the
//! whole step (see [`sweep`](super::sweep)). For the last few slow lanes, it follows a queue of the
//! checks next to each recovered symbol.
//!
//! A decoder that limits its iterations or slides early does depend on the order, and uses
//! [`flood`].

use std::ops::Range;

use super::frames::{CHUNK, Frames, chunks};
use super::lanes::LaneCounter;
use super::vector::{Bits, Kernel, Vector};
use crate::code::Adjacency;
use crate::support::Cancelled;

/// A sweep is faster than the queue while at least one check in this many recovers a symbol.
const SWEEP_YIELD: usize = 32;
/// A pass skips a step if the busiest step is over this many times as active.
const IDLE_RATIO: usize = 5;
/// The number of checks that the queue visits between two looks at the wanted lanes.
const VISITS_PER_LOOK: usize = 128;
/// When the queue contains more than one in this many of the window's checks, the peeler returns to
/// sweeping.
const BUSY_QUEUE: usize = 2;

/// The buffers of the peeling decoder.
#[derive(Default)]
pub struct SlicedPeeler {
    /// Checks that may be able to recover a symbol.
    queue: Vec<u32>,
    next_queue: Vec<u32>,
    /// Recovered symbols, each with the check that recovered it.
    recovered: Vec<(u32, u32)>,
}

impl SlicedPeeler {
    /// Peels with the checks of `window` until no lane of `wanted` has a ready check. `wanted` is
    /// called again from time to time, and may only drop lanes. Other lanes are left partly decoded.
    pub fn settle<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        window: Range<usize>,
        mut wanted: impl FnMut(&mut Frames<N>) -> Result<Bits<N>, Cancelled>,
    ) -> Result<(), Cancelled> {
        loop {
            let lanes = wanted(frames)?;
            if !lanes.any() {
                return Ok(());
            }
            if !pass(frames, window.clone(), lanes)?
                && self.follow_queue(frames, window.clone(), lanes, &mut wanted)?
            {
                return Ok(());
            }
        }
    }

    /// Peels `lanes` check by check, for as long as they are `wanted`. Returns `false` if the queue
    /// grew so long that sweeps are faster.
    fn follow_queue<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        window: Range<usize>,
        mut lanes: Bits<N>,
        wanted: &mut impl FnMut(&mut Frames<N>) -> Result<Bits<N>, Cancelled>,
    ) -> Result<bool, Cancelled> {
        let allowed = frames.steps.checks(window.clone());
        let mut queue = std::mem::take(&mut self.queue);
        self.next_queue.clear();
        let (all_lanes, mut visits) = (lanes, 0);
        for step in window.clone() {
            if !(frames.unsettled[step] & lanes).any() {
                continue;
            }
            frames.unsettled[step] &= !lanes;
            for chunk in chunks(frames.steps.checks(step..step + 1)) {
                queue.clear();
                queue.extend(chunk.start as u32..chunk.end as u32);
                self.visit(frames, &mut queue, &allowed, lanes)?;
                visits += chunk.len();
            }
            while (1..=allowed.len() / BUSY_QUEUE).contains(&self.next_queue.len()) {
                std::mem::swap(&mut queue, &mut self.next_queue);
                self.next_queue.clear();
                for checks in queue.chunks_mut(CHUNK) {
                    self.visit(frames, checks, &allowed, lanes)?;
                }
                visits += queue.len();
                if visits >= VISITS_PER_LOOK + window.len() {
                    lanes &= wanted(frames)?;
                    visits = 0;
                }
            }
            if !self.next_queue.is_empty() {
                break;
            }
        }
        self.queue = queue;
        let is_finished = self.next_queue.is_empty();
        for step in window {
            if is_finished {
                frames.unsettled[step] |= all_lanes & !lanes;
            } else {
                frames.unsettled[step] |= all_lanes;
                frames.activity[step] = usize::MAX;
            }
        }
        Ok(is_finished)
    }

    /// Peels with `checks`, and queues the `allowed` checks next to what they recover.
    fn visit<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        checks: &mut [u32],
        allowed: &Range<usize>,
        lanes: Bits<N>,
    ) -> Result<(), Cancelled> {
        frames.meter.poll(checks.len())?;
        let steps = frames.steps;
        let count = frames.instructions.run(VisitChecks {
            symbols: &mut frames.symbols,
            by_check: steps.code.by_check(),
            checks,
            lanes,
            recovered: &mut self.recovered,
        });
        let (by_symbol, recovered) = (steps.code.by_symbol(), &self.recovered[..count]);
        let (mut first, mut last, mut edges) = (u32::MAX, 0, 0);
        for &(symbol, _) in recovered {
            (first, last) = (first.min(symbol), last.max(symbol));
            edges += by_symbol.range(symbol as usize).len();
        }
        if count > 0 {
            for step in steps.step_of(first as usize)..=steps.step_of(last as usize) {
                frames.forget(step, lanes);
            }
        }
        let mut length = self.next_queue.len();
        self.next_queue.resize(length + edges, 0);
        let queue = &mut self.next_queue[..];
        for &(symbol, origin) in recovered {
            for &check in by_symbol.of(symbol as usize) {
                // Always writing, and advancing only sometimes, avoids an unpredictable branch.
                queue[length] = check;
                length += usize::from((check != origin) & allowed.contains(&(check as usize)));
            }
        }
        self.next_queue.truncate(length);
        Ok(())
    }
}

/// Sweeps those steps of `window` in which `lanes` are active, and returns whether there were any.
/// It goes from both ends to the middle, as the decoding waves do.
fn pass<const N: usize>(
    frames: &mut Frames<N>,
    window: Range<usize>,
    lanes: Bits<N>,
) -> Result<bool, Cancelled> {
    frames.meter.poll(window.len())?;
    let neighbours = 2 * frames.steps.memory + 1;
    let measured = frames.activity[window.clone()]
        .iter()
        .filter(|&&activity| activity < usize::MAX);
    let idle = measured.max().map_or(0, |busiest| busiest / IDLE_RATIO);
    let (middle, mut has_swept) = (window.start.midpoint(window.end), false);
    for step in (window.start..middle).chain((middle..window.end).rev()) {
        let for_queue = || frames.steps.checks(step..step + 1).len() * neighbours / SWEEP_YIELD;
        if frames.activity[step] > idle && frames.activity[step] > for_queue() {
            frames.sweep(step, lanes)?;
            has_swept = true;
        }
    }
    Ok(has_swept)
}

/// Peels `window` with the flooding schedule, in which all checks of an iteration act on the same
/// state.
///
/// It stops at a fixed point or after `max_iterations`. With a `tolerance` of some steps and a
/// count, a lane also stops once those steps have at most that many erased symbols.
pub fn flood<const N: usize>(
    frames: &mut Frames<N>,
    window: Range<usize>,
    max_iterations: Option<u64>,
    tolerance: Option<(Range<usize>, usize)>,
) -> Result<(), Cancelled> {
    let by_check = frames.steps.code.by_check();
    let mut active = Bits::ALL;
    let mut ready: Vec<(u32, Bits<N>)> = Vec::new();
    let mut changes = Vec::new();
    for _ in 0..max_iterations.unwrap_or(u64::MAX) {
        if let Some((targets, tolerated)) = &tolerance {
            active &= more_erased_than(frames, targets.clone(), *tolerated)?;
        }
        frames.meter.poll(window.len())?;
        ready.clear();
        for step in window.clone() {
            if !(frames.unsettled[step] & active).any() {
                continue;
            }
            frames.unsettled[step] &= !active;
            let mut changed = Bits::NONE;
            for chunk in chunks(frames.steps.checks(step..step + 1)) {
                frames.meter.poll(chunk.len())?;
                changed |= frames.instructions.run(FindReady {
                    symbols: &frames.symbols,
                    by_check,
                    checks: chunk,
                    lanes: active,
                    ready: &mut ready,
                });
            }
            changes.push((step, changed));
        }
        if ready.is_empty() {
            break;
        }
        for ready in ready.chunks(CHUNK) {
            frames.meter.poll(ready.len())?;
            let symbols = &mut frames.symbols;
            frames.instructions.run(RecoverReady {
                symbols,
                by_check,
                ready,
            });
        }
        for (step, changed) in changes.drain(..).filter(|(_, changed)| changed.any()) {
            _ = frames.note_recoveries(step, changed);
        }
    }
    Ok(())
}

/// The lanes in which `steps` have more than `max` erased symbols.
fn more_erased_than<const N: usize>(
    frames: &mut Frames<N>,
    steps: Range<usize>,
    max: usize,
) -> Result<Bits<N>, Cancelled> {
    if max == 0 {
        return frames.erased_among(steps);
    }
    let mut erased = LaneCounter::new(frames.steps.symbols(steps.clone()).len());
    frames.count_erased(steps, &mut erased)?;
    Ok(erased.above(max))
}

/// The lanes in which the check has exactly one erased symbol, which it can therefore recover.
#[inline(always)]
fn ready<const N: usize, V: Vector<N>>(symbols: &[[u64; N]], check: &[u32]) -> V {
    let (mut once, mut twice) = (V::splat(0), V::splat(0));
    for &symbol in check {
        let erased = V::load(symbols[symbol as usize]);
        (once, twice) = (once | erased, twice | (once & erased));
    }
    once & !twice
}

/// Marks all the check's symbols as known in `lanes`.
#[inline(always)]
fn clear<const N: usize, V: Vector<N>>(symbols: &mut [[u64; N]], check: &[u32], lanes: V) {
    for &symbol in check {
        let symbol = &mut symbols[symbol as usize];
        *symbol = (V::load(*symbol) & !lanes).store();
    }
}

/// Updates the listed check nodes in `lanes`, and writes each recovered symbol with its check node
/// to `recovered`. Returns the number written.
struct VisitChecks<'a, const N: usize> {
    symbols: &'a mut [[u64; N]],
    by_check: &'a Adjacency,
    /// The check nodes to update. The kernel overwrites the list.
    checks: &'a mut [u32],
    lanes: Bits<N>,
    recovered: &'a mut Vec<(u32, u32)>,
}

impl<const N: usize> Kernel<N> for VisitChecks<'_, N> {
    type Output = usize;

    /// Appends without branching, by always writing and conditionally advancing the length, because
    /// the condition is unpredictable.
    #[inline(always)]
    fn run<V: Vector<N>>(self) -> usize {
        let Self {
            symbols,
            by_check,
            checks,
            lanes,
            recovered,
        } = self;
        let lanes = V::load(lanes.0);
        let (mut found, mut edges, mut count) = (0, 0, 0);
        for position in 0..checks.len() {
            let check = by_check.of(checks[position] as usize);
            checks[found] = checks[position];
            found += usize::from((ready::<N, V>(symbols, check) & lanes).any());
            edges += check.len();
        }
        if recovered.len() < edges {
            recovered.resize(edges, (0, 0));
        }
        let recovered = &mut recovered[..];
        for &index in &checks[..found] {
            let check = by_check.of(index as usize);
            let ready = ready::<N, V>(symbols, check) & lanes;
            for &symbol in check {
                let erased = V::load(symbols[symbol as usize]);
                symbols[symbol as usize] = (erased & !ready).store();
                recovered[count] = (symbol, index);
                count += usize::from((erased & ready).any());
            }
        }
        count
    }
}

/// The first half of a flooding iteration: lists the checks that are ready in some of `lanes`, with
/// those lanes. Returns the union of the lanes.
struct FindReady<'a, const N: usize> {
    symbols: &'a [[u64; N]],
    by_check: &'a Adjacency,
    checks: Range<usize>,
    lanes: Bits<N>,
    ready: &'a mut Vec<(u32, Bits<N>)>,
}

impl<const N: usize> Kernel<N> for FindReady<'_, N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Bits<N> {
        let (active, mut changed) = (V::load(self.lanes.0), V::splat(0));
        for check in self.checks {
            let lanes = ready::<N, V>(self.symbols, self.by_check.of(check)) & active;
            changed = changed | lanes;
            if lanes.any() {
                self.ready.push((check as u32, Bits(lanes.store())));
            }
        }
        Bits(changed.store())
    }
}

/// The second half of a flooding iteration: recovers the symbols of the checks that [`FindReady`]
/// listed.
struct RecoverReady<'a, const N: usize> {
    symbols: &'a mut [[u64; N]],
    by_check: &'a Adjacency,
    ready: &'a [(u32, Bits<N>)],
}

impl<const N: usize> Kernel<N> for RecoverReady<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        for &(check, lanes) in self.ready {
            clear(
                self.symbols,
                self.by_check.of(check as usize),
                V::load(lanes.0),
            );
        }
    }
}
