//! Building and measuring lifts, and choosing among them.

use super::growth::grow;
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

/// The girth that a pre-lift aims for. Each cycle of the code projects onto a closed walk of the pre-lift.
const PRE_LIFT_GIRTH: u32 = 8;

/// A lift, with the cycles of its finished matrix.
pub(super) struct Attempt {
    pub code: Code,
    /// The blocks of a circulant lift, before any reordering.
    pub circulants: Option<Circulants>,
    /// Whether the search for circulants was cut short.
    pub cut_short: bool,
    pub shortest_cycles: Option<ShortestCycles>,
}

impl Attempt {
    pub fn girth_up_to(&self, target: u32) -> u32 {
        (self.shortest_cycles).map_or(target, |cycles| cycles.length.min(target))
    }
}

/// A lift to be made, with settings that have been checked.
pub(super) struct Lifter<'a> {
    pub base: &'a BaseGraph,
    pub settings: &'a LiftSettings,
    pub pre_lift: usize,
    pub target: u32,
    pub cancel: &'a Cancel,
}

impl Lifter<'_> {
    /// The lift that the settings ask for. Tuning never gives less girth than the untuned lift has,
    /// nor a shorter burst.
    pub fn best(&self) -> Result<Attempt, Cancelled> {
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

    fn tuned(&self, untuned: Attempt) -> Result<Attempt, Cancelled> {
        let tuner = Tuner::new(self.base, self.settings.size, self.cancel)?;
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
        redraw: Option<&Tuner>,
        reorder: Option<&Tuner>,
    ) -> Result<Attempt, Cancelled> {
        let (base, size, cancel) = (self.base, self.settings.size, self.cancel);
        let draws = &mut Draws::new(self.settings.seed);
        let (by_symbol, circulants, cut_short) = match self.settings.method {
            LiftMethod::Random => (lift_randomly(base, size, draws, cancel)?, None, false),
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
        let mut places = Vec::new();
        if let Some(tuner) = reorder {
            (places, code) = tuner.reorder(&code, draws, cancel)?;
        }
        let code = code.with_punctured(base.punctured_symbols(size));
        // A cyclic shift of every circulant is an automorphism, so one root in each is enough.
        let orbit = circulants.as_ref().map_or(1, |blocks| blocks.size);
        let root = |block: usize| {
            let symbol = block * orbit;
            places.get(symbol).copied().unwrap_or(symbol as u32)
        };
        Ok(Attempt {
            shortest_cycles: shortest_cycles(&code, orbit, root, cancel)?,
            code,
            circulants,
            cut_short,
        })
    }

    /// The longest burst under BP, or 0 if the punctured symbols alone defeat it.
    fn burst(&self, attempt: &Attempt) -> Result<usize, Cancelled> {
        match longest_burst(&attempt.code, Window::Bp, 1, self.cancel) {
            Ok(longest) => Ok(longest.length),
            Err(BurstError::Cancelled(cancelled)) => Err(cancelled),
            Err(_) => Ok(0),
        }
    }
}
