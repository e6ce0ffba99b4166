//! The simulation job: it resumes a run, advances it, and saves it as it goes.

use std::io;
use std::path::PathBuf;
use std::time::Instant;

use super::checkpoint::Checkpoints;
use super::summary::SummaryAllowance;
use crate::code::{Code, Lift};
use crate::formats::FileError;
use crate::formats::design::Design;
use crate::formats::run::{CodeSource, RunFile, StoredRun};
use crate::jobs::code::ChosenCode;
use crate::jobs::{Context, Warning};
use crate::simulation::{
    AdvanceOptions, ChainSettings, Payload, PayloadError, Plan, PlanError, Run, RunEnding,
    SimulationSettings, Sweep, Trace, advance,
};
use crate::support::Cancelled;
use crate::support::limits::Limit;

/// The report has a row for each pair of a decoder and an erasure rate.
const POINTS: Limit = Limit::new(
    "the number of windows times the number of erasure rates",
    250_000,
);

/// The plan that `settings` ask for. Windows need a `design`. A `trace` replaces the channel.
///
/// A plan does not depend on the code, so errors in the settings can be reported before a long lift.
pub fn plan(
    settings: &SimulationSettings,
    design: Option<&Design>,
    trace: Option<&Trace>,
) -> Result<Plan, PlanError> {
    let plan = Plan::new(settings, design.map(ChainSettings::from))?;
    let plan = match trace {
        Some(trace) => plan.replaying(trace.clone()),
        None => plan,
    };
    if let Sweep::ErasureRates(rates) = &plan.sweep {
        POINTS.check(plan.decoders.len() * rates.len())?;
    }
    Ok(plan)
}

/// A run to advance.
pub struct SimulateRequest<'a> {
    pub(super) code: &'a Code,
    /// The run with the origin of its code. It has no counts unless it continues an earlier run.
    pub file: RunFile,
    /// The file to save the run in, if any.
    pub storage: Option<RunStorage>,
    /// The size of the real packets to send through the codec in every frame, if any.
    pub payload_bytes: Option<usize>,
}

/// A file that a run is saved in as it goes.
#[derive(Clone)]
pub enum RunStorage {
    /// A file that the user named. The run resumes from it if it exists. The job fails before any
    /// long work if the file contains something else or cannot be written.
    Output(PathBuf),
    /// A file of the program's own. The run goes ahead even if it cannot be written.
    Cache(PathBuf),
}

impl<'a> SimulateRequest<'a> {
    /// A request for a new run of `plan` on `code`, whose origin is `source`.
    pub fn new(code: &'a Code, source: CodeSource, plan: Plan) -> Result<Self, PlanError> {
        source.check_lifts(&plan)?;
        let file = RunFile::new(source, Run::new(plan, code)?);
        Ok(Self::continuing(code, file))
    }

    /// A request for a new run on a lift of `design`.
    pub fn of_lift(design: &Design, lift: &'a Lift, plan: Plan) -> Result<Self, PlanError> {
        Self::new(lift.code(), CodeSource::lifted(design, lift), plan)
    }

    /// A request for a new run on a code that was lifted or read from a file.
    pub fn of_chosen(
        design: Option<Design>,
        chosen: &'a ChosenCode,
        plan: Plan,
    ) -> Result<Self, PlanError> {
        Self::new(chosen.code(), chosen.source(design), plan)
    }

    pub(super) fn continuing(code: &'a Code, file: RunFile) -> Self {
        Self {
            code,
            file,
            storage: None,
            payload_bytes: None,
        }
    }
}

impl ChosenCode {
    /// The origin of this code, which is a lift of `design` if there is one.
    pub fn source(&self, design: Option<Design>) -> CodeSource {
        let mut source = CodeSource::of_code(self.code(), design);
        match self {
            Self::Lifted(lift) => source.girth = lift.girth(),
            Self::Read { file, .. } => source.matrix_file = Some(file.clone()),
        }
        source
    }
}

/// The state of the job. It is reported before the first frame, and then a few times a second.
pub struct SimulateProgress<R = Run> {
    pub run: R,
    /// The fraction of the work that is done, or of the time limit that has passed if that is more.
    pub fraction: f64,
    /// Whether the job is still planning the encoder for its payload.
    pub is_planning_encoder: bool,
    /// Set if a checkpoint has just failed. The user should see that at once.
    pub warning: Option<Warning>,
}

