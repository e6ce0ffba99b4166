//! The plan of a stream's run: everything that its counts depend on, apart from the code.

use std::ops::Range;
use std::time::Duration;

use itertools::Itertools;

use crate::code::{MAX_DEADLINE, StreamDecoding};
use crate::ensemble::{ErasureRate, Window};
use crate::simulation::channel::{Channel, Patterns, Trace};
use crate::simulation::run::{
    ChainSettings, NO_ESTIMATES_ON_TRACE, PlanError, Shard, SimulationSettings, Sweep,
    check_conflict,
};
use crate::support::limits::Limit;

const DEFAULT_FAILURES: u64 = 100;
/// The most packets at one point of a run that has no target and no time limit.
const DEFAULT_MAX_PACKETS: u64 = 100_000_000;
/// The same for a run that estimates what it cannot count.
const MAX_PACKETS_BEFORE_ESTIMATE: u64 = 20_000_000;
/// The report measures an ideal block code at each pair of a deadline and an erasure rate.
const POINTS: Limit = Limit::new(
    "the number of windows times the number of erasure rates",
    2000,
);

/// The time for which a receiver waits for a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StreamDeadline {
    /// The deadline D.
    pub slots: u64,
    /// The window size W, if the deadline was given as that many steps.
    pub window: Option<usize>,
}

/// A receiver to simulate. Each gives one curve of error rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StreamReceiver {
    pub deadline: StreamDeadline,
    pub decoding: StreamDecoding,
}

/// The rule that ends each point. It is applied after each segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StreamStop {
    /// Exactly this many packets, in all shards together.
    Packets { packets: u64 },
    /// Each receiver stops on its own counts.
    Failures {
        /// The number of failures at which it stops.
        failures: u64,
        /// The number of packets after which it stops, however few failures it has. A time limit
        /// replaces it, so it may differ when a run is resumed.
        max_packets: Option<u64>,
        /// The SER below which a curve is not simulated further.
        target_ser: Option<f64>,
    },
}

/// What to simulate on a stream, and for how long.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamPlan {
    /// The channel, which is never a solid burst.
    pub channel: Channel,
    /// The erasure rates.
    pub sweep: Sweep,
    /// The seed of the channel.
    pub seed: u64,
    /// The deadlines, in ascending order.
    pub deadlines: Vec<StreamDeadline>,
    /// Whether ML decoding is simulated beside peeling.
    pub ml: bool,
    /// The rule that ends each point.
    pub stop: StreamStop,
    /// Whether the SER is estimated where too few failures are counted.
    pub rare_events: bool,
    /// The length of the outage from which recovery is measured.
    pub outage: Option<u64>,
    /// The shard to simulate, if the run is split among machines.
    pub shard: Option<Shard>,
    /// How long one call may advance the run. It changes no count, so it is not saved.
    pub time_limit: Option<Duration>,
}

impl StreamPlan {
    /// The plan that `settings` ask for, on a lift of size `lift_size`. A `trace` replaces the
    /// channel, and is replayed once unless the settings give a number of packets.
    ///
    /// Settings that concern frames alone are not used.
    pub fn new(
        settings: &SimulationSettings,
        chain: ChainSettings,
        lift_size: usize,
        trace: Option<&Trace>,
    ) -> Result<Self, PlanError> {
        let (channel, sweep) = match trace.cloned() {
            Some(trace) => {
                let sweep = Sweep::ErasureRates(vec![trace.erasure_rate()]);
                (Channel::Trace { trace }, sweep)
            }
            None if settings.channel() == Channel::Burst => return Err(PlanError::BurstOnStream),
            None => (settings.channel(), settings.sweep()?),
        };
        let deadlines = deadlines(settings, chain, lift_size)?;
        let rates = settings.erasure_rates.as_ref().map_or(10, Vec::len);
        POINTS.check(deadlines.len() * rates)?;
        let rules = [
            ("frame_errors", settings.frame_errors.is_some()),
            ("target_ser", settings.target_ser.is_some()),
        ];
        let reason = "it asks for exactly that many packets";
        check_conflict("packets", settings.packets.is_some(), rules, reason)?;
        let rare_events = settings.rare_events == Some(true);
        if rare_events && trace.is_some() {
            return Err(PlanError::RareEvents(NO_ESTIMATES_ON_TRACE));
        }
        let is_open_ended = settings.target_ser.is_some() || settings.time_limit.is_some();
        let stop = match (settings.packets).or(trace.map(|trace| trace.packets() as u64)) {
            Some(packets) => StreamStop::Packets { packets },
            None => StreamStop::Failures {
                failures: settings.frame_errors.unwrap_or(DEFAULT_FAILURES),
                max_packets: match rare_events {
                    true => Some(MAX_PACKETS_BEFORE_ESTIMATE),
                    false => (!is_open_ended).then_some(DEFAULT_MAX_PACKETS),
                },
                target_ser: settings.target_ser,
            },
        };
        Ok(Self {
            channel,
            sweep,
            seed: settings.seed,
            deadlines,
            ml: settings.ml == Some(true),
            stop,
            rare_events,
            outage: settings.outage,
            shard: None,
            time_limit: settings.time_limit,
        })
    }

