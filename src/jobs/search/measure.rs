//! Measuring a finalist at its operating point, with a lift and erasures that took no part in
//! choosing it.

use std::time::Instant;

use crate::code::{GirthTarget, Lift, StreamDecoding};
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::jobs::Context;
use crate::jobs::code::lift;
use crate::jobs::run::{frame_reading, stream_reading};
use crate::search::OperatingPoint;
use crate::simulation::rare::{FloorEstimate, RateQuery, floor_estimate};
use crate::simulation::stream::StreamReading;
use crate::simulation::{MeasuredRate, MeasuredRates, SimulationSettings};
use crate::support::Cancel;

/// The errors, or failures of a stream, at which counting stops.
const ERRORS: u64 = 100;
/// The symbols of frames at which it stops otherwise.
const MAX_SYMBOLS: u64 = 4_000_000_000;
/// With fewer errors than this, a short code's error rate is estimated by splitting.
const FEW_ERRORS: f64 = 10.0;
const MAX_SPLITTING_SYMBOLS: usize = 25_000;
const SPLITTING_RUNS: u64 = 8;
/// The girth to aim for. Dense protographs seldom reach more, and trying is slow.
const GIRTH: u32 = 8;
/// The budget of the search for stopping sets: for each edge of the code, and in all.
const SEARCH_WORK: (u64, u64) = (10_000, 150_000_000);
/// An error floor is high if it is at least this fraction of the error rate.
const HIGH_FLOOR: f64 = 0.1;

/// The simulated error rates of a design.
#[derive(Clone, Debug, PartialEq)]
pub enum SimulatedRates {
    Frames { rates: MeasuredRates, frames: u64 },
    Stream(Box<StreamReading>),
}

/// What was measured on a finalist.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub rates: SimulatedRates,
    /// The error floor, unless its search was stopped.
    pub floor: Option<FloorEstimate>,
}

impl Measurement {
    /// The codeword error rate. A stream has none.
    pub fn cer(&self) -> Option<MeasuredRate> {
        match &self.rates {
            SimulatedRates::Frames { rates, .. } => Some(rates.cer),
            SimulatedRates::Stream(_) => None,
        }
    }

    pub fn ser(&self) -> Option<MeasuredRate> {
        match &self.rates {
            SimulatedRates::Frames { rates, .. } => Some(rates.ser),
            SimulatedRates::Stream(reading) => reading.ser,
        }
    }

    pub fn stream(&self) -> Option<&StreamReading> {
        match &self.rates {
            SimulatedRates::Frames { .. } => None,
            SimulatedRates::Stream(reading) => Some(reading),
        }
    }

    /// The rate that designs are ranked by: the CER, or the SER of a stream.
    pub fn ranked(&self) -> Option<MeasuredRate> {
        self.cer().or(self.ser())
    }

    /// The error floor of that rate.
    pub fn floor_rate(&self) -> Option<f64> {
        (self.floor).map(|floor| {
            if self.stream().is_some() {
                floor.ser
            } else {
                floor.cer
            }
        })
    }

    /// Whether small stopping sets cause a large part of the errors, or may do so.
    pub fn has_high_floor(&self) -> bool {
        let rates = self.ranked().zip(self.floor_rate());
        rates.is_some_and(|(rate, floor)| {
            floor
                > HIGH_FLOOR
                    * if rate.is_bound() {
                        rate.high
                    } else {
                        rate.value
                    }
        })
    }

    /// A number by which to sort, with the best first. A stream that stalls comes last.
    pub(super) fn badness(&self) -> f64 {
        let stalls = self.stream().is_some_and(StreamReading::is_misleading);
        let rate = self.ranked().map_or(1.0, |rate| rate.value);
        f64::from(u8::from(stalls))
            + rate.max(self.floor_rate().filter(|_| rate == 0.0).unwrap_or(0.0))
    }
}

/// Gives `design` the settings with which `simulate` measures it at `point`. Their `seed` must be
/// one that the search did not use.
pub fn configure(design: &mut Design, point: &OperatingPoint, seed: u64) {
    let (ensemble, settings) = (&design.ensemble, &mut design.settings);
    settings.lift.seed = seed;
    settings.lift.girth = GirthTarget::new(GIRTH)
        .ok()
        .filter(|_| settings.lift.size > 1);
    let common = SimulationSettings {
        seed,
        erasure_rates: Some(vec![point.erasure_rate]),
        ..SimulationSettings::on(&point.channel)
    };
    settings.simulation = match ensemble.is_stream() {
        true => SimulationSettings {
            delay: Some(point.delay as u64),
            ml: (point.decoding == StreamDecoding::Ml).then_some(true),
            frame_errors: Some(ERRORS),
            ..common
        },
        false => SimulationSettings {
            needed_windows: Some(false),
            max_iterations: point.max_iterations,
            frame_errors: Some(ERRORS),
            max_frames: Some(
                (MAX_SYMBOLS / (ensemble.code_length(settings.lift.size) as u64 + 1000)).max(512),
            ),
            ..common
        },
    };
}

/// Measures a `design` that [`configure`] has prepared. If errors are too rare to count, its settings
/// are changed to estimate them. `None` if the design cannot be lifted, or if it is stopped before
/// any frame is decoded.
pub fn measure(
    design: &mut Design,
    (window, point): (Window, &OperatingPoint),
    deadline: Option<Instant>,
    cancel: &Cancel,
) -> Option<Measurement> {
    let lift = lift(design, &Context::new(cancel)).ok()?;
    let query = RateQuery {
        window,
        channel: point.channel.clone(),
        erasure_rate: point.erasure_rate,
        seed: 0,
        target_ser: None,
        work: 0,
        search_work: (SEARCH_WORK.0 * lift.code().edges() as u64).min(SEARCH_WORK.1),
    };
    let halfway =
        deadline.map(|end| Instant::now() + end.saturating_duration_since(Instant::now()) / 2);
    let floor = floor_estimate(lift.code(), &query, &cancel.child(halfway))
        .ok()
        .flatten();
    let timed = &cancel.child(deadline);
    if design.ensemble.is_stream() {
        let rates = SimulatedRates::Stream(Box::new(stream_reading(design, &lift, None, timed)?));
        return Some(Measurement { rates, floor });
    }
    let (mut rates, mut frames) = simulate_frames(design, &lift, timed)?;
    let can_estimate =
        lift.code().symbols() <= MAX_SPLITTING_SYMBOLS && point.max_iterations.is_none();
    if can_estimate && rates.cer.value * (frames as f64) < FEW_ERRORS {
        let mut estimating = design.clone();
        let simulation = &mut estimating.settings.simulation;
        (simulation.rare_events, simulation.splitting_runs) = (Some(true), Some(SPLITTING_RUNS));
        simulation.max_frames = None;
        let estimated = simulate_frames(&estimating, &lift, timed);
        if let Some(better) = estimated
            .filter(|(estimated, _)| estimated.cer.high < rates.cer.high && !timed.is_cancelled())
        {
            ((rates, frames), *design) = (better, estimating);
        }
    }
    Some(Measurement {
        rates: SimulatedRates::Frames { rates, frames },
        floor,
    })
}

fn simulate_frames(design: &Design, lift: &Lift, cancel: &Cancel) -> Option<(MeasuredRates, u64)> {
    let reading = frame_reading(design, lift, None, cancel)?;
    Some((reading.rates?, reading.counts.frames))
}
