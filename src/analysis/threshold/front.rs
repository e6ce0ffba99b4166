//! Skipping the travel of a decoding wave along a uniform chain.
//!
//! Near the threshold, a state has a *plateau* of undecoded steps, with a *front* on each side. A
//! front passes a bottleneck at every step of the chain, and a descent pays for each of them. The
//! steps are all alike, so one bottleneck can stand for the others:
//!
//! - For the upper end, [`critical_fronts`] moves a front to where it is hardest to pass, far from the end
//!   of the chain. Any fixed point that it finds there is a proof of failure.
//! - For the lower end, a [`WaveFront`] shows that it moves by one step. By induction,
//!   it then moves by many.

use std::ops::Range;

use itertools::{Itertools, izip};

use super::continuation::{FailureBound, FixedPoint, follow_branch, pinned_fixed_point};
use super::descent::{DescentEnd, StateDescent};
use super::graph::MessageGraph;
use super::newton::Newton;
use super::subgraph::ChainStep;
use super::system::{DecodingGoal, EvolutionSystem, largest};
use crate::support::{Halt, Meter};

/// A step belongs to the plateau if its messages are within this fraction of the highest step's.
const FLATNESS: f64 = 2e-3;

/// The steps of the plateau that stay between two fronts, so that they barely help each other.
const MIN_PLATEAU: usize = 2;

/// Smaller messages are raised to this, which is above the rounding errors of a descent.
const MIN_MESSAGE: f64 = 1e-13;

/// A proof is abandoned after this many iterations' worth of work.
const MAX_ITERATIONS: usize = 3000;

/// The end of the chain from which a front moves away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ChainEnd {
    Left,
    Right,
}

impl ChainEnd {
    /// The steps of `state`, each of `width` messages, in the order seen from this end.
    pub fn view(self, state: &[f64], width: usize) -> Vec<f64> {
        match self {
            Self::Left => state.to_vec(),
            Self::Right => state.rchunks(width).flatten().copied().collect(),
        }
    }
}

/// The fronts that a lower erasure rate would move first, given the `fold` at the end of a branch of
/// fixed points. If they are still stuck deeper in the chain at a lower rate, this lowers `bound`.
pub(super) fn critical_fronts(
    (system, step): (&EvolutionSystem, &ChainStep),
    newton: &mut Newton,
    fold: FixedPoint,
    bound: &mut FailureBound,
    precision: f64,
    meter: &mut Meter,
) -> Result<Vec<WaveFront>, Halt> {
    let Some(survey) = PlateauSurvey::of(&fold, step.edges()) else {
        return Ok(Vec::new());
    };
    if let Some(start) = survey.deepen(system, newton, &fold, meter)? {
        let deep = follow_branch(system, newton, start, bound, precision, meter)?;
        if deep.erasure_rate < fold.erasure_rate
            && let Some(survey) = PlateauSurvey::of(&deep, step.edges())
        {
            return Ok(survey.fronts(step, &deep));
        }
    }
    Ok(survey.fronts(step, &fold))
}

/// The plateau next to the front that a lower erasure rate would move first. All ranges count steps.
struct PlateauSurvey {
    /// The number of messages in a step.
    width: usize,
    plateau: Range<usize>,
    /// The plateau with both of its fronts and their tails.
    extent: Range<usize>,
    /// The ends whose fronts are *critical*, which means that they are about to move.
    ends: Vec<ChainEnd>,
}

impl PlateauSurvey {
    /// Surveys a fixed point that is near a fold, so that its tangent shows the critical fronts.
    fn of(point: &FixedPoint, width: usize) -> Option<Self> {
        let sums = (point.state.chunks(width))
            .map(|step| step.iter().sum())
            .collect_vec();
        let slopes = (point.tangent.chunks(width))
            .map(|step| largest(step.iter().map(|slope| slope.abs())))
            .collect_vec();
        let top = largest(sums.iter().copied());
        let is_flat = |step: &usize| sums[*step] >= (1.0 - FLATNESS) * top;
        let critical = slopes.iter().position_max_by(|a, b| a.total_cmp(b))?;
        let inside =
            ((0..sums.len()).filter(is_flat)).min_by_key(|step| step.abs_diff(critical))?;
        let plateau = (0..=inside).rev().take_while(is_flat).last()?
            ..(inside..sums.len()).take_while(is_flat).last()? + 1;
        // A tail ends where the messages rise towards another plateau.
        let foot = |steps: &mut dyn Iterator<Item = usize>| {
            let (mut lowest, mut last) = (inside, inside);
            for step in steps {
                if sums[step] > sums[lowest] + 0.3 * top {
                    return lowest;
                }
                if sums[step] <= sums[lowest] {
                    lowest = step;
                }
                last = step;
            }
            last
        };
        let extent = foot(&mut (0..inside).rev()).min(plateau.start)
            ..(foot(&mut (inside..sums.len())) + 1).max(plateau.end);
        let middle = plateau.start.midpoint(plateau.end);
        let sides = [
            (ChainEnd::Left, extent.start..middle),
            (ChainEnd::Right, middle..extent.end),
        ];
        let is_critical = |side: &Range<usize>| {
            slopes[side.clone()]
                .iter()
                .any(|&slope| slope > 0.5 * slopes[critical])
        };
        let ends = sides
            .iter()
            .filter(|(_, side)| is_critical(side))
            .map(|&(end, _)| end)
            .collect_vec();
        (!ends.is_empty()).then_some(Self {
            width,
            plateau,
            extent,
            ends,
        })
    }

