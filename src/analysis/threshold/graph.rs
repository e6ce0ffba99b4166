//! The protograph that a decoder sees, and one iteration of density evolution on it.
//!
//! A *state* holds, for each edge, the probability that the message from its column to its check
//! is an erasure. One iteration maps a state x to f(x), which grows with x and is proportional
//! to the erasure rate ε.

use std::ops::Range;

use super::step::Step;
use crate::support::{Cancel, Cancelled};

/// Smaller probabilities become 0, since arithmetic on subnormal numbers is slow.
const NEGLIGIBLE: f64 = 1e-100;

/// How many nodes are updated between two looks at the cancel flag.
const POLL_INTERVAL: usize = 64;

/// The parallel edges between one column and one check.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub check: u32,
    /// How many the column has.
    pub parallel: u16,
    /// How many the check has, counting those of merged columns.
    pub at_check: u16,
}

/// Columns in the order of the chain, with their edges numbered column by column.
pub(super) struct Graph {
    pub edges: Vec<Edge>,
    column_starts: Vec<u32>,
    check_starts: Vec<u32>,
    check_edges: Vec<u32>,
    /// For each check, the chance of an erasure from the columns left of the window.
    inflow: Vec<f64>,
}

/// The messages that follow from a state.
pub(super) struct Messages {
    /// From each check to each column.
    pub replies: Vec<f64>,
    /// From each column to each check: the next state, f(x).
    pub next: Vec<f64>,
}

impl Messages {
    pub fn new(graph: &Graph) -> Self {
        Self {
            replies: vec![0.0; graph.edges.len()],
            next: vec![0.0; graph.edges.len()],
        }
    }
}

/// The chance that either of two messages is erased. Unlike 1 − (1 − a)(1 − b), this keeps its
/// digits when both are tiny.
fn either(a: f64, b: f64) -> f64 {
    a * (1.0 - b) + b
}

/// `value` joined with itself `times` times, starting from `start`.
#[inline(always)]
fn repeat(start: f64, mut value: f64, mut times: u16, join: impl Fn(f64, f64) -> f64) -> f64 {
    if times == 0 {
        return start;
    }
    let mut result = start;
    while times > 1 {
        if times & 1 == 1 {
            result = join(result, value);
        }
        value = join(value, value);
        times >>= 1;
    }
    join(result, value)
}

impl Graph {
    /// The terminated chain of `length` steps.
    pub fn chain(step: &Step, length: usize, cancel: &Cancel) -> Result<Self, Cancelled> {
        let checks = (length + step.memory()) * step.checks;
        Self::build(step, length, checks, Some, cancel)
    }

    /// An interior window of `size` steps. Edge number e of each step to its left is erased with
    /// probability `left(e)`.
    pub fn window(
        step: &Step,
        size: usize,
        left: impl Fn(usize) -> f64,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let checks = size * step.checks;
        let inside = |row| (row < checks).then_some(row);
        let mut graph = Self::build(step, size, checks, inside, cancel)?;
        for (edge, (column, power, parallel)) in step.terms().enumerate() {
            cancel.check()?;
            let erased = repeat(0.0, left(edge), (parallel * column.copies) as u16, either);
            for row in (power % step.checks..power.min(checks)).step_by(step.checks) {
                graph.inflow[row] = either(graph.inflow[row], erased);
            }
        }
        Ok(graph)
    }

    /// One step closed into a ring. Its states are those of an endless chain that are the same
    /// at every step.
    pub fn ring(step: &Step, cancel: &Cancel) -> Result<Self, Cancelled> {
        Self::build(step, 1, step.checks, |row| Some(row % step.checks), cancel)
    }

