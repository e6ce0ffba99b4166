//! The search for good designs.
//!
//! - Candidates come from a [`family`] of regular edge spreadings, or from a [`profile`] of columns.
//! - [`moves`] lead from one design to its neighbours.
//! - The [`objective`] scores a design by its threshold and spans, and keeps a leaderboard.
//! - A [`request`] adds the constraints that a design must meet.
//!
//! Four strategies use these parts: [`exhaustive`] search, [`local`] search, the
//! [optimiser](mod@optimise) for a given [`rate`], and the [suggestion](mod@suggest) of edits to a
//! given design. The local search and the optimiser run on one [`engine`].
//!
//! Most designs are worse than one that is already known. A single trial of density evolution, at
//! the threshold that they would have to beat, is enough to reject them. Only the remaining designs
//! have their thresholds computed.

mod engine;
mod exhaustive;
mod family;
mod local;
mod moves;
mod objective;
mod optimise;
mod profile;
mod rate;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod request;
mod suggest;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use crate::ensemble::{Ensemble, Polynomial};
use crate::support::Cancel;
use objective::Objective;

pub use family::RegularFamily;
pub use objective::{Ranking, ScoredDesign};
pub use optimise::{
    Candidate, DegreeLimits, DesignClass, OperatingPoint, Optimisation, OptimiserState,
    ShapeChoices, Spread, long_memory, optimise,
};
pub use profile::{ColumnProfile, StepSize};
pub use rate::DesignRate;
pub use request::{
    Constraints, Coverage, DesignSearch, Rival, SearchError, SearchMethod, SearchOutcome,
    SearchProgress,
};
pub use suggest::{Suggestion, Suggestions, fix, suggest};

/// Ranks the designs of a family, on rayon's current pool.
///
/// `progress` is called after each batch of candidates, up to thousands of times a second.
/// Cancellation is not an error: the outcome then contains what was found so far. Unless it is
/// cancelled, the same request gives the same outcome with any number of threads.
pub fn search(
    request: &DesignSearch,
    cancel: &Cancel,
    mut progress: impl FnMut(SearchProgress),
) -> Result<SearchOutcome, SearchError> {
    request.check()?;
    let objective = &request.objective(cancel)?;
    let mut outcome = match request.is_exhaustive() {
        true => exhaustive::run(request, objective, &mut progress),
        false => local::run(request, objective, &mut progress),
    };
    if request.lower_memories {
        outcome.rivals = lower_memory_rivals(request, &outcome.designs, objective);
    }
    Ok(outcome)
}

/// After a local search, its budget is divided by this number to give the total budget for all
/// lower memories.
const BUDGET_DIVISOR: u64 = 4;

/// Searches the lower memories for designs that match or beat those in `listed`.
///
/// Delaying a column raises the memory and lowers the rate, so a design of lower memory can be
/// better in both threshold and rate. For each listed design, this returns the best rival found
/// that is no worse in threshold, span and rate. A rival of the design with the highest threshold
/// may have a shorter span. After an exhaustive search, the whole Pareto front of each lower memory
/// is covered.
fn lower_memory_rivals(
    request: &DesignSearch,
    listed: &[ScoredDesign],
    objective: &Objective,
) -> Vec<Rival> {
    let Some(weakest) = listed.last() else {
        return Vec::new();
    };
    let undelayed = listed
        .iter()
        .filter_map(|design| undelayed(&design.ensemble));
    let mut found: Vec<ScoredDesign> = undelayed
        .filter(|design| {
            matches!(
                request.filters.admitted_span_score(design, objective),
                Ok(Some(_))
            )
        })
        .filter_map(|design| objective.assess(&design).ok())
        .collect();
    for family in request.family.lower_memories() {
        let mut lower = DesignSearch {
            family,
            ranking: Ranking::Front,
            budget: request.budget / BUDGET_DIVISOR / request.family.memory() as u64,
            ..request.clone()
        };
        lower.filters.min_threshold = weakest.rounded().value();
        let run = match request.is_exhaustive() || lower.family.column_choices() <= lower.budget {
            true => exhaustive::run,
            false => local::run,
        };
        found.extend(run(&lower, objective, &mut |_| ()).designs);
    }
    found.sort_by_key(|rival| {
        (
            Reverse((rival.rounded(), rival.span_score())),
            rival.ensemble.memory(),
        )
    });

    let mut unbeaten: Vec<usize> = (0..listed.len()).collect();
    let rival = |design: ScoredDesign| {
        let is_matched = |&index: &usize| {
            design.rounded() >= listed[index].rounded()
                && design.ensemble.rate() >= listed[index].ensemble.rate()
        };
        let has_longer_span = |&index: &usize| listed[index].span_score() > design.span_score();
        let is_beaten =
            |index: &mut usize| is_matched(index) && (*index == 0 || !has_longer_span(index));
        let beats: Vec<usize> = unbeaten.extract_if(.., is_beaten).collect();
        let matched: Vec<usize> = (0..listed.len()).filter(is_matched).collect();
        let longer_spans = matched.iter().copied().filter(has_longer_span).collect();
        (!beats.is_empty()).then_some(Rival {
            design,
            beats,
            matched,
            longer_spans,
        })
    };
    found.into_iter().filter_map(rival).collect()
}

/// `design` with every column starting in its own step, if that lowers the memory.
fn undelayed(design: &Ensemble) -> Option<Ensemble> {
    let height = design.checks_per_step();
    let advanced = |column: &Polynomial| {
        let delay = column.min_degree() / height * height;
        Polynomial::from_coefficients(column.coefficients()[delay..].to_vec()).ok()
    };
    let columns = design
        .polynomials()
        .iter()
        .map(advanced)
        .collect::<Option<_>>()?;
    let undelayed = design.edited(|parts| parts.polynomials = columns).ok()?;
    (undelayed.memory() < design.memory()).then_some(undelayed)
}
