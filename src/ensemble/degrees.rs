//! The node degrees of an ensemble, away from its ends.

use std::fmt;

use itertools::Itertools;

/// The degrees of the columns and checks of one interior step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Degrees {
    /// Every column has degree `column` (J) and every check degree `check` (K).
    Regular { column: u32, check: u32 },
    /// The different degrees that occur, in rising order.
    Irregular { columns: Vec<u32>, checks: Vec<u32> },
}

impl Degrees {
    /// Classifies the degrees of a step's nodes. A check with no edge is no part of the graph.
    pub(super) fn of(
        columns: impl Iterator<Item = u32>,
        checks: impl Iterator<Item = u32>,
    ) -> Self {
        let columns: Vec<u32> = columns.sorted().dedup().collect();
        let checks: Vec<u32> = checks
            .filter(|&degree| degree > 0)
            .sorted()
            .dedup()
            .collect();
        match (columns.as_slice(), checks.as_slice()) {
            (&[column], &[check]) => Self::Regular { column, check },
            _ => Self::Irregular { columns, checks },
        }
    }
}

impl fmt::Display for Degrees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Regular { column, check } => write!(f, "({column},{check}) regular"),
            Self::Irregular { columns, checks } => write!(
                f,
                "irregular (columns {}; checks {})",
                list(columns),
                list(checks)
            ),
        }
    }
}

fn list(degrees: &[u32]) -> String {
    match degrees {
        [least, _, _, _, .., most] => format!("{least} to {most}"),
        few => few.iter().join(","),
    }
}
