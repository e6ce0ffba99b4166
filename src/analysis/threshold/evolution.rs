//! Density evolution with the flooding schedule, one iteration at a time.
//!
//! It is used to display the decoding wave, and to find thresholds under a limit on iterations.

use std::num::NonZeroU64;

use super::graph::Messages;
use super::query::Threshold;
use super::subgraph::{ChainStep, Subgraph};
use super::system::{EvolutionSystem, SLACK, largest};
use crate::support::{Cancel, Cancelled, Meter};

/// The number of iterations between two checks for a stall.
const STALL_INTERVAL: u64 = 16;

/// Below this value, 1 − x cannot be recovered accurately from x, so it is iterated separately.
const SMALL_COMPLEMENT: f64 = 1e-4;

/// The status of an [`Evolution`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EvolutionStatus {
    /// Neither success nor failure is certain yet.
    Running,
    /// The targets are down to δ or, under BP and with δ = 0, every posterior is down to 1e-40.
    Decoded,
    /// It has reached a fixed point that misses the goal, or the query's limit on iterations.
    Stalled,
}

/// The erasure probabilities along a window or a chain as flooding goes on.
pub struct Evolution {
    system: EvolutionSystem,
    /// Which classes of variable nodes of a step are punctured.
    punctured: Vec<bool>,
    /// The known steps, which are left out of the graph.
    pub(super) known_steps: Vec<usize>,
    max_iterations: u64,
    /// Above this erasure rate, decoding is known to fail.
    upper: f64,
    erasure_rate: f64,
    state: Vec<f64>,
    messages: Messages,
    /// 1 − x for each edge, for as long as `near_one` is not empty.
    complement: Vec<f64>,
    /// The edges of punctured nodes whose message eventually drops below 1.
    recoverable: Vec<usize>,
    /// Those of them whose 1 − x is still below [`SMALL_COMPLEMENT`], each with that value.
    near_one: Vec<(usize, f64)>,
    iterations: u64,
    status: EvolutionStatus,
}

impl Evolution {
    pub(super) fn of(
        step: &ChainStep,
        subgraph: &Subgraph,
        max_iterations: Option<NonZeroU64>,
        upper: f64,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let mut unlimited = Meter::unlimited(cancel);
        let mut system =
            EvolutionSystem::of(step, subgraph, &mut unlimited).map_err(|_| Cancelled)?;
        // Seeding would change the number of iterations, so 1 − x is tracked exactly on these
        // edges.
        let recoverable = std::mem::take(&mut system.graph.seeded);
        system.graph.is_warped = false;
        // Under a limit, a small enough posterior counts as 0 even if it can never reach 0.
        system.never_clears &= max_iterations.is_none();
        Ok(Self {
            punctured: step.classes.iter().map(|class| class.punctured).collect(),
            known_steps: Vec::new(),
            max_iterations: max_iterations.map_or(u64::MAX, u64::from),
            upper,
            erasure_rate: 0.0,
            state: Vec::new(),
            messages: Messages::new(&system.graph),
            complement: Vec::new(),
            recoverable,
            near_one: Vec::new(),
            iterations: 0,
            status: EvolutionStatus::Running,
            system,
        })
    }

    pub(super) fn restart(&mut self, erasure_rate: f64) {
        self.erasure_rate = erasure_rate;
        self.iterations = 0;
        self.status = EvolutionStatus::Running;
    }

    /// Whether flooding from the initial state succeeds.
    pub(super) fn decodes(
        &mut self,
        erasure_rate: f64,
        cancel: &Cancel,
    ) -> Result<bool, Cancelled> {
        self.restart(erasure_rate);
        Ok(self.advance(u64::MAX, cancel)? == EvolutionStatus::Decoded)
    }

    /// Halves `interval` until it is narrow.
    pub(super) fn bisect(
        mut self,
        mut interval: Threshold,
        cancel: &Cancel,
        narrowed: &mut dyn FnMut(Threshold),
    ) -> Result<Threshold, Cancelled> {
        if let Some(reason) = self.system.zero_reason() {
            return Ok(Threshold::zero(reason));
        }
        loop {
            // Flooding does not terminate exactly at a threshold, and 1/2 is a common threshold. So
            // the trial is slightly off centre.
            let middle = interval.value() - (interval.upper() - interval.lower()) / 97.0;
            interval = match self.decodes(middle, cancel)? {
                true => Threshold::new(middle, interval.upper(), interval.remark()),
                false => Threshold::new(interval.lower(), middle * (1.0 + SLACK), None),
            };
            if interval.is_narrow() {
                return Ok(interval);
            }
            narrowed(interval);
        }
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
                self.state = self.system.graph.top(self.erasure_rate);
                self.near_one = self.recoverable.iter().map(|&edge| (edge, 0.0)).collect();
                if !self.near_one.is_empty() {
                    self.complement = self.state.iter().map(|x| 1.0 - x).collect();
                }
            } else {
                std::mem::swap(&mut self.state, &mut self.messages.to_check);
            }
            cancel.check()?;
            let graph = &self.system.graph;
            graph.iterate(&self.state, self.erasure_rate, &mut self.messages, cancel)?;
            let complement_grew = self.advance_complement(cancel)?;
            let (system, messages) = (&self.system, &self.messages);
            self.iterations += 1;
            let possible = system.zero_reason().is_none() && self.erasure_rate <= self.upper;
            if possible && system.meets_goal(messages) {
                self.status = EvolutionStatus::Decoded;
            } else if self.iterations == self.max_iterations
                || self.iterations.is_multiple_of(STALL_INTERVAL)
                    && !complement_grew
                    && (system.proves_failure(&self.state, self.erasure_rate, messages)
                        || self.state == messages.to_check)
            {
                self.status = EvolutionStatus::Stalled;
            }
        }
        Ok(self.status)
    }

    /// Computes the next messages that are near 1 from their complements. Returns whether any
    /// complement grew.
    fn advance_complement(&mut self, cancel: &Cancel) -> Result<bool, Cancelled> {
        if self.near_one.is_empty() {
            return Ok(false);
        }
        let graph = &self.system.graph;
        graph.iterate_complement(&mut self.complement, self.erasure_rate, cancel)?;
        let mut grew = false;
        for (edge, known) in &mut self.near_one {
            grew |= self.complement[*edge] > *known * (1.0 + 0.1 * SLACK);
            *known = self.complement[*edge];
        }
        self.near_one.retain(|&(_, known)| known < SMALL_COMPLEMENT);
        for &(edge, known) in &self.near_one {
            self.messages.to_check[edge] = 1.0 - known;
        }
        Ok(grew)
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
    /// variable node. One with no edge in the window stays at its prior, and a known step is at 0.
    pub fn profile(&self) -> Vec<f64> {
        let (graph, width) = (&self.system.graph, self.punctured.len());
        let priors = (self.punctured.iter().cycle())
            .map(|&punctured| if punctured { 1.0 } else { self.erasure_rate });
        let mut posteriors = (graph.posteriors(&self.messages).zip(priors))
            .map(|(erased, prior)| erased.filter(|_| self.iterations > 0).unwrap_or(prior));
        let steps = graph.variable_nodes().len() / width + self.known_steps.len();
        let worst = |step| match self.known_steps.binary_search(&step) {
            Ok(_) => 0.0,
            Err(_) => largest(posteriors.by_ref().take(width)),
        };
        (0..steps).map(worst).collect()
    }
}
