//! Lifting a design to a code.
//!
//! The circulant method has two stages, which both use progressive edge growth ([`growth`]). A
//! small *pre-lift* removes parallel edges, and a second lift by circulants then aims for the
//! target girth. The random method uses random permutations instead. Either may be followed by
//! [`tuning`] for long bursts. If the target girth is missed, [`obstacles`] explains why.

mod graph;
mod growth;
mod obstacles;
mod settings;
#[cfg(test)]
mod tests;
mod tuning;

use thiserror::Error;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::base::{BaseGraph, EmptyRows};
use super::bursts::{BurstError, LongestBurst};
use super::circulants::Circulants;
use super::draws::Draws;
use super::matrix::{Adjacency, Code, EDGES};
use super::structure::{ShortestCycles, shortest_cycles};
use crate::ensemble::{DecodingWindow, Ensemble, Polynomial};
use crate::support::limits::{self, OverLimit};
use crate::support::{Cancel, Cancelled};
use growth::grow;
use obstacles::{GirthObstacle, ceiling_without_pre_lift, min_lift_size};
use tuning::BurstTuner;

pub use obstacles::LiftNote;
pub use settings::{GirthTarget, LiftMethod, LiftSettings};

/// A code lifted from a design, with what was measured on it.
#[derive(Clone, Debug)]
pub struct Lift {
    attempt: MeasuredLift,
    settings: LiftSettings,
    largest_entry: usize,
    notes: Vec<LiftNote>,
}

/// An error from lifting a design.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum LiftError {
    /// M is smaller than the number of parallel edges, each of which needs a different symbol.
    #[error("the lift size M must be at least {least}, the largest entry of the base matrix")]
    SizeTooSmall { least: usize },
    /// The pre-lift that was asked for does not fit.
    #[error(
        "the pre-lift must be 1, or a factor of M = {size} that is at least {least}, the largest \
         entry of the base matrix"
    )]
    PreLift { size: usize, least: usize },
    /// The code would be too large.
    #[error("{0}: lower M or L")]
    OverLimit(#[from] OverLimit),
    /// The lift was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl LiftSettings {
    /// Checks that [`lift`] accepts these settings for a design, without doing any of its work.
    pub fn check(&self, ensemble: &Ensemble) -> Result<(), LiftError> {
        let (size, least) = (limits::LIFT_SIZE.check(self.size)?, largest_entry(ensemble));
        if size < least {
            return Err(LiftError::SizeTooSmall { least });
        }
        limits::CODE_LENGTH.check(ensemble.unknown_columns().saturating_mul(size))?;
        let step_edges: u32 = ensemble.polynomials().iter().map(Polynomial::edges).sum();
        EDGES.check((step_edges as usize * ensemble.length()).saturating_mul(size))?;
        let fits = |factor| factor == 1 || (factor >= least && size.is_multiple_of(factor));
        if self.method == LiftMethod::Circulant && !self.pre_lift.is_none_or(fits) {
            return Err(LiftError::PreLift { size, least });
        }
        Ok(())
    }

    /// Whether `size` is a good choice of M for these settings. It is not if it has no factor for the
    /// pre-lift that the design needs, or only a poor one, as a prime does.
    pub(crate) fn suits_size(&self, ensemble: &Ensemble, size: usize) -> bool {
        let least = self.min_pre_lift(ensemble);
        let is_good = |factor: usize| {
            least == 1 || size < 2 * least * MIN_GOOD_CIRCULANT || is_sparse(factor, size, least)
        };
        size >= largest_entry(ensemble)
            && match (self.method, self.pre_lift) {
                (LiftMethod::Random, _) => true,
                (LiftMethod::Circulant, Some(factor)) => size.is_multiple_of(factor),
                (LiftMethod::Circulant, None) => pre_lift_factor(size, least).is_some_and(is_good),
            }
    }

    /// The smallest pre-lift that separates parallel edges and allows the target girth.
    fn min_pre_lift(&self, ensemble: &Ensemble) -> usize {
        // If two rows share three columns, a circulant lift has a girth of at most 12.
        let beyond_circulants = self.girth.unwrap_or_default() > GirthTarget::default();
        largest_entry(ensemble).max(1 + usize::from(beyond_circulants))
    }
}

fn largest_entry(ensemble: &Ensemble) -> usize {
    let entries = (ensemble.polynomials().iter()).map(Polynomial::max_coefficient);
    entries.max().map_or(1, |entry| entry as usize)
}

