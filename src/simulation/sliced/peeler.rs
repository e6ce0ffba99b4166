//! Peeling a range of checks until nothing more can be recovered.
//!
//! The result of peeling does not depend on its order, so the order is chosen for speed alone.
//! While many checks of a step recover something in some lane, the step is swept whole. The last
//! few slow lanes then follow a queue of the checks next to each recovered symbol.

use std::ops::Range;

use super::bits::Bits;
use super::checks::{LayeredPass, Visit};
use super::frames::{CHUNK, Frames, chunks};
use crate::support::Cancelled;

/// Sweeping beats the queue while at least one check in this many recovers something.
const SWEEP_YIELD: usize = 10;
/// A queue that holds more than one check in this many of the window hands back to the sweeps.
const BUSY_QUEUE: usize = 2;

/// The buffers of the peeling decoder.
#[derive(Default)]
pub struct SlicedPeeler {
    /// Checks that may be able to recover a symbol.
    queue: Vec<u32>,
    next_queue: Vec<u32>,
    /// Recovered symbols, each with the check that did it.
    recovered: Vec<(u32, u32)>,
}

impl SlicedPeeler {
    /// Peels with the checks of `window` until no lane of `wanted` has a ready check. `wanted` is
    /// called again after each pass, and may only drop lanes. Other lanes are left partly decoded.
    pub fn settle<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        window: Range<usize>,
        mut wanted: impl FnMut(&mut Frames<N>) -> Result<Bits<N>, Cancelled>,
    ) -> Result<(), Cancelled> {
        let mut backwards = false;
        loop {
            let lanes = wanted(frames)?;
            if !lanes.any() {
                return Ok(());
            }
            frames.interrupt.after(window.len())?;
            let mut swept = false;
            for index in 0..window.len() {
                let step = if backwards {
                    window.end - 1 - index
                } else {
                    window.start + index
                };
                if is_worth_sweeping(frames, step) {
                    sweep(frames, step, backwards)?;
                    swept = true;
                }
            }
            backwards = !backwards;
            if !swept && self.follow_queue(frames, window.clone(), lanes)? {
                return Ok(());
            }
        }
    }

    /// Peels `lanes` check by check. Gives `false` if the queue grew so long that sweeps are faster.
    fn follow_queue<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        window: Range<usize>,
        lanes: Bits<N>,
    ) -> Result<bool, Cancelled> {
        let allowed = frames.steps.checks(window.clone());
        let mut queue = std::mem::take(&mut self.queue);
        self.next_queue.clear();
        for step in window.clone() {
            if (frames.unsettled[step] & lanes).any() {
                frames.unsettled[step] &= !lanes;
                for chunk in chunks(frames.steps.checks(step..step + 1)) {
                    queue.clear();
                    queue.extend(chunk.start as u32..chunk.end as u32);
                    self.visit(frames, &mut queue, &allowed, lanes)?;
                }
            }
        }
        while (1..=allowed.len() / BUSY_QUEUE).contains(&self.next_queue.len()) {
            std::mem::swap(&mut queue, &mut self.next_queue);
            self.next_queue.clear();
            for checks in queue.chunks_mut(CHUNK) {
                self.visit(frames, checks, &allowed, lanes)?;
            }
        }
        self.queue = queue;
        for step in window.filter(|_| !self.next_queue.is_empty()) {
            frames.unsettled[step] |= lanes;
            frames.activity[step] = usize::MAX;
        }
        Ok(self.next_queue.is_empty())
    }

    /// Peels with `checks`, and queues the `allowed` checks next to what they recover.
    fn visit<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        checks: &mut [u32],
        allowed: &Range<usize>,
        lanes: Bits<N>,
    ) -> Result<(), Cancelled> {
        frames.interrupt.after(checks.len())?;
        let steps = frames.steps;
        let count = frames.instructions.run(Visit {
            symbols: &mut frames.symbols,
            by_check: steps.code.by_check(),
            checks,
            lanes,
            recovered: &mut self.recovered,
        });
        for &(symbol, origin) in &self.recovered[..count] {
            frames.forget(steps.step_of(symbol as usize));
            for &check in steps.code.by_symbol().of(symbol as usize) {
                // A push and a truncation avoid an unpredictable branch.
                let kept = (check != origin) & allowed.contains(&(check as usize));
                let length = self.next_queue.len() + usize::from(kept);
                self.next_queue.push(check);
                self.next_queue.truncate(length);
            }
        }
        Ok(())
    }
}

fn is_worth_sweeping<const N: usize>(frames: &Frames<N>, step: usize) -> bool {
    let neighbours = 2 * frames.steps.memory + 1;
    let activity = frames.activity[step];
    activity > 0 && activity > frames.steps.checks(step..step + 1).len() * neighbours / SWEEP_YIELD
}

/// Updates each check of `step` once. It does so in all lanes, since that costs no more.
fn sweep<const N: usize>(
    frames: &mut Frames<N>,
    step: usize,
    backwards: bool,
) -> Result<(), Cancelled> {
    let by_check = frames.steps.code.by_check();
    let (mut changed, mut recovering) = (Bits::NONE, 0);
    let mut pieces = chunks(frames.steps.checks(step..step + 1));
    while let Some(chunk) = if backwards {
        pieces.next_back()
    } else {
        pieces.next()
    } {
        frames.interrupt.after(chunk.len())?;
        let symbols = &mut frames.symbols;
        let (lanes, count) = frames.instructions.run(LayeredPass {
            symbols,
            by_check,
            checks: chunk,
        });
        changed |= lanes;
        recovering += count;
    }
    frames.unsettled[step] = Bits::NONE;
    frames.activity[step] = 0;
    if recovering > 0 {
        for near in frames.note_recoveries(step, changed) {
            frames.activity[near] = frames.activity[near].saturating_add(recovering);
        }
    }
    Ok(())
}
