//! Bit-sliced channels, which draw the erasures of several blocks at once.
//!
//! Each 64-bit word of a register is one block, with its own xoshiro256++ generator. The erasures
//! are exactly those that `reference::draw` defines, whatever the width of the register.

use std::array;
use std::cmp::Reverse;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::processor::Instructions;
use super::vector::{Bits, Kernel, Vector};
use crate::simulation::channel::{
    BLOCK_FRAMES, BinaryFraction, ErasureModel, LEADING_DIGITS, Patterns, TIE_ROUNDS, Trace,
    solid_burst_length, solid_burst_start,
};

/// The next word of the xoshiro256++ generator in each word of `state`.
#[inline(always)]
fn next<const N: usize, V: Vector<N>>(state: &mut [V; 4]) -> V {
    let [a, b, c, d] = *state;
    *state = [
        a ^ d ^ b,
        b ^ c ^ a,
        c ^ a ^ b.shift_left(17),
        (d ^ b).rotate_left(45),
    ];
    a.plus(d).rotate_left(23).plus(a)
}

/// A [`BinaryFraction`] split into its leading binary digits, each copied to a whole word, and the rest.
#[derive(Clone, Copy, PartialEq)]
struct Digits {
    leading: [u64; LEADING_DIGITS],
    rest: u64,
}

impl Digits {
    fn new(probability: f64) -> Self {
        let fraction = BinaryFraction::new(probability);
        Self {
            leading: array::from_fn(|position| fraction.digit(position)),
            rest: fraction.rest(),
        }
    }

    /// Sets all bits of each word of `random` that is less than the remaining digits, and clears
    /// the other words.
    #[inline(always)]
    fn exceeds<const N: usize, V: Vector<N>>(&self, random: V) -> V {
        let difference = random
            .shift_right(LEADING_DIGITS as u64)
            .minus(V::splat(self.rest));
        V::splat(0).minus(difference.shift_right(63))
    }
}

/// A two-state Markov channel in each lane.
pub struct MarkovLanes<const N: usize> {
    main: [[u64; N]; 4],
    spare: [Xoshiro256PlusPlus; N],
    /// The probability for the first symbol, until that is drawn.
    first: Option<Digits>,
    /// The probabilities after a received symbol and after an erased one.
    after: [Digits; 2],
    previous: Bits<N>,
}

impl<const N: usize> MarkovLanes<N> {
    fn fill(&mut self, instructions: Instructions, mut symbols: &mut [[u64; N]], lanes: Bits<N>) {
        if let Some(first) = self.first.take_if(|_| !symbols.is_empty()) {
            let head;
            (head, symbols) = symbols.split_at_mut(1);
            instructions.run(DrawMarkov::<N, false> {
                markov: self,
                probabilities: [first; 2],
                symbols: head,
                lanes,
            });
        }
        let (probabilities, markov) = (self.after, self);
        if probabilities[0] == probabilities[1] {
            instructions.run(DrawMarkov::<N, false> {
                markov,
                probabilities,
                symbols,
                lanes,
            });
        } else {
            instructions.run(DrawMarkov::<N, true> {
                markov,
                probabilities,
                symbols,
                lanes,
            });
        }
    }
}

/// Draws symbols as `reference::draw` defines them. With no `MEMORY`, the two probabilities are the same.
struct DrawMarkov<'a, const N: usize, const MEMORY: bool> {
    markov: &'a mut MarkovLanes<N>,
    probabilities: [Digits; 2],
    symbols: &'a mut [[u64; N]],
    lanes: Bits<N>,
}

impl<const N: usize, const MEMORY: bool> Kernel<N> for DrawMarkov<'_, N, MEMORY> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        let Self {
            markov,
            probabilities,
            symbols,
            lanes,
        } = self;
        let [after_received, after_erased] = &probabilities;
        let [a, b, c, d] = markov.main;
        let mut main = [V::load(a), V::load(b), V::load(c), V::load(d)];
        let (mut erased, lanes) = (V::load(markov.previous.0), V::load(lanes.0));
        // Without memory, `erased` is kept XORed with the next digit, which saves an operation.
        let digit = |position| after_received.leading.get(position).unwrap_or(&0);
        let changes: [u64; LEADING_DIGITS] =
            array::from_fn(|position| digit(position) ^ digit(position + 1));
        for symbol in symbols {
            let previous = if MEMORY { erased } else { V::splat(0) };
            let mut open = V::splat(!0);
            erased = V::splat(if MEMORY { 0 } else { after_received.leading[0] });
            for (position, &change) in changes.iter().enumerate() {
                let random = next(&mut main);
                open = open & !random;
                erased = if MEMORY {
                    let digit = previous.select(
                        V::splat(after_erased.leading[position]),
                        V::splat(after_received.leading[position]),
                    );
                    random.select(digit, erased)
                } else {
                    (erased & !random) ^ V::splat(change)
                };
            }
            for _ in 0..TIE_ROUNDS {
                let random = next(&mut main);
                let below =
                    previous.select(after_erased.exceeds(random), after_received.exceeds(random));
                let others = open & open.minus(V::splat(1));
                (erased, open) = (erased | ((open ^ others) & below), others);
            }
            if open.any() {
                erased = erased
                    | V::load(break_ties(
                        &mut markov.spare,
                        &probabilities,
                        previous.store(),
                        open.store(),
                    ));
            }
            *symbol = (erased & lanes).store();
        }
        let [a, b, c, d] = main;
        markov.main = [a.store(), b.store(), c.store(), d.store()];
        markov.previous = Bits(erased.store());
    }
}

