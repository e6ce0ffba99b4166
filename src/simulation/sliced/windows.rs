//! BP, the sliding window and the adaptive window, as schedules of the peeling decoder.
//!
//! A window may slide before peeling has ended in a lane whose targets and earlier symbols are all
//! known: the checks that leave it have no erased neighbour, and the others stay in the window.

use super::bits::Bits;
use super::flood::{EarlyStop, flood};
use super::frames::Frames;
use super::peeler::SlicedPeeler;
use crate::code::{EliminationError, undetermined_symbols};
use crate::simulation::counts::Histogram;
use crate::simulation::decoder::DecoderOptions;
use crate::simulation::interrupt::Fault;
use crate::support::Cancelled;

/// Called once for each step, in order, when what is still erased in it counts as lost.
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
        Some(_) => flood(
            frames,
            chain,
            &EarlyStop {
                iterations,
                tolerance: None,
            },
        )?,
        None => peeler.settle(frames, chain, |_| Ok(Bits::ALL))?,
    }
    (0..frames.steps.length).try_for_each(|step| deliver(frames, step))
}

/// Maximum-likelihood decoding: BP, and then elimination in each lane that it fails.
pub fn maximum_likelihood<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    mut deliver: impl Deliver<N>,
) -> Result<(), Cancelled> {
    bp(frames, peeler, None, |_, _| Ok(()))?;
    let (steps, interrupt) = (frames.steps, frames.interrupt);
    for lane in frames.erased_among(0..steps.length)?.lanes() {
        interrupt.check()?;
        let (word, bit) = (lane / 64, 1 << (lane % 64));
        let mut erased = Vec::new();
        for (symbol, lanes) in (0..).zip(frames.symbols.iter_mut()) {
            if lanes[word] & bit != 0 {
                erased.push(symbol);
                lanes[word] ^= bit;
            }
        }
        let lost = undetermined_symbols(steps.code, erased, interrupt.cancel());
        let lost = lost.map_err(|error| match error {
            EliminationError::TooLarge(over) => interrupt.fail(Fault::TooLargeForMl(over)),
            EliminationError::Cancelled(cancelled) => cancelled,
        })?;
        for symbol in lost {
            frames.symbols[symbol as usize][word] |= bit;
        }
    }
    (0..steps.length).try_for_each(|step| {
        frames.forget(step);
        deliver(frames, step)
    })
}

/// The window of a fixed size.
pub fn sliding_window<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    size: usize,
    options: &DecoderOptions,
    mut deliver: impl Deliver<N>,
) -> Result<(), Cancelled> {
    let steps = frames.steps;
    for place in (0..steps.length).step_by(options.targets) {
        let (window, targets) = (
            steps.window(place, size),
            steps.targets(place, options.targets),
        );
        let tolerated = options.tolerated(steps.symbols(targets.clone()).len());
        if options.max_iterations.is_some() || tolerated.is_some() {
            let early_stop = EarlyStop {
                iterations: options.max_iterations,
                tolerance: tolerated.map(|most| (targets.clone(), most)),
            };
            flood(frames, window, &early_stop)?;
        } else {
            let leaving = place.saturating_sub(steps.memory)..targets.end;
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

/// The adaptive window. Gives the size of the window that ended each step in each of `frame_count`
/// frames, which counts the wait for an earlier step too. Known steps are left out.
pub fn adaptive_window<const N: usize>(
    frames: &mut Frames<N>,
    peeler: &mut SlicedPeeler,
    limit: usize,
    frame_count: u64,
    mut deliver: impl Deliver<N>,
) -> Result<Histogram, Cancelled> {
    let steps = frames.steps;
    let least = steps.memory + 1;
    // For each size, how many steps were not ended by a smaller window.
    let mut reached = vec![0; limit + 2];
    reached[least] = frame_count
        * (0..steps.length)
            .filter(|&step| !steps.is_known(step))
            .count() as u64;
    let mut oldest = 0;
    for end in least..=steps.check_steps() {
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
    for size in least..=limit {
        sizes.record(size, reached[size] - reached[size + 1]);
    }
    Ok(sizes)
}

/// Switches the steps of checks on one at a time. Gives, for each W up to L + m_s, the lanes that a
/// window of that size fails. The frames are left ready for [`bp`] to finish.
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
            frames.interrupt.after(due - oldest)?;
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
