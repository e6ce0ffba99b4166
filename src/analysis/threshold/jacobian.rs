//! The linear systems of Newton's method, reduced to one unknown for each check node.

use super::band::BandMatrix;
use super::graph::{MessageGraph, Messages, poll};
use super::unreduced::UnreducedEdges;
use crate::support::{Cancel, Cancelled};

/// The maximum number of entries in the banded matrix. Larger systems are solved by flooding alone.
const MAX_STORAGE: usize = 8 << 20;

/// The damping factor on b at a punctured node. It balances the error of damping against rounding
/// error.
const PUNCTURED_DAMPING: f64 = 1.0 - 1e-8;

#[derive(Clone, Copy, Default)]
struct EdgeTerms {
    /// 1 / (s·(1 − x)), which turns r into ρ.
    scale: f64,
    /// 1 − x, which turns p into d.
    unerased: f64,
    /// The weight of S − ρ in the node's sum.
    inward: f64,
    /// The weight of the node's sum in p.
    outward: f64,
    /// The weight of ρ in p: 1 / (1 − κ), or 1 for the pivot.
    own: f64,
    /// The weight of −S in p: κ / (1 − κ), or 0 for the pivot.
    echo: f64,
}

#[derive(Clone, Copy, Default)]
struct VariableTerms {
    pivot: Option<usize>,
    /// 1 − κ of the pivot.
    pivot_rest: f64,
    /// The sum of κ / (1 − κ) over the other edges.
    feedback: f64,
    inverse_determinant: f64,
}

impl VariableTerms {
    /// The sums that the ordinary edges and the pivot receive, given what each kind contributes.
    fn respond(&self, ordinary: f64, pivot: f64) -> (f64, f64) {
        (
            (self.pivot_rest * ordinary + pivot) * self.inverse_determinant,
            (ordinary - self.feedback * pivot) * self.inverse_determinant,
        )
    }
}

/// The factorisation of s − J at one state, where J is the derivative of f. It solves (s − J)·d =
/// r.
///
/// There is one unknown for each edge. However, the edges of a check node interact only through one
/// sum, and so do those of a variable node. Eliminating the edges and the variable nodes (a Schur
/// complement) leaves a banded system with one unknown for each check node.
///
/// For an edge with message x, check-to-variable message y and next message f, let p = d / (1 − x),
/// and let S be the sum of p over its check node. Then the relative change of y is η = a·(S − p),
/// where a = (1 − y) / y. With T the sum of η over the variable node, p = ρ + b·(T − η), where b =
/// f / (s·(1 − x)) and ρ = r / (s·(1 − x)). Solving these for p and η divides by 1 − κ, where κ =
/// a·b. At most one edge of a variable node can have κ near 1 or above. That edge, the *pivot*, is
/// eliminated last, which needs no such division.
///
/// Punctured nodes are the exception. One of degree 2 passes its messages on unchanged, which makes
/// this elimination singular, so b is damped slightly at punctured nodes. A message of exactly 1 is
/// kept fixed.
///
/// For warped messages and on the AWGN channel, [`MessageGraph::slopes`] replaces 1 − x, 1 − y and f.
pub(super) struct Jacobian {
    edges: Vec<EdgeTerms>,
    variables: Vec<VariableTerms>,
    band: BandMatrix,
    sums: Vec<[f64; 2]>,
    /// The edges of the punctured nodes, if they are warped.
    unreduced: Option<UnreducedEdges>,
    /// The work of factoring and solving once, in edge updates.
    pub cost: usize,
}

impl Jacobian {
    /// Allocates the factors, or returns `None` if they would be too large.
    pub fn new(graph: &MessageGraph) -> Option<Self> {
        let (mut bandwidth, mut pairs) = (0, 0);
        for node in graph.variable_nodes() {
            let checks = graph.edges[node.clone()].iter().map(|edge| edge.check);
            let spread = checks.clone().max().unwrap_or(0) - checks.min().unwrap_or(0);
            bandwidth = bandwidth.max(spread as usize);
            pairs += node.len().pow(2);
        }
        let checks = graph.checks();
        let unreduced = match graph.is_warped {
            true => Some(UnreducedEdges::new(graph, MAX_STORAGE)?),
            false => None,
        };
        (BandMatrix::storage(checks, bandwidth) <= MAX_STORAGE).then(|| Self {
            edges: vec![EdgeTerms::default(); graph.edges.len()],
            variables: vec![VariableTerms::default(); graph.variable_nodes().len()],
            band: BandMatrix::new(checks, bandwidth),
            sums: vec![[0.0; 2]; checks],
            cost: 3 * graph.edges.len()
                + pairs / 6
                + unreduced
                    .as_ref()
                    .map_or(BandMatrix::cost(checks, bandwidth), |edges| edges.cost),
            unreduced,
        })
    }

