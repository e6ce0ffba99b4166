//! One run of multilevel splitting, as a sequential Monte Carlo sampler.
//!
//! A run holds a weighted population of failing frames, whose weights sum to an estimate of the CER.
//! It starts on a channel so bad that most frames fail, and descends to the wanted one in levels:
//!
//! 1. *Resample* the population in proportion to its weights.
//! 2. *Move* each frame by Metropolis steps: redraw some of its marks, and keep the change only if
//!    it still fails. This separates the copies.
//! 3. *Thin* the frames to those of a better channel. A frame that now decodes gets weight 0. Loss
//!    is monotone in the erasures, so no failure of the better channel is out of reach.
//! 4. *Seed*: replace the frames that hold a known stopping set by a direct sample of such frames.
//!
//! Each step keeps the expected weights right, but for the tuning of step sizes on the population
//! itself, whose effect is of the order of 1 / [`LANES`].

use std::array;

use libm::{exp, log};
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::marks::{LANES, Lanes, Markov, Marks, Random, Replaced, WORDS, resample, uniform};
use super::sets::KnownSets;
use crate::code::Code;
use crate::ensemble::Window;
use crate::simulation::interrupt::Interrupt;
use crate::simulation::sliced::{Instructions, LossCounter, Row};
use crate::support::Cancelled;

/// The share of the weight that should survive a level.
const SURVIVAL: f64 = 0.5;
/// The Metropolis steps at each level.
const MOVES: usize = 3;
/// The share of the steps that should be accepted.
const ACCEPTANCE: f64 = 0.25;
/// The longest code that is estimated. A thread takes about 200 bytes for each symbol.
pub const MOST_SYMBOLS: usize = 2_500_000;
/// No run follows a CER below this.
pub const LOWEST_CER: f64 = 1e-30;
/// Between requested channels, seeding waits until the known sets have this share of the weight.
const SEEDING_SHARE: f64 = 0.003;

/// A code with its decoder and the stopping sets known for that.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The code.
    pub code: &'a Code,
    /// The decoder, which peels to the end at each place.
    pub window: Window,
    /// The number of targeted steps.
    pub targets: usize,
    /// The stopping sets that were found.
    pub sets: &'a KnownSets,
}

/// What one run gives for one channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// The codeword error rate.
    pub cer: f64,
    /// The symbol error rate.
    pub ser: f64,
    /// Whether the run stopped on a worse channel, where the rates were already negligible.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cut_short: bool,
}

/// One run of splitting, which visits channels of one burst length by falling erasure rate.
pub struct Descent<'a> {
    problem: Problem<'a>,
    interrupt: &'a Interrupt<'a>,
    random: Random,
    negligible: f64,
    /// The sampler, at the last channel visited, with its result there.
    last: Option<(Sampler<'a>, Sample)>,
    batches: u64,
}

impl<'a> Descent<'a> {
    /// Run number `index` of `seed`. It does not follow a CER below `negligible`, which is positive.
    pub fn new(
        problem: Problem<'a>,
        seed: u64,
        index: u64,
        negligible: f64,
        interrupt: &'a Interrupt,
    ) -> Self {
        let key = xxh3_64([seed, index].map(u64::to_le_bytes).as_flattened());
        Self {
            problem,
            interrupt,
            random: Random::seed_from_u64(key),
            negligible,
            last: None,
            batches: 0,
        }
    }

