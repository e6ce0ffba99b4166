//! Following a branch of fixed points to the least erasure rate at which they miss the goal.
//!
//! Every point that it reaches proves failure by itself, so it may move boldly: a branch that it
//! misses or leaves early costs another descent, never a wrong answer.

use super::meter::{Meter, Stop};
use super::newton::{Newton, moved};
use super::system::{SLACK, System, largest};

/// The longest move, as a relative change of a message.
const LONGEST_MOVE: f64 = 0.6;

const MOST_MOVES: usize = 60;

const CORRECTIONS: usize = 9;

/// An erasure rate above which decoding is proved to fail.
#[derive(Clone, Copy, Debug)]
pub(super) struct Failure {
    pub rate: f64,
    /// Whether the branch seems to end here, which makes this a likely threshold.
    pub at_end: bool,
    /// Whether the fixed point has all but faded to the decoded state.
    pub fading: bool,
}

impl Failure {
    /// What a descent that is stuck at `state` proves.
    pub fn at(system: &System, state: &[f64], rate: f64) -> Self {
        Self {
            rate: rate * (1.0 + SLACK),
            at_end: false,
            fading: fades(system, state, rate),
        }
    }
}

fn fades(system: &System, state: &[f64], rate: f64) -> bool {
    system.must_clear() && system.amplitude(state) < 3e-3 * rate
}

/// A fixed point.
struct Point {
    state: Vec<f64>,
    rate: f64,
    /// dx/dε.
    tangent: Vec<f64>,
    /// The logarithm of [`System::excess`].
    excess: f64,
}

/// Follows the branch through the fixed point `state` until about `precision` is left to gain.
pub(super) fn follow(
    system: &System,
    newton: &mut Newton,
    state: &[f64],
    rate: f64,
    precision: f64,
    meter: &mut Meter,
) -> Result<Failure, Stop> {
    let mut best = Failure::at(system, state, rate);
    newton.state.copy_from_slice(state);
    newton.evaluate(system, rate, meter)?;
    set_sides(newton, rate);
    if !newton.solve(system, 1.0, meter)? {
        return Ok(best);
    }
    let mut here = Point::of(system, newton, rate);
    let mut reach = LONGEST_MOVE / 2.0;
    // The second derivative of ε along the branch, and the ε at which the goal is just met.
    let (mut curvature, mut crossing) = (0.0, 0.0);
    for _ in 0..MOST_MOVES {
        newton.weigh(&here.state, system.amplitude(&here.state));
        let slope = newton.size(here.tangent.iter().copied()).recip();
        let to_fold = if curvature > 0.0 {
            slope / curvature
        } else {
            f64::INFINITY
        };
        let to_goal = (here.rate - crossing - 0.5 * precision) / slope;
        if slope * to_fold.min(to_goal).min(2.0) < 0.5 * precision {
            best.at_end = true;
            break;
        }
        let length = reach.min(to_fold).min(to_goal);
        let Some(there) = advance(system, newton, &here, length * slope, length, meter)? else {
            reach = 0.3 * length;
            if reach < 1e-4 {
                break;
            }
            continue;
        };
        let bound = system.failure_bound(&there.state, there.rate, &newton.messages);
        if bound < best.rate {
            best.rate = bound;
            best.fading = fades(system, &there.state, there.rate);
        }
        if !system.must_clear() {
            let power = (here.excess - there.excess) / (here.rate / there.rate).ln();
            let estimate = there.rate * (-there.excess / power).exp();
            crossing = if power > 0.0 && estimate.is_finite() {
                estimate
            } else {
                0.0
            };
        }
        if there.rate >= here.rate {
            curvature = 2.0 * (there.rate - here.rate + slope * length) / length.powi(2);
            reach = 0.5 * length;
        } else if there.excess <= 0.0 && !system.must_clear() {
            reach = if length < reach { 0.9 } else { 0.5 } * length;
        } else {
            let pairs = there.tangent.iter().zip(&newton.normal);
            let turned = pairs.map(|(tangent, normal)| tangent * normal).sum::<f64>() < 0.0;
            let new_slope = newton.size(there.tangent.iter().copied()).recip();
            curvature = (slope - if turned { -new_slope } else { new_slope }) / length;
            reach = LONGEST_MOVE.min(1.5 * reach);
            here = there;
        }
    }
    Ok(best)
}

impl Point {
    fn of(system: &System, newton: &Newton, rate: f64) -> Self {
        Self {
            state: newton.state.clone(),
            rate,
            tangent: newton.sides.iter().map(|side| side[1]).collect(),
            excess: system.excess(&newton.messages).ln(),
        }
    }
}

/// Sets the residual of x = f(x) and its derivative in ε.
fn set_sides(newton: &mut Newton, rate: f64) {
    let edges = newton.state.iter().zip(&newton.messages.next);
    for (side, (x, next)) in newton.sides.iter_mut().zip(edges) {
        *side = [next - x, next / rate];
    }
}

/// The fixed point near where the tangent has lowered ε by `drop`, which is a move of `length`.
fn advance(
    system: &System,
    newton: &mut Newton,
    from: &Point,
    drop: f64,
    length: f64,
    meter: &mut Meter,
) -> Result<Option<Point>, Stop> {
    for (edge, (&x, &tangent)) in from.state.iter().zip(&from.tangent).enumerate() {
        newton.state[edge] = moved(x, -drop * tangent);
        newton.normal[edge] = drop * tangent * newton.weights[edge].powi(2);
    }
    let mut rate = from.rate - drop;
    for corrections in 0..=CORRECTIONS {
        if !(rate > 0.0 && rate < 1.0) {
            break;
        }
        // Newton's method is poor on tiny messages, which an iteration sets right.
        newton.evaluate(system, rate, meter)?;
        std::mem::swap(&mut newton.state, &mut newton.messages.next);
        newton.evaluate(system, rate, meter)?;
        let floor = system.noise(&newton.state) / SLACK;
        let pairs = newton.state.iter().zip(&newton.messages.next);
        let error = largest(pairs.map(|(x, next)| (x - next).abs() / (x + floor)));
        if corrections > 0 && error < 2.0 * SLACK {
            return Ok(Some(Point::of(system, newton, rate)));
        }
        set_sides(newton, rate);
        if corrections == CORRECTIONS || !newton.solve(system, 1.0, meter)? {
            break;
        }
        let change = newton.parameter_change();
        rate += change;
        if newton.correct(change) > length + 1e-6 {
            break;
        }
    }
    Ok(None)
}
