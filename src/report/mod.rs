//! Tables and plots.

pub mod run;