    /// The error rates on `channel`, which is better than all the earlier ones.
    pub fn visit(&mut self, channel: Markov) -> Result<Sample, Cancelled> {
        let mut sampler = match self.last.take() {
            Some((sampler, sample)) if sample.cut_short => {
                self.last = Some((sampler, sample));
                return Ok(sample);
            }
            // A BEC is a tilt of every other, so the descent can go on. With memory, a tilt changes
            // the burst length, so each channel needs its own descent. While most frames fail,
            // a new start locates the waterfall in fewer levels.
            Some((sampler, sample)) if channel.is_memoryless() && sample.cer < 0.5 => sampler,
            _ => Sampler::start(
                self.problem,
                channel,
                self.random.next_u64(),
                self.interrupt,
            )?,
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

/// A batch of frames, each with a weight and the number of symbols that it loses.
struct Population {
    marks: Marks,
    weights: [f64; LANES],
    lost: [usize; LANES],
}

impl Population {
    /// Finds the loss of each frame, and takes the weight from those that decode.
    fn decode(&mut self, decoder: &mut LossCounter<WORDS>) -> Result<(), Cancelled> {
        let lost = decoder.decode(self.marks.erasures())?;
        self.lost = array::from_fn(|lane| lost.in_lane(lane));
        for lane in (0..LANES).filter(|&lane| self.lost[lane] == 0) {
            self.weights[lane] = 0.0;
        }
        Ok(())
    }

    fn cer(&self) -> f64 {
        self.weights.iter().sum()
    }

    fn mean_loss(&self) -> f64 {
        let frames = self.weights.iter().zip(self.lost);
        frames.map(|(weight, lost)| weight * lost as f64).sum()
    }
}

/// The sequential Monte Carlo sampler, at the channel that it has reached.
struct Sampler<'a> {
    problem: Problem<'a>,
    decoder: LossCounter<'a, WORDS>,
    random: Random,
    channel: Markov,
    frames: Population,
    /// Frames with a known set. While they have weight, no such frame of `frames` has any.
    seeds: Population,
    /// The tilt between two levels, which is adapted to [`SURVIVAL`].
    stride: f64,
    /// The share of the marks that a move redraws, which is adapted to [`ACCEPTANCE`].
    share: f64,
    replaced: Replaced,
    erased: Row<WORDS>,
    /// The batches decoded so far.
    batches: u64,
}

impl<'a> Sampler<'a> {
    /// Starts on the first channel, from `channel` upwards, on which many frames fail.
    fn start(
        problem: Problem<'a>,
        channel: Markov,
        seed: u64,
        interrupt: &'a Interrupt,
    ) -> Result<Self, Cancelled> {
        let Problem {
            code,
            window,
            targets,
            ..
        } = problem;
        let (sent, instructions) = (code.sent_symbols(), Instructions::best());
        let population = || Population {
            marks: Marks::new(sent, channel, instructions),
            weights: [0.0; LANES],
            lost: [0; LANES],
        };
        let mut run = Self {
            problem,
            decoder: LossCounter::new(code, window, targets, instructions, interrupt),
            random: Random::seed_from_u64(seed),
            channel,
            frames: population(),
            seeds: population(),
            // About the width of a waterfall, in log-odds.
            stride: (1.0 / (sent as f64).sqrt()).min(0.25),
            share: 0.3,
            replaced: Replaced::default(),
            erased: Row::new(sent),
            batches: 0,
        };
        let (mut low, mut high, mut tilt) = (0.0, channel.worst_tilt(), 0.0);
        while high - low > 1e-4 {
            match run.draw(channel.tilted(tilt))? {
                ..0.3 => low = tilt,
                0.9.. => high = tilt,
                _ => break,
            }
            tilt = low.midpoint(high);
        }
        // The frames that chose the channel would be a biased sample of it.
        run.draw(channel.tilted(tilt))?;
        Ok(run)
    }

    /// Replaces the population by fresh frames of `channel`, and gives the share that fails.
    fn draw(&mut self, channel: Markov) -> Result<f64, Cancelled> {
        self.channel = channel;
        self.frames.marks.draw(channel, &mut self.random);
        self.frames.weights = [1.0 / LANES as f64; LANES];
        self.decode_frames()?;
        Ok(self.frames.cer())
    }

    /// Descends to `channel`, a tilt of the present channel that is no worse. It stops early if the CER
    /// falls below `negligible`.
    fn descend(&mut self, channel: Markov, negligible: f64) -> Result<Sample, Cancelled> {
        let mut tilt = channel.tilt_to(self.channel);
        while tilt > 1e-12 && self.cer() >= negligible {
            let levels = (tilt / self.stride).ceil();
            let step = tilt / levels;
            tilt -= step;
            self.resample_and_move()?;
            let survival = self.thin(channel.tilted(tilt))?;
            let change = log(SURVIVAL) / log(survival.min(0.99));
            self.stride = (step * change)
                .clamp(self.stride / 3.0, self.stride * 1.5)
                .min(1.0);
            if tilt > 1e-12 {
                self.seed(SEEDING_SHARE * self.cer())?;
            }
        }
        self.seed(0.0)?;
        Ok(Sample {
            cer: self.cer().min(1.0),
            ser: (self.mean_loss() / self.problem.code.symbols() as f64).min(1.0),
            // A population that has died out is a sample of 0, and no sign that the rate is negligible.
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
    /// Large failures can be a small share of the CER and yet most of the SER. So half of the
    /// population goes to frames in proportion to their loss, and the weights make up for that.
    fn resample_and_move(&mut self) -> Result<(), Cancelled> {
        let (cer, typical_loss) = (self.cer(), self.mean_loss() / self.cer());
        let importance = |lost: usize| match lost {
            0 => 0.0,
            _ => (1.0 + lost as f64 / typical_loss) / 2.0,
        };
        let weights = [self.frames.weights, self.seeds.weights].concat();
        let lost = [self.frames.lost, self.seeds.lost].concat();
        let shares = weights
            .iter()
            .zip(&lost)
            .map(|(weight, &lost)| weight * importance(lost));
        let parents = resample(&shares.collect::<Vec<_>>(), &mut self.random);
        self.frames.marks.resample(&self.seeds.marks, &parents);
        self.frames.lost = array::from_fn(|lane| lost[parents[lane]]);
        self.seeds.weights = [0.0; LANES];

        for _ in 0..MOVES {
            let marks = &mut self.frames.marks;
            marks.redraw(
                self.channel,
                self.share,
                &mut self.random,
                &mut self.replaced,
            );
            let proposed = self.decoder.decode(marks.erasures())?;
            self.batches += 1;
            let mut rejected = Lanes::NONE;
            for (lane, lost) in self.frames.lost.iter_mut().enumerate() {
                let proposed = proposed.in_lane(lane);
                if uniform(&mut self.random) * importance(*lost) <= importance(proposed) {
                    *lost = proposed;
                } else {
                    rejected.set(lane, true);
                }
            }
            marks.restore(&self.replaced, rejected);
            let accepted = 1.0 - rejected.count() as f64 / LANES as f64;
            self.share = (self.share * exp(2.0 * (accepted - ACCEPTANCE))).clamp(1e-5, 0.9);
        }
        self.frames.weights = self
            .frames
            .lost
            .map(|lost| cer / LANES as f64 / importance(lost));
        Ok(())
    }

    /// Thins the frames to `channel`, and gives the share of the weight that survives.
    fn thin(&mut self, channel: Markov) -> Result<f64, Cancelled> {
        let before = self.frames.cer();
        self.frames
            .marks
            .thin(self.channel, channel, &mut self.random);
        self.channel = channel;
        self.decode_frames()?;
        Ok(self.frames.cer() / before)
    }

    fn decode_frames(&mut self) -> Result<(), Cancelled> {
        self.batches += 1;
        self.frames.decode(&mut self.decoder)
    }

    /// Samples the frames with a known set directly, if their union bound is above `least`.
    fn seed(&mut self, least: f64) -> Result<(), Cancelled> {
        let sets = self.problem.sets;
        let chances = sets.chances(self.channel);
        let bound = chances.union_bound();
        // Where frames hold many sets at once, the population itself is the better sample.
        if bound <= least || bound > 1.0 {
            return Ok(());
        }
        let held = sets
            .erased_in(&self.frames.marks, &mut self.erased)
            .above(0);
        for lane in (0..LANES).filter(|&lane| held.has(lane)) {
            self.frames.weights[lane] = 0.0;
        }
        chances.draw(&mut self.seeds.marks, &mut self.random);
        let held = sets.erased_in(&self.seeds.marks, &mut self.erased);
        self.seeds.weights =
            array::from_fn(|lane| bound / (LANES * held.in_lane(lane).max(1)) as f64);
        self.batches += 1;
        self.seeds.decode(&mut self.decoder)
    }
}
