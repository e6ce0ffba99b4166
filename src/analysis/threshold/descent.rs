//! Deciding whether decoding succeeds at one erasure rate, by bringing a state down to x*.
//!
//! Flooding crawls wherever f(x) is barely below x. But a state stays above x* along *any*
//! continuous path on which f(x) < x, since it could only cross x* where f(x) ≥ x. The solutions of
//! x − f(x) = σ·(x₀ − x) for falling σ > 0 are such a path from x₀. A *leap* solves for a point a
//! short way along it, which is worth 1/σ iterations, however many waves are moving.

use super::graph::Messages;
use super::meter::{Meter, Stop};
use super::newton::{Newton, moved, unit_change};
use super::system::{SLACK, System, largest};

/// The longest leap, as a relative change of a message. A wave takes several to advance one step,
/// so no leap spans a whole rise and fall of its speed.
const LONGEST_LEAP: f64 = 0.3;

/// The most corrections for one leap.
const CORRECTIONS: usize = 6;

/// How far f(x) may exceed x at the end of a leap, as a share of the largest moving message.
const TOLERANCE: f64 = 1e-11;

/// How a descent ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Decoded,
    /// The state is a fixed point that misses the goal.
    Stuck,
}

/// A system with the buffers for descending on it.
pub(super) struct Descent {
    pub system: System,
    pub newton: Option<Newton>,
    messages: Messages,
    scratch: Messages,
}

/// What the last leaps have taught about the next.
struct Pace {
    /// The length to aim for.
    reach: f64,
    /// The speed before the last leap, and that leap's length.
    last: Option<(f64, f64)>,
}

impl Descent {
    pub fn new(system: System) -> Self {
        Self {
            newton: Newton::new(&system),
            messages: Messages::new(&system.graph),
            scratch: Messages::new(&system.graph),
            system,
        }
    }

    /// The state before the first iteration.
    pub fn top(&self, rate: f64) -> Vec<f64> {
        vec![rate; self.system.graph.edges.len()]
    }

    /// Lowers a `state` that lies above x* until it proves success or failure.
    pub fn run(
        &mut self,
        state: &mut Vec<f64>,
        rate: f64,
        meter: &mut Meter,
    ) -> Result<Ending, Stop> {
        if self.system.hopeless {
            return Ok(Ending::Stuck);
        }
        let (system, messages, cancel) = (&self.system, &mut self.messages, meter.cancel);
        let mut pace = Pace {
            reach: LONGEST_LEAP,
            last: None,
        };
        let mut iterations = 4;
        loop {
            for _ in 0..iterations {
                meter.spend(state.len())?;
                system.graph.iterate(state, rate, messages, cancel)?;
                std::mem::swap(state, &mut messages.next);
            }
            meter.spend(2 * state.len())?;
            system.graph.iterate(state, rate, messages, cancel)?;
            if system.proves_success(state, rate, messages, &mut self.scratch, cancel)? {
                return Ok(Ending::Decoded);
            }
            let (scale, speed) = motion(system, state, messages);
            if system.proves_failure(state, rate, messages) {
                return Ok(Ending::Stuck);
            }
            iterations = 4;
            if let Some(newton) = &mut self.newton {
                let iterations_per_leap = (4 * newton.cost() / state.len() + 4) as f64;
                if speed * iterations_per_leap < pace.reach && speed > 0.0 {
                    let from = Start {
                        state,
                        messages,
                        rate,
                        scale,
                        speed,
                    };
                    if pace.leap(system, newton, &from, meter)? {
                        std::mem::swap(state, &mut newton.messages.next);
                        iterations = 0;
                        continue;
                    }
                } else {
                    pace.reach = LONGEST_LEAP.min(pace.reach * 1.1);
                    pace.last = None;
                }
            }
            std::mem::swap(state, &mut messages.next);
        }
    }
}

/// The largest message that still moves, and the size of the change that one iteration makes.
fn motion(system: &System, state: &[f64], messages: &Messages) -> (f64, f64) {
    let changes = state
        .iter()
        .zip(&messages.next)
        .map(|(&x, next)| (x, (x - next).abs()));
    let noise = 0.1 * system.noise(state);
    let moving = changes.filter(|(x, change)| *change > 0.1 * SLACK * x + noise);
    let scale = largest(moving.clone().map(|(x, _)| x)).min(system.amplitude(state));
    (
        scale,
        largest(moving.map(|(x, change)| change / unit_change(x, scale))),
    )
}

