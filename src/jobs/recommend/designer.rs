//! The search for the best design of one kind.
//!
//! A [`Recipe`] gives one design at every rate. The search walks along the rates of one recipe, tries
//! the neighbouring recipes at the rate that it could not reach, and goes on with the best of them.

use super::ideal::ideal_redundancy;
use super::kind::CodeKind;
use super::request::LinkBudget;
use super::trial::DesignTrial;
use super::tuning::optimised_profile;
use super::walk::{RateWalk, confirmation_order};
use crate::code::{GirthTarget, LiftMethod, StreamDecoding};
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::search::{ColumnProfile, StepSize};
use crate::support::{Cancel, Cancelled};

/// The girth that the lift of a frame code aims for. Dense protographs seldom reach more.
const GIRTH: u32 = 8;
/// ML decoding uses only as much of the delay as contains this many checks. Its time grows with the
/// cube of their number.
const MAX_ML_CHECKS: f64 = 2500.0;
/// With fewer checks than this in the delay, the details of a design matter. Several designs are then
/// drawn at each rate, and the degree for ML decoding is tuned.
const FEW_CHECKS: usize = 100;
const DRAWS: u64 = 4;
/// The optimised columns are mixed in by this many equal parts.
const PARTS: usize = 3;
/// A recipe replaces another if it lowers the SER by this factor, or to the target.
const IMPROVEMENT: f64 = 1.1;
/// A chain of more symbols than the second of these is screened at this length, which takes much less
/// time. That is not needed if the target is high enough for errors to be counted.
const SCREENED_LENGTH: usize = 12;
const MAX_SCREENED_SYMBOLS: usize = 30_000;
const COUNTABLE_SER: f64 = 1e-4;

/// A rule that gives one design at every rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Recipe {
    /// The degree of the regular columns.
    degree: usize,
    /// How many of the [`PARTS`] of the columns come from the optimiser instead. They improve the
    /// waterfall, and raise the error floor.
    optimised: usize,
    window: Window,
}

/// The designs of a recipe, by ascending rate.
struct RecipeSeries {
    recipe: Recipe,
    sizes: Vec<StepSize>,
    walk: RateWalk,
    /// The best of the draws that were made at each size.
    draws: Vec<u64>,
}

/// One of the designs that the search can build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DesignChoice {
    series: usize,
    index: usize,
}

/// The search for one kind of code.
pub(super) struct KindSearch<'a> {
    kind: CodeKind,
    budget: &'a LinkBudget,
    cancel: &'a Cancel,
    /// The part of the budget's delay that is used, and about how many checks it contains.
    delay: usize,
    checks: usize,
    series: Vec<RecipeSeries>,
    /// The index of the best series so far, and the redundancy at which to simulate it first.
    current: (usize, f64),
    /// The optimiser's result, once a recipe has needed it.
    optimised: Option<ColumnProfile>,
    /// Is told the rate and the SER of each design that is simulated.
    observer: &'a dyn Fn(f64, f64),
}

impl<'a> KindSearch<'a> {
    /// A search that starts near the redundancy of the ideal block code, `ideal`.
    pub fn new(
        kind: CodeKind,
        ideal: f64,
        budget: &'a LinkBudget,
        cancel: &'a Cancel,
        observer: &'a dyn Fn(f64, f64),
    ) -> Self {
        let delay = match kind.decoding() {
            StreamDecoding::Ml => budget.delay.min((MAX_ML_CHECKS / ideal) as usize),
            StreamDecoding::Peeling => budget.delay,
        };
        let ideal = ideal.max(ideal_redundancy(budget, delay, budget.target_ser));
        // A binary code also needs a few checks more than an ideal one.
        let redundancy = ideal * kind.usual_excess() + 6.0 / delay as f64;
        let checks = (redundancy.min(1.0) * delay as f64) as usize;
        let mut search = Self {
            kind,
            budget,
            cancel,
            delay,
            checks,
            series: Vec::new(),
            current: (0, redundancy),
            optimised: None,
            observer,
        };
        search.series_of(Recipe {
            degree: kind.first_degree(checks),
            optimised: 0,
            window: kind.first_window(),
        });
        search
    }

    /// The index of the series of `recipe`, which is added if it is new.
    fn series_of(&mut self, recipe: Recipe) -> usize {
        self.series
            .iter()
            .position(|series| series.recipe == recipe)
            .unwrap_or_else(|| {
                let sizes = self.kind.sizes(self.delay, recipe.window);
                let redundancies = sizes.iter().map(|&size| 1.0 - self.kind.rate(size));
                self.series.push(RecipeSeries {
                    recipe,
                    walk: RateWalk::new(redundancies.collect(), self.budget.target_ser),
                    draws: vec![0; sizes.len()],
                    sizes,
                });
                self.series.len() - 1
            })
    }

    pub fn rate(&self, DesignChoice { series, index }: DesignChoice) -> f64 {
        self.kind.rate(self.series[series].sizes[index])
    }

