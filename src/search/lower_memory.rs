//! Looking for better designs among lower memories. Delaying a column raises the memory and costs
//! rate, so a design of lower memory can be better in threshold and in rate.

use std::cmp::Reverse;

use super::candidate::Candidate;
use super::outcome::Rival;
use super::request::{Ranking, Request};
use super::{exhaustive, local};
use crate::ensemble::{Ensemble, Polynomial};
use crate::support::Cancel;

/// After a local search, the lower memories together get this share of its budget.
const BUDGET_SHARE: u64 = 4;

/// For each of `listed`, the best design of lower memory that is no worse in any figure, if one is
/// found. Against the highest threshold, the span need not match.
///
/// After a complete search this covers the whole Pareto front of each lower memory.
pub(super) fn rivals(request: &Request, listed: &[Candidate], cancel: &Cancel) -> Vec<Rival> {
    let Some(weakest) = listed.last() else {
        return Vec::new();
    };
    let undelayed = listed
        .iter()
        .filter_map(|design| undelayed(&design.ensemble));
    let mut found: Vec<Candidate> = undelayed
        .filter(|design| {
            matches!(
                request.filters.admitted_span_score(design, cancel),
                Ok(Some(_))
            )
        })
        .filter_map(|design| Candidate::assess(&design, &request.query, cancel).ok())
        .collect();
    for family in request.family.lower_memories() {
        let mut lower = Request {
            family,
            ranking: Ranking::Front,
            budget: request.budget / BUDGET_SHARE / request.family.memory() as u64,
            ..request.clone()
        };
        lower.filters.least_threshold = weakest.rounded().value();
        let run = match request.is_exhaustive() || lower.family.column_choices() <= lower.budget {
            true => exhaustive::run,
            false => local::run,
        };
        found.extend(run(&lower, cancel, &mut |_| ()).designs);
    }
    found.sort_by_key(|rival| {
        (
            Reverse((rival.rounded(), rival.span_score())),
            rival.ensemble.memory(),
        )
    });

    let beats = |rival: &Candidate, index: usize| {
        let design = &listed[index];
        rival.rounded() >= design.rounded()
            && (rival.span_score() >= design.span_score() || index == 0)
            && rival.ensemble.rate() >= design.ensemble.rate()
    };
    let mut unbeaten: Vec<usize> = (0..listed.len()).collect();
    let rival = |design: Candidate| {
        let beats: Vec<usize> = unbeaten
            .extract_if(.., |index| beats(&design, *index))
            .collect();
        let has_shorter_span = design.span_score() < listed[*beats.first()?].span_score();
        Some(Rival {
            design,
            beats,
            has_shorter_span,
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
