//! Counting work, so that a computation ends on a budget that is the same on every machine.

use crate::support::{Cancel, Cancelled};

/// Why a computation ended before its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Cancelled,
    OutOfBudget,
}

impl From<Cancelled> for Stop {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// The work left, in updates of one edge, and the flag to poll.
pub(super) struct Meter<'a> {
    pub cancel: &'a Cancel,
    left: u64,
}

impl<'a> Meter<'a> {
    pub fn new(cancel: &'a Cancel, budget: u64) -> Self {
        Self {
            cancel,
            left: budget,
        }
    }

    /// Pays for work that is about to be done.
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.cancel.check()?;
        let left = self.left.checked_sub(work as u64);
        self.left = left.ok_or(Stop::OutOfBudget)?;
        Ok(())
    }
}
