//! Decoding erasure patterns that the caller supplies, and counting the loss of each frame.

use super::bits::Bits;
use super::counter::Counter;
use super::frames::Frames;
use super::peeler::SlicedPeeler;
use super::processor::Instructions;
use super::windows;
use crate::code::Code;
use crate::ensemble::Window;
use crate::simulation::decoder::DecoderOptions;
use crate::simulation::interrupt::Interrupt;
use crate::simulation::steps::Steps;
use crate::support::Cancelled;

/// One decoder that peels to the end at each place, with its buffers.
pub struct LossCounter<'a, const N: usize> {
    frames: Frames<'a, N>,
    peeler: SlicedPeeler,
    window: Window,
    options: DecoderOptions,
}

impl<'a, const N: usize> LossCounter<'a, N> {
    /// Allocates the buffers. A window slides by `targets` steps.
    pub fn new(
        code: &'a Code,
        window: Window,
        targets: usize,
        instructions: Instructions,
        interrupt: &'a Interrupt,
    ) -> Self {
        Self {
            frames: Frames::new(Steps::of(code), instructions, interrupt),
            peeler: SlicedPeeler::default(),
            window,
            options: DecoderOptions {
                targets,
                ..DecoderOptions::default()
            },
        }
    }

    /// The symbols lost in each lane. Each call of `fill` writes the erasures of the next sent symbols.
    pub fn decode(&mut self, fill: impl FnMut(&mut [[u64; N]])) -> Result<Counter<N>, Cancelled> {
        let (frames, peeler) = (&mut self.frames, &mut self.peeler);
        frames.receive_from(Bits::ALL, fill)?;
        let mut lost = Counter::new(frames.symbols.len());
        let deliver = |frames: &mut Frames<N>, step| {
            if frames.erased_in(step)?.any() {
                lost.add(frames, step..step + 1)?;
            }
            Ok(())
        };
        match self.window {
            Window::Steps(size) => {
                windows::sliding_window(frames, peeler, size, &self.options, deliver)?
            }
            Window::Bp => windows::bp(frames, peeler, None, deliver)?,
        }
        Ok(lost)
    }
}
