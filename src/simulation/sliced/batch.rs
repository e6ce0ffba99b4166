//! Running all the decoders of a point on the same frames.

use std::ops::Range;

use super::bits::Bits;
use super::compaction::Pool;
use super::counter::Counter;
use super::frames::Frames;
use super::peeler::SlicedPeeler;
use super::processor::Instructions;
use super::windows::{self, Deliver};
use crate::code::Code;
use crate::simulation::channel::{BLOCK_FRAMES, Patterns};
use crate::simulation::counts::{Counts, Histogram, NeededWindows, Tally};
use crate::simulation::decoder::{Decoder, DecoderOptions};
use crate::simulation::interrupt::Interrupt;
use crate::simulation::steps::Steps;
use crate::support::Cancelled;

/// A thread takes fewer lanes rather than more memory than this, down to 64 lanes.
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
        let flooding = options.floods(Decoder::Window(1));
        Self::fitting(
            code.symbols(),
            if flooding { code.checks() } else { 0 },
            instructions,
        )
    }

    pub(super) fn fitting(
        symbols: usize,
        flooded_checks: usize,
        instructions: Instructions,
    ) -> Self {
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

    /// The frames decoded at once.
    pub fn lanes(self) -> u64 {
        self.lanes as u64
    }
}

/// A range of frames, and the decoders to run on them.
#[derive(Clone, Debug)]
pub struct Workload<'a> {
    /// The sequence that the frames come from.
    pub patterns: &'a Patterns,
    /// Their numbers, starting at a whole block.
    pub frames: Range<u64>,
    /// The decoders, by rising window with BP last.
    pub decoders: &'a [Decoder],
    /// Their options.
    pub options: DecoderOptions,
    /// Whether to find the window that each frame needs.
    pub needed_windows: bool,
}

impl Workload<'_> {
    /// Whether it is plain BP alone, whose slow frames can be pooled with those of other batches.
    pub fn can_pool(decoders: &[Decoder], options: &DecoderOptions, needed_windows: bool) -> bool {
        decoders == [Decoder::Bp] && !options.floods(Decoder::Bp) && !needed_windows
    }
}

/// One thread's buffers for one code.
pub struct Simulator<'a>(Box<dyn AnyBatch + 'a>);

impl<'a> Simulator<'a> {
    /// Allocates the buffers.
    pub fn new(code: &'a Code, engine: Engine, interrupt: &'a Interrupt) -> Self {
        let (steps, instructions) = (Steps::of(code), engine.instructions);
        Self(match engine.lanes {
            512 => Box::new(Batch::<8>::new(steps, instructions, interrupt)),
            256 => Box::new(Batch::<4>::new(steps, instructions, interrupt)),
            _ => Box::new(Batch::<1>::new(steps, instructions, interrupt)),
        })
    }

    /// Draws and decodes the frames.
    pub fn simulate(&mut self, workload: &Workload) -> Result<Tally, Cancelled> {
        self.0.simulate(workload)
    }

    /// The results of workloads that differ only in their frames, of which each has at most one
    /// batch. After an interruption, it gives only the first few.
    pub fn simulate_each(&mut self, workloads: &[Workload]) -> Vec<Tally> {
        if let [first, _, ..] = workloads
            && Workload::can_pool(first.decoders, &first.options, first.needed_windows)
        {
            let batches: Vec<_> = workloads.iter().map(|each| each.frames.clone()).collect();
            let counts = self.0.pooled(first.patterns, &batches).unwrap_or_default();
            let tally = |counts| Tally {
                counts: vec![counts],
                ..Tally::default()
            };
            return counts.into_iter().map(tally).collect();
        }
        (workloads.iter().map_while(|each| self.simulate(each).ok())).collect()
    }
}

/// A [`Batch`] of any width.
trait AnyBatch {
    fn simulate(&mut self, workload: &Workload) -> Result<Tally, Cancelled>;
    fn pooled(
        &mut self,
        patterns: &Patterns,
        batches: &[Range<u64>],
    ) -> Result<Vec<Counts>, Cancelled>;
}

/// The buffers for `64 * N` frames.
pub(super) struct Batch<'a, const N: usize> {
    frames: Frames<'a, N>,
    peeler: SlicedPeeler,
    pool: Option<Pool<'a, N>>,
}

