//! Where a design breaks each rule.

use super::rule::{Rule, Verdict};
use crate::ensemble::{Ensemble, Polynomial, Window};

/// How far a design is from meeting a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortfall {
    /// 0 if the rule is met or does not apply. It falls with each edit that comes nearer.
    pub distance: usize,
    /// The first polynomial at fault, from 0, for the rules that judge each by itself.
    pub column: Option<usize>,
}

/// What puts a design outside a rule.
pub(super) enum Exemption {
    /// The memory is 0.
    Block,
    /// It is a ring on which no window can start.
    Ring,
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
                if Window::ring_obstacle(ensemble).is_some() =>
            {
                Some(Exemption::Ring)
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

/// The last of the terms with the least coefficient.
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
    pub lean: u32,
}

impl EndDegrees {
    pub fn of(ensemble: &Ensemble) -> Self {
        let height = ensemble.checks_per_step();
        let row_sum = |power| {
            let columns = ensemble.polynomials().iter();
            columns.map(|column| column.coefficient(power)).sum()
        };
        let row_sums = |step: usize| (step * height..(step + 1) * height).map(row_sum).collect();
        Self {
            start: row_sums(0),
            end: row_sums(ensemble.memory()),
            lean: (2 * ensemble.columns_per_step()).div_ceil(height) as u32,
        }
    }

    /// The edges in B_0 beyond the lean degree.
    pub fn crowding(&self) -> u32 {
        let excess = |degree: &u32| degree.saturating_sub(self.lean);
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
