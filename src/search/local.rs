//! The local search: many climbers, who share what they know between rounds.
//!
//! Within a round each climber sees only its own generator and the state before the round, so
//! the threads cannot change the result.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::board::Board;
use super::climber::{Climber, Knowledge, Surroundings};
use super::request::{Coverage, Outcome, Progress, Request};
use crate::support::Cancel;

/// The candidates that a climber tries in one round.
const STRIDE: u64 = 32;
/// There are as many climbers as can each have this many candidates, within [`CLIMBERS`].
const CANDIDATES_PER_CLIMBER: u64 = 3000;
const CLIMBERS: (u64, u64) = (4, 256);
/// What is known is forgotten when it covers designs with this many coefficients in all.
const MOST_REMEMBERED: usize = 4_000_000;

pub(super) fn run(
    request: &Request,
    cancel: &Cancel,
    progress: &mut dyn FnMut(Progress),
) -> Outcome {
    let count = (request.budget / CANDIDATES_PER_CLIMBER).clamp(CLIMBERS.0, CLIMBERS.1);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(request.seed);
    let mut climbers: Vec<Climber> = (0..count)
        .map(|_| Climber::new(Xoshiro256PlusPlus::from_rng(&mut rng)))
        .collect();
    let family = &request.family;
    let coefficients = family.columns_per_step() * family.depth();
    let mut board = Board::new(request);
    let mut knowledge = Knowledge::new();
    let (mut done, mut solved) = (0, 0);
    while done < request.budget && !cancel.is_cancelled() {
        let left = request.budget - done;
        let surroundings = Surroundings {
            request,
            board: &board,
            knowledge: &knowledge,
            cancel,
        };
        let climb = |(index, climber): (usize, &mut Climber)| {
            let share = left.saturating_sub(index as u64 * STRIDE).min(STRIDE);
            climber.climb(share, &surroundings)
        };
        let logs: Vec<_> = climbers.par_iter_mut().enumerate().map(climb).collect();
        if knowledge.len() * coefficients > MOST_REMEMBERED {
            knowledge.clear();
        }
        for log in logs {
            done += log.tried;
            solved += log.solved;
            knowledge.extend(log.learnt);
            log.found.into_iter().for_each(|found| board.offer(found));
        }
        let designs = &board.designs;
        progress(Progress { designs, done });
    }
    let coverage = match done < request.budget {
        true => Coverage::Stopped,
        false => Coverage::BestFound,
    };
    board.into_outcome(coverage, done, solved)
}
