//! Which threshold is asked for.

use std::num::NonZeroU64;

use crate::ensemble::{Delta, Ensemble, Window, WindowError};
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
    /// The most flooding iterations that the decoder may use. `None` gives the converged value.
    pub max_iterations: Option<NonZeroU64>,
}

/// Why there is no threshold.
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
        }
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

    /// The first targeted column that has no edge inside the window, counted from 0.
    pub(super) fn unreachable_target(&self, ensemble: &Ensemble) -> Option<usize> {
        let Window::Steps(size) = self.window else {
            return None;
        };
        let columns = ensemble.polynomials().iter().enumerate();
        let first_lost = columns.filter_map(|(column, polynomial)| {
            let step = size - polynomial.min_degree() / ensemble.checks_per_step();
            (step < self.targets).then(|| step * ensemble.columns_per_step() + column)
        });
        first_lost.min()
    }
}

/// A valid query without the settings that cannot change its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Decoder {
    /// BP, which must clear a chain of this many steps.
    Chain(usize),
    /// A window of this many steps that must clear wholly, which is δ = 0.
    WholeWindow(usize),
    /// A window whose first steps must come down to δ.
    Targets {
        size: usize,
        targets: usize,
        delta: Delta,
    },
}

impl Decoder {
    pub fn of(ensemble: &Ensemble, query: &ThresholdQuery) -> Result<Self, WindowError> {
        query.window.check(ensemble, query.targets)?;
        Ok(match query.window {
            Window::Bp => Self::Chain(ensemble.length()),
            Window::Steps(size) if query.delta.get() == 0.0 => Self::WholeWindow(size),
            Window::Steps(size) => Self::Targets {
                size,
                targets: query.targets,
                delta: query.delta,
            },
        })
    }

    /// The steps of columns that it sees.
    pub fn steps(self) -> usize {
        match self {
            Self::Chain(size) | Self::WholeWindow(size) | Self::Targets { size, .. } => size,
        }
    }

    /// The steps of columns that it must decode.
    pub fn targets(self) -> usize {
        match self {
            Self::Targets { targets, .. } => targets,
            _ => self.steps(),
        }
    }

    /// The erasure probability that columns to the left send.
    pub fn leak(self) -> f64 {
        match self {
            Self::Targets { delta, .. } => delta.get(),
            _ => 0.0,
        }
    }

    /// The same decoder on `steps` steps.
    pub fn resized(self, steps: usize) -> Self {
        match self {
            Self::Chain(_) => Self::Chain(steps),
            Self::WholeWindow(_) => Self::WholeWindow(steps),
            Self::Targets { targets, delta, .. } => Self::Targets {
                size: steps,
                targets: targets.min(steps),
                delta,
            },
        }
    }
}
