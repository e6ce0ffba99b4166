//! Ordering the symbols inside each protograph column so that longer bursts are corrected.
//!
//! A burst fails when it nearly covers a run of columns that holds a stopping set of the
//! protograph. All that it spares there is the head of the first column and the tail of the last.
//! So those places go to pivots: a few symbols from which the whole run peels.

use std::ops::Range;

use crate::code::adjacency::Adjacency;
use crate::code::base::BaseGraph;
use crate::code::bursts::{BurstError, longest_burst};
use crate::code::draws::Draws;
use crate::code::matrix::Code;
use crate::code::peeling::Peeler;
use crate::ensemble::Window;
use crate::support::{Cancel, Cancelled};

/// The symbols that are tried for each pivot.
const TRIALS: usize = 48;
/// A run's head is exchanged for its tail in at most this many stages, each a fresh decoding.
const STAGES: usize = 128;

/// The longest burst that BP corrects.
#[derive(Clone, Copy)]
pub(super) struct Burst {
    pub length: usize,
    /// Whether it meets the upper bound of the protograph.
    pub is_best_possible: bool,
}

pub(super) struct Tuned {
    pub code: Code,
    /// The new index of each symbol, unless the old order was best.
    pub places: Option<Vec<u32>>,
    pub burst: Burst,
}

/// Reorders `code`, a lift of `base`. The burst that comes back is measured, and never shorter
/// than that of the old order.
pub(super) fn tune(
    code: Code,
    base: &BaseGraph,
    draws: &mut Draws,
    cancel: &Cancel,
) -> Result<Tuned, Cancelled> {
    let size = code.symbols() / base.columns.count();
    let runs = critical_runs(base, cancel)?;
    let best_possible = (runs.first()).map_or(code.symbols(), |run| run.len() * size - 1);
    let measure = |code: &Code| match longest_burst(code, Window::Bp, 1, cancel) {
        Ok(longest) => Ok(Burst {
            length: longest.length,
            is_best_possible: longest.length == best_possible,
        }),
        Err(BurstError::Cancelled(cancelled)) => Err(cancelled),
        Err(other) => unreachable!("BP on a code with no punctured symbol: {other}"),
    };

    let mut tuner = Tuner {
        peeler: Peeler::new(code.by_symbol(), code.checks()),
        size,
        ends: vec![Ends::default(); base.columns.count()],
        taken: vec![false; code.symbols()],
        draws,
        cancel,
    };
    for run in runs {
        tuner.choose_pivots(run)?;
    }
    let mut by_symbol = Adjacency::with_capacity(code.symbols(), code.edges());
    let mut places = vec![0; code.symbols()];
    for column in 0..base.columns.count() {
        for symbol in tuner.order(column) {
            cancel.check()?;
            places[symbol as usize] = by_symbol.count() as u32;
            by_symbol.push(code.by_symbol().of(symbol as usize).iter().copied());
        }
    }
    let reordered = Code::new(by_symbol, code.checks(), cancel)?;
    let (before, after) = (measure(&code)?, measure(&reordered)?);
    let (code, places, burst) = if after.length >= before.length {
        (reordered, Some(places), after)
    } else {
        (code, None, before)
    };
    Ok(Tuned {
        code,
        places,
        burst,
    })
}

/// The runs of columns that hold a stopping set, though no shorter run inside them does, shortest
/// first. Runs more than one column longer than the shortest cannot limit a burst.
fn critical_runs(base: &BaseGraph, cancel: &Cancel) -> Result<Vec<Range<usize>>, Cancelled> {
    let columns = base.columns.count();
    let mut peeler = Peeler::new(&base.columns, base.rows);
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut longest = columns;
    for first in 0..columns {
        let last = columns.min(first + longest);
        peeler.erase(first as u32..last as u32, cancel)?;
        let mut end = last + 1;
        while peeler.lost() > 0 {
            end -= 1;
            peeler.reveal(end as u32 - 1, cancel)?;
        }
        if end <= last {
            runs.pop_if(|run| run.end == end);
            runs.push(first..end);
            longest = longest.min(end - first + 1);
        } else if last == columns {
            break;
        }
    }
    runs.retain(|run| run.len() <= longest);
    runs.sort_by_key(ExactSizeIterator::len);
    Ok(runs)
}

/// The pivots of one column, each list from the column's edge inwards.
#[derive(Clone, Default)]
struct Ends {
    head: Vec<u32>,
    tail: Vec<u32>,
}

struct Tuner<'a> {
    peeler: Peeler<'a>,
    size: usize,
    ends: Vec<Ends>,
    /// Whether each symbol is a pivot already.
    taken: Vec<bool>,
    draws: &'a mut Draws,
    cancel: &'a Cancel,
}

impl Tuner<'_> {
    fn symbols(&self, columns: Range<usize>) -> Range<u32> {
        (columns.start * self.size) as u32..(columns.end * self.size) as u32
    }

    /// The symbols of a column that are no pivots.
    fn free(&self, column: usize) -> Vec<u32> {
        let symbols = self.symbols(column..column + 1);
        symbols.filter(|&s| !self.taken[s as usize]).collect()
    }

    /// The pivots at the two ends, and the rest shuffled, so that a burst has no pattern to hit.
    fn order(&mut self, column: usize) -> Vec<u32> {
        let mut middle = self.free(column);
        self.draws.shuffle(&mut middle);
        let Ends { head, mut tail } = std::mem::take(&mut self.ends[column]);
        tail.reverse();
        [head, middle, tail].concat()
    }

    /// First finds a head that peels the run alone. Then slides the burst left: as it covers the
    /// head, it uncovers the tail, which gets whatever is needed to make up for that.
    fn choose_pivots(&mut self, run: Range<usize>) -> Result<(), Cancelled> {
        let (first, last, cancel) = (run.start, run.end - 1, self.cancel);
        let (symbols, last_symbols) = (self.symbols(run), self.symbols(last..last + 1));
        self.peeler.erase(symbols.clone(), cancel)?;
        let (mut head, mut stand_ins) = (Vec::new(), Vec::new());
        let mut pool = self.free(first);
        while let Some(pivot) = self.reveal_pivot(&mut pool, None)? {
            head.push(pivot);
            // What a pivot recovers first is the most likely to recover it in turn.
            let mut recovered = self.peeler.recovered()[1..].iter().copied();
            stand_ins.push(recovered.find(|symbol| last_symbols.contains(symbol)));
        }
        self.peeler.clear(symbols.clone(), cancel)?;

        let mut tail = Vec::new();
        let stage = head.len().div_ceil(STAGES).max(1);
        for kept in (0..head.len()).step_by(stage).rev() {
            self.peeler.erase(symbols.clone(), cancel)?;
            (self.peeler).clear(head[..kept].iter().chain(&tail).copied(), cancel)?;
            let mut hints = stand_ins.drain(kept..).flatten();
            let mut pool = self.free(last);
            while let Some(pivot) = self.reveal_pivot(&mut pool, hints.next())? {
                tail.push(pivot);
            }
            self.peeler.clear(symbols.clone(), cancel)?;
        }
        self.ends[first].head = head;
        self.ends[last].tail = tail;
        Ok(())
    }

    /// Tries `hint` and some erased symbols of `pool`, and reveals the one that recovers most.
    fn reveal_pivot(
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
        let Some((_, pivot)) = best else {
            return Ok(None);
        };
        self.taken[pivot as usize] = true;
        self.peeler.reveal(pivot, self.cancel)?;
        Ok(Some(pivot))
    }
}
