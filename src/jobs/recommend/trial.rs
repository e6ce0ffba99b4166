//! Judging one design against a budget: first cheaply, to choose it, and then with fresh erasures, to
//! confirm it.

use super::kind::CodeKind;
use super::request::LinkBudget;
use crate::analysis::threshold::threshold;
use crate::code::{Lift, StreamCode, StreamDecoding};
use crate::ensemble::{ErasureRate, Window};
use crate::formats::design::Design;
use crate::jobs::Context;
use crate::jobs::code::lift;
use crate::jobs::run::{frame_reading, stream_reading};
use crate::simulation::rare::{RateQuery, error_rates};
use crate::simulation::screening::sample_delay;
use crate::simulation::stream::{
    DelaySummary, EstimateGoal, StreamDeadline, StreamEstimate, StreamEstimator, StreamReceiver,
};
use crate::simulation::{MeasuredRate, Patterns, RateMethod, SimulationSettings, Trace};
use crate::support::{Cancel, Cancelled};

/// The symbols of frames that are counted to confirm a design. ML decoding gets a tenth of them.
const CONFIRMING_SYMBOLS: u64 = 1_000_000_000;
/// The counted errors, or else the runs of splitting for a block code and for a chain, that confirm it.
const CONFIRMING_ERRORS: u64 = 1000;
const CONFIRMING_RUNS: (u64, u64) = (24, 12);
/// A block of up to this many symbols gets three times the runs. Its narrower interval confirms a
/// higher rate.
const SHORT_BLOCK: usize = 3000;
/// If a design at the target would have fewer errors than this, its rates are estimated.
const COUNTABLE_ERRORS: f64 = 150.0;
/// The work of a screening: the symbols of frames, the nanoseconds and the fewest trials of a stream's
/// estimate, and the search for stopping sets.
const SCREENING_SYMBOLS: u64 = 500_000_000;
const SCREENING_WORK: (u64, u64) = (500_000_000, 120);
const SEARCH_WORK: u64 = 30_000_000;
/// The packets for which a stream is screened on a trace, and the most passes over it.
const TRACE_PACKETS: u64 = 5_000_000;
const MAX_TRACE_PASSES: u64 = 16;
/// The highest loss rate is interpolated between two SERs that differ by at most this factor.
const MAX_INTERPOLATED_FACTOR: f64 = 30.0;
const MAX_LOSS_TRIALS: usize = 4;

/// The error rates of one run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinkRates {
    pub ser: MeasuredRate,
    /// The codeword error rate, if frames were simulated.
    pub cer: Option<f64>,
    pub method: RateMethod,
}

/// A design that meets a budget, with what was measured on it.
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    /// The design, with the settings of the run that confirmed it.
    pub design: Design,
    pub kind: CodeKind,
    /// The window of a frame code.
    pub window: Window,
    /// The longest delay of a packet, in slots.
    pub delay_symbols: usize,
    /// The threshold of a frame code under peeling.
    pub threshold: Option<f64>,
    /// The rates on the budget's model, and on its trace.
    pub on_model: LinkRates,
    pub on_trace: Option<LinkRates>,
    /// Whether the trace is long enough to show by itself that the design meets the target.
    pub trace_suffices: bool,
    /// The delay of the packets on the model, and the encoder wait, when it is sent as a stream.
    pub delay: Option<DelaySummary>,
    pub encoder_wait: Option<f64>,
    /// An estimate of the highest loss rate of the model at which it meets the target.
    pub max_loss: Option<f64>,
}

impl Measured {
    pub fn rate(&self) -> f64 {
        self.design.ensemble.rate()
    }

    /// The rates of the run that confirmed it: those of the trace if that suffices.
    pub fn rates(&self) -> LinkRates {
        self.on_trace
            .filter(|_| self.trace_suffices)
            .unwrap_or(self.on_model)
    }
}

