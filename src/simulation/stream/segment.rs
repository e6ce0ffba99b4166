//! Simulating one segment of a stream, or one outage.
//!
//! The receiver starts with nothing unknown, so a segment first warms up without counting. A failure
//! that is under way when the segment ends is followed further. If it goes on for a quarter of a
//! segment's length, the decoder has *stalled*: it no longer recovers, and only the start of the
//! next segment makes it work again. A real stream has no such restart, so stalls are counted
//! separately.

use std::iter::once;
use std::ops::Range;

use itertools::Itertools;

use super::counts::{DelayRecorder, OutageCounts, StallCounts, StreamCounts};
use super::losses::LossSource;
use super::plan::{SegmentLayout, StreamReceiver};
use super::receiver::{Deliveries, Receiver, Timetable};
use crate::simulation::decoder::DecodingError;
use crate::support::Cancel;

/// The number of the first erasure sequence of the outage trials. No segment has such a number.
const FIRST_OUTAGE: u64 = 1 << 62;
/// The number of the erasure sequence on which erasure rates are tried out.
const PILOT: u64 = 1 << 63;
/// The distance between the outages of consecutive trials. It is a prime, so that they fall on
/// different parts of the period and of a trace.
const OUTAGE_STRIDE: u64 = 2_654_435_761;
/// The cancellation flag is polled after this many slots.
const POLL_SLOTS: u64 = 4096;

/// One decoder on one channel.
pub(super) struct StreamExperiment<'a> {
    pub times: &'a Timetable<'a>,
    pub receiver: StreamReceiver,
    pub layout: SegmentLayout,
    /// The number of packets that a stall loses in each slot, at least. `None` if it cannot stall.
    pub min_stall_losses: Option<f64>,
    pub source: &'a LossSource<'a>,
    pub cancel: &'a Cancel,
}

/// A receiver with its erasures, and the first slot that it has not had yet.
struct Link<'a, B> {
    receiver: Receiver<'a>,
    bursts: B,
    now: u64,
    cancel: &'a Cancel,
}

impl<B: Iterator<Item = Range<u64>>> Link<'_, B> {
    fn run_to(&mut self, end: u64, deliveries: &mut impl Deliveries) -> Result<(), DecodingError> {
        while self.now < end {
            self.cancel.check()?;
            self.now = end.min(self.now + POLL_SLOTS);
            (self
                .receiver
                .receive(&mut self.bursts, self.now, deliveries))
            .map_err(DecodingError::StreamTooLargeForMl)?;
        }
        Ok(())
    }
}

impl<'a> StreamExperiment<'a> {
    fn link<B>(&self, start: u64, bursts: B) -> Link<'a, B> {
        let StreamReceiver { deadline, decoding } = self.receiver;
        Link {
            receiver: self.times.receiver(decoding, deadline.slots, start),
            bursts,
            now: start,
            cancel: self.cancel,
        }
    }

    /// Counts the first `packets` packets of the segment number `index`.
    pub fn segment(&self, index: u64, packets: u64) -> Result<StreamCounts, DecodingError> {
        let first = self.layout.origin + index * self.layout.length;
        self.count(index, first..first + packets, self.layout.stall)
    }

    /// The SER of a short stretch that is part of no segment.
    pub fn pilot_ser(&self) -> Result<f64, DecodingError> {
        let first = self.layout.origin;
        let counts = self.count(PILOT, first..first + self.layout.length / 4, 0)?;
        Ok(counts.ser())
    }

    /// Counts the packets of `slots` under the erasure sequence number `sequence`. A failure at their
    /// end is a stall if it lasts for `stall` slots.
    pub fn count(
        &self,
        sequence: u64,
        slots: Range<u64>,
        stall: u64,
    ) -> Result<StreamCounts, DecodingError> {
        let (deadline, start) = (
            self.receiver.deadline.slots,
            slots.start - self.layout.warm_up,
        );
        let mut link = self.link(
            start,
            self.source.bursts(sequence, start, self.layout.origin),
        );
        let mut counter = SegmentCounter {
            counts: StreamCounts {
                segments: 1,
                packets: slots.end - slots.start,
                data: self.times.data_in(&slots),
                ..StreamCounts::default()
            },
            slots: slots.clone(),
            deadline,
            failure: None,
            delays: DelayRecorder::new(deadline),
        };
        link.run_to(slots.end + deadline, &mut counter)?;
        // The next loss of a failure is sent within one deadline of its last, and lost after another.
        while let Some(min_losses) = self.min_stall_losses
            && let Some(failure) = counter.failure.filter(|failure| failure.first < slots.end)
            && link.now < failure.last + 2 * deadline
        {
            if failure.last - failure.first >= stall {
                let stall = StallCounts {
                    count: 1,
                    packets: slots.end - failure.first.max(slots.start),
                    slots: failure.last + 1 - failure.first,
                    lost: failure.lost,
                };
                if stall.lost as f64 >= min_losses * stall.slots as f64 {
                    counter.counts.stalls = stall;
                }
                break;
            }
            link.run_to(failure.last + 2 * deadline, &mut counter)?;
        }
        counter.end_failure();
        let mut counts = counter.counts;
        counts.delays = counter.delays.finish(counts.data - counts.lost);
        Ok(counts)
    }

    /// The failures that start in `slots` under `bursts`, each as the slot of its first loss and the
    /// number of its losses. The receiver starts at `start`. `None` if one of them does not end.
    pub fn failures(
        &self,
        start: u64,
        bursts: impl Iterator<Item = Range<u64>>,
        slots: Range<u64>,
    ) -> Result<Option<Vec<(u64, u64)>>, DecodingError> {
        let deadline = self.receiver.deadline.slots;
        let mut link = self.link(start, bursts);
        let mut list = FailureList {
            deadline,
            failures: Vec::new(),
            last: 0,
        };
        link.run_to(slots.end + deadline, &mut list)?;
        while let Some(&(first, _)) = list.failures.last().filter(|(first, _)| *first < slots.end)
            && link.now < list.last + 2 * deadline
        {
            if list.last - first >= self.layout.stall {
                return Ok(None);
            }
            link.run_to(list.last + 2 * deadline, &mut list)?;
        }
        list.failures.retain(|(first, _)| slots.contains(first));
        Ok(Some(list.failures))
    }

    /// Erases `length` consecutive slots besides the channel's own erasures, and follows the losses
    /// until they end.
    pub fn outage(&self, trial: u64, length: u64) -> Result<StreamCounts, DecodingError> {
        let (layout, deadline) = (self.layout, self.receiver.deadline.slots);
        let first = layout.origin + trial * OUTAGE_STRIDE;
        let (start, end) = (first - layout.warm_up, first + length);
        let around = (self
            .source
            .bursts(FIRST_OUTAGE + trial, start, layout.origin))
        .flat_map(|burst| {
            [
                burst.start..burst.end.min(first),
                burst.start.max(end)..burst.end,
            ]
        })
        .filter(|part| !part.is_empty());
        let bursts = around.merge_by(once(first..end), |a, b| a.start < b.start);
        let mut link = self.link(start, bursts);
        let mut counter = RecoveryCounter {
            outage: first..end,
            deadline,
            last: end - 1,
            lost_during: 0,
            lost_after: 0,
        };
        while link.now < counter.last + 2 * deadline && counter.last < end + layout.stall {
            link.run_to(counter.last + 2 * deadline, &mut counter)?;
        }
        let recovered = u64::from(counter.last < end + layout.stall);
        let slots = recovered * (counter.last + 1 - end);
        Ok(StreamCounts {
            outages: OutageCounts {
                trials: 1,
                recovered,
                lost_during: counter.lost_during,
                lost_after: recovered * counter.lost_after,
                recovery_slots: slots,
                longest_recovery: slots,
            },
            ..StreamCounts::default()
        })
    }
}

