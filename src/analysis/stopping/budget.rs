//! Limits on the searches whose cost can grow exponentially.

use crate::support::{Cancel, Cancelled};

/// How much work a search for small stopping sets may do.
///
/// Work is counted in edges visited and not in time, so every machine gives the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Budget(pub(super) u64);

impl Budget {
    /// About a tenth of a second at most: for a screen that follows each keystroke.
    pub const INTERACTIVE: Self = Self(20_000_000);
    /// A few seconds at most: for a report.
    pub const THOROUGH: Self = Self(500_000_000);
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Spent,
    Cancelled,
}

impl From<Cancelled> for Halt {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// Whether a search ran to its end. A spent budget still leaves an answer; cancelling does not.
pub(super) fn finished(outcome: Result<(), Halt>) -> Result<bool, Cancelled> {
    match outcome {
        Ok(()) => Ok(true),
        Err(Halt::Spent) => Ok(false),
        Err(Halt::Cancelled) => Err(Cancelled),
    }
}

/// What is left of a [`Budget`].
pub(super) struct Meter<'a> {
    left: u64,
    cancel: &'a Cancel,
}

impl<'a> Meter<'a> {
    pub fn new(budget: Budget, cancel: &'a Cancel) -> Self {
        Self {
            left: budget.0,
            cancel,
        }
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.cancel.check()?;
        self.left = self.left.checked_sub(work as u64).ok_or(Halt::Spent)?;
        Ok(())
    }
}
