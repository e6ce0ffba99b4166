//! From a design and settings to a measured code.

use thiserror::Error;

use super::growth::grow;
use super::random::lift_randomly;
use super::remark::{Remark, Shortfall};
use super::{obstacles, pre_lift, tuning};
use crate::code::base::{BaseGraph, EmptyRows};
use crate::code::circulants::Circulants;
use crate::code::draws::Draws;
use crate::code::files::{QcMatrix, QcRefusal};
use crate::code::girth::{ShortestCycles, shortest_cycles};
use crate::code::matrix::{Code, EDGES};
use crate::code::settings::{GirthTarget, LiftMethod, LiftSettings};
use crate::ensemble::Ensemble;
use crate::support::limits::{self, OverLimit};
use crate::support::{Cancel, Cancelled};

/// The girth that a pre-lift aims for. Its cycles are only where the final code's can lie.
const PRE_LIFT_GIRTH: u32 = 8;
/// Burst tuning compares up to this many lifts,
const TUNED_LIFTS: usize = 4;
/// as long as they have no more than this many edges in all.
const TUNED_EDGES: usize = 1 << 20;

/// A code lifted from a design, with what was measured on it.
#[derive(Clone, Debug)]
pub struct Lift {
    code: Code,
    settings: LiftSettings,
    /// The blocks of a circulant lift, before any reordering.
    circulants: Option<Circulants>,
    shortest_cycles: Option<ShortestCycles>,
    largest_entry: usize,
    remarks: Vec<Remark>,
}

/// Why a design was not lifted.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum LiftError {
    /// Parallel edges need as many different symbols.
    #[error("the lift size M must be at least {least}, the largest entry of the base matrix")]
    SizeTooSmall {
        /// The least M that works.
        least: usize,
    },
    /// The code would be too large.
    #[error("{0}: lower M or L")]
    OverLimit(#[from] OverLimit),
    /// The lift was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Lifts a design to a code. The same design and settings give the same code on every machine.
///
/// Base rows that have no edge get no checks. A girth that is not reached is no error: the best
/// code found comes back, with a [`Remark`].
pub fn lift(
    ensemble: &Ensemble,
    settings: &LiftSettings,
    cancel: &Cancel,
) -> Result<Lift, LiftError> {
    let size = limits::LIFT_SIZE.check(settings.size)?;
    let polynomials = ensemble.polynomials().iter();
    let entries = polynomials
        .flat_map(|column| column.coefficients())
        .copied();
    let largest_entry = entries.clone().max().unwrap_or(1) as usize;
    if size < largest_entry {
        let least = largest_entry;
        return Err(LiftError::SizeTooSmall { least });
    }
    limits::CODE_LENGTH.check(ensemble.code_length(size))?;
    let base_edges = entries.sum::<u32>() as usize * ensemble.length();
    let edges = EDGES.check(base_edges.saturating_mul(size))?;

    let (base, layout) = BaseGraph::of(ensemble, size, EmptyRows::Dropped, cancel)?;
    let target = settings.girth.unwrap_or_default();
    let mut lifter = Lifter {
        ensemble,
        settings,
        base,
        target: target.get(),
        // Two rows that share three columns hold circulants to a girth of 12.
        least_pre_lift: largest_entry.max(if target > GirthTarget::default() {
            2
        } else {
            1
        }),
        draws: Draws::new(settings.seed),
        cancel,
    };
    let mut best = lifter.draft()?;
    for _ in 1..TUNED_LIFTS.min(TUNED_EDGES / edges) {
        if best.burst.is_some_and(|burst| !burst.is_best_possible) {
            let other = lifter.draft()?;
            if other.merit(lifter.target) > best.merit(lifter.target) {
                best = other;
            }
        }
    }
    best.code.set_layout(layout);
    Ok(Lift {
        remarks: lifter.remarks(&best)?,
        code: best.code,
        settings: settings.clone(),
        circulants: best.circulants,
        shortest_cycles: best.shortest_cycles,
        largest_entry,
    })
}

impl Lift {
    /// The parity-check matrix.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The parity-check matrix alone.
    pub fn into_code(self) -> Code {
        self.code
    }

    /// The length of the shortest cycle of the finished matrix, if it has a cycle.
    pub fn girth(&self) -> Option<u32> {
        self.shortest_cycles.map(|cycles| cycles.length)
    }

    /// The number of cycles of that length. It is unknown only for the four-cycles of a very
    /// large, dense matrix.
    pub fn shortest_cycles(&self) -> Option<u64> {
        self.shortest_cycles.map_or(Some(0), |cycles| cycles.count)
    }

    /// The circulant size Z of a circulant lift. M / Z is the size of its pre-lift.
    pub fn circulant_size(&self) -> Option<usize> {
        self.circulants.as_ref().map(|blocks| blocks.size)
    }

    /// Where the code falls short of what was asked, and why.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// The matrix as a `.qc` file holds it, which is after the pre-lift.
    pub fn to_qc(&self) -> Result<QcMatrix<'_>, QcRefusal> {
        QcRefusal::check(&self.settings)?;
        let circulants = self.circulants.as_ref().ok_or(QcRefusal::Random)?;
        let size = self.settings.size;
        if circulants.size == size && self.largest_entry > 1 {
            let better = pre_lift::better_size(size, self.largest_entry);
            return Err(QcRefusal::SummedCirculants { size, better });
        }
        QcMatrix::new(circulants)
    }
}