/// Lifts a design to a code. The same design and settings give the same code on every machine.
///
/// Base rows without edges get no checks, and known steps get no symbols. Missing the target girth
/// is not an error: the best code found is returned, with a [`LiftNote`].
pub fn lift(
    ensemble: &Ensemble,
    settings: &LiftSettings,
    cancel: &Cancel,
) -> Result<Lift, LiftError> {
    settings.check(ensemble)?;
    let (size, largest_entry) = (settings.size, largest_entry(ensemble));
    let target = settings.girth.unwrap_or_default();
    let least = settings.min_pre_lift(ensemble);
    let factor = match settings.method {
        LiftMethod::Random => Some(1),
        LiftMethod::Circulant => settings.pre_lift.or_else(|| pre_lift_factor(size, least)),
    };

    let (base, layout) = BaseGraph::of(ensemble, size, EmptyRows::Dropped, cancel)?;
    let lifter = Lifter {
        base: &base,
        settings,
        pre_lift: factor.unwrap_or(1),
        target: target.get(),
        cancel,
    };
    let mut attempt = lifter.best()?;
    attempt.code.set_layout(layout);
    // A stream that is not lifted at all relies on its long memory, and not on its girth.
    let is_unlifted = ensemble.is_stream() && size == 1 && settings.girth.is_none();
    let mut notes = Vec::from_iter(girth_note(&lifter, &attempt)?.filter(|_| !is_unlifted));
    if factor.is_none() && !notes.is_empty() {
        notes.push(LiftNote::NoPreLift {
            size,
            ceiling: ceiling_without_pre_lift(&base),
            better: better_lift_size(size, least),
        });
    }
    Ok(Lift {
        attempt,
        settings: settings.clone(),
        largest_entry,
        notes,
    })
}

/// The code of a random lift of `size`, without the cost of measuring its cycles.
///
/// With the same `seed`, two designs get the same permutations for the entries that they share. They
/// then fail on nearly the same frames, which makes the difference between them easier to measure.
pub fn random_code(
    ensemble: &Ensemble,
    size: usize,
    seed: u64,
    cancel: &Cancel,
) -> Result<Code, LiftError> {
    let settings = LiftSettings {
        size,
        method: LiftMethod::Random,
        ..LiftSettings::default()
    };
    settings.check(ensemble)?;
    let (base, layout) = BaseGraph::of(ensemble, size, EmptyRows::Dropped, cancel)?;
    let by_symbol = lift_randomly(&base, size, Shuffles::ByEntry(seed), cancel)?;
    let mut code = Code::new(by_symbol, base.rows * size, cancel)?
        .with_punctured(base.punctured_symbols(size));
    code.set_layout(layout);
    Ok(code)
}

/// Why the girth is below the target, if it is. A random lift has no target unless one is given.
fn girth_note(lifter: &Lifter, attempt: &MeasuredLift) -> Result<Option<LiftNote>, Cancelled> {
    let (settings, target) = (lifter.settings, lifter.target);
    let random = settings.method == LiftMethod::Random;
    let reached = attempt.girth_up_to(target);
    if reached == target || (random && settings.girth.is_none()) {
        return Ok(None);
    }
    let ceiling = ceiling_without_pre_lift(lifter.base);
    let least = min_lift_size(lifter.base, target, settings.size, lifter.cancel)?;
    let reason = if least > settings.size {
        GirthObstacle::SizeTooSmall { least }
    } else if random {
        GirthObstacle::RandomMethod
    } else if lifter.pre_lift == 1 && ceiling.is_some_and(|ceiling| ceiling < target) {
        GirthObstacle::NoPreLift
    } else if attempt.cut_short {
        GirthObstacle::WorkLimit
    } else {
        GirthObstacle::NotFound
    };
    Ok(Some(LiftNote::GirthShort {
        target,
        reached,
        reason,
    }))
}

impl Lift {
    /// The parity-check matrix.
    pub fn code(&self) -> &Code {
        &self.attempt.code
    }

    /// The parity-check matrix alone.
    pub fn into_code(self) -> Code {
        self.attempt.code
    }

    /// The length of the shortest cycle of the finished matrix, if it has a cycle.
    pub fn girth(&self) -> Option<u32> {
        self.attempt.shortest_cycles.map(|cycles| cycles.length)
    }

    /// The number of cycles of that length. It is unknown only for the four-cycles of a very
    /// large, dense matrix.
    pub fn shortest_cycles(&self) -> Option<u64> {
        self.attempt
            .shortest_cycles
            .map_or(Some(0), |cycles| cycles.count)
    }

    /// The circulant size Z of a circulant lift. M / Z is the size of its pre-lift.
    pub fn circulant_size(&self) -> Option<usize> {
        self.attempt.circulants.as_ref().map(|blocks| blocks.size)
    }

    /// The settings that it was made with.
    pub fn settings(&self) -> &LiftSettings {
        &self.settings
    }

    /// Where the code falls short of what was asked, and why.
    pub fn notes(&self) -> &[LiftNote] {
        &self.notes
    }

