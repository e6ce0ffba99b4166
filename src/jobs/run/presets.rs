//! The runs that the designer makes without being given settings for them.
//!
//! After each edit it makes a short run, and then estimates lower error rates for a limited time.
//! On request it makes a long run, which is saved in a folder so that it outlives an edit, the
//! program and the connection.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use itertools::Itertools;

use super::simulate::{RunStorage, SimulateRequest, plan};
use super::stream::{self, StreamRequest};
use crate::code::Lift;
use crate::formats::design::Design;
use crate::formats::run::{AnyRunFile, CodeSource, RunFile};
use crate::jobs::Context;
use crate::simulation::rare::RareEvents;
use crate::simulation::stream::{StreamPlan, StreamRun};
use crate::simulation::{
    ChannelKind, Plan, PlanError, Resumable, SimulationSettings, TargetRate, Trace,
};

/// The length of the longest code for which the designer estimates rare events by default.
const MAX_ESTIMATED_SYMBOLS: usize = 250_000;

/// How long a run of the designer is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunLength {
    /// A first look at every waterfall, which ends within seconds for a code of any length.
    Short,
    /// The run that the design asks for. With no stop rule, it estimates down to a CER of 1e-15 or,
    /// where splitting does not apply, counts down to 1e-7.
    Long,
}

impl RunLength {
    /// The plan of such a run of `design`, on its own channel or on a `trace`.
    pub fn plan(self, design: &Design, trace: Option<&Trace>) -> Result<Plan, PlanError> {
        let mut settings = few_curves(design);
        if trace.is_some() {
            settings = SimulationSettings {
                channel: ChannelKind::Bec,
                erasure_rates: None,
                burst_length: None,
                rare_events: None,
                splitting_runs: None,
                lifts: None,
                ..settings
            };
        }
        let symbols = design.ensemble.code_length(design.settings.lift.size);
        match self {
            Self::Short => {
                // ML decodes one frame at a time.
                let symbols_a_second = if settings.ml == Some(true) {
                    1000.0
                } else {
                    10_000.0
                };
                let seconds = (symbols as f64 / symbols_a_second).clamp(4.0, 20.0);
                settings.frames = None;
                settings.frame_errors = Some(50);
                settings.max_frames = Some(4096);
                (settings.target_cer, settings.target_ser) = (Some(1e-3), None);
                settings.rare_events = None;
                settings.splitting_runs = None;
                settings.lifts = None;
                settings.time_limit = Some(Duration::from_secs_f64(seconds));
            }
            // A trace cannot show a low error rate, however often it is replayed.
            Self::Long if trace.is_some() => {}
            Self::Long if settings.frames.or(settings.max_frames).is_some() => {}
            Self::Long if settings.target_cer.or(settings.target_ser).is_some() => {}
            Self::Long if settings.rare_events == Some(true) => {}
            Self::Long => {
                let has_rule = settings.frame_errors.is_some() || settings.rare_events.is_some();
                let deep = SimulationSettings {
                    rare_events: Some(true),
                    target_cer: Some(1e-15),
                    ..settings.clone()
                };
                match plan(&deep, Some(design), None) {
                    Ok(plan) if symbols <= MAX_ESTIMATED_SYMBOLS && !has_rule => return Ok(plan),
                    _ => settings.target_cer = Some(1e-7),
                }
            }
        }
        plan(&settings, Some(design), trace)
    }

    /// The same for a design that is a stream. A short run counts down to an SER of 1e-6 for a few
    /// seconds. A long run with no stop rule also estimates the rates that are too low to count.
    pub fn stream_plan(
        self,
        design: &Design,
        trace: Option<&Trace>,
    ) -> Result<StreamPlan, PlanError> {
        let mut design = design.clone();
        design.settings.simulation = few_curves(&design);
        let settings = &mut design.settings.simulation;
        match self {
            Self::Short => {
                (settings.packets, settings.frame_errors) = (None, Some(50));
                (settings.target_ser, settings.time_limit) =
                    (Some(1e-6), Some(Duration::from_secs(10)));
            }
            Self::Long if settings.packets.is_some() => {}
            Self::Long if settings.target_ser.is_none() && settings.rare_events != Some(false) => {
                settings.rare_events = Some(true);
            }
            Self::Long => settings.target_ser = settings.target_ser.or(Some(1e-8)),
        }
        settings.rare_events = settings.rare_events.filter(|_| trace.is_none());
        stream::plan(&design, trace)
    }
}

