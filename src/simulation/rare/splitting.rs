//! Multilevel splitting, as a sequential Monte Carlo sampler.
//!
//! Splitting writes a small probability as a product of larger conditional probabilities, and
//! estimates each factor from a population of samples. Here the levels are ever better channels.
//! That choice of levels, and the combination with known stopping sets, are this project's own.
//!
//! A run keeps a weighted population of failing frames, whose weights sum to an estimate of the CER.
//! It starts on a channel so bad that many frames fail, and descends to the wanted channel. At each
//! level it takes four steps:
//!
//! 1. *Resample* the population in proportion to its weights.
//! 2. *Move* each frame by Metropolis steps: redraw some of its marks, and keep the change only if
//!    the frame still fails. This makes the copies of a frame differ. On the BEC, the symbols that
//!    cannot affect decoding are redrawn too.
//! 3. *Thin* the frames to those of a better channel. A frame that then decodes gets weight 0. Loss
//!    is monotone in the erasures, so every failure of the better channel can be reached. On the
//!    BEC, the [fronts](super::fronts) of stalled waves are thinned less.
//! 4. *Seed*: replace the frames in which a known stopping set is erased by a direct sample of such
//!    frames.
//!
//! Each step preserves the expected weights. The only bias comes from tuning the step sizes on the
//! population itself, and is of the order of 1 / [`LANES`].

use std::array;

use libm::{exp, log};
use rand::{Rng, SeedableRng};
use xxhash_rust::xxh3::xxh3_64;

use super::fronts::Fronts;
use super::marks::{LANES, Lanes, MarkovChannel, Random, Replaced, WORDS, resample, uniform};
use super::population::Population;
use super::sets::KnownSets;
use crate::code::Code;
use crate::ensemble::DecodingWindow;
use crate::simulation::sliced::{AlignedBits, Instructions, LossCounter};
use crate::support::{Cancel, Cancelled};

/// The fraction of the weight that should survive a level.
const SURVIVAL: f64 = 0.5;
/// The same where fronts are spared. Most frames then survive with less weight, so a longer stride
/// costs little.
const SPARED_SURVIVAL: f64 = 0.3;
/// Fronts are spared once a Metropolis step redraws less than this fraction of a frame. Larger steps
/// restore the fronts by themselves.
const SLOW_REDRAW: f64 = 0.1;
/// The guided method is used from this code length on. Shorter codes gain little from it, and keep
/// the estimates that version 0.2 gave them.
const MIN_GUIDED_SYMBOLS: usize = 2000;
/// The fraction of the steps that should be accepted.
const ACCEPTANCE: f64 = 0.25;
/// The length of the longest code that can be estimated. A thread needs about 250 bytes for each
/// symbol.
pub const MAX_SYMBOLS: usize = 2_500_000;
/// No run descends to a CER below this.
pub const MIN_CER: f64 = 1e-30;
/// At a level between the requested channels, seeding is skipped until the known sets have this
/// fraction of the weight.
const SEEDING_FRACTION: f64 = 0.003;

/// A code, a decoder, and the stopping sets that are known for that decoder.
#[derive(Clone, Copy)]
pub struct SplittingProblem<'a> {
    /// The code.
    pub code: &'a Code,
    /// The decoder, which peels until it is stuck at each position.
    pub window: DecodingWindow,
    /// The stopping sets that were found.
    pub sets: &'a KnownSets,
}

/// The variants of splitting. Both estimate the same error rates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SplittingMethod {
    /// Uses only whether a frame fails, and how many symbols it loses.
    Plain,
    /// Also uses the residual, to redraw loose symbols and spare fronts. It needs the BEC.
    Guided,
}

impl SplittingMethod {
    /// The number of Metropolis steps at each level.
    fn moves(self) -> usize {
        match self {
            Self::Plain => 3,
            Self::Guided => 2,
        }
    }
}

