//! The report of a saved run, which may be on frames or on a stream.

use super::{Report, run, stream};
use crate::formats::run::AnyRunFile;
use crate::jobs::Warning;
use crate::jobs::run::{MergeResult, SummaryAllowance};

/// The report of the merge job.
pub fn merge_report(result: &MergeResult) -> Report {
    let warning = result.incomplete.clone().map(Warning::PartialSum);
    any_report("merge", &result.file).notes(warning.map(|warning| warning.to_string()))
}

/// The report of the subcommand `command` on a run of either kind.
pub fn any_report(command: &'static str, file: &AnyRunFile) -> Report {
    match file {
        AnyRunFile::Frames(file) => run::report(command, file),
        AnyRunFile::Stream(file) => stream::report(command, file, &SummaryAllowance::default()),
    }
}