/// A design that has been lifted.
pub(super) struct DesignTrial<'a> {
    design: Design,
    kind: CodeKind,
    window: Window,
    /// The longest delay of a packet, in slots.
    delay: usize,
    lift: Lift,
    /// The code as a stream, unless it is a frame code under peeling.
    stream: Option<StreamCode>,
    budget: &'a LinkBudget,
    cancel: &'a Cancel,
}

impl<'a> DesignTrial<'a> {
    /// Lifts `design`, unless that is impossible. A stream gets the deadline `delay`.
    pub fn new(
        design: Design,
        (kind, window, delay): (CodeKind, Window, usize),
        budget: &'a LinkBudget,
        cancel: &'a Cancel,
    ) -> Result<Option<Self>, Cancelled> {
        let lift = lift(&design, &Context::new(cancel)).ok();
        let needs_stream = !matches!(kind, CodeKind::Block | CodeKind::Coupled);
        let stream = (lift.as_ref().filter(|_| needs_stream))
            .and_then(|lift| StreamCode::new(lift.code(), cancel).ok());
        cancel.check()?;
        let delay = match kind.is_stream() {
            true => delay,
            false => window.delay_symbols(&design.ensemble, design.settings.lift.size),
        };
        Ok(
            (lift.filter(|_| stream.is_some() == needs_stream)).map(|lift| Self {
                design,
                kind,
                window,
                delay,
                lift,
                stream,
                budget,
                cancel,
            }),
        )
    }

    fn receiver(&self) -> StreamReceiver {
        StreamReceiver {
            deadline: StreamDeadline {
                slots: self.delay as u64,
                window: None,
            },
            decoding: self.kind.decoding(),
        }
    }

    fn patterns(&self, rate: ErasureRate, seed: u64) -> Patterns {
        let channel = self.budget.model.clone();
        Patterns {
            channel,
            rate,
            seed,
        }
    }

    /// A quick SER on the model at this erasure `rate`. With a `target`, it ends once that is decided.
    /// `None` if the decoder stalls, or is beyond a limit.
    pub fn screen(
        &self,
        rate: ErasureRate,
        target_ser: Option<f64>,
    ) -> Result<Option<MeasuredRate>, Cancelled> {
        let (code, seed) = (self.lift.code(), self.budget.seed);
        // A short delay with a high target needs less work, and has no hidden floor.
        let effort = (1e-6 / self.budget.target_ser)
            .sqrt()
            .max(self.delay as f64 / 2000.0)
            .min(1.0);
        let scaled = |work: u64| (effort * work as f64) as u64;
        let Some(stream) = &self.stream else {
            let query = RateQuery {
                window: self.window,
                channel: self.budget.model.clone(),
                erasure_rate: rate,
                seed,
                target_ser,
                work: SCREENING_SYMBOLS,
                search_work: scaled(SEARCH_WORK),
            };
            return Ok(Some(error_rates(code, &query, self.cancel)?.ser));
        };
        let goal = EstimateGoal {
            factor: 1.15,
            target_ser,
            work: scaled(SCREENING_WORK.0),
            min_trials: SCREENING_WORK.1,
        };
        let mut estimator =
            StreamEstimator::new(code, stream, self.receiver(), scaled(SEARCH_WORK));
        let estimate = estimator.estimate(&self.patterns(rate, seed), goal, self.cancel);
        self.cancel.check()?;
        Ok(estimate.ok().and_then(StreamEstimate::ser))
    }

    /// The SER on the budget's trace, from a short run. A short trace is replayed several times, so that
    /// the result does not depend on where in a step its worst burst falls.
    pub fn screen_trace(&self, trace: &Trace) -> Result<Option<f64>, Cancelled> {
        let mut design = self.configured(self.budget.seed, CONFIRMING_SYMBOLS / 10);
        if self.kind.is_stream() {
            let (settings, packets) = (&mut design.settings.simulation, trace.packets() as u64);
            let passes = (TRACE_PACKETS / packets).clamp(1, MAX_TRACE_PASSES);
            (settings.packets, settings.frame_errors) = (Some(passes * packets), None);
        }
        Ok(self
            .simulate(&design, Some(trace))?
            .map(|(rates, _)| rates.ser.value))
    }

