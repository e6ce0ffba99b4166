//! Advancing a run: the lifts in turn, and the stages of each lift.
//!
//! A lift has up to three stages. It chooses the erasure rates if the plan names none, then counts
//! frames at those rates, and then makes the runs of splitting if the plan asks for rare events.
//! Each stage uses every thread of the current rayon pool, and can be interrupted and resumed.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;

use super::counting::{LiftTask, Reporter, count_frames};
use super::grid;
use super::payload::Payload;
use super::plan::{Plan, Sweep};
use super::state::{CodeShape, LiftResults, Run};
use crate::code::{self, Code, LiftSettings, SmallSetQuery};
use crate::ensemble::{DecodingWindow, Ensemble, ErasureRate};
use crate::simulation::decoder::DecodingError;
use crate::simulation::rare::{
    self, KnownSets, MIN_RUNS, RareEvents, SplittingCurve, SplittingProblem, SplittingRun,
};
use crate::simulation::sliced::{Engine, Instructions};
use crate::support::{Cancel, Cancelled};

const REPORT_EVERY: Duration = Duration::from_millis(250);

/// The reason that [`advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunEnding {
    /// The run is finished.
    Finished,
    /// The plan's time limit passed.
    TimeLimit,
    /// The caller cancelled it.
    Cancelled,
    /// Some frames could not be counted.
    Failed(DecodingError),
}

/// The optional inputs of [`advance`].
#[derive(Clone, Copy, Default)]
pub struct AdvanceOptions<'a> {
    /// The ensemble and settings that the code was lifted from, which a plan with several lifts
    /// needs. Lift number i, counted from 0, adds i to the seed of these settings.
    pub lifted_from: Option<(&'a Ensemble, &'a LiftSettings)>,
    /// Real packets to send through the codec in every frame.
    pub payload: Option<&'a Payload>,
    /// The engine to use in place of the fastest. No count depends on it.
    pub engine: Option<Engine>,
}

/// Simulates until `run` is finished, its time limit passes or `cancel` is raised. `code` is the
/// first lift.
///
/// However it ends, `run` contains everything that was counted, and advancing it again leads to the
/// same final counts. `on_progress` is called a few times a second, from any thread, and the other
/// threads wait for it.
///
/// # Panics
/// If `code` does not have the shape that `run` was made for.
pub fn advance(
    run: &mut Run,
    code: &Code,
    options: AdvanceOptions,
    cancel: &Cancel,
    mut on_progress: impl FnMut(&Run) + Send,
) -> RunEnding {
    assert_eq!(
        run.shape,
        CodeShape::of(code),
        "the run is for another code"
    );
    let timed = cancel.child(run.plan.time_limit.map(|limit| Instant::now() + limit));
    let fastest = Engine::new(code, Instructions::best(), &run.plan.options);
    let engine = options.engine.unwrap_or(match options.payload {
        // Packets are slow, so small batches keep the progress and the time limit fine-grained.
        Some(_) => fastest.narrowest(),
        None => fastest,
    });
    for lift in 0..run.plan.lifts {
        if lift == run.lifts.len() {
            run.begin_lift();
        }
        if run.is_lift_finished(&run.lifts[lift]) {
            continue;
        }
        let Ok(later) = (lift > 0)
            .then(|| later_lift(options, lift, cancel))
            .transpose()
        else {
            return RunEnding::Cancelled;
        };
        let task = LiftTask {
            lift,
            code: later.as_ref().unwrap_or(code),
            engine,
            payload: options.payload,
            cancel: &timed,
        };
        match advance_lift(run, task, &mut on_progress) {
            Ok(()) | Err(DecodingError::Cancelled(_)) => {}
            Err(error) => return RunEnding::Failed(error),
        }
        if !run.is_lift_finished(&run.lifts[lift]) {
            return match cancel.is_cancelled() {
                true => RunEnding::Cancelled,
                false => RunEnding::TimeLimit,
            };
        }
    }
    RunEnding::Finished
}

