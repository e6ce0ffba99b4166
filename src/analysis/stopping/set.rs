//! A stopping set as a value.

use std::fmt;

use itertools::Itertools;

/// Columns of the base matrix that no check meets with exactly one edge. Never empty.
///
/// Sets compare in lexicographic order, and print as `{V1, V4}`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StoppingSet {
    columns: Vec<usize>,
}

impl StoppingSet {
    pub(super) fn new(mut columns: Vec<usize>) -> Self {
        debug_assert!(!columns.is_empty());
        columns.sort_unstable();
        Self { columns }
    }

    /// The columns in rising order, counted from 0.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The number of columns, |S|.
    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// The leftmost column, counted from 0.
    pub fn first(&self) -> usize {
        self.columns[0]
    }

    /// The rightmost column, counted from 0.
    pub fn last(&self) -> usize {
        self.columns[self.columns.len() - 1]
    }

    /// The number of consecutive columns that hold the set, ⟨S⟩.
    pub fn span(&self) -> usize {
        self.last() - self.first() + 1
    }
}

impl fmt::Display for StoppingSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self
            .columns
            .iter()
            .format_with(", ", |column, f| f(&format_args!("V{}", column + 1)));
        write!(f, "{{{names}}}")
    }
}
