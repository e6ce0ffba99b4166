//! Checking a search's request, and filling in its defaults.

use std::num::{NonZeroU64, NonZeroUsize};
use std::time::Duration;

use itertools::Itertools;

use super::request::{RegularDegrees, SearchChannel, SearchRequest};
use crate::analysis::threshold::{ThresholdChannel, ThresholdQuery};
use crate::code::StreamDecoding;
use crate::ensemble::{Ensemble, Polynomial, Window, WindowError};
use crate::formats::fields::Cause;
use crate::search::{
    Constraints, DegreeLimits, DesignClass, DesignSearch, OperatingPoint, Optimisation, Ranking,
    RegularFamily, SearchError, SearchMethod, ShapeChoices,
};
use crate::simulation::{ChannelKind, SimulationSettings};

const DEFAULT_MAX_DEGREE: usize = 16;
/// This many standard deviations below capacity, the error floor decides the error rate. Nodes of
/// degree 2 are then left out by default.
const FLOOR_REGION: f64 = 10.0;

/// A request that has been checked.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchPlan {
    pub kind: SearchKind,
    pub time_limit: Option<Duration>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SearchKind {
    /// Regular designs, ranked by their threshold on the BEC and by their span.
    Regular(DesignSearch),
    Optimised(DesignClass, Optimisation),
}

impl SearchPlan {
    /// The largest number of designs that can be listed, unless the list is a Pareto front.
    pub fn max_listed(&self) -> Option<usize> {
        match &self.kind {
            SearchKind::Regular(request) => match request.ranking {
                Ranking::Best(count) => Some(count.get()),
                Ranking::Front => None,
            },
            SearchKind::Optimised(_, plan) => Some(plan.listed + usize::from(plan.start.is_some())),
        }
    }
}

/// The design to start from is not of the kind that is asked for.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error(
    "the starting design does not have the rate, the degrees, the checks J' or the memory that is asked for"
)]
pub struct UnfitStart;

impl SearchRequest {
    /// Fills in the defaults, and checks that the search can start.
    pub fn plan(&self) -> Result<SearchPlan, Cause> {
        self.check_conflicts()?;
        let needs_optimiser = self.erasure_rates.is_some()
            || self.is_on_awgn()
            || self.min_growth.is_some()
            || self.start.is_some();
        let kind = match self.degrees {
            Some(degrees) if !needs_optimiser => SearchKind::Regular(self.regular(degrees)?),
            _ => self.optimised()?,
        };
        Ok(SearchPlan {
            kind,
            time_limit: self.time_limit,
        })
    }

    fn has_bursts(&self) -> bool {
        self.burst_length.is_some() || self.channel == Some(SearchChannel::Gec)
    }

    fn is_on_awgn(&self) -> bool {
        self.channel == Some(SearchChannel::Awgn)
    }

