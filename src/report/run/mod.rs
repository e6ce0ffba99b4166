//! A simulation as a file, as tables and as a figure.

mod checkpoint;
mod difference;
mod figure;
mod file;
mod sections;
mod source;
mod tables;

pub use checkpoint::Checkpoints;
pub use figure::{Measure, figure};
pub use file::{RunFile, RunFileError};
pub use source::Source;
pub use tables::report;
