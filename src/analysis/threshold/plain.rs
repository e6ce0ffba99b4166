//! Thresholds by bisection, with plain flooding from a cold start at each erasure rate.

use super::evolution::{Evolution, EvolutionStatus};
use super::interval::{Remark, Threshold};
use super::system::SLACK;
use crate::support::{Cancel, Cancelled};
#[cfg(any(test, feature = "internals"))]
use {
    super::query::{Decoder, ThresholdError, ThresholdQuery},
    super::step::Step,
    crate::ensemble::Ensemble,
};

/// Halves the interval until it is `narrow`.
pub(super) fn bisect(
    mut evolution: Evolution,
    narrow: impl Fn(&Threshold) -> bool,
    cancel: &Cancel,
    narrowed: &mut dyn FnMut(Threshold),
) -> Result<Threshold, Cancelled> {
    if evolution.is_hopeless() {
        return Ok(Threshold::zero(Remark::DegreeOne));
    }
    let mut known = Threshold::new(0.0, 1.0, None);
    loop {
        // Flooding never ends at a threshold itself, and 1/2 is a common one.
        let rate = known.value() - (known.upper() - known.lower()) / 97.0;
        evolution.restart(rate);
        known = match evolution.advance(u64::MAX, cancel)? {
            EvolutionStatus::Decoded => Threshold::new(rate, known.upper(), None),
            _ => Threshold::new(known.lower(), rate * (1.0 + SLACK), None),
        };
        if narrow(&known) {
            return Ok(known);
        }
        narrowed(known);
    }
}

/// The threshold to within an interval of `width`, with no shortcut: the baseline of the fast solver.
#[cfg(any(test, feature = "internals"))]
pub fn plain_threshold(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    width: f64,
    cancel: &Cancel,
) -> Result<Threshold, ThresholdError> {
    let decoder = Decoder::of(ensemble, query)?;
    if let Some(column) = query.unreachable_target(ensemble) {
        return Ok(Threshold::zero(Remark::TargetOutsideWindow { column }));
    }
    let evolution = Evolution::of(
        &Step::verbatim(ensemble),
        decoder,
        query.max_iterations,
        cancel,
    )?;
    let narrow = |known: &Threshold| known.upper() - known.lower() <= width;
    Ok(bisect(evolution, narrow, cancel, &mut |_| ())?)
}
