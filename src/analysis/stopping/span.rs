//! The minimal span. It is exact and cheap, because a run of columns holds a stopping set
//! exactly when peeling it leaves something.

use std::ops::Range;

use super::band::Band;
use super::peel::Peeler;
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Cancelled};

/// The least span of a stopping set that blocks `window`, ⟨S⟩\*, or `None` if there is no
/// such set.
pub fn span(
    ensemble: &Ensemble,
    window: Window,
    targets: usize,
    cancel: &Cancel,
) -> Result<Option<usize>, Cancelled> {
    let band = Band::new(ensemble, window, targets);
    let run = shortest_run(&mut Peeler::new(&band, cancel))?;
    Ok(run.map(|run| run.len()))
}

/// The least window size W at which the span, with `targets` targeted steps, is that of BP.
/// `None` if no window shorter than the chain reaches it.
pub fn full_span_window(
    ensemble: &Ensemble,
    targets: usize,
    cancel: &Cancel,
) -> Result<Option<usize>, Cancelled> {
    let full = span(ensemble, Window::Bp, 1, cancel)?;
    let targets = targets.max(1);
    let smallest = targets.max(ensemble.memory() + 1);
    // A window this large holds every check of every run of the full span from a targeted column.
    let ample = full.map_or(usize::MAX, |span| {
        let steps = span.div_ceil(ensemble.columns_per_step());
        smallest.saturating_add(steps + ensemble.memory())
    });
    let sizes = smallest..ensemble.length().min(ample.saturating_add(1));
    first_where(sizes, |size| {
        Ok(span(ensemble, Window::Steps(size), targets, cancel)? == full)
    })
}

/// The leftmost of the shortest runs of columns that hold a stopping set.
pub(super) fn leftmost_shortest_run(
    peeler: &mut Peeler,
) -> Result<Option<Range<usize>>, Cancelled> {
    let Some(run) = shortest_run(peeler)? else {
        return Ok(None);
    };
    let earlier = first_where(0..peeler.band.weakest_step, |step| {
        Ok(shortest_run_in(peeler, step, run.len())?.is_some())
    })?;
    match earlier {
        Some(step) => shortest_run_in(peeler, step, run.len()),
        None => Ok(Some(run)),
    }
}

/// A shortest run. Doubling finds a length that is enough without a look at the whole chain.
fn shortest_run(peeler: &mut Peeler) -> Result<Option<Range<usize>>, Cancelled> {
    let band = peeler.band;
    let starts = band.columns_of(band.weakest_step);
    let mut length = 2 * starts.len();
    loop {
        let run = band.run(starts.start, length);
        peeler.peel(run.clone())?;
        if starts.clone().any(|column| peeler.is_erased(column)) {
            return shortest_run_in(peeler, band.weakest_step, length);
        }
        if run.end == band.scope.columns.end {
            return Ok(None);
        }
        length *= 2;
    }
}

/// The leftmost shortest run that starts in `step` and has at most `longest` columns.
fn shortest_run_in(
    peeler: &mut Peeler,
    step: usize,
    mut longest: usize,
) -> Result<Option<Range<usize>>, Cancelled> {
    let mut shortest = None;
    for start in peeler.band.columns_of(step) {
        let run = peeler.band.run(start, longest);
        peeler.peel(run.clone())?;
        // Hand columns back from the right. The one that frees the start ends its shortest run.
        for last in run.rev() {
            if !peeler.is_erased(start) {
                break;
            }
            if peeler.is_erased(last) {
                shortest = Some(start..last + 1);
                longest = last - start;
                peeler.reveal(last)?;
            }
        }
    }
    Ok(shortest)
}

/// The first value at which `holds` is true, given that it stays true from there on.
fn first_where(
    mut values: Range<usize>,
    mut holds: impl FnMut(usize) -> Result<bool, Cancelled>,
) -> Result<Option<usize>, Cancelled> {
    let mut first = None;
    while !values.is_empty() {
        let middle = values.start.midpoint(values.end - 1);
        if holds(middle)? {
            first = Some(middle);
            values.end = middle;
        } else {
            values.start = middle + 1;
        }
    }
    Ok(first)
}
