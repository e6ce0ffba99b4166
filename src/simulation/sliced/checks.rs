//! The check-node update of the peeling decoder, on all lanes at once. A set bit is an erased
//! variable node. A check node is *ready* in a lane where exactly one of its neighbours is erased.

use std::ops::Range;

use super::bits::Bits;
use super::vector::{Kernel, Vector};
use crate::code::Adjacency;

/// The lanes in which the check has exactly one erased symbol, which it can therefore recover.
#[inline(always)]
fn ready<const N: usize, V: Vector<N>>(symbols: &[[u64; N]], check: &[u32]) -> V {
    let (mut once, mut twice) = (V::splat(0), V::splat(0));
    for &symbol in check {
        let erased = V::load(symbols[symbol as usize]);
        (once, twice) = (once | erased, twice | (once & erased));
    }
    once & !twice
}

/// Marks all the check's symbols as known in `lanes`.
#[inline(always)]
fn clear<const N: usize, V: Vector<N>>(symbols: &mut [[u64; N]], check: &[u32], lanes: V) {
    for &symbol in check {
        let symbol = &mut symbols[symbol as usize];
        *symbol = (V::load(*symbol) & !lanes).store();
    }
}

#[inline(always)]
fn peel<const N: usize, V: Vector<N>>(symbols: &mut [[u64; N]], check: &[u32]) -> V {
    let lanes = ready(symbols, check);
    clear(symbols, check, lanes);
    lanes
}

/// [`peel`] with the symbols kept in registers.
#[inline(always)]
fn peel_unrolled<const N: usize, V: Vector<N>, const DEGREE: usize>(
    symbols: &mut [[u64; N]],
    check: &[u32],
) -> V {
    let (mut once, mut twice) = (V::splat(0), V::splat(0));
    let mut loaded = [(0, once); DEGREE];
    for edge in 0..DEGREE {
        let symbol = check[edge] as usize;
        let erased = V::load(symbols[symbol]);
        (once, twice) = (once | erased, twice | (once & erased));
        loaded[edge] = (symbol, erased);
    }
    for (symbol, erased) in loaded {
        symbols[symbol] = (erased & twice).store();
    }
    once & !twice
}

/// One pass of the layered schedule: updates the check nodes in order. Gives the lanes in which a
/// symbol was recovered, and the number of check nodes that recovered one.
pub struct LayeredPass<'a, const N: usize> {
    pub symbols: &'a mut [[u64; N]],
    pub by_check: &'a Adjacency,
    pub checks: Range<usize>,
}

impl<const N: usize> Kernel<N> for LayeredPass<'_, N> {
    type Output = (Bits<N>, usize);

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Self::Output {
        let Self {
            symbols,
            by_check,
            checks,
        } = self;
        let (mut starts, entries) = (
            &by_check.starts()[checks.start..=checks.end],
            by_check.entries(),
        );
        let (mut changed, mut recovering) = (V::splat(0), 0);
        // Neighbouring checks mostly share a degree, so each common one has a loop of its own.
        macro_rules! while_degree {
            ($degree:pat, $peel:expr) => {
                while let [start, end, ..] = *starts
                    && let check = &entries[start as usize..end as usize]
                    && let $degree = check.len()
                {
                    let lanes = $peel(symbols, check);
                    changed = changed | lanes;
                    recovering += usize::from(lanes.any());
                    starts = &starts[1..];
                }
            };
        }
        while starts.len() > 1 {
            while_degree!(4, peel_unrolled::<N, V, 4>);
            while_degree!(5, peel_unrolled::<N, V, 5>);
            while_degree!(6, peel_unrolled::<N, V, 6>);
            while_degree!(7, peel_unrolled::<N, V, 7>);
            while_degree!(8, peel_unrolled::<N, V, 8>);
            while_degree!(..4 | 9.., peel::<N, V>);
        }
        (Bits(changed.store()), recovering)
    }
}

/// Updates the listed check nodes in `lanes`, and writes each recovered symbol with its check node
/// to `recovered`. Gives the number written.
pub struct Visit<'a, const N: usize> {
    pub symbols: &'a mut [[u64; N]],
    pub by_check: &'a Adjacency,
    /// The check nodes to update. The kernel overwrites the list.
    pub checks: &'a mut [u32],
    pub lanes: Bits<N>,
    pub recovered: &'a mut Vec<(u32, u32)>,
}

impl<const N: usize> Kernel<N> for Visit<'_, N> {
    type Output = usize;

    /// Appends without branching, by always writing and conditionally advancing the length, because
    /// the condition is unpredictable.
    #[inline(always)]
    fn run<V: Vector<N>>(self) -> usize {
        let Self {
            symbols,
            by_check,
            checks,
            lanes,
            recovered,
        } = self;
        let lanes = V::load(lanes.0);
        let (mut found, mut edges, mut count) = (0, 0, 0);
        for place in 0..checks.len() {
            let check = by_check.of(checks[place] as usize);
            checks[found] = checks[place];
            found += usize::from((ready::<N, V>(symbols, check) & lanes).any());
            edges += check.len();
        }
        if recovered.len() < edges {
            recovered.resize(edges, (0, 0));
        }
        let recovered = &mut recovered[..];
        for &index in &checks[..found] {
            let check = by_check.of(index as usize);
            let ready = ready::<N, V>(symbols, check) & lanes;
            for &symbol in check {
                let erased = V::load(symbols[symbol as usize]);
                symbols[symbol as usize] = (erased & !ready).store();
                recovered[count] = (symbol, index);
                count += usize::from((erased & ready).any());
            }
        }
        count
    }
}

/// The first half of a flooding iteration: lists the checks that are ready in some of `lanes`, with
/// those lanes. Gives the union of the lanes.
pub struct FindReady<'a, const N: usize> {
    pub symbols: &'a [[u64; N]],
    pub by_check: &'a Adjacency,
    pub checks: Range<usize>,
    pub lanes: Bits<N>,
    pub ready: &'a mut Vec<(u32, Bits<N>)>,
}

impl<const N: usize> Kernel<N> for FindReady<'_, N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Bits<N> {
        let (active, mut changed) = (V::load(self.lanes.0), V::splat(0));
        for check in self.checks {
            let lanes = ready::<N, V>(self.symbols, self.by_check.of(check)) & active;
            changed = changed | lanes;
            if lanes.any() {
                self.ready.push((check as u32, Bits(lanes.store())));
            }
        }
        Bits(changed.store())
    }
}

/// The second half: recovers what [`FindReady`] listed.
pub struct Recover<'a, const N: usize> {
    pub symbols: &'a mut [[u64; N]],
    pub by_check: &'a Adjacency,
    pub ready: &'a [(u32, Bits<N>)],
}

impl<const N: usize> Kernel<N> for Recover<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<N>>(self) {
        for &(check, lanes) in self.ready {
            clear(
                self.symbols,
                self.by_check.of(check as usize),
                V::load(lanes.0),
            );
        }
    }
}
