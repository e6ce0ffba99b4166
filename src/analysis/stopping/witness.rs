//! The stopping set that is shown for the minimal span.

use std::fmt;

use super::band::Band;
use super::branch::Brancher;
use super::budget::{Budget, Halt, Meter, finished};
use super::peel::Peeler;
use super::set::StoppingSet;
use super::span::leftmost_shortest_run;
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Cancelled};

/// The minimal span, which is always exact, and a stopping set that has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MinimalSpan {
    /// A set in the leftmost shortest run: the one with the fewest columns, and of those the
    /// first in lexicographic order.
    pub witness: StoppingSet,
    /// False if the budget ended first. The witness is then still a stopping set of the minimal
    /// span, but its run may hold one with fewer columns.
    pub is_fewest: bool,
}

impl MinimalSpan {
    /// The minimal span, ⟨S⟩\*.
    pub fn span(&self) -> usize {
        self.witness.span()
    }
}

impl fmt::Display for MinimalSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "span {}: {}", self.span(), self.witness)?;
        if !self.is_fewest {
            write!(f, " (the span is exact; fewer columns may reach it)")?;
        }
        Ok(())
    }
}

/// The minimal span under `window` with its witness, or `None` if no stopping set blocks it.
pub fn minimal_span(
    ensemble: &Ensemble,
    window: Window,
    targets: usize,
    budget: Budget,
    cancel: &Cancel,
) -> Result<Option<MinimalSpan>, Cancelled> {
    witness_of(&Band::new(ensemble, window, targets), budget, cancel)
}

pub(super) fn witness_of(
    band: &Band,
    budget: Budget,
    cancel: &Cancel,
) -> Result<Option<MinimalSpan>, Cancelled> {
    let mut peeler = Peeler::new(band, cancel);
    let Some(run) = leftmost_shortest_run(&mut peeler)? else {
        return Ok(None);
    };
    peeler.peel(run)?;
    let mut largest = StoppingSet::new(peeler.left().collect());
    let mut found = Vec::new();
    let search = fewest_columns(band, &largest, &mut found, &mut Meter::new(budget, cancel));
    let is_fewest = finished(search)?;
    let witness = match found.into_iter().min() {
        Some(set) => set,
        None => {
            finished(shrink(
                &mut peeler,
                &mut largest,
                &mut Meter::new(budget, cancel),
            ))?;
            largest
        }
    };
    Ok(Some(MinimalSpan { witness, is_fewest }))
}

/// The smallest sets inside `largest`. Its run is a shortest one, so all hold both its ends.
fn fewest_columns(
    band: &Band,
    largest: &StoppingSet,
    found: &mut Vec<StoppingSet>,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let mut brancher = Brancher::new(band, largest.columns().to_vec(), meter)?;
    for size in 1..=largest.size() {
        brancher.collect(&[largest.first(), largest.last()], size, found, meter)?;
        if !found.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Drops columns, from the right, for as long as a stopping set with the same first column
/// remains. `set` is a stopping set wherever this halts.
pub(super) fn shrink(
    peeler: &mut Peeler,
    set: &mut StoppingSet,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let first = set.first();
    let mut tried = usize::MAX;
    while let Some(&column) = set.columns()[1..].iter().rfind(|&&column| column < tried) {
        tried = column;
        meter.spend(peeler.band.cost_of_peeling(set.span()))?;
        peeler.peel(set.columns().iter().copied().filter(|&kept| kept != column))?;
        if peeler.is_erased(first) {
            *set = StoppingSet::new(peeler.left().collect());
        }
    }
    Ok(())
}
