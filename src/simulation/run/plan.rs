//! The plan of a run: everything that its counts depend on, apart from the code.
//!
//! A [`Plan`] is the settings with every default filled in and every conflict ruled out. Its
//! [`StopRule`] says when a point has had enough frames, and its [`Shard`] says which of the frames
//! this machine decodes.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::time::Duration;

use crate::code::MAX_DEADLINE;
use crate::ensemble::{ErasureRate, WindowError};
use crate::simulation::channel::{BLOCK_FRAMES, Channel, Trace};
use crate::simulation::decoder::{DecoderKind, DecoderOptions};
use crate::simulation::rare::RareEvents;
use crate::simulation::statistics::{Counts, MeasuredRates, TargetRate, clopper_pearson};
use crate::support::limits::OverLimit;

/// The maximum number of frames at one point. Counts up to this size are exact in the floating-point
/// numbers that other tools read them into.
pub const MAX_FRAMES: u64 = 1_000_000_000_000_000;

/// The erasure rates, or *points*, at which a run counts frames.
#[derive(Clone, Debug, PartialEq)]
pub enum Sweep {
    /// A grid that covers each decoder's waterfall.
    Automatic,
    /// The listed rates, in ascending order.
    ErasureRates(Vec<ErasureRate>),
    /// A solid burst of this many symbols.
    BurstLength(f64),
}

/// What to simulate, and for how long.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    /// The channel.
    pub channel: Channel,
    /// The erasure rates.
    pub sweep: Sweep,
    /// The seed of the channel.
    pub seed: u64,
    /// The decoders, by ascending window with BP last.
    pub decoders: Vec<DecoderKind>,
    /// Their options.
    pub options: DecoderOptions,
    /// Whether to find the window that each frame needs.
    pub needed_windows: bool,
    /// The rule that ends each point.
    pub stop: StopRule,
    /// What to estimate after counting.
    pub rare_events: Option<RareEvents>,
    /// The number of lifts to average over.
    pub lifts: usize,
    /// The shard to decode, if the run is split among machines.
    pub shard: Option<Shard>,
    /// How long one call may advance the run. It changes no count, so it is not saved.
    pub time_limit: Option<Duration>,
}

/// The reason that rare events cannot be estimated on recorded losses.
pub const NO_ESTIMATES_ON_TRACE: &str =
    "on a trace: use a gec channel with its loss rate and mean burst";

impl Plan {
    /// Rejects rare-event estimation where splitting does not apply. Splitting needs a channel that
    /// can be thinned, and a decoder that never loses more symbols from fewer erasures.
    pub(super) fn check_rare_events(&self) -> Result<(), PlanError> {
        let gives_up = |&decoder: &DecoderKind| self.options.floods(decoder);
        let obstacle = match self.channel {
            _ if self.rare_events.is_none() => return Ok(()),
            Channel::Burst => "for one solid burst: `protograph bursts` gives its exact limit",
            Channel::Trace { .. } => NO_ESTIMATES_ON_TRACE,
            Channel::Gec { burst_length } if burst_length < 1.02 => {
                "for bursts of length 1, which never repeat an erasure: use the bec"
            }
            _ if self.decoders.contains(&DecoderKind::Ml) => {
                "for the ML decoder, which is too slow for it"
            }
            _ if self.decoders.iter().any(gives_up) => {
                "with max-iterations or tolerated-share: a decoder that gives up early can lose \
                 more from fewer erasures"
            }
            _ => return Ok(()),
        };
        Err(PlanError::RareEvents(obstacle))
    }

    /// The error rate below which a curve is not simulated further.
    pub fn target(&self) -> Option<TargetRate> {
        self.rare_events
            .map_or(self.stop.target(), |rare| rare.target)
    }

    /// The seed of the channel for lift number `lift`, counted from 0. Each lift has its own, so
    /// that the lifts are independent.
    pub fn seed_of_lift(&self, lift: usize) -> u64 {
        self.seed.wrapping_add(lift as u64)
    }