    /// Moves the critical fronts of `point` inwards, as far as the plateau allows, and looks for a
    /// fixed point there.
    fn deepen(
        &self,
        system: &EvolutionSystem,
        newton: &mut Newton,
        point: &FixedPoint,
        meter: &mut Meter,
    ) -> Result<Option<FixedPoint>, Halt> {
        let distance = self.plateau.len().saturating_sub(MIN_PLATEAU) / self.ends.len();
        if distance < 2 {
            return Ok(None);
        }
        let [left, right] = [ChainEnd::Left, ChainEnd::Right]
            .map(|end| usize::from(self.ends.contains(&end)) * distance);
        let cut = self.plateau.start + (self.plateau.len() - left - right) / 2;
        let Range { start, end } = self.extent;
        let moved = |values: &[f64], tail: fn(&[f64], usize) -> Vec<f64>| {
            let steps =
                |range: Range<usize>| &values[range.start * self.width..range.end * self.width];
            [
                steps(0..start),
                &tail(steps(start..start + 1), left),
                steps(start..cut),
                steps(cut + left + right..end),
                &tail(steps(end - 1..end), right),
                &values[end * self.width..],
            ]
            .concat()
        };
        let guess = moved(&point.state, decoded_tail);
        let direction = moved(&point.tangent, |step, count| vec![0.0; step.len() * count]);
        pinned_fixed_point(
            system,
            newton,
            &guess,
            &direction,
            point.erasure_rate,
            meter,
        )
    }

    /// The critical fronts of `point`.
    fn fronts(&self, step: &ChainStep, point: &FixedPoint) -> Vec<WaveFront> {
        let front = |&end: &ChainEnd| {
            let (step, steps) = match end {
                ChainEnd::Left => (step.clone(), self.extent.start..self.plateau.start + 1),
                ChainEnd::Right => (step.mirrored(), self.plateau.end - 1..self.extent.end),
            };
            let messages = steps.start * self.width..steps.end * self.width;
            WaveFront {
                end,
                step,
                profile: end.view(&point.state[messages.clone()], self.width),
                direction: end.view(&point.tangent[messages], self.width),
            }
        };
        self.ends.iter().map(front).collect()
    }
}

/// A guess at `count` decoded steps behind the `last` step of a tail. A punctured node can pass a
/// message near 1 along any distance, so such messages are kept.
fn decoded_tail(last: &[f64], count: usize) -> Vec<f64> {
    let step = last.iter().map(|&x| if x > 0.9 { x } else { MIN_MESSAGE });
    step.collect_vec().repeat(count)
}

/// A front that was stuck at a higher erasure rate. It is the starting point of a proof.
pub(super) struct WaveFront {
    pub end: ChainEnd,
    /// The chain's step, as it is seen from that end.
    step: ChainStep,
    /// The messages from the end of its tail to the plateau.
    profile: Vec<f64>,
    /// The direction in which those messages change as the front moves.
    direction: Vec<f64>,
}

impl WaveFront {
    /// The number of steps from the foot of the front to the plateau.
    pub fn thickness(&self) -> usize {
        let sums = self
            .profile
            .chunks(self.step.edges())
            .map(|step| step.iter().sum::<f64>());
        let (low, high) = sums.clone().minmax().into_option().unwrap_or_default();
        sums.skip_while(|&sum| sum < low + 0.1 * (high - low))
            .count()
    }

