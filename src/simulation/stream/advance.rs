//! Advancing a stream's run: choosing its erasure rates, and simulating its segments in parallel.
//!
//! The work is done in rounds. Each round gives some segments to the points that have the fewest,
//! and then adds their counts in order for as long as the stop rule wants them. How the rounds are
//! cut therefore changes no count.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::counts::StreamCounts;
use super::losses::LossSource;
use super::plan::{SegmentLayout, StreamReceiver};
use super::rare::{EstimateGoal, StreamEstimator};
use super::receiver::Timetable;
use super::run::{StreamRun, empty_curve};
use super::segment::StreamExperiment;
use super::stopping::PointStatus;
use crate::code::{Code, StreamCode};
use crate::ensemble::ErasureRate;
use crate::simulation::channel::{Channel, Patterns};
use crate::simulation::decoder::DecodingError;
use crate::simulation::run::{Resumable, RunEnding};
use crate::support::Cancel;

/// The intended duration of a round, and so the time between two reports.
const ROUND: Duration = Duration::from_millis(250);
/// A stall loses at least this fraction of the erased data. A long failure that loses less is a chain
/// of separate events, which are less than a deadline apart.
const MIN_STALL_SER: f64 = 0.05;
/// An automatic grid is placed around the erasure rate at which the SER is this.
const GRID_SER: f64 = 1e-3;
/// The points of an automatic grid, in spacings from that erasure rate.
const GRID_OFFSETS: [i64; 9] = [-7, -6, -5, -4, -3, -2, -1, 0, 1];
/// The end of an estimate, and the work of its search for stopping sets.
const ESTIMATE_GOAL: EstimateGoal = EstimateGoal {
    factor: 1.1,
    target_ser: None,
    work: 3_000_000_000,
    min_trials: 600,
};
const SEARCH_WORK: u64 = 100_000_000;

/// Simulates the stream `code`, which repeats `period`, until `run` is finished, its time limit passes
/// or `cancel` is raised.
///
/// However it ends, `run` contains everything that was counted, and advancing it again leads to the
/// same final counts. `on_progress` is called a few times a second.
pub fn advance_stream(
    run: &mut StreamRun,
    (period, code): (&Code, &StreamCode),
    cancel: &Cancel,
    mut on_progress: impl FnMut(&StreamRun),
) -> RunEnding {
    let timed = cancel.child(run.plan.time_limit.map(|limit| Instant::now() + limit));
    let simulator = StreamSimulator {
        times: &Timetable::new(code),
        cancel: &timed,
    };
    let threads = rayon::current_num_threads();
    let (mut tasks, mut next_report) = (threads, Instant::now());
    let mut estimators = HashMap::new();
    while !run.is_finished() {
        let start = Instant::now();
        let result = match run.has_points() {
            true => match simulator.round(run, tasks) {
                Ok(0) => simulator.estimate(run, period, &mut estimators),
                other => other,
            },
            false => simulator.choose_grid(run),
        };
        run.seconds += start.elapsed().as_secs_f64();
        match result {
            Ok(done) if start.elapsed() < ROUND / 2 => tasks = tasks.max(2 * done),
            Ok(_) if start.elapsed() > ROUND * 2 => tasks = threads.max(tasks / 2),
            Ok(_) => {}
            Err(DecodingError::Cancelled(_)) if cancel.is_cancelled() => {
                return RunEnding::Cancelled;
            }
            Err(DecodingError::Cancelled(_)) => return RunEnding::TimeLimit,
            Err(error) => return RunEnding::Failed(error),
        }
        if Instant::now() >= next_report {
            on_progress(run);
            next_report = Instant::now() + ROUND / 2;
        }
    }
    RunEnding::Finished
}

/// The counts of some whole `segments` of one receiver of `run`, on the calling thread.
#[cfg(feature = "internals")]
pub fn count_segments(
    run: &StreamRun,
    code: &StreamCode,
    receiver: StreamReceiver,
    rate: ErasureRate,
    segments: std::ops::Range<u64>,
) -> StreamCounts {
    let simulator = StreamSimulator {
        times: &Timetable::new(code),
        cancel: &Cancel::new(),
    };
    let mut total = StreamCounts::default();
    simulator.with_experiment(run, receiver, rate, |experiment| {
        for index in segments {
            let counts = experiment.segment(index, experiment.layout.length);
            total.add(&counts.expect("the benchmark's code is within the limits"));
        }
    });
    total
}

