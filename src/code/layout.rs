//! Which symbols and checks belong to each time step of a coupled code.

use std::ops::Range;

/// The time steps of a code. The symbols of step t meet only checks of steps t … t + m_s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StepLayout {
    lift_size: usize,
    symbols_per_step: usize,
    steps: usize,
    check_starts: Vec<usize>,
}

impl StepLayout {
    /// `rows` gives the number of base rows in each of the L + m_s check steps.
    pub(super) fn new(
        lift_size: usize,
        columns_per_step: usize,
        steps: usize,
        rows: impl IntoIterator<Item = usize>,
    ) -> Self {
        let mut check_starts = vec![0];
        check_starts.extend(rows.into_iter().scan(0, |total, rows| {
            *total += rows * lift_size;
            Some(*total)
        }));
        Self {
            lift_size,
            symbols_per_step: columns_per_step * lift_size,
            steps,
            check_starts,
        }
    }

    /// The lift size M.
    pub fn lift_size(&self) -> usize {
        self.lift_size
    }

    /// The number of steps that have symbols, L.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The number of steps of checks, L + m_s.
    pub fn check_steps(&self) -> usize {
        self.check_starts.len() - 1
    }

    /// The number of symbols in each step, K'·M.
    pub fn symbols_per_step(&self) -> usize {
        self.symbols_per_step
    }

    /// The symbols of these steps. Steps past the end have none.
    pub fn symbols_of(&self, steps: Range<usize>) -> Range<usize> {
        let start = |step: usize| step.min(self.steps) * self.symbols_per_step;
        start(steps.start)..start(steps.end)
    }

    /// The checks of these steps. Steps past the end have none, and a step has fewer than J'·M
    /// where a base row has no edge.
    pub fn checks_of(&self, steps: Range<usize>) -> Range<usize> {
        let start = |step: usize| self.check_starts[step.min(self.check_steps())];
        start(steps.start)..start(steps.end)
    }
}
