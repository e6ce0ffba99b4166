//! Choosing circulants and ordering the symbols of each column so that longer bursts are corrected.
//!
//! A burst fails when it nearly covers a run of columns that holds a stopping set of the
//! protograph. All that it spares there is the head of the first column and the tail of the last.
//! So those places go to pivots, and among lifts the one that needs the fewest pivots is best.

use std::ops::Range;

use itertools::Itertools;

use super::pivots::{CriticalRun, PivotSearch};
use crate::analysis::peeling::{Peeler, nth_not_in};
use crate::code::adjacency::Adjacency;
use crate::code::base::BaseGraph;
use crate::code::circulants::Circulants;
use crate::code::draws::Draws;
use crate::code::matrix::Code;
use crate::support::{Cancel, Cancelled};

/// Passes over the runs are limited to about this many symbols, so that long codes get fewer.
const EFFORT: usize = 1 << 21;
/// The most lifts that are compared for each step.
const DRAWS: usize = 24;
/// The most rounds of improving one run's pivots.
const ROUNDS: usize = 24;

/// The runs of a protograph that limit bursts, for lifts of one size.
pub(super) struct Tuner {
    runs: Vec<CriticalRun>,
    size: usize,
    columns: usize,
    sent_columns: usize,
    columns_per_step: usize,
    /// How many passes over the runs the effort allows.
    passes: usize,
}

impl Tuner {
    pub fn new(base: &BaseGraph, size: usize, cancel: &Cancel) -> Result<Self, Cancelled> {
        let runs = critical_runs(base, cancel)?;
        let columns: usize = runs.iter().map(|run| run.hull().len()).sum();
        Ok(Self {
            runs,
            size,
            columns: base.columns.count(),
            sent_columns: base.columns.count() - base.punctured.len(),
            columns_per_step: base.columns_per_step,
            passes: EFFORT / (columns.max(base.columns.count()) * size),
        })
    }

    /// The burst that no lift can better under BP.
    pub fn upper_bound(&self) -> usize {
        let shortest = self.runs.first();
        shortest.map_or(self.sent_columns * self.size, |run| {
            run.span * self.size - 1
        })
    }

    /// The new index of each symbol, and the code in that order.
    pub fn reorder(
        &self,
        code: &Code,
        draws: &mut Draws,
        cancel: &Cancel,
    ) -> Result<(Vec<u32>, Code), Cancelled> {
        let old = code.by_symbol();
        let mut search = PivotSearch::new(old, code.checks(), self.size, draws, cancel);
        let mut heads = vec![Vec::new(); self.columns];
        let mut tails = heads.clone();
        let stages = (16 * self.passes).max(8);
        for run in &self.runs {
            heads[run.first] = search.head(run, ROUNDS.min(self.passes))?;
            tails[run.last] = search.tail(run, &heads[run.first], stages)?;
        }
        let mut by_symbol = Adjacency::with_capacity(code.symbols(), code.edges());
        let mut places = vec![0; code.symbols()];
        for (column, (head, tail)) in heads.iter().zip(&tails).enumerate() {
            let rest = search.rest(column)?;
            for &symbol in head.iter().chain(&rest).chain(tail.iter().rev()) {
                cancel.check()?;
                places[symbol as usize] = by_symbol.count() as u32;
                by_symbol.push(old.of(symbol as usize).iter().copied());
            }
        }
        Ok((places, Code::new(by_symbol, code.checks(), cancel)?))
    }

    /// How many lifts of a step to compare.
    pub fn draws(&self) -> usize {
        DRAWS.min(self.passes / 2)
    }

    /// How far the worst run that ends in this step keeps the burst below the upper bound.
    /// Later steps need not be placed yet.
    pub fn penalty(
        &self,
        step: usize,
        circulants: &Circulants,
        draws: &mut Draws,
        cancel: &Cancel,
    ) -> Result<usize, Cancelled> {
        let blocks = self.size / circulants.size;
        let ends_here = |run: &&CriticalRun| (run.hull().end - 1) / self.columns_per_step == step;
        let mut penalty = 0;
        for run in self.runs.iter().filter(ends_here) {
            let hull = run.hull();
            let lifted = circulants.expand_part(hull.start * blocks..hull.end * blocks, cancel)?;
            let checks = circulants.rows * circulants.size;
            let mut search = PivotSearch::new(&lifted, checks, self.size, draws, cancel);
            let burst = run.span * self.size - search.head(&run.moved_to_start(), 0)?.len();
            penalty = penalty.max(self.upper_bound().saturating_sub(burst));
        }
        Ok(penalty)
    }
}

/// The runs of sent columns that hold a stopping set, though no shorter run inside them does,
/// shortest first. Runs more than one column longer than the shortest cannot limit a burst.
fn critical_runs(base: &BaseGraph, cancel: &Cancel) -> Result<Vec<CriticalRun>, Cancelled> {
    let places = base.columns.count() - base.punctured.len();
    let column_at = |place| nth_not_in(&base.punctured, place);
    let erased = |run: Range<usize>| {
        let columns = run.map(column_at).chain(base.punctured.iter().copied());
        columns.map(|column| column as u32)
    };
    let mut peeler = Peeler::new(&base.columns, base.rows);
    if !peeler.residual(erased(0..0), cancel)?.is_empty() {
        return Ok(Vec::new());
    }
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut longest = places;
    for first in 0..places {
        let last = places.min(first + longest);
        peeler.erase(erased(first..last), cancel)?;
        let mut end = last + 1;
        while peeler.lost() > 0 {
            end -= 1;
            peeler.reveal(column_at(end - 1) as u32, cancel)?;
        }
        if end <= last {
            runs.pop_if(|run| run.end == end);
            runs.push(first..end);
            longest = longest.min(end - first + 1);
        } else if last == places {
            break;
        }
    }
    runs.retain(|run| run.len() <= longest);
    runs.sort_by_key(ExactSizeIterator::len);
    let with_columns = |run: Range<usize>| {
        let (first, last) = (column_at(run.start), column_at(run.end - 1));
        let stuck = peeler.residual(erased(run.clone()), cancel)?;
        let columns = stuck
            .into_iter()
            .map(|column| column as usize)
            .chain(first..=last);
        Ok(CriticalRun {
            first,
            last,
            span: run.len(),
            erased: columns.sorted().dedup().collect(),
        })
    };
    runs.into_iter().map(with_columns).collect()
}
