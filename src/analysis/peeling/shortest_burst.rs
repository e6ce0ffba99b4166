//! The shortest burst that peeling does not correct, by branch and bound over its starts. On a
//! protograph its length is the minimal span, and on a code one more than the longest burst.
//!
//! A *place* counts the variable nodes that are sent. Let end(a) be the place where the shortest
//! failing burst from a ends. It never falls as a grows, so end(a) bounds a whole range of starts.
//! Whatever peeling recovers from the union of some bursts, it recovers from each of them too, so a
//! sub-range of starts need only erase the residual of its parent.

use std::ops::Range;

use super::peeler::{Peeler, TannerGraph};
use crate::support::{Cancel, Cancelled};

/// A run of places. Shorter ones sort first, and then earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Burst {
    pub length: usize,
    pub start: usize,
}

/// The `n`-th number, from 0, that is not among the rising `skipped`: the node sent at place `n`.
#[inline]
pub fn nth_not_in<T: Copy + TryInto<usize>>(skipped: &[T], n: usize) -> usize {
    // Before the j-th skipped number there are `skipped[j] - j` others.
    let (mut low, mut high) = (0, skipped.len());
    while low < high {
        let middle = low.midpoint(high);
        if skipped[middle]
            .try_into()
            .is_ok_and(|number| number - middle <= n)
        {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    n + low
}

/// A range of starts, with what peeling leaves of all their bursts together.
struct Residual {
    starts: Range<usize>,
    /// The sent variable nodes, by rising place.
    places: Vec<u32>,
    punctured: Vec<u32>,
    /// The place at which the shortest failing burst from the first start ends.
    end: usize,
}

/// A search that keeps its best result from one window position to the next.
pub struct BurstSearch<'a, G, F> {
    /// Its limits say which window position is examined. Between calls, nothing is erased.
    pub peeler: Peeler<'a, G>,
    /// The number of places, if a burst may wrap from the last to the first.
    pub ring: Option<usize>,
    /// The first of the shortest bursts so far that lose a target. Its length is 0 if the
    /// punctured variable nodes alone lose one.
    pub shortest: Option<Burst>,
    sent_at: F,
    cancel: &'a Cancel,
}

impl<'a, G: TannerGraph, F: Fn(u32) -> u32> BurstSearch<'a, G, F> {
    /// `sent_at` gives the variable node at a place. On a ring, places go round twice.
    pub fn new(peeler: Peeler<'a, G>, sent_at: F, cancel: &'a Cancel) -> Self {
        Self {
            peeler,
            ring: None,
            shortest: None,
            sent_at,
            cancel,
        }
    }

    /// Tries the bursts from `starts` that lie before the place `end`, each with `punctured` erased.
    pub fn examine(
        &mut self,
        starts: Range<usize>,
        end: usize,
        punctured: &[u32],
    ) -> Result<(), Cancelled> {
        if self.shortest.is_some_and(|burst| burst.length == 0) {
            return Ok(());
        }
        self.peeler.erase(punctured.iter().copied(), self.cancel)?;
        let needs_no_burst = self.peeler.lost() > 0;
        self.peeler.clear(punctured.iter().copied(), self.cancel)?;
        if needs_no_burst {
            let start = starts.start;
            self.shortest = Some(Burst { length: 0, start });
            return Ok(());
        }
        // Until a failure bounds the bursts, they double in length, so a long chain is not peeled whole.
        let mut reach = starts.len() + 4;
        loop {
            let limit = self.horizon(&starts).unwrap_or(starts.start + reach);
            let places = starts.start as u32..limit.min(end) as u32;
            let residual = self.probe(starts.clone(), places, punctured)?;
            if limit >= self.horizon(&starts).unwrap_or(end).min(end) {
                return residual.map_or(Ok(()), |residual| self.split(residual));
            }
            reach *= 2;
        }
    }

    /// A burst from `starts` that reaches this place is longer than the shortest failure so far.
    fn horizon(&self, starts: &Range<usize>) -> Option<usize> {
        self.shortest.map(|burst| starts.end + burst.length - 1)
    }

    /// Halves the starts until none can beat the shortest failure.
    fn split(&mut self, residual: Residual) -> Result<(), Cancelled> {
        let mut later_halves = Vec::new();
        let mut starts = residual.starts;
        loop {
            let at_best = Burst {
                length: (residual.end + 2).saturating_sub(starts.end),
                start: starts.start,
            };
            if starts.len() < 2 || self.shortest.is_some_and(|shortest| shortest <= at_best) {
                break;
            }
            let later = starts.start.midpoint(starts.end)..starts.end;
            starts.end = later.start;
            let passed = (residual.places).partition_point(|&place| (place as usize) < later.start);
            let (passed, ahead) = residual.places.split_at(passed);
            let ring = self.ring;
            let wrapped = passed.iter().map_while(|&place| Some(place + ring? as u32));
            let horizon = self.horizon(&later).unwrap_or(usize::MAX);
            let places = ahead.iter().copied().chain(wrapped);
            let places = places.take_while(|&place| (place as usize) < horizon);
            later_halves.extend(self.probe(later, places, &residual.punctured)?);
        }
        drop((residual.places, residual.punctured));
        (later_halves.into_iter().rev()).try_for_each(|half| self.split(half))
    }

    /// Erases `places`, and if a target is lost, reveals them from the right until none is.
    fn probe(
        &mut self,
        starts: Range<usize>,
        places: impl Iterator<Item = u32> + Clone,
        punctured: &[u32],
    ) -> Result<Option<Residual>, Cancelled> {
        let (peeler, sent_at, cancel) = (&mut self.peeler, &self.sent_at, self.cancel);
        let punctured = punctured.iter().copied();
        peeler.erase(places.clone().map(sent_at).chain(punctured.clone()), cancel)?;
        let punctured: Vec<u32> = punctured.filter(|&node| peeler.is_erased(node)).collect();
        let mut left = Vec::with_capacity(32);
        for place in places {
            cancel.check()?;
            if peeler.is_erased(sent_at(place)) {
                left.push(place);
            }
        }
        let mut end = None;
        for &place in left.iter().rev() {
            cancel.check()?;
            if peeler.lost() > 0 {
                end = Some(place as usize);
            }
            peeler.reveal(sent_at(place), cancel)?;
        }
        peeler.clear(punctured.iter().copied(), cancel)?;
        Ok(end.map(|end| {
            let start = left[0] as usize;
            let burst = Burst {
                length: end + 1 - start,
                start: self.ring.map_or(start, |places| start % places),
            };
            self.shortest = Some(self.shortest.map_or(burst, |old| old.min(burst)));
            Residual {
                starts: start..starts.end,
                places: left,
                punctured,
                end,
            }
        }))
    }
}
