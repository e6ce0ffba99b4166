//! The rank of a parity-check matrix over GF(2).
//!
//! The rank is the number of checks less the dimension of the sets of checks that add up to zero.
//! Take a bit for each check, "it is in the set": every symbol then asks for an even number of its
//! checks. Peeling those equations, and guessing a bit whenever it stalls, leaves a small dense
//! system in the guesses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use thiserror::Error;

use super::matrix::Code;
use crate::support::limits::{Limit, OverLimit};
use crate::support::{Cancel, Cancelled};

const GUESSES: Limit = Limit::new("the size of the dense core", 32_768);
const MEMORY: Limit = Limit::new("the memory needed in bytes", 2_000_000_000);

/// Why the rank was not computed.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum RankError {
    #[error("The rank was not computed: {0}. Try a smaller M or L.")]
    TooLarge(#[from] OverLimit),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The number of independent checks, which is the true n − k.
pub fn rank(code: &Code, cancel: &Cancel) -> Result<usize, RankError> {
    let mut peeling = Peeling::new(code);
    // A symbol with one check keeps that check out of every set, and so on from there.
    for (symbol, checks) in code.by_symbol().lists().enumerate() {
        if checks.len() == 1 {
            peeling.waiting[0].push(Reverse(symbol as u32));
        }
    }
    let mut rank = 0;
    while let Some((check, source)) = peeling.next(1) {
        cancel.check()?;
        peeling.settle(check, source, &mut Vec::new());
        rank += 1;
    }
    peeling.waiting = Default::default();
    let mut rows = vec![u32::MAX; code.checks()];
    // Pieces that share no symbol are solved one by one, so a chain of block codes stays cheap.
    for check in 0..code.checks() as u32 {
        if !peeling.settled[check as usize] {
            let piece = peeling.piece_from(check, cancel)?;
            rank += piece.checks.len() - piece.null_dimension(code, &mut rows, cancel)?;
        }
    }
    Ok(rank)
}

/// A connected piece of the Tanner graph, in an order in which its bits can be worked out.
#[derive(Default)]
struct Piece {
    /// Each check with the symbol that gives its bit, or with none if that is guessed.
    checks: Vec<(u32, Option<u32>)>,
    /// The symbols that gave no bit.
    equations: Vec<u32>,
    guesses: usize,
}

struct Peeling<'a> {
    code: &'a Code,
    settled: Vec<bool>,
    /// The checks of each symbol that are not settled.
    open: Vec<u32>,
    /// Symbols by their open checks: one, two, more. An entry may be out of date.
    waiting: [BinaryHeap<Reverse<u32>>; 3],
}

impl<'a> Peeling<'a> {
    fn new(code: &'a Code) -> Self {
        let degrees = code.by_symbol().lists().map(|list| list.len() as u32);
        Self {
            code,
            settled: vec![false; code.checks()],
            open: degrees.collect(),
            waiting: Default::default(),
        }
    }

    fn piece_from(&mut self, first: u32, cancel: &Cancel) -> Result<Piece, RankError> {
        let mut piece = Piece::default();
        let mut next = Some((first, None));
        while let Some((check, source)) = next {
            cancel.check()?;
            piece.guesses = GUESSES.check(piece.guesses + usize::from(source.is_none()))?;
            piece.checks.push((check, source));
            self.settle(check, source, &mut piece.equations);
            next = self.next(self.waiting.len());
        }
        Ok(piece)
    }

    /// Marks a check's bit as worked out. Symbols that this uses up, but `source`, are equations.
    fn settle(&mut self, check: u32, source: Option<u32>, equations: &mut Vec<u32>) {
        self.settled[check as usize] = true;
        for &symbol in self.code.by_check().of(check as usize) {
            self.open[symbol as usize] -= 1;
            match self.open[symbol as usize] as usize {
                0 if source == Some(symbol) => {}
                0 => equations.push(symbol),
                open => self.waiting[open.min(3) - 1].push(Reverse(symbol)),
            }
        }
    }

    /// The check to settle next, from the first few `queues`, with the symbol that gives its bit.
    /// Guessing at the left end starts a wave that runs down a chain with no more guesses.
    fn next(&mut self, queues: usize) -> Option<(u32, Option<u32>)> {
        loop {
            let Reverse(symbol) = self.waiting[..queues]
                .iter_mut()
                .find_map(BinaryHeap::pop)?;
            let mut checks = self.code.by_symbol().of(symbol as usize).iter().copied();
            if let Some(check) = checks.find(|&check| !self.settled[check as usize]) {
                return Some((check, (self.open[symbol as usize] == 1).then_some(symbol)));
            }
        }
    }
}

impl Piece {
    /// The dimension of the guesses that meet every equation. `rows` is scratch, one for each check.
    fn null_dimension(
        &self,
        code: &Code,
        rows: &mut [u32],
        cancel: &Cancel,
    ) -> Result<usize, RankError> {
        let words = self.guesses.div_ceil(64);
        MEMORY.check((self.checks.len() + self.guesses).saturating_mul(8 * words))?;
        for (row, &(check, _)) in self.checks.iter().enumerate() {
            rows[check as usize] = row as u32;
        }
        // A check's bit is a sum of guesses. That of a check with no row yet is empty.
        let sum_over = |symbol: u32, bits: &[u64], sum: &mut [u64]| {
            sum.fill(0);
            for &check in code.by_symbol().of(symbol as usize) {
                let start = (rows[check as usize] as usize).saturating_mul(words);
                add(sum, bits.get(start..).unwrap_or_default());
            }
        };
        let mut bits = Vec::with_capacity(self.checks.len() * words);
        let mut solutions: Vec<Vec<u64>> = Vec::new();
        let mut sum = vec![0; words];
        for &(_, source) in &self.checks {
            cancel.check()?;
            if let Some(symbol) = source {
                sum_over(symbol, &bits, &mut sum);
            } else {
                sum.fill(0);
                sum[solutions.len() / 64] = 1 << (solutions.len() % 64);
                solutions.push(sum.clone());
            }
            bits.extend_from_slice(&sum);
        }
        // An equation costs time for each solution left, and neighbours tend to say the same, so
        // equations from all along the chain come first.
        let stride = self.equations.len().div_ceil(self.guesses);
        for offset in 0..stride {
            for &symbol in self.equations[offset..].iter().step_by(stride) {
                sum_over(symbol, &bits, &mut sum);
                let Some(first) = solutions.iter().position(|each| breaks(each, &sum)) else {
                    cancel.check()?;
                    continue;
                };
                let dropped = solutions.swap_remove(first);
                for solution in &mut solutions[first..] {
                    cancel.check()?;
                    if breaks(solution, &sum) {
                        add(solution, &dropped);
                    }
                }
            }
        }
        Ok(solutions.len())
    }
}

fn add(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut()
        .zip(term)
        .for_each(|(sum, term)| *sum ^= term);
}

/// Whether the guesses that `equation` names have an odd sum in `solution`.
fn breaks(solution: &[u64], equation: &[u64]) -> bool {
    let products = solution.iter().zip(equation).map(|(a, b)| a & b);
    products.fold(0, |sum, word| sum ^ word).count_ones() % 2 == 1
}