/// The result of one run on one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SplittingSample {
    /// The codeword error rate.
    pub cer: f64,
    /// The symbol error rate.
    pub ser: f64,
    /// Whether the run stopped on a worse channel, where the rates were already negligible.
    pub cut_short: bool,
}

/// One run of splitting, which visits channels of one burst length by descending erasure rate.
pub struct SplittingRun<'a> {
    problem: SplittingProblem<'a>,
    cancel: &'a Cancel,
    random: Random,
    negligible: f64,
    /// The method for a channel without memory.
    pub(super) method: SplittingMethod,
    /// The sampler, at the last channel visited, with its result there.
    last: Option<(Sampler<'a>, SplittingSample)>,
    batches: u64,
}

impl<'a> SplittingRun<'a> {
    /// Starts run number `index` for `seed`. The run stops descending once the CER is below
    /// `negligible`, which must be positive.
    pub fn new(
        problem: SplittingProblem<'a>,
        seed: u64,
        index: u64,
        negligible: f64,
        cancel: &'a Cancel,
    ) -> Self {
        let key = xxh3_64([seed, index].map(u64::to_le_bytes).as_flattened());
        Self {
            problem,
            cancel,
            random: Random::seed_from_u64(key),
            negligible,
            method: match problem.code.symbols() {
                ..MIN_GUIDED_SYMBOLS => SplittingMethod::Plain,
                _ => SplittingMethod::Guided,
            },
            last: None,
            batches: 0,
        }
    }

    /// Starts the pilot run, which chooses erasure rates.
    ///
    /// Shards can be merged only if they chose the same rates, and they may come from different
    /// releases. The pilot therefore uses the plain method, whose results must never change.
    pub fn pilot(
        problem: SplittingProblem<'a>,
        seed: u64,
        negligible: f64,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            method: SplittingMethod::Plain,
            ..Self::new(problem, seed, u64::MAX, negligible, cancel)
        }
    }

    /// The error rates on `channel`, which is better than all the earlier ones.
    pub fn visit(&mut self, channel: MarkovChannel) -> Result<SplittingSample, Cancelled> {
        let mut sampler = match self.last.take() {
            Some((sampler, sample)) if sample.cut_short => {
                self.last = Some((sampler, sample));
                return Ok(sample);
            }
            // Any BEC is a tilt of any other, so the descent can continue from the last channel. On
            // a channel with memory, a tilt changes the burst length, so each channel needs its own
            // descent. While most frames still fail, a new start finds the waterfall in fewer
            // levels.
            Some((sampler, sample)) if channel.is_memoryless() && sample.cer < 0.5 => sampler,
            _ => {
                let method = match channel.is_memoryless() {
                    true => self.method,
                    false => SplittingMethod::Plain,
                };
                Sampler::start(
                    self.problem,
                    method,
                    channel,
                    self.random.next_u64(),
                    self.cancel,
                )?
            }
        };
        let sample = sampler.descend(channel, self.negligible)?;
        self.batches += std::mem::take(&mut sampler.batches);
        self.last = Some((sampler, sample));
        Ok(sample)
    }

    /// The frames decoded so far.
    pub fn frames(&self) -> u64 {
        self.batches * LANES as u64
    }
}

/// The sequential Monte Carlo sampler, at the channel that it has reached.
struct Sampler<'a> {
    problem: SplittingProblem<'a>,
    method: SplittingMethod,
    fronts: Option<Fronts>,
    decoder: LossCounter<'a, WORDS>,
    random: Random,
    channel: MarkovChannel,
    frames: Population,
    /// Frames in which a known set is erased. While these have weight, the frames of that kind in
    /// `frames` have none.
    seeds: Population,
    /// The tilt between two levels, which is adapted to [`SURVIVAL`].
    stride: f64,
    /// The fraction of the marks that a move redraws, which is adapted to [`ACCEPTANCE`].
    redraw_fraction: f64,
    replaced: Replaced,
    erased: AlignedBits<WORDS>,
    /// The batches decoded so far.
    batches: u64,
}

