//! AFF3CT's `.qc` format: `columns rows Z`, a shift for each block, and perhaps a puncturing line.

use std::io::{self, BufWriter, Write};

use thiserror::Error;

use super::numbers::{Lines, Orientation, ReadError, ReadFault, dimensions, write_line};
use crate::code::adjacency::Adjacency;
use crate::code::circulants::Circulants;
use crate::code::matrix::{Code, EDGES};
use crate::code::settings::{LiftMethod, LiftSettings};
use crate::support::{Cancel, limits};

/// Why a code cannot be written as `.qc`.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum QcRefusal {
    /// The lift is not made of circulants.
    #[error("a .qc file holds only circulants, and this lift is random; write .alist instead")]
    Random,
    /// The symbols were reordered.
    #[error(
        "a .qc file cannot hold the order of symbols that burst tuning chooses; write .alist instead"
    )]
    Reordered,
    /// There was no pre-lift to remove the parallel edges.
    #[error(
        "a .qc file cannot hold two circulants in one block, and this lift has no pre-lift to \
         part them; write .alist instead, or let it choose a pre-lift with M = {better}"
    )]
    SummedCirculants {
        /// A nearby M that has a factor for one.
        better: usize,
    },
    /// The chain is so long that the zero blocks alone would fill the file.
    #[error("a .qc file lists every zero block, which takes over 2 GB here; write .alist instead")]
    TooLarge,
}

impl QcRefusal {
    /// Refuses the settings whose lifts are never quasi-cyclic, before the work of lifting.
    pub(crate) fn check(settings: &LiftSettings) -> Result<(), Self> {
        match settings.method {
            LiftMethod::Random => Err(Self::Random),
            LiftMethod::Circulant if settings.tune_bursts => Err(Self::Reordered),
            LiftMethod::Circulant => Ok(()),
        }
    }
}

/// A matrix that a `.qc` file can hold.
#[derive(Clone, Copy, Debug)]
pub struct QcMatrix<'a>(&'a Circulants);

impl<'a> QcMatrix<'a> {
    /// No block of `circulants` may hold more than one.
    pub(in crate::code) fn new(circulants: &'a Circulants) -> Result<Self, QcRefusal> {
        let blocks = circulants.rows.saturating_mul(circulants.columns.count());
        let bytes = limits::MATRIX_FILE_BYTES.check(blocks.saturating_mul("-1 ".len()));
        bytes.map(|_| Self(circulants)).or(Err(QcRefusal::TooLarge))
    }

    /// Writes the header and a line for each block row.
    pub fn write(self, output: impl Write, cancel: &Cancel) -> io::Result<()> {
        let (output, matrix) = (&mut BufWriter::new(output), self.0);
        let columns = matrix.columns.count();
        write_line(output, [columns, matrix.rows, matrix.size], cancel)?;
        for row in 0..matrix.rows {
            let shifts = (0..columns).map(|column| {
                let block = matrix.of(column).find(|block| block.0 == row);
                block.map_or(-1, |(_, shift)| shift as i64)
            });
            write_line(output, shifts, cancel)?;
        }
        output.flush()
    }
}

/// Reads what follows the header. The blocks are expanded only once the whole file has passed.
pub(super) fn read(
    header: &[i64],
    lines: &mut Lines,
    orientation: Orientation,
) -> Result<Code, ReadError> {
    let [mut width, mut height, size] =
        dimensions(header).ok_or_else(|| lines.fault(ReadFault::Header("`columns rows Z`")))?;
    let block_columns = width.max(height);
    (limits::CODE_LENGTH.check(block_columns.saturating_mul(size)))
        .map_err(|over| lines.fault(over))?;
    (orientation.check(width, height)).map_err(|fault| lines.fault(fault))?;
    let mut lines_are_columns = orientation == Orientation::Transposed;

    let mut blocks = Adjacency::with_capacity(0, 0);
    let mut shifts = Vec::new();
    while blocks.count() < height {
        let what = format!("block row {}", blocks.count() + 1);
        let found = lines.expect(&what)?.len();
        // Some files swap only the two numbers of the header.
        if lines_are_columns && blocks.count() == 0 && found == height && width != height {
            (width, height, lines_are_columns) = (height, width, false);
        }
        lines.check_count(what, width)?;
        let mut places = Vec::new();
        for (place, &shift) in lines.numbers().iter().enumerate() {
            match shift {
                -1 => continue,
                ..-1 => return Err(lines.fault(ReadFault::Shift(shift))),
                _ => places.push(place as u32),
            }
            // Lines are stored as if they were block columns, which turns each shift round.
            shifts.push((-shift).rem_euclid(size as i64) as u32);
        }
        (EDGES.check(shifts.len().saturating_mul(size))).map_err(|over| lines.fault(over))?;
        blocks.push(places);
    }
    let punctured = read_puncturing(lines, block_columns)?;
    lines.finish()?;

    let transpose = Circulants {
        size,
        rows: width,
        columns: blocks,
        shifts,
    };
    let by_line = transpose.expand(lines.cancel)?;
    let by_place = by_line.transposed(width * size, lines.cancel)?;
    let code = match lines_are_columns {
        true => Code::from_halves(by_line, by_place),
        false => Code::from_halves(by_place, by_line),
    };
    let symbols = |block: usize| (block * size) as u32..((block + 1) * size) as u32;
    Ok(code.with_punctured(punctured.into_iter().flat_map(symbols).collect()))
}

/// The block columns that the optional last line marks as punctured.
fn read_puncturing(lines: &mut Lines, columns: usize) -> Result<Vec<usize>, ReadError> {
    if !lines.advance()? {
        return Ok(Vec::new());
    }
    let marks = lines.numbers();
    if let Some(&mark) = marks.iter().find(|mark| !matches!(mark, 0 | 1)) {
        return Err(lines.fault(ReadFault::Puncturing(mark)));
    }
    lines.check_count("the puncturing line", columns)?;
    if !marks.contains(&1) {
        return Err(lines.fault(ReadFault::NothingSent));
    }
    Ok((0..columns).filter(|&column| marks[column] == 0).collect())
}
