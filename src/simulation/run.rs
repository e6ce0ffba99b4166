//! The whole state of a run, as a plain value that can be shown, saved and taken up again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::counts::{Counts, NeededWindows};
use super::decoder::has_window;
use super::error::SettingsError;
use super::interrupt::Fault;
use super::payload::Payload;
use super::plan::{Plan, Sweep};
use super::rare::{self, Curve};
use super::steps::Steps;
use crate::code::Code;
use crate::ensemble::ErasureRate;

/// The dimensions of the code, which turn counts into rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shape {
    /// The code length n.
    pub symbols: usize,
    /// The symbols that are never sent.
    pub punctured: usize,
    /// The design n − k.
    pub checks: usize,
    /// L, or 1 for a matrix with no design.
    pub steps: usize,
    /// m_s.
    pub memory: usize,
}

impl Shape {
    /// The dimensions of `code`.
    pub fn of(code: &Code) -> Self {
        let steps = Steps::of(code);
        Self {
            symbols: code.symbols(),
            punctured: code.punctured().len(),
            checks: code.checks(),
            steps: steps.length,
            memory: steps.memory,
        }
    }

    /// The symbols that cross the channel.
    pub fn sent(&self) -> usize {
        self.symbols - self.punctured
    }

    /// The design dimension k.
    pub(super) fn data(&self) -> usize {
        self.symbols.saturating_sub(self.checks)
    }
}

/// The results at one erasure rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// ε.
    pub erasure_rate: ErasureRate,
    /// For each decoder of the plan. All have seen the same frames, as far as each has got.
    pub counts: Vec<Counts>,
    /// The windows that the frames needed. It has no frames unless the plan asks for it.
    pub needed: NeededWindows,
}

impl Point {
    /// The frames drawn so far.
    pub fn frames(&self) -> u64 {
        self.counts
            .iter()
            .map(|counts| counts.frames)
            .max()
            .unwrap_or(0)
    }
}

/// A plan and all that has been counted for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub(super) plan: Plan,
    pub(super) shape: Shape,
    pub(super) seconds: f64,
    pub(super) points: Vec<Point>,
    /// The runs of splitting, by the decoder's place in the plan.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) curves: BTreeMap<usize, Curve>,
    /// The runs of the lifts after the first, as far as they have begun.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) later_lifts: Vec<Run>,
    /// Packets to send in each frame. They change no count, so they are not saved.
    #[serde(skip)]
    pub(super) payload: Option<Payload>,
    /// What stopped the last call of `advance`, if anything went wrong.
    #[serde(skip)]
    pub(super) fault: Option<Fault>,
}

impl Run {
    /// A run of `plan` on `code`, with nothing counted yet.
    pub fn new(plan: Plan, code: &Code) -> Result<Self, SettingsError> {
        if code.chain().is_none() && (plan.needed_windows || has_window(&plan.decoders)) {
            return Err(SettingsError::NoSteps);
        }
        if plan.lifts > 1 && plan.channel.trace().is_some() {
            return Err(SettingsError::Conflict {
                key: "lifts",
                other: "trace",
                reason: "every lift would see the same losses, so the interval would be too narrow",
            });
        }
        plan.check_rare_events()?;
        if plan.rare_events.is_some() && code.symbols() > rare::MOST_SYMBOLS {
            let obstacle = "for a code of more than 2,500,000 symbols: lower M or L";
            return Err(SettingsError::RareEvents(obstacle));
        }
        let mut run = Self::empty(plan, Shape::of(code));
        run.set_points(run.planned_rates()?);
        Ok(run)
    }

    pub(super) fn empty(plan: Plan, shape: Shape) -> Self {
        Self {
            plan,
            shape,
            seconds: 0.0,
            points: Vec::new(),
            curves: BTreeMap::new(),
            later_lifts: Vec::new(),
            payload: None,
            fault: None,
        }
    }

    /// The run of lift number `index`, with nothing counted yet. The first lift's is this one.
    pub(super) fn for_lift(&self, index: usize) -> Self {
        let plan = Plan {
            seed: self.plan.seed.wrapping_add(index as u64),
            lifts: 1,
            time_limit: None,
            ..self.plan.clone()
        };
        let mut run = Self::empty(plan, self.shape);
        run.set_points(self.erasure_rates());
        for (&decoder, curve) in &self.curves {
            run.curves
                .insert(decoder, Curve::at(curve.erasure_rates.clone()));
        }
        run
    }

    /// The runs of the single lifts, as far as they have begun.
    pub fn begun_lifts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.later_lifts)
    }

    /// The erasure rates at which frames are counted.
    pub(super) fn erasure_rates(&self) -> Vec<ErasureRate> {
        self.points.iter().map(|point| point.erasure_rate).collect()
    }

    /// The splitting of the plan's decoder number `decoder` in the first lift, once it has begun.
    pub fn curve(&self, decoder: usize) -> Option<&Curve> {
        self.curves.get(&decoder)
    }

    /// The rates that the plan names, which is none for an automatic grid.
    pub(super) fn planned_rates(&self) -> Result<Vec<ErasureRate>, SettingsError> {
        let sent = self.shape.sent();
        match self.plan.sweep {
            _ if sent == 0 => Err(SettingsError::NothingSent),
            Sweep::Automatic => Ok(Vec::new()),
            Sweep::ErasureRates(ref rates) => Ok(rates.clone()),
            Sweep::BurstLength(length) => match ErasureRate::try_from(length / sent as f64) {
                Ok(rate) if length.fract() == 0.0 => Ok(vec![rate]),
                _ => Err(SettingsError::SolidBurst { length, sent }),
            },
        }
    }

    pub(super) fn set_points(&mut self, rates: Vec<ErasureRate>) {
        let point = |erasure_rate| Point {
            erasure_rate,
            counts: vec![Counts::default(); self.plan.decoders.len()],
            needed: NeededWindows::default(),
        };
        self.points = rates.into_iter().map(point).collect();
    }

    /// Takes over the counts of `earlier`, a run of the same plan and code.
    pub fn take_counts(&mut self, earlier: Self) {
        self.points = earlier.points;
        self.seconds = earlier.seconds;
        self.curves = earlier.curves;
        self.later_lifts = earlier.later_lifts;
    }

    /// Sends `payload` in every frame from now on.
    pub fn carry(&mut self, payload: Payload) {
        self.payload = Some(payload);
    }

    /// The packets that its frames carry, if any.
    pub fn payload(&self) -> Option<&Payload> {
        self.payload.as_ref()
    }

    /// Why the run could not go on, after [`Ending::Failed`](super::Ending::Failed).
    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// What is simulated.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The dimensions of the code.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The points by rising erasure rate. There are none until an automatic grid has been chosen.
    pub fn points(&self) -> &[Point] {
        &self.points
    }
}
