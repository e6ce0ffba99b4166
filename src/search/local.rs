//! The local search: many climbers, which share their results between rounds.
//!
//! Within a round each climber sees only its own generator and the state before the round, so
//! the threads cannot change the result.

use rayon::prelude::*;

use super::climber::{Climber, Snapshot, Trials};
use super::leaderboard::Leaderboard;
use super::outcome::{Coverage, SearchOutcome, SearchProgress};
use super::request::Request;
use crate::code::Draws;
use crate::support::Cancel;

/// The candidates that a climber tries in one round.
const STRIDE: u64 = 32;
/// There are as many climbers as can each have this many candidates, within [`CLIMBERS`].
const CANDIDATES_PER_CLIMBER: u64 = 3000;
const CLIMBERS: (u64, u64) = (4, 256);
/// The cache of trials is emptied when it covers designs with this many coefficients in all.
const MOST_REMEMBERED: usize = 4_000_000;

pub(super) fn run(
    request: &Request,
    cancel: &Cancel,
    progress: &mut dyn FnMut(SearchProgress),
) -> SearchOutcome {
    let count = (request.budget / CANDIDATES_PER_CLIMBER).clamp(CLIMBERS.0, CLIMBERS.1);
    let mut draws = Draws::new(request.seed);
    let mut climbers: Vec<Climber> = (0..count).map(|_| Climber::new(draws.fork())).collect();
    let family = &request.family;
    let coefficients = family.columns_per_step() * family.depth();
    let mut board = Leaderboard::new(request);
    let mut trials = Trials::new();
    let (mut done, mut solved) = (0, 0);
    while done < request.budget && !cancel.is_cancelled() {
        let left = request.budget - done;
        let snapshot = Snapshot {
            request,
            board: &board,
            trials: &trials,
            cancel,
        };
        let climb = |(index, climber): (usize, &mut Climber)| {
            let share = left.saturating_sub(index as u64 * STRIDE).min(STRIDE);
            climber.climb(share, &snapshot)
        };
        let logs: Vec<_> = climbers.par_iter_mut().enumerate().map(climb).collect();
        if trials.len() * coefficients > MOST_REMEMBERED {
            trials.clear();
        }
        for findings in logs {
            done += findings.tried;
            solved += findings.solved;
            trials.extend(findings.trials);
            findings
                .found
                .into_iter()
                .for_each(|found| board.offer(found));
        }
        let designs = &board.designs;
        progress(SearchProgress { designs, done });
    }
    let coverage = match done < request.budget {
        true => Coverage::Stopped,
        false => Coverage::BestFound,
    };
    board.into_outcome(coverage, done, solved)
}
