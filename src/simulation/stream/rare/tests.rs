//! The estimates against counted error rates.

use itertools::Itertools;

use super::tilt::{TiltedBursts, TiltedChannel};
use super::*;
use crate::ensemble::Ensemble;
use crate::simulation::Channel;
use crate::simulation::channel::stream;
use crate::simulation::stream::losses::Geometric;
use crate::simulation::stream::tests::{FOR_ML, FOR_PEELING, lift_stream, stream_of};
use crate::simulation::stream::{StreamDeadline, count_stretches};

const BURSTY: Channel = Channel::Gec { burst_length: 5.0 };
const SMALL: &str = "0 1 4 9 15, 0 2 7 13 16, 0 3 5 11 14";
/// Only 18 checks fit within a deadline of 200, so small codewords cause most of its ML failures.
const FEW_CHECKS: &str = "0 1 3 4 11 16, 0 1 2 5 8 14, 0 1 2 6 11 15, 0 1 2 6 10 14, 0 1 3 6 10 14, \
    0 1 3 5 10 15, 0 1 2 7 9 12, 0 1 2 5 9 14, 0 1 2 6 10 17, 0 1 2 7 9 14, 0 2 5 8 10 13";

/// A lifted stream with a receiver and a channel.
struct Case {
    name: &'static str,
    period: Code,
    code: StreamCode,
    receiver: StreamReceiver,
    patterns: Patterns,
}

impl Case {
    fn new(
        name: &'static str,
        (ensemble, size): (Ensemble, usize),
        (decoding, slots): (StreamDecoding, u64),
        (channel, rate): (Channel, f64),
    ) -> Self {
        let (period, code) = lift_stream(&ensemble, size);
        let deadline = StreamDeadline {
            slots,
            window: None,
        };
        let (rate, seed) = (rate.try_into().unwrap(), 0);
        Self {
            name,
            period,
            code,
            receiver: StreamReceiver { deadline, decoding },
            patterns: Patterns {
                channel,
                rate,
                seed,
            },
        }
    }

    /// The SER of this many packets, with its relative standard error.
    fn counted(&self, packets: u64) -> (f64, f64) {
        let stretches = (8, packets / 8);
        let counts = count_stretches(
            &self.code,
            self.receiver,
            &self.patterns,
            stretches,
            &Cancel::new(),
        )
        .unwrap();
        (
            counts.ser(),
            (counts.lost_squares as f64).sqrt() / counts.lost as f64,
        )
    }

    fn estimates(&self, count: u64, work: u64, search_work: u64) -> Vec<StreamEstimate> {
        let mut estimator =
            StreamEstimator::new(&self.period, &self.code, self.receiver, search_work);
        let goal = EstimateGoal {
            factor: 1.1,
            target_ser: None,
            work,
            min_trials: 200,
        };
        let estimate = |seed| {
            let patterns = Patterns {
                seed,
                ..self.patterns.clone()
            };
            estimator.estimate(&patterns, goal, &Cancel::new()).unwrap()
        };
        (1..=count).map(estimate).collect()
    }
}

#[test]
fn the_likelihood_ratio_undoes_the_tilt() {
    for (channel, rate) in [
        (Channel::Bec, 0.2),
        (BURSTY, 0.1),
        (Channel::Gec { burst_length: 1.0 }, 0.3),
    ] {
        let ErasureModel::Markov(own) = channel.model(rate.try_into().unwrap()) else {
            unreachable!()
        };
        let tilted = TiltedChannel::with_divergence(own, 20, 0.7);
        let (plain, heavy) = (Geometric::of_runs(own), tilted.lengths());
        let (trials, mut sums) = (40_000, [0.0; 3]);
        for trial in 0..trials {
            let random = stream(
                [trial, !trial, 3, 4]
                    .map(|word| xxhash_rust::xxh3::xxh3_64(&u64::to_le_bytes(word))),
            );
            let bursts = TiltedBursts::new([&plain, &heavy], 50..70, (0, false), random);
            let erased = bursts
                .take_while(|burst| burst.start < 70)
                .flatten()
                .collect_vec();
            let count = erased
                .iter()
                .filter(|slot| (50..70).contains(*slot))
                .count() as f64;
            let [before, last] = [49, 69].map(|slot| f64::from(u8::from(erased.contains(&slot))));
            let log_ratio = tilted.log_ratio(20.0, count, last - before);
            let terms = [
                (-log_ratio).exp(),
                (-log_ratio).exp() * count / 20.0 / rate,
                log_ratio / 0.7,
            ];
            sums = std::array::from_fn(|index| sums[index] + terms[index] / trials as f64);
        }
        // The total probability, the erasure rate and the divergence, each relative to its true value.
        assert!(
            sums.iter().all(|sum| (sum - 1.0).abs() < 0.04),
            "{channel}: {sums:?}"
        );
    }
}

