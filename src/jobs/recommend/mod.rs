//! From a link budget to the designs of highest rate that meet it. `docs/methods/recommend.md`
//! describes the method.
//!
//! Each [`kind`] of code is searched in turn. Its [`designer`] builds designs at many rates, with
//! profiles from the optimiser ([`tuning`]), and [`walk`]s to the highest rate that passes a cheap
//! simulation. A [`trial`] then confirms that design with fresh erasures. The [`ideal`] block code is
//! the yardstick.

mod designer;
mod ideal;
mod kind;
mod request;
mod trial;
mod tuning;
mod walk;

use std::cell::RefCell;
use std::time::Instant;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Context;
use crate::support::{Cancel, Cancelled};
use designer::{DesignChoice, KindSearch};

pub use ideal::{IdealCode, IdealNeeds, WorstStretch};
pub use kind::CodeKind;
pub use request::{LinkBudget, RecommendField, RecommendRequest};
pub use trial::Measured;

/// The number of designs listed. The best design of each kind is always listed too.
const LISTED: usize = 3;
/// The number of times that the recipe of a kind may change.
const RECIPE_CHANGES: usize = 3;
/// The simulations of a walk whose recipe may still change. It is enough unless an error floor is in
/// the way, which a higher degree removes sooner than a lower rate does.
const SHORT_WALK: usize = 3;

/// What a search has found so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recommendations {
    /// Confirmed designs, by descending rate.
    pub designs: Vec<Measured>,
    /// The ideal block code of the same delay.
    pub ideal: IdealCode,
    /// The designs that were lifted and simulated.
    pub simulated: usize,
    /// The rate and the SER of the design that came closest to the target.
    pub closest: Option<(f64, f64)>,
    /// The fraction of the work that is done. If it is below 1 at the end, the search was stopped.
    pub progress: f64,
}

impl Recommendations {
    pub fn is_complete(&self) -> bool {
        self.progress >= 1.0
    }

    /// The best design of one kind.
    pub fn best(&self, kind: CodeKind) -> Option<&Measured> {
        self.designs.iter().find(|design| design.kind == kind)
    }

    /// Adds the new best design of its kind, and returns its index.
    fn add(&mut self, design: Measured) -> usize {
        let kind = design.kind;
        let index = (self.designs).partition_point(|other| other.rate() >= design.rate());
        self.designs.insert(index, design);
        let (mut count, mut kinds) = (0, Vec::new());
        self.designs.retain(|design| {
            let is_best = !kinds.contains(&design.kind);
            kinds.push(design.kind);
            count += 1;
            is_best || count <= LISTED
        });
        (self.designs.iter().position(|design| design.kind == kind))
            .expect("the best of a kind is kept")
    }
}

/// Finds the designs of highest rate that meet `budget`, on rayon's current pool.
///
/// If it is cancelled or reaches the time limit, the result contains what was confirmed.
/// Otherwise a budget gives the same result with any number of threads.
pub fn recommend(budget: &LinkBudget, context: &Context<Recommendations>) -> Recommendations {
    let deadline = budget.time_limit.map(|limit| Instant::now() + limit);
    let advisor = Advisor {
        budget,
        cancel: &context.cancel.child(deadline),
        context,
        tried: RefCell::default(),
        found: RefCell::new(Recommendations {
            ideal: IdealCode::of(budget),
            ..Recommendations::default()
        }),
    };
    let _ = (0..budget.kinds.len()).try_for_each(|index| advisor.search(index));
    advisor.update(|_| ());
    advisor.found.into_inner()
}

struct Advisor<'a> {
    budget: &'a LinkBudget,
    cancel: &'a Cancel,
    context: &'a Context<'a, Recommendations>,
    /// The designs whose confirmation has been tried.
    tried: RefCell<Vec<(CodeKind, DesignChoice)>>,
    found: RefCell<Recommendations>,
}

impl Advisor<'_> {
    fn update<T>(&self, change: impl FnOnce(&mut Recommendations) -> T) -> T {
        let mut found = self.found.borrow_mut();
        let result = change(&mut found);
        self.context.report(&found);
        result
    }

    /// Searches for the kind of code that has this `index` in the budget.
    fn search(&self, index: usize) -> Result<(), Cancelled> {
        let (kind, count) = (self.budget.kinds[index], self.budget.kinds.len() as f64);
        let observer = |rate: f64, ser: f64| {
            self.update(|found| {
                found.simulated += 1;
                // The number of simulations is not known in advance, so each covers a part of what is left.
                found.progress += 0.1 * ((index as f64 + 0.95) / count - found.progress);
                if found.closest.is_none_or(|(_, closest)| ser < closest) && ser < 1.0 {
                    found.closest = Some((rate, ser));
                }
            });
        };
        let ideal = 1.0 - self.update(|found| found.ideal.rate);
        let mut search = KindSearch::new(kind, ideal, self.budget, self.cancel, &observer);
        for _ in 0..RECIPE_CHANGES {
            search.walk(SHORT_WALK)?;
            if self.found.borrow().designs.is_empty() {
                self.confirm(kind, &search)?;
            }
            if !search.improve_recipe()? {
                break;
            }
        }
        search.walk(usize::MAX)?;
        self.confirm(kind, &search)?;
        self.update(|found| found.progress = (index + 1) as f64 / count);
        Ok(())
    }

    /// Adds the best finalist of `search` that is confirmed, if it beats the best of its kind.
    fn confirm(&self, kind: CodeKind, search: &KindSearch) -> Result<(), Cancelled> {
        let rival = self.found.borrow().best(kind).map_or(0.0, Measured::rate);
        for choice in search.finalists() {
            let mut tried = self.tried.borrow_mut();
            if search.rate(choice) <= rival + 1e-9 || tried.contains(&(kind, choice)) {
                continue;
            }
            tried.push((kind, choice));
            // The new seed is short enough to type, and never equals the seed that chose the design.
            let hash = xxh3_64_with_seed(&(tried.len() as u64).to_le_bytes(), self.budget.seed);
            let Some(trial) = search.trial(choice)? else {
                continue;
            };
            let confirmed = trial.confirm(self.budget.seed ^ (hash >> 40 | 1))?;
            if let Some(design) = confirmed {
                let ser = design.on_model.ser.high;
                let index = self.update(|found| found.add(design));
                let max_loss = trial.max_loss(ser)?;
                self.update(|found| found.designs[index].max_loss = Some(max_loss));
                break;
            }
        }
        Ok(())
    }
}
