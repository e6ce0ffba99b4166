//! A threshold query, and its result: an interval that is known to contain the threshold.

use std::fmt;
use std::num::NonZeroU64;

use crate::analysis::reciprocal::{CheckMaps, snr_for_error_rate, snr_for_rate};
use crate::ensemble::{DecodingWindow, Delta, Ensemble, Role, Window, WindowError};
use crate::support::Cancelled;

/// The decoder whose threshold is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ThresholdQuery {
    /// The window size W, or BP on the whole chain.
    pub window: Window,
    /// The erasure probability δ that targeted columns must reach. BP ignores it.
    pub delta: Delta,
    /// The number of targeted steps, i. BP ignores it.
    pub targets: usize,
    /// The maximum number of flooding iterations. `None` gives the converged threshold.
    pub max_iterations: Option<NonZeroU64>,
    pub(crate) channel: ThresholdChannel,
}

/// An error from computing a threshold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ThresholdError {
    /// The window does not suit the ensemble.
    #[error(transparent)]
    Window(#[from] WindowError),
    /// The computation was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl ThresholdQuery {
    /// The converged threshold of `window`, with δ = 1e-12 and one targeted step.
    pub fn new(window: Window) -> Self {
        Self {
            window,
            delta: Delta::default(),
            targets: 1,
            max_iterations: None,
            channel: ThresholdChannel::Bec,
        }
    }

    /// The query's window and targets, if they suit `ensemble`.
    pub(crate) fn decoding_window(
        &self,
        ensemble: &Ensemble,
    ) -> Result<DecodingWindow, WindowError> {
        self.window.check(ensemble, self.targets)
    }

    /// The window with as many of the targeted steps as fit in it.
    pub(crate) fn clamped_window(&self) -> DecodingWindow {
        DecodingWindow::clamped(self.window, self.targets)
    }

    /// The same query on another channel.
    pub(crate) fn on(self, channel: ThresholdChannel) -> Self {
        Self { channel, ..self }
    }

    /// The same query with another δ.
    pub fn with_delta(self, delta: Delta) -> Self {
        Self { delta, ..self }
    }

    /// The same query with another number of targeted steps.
    pub fn with_targets(self, targets: usize) -> Self {
        Self { targets, ..self }
    }

    /// The same query with another limit on iterations.
    pub fn with_max_iterations(self, max_iterations: Option<NonZeroU64>) -> Self {
        Self {
            max_iterations,
            ..self
        }
    }

    /// Finds a targeted variable node that has no edge inside the window, and returns its role and
    /// index. Punctured nodes are preferred, and then lower indices.
    pub(super) fn edgeless_target(&self, ensemble: &Ensemble) -> Option<(Role, usize)> {
        let Window::Steps(size) = self.window else {
            return None;
        };
        let nodes = ensemble.step_columns().enumerate();
        let edgeless = nodes.filter_map(|(column, (polynomial, role))| {
            let step = size - polynomial.min_degree() / ensemble.checks_per_step();
            (step < self.targets).then(|| (role, step * ensemble.columns_per_step() + column))
        });
        edgeless.min_by_key(|&(role, variable)| (role == Role::Sent, variable))
    }
}

/// The channel of a threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ThresholdChannel {
    /// The binary erasure channel.
    #[default]
    Bec,
    /// BPSK on the AWGN channel, by the reciprocal channel approximation. Each erasure probability in
    /// the solver, ε included, is then the Bhattacharyya parameter exp(−s/2) of an SNR s.
    Awgn,
}

impl ThresholdChannel {
    /// The maps into and out of a check node. Erasure probabilities need none.
    pub(crate) fn maps(self) -> Option<&'static CheckMaps> {
        (self == Self::Awgn).then(CheckMaps::get)
    }

    /// The message that stands for the error rate δ. `None` on AWGN if δ is 1/2 or more.
    pub(super) fn target(self, delta: Delta) -> Option<Delta> {
        if self == Self::Bec || delta.get() == 0.0 {
            return Some(delta);
        }
        let message = (-snr_for_error_rate(delta.get()) / 2.0).exp();
        Delta::try_from(message).ok().filter(|_| delta.get() < 0.5)
    }

    /// The parameter in which users state the channel's noise, for the solver's ε. It is ε itself on
    /// the erasure channel, and σ on AWGN.
    pub(crate) fn noise(self, erasure_rate: f64) -> f64 {
        match self {
            Self::Bec => erasure_rate,
            Self::Awgn => (0.5 / erasure_rate.ln().abs()).sqrt(),
        }
    }

    /// The inverse of [`Self::noise`].
    pub(crate) fn erasure_rate(self, noise: f64) -> f64 {
        match self {
            Self::Bec => noise,
            Self::Awgn => (-0.5 / (noise * noise)).exp(),
        }
    }

    /// The channel parameter ε at which the capacity is 1 − `loss`.
    pub(crate) fn with_loss(self, loss: f64) -> f64 {
        let snr = (self == Self::Awgn).then(|| snr_for_rate(1.0 - loss));
        snr.flatten().map_or(loss, |snr| (-snr / 2.0).exp())
    }
}

