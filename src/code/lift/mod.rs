//! Lifting a design to a code.

mod build;
mod draft;
mod graph;
mod growth;
mod obstacles;
mod pivots;
mod pre_lift;
mod random;
mod reach;
pub(super) mod remark;
mod tuning;

pub use build::{Lift, LiftError, lift};
