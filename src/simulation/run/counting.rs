//! Monte Carlo simulation of one lift, on every thread of the current rayon pool.
//!
//! A [`Schedule`] deals ranges of frames to the threads. Their results come back in any order, but
//! are added to the run in the order of their frame numbers. The stop rule therefore sees the same
//! counts on any number of threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock};

use super::payload::{PacketLink, Payload};
use super::plan::{Plan, StopRule};
use super::state::{LiftResults, Run, RunPoint};
use crate::code::Code;
use crate::simulation::channel::Patterns;
use crate::simulation::decoder::{DecoderKind, DecodingError, has_window};
use crate::simulation::sliced::{Engine, Simulator, Workload};
use crate::simulation::statistics::Tally;
use crate::support::Cancel;

/// One lift of a run, with what is needed to simulate it.
#[derive(Clone, Copy)]
pub(super) struct LiftTask<'a> {
    /// The index of the lift in the run.
    pub lift: usize,
    pub code: &'a Code,
    pub engine: Engine,
    pub payload: Option<&'a Payload>,
    /// Raised when the caller cancels or the time limit passes.
    pub cancel: &'a Cancel,
}

/// A callback for each new state of a run. The other threads wait while it runs.
pub(super) type Reporter<'a> = &'a mut (dyn FnMut(&mut Run) + Send);

/// Decodes frames until every point of the lift has met the stop rule. After an error, the run keeps
/// what was counted before it.
pub(super) fn count_frames(
    run: &mut Run,
    task: LiftTask,
    report: Reporter,
) -> Result<(), DecodingError> {
    // A worker that fails stops the others through a flag of their own.
    let cancel = &task.cancel.child(None);
    let workers = Workers {
        task: LiftTask { cancel, ..task },
        schedule: Mutex::new(Schedule::new(run, task, report)),
        error: OnceLock::new(),
    };
    rayon::scope(|scope| workers.work(scope));
    match workers.error.into_inner() {
        Some(error) => Err(error),
        None => Ok(task.cancel.check()?),
    }
}

/// What the threads share.
struct Workers<'a> {
    task: LiftTask<'a>,
    schedule: Mutex<Schedule<'a>>,
    /// The first error other than cancellation.
    error: OnceLock<DecodingError>,
}

impl<'a> Workers<'a> {
    fn lock(&self) -> MutexGuard<'_, Schedule<'a>> {
        self.schedule.lock().expect("no other thread has panicked")
    }

    /// Takes jobs until there is none. A worker that finds no job returns, and one that leaves
    /// jobs behind spawns another, so no thread blocks on an empty queue.
    fn work<'scope>(&'scope self, scope: &rayon::Scope<'scope>) {
        let LiftTask { code, cancel, .. } = self.task;
        let mut link = self
            .task
            .payload
            .map(|payload| PacketLink::new(payload, code));
        let mut simulator = Simulator::new(code, self.task.engine, cancel);
        let mut schedule = self.lock();
        let options = schedule.run.plan.options;
        while !cancel.is_cancelled()
            && let Some(job) = schedule.deal()
        {
            if schedule.idle_threads > 0 && schedule.has_work() {
                schedule.idle_threads -= 1;
                scope.spawn(|scope| self.work(scope));
            }
            drop(schedule);
            let workloads = job.pieces.iter().map(|frames| Workload {
                patterns: &job.patterns,
                frames: frames.clone(),
                decoders: &job.decoders,
                options,
                needed_windows: job.needed_windows,
            });
            let (workloads, mut tallies) = (workloads.collect::<Vec<_>>(), Vec::new());
            self.succeeded(simulator.simulate_each(&workloads, &mut tallies));
            if let Some(link) = &mut link {
                let checked = (workloads.iter().zip(&tallies)).take_while(|(workload, tally)| {
                    self.succeeded(link.check(workload, tally, cancel))
                });
                tallies.truncate(checked.count());
            }
            schedule = self.lock();
            schedule.collect(job, tallies);
        }
        schedule.idle_threads += 1;
    }

    /// Whether `result` is a success. Any error other than cancellation stops all workers.
    fn succeeded(&self, result: Result<(), DecodingError>) -> bool {
        if let Err(error) = result
            && !matches!(error, DecodingError::Cancelled(_))
        {
            self.error.get_or_init(|| error);
            self.task.cancel.cancel();
        }
        result.is_ok()
    }
}

