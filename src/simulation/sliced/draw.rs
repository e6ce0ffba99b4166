//! Drawing the erasures of several blocks side by side, each from its own streams.

use std::array;
use std::cmp::Reverse;
use std::hint::black_box;

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bits::Bits;
use super::processor::Instructions;
use crate::simulation::channel::{
    Fraction, LEADING_DIGITS, Patterns, TIE_ROUNDS, solid_length, solid_start,
};

/// One xoshiro256++ generator in each word.
#[derive(Clone, Copy)]
struct Generators<const N: usize>([Bits<N>; 4]);

impl<const N: usize> Generators<N> {
    #[inline(always)]
    fn next(&mut self) -> Bits<N> {
        let [a, b, c, d] = self.0;
        self.0 = [
            a ^ d ^ b,
            b ^ c ^ a,
            c ^ a ^ b.map(|word| word << 17),
            (d ^ b).map(|word| word.rotate_left(45)),
        ];
        a.zip(d, |a, d| a.wrapping_add(d).rotate_left(23).wrapping_add(a))
    }
}

/// A [`Fraction`] taken apart for comparing.
#[derive(Clone, Copy)]
struct Digits {
    leading: [u64; LEADING_DIGITS],
    rest: u64,
}

impl Digits {
    fn new(probability: f64) -> Self {
        let fraction = Fraction::new(probability);
        Self {
            leading: array::from_fn(|place| fraction.digit(place)),
            rest: fraction.rest(),
        }
    }

    /// All ones if the random word falls below the remaining digits.
    #[inline(always)]
    fn exceeds(&self, random: u64) -> u64 {
        ((random >> LEADING_DIGITS).wrapping_sub(self.rest) >> 63).wrapping_neg()
    }
}

/// A two-state Markov channel in each lane.
struct Markov<const N: usize> {
    main: Generators<N>,
    spare: [Xoshiro256PlusPlus; N],
    /// The chance for the first symbol, until that is drawn.
    first: Option<Digits>,
    /// The chances after a received symbol and after an erased one.
    after: [Digits; 2],
    previous: Bits<N>,
}

impl<const N: usize> Markov<N> {
    fn fill(&mut self, instructions: Instructions, mut symbols: &mut [[u64; N]], lanes: Bits<N>) {
        if let Some(first) = self.first.take_if(|_| !symbols.is_empty()) {
            let head;
            (head, symbols) = symbols.split_at_mut(1);
            self.fill_with::<false>(instructions, [first; 2], head, lanes);
        }
        let [received, erased] = self.after;
        if (received.leading, received.rest) == (erased.leading, erased.rest) {
            self.fill_with::<false>(instructions, self.after, symbols, lanes);
        } else {
            self.fill_with::<true>(instructions, self.after, symbols, lanes);
        }
    }

    fn fill_with<const MEMORY: bool>(
        &mut self,
        instructions: Instructions,
        chances: [Digits; 2],
        symbols: &mut [[u64; N]],
        lanes: Bits<N>,
    ) {
        instructions.run(
            #[inline(always)]
            || {
                let (mut main, mut previous) = (self.main, self.previous);
                for symbol in symbols {
                    let state = if MEMORY { previous } else { Bits::NONE };
                    let (erased, open) = compare(&mut main, &chances, state);
                    previous = erased;
                    if open.any() {
                        // The copy keeps these in registers on the common path.
                        let [state, erased, open] = black_box([state, erased, open]);
                        previous = break_ties(&mut self.spare, &chances, state, erased, open);
                    }
                    *symbol = (previous & lanes).0;
                }
                (self.main, self.previous) = (main, previous);
            },
        );
    }
}

/// The lanes erased, and the rare lanes that the main stream leaves undecided.
#[inline(always)]
fn compare<const N: usize>(
    main: &mut Generators<N>,
    [after_received, after_erased]: &[Digits; 2],
    state: Bits<N>,
) -> (Bits<N>, Bits<N>) {
    let (mut erased, mut open) = (Bits::NONE, Bits::ALL);
    for place in 0..LEADING_DIGITS {
        let digit = state.select(
            Bits::splat(after_erased.leading[place]),
            Bits::splat(after_received.leading[place]),
        );
        let random = main.next();
        erased = random.select(digit, erased);
        open &= !random;
    }
    for _ in 0..TIE_ROUNDS {
        let random = main.next();
        let below = state.select(
            random.map(|word| after_erased.exceeds(word)),
            random.map(|word| after_received.exceeds(word)),
        );
        let others = open & open.map(|word| word.wrapping_sub(1));
        erased |= (open ^ others) & below;
        open = others;
    }
    (erased, open)
}

#[cold]
#[inline(never)]
fn break_ties<const N: usize>(
    spare: &mut [Xoshiro256PlusPlus; N],
    chances: &[Digits; 2],
    state: Bits<N>,
    mut erased: Bits<N>,
    open: Bits<N>,
) -> Bits<N> {
    for (word, mut open) in open.0.into_iter().enumerate() {
        while open != 0 {
            let lane = open & open.wrapping_neg();
            let chance = &chances[usize::from(state.0[word] & lane != 0)];
            erased.0[word] |= lane & chance.exceeds(spare[word].next_u64());
            open ^= lane;
        }
    }
    erased
}

/// One solid burst in each lane.
struct Solid<const N: usize> {
    /// Where a lane's burst starts or ends, the nearest last.
    edges: Vec<(usize, usize)>,
    position: usize,
    inside: Bits<N>,
}

impl<const N: usize> Solid<N> {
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

/// Draws the symbols of `N` consecutive blocks in the order in which they are sent.
pub struct Drawer<const N: usize> {
    markov: Option<Markov<N>>,
    solid: Solid<N>,
}

impl<const N: usize> Drawer<N> {
    pub fn new(patterns: &Patterns, first_block: u64, sent: usize) -> Self {
        let blocks: [u64; N] = array::from_fn(|word| first_block + word as u64);
        let mut spare = blocks.map(|block| patterns.spare_stream(block));
        let mut solid = Solid {
            edges: Vec::new(),
            position: 0,
            inside: Bits::NONE,
        };
        let Some(chances) = patterns.channel.chances(patterns.rate) else {
            let length = solid_length(patterns.rate, sent);
            for lane in 0..64 * N {
                let start = solid_start(spare[lane / 64].next_u64(), length, sent);
                solid.edges.extend([(start, lane), (start + length, lane)]);
            }
            solid.edges.sort_unstable_by_key(|&edge| Reverse(edge));
            return Self {
                markov: None,
                solid,
            };
        };
        let states = blocks.map(|block| patterns.main_state(block));
        let markov = Some(Markov {
            main: Generators(array::from_fn(|part| Bits(states.map(|state| state[part])))),
            spare,
            first: Some(Digits::new(chances.first)),
            after: [chances.after_received, chances.after_erased].map(Digits::new),
            previous: Bits::NONE,
        });
        Self { markov, solid }
    }

    /// Draws the next symbols. Outside `lanes` they come out as received.
    pub fn fill(&mut self, instructions: Instructions, symbols: &mut [[u64; N]], lanes: Bits<N>) {
        match &mut self.markov {
            Some(markov) => markov.fill(instructions, symbols, lanes),
            None => self.solid.fill(symbols, lanes),
        }
    }
}
