//! The state of a stream's run, as a plain value that can be shown, saved, resumed and merged.

use std::time::Duration;

use itertools::Itertools;

use super::counts::{DelayCounts, DelaySummary, StreamCounts};
use super::plan::{SegmentLayout, StreamPlan, StreamReceiver, StreamStop};
use super::rare::StreamEstimate;
use crate::code::{Code, MAX_DEADLINE, StepLayout, StreamCode};
use crate::ensemble::ErasureRate;
use crate::simulation::channel::Channel;
use crate::simulation::run::{MAX_FRAMES, Resumable, Shard, SimulationSettings, Sweep};
use crate::simulation::statistics::{MeasuredRate, RateMethod};
use crate::support::limits;

/// If stalls lose less than this many times the counted SER, that SER is near the long-run value.
const MAX_STALL_RATIO: f64 = 1.5;

/// Counts contradict an estimate if their interval starts this many times above its end.
const CONTRADICTION: f64 = 1.5;

/// The dimensions of one period of a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamShape {
    /// The packets that are sent.
    pub slots: u64,
    /// The data packets.
    pub data: u64,
    /// The largest distance in slots between two symbols of one check.
    pub span: u64,
    /// Whether it has known steps, at which a decoder that has failed may start again.
    pub is_doped: bool,
    /// Whether checks join all its steps without a gap, so that a failure can spread for ever. That is
    /// not so for a block code, or with m_s consecutive known steps.
    pub can_stall: bool,
    /// The [encoder wait](StreamCode::encoder_wait).
    pub encoder_wait: f64,
}

impl StreamShape {
    /// The dimensions of `stream`, which repeats `period`.
    pub fn of(stream: &StreamCode, period: &Code) -> Self {
        Self {
            slots: stream.slots() as u64,
            data: stream.data().len() as u64,
            span: stream.span(),
            is_doped: period.layout().is_some_and(StepLayout::has_known_steps),
            can_stall: period.layout().is_some_and(StepLayout::wraps_around),
            encoder_wait: stream.encoder_wait(),
        }
    }

    /// The true rate: data packets over packets sent.
    pub fn rate(&self) -> f64 {
        self.data as f64 / self.slots as f64
    }
}

/// One receiver's counts at one erasure rate.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamPoint {
    /// ε.
    pub erasure_rate: ErasureRate,
    pub counts: StreamCounts,
    /// The result of importance sampling, if the counts were too few and it has been done.
    pub estimate: Option<StreamEstimate>,
}

/// A stream's plan and all of its results so far.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamRun {
    pub(super) plan: StreamPlan,
    pub(super) shape: StreamShape,
    pub(super) seconds: f64,
    /// The points of each receiver of the plan, by ascending erasure rate. There are no curves
    /// until an automatic grid is chosen.
    pub(super) curves: Vec<Vec<StreamPoint>>,
}

/// The results of one receiver at one erasure rate.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamReading {
    pub receiver: StreamReceiver,
    pub erasure_rate: ErasureRate,
    pub counts: StreamCounts,
    /// The SER with its interval, unless nothing was counted. If the decoder stalled, the value is
    /// too low for a long stream, and the interval reaches up to `stalled_ser`.
    pub ser: Option<MeasuredRate>,
    /// Whether `ser` was counted, or is that of `estimate`.
    pub method: RateMethod,
    /// The estimate that was made. It is not used if the counts say more, or contradict it.
    pub estimate: Option<StreamEstimate>,
    /// The SER during stalls, if there were any. A decoder that stalled at a lower erasure rate would
    /// stall at this one too, so it has that rate's value if it has none of its own.
    pub stalled_ser: Option<f64>,
    pub delay: Option<DelaySummary>,
    /// The length of the outages that were tried, if any.
    pub outage: Option<u64>,
}

impl StreamReading {
    /// Whether the counted SER is far below that of an endless stream, because the decoder stalls.
    pub fn is_misleading(&self) -> bool {
        (self.stalled_ser).is_some_and(|stalled| stalled > MAX_STALL_RATIO * self.counts.ser())
    }

