//! Settings with every choice made: all that a run's counts depend on, apart from the code.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::decoder::{Decoder, DecoderOptions};
use super::error::SettingsError;
use super::rare::RareEvents;
use super::rates::Target;
use super::shard::Shard;
use super::stop::Stop;
use super::trace::Trace;
use crate::ensemble::ErasureRate;

/// The points of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sweep {
    /// A grid that covers each decoder's waterfall.
    Automatic,
    /// These, in rising order.
    ErasureRates(Vec<ErasureRate>),
    /// A solid burst of this many symbols.
    BurstLength(f64),
}

/// What to simulate, and for how long.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// The channel.
    pub channel: Channel,
    /// The points.
    pub sweep: Sweep,
    /// The seed of the channel.
    pub seed: u64,
    /// The decoders, by rising window with BP last.
    pub decoders: Vec<Decoder>,
    /// Their options.
    pub options: DecoderOptions,
    /// Whether to find the window that each frame needs.
    pub needed_windows: bool,
    /// What ends a point.
    pub stop: Stop,
    /// What to estimate after counting.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rare_events: Option<RareEvents>,
    /// The number of lifts to average over.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub lifts: usize,
    /// This machine's share, if the run is split.
    pub shard: Option<Shard>,
    /// How long one call may advance the run. It changes no count, so it is not saved.
    #[serde(skip)]
    pub time_limit: Option<Duration>,
}

fn one() -> usize {
    1
}

fn is_one(count: &usize) -> bool {
    *count == 1
}

impl Plan {
    /// Refuses rare events where splitting does not apply. It needs a channel that can be thinned,
    /// and a decoder that never loses more from fewer erasures.
    pub(super) fn check_rare_events(&self) -> Result<(), SettingsError> {
        let gives_up = |&decoder: &Decoder| self.options.floods(decoder);
        let obstacle = match self.channel {
            _ if self.rare_events.is_none() => return Ok(()),
            Channel::Burst => "for one solid burst: `protograph bursts` gives its exact limit",
            Channel::Trace { .. } => {
                "on a trace: use a gec channel with its loss rate and mean burst"
            }
            Channel::Gec { burst_length } if burst_length < 1.02 => {
                "for bursts of length 1, which never repeat an erasure: use the bec"
            }
            _ if self.decoders.contains(&Decoder::Ml) => {
                "for the ML decoder, which is too slow for it"
            }
            _ if self.decoders.iter().any(gives_up) => {
                "with max-iterations or tolerated-share: a decoder that gives up early can lose \
                 more from fewer erasures"
            }
            _ => return Ok(()),
        };
        Err(SettingsError::RareEvents(obstacle))
    }

    /// Whether a run of this plan needs format 2 of the run file, since format 1 cannot express it.
    pub fn needs_format_2(&self) -> bool {
        self.rare_events.is_some()
            || self.lifts > 1
            || self.decoders.contains(&Decoder::Ml)
            || self.channel.trace().is_some()
            || (self.stop.target())
                .is_some_and(|target| matches!(target, Target::Ser(_) | Target::Cer(..1e-14)))
    }

    /// The rate below which a curve is not followed.
    pub fn target(&self) -> Option<Target> {
        self.rare_events
            .map_or(self.stop.target(), |rare| rare.target)
    }

    /// The same plan on recorded losses, in place of its channel and its points.
    pub fn replaying(self, trace: Trace) -> Self {
        Self {
            sweep: Sweep::ErasureRates(vec![trace.erasure_rate()]),
            channel: Channel::Trace { trace },
            ..self
        }
    }

    /// The plan without its shard and time limit, which change no total. Two runs on one code are
    /// the same run if these are equal.
    pub fn whole(&self) -> Self {
        Self {
            shard: None,
            time_limit: None,
            ..self.clone()
        }
    }

    /// The same plan, for one share of its frames.
    pub fn sharded(self, shard: Shard) -> Result<Self, SettingsError> {
        match self.stop {
            Stop::Frames { .. } => Ok(Self {
                shard: Some(shard),
                ..self
            }),
            Stop::Errors { .. } => Err(SettingsError::ShardWithoutFrames),
        }
    }

    /// The numbers of the frames that each point takes, as far as it goes.
    pub fn frames(&self) -> Range<u64> {
        let most = self.stop.most_frames();
        self.shard.map_or(0..most, |shard| shard.frames(most))
    }

    /// The frames that no point exceeds.
    pub fn most_frames(&self) -> u64 {
        let frames = self.frames();
        frames.end - frames.start
    }
}
