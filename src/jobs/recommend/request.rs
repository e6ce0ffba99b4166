//! What a link requires of a code.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::kind::CodeKind;
use crate::ensemble::ErasureRate;
use crate::formats::fields::{fields, stored_as_word, time_limit};
use crate::formats::numbers;
use crate::simulation::{Channel, Trace};

/// The shortest and the longest delay that can be requested, in symbols.
const DELAYS: (usize, usize) = (32, 1_000_000);
const MIN_TARGET: f64 = 1e-14;
/// With no error in N frames, the upper end of the 95% interval is this number divided by N.
const NO_ERRORS: f64 = 3.69;

/// A packet loss rate, typed as a fraction or as a percentage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss(pub ErasureRate);

impl FromStr for Loss {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fraction = match text.trim().strip_suffix('%') {
            // Moving the decimal point in the text makes 0.7% exactly the same number as 0.007.
            Some(percent) => {
                numbers::real(percent).and_then(|percent| numbers::real(&format!("{percent}e-2")))
            }
            None => numbers::real(text),
        };
        let rate = ErasureRate::try_from(fraction.map_err(|error| error.to_string())?);
        (rate.map(Self)).map_err(|error| format!("{error}; for five per cent, write 5% or 0.05"))
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Use a percentage only if it reads back as exactly the same number.
        let percent = format!("{}%", 100.0 * self.0.get());
        match percent.parse() == Ok(*self) {
            true => f.write_str(&percent),
            false => self.0.fmt(f),
        }
    }
}

stored_as_word!(Loss);

/// A link as the user states it. [`RecommendField`] describes the fields that can be typed.
#[derive(Clone, Debug, PartialEq)]
pub struct RecommendRequest {
    pub loss: Option<Loss>,
    pub burst_length: Option<f64>,
    pub delay: usize,
    pub target_ser: f64,
    pub stream: bool,
    pub ml: bool,
    /// Recorded losses, which take the place of the loss and the burst length.
    pub trace: Option<Trace>,
    pub seed: u64,
    pub time_limit: Option<Duration>,
}

impl Default for RecommendRequest {
    fn default() -> Self {
        Self {
            loss: None,
            burst_length: None,
            delay: 2000,
            target_ser: 1e-6,
            stream: false,
            ml: false,
            trace: None,
            seed: 1,
            time_limit: None,
        }
    }
}

fields! {
    /// A field of a [`RecommendRequest`].
    pub enum RecommendField for RecommendRequest;

    Loss loss "the fraction of packets that the link loses, such as 0.05 or 5%" =>
        field("", "packet loss", Value("FRACTION")).unset("the trace's");
    BurstLength burst_length "the mean length of a burst of losses" =>
        field("", "mean burst", Value("SYMBOLS")).unset("no bursts");
    Delay delay "the maximum number of packets that may be sent while one waits to be decoded" =>
        field("", "delay, packets", Value("SYMBOLS")).required();
    TargetSer target_ser "the fraction of packets that may stay lost, such as 1e-6" =>
        field("", "residual loss", Value("SER")).required();
    Stream stream "recommend endless streams, with ML decoding and with peeling, instead of frame codes" =>
        field("", "streams", Switch);
    Ml ml "also consider frame codes under maximum-likelihood (ML) decoding" =>
        field("", "ML for frames", Switch);
    Seed seed "the seed of the designs, the lifts and the erasures" =>
        field("", "seed", Value("N"));
    TimeLimit time_limit "stop after this long, such as 90, 20m or 8h" =>
        field("", "time limit", Value("TIME")).unset("none"),
        time_limit;
}

impl RecommendRequest {
    /// Checks the request, and chooses the channel model.
    ///
    /// A trace is modelled by the Gilbert-Elliott channel with the same loss rate and mean burst
    /// length. If the bursts are no longer than those of independent losses, the model is the BEC.
    pub fn budget(&self) -> Result<LinkBudget, BudgetError> {
        let (erasure_rate, burst_length) = match (&self.trace, self.loss) {
            (Some(trace), _) => (trace.erasure_rate(), trace.mean_burst()),
            (None, Some(Loss(rate))) => (rate, self.burst_length.unwrap_or(1.0)),
            (None, None) => return Err(BudgetError::NoLoss),
        };
        if !(1.0..=1e9).contains(&burst_length) {
            return Err(BudgetError::BurstLength);
        }
        if !(DELAYS.0..=DELAYS.1).contains(&self.delay) {
            return Err(BudgetError::Delay);
        }
        if !(MIN_TARGET..erasure_rate.get()).contains(&self.target_ser) {
            return Err(BudgetError::Target(erasure_rate));
        }
        let is_wanted = |kind: &CodeKind| match kind {
            CodeKind::Stream(_) => self.stream,
            CodeKind::MlBlock => self.ml && !self.stream,
            CodeKind::Block | CodeKind::Coupled => !self.stream,
        };
        Ok(LinkBudget {
            kinds: CodeKind::ALL.into_iter().filter(is_wanted).collect(),
            model: match burst_length * (1.0 - erasure_rate.get()) > 1.0 {
                true => Channel::Gec { burst_length },
                false => Channel::Bec,
            },
            trace: self.trace.clone(),
            erasure_rate,
            delay: self.delay,
            target_ser: self.target_ser,
            seed: self.seed,
            time_limit: self.time_limit,
        })
    }
}

/// A checked request: a link's losses, and the delay and residual loss that it can tolerate.
#[derive(Clone, Debug, PartialEq)]
pub struct LinkBudget {
    /// The kinds of code to search for, in this order.
    pub kinds: Vec<CodeKind>,
    /// The channel that designs are chosen on: the BEC or Gilbert-Elliott.
    pub model: Channel,
    /// The recording that the model was fitted to, which is kept for confirming designs.
    pub trace: Option<Trace>,
    pub erasure_rate: ErasureRate,
    /// The most symbols that a decoder may wait for.
    pub delay: usize,
    /// The fraction of symbols that may stay lost.
    pub target_ser: f64,
    pub seed: u64,
    pub time_limit: Option<Duration>,
}

/// An error in a [`RecommendRequest`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BudgetError {
    #[error("give the packet loss, or a trace")]
    NoLoss,
    #[error("the delay must be from {} to {} symbols", DELAYS.0, DELAYS.1)]
    Delay,
    #[error("the target SER must be at least {MIN_TARGET:e}, and below the loss of {0}")]
    Target(ErasureRate),
    #[error("the burst length must be from 1 to 1e9")]
    BurstLength,
}

impl LinkBudget {
    /// The mean length of the model's bursts, unless its losses are independent.
    pub fn burst_length(&self) -> Option<f64> {
        match self.model {
            Channel::Gec { burst_length } => Some(burst_length),
            _ => None,
        }
    }

    /// The lowest SER that the trace, if there is one, can confirm for frames of `symbols`.
    pub fn min_confirmable_ser(&self, symbols: usize) -> Option<f64> {
        let frames = self.trace.as_ref()?.disjoint_frames(symbols);
        Some((NO_ERRORS / frames as f64).min(1.0))
    }

    /// Whether there is a trace, and it is long enough to confirm the target for frames of `symbols`.
    pub fn trace_suffices(&self, symbols: usize) -> bool {
        (self.min_confirmable_ser(symbols)).is_some_and(|min| min <= self.target_ser)
    }
}
