//! Real codes: lifting a design to a parity-check matrix, measuring that matrix, and exchanging
//! it with other tools.

mod adjacency;
mod base;
mod bursts;
mod circulants;
mod draws;
mod elimination;
mod files;
pub mod floor;
mod girth;
mod layout;
mod lift;
mod matrix;
mod rank;
#[cfg(test)]
pub(crate) mod samples;
mod settings;
mod shape;
mod survey;
#[cfg(test)]
mod tests;
mod window;

pub use adjacency::Adjacency;
#[cfg(any(test, feature = "internals"))]
pub use bursts::reference::reference_longest_burst;
pub use bursts::{BurstError, LongestBurst, longest_burst};
pub use draws::Draws;
pub use elimination::{Elimination, EliminationError, Subsystem, undetermined_symbols};
pub use files::{
    BaseMatrix, MatrixFile, MatrixFormat, MatrixKind, Orientation, QcMatrix, QcRefusal, ReadError,
    ReadFault, ReadOptions, read_base_matrix, read_matrix, write_alist, write_matrix_market,
};
pub use floor::{
    DistanceBounds, Orbit, SetError, SetQuery, SmallSets, minimum_distance, small_stopping_sets,
};
pub use layout::StepLayout;
pub use lift::{Lift, LiftError, lift};
pub use matrix::Code;
pub use rank::{RankError, rank, systematic};
pub use settings::{GirthTarget, LiftMethod, LiftSettings};
pub use shape::match_design;
pub use survey::Survey;
pub use window::WindowPosition;
