//! The designer, driven by keys and judged by its screen and its files.

mod clarity;
mod editing;
mod files;
mod inputs;
mod layout;
mod matrices;
mod panes;
mod random;
mod rig;
mod snapshots;
mod streams;
mod thresholds;
