//! The stop rule of a stream's run: which segments, outage trials and estimates each point needs.

use std::ops::Range;

use super::counts::StreamCounts;
use super::plan::{StreamReceiver, StreamStop};
use super::run::{StreamPoint, StreamRun};
use crate::code::StreamDecoding;
use crate::simulation::run::{MAX_FRAMES, Sweep};

/// A point that stops on its failures also stops at this many stalls, which show enough.
const ENOUGH_STALLS: u64 = 8;
/// The number of trials at each point with the outage that the plan asks for.
const OUTAGE_TRIALS: u64 = 32;
/// Without such an outage, peeling still gets this many trials, to find out whether it can recover.
const PROBE_TRIALS: u64 = 2;
/// A counted SER is not estimated if the upper end of its interval is within this factor of it.
const NARROW: f64 = 1.25;
/// Nor is it if failures, each with the deadline that follows it, fill this fraction of the time.
const MAX_FAILING_TIME: f64 = 0.05;

/// What the stop rule says about a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PointStatus {
    /// It needs more segments.
    Wanted,
    /// It needs its first segment, and otherwise waits or is not needed.
    FirstSegment,
    /// The point above it must be complete first.
    Waiting,
    /// It has all its segments.
    Complete,
    /// The curve has ended above it.
    Unneeded,
}

impl StreamRun {
    /// The packets that a point of `receiver` may use, numbered from the start of the first segment.
    /// A point that stops on its failures uses only the first of them.
    pub(super) fn allowed_packets(&self, receiver: StreamReceiver) -> Range<u64> {
        let total = match self.plan.stop {
            StreamStop::Packets { packets } => packets,
            StreamStop::Failures { .. } => MAX_FRAMES,
        };
        let length = self.layout(receiver).length;
        let segments = self.plan.part(total.div_ceil(length));
        (segments.start * length).min(total)..(segments.end * length).min(total)
    }

    /// The fraction of its segments that a point has, if the curve gets this far. It is exactly 1 when
    /// the point needs no more, and otherwise an estimate.
    pub(super) fn completion(&self, receiver: StreamReceiver, counts: &StreamCounts) -> f64 {
        let fraction = |done: u64, wanted: u64| match done >= wanted {
            true => 1.0,
            false => (done as f64 / wanted as f64).min(0.999),
        };
        let allowed = self.allowed_packets(receiver);
        let of_packets = fraction(counts.packets, allowed.end - allowed.start);
        let StreamStop::Failures {
            failures,
            max_packets,
            target_ser,
        } = self.plan.stop
        else {
            return of_packets;
        };
        let below_target = (target_ser.zip(self.ser(receiver, counts)))
            .map_or(0.0, |(target, ser)| (target / ser.high).min(1.0));
        (of_packets.max(below_target))
            .max(max_packets.map_or(0.0, |max| fraction(counts.packets, max)))
            .max(fraction(counts.failures, failures))
            .max(fraction(counts.stalls.count, ENOUGH_STALLS))
    }

    /// Whether a curve goes on below a point that has all its segments.
    fn continues_below(&self, counts: &StreamCounts) -> bool {
        match self.plan.stop {
            StreamStop::Failures {
                target_ser: Some(target),
                ..
            } => counts.ser() >= target,
            StreamStop::Failures { failures, .. } => {
                counts.failures >= failures || counts.stalls.count > 0
            }
            StreamStop::Packets { .. } => true,
        }
    }

