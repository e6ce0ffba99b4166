//! A banded linear system, solved without pivoting.

use super::graph::poll;
use crate::support::{Cancel, Cancelled};

/// A square matrix whose entries lie within `bandwidth` places of the diagonal.
pub(super) struct BandMatrix {
    size: usize,
    bandwidth: usize,
    /// The distance between the starts of two rows, were they stored from column 0.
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

    /// How many numbers such a matrix holds.
    pub fn storage(size: usize, bandwidth: usize) -> usize {
        size * (size.min(2 * bandwidth) + 1)
    }

    pub fn set_identity(&mut self, cancel: &Cancel) -> Result<(), Cancelled> {
        for (row, entries) in self.entries.chunks_mut(self.stride + 1).enumerate() {
            poll(row, cancel)?;
            entries.fill(0.0);
            entries[0] = 1.0;
        }
        Ok(())
    }

    /// A row, indexed by column. Only the places within reach of the diagonal are its own.
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.stride..]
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
