//! Peeling one set of erasures, in time that depends on the set and not on the code's length.

use super::adjacency::Adjacency;
use crate::support::{Cancel, Cancelled};

/// A set of erased symbols that can grow and shrink. It works on protographs too.
pub(super) struct Peeler<'a> {
    by_symbol: &'a Adjacency,
    /// For each check, the number of its erased symbols, and the XOR of their indices, which names
    /// the last one. Zeroed tuples cost nothing until they are touched.
    tallies: Vec<(u32, u32)>,
    erased: Vec<bool>,
    /// Checks from this one on recover nothing.
    pub check_limit: usize,
    /// Only symbols before this one are counted as lost. Change it only while none is erased.
    pub target_limit: usize,
    lost: usize,
    ready: Vec<u32>,
    recovered: Vec<u32>,
}

impl<'a> Peeler<'a> {
    pub fn new(by_symbol: &'a Adjacency, checks: usize) -> Self {
        Self {
            by_symbol,
            tallies: vec![(0, 0); checks],
            erased: vec![false; by_symbol.count()],
            check_limit: checks,
            target_limit: by_symbol.count(),
            lost: 0,
            ready: Vec::new(),
            recovered: Vec::new(),
        }
    }

    pub fn is_erased(&self, symbol: u32) -> bool {
        self.erased[symbol as usize]
    }

    /// The number of targeted symbols that are erased.
    pub fn lost(&self) -> usize {
        self.lost
    }

    /// The symbols that the last [`reveal`](Self::reveal) recovered, in order, its own first.
    pub fn recovered(&self) -> &[u32] {
        &self.recovered
    }

    /// Erases symbols that are not erased yet, and recovers all that can be.
    pub fn erase(
        &mut self,
        symbols: impl Iterator<Item = u32> + Clone,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        for symbol in symbols.clone() {
            cancel.check()?;
            self.mark(symbol);
        }
        for symbol in symbols {
            cancel.check()?;
            let alone = |&check: &u32| self.can_recover(check);
            if self.is_erased(symbol) && self.by_symbol.of(symbol as usize).iter().any(alone) {
                self.reveal(symbol, cancel)?;
            }
        }
        Ok(())
    }

    /// Makes a symbol known, and recovers all that follows from it.
    pub fn reveal(&mut self, symbol: u32, cancel: &Cancel) -> Result<(), Cancelled> {
        self.recovered.clear();
        if self.is_erased(symbol) {
            self.unmark(symbol);
            self.recovered.push(symbol);
        }
        let mut next = 0;
        while let Some(&check) = self.ready.get(next) {
            cancel.check()?;
            next += 1;
            if self.can_recover(check) {
                let symbol = self.tallies[check as usize].1;
                self.unmark(symbol);
                self.recovered.push(symbol);
            }
        }
        self.ready.clear();
        Ok(())
    }

    /// Takes the last [`reveal`](Self::reveal) back.
    pub fn undo(&mut self, cancel: &Cancel) -> Result<(), Cancelled> {
        while let Some(symbol) = self.recovered.pop() {
            cancel.check()?;
            self.mark(symbol);
        }
        Ok(())
    }

    /// Makes all these symbols known.
    pub fn clear(
        &mut self,
        symbols: impl Iterator<Item = u32>,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        for symbol in symbols {
            cancel.check()?;
            self.reveal(symbol, cancel)?;
        }
        Ok(())
    }

    fn can_recover(&self, check: u32) -> bool {
        self.tallies[check as usize].0 == 1 && (check as usize) < self.check_limit
    }

    fn mark(&mut self, symbol: u32) {
        self.erased[symbol as usize] = true;
        self.lost += usize::from((symbol as usize) < self.target_limit);
        for &check in self.by_symbol.of(symbol as usize) {
            let (count, indices) = &mut self.tallies[check as usize];
            *count += 1;
            *indices ^= symbol;
        }
    }

    fn unmark(&mut self, symbol: u32) {
        self.erased[symbol as usize] = false;
        self.lost -= usize::from((symbol as usize) < self.target_limit);
        for &check in self.by_symbol.of(symbol as usize) {
            let (count, indices) = &mut self.tallies[check as usize];
            *count -= 1;
            *indices ^= symbol;
            if *count == 1 {
                self.ready.push(check);
            }
        }
    }
}
