//! Erasure patterns as functions of independent random bits, which splitting can thin and redraw.
//!
//! The erasures of a Gilbert-Elliott channel are not independent, so they are derived from bits
//! that are, called *marks*. Each sent symbol has a *stay* mark and a *start* mark. The symbol is
//! erased if its stay mark is set, and either the previous symbol is erased or its start mark is
//! set too. One more mark stands for the symbol before the frame. The BEC needs only stay marks.
//!
//! Removing a mark never adds an erasure. *Thinning*, which removes marks at random, therefore
//! turns frames of one channel into frames of a better one.

use libm::{exp, log, log1p};
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::code::Code;
use crate::ensemble::ErasureRate;
use crate::simulation::channel::{Channel, ErasureModel};
use crate::simulation::sliced::{
    AlignedBits, Bits, Instructions, RedrawLoose, fill_bernoulli, gather,
};

/// The number of words in a batch. It is the same on every processor, so that the estimates are
/// too.
pub const WORDS: usize = 4;
/// The number of frames in a batch.
pub const LANES: usize = 64 * WORDS;

pub type Lanes = Bits<WORDS>;
pub type Random = Xoshiro256PlusPlus;

/// A two-state Markov channel with `start <= stay`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MarkovChannel {
    /// The probability of an erasure after a received symbol.
    start: f64,
    /// The probability of an erasure after an erasure.
    stay: f64,
}

impl MarkovChannel {
    /// `channel` at `rate`, if thinning can reach it. That excludes channels that are not Markov
    /// chains, and bursts shorter than those of independent erasures: Δ < 1 / (1 − ε).
    pub fn of(channel: &Channel, rate: ErasureRate) -> Option<Self> {
        let ErasureModel::Markov(probabilities) = channel.model(rate) else {
            return None;
        };
        let (start, stay) = (probabilities.after_received, probabilities.after_erased);
        // The margin keeps rounding errors from rejecting a channel that is exactly at the limit.
        (start <= stay * (1.0 + 1e-12)).then_some(Self {
            start: start.min(stay),
            stay,
        })
    }

    /// The channel with the odds of both probabilities multiplied by e^`tilt`.
    ///
    /// These channels are the exponential tilts by the number of erasures. A positive tilt gives
    /// both more bursts and longer ones, which is also how the rare frames with many erasures look
    /// on this channel.
    pub fn tilted(self, tilt: f64) -> Self {
        let raise =
            |probability: f64| probability / (probability + (1.0 - probability) * exp(-tilt));
        Self {
            start: raise(self.start),
            stay: raise(self.stay),
        }
    }

    /// The tilt at which practically every symbol is erased.
    pub fn worst_tilt(self) -> f64 {
        12.0 - log_odds(self.start)
    }

    /// The tilt that gives this channel the stay probability of `other`.
    pub fn tilt_to(self, other: Self) -> f64 {
        log_odds(other.stay) - log_odds(self.stay)
    }

    pub fn is_memoryless(self) -> bool {
        self.start == self.stay
    }

    pub fn erasure_rate(self) -> f64 {
        self.start / (1.0 - self.memory())
    }

    /// The probability that a symbol copies the one before it: it has a stay mark and no start mark.
    fn memory(self) -> f64 {
        self.stay - self.start
    }

    /// The probability of an erasure `distance` symbols after an erasure.
    fn erased_after(self, distance: u32) -> f64 {
        let rate = self.erasure_rate();
        rate + (1.0 - rate) * self.memory().powi(distance as i32)
    }

    /// The probability that all of `positions`, which are in ascending order, are erased.
    pub fn probability_of(self, positions: &[u32]) -> f64 {
        let first = positions.first().map_or(1.0, |_| self.erasure_rate());
        let gaps = positions.windows(2).map(|pair| pair[1] - pair[0]);
        gaps.fold(first, |probability, gap| {
            probability * self.erased_after(gap)
        })
    }

    /// The probability of each kind of mark, in the order of [`Marks::rows`].
    fn mark_probabilities(self) -> [f64; 3] {
        [self.stay, self.start / self.stay, self.erasure_rate()]
    }
}

impl Channel {
    /// Whether splitting can estimate error rates at `rate`.
    pub fn can_be_thinned(&self, rate: ErasureRate) -> bool {
        MarkovChannel::of(self, rate).is_some()
    }
}

