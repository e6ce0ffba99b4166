//! From a link budget to the designs of highest rate that meet it.
//!
//! Each family of designs has one member at every rate. The search goes down the rates of each
//! family until a member passes a cheap simulation, and then confirms that member with fresh frames.
//! `docs/guides/recommend.md` describes the method.

mod family;
mod request;
mod trial;

use std::time::Instant;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Context;
use crate::ensemble::Window;
use crate::support::{Cancel, Cancelled};
use family::{DesignFamily, FAMILIES, StepSize};
use request::first;
use trial::DesignTrial;

pub use request::{IdealNeeds, LinkBudget, RecommendField, RecommendRequest};
pub use trial::Measured;

/// The number of designs listed. The best block design and the best coupled design are always listed
/// too.
const LISTED: usize = 3;
/// The number of higher rates that are tried if the best design passes with margin.
const LOOK_PAST: usize = 3;
/// A threshold must reach this fraction of the ideal code's redundancy.
const THRESHOLD_MARGIN: f64 = 0.98;

/// What a search has found so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recommendations {
    /// Confirmed designs, by descending rate.
    pub designs: Vec<Measured>,
    /// The rate of an ideal block code of the same delay, or 0 if none meets the target.
    pub ideal_rate: f64,
    /// The designs that were lifted and simulated.
    pub simulated: usize,
    /// The rate and the top of the SER's interval of the design that came closest to the target.
    pub closest: Option<(f64, f64)>,
    /// The fraction of the work that is done. If it is below 1 at the end, the search was stopped.
    pub progress: f64,
}

impl Recommendations {
    pub fn is_complete(&self) -> bool {
        self.progress >= 1.0
    }

    /// The best coupled design, or the best block design.
    pub fn best(&self, coupled: bool) -> Option<&Measured> {
        (self.designs.iter()).find(|design| design.is_coupled() == coupled)
    }

    fn add(&mut self, design: Measured) {
        let index = (self.designs).partition_point(|other| other.rate() >= design.rate());
        self.designs.insert(index, design);
        let best = [false, true].map(|coupled| self.best(coupled).cloned());
        let rest = self.designs.split_off(LISTED.min(self.designs.len()));
        let is_best = |design: &Measured| best.iter().flatten().any(|best| best == design);
        self.designs.extend(rest.into_iter().filter(is_best));
    }
}

/// Finds the designs of highest rate that meet `budget`, on rayon's current pool.
///
/// If it is cancelled or reaches the time limit, the result contains what was confirmed.
/// Otherwise a budget gives the same result with any number of threads.
pub fn recommend(budget: &LinkBudget, context: &Context<Recommendations>) -> Recommendations {
    let deadline = budget.time_limit.map(|limit| Instant::now() + limit);
    let stop = &context.cancel.child(deadline);
    let mut walk = RateWalk {
        budget,
        stop,
        context,
        confirmations: 0,
        runner_up: None,
        passing_ser: 0.0,
        found: Recommendations {
            ideal_rate: budget.ideal_rate(),
            ..Recommendations::default()
        },
    };
    let _ = walk.families();
    context.report(&walk.found);
    walk.found
}

struct RateWalk<'a> {
    budget: &'a LinkBudget,
    stop: &'a Cancel,
    context: &'a Context<'a, Recommendations>,
    confirmations: u64,
    /// The SER of the last design that passed.
    passing_ser: f64,
    /// The best coupled family so far, with its sizes from the chosen one down, while a block code
    /// is ahead of it. Confirming a chain takes long, so that waits until no better one can come.
    runner_up: Option<(DesignFamily, Vec<StepSize>)>,
    found: Recommendations,
}

