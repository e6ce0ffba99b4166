//! Peeling on the protograph. What it leaves of some erased columns is the largest stopping
//! set among them.

use super::band::Band;
use crate::support::{Cancel, Cancelled};

/// The erased edges of one check.
#[derive(Clone, Copy, Default)]
struct Check {
    edges: u32,
    /// The exclusive or of the erased columns, which names the last of them.
    columns: usize,
}

/// A peeling decoder whose cost follows the erased columns and not the length of the chain.
pub(super) struct Peeler<'a> {
    pub band: &'a Band,
    cancel: &'a Cancel,
    first_column: usize,
    first_row: usize,
    erased: Vec<bool>,
    checks: Vec<Check>,
    /// Checks that may have exactly one erased edge.
    ready: Vec<usize>,
}

impl<'a> Peeler<'a> {
    pub fn new(band: &'a Band, cancel: &'a Cancel) -> Self {
        Self {
            band,
            cancel,
            first_column: 0,
            first_row: 0,
            erased: Vec::new(),
            checks: Vec::new(),
            ready: Vec::new(),
        }
    }

    /// Erases `columns`, which must rise, and no others, and then recovers all that it can.
    pub fn peel(&mut self, columns: impl IntoIterator<Item = usize>) -> Result<(), Cancelled> {
        self.erased.clear();
        self.checks.clear();
        self.ready.clear();
        for column in columns {
            self.cancel.check()?;
            if self.erased.is_empty() {
                self.first_column = column;
                self.first_row = self.band.rows_of(column).start;
            }
            self.erased.resize(column - self.first_column, false);
            self.erased.push(true);
            let rows = self.band.rows_of(column).end - self.first_row;
            self.checks.resize(rows, Check::default());
            for (row, edges) in self.band.edges(column) {
                let check = &mut self.checks[row - self.first_row];
                check.edges += edges;
                check.columns ^= column;
            }
        }
        for row in 0..self.checks.len() {
            if self.checks[row].edges == 1 {
                self.reveal(self.checks[row].columns)?;
            }
        }
        Ok(())
    }

    /// Makes an erased column known, and recovers all that follows from it.
    pub fn reveal(&mut self, column: usize) -> Result<(), Cancelled> {
        self.remove(column);
        while let Some(row) = self.ready.pop() {
            self.cancel.check()?;
            if self.checks[row].edges == 1 {
                self.remove(self.checks[row].columns);
            }
        }
        Ok(())
    }

    fn remove(&mut self, column: usize) {
        self.erased[column - self.first_column] = false;
        for (row, edges) in self.band.edges(column) {
            let check = &mut self.checks[row - self.first_row];
            check.edges -= edges;
            check.columns ^= column;
            if check.edges == 1 {
                self.ready.push(row - self.first_row);
            }
        }
    }

    pub fn is_erased(&self, column: usize) -> bool {
        let place = column.checked_sub(self.first_column);
        place.and_then(|place| self.erased.get(place)) == Some(&true)
    }

    /// The columns that are still erased, in rising order.
    pub fn left(&self) -> impl Iterator<Item = usize> {
        (self.first_column..)
            .zip(&self.erased)
            .filter_map(|(column, &erased)| erased.then_some(column))
    }

    /// Whether a targeted column is still erased.
    pub fn is_stuck(&self) -> bool {
        let first = self.left().next();
        first.is_some_and(|column| self.band.scope.targeted.contains(&column))
    }
}
