//! A simulation as a report, as the designer's tables and as a figure.

mod figure;
mod record;
mod results;
pub mod screen;
mod sections;
#[cfg(test)]
mod tests;

pub use figure::{CurveId, Measure, figure, plot_curves};
pub(super) use figure::{distinguish, point_of};
pub(super) use record::{add_source, describe_source, describe_trace, record, size_fields};
pub(super) use results::{CUT_SHORT, error_rate, report_with};
pub use results::{report, simulate_report};
pub(super) use sections::{Histograms, decimals_of, rate_cell};