/// A run that has been advanced. It keeps all its counts, however it ended.
pub struct SimulateResult<R = Run> {
    pub file: RunFile<R>,
    pub ending: RunEnding,
    /// The codec and its throughput, if real packets were sent.
    pub payload: Option<Payload>,
    /// The result of the last save. It is `Ok` if the request had no storage.
    pub saved: io::Result<()>,
    /// The time that a summary of the run may take.
    pub allowance: SummaryAllowance,
}

/// The reason that a run did not start. A request with no storage and no payload always starts.
#[derive(Debug, thiserror::Error)]
pub enum SimulateError {
    #[error("--payload: {0}")]
    Payload(#[from] PayloadError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Simulates until the run is finished, its time limit passes or the context is cancelled.
pub fn run(
    request: SimulateRequest,
    context: &Context<SimulateProgress>,
) -> Result<SimulateResult, SimulateError> {
    let (code, file, cancel) = (request.code, request.file, &context.cancel);
    let mut payload = None;
    if let Some(bytes) = request.payload_bytes {
        context.report(&SimulateProgress {
            run: file.run.clone(),
            fraction: 0.0,
            is_planning_encoder: true,
            warning: None,
        });
        let planned = Payload::new(code, file.run.plan(), bytes, cancel);
        cancel.check()?;
        payload = Some(planned?);
    }
    let design = file.source.lifted_design().cloned();
    let options = AdvanceOptions {
        lifted_from: (design.as_ref()).map(|design| (&design.ensemble, &design.settings.lift)),
        payload: payload.as_ref(),
        engine: None,
    };
    let result = checkpointed(file, request.storage, context, |run, report| {
        advance(run, code, options, cancel, report)
    })?;
    Ok(SimulateResult { payload, ..result })
}

/// Resumes `file` from `storage`, and advances it with `advance`. Each state that `advance` reports is
/// passed on to the context, and is saved if a checkpoint is due.
///
/// A checkpoint that fails does not end the run, since the disk may have room again later.
pub(super) fn checkpointed<R: StoredRun>(
    mut file: RunFile<R>,
    storage: Option<RunStorage>,
    context: &Context<SimulateProgress<R>>,
    advance: impl FnOnce(&mut R, &mut (dyn FnMut(&R) + Send)) -> RunEnding,
) -> Result<SimulateResult<R>, SimulateError> {
    let storage = storage.map(|storage| storage.open(&mut file));
    let mut checkpoints = storage.transpose()?;

    let earlier_seconds = file.run.seconds();
    let report = |run: &R, warning| {
        let time_spent = run.time_limit().map_or(0.0, |limit| {
            (run.seconds() - earlier_seconds) / limit.as_secs_f64()
        });
        context.report(&SimulateProgress {
            run: run.clone(),
            fraction: run.progress().max(time_spent),
            is_planning_encoder: false,
            warning,
        });
    };
    report(&file.run, None);
    let start = Instant::now();
    let ending = advance(&mut file.run, &mut |run| {
        let warning = checkpoints.as_mut().and_then(|checkpoints| {
            let cause = checkpoints.offer(run).err()?.to_string();
            let path = checkpoints.path.clone();
            Some(Warning::CheckpointFailed { path, cause })
        });
        report(run, warning);
    });
    let saved = checkpoints.map_or(Ok(()), |mut checkpoints| checkpoints.save(&file.run));
    let allowance = SummaryAllowance {
        cancel: context.cancel.clone(),
        time_left: (file.run.time_limit()).map(|limit| limit.saturating_sub(start.elapsed())),
    };
    Ok(SimulateResult {
        allowance,
        file,
        ending,
        payload: None,
        saved,
    })
}

impl RunStorage {
    fn open(self, file: &mut RunFile<impl StoredRun>) -> Result<Checkpoints, FileError> {
        let (Self::Output(path) | Self::Cache(path)) = &self;
        let mut checkpoints = Checkpoints::new(path.clone(), file.source.clone());
        if matches!(self, Self::Output(_)) {
            (file.resume_from(path)).map_err(|error| FileError::new(path, error))?;
            (checkpoints.save(&file.run)).map_err(|error| FileError::io("write", path, &error))?;
        }
        Ok(checkpoints)
    }
}
