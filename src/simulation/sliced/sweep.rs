//! A sweep, which updates consecutive check nodes in order (the layered schedule).
//!
//! The simulator spends most of its time here. The checks are therefore divided into [`Segment`]s,
//! each of which has an inner loop without branches. In a circulant, the neighbours of consecutive
//! checks are consecutive symbols, so the loop needs no indices either.

use std::cell::Cell;
use std::ops::Range;

use super::vector::{Bits, Kernel, Vector};
use crate::code::Adjacency;

/// A diagonal with fewer checks than this is quicker to sweep by its indices.
const MIN_DIAGONAL: usize = 4;

/// Consecutive checks of one degree.
#[derive(Clone, Copy)]
pub struct Segment {
    /// The index of its first edge among the entries of the adjacency lists.
    first_edge: u32,
    degree: u32,
    length: u16,
    /// Whether its ones lie on diagonals of the matrix: adding 1 to the symbols of a check gives
    /// those of the next check.
    is_diagonal: bool,
}

impl Segment {
    /// The maximum number of checks in a segment. The activity of a sweep counts a lane once in each
    /// segment, so longer segments would measure it too coarsely.
    pub const MAX_CHECKS: usize = 64;

    /// Divides `checks` into segments.
    pub fn divide(by_check: &Adjacency, checks: Range<usize>) -> impl Iterator<Item = Self> {
        let mut first = checks.start;
        std::iter::from_fn(move || {
            let end = checks.end.min(first + Self::MAX_CHECKS);
            let degree = (first < end).then(|| by_check.of(first).len())?;
            let follows = |check: usize| {
                let (previous, own) = (by_check.of(check - 1), by_check.of(check));
                own.iter()
                    .copied()
                    .eq(previous.iter().map(|symbol| symbol + 1))
            };
            let diagonal_from =
                |start: usize| 1 + (start + 1..end).take_while(|&check| follows(check)).count();
            let is_diagonal = diagonal_from(first) >= MIN_DIAGONAL;
            let is_scattered = |&check: &usize| {
                by_check.of(check).len() == degree && diagonal_from(check) < MIN_DIAGONAL
            };
            let length = match is_diagonal {
                true => diagonal_from(first),
                false => (first..end).take_while(is_scattered).count(),
            };
            let first_edge = by_check.starts()[first];
            first += length;
            Some(Self {
                first_edge,
                degree: degree as u32,
                length: length as u16,
                is_diagonal,
            })
        })
    }

    /// The number of its checks.
    fn checks(&self) -> usize {
        self.length.into()
    }

    /// Updates its checks, which have `DEGREE` edges each, with their symbols kept in registers.
    /// Returns the lanes in which a symbol was recovered.
    #[inline(always)]
    fn peel_unrolled<const N: usize, V: Vector<N>, const DEGREE: usize>(
        &self,
        symbols: &[Cell<[u64; N]>],
        edges: &[u32],
    ) -> V {
        let mut changed = V::splat(0);
        let checks = edges.as_chunks::<DEGREE>().0;
        if self.is_diagonal {
            let mut diagonals = [symbols; DEGREE];
            for edge in 0..DEGREE {
                diagonals[edge] = &symbols[checks[0][edge] as usize..][..self.checks()];
            }
            #[expect(clippy::needless_range_loop, reason = "it indexes every diagonal")]
            for check in 0..self.checks() {
                let mut cells = [&diagonals[0][check]; DEGREE];
                for edge in 0..DEGREE {
                    cells[edge] = &diagonals[edge][check];
                }
                changed = changed | peel_cells(cells);
            }
        } else {
            for check in checks {
                let mut cells = [&symbols[check[0] as usize]; DEGREE];
                for edge in 0..DEGREE {
                    cells[edge] = &symbols[check[edge] as usize];
                }
                changed = changed | peel_cells(cells);
            }
        }
        changed
    }

    /// The same for any degree.
    #[inline(always)]
    fn peel<const N: usize, V: Vector<N>>(&self, symbols: &[Cell<[u64; N]>], edges: &[u32]) -> V {
        let mut changed = V::splat(0);
        for check in edges.chunks_exact((self.degree as usize).max(1)) {
            let (mut once, mut twice) = (V::splat(0), V::splat(0));
            for &symbol in check {
                let erased = V::load(symbols[symbol as usize].get());
                (once, twice) = (once | erased, twice | (once & erased));
            }
            for &symbol in check {
                let symbol = &symbols[symbol as usize];
                symbol.set((V::load(symbol.get()) & twice).store());
            }
            changed = changed | (once ^ twice);
        }
        changed
    }
}

/// Updates the check whose symbols are `cells`. A symbol stays erased only in the lanes where two
/// or more are erased. Returns the lanes in which exactly one was.
#[inline(always)]
fn peel_cells<const N: usize, V: Vector<N>, const DEGREE: usize>(
    cells: [&Cell<[u64; N]>; DEGREE],
) -> V {
    let (mut once, mut twice) = (V::splat(0), V::splat(0));
    let mut erased = [once; DEGREE];
    for edge in 0..DEGREE {
        erased[edge] = V::load(cells[edge].get());
        (once, twice) = (once | erased[edge], twice | (once & erased[edge]));
    }
    for edge in 0..DEGREE {
        cells[edge].set((erased[edge] & twice).store());
    }
    once ^ twice
}

/// Updates the checks of `segments` in all lanes. Returns the lanes in which a symbol was recovered,
/// and the *activity*: the number of such lanes among `counted`, summed over the segments.
pub struct LayeredPass<'a, const N: usize> {
    pub symbols: &'a mut [[u64; N]],
    pub by_check: &'a Adjacency,
    pub segments: &'a [Segment],
    pub counted: Bits<N>,
}

impl<const N: usize> Kernel<N> for LayeredPass<'_, N> {
    type Output = (Bits<N>, usize);

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Self::Output {
        let symbols = Cell::from_mut(self.symbols).as_slice_of_cells();
        let (entries, counted) = (self.by_check.entries(), V::load(self.counted.0));
        let (mut changed, mut activity) = (V::splat(0), 0);
        for segment in self.segments {
            let edges = segment.checks() * segment.degree as usize;
            let edges = &entries[segment.first_edge as usize..][..edges];
            macro_rules! by_degree {
                ($($degree:literal)*) => {
                    match segment.degree {
                        $($degree => segment.peel_unrolled::<N, V, $degree>(symbols, edges),)*
                        _ => segment.peel::<N, V>(symbols, edges),
                    }
                };
            }
            let lanes = by_degree!(2 3 4 5 6 7 8 9 10 11 12);
            changed = changed | lanes;
            activity += Bits((lanes & counted).store()).count();
        }
        (Bits(changed.store()), activity as usize)
    }
}