    /// Factors s − J at `state`, from which `messages` follow.
    pub fn factor(
        &mut self,
        graph: &MessageGraph,
        state: &[f64],
        messages: &Messages,
        shift: f64,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        self.band
            .set_diagonal(f64::from(self.unreduced.is_none()), cancel)?;
        for (index, range) in graph.variable_nodes().enumerate() {
            poll(index, cancel)?;
            if graph.is_warped_node(&range) {
                continue;
            }
            let (edges, terms) = (&graph.edges[range.clone()], &mut self.edges[range.clone()]);
            let mut node = VariableTerms {
                pivot_rest: 1.0,
                ..VariableTerms::default()
            };
            for (slot, ((edge, terms), at)) in edges.iter().zip(&mut *terms).zip(range).enumerate()
            {
                let slopes = graph.slopes(at, state, messages);
                let (unerased, scale, a) = (slopes.to_check, slopes.scale(shift), slopes.incoming);
                let damping = if edge.punctured {
                    PUNCTURED_DAMPING
                } else {
                    1.0
                };
                let b = slopes.next * scale * damping;
                let (parallel, mut own, mut echo) = (f64::from(edge.parallel), 1.0, 0.0);
                if a * b > 0.9 && edge.parallel == 1 && node.pivot.is_none() {
                    (node.pivot, node.pivot_rest) = (Some(slot), 1.0 - a * b);
                } else {
                    own = (1.0 - a * b).recip();
                    echo = a * b * own;
                    node.feedback += parallel * echo;
                    let check = edge.check as usize;
                    self.band.row_mut(check)[check] += f64::from(edge.at_check) * echo;
                }
                *terms = EdgeTerms {
                    scale,
                    unerased,
                    inward: parallel * a * own,
                    outward: b * own,
                    own,
                    echo,
                };
            }
            node.inverse_determinant = (1.0 + node.feedback * node.pivot_rest).recip();
            let (from_ordinary, from_pivot) = (node.respond(1.0, 0.0), node.respond(0.0, 1.0));
            for (slot, (edge, to)) in edges.iter().zip(&*terms).enumerate() {
                let weight = f64::from(edge.at_check) * to.outward;
                let (ordinary, pivot) = if node.pivot == Some(slot) {
                    (weight * from_ordinary.1, weight * from_pivot.1)
                } else {
                    (weight * from_ordinary.0, weight * from_pivot.0)
                };
                let row = self.band.row_mut(edge.check as usize);
                for (slot, (edge, from)) in edges.iter().zip(&*terms).enumerate() {
                    let weight = if node.pivot == Some(slot) {
                        pivot
                    } else {
                        ordinary
                    };
                    row[edge.check as usize] -= weight * from.inward;
                }
            }
            self.variables[index] = node;
        }
        match &mut self.unreduced {
            Some(edges) => edges.factor(graph, &self.band, (state, messages), shift, cancel),
            None => self.band.factor(cancel),
        }
    }

    /// Replaces two right-hand sides r by their solutions d.
    pub fn solve(
        &mut self,
        graph: &MessageGraph,
        right_sides: &mut [[f64; 2]],
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let sums = &mut self.sums;
        sums.fill([0.0; 2]);
        for (index, (range, node)) in graph.variable_nodes().zip(&self.variables).enumerate() {
            poll(index, cancel)?;
            if graph.is_warped_node(&range) {
                continue;
            }
            let (terms, right_sides) =
                (&self.edges[range.clone()], &mut right_sides[range.clone()]);
            let mut inputs = [[0.0; 2]; 2];
            for (slot, (terms, side)) in terms.iter().zip(&mut *right_sides).enumerate() {
                *side = side.map(|r| r * terms.scale);
                add(
                    &mut inputs[usize::from(node.pivot == Some(slot))],
                    -terms.inward,
                    *side,
                );
            }
            let response = response(node, inputs);
            let edges = graph.edges[range].iter().zip(terms).zip(&*right_sides);
            for (slot, ((edge, terms), &side)) in edges.enumerate() {
                let (sum, count) = (&mut sums[edge.check as usize], f64::from(edge.at_check));
                add(sum, count * terms.own, side);
                add(
                    sum,
                    count * terms.outward,
                    response[usize::from(node.pivot == Some(slot))],
                );
            }
        }
        match &mut self.unreduced {
            Some(edges) => edges.solve(sums, right_sides, cancel)?,
            None => self.band.solve(sums, cancel)?,
        }
        for (index, (range, node)) in graph.variable_nodes().zip(&self.variables).enumerate() {
            poll(index, cancel)?;
            if graph.is_warped_node(&range) {
                continue;
            }
            let (terms, right_sides) =
                (&self.edges[range.clone()], &mut right_sides[range.clone()]);
            let edges = graph.edges[range].iter().zip(terms);
            let mut inputs = [[0.0; 2]; 2];
            for (slot, ((edge, terms), &side)) in edges.clone().zip(&*right_sides).enumerate() {
                let mut difference = sums[edge.check as usize];
                add(&mut difference, -1.0, side);
                add(
                    &mut inputs[usize::from(node.pivot == Some(slot))],
                    terms.inward,
                    difference,
                );
            }
            let response = response(node, inputs);
            for (slot, ((edge, terms), side)) in edges.zip(right_sides).enumerate() {
                let is_pivot = node.pivot == Some(slot);
                let mut p = side.map(|rho| rho * terms.own);
                add(&mut p, terms.outward, response[usize::from(is_pivot)]);
                add(&mut p, -terms.echo, sums[edge.check as usize]);
                *side = p.map(|p| p * terms.unerased);
            }
        }
        Ok(())
    }
}

/// [`VariableTerms::respond`] for both right-hand sides.
fn response(node: &VariableTerms, [ordinary, pivot]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    let [first, second] = [0, 1].map(|side| node.respond(ordinary[side], pivot[side]));
    [[first.0, second.0], [first.1, second.1]]
}

fn add(sum: &mut [f64; 2], weight: f64, values: [f64; 2]) {
    *sum = [sum[0] + weight * values[0], sum[1] + weight * values[1]];
}
