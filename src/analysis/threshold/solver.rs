//! The search for the threshold: choosing erasure rates to try until the interval is narrow.
//!
//! [`ThresholdSolver`] approaches the threshold from above. It splits a design into independent
//! components, and a [`ComponentSolver`] decides each erasure rate on one of them, using as few
//! steps of the chain as possible.

use super::continuation::{FailureBound, FixedPoint, follow_branch};
use super::descent::{DescentEnd, StateDescent};
use super::front::{WaveFront, critical_fronts};
use super::query::{Remark, Threshold, WIDTH};
use super::subgraph::{ChainStep, Subgraph};
use super::system::{EvolutionSystem, SLACK, WaveStart};
use super::wave::{WaveProof, WaveProver};
use crate::ensemble::{DecodingWindow, Window};
use crate::support::{Cancel, Cancelled, Halt, Meter};

/// The work budget for one threshold, in edge updates. It corresponds to some tens of seconds.
pub(super) const BUDGET: u64 = 4_000_000_000;

/// For this many failures, the next trial is just below the upper end of the interval. After that,
/// at least every second trial takes a longer stride.
const CLOSE_TRIALS: u32 = 3;

/// The solver for a whole design. The design decodes if all its independent components do.
pub(super) struct ThresholdSolver<'a> {
    step: &'a ChainStep,
    subgraph: &'a Subgraph,
    components: Vec<ComponentSolver>,
    meter: Meter<'a>,
    /// The work left for [`Self::spend_reserve`].
    reserve: u64,
}

impl<'a> ThresholdSolver<'a> {
    pub fn new(
        step: &'a ChainStep,
        subgraph: &'a Subgraph,
        budget: u64,
        cancel: &'a Cancel,
    ) -> Self {
        let components = step.components().into_iter();
        Self {
            step,
            subgraph,
            components: components
                .flat_map(|step| ComponentSolver::all(step, subgraph))
                .collect(),
            meter: Meter::new(budget - budget / 4, cancel),
            reserve: budget / 4,
        }
    }

    /// The part of the budget that has not been spent.
    pub fn work_left(&self) -> u64 {
        self.meter.left() + self.reserve
    }

    /// Decides one erasure rate. Given a `precision`, a failure is traced to a lower one.
    pub fn decide(&mut self, erasure_rate: f64, precision: Option<f64>) -> Result<Decision, Halt> {
        for component in &mut self.components {
            match component.decide(erasure_rate, precision, &mut self.meter)? {
                Decision::Decodes => {}
                failure => return Ok(failure),
            }
        }
        Ok(Decision::Decodes)
    }

    /// Narrows `interval` from above. Each failure is followed to the end of its branch of fixed
    /// points, and the next trial is just below that end. If those trials keep failing, the solver
    /// falls back on bisection.
    pub fn narrow(
        &mut self,
        mut interval: Threshold,
        narrowed: &mut dyn FnMut(Threshold),
    ) -> Result<Threshold, Cancelled> {
        // Most designs fail a little above the Shannon limit of the endless chain.
        let mut erasure_rate = (1.03 * self.step.shannon_limit()).min(just_below(interval.upper()));
        let (mut failures, mut stride) = (0, WIDTH);
        // Whether the upper end is a likely threshold, and no trial has been just below it.
        let mut is_untried = false;
        loop {
            let width = interval.upper() - interval.lower();
            let trial = match self.decide(erasure_rate, Some((width / 16.0).min(WIDTH / 8.0))) {
                Ok(trial) => trial,
                Err(Halt::OutOfBudget) if width <= WIDTH => return Ok(interval),
                Err(Halt::OutOfBudget) => return self.spend_reserve(interval, erasure_rate),
                Err(Halt::Cancelled) => return Err(Cancelled),
            };
            let mut upper_is_likely = std::mem::take(&mut is_untried) || failures == 0;
            if let Decision::Fails(bound) = trial {
                failures += 1;
                upper_is_likely = failures < CLOSE_TRIALS || (bound.at_end && failures % 2 == 0);
                is_untried = bound.at_end && !upper_is_likely;
                let least = if failures <= CLOSE_TRIALS {
                    0.0
                } else {
                    stride
                };
                stride = (4.0 * (interval.upper() - bound.erasure_rate).max(WIDTH)).max(least);
            }
            interval = self.updated(interval, erasure_rate, trial);
            if interval.is_narrow() {
                return Ok(interval);
            }
            narrowed(interval);
            erasure_rate = if upper_is_likely || interval.upper() - interval.lower() < 2.0 * WIDTH {
                just_below(interval.upper())
            } else {
                interval.upper() - stride
            };
            if erasure_rate <= interval.lower() * (1.0 + 2.0 * SLACK) || !upper_is_likely {
                erasure_rate = erasure_rate.max(interval.value());
            }
        }
    }

