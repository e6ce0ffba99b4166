//! What an ideal (MDS) block code, such as Reed-Solomon, achieves on a link.

use super::request::LinkBudget;
use crate::simulation::stream::{DelaySummary, ideal_block_stream};
use crate::simulation::{Channel, ideal_block_code};

/// No longer delay than this is suggested.
const MAX_SUGGESTED_DELAY: usize = 100_000_000;
/// A trace limits the rate if the ideal code needs this many times the redundancy that it needs on the
/// model.
const LIMITING_EXCESS: f64 = 1.1;

/// The ideal block code that is as long as the delay. It must meet the target on the model and on
/// the trace, as a design must.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct IdealCode {
    /// Its highest rate, which is 0 if it cannot meet the target.
    pub rate: f64,
    /// The parity packets in a block of that rate.
    pub parity: usize,
    /// The delay of its packets on the model.
    pub delay: Option<DelaySummary>,
    /// The stretch of the trace that lowers its rate, if there is one.
    pub outage: Option<WorstStretch>,
    /// What it needs instead, if it cannot meet the target or an outage lowers its rate.
    pub needs: Option<IdealNeeds>,
}

/// The worst losses of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WorstStretch {
    /// The most packets that are lost in a row.
    pub in_a_row: usize,
    /// The most packets that are lost within one delay.
    pub within_delay: usize,
}

/// What an ideal block code needs to reach a useful rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IdealNeeds {
    pub rate: f64,
    /// The delay at which it meets the target, unless that is out of all reach.
    pub delay: Option<usize>,
    /// Its SER at the budget's delay.
    pub ser: f64,
}

impl IdealCode {
    pub fn of(budget: &LinkBudget) -> Self {
        let (delay, trace) = (budget.delay, budget.trace.clone());
        let channels: Vec<_> = [budget.model.clone()]
            .into_iter()
            .chain(trace.map(|trace| Channel::Trace { trace }))
            .collect();
        let ser = |channels: &[Channel], sent, data| {
            let ser = |channel| ideal_block_code(channel, budget.erasure_rate, sent, data).ser;
            channels.iter().map(ser).fold(0.0, f64::max)
        };
        let max_data = |channels| {
            first(1..delay + 1, |data| {
                ser(channels, delay, data) > budget.target_ser
            }) - 1
        };
        let (data, on_model) = (max_data(&channels), max_data(&channels[..1]));
        let is_limited = data == 0 && on_model > 0
            || (delay - data) as f64 > LIMITING_EXCESS * (delay - on_model) as f64;
        let outage = (budget.trace.as_ref().filter(|_| is_limited)).map(|trace| WorstStretch {
            in_a_row: trace.longest_burst(),
            within_delay: trace.max_losses_within(delay),
        });
        let needs = (data == 0 || is_limited).then(|| {
            let rate = match data {
                0 => (1.0 - budget.erasure_rate.get()) / 2.0,
                _ => on_model as f64 / delay as f64,
            };
            let ser = |sent: usize| ser(&channels, sent, (rate * sent as f64).ceil() as usize);
            let needed = first(delay..MAX_SUGGESTED_DELAY, |sent| {
                ser(sent) <= budget.target_ser
            });
            IdealNeeds {
                rate,
                delay: (needed < MAX_SUGGESTED_DELAY).then_some(needed),
                ser: ser(delay),
            }
        });
        let (rate, deadline) = (data as f64 / delay as f64, delay as u64 - 1);
        let delays = (data > 0)
            .then(|| ideal_block_stream(&budget.model, budget.erasure_rate, deadline, rate).delays);
        Self {
            rate,
            parity: delay - data,
            delay: delays.and_then(|delays| delays.summary(deadline)),
            outage,
            needs,
        }
    }
}

/// The redundancy at which an ideal block code as long as `delay` has this `ser` on the budget's model.
pub(super) fn ideal_redundancy(budget: &LinkBudget, delay: usize, ser: f64) -> f64 {
    let is_enough = |parity| {
        ideal_block_code(&budget.model, budget.erasure_rate, delay, delay - parity).ser <= ser
    };
    first(1..delay, is_enough) as f64 / delay as f64
}

/// By bisection, the first number of `range` at which `is_true` is true, or the end of the range.
fn first(range: std::ops::Range<usize>, mut is_true: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (range.start, range.end);
    while low < high {
        let middle = low.midpoint(high);
        if is_true(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    high
}
