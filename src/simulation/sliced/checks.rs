//! The work of one check on all lanes at once. A set bit is an erased symbol.

use super::bits::Bits;

/// The lanes in which the check has exactly one erased symbol, which it can therefore recover.
#[inline(always)]
pub fn ready<const N: usize>(symbols: &[[u64; N]], check: &[u32]) -> Bits<N> {
    let (mut once, mut twice) = (Bits::NONE, Bits::NONE);
    for &symbol in check {
        let erased = Bits(symbols[symbol as usize]);
        twice |= once & erased;
        once |= erased;
    }
    once & !twice
}

/// Marks all the check's symbols as known in `lanes`.
#[inline(always)]
pub fn clear<const N: usize>(symbols: &mut [[u64; N]], check: &[u32], lanes: Bits<N>) {
    for &symbol in check {
        let symbol = &mut symbols[symbol as usize];
        *symbol = (Bits(*symbol) & !lanes).0;
    }
}

/// Recovers what the check can, and gives the lanes in which it did.
#[inline(always)]
pub fn peel<const N: usize>(symbols: &mut [[u64; N]], check: &[u32]) -> Bits<N> {
    #[inline(always)]
    fn any_degree<const N: usize>(symbols: &mut [[u64; N]], check: &[u32]) -> Bits<N> {
        let lanes = ready(symbols, check);
        clear(symbols, check, lanes);
        lanes
    }
    // Neighbouring checks mostly share a degree, and with it known the loops unroll.
    macro_rules! unrolled {
        ($($degree:literal)*) => {
            match check.len() {
                $($degree => in_registers::<N, $degree>(symbols, check),)*
                _ => any_degree(symbols, check),
            }
        };
    }
    unrolled!(4 5 6 7 8)
}

#[inline(always)]
fn in_registers<const N: usize, const DEGREE: usize>(
    symbols: &mut [[u64; N]],
    check: &[u32],
) -> Bits<N> {
    let (mut once, mut twice) = (Bits::NONE, Bits::NONE);
    let mut loaded = [(0, Bits::NONE); DEGREE];
    for edge in 0..DEGREE {
        let symbol = check[edge] as usize;
        let erased = Bits(symbols[symbol]);
        twice |= once & erased;
        once |= erased;
        loaded[edge] = (symbol, erased);
    }
    for (symbol, erased) in loaded {
        symbols[symbol] = (erased & twice).0;
    }
    once & !twice
}
