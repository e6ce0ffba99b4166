//! Lines of whole numbers as people write them, and what can be wrong with a matrix file.

use std::fmt::Display;
use std::io::{self, Write};

use thiserror::Error;

use crate::support::limits::OverLimit;
use crate::support::text::plain;
use crate::support::{Cancel, Cancelled};

/// The most characters of a bad word that a message repeats.
const QUOTED: usize = 24;

/// Which of a file's two dimensions is the symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Orientation {
    /// The first, as both formats say.
    #[default]
    ColumnsFirst,
    /// The second.
    Transposed,
    /// The first, although there are more rows: the design is known to have a negative rate.
    Tall,
}

impl Orientation {
    /// Refuses a header that gives the code more checks than symbols.
    pub(super) fn check(self, first: usize, second: usize) -> Result<(), ReadFault> {
        match self {
            Self::ColumnsFirst if second > first => Err(ReadFault::LooksTransposed {
                columns: first,
                rows: second,
            }),
            Self::Transposed if first > second => Err(ReadFault::NotTransposed),
            _ => Ok(()),
        }
    }
}

/// Why a matrix file was not read.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum ReadError {
    #[error("line {line}: {fault}")]
    At { line: usize, fault: ReadFault },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// What is wrong with one line. Columns and rows count from 1, as in the file.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum ReadFault {
    #[error("`{0}` is not a whole number (a comment starts with #)")]
    NotANumber(String),
    #[error("`{0}` is too large")]
    TooLarge(String),
    #[error("the file ends before {0}")]
    Truncated(String),
    #[error("the header must be {0}, each 1 or more")]
    Header(&'static str),
    #[error(
        "the matrix has more rows ({rows}) than columns ({columns}), so the file looks \
         transposed; if it is, add --transpose"
    )]
    LooksTransposed { columns: usize, rows: usize },
    #[error("with --transpose the matrix has more rows than columns; leave the flag out")]
    NotTransposed,
    #[error("{what} should have {expected} numbers, not {found}")]
    Count {
        what: String,
        expected: usize,
        found: usize,
    },
    #[error("{what} {value} is out of range: it must be from {least} to {most}")]
    OutOfRange {
        what: &'static str,
        value: i64,
        least: usize,
        most: usize,
    },
    #[error("{list} should have {expected} indices, as its degree says, not {found}")]
    Degree {
        list: String,
        expected: usize,
        found: usize,
    },
    #[error("{0} has too few indices unless 0 is one: an alist counts from 1, and pads with 0")]
    CountsFromZero(String),
    #[error("{list} has {index} twice")]
    Repeated { list: String, index: usize },
    #[error("the two halves disagree: row {row} {} column {column}, but column {column} {} row {row}",
        if *.in_row { "lists" } else { "does not list" },
        if *.in_row { "does not list" } else { "lists" })]
    Halves {
        row: usize,
        column: usize,
        in_row: bool,
    },
    #[error("row {row} is given the degree {stated}, but {found} columns list it")]
    RowDegree {
        row: usize,
        stated: usize,
        found: usize,
    },
    #[error("{0} is no shift: use -1 for a zero block")]
    Shift(i64),
    #[error(
        "the line after the last block row marks each block column as sent (1) or punctured (0), \
         so it cannot hold {0}; is the header's number of rows too low?"
    )]
    Puncturing(i64),
    #[error("every block column is marked as punctured (0), so nothing is sent")]
    NothingSent,
    #[error("there are more numbers after the end of the matrix")]
    Trailing,
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

