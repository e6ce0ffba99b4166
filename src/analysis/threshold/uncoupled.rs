//! BP's fixed points on the uncoupled protograph, with their points on the EXIT curve.

use itertools::izip;

use super::descent::StateDescent;
use super::graph::{MessageGraph, Messages};
use super::query::ThresholdChannel;
use super::subgraph::ChainStep;
use super::system::{DecodingGoal, EvolutionSystem};
use crate::ensemble::Ensemble;
use crate::support::{Cancel, Cancelled, Meter, finished};

/// The work for one fixed point is limited to this many iterations. If that is not enough, the state
/// is slightly too high, which can only raise the MAP bound.
const MAX_ITERATIONS: u64 = 200_000;

/// BP's fixed point at one erasure rate.
pub struct ExitPoint {
    pub erasure_rate: f64,
    /// The value h of the EXIT curve.
    pub exit: f64,
    /// The Bethe entropy per sent variable node.
    pub entropy: f64,
    state: Vec<f64>,
}

/// Finds the fixed points of the uncoupled protograph on the erasure channel.
pub struct ExitSolver<'a> {
    step: ChainStep,
    descent: StateDescent,
    cancel: &'a Cancel,
}

impl<'a> ExitSolver<'a> {
    pub fn new(ensemble: &Ensemble, cancel: &'a Cancel) -> Result<Self, Cancelled> {
        let step = ChainStep::of(ensemble, ThresholdChannel::Bec);
        let graph = MessageGraph::uncoupled(&step, cancel)?;
        // With this goal, a descent ends only at a fixed point.
        let goal = DecodingGoal::Below(vec![0.0; graph.edges.len()]);
        let system = EvolutionSystem::new(graph, goal, &mut Meter::unlimited(cancel));
        Ok(Self {
            descent: StateDescent::new(system.or(Err(Cancelled))?),
            step,
            cancel,
        })
    }

    /// The fixed point at a positive `erasure_rate`. The descent starts from the one at a `higher`
    /// rate, if that is given.
    pub fn point(
        &mut self,
        erasure_rate: f64,
        higher: Option<&ExitPoint>,
    ) -> Result<ExitPoint, Cancelled> {
        let top = || self.descent.system.graph.top(erasure_rate);
        let mut state = higher.map_or_else(top, |point| point.state.clone());
        let mut meter = Meter::new(MAX_ITERATIONS * state.len() as u64, self.cancel);
        finished(
            self.descent
                .run(&mut state, erasure_rate, &mut meter)
                .map(drop),
        )?;
        let graph = &self.descent.system.graph;
        let mut messages = Messages::new(graph);
        graph.iterate(&state, erasure_rate, &mut messages, self.cancel)?;

        let (mut entropy, mut exit, mut sent) = (0.0, 0.0, 0.0);
        for (class, posterior) in izip!(&self.step.classes, graph.posteriors(&messages)) {
            let (copies, posterior) = (f64::from(class.copies), posterior.unwrap_or_default());
            entropy += copies * posterior;
            if !class.punctured {
                (exit, sent) = (exit + copies * posterior / erasure_rate, sent + copies);
            }
        }
        // For each check node, the probability that any of its messages is erased.
        let mut any_erased = vec![0.0; graph.checks()];
        for (edge, x, y) in izip!(
            &graph.edges,
            self.step.probabilities(&state),
            &messages.to_variable
        ) {
            entropy += f64::from(edge.at_check) * x * (1.0 - y);
            any_erased[edge.check as usize] = x * (1.0 - y) + y;
        }
        Ok(ExitPoint {
            erasure_rate,
            exit: exit / sent,
            entropy: (entropy - any_erased.iter().sum::<f64>()) / sent,
            state,
        })
    }
}
