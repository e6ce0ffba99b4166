//! Plain density evolution, one flooding iteration at a time. This is the definition of decoding.

use std::num::NonZeroU64;

use super::graph::Messages;
use super::meter::Meter;
use super::query::{Decoder, ThresholdError, ThresholdQuery};
use super::step::Step;
use super::system::{System, largest};
use crate::ensemble::{Ensemble, ErasureRate};
use crate::support::{Cancel, Cancelled};

/// How many iterations pass between two looks for a stall.
const STALL_INTERVAL: u64 = 16;

/// Where an [`Evolution`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EvolutionStatus {
    /// Neither success nor failure is certain yet.
    Running,
    /// The targets are down to δ or, under BP and with δ = 0, every column is down to 1e-40.
    Decoded,
    /// It has reached a fixed point that misses the goal, or the query's limit on iterations.
    Stalled,
}

/// The erasure probabilities along a window or a chain as flooding goes on.
pub struct Evolution {
    system: System,
    columns_per_step: usize,
    max_iterations: u64,
    rate: f64,
    state: Vec<f64>,
    messages: Messages,
    iterations: u64,
    status: EvolutionStatus,
}

impl Evolution {
    /// The decoder of `query` before its first iteration.
    pub fn new(
        ensemble: &Ensemble,
        query: &ThresholdQuery,
        rate: ErasureRate,
        cancel: &Cancel,
    ) -> Result<Self, ThresholdError> {
        let decoder = Decoder::of(ensemble, query)?;
        let mut evolution = Self::of(
            &Step::merged(ensemble),
            decoder,
            query.max_iterations,
            cancel,
        )?;
        evolution.system.hopeless |= query.unreachable_target(ensemble).is_some();
        evolution.restart(rate.get());
        Ok(evolution)
    }

    pub(super) fn of(
        step: &Step,
        decoder: Decoder,
        max_iterations: Option<NonZeroU64>,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut unlimited = Meter::new(cancel, u64::MAX);
        let mut system = System::of(step, decoder, &mut unlimited).map_err(|_| Cancelled)?;
        // Under a limit, a small enough posterior counts as 0 even if it can never reach 0.
        system.hopeless &= max_iterations.is_none();
        Ok(Self {
            columns_per_step: step.columns.len(),
            max_iterations: max_iterations.map_or(u64::MAX, u64::from),
            rate: 0.0,
            state: vec![0.0; system.graph.edges.len()],
            messages: Messages::new(&system.graph),
            iterations: 0,
            status: EvolutionStatus::Running,
            system,
        })
    }

    /// Whether the goal is missed at every erasure rate.
    pub(super) fn is_hopeless(&self) -> bool {
        self.system.hopeless
    }

    pub(super) fn restart(&mut self, rate: f64) {
        (self.rate, self.iterations, self.status) = (rate, 0, EvolutionStatus::Running);
    }

    /// Runs this many more iterations, or fewer if it decodes or stalls. After an error, make a
    /// new evolution.
    pub fn advance(
        &mut self,
        iterations: u64,
        cancel: &Cancel,
    ) -> Result<EvolutionStatus, Cancelled> {
        for _ in 0..iterations {
            if self.status != EvolutionStatus::Running {
                break;
            }
            if self.iterations == 0 {
                for chunk in self.state.chunks_mut(1 << 16) {
                    cancel.check()?;
                    chunk.fill(self.rate);
                }
            } else {
                std::mem::swap(&mut self.state, &mut self.messages.next);
            }
            cancel.check()?;
            let (system, messages) = (&self.system, &mut self.messages);
            system
                .graph
                .iterate(&self.state, self.rate, messages, cancel)?;
            self.iterations += 1;
            if !system.hopeless && system.meets_goal(messages) {
                self.status = EvolutionStatus::Decoded;
            } else if self.iterations == self.max_iterations
                || self.iterations.is_multiple_of(STALL_INTERVAL)
                    && system.proves_failure(&self.state, self.rate, messages)
            {
                self.status = EvolutionStatus::Stalled;
            }
        }
        Ok(self.status)
    }

    /// The iterations so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Whether it is running, decoded or stalled.
    pub fn status(&self) -> EvolutionStatus {
        self.status
    }

    /// For each step of the window or chain, the a-posteriori erasure probability of its worst
    /// column. A column with no edge in the window stays at the erasure rate.
    pub fn profile(&self) -> Vec<f64> {
        let graph = &self.system.graph;
        let mut columns = graph
            .posteriors(&self.messages)
            .map(|erased| erased.filter(|_| self.iterations > 0).unwrap_or(self.rate));
        let steps = graph.columns().len() / self.columns_per_step;
        let worst = |_| largest(columns.by_ref().take(self.columns_per_step));
        (0..steps).map(worst).collect()
    }
}
