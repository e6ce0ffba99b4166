//! The exact longest burst, by branch and bound over the places where a burst can start.
//!
//! Until a window first loses a target, all symbols to its left are known, and what earlier windows
//! recovered it can recover itself. So each window position is a peeling problem of its own.
//!
//! Within one, let end(a) be where the shortest failing burst from a ends. It never falls as a
//! grows, so end(a) bounds a whole range of starts. And what is left after peeling the union of
//! some bursts is all that any one of them needs to erase.

use std::ops::Range;

use thiserror::Error;

use crate::code::matrix::Code;
use crate::code::peeling::Peeler;
use crate::ensemble::Window;
use crate::support::{Cancel, Cancelled};

/// The maximum resolvable burst length Δ_max, and where it is met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LongestBurst {
    /// Every burst of this many sent symbols is corrected.
    pub length: usize,
    /// The first place, in sent symbols from 0, where a burst one symbol longer is not corrected.
    /// There is none if even the loss of every symbol is corrected.
    pub worst_start: Option<usize>,
}

impl LongestBurst {
    /// The length as a share of the design n − k of `code`, which is the burst that an MDS code
    /// corrects. n counts the sent symbols, and rows of zeros are no checks.
    pub fn share_of_redundancy(self, code: &Code) -> Option<f64> {
        let checks = code.by_check().lists().filter(|list| !list.is_empty());
        let redundancy = checks.count().checked_sub(code.punctured().len())?;
        (redundancy > 0).then(|| self.length as f64 / redundancy as f64)
    }
}

/// Why a burst length cannot be measured.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum BurstError {
    #[error("a window needs the time steps of the matrix: give its design too, or use bp")]
    NoLayout,
    #[error("{} does not recover the punctured symbols even when nothing is erased", .0.label())]
    Punctured(Window),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Measures the longest burst that `window`, sliding by `targets` (i) steps, always corrects.
/// A burst is corrected when no symbol is lost, punctured symbols included.
pub fn longest_burst(
    code: &Code,
    window: Window,
    targets: usize,
    cancel: &Cancel,
) -> Result<LongestBurst, BurstError> {
    let mut search = Search {
        code,
        peeler: Peeler::new(code.by_symbol(), code.checks()),
        punctured: &[],
        shortest: None,
        cancel,
    };
    for view in views(code, window, targets)? {
        if !search.examine(&view)? {
            return Err(BurstError::Punctured(window));
        }
    }
    Ok(LongestBurst {
        length: (search.shortest).map_or(code.sent_symbols(), |failure| failure.length - 1),
        worst_start: search.shortest.map(|failure| failure.start),
    })
}

/// What the decoder sees at one position of its window.
pub(in crate::code) struct View {
    pub checks: Range<usize>,
    /// The symbols of the window's own steps.
    pub symbols: Range<usize>,
    /// The targets are the first of those, up to here.
    pub target_limit: usize,
}

/// Each position of the window in turn. BP has one.
pub(super) fn views(code: &Code, window: Window, targets: usize) -> Result<Vec<View>, BurstError> {
    let Window::Steps(size) = window else {
        return Ok(vec![View {
            checks: 0..code.checks(),
            symbols: 0..code.symbols(),
            target_limit: code.symbols(),
        }]);
    };
    let layout = code.layout().ok_or(BurstError::NoLayout)?;
    let targets = targets.min(size).max(1);
    let view = |step: usize| View {
        checks: layout.checks_of(step..step.saturating_add(size)),
        symbols: layout.symbols_of(step..step.saturating_add(size)),
        target_limit: layout.symbols_of(step..step.saturating_add(targets)).end,
    };
    Ok((0..layout.steps()).step_by(targets).map(view).collect())
}

/// A burst that is not corrected. Shorter ones sort first, and then earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Failure {
    length: usize,
    start: usize,
}

/// A range of starts, with what peeling all their bursts at once leaves.
struct Stuck {
    starts: Range<usize>,
    /// The sent symbols that are left, by place in the channel, in rising order.
    places: Vec<u32>,
    /// The place at which the shortest failing burst from the first start ends.
    end: usize,
}

