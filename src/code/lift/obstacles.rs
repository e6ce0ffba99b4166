//! Proofs that a girth is out of reach.

use std::collections::{BTreeMap, HashMap};

use crate::code::base::BaseGraph;
use crate::ensemble::Ensemble;
use crate::support::{Cancel, Cancelled};

/// The highest girth that circulants with no pre-lift can give, where parallel edges limit it.
///
/// Three circulants in a block close a six-cycle whatever their shifts, and two blocks of two in
/// one row or one column close an eight-cycle.
pub(super) fn ceiling_without_pre_lift(ensemble: &Ensemble) -> Option<u32> {
    let mut doubles = Vec::new();
    for (column, polynomial) in ensemble.polynomials().iter().enumerate() {
        for (power, edges) in polynomial.terms() {
            match edges {
                3.. => return Some(6),
                2 => doubles.push((column, power)),
                _ => {}
            }
        }
    }
    let height = ensemble.checks_per_step();
    let in_line = |one: &(usize, usize), other: &(usize, usize)| {
        let apart = one.1.abs_diff(other.1);
        one.0 == other.0 || (apart.is_multiple_of(height) && apart / height < ensemble.length())
    };
    let mut pairs = doubles.iter().enumerate();
    (pairs.any(|(index, one)| doubles[..index].iter().any(|other| in_line(one, other))))
        .then_some(8)
}

/// A lift size below which no lift of any kind has this girth. It stops counting once that is
/// far above `size`.
///
/// Within half the girth of a symbol the graph is a tree, so walks that never turn straight back
/// end at different nodes, and each base node must have a copy for every walk that ends at it.
pub(super) fn least_size(
    base: &BaseGraph,
    girth: u32,
    size: usize,
    cancel: &Cancel,
) -> Result<usize, Cancelled> {
    let columns = base.columns.count();
    let by_row = base.columns.transposed(base.rows, cancel)?;
    let step = columns / base.columns_per_step / 2 * base.columns_per_step;
    let root = (step..step + base.columns_per_step).max_by_key(|&c| base.columns.of(c).len());
    // Walks by their last node and the one before. Rows are numbered after the columns.
    let mut walks = BTreeMap::from([((root.unwrap_or(step), usize::MAX), 1usize)]);
    let mut copies = HashMap::from([(root.unwrap_or(step), 1usize)]);
    let mut least = 1;
    for _ in 1..girth / 2 {
        let mut arrived = BTreeMap::new();
        for (&(node, _), &count) in &walks {
            cancel.check()?;
            let total: &mut usize = arrived.entry(node).or_default();
            *total = total.saturating_add(count);
        }
        let mut longer = BTreeMap::new();
        for (node, total) in arrived {
            let (neighbours, first) = match node.checked_sub(columns) {
                Some(row) => (by_row.of(row), 0),
                None => (base.columns.of(node), columns),
            };
            for edges in neighbours.chunk_by(|a, b| a == b) {
                cancel.check()?;
                let next = first + edges[0] as usize;
                let turning_back = walks.get(&(node, next)).unwrap_or(&0);
                let count = total.saturating_mul(edges.len()) - turning_back;
                let needed = copies.entry(next).or_default();
                *needed = needed.saturating_add(count);
                least = least.max(*needed);
                longer.insert((next, node), count);
            }
        }
        walks = longer;
        if least > size.saturating_mul(1 << 10) {
            break;
        }
    }
    Ok(least)
}
