//! Runs on streams: known error rates, intervals, stalls, outages, and splitting the work.

use itertools::Itertools;
use rayon::prelude::*;

use super::{FOR_ML, FOR_PEELING, lift_stream, stream_of};
use crate::code::{Code, StreamCode, StreamDecoding};
use crate::ensemble::Ensemble;
use crate::simulation::channel::Patterns;
use crate::simulation::stream::losses::LossSource;
use crate::simulation::stream::*;
use crate::simulation::{
    ChainSettings, Channel, RateMethod, Resumable, RunEnding, Shard, SimulationSettings, Trace,
    merge_shards,
};
use crate::support::Cancel;

const BURSTY: Channel = Channel::Gec { burst_length: 5.0 };

fn settings(channel: &Channel, rates: &[f64], delay: u64) -> SimulationSettings {
    let rates = rates
        .iter()
        .map(|&rate| rate.try_into().unwrap())
        .collect_vec();
    SimulationSettings {
        erasure_rates: Some(rates).filter(|rates| !rates.is_empty()),
        delay: Some(delay),
        ..SimulationSettings::on(channel)
    }
}

/// A lifted stream, ready to be simulated.
struct Bench {
    ensemble: Ensemble,
    period: Code,
    code: StreamCode,
    shape: StreamShape,
}

impl Bench {
    fn new(ensemble: Ensemble, size: usize) -> Self {
        let (period, code) = lift_stream(&ensemble, size);
        let shape = StreamShape::of(&code, &period);
        Self {
            ensemble,
            period,
            code,
            shape,
        }
    }

    /// A stream of rate 2/3 with a span of about 50 slots.
    fn small() -> Self {
        Self::new(stream_of("0 1 4 9 15, 0 2 7 13 16, 0 3 5 11 14", 1, 17), 1)
    }

    fn plan(&self, settings: &SimulationSettings, trace: Option<&Trace>) -> StreamPlan {
        let (ensemble, windows, targets) = (&self.ensemble, None, 1);
        let chain = ChainSettings {
            ensemble,
            windows,
            targets,
        };
        StreamPlan::new(settings, chain, 1, trace).unwrap()
    }

    fn run(&self, plan: StreamPlan) -> StreamRun {
        let mut run = StreamRun::new(plan, self.shape);
        let ending = advance_stream(&mut run, (&self.period, &self.code), &Cancel::new(), |_| {});
        assert_eq!(ending, RunEnding::Finished);
        run
    }

    /// The reading of the last receiver at the lowest erasure rate.
    fn reading(&self, settings: &SimulationSettings) -> StreamReading {
        let mut curves = self.run(self.plan(settings, None)).readings();
        curves.pop().unwrap().remove(0)
    }
}

#[test]
fn two_designs_of_long_memory_have_their_known_error_rates_and_delays() {
    let cases = [
        (stream_of(FOR_ML, 4, 114), true, 5.1e-5, 72.0, 528.0),
        (stream_of(FOR_PEELING, 9, 58), false, 4.3e-5, 247.0, 763.0),
    ];
    for (ensemble, ml, ser, mean_delay, delay_99) in cases {
        let bench = Bench::new(ensemble, 1);
        let reading = bench.reading(&SimulationSettings {
            ml: Some(ml),
            frame_errors: Some(8),
            ..settings(&BURSTY, &[0.1], 1200)
        });
        let (found, delay) = (reading.ser.unwrap(), reading.delay.unwrap());
        assert!(
            found.low < ser && ser < found.high && found.high < 10.0 * ser,
            "{found:?}"
        );
        assert!((delay.mean / mean_delay - 1.0).abs() < 0.04, "{delay:?}");
        assert!(
            (delay.percentile_99 as f64 / delay_99 - 1.0).abs() < 0.04,
            "{delay:?}"
        );
        assert!(bench.shape.encoder_wait < bench.ensemble.checks_per_step() as f64);
    }
}