impl<const N: usize> AnyBatch for Batch<'_, N> {
    fn simulate(&mut self, workload: &Workload) -> Result<Tally, Cancelled> {
        let mut tally = Tally::default();
        for start in workload.frames.clone().step_by(64 * N) {
            let frames = start..workload.frames.end.min(start + 64 * N as u64);
            tally.add(&self.decode(
                &Workload {
                    frames,
                    ..*workload
                },
                |_, _, _| {},
            )?);
        }
        Ok(tally)
    }

    fn pooled(
        &mut self,
        patterns: &Patterns,
        batches: &[Range<u64>],
    ) -> Result<Vec<Counts>, Cancelled> {
        let pool = self.pool.get_or_insert_with(|| Pool::new(&self.frames));
        pool.decode(&mut self.frames, &mut self.peeler, patterns, batches)
    }
}

impl<'a, const N: usize> Batch<'a, N> {
    pub fn new(steps: Steps<'a>, instructions: Instructions, interrupt: &'a Interrupt) -> Self {
        Self {
            frames: Frames::new(steps, instructions, interrupt),
            peeler: SlicedPeeler::default(),
            pool: None,
        }
    }

    /// Decodes one vector of frames. `on_loss` sees each step in which a decoder loses a symbol.
    ///
    /// A decoder skips the frames that a smaller window has decoded. The erasures of the others are
    /// drawn again for each decoder, which costs little and saves keeping a copy.
    pub fn decode(
        &mut self,
        workload: &Workload,
        mut on_loss: impl FnMut(Decoder, &Frames<N>, usize),
    ) -> Result<Tally, Cancelled> {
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
                let mut lost_symbols = Counter::new(batch.frames.symbols.len());
                let deliver = |frames: &mut Frames<N>, step| {
                    let lost = frames.erased_in(step)?;
                    if lost.any() {
                        counts.failure_starts.record(step, (lost & !failed).count());
                        lost_symbols.add(frames, step..step + 1)?;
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
            Ok((counts, failed))
        };

        let (mut failures, mut finished_bp) = (Vec::new(), None);
        if workload.needed_windows {
            self.frames.receive(patterns, block, all)?;
            failures = windows::failures_by_size(&mut self.frames, &mut self.peeler)?;
            let plain_bp = workload.decoders.contains(&Decoder::Bp) && !options.floods(Decoder::Bp);
            let undecodable = if plain_bp {
                finished_bp.insert(count(self, Decoder::Bp, all)?).1
            } else {
                windows::bp(&mut self.frames, &mut self.peeler, None, |_, _| Ok(()))?;
                self.frames.erased_among(0..self.frames.steps.length)?
            };
            // The end of the chain truncates large windows, so their failures are incomplete.
            // Every window fails the frames that BP fails.
            failures
                .iter_mut()
                .for_each(|failed| *failed |= undecodable);
            tally.needed = needed(&failures, self.frames.steps.memory + 1, all, frame_count);
        }

        // A frame that one decoder recovers, every wider one recovers too, unless that gives up early.
        let mut undecided = all;
        for &decoder in workload.decoders {
            if let Some((counts, _)) = finished_bp.take_if(|_| decoder == Decoder::Bp) {
                tally.counts.push(counts);
                continue;
            }
            let lanes = match decoder {
                _ if options.floods(decoder) => all,
                Decoder::Adaptive(_) => all,
                Decoder::Window(size) if options.targets == 1 => {
                    failures.get(size).copied().unwrap_or(undecided)
                }
                Decoder::Window(_) | Decoder::Bp | Decoder::Ml => undecided,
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

    fn run(
        &mut self,
        decoder: Decoder,
        options: &DecoderOptions,
        frame_count: u64,
        deliver: impl Deliver<N>,
    ) -> Result<Histogram, Cancelled> {
        let (frames, peeler) = (&mut self.frames, &mut self.peeler);
        match decoder {
            Decoder::Adaptive(limit) => {
                return windows::adaptive_window(frames, peeler, limit, frame_count, deliver);
            }
            Decoder::Window(size) => {
                windows::sliding_window(frames, peeler, size, options, deliver)?
            }
            Decoder::Bp => windows::bp(frames, peeler, options.max_iterations, deliver)?,
            Decoder::Ml => windows::maximum_likelihood(frames, peeler, deliver)?,
        }
        Ok(Histogram::default())
    }
}

/// The histogram of the smallest window, from `least` on, that decodes each of `lanes`.
fn needed<const N: usize>(
    failures: &[Bits<N>],
    least: usize,
    mut lanes: Bits<N>,
    frames: u64,
) -> NeededWindows {
    let mut sizes = Histogram::default();
    for (size, &failed) in failures.iter().enumerate().skip(least) {
        sizes.record(size, (lanes & !failed).count());
        lanes &= failed;
    }
    NeededWindows { frames, sizes }
}
