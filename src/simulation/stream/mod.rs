//! Measuring the loss rate and the delay of an endless stream.
//!
//! A [`StreamPlan`] and a [`StreamCode`](crate::code::StreamCode) make a [`StreamRun`]. The run
//! cuts the stream into *segments*, each of which starts with a warm-up and has erasures of its own.
//! A segment's counts depend only on the seed, the erasure rate and the segment's number, and they
//! are added in the order of those numbers. The totals are therefore the same however the work is
//! split among threads, shards and resumed runs.
//!
//! Where a run counts too few failures, [`rare`] can estimate the SER.

mod advance;
mod block;
#[cfg(test)]
mod codec_tests;
mod counts;
mod losses;
mod plan;
mod rare;
mod receiver;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod run;
mod segment;
mod solvers;
mod stopping;
#[cfg(test)]
mod tests;

pub use advance::advance_stream;
#[cfg(feature = "internals")]
pub use advance::count_segments;
pub(super) use advance::count_stretches;
pub use block::{IdealBlock, ideal_block_stream};
pub use counts::{DelayCounts, DelaySummary, OutageCounts, StallCounts, StreamCounts};
pub use plan::{StreamDeadline, StreamPlan, StreamReceiver, StreamStop};
pub use rare::{EstimateGoal, StreamEstimate, StreamEstimator};
pub use run::{StreamPoint, StreamReading, StreamRun, StreamShape};
