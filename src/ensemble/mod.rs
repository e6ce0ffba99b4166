//! Protograph ensembles: the polynomials that define one, the graph that they expand to, and the
//! decoding window.
//!
//! Every type here is valid by construction.

mod chain;
pub mod construction;
mod form;
mod polynomial;
mod probability;
mod protograph;
mod window;

#[cfg(test)]
mod tests;

pub use chain::{Degrees, Ensemble, EnsembleError, EnsembleParts, Unrolled};
pub use construction::fold;
pub use form::ColumnForm;
pub use polynomial::{Polynomial, PolynomialError};
pub use probability::{Delta, ErasureRate, RangeError};
pub use protograph::Role;
pub use window::{DecodingWindow, Window, WindowError, WindowPosition};
