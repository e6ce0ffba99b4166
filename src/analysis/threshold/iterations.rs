//! The number of iterations that a decoder needs on the erasure channel.
//!
//! A window slides as soon as its targets reach δ, and its count is the mean for one slide in the
//! steady state. BP runs until every variable node reaches δ. `docs/methods/sliding.md` has the
//! details.

use super::graph::{MessageGraph, MessageSchedule, Messages};
use super::query::{ThresholdChannel, ThresholdError, ThresholdQuery};
use super::sliding::{self, MIN_DELTA, has_converged};
use super::solver::BUDGET;
use super::subgraph::{ChainStep, Subgraph};
use crate::ensemble::{Ensemble, ErasureRate, Window};
use crate::support::{Cancel, Cancelled, Halt, Meter};

/// The work for one count is limited to this many edge updates.
const MAX_WORK: u64 = BUDGET / 8;

/// The iterations of one decoder at one erasure rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IterationCount {
    /// The count for BP, or the mean count for one slide of a window.
    Needed(f64),
    /// Some target never reaches δ.
    Never,
    /// The work budget ended first.
    Undecided,
}

impl IterationCount {
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Needed(count) => Some(count),
            Self::Never | Self::Undecided => None,
        }
    }
}

/// The iterations that the decoder of `query` needs. The query's own limit on iterations and its
/// channel are ignored.
pub fn iteration_count(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    erasure_rate: ErasureRate,
    schedule: MessageSchedule,
    cancel: &Cancel,
) -> Result<IterationCount, ThresholdError> {
    let subgraph = Subgraph::of(ensemble, query)?;
    let step = ChainStep::of(ensemble, ThresholdChannel::Bec);
    let (rate, delta) = (erasure_rate.get(), query.delta.get().max(MIN_DELTA));
    let meter = &mut Meter::new(MAX_WORK, cancel);
    let counted = match query.window {
        Window::Steps(size) => {
            sliding::mean_iterations(step, (size, query.targets), (rate, delta), schedule, meter)
        }
        Window::Bp => {
            let graph = MessageGraph::of(&step, &subgraph, cancel)?;
            whole_chain(&graph, (rate, delta), schedule, meter)
        }
    };
    match counted {
        Ok(Some(count)) => Ok(IterationCount::Needed(count)),
        Ok(None) => Ok(IterationCount::Never),
        Err(Halt::OutOfBudget) => Ok(IterationCount::Undecided),
        Err(Halt::Cancelled) => Err(Cancelled.into()),
    }
}

/// The iterations until every posterior of `graph` is at most `delta`, or `None` if they stall first.
fn whole_chain(
    graph: &MessageGraph,
    (erasure_rate, delta): (f64, f64),
    schedule: MessageSchedule,
    meter: &mut Meter,
) -> Result<Option<f64>, Halt> {
    let mut messages = Messages::new(graph);
    messages.to_variable.fill(1.0);
    messages.to_check = graph.top(erasure_rate);
    let (mut previous, mut count) = (messages.to_check.clone(), 0u32);
    while graph
        .posteriors(&messages)
        .flatten()
        .any(|erased| erased > delta)
    {
        if count > 0 && has_converged(&previous, &messages.to_check, 0.0) {
            return Ok(None);
        }
        graph.advance(schedule, erasure_rate, &mut previous, &mut messages, meter)?;
        count += 1;
    }
    Ok(Some(count.into()))
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::analysis::stopping::samples::{C1, C2, ensemble, general_ensembles};
    use crate::analysis::threshold::sliding::reference::iterations_by_slide;

    fn count(
        design: &Ensemble,
        query: &ThresholdQuery,
        rate: f64,
        schedule: MessageSchedule,
    ) -> IterationCount {
        let rate = ErasureRate::try_from(rate).unwrap();
        iteration_count(design, query, rate, schedule, &Cancel::new()).unwrap()
    }

    #[test]
    fn known_windows_have_their_counts_and_the_serial_schedule_needs_fewer() {
        let cases = [
            (C2, 5, 0.4, 5.5),
            (C2, 5, 0.46, 20.0),
            (C2, 5, 0.48, 162.0),
            (C1, 10, 0.44, 6.3),
        ];
        for (polynomials, size, rate, expected) in cases {
            let (design, query) = (
                ensemble(polynomials, 1, 20),
                ThresholdQuery::new(Window::Steps(size)),
            );
            let [flooding, serial] = MessageSchedule::BOTH
                .map(|schedule| count(&design, &query, rate, schedule).value().unwrap());
            assert!((flooding / expected - 1.0).abs() < 0.03, "{flooding}");
            assert!(serial < flooding, "{serial}");
        }
        for (window, schedule) in iproduct!([Window::Steps(10), Window::Bp], MessageSchedule::BOTH)
        {
            let rate = if window == Window::Bp { 0.5 } else { 0.48 };
            let found = count(
                &ensemble(C1, 1, 20),
                &ThresholdQuery::new(window),
                rate,
                schedule,
            );
            assert_eq!(found, IterationCount::Never);
        }
    }

    #[test]
    fn the_counts_agree_with_the_reference_decoder() {
        const SLIDES: usize = 240;
        let (mut decoded, mut failed) = (0, 0);
        for (index, design) in general_ensembles(27, 80).enumerate() {
            let terminated = design.edited(|parts| {
                (parts.length, parts.tail_biting) = (12, false);
                parts.known_steps.clear();
            });
            let design = terminated.unwrap();
            let windows = [Window::Bp, Window::Steps(design.memory() + 3)];
            let rate = [0.1, 0.25, 0.4][index % 3];
            for (window, schedule) in iproduct!(windows, MessageSchedule::BOTH) {
                let query = ThresholdQuery::new(window).with_targets(1 + index % 2);
                let Some(counts) = iterations_by_slide(&design, &query, rate, schedule, SLIDES)
                else {
                    assert_eq!(
                        count(&design, &query, rate, schedule).value(),
                        None,
                        "{design:?}"
                    );
                    failed += 1;
                    continue;
                };
                let steady = &counts[counts.len() / 2..];
                let mean = steady.iter().sum::<usize>() as f64 / steady.len() as f64;
                let found = count(&design, &query, rate, schedule).value();
                let tolerance = if window == Window::Bp {
                    0.0
                } else {
                    0.02 * mean
                };
                assert!(
                    found.is_some_and(|found| (found - mean).abs() <= tolerance),
                    "{design:?} {query:?} {schedule:?}: {found:?} against {mean}"
                );
                decoded += 1;
            }
        }
        assert!(decoded > 40 && failed > 10, "{decoded} and {failed}");
    }
}