#[test]
fn estimates_agree_with_counts_whether_or_not_the_stopping_sets_are_known() {
    use StreamDecoding::*;
    let small = || (stream_of(SMALL, 1, 17), 1);
    let cases = [
        Case::new("bursts", small(), (Peeling, 60), (BURSTY, 0.01)),
        Case::new("ML", small(), (Ml, 60), (Channel::Bec, 0.17)),
        Case::new(
            "floor",
            (stream_of(FEW_CHECKS, 1, 19), 1),
            (Ml, 200),
            (Channel::Bec, 0.025),
        ),
        Case::new(
            "lifted",
            (stream_of("0 0 2, 0 0 1", 1, 7), 4),
            (Peeling, 48),
            (Channel::Bec, 0.18),
        ),
        Case::new(
            "block",
            (stream_of("0 0 0, 0 0 0", 1, 1), 24),
            (Ml, 48),
            (BURSTY, 0.03),
        ),
    ];
    for case in cases {
        let (counted, error) = case.counted(4_000_000);
        assert!(error < 0.2, "{}: {counted} ± {error}", case.name);
        for search_work in [0, 2_000_000] {
            let ser = case.estimates(1, 60_000_000, search_work)[0].ser().unwrap();
            let overlaps = ser.low / 1.1 <= counted * (1.0 + 2.0 * error)
                && counted * (1.0 - 2.0 * error) <= ser.high * 1.1;
            assert!(
                overlaps && ser.high < 3.0 * ser.value,
                "{}: {ser:?} against {counted}",
                case.name
            );
        }
    }
}

#[test]
fn a_floor_far_below_the_waterfall_is_that_of_the_smallest_set() {
    // The first two columns are equal, so erasing both loses them: two of the three data packets of a step.
    let ensemble = stream_of("0 1 4 9, 0 1 4 9, 0 2 7 13, 0 3 11 16", 1, 17);
    let case = Case::new(
        "pair",
        (ensemble, 1),
        (StreamDecoding::Ml, 80),
        (Channel::Bec, 1e-5),
    );
    let ser = case.estimates(1, 20_000_000, 2_000_000)[0].ser().unwrap();
    assert!(
        (ser.value / (2.0 / 3.0 * 1e-10) - 1.0).abs() < 0.02,
        "{ser:?}"
    );
}

#[test]
fn a_decoder_that_never_recovers_has_no_estimate() {
    let chain = stream_of("0 0 1 1 1, 0 0 0 1 1", 1, 4);
    let case = Case::new(
        "stall",
        (chain, 64),
        (StreamDecoding::Peeling, 640),
        (Channel::Bec, 0.39),
    );
    assert_eq!(case.estimates(1, 0, 0), [StreamEstimate::Stalls]);
}

#[test]
#[ignore = "measures the coverage that docs/methods/streams.md reports; takes minutes"]
fn coverage_of_many_estimates() {
    use StreamDecoding::*;
    let cases = [
        Case::new(
            "small, peeling",
            (stream_of(SMALL, 1, 17), 1),
            (Peeling, 60),
            (Channel::Bec, 0.1),
        ),
        Case::new(
            "few checks, ML",
            (stream_of(FEW_CHECKS, 1, 19), 1),
            (Ml, 200),
            (Channel::Bec, 0.012),
        ),
        Case::new(
            "C2, peeling",
            (stream_of("0 0 2, 0 0 1", 1, 20), 16),
            (Peeling, 160),
            (Channel::Bec, 0.2),
        ),
        Case::new(
            "long, ML",
            (stream_of(FOR_ML, 4, 57), 1),
            (Ml, 1200),
            (BURSTY, 0.1),
        ),
        Case::new(
            "long, peeling",
            (stream_of(FOR_PEELING, 9, 58), 1),
            (Peeling, 1200),
            (BURSTY, 0.1),
        ),
    ];
    for case in cases {
        let (counted, error) = case.counted(1_000_000_000);
        let rates = case
            .estimates(50, 300_000_000, 100_000_000)
            .into_iter()
            .filter_map(StreamEstimate::ser)
            .collect_vec();
        let mean = rates.iter().map(|ser| ser.value).sum::<f64>() / rates.len() as f64;
        let covering = rates
            .iter()
            .filter(|ser| (ser.low..=ser.high).contains(&counted))
            .count();
        println!(
            "{}: counted {counted:.3e} ± {error:.3}, mean estimate {mean:.3e}, {covering} of 50 cover",
            case.name
        );
        assert!((mean / counted - 1.0).abs() < 0.1 + 3.0 * error);
    }
}