/// The counts of `count` independent stretches of `slots` slots, on the calling thread. They are
/// much shorter than the segments of a run, and stalls are not followed beyond their ends.
pub fn count_stretches(
    code: &StreamCode,
    receiver: StreamReceiver,
    patterns: &Patterns,
    (count, slots): (u64, u64),
    cancel: &Cancel,
) -> Result<StreamCounts, DecodingError> {
    let (period, deadline) = (code.slots() as u64, receiver.deadline.slots);
    let layout = SegmentLayout::new(period, deadline.max(code.span()), &patterns.channel);
    let experiment = StreamExperiment {
        times: &Timetable::new(code),
        receiver,
        layout,
        min_stall_losses: None,
        source: &LossSource::new(patterns),
        cancel,
    };
    let mut total = StreamCounts::default();
    for sequence in 0..count {
        total.add(&experiment.count(sequence, layout.origin..layout.origin + slots, 0)?);
    }
    Ok(total)
}

/// The work that one point gets in a round.
struct PointWork {
    /// The index of the curve, and of the point in it.
    position: (usize, usize),
    receiver: StreamReceiver,
    tasks: Vec<StreamTask>,
}

#[derive(Clone, Copy)]
enum StreamTask {
    Segment { index: u64, packets: u64 },
    Outage { trial: u64, length: u64 },
}

struct StreamSimulator<'a> {
    times: &'a Timetable<'a>,
    cancel: &'a Cancel,
}

impl<'a> StreamSimulator<'a> {
    /// Calls `work` with the experiment of one receiver at one erasure rate.
    fn with_experiment<T>(
        &self,
        run: &StreamRun,
        receiver: StreamReceiver,
        rate: ErasureRate,
        work: impl FnOnce(&StreamExperiment) -> T,
    ) -> T {
        let patterns = run.plan.patterns(rate);
        work(&StreamExperiment {
            times: self.times,
            receiver,
            layout: run.layout(receiver),
            min_stall_losses: run
                .shape
                .can_stall
                .then(|| MIN_STALL_SER * rate.get() * run.shape.rate()),
            source: &LossSource::new(&patterns),
            cancel: self.cancel,
        })
    }

    /// Does about `budget` tasks, and returns their number.
    fn round(&self, run: &mut StreamRun, budget: usize) -> Result<usize, DecodingError> {
        let work = plan_round(run, budget);
        let simulate = |work: &PointWork| {
            let rate = run.curves[work.position.0][work.position.1].erasure_rate;
            self.with_experiment(run, work.receiver, rate, |experiment| {
                let tasks = work.tasks.par_iter().with_max_len(1);
                let counts = tasks.map(|&task| match task {
                    StreamTask::Segment { index, packets } => experiment.segment(index, packets),
                    StreamTask::Outage { trial, length } => experiment.outage(trial, length),
                });
                counts.collect::<Vec<Result<StreamCounts, DecodingError>>>()
            })
        };
        let results: Vec<_> = work.par_iter().with_max_len(1).map(simulate).collect();
        let mut outcome = Ok(results.iter().map(Vec::len).sum());
        for (work, results) in work.iter().zip(results) {
            let (curve, point) = work.position;
            for result in results {
                let so_far = &run.curves[curve][point].counts;
                match result {
                    Ok(more)
                        if more.segments > 0 && run.completion(work.receiver, so_far) >= 1.0 => {}
                    Ok(more) => run.curves[curve][point].counts.add(&more),
                    Err(error) => {
                        outcome = outcome.and(Err(error));
                        break;
                    }
                }
            }
        }
        outcome
    }

    /// Makes the next estimate that is missing, at the highest erasure rate first.
    fn estimate(
        &self,
        run: &mut StreamRun,
        period: &'a Code,
        estimators: &mut HashMap<StreamReceiver, StreamEstimator<'a>>,
    ) -> Result<usize, DecodingError> {
        let receivers = run.plan.receivers();
        let missing = run.curves.iter().enumerate().find_map(|(curve, points)| {
            Some((
                curve,
                points
                    .iter()
                    .rposition(|point| run.lacks_estimate(receivers[curve], point))?,
            ))
        });
        if let Some((curve, point)) = missing {
            let (receiver, point) = (receivers[curve], &mut run.curves[curve][point]);
            let estimator = (estimators.entry(receiver)).or_insert_with(|| {
                StreamEstimator::new(period, self.times.code, receiver, SEARCH_WORK)
            });
            let patterns = run.plan.patterns(point.erasure_rate);
            point.estimate = Some(estimator.estimate(&patterns, ESTIMATE_GOAL, self.cancel)?);
        }
        Ok(0)
    }

