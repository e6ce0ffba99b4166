//! The design rules, their verdicts, and the tests that decide them.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::ensemble::{ColumnForm, Ensemble, Polynomial, Window};

/// One of the four design rules. It prints and parses as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rule {
    /// Rule 1: each column has two or more edges in the first component matrix that it touches.
    DoubleFirstEdge,
    /// Rule 2: the checks at the start of the chain have few edges.
    StrongStart,
    /// Rule 3: each polynomial has a coefficient of exactly 1.
    SingleEdge,
    /// Rule 4: of two columns, the second starts at once and the first reaches the full memory.
    LongestSpan,
}

impl Rule {
    /// Rules 1 to 4.
    pub const ALL: [Self; 4] = [
        Self::DoubleFirstEdge,
        Self::StrongStart,
        Self::SingleEdge,
        Self::LongestSpan,
    ];

    /// The rule's number in the paper, 1 to 4.
    pub fn number(self) -> usize {
        self as usize + 1
    }

    /// What the rule asks for, in one sentence.
    pub fn statement(self) -> &'static str {
        self.statement_in(ColumnForm::Polynomials)
    }

    /// As [`Self::statement`], in the terms of `form`.
    pub(crate) fn statement_in(self, form: ColumnForm) -> &'static str {
        use ColumnForm::{Matrices, Polynomials};
        match (self, form) {
            (Self::DoubleFirstEdge, Polynomials) => {
                "Give every polynomial two or more edges to the first step that it is connected \
                 to. With J' = 1, its lowest term needs a coefficient of 2 or more."
            }
            (Self::DoubleFirstEdge, Matrices) => {
                "Give every column two or more edges in the first matrix in which it has any."
            }
            (Self::StrongStart, Polynomials) => {
                "Give the first checks of the chain no more edges than rule 1 needs, and no more \
                 than the last checks have."
            }
            (Self::StrongStart, Matrices) => {
                "Put no more edges in B0 than rule 1 needs, and no more than in the last matrix."
            }
            (Self::SingleEdge, Polynomials) => "Give every polynomial a coefficient of exactly 1.",
            (Self::SingleEdge, Matrices) => {
                "Give every column an entry of exactly 1 in some matrix."
            }
            (Self::LongestSpan, Polynomials) => {
                "With one check and two columns in a step, give p2 a constant term, and give p1 \
                 the highest degree."
            }
            (Self::LongestSpan, Matrices) => {
                "With one check and two columns in a step, give column 2 an edge in B0, and give \
                 column 1 an edge in the last matrix."
            }
        }
    }

    /// What goes wrong in a design that ignores the rule.
    pub fn protects_against(self) -> &'static str {
        match self {
            Self::DoubleFirstEdge => {
                "A collapse of the threshold in small windows. A column that enters the \
                 window has only its first edges inside it. With one edge, it gives its check no \
                 new information, and its erasures spread back to the targeted columns."
            }
            Self::StrongStart => {
                "A threshold that stays low however large the window. Decoding starts at the \
                 low-degree checks at an end of the chain. BP can use either end, but a window \
                 has only the start."
            }
            Self::SingleEdge => {
                "Losses to short bursts. A column with parallel edges to all its checks is a \
                 stopping set by itself, so a burst of M symbols can defeat every lift."
            }
            Self::LongestSpan => {
                "A shorter correctable burst. Any other design has a stopping set whose span is \
                 below twice the memory. The rule is necessary for that span, but not sufficient."
            }
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

/// The error from parsing text that is not the number of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the design rules are numbered 1, 2, 3 and 4")]
pub struct UnknownRule;

impl FromStr for Rule {
    type Err = UnknownRule;

    fn from_str(text: &str) -> Result<Self, UnknownRule> {
        let mut rules = Self::ALL.into_iter();
        let named = |rule: &Self| text.trim().parse() == Ok(rule.number());
        rules.find(named).ok_or(UnknownRule)
    }
}

/// The result of testing a design against a rule. It prints as `pass`, `advice`, `fail` or
/// `not_applicable`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The design meets the rule.
    Pass,
    /// The design misses rule 2, which has no hard limit.
    Advice,
    /// The design breaks the rule.
    Fail,
    /// The rule says nothing about designs of this shape.
    NotApplicable,
}

impl Verdict {
    /// Whether the rule leaves nothing to change: it is met, or does not apply.
    pub fn is_met(self) -> bool {
        matches!(self, Self::Pass | Self::NotApplicable)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Advice => "advice",
            Self::Fail => "fail",
            Self::NotApplicable => "not_applicable",
        })
    }
}

/// How far a design is from meeting a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortfall {
    /// 0 if the rule is met or does not apply. Each edit that brings the design closer to the rule
    /// decreases it.
    pub distance: usize,
    /// The index of the first polynomial that breaks the rule, for the rules that test each
    /// polynomial separately.
    pub column: Option<usize>,
}

/// The reason that a rule does not apply to a design.
pub(super) enum Exemption {
    /// The memory is 0.
    Block,
    /// L is 1, so the design is a block code whatever its memory.
    SingleStep,
    /// It is a tail-biting chain on which no window can start.
    TailBiting,
    /// J' is not 1, or K' is not 2.
    Shape,
    /// One of its two columns is punctured.
    Punctured,
}

