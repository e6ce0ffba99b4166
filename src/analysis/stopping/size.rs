//! The stopping set with the fewest columns.

use std::fmt;

use super::band::Band;
use super::branch::Brancher;
use super::budget::{Budget, Halt, Meter, finished};
use super::peel::Peeler;
use super::set::StoppingSet;
use super::witness::{shrink, witness_of};
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Cancelled};

/// The minimal size |S|\*, or the bounds on it that were known when the budget ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MinimalSize {
    /// No stopping set has fewer columns than this.
    pub at_least: usize,
    /// The smallest set that was found. Its size is the upper bound.
    pub witness: StoppingSet,
}

impl MinimalSize {
    /// The minimal size, if the bounds meet.
    pub fn exact(&self) -> Option<usize> {
        (self.at_least == self.witness.size()).then_some(self.at_least)
    }
}

impl fmt::Display for MinimalSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { at_least, witness } = self;
        match self.exact() {
            Some(size) => write!(f, "size {size}: {witness}"),
            None => write!(
                f,
                "size {at_least} to {} (the search ran out of budget); smallest found: {witness}",
                witness.size()
            ),
        }
    }
}

/// The size of the smallest stopping set that blocks `window`, or `None` if there is no such set.
pub fn minimal_size(
    ensemble: &Ensemble,
    window: Window,
    targets: usize,
    budget: Budget,
    cancel: &Cancel,
) -> Result<Option<MinimalSize>, Cancelled> {
    let band = Band::new(ensemble, window, targets);
    let Some(shortest) = witness_of(&band, budget, cancel)? else {
        return Ok(None);
    };
    let mut bounds = MinimalSize {
        at_least: 1,
        witness: shortest.witness,
    };
    let mut peeler = Peeler::new(&band, cancel);
    let meter = || Meter::new(budget, cancel);
    if !finished(raise_lower_bound(&mut peeler, &mut bounds, &mut meter()))? {
        finished(lower_upper_bound(&mut peeler, &mut bounds, &mut meter()))?;
    }
    Ok(Some(bounds))
}

/// Rules out one size after another, until a set turns up or the witness is reached.
fn raise_lower_bound(
    peeler: &mut Peeler,
    bounds: &mut MinimalSize,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let band = peeler.band;
    let starts = band.columns_of(band.weakest_step);
    while bounds.exact().is_none() {
        let size = bounds.at_least;
        // A smallest set is connected, so each of its columns reaches at most m_s steps further.
        let run = band.run(starts.start, ((size - 1) * band.memory + 1) * starts.len());
        meter.spend(band.cost_of_peeling(run.len()))?;
        peeler.peel(run)?;
        let mut brancher = Brancher::new(band, peeler.left().collect(), meter)?;
        let mut found = Vec::new();
        let round = starts.clone().try_for_each(|start| {
            brancher
                .collect(&[start], size, &mut found, meter)
                .map(drop)
        });
        match found
            .into_iter()
            .min_by_key(|set| (set.span(), set.clone()))
        {
            Some(set) => bounds.witness = set,
            None if round.is_ok() => bounds.at_least += 1,
            None => {}
        }
        round?;
    }
    Ok(())
}

/// Looks for a smaller witness by thinning out a generous run from each start.
fn lower_upper_bound(
    peeler: &mut Peeler,
    bounds: &mut MinimalSize,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let band = peeler.band;
    let length = bounds.witness.span() + band.constraint_length();
    for start in band.columns_of(band.weakest_step) {
        let run = band.run(start, length);
        meter.spend(band.cost_of_peeling(run.len()))?;
        peeler.peel(run)?;
        if peeler.is_erased(start) {
            let mut set = StoppingSet::new(peeler.left().collect());
            shrink(peeler, &mut set, meter)?;
            if set.size() < bounds.witness.size() {
                bounds.witness = set;
            }
        }
    }
    Ok(())
}
