//! A banded matrix and its LU factorisation.

use super::graph::poll;
use crate::support::{Cancel, Cancelled};

/// A square matrix whose non-zero entries lie within `bandwidth` columns of the diagonal. It is
/// factored without pivoting.
pub(super) struct BandMatrix {
    size: usize,
    bandwidth: usize,
    /// The distance between the starts of two rows, as if each row were stored from column 0.
    stride: usize,
    entries: Vec<f64>,
}

impl BandMatrix {
    pub fn new(size: usize, bandwidth: usize) -> Self {
        Self {
            size,
            bandwidth,
            stride: size.min(2 * bandwidth),
            entries: vec![0.0; Self::storage(size, bandwidth)],
        }
    }

    /// How many numbers such a matrix contains.
    pub fn storage(size: usize, bandwidth: usize) -> usize {
        size * (size.min(2 * bandwidth) + 1)
    }

    /// The work of factoring it, in edge updates.
    pub fn cost(size: usize, bandwidth: usize) -> usize {
        size * (bandwidth + 4).pow(2) / 24
    }

    /// Sets it to a multiple of the identity matrix.
    pub fn set_diagonal(&mut self, value: f64, cancel: &Cancel) -> Result<(), Cancelled> {
        for (row, entries) in self.entries.chunks_mut(self.stride + 1).enumerate() {
            poll(row, cancel)?;
            entries.fill(0.0);
            entries[0] = value;
        }
        Ok(())
    }

    /// A row, indexed by column. Only the entries within the band belong to this row.
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.stride..]
    }

    /// The columns and values of the entries of a row that lie within the band.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let columns = row.saturating_sub(self.bandwidth)..self.size.min(row + self.bandwidth + 1);
        columns.map(move |column| (column, self.entries[row * self.stride + column]))
    }

    /// Replaces the matrix by its LU factors, with the diagonal of U inverted.
    pub fn factor(&mut self, cancel: &Cancel) -> Result<(), Cancelled> {
        for pivot in 0..self.size {
            cancel.check()?;
            let end = self.size.min(pivot + self.bandwidth + 1);
            let diagonal = pivot * self.stride + pivot;
            let inverse = self.entries[diagonal].recip();
            self.entries[diagonal] = inverse;
            let (upper, lower) = self.entries.split_at_mut(diagonal + end - pivot);
            let pivot_row = &upper[diagonal + 1..];
            let used = pivot_row.iter().rposition(|&entry| entry != 0.0);
            let pivot_row = &pivot_row[..used.map_or(0, |last| last + 1)];
            for row in pivot + 1..end {
                let entries = &mut lower[row * self.stride + pivot - upper.len()..];
                let multiple = entries[0] * inverse;
                // Skipping tiny multiples keeps subnormal numbers out, and exploits sparse rows.
                if multiple.abs() < 1e-120 {
                    entries[0] = 0.0;
                    continue;
                }
                entries[0] = multiple;
                for (entry, above) in entries[1..].iter_mut().zip(pivot_row) {
                    *entry -= multiple * above;
                }
            }
        }
        Ok(())
    }

    /// Replaces two right-hand sides by their solutions, after [`Self::factor`].
    pub fn solve(&self, right_sides: &mut [[f64; 2]], cancel: &Cancel) -> Result<(), Cancelled> {
        let subtract = |mut sum: [f64; 2], (entry, known): (&f64, &[f64; 2])| {
            for side in 0..2 {
                sum[side] -= entry * known[side];
            }
            sum
        };
        for row in 0..self.size {
            poll(row, cancel)?;
            let entries = &self.entries[row * self.stride..];
            let first = row.saturating_sub(self.bandwidth);
            let known = entries[first..row].iter().zip(&right_sides[first..row]);
            right_sides[row] = known.fold(right_sides[row], subtract);
        }
        for row in (0..self.size).rev() {
            poll(row, cancel)?;
            let entries = &self.entries[row * self.stride..];
            let end = self.size.min(row + self.bandwidth + 1);
            let known = entries[row + 1..end].iter().zip(&right_sides[row + 1..end]);
            right_sides[row] = known
                .rfold(right_sides[row], subtract)
                .map(|sum| sum * entries[row]);
        }
        Ok(())
    }
}