/// One lift among those that are compared.
struct Draft {
    code: Code,
    circulants: Option<Circulants>,
    hurried: bool,
    shortest_cycles: Option<ShortestCycles>,
    burst: Option<tuning::Burst>,
}

impl Draft {
    /// Girth is never given up for a longer burst.
    fn merit(&self, target: u32) -> (u32, Option<usize>) {
        let girth = self.shortest_cycles.map_or(target, |cycles| cycles.length);
        (girth.min(target), self.burst.map(|burst| burst.length))
    }
}

struct Lifter<'a> {
    ensemble: &'a Ensemble,
    settings: &'a LiftSettings,
    base: BaseGraph,
    target: u32,
    least_pre_lift: usize,
    draws: Draws,
    cancel: &'a Cancel,
}

impl Lifter<'_> {
    fn draft(&mut self) -> Result<Draft, Cancelled> {
        let (size, cancel) = (self.settings.size, self.cancel);
        let (by_symbol, circulants, hurried) = match self.settings.method {
            LiftMethod::Random => {
                let by_symbol = lift_randomly(&self.base, size, &mut self.draws, cancel)?;
                (by_symbol, None, false)
            }
            LiftMethod::Circulant => {
                let (circulants, hurried) = self.grow_circulants()?;
                (circulants.expand(cancel)?, Some(circulants), hurried)
            }
        };
        let mut code = Code::new(by_symbol, self.base.rows * size, cancel)?;
        // Turning every circulant by one maps the graph onto itself, so one symbol of each will do.
        let orbit = circulants.as_ref().map_or(1, |blocks| blocks.size);
        let mut places = None;
        let mut burst = None;
        if self.settings.tune_bursts {
            let tuned = tuning::tune(code, &self.base, &mut self.draws, cancel)?;
            (code, places, burst) = (tuned.code, tuned.places, Some(tuned.burst));
        }
        let root = |index: usize| match &places {
            Some(places) => places[index * orbit],
            None => (index * orbit) as u32,
        };
        Ok(Draft {
            shortest_cycles: shortest_cycles(&code, orbit, root, cancel)?,
            code,
            circulants,
            hurried,
            burst,
        })
    }

    /// The circulants, and whether the search for them was cut short.
    fn grow_circulants(&mut self) -> Result<(Circulants, bool), Cancelled> {
        let (size, cancel) = (self.settings.size, self.cancel);
        let factor = pre_lift::factor(size, self.least_pre_lift).unwrap_or(1);
        let first = grow(&self.base, factor, PRE_LIFT_GIRTH, &mut self.draws, cancel)?;
        let pre_lifted = BaseGraph {
            columns: first.circulants.expand(cancel)?,
            rows: self.base.rows * factor,
            columns_per_step: self.base.columns_per_step * factor,
        };
        let second = grow(
            &pre_lifted,
            size / factor,
            self.target,
            &mut self.draws,
            cancel,
        )?;
        Ok((second.circulants, second.hurried))
    }

    fn remarks(&self, draft: &Draft) -> Result<Vec<Remark>, Cancelled> {
        let (size, target) = (self.settings.size, self.target);
        let random = self.settings.method == LiftMethod::Random;
        let reached = draft.merit(target).0;
        if reached == target || (random && self.settings.girth.is_none()) {
            return Ok(Vec::new());
        }
        let lacks_pre_lift = !random && pre_lift::factor(size, self.least_pre_lift).is_none();
        let ceiling = obstacles::ceiling_without_pre_lift(self.ensemble);
        let least = obstacles::least_size(&self.base, target, size, self.cancel)?;
        let reason = if least > size {
            Shortfall::SizeTooSmall { least }
        } else if random {
            Shortfall::RandomMethod
        } else if lacks_pre_lift && ceiling.is_some_and(|ceiling| ceiling < target) {
            Shortfall::NoPreLift
        } else if draft.hurried {
            Shortfall::WorkLimit
        } else {
            Shortfall::NotFound
        };
        let mut remarks = vec![Remark::GirthShort {
            target,
            reached,
            reason,
        }];
        remarks.extend(lacks_pre_lift.then(|| Remark::NoPreLift {
            size,
            ceiling,
            better: pre_lift::better_size(size, self.least_pre_lift),
        }));
        Ok(remarks)
    }
}
