//! Channels, decoders, statistics and runs.

mod settings;

pub use settings::{ChannelKind, SimulationSettings};