impl<'a> Sampler<'a> {
    /// Starts on a tilt of `channel` on which 30% to 90% of the frames fail, which it finds by
    /// bisection.
    fn start(
        problem: SplittingProblem<'a>,
        method: SplittingMethod,
        channel: MarkovChannel,
        seed: u64,
        cancel: &'a Cancel,
    ) -> Result<Self, Cancelled> {
        let SplittingProblem { code, window, .. } = problem;
        let (sent, instructions) = (code.sent_symbols(), Instructions::best());
        let population = || Population::new(code, channel, method == SplittingMethod::Guided);
        let mut sampler = Self {
            problem,
            method,
            fronts: Fronts::new(code, window, instructions),
            decoder: LossCounter::new(code, window, instructions, cancel),
            random: Random::seed_from_u64(seed),
            channel,
            frames: population(),
            seeds: population(),
            // About the width of a waterfall, in log-odds.
            stride: (1.0 / (sent as f64).sqrt()).min(0.25),
            redraw_fraction: 0.3,
            replaced: Replaced::default(),
            erased: AlignedBits::new(sent),
            batches: 0,
        };
        let (mut low, mut high, mut tilt) = (0.0, channel.worst_tilt(), 0.0);
        while high - low > 1e-4 {
            match sampler.draw(channel.tilted(tilt))? {
                ..0.3 => low = tilt,
                0.9.. => high = tilt,
                _ => break,
            }
            tilt = low.midpoint(high);
        }
        // The frames that chose the channel would be a biased sample of it.
        sampler.draw(channel.tilted(tilt))?;
        Ok(sampler)
    }

    /// Replaces the population by fresh frames of `channel`, and returns the fraction that fails.
    fn draw(&mut self, channel: MarkovChannel) -> Result<f64, Cancelled> {
        self.channel = channel;
        self.frames.marks.draw(channel, &mut self.random);
        self.frames.weights = [1.0 / LANES as f64; LANES];
        self.batches += 1;
        self.frames.decode(&mut self.decoder)?;
        Ok(self.frames.cer())
    }

    /// Descends to `channel`, a tilt of the present channel that is no worse. It stops early if the CER
    /// falls below `negligible`.
    fn descend(
        &mut self,
        channel: MarkovChannel,
        negligible: f64,
    ) -> Result<SplittingSample, Cancelled> {
        let mut tilt = channel.tilt_to(self.channel);
        while tilt > 1e-12 && self.cer() >= negligible {
            let levels = (tilt / self.stride).ceil();
            let step = tilt / levels;
            tilt -= step;
            self.resample_and_move()?;
            let change = self.thin(channel.tilted(tilt))?;
            self.stride = (step * change)
                .clamp(self.stride / 3.0, self.stride * 1.5)
                .min(1.0);
            if tilt > 1e-12 {
                self.seed(SEEDING_FRACTION * self.cer())?;
            }
        }
        self.seed(0.0)?;
        Ok(SplittingSample {
            cer: self.cer().min(1.0),
            ser: (self.mean_loss() / self.problem.code.symbols() as f64).min(1.0),
            // If every frame has decoded, the sample is 0. That does not show that the rate is
            // negligible.
            cut_short: tilt > 1e-12 && self.cer() > 0.0,
        })
    }

    fn cer(&self) -> f64 {
        self.frames.cer() + self.seeds.cer()
    }

    /// The mean number of lost symbols over all frames, of which most lose none.
    fn mean_loss(&self) -> f64 {
        self.frames.mean_loss() + self.seeds.mean_loss()
    }

