//! The small stopping sets behind the error floor of a code, for each decoder.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{Context, PartsDone};
use crate::code::{self, Code, DistanceBounds, SlideError, SmallSetQuery, SmallSets};
use crate::ensemble::{DecodingWindow, Window};

/// What was found for one decoder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Floor {
    pub window: Window,
    /// Every set of up to this many symbols is counted.
    pub exhaustive_size: usize,
    /// The size of the circulants whose symmetry the search used, or 1.
    pub circulant_size: usize,
    /// The sets, in ascending order of size.
    pub sizes: Vec<SetsOfSize>,
    /// Under BP, bounds on the minimum distance.
    pub distance: Option<DistanceBounds>,
}

/// The minimal stopping sets of one size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SetsOfSize {
    pub count: usize,
    /// Under BP, how many of them are codewords.
    pub codewords: Option<usize>,
    /// The symbols of one of them.
    pub witness: Vec<u32>,
    /// The protograph columns of that one, if the code has a design.
    pub witness_columns: Option<BTreeSet<usize>>,
    /// The same for all of them together.
    pub columns: Option<BTreeSet<usize>>,
}

impl SetsOfSize {
    /// The number of sent symbols in each.
    pub fn size(&self) -> usize {
        self.witness.len()
    }
}

/// A search for the small stopping sets of a code.
pub struct FloorRequest<'a> {
    pub code: &'a Code,
    pub windows: &'a [DecodingWindow],
    /// The size of the largest sets to look for. If unset, only the effort limits it.
    pub max_size: Option<usize>,
    /// A factor on the standard work budget of each window.
    pub effort: u64,
}

/// Finds the small stopping sets under each window.
pub fn floors(
    request: &FloorRequest,
    context: &Context<PartsDone>,
) -> Result<Vec<Floor>, SlideError> {
    let (code, cancel) = (request.code, &context.cancel);
    let on_answer = context.count_parts(request.windows.len());
    let answer = |&window| {
        let query = &SmallSetQuery {
            window,
            max_size: request.max_size,
            work: SmallSetQuery::WORK * request.effort,
            first_position_only: false,
        };
        let sets = SmallSets::find(code, query, cancel)?;
        let mut floor = Floor::new(code, query.window.window(), &sets);
        if query.window == DecodingWindow::BP {
            floor.distance =
                code::minimum_distance(code, &sets, query.max_size, query.work, cancel)?;
        }
        on_answer();
        Ok(floor)
    };
    request.windows.par_iter().map(answer).collect()
}

/// Looks only for the smallest sets. It reports an early answer, and then better ones as the work
/// budget grows.
pub fn weakest(
    code: &Code,
    query: &SmallSetQuery,
    context: &Context<Floor>,
) -> Result<(), SlideError> {
    let cancel = &context.cancel;
    let mut best: Option<Floor> = None;
    for work in [query.work / 64, query.work / 8, query.work] {
        let sets = SmallSets::find(code, &SmallSetQuery { work, ..*query }, cancel)?;
        let mut floor = Floor::new(code, query.window.window(), &sets);
        // More work nearly always finds more, but the heuristics do not guarantee it.
        if let Some(earlier) = best.filter(|earlier| earlier.smallest() < floor.smallest()) {
            floor.sizes = earlier.sizes;
        }
        context.report(&floor);
        if floor.smallest() <= floor.exhaustive_size {
            break;
        }
        best = Some(floor);
    }
    Ok(())
}

impl Floor {
    fn smallest(&self) -> usize {
        self.sizes.first().map_or(usize::MAX, SetsOfSize::size)
    }

    /// Summarises the `sets` of `code` under `window`.
    fn new(code: &Code, window: Window, sets: &SmallSets) -> Self {
        let columns = |orbits: &[code::Orbit]| {
            let symbols = orbits.iter().flat_map(|orbit| &orbit.symbols);
            let layout = code.layout()?;
            Some(
                symbols
                    .map(|&symbol| layout.design_column(symbol as usize % code.symbols()))
                    .collect(),
            )
        };
        let sizes = sets
            .orbits
            .chunk_by(|one, other| one.symbols.len() == other.symbols.len());
        let sizes = sizes.map(|orbits| {
            let codewords = orbits.iter().filter(|orbit| orbit.is_codeword);
            SetsOfSize {
                count: orbits.iter().map(|orbit| orbit.count).sum(),
                codewords: (window == Window::Bp).then(|| codewords.map(|orbit| orbit.count).sum()),
                witness: orbits[0].symbols.clone(),
                witness_columns: columns(&orbits[..1]),
                columns: columns(orbits),
            }
        });
        Self {
            window,
            exhaustive_size: sets.exhaustive_size,
            circulant_size: sets.circulant_size(),
            sizes: sizes.collect(),
            distance: None,
        }
    }
}
