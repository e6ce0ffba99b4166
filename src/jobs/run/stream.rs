//! The simulation job for a stream, and the summary of its run.

use itertools::Itertools;
use rayon::prelude::*;

use super::simulate::{RunStorage, SimulateError, SimulateProgress, SimulateResult, checkpointed};
use super::summary::SummaryAllowance;
use crate::code::{Code, StreamCode, StreamCodeError};
use crate::ensemble::ErasureRate;
use crate::formats::design::Design;
use crate::formats::run::{CodeSource, RunFile};
use crate::jobs::Context;
use crate::simulation::stream::{
    IdealBlock, StreamDeadline, StreamPlan, StreamReading, StreamRun, StreamShape, advance_stream,
    ideal_block_stream,
};
use crate::simulation::{PlanError, Trace, ideal_block_code};
use crate::support::Cancel;

/// The number of erasure rates at which the curve of an ideal block code is computed.
const CURVE_POINTS: u32 = 40;

/// The plan that the settings of `design` ask for. A `trace` replaces the channel.
pub fn plan(design: &Design, trace: Option<&Trace>) -> Result<StreamPlan, PlanError> {
    let settings = &design.settings;
    StreamPlan::new(
        &settings.simulation,
        design.into(),
        settings.lift.size,
        trace,
    )
}

/// A stream's run to advance.
pub struct StreamRequest {
    period: Code,
    code: StreamCode,
    /// The run with the origin of its code. It has no counts unless it continues an earlier run.
    pub file: RunFile<StreamRun>,
    /// The file to save the run in, if any.
    pub storage: Option<RunStorage>,
}

impl StreamRequest {
    /// A request for a new run of `plan` on the stream that repeats `period`, whose origin is
    /// `source`.
    pub fn new(
        period: &Code,
        source: CodeSource,
        plan: StreamPlan,
        context: &Context,
    ) -> Result<Self, StreamCodeError> {
        let code = StreamCode::new(period, &context.cancel)?;
        let run = StreamRun::new(plan, StreamShape::of(&code, period));
        Ok(Self {
            period: period.clone(),
            code,
            file: RunFile::new(source, run),
            storage: None,
        })
    }
}

/// Simulates until the run is finished, its time limit passes or the context is cancelled.
pub fn run(
    request: StreamRequest,
    context: &Context<SimulateProgress<StreamRun>>,
) -> Result<SimulateResult<StreamRun>, SimulateError> {
    checkpointed(request.file, request.storage, context, |run, report| {
        advance_stream(
            run,
            (&request.period, &request.code),
            &context.cancel,
            report,
        )
    })
}

/// A stream's run with its results arranged for display. Making one takes time, because it measures
/// the delay of each ideal block code.
pub struct StreamSummary {
    pub file: RunFile<StreamRun>,
    /// The readings of each receiver of the plan, by ascending erasure rate.
    pub curves: Vec<Vec<StreamReading>>,
    /// The ideal block code of each deadline, at each erasure rate that has a reading.
    pub ideal: Vec<IdealPoint>,
    /// For each deadline, the SER of its ideal block code against the erasure rate.
    pub ideal_curves: Vec<(StreamDeadline, Vec<(f64, f64)>)>,
    /// Whether the [`SummaryAllowance`] ended before all ideal block codes were measured.
    pub is_cut_short: bool,
}

/// The ideal block code of one deadline, at one erasure rate.
#[derive(Clone)]
pub struct IdealPoint {
    pub deadline: StreamDeadline,
    pub erasure_rate: ErasureRate,
    pub block: IdealBlock,
}

impl StreamSummary {
    /// Summarises `file`. The ideal block codes depend on no count, so they are copied from the
    /// summary of an `earlier` state of the same run where it has them.
    pub fn new(file: RunFile<StreamRun>, earlier: Option<&Self>) -> Self {
        let mut summary = Self::until(file, earlier, &Cancel::new());
        let (run, ideal) = (&summary.file.run, &summary.ideal);
        summary.ideal_curves = match earlier.filter(|earlier| earlier.ideal.len() == ideal.len()) {
            Some(earlier) => earlier.ideal_curves.clone(),
            None => (run.plan().deadlines.iter())
                .map(|&deadline| (deadline, ideal_curve(run, deadline, ideal)))
                .collect(),
        };
        summary
    }

