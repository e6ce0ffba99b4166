//! Rearranging a design in the ways that keep its thresholds.

use itertools::Itertools;

use crate::ensemble::{Ensemble, Polynomial};
use crate::support::{Cancel, Cancelled};

/// Up to this J', every order of a step's checks is tried in telling designs apart.
const MOST_CHECKS_REORDERED: usize = 3;

/// A design up to the order of its sent columns, of its punctured ones, and of the checks in a step.
///
/// None changes a threshold. The order of the sent columns does change the span.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ColumnSet(Ensemble);

impl ColumnSet {
    pub fn of(ensemble: &Ensemble) -> Self {
        let height = ensemble.checks_per_step();
        let sorted = |columns: Vec<Polynomial>| sorted_by_role(columns, ensemble.punctured());
        let mut columns = sorted(ensemble.polynomials().to_vec());
        if (2..=MOST_CHECKS_REORDERED).contains(&height) {
            for checks in (0..height).permutations(height).skip(1) {
                let moved = ensemble
                    .polynomials()
                    .iter()
                    .map(|p| reorder_checks(p, &checks));
                if let Some(moved) = moved.collect() {
                    columns = columns.max(sorted(moved));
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

/// The columns of a step, with `unsent` at the rising `punctured` indices and `sent` at the others.
pub(super) fn interleaved<T>(
    mut sent: Vec<T>,
    unsent: impl IntoIterator<Item = T>,
    punctured: &[usize],
) -> Vec<T> {
    for (&index, column) in punctured.iter().zip(unsent) {
        sent.insert(index, column);
    }
    sent
}

/// Takes the columns at the rising `punctured` indices out of `columns`, last first.
fn take_punctured<T>(columns: &mut Vec<T>, punctured: &[usize]) -> Vec<T> {
    punctured
        .iter()
        .rev()
        .map(|&index| columns.remove(index))
        .collect()
}

/// The sent columns sorted among themselves, and the punctured ones among themselves.
pub(super) fn sorted_by_role<T: Ord>(mut columns: Vec<T>, punctured: &[usize]) -> Vec<T> {
    let unsent = take_punctured(&mut columns, punctured);
    columns.sort();
    interleaved(columns, unsent.into_iter().sorted(), punctured)
}

/// `None` if that takes the column past the limit on the degree.
fn reorder_checks(column: &Polynomial, checks: &[usize]) -> Option<Polynomial> {
    let height = checks.len();
    let powers = 0..(column.degree() / height + 1) * height;
    let source = |power| column.coefficient(power - power % height + checks[power % height]);
    Polynomial::from_coefficients(powers.map(source).collect()).ok()
}

fn with_columns(ensemble: &Ensemble, columns: Vec<Polynomial>) -> Ensemble {
    ensemble
        .edited(|parts| parts.polynomials = columns)
        .expect("rearranging keeps an ensemble valid")
}

/// The order of the sent columns with the highest `merit`, and that merit. Among equals, the one with
/// the heaviest starts in front. An order with no merit is not eligible.
pub(super) fn best_order<M: Ord>(
    ensemble: &Ensemble,
    cancel: &Cancel,
    mut merit: impl FnMut(&Ensemble) -> Result<Option<M>, Cancelled>,
) -> Result<Option<(Ensemble, M)>, Cancelled> {
    let mut columns = ensemble.polynomials().iter().collect_vec();
    let unsent = take_punctured(&mut columns, ensemble.punctured());
    columns.sort();
    let mut best: Option<(Ensemble, M)> = None;
    loop {
        cancel.check()?;
        let sent = columns.iter().copied().cloned().collect();
        let unsent = unsent.iter().rev().copied().cloned();
        let order = with_columns(ensemble, interleaved(sent, unsent, ensemble.punctured()));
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

/// The number of distinct orders of the columns that keep each one's role. It stops at `u64::MAX`.
pub(super) fn count_orders(ensemble: &Ensemble) -> u64 {
    let columns = ensemble.polynomials();
    let grow = |count: u64, index: usize| {
        let role = ensemble.column_role(index);
        let peers = (0..=index).filter(|&other| ensemble.column_role(other) == role);
        let copies = peers
            .clone()
            .filter(|&other| columns[other] == columns[index]);
        Some(count.checked_mul(peers.count() as u64)? / copies.count() as u64)
    };
    (0..columns.len()).try_fold(1, grow).unwrap_or(u64::MAX)
}
