//! Erasure channels: the binary erasure channel (BEC), the Gilbert-Elliott channel, a single burst
//! and a recorded trace.
//!
//! The BEC and the Gilbert-Elliott channel are those of *Windowed Decoding of Protograph-based LDPC
//! Convolutional Codes over Erasure Channels* (Iyengar et al.). A [`Channel`] and an erasure rate
//! give an [`ErasureModel`]. With a seed they give [`Patterns`], a numbered sequence of erasure
//! patterns.
//!
//! The counts in saved runs depend on every detail of the random numbers, both here and in
//! `reference::draw`. A change to either needs a new format of the run file.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use itertools::Itertools;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use xxhash_rust::xxh3::xxh3_64;

use crate::ensemble::ErasureRate;
use crate::support::limits::{Limit, OverLimit};
use crate::support::text::plain;

/// The kind of channel that the settings name. A trace is not among them, because it comes from a
/// file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ChannelKind {
    /// Independent erasures.
    #[default]
    Bec,
    /// Gilbert-Elliott: bursts of geometric length.
    Gec,
    /// One solid burst in each frame, at a random position.
    Burst,
}

/// An error from parsing a [`ChannelKind`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{}` is not a channel: use bec, gec or burst", plain(.0))]
pub struct UnknownChannel(String);

impl ChannelKind {
    /// Every channel, in the order of a menu.
    pub const ALL: [Self; 3] = [Self::Bec, Self::Gec, Self::Burst];
}

impl FromStr for ChannelKind {
    type Err = UnknownChannel;

    fn from_str(text: &str) -> Result<Self, UnknownChannel> {
        (Self::ALL.into_iter())
            .find(|kind| text.trim().eq_ignore_ascii_case(&kind.to_string()))
            .ok_or_else(|| UnknownChannel(text.chars().take(40).collect()))
    }
}

impl fmt::Display for ChannelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bec => "bec",
            Self::Gec => "gec",
            Self::Burst => "burst",
        })
    }
}

/// An erasure channel without its erasure rate ε, which a run varies.
#[derive(Clone, Debug, PartialEq)]
pub enum Channel {
    /// Independent erasures.
    Bec,
    /// The Gilbert-Elliott channel. Each frame starts from its stationary distribution.
    Gec {
        /// The mean length Δ of a burst.
        burst_length: f64,
    },
    /// One solid burst that covers a fraction ε of the symbols sent.
    Burst,
    /// Recorded losses, which have an erasure rate of their own.
    Trace {
        /// The recording.
        trace: Trace,
    },
}

/// How a channel erases symbols at one erasure rate. The reference channel, the bit-sliced channel
/// and the ideal block code each handle every variant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ErasureModel<'a> {
    /// A two-state Markov chain, of which independent erasures are a special case.
    Markov(ErasureProbabilities),
    /// One solid burst, of [`solid_burst_length`] symbols.
    SolidBurst,
    /// A stretch of a recording, from its [`Trace::frame_start`].
    Trace(&'a Trace),
}

/// The probability that a symbol is erased, given what happened to the symbol before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ErasureProbabilities {
    pub first: f64,
    pub after_received: f64,
    pub after_erased: f64,
}

impl Channel {
    /// The highest ε that the channel can have. On the Gilbert-Elliott channel, a rate above Δ / (Δ
    /// + 1) would need a mean gap of less than one symbol between bursts.
    pub fn max_erasure_rate(&self) -> f64 {
        match self {
            Self::Gec { burst_length } => burst_length / (burst_length + 1.0),
            Self::Bec | Self::Burst | Self::Trace { .. } => 1.0,
        }
    }

    /// The mean length of a burst, on a channel that has one regardless of the erasure rate.
    pub fn mean_burst(&self) -> Option<f64> {
        match self {
            Self::Gec { burst_length } => Some(*burst_length),
            Self::Trace { trace } => Some(trace.mean_burst()),
            Self::Bec | Self::Burst => None,
        }
    }