    /// The same front with the plateau `depth` steps from the end of an endless chain, as a fixed
    /// point at a slightly higher erasure rate. It is `None` if the front would be stuck there.
    pub fn placed(
        &self,
        depth: usize,
        plateau: &[f64],
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Halt> {
        let (width, ahead) = (plateau.len(), self.step.memory() + 2);
        let steps = self.profile.len() / width;
        let (added, dropped) = (
            depth.saturating_sub(steps),
            steps.saturating_sub(depth) * width,
        );
        let guess = [
            &decoded_tail(&self.profile[..width], added),
            &self.profile[dropped..],
            &plateau.repeat(ahead),
        ]
        .concat();
        let direction = [
            &vec![0.0; added * width],
            &self.direction[dropped..],
            &vec![0.0; ahead * width],
        ]
        .concat();
        let graph = MessageGraph::between(
            &self.step,
            depth + ahead,
            &vec![0.0; width],
            plateau,
            meter.cancel,
        )?;
        let system = EvolutionSystem::new(graph, DecodingGoal::Below(Vec::new()), meter)?;
        let Some(mut newton) = Newton::new(&system) else {
            return Ok(None);
        };
        let point = pinned_fixed_point(
            &system,
            &mut newton,
            &guess,
            &direction,
            erasure_rate,
            meter,
        )?;
        Ok(point
            .filter(|point| point.erasure_rate > erasure_rate)
            .map(|point| Self {
                end: self.end,
                step: self.step.clone(),
                profile: point.state[..depth * width].to_vec(),
                direction: direction[..depth * width].to_vec(),
            }))
    }

    /// Whether the front leaves only the `level` behind it, on a chain of any length. No message of
    /// x* may exceed the `plateau`.
    ///
    /// Take a state y that equals the level on its far left and the plateau on its far right. If y
    /// is placed far enough to the left, it lies above x*. If a descent from y ends below y shifted
    /// right by one step, then that shifted state lies above x* too, and so do all further shifts.
    pub fn crosses(
        &self,
        level: &[f64],
        plateau: &[f64],
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let reach = self.step.memory() + 1;
        let steps = || self.profile.chunks(level.len());
        // The front's tail must decay to the level inside the window. The end of the chain lowers
        // the first steps, so they do not count.
        let is_cleared = |step: &&[f64]| izip!(*step, level).all(|(x, low)| *x <= 0.5 * low);
        let Some(skipped) = steps()
            .take_while(is_cleared)
            .count()
            .checked_sub(reach + 1)
        else {
            return Ok(false);
        };
        let raised = izip!(steps().skip(skipped).flatten(), level.iter().cycle());
        let start = raised.map(|(x, low)| x.max(*low)).collect();
        let moved = self.advance(start, Some(level), plateau, erasure_rate, meter)?;
        Ok(moved.is_some())
    }

    /// An upper bound on the first steps of x*, seen from this end, in which the front is about as
    /// deep as it was placed. No message of x* may exceed the `plateau`.
    ///
    /// This induction needs no level. The end of the chain only helps a front, so if a front can
    /// advance by a step, it could also make all its earlier advances.
    pub fn arrives(
        &self,
        plateau: &[f64],
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<f64>>, Halt> {
        // The end of the chain lowers the first step, and the shifted state must not be that low.
        let start = self.profile.iter().skip(plateau.len());
        let start = start.map(|x| x.max(MIN_MESSAGE)).collect();
        self.advance(start, None, plateau, erasure_rate, meter)
    }

    /// Descends from `state` followed by the plateau, until the result lies below that start shifted
    /// right by one step. The steps on the left send the `level`. Without a level, the chain ends
    /// there.
    fn advance(
        &self,
        mut state: Vec<f64>,
        level: Option<&[f64]>,
        plateau: &[f64],
        erasure_rate: f64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let width = plateau.len();
        state.extend(plateau.repeat(self.step.memory() + 2));
        let first = level.map_or(vec![1.0; width], <[f64]>::to_vec);
        let mut shifted = [&first, &state[..state.len() - width]].concat();
        let left = level.map_or(vec![0.0; width], <[f64]>::to_vec);
        let steps = state.len() / width;
        let graph = MessageGraph::between(&self.step, steps, &left, plateau, meter.cancel)?;
        // The plateau is already known to be a bound.
        for (limit, known) in izip!(&mut shifted, plateau.iter().cycle()) {
            *limit = if *limit >= *known { 1.0 } else { *limit };
        }
        let system = EvolutionSystem::new(graph, DecodingGoal::Below(shifted), meter)?;
        let work = MAX_ITERATIONS * state.len();
        let end = meter.limited(work, |meter| {
            StateDescent::new(system).run(&mut state, erasure_rate, meter)
        })?;
        Ok((end == Some(DescentEnd::Decoded)).then_some(state))
    }
}
