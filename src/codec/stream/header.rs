//! The header of a stream's datagrams. docs/reference/codec.md specifies it.
//!
//! The encoder and the decoder keep whole datagrams in their buffers, padded with zeros. The code
//! protects the length field and the payload. The other fields are XORed along with them, and the
//! result is ignored.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::codec::error::CodecError;
use crate::support::limits::Limit;

pub(super) const VERSION: u8 = 1;
pub(super) const HEADER_BYTES: usize = 35;

const CHECKSUM: Range<usize> = 1..5;
const STREAM_ID: Range<usize> = 5..9;
const SLOT: Range<usize> = 9..17;
const DATA_COUNT: Range<usize> = 17..25;
const HISTORY: Range<usize> = 25..33;
/// 0 for an empty slot, and otherwise 1 more than the length of the data.
const LENGTH: Range<usize> = 33..HEADER_BYTES;

const PACKET_SIZE: Limit = Limit::new("the size of a stream's packet", u16::MAX as usize - 1);

/// The fields that say where a datagram belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DatagramHeader {
    pub stream_id: u32,
    pub slot: u64,
    /// The number of data packets before this datagram. For a data packet, that is its index.
    pub data_count: u64,
    pub history: SlotHistory,
}

/// Which of the latest data positions were filled, and which were left empty by a flush.
///
/// It lists the lengths of four runs, going back in time: filled, empty, filled, empty. The largest
/// value means "at least this many", so the runs after it cannot be located.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct SlotHistory(pub [u16; 4]);

impl SlotHistory {
    pub fn push_filled(&mut self) {
        self.0[0] = self.0[0].saturating_add(1);
    }

    pub fn push_empty(&mut self) {
        match self.0 {
            [0, empty, ..] => self.0[1] = empty.saturating_add(1),
            [filled, empty, ..] => self.0 = [0, 1, filled, empty],
        }
    }

    /// Looks `distance` data positions back, where 1 is the latest. Returns whether that position
    /// was filled, and how many were filled from there on.
    pub fn look_back(self, distance: u64) -> Option<(bool, u64)> {
        let (mut left, mut filled) = (distance, 0);
        for (length, is_filled) in self.0.into_iter().zip([true, false, true, false]) {
            let taken = left.min(u64::from(length));
            filled += if is_filled { taken } else { 0 };
            left -= taken;
            if left == 0 {
                return Some((is_filled, filled));
            } else if length == u16::MAX {
                break;
            }
        }
        None
    }
}

/// Writes and reads the datagrams of one code and one packet size.
#[derive(Clone, Copy, Debug)]
pub(super) struct DatagramFormat {
    max_packet_size: usize,
    seed: u64,
}

impl DatagramFormat {
    pub fn check_size(max_packet_size: usize) -> Result<usize, CodecError> {
        match PACKET_SIZE.check(max_packet_size)? {
            0 => Err(CodecError::EmptyPackets),
            size => Ok(size),
        }
    }

    /// `max_packet_size` must have passed [`check_size`](Self::check_size).
    pub fn new(fingerprint: u64, max_packet_size: usize) -> Self {
        Self {
            max_packet_size,
            seed: fingerprint.wrapping_add(max_packet_size as u64),
        }
    }

    pub fn max_packet_size(self) -> usize {
        self.max_packet_size
    }

    pub fn max_datagram_size(self) -> usize {
        HEADER_BYTES + self.max_packet_size
    }

    /// Fills in the header of a datagram whose length field and payload are in place.
    pub fn seal(self, header: &DatagramHeader, datagram: &mut [u8]) {
        datagram[0] = VERSION;
        datagram[STREAM_ID].copy_from_slice(&header.stream_id.to_be_bytes());
        datagram[SLOT].copy_from_slice(&header.slot.to_be_bytes());
        datagram[DATA_COUNT].copy_from_slice(&header.data_count.to_be_bytes());
        datagram[HISTORY].copy_from_slice(header.history.0.map(u16::to_be_bytes).as_flattened());
        let checksum = self.checksum(datagram);
        datagram[CHECKSUM].copy_from_slice(&checksum);
    }

    /// The header of an intact datagram.
    pub fn open(self, datagram: &[u8]) -> Result<DatagramHeader, CodecError> {
        if let Some(&found) = datagram.first().filter(|&&version| version != VERSION) {
            return Err(CodecError::HeaderVersion { found });
        }
        let sizes = HEADER_BYTES..=self.max_datagram_size();
        if !sizes.contains(&datagram.len()) || datagram[CHECKSUM] != self.checksum(datagram) {
            return Err(CodecError::InvalidDatagram);
        }
        let history = number(&datagram[HISTORY]);
        Ok(DatagramHeader {
            stream_id: number(&datagram[STREAM_ID]) as u32,
            slot: number(&datagram[SLOT]),
            data_count: number(&datagram[DATA_COUNT]),
            history: SlotHistory([48, 32, 16, 0].map(|shift| (history >> shift) as u16)),
        })
    }

    fn checksum(self, datagram: &[u8]) -> [u8; 4] {
        (xxh3_64_with_seed(&datagram[CHECKSUM.end..], self.seed) as u32).to_be_bytes()
    }
}

/// A big-endian number of up to 8 bytes.
#[inline]
fn number(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[8 - bytes.len()..].copy_from_slice(bytes);
    u64::from_be_bytes(padded)
}

/// Puts a data packet into a buffer of the largest datagram's size.
pub(super) fn write_data(buffer: &mut [u8], data: &[u8]) {
    buffer[LENGTH].copy_from_slice(&(data.len() as u16 + 1).to_be_bytes());
    let (payload, padding) = buffer[HEADER_BYTES..].split_at_mut(data.len());
    payload.copy_from_slice(data);
    padding.fill(0);
}

/// The data packet in a buffer, or `None` if its slot was left empty or its length is impossible.
pub(super) fn read_data(buffer: &[u8]) -> Option<&[u8]> {
    let length = (number(&buffer[LENGTH]) as usize).checked_sub(1)?;
    buffer[HEADER_BYTES..].get(..length)
}

/// The size of the datagram for a parity packet, which leaves out the zeros at its end.
pub(super) fn parity_size(buffer: &[u8]) -> usize {
    let (_, words) = buffer[HEADER_BYTES..].as_rchunks::<16>();
    let zero_words = words.iter().rev().take_while(|word| **word == [0; 16]);
    let rest = &buffer[HEADER_BYTES..buffer.len() - 16 * zero_words.count()];
    HEADER_BYTES
        + rest
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1)
}
