//! Ending a batch early, on request or at a time limit.

use std::cell::Cell;
use std::time::Instant;

use crate::support::{Cancel, Cancelled};

/// One thread's view of the reasons to stop.
pub struct Interrupt<'a> {
    cancel: &'a Cancel,
    deadline: Option<Instant>,
    work: Cell<usize>,
}

impl<'a> Interrupt<'a> {
    /// Reading the clock costs as much as visiting a few checks, so it waits for this many.
    const STRIDE: usize = 8192;

    /// Trips when `cancel` is raised or `deadline` passes.
    pub fn new(cancel: &'a Cancel, deadline: Option<Instant>) -> Self {
        Self {
            cancel,
            deadline,
            work: Cell::new(0),
        }
    }

    /// An error if it is time to stop.
    pub(super) fn check(&self) -> Result<(), Cancelled> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Cancelled),
            _ => self.cancel.check(),
        }
    }

    /// Notes that `work` symbols or checks were visited, and checks once enough have been.
    #[inline]
    pub(super) fn after(&self, work: usize) -> Result<(), Cancelled> {
        self.work.set(self.work.get() + work);
        if self.work.get() < Self::STRIDE {
            return Ok(());
        }
        self.work.set(0);
        self.check()
    }
}
