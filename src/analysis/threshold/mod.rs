//! Decoding thresholds by protograph density evolution. `docs/methods/thresholds.md` describes the
//! method.
//!
//! The windowed threshold is that of *Windowed Decoding of Protograph-based LDPC Convolutional
//! Codes over Erasure Channels* (Iyengar et al.). The solver was written for this program. It
//! returns an interval whose ends are both proved, and it avoids the very slow convergence of plain
//! iteration near a threshold. From the top down, its parts are:
//!
//! - [`query`]: what is asked for, and the resulting interval.
//! - [`problem`] and [`subgraph`]: the canonical form of a query, and the cache.
//! - [`solver`]: the choice of erasure rates to try.
//! - [`wave`] and [`front`]: proofs that a decoding wave crosses a long chain.
//! - [`descent`] and [`continuation`]: deciding one erasure rate, and following a failure down to
//!   the threshold. Both use [`newton`], whose linear systems are in [`jacobian`], [`unreduced`]
//!   and [`band`].
//! - [`system`] and [`graph`]: one iteration, and what a single state proves.
//! - [`warp`] and [`complement`]: messages that are too close to 1 for a double.
//! - [`evolution`]: plain iteration, for display and for a limit on iterations.
//!
//! [`sliding`] builds on these parts. It finds the threshold of a window that keeps its messages.
//! [`iterations`] counts the iterations of that window, and those of BP. [`uncoupled`] finds the
//! points of an EXIT curve.

mod band;
mod complement;
mod continuation;
mod descent;
mod evolution;
mod front;
mod graph;
mod iterations;
mod jacobian;
mod newton;
mod problem;
mod query;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
pub mod sliding;
mod solver;
mod subgraph;
mod system;
mod uncoupled;
mod unreduced;
mod warp;
mod wave;

#[cfg(test)]
mod tests;

pub use evolution::{Evolution, EvolutionStatus};
pub use graph::MessageSchedule;
pub use iterations::{IterationCount, iteration_count};
pub use problem::{
    CellUpdate, ThresholdCache, decodes, sliding_threshold, threshold, thresholds, trial,
};
pub use query::{Remark, Threshold, ThresholdChannel, ThresholdError, ThresholdQuery};
#[cfg(any(test, feature = "internals"))]
pub use reference::reference_threshold;
pub use sliding::{RoundedLimit, SlidingThreshold};
pub use uncoupled::ExitSolver;