    /// Whether the decoder ever recovered from an outage. It is `None` if no outage was tried, or if
    /// failures fill so much of the time without an outage that the trials cannot tell.
    pub fn recovers(&self) -> Option<bool> {
        let counts = &self.counts;
        let can_tell = counts.outages.trials > 0 && 2 * counts.failure_slots < counts.packets;
        can_tell.then_some(counts.outages.recovered > 0)
    }

    /// The mean number of packets that are sent before the decoder stalls, if it ever did.
    pub fn packets_to_stall(&self) -> Option<f64> {
        let (packets, stalls) = (self.counts.packets, self.counts.stalls);
        (stalls.count > 0).then(|| (packets - stalls.packets) as f64 / stalls.count as f64)
    }
}

impl StreamRun {
    /// A run of `plan` with nothing counted yet.
    pub fn new(plan: StreamPlan, shape: StreamShape) -> Self {
        let curves = match &plan.sweep {
            Sweep::ErasureRates(rates) => vec![empty_curve(rates); plan.receivers().len()],
            _ => Vec::new(),
        };
        Self {
            plan,
            shape,
            seconds: 0.0,
            curves,
        }
    }

    /// A run with results that were saved earlier, or the reason that they are inconsistent. The
    /// caller must have checked that the plan's settings are within their ranges.
    pub fn restore(
        plan: StreamPlan,
        shape: StreamShape,
        seconds: f64,
        curves: Vec<Vec<StreamPoint>>,
    ) -> Result<Self, &'static str> {
        let run = Self {
            plan,
            shape,
            seconds,
            curves,
        };
        run.check().map(|()| run)
    }

    pub fn plan(&self) -> &StreamPlan {
        &self.plan
    }

    pub fn shape(&self) -> &StreamShape {
        &self.shape
    }

    /// The points of each receiver of the plan, by ascending erasure rate.
    pub fn curves(&self) -> &[Vec<StreamPoint>] {
        &self.curves
    }

    /// The packets sent at all points, for all receivers.
    pub fn packets(&self) -> u64 {
        (self.all_counts()).fold(0, |sum, counts| sum.saturating_add(counts.packets))
    }

    fn all_counts(&self) -> impl Iterator<Item = &StreamCounts> {
        self.curves.iter().flatten().map(|point| &point.counts)
    }

    /// How the stream is cut into segments for `receiver`. It is the same for peeling and ML, so the
    /// two see the same erasures.
    pub fn layout(&self, receiver: StreamReceiver) -> SegmentLayout {
        let (deadline, shape) = (receiver.deadline.slots, &self.shape);
        let retention = deadline + deadline.max(shape.span);
        let memory = retention.max(shape.slots * u64::from(shape.is_doped));
        SegmentLayout::new(shape.slots, memory, &self.plan.channel)
    }

    /// The results of each receiver, by ascending erasure rate. An automatic grid has readings only
    /// where packets were sent.
    pub fn readings(&self) -> Vec<Vec<StreamReading>> {
        let is_shown =
            |point: &&StreamPoint| point.counts.packets > 0 || self.plan.sweep != Sweep::Automatic;
        let curve = |(receiver, curve): (StreamReceiver, &Vec<StreamPoint>)| {
            let mut stalled_ser = None;
            let reading = |StreamPoint {
                               erasure_rate,
                               counts,
                               estimate,
                           }: &StreamPoint| {
                stalled_ser = self.stalled_ser(counts).or(stalled_ser);
                let up_to_stalls = |ser: MeasuredRate| MeasuredRate {
                    high: ser.high.max(stalled_ser.unwrap_or(0.0)),
                    ..ser
                };
                let counted = self.ser(receiver, counts);
                let is_better = |ser: &MeasuredRate| {
                    counted.is_some_and(|counted| {
                        let is_narrower = ser.high * counted.value < counted.high * ser.value;
                        is_narrower && counted.low <= CONTRADICTION * ser.high
                    })
                };
                let estimated = estimate.and_then(StreamEstimate::ser).filter(is_better);
                StreamReading {
                    receiver,
                    erasure_rate: *erasure_rate,
                    counts: counts.clone(),
                    ser: estimated.or(counted).map(up_to_stalls),
                    method: estimated.map_or(RateMethod::Counted, |_| RateMethod::Estimated),
                    estimate: *estimate,
                    stalled_ser,
                    delay: counts.delays.summary(receiver.deadline.slots),
                    outage: self.outages(receiver).map(|(length, _)| length),
                }
            };
            curve.iter().filter(is_shown).map(reading).collect()
        };
        let receivers = self.plan.receivers().into_iter();
        receivers.zip(&self.curves).map(curve).collect()
    }

    /// The number of packets that an unseen failure is assumed to lose at most. A decoder fails when
    /// the erasures of about one deadline exceed its parity, and a long burst adds its own length.
    pub fn plausible_failure(&self, receiver: StreamReceiver) -> f64 {
        let (rate, deadline) = (self.shape.rate().min(1.0), receiver.deadline.slots as f64);
        let burst = self.plan.channel.mean_burst().unwrap_or(1.0);
        (rate * ((1.0 - rate) * deadline + burst)).ceil()
    }

    pub(super) fn ser(
        &self,
        receiver: StreamReceiver,
        counts: &StreamCounts,
    ) -> Option<MeasuredRate> {
        let passes = |packets: usize| counts.packets as f64 / packets as f64;
        let reuse = (self.plan.channel.trace()).map_or(1.0, |trace| passes(trace.packets()));
        let ser = counts.interval(self.plausible_failure(receiver), reuse.max(1.0));
        (counts.data > 0).then_some(ser)
    }

    fn stalled_ser(&self, counts: &StreamCounts) -> Option<f64> {
        let data = counts.stalls.slots as f64 * self.shape.rate();
        (counts.stalls.count > 0).then(|| (counts.stalls.lost as f64 / data).min(1.0))
    }
}