/// The design's settings, with at most four curves taken from a long threshold table.
fn few_curves(design: &Design) -> SimulationSettings {
    let mut settings = design.settings.simulation.clone();
    if let Some(listed @ [_, _, _, _, _, ..]) = design.settings.window.windows.as_deref() {
        let sorted = listed.iter().copied().sorted().collect_vec();
        let last = sorted.len() - 1;
        let thinned = [0, last / 3, last - 1, last].map(|index| sorted[index]);
        settings.windows.get_or_insert(thinned.to_vec());
    }
    settings
}

/// Makes the requests for the runs of one lifted design.
#[derive(Clone, Copy)]
pub struct RunPresets<'a> {
    pub design: &'a Design,
    pub lift: &'a Lift,
    /// A trace to replay in place of the design's channel.
    pub trace: Option<&'a Trace>,
}

impl<'a> RunPresets<'a> {
    /// The short run.
    pub fn short(self) -> Result<SimulateRequest<'a>, PlanError> {
        let plan = RunLength::Short.plan(self.design, self.trace)?;
        SimulateRequest::of_lift(self.design, self.lift, plan)
    }

    /// The run of a design that is a stream. With a `folder`, it is the long run, which continues as
    /// [`long`](Self::long) describes.
    pub fn stream(
        self,
        folder: Option<&Path>,
        opened: Option<AnyRunFile>,
        context: &Context,
    ) -> Result<StreamRequest, Box<dyn Error>> {
        let length = folder.map_or(RunLength::Short, |_| RunLength::Long);
        let plan = length.stream_plan(self.design, self.trace)?;
        let source = CodeSource::lifted(self.design, self.lift);
        let mut request = StreamRequest::new(self.lift.code(), source, plan, context)?;
        request.storage = folder.map(|folder| RunStorage::Cache(request.file.resume_in(folder)));
        if let Some(AnyRunFile::Stream(opened)) = opened {
            let _ = request.file.resume(opened);
        }
        Ok(request)
    }

    /// The long run of a stream that is saved in `folder`, if it has any counts. `short` is the
    /// request for the stream's short run, which has its dimensions already.
    pub fn saved_stream(self, short: &StreamRequest, folder: &Path) -> Option<RunFile<StreamRun>> {
        let plan = RunLength::Long.stream_plan(self.design, self.trace).ok()?;
        let run = StreamRun::new(plan, *short.file.run.shape());
        let mut file = RunFile::new(short.file.source.clone(), run);
        file.resume_in(folder);
        (file.run.packets() > 0).then_some(file)
    }

    /// The estimates that follow the `short` run. There are none if it is unfinished, or if they
    /// are turned off, too slow or not applicable.
    pub fn estimates(self, short: RunFile) -> Option<SimulateRequest<'a>> {
        let rare_events = RareEvents {
            runs: Some(6),
            target: Some(TargetRate::Cer(1e-9)),
        };
        let is_wanted = self.design.settings.simulation.rare_events != Some(false)
            && short.run.is_finished()
            && short.run.shape().symbols <= MAX_ESTIMATED_SYMBOLS;
        let run = short
            .run
            .with_estimates(rare_events, Duration::from_secs(20));
        let file = RunFile::new(short.source, run.filter(|_| is_wanted)?);
        Some(SimulateRequest::continuing(self.lift.code(), file))
    }

    /// The long run, which is saved in `folder`. It continues from the state saved there or from the
    /// `opened` file, whichever is further on. The opened file is never written to.
    pub fn long(
        self,
        folder: &Path,
        opened: Option<AnyRunFile>,
    ) -> Result<SimulateRequest<'a>, PlanError> {
        let resumed = |design: &Design| {
            let plan = RunLength::Long.plan(design, self.trace)?;
            let mut request = SimulateRequest::of_lift(design, self.lift, plan)?;
            request.storage = Some(RunStorage::Cache(request.file.resume_in(folder)));
            Ok::<_, PlanError>(request)
        };
        // A saved run that only counts frames continues as it is, although a new run would estimate.
        let mut counting = self.design.clone();
        counting
            .settings
            .simulation
            .rare_events
            .get_or_insert(false);
        let mut request = match resumed(&counting) {
            Ok(request) if request.file.run.frames() > 0 => request,
            _ => resumed(self.design)?,
        };
        if let Some(AnyRunFile::Frames(opened)) = opened {
            // An opened run with other settings cannot be continued, and is ignored.
            let _ = request.file.resume(opened);
        }
        Ok(request)
    }
}
