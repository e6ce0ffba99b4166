//! The small stopping sets of a parity-check matrix, which determine its error floor.
//! `docs/methods/floor.md` describes the method.
//!
//! Each position of the decoder's window is an independent problem ([`graph`]). At each position,
//! branch and bound lists every set up to some size ([`exhaustive`]), and two [`heuristics`] look
//! for larger sets. Sets that are circulant shifts of each other are found and stored only once
//! ([`catalogue`]).

mod catalogue;
mod exhaustive;
mod graph;
mod heuristics;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod search;
#[cfg(test)]
mod tests;

pub use search::{DistanceBounds, Orbit, SmallSetQuery, SmallSets, minimum_distance};