    /// The status of each point of a curve, from the highest erasure rate down.
    ///
    /// With a target or an automatic grid, a curve is simulated downwards one point at a time, until
    /// it is below the target or runs out of packets. A listed erasure rate always gets one segment.
    /// With rare events, every point is simulated.
    pub(super) fn statuses(
        &self,
        receiver: StreamReceiver,
        curve: &[StreamPoint],
    ) -> Vec<PointStatus> {
        let is_listed = self.plan.sweep != Sweep::Automatic;
        let is_followed = !self.plan.rare_events
            && matches!(self.plan.stop,
            StreamStop::Failures { target_ser, .. } if target_ser.is_some() || !is_listed);
        let mut above = PointStatus::Complete;
        let status = |StreamPoint { counts, .. }: &StreamPoint| {
            let own = match above {
                PointStatus::Complete if self.completion(receiver, counts) < 1.0 => {
                    PointStatus::Wanted
                }
                _ if is_listed && counts.segments == 0 && is_followed => PointStatus::FirstSegment,
                other => other,
            };
            above = match (above, own) {
                _ if !is_followed => PointStatus::Complete,
                (_, PointStatus::Wanted) => PointStatus::Waiting,
                (_, PointStatus::Complete) if !self.continues_below(counts) => {
                    PointStatus::Unneeded
                }
                _ => above,
            };
            own
        };
        curve.iter().rev().map(status).collect()
    }

    /// The length of the outage that `receiver` is tried on, and the numbers of this shard's trials.
    ///
    /// Peeling may be unable to recover from a failure that is too rare for the run to see. So if the
    /// plan has no outage, it is tried on one that erases whole checks.
    pub(super) fn outages(&self, receiver: StreamReceiver) -> Option<(u64, Range<u64>)> {
        let needs_probe = self.shape.can_stall && receiver.decoding == StreamDecoding::Peeling;
        let probe = needs_probe.then_some((self.shape.span + 1, PROBE_TRIALS));
        let (length, trials) =
            (self.plan.outage.map(|length| (length, OUTAGE_TRIALS))).or(probe)?;
        Some((length, self.plan.part(trials)))
    }

    /// The outage trials that a point still needs, each as its number and its length.
    pub(super) fn missing_trials(
        &self,
        receiver: StreamReceiver,
        counts: &StreamCounts,
        status: PointStatus,
    ) -> impl Iterator<Item = (u64, u64)> + use<> {
        let is_reached = status == PointStatus::Complete || self.plan.sweep != Sweep::Automatic;
        let (length, trials) = self
            .outages(receiver)
            .filter(|_| is_reached)
            .unwrap_or_default();
        (trials.start + counts.outages.trials..trials.end).map(move |trial| (trial, length))
    }

    /// Whether a point that has all its counts still needs an estimate.
    pub(super) fn lacks_estimate(&self, receiver: StreamReceiver, point: &StreamPoint) -> bool {
        let counts = &point.counts;
        let failing =
            counts.failure_slots as f64 + counts.failures as f64 * receiver.deadline.slots as f64;
        let are_rare =
            counts.stalls.count == 0 && failing < MAX_FAILING_TIME * counts.packets as f64;
        let is_wide = || {
            self.ser(receiver, counts)
                .is_some_and(|ser| ser.high > NARROW * ser.value)
        };
        self.plan.rare_events && point.estimate.is_none() && are_rare && is_wide()
    }

    /// The fraction of each point's work that is done.
    pub(super) fn point_progress(&self) -> impl Iterator<Item = f64> {
        let curves = self.plan.receivers().into_iter().zip(&self.curves);
        curves.flat_map(move |(receiver, curve)| {
            let points = curve.iter().rev().zip(self.statuses(receiver, curve));
            points.map(
                move |(point @ StreamPoint { counts, .. }, status)| match status {
                    PointStatus::Wanted if self.lacks_estimate(receiver, point) => {
                        0.5 * self.completion(receiver, counts)
                    }
                    PointStatus::Wanted => self.completion(receiver, counts),
                    PointStatus::Complete if self.lacks_estimate(receiver, point) => 0.5,
                    PointStatus::Waiting | PointStatus::FirstSegment => 0.0,
                    _ if self
                        .missing_trials(receiver, counts, status)
                        .next()
                        .is_none() =>
                    {
                        1.0
                    }
                    _ => 0.9,
                },
            )
        })
    }
}
