//! Ending a long computation early: on request, at a deadline, or when its work budget is spent.
//!
//! Every long computation polls a [`Cancel`]. An inner loop polls it through a [`Meter`], which
//! also counts the work done. Budgets count work and not time, so that every machine gives the same
//! answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Instant;

/// A flag that long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    /// Set if this flag was made by [`Cancel::child`].
    parent: Option<Arc<ParentLink>>,
}

/// What else can end the work of a child flag.
#[derive(Debug)]
struct ParentLink {
    parent: Cancel,
    deadline: Option<Deadline>,
}

/// How a child flag learns that its deadline has passed.
#[derive(Debug)]
enum Deadline {
    /// A thread raises the flag, because reading the clock at every poll would slow some loops by
    /// half. Dropping the sender ends that thread.
    Timer { _stop: Sender<()> },
    /// Each poll reads the clock. This is used if the system refuses another thread.
    Clock(Instant),
}

impl Deadline {
    fn start(end: Instant, flag: &Arc<AtomicBool>) -> Self {
        let (flag, (stop, stopped)) = (Arc::clone(flag), mpsc::channel());
        let wait = move || {
            let _ = stopped.recv_timeout(end.saturating_duration_since(Instant::now()));
            flag.store(true, Ordering::Relaxed);
        };
        match Instant::now() < end && thread::Builder::new().spawn(wait).is_ok() {
            true => Self::Timer { _stop: stop },
            false => Self::Clock(end),
        }
    }
}

impl ParentLink {
    // Keeping this out of line makes the poll of an ordinary flag as cheap as one load.
    #[inline(never)]
    fn has_ended(&self) -> bool {
        self.parent.is_cancelled()
            || matches!(self.deadline, Some(Deadline::Clock(end)) if Instant::now() >= end)
    }
}

/// A computation ended early because its [`Cancel`] was raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("interrupted")]
pub struct Cancelled;

impl Cancel {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every computation that polls this flag to stop.
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether the flag has been raised.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
            || self.parent.as_deref().is_some_and(ParentLink::has_ended)
    }

    /// An error once the flag has been raised, for use with `?`.
    #[inline]
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.is_cancelled() {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// A flag for one part of the work. It counts as raised when this flag does, or once `deadline`
    /// has passed. Raising the child does not affect this flag.
    pub(crate) fn child(&self, deadline: Option<Instant>) -> Self {
        let flag = Arc::default();
        let link = ParentLink {
            parent: self.clone(),
            deadline: deadline.map(|end| Deadline::start(end, &flag)),
        };
        Self {
            flag,
            parent: Some(Arc::new(link)),
        }
    }

    /// The flag itself, for a signal handler to raise.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.flag)
    }
}

/// The reason that a metered computation ended before it had its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    OutOfBudget,
    Cancelled,
}

impl From<Cancelled> for Halt {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// Whether a computation ran to its end. A spent budget still leaves a partial answer, so it is not
/// an error here. Cancellation is.
pub fn finished(outcome: Result<(), Halt>) -> Result<bool, Cancelled> {
    match outcome {
        Ok(()) => Ok(true),
        Err(Halt::OutOfBudget) => Ok(false),
        Err(Halt::Cancelled) => Err(Cancelled),
    }
}

/// Counts the work of one thread against a budget, and polls a [`Cancel`] as it goes.
///
/// The unit of work is roughly one edge or node visited.
pub struct Meter<'a> {
    pub cancel: &'a Cancel,
    left: u64,
    /// The work to be done before the flag is polled again.
    until_poll: usize,
}

impl<'a> Meter<'a> {
    /// The work between two polls.
    const POLL_INTERVAL: usize = 8192;

    pub fn new(budget: u64, cancel: &'a Cancel) -> Self {
        Self {
            cancel,
            left: budget,
            until_poll: 0,
        }
    }

    /// A meter for work that has no budget, and only polls.
    pub fn unlimited(cancel: &'a Cancel) -> Self {
        Self::new(u64::MAX, cancel)
    }

    /// The work that may still be done.
    pub fn left(&self) -> u64 {
        self.left
    }

    /// Pays from the budget for work that is about to be done, and polls.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.poll(work)?;
        let left = self.left.checked_sub(work as u64);
        self.left = left.ok_or(Halt::OutOfBudget)?;
        Ok(())
    }

    /// Runs `attempt` with at most `work` of the budget. The result is `None` if that is not enough.
    pub fn limited<T>(
        &mut self,
        work: usize,
        attempt: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let withheld = self.left.saturating_sub(work as u64);
        self.left -= withheld;
        let outcome = attempt(self);
        self.left += withheld;
        match outcome {
            Err(Halt::OutOfBudget) if withheld > 0 => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Records work without charging it to the budget. The flag is polled on the first call, and
    /// then whenever enough work has been done.
    #[inline]
    pub fn poll(&mut self, work: usize) -> Result<(), Cancelled> {
        if work < self.until_poll {
            // A call counts even if it reports no work, so that every loop polls eventually.
            self.until_poll -= work + 1;
            return Ok(());
        }
        self.until_poll = 0;
        self.cancel.check()?;
        self.until_poll = Self::POLL_INTERVAL;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_child_follows_its_parent_and_its_deadline_but_does_not_affect_the_parent() {
        let (parent, now) = (Cancel::new(), Instant::now());
        let distant = Some(now + Duration::from_secs(86_400));
        assert!(parent.child(Some(now)).is_cancelled());
        assert!(parent.child(Some(now)).child(distant).is_cancelled());

        let (raised, grandchild) = (parent.child(None), parent.child(distant).child(None));
        raised.cancel();
        assert!(raised.is_cancelled());
        assert!(!parent.is_cancelled() && !grandchild.is_cancelled());
        parent.cancel();
        assert!(grandchild.is_cancelled());
    }

    #[test]
    fn a_deadline_raises_the_flag_once_it_has_passed() {
        let end = Instant::now() + Duration::from_millis(20);
        let grandchild = Cancel::new().child(Some(end)).child(None);
        while !grandchild.is_cancelled() {
            thread::sleep(Duration::from_millis(1));
        }
        assert!(Instant::now() >= end);
    }

    #[test]
    fn a_limited_attempt_pays_for_its_work_and_fails_only_if_the_whole_budget_ends() {
        let cancel = Cancel::new();
        let mut meter = Meter::new(10, &cancel);
        assert_eq!(meter.limited(4, |meter| meter.spend(3)), Ok(Some(())));
        assert_eq!(meter.limited(4, |meter| meter.spend(5)), Ok(None));
        assert_eq!(meter.left(), 7);
        assert_eq!(
            meter.limited(9, |meter| meter.spend(8)),
            Err(Halt::OutOfBudget)
        );
    }

    #[test]
    fn a_meter_keeps_its_budget_exactly_and_notices_a_raised_flag() {
        let cancel = Cancel::new();
        let mut meter = Meter::new(10, &cancel);
        assert_eq!(meter.spend(7), Ok(()));
        assert_eq!(meter.spend(4), Err(Halt::OutOfBudget));
        assert_eq!((meter.spend(3), meter.left()), (Ok(()), 0));

        cancel.cancel();
        assert_eq!(Meter::unlimited(&cancel).poll(0), Err(Cancelled));
        assert!((0..=Meter::POLL_INTERVAL).any(|_| meter.poll(0).is_err()));
        assert_eq!(meter.poll(0), Err(Cancelled), "and it stays raised");
    }
}
