//! Density evolution and thresholds. `docs/thresholds.md` has the definitions and the method.

mod band_matrix;
mod cache;
mod channel;
mod component;
mod continuation;
mod descent;
mod evolution;
mod graph;
mod interval;
mod jacobian;
mod newton;
mod problem;
mod query;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod solver;
mod step;
mod system;
mod view;
mod wave;

#[cfg(test)]
mod tests;

pub use cache::{CellUpdate, ThresholdCache, thresholds};
pub use channel::ThresholdChannel;
pub use evolution::{Evolution, EvolutionStatus};
pub use interval::{Remark, Threshold};
pub use problem::{decodes, threshold};
pub use query::{ThresholdError, ThresholdQuery};
#[cfg(any(test, feature = "internals"))]
pub use reference::reference_threshold;
