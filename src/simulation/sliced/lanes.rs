//! Operations on single lanes of bit-sliced data: counting in each lane, and copying between lanes.
//!
//! A [`LaneCounter`] is a vertical counter. It stores one vector for each binary digit, so one
//! addition updates all lanes. [`gather`] moves frames between lanes by transposing 64 × 64 blocks
//! of bits.

use super::processor::Instructions;
use super::vector::{Bits, Kernel, Vector};

/// A non-negative integer in each lane.
pub struct LaneCounter<const N: usize> {
    digits: Vec<Bits<N>>,
}

impl<const N: usize> LaneCounter<N> {
    /// Counters at zero that can count up to `max`.
    pub fn new(max: usize) -> Self {
        Self {
            digits: vec![Bits::NONE; max.max(8).ilog2() as usize + 1],
        }
    }

    /// Adds one in each lane for every element of `bits` that is set there.
    pub fn add(&mut self, instructions: Instructions, bits: &[[u64; N]]) {
        let (eights, rest) = bits.as_chunks::<8>();
        let digits = &mut self.digits;
        instructions.run(AddEights { digits, eights });
        for &lanes in rest {
            self.increment(Bits(lanes));
        }
    }

    /// Adds one in each of `lanes`.
    pub fn increment(&mut self, lanes: Bits<N>) {
        increment(&mut self.digits, lanes);
    }

    /// The number in one lane.
    pub fn in_lane(&self, lane: usize) -> usize {
        let digits = self.digits.iter().rev();
        digits.fold(0, |number, digit| 2 * number + usize::from(digit.has(lane)))
    }

    /// The numbers in all `LANES` lanes.
    pub fn numbers<const LANES: usize>(&self) -> [u32; LANES] {
        let mut numbers = [0; LANES];
        for (position, digit) in self
            .digits
            .iter()
            .enumerate()
            .filter(|(_, digit)| digit.any())
        {
            let halves = digit
                .0
                .iter()
                .flat_map(|&word| [word as u32, (word >> 32) as u32]);
            for (numbers, half) in numbers.as_chunks_mut::<32>().0.iter_mut().zip(halves) {
                for (bit, number) in numbers.iter_mut().enumerate() {
                    *number |= u32::from(half & (1 << bit) != 0) << position;
                }
            }
        }
        numbers
    }

    /// The lanes whose number is above `bound`, which is within the counter's range.
    pub fn above(&self, bound: usize) -> Bits<N> {
        let digits = self.digits.iter().enumerate();
        digits.fold(Bits::NONE, |above, (position, &digit)| {
            match bound >> position & 1 {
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
            .map(|(position, &lanes)| u128::from(self.total_in(lanes)) << position)
            .sum()
    }

    fn total_in(&self, lanes: Bits<N>) -> u64 {
        let digits = self.digits.iter().enumerate();
        digits
            .map(|(position, &digit)| (digit & lanes).count() << position)
            .sum()
    }
}

/// Adds symbols eight at a time with a tree of carry-save adders (the Harley-Seal population count).
struct AddEights<'a, const N: usize> {
    digits: &'a mut [Bits<N>],
    eights: &'a [[[u64; N]; 8]],
}

impl<const N: usize> Kernel<N> for AddEights<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        let (low, high) = self.digits.split_at_mut(3);
        let (mut ones, mut twos, mut fours) =
            (V::load(low[0].0), V::load(low[1].0), V::load(low[2].0));
        for eight in self.eights {
            let mut carries = [ones; 4];
            for pair in 0..4 {
                carries[pair] = sum(
                    &mut ones,
                    V::load(eight[2 * pair]),
                    V::load(eight[2 * pair + 1]),
                );
            }
            let first = sum(&mut twos, carries[0], carries[1]);
            let second = sum(&mut twos, carries[2], carries[3]);
            increment(high, sum(&mut fours, first, second));
        }
        (low[0].0, low[1].0, low[2].0) = (ones.store(), twos.store(), fours.store());
    }
}

/// A full adder. It adds two bits to `digit`, and returns the carry.
#[inline(always)]
fn sum<const N: usize, V: Vector<N>>(digit: &mut V, left: V, right: V) -> V {
    let carry = (left ^ right).select(*digit, left);
    *digit = *digit ^ left ^ right;
    carry
}

#[inline(always)]
fn increment<const N: usize, V: Vector<N>>(digits: &mut [Bits<N>], mut carry: V) {
    for digit in digits {
        let old = V::load(digit.0);
        (digit.0, carry) = ((old ^ carry).store(), old & carry);
    }
}