/// Builds lift number `lift`. The first lift has shown that the settings suit the ensemble, so this
/// fails only if it is cancelled.
fn later_lift(options: AdvanceOptions, lift: usize, cancel: &Cancel) -> Result<Code, Cancelled> {
    let (ensemble, first) = options.lifted_from.ok_or(Cancelled)?;
    let settings = LiftSettings {
        seed: first.seed.wrapping_add(lift as u64),
        ..first.clone()
    };
    let lifted = code::lift(ensemble, &settings, cancel).or(Err(Cancelled))?;
    Ok(lifted.into_code())
}

/// Runs the stages that one lift still needs, and adds the time that they take to its results.
fn advance_lift(
    run: &mut Run,
    task: LiftTask,
    on_progress: &mut (impl FnMut(&Run) + Send),
) -> Result<(), DecodingError> {
    let (start, earlier_seconds) = (Instant::now(), run.lifts[task.lift].seconds);
    let mut publish = |run: &mut Run| {
        run.lifts[task.lift].seconds = earlier_seconds + start.elapsed().as_secs_f64();
        on_progress(run);
    };
    if run.points().is_empty() {
        let rates = grid::choose(&run.plan, task);
        run.lifts[0] = LiftResults::new(&run.plan, rates.clone().unwrap_or_default());
        publish(run);
        rates?;
    }
    let mut next_report = Instant::now() + REPORT_EVERY;
    let mut report = |run: &mut Run| {
        if Instant::now() >= next_report {
            publish(run);
            next_report = Instant::now() + REPORT_EVERY;
        }
    };
    let mut result = Ok(());
    if !run.is_counted(&run.lifts[task.lift]) {
        result = count_frames(run, task, &mut report);
    }
    if result.is_ok() && run.is_counted(&run.lifts[task.lift]) {
        result = estimate(run, task, &mut report).map_err(DecodingError::from);
    }
    publish(run);
    result
}

/// With fewer runs of splitting than this, the search for stopping sets gets proportionally less
/// work.
const RUNS_FOR_FULL_SEARCH: u32 = 16;
/// A very short code needs less than the full search. Its work is limited to this many times the
/// square of its length.
const SEARCH_PER_SQUARE: u64 = 40_000;

/// Makes the runs of splitting that the lift lacks, and calls `report` after each.
fn estimate(run: &mut Run, task: LiftTask, report: Reporter) -> Result<(), Cancelled> {
    let Some(rare) = run.plan.rare_events else {
        return Ok(());
    };
    let (plan, wanted) = (run.plan.clone(), run.wanted_runs());
    let estimation = Estimation {
        grid: run.lifts[task.lift].erasure_rates(),
        plan: &plan,
        rare,
        task,
        shared: Mutex::new((run, report)),
    };
    // Every curve first gets the minimum number of runs, so that all curves can be shown early.
    let first = wanted.start..wanted.end.min(wanted.start + MIN_RUNS);
    let begin = |decoder: usize| {
        if estimation.missing(decoder, wanted.clone()).is_empty() {
            return Ok(None);
        }
        let sets = estimation.prepare(decoder)?;
        estimation.make_runs(decoder, &sets, first.clone())?;
        Ok(Some((decoder, sets)))
    };
    let decoders = (0..plan.decoders.len()).into_par_iter();
    let begun: Vec<_> = decoders.map(begin).collect::<Result<_, Cancelled>>()?;
    (begun.into_par_iter().flatten())
        .try_for_each(|(decoder, sets)| estimation.make_runs(decoder, &sets, wanted.clone()))
}

/// What the threads share while they make runs of splitting.
struct Estimation<'a, 'run> {
    plan: &'a Plan,
    rare: RareEvents,
    /// The counted erasure rates.
    grid: Vec<ErasureRate>,
    task: LiftTask<'a>,
    shared: Mutex<(&'run mut Run, Reporter<'run>)>,
}

