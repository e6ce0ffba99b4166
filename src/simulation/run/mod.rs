//! A run: a simulation that can be interrupted, resumed and split among machines.

mod advance;
mod counting;
mod grid;
mod payload;
mod plan;
mod readings;
mod resumable;
mod settings;
mod state;

pub use advance::{AdvanceOptions, RunEnding, advance};
pub use payload::{Payload, PayloadError};
pub(super) use plan::NO_ESTIMATES_ON_TRACE;
pub use plan::{MAX_FRAMES, Plan, PlanError, Shard, StopRule, Sweep};
pub use readings::{Reading, reading_at};
pub use resumable::{MergeError, MergedShards, Resumable, merge_shards};
pub(super) use settings::check_conflict;
pub use settings::{ChainSettings, SimulationSettings};
pub use state::{CodeShape, LiftResults, Run, RunPoint};