    /// The factor by which Gilbert-Elliott bursts raise the variance of the number of erasures in a
    /// long stretch. It is at least 1, and is taken as 1 for every other channel.
    pub fn clustering(&self, erasure_rate: f64) -> f64 {
        match self {
            Self::Gec { burst_length } => {
                (2.0 * burst_length * (1.0 - erasure_rate) - 1.0).max(1.0)
            }
            Self::Bec | Self::Burst | Self::Trace { .. } => 1.0,
        }
    }

    /// The trace that this channel replays, if any.
    pub fn trace(&self) -> Option<&Trace> {
        match self {
            Self::Trace { trace } => Some(trace),
            _ => None,
        }
    }

    pub(super) fn model(&self, rate: ErasureRate) -> ErasureModel<'_> {
        let first = rate.get();
        let (after_received, after_erased) = match self {
            Self::Bec => (first, first),
            Self::Gec { burst_length } => {
                let recovery = 1.0 / burst_length;
                ((recovery * first / (1.0 - first)).min(1.0), 1.0 - recovery)
            }
            Self::Burst => return ErasureModel::SolidBurst,
            Self::Trace { trace } => return ErasureModel::Trace(trace),
        };
        ErasureModel::Markov(ErasureProbabilities {
            first,
            after_received,
            after_erased,
        })
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bec => f.write_str("BEC"),
            Self::Gec { burst_length } => write!(f, "Gilbert-Elliott, mean burst {burst_length}"),
            Self::Burst => f.write_str("one solid burst"),
            Self::Trace { trace } => write!(f, "{trace:?}"),
        }
    }
}

/// The length of the solid burst that erases a fraction `rate` of `sent` symbols.
pub fn solid_burst_length(rate: ErasureRate, sent: usize) -> usize {
    (rate.get() * sent as f64).round() as usize
}

/// The position at which a burst of `length` starts among `sent` symbols, given a uniformly random
/// word.
pub(super) fn solid_burst_start(random: u64, length: usize, sent: usize) -> usize {
    ((u128::from(random) * (sent - length + 1) as u128) >> 64) as usize
}

pub const PACKETS: Limit = Limit::new("the number of packets in a trace", 200_000_000);

/// An error from constructing a [`Trace`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TraceError {
    #[error("none of its {packets} packets is lost, so there is nothing to simulate")]
    NoLoss { packets: usize },
    #[error("all of its {packets} packets are lost, so there is nothing to simulate")]
    AllLost { packets: usize },
    #[error(transparent)]
    TooLong(#[from] OverLimit),
}

/// A record of which packets were lost. At least one was lost, and at least one was received.
///
/// A trace is replayed as a loop, so that every packet has the same weight. Clones share their
/// data, so they are cheap to make and to compare.
#[derive(Clone, PartialEq, Eq)]
pub struct Trace {
    /// The runs of lost packets, in ascending order. No two are adjacent.
    bursts: Arc<Vec<Range<usize>>>,
    packets: usize,
    losses: usize,
}

impl Trace {
    /// A trace from whether each packet was lost.
    #[cfg(any(test, feature = "internals"))]
    pub fn new(lost: Vec<bool>) -> Result<Self, TraceError> {
        let start = (lost.first() == Some(&true)).then_some(0);
        let runs = lost.chunk_by(PartialEq::eq).map(<[bool]>::len);
        Self::from_run_lengths(&start.into_iter().chain(runs).collect_vec())
    }

    /// The inverse of [`run_lengths`](Self::run_lengths). Any run may be empty.
    pub fn from_run_lengths(lengths: &[usize]) -> Result<Self, TraceError> {
        let (mut bursts, mut packets) = (Vec::<Range<usize>>::new(), 0);
        for (index, length) in lengths.iter().enumerate() {
            let run = packets..PACKETS.check(length.saturating_add(packets))?;
            packets = run.end;
            match bursts.last_mut() {
                _ if index % 2 == 0 || run.is_empty() => {}
                Some(last) if last.end == run.start => last.end = run.end,
                _ => bursts.push(run),
            }
        }
        match bursts.iter().map(Range::len).sum() {
            0 => Err(TraceError::NoLoss { packets }),
            losses if losses == packets => Err(TraceError::AllLost { packets }),
            losses => Ok(Self {
                bursts: bursts.into(),
                packets,
                losses,
            }),
        }
    }

