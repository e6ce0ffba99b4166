//! The JSON form of a stream's run, which exists from format 3 of the run file on.

use std::time::Duration;

use itertools::Itertools;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::schema::serialise_as;
use crate::ensemble::ErasureRate;
use crate::simulation::stream::{
    DelayCounts, OutageCounts, StallCounts, StreamCounts, StreamDeadline, StreamEstimate,
    StreamPlan, StreamPoint, StreamRun, StreamShape, StreamStop,
};
use crate::simulation::{Channel, MeasuredRate, Resumable, Shard, Sweep};

/// A stream's run as it is stored.
#[derive(Serialize, Deserialize)]
pub struct StoredStreamRun {
    pub plan: StreamPlan,
    shape: StreamShape,
    seconds: f64,
    curves: Vec<Vec<StreamPoint>>,
}

impl StoredStreamRun {
    pub fn of(run: &StreamRun) -> Self {
        Self {
            plan: run.plan().clone(),
            shape: *run.shape(),
            seconds: run.seconds(),
            curves: run.curves().to_vec(),
        }
    }

    /// The run, or the reason that the stored form is inconsistent.
    pub fn into_run(self) -> Result<StreamRun, &'static str> {
        StreamRun::restore(self.plan, self.shape, self.seconds, self.curves)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamPlan")]
struct StreamPlanFields {
    channel: Channel,
    sweep: Sweep,
    seed: u64,
    deadlines: Vec<StreamDeadline>,
    ml: bool,
    stop: StreamStop,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rare_events: bool,
    outage: Option<u64>,
    shard: Option<Shard>,
    #[serde(skip)]
    time_limit: Option<Duration>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamDeadline")]
struct StreamDeadlineFields {
    slots: u64,
    window: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamStop", tag = "on", rename_all = "lowercase")]
enum StreamStopFields {
    Packets {
        packets: u64,
    },
    Failures {
        failures: u64,
        max_packets: Option<u64>,
        target_ser: Option<f64>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamShape")]
struct StreamShapeFields {
    slots: u64,
    data: u64,
    span: u64,
    is_doped: bool,
    can_stall: bool,
    encoder_wait: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamPoint")]
struct StreamPointFields {
    erasure_rate: ErasureRate,
    counts: StreamCounts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    estimate: Option<StreamEstimate>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamEstimate", tag = "result", rename_all = "snake_case")]
enum StreamEstimateFields {
    Rate { ser: MeasuredRate, trials: u64 },
    NoFailure,
    Stalls,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "MeasuredRate")]
struct MeasuredRateFields {
    value: f64,
    low: f64,
    high: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StreamCounts")]
struct StreamCountsFields {
    segments: u64,
    packets: u64,
    data: u64,
    lost: u64,
    failures: u64,
    lost_squares: u128,
    largest_failure: u64,
    failure_slots: u64,
    longest_failure: u64,
    stalls: StallCounts,
    delays: DelayCounts,
    outages: OutageCounts,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "StallCounts")]
struct StallCountsFields {
    count: u64,
    packets: u64,
    slots: u64,
    lost: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "OutageCounts")]
struct OutageCountsFields {
    trials: u64,
    recovered: u64,
    lost_during: u64,
    lost_after: u64,
    recovery_slots: u64,
    longest_recovery: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "DelayCounts")]
struct DelayCountsFields {
    sum: u128,
    /// One string of numbers separated by spaces, because a list would take a line for each.
    #[serde(serialize_with = "write_bins", deserialize_with = "read_bins")]
    bins: Vec<u64>,
}

fn write_bins<S: Serializer>(bins: &[u64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&bins.iter().format(" "))
}

fn read_bins<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u64>, D::Error> {
    let text = String::deserialize(deserializer)?;
    let counts = text.split_whitespace().map(str::parse).try_collect();
    counts.map_err(|_| Error::custom("the delays are not a list of counts"))
}

serialise_as! {
    StreamPlan => StreamPlanFields,
    StreamDeadline => StreamDeadlineFields,
    StreamStop => StreamStopFields,
    StreamShape => StreamShapeFields,
    StreamPoint => StreamPointFields,
    StreamEstimate => StreamEstimateFields,
    MeasuredRate => MeasuredRateFields,
    StreamCounts => StreamCountsFields,
    StallCounts => StallCountsFields,
    OutageCounts => OutageCountsFields,
    DelayCounts => DelayCountsFields,
}
