//! The growth rates of an ensemble's minimum distance and of its smallest stopping set.
//!
//! The spectral shape r(δ) is the exponential growth rate of the mean number of codewords, or of
//! stopping sets, that contain δ·n of the n sent symbols. The growth rate is the first zero of r
//! above 0. `docs/methods/growth.md` describes the method.

mod ascent;
mod kind;
mod rate;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod section;
mod shape;
mod structure;
#[cfg(test)]
mod tests;
mod zero;

pub use kind::GrowthKind;
pub use rate::{GrowthCause, GrowthRate, gilbert_varshamov, grows_at_least, growth_rate};
pub use shape::spectral_shape;