#[test]
fn a_segment_has_the_counts_of_the_reference_on_the_same_erasures() {
    let (bench, deadline) = (Bench::small(), 40);
    let exact = SimulationSettings {
        ml: Some(true),
        packets: Some(20_000),
        ..settings(&BURSTY, &[0.12], deadline)
    };
    let run = bench.run(bench.plan(&exact, None));
    for reading in run.readings().concat() {
        let (layout, rate) = (run.layout(reading.receiver), reading.erasure_rate);
        let (start, counted) = (
            layout.origin - layout.warm_up,
            layout.origin..layout.origin + 20_000,
        );
        let patterns = Patterns {
            channel: BURSTY,
            rate,
            seed: 1,
        };
        let mut erased = vec![false; (counted.end + deadline) as usize];
        for slot in LossSource::new(&patterns).bursts(0, start, 0).flatten() {
            let Some(erased) = erased.get_mut(slot as usize) else {
                break;
            };
            *erased = true;
        }
        let mut outcomes =
            reference::receive(&bench.code, reading.receiver.decoding, deadline, erased);
        outcomes.retain(|packet| counted.contains(&packet.slot));
        let lost = outcomes.iter().filter(|packet| packet.delivered.is_none());
        let lost = lost.map(|packet| packet.slot).collect_vec();
        let failures = lost.chunk_by(|a, b| b - a < deadline).collect_vec();
        let delays = outcomes
            .iter()
            .filter_map(|packet| Some(packet.delivered? - packet.slot));
        let (delays, counts) = (delays.sorted().collect_vec(), &reading.counts);
        assert!(failures.len() > 10);
        assert_eq!(
            [counts.data, counts.lost, counts.failures],
            [outcomes.len(), lost.len(), failures.len()].map(|count| count as u64)
        );
        let lengths = failures
            .iter()
            .map(|slots| slots[slots.len() - 1] + 1 - slots[0]);
        assert_eq!(counts.failure_slots, lengths.sum::<u64>());
        assert_eq!(counts.delays.sum, delays.iter().sum::<u64>().into());
        let percentile = delays[(99 * delays.len()).div_ceil(100) - 1];
        assert_eq!(reading.delay.unwrap().percentile_99, percentile);
    }
}

/// The fraction of `runs` intervals, each from about `failures` failures, that contain the true SER.
fn coverage(bench: &Bench, base: &SimulationSettings, failures: u64, runs: u64) -> f64 {
    let long = bench.reading(&SimulationSettings {
        frame_errors: Some(2000.max(20 * failures)),
        target_ser: Some(1e-20),
        seed: 0,
        ..base.clone()
    });
    let packets = Some(failures * long.counts.packets / long.counts.failures);
    let covers = |&seed: &u64| {
        let short = bench.reading(&SimulationSettings {
            packets,
            seed,
            ..base.clone()
        });
        short
            .ser
            .is_some_and(|ser| (ser.low..=ser.high).contains(&long.counts.ser()))
    };
    (1..=runs).into_par_iter().filter(covers).count() as f64 / runs as f64
}

#[test]
fn the_interval_covers_the_true_rate() {
    for failures in [2, 30] {
        let found = coverage(
            &Bench::small(),
            &settings(&BURSTY, &[0.06], 60),
            failures,
            100,
        );
        assert!(found >= 0.92, "{failures}: {found}");
    }
}

#[test]
#[ignore = "measures the coverage that docs/methods/streams.md reports; takes minutes"]
fn coverage_of_many_intervals() {
    let c2 = || Bench::new(stream_of("0 0 2, 0 0 1", 1, 20), 16);
    let cases = [
        ("small, peeling", Bench::small(), false, BURSTY, 0.06, 60),
        ("small, ML", Bench::small(), true, Channel::Bec, 0.2, 60),
        ("C2, peeling", c2(), false, Channel::Bec, 0.3, 160),
        (
            "long, ML",
            Bench::new(stream_of(FOR_ML, 4, 57), 1),
            true,
            BURSTY,
            0.125,
            1200,
        ),
        (
            "long, peeling",
            Bench::new(stream_of(FOR_PEELING, 9, 58), 1),
            false,
            BURSTY,
            0.12,
            1200,
        ),
    ];
    for (name, bench, ml, channel, rate, delay) in cases {
        let base = SimulationSettings {
            ml: Some(ml),
            ..settings(&channel, &[rate], delay)
        };
        let found = [1, 5, 20, 100].map(|failures| coverage(&bench, &base, failures, 200));
        println!("{name}: {found:?}");
        assert!(found.iter().all(|&found| found >= 0.92));
    }
}

