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

/// Lets each check in turn recover what it can. `starts` are their places in `entries`. Gives the
/// lanes in which any did, and the number of checks that did.
#[inline(always)]
pub fn peel_all<const N: usize>(
    symbols: &mut [[u64; N]],
    mut starts: &[u32],
    entries: &[u32],
) -> (Bits<N>, usize) {
    let (mut changed, mut useful) = (Bits::NONE, 0);
    // Neighbouring checks mostly share a degree, and with it known their symbols stay in registers.
    macro_rules! peel_while {
        ($check:ident, $condition:expr, $peel:expr) => {
            while let [start, end, ..] = *starts
                && let $check = &entries[start as usize..end as usize]
                && $condition
            {
                let lanes = $peel;
                changed |= lanes;
                useful += usize::from(lanes.any());
                starts = &starts[1..];
            }
        };
    }
    while starts.len() > 1 {
        peel_while!(
            check,
            check.len() == 4,
            peel_unrolled::<N, 4>(symbols, check)
        );
        peel_while!(
            check,
            check.len() == 5,
            peel_unrolled::<N, 5>(symbols, check)
        );
        peel_while!(
            check,
            check.len() == 6,
            peel_unrolled::<N, 6>(symbols, check)
        );
        peel_while!(
            check,
            check.len() == 7,
            peel_unrolled::<N, 7>(symbols, check)
        );
        peel_while!(
            check,
            check.len() == 8,
            peel_unrolled::<N, 8>(symbols, check)
        );
        peel_while!(check, !(4..=8).contains(&check.len()), peel(symbols, check));
    }
    (changed, useful)
}

#[inline(always)]
fn peel<const N: usize>(symbols: &mut [[u64; N]], check: &[u32]) -> Bits<N> {
    let lanes = ready(symbols, check);
    clear(symbols, check, lanes);
    lanes
}

#[inline(always)]
fn peel_unrolled<const N: usize, const DEGREE: usize>(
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
