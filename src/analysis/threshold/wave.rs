//! A proof by induction, on a short window, that a decoding wave crosses a chain of any length.
//!
//! Let F, the *decoded level*, be a low state of one step. Suppose that a window whose left
//! neighbours all send F brings its own first step down to F. That step is a left neighbour of the
//! next window, so by induction every step comes down to F. From then on, the uncoupled protograph
//! gives an upper bound on the messages. Known steps only lower the messages, so the argument also
//! holds with them.
//!
//! The induction starts at the end of a terminated chain. A tail-biting chain has no end, so it
//! needs m_s consecutive steps that are already down to F.
//!
//! Near the threshold, that window is slow if the wave leaves a long tail. After a failure, the
//! proofs of [`front`](super::front) are therefore tried first.

use super::descent::{DescentEnd, StateDescent};
use super::front::{ChainEnd, WaveFront};
use super::graph::{MessageGraph, Messages};
use super::subgraph::{ChainStep, Subgraph};
use super::system::{DecodingGoal, EvolutionSystem};
use crate::support::{Halt, Meter};

/// The margins by which F should exceed f(F), as fractions of the erasure rate. They are tried in
/// turn. A low F obstructs the wave least. A high F is reached sooner when nodes of degree 2 make
/// the messages decay slowly.
const MARGINS: [f64; 3] = [1e-10, 1e-7, 1e-4];

/// The same for a [`WaveFront`]. A front starts far from the steps that send F, so a high F barely
/// obstructs it. The low margin is for erasure rates at which no F with the high one exists.
const FRONT_MARGINS: [f64; 2] = [1e-5, 1e-8];

/// On a chain with known steps, a front's tail may have this many times m_s + 1 steps.
const MAX_TAIL: usize = 50;

/// The maximum number of iterations for finding F, per step of the window.
const ITERATIONS_PER_STEP: usize = 50;

/// What the wave argument proves.
pub(super) enum WaveProof {
    Decoded,
    /// A tail-biting chain decodes if m_s neighbouring steps come down to this state.
    DecodedOnceStarted(Vec<f64>),
    /// Every step comes down to this state.
    Lowered(Vec<f64>),
    /// The first steps from this end come down to this state.
    Advanced(ChainEnd, Vec<f64>),
    Unknown,
}

pub(super) struct WaveProver {
    uncoupled: StateDescent,
    /// The step and its mirror image, for waves that travel from the left and from the right.
    directions: [ChainStep; 2],
}

impl WaveProver {
    pub fn new(step: &ChainStep, meter: &mut Meter) -> Result<Self, Halt> {
        let system = EvolutionSystem::new(
            MessageGraph::uncoupled(step, meter.cancel)?,
            DecodingGoal::Clear,
            meter,
        )?;
        Ok(Self {
            uncoupled: StateDescent::new(system),
            directions: [step.clone(), step.mirrored()],
        })
    }

