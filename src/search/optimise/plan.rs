//! The description of an optimisation, and its constraints.

use std::time::Duration;

use super::shape::SearchShape;
use crate::analysis::growth::{GrowthKind, grows_at_least, growth_rate};
use crate::analysis::stopping::WindowedProtograph;
use crate::analysis::threshold::ThresholdQuery;
use crate::code::StreamDecoding;
use crate::ensemble::{DecodingWindow, Ensemble, ErasureRate};
use crate::search::objective::span_score;
use crate::search::request::Constraints;
use crate::simulation::Channel;
use crate::support::{Cancel, Cancelled};

/// The link on which designs are ranked by their error rates.
#[derive(Clone, Debug, PartialEq)]
pub struct OperatingPoint {
    /// The BEC or a Gilbert-Elliott channel.
    pub channel: Channel,
    pub erasure_rate: ErasureRate,
    /// The largest decoding delay in sent symbols, which is the deadline of a stream.
    pub delay: usize,
    /// The decoder of a stream.
    pub decoding: StreamDecoding,
    /// The limit on the iterations of a frame's decoder.
    pub max_iterations: Option<u64>,
}

/// A design in one of the shapes of a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// The index of the shape.
    pub shape: usize,
    pub ensemble: Ensemble,
}

/// An amount of searching.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effort {
    pub candidates: u64,
    /// A count of edge updates and decoded symbols, weighted so that a unit takes about a nanosecond.
    pub work: u64,
}

impl Effort {
    pub(super) fn fraction_of(self, budget: Self) -> f64 {
        (self.candidates as f64 / budget.candidates as f64)
            .max(self.work as f64 / budget.work as f64)
    }
}

/// One optimisation.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimisation {
    /// The shapes to choose from. There is at least one.
    pub shapes: Vec<SearchShape>,
    /// The decoder whose threshold counts. Each shape replaces its window.
    pub query: ThresholdQuery,
    /// If this is set, designs are ranked by their error rates and not by their thresholds.
    pub operating_point: Option<OperatingPoint>,
    pub filters: Constraints,
    /// The lowest growth rate of the minimum distance that a design may have.
    pub min_growth: Option<f64>,
    /// A design to improve.
    pub start: Option<Ensemble>,
    /// The number of designs to list.
    pub listed: usize,
    /// The number of candidates to try, in place of the default effort.
    pub budget: Option<u64>,
    /// The limit on the work if there is no budget and no time limit, in units of about a nanosecond.
    pub work: u64,
    pub time_limit: Option<Duration>,
    pub seed: u64,
}

/// The work of a growth rate for each entry of a block protograph, and the factor on it for a chain.
const GROWTH_WORK: u64 = 100_000;
const CHAIN_GROWTH_FACTOR: u64 = 10;

impl Optimisation {
    /// The work of `protograph search`.
    pub const DEFAULT_WORK: u64 = 60_000_000_000;

    /// The decoder of a shape.
    pub fn query_of(&self, shape: usize) -> ThresholdQuery {
        let mut query = self.query;
        query.window = self.shapes[shape].window;
        query
    }

    /// The design to improve, in each shape that it fits.
    pub fn starts(&self) -> impl Iterator<Item = Candidate> {
        self.shapes.iter().enumerate().filter_map(|(shape, form)| {
            let ensemble = form.adopt(self.start.as_ref()?)?;
            Some(Candidate { shape, ensemble })
        })
    }

    /// The limit on the annealing. A time limit replaces the default, and small shapes need less.
    pub(super) fn effort(&self) -> Effort {
        let entries = self
            .shapes
            .iter()
            .map(SearchShape::entries)
            .max()
            .unwrap_or(1) as u64;
        let for_each_pair = if self.operating_point.is_some() {
            200
        } else {
            5000
        };
        let (candidates, work) = match (self.budget, self.time_limit) {
            (Some(candidates), _) => (candidates, u64::MAX),
            (None, Some(_)) => (100 * for_each_pair * entries * entries, u64::MAX),
            (None, None) => (for_each_pair * entries * entries, self.work),
        };
        Effort { candidates, work }
    }

    /// Whether the order of a step's columns affects the score or the constraints.
    pub(super) fn order_matters(&self) -> bool {
        let has_bursts =
            (self.operating_point.as_ref()).is_some_and(|point| point.channel != Channel::Bec);
        has_bursts || self.filters.min_span > 0 || !self.filters.rules.is_empty()
    }

    /// How far `candidate` is from meeting the constraints: 0 if it meets them. Any value above
    /// `limit` may be too low.
    pub(super) fn shortfall(
        &self,
        candidate: &Candidate,
        limit: usize,
        work: &mut u64,
        cancel: &Cancel,
    ) -> Result<usize, Cancelled> {
        let quick = self.quick_shortfall(candidate);
        match limit.checked_sub(quick) {
            Some(rest) => Ok(quick + self.slow_shortfall(candidate, rest, work, cancel)?),
            None => Ok(quick),
        }
    }

    /// The part of the shortfall that comes from the degrees and the rules.
    pub(super) fn quick_shortfall(&self, Candidate { shape, ensemble }: &Candidate) -> usize {
        self.shapes[*shape].shortfall(ensemble) + self.filters.shortfall(ensemble)
    }

    /// The part that comes from the span and the growth rate.
    pub(super) fn slow_shortfall(
        &self,
        candidate: &Candidate,
        limit: usize,
        work: &mut u64,
        cancel: &Cancel,
    ) -> Result<usize, Cancelled> {
        let mut shortfall = 0;
        if self.filters.min_span > 0 {
            let span =
                WindowedProtograph::new(&candidate.ensemble, DecodingWindow::BP).span(cancel)?;
            *work += 200 * self.shapes[candidate.shape].entries() as u64;
            shortfall += self.filters.min_span.saturating_sub(span_score(span));
        }
        if let Some(wanted) = self.min_growth.filter(|_| shortfall <= limit) {
            let (design, kind) = (&candidate.ensemble, GrowthKind::Distance);
            let for_chain = if design.memory() > 0 {
                CHAIN_GROWTH_FACTOR
            } else {
                1
            };
            *work += GROWTH_WORK * for_chain * self.shapes[candidate.shape].entries() as u64;
            if !grows_at_least(design, kind, wanted, cancel)? {
                // The missing percentage shows a walker which way to go.
                let found = if shortfall < limit {
                    growth_rate(design, kind, cancel)?.value
                } else {
                    None
                };
                shortfall += 1 + (100.0 * (1.0 - found.unwrap_or(0.0) / wanted)) as usize;
            }
        }
        Ok(shortfall)
    }
}
