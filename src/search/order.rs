//! Rearranging a design in the ways that keep its thresholds.

use itertools::Itertools;

use crate::ensemble::{Ensemble, Polynomial};
use crate::support::{Cancel, Cancelled};

/// Up to this J', every order of a step's checks is tried in telling designs apart.
const MOST_CHECKS_REORDERED: usize = 3;

/// A design up to the order of its columns, and of the checks in a step.
///
/// Neither changes a threshold. The order of the columns does change the span.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ColumnSet(Ensemble);

impl ColumnSet {
    pub fn of(ensemble: &Ensemble) -> Self {
        let height = ensemble.checks_per_step();
        let mut columns = ensemble
            .polynomials()
            .iter()
            .cloned()
            .sorted()
            .collect_vec();
        if (2..=MOST_CHECKS_REORDERED).contains(&height) {
            for checks in (0..height).permutations(height).skip(1) {
                let moved = ensemble
                    .polynomials()
                    .iter()
                    .map(|p| reorder_checks(p, &checks));
                if let Some(mut moved) = moved.collect::<Option<Vec<_>>>() {
                    moved.sort();
                    columns = columns.max(moved);
                }
            }
        }
        Self(with_columns(ensemble, columns))
    }

    /// The one member that stands for all, with its columns in rising order.
    pub fn ensemble(&self) -> &Ensemble {
        &self.0
    }
}

/// `None` if that takes the column past the limit on the degree.
fn reorder_checks(column: &Polynomial, checks: &[usize]) -> Option<Polynomial> {
    let height = checks.len();
    let powers = 0..(column.degree() / height + 1) * height;
    let source = |power| column.coefficient(power - power % height + checks[power % height]);
    Polynomial::from_coefficients(powers.map(source).collect()).ok()
}

fn with_columns(ensemble: &Ensemble, columns: Vec<Polynomial>) -> Ensemble {
    Ensemble::new(columns, ensemble.checks_per_step(), ensemble.length())
        .expect("rearranging keeps an ensemble valid")
}

/// The order of the columns with the highest `merit`, and that merit. Among equals, the one with
/// the heaviest starts in front. An order with no merit is not eligible.
pub(super) fn best_order<M: Ord>(
    ensemble: &Ensemble,
    cancel: &Cancel,
    mut merit: impl FnMut(&Ensemble) -> Result<Option<M>, Cancelled>,
) -> Result<Option<(Ensemble, M)>, Cancelled> {
    let mut columns = ensemble.polynomials().iter().sorted().collect_vec();
    let mut best: Option<(Ensemble, M)> = None;
    loop {
        cancel.check()?;
        let order = with_columns(ensemble, columns.iter().copied().cloned().collect());
        if let Some(merit) = merit(&order)?
            && best.as_ref().is_none_or(|(_, best)| merit >= *best)
        {
            best = Some((order, merit));
        }
        if !next_order(&mut columns) {
            return Ok(best);
        }
    }
}

/// Steps to the next distinct permutation in lexicographic order, if there is one.
fn next_order<T: Ord>(items: &mut [T]) -> bool {
    let Some(pivot) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = items[pivot + 1..].partition_point(|item| *item > items[pivot]);
    items.swap(pivot, pivot + larger);
    items[pivot + 1..].reverse();
    true
}

/// The number of distinct orders of the columns. It stops at `u64::MAX`.
pub(super) fn count_orders(ensemble: &Ensemble) -> u64 {
    let columns = ensemble.polynomials();
    let grow = |count: u64, (place, column)| {
        let copies = columns[..=place].iter().filter(|&other| other == column);
        Some(count.checked_mul(place as u64 + 1)? / copies.count() as u64)
    };
    columns
        .iter()
        .enumerate()
        .try_fold(1, grow)
        .unwrap_or(u64::MAX)
}
