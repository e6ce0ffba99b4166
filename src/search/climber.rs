//! One hill climber of the local search.
//!
//! A climb aims at one span. It first meets the required rules, then reaches that span, and then
//! raises the threshold, taking any neighbour that is no worse. When it stalls, the next climb
//! starts from a random design or from a shaken copy of a leader.

use std::cmp::Reverse;
use std::collections::HashMap;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::board::Board;
use super::candidate::{Candidate, Grade, full_reach, solve_if_at_least};
use super::edit::{Edit, apply};
use super::order::{ColumnSet, best_order};
use super::request::{Ranking, Request};
use crate::analysis::threshold::Threshold;
use crate::ensemble::Ensemble;
use crate::support::{Cancel, Cancelled};

/// Up to this K', a candidate is judged in its best order. Beyond it, swaps are moves like any other.
const MOST_COLUMNS_ORDERED: usize = 4;

/// What trials have shown about a threshold.
#[derive(Clone, Copy)]
pub(super) enum Known {
    Solved(Threshold),
    Below(Grade),
}

pub(super) type Knowledge = HashMap<ColumnSet, Known>;

/// What all climbers see during a round.
pub(super) struct Surroundings<'a> {
    pub request: &'a Request,
    pub board: &'a Board,
    pub knowledge: &'a Knowledge,
    pub cancel: &'a Cancel,
}

/// What one climber did in a round.
#[derive(Default)]
pub(super) struct Log {
    pub tried: u64,
    pub solved: u64,
    pub learnt: Knowledge,
    pub found: Vec<Candidate>,
}

/// How good a design is for one climb. The fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Height {
    shortfall: Reverse<usize>,
    /// The span, as far as the aim.
    reach: usize,
    /// Zero until the rules and the aim are met.
    grade: Grade,
}

pub(super) struct Climber {
    rng: Xoshiro256PlusPlus,
    /// The span that this climb wants.
    aim: usize,
    position: Option<(Ensemble, Height)>,
    /// Candidates since the last gain.
    stalled: usize,
}

impl Climber {
    pub fn new(rng: Xoshiro256PlusPlus) -> Self {
        Self {
            rng,
            aim: 0,
            position: None,
            stalled: 0,
        }
    }

    /// Tries this many candidates, or fewer if cancelled.
    pub fn climb(&mut self, candidates: u64, around: &Surroundings) -> Log {
        let mut log = Log::default();
        while log.tried < candidates && self.step(around, &mut log).is_ok() {
            log.tried += 1;
        }
        log
    }

    fn step(&mut self, around: &Surroundings, log: &mut Log) -> Result<(), Cancelled> {
        let Surroundings {
            request, cancel, ..
        } = *around;
        cancel.check()?;
        let design = match &self.position {
            Some((design, _)) if self.stalled < patience(request) => {
                neighbour(design, &mut self.rng)
            }
            _ => self.start_afresh(around),
        };
        self.stalled += 1;
        let (design, shortfall, reach) = arrange(design, request, cancel)?;
        let mut height = Height {
            shortfall: Reverse(shortfall),
            reach: reach.min(self.aim),
            grade: Grade::ZERO,
        };
        let here = self.position.as_ref().map(|(_, height)| *height);
        // A design that falls short of the aim may still belong on the board, so it gets its trial.
        if shortfall == 0 && reach >= request.filters.least_span {
            let (on_target, to_be_listed) = (reach >= self.aim, around.board.bar(reach));
            let bar = match on_target {
                true => to_be_listed.min(here.map_or(Grade::ZERO, |here| here.grade)),
                false => to_be_listed,
            };
            if let Some(threshold) = threshold_if_at_least(&design, bar, around, log)? {
                if on_target {
                    height.grade = Grade::of(&threshold);
                }
                if Grade::of(&threshold) >= to_be_listed {
                    log.found
                        .extend(listed(&design, threshold, request, cancel)?);
                }
            }
        }
        if Some(height) > here {
            self.stalled = 0;
        }
        if Some(height) >= here {
            self.position = Some((design, height));
        }
        Ok(())
    }

    /// Picks the next aim: mostly a leader's span, or one more to fill a gap or extend the front,
    /// and now and then none, in case a shorter span has a higher threshold than any so far.
    fn start_afresh(&mut self, around: &Surroundings) -> Ensemble {
        let request = around.request;
        let leader = around.board.designs.choose(&mut self.rng);
        let aim = match (request.ranking, leader, self.rng.random_range(0..12)) {
            (Ranking::Front, Some(leader), 1..=6) => leader.reach(),
            (Ranking::Front, Some(leader), 7..12) => leader.reach().saturating_add(1),
            _ => 0,
        };
        self.aim = aim.max(request.filters.least_span);
        self.position = None;
        match leader.filter(|_| self.rng.random_ratio(3, 4)) {
            Some(leader) => {
                let shakes = 0..self.rng.random_range(1..=3);
                shakes.fold(leader.ensemble.clone(), |design, _| {
                    neighbour(&design, &mut self.rng)
                })
            }
            None => request.family.random_member(&mut self.rng),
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
            full_reach(order, cancel)?,
        ))
    };
    let best = match design.columns_per_step() <= MOST_COLUMNS_ORDERED {
        true => best_order(&design, cancel, |order| merit(order).map(Some))?,
        false => None,
    };
    let (design, (Reverse(shortfall), reach)) = match best {
        Some(best) => best,
        None => (design.clone(), merit(&design)?),
    };
    Ok((design, shortfall, reach))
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
    bar: Grade,
    around: &Surroundings,
    log: &mut Log,
) -> Result<Option<Threshold>, Cancelled> {
    let set = ColumnSet::of(design);
    match log.learnt.get(&set).or_else(|| around.knowledge.get(&set)) {
        Some(&Known::Solved(threshold)) => return Ok(Some(threshold)),
        Some(&Known::Below(grade)) if grade <= bar => return Ok(None),
        _ => {}
    }
    let threshold = solve_if_at_least(&set, &around.request.query, bar, around.cancel)?;
    log.solved += u64::from(threshold.is_some());
    log.learnt
        .insert(set, threshold.map_or(Known::Below(bar), Known::Solved));
    Ok(threshold)
}

/// A member of the same family one small change away, or `design` itself if none turns up.
fn neighbour(design: &Ensemble, rng: &mut Xoshiro256PlusPlus) -> Ensemble {
    let attempts = (0..16).filter_map(|_| apply(design, &random_edits(design, rng)));
    let mut members = attempts.filter(|next| next.memory() == design.memory() && next != design);
    members.next().unwrap_or_else(|| design.clone())
}

/// Edits that keep every degree.
fn random_edits(design: &Ensemble, rng: &mut Xoshiro256PlusPlus) -> Vec<Edit> {
    let (height, width) = (design.checks_per_step(), design.columns_per_step());
    let edge = |rng: &mut Xoshiro256PlusPlus| {
        let column = rng.random_range(0..width);
        let polynomial = &design.polynomials()[column];
        let term = rng.random_range(0..polynomial.terms().count());
        (
            column,
            polynomial.terms().nth(term).map_or(0, |(power, _)| power),
        )
    };
    let (one, other) = (edge(rng), edge(rng));
    if width > MOST_COLUMNS_ORDERED && rng.random_ratio(1, 4) {
        return vec![Edit::Swap(one.0, other.0)];
    }
    let kind = rng.random_range(0..4);
    let mut anywhere =
        |check: usize| rng.random_range(0..=design.memory()) * height + check % height;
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
