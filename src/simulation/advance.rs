//! Advancing a run on every thread of the current rayon pool.

use std::sync::{Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use super::interrupt::{Fault, Interrupt};
use super::payload::{Link, Payload};
use super::run::{Run, Shape};
use super::schedule::Schedule;
use super::sliced::{Engine, Instructions, Simulator, Workload};
use super::{estimation, grid};
use crate::code::Code;
use crate::support::Cancel;

const REPORT_EVERY: Duration = Duration::from_millis(250);

/// Why [`advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every point has met its stop rule.
    Finished,
    /// The plan's time limit passed.
    TimeLimit,
    /// The caller asked.
    Cancelled,
    /// Some frames could not be counted, for the reason in [`Run::fault`].
    Failed,
}

/// Decodes frames until the first lift of `run` is finished, its time is up or `cancel` is raised.
/// Whatever the ending, `run` holds all that was counted, and advancing it again leads to the same
/// final counts.
///
/// `on_progress` is called a few times a second, from any thread, while the others wait for it.
///
/// # Panics
/// If `code` is not of the shape that `run` was made for.
pub fn advance(
    run: &mut Run,
    code: &Code,
    cancel: &Cancel,
    on_progress: impl FnMut(&Run) + Send,
) -> Ending {
    let engine = Engine::new(code, Instructions::best(), &run.plan.options);
    // Packets are slow, so small batches keep the progress and the time limit fine-grained.
    let engine = if run.payload.is_some() {
        engine.narrowest()
    } else {
        engine
    };
    advance_with(engine, run, code, cancel, on_progress)
}

/// [`advance`] with a chosen engine.
pub fn advance_with(
    engine: Engine,
    run: &mut Run,
    code: &Code,
    cancel: &Cancel,
    mut on_progress: impl FnMut(&Run) + Send,
) -> Ending {
    assert_eq!(run.shape, Shape::of(code), "the run is for another code");
    let (start, earlier_seconds) = (Instant::now(), run.seconds);
    let deadline = run.plan.time_limit.map(|limit| start + limit);
    let seconds = || earlier_seconds + start.elapsed().as_secs_f64();
    let (fault, payload) = (OnceLock::new(), run.payload.clone());
    let interrupt = || Interrupt::new(cancel, deadline).sharing(&fault);
    if run.points.is_empty()
        && let Ok(rates) = grid::choose(&run.plan, code, engine, interrupt)
    {
        run.set_points(rates);
        on_progress(run);
    }
    let mut next_report = Instant::now() + REPORT_EVERY;
    let mut report = |run: &mut Run| {
        if Instant::now() >= next_report {
            run.seconds = seconds();
            on_progress(run);
            next_report = Instant::now() + REPORT_EVERY;
        }
    };
    if !run.is_counted() {
        let workers = Workers {
            code,
            engine,
            cancel,
            deadline,
            fault: &fault,
            payload: payload.as_ref(),
            shared: Mutex::new(Shared {
                schedule: Schedule::new(run, engine.lanes()),
                idle_threads: rayon::current_num_threads() - 1,
                report: &mut report,
            }),
        };
        rayon::scope(|scope| workers.work(scope));
        run.seconds = seconds();
    }
    if run.is_counted() && !run.is_lift_finished() {
        // An interruption leaves the run unfinished, which is all that matters below.
        let _ = estimation::advance(run, code, cancel, deadline, &mut report);
        run.seconds = seconds();
    }
    run.fault = fault.into_inner();
    if run.fault.is_some() {
        Ending::Failed
    } else if run.is_lift_finished() {
        Ending::Finished
    } else if cancel.is_cancelled() {
        Ending::Cancelled
    } else {
        Ending::TimeLimit
    }
}

/// What the workers change, under one lock.
struct Shared<'a> {
    schedule: Schedule<'a>,
    idle_threads: usize,
    report: &'a mut (dyn FnMut(&mut Run) + Send),
}

struct Workers<'a> {
    code: &'a Code,
    engine: Engine,
    cancel: &'a Cancel,
    deadline: Option<Instant>,
    fault: &'a OnceLock<Fault>,
    payload: Option<&'a Payload>,
    shared: Mutex<Shared<'a>>,
}

impl<'a> Workers<'a> {
    fn lock(&self) -> MutexGuard<'_, Shared<'a>> {
        self.shared.lock().expect("no other thread has panicked")
    }

    /// Takes jobs until there is none. A worker that finds no job returns, and one that leaves
    /// jobs behind spawns another, so no thread blocks on an empty queue.
    fn work<'scope>(&'scope self, scope: &rayon::Scope<'scope>) {
        let interrupt = Interrupt::new(self.cancel, self.deadline).sharing(self.fault);
        let mut link = self.payload.map(|payload| Link::new(payload, self.code));
        let mut simulator = Simulator::new(self.code, self.engine, &interrupt);
        let mut shared = self.lock();
        let options = shared.schedule.run.plan.options;
        while interrupt.check().is_ok()
            && let Some(job) = shared.schedule.deal()
        {
            if shared.idle_threads > 0 && shared.schedule.has_work() {
                shared.idle_threads -= 1;
                scope.spawn(|scope| self.work(scope));
            }
            drop(shared);
            let workloads = job.pieces.iter().map(|frames| Workload {
                patterns: &job.patterns,
                frames: frames.clone(),
                decoders: &job.decoders,
                options,
                needed_windows: job.needed_windows,
            });
            let workloads: Vec<_> = workloads.collect();
            let mut tallies = simulator.simulate_each(&workloads);
            if let Some(link) = &mut link {
                let checked = (workloads.iter().zip(&tallies)).take_while(|(workload, tally)| {
                    link.check(workload, tally, &interrupt).is_ok()
                });
                tallies.truncate(checked.count());
            }
            shared = self.lock();
            let Shared {
                schedule, report, ..
            } = &mut *shared;
            schedule.collect(job, tallies);
            report(schedule.run);
        }
        shared.idle_threads += 1;
    }
}
