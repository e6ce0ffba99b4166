//! What can be said about an ensemble without lifting it.

pub mod rules;
pub mod stopping;
pub mod threshold;
