//! Counting erased symbols in each lane, with one vector for each binary digit.

use std::ops::Range;

use super::bits::Bits;
use super::frames::{Frames, chunks};
use crate::support::Cancelled;

/// A whole number in each lane.
pub struct Counter<const N: usize> {
    digits: Vec<Bits<N>>,
}

impl<const N: usize> Counter<N> {
    /// Zeros that can count up to `most`.
    pub fn new(most: usize) -> Self {
        Self {
            digits: vec![Bits::NONE; most.max(8).ilog2() as usize + 1],
        }
    }

    /// Adds the erased symbols of `steps`.
    pub fn add(&mut self, frames: &Frames<N>, steps: Range<usize>) -> Result<(), Cancelled> {
        for chunk in chunks(frames.steps.symbols(steps)) {
            frames.interrupt.after(chunk.len())?;
            let (eights, rest) = frames.symbols[chunk].as_chunks::<8>();
            let (low, high) = self.digits.split_at_mut(3);
            frames.instructions.run(
                #[inline(always)]
                || {
                    // Full adders take two inputs at a time, so only one in eight carries far.
                    let (mut ones, mut twos, mut fours) = (low[0], low[1], low[2]);
                    for &[a, b, c, d, e, f, g, h] in eights {
                        let (ab, cd) = (
                            sum(&mut ones, Bits(a), Bits(b)),
                            sum(&mut ones, Bits(c), Bits(d)),
                        );
                        let (ef, gh) = (
                            sum(&mut ones, Bits(e), Bits(f)),
                            sum(&mut ones, Bits(g), Bits(h)),
                        );
                        let (first, second) = (sum(&mut twos, ab, cd), sum(&mut twos, ef, gh));
                        increment(high, sum(&mut fours, first, second));
                    }
                    (low[0], low[1], low[2]) = (ones, twos, fours);
                },
            );
            for &symbol in rest {
                increment(&mut self.digits, Bits(symbol));
            }
        }
        Ok(())
    }

    /// The lanes whose number is above `bound`, which is within the counter's range.
    pub fn above(&self, bound: usize) -> Bits<N> {
        let digits = self.digits.iter().enumerate();
        digits.fold(Bits::NONE, |above, (place, &digit)| {
            match bound >> place & 1 {
                0 => above | digit,
                _ => above & digit,
            }
        })
    }

    /// The sum of the numbers.
    pub fn total(&self) -> u64 {
        self.total_in(Bits::ALL)
    }

    /// The sum of their squares.
    pub fn total_of_squares(&self) -> u128 {
        let digits = self
            .digits
            .iter()
            .enumerate()
            .filter(|(_, digit)| digit.any());
        digits
            .map(|(place, &lanes)| u128::from(self.total_in(lanes)) << place)
            .sum()
    }

    fn total_in(&self, lanes: Bits<N>) -> u64 {
        let digits = self.digits.iter().enumerate();
        digits
            .map(|(place, &digit)| (digit & lanes).count() << place)
            .sum()
    }
}

/// Adds two bits to `digit`, and gives the carry.
#[inline(always)]
fn sum<const N: usize>(digit: &mut Bits<N>, left: Bits<N>, right: Bits<N>) -> Bits<N> {
    let carry = (left ^ right).select(*digit, left);
    *digit = *digit ^ left ^ right;
    carry
}

#[inline(always)]
fn increment<const N: usize>(digits: &mut [Bits<N>], mut carry: Bits<N>) {
    for digit in digits {
        (*digit, carry) = (*digit ^ carry, *digit & carry);
    }
}
