//! The decoding state of one batch of frames: the erased symbols, and a summary of each step.

use std::ops::Range;

use super::draw::ErasureSource;
use super::lanes::LaneCounter;
use super::processor::Instructions;
use super::sweep::{LayeredPass, Segment};
use super::vector::{AlignedBits, Bits, Kernel, Vector};
use crate::code::{Code, StepLayout};
use crate::simulation::channel::Patterns;
use crate::support::{Cancel, Cancelled, Meter};

/// The number of symbols or checks that a kernel processes between two polls for cancellation.
pub const CHUNK: usize = 1024;

/// `range` in pieces of at most [`CHUNK`].
pub fn chunks(range: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let end = range.end;
    range
        .step_by(CHUNK)
        .map(move |start| start..end.min(start + CHUNK))
}

/// A code divided into steps, which are the unit that the peeling decoder schedules. A matrix with
/// no design counts as a single step.
#[derive(Clone, Copy)]
pub struct CodeSteps<'a> {
    pub code: &'a Code,
    /// The number of steps of symbols, L.
    pub length: usize,
    /// m_s.
    pub memory: usize,
}

impl<'a> CodeSteps<'a> {
    pub fn of(code: &'a Code) -> Self {
        let (length, memory) =
            (code.layout()).map_or((1, 0), |layout| (layout.steps(), layout.memory()));
        Self {
            code,
            length,
            memory,
        }
    }

    /// The number of steps of checks, L + m_s.
    pub fn check_steps(&self) -> usize {
        self.length + self.memory
    }

    /// The steps of checks in a window of `size` at `position`.
    pub fn window(&self, position: usize, size: usize) -> Range<usize> {
        position..(position + size).min(self.check_steps())
    }

    /// The `count` steps of symbols from `position` on, as far as the chain goes.
    pub fn targets(&self, position: usize, count: usize) -> Range<usize> {
        position..(position + count).min(self.length)
    }

    /// The symbols of these steps. A known step has none.
    pub fn symbols(&self, steps: Range<usize>) -> Range<usize> {
        (self.code.layout()).map_or(0..self.code.symbols() * steps.len(), |layout| {
            layout.symbols_of(steps)
        })
    }

    /// The step that a symbol belongs to.
    #[inline]
    pub fn step_of(&self, symbol: usize) -> usize {
        self.code
            .layout()
            .map_or(0, |layout| layout.step_of(symbol))
    }

    /// Whether a step has no symbols.
    pub fn is_known(&self, step: usize) -> bool {
        self.symbols(step..step + 1).is_empty()
    }

    /// The steps from m_s before `step` to `ahead` after it. On a terminated chain they are cut off
    /// at `end`, and on a tail-biting chain they wrap around.
    pub fn around(
        &self,
        step: usize,
        ahead: usize,
        end: usize,
    ) -> impl Iterator<Item = usize> + Clone + use<> {
        let (length, last) = (self.length, step + ahead);
        let (steps, period) = match self.code.layout().is_some_and(StepLayout::wraps_around) {
            true => (length + step - self.memory..length + last + 1, length),
            false => (step.saturating_sub(self.memory)..end.min(last + 1), end),
        };
        steps.map(move |step| if step < period { step } else { step % period })
    }

    /// The checks of these steps.
    pub fn checks(&self, steps: Range<usize>) -> Range<usize> {
        (self.code.layout()).map_or(0..self.code.checks(), |layout| layout.checks_of(steps))
    }
}

/// The frames being decoded, one in each lane.
pub struct Frames<'a, const N: usize> {
    pub steps: CodeSteps<'a>,
    pub instructions: Instructions,
    pub meter: Meter<'a>,
    /// For each symbol, the lanes in which it is erased.
    pub symbols: AlignedBits<N>,
    /// For each step of checks, the lanes in which one of them may be able to recover a symbol.
    pub unsettled: Vec<Bits<N>>,
    /// For each step of checks, the activity of the sweeps near it since its own last sweep. That is
    /// about the number of symbols that they recovered in all lanes.
    pub activity: Vec<usize>,
    /// The lanes in which a sweep has recovered a symbol since this was last cleared.
    pub changed: Bits<N>,
    /// For each step of symbols, the lanes that have an erasure there.
    erased: Vec<ErasedLanes<N>>,
    /// For each step of checks, its segments. They are found at its first sweep.
    segments: Vec<Vec<Segment>>,
}

