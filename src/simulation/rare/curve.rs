//! The estimated part of one decoder's curve: its erasure rates, and the runs made at them.

use std::collections::BTreeMap;

use itertools::Itertools;
use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::estimate::{Doubt, estimate};
use super::marks::Markov;
use super::sets::SetSummary;
use super::splitting::{Descent, LOWEST_CER, Sample};
use crate::ensemble::ErasureRate;
use crate::simulation::channel::Channel;
use crate::simulation::rates::{MeasuredRates, Target};
use crate::support::Cancelled;

/// How far a curve with automatic erasure rates is followed, unless another is asked for.
pub const DEFAULT_TARGET: Target = Target::Cer(1e-12);
/// Automatic erasure rates end here, even if the curve is still above its target.
const LOWEST_AUTOMATIC_RATE: f64 = 1e-4;
/// The most automatic erasure rates of one curve.
const MOST_RATES: usize = 40;
/// Automatic erasure rates start below this CER.
const HIGHEST_CER: f64 = 0.02;
/// The natural logarithm of the factor by which the CER should fall from one point to the next.
const FALL: f64 = 3.0;

/// What is to be estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RareEvents {
    /// The independent runs for each decoder, in all shards together, if they were chosen.
    pub runs: Option<u64>,
    /// The rate below which a curve is not followed.
    pub target: Option<Target>,
}

impl RareEvents {
    /// The runs for a code of `symbols`. Short codes get more, since theirs are quick and scatter more.
    pub fn runs_for(self, symbols: usize) -> u32 {
        let affordable = (200_000 / symbols.max(1)).next_power_of_two();
        self.runs.unwrap_or(affordable.clamp(16, 64) as u64) as u32
    }

    /// The CER at which a run gives up. It is well below the target, as runs scatter around that.
    pub fn negligible(self) -> f64 {
        self.target
            .map_or(LOWEST_CER, |target| target.level() / 1e4)
    }

    /// The natural logarithm of the factor by which `sample` is above the target.
    fn excess(self, sample: Sample) -> f64 {
        let target = self.target.unwrap_or(DEFAULT_TARGET);
        log(target.choose(sample.cer, sample.ser) / target.level())
    }
}

/// The runs of splitting for one decoder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    /// The stopping sets that the runs knew.
    pub stopping_sets: SetSummary,
    /// The points, by falling erasure rate.
    pub erasure_rates: Vec<ErasureRate>,
    /// The runs that have ended, by number, each with a sample for each point.
    pub runs: BTreeMap<u32, Vec<Sample>>,
}

impl Curve {
    /// A curve at `erasure_rates`, with no run yet.
    pub fn at(erasure_rates: Vec<ErasureRate>) -> Self {
        Self {
            stopping_sets: SetSummary::default(),
            erasure_rates,
            runs: BTreeMap::new(),
        }
    }

    /// Each point with its estimate, by falling erasure rate.
    pub fn estimates(
        &self,
        plan: RareEvents,
    ) -> impl Iterator<Item = (ErasureRate, Result<MeasuredRates, Doubt>)> {
        self.erasure_rates
            .iter()
            .enumerate()
            .map(move |(point, &rate)| {
                let samples = self.runs.values().map(|run| run[point]).collect_vec();
                (rate, estimate(&samples, plan.negligible()))
            })
    }

    /// Whether a curve that was read from a file is possible on `channel`, with the runs `wanted`.
    pub fn is_possible(&self, channel: &Channel, wanted: std::ops::Range<u32>) -> bool {
        let is_rate = |sample: &Sample| {
            (0.0..=1.0).contains(&sample.cer) && (0.0..=1.0).contains(&sample.ser)
        };
        let rates = &self.erasure_rates;
        rates.is_sorted_by(|left, right| left > right)
            && rates.iter().all(|&rate| channel.can_be_thinned(rate))
            && self.runs.iter().all(|(index, run)| {
                wanted.contains(index) && run.len() == rates.len() && run.iter().all(is_rate)
            })
    }
}

