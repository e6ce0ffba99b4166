//! Short simulations by which a search compares designs.
//!
//! Each runs on the calling thread, and gives a [`LossSample`]. Its rate is for each symbol sent, so
//! codes of different lengths can be compared. It is not an error rate that can be reported.

use super::channel::Patterns;
use super::decoder::{DecoderKind, DecoderOptions, DecodingError};
use super::sliced::{Engine, Instructions, Simulator, Workload};
use super::stream::{DelaySummary, StreamReceiver, count_stretches};
use crate::code::{Code, StreamCode};
use crate::support::Cancel;

/// The frames in a sample of a code.
pub const SAMPLE_FRAMES: u64 = 512;
/// The independent stretches in a sample of a stream.
pub const SAMPLE_STRETCHES: u64 = 16;
/// The length of each stretch, in deadlines.
pub const STRETCH_DEADLINES: u64 = 12;

/// The erasures on which a delay is measured. A deadline below 2,000 slots needs fewer.
const DELAY_ERASURES: f64 = 2e6;

/// The failures of frames, or the lost packets of a stream, in some number of symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LossSample {
    pub losses: f64,
    /// An estimate of the variance of `losses`.
    pub variance: f64,
    /// The symbols in which a loss could have occurred.
    pub symbols: f64,
}

impl LossSample {
    /// The losses for each symbol. Half a loss is added, so that it is never 0.
    pub fn rate(&self) -> f64 {
        (self.losses + 0.5) / self.symbols.max(1.0)
    }

    /// The number of equally large, independent losses that would have the same relative variance.
    pub fn events(&self) -> f64 {
        self.losses * self.losses / self.variance.max(1.0)
    }
}

impl std::ops::Add for LossSample {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            losses: self.losses + other.losses,
            variance: self.variance + other.variance,
            symbols: self.symbols + other.symbols,
        }
    }
}

/// Counts the first failure of each frame, and the symbols that were decoded before it.
///
/// Only the positions at which a window is whole are counted, because those near the end of the
/// chain are easier. A short chain then has the failure rate of the middle of a long one.
pub fn sample_frames(
    code: &Code,
    decoder: DecoderKind,
    options: DecoderOptions,
    patterns: &Patterns,
    cancel: &Cancel,
) -> Result<LossSample, DecodingError> {
    let engine = Engine::new(code, Instructions::best(), &options);
    let tally = Simulator::new(code, engine, cancel).simulate(&Workload {
        patterns,
        frames: 0..SAMPLE_FRAMES,
        decoders: &[decoder],
        options,
        needed_windows: false,
    })?;
    let counts = &tally.counts[0];
    // The failures in each of the equal parts of a frame that count.
    let (failures, part) = match (decoder, code.layout()) {
        (DecoderKind::Window(size), Some(layout)) => {
            let mut failures = vec![0; (layout.steps() + 1).saturating_sub(size)];
            for (step, count) in counts.failure_starts.iter() {
                failures
                    .get_mut(step)
                    .into_iter()
                    .for_each(|sum| *sum += count);
            }
            (failures, code.sent_symbols() as f64 / layout.steps() as f64)
        }
        _ => (vec![counts.frame_errors], code.sent_symbols() as f64),
    };
    let (mut sample, mut surviving) = (LossSample::default(), SAMPLE_FRAMES as f64);
    for failed in failures.into_iter().map(|count| count as f64) {
        // The survivors of a part are exp(−rate · part) of those that entered it.
        let exponent = libm::log((surviving + 0.5) / (surviving - failed + 0.5));
        let exposed = if failed > 0.0 {
            failed / exponent
        } else {
            surviving
        };
        sample.symbols += exposed * part;
        surviving -= failed;
    }
    sample.losses = SAMPLE_FRAMES as f64 - surviving;
    sample.variance = sample.losses;
    Ok(sample)
}

/// Counts the lost data packets in some stretches of a stream.
pub fn sample_stream(
    code: &StreamCode,
    receiver: StreamReceiver,
    patterns: &Patterns,
    cancel: &Cancel,
) -> Result<LossSample, DecodingError> {
    let stretches = (
        SAMPLE_STRETCHES,
        STRETCH_DEADLINES * receiver.deadline.slots,
    );
    let counts = count_stretches(code, receiver, patterns, stretches, cancel)?;
    Ok(LossSample {
        losses: counts.lost as f64,
        variance: counts.lost_squares as f64,
        symbols: counts.data as f64,
    })
}

/// The delay of the packets of a stream, over whole periods with about [`DELAY_ERASURES`] erasures.
pub fn sample_delay(
    code: &StreamCode,
    receiver: StreamReceiver,
    patterns: &Patterns,
    cancel: &Cancel,
) -> Result<Option<DelaySummary>, DecodingError> {
    let deadline = receiver.deadline.slots;
    let erasures = DELAY_ERASURES * (deadline as f64 / 2000.0).clamp(0.05, 1.0);
    let slots = ((erasures / patterns.rate.get()) as u64)
        .min(2_000_000_000)
        .next_multiple_of(code.slots() as u64);
    let counts = count_stretches(code, receiver, patterns, (1, slots), cancel)?;
    Ok(counts.delays.summary(deadline))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::random_code;
    use crate::ensemble::construction::corollary_3;
    use crate::simulation::Channel;

    #[test]
    fn a_short_chain_predicts_the_failures_of_a_long_one() {
        let (cancel, decoder, options) = (
            Cancel::new(),
            DecoderKind::Window(4),
            DecoderOptions::default(),
        );
        let code = |length, seed| {
            random_code(&corollary_3(3, 2, length).unwrap(), 64, seed, &cancel).unwrap()
        };
        let patterns = |seed| Patterns {
            channel: Channel::Bec,
            rate: 0.36.try_into().unwrap(),
            seed,
        };
        let samples = (0..12).map(|seed| {
            sample_frames(&code(16, seed), decoder, options, &patterns(seed), &cancel).unwrap()
        });
        let short = samples.fold(LossSample::default(), |sum, sample| sum + sample);

        let (long, patterns) = (code(80, 99), patterns(99));
        let engine = Engine::new(&long, Instructions::best(), &options);
        let workload = Workload {
            patterns: &patterns,
            frames: 0..1024,
            decoders: &[decoder],
            options,
            needed_windows: false,
        };
        let cer = Simulator::new(&long, engine, &cancel)
            .simulate(&workload)
            .unwrap()
            .counts[0]
            .cer();
        let rate = -(1.0 - cer).ln() / long.symbols() as f64;
        assert!(short.events() > 100.0 && cer < 0.99, "{short:?} {cer}");
        assert!(
            (0.75..1.5).contains(&(short.rate() / rate)),
            "{short:?} against {rate}"
        );
    }
}