    /// What windows of `size` steps prove about `subgraph`. If that is itself a window, nothing is
    /// claimed about its last `size` steps.
    pub fn cross(
        &mut self,
        subgraph: &Subgraph,
        size: usize,
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<WaveProof, Halt> {
        let step = &self.directions[0];
        let (is_bp, wraps) = match subgraph {
            Subgraph::Chain(_) => (true, false),
            Subgraph::Stretches(all) => (true, all.iter().all(|s| s.gap < step.memory())),
            _ => (false, false),
        };
        let mut plateau = self.uncoupled.system.graph.top(erasure_rate);
        if is_bp && self.uncoupled.run(&mut plateau, erasure_rate, meter)? == DescentEnd::Decoded {
            return Ok(WaveProof::Decoded);
        }
        let long_tail = step.classes.iter().any(|class| class.degree() <= 2);
        for margin in &MARGINS[..if long_tail { MARGINS.len() } else { 1 }] {
            let margin = (margin * erasure_rate).max(2.0 * subgraph.left_erasure());
            let iterations = ITERATIONS_PER_STEP * size;
            let Some(level) = self.level(erasure_rate, margin, iterations, meter)? else {
                continue;
            };
            let mut limit = level.clone();
            let clears = is_bp
                && self.uncoupled.run(&mut limit, erasure_rate, meter)? == DescentEnd::Decoded;
            if !clears && (wraps || !lowers(&limit, &plateau)) {
                continue;
            }
            for step in &self.directions[..if is_bp { 2 } else { 1 }] {
                let left = step.probabilities(&level);
                let graph = MessageGraph::window(step, size, |edge| left[edge], meter.cancel)?;
                let mut state = graph.top(erasure_rate);
                let system =
                    EvolutionSystem::new(graph, DecodingGoal::Below(level.clone()), meter)?;
                if StateDescent::new(system).run(&mut state, erasure_rate, meter)?
                    == DescentEnd::Decoded
                {
                    return Ok(match (clears, wraps) {
                        (true, false) => WaveProof::Decoded,
                        (true, true) => WaveProof::DecodedOnceStarted(level),
                        (false, _) => WaveProof::Lowered(limit),
                    });
                }
            }
        }
        Ok(WaveProof::Unknown)
    }

    /// What the `fronts` of an earlier failure prove about a terminated chain. The descent that
    /// follows runs on `steps` of its steps.
    pub fn leap(
        &mut self,
        fronts: &[WaveFront],
        subgraph: &Subgraph,
        steps: usize,
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<WaveProof, Halt> {
        let mut plateau = self.uncoupled.system.graph.top(erasure_rate);
        if self.uncoupled.run(&mut plateau, erasure_rate, meter)? == DescentEnd::Decoded {
            return Ok(WaveProof::Decoded);
        }
        let (memory, is_uniform) = (
            self.directions[0].memory(),
            matches!(subgraph, Subgraph::Chain(_)),
        );
        for front in fronts {
            // The front from the other end needs room too, and a short travel is cheaper than a proof.
            let room = steps.saturating_sub(front.thickness());
            if room < front.thickness() + memory + 3 {
                continue;
            }
            // With known steps only the proof for any length applies, and it needs the whole tail.
            let depth = if is_uniform {
                room
            } else {
                (2 * room).min(MAX_TAIL * (memory + 1))
            };
            let Some(front) = front.placed(depth, &plateau, erasure_rate, meter)? else {
                continue;
            };
            for margin in FRONT_MARGINS {
                let iterations = ITERATIONS_PER_STEP * depth;
                let Some(level) =
                    self.level(erasure_rate, margin * erasure_rate, iterations, meter)?
                else {
                    continue;
                };
                let mut limit = level.clone();
                let clears =
                    self.uncoupled.run(&mut limit, erasure_rate, meter)? == DescentEnd::Decoded;
                if lowers(&limit, &plateau)
                    && front.crosses(&level, &plateau, erasure_rate, meter)?
                {
                    return Ok(if clears {
                        WaveProof::Decoded
                    } else {
                        WaveProof::Lowered(limit)
                    });
                }
                break;
            }
            if is_uniform && let Some(bound) = front.arrives(&plateau, erasure_rate, meter)? {
                return Ok(WaveProof::Advanced(front.end, bound));
            }
        }
        Ok(WaveProof::Unknown)
    }

    /// Finds the decoded level: approximately the lowest state of the uncoupled protograph that
    /// exceeds its next state by `margin`. Messages are capped at 1.
    fn level(
        &self,
        erasure_rate: f64,
        margin: f64,
        iterations: usize,
        meter: &mut Meter,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let graph = &self.uncoupled.system.graph;
        let mut messages = Messages::new(graph);
        let mut level = vec![margin.min(1.0); graph.edges.len()];
        for _ in 0..iterations {
            meter.spend(level.len())?;
            graph.iterate(&level, erasure_rate, &mut messages, meter.cancel)?;
            let mut pairs = level.iter().zip(&messages.to_check);
            if pairs.all(|(&x, next)| (next + 0.5 * margin).min(1.0) <= x) {
                return Ok(Some(level));
            }
            for (x, next) in level.iter_mut().zip(&messages.to_check) {
                *x = (next + margin).min(1.0);
            }
        }
        Ok(None)
    }
}

/// Whether a wave that leaves `limit` behind lowers some message of the `plateau` by a tenth. A wave
/// that does not is not worth a proof.
fn lowers(limit: &[f64], plateau: &[f64]) -> bool {
    limit
        .iter()
        .zip(plateau)
        .any(|(low, high)| *low < 0.9 * high)
}
