//! The Singleton bound: the error rates of an ideal block code.
//!
//! An ideal, or maximum-distance-separable (MDS), code fails exactly when more than n − k of its n
//! symbols are erased. No code of the same length and rate has a lower codeword error rate. On the
//! Gilbert-Elliott channel, the probability of that event is computed from two binomial
//! distributions. That derivation is this project's own, and the tests compare it with the
//! symbol-by-symbol recursion.

use super::binomial::Binomial;
use crate::ensemble::ErasureRate;
use crate::simulation::channel::{
    Channel, ErasureModel, ErasureProbabilities, LossRamp, solid_burst_length,
};

/// Terms of a binomial distribution below this fraction of the largest are left out.
const CUTOFF: f64 = 1e-300;

/// A probability below exp(−this) is 0 in double precision.
const UNDERFLOW_EXPONENT: f64 = 750.0;
/// A probability below exp(−this) is far below the rounding error of 1.
const ROUNDING_EXPONENT: f64 = 60.0;

/// The exact error rates of one block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct IdealRates {
    /// The probability that the block is not decoded. It is the Singleton bound.
    pub cer: f64,
    /// The fraction of all symbols that stays erased.
    pub ser: f64,
}

/// The error rates of an MDS code, such as Reed-Solomon, with `data` data symbols among `sent`. The
/// code decodes from any `data` received symbols, and recovers nothing from fewer.
///
/// On a trace, the rates are averaged over all starting packets. Rates below about 1e-300 are
/// returned as 0.
pub fn ideal_block_code(
    channel: &Channel,
    erasure_rate: ErasureRate,
    sent: usize,
    data: usize,
) -> IdealRates {
    if data == 0 || sent == 0 {
        return IdealRates::default();
    }
    let Some(spare) = sent.checked_sub(data) else {
        let ser = erasure_rate.get();
        return IdealRates { cer: 1.0, ser };
    };
    let (cer, lost) = match channel.model(erasure_rate) {
        ErasureModel::Markov(probabilities) => markov(probabilities, sent, spare),
        ErasureModel::SolidBurst => {
            let block = LossRamp {
                first: solid_burst_length(erasure_rate, sent),
                slope: 0,
                blocks: 1,
            };
            counted([block].into_iter(), spare)
        }
        ErasureModel::Trace(trace) => counted(trace.losses_in_blocks(sent), spare),
    };
    IdealRates {
        cer: cer.min(1.0),
        ser: lost / sent as f64,
    }
}

/// The fraction of the blocks with more than `spare` erasures, and the mean number of symbols lost
/// in a block.
fn counted(ramps: impl Iterator<Item = LossRamp>, spare: usize) -> (f64, f64) {
    let (mut count, mut failed, mut lost) = (0u64, 0u64, 0u64);
    for LossRamp {
        first,
        slope,
        blocks,
    } in ramps
    {
        count += blocks as u64;
        let last = first.saturating_add_signed(slope * (blocks as isize - 1));
        let (low, high) = (first.min(last).max(spare + 1), first.max(last));
        if low <= high {
            let failing = if slope == 0 { blocks } else { high - low + 1 } as u64;
            failed += failing;
            lost += failing * (low + high) as u64 / 2;
        }
    }
    (failed as f64 / count as f64, lost as f64 / count as f64)
}

