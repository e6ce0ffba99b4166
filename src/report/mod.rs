//! Results as tables and figures.
//!
//! A [`Report`] contains one typed [`Table`] and renders it as text, JSON, CSV or LaTeX. A
//! [`plot::Plot`] renders as SVG or PGFPlots. Text from the user is escaped in every format.
//!
//! Columns, tables and [lines](ReportLine) can be marked as details. [`Report::at`] leaves those
//! out unless the user asked for verbose output.

mod axis;
pub mod batch;
mod cell;
pub mod code;
mod columns;
pub mod design;
mod document;
pub mod drawing;
pub mod ensemble;
pub mod growth;
mod latex;
mod line;
mod look;
pub mod merge;
mod pgfplots;
pub mod plot;
#[cfg(test)]
mod print_tests;
pub mod recommend;
pub mod reproduce;
pub mod run;
pub mod search;
pub mod stopping;
pub mod stream;
mod svg;
mod table;
#[cfg(test)]
mod tests;
pub mod thresholds;
mod warnings;

pub use cell::Cell;
pub use columns::ColumnNames;
pub use document::{Format, Report};
pub use latex::TableWidth;
pub use line::{ReportLine, Verbosity};
pub use table::{Column, Table, TableColumn};