    /// The design with the settings of a run that counts up to this many `symbols` of frames, and
    /// estimates what that cannot show.
    pub fn configured(&self, seed: u64, symbols: u64) -> Design {
        let (mut design, budget) = (self.design.clone(), self.budget);
        let is_ml = self.kind.decoding() == StreamDecoding::Ml;
        // A design at the target has at least the errors that are wanted in this many frames.
        let enough = (CONFIRMING_ERRORS as f64 / budget.target_ser) as u64;
        let affordable =
            (symbols / if is_ml { 10 } else { 1 }).div_ceil(self.lift.code().symbols() as u64);
        // A failed block loses about as many symbols as it has parity, and a failed chain only a part of that.
        let loss = (1.0 - design.ensemble.rate())
            * if self.kind == CodeKind::Coupled {
                0.25
            } else {
                1.0
            };
        let is_rare = affordable as f64 * budget.target_ser / loss < COUNTABLE_ERRORS;
        let has_frames = !self.kind.is_stream();
        design.settings.simulation = SimulationSettings {
            seed,
            erasure_rates: Some(vec![budget.erasure_rate]),
            ml: is_ml.then_some(true),
            frame_errors: Some(CONFIRMING_ERRORS),
            max_frames: has_frames.then_some(enough.min(affordable)),
            needed_windows: has_frames.then_some(false),
            rare_events: (is_rare && !is_ml || !has_frames).then_some(true),
            splitting_runs: match self.kind {
                CodeKind::Block if is_rare && self.delay <= SHORT_BLOCK => {
                    Some(3 * CONFIRMING_RUNS.0)
                }
                CodeKind::Block if is_rare => Some(CONFIRMING_RUNS.0),
                CodeKind::Coupled if is_rare => Some(CONFIRMING_RUNS.1),
                _ => None,
            },
            // Splitting is too slow for ML decoding, so such a block code is estimated as a stream.
            delay: (!has_frames || is_ml && is_rare).then_some(self.delay as u64),
            ..SimulationSettings::on(&budget.model)
        };
        design
    }

    /// Runs the simulation that `design` specifies, and returns its rates and any delays. `None` if it
    /// cannot be run, if its result is unreliable, or if the decoder does not recover from a failure.
    fn simulate(
        &self,
        design: &Design,
        trace: Option<&Trace>,
    ) -> Result<Option<(LinkRates, Option<DelaySummary>)>, Cancelled> {
        let mut design = design.clone();
        let settings = &mut design.settings.simulation;
        let is_stream = self.kind.is_stream() || settings.delay.is_some() && trace.is_none();
        match trace {
            Some(_) => (settings.rare_events, settings.splitting_runs) = (None, None),
            None if is_stream => settings.rare_events = Some(true),
            None => {}
        }
        let result = if is_stream {
            let reading = stream_reading(&design, &self.lift, trace, self.cancel);
            let reading = reading.filter(|reading| {
                let stalls = reading.stalled_ser.is_some()
                    || reading.estimate == Some(StreamEstimate::Stalls);
                !stalls && reading.recovers() != Some(false)
            });
            reading.and_then(|reading| {
                let (ser, method) = (reading.ser?, reading.method);
                Some((
                    LinkRates {
                        ser,
                        cer: None,
                        method,
                    },
                    reading.delay,
                ))
            })
        } else {
            let rates = frame_reading(&design, &self.lift, trace, self.cancel)
                .and_then(|reading| reading.rates);
            rates.map(|rates| {
                let (ser, cer, method) = (rates.ser, Some(rates.cer.value), rates.method);
                (LinkRates { ser, cer, method }, None)
            })
        };
        self.cancel.check().map(|()| result)
    }