struct Search<'a> {
    code: &'a Code,
    peeler: Peeler<'a>,
    /// The punctured symbols of the current view.
    punctured: &'a [u32],
    shortest: Option<Failure>,
    cancel: &'a Cancel,
}

impl Search<'_> {
    /// Looks for shorter failures in one view. False if it fails with no burst at all.
    fn examine(&mut self, view: &View) -> Result<bool, Cancelled> {
        let all = self.code.punctured();
        let before = |symbol| all.partition_point(|&punctured| (punctured as usize) < symbol);
        let place = |symbol| symbol - before(symbol);
        self.punctured = &all[before(view.symbols.start)..before(view.symbols.end)];
        self.peeler.check_limit = view.checks.end;
        self.peeler.target_limit = view.target_limit;

        let punctured = self.punctured.iter().copied();
        self.peeler.erase(punctured.clone(), self.cancel)?;
        if self.peeler.lost() > 0 {
            return Ok(false);
        }
        self.peeler.clear(punctured, self.cancel)?;

        let places = place(view.symbols.start)..place(view.symbols.end);
        // Only a punctured target can be lost to a burst that starts after the targets.
        let starts = match self.punctured {
            [] => places.start..place(view.target_limit),
            _ => places.clone(),
        };
        let places = places.start as u32..places.end.min(self.horizon(&starts)) as u32;
        if let Some(stuck) = self.probe(starts, places)? {
            self.split(stuck)?;
        }
        Ok(true)
    }

    /// The place that no burst from `starts` reaches unless it is longer than the shortest failure.
    fn horizon(&self, starts: &Range<usize>) -> usize {
        (self.shortest).map_or(usize::MAX, |failure| starts.end + failure.length - 1)
    }

    /// Halves the starts until none can beat the shortest failure.
    fn split(&mut self, stuck: Stuck) -> Result<(), Cancelled> {
        let mut later_halves = Vec::new();
        let mut starts = stuck.starts;
        loop {
            let at_best = Failure {
                length: (stuck.end + 2).saturating_sub(starts.end),
                start: starts.start,
            };
            if starts.len() < 2 || self.shortest.is_some_and(|shortest| shortest <= at_best) {
                break;
            }
            let later = starts.start.midpoint(starts.end)..starts.end;
            starts.end = later.start;
            let index = |place| stuck.places.partition_point(|&p| (p as usize) < place);
            let places = &stuck.places[index(later.start)..index(self.horizon(&later))];
            later_halves.extend(self.probe(later, places.iter().copied())?);
        }
        drop(stuck.places);
        (later_halves.into_iter().rev()).try_for_each(|half| self.split(half))
    }

    /// Erases `places`, and if a target is lost, gives symbols back from the right until none is.
    fn probe(
        &mut self,
        starts: Range<usize>,
        places: impl Iterator<Item = u32> + Clone,
    ) -> Result<Option<Stuck>, Cancelled> {
        let (code, cancel) = (self.code, self.cancel);
        let punctured = self.punctured.iter().copied();
        let symbols = places.clone().map(|place| code.sent_at(place));
        self.peeler
            .erase(symbols.chain(punctured.clone()), cancel)?;
        let mut left = Vec::new();
        for place in places {
            cancel.check()?;
            if self.peeler.is_erased(code.sent_at(place)) {
                left.push(place);
            }
        }
        let mut end = None;
        for &place in left.iter().rev() {
            cancel.check()?;
            if self.peeler.lost() > 0 {
                end = Some(place as usize);
            }
            self.peeler.reveal(code.sent_at(place), cancel)?;
        }
        self.peeler.clear(punctured, cancel)?;
        Ok(end.map(|end| {
            let start = left[0] as usize;
            let length = end + 1 - start;
            let failure = Failure { length, start };
            self.shortest = Some(self.shortest.map_or(failure, |old| old.min(failure)));
            Stuck {
                starts: start..starts.end,
                places: left,
                end,
            }
        }))
    }
}
