//! Lifted codes: constructing a parity-check matrix from a design, and measuring its girth, rank,
//! burst tolerance and small stopping sets.

mod base;
mod bursts;
mod circulants;
mod draws;
mod elimination;
pub mod floor;
mod lift;
mod matrix;
mod rank;
mod stream;
mod structure;
mod unroll;

#[cfg(test)]
mod tests;

pub use base::{lifted_symbols, match_design};
#[cfg(any(test, feature = "internals"))]
pub use bursts::reference::reference_longest_burst;
pub use bursts::{BurstError, LongestBurst};
pub use circulants::Circulants;
pub use draws::Draws;
pub use elimination::{Elimination, EliminationError, Subsystem, undetermined_symbols};
pub use floor::{DistanceBounds, Orbit, SmallSetQuery, SmallSets, minimum_distance};
pub use lift::{
    GirthTarget, Lift, LiftError, LiftMethod, LiftNote, LiftSettings, lift, random_code,
};
pub use matrix::{Adjacency, Code, EDGES, StepLayout};
pub use rank::{RankError, rank, systematic};
pub use stream::{EncodingStep, MAX_DEADLINE, StreamCode, StreamCodeError, StreamDecoding};
pub use structure::Survey;
pub use unroll::SlideError;

#[cfg(test)]
pub use base::ShapeError;
#[cfg(test)]
pub(crate) use tests::samples;
