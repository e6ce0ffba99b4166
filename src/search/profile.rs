//! Designs of any size, built from a profile of their columns.
//!
//! A [`ColumnProfile`] says how many edges each kind of column has, and roughly which checks they
//! reach. It does not depend on the size of a step. The result of an optimisation at one rate can
//! therefore be carried over to a neighbouring rate, or to a protograph with many more columns.

use std::ops::Range;

use itertools::Itertools;

use super::optimise::Spread;
use crate::code::Draws;
use crate::ensemble::{Ensemble, EnsembleParts, Polynomial};

/// With a long memory, an edge may move by this fraction of its power.
const PLAY: f64 = 0.12;

/// The edges of a column. Each is a range within the checks that the column can reach, as fractions
/// of their number.
type EdgeRanges = Vec<Range<f64>>;

/// The kinds of column of a design, each with the fraction of the columns that it has.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnProfile {
    spread: Spread,
    kinds: Vec<(f64, EdgeRanges)>,
}

/// The size of a step of a design, and of its lift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepSize {
    /// J'.
    pub checks: usize,
    /// K'.
    pub columns: usize,
    /// m_s. For a long memory, it is an upper limit.
    pub memory: usize,
    /// M.
    pub lift: usize,
}

impl ColumnProfile {
    /// Columns of one `degree` in a chain. The earlier steps get the spare edges.
    pub fn regular(degree: usize, memory: usize) -> Self {
        let steps = (memory + 1) as f64;
        let step = |edge: usize| (edge * (memory + 1) / degree) as f64;
        let edges = (0..degree).map(|edge| step(edge) / steps..(step(edge) + 1.0) / steps);
        Self {
            spread: Spread::Short,
            kinds: vec![(1.0, edges.collect())],
        }
    }

    /// Columns of one `degree` in a stream with a long memory. The ranges of their edges grow by a
    /// power law with this `exponent`, so most edges are early.
    pub fn tapered(degree: usize, exponent: f64) -> Self {
        let start = |edge: usize| libm::pow(edge as f64 / degree as f64, exponent);
        Self {
            spread: Spread::Long,
            kinds: vec![(
                1.0,
                (0..degree)
                    .map(|edge| start(edge)..start(edge + 1))
                    .collect(),
            )],
        }
    }

    /// The profile of `design`, whose columns can reach this many steps ahead.
    pub fn of(design: &Ensemble, spread: Spread, memory: usize) -> Self {
        let depth = ((memory + 1) * design.checks_per_step()) as f64;
        let play = if spread == Spread::Long { PLAY } else { 0.0 };
        let range = |power: usize| {
            power as f64 * (1.0 - play) / depth
                ..((power + 1) as f64 * (1.0 + play) / depth).min(1.0)
        };
        let kind = |column: &Polynomial| {
            let edges = column
                .terms()
                .flat_map(|(power, count)| vec![range(power); count as usize]);
            (1.0 / design.columns_per_step() as f64, edges.collect())
        };
        Self {
            spread,
            kinds: design.polynomials().iter().map(kind).collect(),
        }
    }

    /// The profile in which this `fraction` of the columns are those of `other`.
    pub fn mixed_with(&self, other: &Self, fraction: f64) -> Self {
        let scaled = |profile: &Self, factor: f64| {
            let kinds = profile.kinds.iter().filter(|_| factor > 0.0);
            kinds
                .map(|(part, edges)| (part * factor, edges.clone()))
                .collect_vec()
        };
        Self {
            spread: self.spread,
            kinds: [scaled(self, 1.0 - fraction), scaled(other, fraction)].concat(),
        }
    }

    /// A chain of this `size` and `length`, or `None` if it exceeds a limit. The `seed` breaks ties.
    ///
    /// Each edge goes to the check of its range that closes the fewest short cycles and has the lowest
    /// degree. Columns of degree 2 form no cycle. Columns of one degree are spread evenly over the step,
    /// so that a burst erases strong and weak ones alike. The last J' columns can carry the parity, so
    /// the data is sent first.
    pub fn ensemble(&self, size: StepSize, length: usize, seed: u64) -> Option<Ensemble> {
        let kinds = self
            .kinds
            .iter()
            .sorted_by_key(|(_, edges)| edges.len())
            .collect_vec();
        let kind_at = |column: usize| {
            let mut rest = (column as f64 + 0.5) / size.columns as f64;
            let found = kinds.iter().find(|(part, _)| {
                rest -= part;
                rest < 0.0
            });
            &found.unwrap_or(&kinds[kinds.len() - 1]).1
        };
        let wanted = (0..size.columns).map(kind_at).collect_vec();
        let mut components = StackedComponents::new(size, self.spread, seed);
        let mut positions = Vec::new();
        for class in wanted.chunk_by(|one, other| one.len() == other.len()) {
            let mut own = (0..class.len())
                .map(|index| (2 * index + 1) * 1_000_000 / class.len())
                .collect_vec();
            components.draws.shuffle(&mut own);
            positions.extend(own);
        }
        let order = (0..size.columns)
            .sorted_by_key(|&column| positions[column])
            .collect_vec();
        let mut columns = Vec::new();
        // The columns choose in the order of sending, so those that one burst erases have different checks.
        for (index, column) in order.into_iter().enumerate() {
            let diagonal = (index + size.checks).checked_sub(size.columns);
            columns.push(components.add_column(
                wanted[column],
                diagonal.filter(|_| self.spread == Spread::Long),
            )?);
        }
        let polynomials = with_parity_last(columns, size.checks)
            .into_iter()
            .map(Polynomial::from_coefficients);
        EnsembleParts::plain(polynomials.try_collect().ok()?, size.checks, length)
            .build()
            .ok()
    }
}