/// The number of pieces in a job whose slow frames are pooled. The last frames of a job are decoded
/// in a nearly empty pool, so it has as many pieces as fit in a fraction of a second.
fn pooled_pieces(symbols: usize) -> u64 {
    (1_500_000 / symbols as u64).clamp(16, 64)
}

/// Longer codes are not pooled, since the pool doubles the memory of a thread.
const MAX_POOLED_SYMBOLS: usize = 500_000;

/// Some frames of one point, for one thread.
struct FrameJob {
    point: usize,
    patterns: Patterns,
    /// The decoders that may still take frames. Some may have stopped by the time that the job is
    /// done.
    decoders: Vec<DecoderKind>,
    needed_windows: bool,
    /// The frames, in pieces that each lie within one round.
    pieces: Vec<Range<u64>>,
}

/// The frames of one point that have been dealt but not yet added to the run.
#[derive(Default)]
struct PointQueue {
    /// The number of frames dealt so far.
    dealt: u64,
    /// The results that have come back, by their first frame. Each waits here until all earlier
    /// ones are added and some decoder needs more frames.
    results: BTreeMap<u64, (Vec<DecoderKind>, Tally)>,
    /// The fewest errors of any decoder that wants more frames, if one does.
    fewest_errors: Option<u64>,
}

/// Decides which frames to decode next, and adds their results to the run.
struct Schedule<'a> {
    run: &'a mut Run,
    /// The index of the lift that is being counted.
    lift: usize,
    /// Called after each job.
    report: Reporter<'a>,
    idle_threads: usize,
    queues: Vec<PointQueue>,
    lanes: u64,
    /// The maximum number of pieces in a job. A short code needs many, to amortise the cost of
    /// scheduling.
    max_pieces: u64,
}

impl<'a> Schedule<'a> {
    fn new(run: &'a mut Run, task: LiftTask, report: Reporter<'a>) -> Self {
        let lift = &run.lifts[task.lift];
        let queue = |point: usize| PointQueue {
            dealt: lift.points[point].frames(),
            results: BTreeMap::new(),
            fewest_errors: fewest_errors(run, lift, point),
        };
        Self {
            queues: (0..lift.points.len()).map(queue).collect(),
            lanes: task.engine.lanes(),
            max_pieces: (32_768 / (run.shape.symbols as u64 + 256)).max(1),
            idle_threads: rayon::current_num_threads() - 1,
            lift: task.lift,
            run,
            report,
        }
    }

    /// The point at which more frames narrow the widest interval the most. On a log axis, the width
    /// of an interval is proportional to 1 / √errors, and each further frame reduces it by a
    /// fraction proportional to 1 / frames.
    fn next_point(&self) -> Option<usize> {
        let max = self.run.plan.max_frames();
        let evenly = matches!(self.run.plan.stop, StopRule::Frames { .. });
        let open = self
            .queues
            .iter()
            .enumerate()
            .filter(|(_, queue)| queue.dealt < max);
        let ranked = open.filter_map(|(point, queue)| {
            let errors = queue.fewest_errors?;
            let weight = if evenly { 1 } else { (errors + 1).isqrt() };
            // Ties are broken in bit-reversed order, so that the first few points span the sweep.
            Some((
                queue.dealt.saturating_mul(weight),
                point.reverse_bits(),
                point,
            ))
        });
        ranked.min().map(|(.., point)| point)
    }

    fn has_work(&self) -> bool {
        self.next_point().is_some()
    }