    /// The interval after a trial at `erasure_rate`.
    ///
    /// A single state proves a failure, whereas a success also depends on the path of a descent. So
    /// a failure below the lower end of the interval overrides it, and all earlier successes are
    /// discarded.
    fn updated(&mut self, interval: Threshold, erasure_rate: f64, trial: Decision) -> Threshold {
        let (mut lower, mut upper) = (interval.lower(), interval.upper());
        let mut remark = interval.remark();
        match trial {
            Decision::Decodes => lower = lower.max(erasure_rate * (1.0 - SLACK)),
            Decision::Fails(bound) => {
                upper = upper.min(bound.erasure_rate);
                remark = bound.near_decoded.then_some(Remark::Stability);
                if upper < lower {
                    lower = 0.0;
                    self.components
                        .iter_mut()
                        .for_each(ComponentSolver::forget_successes);
                }
            }
            Decision::AlwaysFails(reason) => return Threshold::zero(reason),
        }
        Threshold::new(lower, upper, remark)
    }

    /// Uses the reserve to find a useful lower end, after the trial at `costly` has used up the
    /// main budget. Trials are cheaper at lower erasure rates and with a smaller window.
    fn spend_reserve(
        &mut self,
        mut interval: Threshold,
        costly: f64,
    ) -> Result<Threshold, Cancelled> {
        let cancel = self.meter.cancel;
        if let Some(smaller) = self.smaller_window() {
            self.reserve /= 2;
            let mut solver = ThresholdSolver::new(self.step, &smaller, self.reserve, cancel);
            let found = solver.narrow(Threshold::new(0.0, interval.upper(), None), &mut |_| ())?;
            interval = self.updated(interval, found.lower(), Decision::Decodes);
        }
        self.meter = Meter::new(std::mem::take(&mut self.reserve), cancel);
        for erasure_rate in [0.5, 0.9, 0.99, 0.999, 0.9999].map(|fraction| fraction * costly) {
            if interval.lower() < erasure_rate && erasure_rate < interval.upper() {
                match self.decide(erasure_rate, None) {
                    Ok(trial) => interval = self.updated(interval, erasure_rate, trial),
                    Err(Halt::OutOfBudget) => break,
                    Err(Halt::Cancelled) => return Err(Cancelled),
                }
            }
        }
        Ok(match interval.upper() - interval.lower() <= WIDTH {
            true => interval,
            false => Threshold::new(
                interval.lower(),
                interval.upper(),
                Some(Remark::OutOfBudget),
            ),
        })
    }

    /// A much smaller window with the same targets. It sees fewer check nodes, so wherever it
    /// decodes, the whole window does.
    fn smaller_window(&self) -> Option<Subgraph> {
        let Subgraph::Targets { window, delta } = *self.subgraph else {
            return None;
        };
        let size = window.targets() + 2 * short_chain(self.step);
        let window = DecodingWindow::clamped(Window::Steps(size), window.targets());
        (2 * size <= self.subgraph.steps()).then_some(Subgraph::Targets { window, delta })
    }
}

/// The lowest erasure rate whose success would finish an interval that ends at `upper`.
fn just_below(upper: f64) -> f64 {
    let mut gap = 0.9 * WIDTH.min(upper);
    while !Threshold::new((upper - gap) * (1.0 - SLACK), upper, None).is_narrow() {
        gap *= 0.7;
    }
    upper - gap
}

/// A descent on more edges than this could not finish within the budget.
pub(super) const MAX_EDGES: usize = 1 << 20;

/// A chain of this length usually has the threshold of any longer one.
pub(super) fn short_chain(step: &ChainStep) -> usize {
    12 * (step.memory() + 1)
}

/// If more steps than this lie between known steps, the methods for long chains are faster than a
/// direct descent.
fn long_stretch(step: &ChainStep) -> usize {
    4 * short_chain(step) / 3
}

