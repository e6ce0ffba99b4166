//! The four design rules of *Windowed Decoding of Protograph-based LDPC Convolutional Codes over
//! Erasure Channels* (Iyengar et al.).
//!
//! [`rule`] tests a design against each rule, and [`wording`] explains the verdict. All generated
//! text is ASCII.

mod notation;
mod rule;
#[cfg(test)]
mod tests;
mod wording;

pub(crate) use notation::Notation;
pub use rule::{Rule, UnknownRule, Verdict};
pub use wording::Finding;

use crate::ensemble::{ColumnForm, Ensemble};

/// Judges `ensemble` by rules 1 to 4, in that order. The findings use the terms of `form`.
pub fn check(ensemble: &Ensemble, form: ColumnForm) -> [Finding; 4] {
    Rule::ALL.map(|rule| rule.check_in(ensemble, form))
}

/// The verdicts of [`check`] without the explanations.
pub fn verdicts(ensemble: &Ensemble) -> [Verdict; 4] {
    Rule::ALL.map(|rule| rule.verdict(ensemble))
}