fn log_odds(probability: f64) -> f64 {
    log(probability / (1.0 - probability))
}

/// The indices of [`Marks::rows`].
const STAY: usize = 0;
const START: usize = 1;
const BEFORE_FRAME: usize = 2;

/// The marks of a batch of frames.
pub struct Marks {
    /// The stay marks and, on a channel with memory, the start marks and the mark before the frame.
    rows: Vec<AlignedBits<WORDS>>,
    instructions: Instructions,
}

/// The marks that [`Marks::redraw`] replaced: for each row, positions and their former bits.
#[derive(Default)]
pub struct Replaced([Vec<(u32, Lanes)>; 3]);

/// The number of marks that are drawn at a time. It is small enough for the first-level cache.
const CHUNK: usize = 512;

impl Marks {
    pub fn new(sent: usize, channel: MarkovChannel, instructions: Instructions) -> Self {
        let lengths = [sent, sent, 1].into_iter();
        let rows = lengths.take(if channel.is_memoryless() { 1 } else { 3 });
        Self {
            rows: rows.map(AlignedBits::new).collect(),
            instructions,
        }
    }

    /// Draws every frame afresh.
    pub fn draw(&mut self, channel: MarkovChannel, random: &mut Random) {
        for (row, probability) in self.rows.iter_mut().zip(channel.mark_probabilities()) {
            fill_bernoulli(self.instructions, row, probability, random);
        }
    }

    /// Removes marks at random, so that frames of the channel `from` become frames of `to`.
    pub fn thin(&mut self, from: MarkovChannel, to: MarkovChannel, random: &mut Random) {
        let mut removed = [[0; WORDS]; CHUNK];
        let probabilities = from
            .mark_probabilities()
            .into_iter()
            .zip(to.mark_probabilities());
        for (row, (old, new)) in self.rows.iter_mut().zip(probabilities) {
            for marks in row.chunks_mut(CHUNK) {
                let removed = &mut removed[..marks.len()];
                fill_bernoulli(self.instructions, removed, 1.0 - new / old, random);
                for (mark, &removed) in marks.iter_mut().zip(&*removed) {
                    *mark = (Bits(*mark) & !Bits(removed)).0;
                }
            }
        }
    }

    /// Draws a random `fraction` of the marks afresh. All lanes use the same positions, so that the cost
    /// is in proportion to the fraction.
    pub fn redraw(
        &mut self,
        channel: MarkovChannel,
        fraction: f64,
        random: &mut Random,
        replaced: &mut Replaced,
    ) {
        let mut fresh = [[0; WORDS]; CHUNK];
        let scale = 1.0 / log1p(-fraction);
        let rows = self.rows.iter_mut().zip(channel.mark_probabilities());
        for ((row, probability), replaced) in rows.zip(&mut replaced.0) {
            replaced.clear();
            let mut gap = || (log(uniform(random)) * scale) as usize;
            let mut position = gap();
            while let Some(&mark) = row.get(position) {
                replaced.push((position as u32, Bits(mark)));
                position += 1 + gap();
            }
            for positions in replaced.chunks(CHUNK) {
                let fresh = &mut fresh[..positions.len()];
                fill_bernoulli(self.instructions, fresh, probability, random);
                for (&(position, _), &mark) in positions.iter().zip(&*fresh) {
                    row[position as usize] = mark;
                }
            }
        }
    }

    /// The erasures of a batch on the BEC, where they are the only marks.
    pub fn independent_erasures(&mut self) -> &mut [[u64; WORDS]] {
        debug_assert_eq!(self.rows.len(), 1, "the channel has memory");
        &mut self.rows[STAY]
    }

    /// On the BEC, draws each [loose](RedrawLoose) symbol afresh, and keeps `residual` up to date.
    /// This is a sweep of Gibbs sampling, since whether a symbol is loose does not depend on its own
    /// value.
    pub fn redraw_loose(
        &mut self,
        code: &Code,
        residual: &mut [[u64; WORDS]],
        channel: MarkovChannel,
        random: &mut Random,
    ) {
        let instructions = self.instructions;
        let erasures = self.independent_erasures();
        // Lanes that are 64 apart are seldom copies of one frame, so they can use the same bits.
        let mut fresh = vec![[0; WORDS]; erasures.len().div_ceil(WORDS)];
        fill_bernoulli(instructions, &mut fresh, channel.stay, random);
        let punctured = code.punctured().iter().map(|&symbol| symbol as usize);
        let mut first = 0;
        for (skipped, end) in punctured.chain([code.symbols()]).enumerate() {
            let sent = first - skipped..end - skipped;
            RedrawLoose {
                code,
                residual,
                first,
                erasures: &mut erasures[sent.clone()],
                fresh: &fresh.as_flattened()[sent],
            }
            .run_with(instructions);
            first = end + 1;
        }
    }

