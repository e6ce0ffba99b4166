//! The jobs that make and use runs: [`simulate`], [`stream`] and [`merge`], and the jobs that
//! make several runs.

mod batch;
mod checkpoint;
mod delay;
pub mod merge;
mod min_size;
mod presets;
mod reading;
pub mod simulate;
pub mod stream;
mod summary;
#[cfg(test)]
mod tests;

pub use batch::{BATCH_RUNS, BatchCase, BatchOptions, BatchProgress, BatchResult, BatchRun};
pub use delay::DelayEntrant;
pub use merge::{MergeRequest, MergeResult, open_run, save_run};
pub use min_size::{MAX_SEARCHED_SYMBOLS, MinSizeSearch, SizeOutcome, SizeTrial};
pub use presets::{RunLength, RunPresets};
pub use reading::{frame_reading, stream_reading};
pub use simulate::{RunStorage, SimulateProgress, SimulateRequest, SimulateResult};
pub use stream::{StreamRequest, StreamSummary};
pub use summary::{Baseline, Guides, RunSummary, SummaryAllowance, SummaryRow, guides};

pub use crate::formats::trace::open_trace;
