//! The five panes. Each keeps only where the user is in it, and draws from a [`Scene`].

mod band;
mod counts;
pub mod editor;
pub mod fields;
mod frame;
pub mod matrices;
pub mod rules;
mod run_plots;
mod run_status;
mod scene;
pub mod simulation;
pub mod stopping;
mod threshold_table;
pub mod thresholds;

pub use fields::Place;
pub use scene::Scene;
