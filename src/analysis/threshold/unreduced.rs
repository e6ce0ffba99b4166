//! The part of a Jacobian's system that belongs to warped messages.
//!
//! Where 1 − x is tiny, a punctured node passes it on almost unchanged. Eliminating such a node would
//! divide by a number near 0, and lose the digits that tell whether 1 − x grows. So each of its edges
//! keeps an unknown of its own, next to the unknown of its check node.
//!
//! In the notation of the `jacobian` module, those unknowns are the edge's p, and the sum U of p over
//! the sent edges of the check node. Then S is U plus the sum of p over the punctured edges.

use std::ops::Range;

use super::band::BandMatrix;
use super::graph::{MessageGraph, Messages, poll};
use crate::support::{Cancel, Cancelled};

/// This factor keeps the system regular where 1 − x neither grows nor shrinks.
const DAMPING: f64 = 1.0 - 1e-13;

/// One unknown of the system.
#[derive(Clone, Copy)]
struct Unknown {
    /// The punctured edge, or `None` for the sum U.
    edge: Option<usize>,
    /// Its weight in the sum S of its check node.
    weight: f64,
    /// For an edge, the factor that turns r into ρ.
    scale: f64,
    /// For an edge, the factor that turns p into d.
    unerased: f64,
}

pub(super) struct UnreducedEdges {
    /// The unknowns of each check node in turn, with U first.
    unknowns: Vec<Unknown>,
    /// The range of the unknowns of each check node.
    of_check: Vec<Range<usize>>,
    /// The unknown of each punctured edge.
    of_edge: Vec<usize>,
    band: BandMatrix,
    values: Vec<[f64; 2]>,
    /// The work of factoring once, in edge updates.
    pub cost: usize,
}

impl UnreducedEdges {
    /// Allocates the factors, or returns `None` if they would have more than `max_storage` entries.
    pub fn new(graph: &MessageGraph, max_storage: usize) -> Option<Self> {
        let mut members = vec![vec![None]; graph.checks()];
        for (index, edge) in graph
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.punctured)
        {
            members[edge.check as usize].push(Some(index));
        }
        let (mut unknowns, mut of_check, mut of_edge) =
            (Vec::new(), Vec::new(), vec![0; graph.edges.len()]);
        for members in members {
            of_check.push(unknowns.len()..unknowns.len() + members.len());
            for edge in members {
                let weight = edge.map_or(1, |edge| {
                    of_edge[edge] = unknowns.len();
                    graph.edges[edge].at_check
                });
                unknowns.push(Unknown {
                    edge,
                    weight: weight.into(),
                    scale: 0.0,
                    unerased: 0.0,
                });
            }
        }
        let spread = |node: Range<usize>| {
            let checks = graph.edges[node].iter().map(|edge| edge.check as usize);
            Some(of_check[checks.clone().max()?].end - 1 - of_check[checks.min()?].start)
        };
        let (size, bandwidth) = (
            unknowns.len(),
            graph.variable_nodes().filter_map(spread).max().unwrap_or(0),
        );
        (BandMatrix::storage(size, bandwidth) <= max_storage).then(|| Self {
            band: BandMatrix::new(size, bandwidth),
            values: vec![[0.0; 2]; size],
            cost: BandMatrix::cost(size, bandwidth),
            unknowns,
            of_check,
            of_edge,
        })
    }

    /// Factors the whole system. `sent` is the system in S that the sent nodes alone would give,
    /// without its identity matrix.
    pub fn factor(
        &mut self,
        graph: &MessageGraph,
        sent: &BandMatrix,
        (state, messages): (&[f64], &Messages),
        shift: f64,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        self.band.set_diagonal(1.0, cancel)?;
        let (band, of_check) = (&mut self.band, &self.of_check);
        // Adds a multiple of the sum S of a check node to a row.
        let add_sum = |row: &mut [f64], unknowns: &[Unknown], check: usize, factor: f64| {
            for column in of_check[check].clone() {
                row[column] += factor * unknowns[column].weight;
            }
        };
        for (check, own) in of_check.iter().enumerate() {
            poll(check, cancel)?;
            for (other, factor) in sent.entries(check) {
                if factor != 0.0 {
                    add_sum(band.row_mut(own.start), &self.unknowns, other, factor);
                }
            }
        }
        for node in graph
            .variable_nodes()
            .filter(|node| graph.is_warped_node(node))
        {
            poll(node.start, cancel)?;
            for edge in node.clone() {
                let (slopes, own) = (graph.slopes(edge, state, messages), self.of_edge[edge]);
                let scale = slopes.scale(shift);
                (self.unknowns[own].scale, self.unknowns[own].unerased) = (scale, slopes.to_check);
                for other in node.clone() {
                    let count = f64::from(graph.edges[other].parallel) - f64::from(other == edge);
                    let a = graph.slopes(other, state, messages).incoming;
                    let factor = DAMPING * count * a * slopes.next * scale;
                    if factor != 0.0 {
                        // The edge's own term is left out of S exactly, however large the factor is.
                        let (row, column) = (band.row_mut(own), self.of_edge[other]);
                        let kept = row[column] - factor * (self.unknowns[column].weight - 1.0);
                        add_sum(
                            row,
                            &self.unknowns,
                            graph.edges[other].check as usize,
                            -factor,
                        );
                        row[column] = kept;
                    }
                }
            }
        }
        band.factor(cancel)
    }

    /// Replaces the right-hand sides of the check nodes by their `sums` S, and the `right_sides` of
    /// the punctured edges by their solutions.
    pub fn solve(
        &mut self,
        sums: &mut [[f64; 2]],
        right_sides: &mut [[f64; 2]],
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        for (own, sum) in self.of_check.iter().zip(&*sums) {
            for index in own.clone() {
                let Unknown { edge, scale, .. } = self.unknowns[index];
                self.values[index] = edge.map_or(*sum, |edge| right_sides[edge].map(|r| r * scale));
            }
        }
        self.band.solve(&mut self.values, cancel)?;
        for (own, sum) in self.of_check.iter().zip(sums) {
            *sum = [0.0; 2];
            for (unknown, value) in self.unknowns[own.clone()]
                .iter()
                .zip(&self.values[own.clone()])
            {
                *sum = [0, 1].map(|side| sum[side] + unknown.weight * value[side]);
                if let Some(edge) = unknown.edge {
                    right_sides[edge] = value.map(|p| p * unknown.unerased);
                }
            }
        }
        Ok(())
    }
}
