//! The protograph that a decoder sees, and one iteration of density evolution on it.
//!
//! A *state* contains, for each edge, the probability that its variable-to-check message is an
//! erasure. One iteration maps a state x to f(x), which is increasing in x. On the edges of sent
//! variable nodes, f is proportional to the erasure rate ε. On the edges of punctured nodes, it
//! does not depend on ε.

use std::ops::Range;

use super::subgraph::{ChainStep, Stretch, Subgraph};
use super::warp::unwarped;
use crate::analysis::reciprocal::CheckMaps;
use crate::support::{Cancel, Cancelled, Halt, Meter};

/// Smaller probabilities become 0, since arithmetic on subnormal numbers is slow.
const NEGLIGIBLE: f64 = 1e-100;

/// The minimum of a non-zero probability 1 − x that a punctured node's message is known.
///
/// Far from the sent nodes, 1 − x can be so small that x rounds to 1, and can still grow until the
/// chain decodes. Rounding it to 0 would give a false proof of failure.
const SEED: f64 = 1e-12;

/// The number of nodes that are updated between two polls of the cancel flag.
const POLL_INTERVAL: usize = 64;

/// The order in which one iteration updates the messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageSchedule {
    /// All the check nodes at once, and then all the variable nodes.
    Flooding,
    /// One row of the base matrix after another, each from the newest messages. This is also called
    /// layered decoding.
    Serial,
}

impl MessageSchedule {
    pub const BOTH: [Self; 2] = [Self::Flooding, Self::Serial];
}

/// The parallel edges between one variable node and one check node.
#[derive(Clone, Copy)]
pub(super) struct EdgeBundle {
    pub check: u32,
    /// The number of these edges at the check node, summed over the whole class of variable nodes.
    pub at_check: u32,
    /// The number of these edges at one variable node.
    pub parallel: u16,
    pub punctured: bool,
}

impl EdgeBundle {
    /// The probability that the channel leaves the variable node erased.
    pub fn prior(&self, erasure_rate: f64) -> f64 {
        if self.punctured { 1.0 } else { erasure_rate }
    }
}

/// Variable nodes in the order of the chain, with their edges numbered node by node.
pub(super) struct MessageGraph {
    pub edges: Vec<EdgeBundle>,
    pub has_punctured: bool,
    /// The edges whose messages are lowered by the fraction [`SEED`].
    pub seeded: Vec<usize>,
    /// See [`ChainStep::needs_warp`].
    pub needs_warp: bool,
    /// Whether states store the messages of punctured nodes on the scale of [`warp`](super::warp).
    pub is_warped: bool,
    variable_starts: Vec<u32>,
    pub check_starts: Vec<u32>,
    pub check_edges: Vec<u32>,
    /// For each check node, the probability of an erasure from the left of the window.
    pub inflow: Vec<f64>,
    /// On the AWGN channel, the maps that are applied to messages at a check node.
    pub maps: Option<&'static CheckMaps>,
}

/// The messages that follow from a state.
pub(super) struct Messages {
    /// The check-to-variable messages.
    pub to_variable: Vec<f64>,
    /// The variable-to-check messages: the next state, f(x).
    pub to_check: Vec<f64>,
    /// A buffer for the state after it is unwarped, or after the inward map of the AWGN channel.
    pub mapped: Vec<f64>,
    /// Where states are warped, 1 − `to_variable` and the unwarped 1 − `to_check` on the edges of
    /// punctured nodes.
    pub known: [Vec<f64>; 2],
}

impl Messages {
    pub fn copy_from(&mut self, other: &Self) {
        self.to_variable.clone_from(&other.to_variable);
        self.to_check.clone_from(&other.to_check);
        self.known.clone_from(&other.known);
    }

    pub fn new(graph: &MessageGraph) -> Self {
        Self {
            to_variable: vec![0.0; graph.edges.len()],
            to_check: vec![0.0; graph.edges.len()],
            mapped: Vec::new(),
            known: Default::default(),
        }
    }
}

/// The probability that at least one of two messages is erased. Unlike 1 − (1 − a)(1 − b), this
/// form is accurate when both are tiny.
pub(super) fn either(a: f64, b: f64) -> f64 {
    a * (1.0 - b) + b
}

