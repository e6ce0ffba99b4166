//! Proving that a decoding wave crosses a chain of any length, on a short window.
//!
//! Let F be a low state of one step. Suppose that a window whose left neighbours all send F brings
//! its own first step down to F. Then that step is a left neighbour of the next window, and so on:
//! every step of the chain comes down to F. What happens below F is a question about the ring.

use super::descent::{Descent, Ending};
use super::graph::{Graph, Messages};
use super::meter::{Meter, Stop};
use super::query::Decoder;
use super::step::{Column, Step};
use super::system::{Goal, System};

/// The margins by which to try to hold F above f(F), as shares of the erasure rate. A low F hinders
/// the wave least. A high one is reached sooner by the long tail that columns of degree 2 leave.
const MARGINS: [f64; 3] = [1e-10, 1e-7, 1e-4];

/// The most iterations spent on finding F, for each step of the window that it is for.
const ITERATIONS_PER_STEP: usize = 50;

/// What is known of a chain of any length.
pub(super) enum Crossing {
    Decoded,
    /// Every step comes down to this state.
    Lowered(Vec<f64>),
    Unknown,
}

pub(super) struct Waves {
    ring: Descent,
    /// The step as a wave meets it, from the left and from the right.
    directions: [Step; 2],
}

impl Waves {
    pub fn new(step: &Step, meter: &mut Meter) -> Result<Self, Stop> {
        let ring = System::new(Graph::ring(step, meter.cancel)?, Goal::Clear, meter)?;
        Ok(Self {
            ring: Descent::new(ring),
            directions: [step.clone(), step.mirrored()],
        })
    }

    /// What windows of `size` steps prove about `decoder`. If that is itself a window, nothing is
    /// claimed about its last `size` steps.
    pub fn cross(
        &mut self,
        decoder: Decoder,
        size: usize,
        rate: f64,
        meter: &mut Meter,
    ) -> Result<Crossing, Stop> {
        let terminated = matches!(decoder, Decoder::Chain(_));
        let mut plateau = self.ring.top(rate);
        if terminated && self.ring.run(&mut plateau, rate, meter)? == Ending::Decoded {
            return Ok(Crossing::Decoded);
        }
        let step = &self.directions[0];
        let degree = |column: &Column| column.terms.iter().map(|term| term.1).sum::<u32>();
        let long_tail = step.columns.iter().any(|column| degree(column) <= 2);
        for margin in &MARGINS[..if long_tail { MARGINS.len() } else { 1 }] {
            let margin = (margin * rate).max(2.0 * decoder.leak());
            let Some(floor) = self.floor(rate, margin, ITERATIONS_PER_STEP * size, meter)? else {
                continue;
            };
            let mut below = floor.clone();
            let decodes = terminated && self.ring.run(&mut below, rate, meter)? == Ending::Decoded;
            // No wave is worth following if it would leave the chain where it is anyway.
            if !decodes
                && below
                    .iter()
                    .zip(&plateau)
                    .all(|(low, high)| *low >= 0.9 * high)
            {
                continue;
            }
            for step in &self.directions[..if terminated { 2 } else { 1 }] {
                let graph = Graph::window(step, size, |edge| floor[edge], meter.cancel)?;
                let goal = Goal::Below(floor.clone());
                let mut window = Descent::new(System::new(graph, goal, meter)?);
                if window.run(&mut window.top(rate), rate, meter)? == Ending::Decoded {
                    return Ok(if decodes {
                        Crossing::Decoded
                    } else {
                        Crossing::Lowered(below)
                    });
                }
            }
        }
        Ok(Crossing::Unknown)
    }

    /// About the least state of the ring that lies `margin` above its next state.
    fn floor(
        &self,
        rate: f64,
        margin: f64,
        iterations: usize,
        meter: &mut Meter,
    ) -> Result<Option<Vec<f64>>, Stop> {
        let graph = &self.ring.system.graph;
        let mut messages = Messages::new(graph);
        let mut floor = vec![margin; graph.edges.len()];
        for _ in 0..iterations {
            if floor.iter().any(|&message| message >= 1.0) {
                break;
            }
            meter.spend(floor.len())?;
            graph.iterate(&floor, rate, &mut messages, meter.cancel)?;
            if floor
                .iter()
                .zip(&messages.next)
                .all(|(x, next)| next + 0.5 * margin <= *x)
            {
                return Ok(Some(floor));
            }
            for (x, next) in floor.iter_mut().zip(&messages.next) {
                *x = next + margin;
            }
        }
        Ok(None)
    }
}
