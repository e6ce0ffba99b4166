//! Density evolution and thresholds. `docs/thresholds.md` has the definitions and the method.

mod band;
mod branch;
mod cache;
mod descent;
mod evolution;
mod graph;
mod interval;
mod jacobian;
mod meter;
mod newton;
mod plain;
mod problem;
mod query;
mod solver;
mod step;
mod system;
mod trial;
mod wave;

#[cfg(test)]
mod tests;

pub use cache::{CellUpdate, ThresholdCache, thresholds};
pub use evolution::{Evolution, EvolutionStatus};
pub use interval::{Remark, Threshold};
#[cfg(any(test, feature = "internals"))]
pub use plain::plain_threshold;
pub use problem::{decodes, threshold};
pub use query::{ThresholdError, ThresholdQuery};
