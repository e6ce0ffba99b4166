//! The protograph that an ensemble expands to, and the sizes and rates that follow from it.
//!
//! Variable nodes are numbered as the columns of the base matrix, and check nodes as its rows.
//! Edges are computed on demand, so the graph takes no memory at any length.

use std::collections::HashSet;

use super::chain::Ensemble;
use super::polynomial::Polynomial;
use crate::support::limits;

/// What the channel does with a variable node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    /// It is transmitted.
    Sent,
    /// It is never transmitted, so it starts erased. It must still be decoded.
    Punctured,
    /// It is fixed at 0 and not transmitted. It has no edges and is not part of the code.
    Known,
}

impl Ensemble {
    /// The edges and the role of each variable node of a step that is not known.
    pub(crate) fn step_columns(&self) -> impl Iterator<Item = (&Polynomial, Role)> {
        let columns = self.polynomials().iter().enumerate();
        columns.map(move |(column, polynomial)| (polynomial, self.column_role(column)))
    }

    /// The role of a variable node.
    pub(crate) fn role(&self, variable: usize) -> Role {
        let width = self.columns_per_step();
        if self.is_known(variable / width) {
            Role::Known
        } else {
            self.column_role(variable % width)
        }
    }

    /// The variable nodes that have this role, in ascending order.
    #[cfg(test)]
    pub(crate) fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.columns()).filter(move |&variable| self.role(variable) == role)
    }

    /// The check nodes that a variable node meets, in ascending order, each with its number of
    /// edges.
    pub(crate) fn checks_of(
        &self,
        variable: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, u32)> {
        let (width, rows) = (self.columns_per_step(), self.rows());
        let step = variable / width;
        let first_row = step * self.checks_per_step();
        let all = self.polynomials()[variable % width].coefficients();
        let coefficients = if self.is_known(step) { &[] } else { all };
        let (direct, wrapped) = coefficients.split_at(coefficients.len().min(rows - first_row));
        let direct = (first_row..first_row + direct.len()).zip(direct.iter().copied());
        (wrapped.iter().copied().enumerate().chain(direct)).filter(|&(_, edges)| edges > 0)
    }

    /// The variable nodes that a check node meets, each with its number of edges. They come in the
    /// order of the chain, which on a tail-biting chain may wrap from the last step to the first.
    pub(crate) fn variables_of(&self, check: usize) -> impl Iterator<Item = (usize, u32)> {
        let (height, length) = (self.checks_per_step(), self.length());
        let steps = (0..=self.memory()).rev().filter_map(move |lag| {
            let step = match self.wraps_around() {
                true => (check / height + length - lag) % length,
                false => (check / height).checked_sub(lag)?,
            };
            (step < length && !self.is_known(step)).then_some((step, lag))
        });
        steps.flat_map(move |(step, lag)| {
            let power = lag * height + check % height;
            let edges = (self.polynomials().iter()).map(move |p| p.coefficient(power));
            let variables = step * self.columns_per_step()..;
            variables.zip(edges).filter(|&(_, edges)| edges > 0)
        })
    }

    /// The role of column `column` of a step that is not known.
    pub(crate) fn column_role(&self, column: usize) -> Role {
        match self.punctured().binary_search(&column) {
            Ok(_) => Role::Punctured,
            Err(_) => Role::Sent,
        }
    }

    /// The entry of the base matrix: how many edges join a check node to a variable node.
    /// It is 0 outside the matrix, and in the columns of known steps.
    pub fn entry(&self, row: usize, column: usize) -> u32 {
        if column >= self.columns() || row >= self.rows() {
            return 0;
        }
        let (step, index) = (
            column / self.columns_per_step(),
            column % self.columns_per_step(),
        );
        // On a terminated chain, a row above the step wraps to a power past the degree.
        let power = (row + self.rows() - step * self.checks_per_step()) % self.rows();
        match self.is_known(step) {
            true => 0,
            false => self.polynomials()[index].coefficient(power),
        }
    }

    /// The columns of one step that are transmitted.
    pub(crate) fn sent_per_step(&self) -> usize {
        self.columns_per_step() - self.punctured().len()
    }

    /// The variable nodes that are not known: the sent and the punctured ones.
    pub(crate) fn unknown_columns(&self) -> usize {
        (self.length() - self.known_steps().len()) * self.columns_per_step()
    }

    /// The variable nodes that are transmitted.
    pub fn sent_columns(&self) -> usize {
        (self.length() - self.known_steps().len()) * self.sent_per_step()
    }

    /// The check nodes that have an edge.
    pub(crate) fn connected_checks(&self) -> usize {
        let (height, length) = (self.checks_per_step(), self.length());
        let mut is_used = vec![false; (self.memory() + 1) * height];
        for (power, _) in self.polynomials().iter().flat_map(Polynomial::terms) {
            is_used[power] = true;
        }
        // Each power reaches the same check of `length` consecutive steps; overlaps count once.
        let mut last_step = vec![None; height];
        let mut count = 0;
        let mut beside_known = HashSet::new();
        for power in (0..is_used.len()).filter(|&power| is_used[power]) {
            count += match last_step[power % height].replace(power / height) {
                None => length,
                Some(_) if self.wraps_around() => 0,
                Some(before) => length.min(power / height - before),
            };
            let rows = self.known_steps().iter().map(|step| step * height + power);
            beside_known.extend(rows.map(|row| row % self.rows()));
        }
        let is_emptied = |&check: &usize| self.variables_of(check).next().is_none();
        count - beside_known.into_iter().filter(is_emptied).count()
    }

    /// The design rate: (variable nodes that are not known − check nodes that have an edge) /
    /// variable nodes sent.
    pub fn rate(&self) -> f64 {
        (self.unknown_columns() as f64 - self.connected_checks() as f64)
            / self.sent_columns() as f64
    }

    /// The rate of the chain with no end and no known step: (K' − J') / columns sent in a step.
    pub fn unterminated_rate(&self) -> f64 {
        let redundancy = self.checks_per_step() as f64 - self.punctured().len() as f64;
        1.0 - redundancy / self.sent_per_step() as f64
    }

    /// The redundancy n − k of the protograph, where n counts the sent variable nodes. It is 0 if
    /// more nodes are punctured than there are checks. The Singleton bound uses this number.
    pub(crate) fn redundancy(&self) -> usize {
        let punctured = self.unknown_columns() - self.sent_columns();
        self.connected_checks().saturating_sub(punctured)
    }

    /// The highest erasure rate that any code of the design rate survives, 1 − rate.
    pub fn shannon_limit(&self) -> f64 {
        self.redundancy() as f64 / self.sent_columns() as f64
    }

    /// The code length n in sent symbols. With nothing punctured or known it is L·K'·M.
    pub(crate) fn code_length(&self, lift_size: usize) -> usize {
        self.sent_columns().saturating_mul(lift_size)
    }

    /// The constraint length: the sent symbols of m_s + 1 steps.
    pub(crate) fn constraint_length(&self, lift_size: usize) -> usize {
        ((self.memory() + 1) * self.sent_per_step()).saturating_mul(lift_size)
    }

    /// A warning if the rate is not between 0 and 1. If a longer chain would have a positive rate,
    /// the warning names the smallest such L.
    pub(crate) fn rate_warning(&self) -> Option<String> {
        if self.redundancy() == 0 {
            return Some("the rate is 1 or more: puncture fewer columns".to_owned());
        }
        if self.rate() > 0.0 {
            return None;
        }
        let edges: u32 = self.polynomials().iter().map(Polynomial::edges).sum();
        let longest = (limits::PROTOGRAPH_EDGES.max / edges as usize).min(limits::LENGTH.max);
        let positive = |length| self.with_length(length).is_ok_and(|e| e.rate() > 0.0);
        if !positive(longest) {
            return Some(
                "the rate is 0 or less at every L: add polynomials or lower J'".to_owned(),
            );
        }
        let (mut low, mut high) = (self.length(), longest);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if positive(middle) {
                high = middle;
            } else {
                low = middle;
            }
        }
        Some(format!("the rate is 0 or less: L must be at least {high}"))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::ensemble::{EnsembleError, Unrolled, Window, WindowError};

    fn random_ensembles() -> impl Iterator<Item = Ensemble> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(13);
        (0..1500).filter_map(move |_| {
            let (height, length) = (rng.random_range(1..4), rng.random_range(1..10));
            let columns = (0..3).filter_map(|_| {
                let powers = 0..rng.random_range(1..8);
                let edges = powers.map(|_| rng.random_range(0..4u32).saturating_sub(1));
                Polynomial::from_coefficients(edges.collect()).ok()
            });
            let plain = Ensemble::new(columns.collect(), height, length).ok()?;
            let general = plain.edited(|parts| {
                parts.tail_biting = rng.random();
                parts.punctured = (0..3).filter(|_| rng.random_bool(0.2)).collect();
                parts.known_steps = (0..length).filter(|_| rng.random_bool(0.3)).collect();
            });
            general.ok()
        })
    }

    /// The base matrix, laid out from the component matrices.
    fn base_matrix(ensemble: &Ensemble) -> Vec<Vec<u32>> {
        let (height, width) = (ensemble.checks_per_step(), ensemble.columns_per_step());
        let mut matrix = vec![vec![0; ensemble.columns()]; ensemble.rows()];
        for step in (0..ensemble.length()).filter(|step| !ensemble.known_steps().contains(step)) {
            for (lag, component) in ensemble.components().iter().enumerate() {
                let mut at = step + lag;
                if ensemble.is_tail_biting() {
                    at %= ensemble.length();
                }
                for (row, column) in (0..height).cartesian_product(0..width) {
                    matrix[at * height + row][step * width + column] += component[row][column];
                }
            }
        }
        matrix
    }

    fn nonzero(entries: impl Iterator<Item = u32>) -> Vec<(usize, u32)> {
        entries.enumerate().filter(|entry| entry.1 > 0).collect()
    }

    #[test]
    fn the_protograph_and_the_rate_follow_the_definitions() {
        for ensemble in random_ensembles() {
            let matrix = base_matrix(&ensemble);
            for variable in 0..ensemble.columns() {
                let expected = nonzero(matrix.iter().map(|row| row[variable]));
                assert_eq!(ensemble.checks_of(variable).collect_vec(), expected);
                let entries = (0..ensemble.rows() + 3).map(|row| ensemble.entry(row, variable));
                assert_eq!(nonzero(entries), expected);
            }
            for (check, row) in matrix.iter().enumerate() {
                let found = ensemble.variables_of(check).sorted().collect_vec();
                assert_eq!(found, nonzero(row.iter().copied()));
            }
            let checks = matrix.iter().filter(|row| row.iter().any(|&e| e > 0));
            let count = |role| ensemble.with_role(role).count() as f64;
            let dimension = count(Role::Sent) + count(Role::Punctured) - checks.count() as f64;
            assert_eq!(ensemble.rate(), dimension / count(Role::Sent));
            assert!((ensemble.shannon_limit() - (1.0 - ensemble.rate()).max(0.0)).abs() < 1e-12);
        }
    }

    #[test]
    fn an_unrolled_tail_biting_chain_has_the_same_graph_and_its_delay_counts_sent_symbols() {
        for ensemble in random_ensembles() {
            let Some(Unrolled { chain, first_step }) = ensemble.unrolled() else {
                let memory = ensemble.memory();
                let error = Window::Steps(memory + 1).check(&ensemble, 1);
                assert_eq!(error, Err(WindowError::Ring { memory }));
                assert_eq!(Window::defaults(&ensemble, 1), [Window::Bp]);
                continue;
            };
            assert_eq!(chain.sent_columns(), ensemble.sent_columns());
            for (row, column) in (0..chain.rows()).cartesian_product(0..chain.columns()) {
                let moved = ensemble.entry(
                    (row + first_step * chain.checks_per_step()) % ensemble.rows(),
                    (column + first_step * chain.columns_per_step()) % ensemble.columns(),
                );
                assert_eq!(chain.entry(row, column), moved);
            }
            for size in Window::sizes(&ensemble) {
                let width = chain.columns_per_step();
                let sent = (0..=chain.length() - size).map(|step| {
                    let inside = |v: &usize| (step * width..(step + size) * width).contains(v);
                    chain.with_role(Role::Sent).filter(inside).count()
                });
                let window = Window::Steps(size);
                assert_eq!(window.delay_symbols(&ensemble, 7), 7 * sent.max().unwrap());
                assert!(window.latency(&ensemble) <= 1.0);
            }
        }
    }

    #[test]
    fn roles_that_do_not_fit_are_rejected() {
        let c1 = Ensemble::new(vec!["1 + x + x^2".parse().unwrap(); 2], 1, 2).unwrap();
        let errors = [
            c1.with_punctured(&[2]),
            c1.with_punctured(&[1, 0, 1]),
            c1.with_known_steps(&[0, 1]),
            c1.with_known_steps(&[1]).unwrap().with_length(1),
            c1.with_tail_biting(true),
        ];
        assert!(matches!(
            errors.map(Result::unwrap_err),
            [
                EnsembleError::NoSuchColumn { number: 3, .. },
                EnsembleError::AllPunctured,
                EnsembleError::AllKnown,
                EnsembleError::NoSuchStep { number: 2, .. },
                EnsembleError::ShortRing { memory: 2 },
            ]
        ));
    }
}
