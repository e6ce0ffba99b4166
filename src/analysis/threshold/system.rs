//! Proofs of success and failure from a single state of density evolution.
//!
//! Decoding ends at the largest fixed point x* of the iteration f. Since f is monotone, a state
//! with f(x) ≥ x lies below x*. If such a state misses the goal, it proves failure. A proof of
//! success needs a state that is known to lie above x*.

use itertools::{Itertools, izip};

use super::graph::{EdgeBundle, MessageGraph, Messages};
use super::query::Remark;
use super::subgraph::{ChainStep, Subgraph};
use super::warp::{KNEE, log_slope};
use crate::support::{Cancel, Cancelled, Halt, Meter};

/// The relative error in ε that a proof may have. Intervals are widened to cover it.
pub(super) const SLACK: f64 = 1e-9;

/// Where no limit is taken, an a-posteriori erasure probability this small counts as 0.
const CLEARED: f64 = 1e-40;

/// What counts as success.
pub(super) enum DecodingGoal {
    /// The first `nodes` variable nodes have a posterior of at most `delta`.
    Targets { nodes: usize, delta: f64 },
    /// The posterior of every variable node that has an edge goes to 0.
    Clear,
    /// The first messages are at most these.
    Below(Vec<f64>),
}

/// A wave is proved to decode a tail-biting chain once this many consecutive `steps` are down to
/// `level`.
pub(super) struct WaveStart {
    pub level: Vec<f64>,
    pub steps: usize,
}

pub(super) struct EvolutionSystem {
    pub graph: MessageGraph,
    goal: DecodingGoal,
    /// Under [`DecodingGoal::Clear`], which messages stay positive even in success, if any do.
    persistent: Option<Messages>,
    /// Whether nodes of degree 1 keep some posterior positive, from any state.
    pub never_clears: bool,
    /// Whether a stopping set of punctured nodes prevents decoding from reaching the goal.
    has_punctured_stopping_set: bool,
    /// A second way to prove success, at the present erasure rate.
    pub wave_start: Option<WaveStart>,
}

impl EvolutionSystem {
    /// The graph and the goal of `subgraph`.
    pub fn of(step: &ChainStep, subgraph: &Subgraph, meter: &mut Meter) -> Result<Self, Halt> {
        let goal = match *subgraph {
            Subgraph::Targets { window, delta } => DecodingGoal::Targets {
                nodes: window.targets() * step.classes.len(),
                delta: delta.get(),
            },
            _ => DecodingGoal::Clear,
        };
        Self::new(MessageGraph::of(step, subgraph, meter.cancel)?, goal, meter)
    }

    pub fn new(graph: MessageGraph, goal: DecodingGoal, meter: &mut Meter) -> Result<Self, Halt> {
        let mut system = Self {
            graph,
            goal,
            persistent: None,
            never_clears: false,
            has_punctured_stopping_set: false,
            wave_start: None,
        };
        let graph = &system.graph;
        let single = |edges: std::ops::Range<usize>| {
            edges.len() == 1 && graph.edges[edges.start].parallel == 1
        };
        if system.must_clear() && graph.variable_nodes().any(single) {
            let persistent = system.binary_fixed_point(1.0, meter)?;
            system.never_clears = !system.meets_goal(&persistent);
            system.persistent = Some(persistent);
        }
        if system.graph.has_punctured {
            let peeled = system.binary_fixed_point(0.0, meter)?;
            system.has_punctured_stopping_set = !system.meets_goal(&peeled);
            let edges = system.graph.edges.iter().zip(&peeled.to_check);
            system.graph.seeded = edges
                .positions(|(edge, &x)| edge.punctured && x == 0.0)
                .collect();
        }
        system.graph.is_warped = system.graph.needs_warp;
        Ok(system)
    }

    /// Why the threshold is 0, if the graph alone shows that it is.
    pub fn zero_reason(&self) -> Option<Remark> {
        let stopped = self
            .has_punctured_stopping_set
            .then_some(Remark::PuncturedStoppingSet);
        stopped.or(self.never_clears.then_some(Remark::DegreeOne))
    }

    /// The fixed point of the iteration on messages of 0 and 1.
    ///
    /// With an erasure rate of 0, it starts from the priors, which is equivalent to peeling the
    /// punctured nodes. With a rate of 1, it starts from no erasures, and finds the messages that
    /// nodes of degree 1 keep positive.
    fn binary_fixed_point(&self, erasure_rate: f64, meter: &mut Meter) -> Result<Messages, Halt> {
        let (graph, cancel) = (&self.graph, meter.cancel);
        let increases = erasure_rate > 0.0;
        let mut messages = Messages::new(graph);
        let mut state = if increases {
            messages.to_check.clone()
        } else {
            graph.top(0.0)
        };
        loop {
            meter.spend(state.len())?;
            graph.update_check_nodes(&state, &mut messages, f64::max, cancel)?;
            // An erasure probability of δ from the left of a window counts as 0.
            for y in &mut messages.to_variable {
                *y = f64::from(*y >= 1.0);
            }
            graph.update_variable_nodes(erasure_rate, &mut messages, cancel)?;
            if (increases && !self.meets_goal(&messages)) || state == messages.to_check {
                return Ok(messages);
            }
            std::mem::swap(&mut state, &mut messages.to_check);
        }
    }