/// One run at each of `rates`, which fall and which thinning can reach.
pub fn run_down(
    descent: &mut Descent,
    channel: &Channel,
    rates: &[ErasureRate],
) -> Result<Vec<Sample>, Cancelled> {
    let channels = rates.iter().filter_map(|&rate| Markov::of(channel, rate));
    channels.map(|channel| descent.visit(channel)).collect()
}

/// Those of `rates`, which rise, that thinning can reach, in falling order.
pub fn reachable(channel: &Channel, rates: &[ErasureRate]) -> Vec<ErasureRate> {
    let falling = rates.iter().rev().copied();
    falling
        .filter(|&rate| channel.can_be_thinned(rate))
        .collect()
}

/// Chooses falling erasure rates from the foot of the waterfall down to the target, with a `pilot`
/// run that no estimate uses. It prefers those of `grid`, which rises, so that counts can check them.
pub fn choose_rates(
    pilot: &mut Descent,
    plan: RareEvents,
    channel: &Channel,
    grid: &[ErasureRate],
) -> Result<Vec<ErasureRate>, Cancelled> {
    let mut waterfall = reachable(channel, grid).into_iter();
    let mut next = waterfall.next().or_else(|| highest_reachable(channel));
    let (mut chosen, mut previous) = (Vec::new(), None);
    while let Some(rate) = next.filter(|_| chosen.len() < MOST_RATES)
        && let Some(markov) = Markov::of(channel, rate)
    {
        let sample = pilot.visit(markov)?;
        let is_rare = sample.cer < HIGHEST_CER || !chosen.is_empty();
        chosen.extend(is_rare.then_some(rate));
        // The pilot's own error must not leave the last point above the target.
        let remaining = plan.excess(sample) + 1.0;
        if remaining <= 0.0 || sample.cut_short {
            break;
        }
        // Extrapolate the curve on log-log axes, on which an error floor is straight.
        let stride = previous.map_or(0.1, |(above, cer): (f64, f64)| {
            let (stride, fall) = (log(above / rate.get()), log(cer / sample.cer));
            stride * (FALL.min(remaining + 0.7) / fall.max(1e-9)).min(2.0)
        });
        previous = Some((rate.get(), sample.cer));
        next = waterfall.next().filter(|_| !is_rare);
        next = next.or_else(|| round_rate_below(rate.get(), stride.min(1.2), grid));
    }
    Ok(chosen)
}

/// The highest multiple of 0.01 that thinning can reach.
fn highest_reachable(channel: &Channel) -> Option<ErasureRate> {
    let rates = (1..100).filter_map(|step| ErasureRate::try_from(f64::from(step) / 100.0).ok());
    reachable(channel, &rates.collect_vec()).first().copied()
}

/// An erasure rate near `rate` · e^−`stride`: one of `grid`, or else one with few digits.
fn round_rate_below(rate: f64, stride: f64, grid: &[ErasureRate]) -> Option<ErasureRate> {
    let aim = rate * exp(-stride.max(1e-5));
    let tolerance = 0.3 * (rate - aim).min(aim);
    let distance = |rate: &ErasureRate| (rate.get() - aim).abs();
    let nearest = grid
        .iter()
        .copied()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let divisors = (1..12).flat_map(|digits| [1.0, 2.0].map(|part| part * 10f64.powi(digits)));
    let rounded = divisors
        .filter_map(|divisor| ErasureRate::try_from((aim * divisor).round() / divisor).ok());
    let near = nearest
        .into_iter()
        .chain(rounded)
        .find(|rate| distance(rate) <= tolerance)?;
    let lowest = ErasureRate::try_from(LOWEST_AUTOMATIC_RATE).ok()?;
    Some(if near < lowest { lowest } else { near }).filter(|next| next.get() < rate)
}
