//! Data packets in, the packets of a frame out.

use std::sync::Arc;

use super::error::CodecError;
use super::packets::{BufferShape, Packets};
use super::schedule::EncoderSchedule;

/// A systematic, causal encoder: the data is sent as it is, and no step waits for a later one.
///
/// It holds only the packets that later checks need, which on a chain is about m_s + 1 steps.
#[derive(Debug)]
pub struct Encoder {
    schedule: Arc<EncoderSchedule>,
    packets: Packets,
    /// The data packets taken so far.
    taken: usize,
    /// The steps sent so far.
    sent_steps: usize,
}

impl Encoder {
    pub(super) fn new(schedule: Arc<EncoderSchedule>, shape: BufferShape) -> Self {
        Self {
            schedule,
            packets: Packets::new(shape),
            taken: 0,
            sent_steps: 0,
        }
    }

    /// Takes the next data packet. If that completes a step, `send` gets each packet of the step
    /// with its number, in order. The last data packet of a frame brings out all that is left.
    ///
    /// # Errors
    /// If `data` has the wrong size, or the frame has all its data.
    pub fn push(
        &mut self,
        data: &[u8],
        mut send: impl FnMut(usize, &[u8]),
    ) -> Result<(), CodecError> {
        self.packets.check_size(data)?;
        let &symbol = (self.schedule.data.get(self.taken)).ok_or(CodecError::FrameFull)?;
        // A chain may begin with steps that hold no data.
        self.send_complete_steps(&mut send);
        self.packets.set(self.schedule.slots[symbol as usize], data);
        self.taken += 1;
        self.send_complete_steps(&mut send);
        Ok(())
    }

    /// The data packets that the frame still needs. Push zeros to end it early.
    pub fn remaining(&self) -> usize {
        self.schedule.data.len() - self.taken
    }

    /// Starts a new frame in the same buffers.
    pub fn reset(&mut self) {
        self.taken = 0;
        self.sent_steps = 0;
    }

    /// The size of its packet buffers.
    pub fn buffer_bytes(&self) -> usize {
        self.packets.bytes()
    }

    fn send_complete_steps(&mut self, send: &mut impl FnMut(usize, &[u8])) {
        let EncoderSchedule {
            steps, sent, slots, ..
        } = &*self.schedule;
        while let Some(step) = steps.get(self.sent_steps)
            && step.data_end <= self.taken
        {
            step.program.run(&mut self.packets);
            for number in step.packets.clone() {
                send(number, self.packets.get(slots[sent[number] as usize]));
            }
            self.sent_steps += 1;
        }
    }
}