/// Moves columns to the end whose entries in B_0 are independent modulo 2. They are taken from as late
/// in the step as possible.
fn with_parity_last(columns: Vec<Vec<u32>>, checks: usize) -> Vec<Vec<u32>> {
    let mut basis: Vec<Option<Vec<bool>>> = vec![None; checks];
    let (mut data, mut parity) = (Vec::new(), Vec::new());
    for column in columns.into_iter().rev() {
        let mut bits = column[..checks]
            .iter()
            .map(|entry| entry % 2 == 1)
            .collect_vec();
        while let Some(pivot) = bits.iter().position(|&bit| bit)
            && let Some(other) = &basis[pivot]
        {
            bits.iter_mut()
                .zip(other)
                .for_each(|(bit, other)| *bit ^= other);
        }
        match bits.iter().position(|&bit| bit) {
            Some(pivot) => {
                basis[pivot] = Some(bits);
                parity.push(column);
            }
            None => data.push(column),
        }
    }
    data.into_iter()
        .rev()
        .chain(parity.into_iter().rev())
        .collect()
}

/// The component matrices so far, stacked.
struct StackedComponents {
    size: StepSize,
    spread: Spread,
    /// The edges in each row.
    degrees: Vec<usize>,
    /// The edges of each check of a step, in all components.
    check_degrees: Vec<usize>,
    /// For each check of a step and each distance, the pairs of edges of one column that join that check
    /// to the check at that distance. Two such pairs make a cycle of length 4.
    pairs: Vec<Vec<usize>>,
    /// For each check of a step, the number of edges that had been added when it got its latest one.
    latest: Vec<usize>,
    /// The checks that columns of degree 2 connect have the same label.
    labels: Vec<usize>,
    draws: Draws,
}

impl StackedComponents {
    fn new(size: StepSize, spread: Spread, seed: u64) -> Self {
        let rows = size.checks * (size.memory + 1);
        Self {
            size,
            spread,
            degrees: vec![0; rows],
            check_degrees: vec![0; size.checks],
            pairs: vec![vec![0; rows]; size.checks],
            latest: vec![0; size.checks],
            labels: (0..size.checks).collect(),
            draws: Draws::new(seed),
        }
    }

    /// The rows that `range` covers, from `first` on. With a long memory, they reach every check.
    fn rows(&self, range: &Range<f64>, first: usize) -> Range<usize> {
        let depth = self.degrees.len();
        let row = |fraction: f64| (fraction * depth as f64).round() as usize;
        let width = if self.spread == Spread::Long {
            self.size.checks
        } else {
            1
        };
        let start = row(range.start).min(depth - width).max(first).min(depth);
        start..row(range.end).max(start + width).min(depth)
    }

    /// Adds a column and returns its coefficients. A parity column of a stream has its first edge in the
    /// row `diagonal`, and the others below it. `None` if the lift is too small for its edges.
    fn add_column(&mut self, edges: &[Range<f64>], diagonal: Option<usize>) -> Option<Vec<u32>> {
        let (checks, first) = (self.size.checks, diagonal.map_or(0, |row| row + 1));
        let mut chosen = Vec::from_iter(diagonal);
        for range in &edges[chosen.len()..] {
            let row = self.best_row(self.rows(range, first), first, &chosen, edges.len() == 2)?;
            chosen.push(row);
        }
        if let [one, other] = chosen[..] {
            let (one, other) = (self.labels[one % checks], self.labels[other % checks]);
            if one == other {
                chosen.push(self.best_row(self.rows(&(0.0..1.0), first), first, &chosen, false)?);
            } else {
                self.labels
                    .iter_mut()
                    .filter(|label| **label == one)
                    .for_each(|label| *label = other);
            }
        }
        let mut coefficients = vec![0; self.degrees.len()];
        for (index, &row) in chosen.iter().enumerate() {
            coefficients[row] += 1;
            self.degrees[row] += 1;
            self.check_degrees[row % checks] += 1;
            self.latest[row % checks] = self.check_degrees.iter().sum();
            for &other in &chosen[..index] {
                self.pairs[row.min(other) % checks][row.abs_diff(other)] += 1;
            }
        }
        Some(coefficients)
    }