pub(super) fn empty_curve(rates: &[ErasureRate]) -> Vec<StreamPoint> {
    let point = |&erasure_rate| StreamPoint {
        erasure_rate,
        counts: StreamCounts::default(),
        estimate: None,
    };
    rates.iter().map(point).collect()
}

impl StreamRun {
    /// Checks that the run could have come from its plan, or else says what is inconsistent.
    fn check(&self) -> Result<(), &'static str> {
        let (plan, shape) = (&self.plan, &self.shape);
        let require = |is_met: bool, error| is_met.then_some(()).ok_or(error);
        let sizes = 1..=limits::CODE_LENGTH.max as u64;
        require(
            sizes.contains(&shape.slots)
                && sizes.contains(&shape.data)
                && shape.span <= shape.slots,
            "no code has its dimensions",
        )?;
        let slots = plan.deadlines.iter().map(|deadline| deadline.slots);
        let is_divisible = matches!(plan.stop, StreamStop::Packets { .. });
        require(
            (1..=limits::LIST_ITEMS.max).contains(&slots.len())
                && slots
                    .clone()
                    .all(|slots| (1..=MAX_DEADLINE).contains(&slots))
                && plan.channel != Channel::Burst
                && (is_divisible || plan.shard.is_none())
                && !(plan.rare_events && (plan.shard.is_some() || plan.channel.trace().is_some())),
            "its settings do not suit a stream",
        )?;
        let receivers = plan.receivers();
        let is_unchosen = self.curves.is_empty() && plan.sweep == Sweep::Automatic;
        let has_its_rates = |curve: &Vec<StreamPoint>| {
            let rates = curve.iter().map(|point| point.erasure_rate).collect_vec();
            rates.is_sorted_by(|left, right| left < right)
                && (rates.iter()).all(|rate| rate.get() <= plan.channel.max_erasure_rate())
                && (plan.sweep == Sweep::Automatic || plan.sweep == Sweep::ErasureRates(rates))
        };
        require(
            (is_unchosen || self.curves.len() == receivers.len())
                && self.curves.iter().all(has_its_rates),
            "its points are not those of its settings",
        )?;
        let adds_up = |(&receiver, curve): (_, &Vec<StreamPoint>)| {
            let is_possible = |estimate: StreamEstimate| plan.rare_events && estimate.is_valid();
            (curve.iter()).all(|point| {
                self.is_consistent(receiver, &point.counts)
                    && point.estimate.is_none_or(is_possible)
            })
        };
        require(
            receivers.iter().zip(&self.curves).all(adds_up),
            "its counts do not add up",
        )
    }

    fn is_consistent(&self, receiver: StreamReceiver, counts: &StreamCounts) -> bool {
        let (allowed, (_, trials)) = (
            self.allowed_packets(receiver),
            self.outages(receiver).unwrap_or_default(),
        );
        let (deadline, length) = (receiver.deadline.slots, self.layout(receiver).length);
        let bins = deadline.div_ceil(DelayCounts::bin_width(deadline)) + 1;
        let lost = u128::from(counts.lost);
        counts.packets <= allowed.end - allowed.start
            && counts.segments == counts.packets.div_ceil(length)
            && counts.data <= 4 * MAX_FRAMES
            && counts.lost.checked_add(counts.delays.packets()) == Some(counts.data)
            && counts.failures <= counts.lost
            && (counts.lost == 0) == (counts.failures == 0)
            && (lost..=lost * lost).contains(&counts.lost_squares)
            && counts.failure_slots <= counts.packets
            && counts.stalls.count <= counts.segments
            && counts.stalls.packets <= counts.packets
            && counts.delays.bins.len() as u64 <= bins
            && counts.outages.trials <= trials.end - trials.start
            && counts.outages.recovered <= counts.outages.trials
    }
}