    /// Summarises `file` for a table, with as many ideal block codes as the `allowance` has time for.
    /// The summary has no ideal curves.
    pub fn within(file: RunFile<StreamRun>, allowance: &SummaryAllowance) -> Self {
        Self::until(file, None, &allowance.start())
    }

    fn until(file: RunFile<StreamRun>, earlier: Option<&Self>, cancel: &Cancel) -> Self {
        let (curves, plan, rate) = (
            file.run.readings(),
            file.run.plan(),
            file.run.shape().rate(),
        );
        let points = (curves.iter().flatten())
            .map(|reading| (reading.receiver.deadline, reading.erasure_rate))
            .unique_by(|&(deadline, erasure_rate)| (deadline, erasure_rate.get().to_bits()))
            .collect_vec();
        let ideal = points.par_iter().filter(|_| !cancel.is_cancelled());
        let ideal = ideal.map(|&(deadline, erasure_rate)| {
            let known = earlier.and_then(|earlier| earlier.ideal_at(deadline, erasure_rate));
            let measure = || ideal_block_stream(&plan.channel, erasure_rate, deadline.slots, rate);
            IdealPoint {
                deadline,
                erasure_rate,
                block: known.cloned().unwrap_or_else(measure),
            }
        });
        let ideal: Vec<_> = ideal.collect();
        Self {
            file,
            curves,
            is_cut_short: ideal.len() < points.len(),
            ideal,
            ideal_curves: Vec::new(),
        }
    }

    /// The ideal block code of a deadline, at an erasure rate that has a reading.
    pub fn ideal_at(&self, deadline: StreamDeadline, rate: ErasureRate) -> Option<&IdealBlock> {
        let is_wanted =
            |point: &&IdealPoint| (point.deadline, point.erasure_rate) == (deadline, rate);
        self.ideal.iter().find(is_wanted).map(|point| &point.block)
    }

    /// The erasure rates of all curves, in descending order.
    pub fn erasure_rates(&self) -> Vec<ErasureRate> {
        let rates = self.curves.iter().flatten().map(|each| each.erasure_rate);
        let descending = rates.sorted_by(|left, right| right.get().total_cmp(&left.get()));
        descending.dedup().collect()
    }

    /// The reading of each receiver at `rate`. It is `None` where only other receivers have one.
    pub fn readings_at(&self, rate: ErasureRate) -> impl Iterator<Item = Option<&StreamReading>> {
        (self.curves.iter()).map(move |curve| curve.iter().find(|each| each.erasure_rate == rate))
    }
}

/// The SER of the ideal block code of `deadline`, over a little more than the erasure rates of all
/// `points`. A trace has one erasure rate, and gets a horizontal line.
fn ideal_curve(
    run: &StreamRun,
    deadline: StreamDeadline,
    points: &[IdealPoint],
) -> Vec<(f64, f64)> {
    let rates = points.iter().map(|point| point.erasure_rate.get());
    let Some((low, high)) = rates.minmax().into_option() else {
        return Vec::new();
    };
    let (low, high, channel) = (0.8 * low, 1.2 * high, &run.plan().channel);
    if channel.trace().is_some() {
        let own = points.iter().filter(|point| point.deadline == deadline);
        return own
            .flat_map(|point| [low, high].map(|x| (x, point.block.ser)))
            .collect();
    }
    let (length, data) = IdealBlock::dimensions(deadline.slots, run.shape().rate());
    let rates =
        (0..=CURVE_POINTS).map(|i| low + (high - low) * f64::from(i) / f64::from(CURVE_POINTS));
    let possible = rates.filter(|&rate| rate <= channel.max_erasure_rate());
    let point = |rate: f64| {
        let ideal = ideal_block_code(
            channel,
            rate.try_into().ok()?,
            length as usize,
            data as usize,
        );
        Some((rate, ideal.ser))
    };
    possible.filter_map(point).collect()
}