impl<'run> Estimation<'_, 'run> {
    fn lock(&self) -> MutexGuard<'_, (&'run mut Run, Reporter<'run>)> {
        self.shared.lock().expect("no other thread has panicked")
    }

    /// Those of the runs `among` that a decoder has not made.
    fn missing(&self, decoder: usize, among: Range<u32>) -> Vec<u32> {
        let shared = self.lock();
        let curve = shared.0.lifts[self.task.lift].curves.get(&decoder);
        (among.filter(|index| curve.is_none_or(|curve| !curve.runs.contains_key(index))))
            .collect_vec()
    }

    fn erasure_rates(&self, decoder: usize) -> Option<Vec<ErasureRate>> {
        Some(
            self.lock().0.lifts[self.task.lift]
                .curves
                .get(&decoder)?
                .erasure_rates
                .clone(),
        )
    }

    fn window(&self, decoder: usize) -> DecodingWindow {
        self.plan.options.window_of(self.plan.decoders[decoder])
    }

    /// Starts a decoder's run of splitting number `index`, or its pilot run if there is no index.
    fn start_run<'s>(
        &'s self,
        decoder: usize,
        sets: &'s KnownSets,
        index: Option<u32>,
    ) -> Result<SplittingRun<'s>, Cancelled> {
        let LiftTask { code, cancel, .. } = self.task;
        cancel.check()?;
        let window = self.window(decoder);
        let problem = SplittingProblem { code, window, sets };
        let (seed, negligible) = (
            self.plan.seed_of_lift(self.task.lift),
            self.rare.negligible(),
        );
        Ok(match index {
            Some(index) => SplittingRun::new(problem, seed, index.into(), negligible, cancel),
            None => SplittingRun::pilot(problem, seed, negligible, cancel),
        })
    }

    /// Finds a decoder's stopping sets, and chooses its erasure rates unless it has them.
    fn prepare(&self, decoder: usize) -> Result<KnownSets, Cancelled> {
        let LiftTask { code, cancel, .. } = self.task;
        cancel.check()?;
        let runs = self.rare.runs_for(code.symbols()).min(RUNS_FOR_FULL_SEARCH);
        let enough = SEARCH_PER_SQUARE * (code.symbols() as u64).pow(2);
        let work =
            SmallSetQuery::WORK.min(enough) * u64::from(runs) / u64::from(RUNS_FOR_FULL_SEARCH);
        let sets = KnownSets::search(code, self.window(decoder), work, cancel)?;
        let channel = &self.plan.channel;
        let erasure_rates = match self.erasure_rates(decoder) {
            Some(rates) => rates,
            None if self.plan.sweep == Sweep::Automatic => {
                let mut pilot = self.start_run(decoder, &sets, None)?;
                rare::choose_rates(&mut pilot, self.rare, channel, &self.grid)?
            }
            None => rare::reachable(channel, &self.grid),
        };
        let mut shared = self.lock();
        let curve = shared.0.lifts[self.task.lift]
            .curves
            .entry(decoder)
            .or_insert(SplittingCurve::at(erasure_rates));
        curve.stopping_sets = sets.summary();
        Ok(sets)
    }

    /// Makes those of a decoder's runs `among` that are missing, in parallel.
    fn make_runs(
        &self,
        decoder: usize,
        sets: &KnownSets,
        among: Range<u32>,
    ) -> Result<(), Cancelled> {
        let rates = self.erasure_rates(decoder).unwrap_or_default();
        self.missing(decoder, among)
            .into_par_iter()
            .try_for_each(|index| {
                let samples = rare::sample_at(
                    &mut self.start_run(decoder, sets, Some(index))?,
                    &self.plan.channel,
                    &rates,
                )?;
                let (run, report) = &mut *self.lock();
                if let Some(curve) = run.lifts[self.task.lift].curves.get_mut(&decoder) {
                    curve.runs.insert(index, samples);
                }
                report(run);
                Ok(())
            })
    }
}
