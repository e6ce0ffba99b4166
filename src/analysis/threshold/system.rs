//! A graph with what decoding must achieve on it, and what a single state proves about that.
//!
//! Decoding ends in the largest fixed point x* of the iteration f. Since f is monotone, a state
//! with f(x) ≥ x lies below x*, and so proves failure if it misses the goal. Success needs a state
//! that is known to lie above x*.

use super::graph::{Graph, Messages};
use super::meter::{Meter, Stop};
use super::query::Decoder;
use super::step::Step;
use crate::support::{Cancel, Cancelled};

/// The relative error in ε that a proof may have. Intervals are widened to cover it.
pub(super) const SLACK: f64 = 1e-9;

/// Where no limit is taken, an a-posteriori erasure probability this small counts as 0.
const CLEARED: f64 = 1e-40;

/// What counts as success.
pub(super) enum Goal {
    /// The first `columns` columns have a posterior of at most `delta`.
    Targets { columns: usize, delta: f64 },
    /// The posterior of every column that has an edge goes to 0.
    Clear,
    /// The first messages are at most these.
    Below(Vec<f64>),
}

pub(super) struct System {
    pub graph: Graph,
    goal: Goal,
    /// Under [`Goal::Clear`], which messages stay positive even in success, if any do.
    lasting: Option<Messages>,
    /// Whether the goal is missed at every erasure rate.
    pub hopeless: bool,
}

impl System {
    /// What `decoder` sees of the chain of `step`s.
    pub fn of(step: &Step, decoder: Decoder, meter: &mut Meter) -> Result<Self, Stop> {
        let cancel = meter.cancel;
        let graph = match decoder {
            Decoder::Chain(length) => Graph::chain(step, length, cancel)?,
            _ => Graph::window(step, decoder.steps(), |_| decoder.leak(), cancel)?,
        };
        let goal = match decoder {
            Decoder::Targets { targets, delta, .. } => Goal::Targets {
                columns: targets * step.columns.len(),
                delta: delta.get(),
            },
            _ => Goal::Clear,
        };
        Self::new(graph, goal, meter)
    }

    pub fn new(graph: Graph, goal: Goal, meter: &mut Meter) -> Result<Self, Stop> {
        let system = Self {
            graph,
            goal,
            lasting: None,
            hopeless: false,
        };
        system.analysed(meter)
    }

    /// Finds the messages that columns of degree 1 keep positive: it iterates upwards from no
    /// erasure, with 1 standing for every positive number.
    fn analysed(mut self, meter: &mut Meter) -> Result<Self, Stop> {
        let graph = &self.graph;
        let single = |edges: std::ops::Range<usize>| {
            edges.len() == 1 && graph.edges[edges.start].parallel == 1
        };
        if !matches!(self.goal, Goal::Clear) || !graph.columns().any(single) {
            return Ok(self);
        }
        let mut messages = Messages::new(graph);
        let mut positive = messages.next.clone();
        loop {
            meter.spend(positive.len())?;
            graph.iterate(&positive, 1.0, &mut messages, meter.cancel)?;
            if graph
                .posteriors(&messages)
                .any(|erased| erased == Some(1.0))
            {
                self.hopeless = true;
                return Ok(self);
            }
            if positive == messages.next {
                self.lasting = Some(messages);
                return Ok(self);
            }
            std::mem::swap(&mut positive, &mut messages.next);
        }
    }

    /// The largest message that success would bring down.
    pub fn amplitude(&self, state: &[f64]) -> f64 {
        match &self.lasting {
            None => largest(state.iter().copied()),
            Some(lasting) => largest(
                state
                    .iter()
                    .zip(&lasting.next)
                    .map(|(x, on)| x * (1.0 - on)),
            ),
        }
    }

    /// Whether every column must go to 0.
    pub fn must_clear(&self) -> bool {
        matches!(self.goal, Goal::Clear)
    }

    /// How many times too large the worst of the goal's quantities is.
    pub fn excess(&self, messages: &Messages) -> f64 {
        let posteriors = self.graph.posteriors(messages);
        match &self.goal {
            Goal::Targets { columns, delta } => {
                largest(posteriors.take(*columns).flatten()) / delta
            }
            Goal::Clear => largest(posteriors.flatten()) / CLEARED,
            Goal::Below(limits) => largest(messages.next.iter().zip(limits).map(|(x, to)| x / to)),
        }
    }

    /// Whether these messages are small enough to call it success.
    pub fn meets_goal(&self, messages: &Messages) -> bool {
        let posteriors = self.graph.posteriors(messages);
        match &self.goal {
            Goal::Targets { columns, delta } => posteriors
                .take(*columns)
                .flatten()
                .all(|erased| erased <= *delta),
            Goal::Clear => posteriors.flatten().all(|erased| erased <= CLEARED),
            Goal::Below(limits) => messages
                .next
                .iter()
                .zip(limits)
                .all(|(x, limit)| x <= limit),
        }
    }

    /// An error in a message that is too small to matter, however small the message.
    pub fn noise(&self, state: &[f64]) -> f64 {
        let rounding = 1e-16 * self.amplitude(state);
        match self.goal {
            Goal::Targets { delta, .. } => rounding.min(SLACK * delta),
            _ => rounding,
        }
    }

    /// The erasure rate above which `state` proves failure. `messages` follow from it at `rate`.
    pub fn failure_bound(&self, state: &[f64], rate: f64, messages: &Messages) -> f64 {
        let noise = self.noise(state);
        let pairs = state.iter().zip(&messages.next);
        let sustained = largest(pairs.map(|(x, next)| (x - noise) / next));
        let missed = match self.goal {
            Goal::Clear if self.amplitude(state) > 0.0 => 0.0,
            _ => self.excess(messages).recip(),
        };
        rate * sustained.max(missed) * (1.0 + 1e-14)
    }

    /// Whether `state` proves failure at `rate`, give or take [`SLACK`].
    pub fn proves_failure(&self, state: &[f64], rate: f64, messages: &Messages) -> bool {
        let mut pairs = state.iter().zip(&messages.next);
        // Most states are plainly still falling, which is quick to see.
        !pairs.any(|(x, next)| x - next > SLACK)
            && self.failure_bound(state, rate, messages) <= rate * (1.0 + SLACK)
    }

    /// Whether a `state` that lies above x* proves success at `rate`, give or take [`SLACK`].
    ///
    /// To show that messages go to 0, it replaces each reply that must vanish by the sum of its
    /// inputs, which is no smaller and is linear. If that map shrinks the state, then it shrinks
    /// every smaller multiple by at least the same factor.
    pub fn proves_success(
        &self,
        state: &[f64],
        rate: f64,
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
            return Ok(self.meets_goal(messages) && shrinks(&messages.next));
        }
        if self.amplitude(state) > 0.1 * rate {
            return Ok(false);
        }
        let sum = |a, b| a + b;
        self.graph.update_checks(state, scratch, sum, cancel)?;
        if let Some(lasting) = &self.lasting {
            let replies = scratch.replies.iter_mut().zip(&messages.replies);
            for ((reply, &exact), _) in replies.zip(&lasting.replies).filter(|(_, on)| **on > 0.0) {
                *reply = exact;
            }
        }
        self.graph.update_columns(rate, scratch, cancel)?;
        Ok(shrinks(&scratch.next))
    }
}

/// The largest of some numbers and 0, passing over NaN.
pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value > most { value } else { most })
}
