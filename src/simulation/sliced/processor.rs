//! Choosing the vector instructions at run time.

use std::fmt;

use super::bits::Bits;
use super::vector::Kernel;
#[cfg(target_arch = "x86_64")]
use super::x86;

/// A set of instructions that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instructions(Set);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Set {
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
            (Set::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Set::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Set::Avx512,
                is_x86_feature_detected!("avx2") && is_x86_feature_detected!("avx512f"),
            ),
        ];
        (sets.into_iter())
            .filter_map(|(set, present)| present.then_some(Self(set)))
            .collect()
    }

    /// The fastest set that this processor has.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Set::Portable))
    }

    /// Whether a register holds 512 bits.
    pub(super) fn is_widest(self) -> bool {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => true,
            _ => false,
        }
    }

    /// Runs `kernel` on the registers that hold `N` words, or on plain words if there are none.
    #[cfg_attr(target_arch = "x86_64", expect(unsafe_code))]
    pub(super) fn run<const N: usize, K: Kernel<N>>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: only `available` makes this value, after detecting AVX-512.
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 if const { N == 8 } => unsafe { x86::with_avx512(kernel) },
            // SAFETY: only `available` makes either value, after detecting AVX2.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 | Set::Avx512 if const { N == 4 } => unsafe { x86::with_avx2(kernel) },
            _ if const { N == 4 } => kernel.run::<wide::u64x4>(),
            _ => kernel.run::<Bits<N>>(),
        }
    }
}

impl fmt::Display for Instructions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "AVX-512",
        })
    }
}