/// Where a leap starts.
struct Start<'a> {
    state: &'a [f64],
    messages: &'a Messages,
    rate: f64,
    /// See [`motion`].
    scale: f64,
    speed: f64,
}

impl Pace {
    /// Tries a leap, which leaves its end in `newton`, and adapts to how it went.
    fn leap(
        &mut self,
        system: &System,
        newton: &mut Newton,
        from: &Start,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        // Where the state gathers speed, σ must exceed that growth for the path to lead down.
        let growth = self
            .last
            .map_or(0.0, |(speed, length)| (from.speed - speed) / length);
        let drag = from.speed / self.reach + 2.0 * growth.max(0.0);
        let landed = match predict(system, newton, from, drag, self.reach, meter)? {
            Some((length, drag)) => {
                let corrections = land(system, newton, from, length, drag, meter)?;
                self.reach = match corrections {
                    None => 0.4 * self.reach.min(2.0 * length),
                    Some(0..=2) => LONGEST_LEAP.min(1.6 * self.reach),
                    Some(3) => LONGEST_LEAP.min(1.2 * self.reach),
                    Some(_) => self.reach,
                };
                corrections.map(|_| (from.speed, length))
            }
            None => {
                self.reach *= 0.25;
                None
            }
        };
        self.last = landed.or(self.last);
        Ok(landed.is_some())
    }
}

/// Moves along the linearised path with σ = `drag`, by at most `reach`. That never passes the place
/// where the linearised speed is 0. Returns the length and the σ that goes with it.
fn predict(
    system: &System,
    newton: &mut Newton,
    from: &Start,
    drag: f64,
    reach: f64,
    meter: &mut Meter,
) -> Result<Option<(f64, f64)>, Stop> {
    newton.weigh(from.state, from.scale);
    newton.state.copy_from_slice(from.state);
    newton.messages.next.copy_from_slice(&from.messages.next);
    newton
        .messages
        .replies
        .copy_from_slice(&from.messages.replies);
    for ((side, x), next) in newton
        .sides
        .iter_mut()
        .zip(from.state)
        .zip(&from.messages.next)
    {
        *side = [next - x, 0.0];
    }
    if !newton.solve(system, 1.0 + drag, meter)? {
        return Ok(None);
    }
    let changes = newton.sides.iter().map(|side| side[0]);
    let length = newton.size(changes.clone());
    let rise = newton.size(changes.map(|change| change.max(0.0)));
    if length == 0.0 || (rise > 0.1 * length && rise * drag > TOLERANCE) {
        return Ok(None);
    }
    let share = (reach / length).min(1.0);
    let edges = newton.state.iter_mut().zip(&mut newton.normal);
    for (((x, normal), side), weight) in edges.zip(&newton.sides).zip(&newton.weights) {
        *x = moved(*x, share * side[0]);
        *normal = side[0] * weight * weight;
    }
    Ok(Some((
        share * length,
        drag + (1.0 - share) * from.speed / (share * length),
    )))
}

/// Corrects a predicted state onto the path. It holds the length of the leap and frees σ, which
/// stays well posed however slowly a wave moves. Returns the number of corrections, or `None` if
/// they do not settle close by, on a state with f(x) ≤ x.
fn land(
    system: &System,
    newton: &mut Newton,
    from: &Start,
    length: f64,
    mut drag: f64,
    meter: &mut Meter,
) -> Result<Option<usize>, Stop> {
    let tolerance = TOLERANCE * from.scale;
    let least_drag = 0.2 * drag;
    let mut allowed = 0.5 * length;
    for corrections in 0..=CORRECTIONS {
        newton.evaluate(system, from.rate, meter)?;
        let mut descends = true;
        let edges = newton
            .state
            .iter()
            .zip(&newton.messages.next)
            .zip(from.state);
        for (side, ((x, next), start)) in newton.sides.iter_mut().zip(edges) {
            *side = [next - x + drag * (start - x), start - x];
            descends &= next - x <= tolerance + 1e-15 * x;
        }
        let residual = newton.size(newton.sides.iter().map(|side| side[0]));
        if descends && residual <= 0.5 * drag * length + TOLERANCE {
            return Ok(Some(corrections));
        }
        if corrections == CORRECTIONS || !newton.solve(system, 1.0 + drag, meter)? {
            break;
        }
        // Just above a fixed point, holding the length would ask for σ ≤ 0: shorten the leap.
        let change = newton.parameter_change().max(least_drag - drag);
        drag += change;
        let size = newton.correct(change);
        if size > allowed || !drag.is_finite() {
            break;
        }
        allowed *= 0.6;
    }
    Ok(None)
}
