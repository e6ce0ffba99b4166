//! Background threads, and the results that they fill in.
//!
//! A [`Slot`] keeps a result together with the inputs that it came from, so an outdated result cannot
//! be shown as current. Its thread runs one job at a time, and only the newest waiting job is kept.

use std::cell::LazyCell;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rayon::ThreadPool;

use crate::jobs::Context;
use crate::support::{Cancel, threads};
use crate::tui::event::{Event, ExitReason};

pub struct Slot<K, T> {
    current: Option<(K, Task<T>)>,
    worker: Worker,
}

impl<K: Clone + PartialEq + Send + 'static, T: Default + Send + 'static> Slot<K, T> {
    pub fn new(events: &Sender<Event>, share: CpuShare) -> io::Result<Self> {
        Ok(Self {
            current: None,
            worker: Worker::new(events, share)?,
        })
    }

    /// Makes sure that the result is for `inputs`. If the current result is for other inputs, it is
    /// dropped, its job is cancelled, and `job` starts.
    pub fn want(&mut self, inputs: K, job: impl FnOnce(&K, &Outbox<T>) + Send + 'static) {
        if self.inputs() != Some(&inputs) {
            self.clear();
            let copy = inputs.clone();
            self.current = Some((
                inputs,
                self.worker
                    .start(T::default(), move |outbox| job(&copy, outbox)),
            ));
        }
    }

    pub fn clear(&mut self) {
        self.current = None;
    }

    pub fn inputs(&self) -> Option<&K> {
        self.current.as_ref().map(|(inputs, _)| inputs)
    }

    /// Looks at the result so far.
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        match &self.current {
            Some((_, task)) => task.read(look),
            None => look(&T::default()),
        }
    }

    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.read(T::clone)
    }

    pub fn is_running(&self) -> bool {
        self.current
            .as_ref()
            .is_some_and(|(_, task)| task.is_running())
    }

    /// Ends the job early, keeping what it has.
    pub fn stop(&self) {
        self.current.iter().for_each(|(_, task)| task.stop());
    }

    /// Stops the job and waits until it has cleaned up. No job runs after this.
    pub fn finish(&mut self) {
        self.stop();
        self.worker.finish();
    }
}

type QueuedJob = Box<dyn FnOnce() + Send>;

/// The processor time that a worker's jobs get.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CpuShare {
    OneCore,
    AllCores,
    /// All cores, with at least [`MANY_THREADS`] threads. The system then shares the cores among the
    /// parts of a job, so a slow part cannot keep the others waiting.
    AllCoresShared,
    /// One core, as far as other work leaves it free.
    OneIdleCore,
    AllIdleCores,
}

/// This is more than the cells of the default threshold tables of two designs.
const MANY_THREADS: usize = 26;

/// A thread with its own pool.
struct Worker {
    jobs: Option<Sender<QueuedJob>>,
    events: Sender<Event>,
    thread: Option<JoinHandle<()>>,
}

/// A job's result so far. Each job has its own, so an older job cannot write to a newer one's.
/// Dropping it cancels the job.
struct Task<T> {
    shared: Arc<Mutex<TaskState<T>>>,
    cancel: Cancel,
}

struct TaskState<T> {
    value: T,
    running: bool,
}

/// The job's end of a [`Task`].
pub struct Outbox<T> {
    shared: Arc<Mutex<TaskState<T>>>,
    events: Sender<Event>,
    cancel: Cancel,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    // A panic elsewhere ends the program through its own event.
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Worker {
    pub fn new(events: &Sender<Event>, share: CpuShare) -> io::Result<Self> {
        let (jobs, waiting): (_, Receiver<QueuedJob>) = mpsc::channel();
        let crashed = events.clone();
        let thread = thread::Builder::new().spawn(move || {
            // The pool is created for the first job. Most pools are never needed, and a machine may
            // have hundreds of cores.
            let pool = LazyCell::new(|| pool(share));
            while let Ok(job) = waiting.recv() {
                let newest = waiting.try_iter().last().unwrap_or(job);
                if catch_unwind(AssertUnwindSafe(|| pool.install(newest))).is_err() {
                    let _ = crashed.send(Event::End(ExitReason::Crashed));
                }
            }
        })?;
        Ok(Self {
            jobs: Some(jobs),
            events: events.clone(),
            thread: Some(thread),
        })
    }

    /// Runs `job` next. A job that is still waiting is dropped.
    pub fn start<T: Send + 'static>(
        &self,
        value: T,
        job: impl FnOnce(&Outbox<T>) + Send + 'static,
    ) -> Task<T> {
        let task = Task {
            shared: Arc::new(Mutex::new(TaskState {
                value,
                running: true,
            })),
            cancel: Cancel::new(),
        };
        let outbox = Outbox {
            shared: Arc::clone(&task.shared),
            events: self.events.clone(),
            cancel: task.cancel.clone(),
        };
        if let Some(jobs) = &self.jobs {
            let _ = jobs.send(Box::new(move || {
                if !outbox.cancel.is_cancelled() {
                    job(&outbox);
                }
            }));
        }
        task
    }

    /// Waits for the running and the waiting job to end.
    pub fn finish(&mut self) {
        self.jobs = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn pool(share: CpuShare) -> ThreadPool {
    // The pool's threads inherit this one's priority.
    lower_priority(share);
    let wanted = match share {
        CpuShare::OneCore | CpuShare::OneIdleCore => Some(1),
        CpuShare::AllCores | CpuShare::AllIdleCores => None,
        CpuShare::AllCoresShared => Some(threads::cores().max(MANY_THREADS)),
    };
    threads::pool(wanted).expect("a worker's thread is in no other pool")
}

/// Lowers this thread's priority if `share` asks for that. Only Linux has a priority for each thread.
fn lower_priority(share: CpuShare) {
    // Tests would starve on a busy machine.
    if cfg!(all(target_os = "linux", not(test)))
        && matches!(share, CpuShare::OneIdleCore | CpuShare::AllIdleCores)
    {
        let _ = rustix::process::nice(10);
    }
}

impl<T> Task<T> {
    /// Looks at the result so far.
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        look(&lock(&self.shared).value)
    }

    pub fn is_running(&self) -> bool {
        lock(&self.shared).running
    }

    /// Ends the job early, keeping what it has.
    pub fn stop(&self) {
        self.cancel.cancel();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

impl<T> Outbox<T> {
    /// Changes the result, and has the screen redrawn.
    pub fn update(&self, change: impl FnOnce(&mut T)) {
        change(&mut lock(&self.shared).value);
        let _ = self.events.send(Event::Progress);
    }

    /// The context of the job, with nobody watching its progress.
    pub fn context(&self) -> Context<'static> {
        Context::new(&self.cancel)
    }

    /// Runs `job`, and makes each of its progress reports the result.
    pub fn mirror<P, R>(&self, job: impl FnOnce(&Context<P>) -> R) -> R
    where
        P: Clone + Into<T>,
        T: Send,
    {
        let show = |progress: &P| self.update(|value| *value = progress.clone().into());
        job(&self.context().watched(&show))
    }

    /// Waits for typing to settle, and returns whether the job is still wanted.
    pub fn settle(&self, time: Duration) -> bool {
        const STEPS: u32 = 25;
        (0..STEPS).all(|_| {
            thread::sleep(time / STEPS);
            !self.cancel.is_cancelled()
        })
    }
}

impl<T> Drop for Outbox<T> {
    fn drop(&mut self) {
        lock(&self.shared).running = false;
        let _ = self.events.send(Event::Finished);
    }
}
