//! The user's work: the text as typed, its history, its file and its recovery copy.

mod document;
mod draft;
mod field;
pub mod recovery;
mod session;

pub use document::{Document, Replace, SaveError};
pub use draft::{Draft, DraftColumn, DraftError};
pub use field::Field;
pub use session::{EditKind, Session};
