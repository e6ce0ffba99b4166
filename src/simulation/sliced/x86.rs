//! AVX2 and AVX-512 registers. Nothing but [`Instructions::run`](super::Instructions::run) names
//! this module, and it calls in only once it has detected the instructions.
#![expect(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::vector::{Kernel, Vector};

/// Runs `kernel` on 256-bit registers. `N` must be 4.
#[target_feature(enable = "avx2")]
pub fn with_avx2<const N: usize, K: Kernel<N>>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

/// Runs `kernel` on 512-bit registers. `N` must be 8.
#[target_feature(enable = "avx512f")]
pub fn with_avx512<const N: usize, K: Kernel<N>>(kernel: K) -> K::Output {
    kernel.run::<Avx512>()
}

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the register types are private, and reach a kernel only through the two functions
        // above, whose callers vouch for the instructions. Any bits are a valid register or array.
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
            fn shift_left(self, places: u64) -> Self {
                Self(intrinsic!($left(self.0, $splat(places.cast_signed()))))
            }

            #[inline(always)]
            fn shift_right(self, places: u64) -> Self {
                Self(intrinsic!($right(self.0, $splat(places.cast_signed()))))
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
