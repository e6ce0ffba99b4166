//! Proving that a decoding wave crosses a chain of any length, on a short window.
//!
//! Let F be a low state of one step. Suppose that a window whose left neighbours all send F brings
//! its own first step down to F. Then that step is a left neighbour of the next window, and so on:
//! every step of the chain comes down to F. What happens below F is a question about the ring.

use super::descent::{Descent, Ending};
use super::graph::{Graph, Messages};
use super::meter::{Meter, Stop};
use super::query::Decoder;
use super::step::Step;
use super::system::{Goal, System};

/// The margins by which to try to hold F above f(F), as shares of the erasure rate.
const MARGINS: [f64; 3] = [3e-3, 1e-4, 3e-6];

/// The most iterations spent on finding F for one margin.
const MOST_ITERATIONS: usize = 400;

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
    pub fn new(step: &Step, meter: &Meter) -> Result<Self, Stop> {
        let ring = System::new(Graph::ring(step, meter.cancel)?, Goal::Clear);
        Ok(Self {
            ring: Descent::new(ring.analysed(meter.cancel)?),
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
        if self.ring.run(&mut plateau, rate, meter)? == Ending::Decoded && terminated {
            return Ok(Crossing::Decoded);
        }
        let mut chosen = None;
        for margin in MARGINS {
            let Some(floor) = self.floor(rate, (margin * rate).max(2.0 * decoder.leak()), meter)?
            else {
                continue;
            };
            if !terminated {
                chosen = Some((floor.clone(), Crossing::Lowered(floor)));
                break;
            }
            let mut below = floor.clone();
            if self.ring.run(&mut below, rate, meter)? == Ending::Decoded {
                chosen = Some((floor, Crossing::Decoded));
                break;
            }
            if chosen.is_none() && floor.iter().zip(&plateau).any(|(low, high)| low < high) {
                chosen = Some((floor, Crossing::Lowered(below)));
            }
        }
        let Some((floor, gain)) = chosen else {
            return Ok(Crossing::Unknown);
        };
        for step in &self.directions[..if terminated { 2 } else { 1 }] {
            let graph = Graph::window(step, size, |edge| floor[edge], meter.cancel)?;
            let mut window = Descent::new(System::new(graph, Goal::Below(floor.clone())));
            if window.run(&mut window.top(rate), rate, meter)? == Ending::Decoded {
                return Ok(gain);
            }
        }
        Ok(Crossing::Unknown)
    }

    /// About the least state of the ring that lies `margin` above its next state.
    fn floor(&self, rate: f64, margin: f64, meter: &mut Meter) -> Result<Option<Vec<f64>>, Stop> {
        let graph = &self.ring.system.graph;
        let mut messages = Messages::new(graph);
        let mut floor = vec![margin; graph.edges.len()];
        for _ in 0..MOST_ITERATIONS {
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
