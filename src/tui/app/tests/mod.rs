//! The designer, driven by keys and judged by its screen and its files.

mod editing;
mod files;
mod panes;
mod random;
mod rig;
mod snapshots;