    fn build(
        step: &Step,
        steps: usize,
        checks: usize,
        check_of_row: impl Fn(usize) -> Option<usize>,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut edges = Vec::with_capacity(steps * step.edges());
        let mut column_starts = Vec::with_capacity(steps * step.columns.len() + 1);
        let mut check_starts = vec![0; checks + 1];
        column_starts.push(0);
        for first_row in (0..steps).map(|index| index * step.checks) {
            cancel.check()?;
            for column in &step.columns {
                for &(power, parallel) in &column.terms {
                    if let Some(check) = check_of_row(first_row + power) {
                        check_starts[check] += 1;
                        edges.push(Edge {
                            check: check as u32,
                            parallel: parallel as u16,
                            at_check: (parallel * column.copies) as u16,
                        });
                    }
                }
                column_starts.push(edges.len() as u32);
            }
        }
        for check in 0..checks {
            poll(check, cancel)?;
            check_starts[check + 1] += check_starts[check];
        }
        let mut check_edges = vec![0; edges.len()];
        for (index, edge) in edges.iter().enumerate().rev() {
            poll(index, cancel)?;
            let start = &mut check_starts[edge.check as usize];
            *start -= 1;
            check_edges[*start as usize] = index as u32;
        }
        Ok(Self {
            edges,
            column_starts,
            check_starts,
            check_edges,
            inflow: vec![0.0; checks],
        })
    }

    pub fn checks(&self) -> usize {
        self.inflow.len()
    }

    /// The edges of each column.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
        ranges(&self.column_starts)
    }

    /// One flooding iteration from `state`.
    pub fn iterate(
        &self,
        state: &[f64],
        rate: f64,
        messages: &mut Messages,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        self.update_checks(state, messages, either, cancel)?;
        self.update_columns(rate, messages, cancel)
    }

    /// Sets each reply to the `join` of the other messages at its check.
    pub fn update_checks(
        &self,
        state: &[f64],
        messages: &mut Messages,
        join: impl Fn(f64, f64) -> f64 + Copy,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let count = self.edges.len();
        let (state, replies) = (&state[..count], &mut messages.replies[..count]);
        let whole_edge = &mut messages.next[..count];
        for (check, (range, &inflow)) in ranges(&self.check_starts).zip(&self.inflow).enumerate() {
            poll(check, cancel)?;
            let members = self.check_edges[range].iter().map(|&edge| edge as usize);
            let mut before = inflow;
            for edge in members.clone() {
                let twins = repeat(0.0, state[edge], self.edges[edge].at_check - 1, join);
                replies[edge] = join(before, twins);
                whole_edge[edge] = join(twins, state[edge]);
                before = join(before, whole_edge[edge]);
            }
            let mut after = 0.0;
            for edge in members.rev() {
                replies[edge] = join(replies[edge], after);
                after = join(after, whole_edge[edge]);
            }
        }
        Ok(())
    }

    /// Sets each next message to ε times the other replies at its column.
    pub fn update_columns(
        &self,
        rate: f64,
        messages: &mut Messages,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let count = self.edges.len();
        let (replies, next) = (&messages.replies[..count], &mut messages.next[..count]);
        let times = |a, b| a * b;
        for (column, range) in self.columns().enumerate() {
            poll(column, cancel)?;
            let mut before = rate;
            for edge in range.clone() {
                next[edge] = repeat(before, replies[edge], self.edges[edge].parallel - 1, times);
                before = next[edge] * replies[edge];
            }
            let mut after = 1.0;
            for edge in range.rev() {
                let product = next[edge] * after;
                next[edge] = if product < NEGLIGIBLE { 0.0 } else { product };
                after = repeat(after, replies[edge], self.edges[edge].parallel, times);
            }
        }
        Ok(())
    }

    /// Each column's a-posteriori erasure probability, or `None` if it has no edge.
    pub fn posteriors(&self, messages: &Messages) -> impl Iterator<Item = Option<f64>> {
        self.columns().map(|mut edges| {
            let edge = edges.next()?;
            Some(messages.next[edge] * messages.replies[edge])
        })
    }
}

fn ranges(starts: &[u32]) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
    let pairs = starts.windows(2);
    pairs.map(|pair| pair[0] as usize..pair[1] as usize)
}

/// Looks at the flag now and then in a loop over nodes.
#[inline(always)]
pub(super) fn poll(index: usize, cancel: &Cancel) -> Result<(), Cancelled> {
    if index % POLL_INTERVAL == POLL_INTERVAL - 1 {
        cancel.check()?;
    }
    Ok(())
}
