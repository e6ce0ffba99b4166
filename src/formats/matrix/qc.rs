//! Quasi-cyclic matrices as tables of circulant shifts.
//!
//! AFF3CT's `.qc` format has the header `columns rows Z`, a shift for each block, and an optional
//! line that marks the punctured block columns. The same table is also read without a header, as
//! standards print it.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, BufWriter, Write};

use itertools::Itertools;
use thiserror::Error;

use super::common::{MatrixError, MatrixErrorKind, NumberLines, Orientation, write_line};
use super::table::{TableEntry, TableReader, parse_row};
use crate::code::{
    Adjacency, Circulants, Code, EDGES, Lift, LiftMethod, LiftSettings, lifted_symbols,
};
use crate::formats::ReadWarning;
use crate::support::limits::{self, OverLimit};
use crate::support::{Cancel, Cancelled};

/// A protograph that was read from a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BaseMatrix {
    /// The number of edges in each entry.
    pub rows: Vec<Vec<u32>>,
    /// The columns that are not sent, counted from 0.
    pub punctured: Vec<usize>,
    /// Z, if the file gives it.
    pub circulant_size: Option<usize>,
}

impl BaseMatrix {
    /// A larger entry in a table is more likely a shift than a count of edges.
    pub const MAX_PARALLEL_EDGES: u32 = 6;

    /// The matrix that counts the circulants in each block, or its transpose.
    fn of(
        blocks: &Circulants,
        is_transposed: bool,
        punctured: Vec<usize>,
    ) -> Result<Self, OverLimit> {
        let oriented = |row, column| {
            if is_transposed {
                (column, row)
            } else {
                (row, column)
            }
        };
        let (height, width) = oriented(blocks.rows, blocks.columns.count());
        let row = vec![0; limits::COLUMNS_PER_STEP.check(width)?];
        let mut rows = vec![row; limits::CHECKS_PER_STEP.check(height)?];
        for (column, list) in blocks.columns.lists().enumerate() {
            for &row in list {
                let (row, column) = oriented(row as usize, column);
                rows[row][column] += 1;
            }
        }
        Ok(Self {
            rows,
            punctured,
            circulant_size: Some(blocks.size),
        })
    }
}

/// The blocks of a file, line by line. They are expanded only after the whole file has been checked.
pub(super) struct ShiftTable {
    /// Each line is stored as a block column. That transposes the matrix, so the shifts are negated.
    lines: Circulants,
    orientation: Orientation,
    /// The punctured block columns, counted from 0.
    pub punctured: Vec<usize>,
    /// Whether some shift was Z or more.
    pub was_reduced: bool,
}

impl ShiftTable {
    /// An empty table whose lines will have `width` circulants of this `size`.
    pub fn new(width: usize, size: usize, orientation: Orientation) -> Self {
        Self {
            lines: Circulants {
                size,
                rows: width,
                columns: Adjacency::with_capacity(0, 0),
                shifts: Vec::new(),
            },
            orientation,
            punctured: Vec::new(),
            was_reduced: false,
        }
    }

    /// Reads a table with no header, whose circulants have this `size`.
    pub fn read(
        text: &str,
        size: usize,
        orientation: Orientation,
        cancel: &Cancel,
    ) -> Result<Self, MatrixError> {
        let mut table = TableReader::new(text, cancel)?;
        let mut row = table.next()?;
        table.lines.locate(limits::CODE_LENGTH.check(size))?;
        let mut shifts = Self::new(table.width, size, orientation);
        while let Some(cells) = row {
            table.lines.locate(shifts.push(&cells))?;
            row = table.next()?;
        }
        table.lines.locate(shifts.check_shape(table.height))?;
        Ok(shifts)
    }

    /// The circulant size Z.
    pub fn size(&self) -> usize {
        self.lines.size
    }

    /// Rejects a table of `height` lines if its code is too large or looks transposed.
    fn check_shape(&self, height: usize) -> Result<(), MatrixErrorKind> {
        limits::CODE_LENGTH.check(self.lines.rows.max(height).saturating_mul(self.size()))?;
        Ok(self.orientation.check(self.lines.rows, height)?)
    }

    /// Adds a line.
    pub fn push(&mut self, cells: &[TableEntry]) -> Result<(), MatrixErrorKind> {
        let size = self.size() as i64;
        let mut positions = Vec::new();
        for (position, cell) in cells.iter().enumerate() {
            let shifts = cell.shifts()?;
            if let Some(&shift) = shifts.iter().duplicates_by(|&shift| shift % size).next() {
                let message = format!(
                    "the shift {shift} is in one block twice, modulo Z, so the two would cancel"
                );
                return Err(message.into());
            }
            for shift in shifts {
                self.was_reduced |= *shift >= size;
                positions.push(position as u32);
                self.lines.shifts.push((-shift).rem_euclid(size) as u32);
            }
        }
        EDGES.check(self.lines.shifts.len().saturating_mul(self.size()))?;
        self.lines.columns.push(positions);
        Ok(())
    }

