//! Bit-sliced simulation: drawing and decoding many frames at once.
//!
//! A register contains one variable node of many frames, with one bit for each frame, so each
//! logical operation works on all of them. A frame's bit position is its *lane*, and the frames of
//! one register are a *batch*. As in [`Code`], a variable node is a *symbol* and a check node is a
//! *check*.
//!
//! [`Simulator`] runs all the decoders of a run on the same frames of a channel. [`LossCounter`]
//! runs one decoder on erasure patterns that the caller supplies. These decoders exist for speed,
//! and the tests compare them with the reference implementation frame by frame.

mod decoders;
mod draw;
mod frames;
mod lanes;
mod loose;
mod peeling;
mod processor;
mod sweep;
#[cfg(test)]
mod tests;
mod vector;

use std::ops::Range;

use decoders::{Deliver, SlowFramePool};
pub(super) use draw::{erasures_of_block, fill_bernoulli};
use frames::{CodeSteps, Frames};
pub(super) use lanes::{LaneCounter, gather};
pub(super) use loose::RedrawLoose;
use peeling::SlicedPeeler;
pub use processor::Instructions;
pub(super) use vector::{AlignedBits, Bits};

use super::channel::{BLOCK_FRAMES, Patterns};
use super::decoder::{DecoderKind, DecoderOptions, DecodingError};
use super::statistics::{Counts, Histogram, NeededWindows, Tally};
use crate::code::Code;
use crate::ensemble::{DecodingWindow, Window};
use crate::support::{Cancel, Cancelled};

/// The memory budget of a thread. A long code uses fewer lanes to stay within it, but never fewer
/// than 64.
const THREAD_BYTES: usize = 150_000_000;

/// How frames are packed into vectors. No count depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Engine {
    instructions: Instructions,
    lanes: usize,
}

impl Engine {
    const LANES: [usize; 3] = [512, 256, 64];

    /// The fastest engine whose buffers for `code` fit the memory of a thread.
    pub fn new(code: &Code, instructions: Instructions, options: &DecoderOptions) -> Self {
        let flooding = options.floods(DecoderKind::Window(1));
        Self::fitting(
            code.symbols(),
            if flooding { code.checks() } else { 0 },
            instructions,
        )
    }

    fn fitting(symbols: usize, flooded_checks: usize, instructions: Instructions) -> Self {
        let widest = if instructions.is_widest() { 512 } else { 256 };
        let bytes = |lanes: usize| symbols * (lanes / 8) + flooded_checks * (lanes / 8 + 8);
        let fits = |&lanes: &usize| lanes <= widest && bytes(lanes) <= THREAD_BYTES;
        let lanes = Self::LANES.into_iter().find(fits).unwrap_or(64);
        Self {
            instructions,
            lanes,
        }
    }

    /// The same instructions on one block at a time.
    pub fn narrowest(self) -> Self {
        Self { lanes: 64, ..self }
    }

    /// Every width with every set of instructions that this processor has.
    #[cfg(any(test, feature = "internals"))]
    pub fn all() -> Vec<Self> {
        itertools::iproduct!(Instructions::available(), Self::LANES)
            .map(|(instructions, lanes)| Self {
                instructions,
                lanes,
            })
            .collect()
    }

    /// The number of frames that are decoded at once.
    pub fn lanes(self) -> u64 {
        self.lanes as u64
    }
}

/// A range of frames, and the decoders to run on them.
#[derive(Clone, Debug)]
pub struct Workload<'a> {
    /// The sequence that the frames come from.
    pub patterns: &'a Patterns,
    /// The numbers of the frames. The first is a multiple of [`BLOCK_FRAMES`].
    pub frames: Range<u64>,
    /// The decoders, by ascending window with BP last.
    pub decoders: &'a [DecoderKind],
    /// Their options.
    pub options: DecoderOptions,
    /// Whether to find the window that each frame needs.
    pub needed_windows: bool,
}

impl Workload<'_> {
    /// Whether a workload runs only BP with no limit on its iterations. Its slow frames can then be
    /// pooled with those of other batches.
    pub fn can_pool(
        decoders: &[DecoderKind],
        options: &DecoderOptions,
        needed_windows: bool,
    ) -> bool {
        decoders == [DecoderKind::Bp] && !options.floods(DecoderKind::Bp) && !needed_windows
    }
}

/// One thread's buffers for one code.
pub struct Simulator<'a>(Box<dyn AnyBatch + 'a>);

impl<'a> Simulator<'a> {
    /// Allocates the buffers.
    pub fn new(code: &'a Code, engine: Engine, cancel: &'a Cancel) -> Self {
        let (steps, instructions) = (CodeSteps::of(code), engine.instructions);
        Self(match engine.lanes {
            512 => Box::new(Batch::<8>::new(steps, instructions, cancel)),
            256 => Box::new(Batch::<4>::new(steps, instructions, cancel)),
            _ => Box::new(Batch::<1>::new(steps, instructions, cancel)),
        })
    }

    /// Draws and decodes the frames.
    pub fn simulate(&mut self, workload: &Workload) -> Result<Tally, DecodingError> {
        self.0.simulate(workload)
    }