    /// The same plan on recorded losses, in place of its channel and its points.
    pub fn replaying(self, trace: Trace) -> Self {
        Self {
            sweep: Sweep::ErasureRates(vec![trace.erasure_rate()]),
            channel: Channel::Trace { trace },
            ..self
        }
    }

    /// The plan without its shard and its time limit, neither of which changes the total counts.
    /// Two runs on one code are the same run if these plans are equal.
    pub fn whole(&self) -> Self {
        Self {
            shard: None,
            time_limit: None,
            ..self.clone()
        }
    }

    /// The same plan, restricted to one shard of its frames.
    pub fn sharded(self, shard: Shard) -> Result<Self, PlanError> {
        match self.stop {
            StopRule::Frames { .. } => Ok(Self {
                shard: Some(shard),
                ..self
            }),
            StopRule::Errors { .. } => Err(PlanError::ShardWithoutFrames),
        }
    }

    /// The numbers of the frames that a point may use. A point that stops on its errors uses only
    /// the first of them.
    pub fn frames(&self) -> Range<u64> {
        let max = self.stop.max_frames();
        self.shard.map_or(0..max, |shard| shard.frames(max))
    }

    /// The maximum number of frames at any point.
    pub fn max_frames(&self) -> u64 {
        let frames = self.frames();
        frames.end - frames.start
    }
}

/// The number of frames in a round. Every point gets at least one round.
const ROUND_FRAMES: u64 = 512;

/// The rule that ends each point.
///
/// A rule depends only on the counts, and is applied only after each whole round of
/// [`ROUND_FRAMES`] frames. The frame at which a point ends is therefore independent of threads,
/// vector width, interruptions and the order in which the points are simulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StopRule {
    /// Exactly this many frames for every decoder.
    Frames {
        /// The frames of all shards together.
        frames: u64,
    },
    /// Each decoder stops on its own count of errors.
    Errors {
        /// The number of frame errors at which a decoder stops.
        frame_errors: u64,
        /// The number of frames at which a decoder stops, however few errors it has.
        max_frames: Option<u64>,
        /// The CER below which a curve is not simulated further.
        target_cer: Option<f64>,
        /// The same for the SER.
        target_ser: Option<f64>,
    },
}

impl StopRule {
    /// The maximum number of frames at any point.
    pub(super) fn max_frames(self) -> u64 {
        match self {
            Self::Frames { frames } => frames,
            Self::Errors { max_frames, .. } => max_frames.unwrap_or(MAX_FRAMES),
        }
    }

    /// The limit on the frames of a point that stops on its errors.
    pub fn frame_limit(self) -> Option<u64> {
        match self {
            Self::Frames { .. } => None,
            Self::Errors { max_frames, .. } => max_frames,
        }
    }

    /// The error rate below which a curve is not simulated further.
    pub fn target(self) -> Option<TargetRate> {
        match self {
            Self::Frames { .. } => None,
            Self::Errors {
                target_cer,
                target_ser,
                ..
            } => TargetRate::either(target_cer, target_ser),
        }
    }

    /// Whether `counts` of frames of `symbols` symbols are below the target.
    pub(super) fn is_below_target(self, counts: &Counts, symbols: usize) -> bool {
        let is_below =
            |target: TargetRate| target.choose(counts.cer(), counts.ser(symbols)) < target.level();
        self.target().is_some_and(is_below)
    }

    /// Whether `counts` have enough errors, or `max` frames. Until then they include every frame of
    /// the point, even those that only another decoder needs.
    pub(super) fn is_full(self, counts: &Counts, max: u64) -> bool {
        let enough_errors = matches!(self, Self::Errors { frame_errors, .. }
            if counts.frame_errors >= frame_errors && counts.frames.is_multiple_of(ROUND_FRAMES));
        enough_errors || counts.frames >= max
    }

