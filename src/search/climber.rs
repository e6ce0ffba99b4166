//! One hill climber of the iterated local search.
//!
//! A climb aims at one span. It first meets the required rules, then reaches that span, and then
//! raises the threshold, taking any neighbour that is no worse. When it stalls, the next climb
//! starts from a random design or from a perturbed copy of a leader.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::candidate::{Candidate, RoundedThreshold, bp_span_score, solve_if_at_least};
use super::edit::{Edit, apply};
use super::leaderboard::Leaderboard;
use super::order::{ColumnSet, best_order};
use super::request::{Ranking, Request};
use crate::analysis::threshold::Threshold;
use crate::code::Draws;
use crate::ensemble::Ensemble;
use crate::support::{Cancel, Cancelled};

/// Up to this K', a candidate is judged in its best order. Beyond it, swaps are moves like any other.
const MOST_COLUMNS_ORDERED: usize = 4;

/// What trials have shown about a threshold.
#[derive(Clone, Copy)]
pub(super) enum TrialResult {
    Solved(Threshold),
    Below(RoundedThreshold),
}

pub(super) type Trials = HashMap<ColumnSet, TrialResult>;

/// The state before a round, which is all that the climbers see during it.
pub(super) struct Snapshot<'a> {
    pub request: &'a Request,
    pub board: &'a Leaderboard,
    pub trials: &'a Trials,
    pub cancel: &'a Cancel,
}

/// What one climber did in a round.
#[derive(Default)]
pub(super) struct Findings {
    pub tried: u64,
    pub solved: u64,
    pub trials: Trials,
    pub found: Vec<Candidate>,
}

/// How good a design is for one climb. The fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fitness {
    shortfall: Reverse<usize>,
    /// The span, capped at the target.
    span: usize,
    /// Zero until the rules and the target span are met.
    rounded: RoundedThreshold,
}

pub(super) struct Climber {
    draws: Draws,
    /// The span that this climb wants.
    target_span: usize,
    position: Option<(Ensemble, Fitness)>,
    /// Candidates since the last gain.
    stalled: usize,
}

impl Climber {
    pub fn new(draws: Draws) -> Self {
        Self {
            draws,
            target_span: 0,
            position: None,
            stalled: 0,
        }
    }

    /// Tries this many candidates, or fewer if cancelled.
    pub fn climb(&mut self, candidates: u64, snapshot: &Snapshot) -> Findings {
        let mut findings = Findings::default();
        while findings.tried < candidates && self.step(snapshot, &mut findings).is_ok() {
            findings.tried += 1;
        }
        findings
    }

    fn step(&mut self, snapshot: &Snapshot, findings: &mut Findings) -> Result<(), Cancelled> {
        let Snapshot {
            request, cancel, ..
        } = *snapshot;
        cancel.check()?;
        let design = match &self.position {
            Some((design, _)) if self.stalled < patience(request) => {
                neighbour(design, &mut self.draws)
            }
            _ => self.start_afresh(snapshot),
        };
        self.stalled += 1;
        let (design, shortfall, span) = arrange(design, request, cancel)?;
        let mut fitness = Fitness {
            shortfall: Reverse(shortfall),
            span: span.min(self.target_span),
            rounded: RoundedThreshold::ZERO,
        };
        let here = self.position.as_ref().map(|(_, fitness)| *fitness);
        // A design that misses this climb's span may still be among the best, so it is tried too.
        if shortfall == 0 && span >= request.filters.least_span {
            let (on_target, to_be_listed) = (span >= self.target_span, snapshot.board.cutoff(span));
            let cutoff = match on_target {
                true => to_be_listed.min(here.map_or(RoundedThreshold::ZERO, |here| here.rounded)),
                false => to_be_listed,
            };
            if let Some(threshold) = threshold_if_at_least(&design, cutoff, snapshot, findings)? {
                if on_target {
                    fitness.rounded = RoundedThreshold::of(&threshold);
                }
                if RoundedThreshold::of(&threshold) >= to_be_listed {
                    findings
                        .found
                        .extend(listed(&design, threshold, request, cancel)?);
                }
            }
        }
        if Some(fitness) > here {
            self.stalled = 0;
        }
        if Some(fitness) >= here {
            self.position = Some((design, fitness));
        }
        Ok(())
    }