    /// Settings that give this plan again.
    pub fn settings(&self) -> SimulationSettings {
        let windows = self.deadlines.iter().map(|deadline| deadline.window);
        let windows: Option<Vec<_>> = windows.map(|size| size.map(Window::Steps)).collect();
        let mut settings = SimulationSettings {
            seed: self.seed,
            delay: (self.deadlines.first()).and_then(|d| windows.is_none().then_some(d.slots)),
            windows,
            ml: self.ml.then_some(true),
            rare_events: self.rare_events.then_some(true),
            outage: self.outage,
            ..SimulationSettings::on(&self.channel)
        };
        if let Sweep::ErasureRates(rates) = &self.sweep {
            settings.erasure_rates = Some(rates.clone());
        }
        match self.stop {
            StreamStop::Packets { packets } => settings.packets = Some(packets),
            StreamStop::Failures {
                failures,
                target_ser,
                ..
            } => (settings.frame_errors, settings.target_ser) = (Some(failures), target_ser),
        }
        settings
    }

    /// The receivers, by ascending deadline and with peeling before ML.
    pub fn receivers(&self) -> Vec<StreamReceiver> {
        let decodings = [StreamDecoding::Peeling, StreamDecoding::Ml];
        let decodings = &decodings[..1 + usize::from(self.ml)];
        let pairs = self.deadlines.iter().cartesian_product(decodings);
        (pairs.map(|(&deadline, &decoding)| StreamReceiver { deadline, decoding })).collect()
    }

    /// The plan without its shard and its limits on time and packets, none of which changes the
    /// counts of a segment.
    pub fn whole(&self) -> Self {
        let mut stop = self.stop;
        if let StreamStop::Failures { max_packets, .. } = &mut stop {
            *max_packets = None;
        }
        Self {
            stop,
            shard: None,
            time_limit: None,
            ..self.clone()
        }
    }

    /// The same plan, restricted to one shard of its segments.
    pub fn sharded(self, shard: Shard) -> Result<Self, PlanError> {
        match self.stop {
            _ if self.rare_events => Err(PlanError::RareEvents(
                "in the shards of a stream: one machine needs only seconds for it",
            )),
            StreamStop::Packets { .. } => Ok(Self {
                shard: Some(shard),
                ..self
            }),
            StreamStop::Failures { .. } => Err(PlanError::ShardWithoutPackets),
        }
    }

    /// The erasures at one erasure rate.
    pub(super) fn patterns(&self, rate: ErasureRate) -> Patterns {
        Patterns {
            channel: self.channel.clone(),
            rate,
            seed: self.seed,
        }
    }

    /// This shard's part of the numbers below `total`.
    pub(super) fn part(&self, total: u64) -> Range<u64> {
        self.shard.map_or(0..total, |shard| shard.part(total))
    }
}

/// The deadline that the settings give, or else one for each window.
fn deadlines(
    settings: &SimulationSettings,
    chain: ChainSettings,
    lift_size: usize,
) -> Result<Vec<StreamDeadline>, PlanError> {
    if let Some(slots) = settings.delay {
        let window = None;
        return Ok(vec![StreamDeadline { slots, window }]);
    }
    let mut windows = chain.windows(settings);
    // A list that was written for frames usually ends with BP, which a stream does not have.
    if windows.iter().any(|&window| window != Window::Bp) {
        windows.retain(|&window| window != Window::Bp);
    }
    let deadline = |window: Window| {
        let size = window.check(chain.ensemble, 1)?.size();
        match window.delay_symbols(chain.ensemble, lift_size) as u64 {
            slots @ ..=MAX_DEADLINE => Ok(StreamDeadline {
                slots,
                window: size,
            }),
            slots => Err(PlanError::LongDeadline { slots }),
        }
    };
    windows.into_iter().sorted().dedup().map(deadline).collect()
}

/// How a stream is cut into segments. All numbers are in slots. The counts in saved runs depend on
/// them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentLayout {
    /// The first slot of the first segment, which is the start of a period.
    pub(super) origin: u64,
    /// The time for which a receiver runs before a segment starts.
    pub(super) warm_up: u64,
    /// The length of a segment.
    pub length: u64,
    /// The duration from which a failure counts as a stall.
    pub stall: u64,
}

impl SegmentLayout {
    /// The layout for a stream of this `period`, whose receiver is influenced by the last `memory`
    /// slots.
    pub(super) fn new(period: u64, memory: u64, channel: &Channel) -> Self {
        let length = (128 * memory).clamp(1 << 18, (8 * memory).max(1 << 24));
        // Losses during a long burst say nothing about the decoder.
        let longest_burst = match channel {
            Channel::Trace { trace } => trace.longest_burst() as u64,
            Channel::Gec { burst_length } => ((20.0 * burst_length) as u64).min(MAX_DEADLINE),
            Channel::Bec | Channel::Burst => 0,
        };
        Self {
            origin: (2 * memory + 1).next_multiple_of(period),
            warm_up: 2 * memory,
            length,
            stall: length / 4 + longest_burst,
        }
    }
}
