//! Pseudo-transient continuation, which decides whether decoding succeeds at one erasure rate.
//!
//! The descent lowers a state to the largest fixed point x* of the iteration f. Plain iteration
//! (flooding) is slow wherever f(x) is only slightly below x. However, a state stays above x* along
//! *any* continuous path on which f(x) < x, because it could cross x* only where f(x) ≥ x. The
//! solutions of x − f(x) = σ·(x₀ − x) for decreasing σ > 0 form such a path from x₀.
//!
//! Each solution is an implicit Euler step of dx/dt = f(x) − x over the time 1/σ. It replaces about
//! that many iterations, however many decoding waves are moving.

use itertools::izip;

use super::graph::Messages;
use super::newton::{Newton, moved};
use super::system::{EvolutionSystem, largest};
use crate::support::{Halt, Meter};

/// The maximum length of an implicit step, as a relative change of a message. A wave needs several
/// such steps to advance by one position, so that no step skips the point at which the wave is
/// slowest.
const MAX_STEP_LENGTH: f64 = 0.3;

/// Where the state accelerates, σ exceeds the growth rate of its speed by this factor.
const GROWTH_MARGIN: f64 = 1.5;

/// The maximum number of Newton corrections in one step.
const CORRECTIONS: usize = 6;

/// How far f(x) may exceed x at the end of an implicit step, as a fraction of the largest moving message.
const TOLERANCE: f64 = 1e-11;

/// How a descent ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DescentEnd {
    Decoded,
    /// The state is a fixed point that misses the goal.
    Stuck,
}

/// A system with the buffers for descending on it.
pub(super) struct StateDescent {
    pub system: EvolutionSystem,
    pub newton: Option<Newton>,
    messages: Messages,
    scratch: Messages,
}

/// Adapts the length of implicit steps to the results of the previous ones.
struct StepControl {
    /// The length to aim for.
    limit: f64,
    /// The speed before the last step, and that step's length.
    last: Option<(f64, f64)>,
}

impl StateDescent {
    pub fn new(system: EvolutionSystem) -> Self {
        Self {
            newton: Newton::new(&system),
            messages: Messages::new(&system.graph),
            scratch: Messages::new(&system.graph),
            system,
        }
    }

    /// Lowers a `state` that lies above x* until it proves success or failure.
    pub fn run(
        &mut self,
        state: &mut Vec<f64>,
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<DescentEnd, Halt> {
        if self.system.never_clears {
            return Ok(DescentEnd::Stuck);
        }
        let (system, messages, cancel) = (&self.system, &mut self.messages, meter.cancel);
        let graph = &system.graph;
        let mut control = StepControl {
            limit: MAX_STEP_LENGTH,
            last: None,
        };
        let mut iterations = 4;
        loop {
            for _ in 0..iterations {
                meter.spend(state.len())?;
                graph.iterate(state, erasure_rate, messages, cancel)?;
                std::mem::swap(state, &mut messages.to_check);
            }
            meter.spend(2 * state.len())?;
            graph.iterate(state, erasure_rate, messages, cancel)?;
            if system.proves_success(state, erasure_rate, messages, &mut self.scratch, cancel)? {
                return Ok(DescentEnd::Decoded);
            }
            let (scale, speed) = motion(system, state, messages, erasure_rate);
            if system.proves_failure(state, erasure_rate, messages) {
                return Ok(DescentEnd::Stuck);
            }
            iterations = 4;
            if let Some(newton) = &mut self.newton {
                let iterations_per_step = (6 * newton.cost() / state.len() + 6) as f64;
                if speed * iterations_per_step < control.limit && speed > 0.0 {
                    let from = StepOrigin {
                        state,
                        messages,
                        erasure_rate,
                        scale,
                        speed,
                    };
                    if control.step(system, newton, &from, meter)? {
                        std::mem::swap(state, &mut newton.messages.to_check);
                        if system.graph.has_punctured {
                            // Where a tiny 1 − x grows, Newton's method would undo that growth.
                            for (x, flooded) in state.iter_mut().zip(&messages.to_check) {
                                *x = x.min(*flooded);
                            }
                        }
                        iterations = 0;
                        continue;
                    }
                } else {
                    control.limit = MAX_STEP_LENGTH.min(control.limit * 1.1);
                    control.last = None;
                }
            }
            std::mem::swap(state, &mut messages.to_check);
        }
    }
}

/// The largest message that still moves, and the size of the change that one iteration makes.
fn motion(
    system: &EvolutionSystem,
    state: &[f64],
    messages: &Messages,
    erasure_rate: f64,
) -> (f64, f64) {
    let noise = 0.1 * system.noise(state);
    let edges = izip!(&system.graph.edges, state, &messages.to_check);
    let moving = edges.filter_map(|(edge, &x, next)| {
        let change = (x - next).abs();
        (change > 0.1 * system.tolerance(edge, x) + noise).then_some((edge, x, change))
    });
    let scale = largest(moving.clone().map(|(_, x, _)| x)).min(system.amplitude(state));
    let speed = largest(
        moving.map(|(edge, x, change)| change / system.unit_change(edge, x, scale, erasure_rate)),
    );
    (scale, speed)
}

/// Where an implicit step starts.
struct StepOrigin<'a> {
    state: &'a [f64],
    messages: &'a Messages,
    erasure_rate: f64,
    /// See [`motion`].
    scale: f64,
    speed: f64,
}