    /// The best of `rows` for a further edge of a column that has the `chosen` ones. If they are all
    /// full, it is the next row that is not, from `first` on.
    fn best_row(
        &mut self,
        rows: Range<usize>,
        first: usize,
        chosen: &[usize],
        has_degree_two: bool,
    ) -> Option<usize> {
        let StepSize { checks, lift, .. } = self.size;
        let parallel = |row: usize| chosen.iter().filter(|&&other| other == row).count();
        let mut free = rows
            .clone()
            .filter(|&row| parallel(row) < lift)
            .collect_vec();
        self.draws.shuffle(&mut free);
        let edges: usize = self.check_degrees.iter().sum();
        let cost = |&row: &usize| {
            let is_joined =
                |&other: &usize| self.labels[other % checks] == self.labels[row % checks];
            let pairs = |&other: &usize| self.pairs[row.min(other) % checks][row.abs_diff(other)];
            let cycles: usize = chosen.iter().map(pairs).sum();
            let own = if self.spread == Spread::Short {
                self.degrees[row]
            } else {
                0
            };
            // A lift breaks up most cycles, unless it is very small.
            let unbroken = if lift <= 2 { cycles } else { 0 };
            // A burst is easier to correct if its columns have few checks in common.
            let is_recent = 2 * (edges - self.latest[row % checks]) < checks;
            let closes_cycle = has_degree_two && chosen.iter().any(is_joined);
            (
                closes_cycle,
                parallel(row),
                unbroken,
                own,
                self.check_degrees[row % checks],
                is_recent,
                cycles,
            )
        };
        let mut others = (rows.end..self.degrees.len()).chain((first..rows.start).rev());
        (free.into_iter().min_by_key(cost)).or_else(|| others.find(|&row| parallel(row) < lift))
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::code::{StreamCode, random_code};
    use crate::support::Cancel;

    fn size(checks: usize, columns: usize, memory: usize, lift: usize) -> StepSize {
        StepSize {
            checks,
            columns,
            memory,
            lift,
        }
    }

    #[test]
    fn a_regular_profile_gives_its_degree_and_even_checks() {
        for (checks, extra, memory, degree) in iproduct!([1, 2, 5, 12], [3, 20], 0..3, [3, 4]) {
            let size = size(checks, checks + extra, memory, 8);
            let ensemble = ColumnProfile::regular(degree, memory)
                .ensemble(size, 5, 1)
                .unwrap();
            assert_eq!(
                (ensemble.memory(), ensemble.columns_per_step()),
                (memory, size.columns)
            );
            assert!(
                ensemble
                    .polynomials()
                    .iter()
                    .all(|column| column.edges() as usize == degree)
            );
            for component in ensemble.components() {
                let sums = component.iter().map(|row| row.iter().sum::<u32>());
                let (min, max) = sums.minmax().into_option().unwrap();
                assert!(max - min <= 2, "{size:?}");
            }
        }
    }

    #[test]
    fn a_profile_keeps_its_degrees_at_another_size_but_closes_no_cycle_of_degree_two() {
        let columns = ["1 + x", "1 + x + x^2", "1 + x + x^2", "3 + 3x + 2x^2"]
            .map(|text| text.parse().unwrap());
        let profile = ColumnProfile::of(
            &Ensemble::new(columns.to_vec(), 3, 1).unwrap(),
            Spread::Short,
            0,
        );
        let degrees = |profile: &ColumnProfile, size| {
            let ensemble = profile.ensemble(size, 1, 1).unwrap();
            let counts = ensemble
                .polynomials()
                .iter()
                .map(Polynomial::edges)
                .counts();
            [2, 3, 8].map(|degree| counts.get(&degree).copied().unwrap_or(0))
        };
        assert_eq!(degrees(&profile, size(30, 40, 0, 8)), [10, 20, 10]);
        // The columns of degree 2 reach six checks, so only five of them fit without a cycle.
        assert_eq!(degrees(&profile, size(9, 40, 0, 8)), [5, 25, 10]);
        let half = ColumnProfile::regular(3, 0).mixed_with(&profile, 0.5);
        assert_eq!(degrees(&half, size(30, 40, 0, 8)), [5, 30, 5]);
    }

    #[test]
    fn every_step_sends_its_data_first() {
        let cancel = Cancel::new();
        let streams = iproduct!([1, 3], [1, 2], [4, 10]).map(|(checks, lift, degree)| {
            (
                ColumnProfile::tapered(degree, 2.0),
                size(checks, 4 * checks + 1, 20, lift),
                21,
            )
        });
        let blocks =
            [3, 5].map(|degree| (ColumnProfile::regular(degree, 0), size(20, 70, 0, 1), 1));
        for (profile, size, length) in streams.chain(blocks) {
            let ensemble = profile
                .ensemble(size, length, 1)
                .unwrap()
                .with_stream(true)
                .unwrap();
            let period = random_code(&ensemble, size.lift, 1, &cancel).unwrap();
            let code = StreamCode::new(&period, &cancel).unwrap();
            for symbol in 0..code.symbols() {
                let is_early = symbol / size.lift % size.columns < size.columns - size.checks;
                assert_eq!(code.is_data(symbol as u64), is_early, "{size:?}");
            }
        }
    }
}
