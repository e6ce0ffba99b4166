//! Thresholds that have been computed, as tables and as plots.

mod comparison;
mod exit;
mod figure;
mod interval;
mod quantity;
mod set;
mod tables;

pub use comparison::comparison;
pub use exit::exit_plot;
pub use figure::{Against, plot};
pub use interval::{DECIMALS, Interval};
pub use quantity::{APPROXIMATION, Quantity};
pub use tables::{by_targets, by_window};