impl Resumable for StreamRun {
    fn settings(&self) -> SimulationSettings {
        self.plan.settings()
    }

    fn channel(&self) -> &Channel {
        &self.plan.channel
    }

    fn shard(&self) -> Option<Shard> {
        self.plan.shard
    }

    fn time_limit(&self) -> Option<Duration> {
        self.plan.time_limit
    }

    fn has_plan_of(&self, other: &Self) -> bool {
        self.plan.whole() == other.plan.whole()
    }

    fn dimensions(&self) -> String {
        let StreamShape { slots, data, .. } = self.shape;
        format!("{data} data packets in {slots}")
    }

    fn extent(&self) -> (u64, usize) {
        let points = self.curves.iter().flatten();
        let trials = points.map(|point| {
            point.counts.outages.trials as usize + usize::from(point.estimate.is_some())
        });
        (self.packets(), trials.sum())
    }

    fn seconds(&self) -> f64 {
        self.seconds
    }

    fn progress(&self) -> f64 {
        self.point_progress().sum::<f64>() / self.all_counts().count().max(1) as f64
    }

    fn is_finished(&self) -> bool {
        !self.curves.is_empty() && self.point_progress().all(|fraction| fraction >= 1.0)
    }

    fn has_points(&self) -> bool {
        !self.curves.is_empty()
    }

    fn take_counts(&mut self, earlier: Self) {
        (self.seconds, self.curves) = (earlier.seconds, earlier.curves);
    }

    fn empty_sum(&self) -> Self {
        let mut sum = Self::new(self.plan.whole(), self.shape);
        sum.curves = self
            .curves
            .iter()
            .map(|curve| empty_curve(&rates_of(curve)))
            .collect();
        sum
    }

    fn add_shard(&mut self, shard: &Self) -> bool {
        self.seconds += shard.seconds;
        let add = |(totals, points): (&mut Vec<StreamPoint>, &Vec<StreamPoint>)| {
            for (total, point) in totals.iter_mut().zip(points) {
                total.counts.add(&point.counts);
                total.estimate = point.estimate;
            }
            rates_of(totals) == rates_of(points)
        };
        self.shape == shard.shape && self.curves.iter_mut().zip(&shard.curves).all(add)
    }
}

fn rates_of(curve: &[StreamPoint]) -> Vec<ErasureRate> {
    curve.iter().map(|point| point.erasure_rate).collect()
}
