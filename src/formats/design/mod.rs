//! The design file: an ensemble with its name, notes and settings, as TOML.
//!
//! Reading and writing are pure functions of text. Both work from one list of keys, in `settings`.

mod examples;
mod keys;
mod model;
mod read;
mod settings;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

pub use crate::ensemble::ColumnForm;
pub use examples::{Example, example, example_at, examples};
pub use model::{Design, Settings};
pub use settings::{Setting, SettingError};
pub use syntax::DesignError;