/// The number of decimals that a finished interval determines, unless it contains a rounding
/// boundary.
const DECIMALS: usize = 5;

/// The maximum width of a finished interval.
pub(super) const WIDTH: f64 = 1e-6;

/// An interval that contains a rounding boundary is narrowed down to this.
const MIN_WIDTH: f64 = 1e-8;

/// The highest erasure rate at which decoding succeeds, known to lie in an interval.
///
/// It prints with the formatter's precision, 5 by default, or with fewer decimals if the interval
/// does not support that many. If it supports none, the interval is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    lower: f64,
    upper: f64,
    remark: Option<Remark>,
}

/// A note that explains an unusual [`Threshold`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remark {
    /// A targeted column has no edge inside the window, so the threshold is at most δ, or 0 if that
    /// column is punctured.
    TargetOutsideWindow {
        /// The first such column of the window, counted from 0.
        column: usize,
    },
    /// The threshold is 0, since columns of degree 1 leave erasures at every erasure rate.
    DegreeOne,
    /// The threshold is where the decoded state stops being stable.
    Stability,
    /// The work budget ended before the interval was narrow.
    OutOfBudget,
    /// The threshold is 0, since the punctured columns contain a stopping set by themselves.
    PuncturedStoppingSet,
}

impl Threshold {
    /// An interval wider than this is reported by its ends alone, with no single value.
    pub(crate) const WIDE: f64 = 2e-5;

    pub(super) fn new(lower: f64, upper: f64, remark: Option<Remark>) -> Self {
        Self {
            lower,
            upper,
            remark,
        }
    }

    pub(super) fn zero(reason: Remark) -> Self {
        Self::new(0.0, 0.0, Some(reason))
    }

    /// Decoding succeeds at every erasure rate below this.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// Decoding fails at every erasure rate above this.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// The middle of the interval.
    pub fn value(&self) -> f64 {
        self.lower.midpoint(self.upper)
    }

    /// A note on an unusual cause of the threshold, if there is one.
    pub fn remark(&self) -> Option<Remark> {
        self.remark
    }

    /// Whether the interval needs no more narrowing.
    pub(super) fn is_narrow(&self) -> bool {
        let width = self.upper - self.lower;
        let prints = (1..=DECIMALS).all(|decimals| self.supports(decimals));
        width <= MIN_WIDTH || (width <= WIDTH && prints)
    }

    /// Whether all numbers in the interval round to the same value at this many decimals.
    pub(super) fn supports(&self, decimals: usize) -> bool {
        let scale = 10f64.powi(decimals as i32);
        // A boundary belongs to neither side, since readers round ties in different ways.
        (self.lower * scale - 0.5).ceil() == (self.upper * scale + 0.5).floor()
    }

    /// The largest number of decimals, from 1 to `most`, at which all numbers in the interval round
    /// to the same value.
    pub fn decimals(&self, most: usize) -> Option<usize> {
        (1..=most.min(15)).rfind(|&decimals| self.supports(decimals))
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let most = f.precision().unwrap_or(DECIMALS);
        let text = match self.decimals(most) {
            Some(decimals) => format!("{:.decimals$}", self.value()),
            None => format!(
                "{:.2}..{:.2}",
                (self.lower * 100.0).floor() / 100.0,
                (self.upper * 100.0).ceil() / 100.0
            ),
        };
        // `pad` would take the precision for a limit on the length.
        let width = f.width().unwrap_or(0);
        match f.align() {
            Some(fmt::Alignment::Left) => write!(f, "{text:<width$}"),
            Some(fmt::Alignment::Center) => write!(f, "{text:^width$}"),
            _ => write!(f, "{text:>width$}"),
        }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TargetOutsideWindow { column } => write!(
                f,
                "targeted column V{} has no edge inside the window: the threshold is at most delta, so widen the window or target fewer steps",
                column + 1
            ),
            Self::DegreeOne => f.write_str(
                "erasures remain at every erasure rate: some columns have only a single edge to the checks that this decoder uses",
            ),
            Self::PuncturedStoppingSet => f.write_str(
                "the punctured columns are never recovered: they contain a stopping set of this decoder",
            ),
            Self::Stability => f.write_str(
                "set by stability: just above the threshold, a few erasures remain in columns that have only two useful edges",
            ),
            Self::OutOfBudget => {
                f.write_str("only a wide interval is known: the work budget ended early")
            }
        }
    }
}
