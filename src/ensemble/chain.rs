//! The terminated chain of protographs: its shape, its base matrix and its rate.

use itertools::Itertools;

use super::degrees::Degrees;
use super::polynomial::{Polynomial, PolynomialError};
use crate::support::limits::{self, OverLimit};

/// A terminated protograph ensemble: K' polynomials, J' checks for each step, and L steps.
///
/// Rows and columns of the base matrix are counted from 0 here, and from 1 wherever users see them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ensemble {
    polynomials: Vec<Polynomial>,
    checks_per_step: usize,
    length: usize,
    memory: usize,
}

/// Why some polynomials or matrices are no [`Ensemble`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EnsembleError {
    /// There is no column.
    #[error("a design needs at least one polynomial")]
    NoPolynomials,
    /// J' is 0.
    #[error("the number of checks per step J' must be at least 1")]
    NoChecks,
    /// L is 0.
    #[error("the length L must be at least 1")]
    NoSteps,
    /// No column has an edge in its own step.
    #[error("the first component matrix B0 is empty: divide every polynomial by {}", match .power {
        1 => "x".to_owned(),
        power => format!("x^{power}"),
    })]
    EmptyStart {
        /// The power of x to divide by, a multiple of J'.
        power: usize,
    },
    /// A component matrix has another shape than B0.
    #[error("component matrix B{index} must be {rows} x {columns}, like the start of B0")]
    Shape {
        /// Which matrix, from 0.
        index: usize,
        /// The rows of B0.
        rows: usize,
        /// The entries in the first row of B0.
        columns: usize,
    },
    /// One column of the matrices is no polynomial.
    #[error("column {number}: {cause}")]
    Column {
        /// Which column, from 1.
        number: usize,
        /// What is wrong with it.
        cause: PolynomialError,
    },
    /// The ensemble is too large.
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

impl Ensemble {
    /// The length L of a design that states none.
    pub(crate) const DEFAULT_LENGTH: usize = 20;

    /// The chain of `length` (L) steps, each with these columns and `checks_per_step` (J') checks.
    pub fn new(
        polynomials: Vec<Polynomial>,
        checks_per_step: usize,
        length: usize,
    ) -> Result<Self, EnsembleError> {
        limits::COLUMNS_PER_STEP.check(polynomials.len())?;
        if limits::CHECKS_PER_STEP.check(checks_per_step)? == 0 {
            return Err(EnsembleError::NoChecks);
        }
        if limits::LENGTH.check(length)? == 0 {
            return Err(EnsembleError::NoSteps);
        }
        let lowest = polynomials
            .iter()
            .map(Polynomial::min_degree)
            .min()
            .ok_or(EnsembleError::NoPolynomials)?;
        if lowest >= checks_per_step {
            return Err(EnsembleError::EmptyStart {
                power: lowest - lowest % checks_per_step,
            });
        }
        let edges: usize = polynomials
            .iter()
            .map(|column| column.edges() as usize)
            .sum();
        limits::PROTOGRAPH_EDGES.check(edges.saturating_mul(length))?;
        let memory = polynomials
            .iter()
            .map(Polynomial::degree)
            .max()
            .unwrap_or(0)
            / checks_per_step;
        Ok(Self {
            polynomials,
            checks_per_step,
            length,
            memory,
        })
    }

    /// The chain with the component matrices B_0, B_1, …, each given as J' rows of K' entries.
    pub fn from_components(
        components: &[Vec<Vec<u32>>],
        length: usize,
    ) -> Result<Self, EnsembleError> {
        let rows = components.first().map_or(0, Vec::len);
        let columns = components
            .first()
            .and_then(|first| first.first())
            .map_or(0, Vec::len);
        if limits::COLUMNS_PER_STEP.check(columns)? == 0 {
            return Err(EnsembleError::NoPolynomials);
        }
        let misshapen = |matrix: &Vec<Vec<u32>>| {
            matrix.len() != rows || matrix.iter().any(|row| row.len() != columns)
        };
        if let Some(index) = components.iter().position(misshapen) {
            return Err(EnsembleError::Shape {
                index,
                rows,
                columns,
            });
        }
        let polynomials = (0..columns)
            .map(|column| {
                Polynomial::from_coefficients(
                    components.iter().flatten().map(|row| row[column]).collect(),
                )
                .map_err(|cause| EnsembleError::Column {
                    number: column + 1,
                    cause,
                })
            })
            .try_collect()?;
        Self::new(polynomials, rows, length)
    }

    /// The same polynomials in a chain of another length.
    pub fn with_length(&self, length: usize) -> Result<Self, EnsembleError> {
        Self::new(self.polynomials.clone(), self.checks_per_step, length)
    }

    /// One polynomial for each column of a step.
    pub fn polynomials(&self) -> &[Polynomial] {
        &self.polynomials
    }

    /// J'.
    pub fn checks_per_step(&self) -> usize {
        self.checks_per_step
    }

    /// K'.
    pub fn columns_per_step(&self) -> usize {
        self.polynomials.len()
    }

    /// The number of steps, L.
    pub fn length(&self) -> usize {
        self.length
    }

    /// m_s. A block code has none.
    pub fn memory(&self) -> usize {
        self.memory
    }