impl RateWalk<'_> {
    fn families(&mut self) -> Result<(), Cancelled> {
        for (done, family) in (1..).zip(&FAMILIES) {
            self.context.report(&self.found);
            self.family(family)?;
            self.stop.check()?;
            self.found.progress = f64::from(done) / (FAMILIES.len() + 1) as f64;
        }
        if let Some((family, sizes)) = self.runner_up.take() {
            self.confirm_first(&family, &sizes)?;
        }
        self.found.progress = 1.0;
        Ok(())
    }

    /// Adds the family's best design, if that beats the best of its kind so far.
    fn family(&mut self, family: &DesignFamily) -> Result<(), Cancelled> {
        let (budget, stop) = (self.budget, self.stop);
        let redundancy = (1.0 - self.found.ideal_rate).max(budget.erasure_rate.get());
        let rival = (self.found.best(family.window != Window::Bp)).map(Measured::rate);
        let waiting = (self.runner_up.as_ref()).map(|(family, sizes)| family.rate(sizes[0]));
        let rival = waiting.or(rival);
        let mut sizes = family.sizes(budget.delay, redundancy);
        sizes.retain(|&size| rival.is_none_or(|rate| family.rate(size) > rate));
        // A code corrects no more than its threshold, and must correct what the ideal code does.
        let promising = first(0..sizes.len(), |index| {
            let member = family.member(sizes[index], budget, stop);
            member.is_some_and(|member| member.threshold >= THRESHOLD_MARGIN * redundancy)
        });
        let sizes = &sizes[promising..];

        // Most families are dismissed by trials at the two lowest rates that would beat the rival.
        // One trial is not enough, because a design can be unlucky in its lift.
        let start = rival.map_or(0, |_| sizes.len().saturating_sub(2));
        let mut failed = 0;
        let mut passed = None;
        for index in strides(start, sizes.len(), 3) {
            if self.passes(family, sizes[index])? {
                passed = Some(index);
                break;
            }
            failed = index + 1;
        }
        let Some(passed) = passed else {
            return Ok(());
        };
        let mut best = first(failed..passed, |index| {
            self.passes(family, sizes[index]).unwrap_or(true)
        });
        // Bisection can stop at a design with an unlucky lift. If the best design passes with
        // margin, try higher rates.
        for index in (0..best.saturating_sub(1)).rev() {
            if best - index > LOOK_PAST || self.passing_ser > budget.target_ser / 2.0 {
                break;
            }
            if self.passes(family, sizes[index])? {
                best = index;
            }
        }
        let leader = self.found.designs.first().map(Measured::rate);
        let is_behind = leader.is_some_and(|rate| rate >= family.rate(sizes[best]));
        self.runner_up = is_behind.then(|| (*family, sizes[best..].to_vec()));
        if !is_behind {
            self.confirm_first(family, &sizes[best..])?;
        }
        Ok(())
    }

    /// Adds the first of `sizes` that is confirmed, trying them in growing strides.
    fn confirm_first(
        &mut self,
        family: &DesignFamily,
        sizes: &[StepSize],
    ) -> Result<(), Cancelled> {
        for index in strides(0, sizes.len(), 1) {
            if self.confirm(family, sizes[index])? {
                break;
            }
        }
        Ok(())
    }

    fn trial(
        &self,
        family: &DesignFamily,
        size: StepSize,
    ) -> Result<Option<DesignTrial>, Cancelled> {
        self.stop.check()?;
        let member = family.member(size, self.budget, self.stop);
        self.stop.check()?;
        member.map_or(Ok(None), |member| {
            DesignTrial::new(member, self.budget, self.stop)
        })
    }

    fn passes(&mut self, family: &DesignFamily, size: StepSize) -> Result<bool, Cancelled> {
        let Some(trial) = self.trial(family, size)? else {
            return Ok(false);
        };
        let ser = trial.screen(self.budget, self.stop)?.ser;
        self.found.simulated += 1;
        if self.found.closest.is_none_or(|(_, high)| ser.high < high) {
            self.found.closest = Some((family.rate(size), ser.high));
        }
        self.context.report(&self.found);
        let passes = ser.high <= self.budget.target_ser;
        if passes {
            self.passing_ser = ser.value;
        }
        Ok(passes)
    }

    fn confirm(&mut self, family: &DesignFamily, size: StepSize) -> Result<bool, Cancelled> {
        let Some(trial) = self.trial(family, size)? else {
            return Ok(false);
        };
        self.confirmations += 1;
        // The new seed is short enough to type, and never equals the seed that chose the design.
        let hash = xxh3_64_with_seed(&self.confirmations.to_le_bytes(), self.budget.seed);
        let seed = self.budget.seed ^ (hash >> 40 | 1);
        let measured = trial.confirm(self.budget, seed, self.stop)?;
        let is_confirmed = measured.is_some();
        measured
            .into_iter()
            .for_each(|design| self.found.add(design));
        Ok(is_confirmed)
    }
}

/// Numbers from `start` to the last below `end`, in strides that begin at `stride` and double.
fn strides(start: usize, end: usize, stride: usize) -> impl Iterator<Item = usize> {
    let next = move |&(index, stride): &(usize, usize)| {
        (index + 1 < end).then(|| ((index + stride).min(end - 1), 2 * stride))
    };
    std::iter::successors((start < end).then_some((start, stride)), next).map(|(index, _)| index)
}