/// On more steps than this, a wave's travel can cost so much that every proof that avoids it is worth
/// trying.
fn very_long(step: &ChainStep) -> usize {
    4 * short_chain(step)
}

/// The result of decoding at one erasure rate.
#[derive(Clone, Copy, Debug)]
pub(super) enum Decision {
    Decodes,
    Fails(FailureBound),
    /// It fails at every erasure rate, for this reason.
    AlwaysFails(Remark),
}

/// A connected component, with the states kept from earlier trials. After a failure, only lower
/// erasure rates may be tried.
struct ComponentSolver {
    step: ChainStep,
    subgraph: Subgraph,
    /// The number of steps on which descents run. A uniform chain fails if a shorter one does, so
    /// its length starts small and doubles. Every other subgraph is used whole.
    steps: usize,
    descent: Option<StateDescent>,
    waves: Option<WaveProver>,
    /// The fixed point of the last failure. It lies above x* at every lower erasure rate, so the
    /// next descent can start from it.
    stuck: Option<Vec<f64>>,
    /// The fronts that were critical at the last failure, if the chain is terminated.
    fronts: Vec<WaveFront>,
    /// Whether the last failure was close to the decoded state, so that no wave has to travel.
    is_near_decoded: bool,
    highest_success: f64,
}

impl ComponentSolver {
    /// One solver for each independent piece of `subgraph`.
    pub fn all(step: ChainStep, subgraph: &Subgraph) -> impl Iterator<Item = Self> + use<> {
        let pieces = subgraph.pieces(step.memory(), long_stretch(&step));
        pieces.into_iter().map(move |subgraph| Self {
            steps: match subgraph {
                Subgraph::Chain(length) => shortened(short_chain(&step), length),
                _ => subgraph.steps(),
            },
            step: step.clone(),
            subgraph,
            descent: None,
            waves: None,
            stuck: None,
            fronts: Vec::new(),
            is_near_decoded: false,
            highest_success: 0.0,
        })
    }

    /// Decides one erasure rate. Given a `precision`, a failure is traced to a lower one.
    pub fn decide(
        &mut self,
        erasure_rate: f64,
        precision: Option<f64>,
        meter: &mut Meter,
    ) -> Result<Decision, Halt> {
        // The first trial of a search for the threshold is meant to fail.
        let is_first = precision.is_some() && self.descent.is_none() && self.highest_success == 0.0;
        let mut skips_waves = is_first && self.steps <= very_long(&self.step);
        while erasure_rate > self.highest_success {
            let crossing = match std::mem::take(&mut skips_waves) {
                true => WaveProof::Unknown,
                false => self.cross(erasure_rate, meter)?,
            };
            if matches!(crossing, WaveProof::Decoded) {
                break;
            }
            match self.descend(erasure_rate, crossing, precision, meter)? {
                Decision::Decodes if self.steps == self.subgraph.steps() => break,
                Decision::Decodes => self.steps = shortened(2 * self.steps, self.subgraph.steps()),
                failure => return Ok(failure),
            }
            self.descent = None;
            self.stuck = None;
        }
        self.highest_success = self.highest_success.max(erasure_rate);
        Ok(Decision::Decodes)
    }

    /// Discards every result that depends on earlier descents.
    pub fn forget_successes(&mut self) {
        self.highest_success = 0.0;
        self.stuck = None;
    }

    /// The window sizes on which to try the wave argument. Each is long enough for a wave to form,
    /// and shorter than the distance that the wave must travel.
    fn wave_windows(&self) -> Vec<usize> {
        let (short, distance) = (short_chain(&self.step), self.subgraph.longest_run());
        let mut sizes = match self.subgraph {
            Subgraph::Chain(_) => vec![self.steps.max(short) / 2 + 6],
            Subgraph::Stretches(_) if distance <= long_stretch(&self.step) => Vec::new(),
            Subgraph::Stretches(_) => vec![short / 2 + 6, 2 * short],
            _ => vec![short],
        };
        sizes.retain(|size| *size < distance && size * self.step.edges() <= MAX_EDGES);
        sizes
    }