    /// The next job, if any point needs more frames.
    fn deal(&mut self) -> Option<FrameJob> {
        let point = self.next_point()?;
        let (plan, totals) = (&self.run.plan, &self.run.lifts[self.lift].points[point]);
        let (first, max) = (plan.frames().start, plan.max_frames());
        let decoders = open_decoders(plan, totals);
        let needed_windows = counts_needed_windows(plan, &decoders);
        let is_pooled = Workload::can_pool(&decoders, &plan.options, needed_windows)
            && self.run.shape.symbols <= MAX_POOLED_SYMBOLS;
        let max_pieces = self.max_pieces.max(if is_pooled {
            pooled_pieces(self.run.shape.symbols)
        } else {
            1
        });
        let dealt = &mut self.queues[point].dealt;
        // A job is kept small relative to the frames already dealt, so that little is wasted when
        // the point ends or the run is interrupted. It is also small relative to the frames left,
        // so that all threads end together.
        let divisor = match plan.stop {
            StopRule::Frames { .. } => 1,
            StopRule::Errors { .. } => 8,
        };
        let frames = (*dealt / divisor).min((max - *dealt) / rayon::current_num_threads() as u64);
        let mut pieces = Vec::new();
        for _ in 0..(frames / self.lanes).clamp(1, max_pieces) {
            let end = (*dealt + 1).next_multiple_of(self.lanes).min(max);
            pieces.extend((*dealt < end).then_some(first + *dealt..first + end));
            *dealt = end;
        }
        Some(FrameJob {
            point,
            patterns: Patterns {
                channel: plan.channel.clone(),
                rate: totals.erasure_rate,
                seed: plan.seed_of_lift(self.lift),
            },
            needed_windows,
            decoders,
            pieces,
        })
    }

    /// Takes the results of the first pieces of `job`, and reports the new state of the run.
    fn collect(&mut self, job: FrameJob, tallies: Vec<Tally>) {
        let first = self.run.plan.frames().start;
        for (piece, tally) in job.pieces.into_iter().zip(tallies) {
            let results = &mut self.queues[job.point].results;
            results.insert(piece.start - first, (job.decoders.clone(), tally));
        }
        // With a target, a point resumes when the one above it ends.
        for point in (0..=job.point).rev() {
            if !self.add_results(point) {
                break;
            }
        }
        (self.report)(self.run);
    }

    /// Adds the results that are next in order, for as long as some decoder needs them. Returns
    /// whether any were added.
    fn add_results(&mut self, point: usize) -> bool {
        let queue = &mut self.queues[point];
        let mut added = false;
        loop {
            queue.fewest_errors = fewest_errors(self.run, &self.run.lifts[self.lift], point);
            let (plan, totals) = (&self.run.plan, &mut self.run.lifts[self.lift].points[point]);
            let next = totals.frames();
            let Some((decoders, tally)) = queue
                .fewest_errors
                .and_then(|_| queue.results.remove(&next))
            else {
                return added;
            };
            let open = open_decoders(plan, totals);
            if counts_needed_windows(plan, &open) {
                totals.needed.add(&tally.needed);
            }
            for (decoder, total) in plan.decoders.iter().zip(&mut totals.counts) {
                if open.contains(decoder)
                    && let Some(position) = decoders.iter().position(|other| other == decoder)
                {
                    total.add(&tally.counts[position]);
                }
            }
            added = true;
        }
    }
}

/// The fewest errors of any decoder that needs more frames at `point`, if one does.
fn fewest_errors(run: &Run, lift: &LiftResults, point: usize) -> Option<u64> {
    run.unfinished_counts(lift, point)
        .map(|counts| counts.frame_errors)
        .min()
}

/// The decoders that still take frames at `point`.
fn open_decoders(plan: &Plan, point: &RunPoint) -> Vec<DecoderKind> {
    let max = plan.max_frames();
    (plan.decoders.iter().zip(&point.counts))
        .filter(|(_, counts)| !plan.stop.is_full(counts, max))
        .map(|(&decoder, _)| decoder)
        .collect()
}

/// Whether the needed windows are counted while the decoders `open` take frames. Finding them costs
/// more than BP, so it ends once every windowed decoder has stopped.
fn counts_needed_windows(plan: &Plan, open: &[DecoderKind]) -> bool {
    plan.needed_windows && (has_window(open) || !has_window(&plan.decoders))
}
