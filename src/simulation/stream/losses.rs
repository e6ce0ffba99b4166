//! The erasures of a stream, drawn one burst at a time.
//!
//! On a two-state Markov channel, the lengths of the bursts and of the gaps between them are
//! independent and geometric. Each is drawn by inversion, so the cost depends on the number of
//! bursts and not on the number of slots. The counts in saved runs depend on these draws.

use std::ops::Range;

use itertools::Either;
use rand::Rng;

use crate::simulation::channel::{ErasureModel, ErasureProbabilities, Patterns, Trace};

/// No stream is followed beyond this many slots, so sums of slot numbers cannot overflow.
const ENDLESS: u64 = 1 << 56;
/// The number of leading bits of a random word that select an entry of a [`Geometric`] table.
const TABLE_BITS: u32 = 12;

/// A random number from 0 up to 1.
pub(super) fn uniform(random: &mut impl Rng) -> f64 {
    (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

/// The geometric distribution on 1, 2, 3, ….
pub(super) struct Geometric {
    /// 1 / ln(1 − p), where p is the probability of the value 1.
    scale: f64,
    /// The value for each prefix of a random word, or 0 if the prefix does not determine it.
    table: Vec<u16>,
}

impl Geometric {
    /// The distributions of the lengths of the gaps and of the bursts of a channel.
    pub fn of_runs(channel: ErasureProbabilities) -> [Self; 2] {
        [channel.after_received, 1.0 - channel.after_erased].map(Self::new)
    }

    /// The same, for a few draws.
    pub fn without_tables(channel: ErasureProbabilities) -> [Self; 2] {
        [channel.after_received, 1.0 - channel.after_erased].map(Self::without_table)
    }

    /// A distribution that is quick to make, and slower to draw from.
    pub fn without_table(probability: f64) -> Self {
        Self {
            scale: libm::log1p(-probability).recip(),
            table: Vec::new(),
        }
    }

    fn new(probability: f64) -> Self {
        let mut geometric = Self::without_table(probability);
        let entry = |prefix: u64| {
            let first = prefix << (u64::BITS - TABLE_BITS);
            let ends = [first, first | u64::MAX >> TABLE_BITS].map(|word| geometric.invert(word));
            u16::try_from(ends[0]).map_or(0, |value| value * u16::from(ends[0] == ends[1]))
        };
        geometric.table = (0..1 << TABLE_BITS).map(entry).collect();
        geometric
    }

    fn invert(&self, word: u64) -> u64 {
        let uniform = ((word >> 11) + 1) as f64 / (1u64 << 53) as f64;
        1 + ((libm::log(uniform) * self.scale) as u64).min(ENDLESS)
    }

    #[inline]
    pub fn draw(&self, word: u64) -> u64 {
        match self.table.get((word >> (u64::BITS - TABLE_BITS)) as usize) {
            None | Some(0) => self.invert(word),
            Some(&value) => value.into(),
        }
    }
}

/// A channel at one erasure rate, ready to draw the erasures of any segment.
pub(super) struct LossSource<'a> {
    patterns: &'a Patterns,
    lengths: Either<[Geometric; 2], &'a Trace>,
}

impl<'a> LossSource<'a> {
    /// # Panics
    /// If the channel is one solid burst, which a stream's plan never has.
    pub fn new(patterns: &'a Patterns) -> Self {
        let lengths = match patterns.channel.model(patterns.rate) {
            ErasureModel::Markov(chain) => Either::Left(Geometric::of_runs(chain)),
            ErasureModel::Trace(trace) => Either::Right(trace),
            ErasureModel::SolidBurst => unreachable!("a stream has no frame to put a burst in"),
        };
        Self { patterns, lengths }
    }

    /// The bursts from slot `start` on, in ascending order and without end.
    ///
    /// A Markov channel draws the sequence number `index`. A trace ignores `index`, and is replayed
    /// as a loop that has its first packet in slot `origin`.
    pub fn bursts(&self, index: u64, start: u64, origin: u64) -> impl Iterator<Item = Range<u64>> {
        match &self.lengths {
            Either::Left([gaps, bursts]) => {
                let mut random = self.patterns.spare_stream(index);
                let (mut starts_erased, mut end) =
                    (uniform(&mut random) < self.patterns.rate.get(), start);
                Either::Left(std::iter::repeat_with(move || {
                    let first = match std::mem::take(&mut starts_erased) {
                        true => end,
                        false => end + gaps.draw(random.next_u64()),
                    };
                    end = first + bursts.draw(random.next_u64());
                    first..end
                }))
            }
            Either::Right(trace) => {
                let packets = trace.packets() as u64;
                let first = (start % packets + packets - origin % packets) % packets;
                let bursts = trace.bursts_within(first as usize, ENDLESS as usize);
                Either::Right(bursts.map(move |b| start + b.start as u64..start + b.end as u64))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::Channel;

    #[test]
    fn the_table_gives_the_values_of_the_formula() {
        let mut random = crate::simulation::channel::stream([1, 2, 3, 4]);
        for probability in [1.0, 0.9, 0.2, 0.01, 1e-7, 1e-300] {
            let geometric = Geometric::new(probability);
            for word in (0..20_000).map(|_| random.next_u64()).chain([0, u64::MAX]) {
                assert_eq!(geometric.draw(word), geometric.invert(word));
            }
        }
    }

    #[test]
    fn bursts_have_the_erasure_rate_and_the_mean_length_of_the_channel() {
        let gec = |burst_length| Channel::Gec { burst_length };
        for (channel, rate, mean) in [
            (Channel::Bec, 0.3, 1.0 / 0.7),
            (gec(5.0), 0.1, 5.0),
            (gec(1.0), 0.5, 1.0),
        ] {
            let (rate, seed) = (rate.try_into().unwrap(), 3);
            let patterns = Patterns {
                channel,
                rate,
                seed,
            };
            let source = LossSource::new(&patterns);
            let (mut erased, mut end) = (0.0, 0.0);
            for burst in source.bursts(0, 0, 0).take(200_000) {
                (erased, end) = (erased + (burst.end - burst.start) as f64, burst.end as f64);
            }
            assert!((erased / end / rate.get() - 1.0).abs() < 0.01);
            assert!((erased / 200_000.0 / mean - 1.0).abs() < 0.01);
        }
    }
}
