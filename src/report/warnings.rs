//! The wording of the warnings that jobs record, and of their notes on exported files.

use std::{fmt, io};

use itertools::Itertools;

use crate::formats::open::copies_warning;
use crate::formats::{FileError, paste};
use crate::jobs::Warning;
use crate::jobs::export::{SystematicExport, order_path};

/// A longer puncturing pattern is described by its runs.
const MAX_PATTERN_BLOCKS: usize = 500;

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TraceRead { path, understood } => {
                write!(f, "Read {}: {understood}.", path.display())
            }
            Self::CheckpointFailed { path, cause } => {
                let error = FileError::io("write", path, &io::Error::other(cause.as_str()));
                write!(f, "warning: {error}; the run continues and will try again")
            }
            Self::PartialSum(shards) => write!(f, "Partial sum: {shards}."),
            Self::Read(warning) => warning.fmt(f),
            Self::ReadAs { path, kind } => write!(f, "{} was read as {kind}.", path.display()),
            Self::UnusedShape => {
                f.write_str("With no design, --length and --checks-per-step have no effect.")
            }
            Self::UnusedByStream(keys) => write!(
                f,
                "These settings of the design are for frames, and have no effect on a stream: {}.",
                keys.join(", ")
            ),
            Self::CountedOnly => f.write_str(
                "The design asks for rare events, which cannot be estimated in this kind of run. Errors are only counted.",
            ),
            Self::EmptyPolynomials => f.write_str("An empty value of --polynomials was skipped."),
            Self::RowsAsPolynomials(block) => write!(
                f,
                "Each row of numbers was read as the coefficients of one polynomial. For a base \
                 matrix, write -p 'B = {}' -L 1.",
                paste::bracketed(&block.components()[0])
            ),
            Self::UncoupledCopies { name, ensemble } => write!(
                f,
                "Warning: {name}{}{} of a block code. Lengths and codeword error rates are those \
                 of all the copies; for one block, add -L 1.",
                if name.is_empty() { "" } else { ": " },
                copies_warning(ensemble).unwrap_or_default()
            ),
            Self::RankUnknown(over) => write!(f, "The rank was not computed: {over}."),
            Self::CyclesUncounted => f.write_str(
                "The matrix is too large and dense for its shortest cycles to be counted.",
            ),
            Self::UncheckedSymbols(count) => write!(
                f,
                "No check covers {count} of the symbols, so these are lost whenever they are erased."
            ),
            Self::Disconnected(parts) => {
                write!(
                    f,
                    "The graph falls into {parts} parts, each a code by itself."
                )
            }
            Self::NoCirculants(path) => write!(
                f,
                "The matrix has no circulant blocks, so {} lists each of its entries, with Z = 1.",
                path.display()
            ),
            Self::PuncturingPattern(path, blocks) => {
                write!(
                    f,
                    "To simulate {} with ldpc-toolbox, add --puncturing ",
                    path.display()
                )?;
                if blocks.is_sent.len() <= MAX_PATTERN_BLOCKS {
                    let marks = blocks.is_sent.iter().map(|&is_sent| u8::from(is_sent));
                    return write!(f, "{}", marks.format(","));
                }
                let runs = blocks.is_sent.iter().dedup_with_count();
                let runs = runs.map(|(count, &is_sent)| format!("{count} x {}", u8::from(is_sent)));
                write!(
                    f,
                    "with a mark for each block of {} symbols, separated by commas: {}.",
                    blocks.block_size,
                    runs.format(", then ")
                )
            }
            Self::PuncturingLine { sent } => write!(
                f,
                "AFF3CT ignores the puncturing line of a .qc file unless you add -N {sent}, the \
                 number of sent symbols."
            ),
        }
    }
}

impl fmt::Display for SystematicExport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match self.is_reordered {
            true => "have moved",
            false => "kept their order",
        };
        write!(
            f,
            "{} has {} independent checks of the {}, and its first {} columns carry the data. \
             The columns {order}: line j of {} is the original number of column j. \
             The library's codec puts the data in other columns. To exchange packets with it, use \
             the plain matrix, and the positions that --output FILE.json writes.",
            self.path.display(),
            self.rank,
            self.checks,
            self.dimension,
            order_path(&self.path).display(),
        )
    }
}
