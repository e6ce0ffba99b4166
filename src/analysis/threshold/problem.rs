//! A threshold question stripped of all that cannot change its answer, and the ways to ask one.

use std::num::NonZeroU64;

use super::evolution::{Evolution, EvolutionStatus};
use super::interval::{Remark, Threshold};
use super::meter::Stop;
use super::plain::bisect;
use super::query::{Decoder, ThresholdError, ThresholdQuery};
use super::solver::{BUDGET, Solver, is_narrow};
use super::step::Step;
use super::trial::Verdict;
use crate::ensemble::Ensemble;
use crate::support::{Cancel, Cancelled};

/// Equal problems have equal thresholds, to the last bit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Problem {
    pub step: Step,
    decoder: Decoder,
    max_iterations: Option<NonZeroU64>,
}

/// A query, once checked.
pub(super) enum Posed {
    Open(Problem),
    Answered(Threshold),
}

impl Posed {
    pub fn new(ensemble: &Ensemble, query: &ThresholdQuery) -> Result<Self, ThresholdError> {
        let decoder = Decoder::of(ensemble, query)?;
        Ok(match query.unreachable_target(ensemble) {
            Some(column) => Self::Answered(Threshold::zero(Remark::TargetOutsideWindow { column })),
            None => Self::Open(Problem {
                step: Step::merged(ensemble),
                decoder,
                max_iterations: query.max_iterations,
            }),
        })
    }
}

impl Problem {
    pub fn solve(
        &self,
        cancel: &Cancel,
        narrowed: &mut dyn FnMut(Threshold),
    ) -> Result<Threshold, Cancelled> {
        match self.max_iterations {
            Some(_) => bisect(self.evolution(cancel)?, is_narrow, cancel, narrowed),
            None => self.solver(cancel).threshold(narrowed),
        }
    }

    fn solver<'a>(&self, cancel: &'a Cancel) -> Solver<'a> {
        Solver::new(&self.step, self.decoder, BUDGET, cancel)
    }

    fn evolution(&self, cancel: &Cancel) -> Result<Evolution, Cancelled> {
        Evolution::of(&self.step, self.decoder, self.max_iterations, cancel)
    }

    fn decodes(&self, rate: f64, cancel: &Cancel) -> Result<bool, Cancelled> {
        if self.max_iterations.is_some() {
            let mut evolution = self.evolution(cancel)?;
            evolution.restart(rate);
            return Ok(evolution.advance(u64::MAX, cancel)? == EvolutionStatus::Decoded);
        }
        match self.solver(cancel).try_rate(rate, None) {
            Ok(verdict) => Ok(matches!(verdict, Verdict::Decodes)),
            Err(Stop::OutOfBudget) => Ok(true),
            Err(Stop::Cancelled) => Err(Cancelled),
        }
    }
}

/// The highest erasure rate at which the decoder of `query` succeeds on `ensemble`.
///
/// The interval is at most 1e-6 wide, unless its [`Remark`] says otherwise.
///
/// # Errors
/// If the window does not suit the ensemble, or `cancel` is raised.
pub fn threshold(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    cancel: &Cancel,
) -> Result<Threshold, ThresholdError> {
    match Posed::new(ensemble, query)? {
        Posed::Open(problem) => Ok(problem.solve(cancel, &mut |_| ())?),
        Posed::Answered(threshold) => Ok(threshold),
    }
}

/// Whether decoding succeeds at one erasure rate, at a fraction of the cost of the threshold.
///
/// `false` proves that the threshold is at most `rate`, give or take a relative 1e-9, so it is safe
/// to discard a design on it. Where the work budget ends first, the answer is `true`.
pub fn decodes(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    rate: f64,
    cancel: &Cancel,
) -> Result<bool, ThresholdError> {
    match Posed::new(ensemble, query)? {
        Posed::Open(problem) if rate > 0.0 && rate < 1.0 => Ok(problem.decodes(rate, cancel)?),
        _ => Ok(rate <= 0.0),
    }
}