    /// The designs to confirm, in the order in which to try them.
    pub fn finalists(&self) -> Vec<DesignChoice> {
        let best = (self.series.iter().enumerate())
            .filter_map(|(series, each)| Some((series, each.walk.best()?)));
        let order = confirmation_order(best, |series, index| {
            self.rate(DesignChoice { series, index })
        });
        order
            .into_iter()
            .map(|(series, index)| DesignChoice { series, index })
            .collect()
    }

    /// Walks along the rates of the current recipe, for at most this many `simulations`.
    pub fn walk(&mut self, simulations: usize) -> Result<(), Cancelled> {
        let (series, redundancy) = self.current;
        self.ser(series, self.series[series].walk.nearest(redundancy))?;
        for _ in 0..simulations {
            let ideal = |ser| ideal_redundancy(self.budget, self.delay, ser);
            let Some(index) = self.series[series].walk.next(ideal) else {
                break;
            };
            self.ser(series, index)?;
        }
        Ok(())
    }

    /// Changes the recipe for as long as that lowers the SER at the lowest rate that has failed. Returns
    /// whether it has changed.
    pub fn improve_recipe(&mut self) -> Result<bool, Cancelled> {
        let (first, _) = self.current;
        let Some(index) = self.series[first].walk.obstacle() else {
            return Ok(false);
        };
        let mut best = (first, self.ser(first, index)?);
        // No recipe can save a budget that is missed by so much even at the lowest rate.
        if index == 0 && best.1 > 100.0 * self.budget.target_ser {
            return Ok(false);
        }
        let size = self.series[first].sizes[index];
        let redundancy = 1.0 - self.kind.rate(size);
        'improving: loop {
            for recipe in self.neighbours(self.series[best.0].recipe) {
                if recipe.optimised > 0 && self.optimised.is_none() {
                    let plain = Recipe {
                        optimised: 0,
                        ..recipe
                    };
                    let shape = (self.kind, recipe.window, self.delay);
                    let profile = optimised_profile(
                        &self.profile(plain),
                        shape,
                        size,
                        self.budget,
                        self.cancel,
                    )?;
                    self.optimised = Some(profile);
                }
                let series = self.series_of(recipe);
                let ser = self.ser(series, self.series[series].walk.nearest(redundancy))?;
                if ser * IMPROVEMENT < best.1 || ser <= self.budget.target_ser && ser < best.1 {
                    best = (series, ser);
                    continue 'improving;
                }
            }
            self.current = (best.0, redundancy);
            return Ok(best.0 != first);
        }
    }

    /// The recipes that differ from `recipe` by one step.
    fn neighbours(&self, recipe: Recipe) -> Vec<Recipe> {
        let Recipe {
            degree,
            optimised,
            window,
        } = recipe;
        let with_degree = |degree| Recipe { degree, ..recipe };
        let with_optimised = |optimised| Recipe {
            optimised,
            ..recipe
        };
        let mut recipes = match self.kind.decoding() {
            StreamDecoding::Ml if self.checks >= FEW_CHECKS => Vec::new(),
            StreamDecoding::Ml => vec![
                with_degree(degree + 1),
                with_degree(degree - 1),
                with_degree(degree + 2),
            ],
            StreamDecoding::Peeling if optimised > 0 => {
                vec![with_optimised(optimised + 1), with_optimised(optimised - 1)]
            }
            StreamDecoding::Peeling if degree > self.kind.first_degree(self.checks) => {
                vec![with_degree(degree + 1), with_degree(degree - 1)]
            }
            StreamDecoding::Peeling => vec![
                with_degree(degree + 1),
                with_optimised(1),
                with_degree(degree - 1),
            ],
        };
        if let Window::Steps(size) = window {
            let sizes = [size - 1, size + 1]
                .into_iter()
                .filter(|size| (3..=8).contains(size));
            recipes.splice(
                0..0,
                sizes.map(|size| Recipe {
                    window: Window::Steps(size),
                    ..recipe
                }),
            );
        }
        recipes.retain(|recipe| (3..=16).contains(&recipe.degree) && recipe.optimised <= PARTS);
        recipes
    }

    fn profile(&self, recipe: Recipe) -> ColumnProfile {
        let regular = self.kind.regular_profile(recipe.degree, self.checks);
        match self.optimised.as_ref().filter(|_| recipe.optimised > 0) {
            Some(optimised) => {
                regular.mixed_with(optimised, recipe.optimised as f64 / PARTS as f64)
            }
            None => regular,
        }
    }

    /// The lifted design of a choice, unless it exceeds a limit.
    pub fn trial(&self, choice: DesignChoice) -> Result<Option<DesignTrial<'a>>, Cancelled> {
        let RecipeSeries { sizes, draws, .. } = &self.series[choice.series];
        self.lifted(
            choice,
            draws[choice.index],
            self.kind.length(sizes[choice.index]),
        )
    }

    fn lifted(
        &self,
        choice: DesignChoice,
        draw: u64,
        length: usize,
    ) -> Result<Option<DesignTrial<'a>>, Cancelled> {
        self.cancel.check()?;
        let (series, seed) = (
            &self.series[choice.series],
            self.budget.seed.wrapping_add(draw),
        );
        let (recipe, size) = (series.recipe, series.sizes[choice.index]);
        let ensemble = self.profile(recipe).ensemble(size, length, seed);
        let Some(ensemble) =
            ensemble.and_then(|ensemble| ensemble.with_stream(self.kind.is_stream()).ok())
        else {
            return Ok(None);
        };
        let deadline = Window::Steps(ensemble.memory() + 1);
        let mut design = Design::new(ensemble);
        let settings = &mut design.settings;
        (settings.lift.size, settings.lift.seed) = (size.lift, seed);
        match self.kind {
            CodeKind::Block | CodeKind::Coupled => {
                settings.lift.girth = GirthTarget::new(GIRTH).ok()
            }
            // Short cycles do little harm under ML decoding, and a stream's lift is too small to avoid them.
            CodeKind::MlBlock | CodeKind::Stream(_) => settings.lift.method = LiftMethod::Random,
        }
        if self.kind.is_stream() {
            // With a long memory, the designer's default table of ten windows would delay its simulation.
            settings.window.windows = Some(vec![deadline]);
        } else {
            settings.window.windows = Some(vec![recipe.window]);
            settings.window.delta = self
                .budget
                .target_ser
                .try_into()
                .unwrap_or(settings.window.delta);
        }
        DesignTrial::new(
            design,
            (self.kind, recipe.window, self.delay),
            self.budget,
            self.cancel,
        )
    }

    /// The SER by which a design is judged: about the upper end of the interval that a confirmation
    /// would give, or its SER on the trace if that is higher. It is 1 for a design that cannot be used.
    fn ser(&mut self, series: usize, index: usize) -> Result<f64, Cancelled> {
        if let Some(ser) = self.series[series].walk.ser(index) {
            return Ok(ser);
        }
        let (choice, target) = (DesignChoice { series, index }, self.budget.target_ser);
        let mut best = (1.0, 0);
        for draw in 0..if self.checks < FEW_CHECKS { DRAWS } else { 1 } {
            let ser = self.screen(choice, draw)?;
            (self.observer)(self.rate(choice), ser);
            best = if ser < best.0 { (ser, draw) } else { best };
            if !(target..10.0 * target).contains(&best.0) {
                break;
            }
        }
        let series = &mut self.series[series];
        series.draws[index] = best.1;
        series.walk.record(index, best.0);
        Ok(best.0)
    }

    fn screen(&self, choice: DesignChoice, draw: u64) -> Result<f64, Cancelled> {
        let (budget, size) = (self.budget, self.series[choice.series].sizes[choice.index]);
        let full = self.kind.length(size);
        let is_long = self.kind == CodeKind::Coupled
            && full * size.columns * size.lift > MAX_SCREENED_SYMBOLS
            && budget.target_ser < COUNTABLE_SER;
        let length = if is_long { SCREENED_LENGTH } else { full };
        let Some(trial) = self.lifted(choice, draw, length)? else {
            return Ok(1.0);
        };
        // A failure can spread to the end of the chain, so the SER can grow in proportion to its length.
        let growth = full as f64 / length as f64;
        let ser = trial.screen(budget.erasure_rate, Some(budget.target_ser / growth))?;
        let ser = ser.map_or(1.0, |ser| {
            growth
                * if ser.is_bound() {
                    ser.high
                } else {
                    (ser.value * ser.high).sqrt()
                }
        });
        Ok(
            match budget.trace.as_ref().filter(|_| ser <= budget.target_ser) {
                Some(trace) => trial.screen_trace(trace)?.unwrap_or(1.0).max(ser),
                None => ser.min(1.0),
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::jobs::recommend::request::RecommendRequest;

    #[test]
    fn a_design_of_every_kind_opens_again_with_the_settings_that_confirm_it() {
        for (kind, target_ser) in iproduct!(CodeKind::ALL, [1e-2, 1e-9]) {
            let request = RecommendRequest {
                loss: "5%".parse().ok(),
                burst_length: Some(2.0),
                delay: 300,
                target_ser,
                ..RecommendRequest::default()
            };
            let (budget, cancel) = (request.budget().unwrap(), Cancel::new());
            let search = KindSearch::new(kind, 0.2, &budget, &cancel, &|_, _| ());
            let index = search.series[0].walk.nearest(0.3);
            let trial = search
                .trial(DesignChoice { series: 0, index })
                .unwrap()
                .unwrap();
            let design = trial.configured(7, 1_000_000_000);
            let opened = Design::from_toml(&design.to_toml(None)).unwrap();
            assert_eq!(
                (opened.ensemble, opened.settings),
                (design.ensemble, design.settings),
                "{kind:?}"
            );
        }
    }
}
