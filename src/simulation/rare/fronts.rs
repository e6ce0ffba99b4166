//! Thinning on the BEC that spares the places where decoding stalled.
//!
//! A decoding wave stalls where the channel has erased more symbols than usual. On a better channel
//! such a *front* has about the same number of erasures, and is merely less probable. Plain thinning
//! removes erasures that the front needs, and Metropolis steps are far too slow to put them back. So
//! the steps of a front are thinned less, and the frame's weight is reduced instead.
//!
//! A frame x is thinned to y at rates that depend on x. Its weight is multiplied by
//! P'(y) L(y → x) / (P(x) K(x → y)), as in any sequential Monte Carlo sampler. Here P and P' are the
//! two channels, K is the thinning, and L reverses a thinning at the rates that y would have. Every
//! superset of a failing frame fails too, and K can remove any erasure. The weight is therefore
//! correct however the rates are chosen, and they affect only the variance.

use std::array;
use std::ops::Range;

use itertools::{Itertools, izip};
use libm::{exp, log1p};

use super::marks::{LANES, Lanes, Random, WORDS, uniform};
use crate::code::Code;
use crate::ensemble::DecodingWindow;
use crate::simulation::sliced::{Bits, Instructions, LaneCounter, fill_bernoulli};

/// The fraction of the thinning that is left out at a front. The ideal value is the fraction of the
/// variance of decoding that the number of erasures explains. This one was found by experiment.
const SPARING: f32 = 0.65;
/// No step is spared by more than this.
const MAX_SPARING: f32 = 0.85;
/// The sparing grows from nothing to its full value as the densest step of the residual grows
/// through this range. A small stopping set is not a front.
const DENSITIES: Range<f32> = 0.1..0.4;
/// The fraction of the frames that are thinned plainly. Without them, a frame whose front dissolves
/// and leaves a small stopping set could get a very large weight.
const PLAIN_FRACTION: f64 = 0.125;

/// A number for each lane of each step.
type Profile = Vec<[f32; LANES]>;

/// A step that has symbols.
struct ThinnedStep {
    symbols: Range<usize>,
    /// The positions at which they are sent.
    sent: Range<usize>,
}

/// The steps of a code, as the places where a front can lie. A block code is a single step.
pub struct Fronts {
    steps: Vec<ThinnedStep>,
    /// Whether a second wave starts from the end of the chain, as it does under BP.
    has_two_waves: bool,
    instructions: Instructions,
}

/// A thinning whose weights are not yet known, because they depend on the next decoding.
pub struct Thinning {
    /// The erasure rates before and after.
    rates: (f64, f64),
    /// The fraction of the thinning that is left out, unless the frame is thinned plainly.
    spared: Profile,
    /// For each step, the number of erasures that were removed.
    removed: Vec<LaneCounter<WORDS>>,
}

impl Thinning {
    /// Whether most frames have a front.
    pub fn has_spared_most(&self) -> bool {
        let has_front = |lane: usize| self.spared.iter().any(|step| step[lane] > SPARING / 3.0);
        2 * Lanes::from_fn(has_front).count() > LANES as u64
    }
}

impl Fronts {
    /// `None` for a tail-biting chain, which has no end for a wave to start from.
    pub fn new(code: &Code, window: DecodingWindow, instructions: Instructions) -> Option<Self> {
        let steps = match code.layout() {
            None => std::iter::once(0..code.symbols()).collect_vec(),
            Some(layout) if layout.wraps_around() => return None,
            Some(chain) => (0..chain.steps())
                .map(|step| chain.symbols_of(step..step + 1))
                .collect(),
        };
        let position = |symbol: usize| {
            symbol - (code.punctured()).partition_point(|&other| (other as usize) < symbol)
        };
        let step = |symbols: Range<usize>| ThinnedStep {
            sent: position(symbols.start)..position(symbols.end),
            symbols,
        };
        Some(Self {
            steps: steps
                .into_iter()
                .filter(|symbols| !symbols.is_empty())
                .map(step)
                .collect(),
            has_two_waves: window == DecodingWindow::BP,
            instructions,
        })
    }

    /// Thins `erasures` from the first of `rates` towards the second. `residual` is what decoding
    /// left of them.
    pub fn thin(
        &self,
        erasures: &mut [[u64; WORDS]],
        residual: &[[u64; WORDS]],
        rates @ (from, to): (f64, f64),
        random: &mut Random,
    ) -> Thinning {
        let spared = self.sparing(residual, from);
        let sparing = Lanes::from_fn(|_| uniform(random) > PLAIN_FRACTION);
        let (mut removed, mut chosen) = (Vec::new(), Vec::new());
        for (step, spared) in self.steps.iter().zip(&spared) {
            let in_front = Lanes::from_fn(|lane| spared[lane] > 0.0) & sparing;
            chosen.resize(step.sent.len(), [0; WORDS]);
            fill_bernoulli(self.instructions, &mut chosen, 1.0 - to / from, random);
            for (erased, chosen) in erasures[step.sent.clone()].iter_mut().zip(&mut chosen) {
                let mut lanes = Bits(*chosen) & Bits(*erased);
                if (lanes & in_front).any() {
                    for lane in (lanes & in_front).lanes() {
                        lanes.set(lane, uniform(random) > f64::from(spared[lane]));
                    }
                }
                (*erased, *chosen) = ((Bits(*erased) ^ lanes).0, lanes.0);
            }
            removed.push(self.count(&chosen));
        }
        Thinning {
            rates,
            spared,
            removed,
        }
    }

