//! The flooding schedule, for decoders that count iterations or slide early.

use std::ops::Range;

use super::bits::Bits;
use super::checks::{FindReady, Recover};
use super::counter::Counter;
use super::frames::{CHUNK, Frames, chunks};
use crate::support::Cancelled;

/// The conditions that end flooding before it reaches a fixed point.
pub struct EarlyStop {
    pub iterations: Option<u64>,
    /// A lane stops once these steps have no more than this many erased symbols.
    pub tolerance: Option<(Range<usize>, usize)>,
}

/// Floods the checks of `window`: in each iteration all of them act on the same state.
pub fn flood<const N: usize>(
    frames: &mut Frames<N>,
    window: Range<usize>,
    early_stop: &EarlyStop,
) -> Result<(), Cancelled> {
    let by_check = frames.steps.code.by_check();
    let mut active = Bits::ALL;
    let mut ready: Vec<(u32, Bits<N>)> = Vec::new();
    let mut changes = Vec::new();
    for _ in 0..early_stop.iterations.unwrap_or(u64::MAX) {
        if let Some((targets, tolerated)) = &early_stop.tolerance {
            active &= more_erased_than(frames, targets.clone(), *tolerated)?;
        }
        frames.interrupt.after(window.len())?;
        ready.clear();
        for step in window.clone() {
            if !(frames.unsettled[step] & active).any() {
                continue;
            }
            frames.unsettled[step] &= !active;
            let mut changed = Bits::NONE;
            for chunk in chunks(frames.steps.checks(step..step + 1)) {
                frames.interrupt.after(chunk.len())?;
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
            frames.interrupt.after(ready.len())?;
            let symbols = &mut frames.symbols;
            frames.instructions.run(Recover {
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

/// The lanes in which `steps` have more than `most` erased symbols.
fn more_erased_than<const N: usize>(
    frames: &mut Frames<N>,
    steps: Range<usize>,
    most: usize,
) -> Result<Bits<N>, Cancelled> {
    if most == 0 {
        return frames.erased_among(steps);
    }
    let mut erased = Counter::new(frames.steps.symbols(steps.clone()).len());
    erased.add(frames, steps)?;
    Ok(erased.above(most))
}
