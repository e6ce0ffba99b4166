//! Several runs in one job, each on a lift of its own. Sweeps of M and L, comparisons at equal
//! delay and the search for the least M are all made of such runs.

use std::error::Error;
use std::io;
use std::path::PathBuf;

use super::simulate::{
    self, RunStorage, SimulateError, SimulateProgress, SimulateRequest, SimulateResult,
};
use super::stream::{self, StreamRequest};
use super::summary::SummaryAllowance;
use crate::code::LiftNote;
use crate::code::{LiftError, StreamCodeError};
use crate::formats::FileError;
use crate::formats::design::Design;
use crate::formats::run::{AnyRunFile, CodeSource, RunFile};
use crate::jobs::code::lift;
use crate::jobs::{Context, Warning};
use crate::simulation::stream::StreamPlan;
use crate::simulation::{Payload, Plan, PlanError, RunEnding, Shard, Trace};
use crate::support::Cancelled;
use crate::support::limits::Limit;

/// The limit on the runs of one job.
pub const BATCH_RUNS: Limit = Limit::new("the number of codes to simulate", 1000);

/// What all the runs of a job have in common, besides the settings of their designs.
#[derive(Default)]
pub struct BatchOptions {
    /// A trace to replay in place of the channel.
    pub trace: Option<Trace>,
    pub shard: Option<Shard>,
    pub payload_bytes: Option<usize>,
    /// Each run is saved in a file of this name, with its tag added before the extension.
    pub output: Option<PathBuf>,
}

/// One run to make.
#[derive(Clone)]
pub struct BatchCase {
    /// The design, with the lift size and the settings of this run.
    pub design: Design,
    /// What distinguishes the name of its file, such as `L20-M64`.
    pub tag: String,
}

/// A run that has been made, whether or not it is finished.
pub struct BatchRun {
    pub design: Design,
    pub file: AnyRunFile,
    pub is_finished: bool,
    pub payload: Option<Payload>,
    /// Sentences that say where the lift misses its targets.
    pub lift_notes: Vec<LiftNote>,
    pub allowance: SummaryAllowance,
}

/// The results of a job, which are kept even if an error ended it early.
pub struct BatchResult<T> {
    pub results: Vec<T>,
    pub error: Option<BatchError>,
}