    /// Runs workloads that differ only in their frames, and have at most one batch each. Appends
    /// their results to `tallies`, which keeps the earlier ones if a workload fails.
    pub fn simulate_each(
        &mut self,
        workloads: &[Workload],
        tallies: &mut Vec<Tally>,
    ) -> Result<(), DecodingError> {
        if let [first, _, ..] = workloads
            && Workload::can_pool(first.decoders, &first.options, first.needed_windows)
        {
            let batches: Vec<_> = workloads.iter().map(|each| each.frames.clone()).collect();
            let counts = self.0.pooled(first.patterns, &batches)?;
            tallies.extend(counts.into_iter().map(|counts| Tally {
                counts: vec![counts],
                ..Tally::default()
            }));
        } else {
            for workload in workloads {
                tallies.push(self.simulate(workload)?);
            }
        }
        Ok(())
    }
}

/// A [`Batch`] of any width.
trait AnyBatch {
    fn simulate(&mut self, workload: &Workload) -> Result<Tally, DecodingError>;
    fn pooled(
        &mut self,
        patterns: &Patterns,
        batches: &[Range<u64>],
    ) -> Result<Vec<Counts>, Cancelled>;
}

/// The buffers for `64 * N` frames.
struct Batch<'a, const N: usize> {
    frames: Frames<'a, N>,
    peeler: SlicedPeeler,
    pool: Option<SlowFramePool<'a, N>>,
}

impl<const N: usize> AnyBatch for Batch<'_, N> {
    fn simulate(&mut self, workload: &Workload) -> Result<Tally, DecodingError> {
        let mut tally = Tally::default();
        for start in workload.frames.clone().step_by(64 * N) {
            let frames = start..workload.frames.end.min(start + 64 * N as u64);
            let batch = Workload {
                frames,
                ..*workload
            };
            tally.add(&self.decode(&batch, |_, _, _| {})?);
        }
        Ok(tally)
    }

    fn pooled(
        &mut self,
        patterns: &Patterns,
        batches: &[Range<u64>],
    ) -> Result<Vec<Counts>, Cancelled> {
        let pool = self
            .pool
            .get_or_insert_with(|| SlowFramePool::new(&self.frames));
        pool.decode(&mut self.frames, &mut self.peeler, patterns, batches)
    }
}

impl<'a, const N: usize> Batch<'a, N> {
    pub fn new(steps: CodeSteps<'a>, instructions: Instructions, cancel: &'a Cancel) -> Self {
        Self {
            frames: Frames::new(steps, instructions, cancel),
            peeler: SlicedPeeler::default(),
            pool: None,
        }
    }

    /// Decodes one batch of frames. `on_loss` is called for each step in which a decoder loses a
    /// symbol.
    ///
    /// A decoder skips the frames that a smaller window has decoded. The erasures of the other
    /// frames are drawn again for each decoder, which costs little and avoids keeping a copy.
    pub fn decode(
        &mut self,
        workload: &Workload,
        mut on_loss: impl FnMut(DecoderKind, &Frames<N>, usize),
    ) -> Result<Tally, DecodingError> {
        let Workload {
            patterns, options, ..
        } = workload;
        let frame_count = workload.frames.end - workload.frames.start;
        let (block, all) = (
            workload.frames.start / BLOCK_FRAMES,
            Bits::first(frame_count as usize),
        );
        let mut tally = Tally::default();
        let mut count = |batch: &mut Self, decoder, lanes: Bits<N>| {
            let mut counts = Counts {
                frames: frame_count,
                ..Counts::default()
            };
            let mut failed = Bits::NONE;
            if lanes.any() {
                let mut lost_symbols = LaneCounter::new(batch.frames.symbols.len());
                let deliver = |frames: &mut Frames<N>, step| {
                    let lost = frames.erased_in(step)?;
                    if lost.any() {
                        counts.failure_starts.record(step, (lost & !failed).count());
                        frames.count_erased(step..step + 1, &mut lost_symbols)?;
                        failed |= lost;
                        on_loss(decoder, frames, step);
                    }
                    Ok(())
                };
                counts.window_sizes = batch.run(decoder, options, frame_count, deliver)?;
                counts.lost_symbols = lost_symbols.total();
                counts.lost_squares = lost_symbols.total_of_squares();
            }
            counts.frame_errors = failed.count();
            Ok::<_, DecodingError>((counts, failed))
        };

        let (mut failures, mut finished_bp) = (Vec::new(), None);
        if workload.needed_windows {
            self.frames.receive(patterns, block, all)?;
            failures = decoders::failures_by_size(&mut self.frames, &mut self.peeler)?;
            let plain_bp =
                workload.decoders.contains(&DecoderKind::Bp) && !options.floods(DecoderKind::Bp);
            let undecodable = if plain_bp {
                finished_bp.insert(count(self, DecoderKind::Bp, all)?).1
            } else {
                decoders::bp(&mut self.frames, &mut self.peeler, None, |_, _| Ok(()))?;
                self.frames.erased_among(0..self.frames.steps.length)?
            };
            // The end of the chain truncates large windows, so their failures are incomplete.
            // Every window fails the frames that BP fails.
            failures
                .iter_mut()
                .for_each(|failed| *failed |= undecodable);
            tally.needed = needed(&failures, self.frames.steps.memory + 1, all, frame_count);
        }

        // If a decoder recovers a frame, so does every decoder with a larger window, unless it may
        // stop early.
        let mut undecided = all;
        for &decoder in workload.decoders {
            if let Some((counts, _)) = finished_bp.take_if(|_| decoder == DecoderKind::Bp) {
                tally.counts.push(counts);
                continue;
            }
            let lanes = match decoder {
                _ if options.floods(decoder) => all,
                DecoderKind::Adaptive(_) => all,
                DecoderKind::Window(size) if options.targets == 1 => {
                    failures.get(size).copied().unwrap_or(undecided)
                }
                DecoderKind::Window(_) | DecoderKind::Bp | DecoderKind::Ml => undecided,
            };
            if lanes.any() {
                self.frames.receive(patterns, block, lanes)?;
            }
            let (counts, failed) = count(self, decoder, lanes)?;
            tally.counts.push(counts);
            undecided &= failed;
        }
        Ok(tally)
    }