/// Joins `value` to `start` `times` times, by repeated squaring.
#[inline(always)]
fn repeat(start: f64, mut value: f64, mut times: u32, join: impl Fn(f64, f64) -> f64) -> f64 {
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

impl MessageGraph {
    /// The graph of `subgraph`.
    pub fn of(step: &ChainStep, subgraph: &Subgraph, cancel: &Cancel) -> Result<Self, Cancelled> {
        match *subgraph {
            Subgraph::Chain(steps) => {
                let gap = step.memory();
                Self::stretches(step, &[Stretch { steps, gap }], cancel)
            }
            Subgraph::Stretches(ref all) => Self::stretches(step, all, cancel),
            Subgraph::Uncoupled => Self::uncoupled(step, cancel),
            _ => Self::window(step, subgraph.steps(), |_| subgraph.left_erasure(), cancel),
        }
    }

    fn stretches(step: &ChainStep, all: &[Stretch], cancel: &Cancel) -> Result<Self, Cancelled> {
        let (mut steps, mut length) = (Vec::new(), 0);
        for stretch in all {
            steps.extend(length..length + stretch.steps);
            length += stretch.steps + stretch.gap;
        }
        let checks = length * step.checks;
        if all.last().is_some_and(|last| last.gap >= step.memory()) {
            return Self::build(step, steps.into_iter(), checks, Some, cancel);
        }
        // Numbering a tail-biting chain from both sides at once, as 0, L − 1, 1, L − 2 and so on,
        // keeps neighbours close, so that the Jacobian stays banded.
        let interleaved = |row: usize| {
            let at = row / step.checks % length;
            let place = (2 * at).min(2 * (length - at) - 1);
            Some(place * step.checks + row % step.checks)
        };
        Self::build(step, steps.into_iter(), checks, interleaved, cancel)
    }

    /// An interior window of `size` steps. Edge number e of each step to its left is erased with
    /// probability `left(e)`.
    pub fn window(
        step: &ChainStep,
        size: usize,
        left: impl Fn(usize) -> f64,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let checks = size * step.checks;
        let inside = |row| (row < checks).then_some(row);
        let mut graph = Self::build(step, 0..size, checks, inside, cancel)?;
        graph.receive_from_left(step, |_, edge| left(edge), cancel)?;
        Ok(graph)
    }

    /// `size` steps of an endless chain, in which every step on their left sends the messages `left`
    /// and every step on their right sends `right`.
    pub fn between(
        step: &ChainStep,
        size: usize,
        left: &[f64],
        right: &[f64],
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut graph = Self::of(step, &Subgraph::Chain(size), cancel)?;
        let (left, right) = (step.probabilities(left), step.probabilities(right));
        graph.receive_from_left(step, |_, edge| left[edge], cancel)?;
        for ((class, power, parallel), sent) in step.terms().zip(right) {
            for check in (size * step.checks + power..graph.checks()).step_by(step.checks) {
                graph.receive(check, sent, parallel * class.copies);
            }
        }
        Ok(graph)
    }

    /// Adds `count` edges from outside the graph to a check node. Each sends the message `sent`.
    fn receive(&mut self, check: usize, sent: f64, count: u32) {
        let message = self.maps.map_or(sent, |maps| maps.inward(sent).0);
        self.inflow[check] = either(self.inflow[check], repeat(0.0, message, count, either));
    }

    /// Sets the messages that enter a window from its left. Edge number e of the step that lies k
    /// steps before the window is erased with probability `left(k, e)`.
    pub fn receive_from_left(
        &mut self,
        step: &ChainStep,
        left: impl Fn(usize, usize) -> f64,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        self.inflow.fill(0.0);
        for (edge, (class, power, parallel)) in step.terms().enumerate() {
            cancel.check()?;
            for lag in 1..=power / step.checks {
                let check = power - lag * step.checks;
                if check < self.checks() {
                    self.receive(check, left(lag, edge), parallel * class.copies);
                }
            }
        }
        Ok(())
    }

    /// The uncoupled protograph, ΣB_k. Its states are those of an endless chain that are the same
    /// at every step.
    pub fn uncoupled(step: &ChainStep, cancel: &Cancel) -> Result<Self, Cancelled> {
        Self::build(
            step,
            0..1,
            step.checks,
            |row| Some(row % step.checks),
            cancel,
        )
    }

    fn build(
        step: &ChainStep,
        steps: impl ExactSizeIterator<Item = usize>,
        checks: usize,
        check_of_row: impl Fn(usize) -> Option<usize>,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut edges = Vec::with_capacity(steps.len() * step.edges());
        let mut variable_starts = Vec::with_capacity(steps.len() * step.classes.len() + 1);
        let mut check_starts = vec![0; checks + 1];
        variable_starts.push(0);
        for first_row in steps.map(|index| index * step.checks) {
            cancel.check()?;
            for class in &step.classes {
                for &(power, parallel) in &class.terms {
                    if let Some(check) = check_of_row(first_row + power) {
                        check_starts[check] += 1;
                        edges.push(EdgeBundle {
                            check: check as u32,
                            at_check: parallel * class.copies,
                            parallel: parallel as u16,
                            punctured: class.punctured,
                        });
                    }
                }
                variable_starts.push(edges.len() as u32);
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
            has_punctured: step.classes.iter().any(|class| class.punctured),
            seeded: Vec::new(),
            needs_warp: step.needs_warp(),
            is_warped: false,
            variable_starts,
            check_starts,
            check_edges,
            inflow: vec![0.0; checks],
            maps: step.channel.maps(),
        })
    }

    pub fn checks(&self) -> usize {
        self.inflow.len()
    }

    /// The edges of each variable node.
    pub fn variable_nodes(&self) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
        ranges(&self.variable_starts)
    }

    /// Whether the variable node with these `edges` sends warped messages.
    pub fn is_warped_node(&self, edges: &Range<usize>) -> bool {
        self.is_warped && !edges.is_empty() && self.edges[edges.start].punctured
    }

    /// The state before the first iteration.
    pub fn top(&self, erasure_rate: f64) -> Vec<f64> {
        let priors = self.edges.iter().map(|edge| edge.prior(erasure_rate));
        priors.collect()
    }

    /// One flooding iteration from `state`.
    pub fn iterate(
        &self,
        state: &[f64],
        erasure_rate: f64,
        messages: &mut Messages,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        if self.is_warped {
            return self.iterate_warped(state, erasure_rate, messages, cancel);
        }
        if let Some(maps) = self.maps {
            let mut mapped = std::mem::take(&mut messages.mapped);
            mapped.clear();
            mapped.extend(state.iter().map(|&z| maps.inward(z).0));
            self.update_check_nodes(&mapped, messages, either, cancel)?;
            messages.mapped = mapped;
            (messages.to_variable.iter_mut()).for_each(|y| *y = maps.outward(*y).0);
        } else {
            self.update_check_nodes(state, messages, either, cancel)?;
        }
        self.update_variable_nodes(erasure_rate, messages, cancel)?;
        for &edge in &self.seeded {
            messages.to_check[edge] *= 1.0 - SEED;
        }
        Ok(())
    }

    /// One iteration of `schedule` on `messages`. It leaves the state before it in `previous`. The
    /// serial schedule is for the erasure channel only.
    pub fn advance(
        &self,
        schedule: MessageSchedule,
        erasure_rate: f64,
        previous: &mut Vec<f64>,
        messages: &mut Messages,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        meter.spend(self.edges.len())?;
        std::mem::swap(previous, &mut messages.to_check);
        if schedule == MessageSchedule::Flooding {
            return Ok(self.iterate(previous, erasure_rate, messages, meter.cancel)?);
        }
        let (latest, mut scratch) = (&mut messages.to_variable, Vec::new());
        for (range, &inflow) in ranges(&self.check_starts).zip(&self.inflow) {
            meter.spend(range.len())?;
            let members = self.check_edges[range].iter().map(|&edge| edge as usize);
            // A variable node has one bundle at this check node, so the bundle's entry can hold its
            // variable-to-check message for a moment.
            for edge in members.clone() {
                let node = (self.variable_starts).partition_point(|&start| start as usize <= edge);
                let own = self.variable_starts[node - 1]..self.variable_starts[node];
                let factor = |product, other: usize| {
                    let times = u32::from(self.edges[other].parallel) - u32::from(other == edge);
                    repeat(product, latest[other], times, |a, b| a * b)
                };
                let prior = self.edges[edge].prior(erasure_rate);
                let sent = own.map(|other| other as usize).fold(prior, factor);
                latest[edge] = if sent < NEGLIGIBLE { 0.0 } else { sent };
            }
            let edges = members.map(|edge| (edge, self.edges[edge].at_check));
            join_others(latest, edges, inflow, 0.0, either, &mut scratch);
        }
        Ok(self.update_variable_nodes(erasure_rate, messages, meter.cancel)?)
    }

    /// Sets each check-to-variable message to the `join` of the other messages into its check node.
    pub fn update_check_nodes(
        &self,
        state: &[f64],
        messages: &mut Messages,
        join: impl Fn(f64, f64) -> f64 + Copy,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let count = self.edges.len();
        let (state, to_variable) = (&state[..count], &mut messages.to_variable[..count]);
        let whole_edge = &mut messages.to_check[..count];
        for (check, (range, &inflow)) in ranges(&self.check_starts).zip(&self.inflow).enumerate() {
            poll(check, cancel)?;
            let members = self.check_edges[range].iter().map(|&edge| edge as usize);
            let mut before = inflow;
            for edge in members.clone() {
                let siblings = repeat(0.0, state[edge], self.edges[edge].at_check - 1, join);
                to_variable[edge] = join(before, siblings);
                whole_edge[edge] = join(siblings, state[edge]);
                before = join(before, whole_edge[edge]);
            }
            let mut after = 0.0;
            for edge in members.rev() {
                to_variable[edge] = join(to_variable[edge], after);
                after = join(after, whole_edge[edge]);
            }
        }
        Ok(())
    }

    /// Sets each variable-to-check message to the prior times the other messages into its node.
    pub fn update_variable_nodes(
        &self,
        erasure_rate: f64,
        messages: &mut Messages,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let count = self.edges.len();
        let (edges, incoming) = (&self.edges[..], &messages.to_variable[..count]);
        let outgoing = &mut messages.to_check[..count];
        let power = |start, value, times: u16| repeat(start, value, times.into(), |a, b| a * b);
        for (variable, range) in self.variable_nodes().enumerate() {
            poll(variable, cancel)?;
            // A node with no edge has no message to set.
            let mut before = edges
                .get(range.start)
                .map_or(0.0, |e| e.prior(erasure_rate));
            for edge in range.clone() {
                outgoing[edge] = power(before, incoming[edge], edges[edge].parallel - 1);
                before = outgoing[edge] * incoming[edge];
            }
            let mut after = 1.0;
            for edge in range.rev() {
                let product = outgoing[edge] * after;
                outgoing[edge] = if product < NEGLIGIBLE { 0.0 } else { product };
                after = power(after, incoming[edge], edges[edge].parallel);
            }
        }
        Ok(())
    }

    /// Each variable node's a-posteriori erasure probability, or `None` if it has no edge.
    pub fn posteriors(&self, messages: &Messages) -> impl Iterator<Item = Option<f64>> {
        self.variable_nodes().map(|mut edges| {
            let edge = edges.next()?;
            let sent = match self.is_warped && self.edges[edge].punctured {
                true => unwarped(messages.to_check[edge]).0,
                false => messages.to_check[edge],
            };
            Some(sent * messages.to_variable[edge])
        })
    }
}

