//! Explanations of why a lift missed its target girth, with the bounds that prove a girth
//! impossible.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use crate::code::base::BaseGraph;
use crate::support::{Cancel, Cancelled};

/// A note on a finished lift. Its `Display` is a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LiftNote {
    /// M has no factor that suits a pre-lift.
    NoPreLift {
        /// The lift size M.
        size: usize,
        /// The highest girth that the design allows without a pre-lift, if that is known.
        ceiling: Option<u32>,
        /// A nearby M that has such a factor.
        better: usize,
    },
    /// The girth is below the target.
    GirthShort {
        /// The girth aimed for.
        target: u32,
        /// The girth of the code.
        reached: u32,
        /// Why they differ.
        reason: GirthObstacle,
    },
}

/// The reason that a lift has a lower girth than the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GirthObstacle {
    /// The random method does not try to avoid cycles.
    RandomMethod,
    /// No lift of this size can have that girth.
    SizeTooSmall {
        /// A lower bound on the lift size at which the girth is possible.
        least: usize,
    },
    /// Circulants with no pre-lift cannot have that girth.
    NoPreLift,
    /// The design is so large that the search was cut short.
    WorkLimit,
    /// The search found no such lift, though one may exist.
    NotFound,
}

impl fmt::Display for LiftNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoPreLift {
                size,
                ceiling,
                better,
            } => {
                write!(f, "M = {size} has no factor that suits a pre-lift, which ")?;
                match ceiling {
                    Some(girth) => write!(f, "limits the girth to {girth}")?,
                    None => write!(f, "can limit the girth to 10 or 12")?,
                }
                write!(f, "; M = {better} is better.")
            }
            Self::GirthShort {
                target,
                reached,
                reason,
            } => write!(f, "The girth is {reached}, not {target}: {reason}."),
        }
    }
}

impl fmt::Display for GirthObstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SizeTooSmall { least } => {
                return write!(f, "no lift of this design reaches it with M below {least}");
            }
            Self::RandomMethod => "a random lift does not avoid cycles; use the circulant method",
            Self::NoPreLift => "without a pre-lift, parallel edges force shorter cycles",
            Self::WorkLimit => "the design is so large that the search was cut short",
            Self::NotFound => {
                "the search found no better lift; a larger M makes one easier to find"
            }
        })
    }
}

/// The highest girth that circulants with no pre-lift can give, where parallel edges limit it.
///
/// Three circulants in a block close a six-cycle whatever their shifts, and two blocks of two in
/// one row or one column close an eight-cycle.
pub(super) fn ceiling_without_pre_lift(base: &BaseGraph) -> Option<u32> {
    let (mut ceiling, mut row_has_double) = (None, vec![false; base.rows]);
    for column in 0..base.columns.count() {
        let mut column_has_double = false;
        for (edges, row) in base.entries(column).filter(|&(edges, _)| edges > 1) {
            if edges > 2 {
                return Some(6);
            }
            if column_has_double || row_has_double[row] {
                ceiling = Some(8);
            }
            column_has_double = true;
            row_has_double[row] = true;
        }
    }
    ceiling
}

/// A lower bound on the lift size at which any lift can have this girth. The computation stops once
/// the bound is far above `size`.
///
/// This is the Moore bound. Within half the girth of a variable node the graph is a tree, so
/// non-backtracking walks end at different nodes, and each base node needs a copy for every walk
/// that ends at it.
pub(super) fn min_lift_size(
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