/// Replaces each lane of `bits` by a copy of lane `parents[lane]`. A parent of `64 * N` or more
/// names a lane of `others`, which must then be as long as `bits`.
pub fn gather<const N: usize>(
    instructions: Instructions,
    bits: &mut [[u64; N]],
    others: &[[u64; N]],
    parents: &[usize],
) {
    instructions.run(Gather {
        bits,
        others,
        parents,
    });
}

struct Gather<'a, const N: usize> {
    bits: &'a mut [[u64; N]],
    others: &'a [[u64; N]],
    parents: &'a [usize],
}

impl<const N: usize> Kernel<N> for Gather<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        let Self {
            bits,
            others,
            parents,
        } = self;
        // The lanes that keep their frames, and the lanes of each source that are copied elsewhere.
        let (mut kept, mut copied) = (Bits::<N>::NONE, [Bits::<N>::NONE; 2]);
        // After transposing, word `w` of row `b` contains 64 symbols of lane `64 * w + b`.
        let word_of = |lane: usize| (lane / (64 * N) * 64 + lane % 64) * N + lane / 64 % N;
        let mut copies = Vec::with_capacity(64 * N);
        for (lane, &parent) in parents.iter().enumerate() {
            if parent == lane {
                kept.set(lane, true);
            } else {
                copied[parent / (64 * N)].set(parent % (64 * N), true);
                copies.push((word_of(lane) as u16, word_of(parent) as u16));
            }
        }
        let kept = V::load(kept.0);
        let (mut sources, mut block) = ([[[0; N]; 64]; 2], [[0; N]; 64]);
        for (index, bits) in bits.chunks_mut(64).enumerate() {
            let mut is_empty = true;
            for source in 0..2 {
                if copied[source].any() {
                    let rows = match source {
                        0 => &*bits,
                        _ => &others[64 * index..][..bits.len()],
                    };
                    let mut erased = V::splat(0);
                    for (copy, &row) in sources[source].iter_mut().zip(rows) {
                        erased = erased | V::load(row);
                        *copy = row;
                    }
                    // Rows that are zero in the copied lanes are still so once they are transposed.
                    if (erased & V::load(copied[source].0)).any() {
                        transpose::<N, V>(&mut sources[source]);
                        is_empty = false;
                    } else if copied[1 - source].any() {
                        sources[source] = [[0; N]; 64];
                    }
                }
            }
            let mut moved = V::splat(0);
            if !is_empty {
                let (from, to) = (
                    sources.as_flattened().as_flattened(),
                    block.as_flattened_mut(),
                );
                for &(lane, parent) in &copies {
                    to[usize::from(lane) % (64 * N)] = from[usize::from(parent) % (128 * N)];
                }
                transpose::<N, V>(&mut block);
                moved = !kept;
            }
            for (bits, &copy) in bits.iter_mut().zip(&block) {
                *bits = ((V::load(*bits) & kept) | (V::load(copy) & moved)).store();
            }
        }
    }
}

/// Transposes the 64 × 64 matrix in each word, by swapping ever smaller off-diagonal blocks.
#[inline(always)]
fn transpose<const N: usize, V: Vector<N>>(rows: &mut [[u64; N]; 64]) {
    for first in 0..8 {
        swap_blocks::<N, V, 8>(rows, first);
    }
    for first in 0..8 {
        swap_blocks::<N, V, 1>(rows, 8 * first);
    }
}

/// Three stages of [`transpose`], on eight rows that are `STRIDE` apart and stay in registers.
#[inline(always)]
fn swap_blocks<const N: usize, V: Vector<N>, const STRIDE: usize>(
    rows: &mut [[u64; N]; 64],
    first: usize,
) {
    let mut eight = [V::splat(0); 8];
    for row in 0..8 {
        eight[row] = V::load(rows[first + STRIDE * row]);
    }
    macro_rules! stage {
        ($distance:literal: $($upper:literal)*) => {$(
            let width = ($distance * STRIDE) as u64;
            let low_halves = V::splat(u64::MAX / ((1 << width) + 1));
            let (top, bottom) = (eight[$upper], eight[$upper + $distance]);
            let difference = (top.shift_right(width) ^ bottom) & low_halves;
            eight[$upper] = top ^ difference.shift_left(width);
            eight[$upper + $distance] = bottom ^ difference;
        )*};
    }
    stage!(4: 0 1 2 3);
    stage!(2: 0 1 4 5);
    stage!(1: 0 2 4 6);
    for row in 0..8 {
        rows[first + STRIDE * row] = eight[row].store();
    }
}