    /// The columns of the base matrix, L·K'.
    pub fn columns(&self) -> usize {
        self.length * self.columns_per_step()
    }

    /// The rows of the base matrix, (L + m_s)·J'. Some may have no edge.
    pub fn rows(&self) -> usize {
        (self.length + self.memory) * self.checks_per_step
    }

    /// The entry of the base matrix: how many edges join a check to a column. 0 outside the matrix.
    pub fn entry(&self, row: usize, column: usize) -> u32 {
        if column >= self.columns() {
            return 0;
        }
        let (first_row, polynomial) = self.column(column);
        row.checked_sub(first_row)
            .map_or(0, |power| polynomial.coefficient(power))
    }

    /// The rows in which a column has edges, from the top, each with its number of edges.
    pub(crate) fn column_entries(
        &self,
        column: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, u32)> + '_ {
        let (first_row, polynomial) = self.column(column);
        polynomial
            .terms()
            .map(move |(power, edges)| (first_row + power, edges))
    }

    fn column(&self, column: usize) -> (usize, &Polynomial) {
        let width = self.columns_per_step();
        (
            column / width * self.checks_per_step,
            &self.polynomials[column % width],
        )
    }

    /// The component matrices B_0 to B_ms, each as J' rows of K' entries.
    pub fn components(&self) -> Vec<Vec<Vec<u32>>> {
        let row = |power| {
            self.polynomials
                .iter()
                .map(|column| column.coefficient(power))
                .collect()
        };
        let height = self.checks_per_step;
        (0..=self.memory)
            .map(|index| (index * height..(index + 1) * height).map(row).collect())
            .collect()
    }

    /// For each of the J' checks of a step, the K' modulo polynomials of the paper's equation (4).
    /// `None` stands for the zero polynomial.
    pub(crate) fn modulo_polynomials(&self) -> Vec<Vec<Option<Polynomial>>> {
        let part = |column: &Polynomial, residue| {
            let coefficients = column
                .coefficients()
                .iter()
                .skip(residue)
                .step_by(self.checks_per_step);
            Polynomial::from_coefficients(coefficients.copied().collect()).ok()
        };
        (0..self.checks_per_step)
            .map(|residue| {
                self.polynomials
                    .iter()
                    .map(|column| part(column, residue))
                    .collect()
            })
            .collect()
    }

    /// The degrees away from the ends of the chain.
    pub(crate) fn degrees(&self) -> Degrees {
        let mut checks = vec![0; self.checks_per_step];
        for (power, edges) in self.polynomials.iter().flat_map(Polynomial::terms) {
            checks[power % self.checks_per_step] += edges;
        }
        Degrees::of(
            self.polynomials.iter().map(Polynomial::edges),
            checks.into_iter(),
        )
    }

    /// The rows of the base matrix that have an edge.
    pub(crate) fn connected_checks(&self) -> usize {
        self.connected_checks_at(self.length)
    }

    fn connected_checks_at(&self, length: usize) -> usize {
        // Each power reaches the same check of `length` consecutive steps; overlaps count once.
        let mut last_step = vec![None; self.checks_per_step];
        (0..(self.memory + 1) * self.checks_per_step)
            .filter(|&power| {
                self.polynomials
                    .iter()
                    .any(|column| column.coefficient(power) > 0)
            })
            .map(|power| {
                let step = power / self.checks_per_step;
                let before = last_step[power % self.checks_per_step].replace(step);
                before.map_or(length, |before| length.min(step - before))
            })
            .sum()
    }

    /// The design rate: 1 − (checks that have an edge) / (L·K').
    pub fn rate(&self) -> f64 {
        (self.columns() as f64 - self.connected_checks() as f64) / self.columns() as f64
    }

    /// The rate of the chain with no end, 1 − J'/K'.
    pub fn unterminated_rate(&self) -> f64 {
        1.0 - self.checks_per_step as f64 / self.columns_per_step() as f64
    }

    /// The highest erasure rate that any code of the design rate survives, 1 − rate.
    pub fn shannon_limit(&self) -> f64 {
        self.connected_checks() as f64 / self.columns() as f64
    }

    /// The code length n = L·K'·M.
    pub(crate) fn code_length(&self, lift_size: usize) -> usize {
        self.columns().saturating_mul(lift_size)
    }

    /// The constraint length (m_s + 1)·K'·M.
    pub(crate) fn constraint_length(&self, lift_size: usize) -> usize {
        ((self.memory + 1) * self.columns_per_step()).saturating_mul(lift_size)
    }

    /// A warning if the rate is 0 or less, naming the least L that helps.
    pub(crate) fn rate_warning(&self) -> Option<String> {
        let positive = |length| self.connected_checks_at(length) < length * self.columns_per_step();
        if positive(self.length) {
            return None;
        }
        let (mut low, mut high) = (self.length, limits::LENGTH.max);
        if !positive(high) {
            return Some(
                "the rate is 0 or less at every L: add polynomials or lower J'".to_owned(),
            );
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if positive(middle) {
                &mut high
            } else {
                &mut low
            } = middle;
        }
        Some(format!("the rate is 0 or less: L must be at least {high}"))
    }
}
