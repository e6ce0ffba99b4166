//! Pseudo-arclength continuation of the fixed points x = f(x) of density evolution.
//!
//! Starting from a fixed point at which decoding fails, it follows the branch down to the lowest
//! erasure rate at which the goal is still missed. The branch ends at a fold, at a point that meets
//! the goal, or at the stability limit.
//!
//! Every fixed point that it reaches is a proof of failure by itself, so the steps may be long. If
//! it misses a branch or leaves one early, the solver needs another descent, but the answer is
//! still correct.

use itertools::izip;

use super::newton::{Newton, moved};
use super::system::{EvolutionSystem, SLACK, largest};
use crate::support::{Halt, Meter};

/// The maximum length of a continuation step, as a relative change of a message.
const MAX_MOVE_LENGTH: f64 = 0.6;

const MAX_MOVES: usize = 60;

const CORRECTIONS: usize = 9;

/// An erasure rate above which decoding is proved to fail.
#[derive(Clone, Copy, Debug)]
pub(super) struct FailureBound {
    pub erasure_rate: f64,
    /// Whether the branch seems to end here, which makes this a likely threshold.
    pub at_end: bool,
    /// Whether the fixed point is close to the decoded state, as at a threshold set by stability.
    pub near_decoded: bool,
}

impl FailureBound {
    /// The bound that follows from a descent that is stuck at `state`.
    pub fn at(system: &EvolutionSystem, state: &[f64], erasure_rate: f64) -> Self {
        Self {
            erasure_rate: erasure_rate * (1.0 + SLACK),
            at_end: false,
            near_decoded: is_near_decoded(system, state, erasure_rate),
        }
    }
}

fn is_near_decoded(system: &EvolutionSystem, state: &[f64], erasure_rate: f64) -> bool {
    system.must_clear() && system.amplitude(state) < 3e-3 * erasure_rate
}

/// A fixed point.
pub(super) struct FixedPoint {
    pub state: Vec<f64>,
    pub erasure_rate: f64,
    /// dx/dε.
    pub tangent: Vec<f64>,
    /// The logarithm of [`EvolutionSystem::excess`].
    excess: f64,
}

/// Follows the branch through `here`, until the bound can improve by no more than about `precision`.
/// It lowers `best` wherever it can, and returns the lowest point that it reached.
pub(super) fn follow_branch(
    system: &EvolutionSystem,
    newton: &mut Newton,
    mut here: FixedPoint,
    best: &mut FailureBound,
    precision: f64,
    meter: &mut Meter,
) -> Result<FixedPoint, Halt> {
    let mut step_limit = MAX_MOVE_LENGTH / 2.0;
    // The second derivative of ε along the branch, and the ε at which the goal is just met.
    let (mut curvature, mut crossing) = (0.0, 0.0);
    for _ in 0..MAX_MOVES {
        newton.weigh(
            system,
            &here.state,
            system.amplitude(&here.state),
            here.erasure_rate,
        );
        let slope = newton.size(here.tangent.iter().copied()).recip();
        let to_fold = if curvature > 0.0 {
            slope / curvature
        } else {
            f64::INFINITY
        };
        let to_goal = (here.erasure_rate - crossing - 0.5 * precision) / slope;
        if slope * to_fold.min(to_goal).min(2.0) < 0.5 * precision {
            best.at_end = true;
            break;
        }
        let length = step_limit.min(to_fold).min(to_goal);
        let Some(there) = advance(system, newton, &here, length * slope, length, meter)? else {
            step_limit = 0.3 * length;
            if step_limit < 1e-4 {
                break;
            }
            continue;
        };
        let bound = system.failure_bound(&there.state, there.erasure_rate, &newton.messages);
        if bound < best.erasure_rate {
            best.erasure_rate = bound;
            best.near_decoded = is_near_decoded(system, &there.state, there.erasure_rate);
        }
        if !system.must_clear() {
            let power =
                (here.excess - there.excess) / (here.erasure_rate / there.erasure_rate).ln();
            let estimate = there.erasure_rate * (-there.excess / power).exp();
            crossing = if power > 0.0 && estimate.is_finite() {
                estimate
            } else {
                0.0
            };
        }
        if there.erasure_rate >= here.erasure_rate {
            curvature =
                2.0 * (there.erasure_rate - here.erasure_rate + slope * length) / length.powi(2);
            step_limit = 0.5 * length;
        } else if there.excess <= 0.0 && !system.must_clear() {
            step_limit = if length < step_limit { 0.9 } else { 0.5 } * length;
        } else {
            let pairs = there.tangent.iter().zip(&newton.normal);
            let turned = pairs.map(|(tangent, normal)| tangent * normal).sum::<f64>() < 0.0;
            let new_slope = newton.size(there.tangent.iter().copied()).recip();
            curvature = (slope - if turned { -new_slope } else { new_slope }) / length;
            step_limit = MAX_MOVE_LENGTH.min(1.5 * step_limit);
            here = there;
        }
    }
    Ok(here)
}