impl StepControl {
    /// Tries one implicit step and adapts the step length. On success, the new state is in
    /// `newton`.
    fn step(
        &mut self,
        system: &EvolutionSystem,
        newton: &mut Newton,
        from: &StepOrigin,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        // Where the state accelerates, σ must exceed the growth rate of the speed, or the path
        // would not descend.
        let growth = self
            .last
            .map_or(0.0, |(speed, length)| (from.speed - speed) / length);
        let sigma = from.speed / self.limit + GROWTH_MARGIN * growth.max(0.0);
        let taken = match predict(system, newton, from, sigma, self.limit, meter)? {
            Some((length, sigma)) => {
                let corrections = correct(system, newton, from, length, sigma, meter)?;
                self.limit = match corrections {
                    None => 0.4 * self.limit.min(2.0 * length),
                    Some(0..=2) => MAX_STEP_LENGTH.min(2.5 * self.limit),
                    Some(3) => MAX_STEP_LENGTH.min(1.2 * self.limit),
                    Some(_) => self.limit,
                };
                corrections.map(|_| (from.speed, length))
            }
            None => {
                self.limit *= 0.25;
                None
            }
        };
        self.last = taken.or(self.last);
        Ok(taken.is_some())
    }
}

/// The predictor: moves along the linearised path for this σ, by at most `limit`. It never passes
/// the point at which the linearised speed is 0. Returns the length of the move and the
/// corresponding σ.
fn predict(
    system: &EvolutionSystem,
    newton: &mut Newton,
    from: &StepOrigin,
    mut sigma: f64,
    limit: f64,
    meter: &mut Meter,
) -> Result<Option<(f64, f64)>, Halt> {
    newton.weigh(system, from.state, from.scale, from.erasure_rate);
    newton.state.copy_from_slice(from.state);
    newton.messages.copy_from(from.messages);
    // A tiny increase is only rounding error, unless it undoes the growth of a tiny 1 − x at a
    // punctured node.
    let harmless = TOLERANCE
        * if system.graph.has_punctured {
            1e-4
        } else {
            1.0
        };
    for _ in 0..2 {
        for (side, x, next) in izip!(&mut newton.right_sides, from.state, &from.messages.to_check) {
            *side = [next - x, 0.0];
        }
        if !newton.solve(system, 1.0 + sigma, meter)? {
            break;
        }
        let changes = newton.right_sides.iter().map(|side| side[0]);
        let length = newton.size(changes.clone());
        let rise = newton.size(changes.map(|change| change.max(0.0)));
        if length == 0.0 {
            break;
        }
        if rise > 0.1 * length && rise * sigma > harmless {
            // The speed grows at a rate above σ. The length of this wrong move shows that rate.
            sigma = GROWTH_MARGIN * (sigma + from.speed / length);
            continue;
        }
        let fraction = (limit / length).min(1.0);
        let edges = newton.state.iter_mut().zip(&mut newton.normal);
        for (((x, normal), side), weight) in edges.zip(&newton.right_sides).zip(&newton.weights) {
            *x = moved(*x, fraction * side[0]);
            *normal = side[0] * weight * weight;
        }
        let taken = fraction * length;
        return Ok(Some((taken, sigma + (1.0 - fraction) * from.speed / taken)));
    }
    Ok(None)
}

/// The corrector: moves a predicted state onto the path. It keeps the step length fixed and lets σ
/// vary, which is well posed however slowly a wave moves. Returns the number of corrections, or
/// `None` if they do not converge to a nearby state with f(x) ≤ x.
fn correct(
    system: &EvolutionSystem,
    newton: &mut Newton,
    from: &StepOrigin,
    length: f64,
    mut sigma: f64,
    meter: &mut Meter,
) -> Result<Option<usize>, Halt> {
    let tolerance = TOLERANCE * from.scale;
    let min_sigma = 0.2 * sigma;
    let mut allowed = 0.5 * length;
    for corrections in 0..=CORRECTIONS {
        newton.evaluate(system, from.erasure_rate, meter)?;
        let mut descends = true;
        let edges = izip!(&newton.state, &newton.messages.to_check, from.state);
        for (side, (x, next, start), edge) in
            izip!(&mut newton.right_sides, edges, &system.graph.edges)
        {
            *side = [next - x + sigma * (start - x), start - x];
            descends &= next - x
                <= if system.is_logarithmic(edge, *x) {
                    system.tolerance(edge, *x)
                } else {
                    tolerance + 1e-15 * x
                };
        }
        let residual = newton.size(newton.right_sides.iter().map(|side| side[0]));
        if descends && residual <= 0.5 * sigma * length + TOLERANCE {
            return Ok(Some(corrections));
        }
        if corrections == CORRECTIONS || !newton.solve(system, 1.0 + sigma, meter)? {
            break;
        }
        // Just above a fixed point, a fixed length would require σ ≤ 0, so the step is shortened.
        let change = newton.parameter_change().max(min_sigma - sigma);
        sigma += change;
        let size = newton.correct(change);
        if size > allowed || !sigma.is_finite() {
            break;
        }
        allowed *= 0.6;
    }
    Ok(None)
}