/// The failure that the latest loss belongs to.
#[derive(Clone, Copy)]
struct OpenFailure {
    /// The slots of its first and its latest loss.
    first: u64,
    last: u64,
    lost: u64,
    /// The same three numbers for its losses inside the segment, if it has any.
    counted: Option<(u64, u64, u64)>,
}

struct SegmentCounter {
    slots: Range<u64>,
    deadline: u64,
    counts: StreamCounts,
    failure: Option<OpenFailure>,
    delays: DelayRecorder,
}

impl SegmentCounter {
    fn end_failure(&mut self) {
        if let Some((first, last, lost)) = self.failure.take().and_then(|open| open.counted) {
            let counts = &mut self.counts;
            counts.failures += 1;
            counts.lost += lost;
            counts.lost_squares += u128::from(lost).pow(2);
            counts.largest_failure = counts.largest_failure.max(lost);
            counts.failure_slots += last + 1 - first;
            counts.longest_failure = counts.longest_failure.max(last + 1 - first);
        }
    }
}

impl Deliveries for SegmentCounter {
    #[inline]
    fn deliver(&mut self, slots: Range<u64>, time: u64) {
        let counted = slots.start.max(self.slots.start)..slots.end.min(self.slots.end);
        self.delays.record(counted, time);
    }

    fn lose(&mut self, slot: u64) {
        if (self.failure).is_some_and(|failure| slot - failure.last >= self.deadline) {
            self.end_failure();
        }
        let failure = self.failure.get_or_insert(OpenFailure {
            first: slot,
            last: slot,
            lost: 0,
            counted: None,
        });
        (failure.last, failure.lost) = (slot, failure.lost + 1);
        if self.slots.contains(&slot) {
            let (first, _, lost) = failure.counted.unwrap_or((slot, slot, 0));
            failure.counted = Some((first, slot, lost + 1));
        }
    }
}

/// Lists the failures, each as the slot of its first loss and the number of its losses.
struct FailureList {
    deadline: u64,
    failures: Vec<(u64, u64)>,
    /// The slot of the latest loss.
    last: u64,
}

impl Deliveries for FailureList {
    fn deliver(&mut self, _: Range<u64>, _: u64) {}

    fn lose(&mut self, slot: u64) {
        match self.failures.last_mut() {
            Some((_, lost)) if slot - self.last < self.deadline => *lost += 1,
            _ => self.failures.push((slot, 1)),
        }
        self.last = slot;
    }
}

struct RecoveryCounter {
    outage: Range<u64>,
    deadline: u64,
    /// The latest slot that was part of the outage, or lost in the failure that followed it.
    last: u64,
    lost_during: u64,
    lost_after: u64,
}

impl Deliveries for RecoveryCounter {
    fn deliver(&mut self, _: Range<u64>, _: u64) {}

    fn lose(&mut self, slot: u64) {
        if self.outage.contains(&slot) {
            self.lost_during += 1;
        } else if slot >= self.outage.end && slot - self.last < self.deadline {
            (self.last, self.lost_after) = (slot, self.lost_after + 1);
        }
    }
}