    /// Picks the next target span: mostly a leader's, or one more to fill a gap or extend the front,
    /// and now and then none, in case a shorter span has a higher threshold than any so far.
    fn start_afresh(&mut self, snapshot: &Snapshot) -> Ensemble {
        let request = snapshot.request;
        let leaders = &snapshot.board.designs;
        let leader = (!leaders.is_empty()).then(|| &leaders[self.draws.pick(leaders.len())]);
        let target_span = match (request.ranking, leader, self.draws.pick(12)) {
            (Ranking::Front, Some(leader), 1..=6) => leader.span_score(),
            (Ranking::Front, Some(leader), 7..12) => leader.span_score().saturating_add(1),
            _ => 0,
        };
        self.target_span = target_span.max(request.filters.least_span);
        self.position = None;
        match leader.filter(|_| self.draws.chance(0.75)) {
            Some(leader) => {
                let perturbations = 0..=self.draws.pick(3);
                perturbations.fold(leader.ensemble.clone(), |design, _| {
                    neighbour(&design, &mut self.draws)
                })
            }
            None => request.family.random_member(&mut self.draws),
        }
    }
}

/// The candidates without a gain after which a climb ends: half the moves of one edge.
/// Many short climbs find more than a few thorough ones.
fn patience(request: &Request) -> usize {
    let family = &request.family;
    (family.columns_per_step() * family.degrees().0 * family.depth()).div_ceil(2)
}

/// The design in its best order, with its shortfall from the required rules and its span.
fn arrange(
    design: Ensemble,
    request: &Request,
    cancel: &Cancel,
) -> Result<(Ensemble, usize, usize), Cancelled> {
    let merit = |order: &Ensemble| {
        Ok((
            Reverse(request.filters.shortfall(order)),
            bp_span_score(order, cancel)?,
        ))
    };
    let best = match design.columns_per_step() <= MOST_COLUMNS_ORDERED {
        true => best_order(&design, cancel, |order| merit(order).map(Some))?,
        false => None,
    };
    let (design, (Reverse(shortfall), span)) = match best {
        Some(best) => best,
        None => (design.clone(), merit(&design)?),
    };
    Ok((design, shortfall, span))
}

fn listed(
    design: &Ensemble,
    threshold: Threshold,
    request: &Request,
    cancel: &Cancel,
) -> Result<Option<Candidate>, Cancelled> {
    match design.columns_per_step() <= MOST_COLUMNS_ORDERED {
        true => request.best_candidate(ColumnSet::of(design).ensemble(), threshold, cancel),
        false => Candidate::new(design.clone(), threshold, &request.query, cancel).map(Some),
    }
}

fn threshold_if_at_least(
    design: &Ensemble,
    cutoff: RoundedThreshold,
    snapshot: &Snapshot,
    findings: &mut Findings,
) -> Result<Option<Threshold>, Cancelled> {
    let set = ColumnSet::of(design);
    match findings
        .trials
        .get(&set)
        .or_else(|| snapshot.trials.get(&set))
    {
        Some(&TrialResult::Solved(threshold)) => return Ok(Some(threshold)),
        Some(&TrialResult::Below(rounded)) if rounded <= cutoff => return Ok(None),
        _ => {}
    }
    let threshold = solve_if_at_least(&set, &snapshot.request.query, cutoff, snapshot.cancel)?;
    findings.solved += u64::from(threshold.is_some());
    findings.trials.insert(
        set,
        threshold.map_or(TrialResult::Below(cutoff), TrialResult::Solved),
    );
    Ok(threshold)
}

/// A member of the same family one small change away, or `design` itself if none turns up.
fn neighbour(design: &Ensemble, draws: &mut Draws) -> Ensemble {
    let attempts = (0..16).filter_map(|_| apply(design, &random_edits(design, draws)));
    let mut members = attempts.filter(|next| {
        next.memory() == design.memory() && next.punctured() == design.punctured() && next != design
    });
    members.next().unwrap_or_else(|| design.clone())
}

/// Edits that keep every degree.
fn random_edits(design: &Ensemble, draws: &mut Draws) -> Vec<Edit> {
    let (height, width) = (design.checks_per_step(), design.columns_per_step());
    let edge = |draws: &mut Draws| {
        let column = draws.pick(width);
        let polynomial = &design.polynomials()[column];
        let term = draws.pick(polynomial.terms().count());
        (
            column,
            polynomial.terms().nth(term).map_or(0, |(power, _)| power),
        )
    };
    let (one, other) = (edge(draws), edge(draws));
    if width > MOST_COLUMNS_ORDERED && draws.chance(0.25) {
        return vec![Edit::Swap(one.0, other.0)];
    }
    let kind = draws.pick(4);
    let mut anywhere = |check: usize| draws.pick(design.memory() + 1) * height + check % height;
    let same_step = |power: usize, check: usize| power - power % height + check % height;
    let to = |(column, from), to| Edit::Move { column, from, to };
    match kind {
        // One edge goes to the same check of another step.
        0 | 1 => vec![to(one, anywhere(one.1))],
        // Two edges trade checks, in the steps where they are or in new ones.
        2 if height > 1 => vec![
            to(one, same_step(one.1, other.1)),
            to(other, same_step(other.1, one.1)),
        ],
        _ => vec![to(one, anywhere(other.1)), to(other, anywhere(one.1))],
    }
}
