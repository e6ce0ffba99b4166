//! The erased symbols of one batch of frames, and what is known about each step of them.

use std::ops::Range;

use super::bits::{Bits, Row};
use super::draw::ErasureSource;
use super::processor::Instructions;
use super::vector::{Kernel, Vector};
use crate::simulation::channel::Patterns;
use crate::simulation::interrupt::Interrupt;
use crate::simulation::steps::Steps;
use crate::support::Cancelled;

/// The symbols or checks that a kernel takes between two polls of the interrupt.
pub const CHUNK: usize = 1024;

/// `range` in pieces of at most [`CHUNK`].
pub fn chunks(range: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let end = range.end;
    range
        .step_by(CHUNK)
        .map(move |start| start..end.min(start + CHUNK))
}

/// The frames being decoded, one in each lane.
pub struct Frames<'a, const N: usize> {
    pub steps: Steps<'a>,
    pub instructions: Instructions,
    pub interrupt: &'a Interrupt<'a>,
    /// For each symbol, the lanes in which it is erased.
    pub symbols: Row<N>,
    /// For each step of checks, the lanes in which one of them may be able to recover a symbol.
    pub unsettled: Vec<Bits<N>>,
    /// For each step of checks, how many checks near it have recovered something since its last sweep.
    pub activity: Vec<usize>,
    /// For each step of symbols, the lanes with an erasure. It is a cache: `None` is out of date.
    erased: Vec<Option<Bits<N>>>,
}

impl<'a, const N: usize> Frames<'a, N> {
    pub fn new(steps: Steps<'a>, instructions: Instructions, interrupt: &'a Interrupt) -> Self {
        Self {
            steps,
            instructions,
            interrupt,
            symbols: Row::new(steps.code.symbols()),
            unsettled: vec![Bits::NONE; steps.check_steps()],
            activity: vec![0; steps.check_steps()],
            erased: vec![None; steps.length],
        }
    }

    /// Receives the blocks from `first_block` on. Frames outside `lanes` arrive whole.
    pub fn receive(
        &mut self,
        patterns: &Patterns,
        first_block: u64,
        lanes: Bits<N>,
    ) -> Result<(), Cancelled> {
        let mut source = ErasureSource::new(patterns, first_block, self.steps.code.sent_symbols());
        let instructions = self.instructions;
        self.receive_from(lanes, |symbols| source.fill(instructions, symbols, lanes))
    }

    /// Receives frames in `lanes`. Each call of `fill` writes the erasures of the next sent symbols.
    pub fn receive_from(
        &mut self,
        lanes: Bits<N>,
        mut fill: impl FnMut(&mut [[u64; N]]),
    ) -> Result<(), Cancelled> {
        let code = self.steps.code;
        let punctured = code.punctured().iter().map(|&symbol| symbol as usize);
        let mut start = 0;
        for end in punctured.chain([code.symbols()]) {
            for chunk in chunks(start..end) {
                self.interrupt.after(chunk.len())?;
                fill(&mut self.symbols[chunk]);
            }
            if let Some(symbol) = self.symbols.get_mut(end) {
                self.interrupt.after(1)?;
                *symbol = lanes.0;
            }
            start = end + 1;
        }
        self.restart(lanes);
        Ok(())
    }

    /// Forgets all that was known about the steps, after `lanes` have been given new frames.
    pub fn restart(&mut self, lanes: Bits<N>) {
        self.unsettled.fill(lanes);
        self.activity.fill(usize::MAX);
        self.erased.fill(None);
    }

    /// The lanes in which some symbol of `step` is erased.
    #[inline]
    pub fn erased_in(&mut self, step: usize) -> Result<Bits<N>, Cancelled> {
        if let Some(lanes) = self.erased[step] {
            return Ok(lanes);
        }
        let mut lanes = Bits::NONE;
        for chunk in chunks(self.steps.symbols(step..step + 1)) {
            self.interrupt.after(chunk.len())?;
            lanes |= self.instructions.run(Union(&self.symbols[chunk]));
        }
        Ok(*self.erased[step].insert(lanes))
    }

    /// The lanes in which some symbol of `steps` is erased.
    pub fn erased_among(&mut self, mut steps: Range<usize>) -> Result<Bits<N>, Cancelled> {
        self.interrupt.after(steps.len())?;
        steps.try_fold(Bits::NONE, |lanes, step| Ok(lanes | self.erased_in(step)?))
    }

    /// Drops the cached erasures of `step`, some of whose symbols may have been recovered.
    #[inline(always)]
    pub fn forget(&mut self, step: usize) {
        if self.erased[step].is_some_and(Bits::any) {
            self.erased[step] = None;
        }
    }

    /// Notes that the checks of `step` recovered symbols in `lanes`, and gives the steps of checks
    /// that share symbols with them.
    pub fn note_recoveries(
        &mut self,
        step: usize,
        lanes: Bits<N>,
    ) -> impl Iterator<Item = usize> + use<N> {
        let steps = self.steps;
        steps
            .around(step, 0, steps.length)
            .for_each(|step| self.forget(step));
        let near = steps.around(step, steps.memory, steps.check_steps());
        for step in near.clone() {
            self.unsettled[step] |= lanes;
        }
        near
    }
}

/// The lanes in which any of these symbols is erased.
struct Union<'a, const N: usize>(&'a [[u64; N]]);

impl<const N: usize> Kernel<N> for Union<'_, N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Bits<N> {
        let mut lanes = V::splat(0);
        for &symbol in self.0 {
            lanes = lanes | V::load(symbol);
        }
        Bits(lanes.store())
    }
}
