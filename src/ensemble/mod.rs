//! Polynomials, the terminated protograph that they define, and the values that users choose
//! for it. Every type here is valid by construction.

mod chain;
pub mod construction;
mod degrees;
pub mod numbers;
pub mod parse;
pub mod paste;
mod polynomial;
mod probability;
mod tokens;
mod window;

#[cfg(test)]
mod tests;

pub use chain::{Ensemble, EnsembleError};
pub use degrees::Degrees;
pub use parse::ParseError;
pub use polynomial::{Polynomial, PolynomialError};
pub use probability::{Delta, ErasureRate, RangeError};
pub use window::{Window, WindowError};