    /// The factor for the weight of each frame, from its `erasures` and `residual` after `thinning`.
    pub fn weights(
        &self,
        thinning: &Thinning,
        erasures: &[[u64; WORDS]],
        residual: &[[u64; WORDS]],
    ) -> [f64; LANES] {
        let (from, to) = thinning.rates;
        let spared_after = self.sparing(residual, from);
        // The logarithm of the factor if K were plain thinning, and its change if K always spared.
        let (mut plain, mut change) = ([0.0; LANES], [0.0; LANES]);
        for (step, before, after, removed) in izip!(
            &self.steps,
            &thinning.spared,
            &spared_after,
            &thinning.removed
        ) {
            let in_front = Lanes::from_fn(|lane| before[lane] > 0.0 || after[lane] > 0.0);
            if !in_front.any() {
                continue;
            }
            let erased: [u32; LANES] = self.count(&erasures[step.sent.clone()]).numbers();
            let removed: [u32; LANES] = removed.numbers();
            for lane in in_front.lanes() {
                let (forward, backward) = (f64::from(before[lane]), f64::from(after[lane]));
                let (erased, removed) = (f64::from(erased[lane]), f64::from(removed[lane]));
                let received = step.sent.len() as f64 - erased;
                // A step that is spared by the fraction s is thinned to the rate to + s (from − to).
                plain[lane] += removed * log1p(-backward)
                    - received * log1p(-backward * (from - to) / (1.0 - to));
                change[lane] -=
                    removed * log1p(-forward) + erased * log1p(forward * (from - to) / to);
            }
        }
        array::from_fn(|lane| {
            let [plain, spared] = [plain[lane], plain[lane] + change[lane]].map(|log| exp(-log));
            1.0 / (PLAIN_FRACTION * plain + (1.0 - PLAIN_FRACTION) * spared)
        })
    }

    fn count(&self, bits: &[[u64; WORDS]]) -> LaneCounter<WORDS> {
        let mut counter = LaneCounter::new(bits.len());
        counter.add(self.instructions, bits);
        counter
    }

    /// The sparing of frames in which decoding left `residual`, on a channel that erases at `rate`.
    fn sparing(&self, residual: &[[u64; WORDS]], rate: f64) -> Profile {
        let density = |step: &ThinnedStep| {
            let expected = (rate * step.symbols.len() as f64) as f32;
            let left = self.count(&residual[step.symbols.clone()]).numbers();
            left.map(|count| count as f32 / expected)
        };
        let densities: Profile = self.steps.iter().map(density).collect();
        let mut spared = vec![[0.0; LANES]; densities.len()];
        spare_front(densities.iter(), spared.iter_mut());
        if self.has_two_waves {
            spare_front(densities.iter().rev(), spared.iter_mut().rev());
        }
        spared
    }
}

/// Raises `spared` at the front of the wave that meets the steps in this order. `densities` are the
/// sizes of their residuals, as fractions of their expected erasures.
///
/// A step's erasures slow a wave down in proportion to the slope of the wave there. The sparing is
/// therefore the projection of a uniform thinning onto the slopes.
fn spare_front<'a>(
    densities: impl Iterator<Item = &'a [f32; LANES]>,
    spared: impl Iterator<Item = &'a mut [f32; LANES]>,
) {
    // The running maximum hides the fluctuations beyond the front.
    let mut height = [0.0f32; LANES];
    let mut wave = vec![height];
    for density in densities {
        height = array::from_fn(|lane| height[lane].max(density[lane]));
        wave.push(height);
    }
    wave.push(height);
    let slope = |near: &[[f32; LANES]]| array::from_fn(|lane| near[2][lane] - near[0][lane]);
    let slopes: Profile = wave.windows(3).map(slope).collect();
    let (mut sums, mut squares) = ([0.0; LANES], [f32::MIN_POSITIVE; LANES]);
    for slope in &slopes {
        for lane in 0..LANES {
            sums[lane] += slope[lane];
            squares[lane] += slope[lane] * slope[lane];
        }
    }
    let scales: [f32; LANES] = array::from_fn(|lane| {
        let strength = (height[lane] - DENSITIES.start) / (DENSITIES.end - DENSITIES.start);
        SPARING * strength.clamp(0.0, 1.0) * sums[lane] / squares[lane]
    });
    for (spared, slope) in spared.zip(&slopes) {
        for lane in 0..LANES {
            spared[lane] = spared[lane]
                .max(scales[lane] * slope[lane])
                .min(MAX_SPARING);
        }
    }
}
