//! A batch of weighted frames, and the operations of splitting that change all of them at once.

use std::array;

use super::fronts::{Fronts, Thinning};
use super::marks::{LANES, Lanes, MarkovChannel, Marks, Random, WORDS};
use crate::code::Code;
use crate::simulation::sliced::{AlignedBits, Bits, Instructions, LossCounter, gather};
use crate::support::Cancelled;

/// A batch of frames, each with a weight and the number of symbols that it loses.
pub struct Population {
    pub marks: Marks,
    pub weights: [f64; LANES],
    pub lost: [usize; LANES],
    /// The symbols that the decoder never recovers, if the method uses them. Only a method for the
    /// BEC does.
    residual: Option<AlignedBits<WORDS>>,
    instructions: Instructions,
}

impl Population {
    /// Frames of `code` with no weight. `keeps_residual` must be false on a channel with memory.
    pub fn new(code: &Code, channel: MarkovChannel, keeps_residual: bool) -> Self {
        let instructions = Instructions::best();
        Self {
            marks: Marks::new(code.sent_symbols(), channel, instructions),
            weights: [0.0; LANES],
            lost: [0; LANES],
            residual: keeps_residual.then(|| AlignedBits::new(code.symbols())),
            instructions,
        }
    }

    pub fn cer(&self) -> f64 {
        self.weights.iter().sum()
    }

    pub fn mean_loss(&self) -> f64 {
        let frames = self.weights.iter().zip(self.lost);
        frames.map(|(weight, lost)| weight * lost as f64).sum()
    }

    /// Finds the loss of each frame, and sets the weight of those that decode to 0.
    pub fn decode(&mut self, decoder: &mut LossCounter<WORDS>) -> Result<(), Cancelled> {
        let lost = decoder.decode(self.marks.erasures(), None)?;
        self.record(lost.numbers(), decoder);
        Ok(())
    }

    /// The same for frames that have only lost erasures since their last decoding.
    fn decode_thinned(&mut self, decoder: &mut LossCounter<WORDS>) -> Result<(), Cancelled> {
        let lost = decoder.decode(self.marks.erasures(), self.residual.as_deref())?;
        self.record(lost.numbers(), decoder);
        Ok(())
    }

    fn record(&mut self, lost: [u32; LANES], decoder: &LossCounter<WORDS>) {
        self.lost = lost.map(|lost| lost as usize);
        for lane in (0..LANES).filter(|&lane| lost[lane] == 0) {
            self.weights[lane] = 0.0;
        }
        self.take_residual(decoder, Lanes::ALL);
    }

    /// Takes the residual of `lanes` from the last decoding.
    pub fn take_residual(&mut self, decoder: &LossCounter<WORDS>, lanes: Lanes) {
        if let Some(residual) = &mut self.residual {
            for (old, &new) in residual.iter_mut().zip(decoder.residual()) {
                *old = (Bits(*old) & !lanes | Bits(new) & lanes).0;
            }
        }
    }

    /// Replaces each frame by a copy of its parent, and leaves the weights alone. Parents from
    /// [`LANES`] on are frames of `others`.
    pub fn resample(&mut self, others: &Self, parents: &[usize]) {
        self.marks.resample(&others.marks, parents);
        let lost = [self.lost, others.lost];
        self.lost = array::from_fn(|lane| lost.as_flattened()[parents[lane]]);
        if let (Some(residual), Some(others)) = (&mut self.residual, &others.residual) {
            gather(self.instructions, residual, others, parents);
        }
    }

    /// Draws the loose symbols afresh, if the residual is known. The frames must be thinned next,
    /// because their losses are out of date.
    pub fn redraw_loose(&mut self, code: &Code, channel: MarkovChannel, random: &mut Random) {
        if let Some(residual) = &mut self.residual {
            self.marks.redraw_loose(code, residual, channel, random);
        }
    }

    /// Thins the frames from one channel to a better one, and decodes them. With `fronts`, and if the
    /// residual is known, it spares the fronts and returns that thinning.
    pub fn thin(
        &mut self,
        (from, to): (MarkovChannel, MarkovChannel),
        fronts: Option<&Fronts>,
        decoder: &mut LossCounter<WORDS>,
        random: &mut Random,
    ) -> Result<Option<Thinning>, Cancelled> {
        let Some((fronts, residual)) = fronts.zip(self.residual.as_deref()) else {
            self.marks.thin(from, to, random);
            self.decode_thinned(decoder)?;
            return Ok(None);
        };
        let rates = (from.erasure_rate(), to.erasure_rate());
        let thinning = fronts.thin(self.marks.independent_erasures(), residual, rates, random);
        self.decode_thinned(decoder)?;
        let erasures = self.marks.independent_erasures();
        let factors = fronts.weights(&thinning, erasures, decoder.residual());
        for (weight, factor) in self.weights.iter_mut().zip(factors) {
            *weight *= factor;
        }
        Ok(Some(thinning))
    }
}
