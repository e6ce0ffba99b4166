//! Error rates too low to count: multilevel splitting, combined with the known stopping sets.
//!
//! One run of splitting gives one nearly unbiased sample of an error rate. The estimate is the mean
//! of independent runs, and its interval comes from their scatter.

mod curve;
mod estimate;
mod marks;
mod point;
mod sets;
mod splitting;
#[cfg(test)]
mod tests;

pub use curve::{Curve, DEFAULT_TARGET, RareEvents};
pub(super) use curve::{choose_rates, reachable, run_down};
pub use estimate::{Doubt, LEAST_RUNS, WIDEST_FACTOR};
pub(super) use estimate::{too_few_errors, too_many_errors};
pub use point::{RateQuery, error_rates};
pub(super) use sets::KnownSets;
pub(super) use splitting::{Descent, MOST_SYMBOLS, Problem};