/// What is known about the lanes in which a step has an erased symbol.
#[derive(Clone, Copy)]
struct ErasedLanes<const N: usize> {
    /// No other lane has one.
    possible: Bits<N>,
    /// Those of the possible lanes whose symbols have changed since they were last examined.
    unsure: Bits<N>,
}

impl<const N: usize> ErasedLanes<N> {
    const UNKNOWN: Self = Self {
        possible: Bits::ALL,
        unsure: Bits::ALL,
    };
}

impl<'a, const N: usize> Frames<'a, N> {
    pub fn new(steps: CodeSteps<'a>, instructions: Instructions, cancel: &'a Cancel) -> Self {
        Self {
            steps,
            instructions,
            meter: Meter::unlimited(cancel),
            symbols: AlignedBits::new(steps.code.symbols()),
            unsettled: vec![Bits::NONE; steps.check_steps()],
            activity: vec![0; steps.check_steps()],
            erased: vec![ErasedLanes::UNKNOWN; steps.length],
            changed: Bits::NONE,
            segments: vec![Vec::new(); steps.check_steps()],
        }
    }

    /// Draws new frames, from block `first_block` on. Frames outside `lanes` have no erasures.
    pub fn receive(
        &mut self,
        patterns: &Patterns,
        first_block: u64,
        lanes: Bits<N>,
    ) -> Result<(), Cancelled> {
        let mut source = ErasureSource::new(patterns, first_block, self.steps.code.sent_symbols());
        let instructions = self.instructions;
        self.receive_from(lanes, |symbols| source.fill(instructions, symbols, lanes))
    }

    /// Receives frames in `lanes`. Each call of `fill` writes the erasures of the next sent symbols.
    pub fn receive_from(
        &mut self,
        lanes: Bits<N>,
        mut fill: impl FnMut(&mut [[u64; N]]),
    ) -> Result<(), Cancelled> {
        let code = self.steps.code;
        let punctured = code.punctured().iter().map(|&symbol| symbol as usize);
        let mut start = 0;
        for end in punctured.chain([code.symbols()]) {
            for chunk in chunks(start..end) {
                self.meter.poll(chunk.len())?;
                fill(&mut self.symbols[chunk]);
            }
            if let Some(symbol) = self.symbols.get_mut(end) {
                self.meter.poll(1)?;
                *symbol = lanes.0;
            }
            start = end + 1;
        }
        self.restart(lanes);
        Ok(())
    }

    /// Resets the summaries of all steps, after `lanes` have been given new frames.
    pub fn restart(&mut self, lanes: Bits<N>) {
        self.unsettled.fill(lanes);
        self.activity.fill(usize::MAX);
        self.erased.fill(ErasedLanes::UNKNOWN);
    }

    /// The lanes in which some symbol of `step` is erased.
    #[inline]
    pub fn erased_in(&mut self, step: usize) -> Result<Bits<N>, Cancelled> {
        let ErasedLanes {
            possible,
            mut unsure,
        } = self.erased[step];
        if unsure.any() {
            for chunk in chunks(self.steps.symbols(step..step + 1)) {
                self.meter.poll(chunk.len())?;
                unsure = self
                    .instructions
                    .run(ClearLanes(&self.symbols[chunk], unsure));
            }
            self.erased[step] = ErasedLanes {
                possible: possible & !unsure,
                unsure: Bits::NONE,
            };
        }
        Ok(possible & !unsure)
    }

