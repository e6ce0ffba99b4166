//! The part of the base matrix that a decoder sees.

use std::ops::Range;

use crate::ensemble::{Ensemble, Window};

/// The rows and columns of the base matrix that a decoder works on.
///
/// A window is placed at the start of the chain. With the columns to its left known, it meets
/// the same stopping sets at every other place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    /// The checks that count.
    pub rows: Range<usize>,
    /// The columns that may be erased.
    pub columns: Range<usize>,
    /// The columns that must be recovered. Under BP, all of them.
    pub targeted: Range<usize>,
}

impl Scope {
    /// What `window` sees of `ensemble` with `targets` (i) targeted steps.
    pub fn new(ensemble: &Ensemble, window: Window, targets: usize) -> Self {
        let width = ensemble.columns_per_step();
        match sliding_steps(ensemble, window) {
            Some(steps) => Self {
                rows: 0..steps * ensemble.checks_per_step(),
                columns: 0..steps * width,
                targeted: 0..targets.clamp(1, steps) * width,
            },
            None => Self {
                rows: 0..ensemble.rows(),
                columns: 0..ensemble.columns(),
                targeted: 0..ensemble.columns(),
            },
        }
    }
}

/// W, unless the decoder sees the whole chain.
fn sliding_steps(ensemble: &Ensemble, window: Window) -> Option<usize> {
    match window {
        Window::Steps(steps) if steps < ensemble.length() => Some(steps.max(1)),
        _ => None,
    }
}

/// The edges within a [`Scope`]. Only one step is stored, however long the chain.
pub(super) struct Band {
    pub scope: Scope,
    pub memory: usize,
    /// The targeted step in which the shortest and the smallest sets start. Moved a step towards
    /// the end of a window, a stopping set only loses checks. Under BP all steps are alike.
    pub weakest_step: usize,
    checks_per_step: usize,
    /// The terms of all polynomials; those of column j are `terms[starts[j]..starts[j + 1]]`.
    terms: Vec<(usize, u32)>,
    starts: Vec<usize>,
}

impl Band {
    pub fn new(ensemble: &Ensemble, window: Window, targets: usize) -> Self {
        let width = ensemble.columns_per_step();
        let mut terms = Vec::with_capacity(4 * width);
        let mut starts = Vec::with_capacity(width + 1);
        starts.push(0);
        for polynomial in ensemble.polynomials() {
            terms.extend(polynomial.terms());
            starts.push(terms.len());
        }
        let scope = Scope::new(ensemble, window, targets);
        Self {
            weakest_step: sliding_steps(ensemble, window)
                .map_or(0, |_| scope.targeted.end / width - 1),
            scope,
            memory: ensemble.memory(),
            checks_per_step: ensemble.checks_per_step(),
            terms,
            starts,
        }
    }

    /// K'.
    pub fn width(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns that can share a check, (m_s + 1)·K'.
    pub fn constraint_length(&self) -> usize {
        (self.memory + 1) * self.width()
    }

    pub fn columns_of(&self, step: usize) -> Range<usize> {
        step * self.width()..(step + 1) * self.width()
    }

    /// Up to `length` columns from `start`, as far as the scope goes.
    pub fn run(&self, start: usize, length: usize) -> Range<usize> {
        start..self.scope.columns.end.min(start + length)
    }

    /// The rows that the columns of this column's step can reach.
    pub fn rows_of(&self, column: usize) -> Range<usize> {
        let first = column / self.width() * self.checks_per_step;
        first..first + (self.memory + 1) * self.checks_per_step
    }

    /// The rows in scope where a column has edges, each with its number of edges.
    pub fn edges(&self, column: usize) -> impl Iterator<Item = (usize, u32)> {
        let (first_row, end) = (self.rows_of(column).start, self.scope.rows.end);
        let index = column % self.width();
        self.terms[self.starts[index]..self.starts[index + 1]]
            .iter()
            .map(move |&(power, edges)| (first_row + power, edges))
            .take_while(move |&(row, _)| row < end)
    }

    /// About how many edges and rows are visited in peeling a run of this many columns.
    pub fn cost_of_peeling(&self, columns: usize) -> usize {
        let per_step = 2 * self.terms.len() + self.checks_per_step;
        columns * per_step.div_ceil(self.width()) + self.rows_of(0).len()
    }
}
