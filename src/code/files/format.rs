//! Telling the matrix formats apart.

use std::path::Path;

use super::numbers::{Lines, Orientation, ReadError};
use super::{alist, qc};
use crate::code::matrix::Code;
use crate::support::Cancel;

/// A file format for parity-check matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixFormat {
    Alist,
    Qc,
}

impl MatrixFormat {
    /// The format that a file's name stands for, if it ends in `.alist` or `.qc`.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "alist" => Some(Self::Alist),
            "qc" => Some(Self::Qc),
            _ => None,
        }
    }
}

/// Reads a matrix. With no `format`, a header of three numbers means `.qc`, and any other alist.
pub fn read_matrix(
    text: &str,
    format: Option<MatrixFormat>,
    orientation: Orientation,
    cancel: &Cancel,
) -> Result<Code, ReadError> {
    let mut lines = Lines::new(text, cancel);
    let header = lines.expect("the header")?.to_vec();
    match (format, header.len()) {
        (Some(MatrixFormat::Qc), _) | (None, 3) => qc::read(&header, &mut lines, orientation),
        _ => alist::read(&header, &mut lines, orientation),
    }
}
