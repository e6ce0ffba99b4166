//! A quasi-cyclic matrix, as a shift for each edge of a base graph.

use std::ops::Range;

use super::adjacency::{Adjacency, CANCEL_STRIDE};
use crate::support::{Cancel, Cancelled};

/// Blocks of Z × Z circulants. Shift s puts the one of row k in column (k + s) mod Z.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Circulants {
    /// The circulant size Z.
    pub size: usize,
    /// The number of block rows.
    pub rows: usize,
    /// The block rows of each block column. A row that is listed twice holds two circulants.
    pub columns: Adjacency,
    /// The shift of each entry of `columns`.
    pub shifts: Vec<u32>,
}

impl Circulants {
    /// The block row and shift of each circulant in a block column.
    pub fn of(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let shifts = &self.shifts[self.columns.range(column)];
        let rows = self.columns.of(column).iter();
        rows.zip(shifts).map(|(&r, &s)| (r as usize, s as usize))
    }

    /// The checks of each symbol of the whole matrix.
    pub fn expand(&self, cancel: &Cancel) -> Result<Adjacency, Cancelled> {
        self.expand_part(0..self.columns.count(), cancel)
    }

    /// The checks of each symbol of some block columns.
    pub fn expand_part(
        &self,
        columns: Range<usize>,
        cancel: &Cancel,
    ) -> Result<Adjacency, Cancelled> {
        let (size, starts) = (self.size, self.columns.starts());
        let blocks = (starts[columns.end] - starts[columns.start]) as usize;
        let mut symbols = Adjacency::with_capacity(columns.len() * size, blocks * size);
        for column in columns {
            for symbol in 0..size {
                if symbol % CANCEL_STRIDE == 0 {
                    cancel.check()?;
                }
                symbols.push(self.of(column).map(|(row, shift)| {
                    let wrap = if symbol < shift { size } else { 0 };
                    (row * size + symbol + wrap - shift) as u32
                }));
            }
        }
        Ok(symbols)
    }
}