/// The reason that a run could not be made or completed.
#[derive(Debug, thiserror::Error)]
pub enum BatchError {
    #[error("{}", .0.about_flags())]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Lift(#[from] LiftError),
    #[error(transparent)]
    Stream(#[from] StreamCodeError),
    #[error(transparent)]
    Simulate(#[from] SimulateError),
    #[error(transparent)]
    Decoding(Box<dyn Error + Send + Sync>),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The state of a job of several runs.
#[derive(Clone)]
pub struct BatchProgress {
    /// The tag of the current run.
    pub tag: String,
    /// The fraction of the job that is done. If the number of runs is not known, it is the fraction
    /// of the current run.
    pub fraction: f64,
    /// Set if a checkpoint has just failed.
    pub warning: Option<Warning>,
}

impl BatchCase {
    /// A run of `design`, which is tagged with its L and M.
    ///
    /// The window that each frame needs is found only on request, because that takes most of the
    /// time of a run.
    pub fn new(mut design: Design) -> Self {
        if !design.ensemble.is_stream() {
            (design.settings.simulation.needed_windows).get_or_insert(false);
        }
        let tag = format!(
            "L{}-M{}",
            design.ensemble.length(),
            design.settings.lift.size
        );
        Self { design, tag }
    }
}

impl BatchOptions {
    /// Finds the errors in the settings of `design`, before any long work.
    pub fn check(&self, design: &Design) -> Result<(), BatchError> {
        design.settings.lift.check(&design.ensemble)?;
        match design.ensemble.is_stream() {
            true => drop(self.stream_plan(design)?),
            false => drop(self.plan(design)?),
        }
        Ok(())
    }

    pub(super) fn plan(&self, design: &Design) -> Result<Plan, PlanError> {
        let plan = simulate::plan(
            &design.settings.simulation,
            Some(design),
            self.trace.as_ref(),
        )?;
        self.shard.into_iter().try_fold(plan, Plan::sharded)
    }

    fn stream_plan(&self, design: &Design) -> Result<StreamPlan, PlanError> {
        let plan = stream::plan(design, self.trace.as_ref())?;
        self.shard.into_iter().try_fold(plan, StreamPlan::sharded)
    }

    /// The file that the run with this `tag` is saved in, if runs are saved.
    pub fn path(&self, tag: &str) -> Option<PathBuf> {
        let output = self.output.as_ref()?;
        let mut name = output.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{tag}."));
        name.push(output.extension().unwrap_or("json".as_ref()));
        Some(output.with_file_name(name))
    }

    /// Makes the runs of `cases` in turn. Each has its own time limit.
    pub fn run_all(
        &self,
        cases: &[BatchCase],
        context: &Context<BatchProgress>,
    ) -> BatchResult<BatchRun> {
        let mut results = Vec::new();
        let outcome = cases.iter().enumerate().try_for_each(|(index, case)| {
            let observer = |progress: &BatchProgress| {
                let fraction = (index as f64 + progress.fraction) / cases.len() as f64;
                context.report(&BatchProgress {
                    fraction,
                    ..progress.clone()
                });
            };
            self.run(case, &mut results, &context.watched(&observer))
        });
        BatchResult {
            results,
            error: outcome.err(),
        }
    }

    /// Makes one run and adds it to `runs`. A run that was interrupted or could not be saved is
    /// added too, before the error is returned.
    pub(super) fn run(
        &self,
        case: &BatchCase,
        runs: &mut Vec<BatchRun>,
        context: &Context<BatchProgress>,
    ) -> Result<(), BatchError> {
        let report = |fraction, warning: &Option<Warning>| {
            let (tag, warning) = (case.tag.clone(), warning.clone());
            context.report(&BatchProgress {
                tag,
                fraction,
                warning,
            });
        };
        report(0.0, &None);
        let (design, path) = (&case.design, self.path(&case.tag));
        let lift = lift(design, &context.unwatched())?;
        let storage = path.clone().map(RunStorage::Output);
        let (file, ending, payload, saved, allowance) = if design.ensemble.is_stream() {
            let (source, plan) = (CodeSource::lifted(design, &lift), self.stream_plan(design)?);
            let mut request = StreamRequest::new(lift.code(), source, plan, &context.unwatched())?;
            request.storage = storage;
            let observer = |state: &SimulateProgress<_>| report(state.fraction, &state.warning);
            parts(stream::run(request, &context.watched(&observer))?)
        } else {
            let mut request = SimulateRequest::of_lift(design, &lift, self.plan(design)?)?;
            (request.storage, request.payload_bytes) = (storage, self.payload_bytes);
            let observer = |state: &SimulateProgress| report(state.fraction, &state.warning);
            parts(simulate::run(request, &context.watched(&observer))?)
        };
        runs.push(BatchRun {
            design: design.clone(),
            file,
            is_finished: ending == RunEnding::Finished,
            payload,
            allowance,
            lift_notes: lift.notes().to_vec(),
        });
        match (ending, path.zip(saved.err())) {
            (_, Some((path, error))) => Err(FileError::io("write", &path, &error).into()),
            (RunEnding::Failed(error), _) => Err(BatchError::Decoding(error.into())),
            (RunEnding::Cancelled, _) => Err(Cancelled.into()),
            (RunEnding::Finished | RunEnding::TimeLimit, _) => Ok(()),
        }
    }
}

/// The parts of a result, whichever kind of run it has.
fn parts<R>(
    result: SimulateResult<R>,
) -> (
    AnyRunFile,
    RunEnding,
    Option<Payload>,
    io::Result<()>,
    SummaryAllowance,
)
where
    RunFile<R>: Into<AnyRunFile>,
{
    (
        result.file.into(),
        result.ending,
        result.payload,
        result.saved,
        result.allowance,
    )
}