    /// The largest of the messages that must decrease for decoding to succeed.
    pub fn amplitude(&self, state: &[f64]) -> f64 {
        let Some(persistent) = &self.persistent else {
            return largest(state.iter().copied());
        };
        largest(izip!(state, &persistent.to_check).map(|(x, persists)| x * (1.0 - persists)))
    }

    /// Whether every posterior must go to 0.
    pub fn must_clear(&self) -> bool {
        matches!(self.goal, DecodingGoal::Clear)
    }

    /// The largest ratio of a posterior or message to its goal.
    pub fn excess(&self, messages: &Messages) -> f64 {
        let posteriors = self.graph.posteriors(messages);
        match &self.goal {
            DecodingGoal::Targets { nodes, delta } => {
                largest(posteriors.take(*nodes).flatten()) / delta
            }
            DecodingGoal::Clear => largest(posteriors.flatten()) / CLEARED,
            DecodingGoal::Below(limits) => {
                largest(messages.to_check.iter().zip(limits).map(|(x, to)| x / to))
            }
        }
    }

    /// Whether these messages are small enough to call it success.
    pub fn meets_goal(&self, messages: &Messages) -> bool {
        let posteriors = self.graph.posteriors(messages);
        match &self.goal {
            DecodingGoal::Targets { nodes, delta } => posteriors
                .take(*nodes)
                .flatten()
                .all(|erased| erased <= *delta),
            DecodingGoal::Clear => posteriors.flatten().all(|erased| erased <= CLEARED),
            DecodingGoal::Below(limits) => {
                izip!(&messages.to_check, limits).all(|(x, limit)| x <= limit)
            }
        }
    }

    /// An absolute error that is negligible in every message of `state`.
    pub fn noise(&self, state: &[f64]) -> f64 {
        let rounding = 1e-16 * self.amplitude(state);
        match self.goal {
            DecodingGoal::Targets { delta, .. } => rounding.min(SLACK * delta),
            _ => rounding,
        }
    }

    /// The largest decrease of a message `x` in one iteration that is treated as no change.
    ///
    /// On a sent node's edge, a relative change of ε by [`SLACK`] compensates for such a decrease.
    /// On a punctured node's edge nothing does, so the tolerance is ten times smaller. There it is
    /// also relative to 1 − x, which may start tiny and then grow.
    pub fn tolerance(&self, edge: &EdgeBundle, x: f64) -> f64 {
        match edge.punctured {
            true if self.is_logarithmic(edge, x) => 0.1 * SLACK * log_slope(x) + 2e-15,
            true => x * (0.1 * SLACK * (1.0 - x) + 1e-14),
            false => x * SLACK,
        }
    }

    /// The unit in which changes of a message `x` are measured, while messages up to `scale` are
    /// moving. It has a lower limit, so that the tiny messages in the tail of a wave do not limit the
    /// length of a step.
    pub fn unit_change(&self, edge: &EdgeBundle, x: f64, scale: f64, erasure_rate: f64) -> f64 {
        match edge.punctured {
            true if self.graph.is_warped => {
                (x + 0.1 * scale + f64::MIN_POSITIVE).min(3.0 * (1.0001 - x))
            }
            true => x + 0.1 * scale + f64::MIN_POSITIVE,
            false => x + 0.1 * scale.min(3.0 * erasure_rate) + f64::MIN_POSITIVE,
        }
    }

    /// Whether a message `x` is on the logarithmic part of the warped scale.
    pub fn is_logarithmic(&self, edge: &EdgeBundle, x: f64) -> bool {
        self.graph.is_warped && edge.punctured && x > 1.0 - KNEE
    }

    /// Whether no message of a punctured node decreases by more than the tolerance.
    pub fn punctured_nodes_hold(&self, state: &[f64], messages: &Messages) -> bool {
        if !self.graph.has_punctured {
            return true;
        }
        let noise = self.noise(state);
        let mut edges = izip!(&self.graph.edges, state, &messages.to_check);
        edges.all(|(edge, &x, next)| !edge.punctured || x - next <= self.tolerance(edge, x) + noise)
    }

