//! The ideal block code that a stream is compared with.
//!
//! It is a systematic maximum-distance-separable code, such as Reed-Solomon, with the longest blocks
//! that meet the stream's deadline: D + 1 packets. Each block sends its data first. Data is delivered in order, so everything after the
//! block's first erased data packet waits until enough packets have arrived to decode the block, or
//! until the block has ended without them.
//!
//! The error rate is exact. The delay is measured on a fixed sequence of erasures.

use std::ops::Range;

use super::counts::{DelayCounts, DelayRecorder};
use super::losses::LossSource;
use crate::ensemble::ErasureRate;
use crate::simulation::channel::{Channel, Patterns};
use crate::simulation::statistics::ideal_block_code;

/// The delay is measured on about this many bursts, and on the whole of a trace. A burst counts once
/// for each block that it reaches.
const MIN_BURSTS: usize = 200_000;
/// The delay is measured on no more than about this many slots, however rare the bursts are.
const MAX_SLOTS: u64 = 1 << 50;

/// The number of offsets at which the blocks are laid over a trace.
const TRACE_OFFSETS: u64 = 32;

/// What an ideal block code does on one channel.
#[derive(Clone, Debug, PartialEq)]
pub struct IdealBlock {
    /// The number of packets in a block.
    pub length: u64,
    /// The number of data packets in a block.
    pub data: u64,
    /// The symbol error rate.
    pub ser: f64,
    /// The delays of the delivered packets.
    pub delays: DelayCounts,
}

impl IdealBlock {
    /// With fewer parity packets than this in a deadline, a binary code is much weaker than an ideal one.
    pub const FEW_CHECKS: u64 = 50;

    /// The numbers of packets and of data packets in a block. Its rate is as near to `rate` as it can be
    /// without exceeding it, but it has at least one data packet.
    pub fn dimensions(deadline: u64, rate: f64) -> (u64, u64) {
        let length = deadline + 1;
        (
            length,
            ((rate * length as f64 + 1e-9) as u64).clamp(1, length),
        )
    }
}

/// The ideal block code for this `deadline` and `rate`.
pub fn ideal_block_stream(
    channel: &Channel,
    erasure_rate: ErasureRate,
    deadline: u64,
    rate: f64,
) -> IdealBlock {
    let (length, data) = IdealBlock::dimensions(deadline, rate);
    let patterns = Patterns {
        channel: channel.clone(),
        rate: erasure_rate,
        seed: 0,
    };
    let source = LossSource::new(&patterns);
    // The delay on a trace depends on where the blocks start, so it is replayed from several offsets,
    // for the same number of passes from each.
    let (offsets, extent) = channel.trace().map_or((1, (MIN_BURSTS, 0)), |trace| {
        let offsets = length.min(TRACE_OFFSETS);
        let bursts = trace.losses() as f64 * (trace.mean_burst().recip() + (length as f64).recip());
        let passes = (MIN_BURSTS as f64 / offsets as f64 / bursts).ceil() as u64;
        (offsets, (0, passes * trace.packets() as u64))
    });
    let (mut recorder, mut delivered) = (DelayRecorder::new(deadline), 0);
    for offset in 0..offsets {
        let bursts = source.bursts(0, 0, offset * length / offsets);
        delivered += receive_blocks(bursts, (length, data), extent, &mut recorder);
    }
    IdealBlock {
        length,
        data,
        ser: ideal_block_code(channel, erasure_rate, length as usize, data as usize).ser,
        delays: recorder.finish(delivered),
    }
}

/// Records the delays of consecutive blocks, until they have covered `min_bursts` bursts and
/// `min_slots` slots. Returns the number of data packets that were delivered.
fn receive_blocks(
    mut bursts: impl Iterator<Item = Range<u64>>,
    (length, data): (u64, u64),
    (min_bursts, min_slots): (usize, u64),
    recorder: &mut DelayRecorder,
) -> u64 {
    let mut erased = Vec::new();
    let (mut burst, mut drawn, mut end, mut lost) = (0..0, 0, 0, 0);
    while (drawn < min_bursts || end < min_slots) && end < MAX_SLOTS {
        // Blocks without erasures have no delay, so the next block is that of the next erasure.
        erased.clear();
        while erased.is_empty() || burst.start < end {
            if burst.is_empty() {
                (burst, drawn) = (bursts.next().expect("the bursts never end"), drawn + 1);
                continue;
            }
            if erased.is_empty() {
                end = (burst.start / length + 1) * length;
            }
            erased.push(burst.start..burst.end.min(end));
            burst.start = burst.end.min(end);
            drawn += usize::from(!burst.is_empty());
        }
        let (start, data_end) = (end - length, end - length + data);
        // `complete` becomes the slot after the one in which enough packets have arrived.
        let mut complete = start + data;
        for part in &erased {
            complete += (part.end - part.start) * u64::from(part.start < complete);
        }
        let mut next = erased[0].start;
        if complete > end {
            for part in erased.iter().filter(|part| part.start < data_end) {
                recorder.record(next..part.start, end - 1);
                lost += part.end.min(data_end) - part.start;
                next = part.end;
            }
        }
        recorder.record(next..data_end, complete.min(end) - 1);
    }
    end / length * data - lost
}
