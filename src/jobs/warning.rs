//! Warnings: what the user should know about a job that nevertheless succeeded.

use std::path::PathBuf;

use crate::ensemble::Ensemble;
use crate::formats::ReadWarning;
use crate::support::limits::OverLimit;

/// A warning that a job records in its [`Context`](super::Context). `report/` gives its wording.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// A file or some typed text may have been misread.
    Read(ReadWarning),
    /// How the trace file at `path` was understood, which the user should check.
    TraceRead { path: PathBuf, understood: String },
    /// The run could not be saved. It goes on, and will try again.
    CheckpointFailed { path: PathBuf, cause: String },
    /// A merged run lacks some of its shards.
    PartialSum(IncompleteShards),
    /// A file that is not a design file was read as this kind of file.
    ReadAs { path: PathBuf, kind: &'static str },
    /// The length or the checks per step were given, but no design.
    UnusedShape,
    /// The design is a stream, and its file has these keys, which only frames use.
    UnusedByStream(Vec<&'static str>),
    /// The design's file asks for rare events, which this run cannot estimate.
    CountedOnly,
    /// One of several lists of polynomials was empty.
    EmptyPolynomials,
    /// Rows of numbers were read as polynomials, although they could be this base matrix.
    RowsAsPolynomials(Ensemble),
    /// The design has memory 0 and a length above 1.
    UncoupledCopies { name: String, ensemble: Ensemble },
    /// The matrix is too large for its rank to be computed.
    RankUnknown(OverLimit),
    /// The matrix is too large for its shortest cycles to be counted.
    CyclesUncounted,
    /// This many symbols have no check.
    UncheckedSymbols(usize),
    /// The Tanner graph has this many connected components.
    Disconnected(usize),
    /// The code is not quasi-cyclic, so it was written to this file with circulants of size 1.
    NoCirculants(PathBuf),
    /// A punctured code was written to this alist file, so a simulator needs its pattern.
    PuncturingPattern(PathBuf, PuncturedBlocks),
    /// A `.qc` file was written with a puncturing line. This many symbols are sent.
    PuncturingLine { sent: usize },
}

/// A code's symbols, divided into the longest equal blocks that are either sent or punctured.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PuncturedBlocks {
    pub block_size: usize,
    /// Whether each block is sent.
    pub is_sent: Vec<bool>,
}

impl From<ReadWarning> for Warning {
    fn from(warning: ReadWarning) -> Self {
        Self::Read(warning)
    }
}

/// The shards that keep a sum from being the whole run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IncompleteShards {
    /// The number of shards in the run.
    pub count: u32,
    pub missing: Vec<u32>,
    pub unfinished: Vec<u32>,
}
