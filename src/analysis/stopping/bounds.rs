//! Upper bounds on the minimal span of an ensemble, and the bounds on burst length that follow from
//! a span.
//!
//! The propositions are those of *Windowed Decoding of Protograph-based LDPC Convolutional Codes
//! over Erasure Channels* (Iyengar et al.). Each bound is reported only if the ensemble meets its
//! conditions.

use std::fmt;

use itertools::Itertools;

use super::graph::WindowedProtograph;
use super::span::shortest_run;
use crate::ensemble::{Ensemble, Polynomial};
use crate::support::{Cancel, Cancelled};

/// An upper bound on the minimal span under BP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpanBound {
    /// Proposition 2, for J' = 1 and K' = 2: copies of the two columns cover each other's ends.
    Proposition2 { span: usize },
    /// Corollary 3, for J' = 1 and K' = 2: the best span for this memory, 2·m_s.
    Corollary3 { span: usize },
    /// Proposition 4, for J' = 1: the same for the worst `pair` of polynomials, counted from 0.
    Proposition4 { span: usize, pair: (usize, usize) },
    /// Corollary 5: a chain of positive rate contains a stopping set, so the span is at most its
    /// length.
    Corollary5 { span: usize },
}

impl SpanBound {
    /// The minimal span is at most this.
    pub fn span(self) -> usize {
        match self {
            Self::Proposition2 { span }
            | Self::Corollary3 { span }
            | Self::Proposition4 { span, .. }
            | Self::Corollary5 { span } => span,
        }
    }

    /// The bound's name in the paper.
    pub fn source(self) -> &'static str {
        match self {
            Self::Proposition2 { .. } => "Proposition 2",
            Self::Corollary3 { .. } => "Corollary 3",
            Self::Proposition4 { .. } => "Proposition 4",
            Self::Corollary5 { .. } => "Corollary 5",
        }
    }
}

impl fmt::Display for SpanBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "span at most {}", self.span())?;
        match self {
            Self::Proposition2 { .. } => {
                write!(f, ", from the lowest and highest powers of p1 and p2")
            }
            Self::Corollary3 { .. } => write!(f, " for any two columns of this memory"),
            Self::Proposition4 { pair: (a, b), .. } => {
                write!(
                    f,
                    ", from the lowest and highest powers of p{} and p{}",
                    a + 1,
                    b + 1
                )
            }
            Self::Corollary5 { .. } => write!(f, ", the length of the chain"),
        }?;
        write!(f, " ({})", self.source())
    }
}

/// Every bound that applies to `ensemble`, in the order of the paper.
pub fn span_bounds(ensemble: &Ensemble) -> Vec<SpanBound> {
    let mut bounds = Vec::new();
    let two_columns = ensemble.columns_per_step() == 2;
    if let Some((span, pair)) = tightest_pair(ensemble) {
        bounds.push(match two_columns {
            true => SpanBound::Proposition2 { span },
            false => SpanBound::Proposition4 { span, pair },
        });
    }
    if let Some(span) = best_span(ensemble).filter(|_| two_columns) {
        bounds.push(SpanBound::Corollary3 { span });
    }
    if ensemble.rate() > 0.0 && !ensemble.is_stream() {
        let span = ensemble.sent_columns();
        bounds.push(SpanBound::Corollary5 { span });
    }
    bounds
}

/// The minimum of equation (7) over all pairs of columns, and the pair that attains it. The
/// stopping set of a pair must fit between known steps. Puncturing and tail-biting can only shorten
/// its span.
fn tightest_pair(ensemble: &Ensemble) -> Option<(usize, (usize, usize))> {
    if ensemble.checks_per_step() != 1 {
        return None;
    }
    let width = ensemble.columns_per_step();
    let after_known = ensemble.known_steps().iter().map(|step| step + 1);
    let ends = ensemble
        .known_steps()
        .iter()
        .copied()
        .chain([ensemble.length()]);
    let stretches = [0].into_iter().chain(after_known).zip(ends);
    let room = stretches.map(|(start, end)| end - start).max()?;
    let reaches = ensemble.polynomials().iter();
    let reaches = reaches.map(|column| column.min_degree()..column.degree());
    // A column with a single term gives the other no steps, and the set would be empty.
    let reaches = reaches.enumerate().filter(|(_, reach)| !reach.is_empty());
    let reaches = reaches.collect_vec();
    let pairs = reaches
        .iter()
        .enumerate()
        .flat_map(|(index, left)| reaches[index + 1..].iter().map(move |right| (left, right)));
    pairs
        .filter_map(|((a, reach_a), (b, reach_b))| {
            // The set contains one copy of each column for every step that the other column extends
            // over.
            let first = (reach_b.start * width + a).min(reach_a.start * width + b);
            let last = ((reach_b.end - 1) * width + a).max((reach_a.end - 1) * width + b);
            let fits = last / width - first / width < room;
            fits.then_some((last - first + 1, (*a, *b)))
        })
        .min()
}

