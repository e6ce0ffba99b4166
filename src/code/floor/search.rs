//! The search for small stopping sets over all positions of the window, and the bounds on the
//! minimum distance that follow from it.

use itertools::Itertools;
use rayon::prelude::*;

use super::catalogue::{SetCatalogue, largest_useful};
use super::exhaustive::{self, SetKind};
use super::graph::{CirculantSymmetry, WindowGraph};
use super::heuristics::{beam_search, impulse_search};
use crate::code::matrix::Code;
use crate::code::unroll::{SlideError, WindowedCode};
use crate::ensemble::{DecodingWindow, WindowPosition};
use crate::support::{Cancel, Cancelled, Halt, Meter, finished};

/// The decoder whose stopping sets are wanted, and the limits on the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SmallSetQuery {
    pub window: DecodingWindow,
    /// The maximum size of a set. With `None`, the search goes as far as the budget allows.
    pub max_size: Option<usize>,
    /// The budget, in edges visited. Every machine gives the same result for it.
    pub work: u64,
    /// Whether to search only the first position of the window. That suffices if all positions are
    /// alike, and gives it the whole budget.
    pub first_position_only: bool,
}

impl SmallSetQuery {
    /// The default budget, which takes a few seconds on one core.
    pub const WORK: u64 = 1_000_000_000;

    /// A query with no limit on the size, and the default budget.
    pub fn new(window: DecodingWindow) -> Self {
        Self {
            window,
            max_size: None,
            work: Self::WORK,
            first_position_only: false,
        }
    }
}

/// A minimal stopping set and its circulant shifts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Orbit {
    /// The sent symbols of the smallest shift, in ascending order.
    pub symbols: Vec<u32>,
    /// The number of different shifts, this one included.
    pub count: usize,
    /// Under BP, whether a codeword has its sent ones at exactly these symbols.
    pub is_codeword: bool,
}

/// The minimal stopping sets that a search found.
///
/// The decoder fails if all symbols of a set are erased, and succeeds if only a proper subset is
/// erased. Punctured symbols are always erased, so no set lists them. If the punctured symbols
/// alone cause a failure, the only set is the empty one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SmallSets {
    /// Every set of up to this many symbols is listed.
    pub exhaustive_size: usize,
    /// Smallest first.
    pub orbits: Vec<Orbit>,
    symmetry: CirculantSymmetry,
}

impl SmallSets {
    /// Finds the small minimal stopping sets of `code` under a decoder that peels all that it can.
    ///
    /// On a stream, they are the sets that start in its first period, and their symbols are numbered
    /// along the stream.
    pub fn find(code: &Code, query: &SmallSetQuery, cancel: &Cancel) -> Result<Self, SlideError> {
        let windowed = WindowedCode::new(code, query.window, cancel)?;
        let (code, mut positions) = (&*windowed.code, windowed.positions);
        // A known step has no symbols to lose.
        let has_targets = |position: &WindowPosition| !position.targeted.is_empty();
        let wanted = if query.first_position_only {
            1
        } else {
            windowed.distinct
        };
        let distinct = positions[..wanted]
            .iter()
            .filter(|each| has_targets(each))
            .count();
        positions.retain(has_targets);
        let search = FloorSearch {
            code,
            query,
            symmetry: CirculantSymmetry::detect(code, cancel)?,
            max_size: (query.max_size.unwrap_or(usize::MAX)).min(code.sent_symbols()),
            work_per_position: query.work / distinct.max(1) as u64,
            cancel,
        };
        if !code.punctured().is_empty() && search.loses_punctured_symbols(&positions)? {
            let empty = Orbit {
                symbols: Vec::new(),
                count: 1,
                is_codeword: false,
            };
            return Ok(Self {
                exhaustive_size: search.max_size,
                orbits: vec![empty],
                symmetry: search.symmetry,
            });
        }
        let found: Vec<(usize, Vec<Orbit>)> = (positions[..distinct].par_iter())
            .map(|position| search.at(position))
            .collect::<Result<_, _>>()?;
        let sizes = found.iter().map(|found| found.0);
        let exhaustive_size = sizes.min().unwrap_or(search.max_size);
        let mut orbits = found.into_iter().flat_map(|found| found.1).collect_vec();
        if positions.len() > 1 {
            orbits.sort_unstable_by(|one, other| one.symbols.cmp(&other.symbols));
            orbits.dedup();
            orbits = search.minimal_everywhere(orbits, &positions)?;
        }
        orbits.sort_by_key(|orbit| orbit.symbols.len());
        if let (None, Some(smallest)) = (query.max_size, orbits.first()) {
            let largest = largest_useful(smallest.symbols.len()).max(exhaustive_size);
            orbits.retain(|orbit| orbit.symbols.len() <= largest);
        }
        Ok(Self {
            exhaustive_size,
            orbits,
            symmetry: search.symmetry,
        })
    }

