//! A family of designs: the regular edge spreadings of given degrees and memory.

use std::fmt;

use itertools::Itertools;

use super::multisets::Multisets;
use super::order::{interleaved, sorted_by_role};
use crate::code::Draws;
use crate::ensemble::construction::gcd;
use crate::ensemble::{Ensemble, EnsembleError, EnsembleParts, Polynomial};
use crate::support::limits::{self, Limit, OverLimit};

/// A column may put all its edges on one check.
const COLUMN_DEGREE: Limit = Limit::new("the column degree J", limits::COEFFICIENT.max);
const CHECK_DEGREE: Limit = Limit::new(
    "the check degree K",
    COLUMN_DEGREE.max * limits::COLUMNS_PER_STEP.max,
);

/// The (J, K) regular ensembles of exactly one memory: neither B_0 nor B_ms is empty. All
/// have the same length, ends, known steps and punctured columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Family {
    column_degree: usize,
    check_degree: usize,
    memory: usize,
    /// All of a member but its polynomials.
    shared: EnsembleParts,
}

/// Why some parameters name no [`Family`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FamilyError {
    #[error("the column degree J must be at least 2")]
    ColumnDegree,
    #[error(
        "degrees ({0},{1}) give no positive rate: the column degree J comes first, and must be less than the check degree K"
    )]
    Rate(usize, usize),
    #[error("these degrees need a number of checks per step J' that is a multiple of {0}")]
    Checks(usize),
    #[error(
        "puncturing {0} of a step's columns leaves no redundancy unless the checks per step J' are more than {0}"
    )]
    Punctured(usize),
    #[error(transparent)]
    Ensemble(#[from] EnsembleError),
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

impl Family {
    /// The family with `degrees` (J, K) and this memory, in chains of `length` (L) steps.
    /// With no `checks_per_step`, J' is the least that the degrees allow.
    pub fn new(
        degrees: (usize, usize),
        memory: usize,
        checks_per_step: Option<usize>,
        length: usize,
    ) -> Result<Self, FamilyError> {
        let column_degree = COLUMN_DEGREE.check(degrees.0)?;
        let check_degree = CHECK_DEGREE.check(degrees.1)?;
        if column_degree < 2 {
            return Err(FamilyError::ColumnDegree);
        }
        if check_degree <= column_degree {
            return Err(FamilyError::Rate(column_degree, check_degree));
        }
        let least = column_degree / gcd(column_degree, check_degree);
        let checks_per_step = limits::CHECKS_PER_STEP.check(checks_per_step.unwrap_or(least))?;
        if checks_per_step == 0 || checks_per_step % least != 0 {
            return Err(FamilyError::Checks(least));
        }
        let depth = memory.saturating_add(1).saturating_mul(checks_per_step);
        limits::DEGREE.check(depth - 1)?;
        if limits::LENGTH.check(length)? == 0 {
            return Err(EnsembleError::NoSteps.into());
        }
        let family = Self {
            column_degree,
            check_degree,
            memory,
            shared: EnsembleParts {
                polynomials: Vec::new(),
                checks_per_step,
                length,
                punctured: Vec::new(),
                tail_biting: false,
                known_steps: Vec::new(),
            },
        };
        let columns = limits::COLUMNS_PER_STEP.check(family.columns_per_step())?;
        limits::PROTOGRAPH_EDGES.check((columns * column_degree).saturating_mul(length))?;
        Ok(family)
    }

    /// The same family with the punctured columns, ends and known steps that `roles` sets.
    pub fn with_roles(
        mut self,
        roles: impl FnOnce(&mut EnsembleParts),
    ) -> Result<Self, FamilyError> {
        let member = self.any_member().edited(roles)?;
        if member.punctured().len() >= self.checks_per_step() {
            return Err(FamilyError::Punctured(member.punctured().len()));
        }
        self.shared.punctured = member.punctured().to_vec();
        self.shared.tail_biting = member.is_tail_biting();
        self.shared.known_steps = member.known_steps().to_vec();
        Ok(self)
    }

    /// The families that differ from this one only by a lower memory, lowest first.
    pub(super) fn lower_memories(&self) -> impl Iterator<Item = Self> {
        (0..self.memory).map(|memory| Self {
            memory,
            ..self.clone()
        })
    }

    /// One member, to stand for all in what they share.
    pub fn any_member(&self) -> Ensemble {
        self.random_member(&mut Draws::new(0))
    }

    /// (J, K).
    pub fn degrees(&self) -> (usize, usize) {
        (self.column_degree, self.check_degree)
    }

    /// m_s.
    pub fn memory(&self) -> usize {
        self.memory
    }

    /// J'.
    pub fn checks_per_step(&self) -> usize {
        self.shared.checks_per_step
    }

    /// K'.
    pub fn columns_per_step(&self) -> usize {
        self.checks_per_step() * self.check_degree / self.column_degree
    }

    /// L.
    pub fn length(&self) -> usize {
        self.shared.length
    }

    /// The number of checks that a column can reach.
    pub(super) fn depth(&self) -> usize {
        (self.memory + 1) * self.shared.checks_per_step
    }

    /// The ways to place one column's edges.
    fn placements(&self) -> Multisets {
        Multisets::new(self.depth(), self.column_degree)
    }

    /// The ways to pick K' columns in order, members or not. It stops at `u64::MAX`.
    pub(super) fn column_choices(&self) -> u64 {
        let columns = self.placements().count();
        columns.saturating_pow(self.columns_per_step() as u32)
    }

    /// The ways to pick the sent columns in no order, and the punctured ones.
    fn multisets(&self) -> [Multisets; 2] {
        let columns = usize::try_from(self.placements().count()).unwrap_or(usize::MAX);
        let punctured = self.shared.punctured.len();
        [self.columns_per_step() - punctured, punctured].map(|size| Multisets::new(columns, size))
    }

    /// The ways to pick K' columns in no order, members or not. It stops at `u64::MAX`.
    pub(super) fn column_sets(&self) -> u64 {
        let [sent, punctured] = self.multisets();
        sent.count().saturating_mul(punctured.count())
    }

    /// The set with this number among those, if it is a member. `columns` are [`Self::columns`].
    pub(super) fn column_set(&self, number: u64, columns: &[Polynomial]) -> Option<Ensemble> {
        let ([sent, unsent], punctured) = (self.multisets(), &self.shared.punctured);
        let picks = interleaved(
            sent.get(number / unsent.count()),
            unsent.get(number % unsent.count()),
            punctured,
        );
        let picked = picks.into_iter().map(|pick| &columns[pick]).collect();
        self.member(sorted_by_role(picked, punctured).into_iter())
    }

    /// Every column of degree J.
    pub(super) fn columns(&self) -> impl Iterator<Item = Polynomial> {
        let placements = self.placements();
        (0..placements.count()).map(move |index| self.column(placements.get(index)))
    }

    fn column(&self, powers: impl IntoIterator<Item = usize>) -> Polynomial {
        let mut coefficients = vec![0; self.depth()];
        for power in powers {
            coefficients[power] += 1;
        }
        Polynomial::from_coefficients(coefficients).expect("the limits were checked")
    }

    /// The ensemble of these columns of degree J, if it is in the family.
    pub(super) fn member<'a>(
        &self,
        columns: impl Iterator<Item = &'a Polynomial> + Clone,
    ) -> Option<Ensemble> {
        let height = self.shared.checks_per_step;
        let degree = |check| -> u32 {
            let coefficients = columns.clone().map(Polynomial::coefficients);
            coefficients
                .flat_map(|all| all.iter().skip(check).step_by(height))
                .sum()
        };
        if (1..height).any(|check| degree(check) as usize != self.check_degree) {
            return None;
        }
        let ensemble = self.ensemble(columns.cloned().collect()).ok()?;
        (ensemble.memory() == self.memory).then_some(ensemble)
    }

    fn ensemble(&self, polynomials: Vec<Polynomial>) -> Result<Ensemble, EnsembleError> {
        EnsembleParts {
            polynomials,
            ..self.shared.clone()
        }
        .build()
    }

    /// A member drawn at random. B_0 gets more than its share of the edges, since few designs
    /// with a thin start have a windowed threshold to speak of.
    pub(super) fn random_member(&self, draws: &mut Draws) -> Ensemble {
        let height = self.shared.checks_per_step;
        let mut powers = (0..height * self.check_degree)
            .map(|edge| edge % height)
            .collect_vec();
        draws.shuffle(&mut powers);
        let last = powers.len() - 1;
        for (edge, power) in powers.iter_mut().enumerate() {
            let step = match edge {
                0 => self.memory,
                _ if edge == last || draws.chance(1.0 / 3.0) => 0,
                _ => draws.pick(self.memory + 1),
            };
            *power += step * height;
        }
        let columns = powers.chunks(self.column_degree);
        let columns = columns.map(|powers| self.column(powers.iter().copied()));
        self.ensemble(columns.collect())
            .expect("the limits were checked")
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (column, check) = self.degrees();
        write!(f, "({column},{check}) regular, memory {}", self.memory)?;
        match self.checks_per_step() {
            1 => Ok(()),
            checks => write!(f, ", J' = {checks}"),
        }
    }
}