    /// Runs one decoder on the frames that have been received. Returns the window sizes of the
    /// adaptive decoder, or an empty histogram for any other.
    fn run(
        &mut self,
        decoder: DecoderKind,
        options: &DecoderOptions,
        frame_count: u64,
        deliver: impl Deliver<N>,
    ) -> Result<Histogram, DecodingError> {
        let (frames, peeler) = (&mut self.frames, &mut self.peeler);
        match decoder {
            DecoderKind::Adaptive(limit) => {
                return Ok(decoders::adaptive_window(
                    frames,
                    peeler,
                    limit,
                    frame_count,
                    deliver,
                )?);
            }
            DecoderKind::Window(size) => {
                decoders::sliding_window(frames, peeler, size, options, deliver)?
            }
            DecoderKind::Bp => decoders::bp(frames, peeler, options.max_iterations, deliver)?,
            DecoderKind::Ml => decoders::maximum_likelihood(frames, peeler, deliver)?,
        }
        Ok(Histogram::default())
    }
}

/// The histogram of the smallest window, from `min` on, that decodes each of `lanes`.
fn needed<const N: usize>(
    failures: &[Bits<N>],
    min: usize,
    mut lanes: Bits<N>,
    frames: u64,
) -> NeededWindows {
    let mut sizes = Histogram::default();
    for (size, &failed) in failures.iter().enumerate().skip(min) {
        sizes.record(size, (lanes & !failed).count());
        lanes &= failed;
    }
    NeededWindows { frames, sizes }
}

/// One decoder with its buffers, for erasure patterns that the caller supplies. It peels until it
/// is stuck at each position of its window.
pub struct LossCounter<'a, const N: usize> {
    frames: Frames<'a, N>,
    peeler: SlicedPeeler,
    window: DecodingWindow,
}

impl<'a, const N: usize> LossCounter<'a, N> {
    /// Allocates the buffers.
    pub fn new(
        code: &'a Code,
        window: DecodingWindow,
        instructions: Instructions,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            frames: Frames::new(CodeSteps::of(code), instructions, cancel),
            peeler: SlicedPeeler::default(),
            window,
        }
    }

    /// The symbols that the last decoding never recovered. A window loses these, and also those that
    /// it recovered too late.
    pub fn residual(&self) -> &[[u64; N]] {
        &self.frames.symbols
    }

    /// Decodes one batch, and returns the number of symbols lost in each lane. Each call of `fill`
    /// writes the erasures of the next sent symbols.
    ///
    /// If the frames are subsets of earlier ones, `earlier` may give the residual of those. BP then
    /// starts from it, since it would recover all the other symbols again.
    pub fn decode(
        &mut self,
        fill: impl FnMut(&mut [[u64; N]]),
        earlier: Option<&[[u64; N]]>,
    ) -> Result<LaneCounter<N>, Cancelled> {
        let (frames, peeler) = (&mut self.frames, &mut self.peeler);
        frames.receive_from(Bits::ALL, fill)?;
        if let Some(earlier) = earlier.filter(|_| self.window == DecodingWindow::BP) {
            for (symbol, &earlier) in frames.symbols.iter_mut().zip(earlier) {
                *symbol = (Bits(*symbol) & Bits(earlier)).0;
            }
        }
        let mut lost = LaneCounter::new(frames.symbols.len());
        let deliver = |frames: &mut Frames<N>, step| {
            if frames.erased_in(step)?.any() {
                frames.count_erased(step..step + 1, &mut lost)?;
            }
            Ok(())
        };
        match self.window.window() {
            Window::Steps(size) => {
                let options = DecoderOptions {
                    targets: self.window.targets(),
                    ..DecoderOptions::default()
                };
                decoders::sliding_window(frames, peeler, size, &options, deliver)?
            }
            Window::Bp => decoders::bp(frames, peeler, None, deliver)?,
        }
        Ok(lost)
    }
}