    /// Every set, smallest first.
    pub fn sets(&self) -> impl Iterator<Item = Vec<u32>> {
        self.orbits.iter().flat_map(|orbit| self.shifts(orbit))
    }

    /// The sets of one orbit.
    pub fn shifts(&self, orbit: &Orbit) -> impl Iterator<Item = Vec<u32>> {
        (0..orbit.count as u32).map(|amount| self.symmetry.shifted(&orbit.symbols, amount))
    }

    /// The size Z of the circulants that the matrix was found to consist of, or 1.
    pub fn circulant_size(&self) -> usize {
        self.symmetry.order()
    }
}

struct FloorSearch<'a> {
    code: &'a Code,
    query: &'a SmallSetQuery,
    symmetry: CirculantSymmetry,
    max_size: usize,
    /// The work for each position of the window.
    work_per_position: u64,
    cancel: &'a Cancel,
}

impl FloorSearch<'_> {
    fn loses_punctured_symbols(&self, positions: &[WindowPosition]) -> Result<bool, Cancelled> {
        let graphs = (positions.iter())
            .map(|position| WindowGraph::new(self.code, position, self.symmetry, self.cancel));
        graphs.process_results(|mut graphs| graphs.any(|graph| graph.is_none()))
    }

    /// The sets that are minimal at one position, and the size up to which that list is complete.
    fn at(&self, position: &WindowPosition) -> Result<(usize, Vec<Orbit>), Cancelled> {
        let Some(graph) = WindowGraph::new(self.code, position, self.symmetry, self.cancel)? else {
            return Ok((0, Vec::new()));
        };
        let mut catalogue = SetCatalogue::new(&graph, self.query.max_size);
        let reserve = self.work_per_position / 3;
        let mut meter = Meter::new(self.work_per_position - reserve, self.cancel);
        let exhaustive_size = exhaustive::list(
            &graph,
            SetKind::StoppingSet,
            self.max_size,
            &mut meter,
            |set, meter| catalogue.add(set, usize::MAX, meter),
        )?;
        if exhaustive_size < self.max_size {
            let left = meter.left() + reserve;
            let mut meter = Meter::new(left / 4, self.cancel);
            finished(impulse_search(&graph, &mut catalogue, &mut meter))?;
            let mut meter = Meter::new(left - left / 4, self.cancel);
            finished(beam_search(&graph, &mut catalogue, &mut meter))?;
        }
        let mut orbits = Vec::new();
        for set in catalogue.sets() {
            self.cancel.check()?;
            orbits.extend((set.len() <= self.max_size).then(|| {
                Orbit {
                    symbols: set
                        .iter()
                        .map(|s| s + position.columns.start as u32)
                        .collect(),
                    count: self.symmetry.orbit_size(set),
                    is_codeword: self.query.window == DecodingWindow::BP
                        && catalogue.is_codeword(set),
                }
            }));
        }
        Ok((exhaustive_size, orbits))
    }

    /// Removes each orbit that has a proper subset on which another position of the window fails.
    /// The orbits must be sorted by their symbols.
    fn minimal_everywhere(
        &self,
        orbits: Vec<Orbit>,
        positions: &[WindowPosition],
    ) -> Result<Vec<Orbit>, Cancelled> {
        let first = |orbit: &Orbit| orbit.symbols[0] as usize;
        let widths = positions.iter().map(|position| position.columns.len());
        let widest = widths.max().unwrap_or(0);
        let redundant_at = |position: &WindowPosition| {
            let mut redundant = Vec::new();
            let Some(graph) = WindowGraph::new(self.code, position, self.symmetry, self.cancel)?
            else {
                return Ok(redundant);
            };
            let mut catalogue = SetCatalogue::new(&graph, None);
            let mut meter = Meter::unlimited(self.cancel);
            let from = orbits.partition_point(|f| first(f) + widest <= position.columns.start);
            let to = orbits.partition_point(|f| first(f) < position.columns.end);
            for (index, orbit) in (from..).zip(&orbits[from..to]) {
                let symbols = orbit.symbols.iter().map(|&symbol| symbol as usize);
                let seen = symbols.filter(|symbol| position.columns.contains(symbol));
                let seen = seen
                    .map(|s| (s - position.columns.start) as u32)
                    .collect_vec();
                let minimal = catalogue
                    .shrink(&seen, usize::MAX, &mut meter)
                    .or(Err(Cancelled))?;
                if minimal.is_some_and(|set| set.len() < orbit.symbols.len()) {
                    redundant.push(index);
                }
            }
            Ok(redundant)
        };
        let redundant: Vec<Vec<usize>> =
            (positions.par_iter().map(redundant_at)).collect::<Result<_, Cancelled>>()?;
        let mut keep = vec![true; orbits.len()];
        for &index in redundant.iter().flatten() {
            keep[index] = false;
        }
        let kept = orbits.into_iter().zip(keep).filter(|pair| pair.1);
        Ok(kept.map(|pair| pair.0).collect())
    }
}