    /// The circulants of the matrix after the pre-lift, unless the lift is random.
    pub fn circulants(&self) -> Option<&Circulants> {
        self.attempt.circulants.as_ref()
    }

    /// If some blocks are sums of circulants, a nearby M whose pre-lift would separate them.
    pub fn size_without_sums(&self) -> Option<usize> {
        let size = self.settings.size;
        let has_sums = self.attempt.circulants.as_ref()?.size == size && self.largest_entry > 1;
        has_sums.then(|| better_lift_size(size, self.largest_entry))
    }
}

/// Circulants smaller than this leave too few shifts for edge growth to choose from.
const MIN_GOOD_CIRCULANT: usize = 32;
/// Any factor up to this is small enough for a pre-lift.
const SMALL_FACTOR: usize = 32;

/// The size of the pre-lift for a lift of `size`: a small factor of it, of `least` or more.
fn pre_lift_factor(size: usize, least: usize) -> Option<usize> {
    if least <= 1 {
        return Some(1);
    }
    let most = SMALL_FACTOR.max(4 * least).min(size / 2);
    let mut factors = (least..=most).filter(|&factor| size.is_multiple_of(factor));
    let sparse = factors
        .clone()
        .find(|&factor| is_sparse(factor, size, least));
    sparse.or(factors.next())
}

/// Whether a pre-lift by `factor` is sparse and leaves large circulants. A factor equal to the entry
/// gives a block of ones, full of four-cycles.
fn is_sparse(factor: usize, size: usize, least: usize) -> bool {
    (2 * least..=4 * least).contains(&factor) && size / factor >= MIN_GOOD_CIRCULANT
}

/// A size near `size` that has a good factor for a pre-lift of `least` or more.
fn better_lift_size(size: usize, least: usize) -> usize {
    let unit = 2 * least;
    ((size + least) / unit).max(1) * unit
}

/// The girth that a pre-lift aims for. Each cycle of the code projects onto a closed walk of the pre-lift.
const PRE_LIFT_GIRTH: u32 = 8;

/// A lift, with the cycles of its finished matrix.
#[derive(Clone, Debug)]
struct MeasuredLift {
    pub code: Code,
    /// The blocks of a circulant lift, before any reordering.
    pub circulants: Option<Circulants>,
    /// Whether the search for circulants was cut short.
    pub cut_short: bool,
    pub shortest_cycles: Option<ShortestCycles>,
}

impl MeasuredLift {
    pub fn girth_up_to(&self, target: u32) -> u32 {
        (self.shortest_cycles).map_or(target, |cycles| cycles.length.min(target))
    }
}

/// A lift to be made, with settings that have been checked.
struct Lifter<'a> {
    pub base: &'a BaseGraph,
    pub settings: &'a LiftSettings,
    pub pre_lift: usize,
    pub target: u32,
    pub cancel: &'a Cancel,
}