    /// The number of packets sent.
    pub fn packets(&self) -> usize {
        self.packets
    }

    /// The number of packets lost.
    pub fn losses(&self) -> usize {
        self.losses
    }

    /// The fraction of the packets that was lost.
    pub fn erasure_rate(&self) -> ErasureRate {
        let fraction = self.losses as f64 / self.packets as f64;
        fraction
            .try_into()
            .expect("some packets are lost, but not all")
    }

    /// The mean number of packets lost in a row.
    pub fn mean_burst(&self) -> f64 {
        self.losses as f64 / self.bursts.len() as f64
    }

    /// The length of the longest run of lost packets.
    pub fn longest_burst(&self) -> usize {
        self.bursts.iter().map(Range::len).max().unwrap_or(0)
    }

    /// The number of frames of `sent` symbols that fit in the trace without using a packet twice.
    pub fn disjoint_frames(&self, sent: usize) -> u64 {
        (self.packets / sent.max(1)) as u64
    }

    /// The bursts among the `length` packets from `start` on, as offsets from `start`. The packets
    /// wrap around at the end of the trace.
    pub fn bursts_within(&self, start: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
        let (start, end) = (start % self.packets, start % self.packets + length);
        let first = self.bursts.partition_point(|burst| burst.end <= start);
        let lap = move |lap: usize| {
            let (offset, first) = (lap * self.packets, if lap == 0 { first } else { 0 });
            (self.bursts[first..].iter()).map(move |burst| burst.start + offset..burst.end + offset)
        };
        let bursts = (0..)
            .flat_map(lap)
            .take_while(move |burst| burst.start < end);
        bursts.map(move |burst| burst.start.saturating_sub(start)..burst.end.min(end) - start)
    }

    /// Whether a packet was lost. Packet numbers wrap around at the end of the trace.
    #[cfg(any(test, feature = "internals"))]
    pub fn is_lost(&self, packet: usize) -> bool {
        (self.bursts.iter()).any(|burst| burst.contains(&(packet % self.packets)))
    }

    /// The packet at which a frame of `sent` symbols starts.
    ///
    /// Each pass over the trace cuts it into disjoint frames. The first pass starts at the first
    /// packet, and each later pass starts at an offset that depends on the seed.
    pub fn frame_start(&self, seed: u64, frame: u64, sent: usize) -> usize {
        /// A prime that exceeds the number of frames in any pass. Stepping by it visits each frame
        /// once, and spreads an incomplete pass over the whole trace.
        const STRIDE: u64 = 2_654_435_761;
        let frames = self.disjoint_frames(sent).max(1);
        let shift = match frame / frames {
            0 => 0,
            pass => xxh3_64([seed, pass].map(u64::to_le_bytes).as_flattened()) >> 1,
        };
        let position = frame % frames * STRIDE % frames;
        ((shift + position * sent as u64) % self.packets as u64) as usize
    }

    /// The most losses among `length` consecutive packets.
    pub fn max_losses_within(&self, length: usize) -> usize {
        let peak = |ramp: LossRamp| ramp.first + (ramp.blocks - 1) * usize::from(ramp.slope > 0);
        self.losses_in_blocks(length).map(peak).max().unwrap_or(0)
    }

    /// The number of losses among `length` consecutive packets, for each starting position in turn.
    ///
    /// That number changes its slope only where one end of the block passes an end of a burst. The
    /// result therefore has a few pieces for each burst, however many packets there are.
    pub(super) fn losses_in_blocks(&self, length: usize) -> impl Iterator<Item = LossRamp> {
        let edges = |start: usize, is_entering: bool| {
            self.bursts_within(start, self.packets)
                .flat_map(move |burst| [(burst.start, is_entering), (burst.end, !is_entering)])
        };
        let turns = edges(0, false).merge(edges(length, true));
        let mut first: usize = self.bursts_within(0, length).map(|burst| burst.len()).sum();
        let (mut start, mut slope) = (0, 0);
        (turns.chain([(self.packets, true)])).filter_map(move |(end, is_upward)| {
            let blocks = end - start;
            let ramp = LossRamp {
                first,
                slope,
                blocks,
            };
            (start, first) = (end, first.saturating_add_signed(slope * blocks as isize));
            slope += if is_upward { 1 } else { -1 };
            (blocks > 0).then_some(ramp)
        })
    }

