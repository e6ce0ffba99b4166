//! One trial of importance sampling: a stretch of the stream in which the channel is tilted for a
//! while.
//!
//! Time is cut into *cells* of a sixteenth of the deadline. A *proposal* tilts the channel for some
//! cells from cell 0 on. A failure that starts near those cells could also have been caused by the
//! other proposals, and by each proposal moved a few cells. Its weight is the reciprocal of the
//! mixture of all those likelihood ratios. The stream is stationary, so the mean weighted loss of a
//! trial is the mean loss of the failures that start in one cell.

use std::ops::Range;

use itertools::Itertools;

use super::floor::StreamSets;
use super::tilt::{TiltedBursts, TiltedChannel};
use crate::simulation::channel::{ErasureProbabilities, Patterns};
use crate::simulation::decoder::DecodingError;
use crate::simulation::stream::losses::{Geometric, uniform};
use crate::simulation::stream::segment::StreamExperiment;

const CELLS_IN_DEADLINE: u64 = 16;
/// The numbers of cells for which the channel is tilted.
pub const DURATIONS: [usize; 10] = [1, 2, 4, 6, 9, 12, 15, 19, 24, 32];
const LONGEST: usize = DURATIONS[DURATIONS.len() - 1];
/// A trial counts the failures that start up to this many cells before its tilt, and after it.
const BEFORE: usize = 16;
const AFTER: usize = 8;
/// The cells of a trial before its tilt. They include the receiver's warm-up.
const LEAD: usize = BEFORE + AFTER + LONGEST;
/// The cells whose erasures the weights can depend on.
const CELLS: usize = LEAD + LONGEST + AFTER + BEFORE + LONGEST;
/// The number of the erasure sequence of the first trial. No segment has such a number.
const FIRST_TRIAL: u64 = 1 << 61;

/// A tilt that lasts for some cells.
pub struct Proposal {
    cells: usize,
    channel: TiltedChannel,
    lengths: [Geometric; 2],
}

/// What one trial found.
#[derive(Clone, Debug, Default)]
pub struct TrialOutcome {
    /// The weighted number of lost packets, in the failures that start with no known stopping set.
    pub loss: f64,
    /// The part of that which each proposal accounts for. It is empty if nothing was lost.
    pub by_proposal: Vec<f64>,
}

/// The trials of one receiver on one Markov channel.
pub struct TiltSampler<'a> {
    experiment: &'a StreamExperiment<'a>,
    sets: &'a StreamSets,
    patterns: &'a Patterns,
    channel: ErasureProbabilities,
    lengths: [Geometric; 2],
    /// The slots in a cell.
    pub cell: u64,
}

impl<'a> TiltSampler<'a> {
    pub fn new(
        experiment: &'a StreamExperiment<'a>,
        sets: &'a StreamSets,
        patterns: &'a Patterns,
        channel: ErasureProbabilities,
    ) -> Self {
        Self {
            experiment,
            sets,
            patterns,
            channel,
            lengths: Geometric::of_runs(channel),
            cell: (experiment.receiver.deadline.slots).div_ceil(CELLS_IN_DEADLINE),
        }
    }

    /// The tilt of `cells` cells that has this Kullback-Leibler `divergence` from the channel.
    pub fn proposal(&self, cells: usize, divergence: f64) -> Proposal {
        let slots = cells as u64 * self.cell;
        let channel = TiltedChannel::with_divergence(self.channel, slots, divergence);
        Proposal {
            cells,
            channel,
            lengths: channel.lengths(),
        }
    }

    /// Runs trial number `index`. It draws one of `proposals`, with the probabilities of `mixture`.
    /// `None` if the decoder stalls.
    pub fn trial(
        &self,
        index: u64,
        proposals: &[Proposal],
        mixture: &[f64],
    ) -> Result<Option<TrialOutcome>, DecodingError> {
        let mut random = self.patterns.spare_stream(FIRST_TRIAL + index);
        let mut rest = uniform(&mut random);
        let chosen = mixture.iter().position(|probability| {
            rest -= probability;
            rest < 0.0
        });
        let proposal = &proposals[chosen.unwrap_or(0)];
        let period = self.experiment.times.code.slots() as f64;
        let start = self.experiment.layout.origin + (uniform(&mut random) * period) as u64;
        let first = (start - 1, uniform(&mut random) < self.channel.first);
        let slot = |cell: usize| start + cell as u64 * self.cell;
        let tilted = slot(LEAD)..slot(LEAD + proposal.cells);

        let lengths = [&self.lengths, &proposal.lengths];
        let mut bursts = TiltedBursts::new(lengths, tilted, first, random);
        let known = (bursts.by_ref())
            .take_while_inclusive(|burst| burst.start < slot(CELLS))
            .collect_vec();
        let counted = slot(LEAD - BEFORE)..slot(LEAD + proposal.cells + AFTER);
        let all = known.iter().cloned().chain(bursts);
        let Some(failures) = self.experiment.failures(start - 1, all, counted)? else {
            return Ok(None);
        };

        let mut outcome = TrialOutcome::default();
        let is_unknown =
            |&(first_loss, _): &(u64, u64)| self.sets.erased_at(first_loss, &known) == 0;
        for (first_loss, lost) in failures.into_iter().filter(is_unknown) {
            let boundaries = boundaries(&known, (0..=CELLS).map(slot));
            let cell = ((first_loss - start) / self.cell) as usize;
            let ratio = |(proposal, probability): (&Proposal, &f64)| match *probability > 0.0 {
                true => probability * self.ratio_sum(proposal, cell, &boundaries),
                false => 0.0,
            };
            let ratios = proposals.iter().zip(mixture).map(ratio).collect_vec();
            let total: f64 = ratios.iter().sum();
            let loss = lost as f64 / total;
            outcome.loss += loss;
            outcome.by_proposal.resize(proposals.len(), 0.0);
            for (part, ratio) in outcome.by_proposal.iter_mut().zip(ratios) {
                *part += loss * (ratio / total);
            }
        }
        Ok(Some(outcome))
    }

    /// The sum of the likelihood ratios of `proposal`, over the positions at which it would count a
    /// failure that starts in `cell`.
    fn ratio_sum(&self, proposal: &Proposal, cell: usize, boundaries: &[(f64, f64)]) -> f64 {
        let slots = (proposal.cells as u64 * self.cell) as f64;
        let ratio = |first: usize| {
            let (start, end) = (boundaries[first], boundaries[first + proposal.cells]);
            let log_ratio = (proposal.channel).log_ratio(slots, end.0 - start.0, end.1 - start.1);
            match log_ratio {
                // The mixture also has the true channel, beside which such a ratio is negligible.
                ..-30.0 => 0.0,
                _ => libm::exp(log_ratio.min(600.0)),
            }
        };
        (cell + 1 - AFTER - proposal.cells..=cell + BEFORE)
            .map(ratio)
            .sum()
    }
}

/// For each of the ascending `slots`, the number of erasures before it, and 1 if the slot just before
/// it is erased. The `bursts` must reach beyond the last slot.
fn boundaries(bursts: &[Range<u64>], slots: impl Iterator<Item = u64>) -> Vec<(f64, f64)> {
    let (mut next, mut erased) = (0, 0);
    let boundary = |slot: u64| {
        while bursts[next].end < slot {
            erased += bursts[next].end - bursts[next].start;
            next += 1;
        }
        let partial = slot.saturating_sub(bursts[next].start);
        ((erased + partial) as f64, f64::from(u8::from(partial > 0)))
    };
    slots.map(boundary).collect()
}