    /// The code that the table describes.
    pub fn expand(&self, cancel: &Cancel) -> Result<Code, Cancelled> {
        let size = self.size();
        let by_line = self.lines.expand(cancel)?;
        let by_position = by_line.transposed(self.lines.rows * size, cancel)?;
        let code = self.orientation.code(by_position, by_line);
        let symbols = |&block: &usize| lifted_symbols(block..block + 1, size);
        Ok(code.with_punctured(self.punctured.iter().flat_map(symbols).collect()))
    }

    pub fn base_matrix(self) -> Result<BaseMatrix, OverLimit> {
        let lines_are_rows = self.orientation != Orientation::Transposed;
        BaseMatrix::of(&self.lines, lines_are_rows, self.punctured)
    }
}

/// Reads a `.qc` file. Returns its shifts, and the number of the header's line.
pub(super) fn read(
    text: &str,
    orientation: Orientation,
    cancel: &Cancel,
) -> Result<(ShiftTable, usize), MatrixError> {
    let lines = &mut NumberLines::new(text, cancel);
    let [mut width, mut height, size] = lines.header("columns rows Z")?;
    let mut shifts = ShiftTable::new(width, size, orientation);
    lines.locate(shifts.check_shape(height))?;
    let header_line = lines.line;
    for row in 1.. {
        let what = format!("block row {row}");
        let text = lines.next_text()?;
        let text = text.ok_or_else(|| lines.truncated(&what))?;
        let cells = lines.locate(parse_row(text))?;
        // Some files swap only the two numbers of the header.
        if orientation == Orientation::Transposed
            && row == 1
            && cells.len() == height
            && width != height
        {
            (width, height) = (height, width);
            shifts = ShiftTable::new(width, size, Orientation::ColumnsFirst);
        }
        lines.check_count(what, width, cells.len())?;
        lines.locate(shifts.push(&cells))?;
        if row == height {
            break;
        }
    }
    let columns = if orientation == Orientation::Transposed {
        width.max(height)
    } else {
        width
    };
    shifts.punctured = read_puncturing(lines, columns)?;
    lines.finish()?;
    Ok((shifts, header_line))
}

/// Reads the optional last line, and returns the block columns that it marks as punctured.
fn read_puncturing(lines: &mut NumberLines, columns: usize) -> Result<Vec<usize>, MatrixError> {
    if !lines.advance()? {
        return Ok(Vec::new());
    }
    let marks = &lines.numbers;
    if let Some(&mark) = marks.iter().find(|mark| !matches!(mark, 0 | 1)) {
        return Err(lines.error(format!(
            "the line after the last block row marks each block column as sent (1) or punctured (0), \
             so it cannot contain {mark}; is the header's number of rows too low?"
        )));
    }
    lines.check_count("the puncturing line", columns, marks.len())?;
    if !marks.contains(&1) {
        return Err(
            lines.error("every block column is marked as punctured (0), so nothing is sent")
        );
    }
    Ok((0..columns).filter(|&column| marks[column] == 0).collect())
}

/// The reason that a code cannot be written as `.qc`.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum QcError {
    /// The lift is not made of circulants.
    #[error("a .qc file can store only circulants, and this lift is random; write .alist instead")]
    Random,
    /// The symbols were reordered.
    #[error(
        "a .qc file cannot store the order of symbols that burst tuning chooses; write .alist instead"
    )]
    Reordered,
    /// There was no pre-lift to remove the parallel edges.
    #[error(
        "a .qc file cannot store two circulants in one block, and this lift has no pre-lift to \
         separate them; write .alist instead, or let it choose a pre-lift with M = {better}"
    )]
    SummedCirculants {
        /// A nearby M with a factor that allows a pre-lift.
        better: usize,
    },
    /// The chain is so long that the zero blocks alone would fill the file.
    #[error("a .qc file lists every zero block, which takes over 2 GB here; write .alist instead")]
    TooLarge,
}

impl QcError {
    /// Rejects settings that never give a quasi-cyclic lift, so that no time is spent on lifting.
    pub(crate) fn check(settings: &LiftSettings) -> Result<(), Self> {
        match settings.method {
            LiftMethod::Random => Err(Self::Random),
            LiftMethod::Circulant if settings.tune_bursts => Err(Self::Reordered),
            LiftMethod::Circulant => Ok(()),
        }
    }
}