    /// The lengths of the alternating runs of received and of lost packets. The first is a run of
    /// received packets, and may be empty.
    pub fn run_lengths(&self) -> impl Iterator<Item = usize> {
        let edges = self
            .bursts
            .iter()
            .flat_map(|burst| [burst.start, burst.end]);
        let edges = [0].into_iter().chain(edges.chain([self.packets]).dedup());
        edges.tuple_windows().map(|(start, end)| end - start)
    }
}

/// Consecutive blocks whose numbers of losses change at a constant rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct LossRamp {
    /// The losses in the first block.
    pub first: usize,
    /// The change from one block to the next, which is −1, 0 or 1.
    pub slope: isize,
    /// The number of blocks, which is at least 1.
    pub blocks: usize,
}

/// The text includes a hash, so that two traces of the same length can be told apart.
impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hash = xxh3_64(self.run_lengths().join(" ").as_bytes()) >> 32;
        write!(f, "trace {hash:08x} of {} packets", self.packets)
    }
}

/// The number of frames in a block. The frames of a block share one stream of random numbers, and
/// each frame reads one bit of every word.
pub const BLOCK_FRAMES: u64 = 64;

/// The number of leading binary digits of a probability that are applied to a whole block at once.
pub(super) const LEADING_DIGITS: usize = 8;

/// The number of words that the main stream reserves for each symbol, for frames that the leading
/// digits leave undecided. Any further undecided frames use the spare stream.
pub(super) const TIE_ROUNDS: usize = 2;

/// A probability as a binary fraction of 64 digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BinaryFraction(u64);

impl BinaryFraction {
    pub fn new(probability: f64) -> Self {
        Self((probability * (1u128 << 64) as f64) as u64)
    }

    /// One of the leading digits, copied to every bit of a word. Position 0 is the least
    /// significant.
    pub fn digit(self, position: usize) -> u64 {
        (self.0 >> (64 - LEADING_DIGITS + position) & 1).wrapping_neg()
    }

    /// The digits after the leading ones. They are compared with a random word that is shifted
    /// right by [`LEADING_DIGITS`].
    pub fn rest(self) -> u64 {
        self.0 & (u64::MAX >> LEADING_DIGITS)
    }
}

/// The numbered sequence of erasure patterns that a run decodes at one erasure rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Patterns {
    /// The channel.
    pub channel: Channel,
    /// Its erasure rate.
    pub rate: ErasureRate,
    /// The seed of the run.
    pub seed: u64,
}

impl Patterns {
    /// The state of a block's main stream, which gives the same number of words for each symbol.
    pub(super) fn main_state(&self, block: u64) -> [u64; 4] {
        [0, 1, 2, 3].map(|word| self.key(block, word))
    }

    /// A block's second stream, for the draws whose number varies.
    pub(super) fn spare_stream(&self, block: u64) -> Xoshiro256PlusPlus {
        stream([4, 5, 6, 7].map(|word| self.key(block, word)))
    }

    /// One word of a generator's state. It depends on the value of the erasure rate and not on its
    /// index, so adding a rate to a run changes no other rate's frames.
    fn key(&self, block: u64, word: u64) -> u64 {
        let parts = [self.seed, self.rate.get().to_bits(), block, word];
        xxh3_64(parts.map(u64::to_le_bytes).as_flattened())
    }
}

/// A xoshiro256++ generator with the given state.
pub(super) fn stream(state: [u64; 4]) -> Xoshiro256PlusPlus {
    let mut seed = [0; 32];
    seed.copy_from_slice(state.map(u64::to_le_bytes).as_flattened());
    Xoshiro256PlusPlus::from_seed(seed)
}
