//! Asking a long computation to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// A flag that long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// A computation ended early because its [`Cancel`] was raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("interrupted")]
pub struct Cancelled;

impl Cancel {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every computation that holds this flag to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the flag has been raised.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// An error once the flag has been raised, for use with `?`.
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.is_cancelled() {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// As [`Self::check`], and also an error once `deadline` has passed.
    pub(crate) fn check_by(&self, deadline: Option<Instant>) -> Result<(), Cancelled> {
        match deadline {
            Some(end) if Instant::now() >= end => Err(Cancelled),
            _ => self.check(),
        }
    }

    /// Runs `work`, which polls only a flag, with a flag that follows this one and rises at `deadline`.
    pub(crate) fn until<T>(&self, deadline: Option<Instant>, work: impl FnOnce(&Self) -> T) -> T {
        const POLL: Duration = Duration::from_millis(10);
        if deadline.is_none() {
            return work(self);
        }
        let flag = &Self::new();
        thread::scope(|scope| {
            // Dropping the sender, when the work ends, ends the timer.
            let (_sender, receiver) = mpsc::channel::<()>();
            let timer = thread::Builder::new().spawn_scoped(scope, move || {
                while receiver.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if self.check_by(deadline).is_err() {
                        flag.cancel();
                    }
                }
            });
            // If the system grants no thread, the work can still be cancelled.
            work(if timer.is_ok() { flag } else { self })
        })
    }

    /// The flag itself, for a signal handler to raise.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_polls_a_flag_ends_at_the_deadline_or_on_request() {
        let wait = |flag: &Cancel| {
            while !flag.is_cancelled() {
                thread::yield_now();
            }
        };
        let (cancel, now) = (Cancel::new(), Instant::now());
        let distant = Some(now + Duration::from_secs(86_400));
        cancel.until(Some(now), wait);
        assert!(!cancel.until(distant, Cancel::is_cancelled));
        cancel.cancel();
        cancel.until(distant, wait);
        cancel.until(None, wait);
    }
}
