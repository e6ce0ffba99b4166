//! Building and measuring lifts, and choosing among them.

use super::growth::{Contest, grow};
use super::random::lift_randomly;
use super::tuning::Tuner;
use crate::code::base::BaseGraph;
use crate::code::bursts::{BurstError, longest_burst};
use crate::code::circulants::Circulants;
use crate::code::draws::Draws;
use crate::code::girth::{ShortestCycles, shortest_cycles};
use crate::code::matrix::Code;
use crate::code::settings::{LiftMethod, LiftSettings};
use crate::ensemble::Window;
use crate::support::{Cancel, Cancelled};

/// The girth that a pre-lift aims for. The code's cycles can only lie over the pre-lift's.
const PRE_LIFT_GIRTH: u32 = 8;

/// A lift, with the cycles of its finished matrix.
pub(super) struct Draft {
    pub code: Code,
    /// The blocks of a circulant lift, before any reordering.
    pub circulants: Option<Circulants>,
    /// Whether the search for circulants was cut short.
    pub hurried: bool,
    pub shortest_cycles: Option<ShortestCycles>,
}

impl Draft {
    pub fn girth_up_to(&self, target: u32) -> u32 {
        (self.shortest_cycles).map_or(target, |cycles| cycles.length.min(target))
    }
}

/// A lift to be made, with settings that have been checked.
pub(super) struct Drafter<'a> {
    pub base: &'a BaseGraph,
    pub settings: &'a LiftSettings,
    pub pre_lift: usize,
    pub target: u32,
    pub cancel: &'a Cancel,
}

impl Drafter<'_> {
    /// The lift that the settings ask for. Tuning never gives less girth than the plain lift has,
    /// nor a shorter burst.
    pub fn best(&self) -> Result<Draft, Cancelled> {
        let (mut plain, mut aim) = (self.draft(None, None)?, self.target);
        // Growth that strains after too high a girth can end lower than growth that never did.
        let mut lower = self.target - 2;
        while self.settings.method == LiftMethod::Circulant
            && !plain.hurried
            && lower > plain.girth_up_to(self.target)
        {
            let other = self.aiming_at(lower).draft(None, None)?;
            if other.girth_up_to(self.target) > plain.girth_up_to(self.target) {
                (plain, aim) = (other, lower);
            }
            lower -= 2;
        }
        if self.settings.tune_bursts {
            self.aiming_at(aim).tuned(plain)
        } else {
            Ok(plain)
        }
    }

    fn aiming_at(&self, target: u32) -> Self {
        Self { target, ..*self }
    }

    fn tuned(&self, plain: Draft) -> Result<Draft, Cancelled> {
        let tuner = Tuner::new(self.base, self.settings.size, self.cancel)?;
        let girth = plain.girth_up_to(self.target);
        let burst = self.burst(&plain)?;
        if burst == tuner.upper_bound() {
            return Ok(plain);
        }
        let mut tuned = self.draft(Some(&tuner), Some(&tuner))?;
        if tuned.girth_up_to(self.target) < girth {
            // With no contest the circulants are those of the plain lift.
            tuned = self.draft(None, Some(&tuner))?;
        }
        Ok(if self.burst(&tuned)? > burst {
            tuned
        } else {
            plain
        })
    }

    fn draft(
        &self,
        contest: Option<&dyn Contest>,
        order: Option<&Tuner>,
    ) -> Result<Draft, Cancelled> {
        let (base, size, cancel) = (self.base, self.settings.size, self.cancel);
        let draws = &mut Draws::new(self.settings.seed);
        let (by_symbol, circulants, hurried) = match self.settings.method {
            LiftMethod::Random => (lift_randomly(base, size, draws, cancel)?, None, false),
            LiftMethod::Circulant => {
                let first = grow(base, self.pre_lift, PRE_LIFT_GIRTH, None, draws, cancel)?;
                let pre_lifted = BaseGraph {
                    columns: first.circulants.expand(cancel)?,
                    rows: base.rows * self.pre_lift,
                    columns_per_step: base.columns_per_step * self.pre_lift,
                };
                let size = size / self.pre_lift;
                let second = grow(&pre_lifted, size, self.target, contest, draws, cancel)?;
                let by_symbol = second.circulants.expand(cancel)?;
                (by_symbol, Some(second.circulants), second.hurried)
            }
        };
        let mut code = Code::new(by_symbol, base.rows * size, cancel)?;
        let mut places = Vec::new();
        if let Some(tuner) = order {
            (places, code) = tuner.reorder(&code, draws, cancel)?;
        }
        // Turning every circulant by one maps the graph onto itself, so one symbol of each will do.
        let orbit = circulants.as_ref().map_or(1, |blocks| blocks.size);
        let root = |block: usize| {
            let symbol = block * orbit;
            places.get(symbol).copied().unwrap_or(symbol as u32)
        };
        Ok(Draft {
            shortest_cycles: shortest_cycles(&code, orbit, root, cancel)?,
            code,
            circulants,
            hurried,
        })
    }

    fn burst(&self, draft: &Draft) -> Result<usize, Cancelled> {
        match longest_burst(&draft.code, Window::Bp, 1, self.cancel) {
            Ok(longest) => Ok(longest.length),
            Err(BurstError::Cancelled(cancelled)) => Err(cancelled),
            Err(other) => unreachable!("BP on a code with no punctured symbol: {other}"),
        }
    }
}