/// The largest shift that AFF3CT reads correctly. It stores shifts as signed 16-bit integers.
const MAX_PORTABLE_SHIFT: u32 = i16::MAX as u32;

/// A matrix that can be written as a `.qc` file.
#[derive(Clone, Debug)]
pub struct QcMatrix<'a> {
    blocks: Cow<'a, Circulants>,
    /// The punctured symbols. They always fill whole block columns.
    punctured: &'a [u32],
}

impl Lift {
    /// The matrix as blocks of circulants. Its base matrix is the one after the pre-lift.
    pub fn to_qc(&self) -> Result<QcMatrix<'_>, QcError> {
        QcError::check(self.settings())?;
        let circulants = self.circulants().ok_or(QcError::Random)?;
        if let Some(better) = self.size_without_sums() {
            return Err(QcError::SummedCirculants { better });
        }
        QcMatrix::new(Cow::Borrowed(circulants), self.code()).within_limit()
    }
}

impl<'a> QcMatrix<'a> {
    fn new(blocks: Cow<'a, Circulants>, code: &'a Code) -> Self {
        let punctured = code.punctured();
        Self { blocks, punctured }
    }

    /// The blocks of `code`, if they are circulants of `size` or sums of them.
    pub fn of(code: &'a Code, size: usize, cancel: &Cancel) -> Result<Option<Self>, Cancelled> {
        Ok(Circulants::find(code, size, cancel)?.map(|blocks| Self::new(Cow::Owned(blocks), code)))
    }

    /// The blocks of `code` for its largest circulant size, if that is above 1.
    pub fn largest(code: &'a Code, cancel: &Cancel) -> Result<Option<Self>, Cancelled> {
        Ok(Circulants::largest(code, 0, cancel)?.map(|blocks| Self::new(Cow::Owned(blocks), code)))
    }

    /// Rejects a matrix whose file would be too large to read back.
    pub fn within_limit(self) -> Result<Self, QcError> {
        let blocks = self.blocks.rows.saturating_mul(self.blocks.columns.count());
        let bytes = limits::MATRIX_FILE_BYTES.check(blocks.saturating_mul("-1 ".len()));
        bytes.map(|_| self).or(Err(QcError::TooLarge))
    }

    /// The circulant size Z.
    pub fn size(&self) -> usize {
        self.blocks.size
    }

    fn is_punctured(&self, column: usize) -> bool {
        let first = (column * self.size()) as u32;
        self.punctured.binary_search(&first).is_ok()
    }

    /// The protograph, with an edge for each circulant.
    pub fn base_matrix(&self) -> Result<BaseMatrix, OverLimit> {
        let columns = 0..self.blocks.columns.count();
        let punctured = columns.filter(|&column| self.is_punctured(column));
        BaseMatrix::of(&self.blocks, false, punctured.collect())
    }

    /// The ways in which other tools may misread the file.
    pub(super) fn portability_warnings(&self) -> Vec<ReadWarning> {
        let mut warnings = Vec::new();
        let max = MAX_PORTABLE_SHIFT;
        if let Some(&shift) = self
            .blocks
            .shifts
            .iter()
            .max()
            .filter(|&&shift| shift > max)
        {
            warnings.push(ReadWarning::LargeShift { shift, max });
        }
        let has_sum = |rows: &[u32]| rows.windows(2).any(|pair| pair[0] == pair[1]);
        if self.blocks.columns.lists().any(has_sum) {
            warnings.push(ReadWarning::SummedCirculants);
        }
        warnings
    }

    /// Writes the header, a line for each block row, and the puncturing line if one is needed.
    pub fn write(&self, output: impl Write, cancel: &Cancel) -> io::Result<()> {
        let (output, blocks) = (&mut BufWriter::new(output), &*self.blocks);
        let columns = blocks.columns.count();
        write_line(output, [columns, blocks.rows, blocks.size], cancel)?;
        for row in 0..blocks.rows {
            let entry = |column| {
                fmt::from_fn(move |f| {
                    let mut here = blocks.of(column).filter(|block| block.0 == row).peekable();
                    match here.peek() {
                        None => f.write_str("-1"),
                        Some(_) => write!(f, "{}", here.map(|block| block.1).sorted().format("&")),
                    }
                })
            };
            write_line(output, (0..columns).map(entry), cancel)?;
        }
        if !self.punctured.is_empty() {
            let marks = (0..columns).map(|column| u8::from(!self.is_punctured(column)));
            write_line(output, marks, cancel)?;
        }
        output.flush()
    }
}
