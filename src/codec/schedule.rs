//! The encoder's whole plan: where data goes, what is computed, and in which buffers.

use std::ops::Range;

use itertools::Itertools;

use super::error::CodecError;
use super::parity::Parity;
use super::program::Program;
use crate::code::Code;
use crate::support::Cancel;

const NO_SLOT: u32 = u32::MAX;

/// One step of the chain.
#[derive(Debug)]
pub(super) struct EncoderStep {
    /// The data packets that must be in before it can be sent.
    pub data_end: usize,
    /// What is computed then, on slots.
    pub program: Program,
    /// The numbers of its packets.
    pub packets: Range<usize>,
}

#[derive(Debug)]
pub(super) struct EncoderSchedule {
    pub steps: Vec<EncoderStep>,
    /// The symbols that carry the data, in rising order.
    pub data: Vec<u32>,
    /// The symbol of each packet.
    pub sent: Vec<u32>,
    /// The slot of each symbol. Symbols share one if they are never needed at the same time.
    pub slots: Vec<u32>,
    pub slot_count: usize,
}

impl EncoderSchedule {
    pub fn new(code: &Code, cancel: &Cancel) -> Result<Self, CodecError> {
        let steps = match code.layout() {
            Some(layout) => (0..layout.steps())
                .map(|step| layout.symbols_of(step..step + 1))
                .collect(),
            None => std::iter::once(0..code.symbols()).collect_vec(),
        };
        let steps = (steps.into_iter().filter(|step| !step.is_empty()))
            .map(|step| step.start as u32..step.end as u32)
            .collect_vec();
        let parity = Parity::new(code, &steps, cancel)?;
        let data = (0..code.symbols() as u32)
            .filter(|&symbol| !parity.is_parity[symbol as usize])
            .collect_vec();
        if data.is_empty() {
            return Err(CodecError::NoData);
        }
        let sent = (0..code.sent_symbols() as u32)
            .map(|place| code.sent_at(place))
            .collect_vec();
        let (slots, slot_count) = allocate(code.symbols(), &steps, &parity.programs);
        let before = |symbols: &[u32], end| symbols.partition_point(|&symbol| symbol < end);
        let step = |(symbols, mut program): (Range<u32>, Program)| {
            program.assign_slots(|symbol| slots[symbol as usize]);
            EncoderStep {
                data_end: before(&data, symbols.end),
                program,
                packets: before(&sent, symbols.start)..before(&sent, symbols.end),
            }
        };
        Ok(Self {
            steps: steps.into_iter().zip(parity.programs).map(step).collect(),
            data,
            sent,
            slots,
            slot_count,
        })
    }
}

/// Linear-scan allocation: a symbol holds a slot from the first step that uses it to the last.
fn allocate(symbols: usize, steps: &[Range<u32>], programs: &[Program]) -> (Vec<u32>, usize) {
    let used = |step: usize| (steps[step].clone()).chain(programs[step].operands().iter().copied());
    let mut last_uses = vec![0; symbols];
    for step in 0..steps.len() {
        used(step).for_each(|symbol| last_uses[symbol as usize] = step);
    }
    let (mut slots, mut count) = (vec![NO_SLOT; symbols], 0);
    let (mut free, mut freed_after) = (Vec::new(), vec![Vec::new(); steps.len()]);
    for step in 0..steps.len() {
        for symbol in used(step).map(|symbol| symbol as usize) {
            if slots[symbol] == NO_SLOT {
                slots[symbol] = free.pop().unwrap_or_else(|| {
                    count += 1;
                    count - 1
                });
                freed_after[last_uses[symbol]].push(slots[symbol]);
            }
        }
        // Reversed, so that neighbours get neighbouring slots again.
        free.extend(std::mem::take(&mut freed_after[step]).into_iter().rev());
    }
    (slots, count as usize)
}
