//! Stopping sets of the protograph, which limit the bursts that any lift of it corrects.
//!
//! A stopping set is a set of columns that no check meets with exactly one edge. Its *size* is
//! its number of columns, and its *span* the number of consecutive columns that hold it. Under
//! a window only the window's checks count, the columns to its left are known, and the set must
//! include a targeted column.
//!
//! Each function takes the window and its number of targeted steps i, which BP ignores. A window
//! of L steps or more is BP. Columns and rows are counted from 0 here, and shown from 1 (`V1`, `c1`).

mod band;
mod bounds;
mod branch;
mod budget;
mod inspect;
mod list;
mod peel;
#[cfg(test)]
pub(crate) mod samples;
mod set;
mod size;
mod span;
#[cfg(test)]
mod tests;
mod witness;

pub use band::Scope;
pub use bounds::{BurstBounds, MdsGap, SpanStanding, span_bounds};
pub use budget::Budget;
pub use inspect::{Inspection, SetStatus, inspect};
pub use list::{MinimalSets, minimal_sets};
pub use set::StoppingSet;
pub use size::{MinimalSize, minimal_size};
pub use span::{full_span_window, span};
pub use witness::{MinimalSpan, minimal_span};
