//! Packet buffers, and the XOR kernel that works on them.

use std::fmt;

use super::error::CodecError;
use crate::support::limits::{Limit, OverLimit};

const BUFFERS: Limit = Limit::new("the size of the packet buffers in bytes", 4_000_000_000);

/// Buffers start on a cache line, and are padded to whole ones.
const LINE: usize = 64;
/// The sources that are read side by side. More would outnumber the ways of a cache set.
const BATCH: usize = 8;

/// A packet size and a number of slots, which together are within the limit on memory.
#[derive(Clone, Copy, Debug)]
pub(super) struct BufferShape {
    size: usize,
    slots: usize,
}

impl BufferShape {
    pub fn new(size: usize, slots: usize) -> Result<Self, OverLimit> {
        let padded = size.div_ceil(LINE).saturating_mul(LINE);
        BUFFERS.check(padded.saturating_mul(slots))?;
        Ok(Self { size, slots })
    }
}

/// Numbered slots, each of which holds a packet.
pub(super) struct Packets {
    bytes: Vec<u8>,
    /// Where in `bytes` the first slot starts.
    start: usize,
    size: usize,
    lines: usize,
}

impl Packets {
    pub fn new(BufferShape { size, slots }: BufferShape) -> Self {
        let lines = size.div_ceil(LINE);
        let bytes = vec![0; (slots * lines + 1) * LINE];
        Self {
            start: bytes.as_ptr().addr().wrapping_neg() % LINE,
            bytes,
            size,
            lines,
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn check_size(&self, packet: &[u8]) -> Result<(), CodecError> {
        let (found, expected) = (packet.len(), self.size);
        (found == expected)
            .then_some(())
            .ok_or(CodecError::PacketSize { found, expected })
    }

    pub fn get(&self, slot: u32) -> &[u8] {
        &self.bytes[self.start + slot as usize * self.lines * LINE..][..self.size]
    }

    pub fn set(&mut self, slot: u32, packet: &[u8]) {
        self.bytes[self.start + slot as usize * self.lines * LINE..][..self.size]
            .copy_from_slice(packet);
    }

    /// Sets `target` to the XOR of `sources`. It may itself be the first of them, but no other.
    #[cfg_attr(target_arch = "x86_64", expect(unsafe_code))]
    pub fn sum(&mut self, target: u32, sources: &[u32]) {
        let (all, _) = self.bytes[self.start..].as_chunks_mut();
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2, which is all that the function asks.
            return unsafe { sum_with_avx2(all, self.lines, target, sources) };
        }
        sum(all, self.lines, target, sources);
    }
}

impl fmt::Debug for Packets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.bytes())
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn sum_with_avx2(all: &mut [[u8; LINE]], lines: usize, target: u32, sources: &[u32]) {
    sum(all, lines, target, sources);
}

#[inline(always)]
fn sum(all: &mut [[u8; LINE]], lines: usize, target: u32, sources: &[u32]) {
    let (first, rest) = sources.split_at(sources.len().min(BATCH));
    sum_batch(all, lines, target, first);
    for more in rest.chunks(BATCH - 1) {
        let mut batch = [target; BATCH];
        batch[1..=more.len()].copy_from_slice(more);
        sum_batch(all, lines, target, &batch[..=more.len()]);
    }
}

#[inline(always)]
fn sum_batch(all: &mut [[u8; LINE]], lines: usize, target: u32, sources: &[u32]) {
    let mut line = 0;
    while line + 4 <= lines {
        sum_lines::<4>(&mut all[line..], lines, target, sources);
        line += 4;
    }
    for line in line..lines {
        sum_lines::<1>(&mut all[line..], lines, target, sources);
    }
}

/// Adds up the first `N` lines of each source in registers, and stores them once.
#[inline(always)]
fn sum_lines<const N: usize>(all: &mut [[u8; LINE]], lines: usize, target: u32, sources: &[u32]) {
    let mut total = [[0; LINE]; N];
    for &source in sources {
        let terms = &all[source as usize * lines..][..N];
        for (total, term) in total.iter_mut().zip(terms) {
            for (total, term) in total.iter_mut().zip(term) {
                *total ^= term;
            }
        }
    }
    all[target as usize * lines..][..N].copy_from_slice(&total);
}
