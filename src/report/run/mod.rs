//! A simulation as a file, as tables and as a figure.

mod checkpoint;
mod difference;
mod figure;
mod file;
mod guides;
mod record;
mod sections;
mod source;
mod tables;

pub use checkpoint::Checkpoints;
pub use figure::{Measure, figure, figure_with};
pub use file::RunFile;
pub use guides::Guides;
pub use source::Source;
#[cfg(feature = "internals")]
pub use source::settings_of;
pub use tables::report;