    /// Resamples and moves the frames.
    ///
    /// Failures that lose many symbols can be a small part of the CER and yet most of the SER. Half
    /// of the population is therefore allotted in proportion to the loss, and the weights
    /// compensate for that.
    fn resample_and_move(&mut self) -> Result<(), Cancelled> {
        let (cer, typical_loss) = (self.cer(), self.mean_loss() / self.cer());
        let importance = |lost: usize| match lost {
            0 => 0.0,
            _ => (1.0 + lost as f64 / typical_loss) / 2.0,
        };
        let weights = [self.frames.weights, self.seeds.weights].concat();
        let lost = [self.frames.lost, self.seeds.lost].concat();
        let fractions = weights
            .iter()
            .zip(&lost)
            .map(|(weight, &lost)| weight * importance(lost));
        let parents = resample(&fractions.collect::<Vec<_>>(), &mut self.random);
        self.frames.resample(&self.seeds, &parents);
        self.seeds.weights = [0.0; LANES];

        for _ in 0..self.method.moves() {
            let marks = &mut self.frames.marks;
            marks.redraw(
                self.channel,
                self.redraw_fraction,
                &mut self.random,
                &mut self.replaced,
            );
            let proposed = self.decoder.decode(marks.erasures(), None)?;
            let proposed: [u32; LANES] = proposed.numbers();
            self.batches += 1;
            let mut rejected = Lanes::NONE;
            for (lane, lost) in self.frames.lost.iter_mut().enumerate() {
                let proposed = proposed[lane] as usize;
                if uniform(&mut self.random) * importance(*lost) <= importance(proposed) {
                    *lost = proposed;
                } else {
                    rejected.set(lane, true);
                }
            }
            marks.restore(&self.replaced, rejected);
            self.frames.take_residual(&self.decoder, !rejected);
            let accepted = 1.0 - rejected.count() as f64 / LANES as f64;
            self.redraw_fraction =
                (self.redraw_fraction * exp(2.0 * (accepted - ACCEPTANCE))).clamp(1e-5, 0.9);
        }
        self.frames.weights = self
            .frames
            .lost
            .map(|lost| cer / LANES as f64 / importance(lost));
        (self.frames).redraw_loose(self.problem.code, self.channel, &mut self.random);
        Ok(())
    }

    /// Thins the frames to `channel`. Returns the factor by which the step should have been longer,
    /// for the right fraction of the weight to survive.
    fn thin(&mut self, channel: MarkovChannel) -> Result<f64, Cancelled> {
        let before = self.frames.cer();
        let channels = (std::mem::replace(&mut self.channel, channel), channel);
        let fronts = (self.fronts.as_ref()).filter(|_| self.redraw_fraction < SLOW_REDRAW);
        self.batches += 1;
        let wanted =
            match (self.frames).thin(channels, fronts, &mut self.decoder, &mut self.random)? {
                Some(thinning) if thinning.has_spared_most() => SPARED_SURVIVAL,
                _ => SURVIVAL,
            };
        Ok(log(wanted) / log((self.frames.cer() / before).min(0.99)))
    }

    /// Samples the frames with a known set directly, if their union bound is above `min`.
    fn seed(&mut self, min: f64) -> Result<(), Cancelled> {
        let sets = self.problem.sets;
        let probabilities = sets.probabilities(self.channel);
        let bound = probabilities.union_bound();
        // If a typical frame has several known sets erased, the population itself is the better
        // sample.
        if bound <= min || bound > 1.0 {
            return Ok(());
        }
        let erased_sets = sets
            .erased_in(&self.frames.marks, &mut self.erased)
            .above(0);
        for lane in (0..LANES).filter(|&lane| erased_sets.has(lane)) {
            self.frames.weights[lane] = 0.0;
        }
        probabilities.draw(&mut self.seeds.marks, &mut self.random);
        let erased_sets = sets.erased_in(&self.seeds.marks, &mut self.erased);
        self.seeds.weights =
            array::from_fn(|lane| bound / (LANES * erased_sets.in_lane(lane).max(1)) as f64);
        self.batches += 1;
        self.seeds.decode(&mut self.decoder)
    }
}