    /// The design, if ordinary runs with a `seed` that nothing else has used show that it meets the
    /// target on the model, and if it also stays within the target on the trace.
    pub fn confirm(&self, seed: u64) -> Result<Option<Measured>, Cancelled> {
        let (design, target) = (
            self.configured(seed, CONFIRMING_SYMBOLS),
            self.budget.target_ser,
        );
        let mut on_trace = None;
        if let Some(trace) = &self.budget.trace {
            on_trace = self.simulate(&design, Some(trace))?.map(|(rates, _)| rates);
            if on_trace.is_none_or(|rates| rates.ser.value > target) {
                return Ok(None);
            }
        }
        let Some((on_model, delay)) = self
            .simulate(&design, None)?
            .filter(|(rates, _)| rates.ser.high <= target)
        else {
            return Ok(None);
        };
        let planned = self
            .stream
            .is_none()
            .then(|| StreamCode::new(self.lift.code(), self.cancel).ok());
        let stream = self
            .stream
            .as_ref()
            .or(planned.as_ref().and_then(Option::as_ref));
        let patterns = self.patterns(self.budget.erasure_rate, seed);
        let delay = delay
            .or_else(|| sample_delay(stream?, self.receiver(), &patterns, self.cancel).ok()?);
        let query = self.stream.is_none().then(|| design.query(self.window));
        let threshold =
            query.and_then(|query| threshold(&design.ensemble, &query, self.cancel).ok());
        self.cancel.check()?;
        let symbols = if self.kind.is_stream() {
            self.delay
        } else {
            self.lift.code().symbols()
        };
        Ok(Some(Measured {
            design,
            kind: self.kind,
            window: self.window,
            delay_symbols: self.delay,
            threshold: threshold.map(|threshold| threshold.lower()),
            on_model,
            on_trace,
            trace_suffices: self.budget.trace_suffices(symbols)
                && on_trace.is_some_and(|rates| rates.ser.high <= target),
            delay,
            encoder_wait: stream.map(StreamCode::encoder_wait),
            max_loss: None,
        }))
    }

    /// Estimates the highest loss rate at which the design meets the target, given the upper end of its
    /// `ser` at the budget's. It interpolates between the upper ends of intervals, on logarithmic axes.
    pub fn max_loss(&self, ser: f64) -> Result<f64, Cancelled> {
        let (budget, log) = (self.budget, libm::log);
        let (own, target) = (budget.erasure_rate.get(), budget.target_ser);
        let capacity = (1.0 - self.design.ensemble.rate()).min(budget.model.max_erasure_rate());
        let (mut passed, mut failed) = ((own, ser), None);
        let crossing = |passed: (f64, f64), failed: (f64, f64), ser: f64| {
            let part = log(ser / passed.1) / log(failed.1 / passed.1);
            passed.0 * libm::pow(failed.0 / passed.0, part)
        };
        for _ in 0..MAX_LOSS_TRIALS {
            // Without a point that fails, assume that most erasures stay lost at the capacity.
            let upper = failed.unwrap_or((capacity, capacity / 2.0));
            let aim = if failed.is_some() {
                target
            } else {
                (3.0 * target).min(upper.1)
            };
            let Ok(rate) = ErasureRate::try_from(crossing(passed, upper, aim)) else {
                break;
            };
            match self.screen(rate, Some(target))?.map_or(1.0, |ser| ser.high) {
                ser if ser <= target => passed = (rate.get(), ser),
                ser => failed = Some((rate.get(), ser)),
            }
            if failed.is_some_and(|failed| failed.1 <= MAX_INTERPOLATED_FACTOR * passed.1) {
                break;
            }
        }
        Ok(failed.map_or(passed.0, |failed| crossing(passed, failed, target)))
    }
}