    /// Whether the decoder with these `counts` needs more frames.
    ///
    /// `above` has its counts at the next higher erasure rate. With a target, a curve is simulated
    /// downwards one point at a time, so a point waits for the one above it.
    pub(super) fn wants_more(
        self,
        counts: &Counts,
        above: Option<&Counts>,
        max: u64,
        symbols: usize,
    ) -> bool {
        if self.is_full(counts, max) {
            return false;
        }
        let between_rounds = counts.frames > 0 && counts.frames.is_multiple_of(ROUND_FRAMES);
        let Some(target) = self.target().filter(|_| between_rounds) else {
            return true;
        };
        let reached = above
            .is_none_or(|above| self.is_full(above, max) && !self.is_below_target(above, symbols));
        let high = || match target {
            TargetRate::Cer(_) => counts.interval().high,
            TargetRate::Ser(_) => {
                MeasuredRates::counted(counts, symbols, clopper_pearson)
                    .ser
                    .high
            }
        };
        reached && (!self.is_below_target(counts, symbols) || high() >= target.level())
    }

    /// An estimate of the number of frames that `counts` will end with, if the curve gets this far.
    pub(super) fn expected_frames(self, counts: &Counts, max: u64) -> f64 {
        let Self::Errors { frame_errors, .. } = self else {
            return max as f64;
        };
        let errors = counts.frame_errors as f64;
        let for_errors = frame_errors as f64 / counts.cer();
        let for_target = (self
            .target()
            .map(TargetRate::level)
            .filter(|&target| counts.cer() < target))
        .map_or(f64::INFINITY, |target| {
            (errors + 2.0 * errors.sqrt() + 3.7) / target
        });
        for_errors
            .min(for_target)
            .max(ROUND_FRAMES as f64)
            .min(max as f64)
    }
}

/// Shard I of N, counted from 0. The N shards of a run are disjoint, and together contain every
/// frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

/// An error from constructing or parsing a [`Shard`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a shard is I/N, such as 0/8, with I from 0 to N - 1 and N at most {}",
    Shard::MAX_COUNT
)]
pub struct ShardError;

impl Shard {
    const MAX_COUNT: u32 = 1_000_000;

    /// Shard `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self, ShardError> {
        (index < count && count <= Self::MAX_COUNT)
            .then_some(Self { index, count })
            .ok_or(ShardError)
    }

    /// I.
    pub fn index(self) -> u32 {
        self.index
    }

    /// N.
    pub fn count(self) -> u32 {
        self.count
    }

    /// This shard's part of the numbers below `total`.
    pub fn part(self, total: u64) -> Range<u64> {
        let start =
            |index: u32| (u128::from(total) * u128::from(index) / u128::from(self.count)) as u64;
        start(self.index)..start(self.index + 1)
    }

    /// This shard's part of `total` frames, in whole blocks. It may be empty if there are few
    /// frames.
    pub fn frames(self, total: u64) -> Range<u64> {
        let blocks = self.part(total.div_ceil(BLOCK_FRAMES));
        let frame = |block: u64| block.saturating_mul(BLOCK_FRAMES).min(total);
        frame(blocks.start)..frame(blocks.end)
    }
}

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let (index, count) = text.split_once('/').ok_or(ShardError)?;
        let number = |part: &str| part.trim().parse().or(Err(ShardError));
        Self::new(number(index)?, number(count)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// A setting conflicts with another setting or with the code.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// Two settings exclude each other.
    #[error("{} cannot be used with {}: {reason}", .key.replace('_', "-"), .other.replace('_', "-"))]
    Conflict {
        /// One setting.
        key: &'static str,
        /// The other.
        other: &'static str,
        /// The reason for the conflict.
        reason: &'static str,
    },
    /// The Gilbert-Elliott channel would need gaps shorter than one symbol.
    #[error(
        "bursts of mean length {burst_length} cannot give the erasure rate {rate}: \
         use a rate of at most {}, or a burst length of at least {}",
        (.burst_length / (.burst_length + 1.0) * 1e6).floor() / 1e6,
        (.rate.get() / (1.0 - .rate.get()) * 1e3 - 1e-9).ceil() / 1e3
    )]
    ShortBursts {
        /// ε.
        rate: ErasureRate,
        /// Δ.
        burst_length: f64,
    },
    /// The solid burst does not fit the frame.
    #[error("a solid burst is a whole number of symbols from 1 to {}, not {length}", .sent.saturating_sub(1))]
    SolidBurst {
        /// The length asked for.
        length: f64,
        /// The symbols sent in a frame.
        sent: usize,
    },
    /// A window does not suit the design.
    #[error(transparent)]
    Window(#[from] WindowError),
    /// A window was asked for, but the code is not divided into steps.
    #[error(
        "windows need the design that the matrix was lifted from: give its file too, or use bp alone"
    )]
    NoSteps,
    /// Splitting does not apply.
    #[error("rare events cannot be estimated {0}")]
    RareEvents(&'static str),
    /// Runs of splitting were asked for, but no estimates.
    #[error("splitting-runs has no use without rare-events")]
    RunsWithoutRareEvents,
    /// A matrix from a file cannot be lifted again.
    #[error("an average over lifts needs a design to lift, and not a given matrix")]
    NoLifts,
    /// The code sends nothing.
    #[error("every symbol is punctured, so nothing crosses the channel")]
    NothingSent,
    /// A shard was asked for, but the run has no fixed number of frames to divide.
    #[error("a shard is a part of a fixed number of frames: give --frames")]
    ShardWithoutFrames,
    /// The same for a stream.
    #[error("a shard of a stream is a part of a fixed number of packets: give --packets")]
    ShardWithoutPackets,
    /// Frames were asked for, but the design is a stream.
    #[error("the design is a stream, which has no frames")]
    NoFrames,
    /// The solid burst was asked for on a stream.
    #[error(
        "a stream has no frame to put one solid burst in: use the bec or gec, and add an outage"
    )]
    BurstOnStream,
    /// The run has too many points.
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
    /// An erasure rate is too low for a solid burst of one symbol.
    #[error(
        "a solid burst at the erasure rate {rate} would erase none of the {sent} symbols sent: use a higher rate, or give the burst length"
    )]
    EmptyBurst {
        /// ε.
        rate: ErasureRate,
        /// The symbols sent in a frame.
        sent: usize,
    },
    /// A window of a stream has too many slots.
    #[error(
        "a window of {slots} slots is longer than the longest deadline, {MAX_DEADLINE}: lower M or W"
    )]
    LongDeadline {
        /// The slots in the window.
        slots: u64,
    },
}

