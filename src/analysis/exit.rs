//! The BP EXIT curve of the uncoupled protograph B = ΣB_k on the erasure channel, and the
//! area-theorem upper bound on its MAP threshold.
//!
//! At the fixed point of BP, each sent variable node has a product of all its incoming messages.
//! The curve h(ε) is the mean of these products. The bound is the ε at which the area under h, from
//! ε to 1, equals the rate. Along a branch of fixed points, h is the derivative of the Bethe
//! entropy. The area between two points is therefore a difference of entropies, and needs no
//! quadrature.

use super::threshold::{ExitSolver, Threshold, ThresholdError, ThresholdQuery, threshold};
use crate::ensemble::{Ensemble, EnsembleError, Window};
use crate::support::{Cancel, Cancelled};

/// The largest step in ε. A step is halved if h decreases by more than this amount.
const COARSE: f64 = 0.01;
/// The smallest step in ε. Jumps of the curve and the bound are located to this precision.
const FINE: f64 = 1e-7;
/// The curve ends this far above the BP threshold.
const CLEARANCE: f64 = 5e-6;

/// The BP EXIT curve of an uncoupled protograph.
#[derive(Clone, Debug, PartialEq)]
pub struct ExitCurve {
    /// The design rate of the uncoupled protograph.
    pub rate: f64,
    /// Its BP threshold, below which h is 0.
    pub threshold: Threshold,
    /// See [`map_bound`].
    pub map_bound: Option<f64>,
    /// (ε, h) from ε = 1 down to just above the threshold.
    pub points: Vec<(f64, f64)>,
}

/// An error from computing an EXIT curve.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExitError {
    #[error("the uncoupled protograph is too large to analyse: {0}")]
    TooLarge(#[from] EnsembleError),
    #[error(transparent)]
    Threshold(#[from] ThresholdError),
}

/// An upper bound on the MAP erasure threshold of the uncoupled protograph B = ΣB_k, from the area
/// theorem. It is tight for regular ensembles, and long chains approach it.
///
/// `None` unless the rate of B is between 0 and 1, and its entries are within the limit on a
/// coefficient.
///
/// # Errors
/// If `cancel` is raised.
pub fn map_bound(ensemble: &Ensemble, cancel: &Cancel) -> Result<Option<f64>, Cancelled> {
    match trace(ensemble, Extent::ToBound, cancel) {
        Ok(curve) => Ok(curve.map_bound),
        Err(ExitError::Threshold(ThresholdError::Cancelled(cancelled))) => Err(cancelled),
        Err(_) => Ok(None),
    }
}

/// Computes the whole EXIT curve, together with the MAP bound.
pub fn exit_curve(ensemble: &Ensemble, cancel: &Cancel) -> Result<ExitCurve, ExitError> {
    trace(ensemble, Extent::Whole, cancel)
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    ToBound,
    Whole,
}

fn trace(ensemble: &Ensemble, extent: Extent, cancel: &Cancel) -> Result<ExitCurve, ExitError> {
    let block = ensemble.uncoupled()?;
    let threshold = threshold(&block, &ThresholdQuery::new(Window::Bp), cancel)?;
    let rate = block.rate();
    let mut solver = ExitSolver::new(&block, cancel).map_err(ThresholdError::from)?;
    let end = (threshold.upper() + CLEARANCE).min(1.0);
    let mut here = solver.point(1.0, None).map_err(ThresholdError::from)?;
    let mut points = vec![(1.0, here.exit)];
    // The area still to be covered, until the bound is found.
    let mut left = Some(rate).filter(|&rate| rate > 0.0 && rate < 1.0);
    let mut map_bound = None;
    let mut step = COARSE;
    while here.erasure_rate > end && (left.is_some() || extent == Extent::Whole) {
        let erasure_rate = (here.erasure_rate - step).max(end);
        let next = solver
            .point(erasure_rate, Some(&here))
            .map_err(ThresholdError::from)?;
        let width = here.erasure_rate - erasure_rate;
        // The entropy jumps wherever h does, so the area is clamped between the lower and upper
        // rectangles.
        let area = (here.entropy - next.entropy)
            .max(width * next.exit)
            .min(width * here.exit);
        let reaches_bound = left.is_some_and(|left| area >= left);
        if width > FINE && (reaches_bound || here.exit - next.exit > COARSE) {
            step = width / 2.0;
            continue;
        }
        if reaches_bound {
            map_bound = Some(here.erasure_rate);
            left = None;
        }
        left = left.map(|left| left - area);
        points.push((erasure_rate, next.exit));
        here = next;
        step = COARSE.min(1.5 * step);
    }
    Ok(ExitCurve {
        rate,
        threshold,
        // The Shannon limit is a bound too, and the steps may end just above it.
        map_bound: (map_bound.or(left.map(|_| end))).map(|bound| bound.min(block.shannon_limit())),
        points,
    })
}