/// The probability of more than `spare` erasures on a stationary two-state Markov chain, and the
/// mean number of symbols lost in a block.
fn markov(probabilities: ErasureProbabilities, sent: usize, spare: usize) -> (f64, f64) {
    let ErasureProbabilities {
        first: erasure_rate,
        after_received,
        after_erased,
    } = probabilities;
    // Call a run of received symbols a gap. Erasure number `spare + 1` falls inside the block if
    // all gaps before it end within `sent - spare - 1` received symbols. Each erasure opens a gap,
    // and each received symbol closes one, independently and with a fixed probability. The event
    // therefore depends only on two binomial counts.
    let counts = [
        (spare, 1.0 - after_erased),
        (sent - spare - 1, after_received),
    ];
    // Far from the waterfall, Bernstein's inequality gives the result without the long sums.
    let means = counts.map(|(trials, probability)| trials as f64 * probability);
    let variance = means[0] * after_erased + means[1] * (1.0 - after_received);
    let distance = ((means[1] - means[0]).abs() - 1.0).max(0.0);
    let exponent = distance * distance / (2.0 * (variance + distance / 3.0));
    if means[1] < means[0] && exponent > UNDERFLOW_EXPONENT {
        return (0.0, 0.0);
    } else if means[1] > means[0] && exponent > ROUNDING_EXPONENT {
        return (1.0, erasure_rate * sent as f64);
    }
    let [opened, closed] =
        counts.map(|(trials, probability)| Binomial::new(trials as u64, probability, CUTOFF));
    let (in_time, surplus) = (closed.clone().upper_tails(), closed.excesses());
    let (mut failing, mut failing_from_a_gap, mut symbols_left) = (0.0, 0.0, 0.0);
    for (gaps, probability) in opened.terms() {
        // A block that starts with a received symbol has one gap more.
        let from_a_gap = (1.0 - erasure_rate) * in_time(gaps + 1);
        failing += probability * (erasure_rate * in_time(gaps) + from_a_gap);
        failing_from_a_gap += probability * from_a_gap;
        // Each symbol left after that erasure could have closed one more gap (Wald's identity).
        let closings = erasure_rate * surplus(gaps) + (1.0 - erasure_rate) * surplus(gaps + 1);
        symbols_left += probability * closings / after_received;
    }
    // The j-th of the r symbols left is erased with probability ε + (1 − ε)·λ^j. The geometric parts add
    // up to λ / (1 − λ) times the probability that the block ends in a gap, and the chain is reversible.
    let correlation = after_erased - after_received;
    let clustering = correlation / (1.0 - correlation) * failing_from_a_gap;
    let lost = (spare + 1) as f64 * failing + erasure_rate * symbols_left + clustering;
    (failing, lost)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::simulation::Trace;

    fn gec(burst_length: f64) -> Channel {
        Channel::Gec { burst_length }
    }

    fn ideal(channel: &Channel, erasure_rate: f64, sent: usize, data: usize) -> IdealRates {
        ideal_block_code(channel, erasure_rate.try_into().unwrap(), sent, data)
    }

    #[test]
    fn singleton_bounds_of_the_long_code() {
        for (channel, erasures, bound) in [
            (Channel::Bec, 0.53, 4.5447e-9),
            (Channel::Bec, 0.54, 1.9894e-3),
            (gec(10.0), 0.50, 8.8384e-7),
            (gec(50.0), 0.45, 4.8664e-5),
            (gec(100.0), 0.40, 3.9710e-5),
        ] {
            let found = ideal(&channel, erasures, 20480, 9216).cer;
            assert!(
                (found / bound - 1.0).abs() < 5e-5,
                "{channel} {erasures}: {found}"
            );
        }
    }

    /// The probability of each number of erasures, symbol by symbol.
    fn erasure_distribution(probabilities: ErasureProbabilities, sent: usize) -> Vec<f64> {
        // Indexed by the number of erasures so far, and by whether the last symbol was erased.
        let mut distribution = vec![[0.0; 2]; sent + 1];
        (distribution[0][0], distribution[1][1]) = (1.0 - probabilities.first, probabilities.first);
        let (starts, stays) = (probabilities.after_received, probabilities.after_erased);
        for _ in 1..sent {
            let mut next = vec![[0.0; 2]; sent + 1];
            for (count, [received, erased]) in distribution[..sent].iter().enumerate() {
                next[count][0] = received * (1.0 - starts) + erased * (1.0 - stays);
                next[count + 1][1] = received * starts + erased * stays;
            }
            distribution = next;
        }
        distribution
            .iter()
            .map(|[received, erased]| received + erased)
            .collect()
    }

    #[test]
    fn both_rates_match_the_distribution_of_the_number_of_erasures() {
        for (channel, erasures) in [
            (Channel::Bec, 0.3),
            (Channel::Bec, 0.001),
            (gec(1.0), 0.5),
            (gec(1.0), 0.2),
            (gec(3.0), 0.75),
            (gec(4.5), 0.1),
            (gec(20.0), 0.05),
            (gec(5000.0), 0.01),
        ] {
            let ErasureModel::Markov(probabilities) = channel.model(erasures.try_into().unwrap())
            else {
                unreachable!()
            };
            for sent in [1, 2, 9, 300] {
                let distribution = erasure_distribution(probabilities, sent);
                for data in 0..=sent {
                    let fatal = || distribution.iter().enumerate().skip(sent - data + 1);
                    let cer: f64 = fatal().map(|(_, probability)| probability).sum();
                    let lost: f64 = fatal()
                        .map(|(count, probability)| count as f64 * probability)
                        .sum();
                    let found = ideal(&channel, erasures, sent, data);
                    for (found, exact) in [(found.cer, cer), (found.ser, lost / sent as f64)] {
                        assert!(
                            (found - exact).abs() <= 1e-10 * exact + 1e-280,
                            "{channel} {erasures} {sent} {data}: {found} for {exact}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn a_trace_gives_the_rates_of_a_count_in_every_block() {
        let random = &mut crate::simulation::channel::stream([1, 2, 3, 4]);
        for _ in 0..300 {
            let lengths: Vec<usize> = (0..random.random_range(2..9))
                .map(|_| random.random_range(0..7))
                .collect();
            let Ok(trace) = Trace::from_run_lengths(&lengths) else {
                continue;
            };
            let (packets, sent) = (trace.packets(), random.random_range(1..60));
            let data = random.random_range(1..=sent);
            let losses = |start| {
                (start..start + sent)
                    .filter(|&packet| trace.is_lost(packet))
                    .count()
            };
            let failed: Vec<usize> = (0..packets)
                .map(losses)
                .filter(|&lost| lost > sent - data)
                .collect();
            let expected = IdealRates {
                cer: failed.len() as f64 / packets as f64,
                ser: failed.iter().sum::<usize>() as f64 / packets as f64 / sent as f64,
            };
            assert_eq!(
                ideal(&Channel::Trace { trace }, 0.5, sent, data),
                expected,
                "{lengths:?}"
            );
        }
    }

    #[test]
    fn the_work_on_a_trace_depends_on_its_bursts_and_not_on_its_packets() {
        let trace = Trace::from_run_lengths(&[99_000_000, 1000, 99_999_000]).unwrap();
        assert!(trace.losses_in_blocks(1000).count() <= 5);
        assert_eq!(
            ideal(&Channel::Trace { trace }, 0.5, 1000, 1).cer,
            1.0 / 199e6
        );
    }

    #[test]
    fn a_solid_burst_and_a_trace_are_counted() {
        let rates = |cer, ser| IdealRates { cer, ser };
        assert_eq!(ideal(&Channel::Burst, 0.5, 100, 50), rates(0.0, 0.0));
        assert_eq!(ideal(&Channel::Burst, 0.51, 100, 50), rates(1.0, 0.51));
        // On the looped trace 11000001, the blocks of four contain 2, 1, 0, 0, 1, 2, 3 and 3
        // losses.
        let trace = Trace::from_run_lengths(&[0, 2, 5, 1]).unwrap();
        let channel = Channel::Trace { trace };
        assert_eq!(ideal(&channel, 0.375, 4, 3), rates(0.5, 10.0 / 32.0));
        assert_eq!(ideal(&channel, 0.375, 4, 2), rates(0.25, 6.0 / 32.0));
        assert_eq!(ideal(&channel, 0.375, 16, 11), rates(1.0, 0.375));
    }
}