    /// The lanes in which some check may still be able to recover a symbol.
    pub fn unfinished(&mut self) -> Result<Bits<N>, Cancelled> {
        let (steps, mut lanes) = (self.steps, Bits::NONE);
        for step in 0..steps.check_steps() {
            for near in steps.around(step, 0, steps.length) {
                if (self.unsettled[step] & !lanes).any() {
                    lanes |= self.unsettled[step] & self.erased_in(near)?;
                }
            }
        }
        Ok(lanes)
    }

    /// The lanes in which some symbol of `steps` is erased.
    pub fn erased_among(&mut self, mut steps: Range<usize>) -> Result<Bits<N>, Cancelled> {
        self.meter.poll(steps.len())?;
        steps.try_fold(Bits::NONE, |lanes, step| Ok(lanes | self.erased_in(step)?))
    }

    /// Adds the number of erased symbols in `steps` to each lane of `counter`.
    pub fn count_erased(
        &mut self,
        steps: Range<usize>,
        counter: &mut LaneCounter<N>,
    ) -> Result<(), Cancelled> {
        for chunk in chunks(self.steps.symbols(steps)) {
            self.meter.poll(chunk.len())?;
            counter.add(self.instructions, &self.symbols[chunk]);
        }
        Ok(())
    }

    /// Records that some symbols of `step` may have been recovered in `lanes`.
    #[inline(always)]
    pub fn forget(&mut self, step: usize, lanes: Bits<N>) {
        let erased = &mut self.erased[step];
        erased.unsure |= erased.possible & lanes;
    }

    /// Updates each check of `step` once. It updates all lanes, since that costs no more than
    /// updating some. Only the lanes `counted` add to the activity.
    pub fn sweep(&mut self, step: usize, counted: Bits<N>) -> Result<(), Cancelled> {
        let by_check = self.steps.code.by_check();
        if self.segments[step].is_empty() {
            let mut segments = Vec::new();
            for chunk in chunks(self.steps.checks(step..step + 1)) {
                self.meter.poll(chunk.len())?;
                segments.extend(Segment::divide(by_check, chunk));
            }
            self.segments[step] = segments;
        }

        let (mut changed, mut activity) = (Bits::NONE, 0);
        for segments in self.segments[step].chunks(CHUNK / Segment::MAX_CHECKS) {
            self.meter.poll(segments.len() * Segment::MAX_CHECKS)?;
            let symbols = &mut self.symbols;
            let (lanes, count) = self.instructions.run(LayeredPass {
                symbols,
                by_check,
                segments,
                counted,
            });
            changed |= lanes;
            activity += count;
        }
        self.unsettled[step] = Bits::NONE;
        self.activity[step] = 0;
        self.changed |= changed;
        if changed.any() {
            for near in self.note_recoveries(step, changed) {
                self.activity[near] = self.activity[near].saturating_add(activity);
            }
        }
        Ok(())
    }

    /// Records that the checks of `step` recovered symbols in `lanes`. Returns the steps of checks
    /// that have symbols in common with `step`.
    pub fn note_recoveries(
        &mut self,
        step: usize,
        lanes: Bits<N>,
    ) -> impl Iterator<Item = usize> + use<N> {
        let steps = self.steps;
        steps
            .around(step, 0, steps.length)
            .for_each(|step| self.forget(step, lanes));
        let near = steps.around(step, steps.memory, steps.check_steps());
        for step in near.clone() {
            self.unsettled[step] |= lanes;
        }
        near
    }
}

/// Those of some lanes in which none of these symbols is erased.
struct ClearLanes<'a, const N: usize>(&'a [[u64; N]], Bits<N>);

impl<const N: usize> Kernel<N> for ClearLanes<'_, N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn run<V: Vector<N>>(self) -> Bits<N> {
        let mut clear = V::load(self.1.0);
        for symbols in self.0.chunks(32) {
            if !clear.any() {
                break;
            }
            let mut erased = V::splat(0);
            for &symbol in symbols {
                erased = erased | V::load(symbol);
            }
            clear = clear & !erased;
        }
        Bits(clear.store())
    }
}
