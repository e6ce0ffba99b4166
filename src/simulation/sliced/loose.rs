//! Redrawing the symbols that cannot affect the decoding of any other.
//!
//! The *residual* of a frame is the set of symbols that peeling never recovers. A symbol is *loose*
//! if each of its checks has at least two other symbols in the residual. None of those checks ever
//! recovers anything, whether the symbol is erased or not. So the symbol can be drawn afresh without
//! decoding again: the frame still fails, and the symbol is in the residual exactly if it is erased.

use super::processor::Instructions;
use super::vector::{Kernel, Vector};
use crate::code::Code;

/// Gives each of the consecutive symbols from `first` on its value from `fresh`, in the lanes where
/// it is loose when its turn comes. `erasures` are those symbols as they were received, and
/// `residual` has all the symbols of the code.
pub struct RedrawLoose<'a, const N: usize> {
    pub code: &'a Code,
    pub residual: &'a mut [[u64; N]],
    pub first: usize,
    pub erasures: &'a mut [[u64; N]],
    /// A word for each symbol, which is used for every 64 lanes.
    pub fresh: &'a [u64],
}

impl<const N: usize> RedrawLoose<'_, N> {
    /// Runs the kernel, for callers outside the bit-sliced decoders.
    pub fn run_with(self, instructions: Instructions) {
        instructions.run(self);
    }
}

impl<const N: usize> Kernel<N> for RedrawLoose<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        let Self { code, residual, .. } = self;
        for (symbol, (erased, &fresh)) in
            (self.first..).zip(self.erasures.iter_mut().zip(self.fresh))
        {
            let checks = code.by_symbol().of(symbol);
            let own = V::load(std::mem::replace(&mut residual[symbol], [0; N]));
            // A symbol with no checks may be the only one that is lost.
            let mut loose = V::splat(if checks.is_empty() { 0 } else { !0 });
            for &check in checks {
                let (mut once, mut twice) = (V::splat(0), V::splat(0));
                for &other in code.by_check().of(check as usize) {
                    let other = V::load(residual[other as usize]);
                    (once, twice) = (once | other, twice | (once & other));
                }
                loose = loose & twice;
                if !loose.any() {
                    break;
                }
            }
            residual[symbol] = loose.select(V::splat(fresh), own).store();
            *erased = loose.select(V::splat(fresh), V::load(*erased)).store();
        }
    }
}