/// Draws from the spare streams for the few lanes that the main stream leaves undecided (`open`),
/// and returns those that are erased.
#[cold]
#[inline(never)]
fn break_ties<const N: usize>(
    spare: &mut [Xoshiro256PlusPlus; N],
    probabilities: &[Digits; 2],
    previous: [u64; N],
    open: [u64; N],
) -> [u64; N] {
    array::from_fn(|word| {
        let (mut open, mut erased) = (open[word], 0);
        while open != 0 {
            let lane = open & open.wrapping_neg();
            let probability = &probabilities[usize::from(previous[word] & lane != 0)];
            erased |= lane & probability.exceeds(Bits([spare[word].next_u64()])).0[0];
            open ^= lane;
        }
        erased
    })
}

/// Sets each bit of `bits` independently with probability `probability`, which is below 1.
pub fn fill_bernoulli<const N: usize>(
    instructions: Instructions,
    bits: &mut [[u64; N]],
    probability: f64,
    random: &mut Xoshiro256PlusPlus,
) {
    let mut markov = MarkovLanes {
        main: array::from_fn(|_| array::from_fn(|_| random.next_u64())),
        spare: array::from_fn(|_| Xoshiro256PlusPlus::seed_from_u64(random.next_u64())),
        first: None,
        after: [Digits::new(probability); 2],
        previous: Bits::NONE,
    };
    markov.fill(instructions, bits, Bits::ALL);
}

/// One solid burst in each lane.
pub struct BurstLanes<const N: usize> {
    /// The positions at which bursts start or end, each with its lane, in descending order.
    edges: Vec<(usize, usize)>,
    position: usize,
    inside: Bits<N>,
}

impl<const N: usize> BurstLanes<N> {
    fn fill(&mut self, symbols: &mut [[u64; N]], lanes: Bits<N>) {
        for symbol in symbols {
            while let Some((_, lane)) = self.edges.pop_if(|edge| edge.0 == self.position) {
                self.inside.0[lane / 64] ^= 1 << (lane % 64);
            }
            *symbol = (self.inside & lanes).0;
            self.position += 1;
        }
    }
}

/// A stretch of a recording in each lane.
pub struct TraceLanes {
    trace: Trace,
    /// The next packet of each lane.
    positions: Vec<usize>,
}

impl TraceLanes {
    /// Marks where each lane's bursts begin and end, and then fills them in for all lanes at once.
    fn fill<const N: usize>(&mut self, symbols: &mut [[u64; N]], lanes: Bits<N>) {
        symbols.fill([0; N]);
        for (lane, position) in self.positions.iter_mut().enumerate() {
            if lanes.has(lane) {
                let bursts = self.trace.bursts_within(*position, symbols.len());
                for edge in bursts.flat_map(|burst| [burst.start, burst.end]) {
                    if let Some(symbol) = symbols.get_mut(edge) {
                        symbol[lane / 64] ^= 1 << (lane % 64);
                    }
                }
            }
            *position += symbols.len();
        }
        let mut inside = Bits::NONE;
        for symbol in symbols {
            inside = inside ^ Bits(*symbol);
            *symbol = inside.0;
        }
    }
}

/// Draws the symbols of `N` consecutive blocks, in the order in which they are sent.
pub enum ErasureSource<const N: usize> {
    Markov(Box<MarkovLanes<N>>),
    SolidBurst(BurstLanes<N>),
    Trace(TraceLanes),
}

impl<const N: usize> ErasureSource<N> {
    pub fn new(patterns: &Patterns, first_block: u64, sent: usize) -> Self {
        let blocks: [u64; N] = array::from_fn(|word| first_block + word as u64);
        let mut spare = blocks.map(|block| patterns.spare_stream(block));
        match patterns.channel.model(patterns.rate) {
            ErasureModel::Markov(probabilities) => {
                let states = blocks.map(|block| patterns.main_state(block));
                Self::Markov(Box::new(MarkovLanes {
                    main: array::from_fn(|part| states.map(|state| state[part])),
                    spare,
                    first: Some(Digits::new(probabilities.first)),
                    after: [probabilities.after_received, probabilities.after_erased]
                        .map(Digits::new),
                    previous: Bits::NONE,
                }))
            }
            ErasureModel::SolidBurst => {
                let (length, mut edges) = (solid_burst_length(patterns.rate, sent), Vec::new());
                for lane in 0..64 * N {
                    let start = solid_burst_start(spare[lane / 64].next_u64(), length, sent);
                    edges.extend([(start, lane), (start + length, lane)]);
                }
                edges.sort_unstable_by_key(|&edge| Reverse(edge));
                Self::SolidBurst(BurstLanes {
                    edges,
                    position: 0,
                    inside: Bits::NONE,
                })
            }
            ErasureModel::Trace(trace) => {
                let frames = (first_block * BLOCK_FRAMES..).take(64 * N);
                let starts = frames.map(|frame| trace.frame_start(patterns.seed, frame, sent));
                Self::Trace(TraceLanes {
                    trace: trace.clone(),
                    positions: starts.collect(),
                })
            }
        }
    }

    /// Draws the next symbols. Symbols outside `lanes` are marked as received. `lanes` must be the
    /// same in every call.
    pub fn fill(&mut self, instructions: Instructions, symbols: &mut [[u64; N]], lanes: Bits<N>) {
        match self {
            Self::Markov(markov) => markov.fill(instructions, symbols, lanes),
            Self::SolidBurst(solid) => solid.fill(symbols, lanes),
            Self::Trace(replay) => replay.fill(symbols, lanes),
        }
    }
}

/// For each of `sent` symbols, a bit for each frame of `block` that says whether it is erased.
pub fn erasures_of_block(patterns: &Patterns, block: u64, sent: usize) -> Vec<u64> {
    let mut symbols = vec![[0]; sent];
    ErasureSource::new(patterns, block, sent).fill(Instructions::best(), &mut symbols, Bits::ALL);
    symbols.into_flattened()
}
