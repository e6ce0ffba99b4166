//! Bit vectors, and the operations that the kernels are written in.
//!
//! A [`Kernel`] is an inner loop that is written once, against the [`Vector`] trait, and is
//! compiled for each kind of register. [`Bits`] is the plain form, which the code outside the
//! kernels uses.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Deref, DerefMut, Not};

use wide::u64x4;

/// One bit for each of `64 * N` lanes. Lane `64 * w + b` is bit `b` of word `w`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits<const N: usize>(pub [u64; N]);

impl<const N: usize> Bits<N> {
    pub const NONE: Self = Self([0; N]);
    pub const ALL: Self = Self([!0; N]);

    /// The first `count` lanes.
    pub fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| {
            match count.saturating_sub(64 * word) {
                lanes @ 0..64 => (1 << lanes) - 1,
                _ => !0,
            }
        }))
    }

    /// The lanes for which `is_set` returns true. It is called in ascending order.
    pub fn from_fn(mut is_set: impl FnMut(usize) -> bool) -> Self {
        Self(std::array::from_fn(|word| {
            (0..64).fold(0, |bits, bit| {
                bits | u64::from(is_set(64 * word + bit)) << bit
            })
        }))
    }

    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    /// The lanes that are set, in ascending order.
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        (0..N).flat_map(move |word| {
            let rest = |bits: &u64| Some(bits & bits.wrapping_sub(1));
            let remaining = std::iter::successors(Some(self.0[word]), rest);
            (remaining.take_while(|&bits| bits != 0))
                .map(move |bits| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    pub fn set(&mut self, lane: usize, value: bool) {
        let word = &mut self.0[lane / 64];
        *word = *word & !(1 << (lane % 64)) | u64::from(value) << (lane % 64);
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, join: impl Fn(u64, u64) -> u64) -> Self {
        for word in 0..N {
            self.0[word] = join(self.0[word], other.0[word]);
        }
        self
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        let mut all = 0;
        for word in self.0 {
            all |= word;
        }
        all != 0
    }

    #[inline(always)]
    pub fn count(self) -> u64 {
        let mut count = 0;
        for word in self.0 {
            count += u64::from(word.count_ones());
        }
        count
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $sign:tt $(, $assign_trait:ident $assign:ident)?) => {
        impl<const N: usize> $trait for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |left, right| left $sign right)
            }
        }
        $(impl<const N: usize> $assign_trait for Bits<N> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = *self $sign other;
            }
        })?
    };
}
operator!(BitAnd bitand &, BitAndAssign bitand_assign);
operator!(BitOr bitor |, BitOrAssign bitor_assign);
operator!(BitXor bitxor ^);

impl<const N: usize> Not for Bits<N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// An array of [`Bits`] that starts on a cache line, so that no vector straddles two lines.
pub struct AlignedBits<const N: usize> {
    words: Vec<u64>,
    start: usize,
    length: usize,
}

impl<const N: usize> AlignedBits<N> {
    const LINE_BYTES: usize = 64;

    pub fn new(length: usize) -> Self {
        let words = vec![0u64; length * N + Self::LINE_BYTES / 8];
        let start = words.as_ptr().addr().wrapping_neg() % Self::LINE_BYTES / 8;
        Self {
            words,
            start,
            length,
        }
    }
}

impl<const N: usize> Deref for AlignedBits<N> {
    type Target = [[u64; N]];

    #[inline(always)]
    fn deref(&self) -> &[[u64; N]] {
        self.words[self.start..][..self.length * N].as_chunks().0
    }
}

impl<const N: usize> DerefMut for AlignedBits<N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [[u64; N]] {
        self.words[self.start..][..self.length * N]
            .as_chunks_mut()
            .0
    }
}

/// An inner loop with its arguments, written for any kind of register.
pub trait Kernel<const N: usize> {
    type Output;

    /// Runs the loop. This method and everything that it calls must be `#[inline(always)]`, or they
    /// would not be compiled with the vector instructions enabled.
    fn run<V: Vector<N>>(self) -> Self::Output;
}

/// A register of `N` words. Arithmetic and shifts act on each word, and wrap.
pub trait Vector<const N: usize>:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    fn load(words: [u64; N]) -> Self;
    fn store(self) -> [u64; N];
    fn splat(word: u64) -> Self;
    fn any(self) -> bool;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn shift_left(self, bits: u64) -> Self;
    fn shift_right(self, bits: u64) -> Self;

    #[inline(always)]
    fn rotate_left(self, bits: u64) -> Self {
        self.shift_left(bits) | self.shift_right(64 - bits)
    }

    /// Takes the bits of `set` where `self` is 1, and the bits of `clear` elsewhere.
    #[inline(always)]
    fn select(self, set: Self, clear: Self) -> Self {
        clear ^ (self & (set ^ clear))
    }
}

/// The portable fallback, on ordinary 64-bit words.
impl<const N: usize> Vector<N> for Bits<N> {
    #[inline(always)]
    fn load(words: [u64; N]) -> Self {
        Self(words)
    }

    #[inline(always)]
    fn store(self) -> [u64; N] {
        self.0
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([word; N])
    }

    #[inline(always)]
    fn any(self) -> bool {
        Bits::any(self)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, u64::wrapping_add)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, u64::wrapping_sub)
    }

    #[inline(always)]
    fn shift_left(self, bits: u64) -> Self {
        self.zip(self, |word, _| word << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: u64) -> Self {
        self.zip(self, |word, _| word >> bits)
    }
}

/// Four words in the 128-bit registers that every processor of the target has. `N` must be 4.
impl<const N: usize> Vector<N> for u64x4 {
    #[inline(always)]
    fn load(words: [u64; N]) -> Self {
        Self::from_array(words[..].try_into().expect("the register has N words"))
    }

    #[inline(always)]
    fn store(self) -> [u64; N] {
        self.to_array()[..]
            .try_into()
            .expect("the register has N words")
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self::splat(word)
    }

    #[inline(always)]
    fn any(self) -> bool {
        let [a, b, c, d] = self.to_array();
        (a | c) | (b | d) != 0
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn shift_left(self, bits: u64) -> Self {
        self << bits as u32
    }

    #[inline(always)]
    fn shift_right(self, bits: u64) -> Self {
        self >> bits as u32
    }
}