    /// Gives each receiver the erasure rates of its waterfall.
    fn choose_grid(&self, run: &mut StreamRun) -> Result<usize, DecodingError> {
        let curves = run.plan.receivers().into_par_iter().map(|receiver| {
            let middle = self.waterfall(run, receiver)?;
            Ok(empty_curve(&grid(&run.plan.channel, receiver, middle)))
        });
        run.curves = curves.collect::<Result<_, DecodingError>>()?;
        Ok(0)
    }

    /// Bisects for the erasure rate at which a short stretch of the stream has [`GRID_SER`].
    fn waterfall(&self, run: &StreamRun, receiver: StreamReceiver) -> Result<f64, DecodingError> {
        let capacity = (1.0 - run.shape.rate()).max(2.0 * GRID_SER);
        let (mut low, mut high) = (0.0, capacity.min(run.plan.channel.max_erasure_rate()));
        while high - low > high / 128.0 && high > GRID_SER / 2.0 {
            let middle = low.midpoint(high);
            let rate = middle.try_into().expect("it is between 0 and 1");
            match self.with_experiment(run, receiver, rate, |pilot| pilot.pilot_ser())? > GRID_SER {
                true => high = middle,
                false => low = middle,
            }
        }
        Ok(high)
    }
}

/// Round erasure rates around `middle`. The width of a waterfall is a few standard deviations of
/// the fraction of a deadline that is erased, so the spacing is about half of one.
fn grid(channel: &Channel, receiver: StreamReceiver, middle: f64) -> Vec<ErasureRate> {
    const UNIT: i64 = 1_000_000;
    let clustering = channel.clustering(middle);
    let variance = middle * (1.0 - middle) * clustering / receiver.deadline.slots as f64;
    let wanted = (0.7 * variance.sqrt()).min(middle / 5.0) * UNIT as f64;
    let round = (0..6).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
    let spacing = round
        .take_while(|&size| size as f64 <= wanted)
        .last()
        .unwrap_or(1);
    let centre = (middle * UNIT as f64 / spacing as f64).round() as i64;
    let rates = GRID_OFFSETS.map(|offset| ((centre + offset) * spacing) as f64 / UNIT as f64);
    let possible = rates
        .into_iter()
        .filter(|&rate| rate <= channel.max_erasure_rate());
    possible.filter_map(|rate| rate.try_into().ok()).collect()
}

/// Divides about `budget` tasks among the points that need work.
fn plan_round(run: &StreamRun, budget: usize) -> Vec<PointWork> {
    let mut needs = Vec::new();
    for (index, (receiver, curve)) in run
        .plan
        .receivers()
        .into_iter()
        .zip(&run.curves)
        .enumerate()
    {
        let statuses = run.statuses(receiver, curve);
        for ((point, status), position) in
            curve.iter().rev().zip(statuses).zip((0..curve.len()).rev())
        {
            let (counts, position) = (&point.counts, (index, position));
            let has_trials = run
                .missing_trials(receiver, counts, status)
                .next()
                .is_some();
            if has_trials || matches!(status, PointStatus::Wanted | PointStatus::FirstSegment) {
                needs.push((position, receiver, counts, status));
            }
        }
    }
    needs.sort_by_key(|&(.., counts, _)| counts.segments + counts.outages.trials);
    needs.truncate(budget);
    let each = budget.div_ceil(needs.len().max(1));
    let threads = rayon::current_num_threads().div_ceil(needs.len().max(1));
    let work = |(position, receiver, counts, status): (_, _, &StreamCounts, _)| {
        // Segments beyond the end of a point are wasted, so a point gets no more than it seems to need.
        let (allowed, length) = (run.allowed_packets(receiver), run.layout(receiver).length);
        let done = run.completion(receiver, counts).max(0.25);
        let expected = (counts.segments as f64 * (1.0 - done) / done).ceil() as usize;
        let count = match status {
            PointStatus::Wanted => each.min(expected.max(threads)),
            other => usize::from(other == PointStatus::FirstSegment),
        };
        let starts = (allowed.start + counts.packets..allowed.end).step_by(length as usize);
        let segments = starts.take(count).map(|start| StreamTask::Segment {
            index: start / length,
            packets: length.min(allowed.end - start),
        });
        let trials = run.missing_trials(receiver, counts, status);
        let outages = trials.map(|(trial, length)| StreamTask::Outage { trial, length });
        PointWork {
            position,
            receiver,
            tasks: segments.chain(outages.take(each)).collect(),
        }
    };
    needs.into_iter().map(work).collect()
}
