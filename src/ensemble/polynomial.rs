//! One column of the protograph, written as a polynomial.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::support::limits::{self, OverLimit};

/// A non-zero polynomial p(x) with non-negative integer coefficients. The coefficient of x^i is the
/// number of edges from a column to the i-th check, counted from the first check of the column's
/// step.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(Arc<PolynomialForms>);

/// Clones share these, so that copying or comparing a large design takes little time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PolynomialForms {
    /// In ascending order; the last is never 0.
    coefficients: Vec<u32>,
    /// The non-zero coefficients with their powers, in ascending order.
    terms: Vec<(usize, u32)>,
    edges: u32,
    max_coefficient: u32,
}

/// An error from constructing a [`Polynomial`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolynomialError {
    /// Every coefficient is 0.
    #[error("the polynomial is zero, but a column needs at least one edge")]
    Zero,
    /// The degree or a coefficient is too large.
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

impl Polynomial {
    /// The polynomial with these coefficients, in ascending order.
    pub fn from_coefficients(mut coefficients: Vec<u32>) -> Result<Self, PolynomialError> {
        let degree = coefficients
            .iter()
            .rposition(|&edges| edges > 0)
            .ok_or(PolynomialError::Zero)?;
        coefficients.truncate(limits::DEGREE.check(degree)? + 1);
        for &edges in &coefficients {
            limits::COEFFICIENT.check(edges as usize)?;
        }
        let terms = coefficients.iter().copied().enumerate();
        Ok(Self(Arc::new(PolynomialForms {
            terms: terms.filter(|&(_, edges)| edges > 0).collect(),
            edges: coefficients.iter().sum(),
            max_coefficient: coefficients.iter().copied().max().unwrap_or(0),
            coefficients,
        })))
    }

    /// The coefficients in ascending order, up to the degree.
    pub fn coefficients(&self) -> &[u32] {
        &self.0.coefficients
    }

    /// The coefficient of x^`power`.
    pub fn coefficient(&self, power: usize) -> u32 {
        self.0.coefficients.get(power).copied().unwrap_or(0)
    }

    /// The highest power with an edge.
    pub fn degree(&self) -> usize {
        self.0.coefficients.len() - 1
    }

    /// The lowest power with an edge.
    pub fn min_degree(&self) -> usize {
        self.0.terms[0].0
    }

    /// The number of edges, p(1): the degree of the column in the graph.
    pub fn edges(&self) -> u32 {
        self.0.edges
    }

    /// The largest number of parallel edges.
    pub(crate) fn max_coefficient(&self) -> u32 {
        self.0.max_coefficient
    }

    /// The non-zero terms as (power, coefficient), in ascending order of power.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, u32)> + '_ {
        self.0.terms.iter().copied()
    }
}

impl Hash for Polynomial {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.terms.hash(state);
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Polynomial")
            .field("coefficients", &self.coefficients()))
        .finish()
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<String> = self
            .terms()
            .map(|term| match term {
                (0, edges) => edges.to_string(),
                (1, 1) => "x".to_owned(),
                (1, edges) => format!("{edges}x"),
                (power, 1) => format!("x^{power}"),
                (power, edges) => format!("{edges}x^{power}"),
            })
            .collect();
        f.pad(&terms.join(" + "))
    }
}