/// The shortest run from V1 that has too few checks to peel, whatever the polynomials.
///
/// Peeling uses one check for each column that it recovers. The last column needs a second check,
/// unless its degree is 1. The argument applies to terminated chains in which every column is sent.
fn counting_ceiling(ensemble: &Ensemble) -> Option<usize> {
    if !ensemble.is_plain() {
        return None;
    }
    let (height, width) = (ensemble.checks_per_step(), ensemble.columns_per_step());
    let mut degrees = ensemble.polynomials().iter().map(Polynomial::edges);
    let spare = usize::from(degrees.any(|degree| degree == 1));
    (1..=ensemble.length()).find_map(|steps| {
        let needed = (steps + ensemble.memory()) * height + spare;
        (needed <= steps * width).then_some(needed)
    })
}

/// The best span for this shape, where Corollary 3 or Example 9 gives a design that has it.
fn best_span(ensemble: &Ensemble) -> Option<usize> {
    let gaps = ensemble.columns_per_step() - 1;
    let is_known = ensemble.checks_per_step() == 1
        && ensemble.memory().checked_sub(1)?.checked_rem(gaps)? == 0
        && ensemble
            .polynomials()
            .iter()
            .all(|column| column.edges() > 1);
    counting_ceiling(ensemble).filter(|_| is_known)
}

/// How a span compares with the best for designs of the same J', K', memory and column degrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpanStanding {
    /// No such design has a longer span.
    Best,
    /// Another design has a longer span, and `best` is the longest.
    Short { best: usize },
    /// No such design has a span above `ceiling`, and no known construction reaches that.
    BelowCeiling { ceiling: usize },
}

impl SpanStanding {
    /// Compares `span`, the minimal span of `ensemble` under BP, with the best possible. `None` if
    /// the chain is too short or its rate too low to give an upper bound, or if it is tail-biting
    /// or has columns that are not sent.
    pub fn of(ensemble: &Ensemble, span: usize) -> Option<Self> {
        let ceiling = counting_ceiling(ensemble)?;
        Some(match best_span(ensemble) {
            _ if span >= ceiling => Self::Best,
            Some(best) => Self::Short { best },
            None => Self::BelowCeiling { ceiling },
        })
    }
}

impl fmt::Display for SpanStanding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Best => write!(f, "the best span possible for this memory"),
            Self::Short { best } => write!(f, "this memory allows a span of {best}"),
            Self::BelowCeiling { ceiling } => {
                write!(f, "no design of this memory has a span above {ceiling}")
            }
        }
    }
}

/// Corollary 8: how far every design of this shape falls short of an MDS code on one burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MdsGap {
    /// An upper bound on the burst length that any lift of any design of this shape always
    /// corrects.
    pub longest_burst: usize,
    /// The design n − k, which is the burst that an MDS code corrects.
    pub redundancy: usize,
}

impl MdsGap {
    /// The gap at lift size M. It is known if J' = 1, m_s = u(K' − 1) + 1 with u < L, and no column
    /// has degree 1. There is no gap if empty checks reduce n − k to the span.
    pub fn of(ensemble: &Ensemble, lift_size: usize) -> Option<Self> {
        let gap = Self {
            longest_burst: BurstBounds::new(best_span(ensemble)?, lift_size).upper,
            redundancy: ensemble.connected_checks().saturating_mul(lift_size),
        };
        (gap.longest_burst < gap.redundancy).then_some(gap)
    }
}

impl fmt::Display for MdsGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "with this memory, the longest burst that is always corrected is at most {} symbols, \
             whereas an MDS code corrects {} (Corollary 8)",
            self.longest_burst, self.redundancy
        )
    }
}

/// Bounds on the longest burst of erasures that is corrected at every position, Δ_max. They
/// hold for every lift, under BP and under a window alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BurstBounds {
    /// Proposition 9, M(⟨S⟩\* − 2) + 1. It needs a span of 2 or more; with a span of 1 this is 0.
    pub lower: usize,
    /// Proposition 7, M·⟨S⟩\* − 1.
    pub upper: usize,
}

impl WindowedProtograph<'_> {
    /// The bounds on the longest burst at lift size M. `None` if no stopping set blocks the decoder,
    /// or if the punctured columns alone contain one.
    pub fn burst_bounds(
        &self,
        lift_size: usize,
        cancel: &Cancel,
    ) -> Result<Option<BurstBounds>, Cancelled> {
        // A burst on the channel never wraps around, even if the chain is tail-biting.
        let shortest = shortest_run(self, None, cancel)?;
        let span = shortest.map(|(run, _)| run.length).filter(|&span| span > 0);
        Ok(span.map(|span| BurstBounds::new(span, lift_size)))
    }
}

impl BurstBounds {
    /// The bounds for a decoder's minimal `span` and the lift size M.
    pub fn new(span: usize, lift_size: usize) -> Self {
        let whole_columns = span.checked_sub(2);
        Self {
            lower: whole_columns.map_or(0, |n| n.saturating_mul(lift_size).saturating_add(1)),
            upper: span.saturating_mul(lift_size).saturating_sub(1),
        }
    }
}

impl fmt::Display for BurstBounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.lower {
            0 => write!(f, "at most {} symbols", self.upper),
            lower => write!(f, "{lower} to {} symbols", self.upper),
        }
    }
}
