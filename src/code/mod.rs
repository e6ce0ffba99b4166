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
pub use files::{MatrixFormat, Orientation, QcRefusal, ReadError, read_matrix, write_alist};
#[cfg(feature = "internals")]
pub use layout::StepLayout;
pub use lift::{Lift, LiftError, lift};
pub use matrix::Code;
pub use rank::{RankError, rank};
pub use settings::{GirthTarget, LiftMethod, LiftSettings};
pub use shape::match_design;
