//! Choosing the vector instructions at run time, and the x86-64 registers.

use std::fmt;

use super::vector::{Bits, Kernel};

/// A set of instructions that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instructions(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    /// What every processor of the target has: SSE2 on x86-64, NEON on 64-bit ARM.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Every set that this processor has, the fastest last.
    pub fn available() -> Vec<Self> {
        let sets = [
            (InstructionSet::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, x86::has_avx2()),
            #[cfg(target_arch = "x86_64")]
            (
                InstructionSet::Avx512,
                x86::has_avx2() && is_x86_feature_detected!("avx512f"),
            ),
        ];
        (sets.into_iter())
            .filter_map(|(set, present)| present.then_some(Self(set)))
            .collect()
    }

    /// The fastest set that this processor has.
    pub fn best() -> Self {
        Self::available()
            .pop()
            .unwrap_or(Self(InstructionSet::Portable))
    }

    /// Whether a register has 512 bits.
    pub(super) fn is_widest(self) -> bool {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => true,
            _ => false,
        }
    }

    /// Runs `kernel` on the registers of `N` words, or on plain words if there are none.
    #[cfg_attr(target_arch = "x86_64", expect(unsafe_code))]
    pub(super) fn run<const N: usize, K: Kernel<N>>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: only `available` makes this value, after detecting AVX-512.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 if const { N == 8 } => unsafe { x86::with_avx512(kernel) },
            // SAFETY: only `available` makes either value, after detecting AVX2.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 | InstructionSet::Avx512 if const { N == 4 } => unsafe {
                x86::with_avx2(kernel)
            },
            _ if const { N == 4 } => kernel.run::<wide::u64x4>(),
            _ => kernel.run::<Bits<N>>(),
        }
    }
}

impl fmt::Display for Instructions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            InstructionSet::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => "AVX-512",
        })
    }
}

/// AVX2 and AVX-512 registers. Only [`Instructions::run`] calls into this module, and only after the
/// instructions have been detected.
#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code)]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;
    use std::ops::{BitAnd, BitOr, BitXor, Not};

    use crate::simulation::sliced::vector::{Kernel, Vector};

    /// Whether the processor has AVX2, and the population count that always comes with it.
    pub fn has_avx2() -> bool {
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
    }

    /// Runs `kernel` on 256-bit registers. `N` must be 4.
    #[target_feature(enable = "avx2,popcnt")]
    pub fn with_avx2<const N: usize, K: Kernel<N>>(kernel: K) -> K::Output {
        kernel.run::<Avx2>()
    }

    /// Runs `kernel` on 512-bit registers. `N` must be 8.
    #[target_feature(enable = "avx512f,popcnt")]
    pub fn with_avx512<const N: usize, K: Kernel<N>>(kernel: K) -> K::Output {
        kernel.run::<Avx512>()
    }

    macro_rules! intrinsic {
        ($call:expr) => {
            // SAFETY: the register types are private, and reach a kernel only through the two functions
            // above, whose callers detected the instructions. Any bits are a valid register or array.
            unsafe { $call }
        };
    }

    macro_rules! operator {
        ($name:ident, $trait:ident, $method:ident, $intrinsic:ident) => {
            impl $trait for $name {
                type Output = Self;

                #[inline(always)]
                fn $method(self, other: Self) -> Self {
                    Self(intrinsic!($intrinsic(self.0, other.0)))
                }
            }
        };
    }

    macro_rules! register {
        (
            $name:ident($raw:ty, $words:literal): $and:ident $or:ident $xor:ident $splat:ident
            $add:ident $subtract:ident $left:ident $right:ident, any($value:ident) = $any:expr
        ) => {
            #[derive(Clone, Copy)]
            struct $name($raw);

            operator!($name, BitAnd, bitand, $and);
            operator!($name, BitOr, bitor, $or);
            operator!($name, BitXor, bitxor, $xor);

            impl Not for $name {
                type Output = Self;

                #[inline(always)]
                fn not(self) -> Self {
                    self ^ Self(intrinsic!($splat(-1)))
                }
            }

            impl<const N: usize> Vector<N> for $name {
                #[inline(always)]
                fn load(words: [u64; N]) -> Self {
                    let words = words[..].try_into().expect("the register has N words");
                    Self(intrinsic!(transmute::<[u64; $words], $raw>(words)))
                }

                #[inline(always)]
                fn store(self) -> [u64; N] {
                    let words = intrinsic!(transmute::<$raw, [u64; $words]>(self.0));
                    words[..].try_into().expect("the register has N words")
                }

                #[inline(always)]
                fn splat(word: u64) -> Self {
                    Self(intrinsic!($splat(word.cast_signed())))
                }

                #[inline(always)]
                fn any(self) -> bool {
                    let $value = self.0;
                    intrinsic!($any)
                }

                #[inline(always)]
                fn plus(self, other: Self) -> Self {
                    Self(intrinsic!($add(self.0, other.0)))
                }

                #[inline(always)]
                fn minus(self, other: Self) -> Self {
                    Self(intrinsic!($subtract(self.0, other.0)))
                }

                #[inline(always)]
                fn shift_left(self, bits: u64) -> Self {
                    Self(intrinsic!($left(self.0, $splat(bits.cast_signed()))))
                }

                #[inline(always)]
                fn shift_right(self, bits: u64) -> Self {
                    Self(intrinsic!($right(self.0, $splat(bits.cast_signed()))))
                }
            }
        };
    }

    register! {
        Avx2(__m256i, 4): _mm256_and_si256 _mm256_or_si256 _mm256_xor_si256 _mm256_set1_epi64x
        _mm256_add_epi64 _mm256_sub_epi64 _mm256_sllv_epi64 _mm256_srlv_epi64,
        any(value) = _mm256_testz_si256(value, value) == 0
    }

    register! {
        Avx512(__m512i, 8): _mm512_and_si512 _mm512_or_si512 _mm512_xor_si512 _mm512_set1_epi64
        _mm512_add_epi64 _mm512_sub_epi64 _mm512_sllv_epi64 _mm512_srlv_epi64,
        any(value) = _mm512_test_epi32_mask(value, value) != 0
    }
}