impl Lifter<'_> {
    /// Builds the lift that the settings ask for. A tuned lift never has a lower girth or a shorter
    /// correctable burst than the untuned one.
    pub fn best(&self) -> Result<MeasuredLift, Cancelled> {
        let (mut untuned, mut aim) = (self.attempt(None, None)?, self.target);
        // PEG with too high a target can end at a lower girth than with a target that it can meet.
        let mut lower = self.target - 2;
        while self.settings.method == LiftMethod::Circulant
            && !untuned.cut_short
            && lower > untuned.girth_up_to(self.target)
        {
            let other = self.aiming_at(lower).attempt(None, None)?;
            if other.girth_up_to(self.target) > untuned.girth_up_to(self.target) {
                untuned = other;
                aim = lower;
            }
            lower -= 2;
        }
        if self.settings.tune_bursts {
            self.aiming_at(aim).tuned(untuned)
        } else {
            Ok(untuned)
        }
    }

    fn aiming_at(&self, target: u32) -> Self {
        Self { target, ..*self }
    }

    fn tuned(&self, untuned: MeasuredLift) -> Result<MeasuredLift, Cancelled> {
        let tuner = BurstTuner::new(self.base, self.settings.size, self.cancel)?;
        let girth = untuned.girth_up_to(self.target);
        let burst = self.burst(&untuned)?;
        if burst == tuner.upper_bound() {
            return Ok(untuned);
        }
        let mut tuned = self.attempt(Some(&tuner), Some(&tuner))?;
        if tuned.girth_up_to(self.target) < girth {
            // With no redrawing the circulants are those of the untuned lift.
            tuned = self.attempt(None, Some(&tuner))?;
        }
        Ok(if self.burst(&tuned)? > burst {
            tuned
        } else {
            untuned
        })
    }

    /// One lift. A tuner may `redraw` the circulants of each step, and `reorder` the symbols.
    fn attempt(
        &self,
        redraw: Option<&BurstTuner>,
        reorder: Option<&BurstTuner>,
    ) -> Result<MeasuredLift, Cancelled> {
        let (base, size, cancel) = (self.base, self.settings.size, self.cancel);
        let draws = &mut Draws::new(self.settings.seed);
        let (by_symbol, circulants, cut_short) = match self.settings.method {
            LiftMethod::Random => (
                lift_randomly(base, size, Shuffles::InTurn(draws), cancel)?,
                None,
                false,
            ),
            LiftMethod::Circulant => {
                let first = grow(base, self.pre_lift, PRE_LIFT_GIRTH, None, draws, cancel)?;
                let pre_lifted = BaseGraph {
                    columns: first.circulants.expand(cancel)?,
                    rows: base.rows * self.pre_lift,
                    columns_per_step: base.columns_per_step * self.pre_lift,
                    punctured: Vec::new(),
                };
                let size = size / self.pre_lift;
                let second = grow(&pre_lifted, size, self.target, redraw, draws, cancel)?;
                let by_symbol = second.circulants.expand(cancel)?;
                (by_symbol, Some(second.circulants), second.cut_short)
            }
        };
        let mut code = Code::new(by_symbol, base.rows * size, cancel)?;
        let mut new_indices = Vec::new();
        if let Some(tuner) = reorder {
            (new_indices, code) = tuner.reorder(&code, draws, cancel)?;
        }
        let code = code.with_punctured(base.punctured_symbols(size));
        // A cyclic shift of every circulant is an automorphism, so one root in each is enough.
        let orbit = circulants.as_ref().map_or(1, |blocks| blocks.size);
        let root = |block: usize| {
            let symbol = block * orbit;
            new_indices.get(symbol).copied().unwrap_or(symbol as u32)
        };
        Ok(MeasuredLift {
            shortest_cycles: shortest_cycles(&code, orbit, root, cancel)?,
            code,
            circulants,
            cut_short,
        })
    }

    /// The longest burst under BP, or 0 if the punctured symbols alone defeat it.
    fn burst(&self, attempt: &MeasuredLift) -> Result<usize, Cancelled> {
        match LongestBurst::of(&attempt.code, DecodingWindow::BP, self.cancel) {
            Ok(longest) => Ok(longest.length),
            Err(BurstError::Cancelled(cancelled)) => Err(cancelled),
            Err(_) => Ok(0),
        }
    }
}

/// The source of the random numbers for the permutations of a random lift.
enum Shuffles<'a> {
    /// One generator serves all entries of the base matrix in turn.
    InTurn(&'a mut Draws),
    /// Each entry has a generator of its own, which depends on its position and on this seed.
    ByEntry(u64),
}

/// The checks of each symbol, where an entry b of `base` becomes b permutations of `size` that
/// have no position in common. No entry may exceed `size`.
fn lift_randomly(
    base: &BaseGraph,
    size: usize,
    mut shuffles: Shuffles,
    cancel: &Cancel,
) -> Result<Adjacency, Cancelled> {
    let columns = &base.columns;
    let mut symbols =
        Adjacency::with_capacity(columns.count() * size, columns.entries().len() * size);
    let mut checks = Vec::new();
    for (column, rows) in columns.lists().enumerate() {
        let degree = rows.len();
        checks.resize(degree * size, 0);
        let mut first = 0;
        for (edges, _) in base.entries(column) {
            let (row, mut own) = (rows[first], None);
            let (draws, shift) = match &mut shuffles {
                Shuffles::InTurn(draws) => (&mut **draws, first),
                Shuffles::ByEntry(seed) => {
                    let position = (column as u64) << 32 | u64::from(row);
                    let seed = xxh3_64_with_seed(&position.to_le_bytes(), *seed);
                    (own.insert(Draws::new(seed)), 0)
                }
            };
            // Start from distinct cyclic shifts, which exist even when M equals the entry. The
            // Fisher-Yates shuffle below skips any swap that would make a parallel edge.
            let block = |symbol: usize| symbol * degree + first..symbol * degree + first + edges;
            for symbol in 0..size {
                cancel.check()?;
                for (edge, check) in checks[block(symbol)].iter_mut().enumerate() {
                    *check = row * size as u32 + ((symbol + shift + edge) % size) as u32;
                }
            }
            for edge in 0..edges {
                for last in (1..size).rev() {
                    cancel.check()?;
                    let (one, other) = (block(last), block(draws.below(last + 1)));
                    let (here, there) = (one.start + edge, other.start + edge);
                    if !checks[one].contains(&checks[there])
                        && !checks[other].contains(&checks[here])
                    {
                        checks.swap(here, there);
                    }
                }
            }
            first += edges;
        }
        for list in checks.chunks(degree) {
            cancel.check()?;
            symbols.push(list.iter().copied());
        }
    }
    Ok(symbols)
}