/// The lines of a text that have numbers on them.
pub(super) struct Lines<'a> {
    rest: &'a str,
    /// The lines passed so far, blank ones included.
    passed: usize,
    /// The number of the last line that had numbers, from 1.
    pub line: usize,
    numbers: Vec<i64>,
    /// Whether `numbers` was only peeked at, and is still to be read.
    held: bool,
    pub cancel: &'a Cancel,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, cancel: &'a Cancel) -> Self {
        Self {
            rest: text,
            passed: 0,
            line: 1,
            numbers: Vec::new(),
            held: false,
            cancel,
        }
    }

    /// A fault of the last line read.
    pub fn fault(&self, fault: impl Into<ReadFault>) -> ReadError {
        let (line, fault) = (self.line, fault.into());
        ReadError::At { line, fault }
    }

    /// The numbers of the last line read.
    pub fn numbers(&self) -> &[i64] {
        &self.numbers
    }

    /// Reads the next line that has numbers, if there is one.
    pub fn advance(&mut self) -> Result<bool, ReadError> {
        if !std::mem::take(&mut self.held) {
            self.numbers.clear();
        }
        while self.numbers.is_empty() && !self.rest.is_empty() {
            self.cancel.check()?;
            let end = self.rest.find(['\n', '\r']).unwrap_or(self.rest.len());
            let (line, rest) = self.rest.split_at(end);
            self.rest = (rest.strip_prefix("\r\n").or(rest.get(1..))).unwrap_or_default();
            self.passed += 1;
            let content = line.split(['#', '%']).next().unwrap_or_default();
            for word in content.split(is_separator).filter(|word| !word.is_empty()) {
                self.cancel.check()?;
                self.line = self.passed;
                let number = whole_number(word).map_err(|fault| self.fault(fault))?;
                self.numbers.push(number);
            }
        }
        Ok(!self.numbers.is_empty())
    }

    /// Passes over lines of zeros, and says whether another line follows them.
    pub fn peek_beyond_padding(&mut self) -> Result<bool, ReadError> {
        while !self.held && self.advance()? {
            self.held = self.numbers.iter().any(|&number| number != 0);
        }
        Ok(self.held)
    }

    /// Reads the next line, which holds `what`.
    pub fn expect(&mut self, what: impl Display) -> Result<&[i64], ReadError> {
        match self.advance()? {
            true => Ok(&self.numbers),
            false => Err(self.fault(ReadFault::Truncated(what.to_string()))),
        }
    }

    /// Refuses the last line read unless it has `expected` numbers.
    pub fn check_count(&self, what: impl Display, expected: usize) -> Result<(), ReadError> {
        match self.numbers.len() {
            found if found == expected => Ok(()),
            found => Err(self.fault(ReadFault::Count {
                what: what.to_string(),
                expected,
                found,
            })),
        }
    }

    /// Refuses any further numbers.
    pub fn finish(&mut self) -> Result<(), ReadError> {
        match self.advance()? {
            true => Err(self.fault(ReadFault::Trailing)),
            false => Ok(()),
        }
    }
}

/// White space and commas, and the marks that editors leave at the ends of a file.
fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '\u{feff}' | '\u{1a}')
}

/// Also takes `3.0000000e+00`, as MATLAB and NumPy save integers, and a typeset minus sign.
fn whole_number(word: &str) -> Result<i64, ReadFault> {
    let quoted = || plain(&word.chars().take(QUOTED).collect::<String>());
    word.parse().or_else(|_| {
        match word.replace(['−', '–'], "-").parse::<f64>() {
            // Further out, a float has lost digits.
            Ok(value) if value.abs() >= 9e15 => Err(ReadFault::TooLarge(quoted())),
            Ok(value) if value.fract() == 0.0 => Ok(value as i64),
            _ => Err(ReadFault::NotANumber(quoted())),
        }
    })
}

/// The numbers of a header, if there are `N` and all are positive.
pub(super) fn dimensions<const N: usize>(header: &[i64]) -> Option<[usize; N]> {
    let header: [i64; N] = header.try_into().ok()?;
    let positive = header.iter().all(|&number| number > 0);
    positive.then(|| header.map(|number| usize::try_from(number).unwrap_or(usize::MAX)))
}

/// Writes numbers on one line, with a space between them.
pub(super) fn write_line<T: Display>(
    output: &mut impl Write,
    numbers: impl IntoIterator<Item = T>,
    cancel: &Cancel,
) -> io::Result<()> {
    for (index, number) in numbers.into_iter().enumerate() {
        cancel.check().map_err(io::Error::other)?;
        if index > 0 {
            output.write_all(b" ")?;
        }
        write!(output, "{number}")?;
    }
    output.write_all(b"\n")
}
