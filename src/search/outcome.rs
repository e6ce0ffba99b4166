//! What a search reports.

use std::fmt;

use itertools::Itertools;

use super::candidate::Candidate;
use crate::support::text::or_none;

/// A search under way.
#[derive(Clone, Copy, Debug)]
pub struct SearchProgress<'a> {
    /// The best designs so far, highest threshold first.
    pub designs: &'a [Candidate],
    /// The work done, out of [`Request::work`](super::Request::work).
    pub done: u64,
}

/// How much of the family a search has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// All of it: no better design exists.
    Complete,
    /// A local search spent its budget. Better designs may exist.
    BestFound,
    /// The search was stopped early. Better designs may exist.
    Stopped,
}

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchOutcome {
    /// The front or the best designs, highest threshold first.
    pub designs: Vec<Candidate>,
    /// Whether better designs may exist.
    pub coverage: Coverage,
    /// The designs examined. For a complete search, the size of the family.
    pub examined: u64,
    /// The thresholds that had to be solved.
    pub solved: u64,
    /// How many of them the solver left as wide intervals. These are ranked by their lower ends.
    pub unsettled: u64,
    /// Designs of lower memory that match or beat some of `designs`.
    pub rivals: Vec<Rival>,
}

/// A design of lower memory that is no worse in threshold and rate than some that are listed.
#[derive(Clone, Debug, PartialEq)]
pub struct Rival {
    /// The design, with its figures under the same decoder.
    pub design: Candidate,
    /// The listed designs that it matches or beats, counted from 0.
    pub beats: Vec<usize>,
    /// Whether the first design of the list has the longer span. No other one that it beats has.
    pub has_shorter_span: bool,
}

impl fmt::Display for Rival {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Candidate {
            ensemble,
            threshold,
            span,
            ..
        } = &self.design;
        write!(
            f,
            "A lower memory wins: {} has memory {}, threshold {threshold}, span {} and rate {:.3}. \
             It matches or beats design{} {} of this list in threshold and rate{}.",
            ensemble.polynomials().iter().join("; "),
            ensemble.memory(),
            or_none(*span),
            ensemble.rate(),
            if self.beats.len() == 1 { "" } else { "s" },
            self.beats.iter().map(|index| index + 1).join(", "),
            if self.has_shorter_span {
                ", though design 1 has the longer span"
            } else {
                ", and in span"
            },
        )
    }
}

/// Says how far the result can be trusted, and names the best of the rivals.
impl fmt::Display for SearchOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let examined = self.examined;
        let open = match self.designs.is_empty() {
            true => "None met the requirements, but one may exist.",
            false => "These are the best found; better designs may exist.",
        };
        match self.coverage {
            Coverage::Complete if examined == 1 => {
                write!(f, "The search is complete: the family has one design.")
            }
            Coverage::Complete => write!(
                f,
                "The search is complete: it covered all {examined} designs."
            ),
            Coverage::BestFound => write!(f, "A local search tried {examined} candidates. {open}"),
            Coverage::Stopped => write!(f, "Stopped after {examined} candidates. {open}"),
        }?;
        if self.coverage == Coverage::Complete && self.designs.is_empty() {
            write!(f, " None meets the requirements.")?;
        }
        if let count @ 1.. = self.unsettled {
            write!(
                f,
                " {count} thresholds are known only roughly, and rank by their lower bounds."
            )?;
        }
        if let Some(rival) = self.rivals.first() {
            write!(f, " {rival}")?;
        }
        Ok(())
    }
}
