//! Visiting every design of a family.

use itertools::Itertools;
use rayon::prelude::*;

use super::candidate::{Candidate, solve_if_at_least};
use super::leaderboard::Leaderboard;
use super::order::{ColumnSet, best_order, count_orders};
use super::outcome::{Coverage, SearchOutcome, SearchProgress};
use super::request::Request;
use crate::ensemble::Ensemble;
use crate::ensemble::construction::gcd;
use crate::support::{Cancel, Cancelled};

/// Batches are judged against the leaderboard as it stood before them, so their sizes must not depend
/// on the threads. They start small, while the leaders change often, and grow to this.
const LARGEST_BATCH: u64 = 4096;

pub(super) fn run(
    request: &Request,
    cancel: &Cancel,
    progress: &mut dyn FnMut(SearchProgress),
) -> SearchOutcome {
    let columns = request.family.columns();
    let columns = columns.take_while(|_| !cancel.is_cancelled()).collect_vec();
    let total = request.family.column_sets();
    let stride = scattering_stride(total);
    let mut board = Leaderboard::new(request);
    let (mut done, mut examined, mut solved) = (0, 0, 0);
    while done < total && !cancel.is_cancelled() {
        let batch = done..total.min(done + (done / 4).clamp(2, LARGEST_BATCH));
        done = batch.end;
        let visit = |number: u64| {
            let member = request
                .family
                .column_set(number * stride % total, &columns)?;
            let found = judge(&member, request, &board, cancel);
            Some(found.map(|found| (count_orders(&member), found)))
        };
        let visits: Vec<_> = batch.into_par_iter().filter_map(visit).collect();
        for visit in visits {
            let Ok((orders, found)) = visit else {
                done -= 1;
                continue;
            };
            examined += orders;
            if let Some(candidate) = found {
                solved += 1;
                board.offer(candidate);
            }
        }
        let designs = &board.designs;
        progress(SearchProgress { designs, done });
    }
    let coverage = match done < total {
        true => Coverage::Stopped,
        false => Coverage::Complete,
    };
    board.into_outcome(coverage, examined, solved)
}

/// A step that visits all of `0..total` in a scattered order. Neighbours in the numbering are
/// alike, so in rising order the leaders would be replaced again and again, and a search that is
/// stopped would have seen one corner of the family.
fn scattering_stride(total: u64) -> u64 {
    let golden = total * 618_034 / 1_000_000;
    let coprime = |&stride: &u64| gcd(stride as usize, total as usize) == 1;
    (golden..total).find(coprime).unwrap_or(1)
}

/// The best order of these sorted columns, if it belongs on the leaderboard.
fn judge(
    member: &Ensemble,
    request: &Request,
    board: &Leaderboard,
    cancel: &Cancel,
) -> Result<Option<Candidate>, Cancelled> {
    cancel.check()?;
    let set = ColumnSet::of(member);
    if set.ensemble() != member {
        // The canonical order of these checks is visited under another number.
        return Ok(None);
    }
    let span_of = |order: &Ensemble| request.filters.admitted_span_score(order, cancel);
    let Some((_, span)) = best_order(member, cancel, span_of)? else {
        return Ok(None);
    };
    match solve_if_at_least(&set, &request.query, board.cutoff(span), cancel)? {
        Some(threshold) => request.best_candidate(member, threshold, cancel),
        None => Ok(None),
    }
}
