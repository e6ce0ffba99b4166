//! Real codes: lifting a design to a parity-check matrix, measuring that matrix, and exchanging
//! it with other tools.

mod adjacency;
mod base;
mod bursts;
mod circulants;
mod draws;
mod files;
mod girth;
mod layout;
mod lift;
mod matrix;
mod peeling;
mod rank;
mod settings;
mod shape;
#[cfg(test)]
mod tests;

pub use adjacency::Adjacency;
#[cfg(any(test, feature = "internals"))]
pub use bursts::plain::longest_burst_plainly;
pub use bursts::{BurstError, LongestBurst, longest_burst};
pub use files::{
    MatrixFormat, Orientation, QcMatrix, QcRefusal, ReadError, ReadFault, read_matrix, write_alist,
};
pub use layout::StepLayout;
pub use lift::{Lift, LiftError, Remark, Shortfall, lift};
pub use matrix::Code;
pub use rank::{RankError, rank};
pub use settings::{GirthTarget, LiftMethod, LiftSettingError, LiftSettings};
pub use shape::{ShapeError, match_design};
