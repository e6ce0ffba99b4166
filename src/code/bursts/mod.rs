//! The longest solid burst of erasures that a code corrects wherever it falls.

mod exact;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
#[cfg(test)]
mod tests;

pub use exact::{BurstError, LongestBurst, longest_burst};
