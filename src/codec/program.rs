//! A list of XORs that is worked out on the matrix, and then run over packets.

use std::ops::Range;

use super::packets::Packets;
use crate::code::{Elimination, Subsystem};
use crate::support::limits::{Limit, OverLimit};

pub(super) const ADDITIONS: Limit = Limit::new("the number of XORs of packets", 400_000_000);

/// Assignments `target = XOR of sources`, in order. They name symbols until they are given slots.
#[derive(Debug, Default)]
pub(super) struct Program {
    /// Each target, followed by its sources.
    operands: Vec<u32>,
    assignments: Vec<Range<u32>>,
}

impl Program {
    /// Computes the `wanted` symbols of `system`, which was cut from `rows`. Their other symbols are
    /// read if they are `known`, and otherwise taken as zero.
    pub fn solving(
        rows: &[&[u32]],
        system: &Subsystem,
        elimination: &Elimination,
        known: impl Fn(u32) -> bool,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<Self, OverLimit> {
        let mut program = Self::default();
        elimination.solve(|assignment| {
            let start = program.operands.len() as u32;
            let row = assignment
                .equation
                .map_or(&[][..], |row| rows[row as usize]);
            let unknowns = [assignment.unknown]
                .into_iter()
                .chain(assignment.terms.iter().copied());
            let operands = &mut program.operands;
            operands.extend(unknowns.map(|column| system.symbols[column as usize]));
            let given = |symbol: &&u32| system.column(**symbol).is_none() && known(**symbol);
            operands.extend(row.iter().filter(given));
            let end = ADDITIONS.check(operands.len())? as u32;
            program.assignments.push(start..end);
            Ok(())
        })?;
        Ok(program.pruned(system, wanted))
    }

    /// Dead-code elimination: keeps what the `wanted` columns of `system` depend on.
    fn pruned(self, system: &Subsystem, wanted: impl Fn(usize) -> bool) -> Self {
        let mut needed: Vec<bool> = (0..system.symbols.len()).map(wanted).collect();
        let mut kept = Vec::new();
        for operands in self.assignments().rev() {
            let mut columns = operands.iter().filter_map(|&symbol| system.column(symbol));
            if (columns.next()).is_some_and(|target| std::mem::take(&mut needed[target])) {
                columns.for_each(|source| needed[source] = true);
                kept.push(operands);
            }
        }
        let mut pruned = Self::default();
        for operands in kept.into_iter().rev() {
            let start = pruned.operands.len() as u32;
            pruned.operands.extend_from_slice(operands);
            pruned.assignments.push(start..pruned.operands.len() as u32);
        }
        pruned
    }

    /// All the targets and sources.
    pub fn operands(&self) -> &[u32] {
        &self.operands
    }

    /// Replaces each symbol by its slot.
    pub fn assign_slots(&mut self, slot: impl Fn(u32) -> u32) {
        for operand in &mut self.operands {
            *operand = slot(*operand);
        }
    }

    pub fn run(&self, packets: &mut Packets) {
        for operands in self.assignments() {
            packets.sum(operands[0], &operands[1..]);
        }
    }

    fn assignments(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        (self.assignments.iter())
            .map(|range| &self.operands[range.start as usize..range.end as usize])
    }
}