#[test]
fn a_decoder_that_stops_recovering_is_reported_and_known_steps_restart_it() {
    let c2 = stream_of("0 0 2, 0 0 1", 1, 20);
    let after_outage = |ensemble: &Ensemble, rate| {
        Bench::new(ensemble.clone(), 64).reading(&SimulationSettings {
            packets: Some(10_000),
            outage: Some(1000),
            ..settings(&Channel::Bec, &[rate], 640)
        })
    };
    // Above the threshold of the uncoupled code, 0.43, a decoder that has lost its wave stays lost.
    let stalled = after_outage(&c2, 0.49);
    assert_eq!(
        (
            stalled.counts.stalls.count,
            stalled.counts.outages.recovered
        ),
        (1, 0)
    );
    assert!(
        stalled.stalled_ser > Some(0.3)
            && stalled.ser.unwrap().high >= stalled.stalled_ser.unwrap()
    );

    let doped = after_outage(&c2.with_known_steps(&[0, 1]).unwrap(), 0.35);
    let outages = doped.counts.outages;
    assert_eq!(
        (doped.stalled_ser, outages.recovered, outages.trials),
        (None, 32, 32)
    );
    assert!(
        (300..=500).contains(&(outages.lost_during / 32)),
        "{outages:?}"
    );
}

#[test]
fn dense_losses_are_no_stall_if_errors_cannot_propagate() {
    let doped = stream_of("0 0 2, 0 0 1", 1, 6)
        .with_known_steps(&[0, 1])
        .unwrap();
    for (ensemble, size, rate) in [(stream_of("0, 0", 1, 1), 1, 0.1), (doped, 4, 0.6)] {
        let reading = Bench::new(ensemble, size).reading(&SimulationSettings {
            packets: Some(100_000),
            ..settings(&Channel::Bec, &[rate], 1000)
        });
        assert!(reading.counts.failures < 10 && reading.counts.stalls.count == 0);
        assert!(!reading.is_misleading() && reading.recovers().is_none());
        assert!(size > 1 || (reading.counts.ser() / 0.01 - 1.0).abs() < 0.15);
    }
}

#[test]
fn a_stall_that_the_run_is_too_short_to_see_is_not_hidden() {
    let bench = Bench::new(stream_of("0 0 2, 0 0 1", 1, 5), 512);
    let short = SimulationSettings {
        packets: Some(1000),
        ..settings(&Channel::Bec, &[0.3, 0.445], 8000)
    };
    let run = bench.run(bench.plan(&short, None));
    let [low, high] = &run.readings().concat()[..] else {
        unreachable!()
    };
    assert_eq!(
        (low.recovers(), high.recovers(), high.counts.stalls.count),
        (Some(true), Some(false), 0)
    );

    // A stall at one erasure rate also counts at the higher ones.
    let mut curves = run.curves().to_vec();
    curves[0][0].counts.stalls = StallCounts {
        count: 1,
        packets: 1,
        slots: 1000,
        lost: 100,
    };
    let stalled = StreamRun::restore(run.plan().clone(), bench.shape, 0.0, curves).unwrap();
    let high = stalled.readings().concat().remove(1);
    assert!(high.is_misleading() && high.ser.unwrap().high >= 0.2);
}

#[test]
fn an_outage_in_a_trace_is_no_stall_and_replaying_it_narrows_no_interval() {
    let (bench, base) = (Bench::small(), settings(&Channel::Bec, &[], 60));
    let trace = Trace::from_run_lengths(&[5100, 90_000]).unwrap();
    let [once, twice] = [None, Some(2 * 95_100)].map(|packets| {
        let plan = bench.plan(
            &SimulationSettings {
                packets,
                ..base.clone()
            },
            Some(&trace),
        );
        bench.run(plan).readings().concat().remove(0)
    });
    assert_eq!((once.counts.packets, once.counts.stalls.count), (95_100, 0));
    assert!(
        (59_950..=60_050).contains(&once.counts.lost),
        "{}",
        once.counts.lost
    );
    assert!(twice.ser.unwrap().low < 1.05 * once.ser.unwrap().low);
}

#[test]
fn counts_are_the_same_on_any_number_of_threads_and_after_interruptions() {
    let bench = Bench::small();
    let automatic = SimulationSettings {
        ml: Some(true),
        frame_errors: Some(40),
        target_ser: Some(3e-4),
        outage: Some(100),
        ..settings(&BURSTY, &[], 60)
    };
    let plan = bench.plan(&automatic, None);
    assert_eq!(bench.plan(&plan.settings(), None), plan);
    let pool = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    };
    let whole = pool(1).install(|| bench.run(plan.clone()));
    let mut run = StreamRun::new(plan, bench.shape);
    while !run.is_finished() {
        let cancel = Cancel::new();
        pool(5).install(|| {
            advance_stream(&mut run, (&bench.period, &bench.code), &cancel, |_| {
                cancel.cancel()
            })
        });
        let curves = run.curves().to_vec();
        run = StreamRun::restore(run.plan().clone(), bench.shape, 0.0, curves).unwrap();
    }
    assert_eq!(run.curves(), whole.curves());
    for curve in whole.readings() {
        let sers = curve
            .iter()
            .map(|reading| reading.counts.ser())
            .collect_vec();
        assert!(
            sers.len() > 1 && sers[0] < 3e-4 && sers[1] >= 3e-4,
            "{sers:?}"
        );
    }
}

