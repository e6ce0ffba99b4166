//! Pivots: a few symbols from which a whole erased run of protograph columns peels.

use std::ops::Range;

use crate::analysis::peeling::Peeler;
use crate::code::adjacency::Adjacency;
use crate::code::base::lifted_symbols;
use crate::code::draws::Draws;
use crate::support::{Cancel, Cancelled};

/// The symbols that are tried for each pivot.
const TRIALS: usize = 48;
/// Each round of improvement replaces one pivot in this many.
const TURNOVER: usize = 5;

/// A run of protograph columns that holds a stopping set.
pub(super) struct CriticalRun {
    /// Its first and last columns, which are sent.
    pub first: usize,
    pub last: usize,
    /// The number of sent columns in it.
    pub span: usize,
    /// Its columns, and the punctured ones outside it that stay erased with them, in rising order.
    pub erased: Vec<usize>,
}

impl CriticalRun {
    /// The range that holds all its erased columns.
    pub fn hull(&self) -> Range<usize> {
        self.erased[0]..self.erased[self.erased.len() - 1] + 1
    }

    /// The same run, numbered from the start of its hull.
    pub fn moved_to_start(&self) -> Self {
        let start = self.erased[0];
        Self {
            first: self.first - start,
            last: self.last - start,
            span: self.span,
            erased: self.erased.iter().map(|column| column - start).collect(),
        }
    }

    fn symbols(&self, size: usize) -> impl Iterator<Item = u32> + Clone {
        (self.erased.iter()).flat_map(move |&column| lifted_symbols(column..column + 1, size))
    }
}

/// Searches the runs of one lift. Between calls, no symbol is erased.
pub(super) struct PivotSearch<'a> {
    peeler: Peeler<'a, Adjacency>,
    /// The lift size M.
    size: usize,
    /// Whether each symbol is already a pivot of some run.
    taken: Vec<bool>,
    draws: &'a mut Draws,
    cancel: &'a Cancel,
}

impl<'a> PivotSearch<'a> {
    pub fn new(
        by_symbol: &'a Adjacency,
        checks: usize,
        size: usize,
        draws: &'a mut Draws,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            peeler: Peeler::new(by_symbol, checks),
            size,
            taken: vec![false; by_symbol.count()],
            draws,
            cancel,
        }
    }

    /// Few symbols of the run's first column from which all of it peels. They are picked greedily.
    /// The early picks recover little and so are nearly random: each of `rounds` replaces them.
    pub fn head(&mut self, run: &CriticalRun, rounds: usize) -> Result<Vec<u32>, Cancelled> {
        let (mut head, mut best) = (Vec::new(), Vec::new());
        for round in 0..=rounds {
            self.peeler.erase(run.symbols(self.size), self.cancel)?;
            let kept = head.split_off(head.len().div_ceil(TURNOVER));
            head.clear();
            for pivot in kept {
                if self.peeler.is_erased(pivot) {
                    self.peeler.reveal(pivot, self.cancel)?;
                    head.push(pivot);
                }
            }
            self.finish_run(run, run.first, std::iter::empty(), &mut head)?;
            if round == 0 || head.len() < best.len() {
                best.clone_from(&head);
            }
            if best.len() <= 1 {
                break;
            }
        }
        Ok(best)
    }

    /// The pivots of the run's last column, from its end inwards. As a burst slides left it erases
    /// `head` and spares these, which must then peel the run. That is worked out at up to `stages`
    /// positions. Marks the pivots of both columns as taken.
    pub fn tail(
        &mut self,
        run: &CriticalRun,
        head: &[u32],
        stages: usize,
    ) -> Result<Vec<u32>, Cancelled> {
        let (last, cancel) = (run.last, self.cancel);
        let last_symbols = lifted_symbols(last..last + 1, self.size);
        // The best substitute for a pivot is likely the first symbol of the last column that it recovers.
        let mut substitutes = Vec::new();
        self.peeler.erase(run.symbols(self.size), cancel)?;
        for &pivot in head {
            self.taken[pivot as usize] = true;
            self.peeler.reveal(pivot, cancel)?;
            let mut recovered = self.peeler.recovered().iter().skip(1).copied();
            substitutes.push(recovered.find(|symbol| last_symbols.contains(symbol)));
        }
        self.peeler.clear(run.symbols(self.size), cancel)?;

        let mut tail = Vec::new();
        let stride = head.len().div_ceil(stages).max(1);
        for kept in (0..head.len()).step_by(stride).rev() {
            let known = head[..kept].iter().chain(&tail).copied();
            self.peeler.erase(run.symbols(self.size), cancel)?;
            self.peeler.clear(known, cancel)?;
            self.finish_run(run, last, substitutes.drain(kept..).flatten(), &mut tail)?;
        }
        for &pivot in &tail {
            self.taken[pivot as usize] = true;
        }
        Ok(tail)
    }

    /// The symbols of a column that are not taken, in random order.
    pub fn rest(&mut self, column: usize) -> Result<Vec<u32>, Cancelled> {
        let mut rest = self.free(column);
        for last in (1..rest.len()).rev() {
            self.cancel.check()?;
            rest.swap(last, self.draws.below(last + 1));
        }
        Ok(rest)
    }

    fn free(&self, column: usize) -> Vec<u32> {
        let symbols = lifted_symbols(column..column + 1, self.size);
        symbols.filter(|&s| !self.taken[s as usize]).collect()
    }

    /// Adds pivots from `column` until nothing of `run` is erased, or the column has none left.
    fn finish_run(
        &mut self,
        run: &CriticalRun,
        column: usize,
        mut hints: impl Iterator<Item = u32>,
        pivots: &mut Vec<u32>,
    ) -> Result<(), Cancelled> {
        let mut pool = self.free(column);
        while self.peeler.lost() > 0 {
            match self.best_pivot(&mut pool, hints.next())? {
                Some(pivot) => {
                    self.peeler.reveal(pivot, self.cancel)?;
                    pivots.push(pivot);
                }
                None => self.peeler.clear(run.symbols(self.size), self.cancel)?,
            }
        }
        Ok(())
    }

    /// Tries `hint` and some erased symbols of `pool`, and names the one that recovers most.
    fn best_pivot(
        &mut self,
        pool: &mut Vec<u32>,
        mut hint: Option<u32>,
    ) -> Result<Option<u32>, Cancelled> {
        let mut best: Option<(usize, u32)> = None;
        let mut trials = 0;
        while trials < TRIALS.min(2 * pool.len()) && best.is_none_or(|(left, _)| left > 0) {
            self.cancel.check()?;
            let index = self.draws.below(pool.len());
            let symbol = hint.take().unwrap_or(pool[index]);
            if self.peeler.is_erased(symbol) && !self.taken[symbol as usize] {
                trials += 1;
                self.peeler.reveal(symbol, self.cancel)?;
                let left = self.peeler.lost();
                self.peeler.undo(self.cancel)?;
                if best.is_none_or(|best| left < best.0) {
                    best = Some((left, symbol));
                }
            } else if symbol == pool[index] {
                pool.swap_remove(index);
            }
        }
        Ok(best.map(|(_, pivot)| pivot))
    }
}