    /// The erasure rate above which `state` proves failure, which may be infinite. `messages`
    /// follow from it at `erasure_rate`.
    pub fn failure_bound(&self, state: &[f64], erasure_rate: f64, messages: &Messages) -> f64 {
        let noise = self.noise(state);
        let edges = izip!(&self.graph.edges, state, &messages.to_check);
        let sent = edges.filter(|(edge, ..)| !edge.punctured);
        let sustained = largest(sent.map(|(_, x, next)| (x - noise) / next));
        let missed = match self.goal {
            DecodingGoal::Clear if self.amplitude(state) > 0.0 => 0.0,
            _ => self.excess(messages).recip(),
        };
        // Raising ε does not raise the messages or the posteriors of punctured nodes.
        if (self.graph.has_punctured && missed >= 1.0)
            || !self.punctured_nodes_hold(state, messages)
        {
            return f64::INFINITY;
        }
        erasure_rate * sustained.max(missed) * (1.0 + 1e-14)
    }

    /// Whether `state` proves failure at `erasure_rate`, up to a relative error of [`SLACK`].
    pub fn proves_failure(&self, state: &[f64], erasure_rate: f64, messages: &Messages) -> bool {
        let mut pairs = state.iter().zip(&messages.to_check);
        // Most states are clearly still decreasing, which is cheap to test first.
        !pairs.any(|(x, next)| x - next > SLACK)
            && self.failure_bound(state, erasure_rate, messages) <= erasure_rate * (1.0 + SLACK)
    }

    /// Looks for a state that proves failure at `erasure_rate`, without converging to x*. A result of
    /// `false` proves nothing.
    ///
    /// Any state with f(x) ≥ x that misses the goal is a proof, and it need not be close to x*. So
    /// each message with f(x) < x is lowered to a value below f(x), and the others are left alone,
    /// until no such message remains. Where decoding fails by a clear margin, this takes far less
    /// work than a descent.
    pub fn fails_clearly(&self, erasure_rate: f64, cancel: &Cancel) -> Result<bool, Cancelled> {
        // The two constants and the exponent below were tuned on searches. They affect only speed.
        const MAX_ITERATIONS: usize = 60;
        const OVERSHOOT: f64 = 0.99;
        let (mut state, mut messages) = (self.graph.top(erasure_rate), Messages::new(&self.graph));
        for _ in 0..MAX_ITERATIONS {
            self.graph
                .iterate(&state, erasure_rate, &mut messages, cancel)?;
            if self.meets_goal(&messages) {
                break;
            }
            let mut lowered = false;
            for (x, &next) in state.iter_mut().zip(&messages.to_check) {
                if next < *x {
                    *x = OVERSHOOT * next * (next / *x).powi(2);
                    lowered = true;
                }
            }
            if !lowered {
                return Ok(self.proves_failure(&state, erasure_rate, &messages));
            }
        }
        Ok(false)
    }

    /// Whether a `state` that lies above x* proves success at `erasure_rate`, up to a relative error of [`SLACK`].
    ///
    /// To show that messages go to 0, it applies the union bound to each check-to-variable message
    /// that must vanish. That bound is linear, so if it shrinks the state, then it shrinks
    /// every smaller multiple by at least the same factor.
    pub fn proves_success(
        &self,
        state: &[f64],
        erasure_rate: f64,
        messages: &Messages,
        scratch: &mut Messages,
        cancel: &Cancel,
    ) -> Result<bool, Cancelled> {
        let shrinks = |next: &[f64]| {
            let noise = self.noise(state);
            let mut pairs = state.iter().zip(next);
            pairs.all(|(x, next)| next * (1.0 - SLACK) <= x + noise)
        };
        if !self.must_clear() {
            return Ok(self.meets_goal(messages) && shrinks(&messages.to_check));
        }
        if let Some(WaveStart { level, steps }) = &self.wave_start {
            let is_low = |step: &[f64]| step.iter().zip(level).all(|(x, limit)| x <= limit);
            let low: Vec<bool> = state.chunks(level.len()).map(is_low).collect();
            if low.windows(*steps).any(|run| !run.contains(&false)) && shrinks(&messages.to_check) {
                return Ok(true);
            }
        }
        if self.amplitude(state) > 0.1 * erasure_rate {
            return Ok(false);
        }
        let sum = |a, b| a + b;
        self.graph.update_check_nodes(state, scratch, sum, cancel)?;
        if let Some(persistent) = &self.persistent {
            let edges = izip!(
                &mut scratch.to_variable,
                &messages.to_variable,
                &persistent.to_variable
            );
            for (bound, &exact, _) in edges.filter(|(.., persists)| **persists > 0.0) {
                *bound = exact;
            }
        }
        self.graph
            .update_variable_nodes(erasure_rate, scratch, cancel)?;
        if let Some(persistent) = self.persistent.as_ref().filter(|_| self.graph.is_warped) {
            let edges = izip!(
                &mut scratch.to_check,
                &messages.to_check,
                &persistent.to_check
            );
            for (bound, &exact, _) in edges.filter(|(.., persists)| **persists > 0.0) {
                *bound = exact;
            }
        }
        Ok(shrinks(&scratch.to_check))
    }
}

/// The maximum of 0 and `values`, ignoring NaN.
pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value > most { value } else { most })
}
