//! One time step of a chain, in a form that forgets the order of its columns.

use itertools::Itertools;

use crate::ensemble::Ensemble;

/// The columns that every step of a chain repeats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Step {
    /// J'.
    pub checks: usize,
    pub columns: Vec<Column>,
}

/// Columns with one polynomial. They carry equal messages, so one stands for all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Column {
    /// Each power with its coefficient.
    pub terms: Vec<(usize, u32)>,
    pub copies: u32,
}

impl Step {
    /// The columns as the design lists them.
    #[cfg(any(test, feature = "internals"))]
    pub fn verbatim(ensemble: &Ensemble) -> Self {
        let columns = ensemble.polynomials().iter().map(|polynomial| Column {
            terms: polynomial.terms().collect(),
            copies: 1,
        });
        Self {
            checks: ensemble.checks_per_step(),
            columns: columns.collect(),
        }
    }

    /// The columns sorted, with equal ones merged.
    pub fn merged(ensemble: &Ensemble) -> Self {
        let sorted = ensemble.polynomials().iter().sorted_unstable();
        let columns = sorted
            .dedup_with_count()
            .map(|(copies, polynomial)| Column {
                terms: polynomial.terms().collect(),
                copies: copies as u32,
            });
        Self {
            checks: ensemble.checks_per_step(),
            columns: columns.collect(),
        }
    }

    /// Every term of every column, in the order of a graph's edges.
    pub fn terms(&self) -> impl Iterator<Item = (&Column, usize, u32)> {
        self.columns.iter().flat_map(|column| {
            let terms = column.terms.iter();
            terms.map(move |&(power, parallel)| (column, power, parallel))
        })
    }

    /// The number of messages that one step sends.
    pub fn edges(&self) -> usize {
        self.columns.iter().map(|column| column.terms.len()).sum()
    }

    /// m_s.
    pub fn memory(&self) -> usize {
        let degree = self.terms().map(|(_, power, _)| power).max();
        degree.unwrap_or(0) / self.checks
    }

    /// The step of the same chain read from its other end.
    pub fn mirrored(&self) -> Self {
        let last = (self.memory() + 1) * self.checks - 1;
        let mut mirrored = self.clone();
        for column in &mut mirrored.columns {
            // The terms keep their places, so that both steps number their edges alike.
            for (power, _) in &mut column.terms {
                *power = last - *power;
            }
        }
        mirrored
    }

    /// The groups of columns that share no check with the others, each without the checks that
    /// it leaves empty.
    pub fn parts(&self) -> Vec<Self> {
        let mut group: Vec<usize> = (0..self.checks).collect();
        let row = |term: &(usize, u32)| term.0 % self.checks;
        for column in &self.columns {
            let kept = group[row(&column.terms[0])];
            for term in &column.terms {
                let joined = group[row(term)];
                if joined != kept {
                    let members = group.iter_mut().filter(|member| **member == joined);
                    members.for_each(|member| *member = kept);
                }
            }
        }
        let group_of = |column: &Column| group[row(&column.terms[0])];
        let part = |name: usize| {
            let rows: Vec<usize> = group.iter().positions(|&other| other == name).collect();
            let members = self
                .columns
                .iter()
                .filter(|&column| group_of(column) == name);
            let mut columns: Vec<Column> = members.cloned().collect();
            for term in columns.iter_mut().flat_map(|column| &mut column.terms) {
                let rank = rows.partition_point(|&other| other < row(term));
                term.0 = term.0 / self.checks * rows.len() + rank;
            }
            Self {
                checks: rows.len(),
                columns,
            }
        };
        let names = self.columns.iter().map(group_of).sorted_unstable().dedup();
        names.map(part).collect()
    }
}
