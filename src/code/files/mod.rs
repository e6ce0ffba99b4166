//! The matrix files that other tools read and write: MacKay's alist and AFF3CT's `.qc`.

mod alist;
mod format;
mod numbers;
mod qc;
#[cfg(test)]
mod tests;

pub use alist::write_alist;
pub use format::{MatrixFormat, read_matrix};
pub use numbers::{Orientation, ReadError};
pub use qc::{QcMatrix, QcRefusal};