/// Bounds on the minimum distance, which is the smallest number of sent ones in a non-zero
/// codeword.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DistanceBounds {
    /// No codeword is lighter.
    pub lower: usize,
    /// The sent ones of the lightest codeword found, in ascending order.
    pub lightest: Option<Vec<u32>>,
}

/// Bounds the minimum distance of `code`, given its `sets` under BP. There are no bounds if BP does
/// not recover the punctured symbols.
///
/// The support of a codeword is a stopping set. It may contain a smaller stopping set, and is then
/// not among the minimal ones. So if the minimal sets leave a gap between the bounds, up to `work`
/// is spent on a search for codewords of weight up to `max_size`.
pub fn minimum_distance(
    code: &Code,
    sets: &SmallSets,
    max_size: Option<usize>,
    work: u64,
    cancel: &Cancel,
) -> Result<Option<DistanceBounds>, Cancelled> {
    let whole = code.bp_position();
    let Some(graph) = WindowGraph::new(
        code,
        &whole,
        CirculantSymmetry::detect(code, cancel)?,
        cancel,
    )?
    else {
        return Ok(None);
    };
    let smallest = sets.orbits.first().map(|orbit| orbit.symbols.len());
    let mut lower = smallest.unwrap_or(usize::MAX).min(sets.exhaustive_size + 1);
    let codeword = sets.orbits.iter().find(|orbit| orbit.is_codeword);
    let mut lightest = codeword.map(|orbit| orbit.symbols.clone());
    let lighter = lightest.as_ref().map(|set| set.len() - 1);
    let wanted = (lighter.unwrap_or(code.sent_symbols())).min(max_size.unwrap_or(usize::MAX));
    if lower <= wanted {
        let mut meter = Meter::new(work, cancel);
        let searched =
            exhaustive::list(&graph, SetKind::Codeword, wanted, &mut meter, |set, _| {
                let mut ones = set.to_vec();
                ones.retain(|&symbol| !graph.punctured[symbol as usize]);
                ones.sort_unstable();
                lightest = Some(ones);
                // Sizes are searched in ascending order, so the first codeword has minimum weight.
                // The error ends the search.
                Err(Halt::OutOfBudget)
            })?;
        lower = lower.max(searched + 1);
    }
    Ok(Some(DistanceBounds { lower, lightest }))
}
