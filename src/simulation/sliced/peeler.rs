//! Peeling a range of checks until nothing more can be recovered.
//!
//! The result of peeling does not depend on its order, so the order is chosen for speed alone.
//! While many checks of a step recover something in some lane, the step is swept whole. The last
//! few slow lanes then follow a queue of the checks next to each recovered symbol.

use std::ops::Range;

use super::bits::Bits;
use super::checks;
use super::frames::{CHUNK, Frames, chunks};
use crate::support::Cancelled;

/// Sweeping beats the queue while at least one check in this many recovers something.
const SWEEP_YIELD: usize = 8;

/// The buffers of the peeling decoder.
#[derive(Default)]
pub struct Peeler {
    /// Checks that may be able to recover a symbol.
    queue: Vec<u32>,
    next_queue: Vec<u32>,
    /// Recovered symbols, each with the check that did it.
    recovered: Vec<(u32, u32)>,
}

impl Peeler {
    /// Peels with the checks of `window` until every lane that `wanted` gives is stuck. That is
    /// asked again as decoding goes on, and may only shrink. Other lanes are left part of the way.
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
                if is_hot(frames, step) {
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

    /// Peels `lanes` check by check. Gives `false` if that grew busy enough for sweeps again.
    fn follow_queue<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        window: Range<usize>,
        lanes: Bits<N>,
    ) -> Result<bool, Cancelled> {
        let allowed = frames.steps.checks(window.clone());
        self.next_queue.clear();
        for step in window.clone() {
            if (frames.unsettled[step] & lanes).any() {
                frames.unsettled[step] &= !lanes;
                for chunk in chunks(frames.steps.checks(step..step + 1)) {
                    let chunk = chunk.start as u32..chunk.end as u32;
                    self.visit(frames, chunk, &allowed, lanes)?;
                }
            }
        }
        while !self.next_queue.is_empty() {
            if self.next_queue.len() > allowed.len() {
                for step in window {
                    frames.unsettled[step] |= lanes;
                    frames.heat[step] = usize::MAX;
                }
                return Ok(false);
            }
            let queue = std::mem::replace(&mut self.next_queue, std::mem::take(&mut self.queue));
            self.next_queue.clear();
            for chunk in queue.chunks(CHUNK) {
                self.visit(frames, chunk.iter().copied(), &allowed, lanes)?;
            }
            self.queue = queue;
        }
        Ok(true)
    }

    /// Peels with `candidates`, and queues the `allowed` checks next to what they recover.
    /// Lists grow by writing every item and counting only some, since a branch would be a coin toss.
    fn visit<const N: usize>(
        &mut self,
        frames: &mut Frames<N>,
        candidates: impl ExactSizeIterator<Item = u32>,
        allowed: &Range<usize>,
        lanes: Bits<N>,
    ) -> Result<(), Cancelled> {
        frames.interrupt.after(candidates.len())?;
        let steps = frames.steps;
        let (by_check, symbols) = (steps.code.by_check(), &mut *frames.symbols);
        let recovered = &mut self.recovered;
        let count = frames.instructions.run(
            #[inline(always)]
            || {
                let (symbols, lanes, mut count) = (&mut *symbols, lanes, 0);
                for index in candidates {
                    let check = by_check.of(index as usize);
                    let ready = checks::ready(symbols, check) & lanes;
                    if ready.any() {
                        if recovered.len() < count + check.len() {
                            recovered.resize(2 * (count + check.len()), (0, 0));
                        }
                        for &symbol in check {
                            let erased = Bits(symbols[symbol as usize]);
                            symbols[symbol as usize] = (erased & !ready).0;
                            recovered[count] = (symbol, index);
                            count += usize::from((erased & ready).any());
                        }
                    }
                }
                count
            },
        );
        let mut noted = 0..0;
        for &(symbol, origin) in &self.recovered[..count] {
            if !noted.contains(&(symbol as usize)) {
                let step = (symbol / steps.symbols_per_step as u32) as usize;
                frames.forget(step);
                noted = steps.symbols(step..step + 1);
            }
            let others = steps.code.by_symbol().of(symbol as usize).iter();
            self.next_queue.extend(
                others.filter(|&&check| check != origin && allowed.contains(&(check as usize))),
            );
        }
        Ok(())
    }
}

fn is_hot<const N: usize>(frames: &Frames<N>, step: usize) -> bool {
    let neighbours = 2 * frames.steps.memory + 1;
    let heat = frames.heat[step];
    heat > 0 && heat > frames.steps.checks(step..step + 1).len() * neighbours / SWEEP_YIELD
}

/// Peels once with each check of `step`, in all lanes: what is not wanted yet will be later.
fn sweep<const N: usize>(
    frames: &mut Frames<N>,
    step: usize,
    backwards: bool,
) -> Result<(), Cancelled> {
    let by_check = frames.steps.code.by_check();
    let (mut changed, mut useful) = (Bits::NONE, 0);
    let mut pieces = chunks(frames.steps.checks(step..step + 1));
    while let Some(chunk) = if backwards {
        pieces.next_back()
    } else {
        pieces.next()
    } {
        frames.interrupt.after(chunk.len())?;
        let symbols = &mut *frames.symbols;
        let (lanes, count) = frames.instructions.run(
            #[inline(always)]
            || {
                checks::peel_all(
                    symbols,
                    &by_check.starts()[chunk.start..=chunk.end],
                    by_check.entries(),
                )
            },
        );
        (changed, useful) = (changed | lanes, useful + count);
    }
    (frames.unsettled[step], frames.heat[step]) = (Bits::NONE, 0);
    if useful > 0 {
        let near = frames.note_recoveries(step, changed);
        for heat in &mut frames.heat[near] {
            *heat = heat.saturating_add(useful);
        }
    }
    Ok(())
}
