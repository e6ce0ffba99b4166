//! Newton's method with one free parameter, for the descent and the continuation.
//!
//! Each correction solves a linear system in the [`Jacobian`] of the iteration. That system is
//! reduced to a banded one, so its cost is linear in the length of the chain.

use itertools::izip;

use super::graph::Messages;
use super::jacobian::Jacobian;
use super::system::{EvolutionSystem, largest};
use crate::support::{Halt, Meter};

/// The current iterate of Newton's method, with its buffers.
pub(super) struct Newton {
    jacobian: Jacobian,
    pub state: Vec<f64>,
    /// The messages that [`Self::evaluate`] computed from `state`.
    pub messages: Messages,
    /// For each edge, the residual and its derivative in the parameter, or the solutions for them.
    pub right_sides: Vec<[f64; 2]>,
    /// For each edge, the inverse of what counts as a change of size 1.
    pub weights: Vec<f64>,
    /// Corrections are kept orthogonal to this, which is the pseudo-arclength constraint.
    pub normal: Vec<f64>,
}

impl Newton {
    /// `None` if the system is too large for Newton's method.
    pub fn new(system: &EvolutionSystem) -> Option<Self> {
        let count = system.graph.edges.len();
        Some(Self {
            jacobian: Jacobian::new(&system.graph)?,
            state: vec![0.0; count],
            messages: Messages::new(&system.graph),
            right_sides: vec![[0.0; 2]; count],
            weights: vec![0.0; count],
            normal: vec![0.0; count],
        })
    }

    /// The work of one correction, in edge updates.
    pub fn cost(&self) -> usize {
        self.jacobian.cost
    }

    /// Sets the weights, so that changes are measured relative to `state`. See
    /// [`EvolutionSystem::unit_change`].
    pub fn weigh(
        &mut self,
        system: &EvolutionSystem,
        state: &[f64],
        scale: f64,
        erasure_rate: f64,
    ) {
        for (weight, edge, &x) in izip!(&mut self.weights, &system.graph.edges, state) {
            *weight = system.unit_change(edge, x, scale, erasure_rate).recip();
        }
    }

    /// The size of a change.
    pub fn size(&self, change: impl Iterator<Item = f64>) -> f64 {
        let pairs = change.zip(&self.weights);
        largest(pairs.map(|(change, weight)| change.abs() * weight))
    }

    /// Runs one iteration from `state` into `messages`.
    pub fn evaluate(
        &mut self,
        system: &EvolutionSystem,
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        meter.spend(self.state.len())?;
        Ok(system
            .graph
            .iterate(&self.state, erasure_rate, &mut self.messages, meter.cancel)?)
    }

    /// Solves (`shift` − J)·d = r for both of the `right_sides`, and tells whether d is finite.
    pub fn solve(
        &mut self,
        system: &EvolutionSystem,
        shift: f64,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        meter.spend(self.cost())?;
        let (graph, cancel) = (&system.graph, meter.cancel);
        self.jacobian
            .factor(graph, &self.state, &self.messages, shift, cancel)?;
        self.jacobian.solve(graph, &mut self.right_sides, cancel)?;
        let solutions = self.right_sides.as_flattened();
        Ok(solutions.iter().all(|value| value.is_finite()))
    }

    /// The change of the parameter that keeps the correction orthogonal to the normal.
    pub fn parameter_change(&self) -> f64 {
        let (mut fixed, mut free) = (0.0, 0.0);
        for (side, normal) in self.right_sides.iter().zip(&self.normal) {
            fixed += side[0] * normal;
            free += side[1] * normal;
        }
        -fixed / free
    }

    /// Applies the solved correction with this change of the parameter, and returns its size.
    pub fn correct(&mut self, parameter_change: f64) -> f64 {
        let changes = self
            .right_sides
            .iter()
            .map(|side| side[0] + parameter_change * side[1]);
        for (x, change) in self.state.iter_mut().zip(changes.clone()) {
            *x = moved(*x, change);
        }
        self.size(changes)
    }
}

/// Adds a linear change to a message, and keeps the result a probability. A positive message never
/// becomes 0, because it could not grow again from there.
pub(super) fn moved(message: f64, change: f64) -> f64 {
    (message + change)
        .max(1e-4 * message)
        .min(message.midpoint(1.0))
}