impl PlanError {
    /// The message for the command line, where a setting is a flag.
    pub fn about_flags(&self) -> String {
        match self {
            Self::Conflict { key, other, reason } => {
                let [key, other] = [key, other].map(|key| key.replace('_', "-"));
                format!("--{key} cannot be used with --{other}: {reason}")
            }
            _ => self.to_string(),
        }
    }

    /// The key of the `[simulation]` table that the error should point to.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Conflict { key, .. } => key,
            Self::ShortBursts { .. } | Self::SolidBurst { .. } => "burst_length",
            Self::Window(_) | Self::NoSteps | Self::LongDeadline { .. } => "windows",
            Self::RareEvents(_) => "rare_events",
            Self::RunsWithoutRareEvents => "splitting_runs",
            Self::NoLifts => "lifts",
            Self::OverLimit(_) | Self::EmptyBurst { .. } => "erasure_rates",
            Self::NothingSent | Self::BurstOnStream => "channel",
            Self::ShardWithoutFrames | Self::NoFrames => "frames",
            Self::ShardWithoutPackets => "packets",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_tile_the_frames_in_whole_blocks() {
        for (total, count) in
            itertools::iproduct!([1, 63, 64, 65, 1000, 10u64.pow(15)], [1, 2, 7, 100])
        {
            let mut next = 0;
            for index in 0..count {
                let frames = Shard::new(index, count).unwrap().frames(total);
                assert_eq!(frames.start, next);
                assert!(frames.is_empty() || frames.start.is_multiple_of(BLOCK_FRAMES));
                next = frames.end;
            }
            assert_eq!(next, total);
        }
    }

    #[test]
    fn only_a_shard_that_exists_is_parsed() {
        assert_eq!("3/4".parse(), Shard::new(3, 4));
        for text in ["4/4", "0/0", "-1/4", "1", "1/", "1/2/3", "0/99999999999"] {
            assert_eq!(text.parse::<Shard>(), Err(ShardError));
        }
    }
}
