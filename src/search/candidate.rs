//! What designs are judged by, and a design with its figures.

use super::order::ColumnSet;
use crate::analysis::rules::{self, Verdict};
use crate::analysis::stopping;
use crate::analysis::threshold::{
    Remark, Threshold, ThresholdError, ThresholdQuery, decodes, threshold,
};
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Cancelled};

/// A threshold rounded to five decimals. Designs are ranked by it, so that those which differ
/// only by the solver's tolerance tie, and no ranking rests on a digit that is not shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RoundedThreshold(u32);

impl RoundedThreshold {
    pub const ZERO: Self = Self(0);
    const PER_UNIT: f64 = 1e5;

    /// The lower end of `threshold`, rounded.
    pub fn of(threshold: &Threshold) -> Self {
        Self((threshold.lower() * Self::PER_UNIT).round() as u32)
    }

    /// The lowest value that is `threshold` or more.
    pub fn at_least(threshold: f64) -> Self {
        // The slack keeps 0.64704 from becoming 64705 through its binary error.
        Self((threshold * Self::PER_UNIT - 1e-6).ceil() as u32)
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn value(self) -> f64 {
        f64::from(self.0) / Self::PER_UNIT
    }

    /// How much higher this threshold is than `other`.
    pub fn minus(self, other: Self) -> f64 {
        (f64::from(self.0) - f64::from(other.0)) / Self::PER_UNIT
    }

    /// The lowest threshold that rounds to this value.
    fn floor(self) -> f64 {
        (f64::from(self.0) - 0.5) / Self::PER_UNIT
    }
}

/// A span as a number to maximise: a design with no stopping set beats every other.
pub(super) fn span_score(span: Option<usize>) -> usize {
    span.unwrap_or(usize::MAX)
}

/// The [`span_score`] under BP.
pub(super) fn bp_span_score(ensemble: &Ensemble, cancel: &Cancel) -> Result<usize, Cancelled> {
    stopping::span(ensemble, Window::Bp, 1, cancel).map(span_score)
}

/// The [`span_score`] under the window of `query`.
pub(super) fn window_span_score(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    cancel: &Cancel,
) -> Result<usize, Cancelled> {
    stopping::span(ensemble, query.window, query.targets, cancel).map(span_score)
}

/// Drops the window error, which cannot occur: `search`, `suggest` and `mend` check the window first.
fn checked<T>(result: Result<T, ThresholdError>) -> Result<T, Cancelled> {
    result.map_err(|error| match error {
        ThresholdError::Cancelled(cancelled) => cancelled,
        ThresholdError::Window(error) => unreachable!("the window was checked: {error}"),
    })
}

/// The threshold, unless one trial shows that it is below `cutoff`.
pub(super) fn solve_if_at_least(
    set: &ColumnSet,
    query: &ThresholdQuery,
    cutoff: RoundedThreshold,
    cancel: &Cancel,
) -> Result<Option<Threshold>, Cancelled> {
    let design = set.ensemble();
    if cutoff > RoundedThreshold::ZERO && !checked(decodes(design, query, cutoff.floor(), cancel))?
    {
        return Ok(None);
    }
    checked(threshold(design, query, cancel)).map(Some)
}

/// A design with the figures that it is ranked by.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The design.
    pub ensemble: Ensemble,
    /// Its threshold under the decoder that was asked for.
    pub threshold: Threshold,
    /// Its minimal span under BP, or `None` if it has no stopping set.
    pub span: Option<usize>,
    /// The same under that decoder's window.
    pub window_span: Option<usize>,
    /// The verdicts of rules 1 to 4.
    pub verdicts: [Verdict; 4],
}

impl Candidate {
    /// Works out every figure of `ensemble`.
    pub(super) fn assess(
        ensemble: &Ensemble,
        query: &ThresholdQuery,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let solved = checked(threshold(ensemble, query, cancel))?;
        Self::new(ensemble.clone(), solved, query, cancel)
    }

    /// `ensemble`, given the threshold of its columns in any order.
    pub(super) fn new(
        ensemble: Ensemble,
        solved: Threshold,
        query: &ThresholdQuery,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        Ok(Self {
            threshold: match solved.remark() {
                // This names a column, so it depends on the order. It takes no time to find.
                Some(Remark::TargetOutsideWindow { .. }) => {
                    checked(threshold(&ensemble, query, cancel))?
                }
                _ => solved,
            },
            span: stopping::span(&ensemble, Window::Bp, 1, cancel)?,
            window_span: stopping::span(&ensemble, query.window, query.targets, cancel)?,
            verdicts: rules::verdicts(&ensemble),
            ensemble,
        })
    }

    pub(super) fn rounded(&self) -> RoundedThreshold {
        RoundedThreshold::of(&self.threshold)
    }

    pub(super) fn span_score(&self) -> usize {
        span_score(self.span)
    }
}