    /// What the wave arguments prove.
    fn cross(&mut self, erasure_rate: f64, meter: &mut Meter) -> Result<WaveProof, Halt> {
        let has_fronts = !self.fronts.is_empty() && self.steps * self.step.edges() <= MAX_EDGES;
        let mut sizes = self.wave_windows();
        if (has_fronts || self.is_near_decoded) && self.subgraph.steps() <= very_long(&self.step) {
            sizes.clear();
        }
        if !has_fronts && sizes.is_empty() {
            return Ok(WaveProof::Unknown);
        }
        let waves = match &mut self.waves {
            Some(waves) => waves,
            none => none.insert(WaveProver::new(&self.step, meter)?),
        };
        let leap = match has_fronts {
            true => waves.leap(
                &self.fronts,
                &self.subgraph,
                self.steps,
                erasure_rate,
                meter,
            )?,
            false => WaveProof::Unknown,
        };
        // An advance helps only the present descent, whereas a window can settle the whole chain.
        if matches!(leap, WaveProof::Unknown | WaveProof::Advanced(..)) {
            for size in sizes {
                match waves.cross(&self.subgraph, size, erasure_rate, meter)? {
                    WaveProof::Unknown => {}
                    proved => return Ok(proved),
                }
            }
        }
        Ok(leap)
    }

    /// Descends on the present number of steps, with the help of what the wave argument proved.
    fn descend(
        &mut self,
        erasure_rate: f64,
        crossing: WaveProof,
        precision: Option<f64>,
        meter: &mut Meter,
    ) -> Result<Decision, Halt> {
        if self.steps * self.step.edges() > MAX_EDGES {
            return Err(Halt::OutOfBudget);
        }
        let crossed = match self.subgraph {
            Subgraph::Chain(_) | Subgraph::Stretches(_) => self.steps,
            _ => self.steps.saturating_sub(short_chain(&self.step)),
        };
        let descent = match &mut self.descent {
            Some(descent) => descent,
            none => {
                let subgraph = match self.subgraph {
                    Subgraph::Chain(_) => &Subgraph::Chain(self.steps),
                    ref whole => whole,
                };
                none.insert(StateDescent::new(EvolutionSystem::of(
                    &self.step, subgraph, meter,
                )?))
            }
        };
        if let Some(reason) = descent.system.zero_reason() {
            return Ok(Decision::AlwaysFails(reason));
        }
        let top = || descent.system.graph.top(erasure_rate);
        let mut state = self.stuck.clone().unwrap_or_else(top);
        descent.system.wave_start = None;
        match crossing {
            WaveProof::Lowered(ceiling) => {
                let limits = ceiling.iter().cycle().take(crossed * ceiling.len());
                for (message, &limit) in state.iter_mut().zip(limits) {
                    *message = message.min(limit);
                }
            }
            WaveProof::DecodedOnceStarted(level) => {
                let steps = self.step.memory();
                descent.system.wave_start = Some(WaveStart { level, steps });
            }
            WaveProof::Advanced(end, ceiling) => {
                let mut seen = end.view(&state, self.step.edges());
                for (message, limit) in seen.iter_mut().zip(ceiling) {
                    *message = message.min(limit);
                }
                state = end.view(&seen, self.step.edges());
            }
            WaveProof::Decoded | WaveProof::Unknown => {}
        }
        if descent.run(&mut state, erasure_rate, meter)? == DescentEnd::Decoded {
            return Ok(Decision::Decodes);
        }
        let system = &descent.system;
        let mut bound = FailureBound::at(system, &state, erasure_rate);
        if let (Some(newton), Some(precision)) = (&mut descent.newton, precision)
            && let Some(start) = FixedPoint::at(system, newton, &state, erasure_rate, meter)?
        {
            let fold = follow_branch(system, newton, start, &mut bound, precision, meter)?;
            self.fronts.clear();
            if self.subgraph.is_terminated(self.step.memory()) && !bound.near_decoded {
                let chain = (system, &self.step);
                self.fronts = critical_fronts(chain, newton, fold, &mut bound, precision, meter)?;
            }
            self.is_near_decoded = bound.near_decoded;
        }
        self.stuck = Some(state);
        Ok(Decision::Fails(bound))
    }
}

/// `steps`, or the whole `length` if that is not much more.
fn shortened(steps: usize, length: usize) -> usize {
    if 3 * length > 4 * steps {
        steps
    } else {
        length
    }
}
