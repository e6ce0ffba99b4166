//! The optimiser, which finds irregular protographs of a given rate. `docs/methods/search.md`
//! describes the method.
//!
//! - A [`plan`] lists the [`shape`]s to choose from, each with a family of [`irregular`] or regular
//!   designs.
//! - The walkers of [`anneal`] move among those designs.
//! - They are judged [`by_threshold`], with the help of a fast estimate from the EXIT [`curve`], or
//!   [`by_error_rate`], from the short simulations of the [`screen`].
//! - A [`shortlist`] keeps the best.

mod anneal;
mod by_error_rate;
mod by_threshold;
mod curve;
mod irregular;
mod plan;
mod screen;
mod shape;
mod shortlist;
#[cfg(test)]
mod tests;

use std::time::Instant;

use itertools::Itertools;

use super::objective::{Objective, ScoredDesign};
use crate::analysis::threshold::Threshold;
use crate::support::{Cancel, Cancelled};
use anneal::{Annealing, starting_points};
use by_error_rate::ErrorRateJudge;
use by_threshold::{ThresholdJudge, solve};
use screen::RaceScreen;

pub use irregular::{DegreeLimits, Spread};
pub use plan::{Candidate, OperatingPoint, Optimisation};
pub use shape::{DesignClass, ShapeChoices, long_memory};

/// The state of an optimisation, during it or at its end.
#[derive(Clone, Debug, Default)]
pub struct OptimiserState {
    /// The best designs, with the best first. Each has its threshold if they are ranked by it.
    pub leaders: Vec<(Candidate, Option<Threshold>)>,
    /// The candidates that have been tried.
    pub examined: u64,
    /// The fraction of the budget or of the time that is spent. It is 1 unless the search was stopped.
    pub fraction: f64,
}

/// Runs an optimisation on rayon's current pool, and calls `progress` after each round.
///
/// With a `deadline`, the annealing cools so as to end by then. Without one, the same plan gives the
/// same result with any number of threads. If it is cancelled, it returns the best designs so far.
pub fn optimise(
    plan: &Optimisation,
    deadline: Option<Instant>,
    cancel: &Cancel,
    mut progress: impl FnMut(&OptimiserState),
) -> OptimiserState {
    let (starts, mut state) = (starting_points(plan), OptimiserState::default());
    let timed = &cancel.child(deadline);
    let mut report = |leaders, examined, fraction| {
        state = OptimiserState {
            leaders,
            examined,
            fraction,
        };
        progress(&state);
    };
    match &plan.operating_point {
        None => {
            let judge = ThresholdJudge::new(plan, timed);
            Annealing::run(plan, judge, starts, deadline, timed, |annealing| {
                let listed = annealing.judge.listed.iter();
                let leaders = listed.map(|(design, &threshold)| (design.clone(), Some(threshold)));
                report(
                    leaders.collect(),
                    annealing.spent.candidates,
                    annealing.fraction,
                );
            });
        }
        Some(point) => {
            if let Ok(judge) = ErrorRateJudge::new(RaceScreen::new(plan, point, timed), &starts) {
                Annealing::run(plan, judge, starts, deadline, timed, |annealing| {
                    let leaders = annealing
                        .judge
                        .finalists()
                        .map(|design| (design.clone(), None));
                    report(
                        leaders.collect_vec(),
                        annealing.spent.candidates,
                        annealing.fraction,
                    );
                });
            }
        }
    }
    if timed.is_cancelled() && !cancel.is_cancelled() {
        state.fraction = 1.0;
    }
    state
}

impl Optimisation {
    /// The plan's own design, if it meets the constraints. It is given the window of `best` if it can
    /// have that.
    pub fn start_beside(
        &self,
        best: Option<&Candidate>,
        cancel: &Cancel,
    ) -> Result<Option<Candidate>, Cancelled> {
        let window = best.map(|best| self.shapes[best.shape].window);
        let own = self
            .starts()
            .min_by_key(|start| Some(self.shapes[start.shape].window) != window);
        let Some(own) = own else {
            return Ok(None);
        };
        Ok((self.shortfall(&own, 0, &mut 0, cancel)? == 0).then_some(own))
    }

    /// The figures of `candidate`. Unless its `threshold` is known, the solver gets a `budget` of edge
    /// updates, and may leave a wide interval.
    pub fn assess(
        &self,
        candidate: &Candidate,
        threshold: Option<Threshold>,
        budget: u64,
        cancel: &Cancel,
    ) -> Result<ScoredDesign, Cancelled> {
        let threshold = match threshold {
            Some(threshold) => threshold,
            None => {
                solve(self, candidate, (0.0, budget), &mut 0, cancel)?.expect("0 rejects no design")
            }
        };
        let (query, design) = (self.query_of(candidate.shape), &candidate.ensemble);
        let objective =
            Objective::new(&query, design, cancel).expect("the shape's window was checked");
        objective.with_threshold(design.clone(), threshold)
    }
}
