//! Judging a set of columns that the user chose.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::band::{Band, Scope};
use crate::ensemble::{Ensemble, Window};

/// Whether some columns block a decoder, and if not, why not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetStatus {
    /// No column is chosen.
    Empty,
    /// The decoder does not see this column: it lies beyond the window, or beyond the chain.
    OutOfScope {
        /// The first such column.
        column: usize,
    },
    /// A check meets the set with one edge, and so recovers that edge's column.
    Broken {
        /// The first such check.
        row: usize,
        /// The column that it recovers.
        column: usize,
    },
    /// No check of the window breaks the set, but the window can slide on without it.
    MissesTargets,
    /// A stopping set.
    Stopping {
        /// The number of columns.
        size: usize,
        /// The number of consecutive columns that hold them.
        span: usize,
    },
}

impl fmt::Display for SetStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => write!(f, "no column is chosen"),
            Self::OutOfScope { column } => {
                write!(f, "V{} lies beyond what the decoder sees", column + 1)
            }
            Self::Broken { row, column } => {
                write!(
                    f,
                    "not a stopping set: c{} recovers V{}",
                    row + 1,
                    column + 1
                )
            }
            Self::MissesTargets => write!(f, "harmless: it has no targeted column"),
            Self::Stopping { size, span } => {
                write!(f, "a stopping set of size {size} and span {span}")
            }
        }
    }
}

/// How a set of columns meets the checks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inspection {
    hits: BTreeMap<usize, u32>,
    status: SetStatus,
}

impl Inspection {
    /// The number of edges from `row` to the set. Rows below a window are counted too, though
    /// they cannot break the set: [`Scope::rows`] tells them apart.
    pub fn hits(&self, row: usize) -> u32 {
        self.hits.get(&row).copied().unwrap_or(0)
    }

    /// Whether the set blocks the decoder.
    pub fn status(&self) -> SetStatus {
        self.status
    }
}

/// Judges `columns` (from 0, in any order) as a stopping set under `window`.
pub fn inspect(
    ensemble: &Ensemble,
    window: Window,
    targets: usize,
    columns: &[usize],
) -> Inspection {
    let chain = Band::new(ensemble, Window::Bp, 1);
    let scope = Scope::new(ensemble, window, targets);
    let columns: BTreeSet<usize> = columns.iter().copied().collect();
    let mut hits = BTreeMap::new();
    let mut last_to_hit = BTreeMap::new();
    for &column in columns.range(chain.scope.columns.clone()) {
        for (row, edges) in chain.edges(column) {
            *hits.entry(row).or_insert(0) += edges;
            last_to_hit.insert(row, column);
        }
    }
    let lonely = hits.range(scope.rows).find(|&(_, &edges)| edges == 1);
    let status = if let Some(&column) = columns.range(scope.columns.end..).next() {
        SetStatus::OutOfScope { column }
    } else if let Some((&row, _)) = lonely {
        let column = last_to_hit[&row];
        SetStatus::Broken { row, column }
    } else {
        match columns.first().zip(columns.last()) {
            None => SetStatus::Empty,
            Some((first, _)) if !scope.targeted.contains(first) => SetStatus::MissesTargets,
            Some((first, last)) => SetStatus::Stopping {
                size: columns.len(),
                span: last - first + 1,
            },
        }
    };
    Inspection { hits, status }
}