impl FixedPoint {
    /// The fixed point `state` with its tangent, unless the Jacobian is singular there.
    pub fn at(
        system: &EvolutionSystem,
        newton: &mut Newton,
        state: &[f64],
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Halt> {
        newton.state.copy_from_slice(state);
        newton.evaluate(system, erasure_rate, meter)?;
        set_right_sides(system, newton, erasure_rate);
        let is_regular = newton.solve(system, 1.0, meter)?;
        Ok(is_regular.then(|| Self::of(system, newton, erasure_rate)))
    }

    fn of(system: &EvolutionSystem, newton: &Newton, erasure_rate: f64) -> Self {
        Self {
            state: newton.state.clone(),
            erasure_rate,
            tangent: newton.right_sides.iter().map(|side| side[1]).collect(),
            excess: system.excess(&newton.messages).ln(),
        }
    }
}

/// Sets the residual of x = f(x) and its derivative in ε.
fn set_right_sides(system: &EvolutionSystem, newton: &mut Newton, erasure_rate: f64) {
    let edges = izip!(
        &system.graph.edges,
        &newton.state,
        &newton.messages.to_check
    );
    for (side, (edge, x, next)) in newton.right_sides.iter_mut().zip(edges) {
        let slope = if edge.punctured {
            0.0
        } else {
            next / erasure_rate
        };
        *side = [next - x, slope];
    }
}

/// One predictor-corrector step. The predictor moves a distance `length` along the tangent, which
/// lowers ε by `drop`. The corrector then finds a fixed point nearby.
fn advance(
    system: &EvolutionSystem,
    newton: &mut Newton,
    from: &FixedPoint,
    drop: f64,
    length: f64,
    meter: &mut Meter,
) -> Result<Option<FixedPoint>, Halt> {
    for (edge, (&x, &tangent)) in from.state.iter().zip(&from.tangent).enumerate() {
        newton.state[edge] = moved(x, -drop * tangent);
        newton.normal[edge] = drop * tangent * newton.weights[edge].powi(2);
    }
    correct(system, newton, from.erasure_rate - drop, length, meter)
}

/// Looks for a fixed point near `guess`, at an erasure rate near the given one. The state may not
/// move along `direction`.
pub(super) fn pinned_fixed_point(
    system: &EvolutionSystem,
    newton: &mut Newton,
    guess: &[f64],
    direction: &[f64],
    erasure_rate: f64,
    meter: &mut Meter,
) -> Result<Option<FixedPoint>, Halt> {
    newton.state.copy_from_slice(guess);
    // A few iterations fill in the small messages of the guess. A warped message may have to cross
    // the whole chain.
    for _ in 0..if system.graph.is_warped { 100 } else { 20 } {
        newton.evaluate(system, erasure_rate, meter)?;
        std::mem::swap(&mut newton.state, &mut newton.messages.to_check);
    }
    newton.weigh(system, guess, system.amplitude(guess), erasure_rate);
    newton.normal.copy_from_slice(direction);
    correct(system, newton, erasure_rate, 1.0, meter)
}

/// The corrector: moves the state in `newton` to a fixed point, orthogonally to the normal. It gives
/// up if a correction is longer than `length`.
fn correct(
    system: &EvolutionSystem,
    newton: &mut Newton,
    mut erasure_rate: f64,
    length: f64,
    meter: &mut Meter,
) -> Result<Option<FixedPoint>, Halt> {
    for corrections in 0..=CORRECTIONS {
        if !(erasure_rate > 0.0 && erasure_rate < 1.0) {
            break;
        }
        // Newton's method leaves large relative errors in tiny messages. One iteration removes them.
        newton.evaluate(system, erasure_rate, meter)?;
        std::mem::swap(&mut newton.state, &mut newton.messages.to_check);
        newton.evaluate(system, erasure_rate, meter)?;
        let negligible = system.noise(&newton.state) / SLACK;
        let pairs = newton.state.iter().zip(&newton.messages.to_check);
        let error = largest(pairs.map(|(x, next)| (x - next).abs() / (x + negligible)));
        let converged = corrections > 0 && error < 2.0 * SLACK;
        if converged && system.punctured_nodes_hold(&newton.state, &newton.messages) {
            return Ok(Some(FixedPoint::of(system, newton, erasure_rate)));
        }
        set_right_sides(system, newton, erasure_rate);
        if corrections == CORRECTIONS || !newton.solve(system, 1.0, meter)? {
            break;
        }
        let change = newton.parameter_change();
        erasure_rate += change;
        if newton.correct(change) > length + 1e-6 {
            break;
        }
    }
    Ok(None)
}
