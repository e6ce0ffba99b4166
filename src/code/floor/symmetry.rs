//! The circulant symmetry of a quasi-cyclic matrix.

use itertools::Itertools;

use crate::code::circulants::Circulants;
use crate::code::matrix::Code;
use crate::support::{Cancel, Cancelled};

/// The group of Z shifts that rotate each block of Z symbols, and of Z checks, by the same amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Symmetry(u32);

impl Symmetry {
    /// The largest Z for which `code` consists of Z × Z circulants, whose blocks lie within time
    /// steps and are punctured whole. It is 1 for a matrix with no such structure.
    pub fn detect(code: &Code, cancel: &Cancel) -> Result<Self, Cancelled> {
        let lift_size = code.layout().map_or(0, |layout| layout.lift_size());
        let blocks = Circulants::largest(code, lift_size, cancel)?;
        Ok(Self(blocks.map_or(1, |blocks| blocks.size as u32)))
    }

    /// The circulant size Z.
    pub fn order(self) -> usize {
        self.0 as usize
    }

    fn shift(self, index: u32, amount: u32) -> u32 {
        index - index % self.0 + (index + amount) % self.0
    }

    /// A set after a shift, in rising order.
    pub fn shifted(self, set: &[u32], amount: u32) -> Vec<u32> {
        let moved = set.iter().map(|&symbol| self.shift(symbol, amount));
        moved.sorted_unstable().collect()
    }

    /// The shifts of a sorted set that bring a symbol to the start of the set's first block.
    fn alignments(self, set: &[u32]) -> impl Iterator<Item = Vec<u32>> {
        let first_block = set.chunk_by(move |a, b| a / self.0 == b / self.0).take(1);
        (first_block.flatten()).map(move |symbol| self.shifted(set, self.0 - symbol % self.0))
    }

    /// The least shift of a sorted set, which stands for them all.
    pub fn representative(self, set: &[u32]) -> Vec<u32> {
        self.alignments(set).min().unwrap_or_default()
    }

    /// The number of different shifts of a representative.
    pub fn orbit_size(self, set: &[u32]) -> usize {
        let fixing = self.alignments(set).filter(|moved| moved == set).count();
        self.order().checked_div(fixing).unwrap_or(1)
    }

    /// The quotient groups: one for each factor of Z, from 1 to Z.
    pub fn quotients(self) -> impl Iterator<Item = Self> {
        (1..=self.0)
            .filter(move |&size| self.0.is_multiple_of(size))
            .map(Self)
    }

    /// The index in a quotient that stands for `index`.
    pub fn project(self, index: u32, quotient: Self) -> u32 {
        index / self.0 * quotient.0 + index % quotient.0
    }

    /// The indices that an index in a quotient stands for.
    pub fn preimage(self, index: u32, quotient: Self) -> impl Iterator<Item = u32> {
        let block = index / quotient.0 * self.0;
        (block + index % quotient.0..block + self.0).step_by(quotient.order())
    }
}