    fn check_conflicts(&self) -> Result<(), &'static str> {
        let is_simulated = self.erasure_rates.is_some();
        let has_bursts = self.has_bursts();
        let has_degree_limits =
            self.min_degree.or(self.max_degree).is_some() || self.degree_two_cycles;
        let conflicts = [
            (
                self.rate.is_none() && self.degrees.is_none(),
                "give the rate of the designs, such as --rate 1/2, or regular degrees, such as --degrees 3,6",
            ),
            (
                self.rate.is_some() && self.degrees.is_some() && self.start.is_none(),
                "give a rate or regular degrees, but not both",
            ),
            (
                self.degrees.is_some() && has_degree_limits,
                "regular degrees leave no choice of degrees to limit",
            ),
            (
                is_simulated && self.delay.is_none(),
                "ranking by error rate needs a delay, which sets the lift size",
            ),
            (
                !is_simulated && self.delay.is_some(),
                "a delay is for ranking by error rate: give an erasure rate too",
            ),
            (
                is_simulated && self.is_on_awgn(),
                "error rates are simulated on erasure channels only, not on AWGN",
            ),
            (
                !is_simulated && has_bursts,
                "a threshold does not depend on bursts: give an erasure rate and a delay, to rank by error rate",
            ),
            (
                has_bursts && self.channel == Some(SearchChannel::Bec),
                "the BEC has no bursts: use the channel gec",
            ),
            (
                self.ml && !(self.stream && is_simulated),
                "ML decoding is for streams that are ranked by error rate",
            ),
            (
                self.stream && self.min_growth.is_some(),
                "a stream has no length, and so no growth rate",
            ),
            (
                self.stream && is_simulated && self.max_iterations.is_some(),
                "the decoder of a stream has no limit on iterations",
            ),
        ];
        let conflict = conflicts.into_iter().find(|&(applies, _)| applies);
        conflict.map_or(Ok(()), |(_, message)| Err(message))
    }

    fn query(&self, window: Window) -> ThresholdQuery {
        // A simulated window keeps its messages as it slides, so the limit of a restarted one does not apply.
        let limit = self.max_iterations.filter(|_| self.erasure_rates.is_none());
        ThresholdQuery::new(window)
            .with_delta(self.delta)
            .with_targets(self.targets)
            .with_max_iterations(limit.and_then(NonZeroU64::new))
    }

    fn filters(&self) -> Constraints {
        Constraints {
            rules: self.require.clone(),
            min_span: self.min_span.unwrap_or(0),
            min_threshold: self.min_threshold.unwrap_or(0.0),
        }
    }

    fn regular(
        &self,
        RegularDegrees(column, check): RegularDegrees,
    ) -> Result<DesignSearch, Cause> {
        let memory = self
            .memory
            .ok_or("a search of regular designs needs their memory, such as --memory 2")?;
        let smallest = memory.saturating_add(1);
        let window = self.window.unwrap_or(Window::Steps(smallest));
        let needed_length = match window {
            Window::Steps(size) => size.max(smallest).saturating_add(1),
            Window::Bp => 0,
        };
        let length = (self.length).unwrap_or(needed_length.max(Ensemble::DEFAULT_LENGTH));
        let family = RegularFamily::new((column, check), memory, self.checks_per_step, length)?
            .with_roles(|parts| {
                parts.punctured.clone_from(&self.punctured);
                parts.tail_biting = self.tail_biting;
                parts.stream = self.stream;
                parts.known_steps.clone_from(&self.known_steps);
            })?;
        let window = match Window::tail_biting_error(&family.any_member()) {
            Some(_) => self.window.unwrap_or(Window::Bp),
            None => window,
        };
        let plan = DesignSearch {
            filters: self.filters(),
            ranking: (self.best.and_then(NonZeroUsize::new)).map_or(Ranking::Front, Ranking::Best),
            method: self.method,
            budget: self
                .budget
                .map_or(DesignSearch::DEFAULT_BUDGET, |count| count as u64),
            seed: self.seed,
            ..DesignSearch::new(family, self.query(window))
        };
        plan.check()?;
        Ok(plan)
    }

    fn optimised(&self) -> Result<SearchKind, Cause> {
        if self.method == SearchMethod::Exhaustive {
            return Err("only regular designs that are ranked by their BEC threshold can be searched exhaustively".into());
        }
        let operating_point = self.operating_point()?;
        let class = match (self.degrees, self.rate) {
            (Some(RegularDegrees(column, check)), _) => DesignClass::Regular(column, check),
            (None, rate) => DesignClass::OfRate(rate.ok_or("give a rate")?, self.degree_limits()?),
        };
        let choices = ShapeChoices {
            class: class.clone(),
            checks_per_step: self.checks_per_step,
            memory: self.memory,
            window: self.window,
            targets: self.targets,
            length: self.length,
            punctured: self.punctured.iter().copied().sorted().dedup().collect(),
            tail_biting: self.tail_biting,
            stream: self.stream,
            known_steps: self.known_steps.clone(),
            delay: self.delay,
        };
        let (mut query, mut filters) = (self.query(Window::Bp), self.filters());
        if self.is_on_awgn() {
            query = query.on(ThresholdChannel::Awgn);
            filters.min_threshold = query.channel.erasure_rate(filters.min_threshold);
            if self.delta.get() >= 0.5 {
                return Err(WindowError::AwgnDelta.into());
            }
        }
        if !(0.0..1.0).contains(&filters.min_threshold)
            || self.min_threshold < self.min_threshold.and(Some(0.0))
        {
            return Err(SearchError::LeastThreshold.into());
        }
        let plan = Optimisation {
            shapes: choices.shapes(self.start.as_ref())?,
            query,
            listed: self
                .best
                .unwrap_or(if operating_point.is_some() { 3 } else { 5 }),
            operating_point,
            filters,
            min_growth: self.min_growth,
            start: self.start.clone(),
            budget: self.budget.map(|count| count as u64),
            work: Optimisation::DEFAULT_WORK,
            time_limit: self.time_limit,
            seed: self.seed,
        };
        let limits = plan.shapes.iter().map(|shape| shape.member.shannon_limit());
        let limit = limits.fold(0.0, f64::max);
        match &plan.operating_point {
            Some(point) if point.erasure_rate.get() >= limit => {
                Err(format!("no code of this rate works at an erasure rate of {}: its Shannon limit is {limit:.4}", point.erasure_rate).into())
            }
            _ if plan.start.is_some() && plan.starts().next().is_none() => Err(UnfitStart.into()),
            _ if plan.shapes.iter().all(|shape| shape.member.rate() <= 0.0) => {
                Err("termination leaves these designs no data: raise the length L or lower the memory".into())
            }
            _ => Ok(SearchKind::Optimised(class, plan)),
        }
    }

    fn operating_point(&self) -> Result<Option<OperatingPoint>, Cause> {
        let (Some(&[erasure_rate]), Some(delay)) = (self.erasure_rates.as_deref(), self.delay)
        else {
            return Ok(None);
        };
        let has_bursts = self.has_bursts();
        let settings = SimulationSettings {
            channel: if has_bursts {
                ChannelKind::Gec
            } else {
                ChannelKind::Bec
            },
            burst_length: self.burst_length,
            ..SimulationSettings::default()
        };
        let channel = settings.channel();
        if erasure_rate.get() > channel.max_erasure_rate() {
            return Err(format!("the bursts are too short for an erasure rate of {erasure_rate}: raise their mean length").into());
        }
        Ok(Some(OperatingPoint {
            channel,
            erasure_rate,
            delay,
            decoding: if self.ml {
                StreamDecoding::Ml
            } else {
                StreamDecoding::Peeling
            },
            max_iterations: self.max_iterations,
        }))
    }

    /// The limits on the degrees. Their defaults admit the degrees of the starting design.
    fn degree_limits(&self) -> Result<DegreeLimits, &'static str> {
        let own = self
            .start
            .iter()
            .flat_map(Ensemble::polynomials)
            .map(Polynomial::edges);
        let own = own.map(|degree| degree as usize).minmax().into_option();
        let rates = self.erasure_rates.iter().flatten();
        let is_in_floor = rates
            .into_iter()
            .any(|rate| self.deviations_below_capacity(rate.get()) >= FLOOR_REGION);
        let lowest = own
            .map_or(usize::MAX, |(lowest, _)| lowest)
            .min(2 + usize::from(is_in_floor));
        let highest = own
            .map_or(0, |(_, highest)| highest)
            .max(DEFAULT_MAX_DEGREE);
        let highest = self
            .max_degree
            .unwrap_or(highest.max(self.min_degree.unwrap_or(0)));
        let lowest = self.min_degree.unwrap_or(lowest.min(highest));
        match (lowest, highest) {
            _ if lowest > highest => Err("the lowest degree is above the highest"),
            (_, ..=2) if !self.degree_two_cycles => Err(
                "the highest degree must be at least 3, unless cycles of degree-2 nodes are allowed",
            ),
            _ => Ok(DegreeLimits {
                degrees: lowest..=highest,
                allows_cycles: self.degree_two_cycles,
            }),
        }
    }
}