/// Replaces the message on each of a node's `edges`, which come with their multiplicities, by the
/// `join` of `prior` and all the other messages.
pub(super) fn join_others(
    messages: &mut [f64],
    edges: impl DoubleEndedIterator<Item = (usize, u32)> + Clone,
    prior: f64,
    identity: f64,
    join: impl Fn(f64, f64) -> f64 + Copy,
    prefixes: &mut Vec<f64>,
) {
    prefixes.clear();
    let mut before = prior;
    for (edge, count) in edges.clone() {
        let prefix = repeat(before, messages[edge], count - 1, join);
        prefixes.push(prefix);
        before = join(prefix, messages[edge]);
    }
    let mut after = identity;
    for ((edge, count), &prefix) in edges.rev().zip(prefixes.iter().rev()) {
        let incoming = std::mem::replace(&mut messages[edge], join(prefix, after));
        after = repeat(after, incoming, count, join);
    }
}

pub(super) fn ranges(starts: &[u32]) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
    let pairs = starts.windows(2);
    pairs.map(|pair| pair[0] as usize..pair[1] as usize)
}

/// Polls the cancel flag at intervals in a loop over nodes.
#[inline(always)]
pub(super) fn poll(index: usize, cancel: &Cancel) -> Result<(), Cancelled> {
    if index % POLL_INTERVAL == POLL_INTERVAL - 1 {
        cancel.check()?;
    }
    Ok(())
}