impl Rule {
    /// The verdict on `ensemble`. [`Rule::check`] gives the reason too.
    pub fn verdict(self, ensemble: &Ensemble) -> Verdict {
        match self.shortfall(ensemble).distance {
            _ if !self.applies_to(ensemble) => Verdict::NotApplicable,
            0 => Verdict::Pass,
            _ if self == Self::StrongStart => Verdict::Advice,
            _ => Verdict::Fail,
        }
    }

    fn applies_to(self, ensemble: &Ensemble) -> bool {
        self.exemption(ensemble).is_none()
    }

    /// Why the rule does not apply to `ensemble`. `None` if it does.
    pub(super) fn exemption(self, ensemble: &Ensemble) -> Option<Exemption> {
        let shape = (ensemble.checks_per_step(), ensemble.columns_per_step());
        match self {
            Self::StrongStart | Self::LongestSpan if ensemble.memory() == 0 => {
                Some(Exemption::Block)
            }
            Self::DoubleFirstEdge | Self::StrongStart
                if ensemble.length() == 1 && Window::sizes(ensemble).is_empty() =>
            {
                Some(Exemption::SingleStep)
            }
            Self::DoubleFirstEdge | Self::StrongStart
                if Window::tail_biting_error(ensemble).is_some() =>
            {
                Some(Exemption::TailBiting)
            }
            Self::LongestSpan if shape != (1, 2) => Some(Exemption::Shape),
            Self::LongestSpan if !ensemble.punctured().is_empty() => Some(Exemption::Punctured),
            _ => None,
        }
    }

    pub(crate) fn shortfall(self, ensemble: &Ensemble) -> Shortfall {
        let whole = |distance| Shortfall {
            distance,
            column: None,
        };
        match self {
            _ if !self.applies_to(ensemble) => whole(0),
            Self::DoubleFirstEdge => by_column(ensemble, |column| {
                usize::from(enters_with_one_edge(column, ensemble.checks_per_step()))
            }),
            Self::StrongStart => {
                let ends = EndDegrees::of(ensemble);
                whole((ends.crowding() + ends.imbalance()) as usize)
            }
            Self::SingleEdge => by_column(ensemble, |column| thinnest_term(column).1 as usize - 1),
            Self::LongestSpan => {
                let shape = PairShape::of(ensemble);
                whole(usize::from(shape.first_is_short) + usize::from(shape.second_is_late))
            }
        }
    }
}

fn by_column(ensemble: &Ensemble, distance: impl Fn(&Polynomial) -> usize) -> Shortfall {
    let distances = ensemble.polynomials().iter().map(&distance);
    Shortfall {
        distance: distances.clone().sum(),
        column: distances.clone().position(|distance| distance > 0),
    }
}

/// Whether a column has a single edge in the first component matrix that it touches.
pub(super) fn enters_with_one_edge(column: &Polynomial, checks_per_step: usize) -> bool {
    let end = (column.min_degree() / checks_per_step + 1) * checks_per_step;
    column.coefficients().iter().take(end).sum::<u32>() == 1
}

/// The last of the terms with the smallest coefficient.
pub(super) fn thinnest_term(column: &Polynomial) -> (usize, u32) {
    let thinnest = column.terms().rev().min_by_key(|&(_, edges)| edges);
    thinnest.expect("a polynomial is never zero")
}

/// The degrees of the check nodes at both ends of the chain.
pub(super) struct EndDegrees {
    /// The row sums of B_0.
    pub start: Vec<u32>,
    /// The row sums of B_ms.
    pub end: Vec<u32>,
    /// ⌈2K'/J'⌉: rule 1's two edges for each variable node, shared evenly among the check nodes.
    pub needed: u32,
}

impl EndDegrees {
    pub fn of(ensemble: &Ensemble) -> Self {
        let height = ensemble.checks_per_step();
        let mut sums = vec![0; (ensemble.memory() + 1) * height];
        for column in ensemble.polynomials() {
            column
                .terms()
                .for_each(|(power, edges)| sums[power] += edges);
        }
        let row_sums = |step: usize| sums[step * height..][..height].to_vec();
        Self {
            start: row_sums(0),
            end: row_sums(ensemble.memory()),
            needed: (2 * ensemble.columns_per_step()).div_ceil(height) as u32,
        }
    }

    /// The number of edges by which the rows of B_0 exceed the degree `needed`.
    pub fn crowding(&self) -> u32 {
        let excess = |degree: &u32| degree.saturating_sub(self.needed);
        self.start.iter().map(excess).sum()
    }

    /// How many more edges B_0 has than B_ms.
    pub fn imbalance(&self) -> u32 {
        let edges = |degrees: &[u32]| degrees.iter().sum::<u32>();
        edges(&self.start).saturating_sub(edges(&self.end))
    }
}

/// The two ways to break rule 4.
pub(super) struct PairShape {
    pub first_is_short: bool,
    pub second_is_late: bool,
}

impl PairShape {
    /// For an ensemble of two columns.
    pub fn of(ensemble: &Ensemble) -> Self {
        Self {
            first_is_short: ensemble.polynomials()[0].degree() < ensemble.memory(),
            second_is_late: ensemble.polynomials()[1].min_degree() > 0,
        }
    }
}
