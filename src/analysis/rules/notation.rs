//! The names of a design's columns and edges, as polynomials or as component matrices.

use crate::ensemble::{ColumnForm, Ensemble};

/// Names the parts of a design in the terms of the form in which the user sees it.
#[derive(Clone, Copy)]
pub struct Notation {
    pub form: ColumnForm,
    checks_per_step: usize,
}

impl Notation {
    pub fn new(ensemble: &Ensemble, form: ColumnForm) -> Self {
        Self {
            form,
            checks_per_step: ensemble.checks_per_step(),
        }
    }

    /// Whichever of two wordings suits the form.
    pub fn choose<T>(self, polynomials: T, matrices: T) -> T {
        match self.form {
            ColumnForm::Polynomials => polynomials,
            ColumnForm::Matrices => matrices,
        }
    }

    /// The column with this index: `p1` or `column 1`.
    pub fn column(self, index: usize) -> String {
        format!("{}{}", self.choose("p", "column "), index + 1)
    }

    /// The position of an edge within its column: `x^3`, `B3` or `row 2 of B1`.
    pub fn row(self, power: usize) -> String {
        let (matrix, row) = (power / self.checks_per_step, power % self.checks_per_step);
        match (self.form, self.checks_per_step) {
            (ColumnForm::Polynomials, _) => term(power),
            (ColumnForm::Matrices, 1) => format!("B{matrix}"),
            (ColumnForm::Matrices, _) => format!("row {} of B{matrix}", row + 1),
        }
    }

    /// The component matrix with this index, or the powers of x that it consists of.
    pub fn matrix(self, index: usize) -> String {
        let first = index * self.checks_per_step;
        match (self.form, self.checks_per_step) {
            (ColumnForm::Polynomials, 1) => term(index),
            (ColumnForm::Polynomials, rows) => {
                format!("{}..{}", term(first), term(first + rows - 1))
            }
            (ColumnForm::Matrices, _) => format!("B{index}"),
        }
    }
}

/// A power of x, written so that x^0 cannot be taken for a coefficient.
fn term(power: usize) -> String {
    match power {
        1 => "x".to_owned(),
        _ => format!("x^{power}"),
    }
}
