//! Lifting a design to a code.

mod attempt;
mod bfs;
mod build;
mod graph;
mod growth;
mod obstacles;
mod pivots;
mod pre_lift;
mod random;
mod remark;
#[cfg(test)]
mod tests;
mod tuning;

pub use build::{Lift, LiftError, lift};