    /// Undoes a [`redraw`](Self::redraw) in `lanes`.
    pub fn restore(&mut self, replaced: &Replaced, lanes: Lanes) {
        for (row, replaced) in self.rows.iter_mut().zip(&replaced.0) {
            for &(position, old) in replaced {
                let mark = &mut row[position as usize];
                *mark = (Bits(*mark) & !lanes | old & lanes).0;
            }
        }
    }

    /// Replaces each frame by a copy of its parent. Parents from [`LANES`] on are frames of `others`.
    pub fn resample(&mut self, others: &Self, parents: &[usize]) {
        for (row, others) in self.rows.iter_mut().zip(&others.rows) {
            gather(self.instructions, row, others, parents);
        }
    }

    /// Turns a frame fresh from [`draw`](Self::draw) into a draw conditional on the erasure of
    /// `positions`, which are in ascending order.
    ///
    /// A symbol is erased when the stay marks before it reach back to a start mark, or to a symbol
    /// that is known to be erased. The length of that run is drawn from its conditional distribution.
    pub fn erase(
        &mut self,
        lane: usize,
        positions: &[u32],
        channel: MarkovChannel,
        random: &mut Random,
    ) {
        let mut set = |row: usize, position: u32, value: bool| {
            if let Some(row) = self.rows.get_mut(row) {
                let mut mark = Bits(row[position as usize]);
                mark.set(lane, value);
                row[position as usize] = mark.0;
            }
        };
        let mut free_from = 0;
        for &position in positions {
            let probability = match free_from {
                0 => channel.erasure_rate(),
                _ => channel.erased_after(position + 1 - free_from),
            };
            let (mut left, mut starts_here) = (uniform(random) * probability, channel.start);
            for earlier in (free_from..=position).rev() {
                left -= starts_here;
                let starts = left <= 0.0 || channel.is_memoryless();
                set(STAY, earlier, true);
                set(START, earlier, starts);
                if starts {
                    break;
                }
                if earlier == 0 {
                    set(BEFORE_FRAME, 0, true);
                }
                starts_here *= channel.memory();
            }
            free_from = position + 1;
        }
    }

    /// A function whose calls write the erasures of the next sent symbols.
    pub fn erasures(&self) -> impl FnMut(&mut [[u64; WORDS]]) {
        let mut done = 0;
        let mut erased = self
            .rows
            .get(BEFORE_FRAME)
            .map_or(Bits::NONE, |row| Bits(row[0]));
        move |symbols| {
            let positions = done..done + symbols.len();
            done = positions.end;
            let stays = &self.rows[STAY][positions.clone()];
            let Some(starts) = self.rows.get(START) else {
                return symbols.copy_from_slice(stays);
            };
            for ((symbol, &stay), &start) in symbols.iter_mut().zip(stays).zip(&starts[positions]) {
                erased = Bits(stay) & (erased | Bits(start));
                *symbol = erased.0;
            }
        }
    }
}

/// A uniform number in (0, 1]. It uses only the generator's raw words, so that a new version of
/// `rand` cannot change it.
pub fn uniform(random: &mut Random) -> f64 {
    ((random.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// Systematic resampling: [`LANES`] indices, each drawn in proportion to its weight, in ascending order.
/// Some weight must be positive.
pub fn resample(weights: &[f64], random: &mut Random) -> Vec<usize> {
    let spacing = weights.iter().sum::<f64>() / LANES as f64;
    let (offset, mut sum) = (uniform(random), 0.0);
    let mut chosen = Vec::with_capacity(LANES);
    for (index, weight) in weights.iter().enumerate() {
        sum += weight;
        while chosen.len() < LANES && (chosen.len() as f64 + offset) * spacing <= sum {
            chosen.push(index);
        }
    }
    // Rounding can leave the last draw just past the total.
    chosen.resize(LANES, chosen[chosen.len() - 1]);
    chosen
}
