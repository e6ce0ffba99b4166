//! The two forms in which the columns of a design are written.

use super::chain::Ensemble;

/// How the columns of a design are entered, shown and saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnForm {
    Polynomials,
    Matrices,
}

impl ColumnForm {
    /// The form in which `ensemble` is easier to read. That is polynomials for a coupled chain with
    /// one check in each step, and for one with so many component matrices that they are nearly empty.
    pub fn clearest_for(ensemble: &Ensemble) -> Self {
        const LONG_MEMORY: usize = 8;
        match (ensemble.checks_per_step(), ensemble.memory()) {
            (1, 1..) | (_, LONG_MEMORY..) => Self::Polynomials,
            _ => Self::Matrices,
        }
    }
}