#[test]
fn shards_add_up_to_the_whole_run() {
    let bench = Bench::small();
    let exact = SimulationSettings {
        packets: Some(700_000),
        outage: Some(100),
        ..settings(&BURSTY, &[0.05], 60)
    };
    let plan = bench.plan(&exact, None);
    let shard = |index| bench.run(plan.clone().sharded(Shard::new(index, 4).unwrap()).unwrap());
    let shards = [2, 0, 3, 1].map(shard);
    let merged = merge_shards(&shards.each_ref()).unwrap();
    assert_eq!(merged.run.curves(), bench.run(plan).curves());
    assert!(merged.run.is_finished() && merged.run.packets() == 700_000);
}

#[test]
fn the_ideal_block_code_has_the_delays_of_its_definition() {
    let trace = Trace::from_run_lengths(&[3, 2, 9, 1, 1, 7, 30, 1, 4, 25, 2, 1, 14]).unwrap();
    let (rate, packets) = (trace.erasure_rate(), trace.packets());
    for (length, data) in [(10, 7), (20, 10), (4, 4), (2, 1), (25, 16)] {
        let (mut sum, mut delivered) = (0, 0);
        for start in 0..packets {
            let arrived = (0..length)
                .filter(|slot| !trace.is_lost(start + slot))
                .collect_vec();
            let complete = arrived.get(data - 1).copied();
            for slot in (0..data).filter(|slot| complete.is_some() || arrived.contains(slot)) {
                let is_prompt = arrived.get(slot) == Some(&slot);
                sum += if is_prompt {
                    0
                } else {
                    complete.unwrap_or(length - 1) - slot
                };
                delivered += 1;
            }
        }
        let channel = Channel::Trace {
            trace: trace.clone(),
        };
        let ideal = ideal_block_stream(
            &channel,
            rate,
            length as u64 - 1,
            data as f64 / length as f64,
        );
        let mean = ideal.delays.summary(length as u64 - 1).unwrap().mean;
        assert!(
            (mean - sum as f64 / f64::from(delivered)).abs() < 1e-2,
            "{length}: {mean}"
        );
    }
    let known = ideal_block_stream(&BURSTY, 0.1.try_into().unwrap(), 1200, 17.0 / 21.0);
    assert!((known.ser / 1.2e-4 - 1.0).abs() < 0.05, "{}", known.ser);
    assert!((known.delays.summary(1200).unwrap().mean / 551.0 - 1.0).abs() < 0.01);
}

#[test]
fn ml_decoding_refuses_more_unknowns_than_its_limit() {
    let bench = Bench::new(stream_of("0, 0", 1, 1), 1);
    let settings = SimulationSettings {
        ml: Some(true),
        packets: Some(1),
        ..settings(&Channel::Bec, &[0.9], 50_000)
    };
    let mut run = StreamRun::new(bench.plan(&settings, None), bench.shape);
    let ending = advance_stream(
        &mut run,
        (&bench.period, &bench.code),
        &Cancel::new(),
        |_| {},
    );
    assert!(matches!(ending, RunEnding::Failed(error) if error.to_string().contains("32768")));
    assert_eq!(run.plan().receivers()[1].decoding, StreamDecoding::Ml);
}

#[test]
fn a_run_estimates_only_where_it_counts_too_few_failures() {
    let bench = Bench::small();
    let settings = SimulationSettings {
        rare_events: Some(true),
        packets: Some(300_000),
        ..settings(&Channel::Bec, &[0.1, 0.25], 60)
    };
    let run = bench.run(bench.plan(&settings, None));
    let [rare, common] = &run.readings()[0][..] else {
        panic!("there are two erasure rates");
    };
    assert_eq!(
        (rare.method, common.method),
        (RateMethod::Estimated, RateMethod::Counted)
    );
    assert_eq!(common.estimate, None);
    assert!(rare.ser.is_some_and(|ser| ser.high < 2.5 * ser.low));
    assert_eq!(bench.plan(&run.settings(), None), *run.plan());
}
