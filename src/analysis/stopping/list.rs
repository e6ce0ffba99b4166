//! The minimal stopping sets, shortest first, for a user to step through.

use super::band::Band;
use super::branch::Brancher;
use super::budget::{Budget, Halt, Meter, finished};
use super::peel::Peeler;
use super::set::StoppingSet;
use super::witness::witness_of;
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Cancelled};

/// The most sets that are listed.
const MOST_SETS: usize = 64;

/// The stopping sets that are minimal in span, or in that they hold no smaller one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MinimalSets {
    /// The sets that hold no smaller one, by span, first column, size and lexicographic order,
    /// so that the witness of the minimal span comes first. After those in each shortest run
    /// comes its largest set, which is all that a burst over the run leaves erased.
    ///
    /// A set that repeats along the chain is listed once, at its leftmost place. Empty if no
    /// stopping set exists.
    pub sets: Vec<StoppingSet>,
    /// The longest span looked for: one constraint length beyond the minimal span.
    pub longest_span: usize,
    /// Whether these are all the sets up to that span. If not, the list or the budget ran out.
    pub is_complete: bool,
}

/// Lists the shortest of the minimal stopping sets that block `window`.
pub fn minimal_sets(
    ensemble: &Ensemble,
    window: Window,
    targets: usize,
    budget: Budget,
    cancel: &Cancel,
) -> Result<MinimalSets, Cancelled> {
    let band = Band::new(ensemble, window, targets);
    let Some(shortest) = witness_of(&band, budget, cancel)? else {
        return Ok(MinimalSets {
            sets: Vec::new(),
            longest_span: band.scope.columns.len(),
            is_complete: true,
        });
    };
    let longest_span = shortest.span() + band.constraint_length();
    let mut spans = shortest.span()..=longest_span;
    let mut lister = Lister {
        peeler: Peeler::new(&band, cancel),
        meter: Meter::new(budget, cancel),
        sets: vec![shortest.witness],
    };
    let is_complete = finished(spans.try_for_each(|span| lister.add_span(span)))?;
    Ok(MinimalSets {
        sets: lister.sets,
        longest_span,
        is_complete,
    })
}

struct Lister<'a> {
    peeler: Peeler<'a>,
    meter: Meter<'a>,
    sets: Vec<StoppingSet>,
}

impl Lister<'_> {
    fn add_span(&mut self, span: usize) -> Result<(), Halt> {
        let band = self.peeler.band;
        let first_step = band.columns_of(0);
        // Later steps repeat the first, until they come near the end of the targets.
        let reach = span + 2 * band.constraint_length();
        let cut_off = band.scope.targeted.end.saturating_sub(reach);
        let later = cut_off.max(first_step.end)..band.columns_of(band.weakest_step).end;
        first_step
            .chain(later)
            .filter(|first| first + span <= band.scope.columns.end)
            .try_for_each(|first| self.add_run(first, first + span - 1))
    }

    /// Adds the sets that begin at `first` and end at `last`.
    fn add_run(&mut self, first: usize, last: usize) -> Result<(), Halt> {
        let band = self.peeler.band;
        self.meter.spend(band.cost_of_peeling(last - first + 1))?;
        self.peeler.peel(first..=last)?;
        if !(self.peeler.is_erased(first) && self.peeler.is_erased(last)) {
            return Ok(());
        }
        let largest = StoppingSet::new(self.peeler.left().collect());
        let mut brancher = Brancher::new(band, largest.columns().to_vec(), &mut self.meter)?;
        for size in 1.. {
            let mut found = Vec::new();
            let may_be_more =
                brancher.collect(&[first, last], size, &mut found, &mut self.meter)?;
            found.sort_unstable();
            for set in found {
                if self.is_minimal(&set)? {
                    self.add(set)?;
                }
            }
            if !may_be_more {
                break;
            }
        }
        if largest.span() == self.sets[0].span() {
            self.add(largest)?;
        }
        Ok(())
    }

    fn add(&mut self, set: StoppingSet) -> Result<(), Halt> {
        if !self.is_listed(&set) {
            if self.sets.len() == MOST_SETS {
                return Err(Halt::Spent);
            }
            self.sets.push(set);
        }
        Ok(())
    }

    fn is_minimal(&mut self, set: &StoppingSet) -> Result<bool, Halt> {
        for &dropped in set.columns() {
            self.meter
                .spend(self.peeler.band.cost_of_peeling(set.span()))?;
            let others = set.columns().iter().copied();
            self.peeler
                .peel(others.filter(|&column| column != dropped))?;
            if self.peeler.is_stuck() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the list has this set, here or whole steps away.
    fn is_listed(&self, set: &StoppingSet) -> bool {
        let columns_per_step = self.peeler.band.width();
        let shape = |set: &StoppingSet| -> Vec<usize> {
            let shift = set.first() - set.first() % columns_per_step;
            set.columns().iter().map(|column| column - shift).collect()
        };
        let wanted = shape(set);
        self.sets.iter().any(|listed| shape(listed) == wanted)
    }
}
