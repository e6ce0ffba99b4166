//! A solved system, and what can be read from it.

use super::core::{Core, EliminationError, Solution, Substitution};
use super::peeling::Triangulation;
use crate::code::adjacency::Adjacency;
use crate::support::{Cancel, Cancelled};

/// A sparse system over GF(2) after elimination.
pub struct Elimination<'a> {
    triangle: Triangulation<'a>,
    cores: Vec<Core>,
}

/// One assignment on the way to a solution.
pub struct Assignment<'a> {
    /// The unknown that is set.
    pub unknown: u32,
    /// The equation whose right-hand side is added, if any.
    pub equation: Option<u32>,
    /// The unknowns whose present values are added. If the one that is set is among them, it is first.
    pub terms: &'a [u32],
}

impl<'a> Elimination<'a> {
    /// Solves the system whose matrix is given from both sides. `tiers` splits the equations at
    /// these numbers, in rising order: as many of each tier as can be are then independent ones.
    pub fn new(
        by_unknown: &'a Adjacency,
        by_equation: &'a Adjacency,
        tiers: &[usize],
        cancel: &Cancel,
    ) -> Result<Self, EliminationError> {
        let (triangle, pieces) = Triangulation::new(by_unknown, by_equation, tiers, cancel)?;
        let cores = (pieces.into_iter())
            .map(|piece| Core::new(&triangle, piece, cancel))
            .collect::<Result<_, _>>()?;
        Ok(Self { triangle, cores })
    }

    /// A largest set of independent equations. Their number is the rank.
    pub fn independent_equations(&self) -> impl Iterator<Item = u32> {
        let peeled = self.triangle.order.iter().filter_map(|step| step.equation);
        let pivots = self.cores.iter().flat_map(|core| &core.pivots);
        peeled.chain(pivots.map(|pivot| pivot.equation))
    }

    /// Unknowns that can be chosen freely, and that then determine the others.
    pub fn free_unknowns(&self) -> impl Iterator<Item = u32> {
        self.cores.iter().flat_map(|core| {
            let unknown = |solution: &Solution| core.piece.inactivated[solution.own];
            core.solutions.iter().map(unknown)
        })
    }

    /// A basis of the null space, up to 64 vectors at a time: each unknown that is 1 in any of them,
    /// with a bit for each vector.
    pub fn null_space(
        &self,
        cancel: &Cancel,
    ) -> impl Iterator<Item = Result<Vec<(u32, u64)>, Cancelled>> {
        self.cores.iter().flat_map(move |core| {
            core.solutions.chunks(64).map(move |solutions| {
                let seed = |inactivation, word: &mut [u64]| {
                    let bits = solutions.iter().map(|each| each.has(inactivation));
                    word[0] = bits.fold(0, |word, bit| word << 1 | u64::from(bit));
                };
                let table = Substitution::new(&self.triangle, &core.piece, 1, seed, cancel)?;
                let steps = self.triangle.order[core.piece.steps.clone()].iter();
                let words = steps.map(|step| step.unknown).zip(table.bits);
                Ok(words.filter(|&(_, word)| word != 0).collect())
            })
        })
    }

    /// For each unknown, whether the equations leave its value open.
    pub fn undetermined(&self, cancel: &Cancel) -> Result<Vec<bool>, Cancelled> {
        let mut open = vec![false; self.triangle.order.len()];
        for vectors in self.null_space(cancel) {
            for (unknown, _) in vectors? {
                open[unknown as usize] = true;
            }
        }
        Ok(open)
    }

    /// The assignments that solve the system for any right-hand side that has a solution, with the
    /// free unknowns at 0. They need no storage but that of the unknowns.
    pub fn solve<E>(&self, mut assign: impl FnMut(Assignment) -> Result<(), E>) -> Result<(), E> {
        let Triangulation {
            by_equation, order, ..
        } = &self.triangle;
        let mut terms = Vec::new();
        // These count as 0, whatever is stored for them.
        let mut zero = vec![false; order.len()];
        for core in &self.cores {
            let inactivated = &core.piece.inactivated;
            let own = |pivot: usize| inactivated[core.pivots[pivot].dropped.own];
            let steps = order[core.piece.steps.clone()].iter();
            let peeled = steps.filter_map(|step| Some((step.unknown, step.equation?)));
            let mut add = |unknown, equation: Option<u32>, zero: &[bool], more: &[u32]| {
                let others = equation.map_or(&[][..], |row| by_equation.of(row as usize));
                let counts = |other: &&u32| **other != unknown && !zero[**other as usize];
                terms.clear();
                terms.extend(others.iter().filter(counts).chain(more));
                assign(Assignment {
                    unknown,
                    equation,
                    terms: &terms,
                })
            };
            for &unknown in inactivated {
                zero[unknown as usize] = true;
            }
            if !core.pivots.is_empty() {
                for (unknown, equation) in peeled.clone() {
                    add(unknown, Some(equation), &zero, &[])?;
                }
            }
            // Forward substitution: whether each dropped solution must be added to meet its equation.
            for (number, pivot) in core.pivots.iter().enumerate() {
                let breaks = |&earlier: &usize| core.pivots[earlier].dropped.breaks(&pivot.row);
                let earlier: Vec<u32> = (0..number).filter(breaks).map(own).collect();
                add(own(number), Some(pivot.equation), &zero, &earlier)?;
            }
            // Back substitution: the sum of those solutions.
            for (number, pivot) in core.pivots.iter().enumerate() {
                let has = |&later: &usize| core.pivots[later].dropped.has(pivot.dropped.own);
                let parts: Vec<u32> = (number..core.pivots.len()).filter(has).map(own).collect();
                if parts.len() > 1 {
                    add(own(number), None, &zero, &parts)?;
                }
                zero[own(number) as usize] = false;
            }
            for (unknown, equation) in peeled {
                add(unknown, Some(equation), &zero, &[])?;
            }
        }
        Ok(())
    }
}
