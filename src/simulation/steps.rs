//! A code as a chain of steps. A matrix that comes with no design is one step.

use std::ops::Range;

use crate::code::Code;

/// The steps of a code.
#[derive(Clone, Copy)]
pub(super) struct Steps<'a> {
    pub code: &'a Code,
    /// The steps of symbols, L.
    pub length: usize,
    /// m_s.
    pub memory: usize,
    pub symbols_per_step: usize,
}

impl<'a> Steps<'a> {
    pub fn of(code: &'a Code) -> Self {
        let (length, memory, symbols_per_step) = match code.layout() {
            Some(layout) => (
                layout.steps(),
                layout.check_steps() - layout.steps(),
                layout.symbols_per_step(),
            ),
            None => (1, 0, code.symbols()),
        };
        Self {
            code,
            length,
            memory,
            symbols_per_step,
        }
    }

    /// The steps of checks, L + m_s.
    pub fn check_steps(&self) -> usize {
        self.length + self.memory
    }

    /// The steps of checks in a window of `size` at `place`.
    pub fn window(&self, place: usize, size: usize) -> Range<usize> {
        place..(place + size).min(self.check_steps())
    }

    /// The `count` steps of symbols from `place` on, as far as the chain goes.
    pub fn targets(&self, place: usize, count: usize) -> Range<usize> {
        place..(place + count).min(self.length)
    }

    pub fn symbols(&self, steps: Range<usize>) -> Range<usize> {
        steps.start * self.symbols_per_step..steps.end * self.symbols_per_step
    }

    pub fn checks(&self, steps: Range<usize>) -> Range<usize> {
        (self.code.layout()).map_or(0..self.code.checks(), |layout| layout.checks_of(steps))
    }
}
