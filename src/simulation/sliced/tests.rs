//! Every engine against the reference channels and decoders, frame for frame.

use std::collections::HashMap;

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::frames::{CodeSteps, Frames};
use super::sweep::{LayeredPass, Segment};
use super::{Batch, Bits, Engine, Instructions, Simulator, Workload, gather};
use crate::analysis::stopping::samples::generalised;
use crate::code::{Code, LiftMethod, LiftSettings, lift};
use crate::ensemble::Ensemble;
use crate::simulation::Trace;
use crate::simulation::channel::{Channel, Patterns};
use crate::simulation::decoder::{DecoderKind, DecoderOptions};
use crate::simulation::reference;
use crate::simulation::statistics::{Counts, NeededWindows};
use crate::support::Cancel;

/// Chains of every kind: irregular, with gaps, late starts, empty rows, parallel edges,
/// punctured symbols, known steps and tail-biting. Their lifts are random or circulant.
fn random_code(random: &mut Xoshiro256PlusPlus, largest_size: usize) -> Code {
    let (rows, memory) = (random.random_range(1..=2), random.random_range(0..=3));
    let (columns, length) = (
        rows + random.random_range(1..=2),
        random.random_range(5..=9),
    );
    let ensemble = loop {
        let mut entry = || [0, 0, 1, 1, 1, 2][random.random_range(0..6)];
        let components: Vec<Vec<Vec<u32>>> = (0..=memory)
            .map(|_| {
                (0..rows)
                    .map(|_| (0..columns).map(|_| entry()).collect())
                    .collect()
            })
            .collect();
        if let Ok(ensemble) = Ensemble::from_components(&components, length) {
            break ensemble;
        }
    };
    let mut roles = random.clone();
    roles.jump();
    let is_general = largest_size < 1000 && roles.random_bool(0.6);
    let ensemble = if is_general {
        generalised(ensemble, &mut roles)
    } else {
        ensemble
    };
    let size = random.random_range(2..=largest_size);
    let is_circulant = size < 1000 && roles.random_bool(0.4);
    let settings = LiftSettings {
        size,
        method: if is_circulant {
            LiftMethod::Circulant
        } else {
            LiftMethod::Random
        },
        seed: random.random(),
        girth: is_circulant.then(|| "4".parse().unwrap()),
        ..LiftSettings::default()
    };
    let code = lift(&ensemble, &settings, &Cancel::new())
        .unwrap()
        .into_code();
    let last = code.symbols() as u32 - 1;
    let punctured = [vec![], vec![], vec![0, 1, 7], vec![5, last]];
    let punctured = punctured[random.random_range(0..4)].clone();
    if is_general {
        code
    } else {
        code.with_punctured(punctured)
    }
}

fn random_patterns(random: &mut Xoshiro256PlusPlus) -> Patterns {
    let bursty = Channel::Gec {
        burst_length: random.random_range(1.0..12.0),
    };
    // Some are shorter than a frame, and some begin or end in a burst.
    let lost = (0..random.random_range(30..900)).map(|_| random.random_bool(0.3));
    let trace = Trace::new(lost.collect()).unwrap();
    let channels = [
        Channel::Bec,
        Channel::Bec,
        bursty,
        Channel::Burst,
        Channel::Trace { trace },
    ];
    Patterns {
        channel: channels[random.random_range(0..5)].clone(),
        rate: random.random_range(0.03..0.5).try_into().unwrap(),
        seed: random.random(),
    }
}

fn random_decoders(
    random: &mut Xoshiro256PlusPlus,
    code: &Code,
) -> (Vec<DecoderKind>, DecoderOptions) {
    let steps = CodeSteps::of(code);
    let mut options = DecoderOptions::default();
    let sizes = steps.memory + 1..code.chain().map_or(0, |_| steps.length);
    let mut decoders = sizes
        .clone()
        .filter(|_| random.random_bool(0.5))
        .map(DecoderKind::Window)
        .collect_vec();
    if !sizes.is_empty() && random.random_bool(0.5) {
        decoders.push(DecoderKind::Adaptive(random.random_range(sizes)));
    } else {
        options.targets = random.random_range(1..=sizes.start + 1);
        options.max_iterations = random.random_bool(0.4).then(|| random.random_range(1..6));
        options.tolerated_share =
            [None, None, None, Some(0.0), Some(0.2)][random.random_range(0..5)];
        decoders.retain(
            |&decoder| !matches!(decoder, DecoderKind::Window(size) if size < options.targets),
        );
    }
    decoders.extend((decoders.is_empty() || random.random_bool(0.8)).then_some(DecoderKind::Bp));
    // The reference solves a dense system, which takes a minute for the largest codes.
    let has_ml = random.random_bool(0.15) && code.symbols() < 2000;
    decoders.extend(has_ml.then_some(DecoderKind::Ml));
    decoders.sort_by_key(|decoder| decoder.window());
    (decoders, options)
}

/// Compares one batch, which is the first frames of `workload`, on every set of instructions.
fn compare<const N: usize>(code: &Code, workload: &Workload, erasures: &[Vec<bool>]) {
    let erasures = &erasures[..erasures.len().min(64 * N)];
    let frames = erasures.len() as u64;
    let workload = Workload {
        frames: workload.frames.start..workload.frames.start + frames,
        ..*workload
    };
    let mut expected_losses = HashMap::new();
    let mut expected_counts = Vec::new();
    for &decoder in workload.decoders {
        let mut counts = Counts {
            frames,
            ..Counts::default()
        };
        for (frame, erased) in erasures.iter().enumerate() {
            let outcome = reference::decode(code, erased, decoder, &workload.options);
            for size in outcome.window_sizes {
                counts.window_sizes.record(size, 1);
            }
            if let Some(first) = outcome.lost.first() {
                counts.frame_errors += 1;
                counts.lost_symbols += outcome.lost.len() as u64;
                counts.lost_squares += outcome.lost.len().pow(2) as u128;
                counts
                    .failure_starts
                    .record(CodeSteps::of(code).step_of(*first), 1);
                expected_losses.insert((decoder, frame), outcome.lost);
            }
        }
        expected_counts.push(counts);
    }
    let mut needed = NeededWindows::default();
    for erased in erasures.iter().filter(|_| workload.needed_windows) {
        needed.frames += 1;
        reference::needed_window(code, erased).inspect(|&size| needed.sizes.record(size, 1));
    }

    let cancel = Cancel::new();
    for instructions in Instructions::available() {
        let mut losses: HashMap<_, Vec<usize>> = HashMap::new();
        let mut batch = Batch::<N>::new(CodeSteps::of(code), instructions, &cancel);
        // What an earlier batch leaves in the buffers must not matter.
        batch
            .decode(
                &Workload {
                    frames: 0..frames,
                    ..workload
                },
                |_, _, _| {},
            )
            .unwrap();
        let tally = batch.decode(&workload, |decoder, frames, step| {
            for (symbol, frame) in frames
                .steps
                .symbols(step..step + 1)
                .cartesian_product(0..64 * N)
            {
                if Bits(frames.symbols[symbol]).has(frame) {
                    losses.entry((decoder, frame)).or_default().push(symbol);
                }
            }
        });
        let tally = tally.unwrap();
        assert_eq!(
            tally.counts, expected_counts,
            "{instructions} {N} {workload:?}"
        );
        assert_eq!(tally.needed, needed, "{instructions} {N} {workload:?}");
        assert!(losses == expected_losses, "{instructions} {N} {workload:?}");
    }
}

fn compare_random_case(seed: u64, largest_size: usize, max_frames: u64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let code = random_code(&mut random, largest_size);
    let patterns = random_patterns(&mut random);
    let (decoders, options) = random_decoders(&mut random, &code);
    let (block, count) = (
        random.random_range(0..1000),
        random.random_range(1..=max_frames),
    );
    let workload = Workload {
        patterns: &patterns,
        frames: 64 * block..64 * block + count,
        decoders: &decoders,
        options,
        needed_windows: random.random::<bool>() && code.chain().is_some(),
    };
    let blocks = (block..).flat_map(|block| reference::draw(&code, &patterns, block));
    let erasures = blocks.take(count as usize).collect_vec();
    compare::<1>(&code, &workload, &erasures);
    compare::<4>(&code, &workload, &erasures);
    compare::<8>(&code, &workload, &erasures);
}

#[test]
fn full_batches_of_small_codes_match_the_reference_decoders() {
    (0..60).for_each(|seed| compare_random_case(seed, 10, 600));
}

/// With few frames, a step soon yields too little for sweeps, and the queue does the rest.
#[test]
fn sparse_batches_of_larger_codes_match_the_reference_decoders() {
    (1000..1100).for_each(|seed| compare_random_case(seed, 150, 6));
    (2000..2004).for_each(|seed| compare_random_case(seed, 1500, 4));
}

#[test]
fn a_sweep_updates_checks_of_every_degree_in_order() {
    const SYMBOLS: u32 = 400;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    // Stretches of checks on diagonals, which wrap around and overlap each other. Most are short.
    let (mut columns, mut checks) = (vec![Vec::new(); SYMBOLS as usize], 0);
    for (degree, length) in (0..15).cartesian_product([1, 1, 3, 4, 9, 150]) {
        let firsts = (0..).map(|_| random.random_range(0..SYMBOLS)).unique();
        let firsts = firsts.take(degree).collect_vec();
        for (offset, first) in (0..length).cartesian_product(firsts) {
            columns[((first + offset) % SYMBOLS) as usize].push(checks + offset);
        }
        checks += length;
    }
    let code = Code::from_columns(checks as usize, &columns);
    let by_check = code.by_check();
    for (instructions, checks) in
        itertools::iproduct!(Instructions::available(), (0..code.checks()).step_by(100))
    {
        let checks = checks..code.checks().min(checks + 100);
        let mut erased = || Bits::<4>(random.random()) & Bits(random.random());
        let mut symbols = (0..SYMBOLS).map(|_| erased().0).collect_vec();
        let (mut expected, mut changed) =
            (symbols.iter().copied().map(Bits).collect_vec(), Bits::NONE);
        for (check, lane) in checks.clone().cartesian_product(0..256) {
            let erased =
                (by_check.of(check).iter()).filter(|&&symbol| expected[symbol as usize].has(lane));
            if let Ok(&symbol) = erased.exactly_one() {
                expected[symbol as usize].set(lane, false);
                changed.set(lane, true);
            }
        }
        let (lanes, _) = instructions.run(LayeredPass {
            symbols: &mut symbols,
            by_check,
            segments: &Segment::divide(by_check, checks).collect_vec(),
            counted: Bits::ALL,
        });
        assert!(lanes == changed && symbols.into_iter().map(Bits).eq(expected));
    }
}

/// One symbol that is received frees two, each of which frees two more, against the direction of a sweep.
#[test]
fn a_queue_that_grows_hands_back_to_the_sweeps() {
    const NODES: u32 = 4095;
    let columns = (1..=NODES).map(|node| {
        let touched = [node, 2 * node, 2 * node + 1].into_iter();
        touched
            .filter(|&node| node <= NODES)
            .map(|node| NODES - node)
            .collect()
    });
    let sent = vec![NODES - 1];
    let code = Code::from_columns(NODES as usize, &columns.chain([sent]).collect_vec());
    let code = code.with_punctured((0..NODES).collect());
    let patterns = Patterns {
        channel: Channel::Bec,
        rate: 0.3.try_into().unwrap(),
        seed: 1,
    };
    let workload = Workload {
        patterns: &patterns,
        frames: 0..64,
        decoders: &[DecoderKind::Bp],
        options: DecoderOptions::default(),
        needed_windows: false,
    };
    compare::<1>(&code, &workload, &reference::draw(&code, &patterns, 0));
}

#[test]
fn erasures_match_the_reference_channels() {
    let cancel = Cancel::new();
    let code = Code::from_columns(1, &vec![vec![0]; 2500]).with_punctured(vec![0, 1024, 1025]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for patterns in (0..12).map(|_| random_patterns(&mut random)) {
        let expected = (3..11)
            .flat_map(|block| reference::draw(&code, &patterns, block))
            .collect_vec();
        for instructions in Instructions::available() {
            let mut frames = Frames::<8>::new(CodeSteps::of(&code), instructions, &cancel);
            frames.receive(&patterns, 3, Bits::ALL).unwrap();
            for (frame, expected) in expected.iter().enumerate() {
                let drawn = frames.symbols.iter().map(|&words| Bits(words).has(frame));
                assert!(
                    drawn.eq(expected.iter().copied()),
                    "{instructions} {patterns:?}"
                );
            }
        }
    }
}

/// On a long chain near its threshold, the decoding waves take many passes and end far apart.
#[test]
fn pooling_slow_frames_changes_no_count() {
    let cancel = Cancel::new();
    let ensemble = Ensemble::from_components(&vec![vec![vec![1, 1]]; 3], 24).unwrap();
    let tail_biting = ensemble.with_tail_biting(true).unwrap();
    let doped = tail_biting.with_known_steps(&[7, 9]).unwrap();
    let settings = LiftSettings {
        size: 48,
        ..LiftSettings::default()
    };
    let codes =
        [ensemble, doped].map(|design| lift(&design, &settings, &cancel).unwrap().into_code());
    let rates = [0.43, 0.45, 0.47].into_iter().cycle();
    for (engine, rate, code) in itertools::izip!(Engine::all(), rates, codes.iter().cycle()) {
        let patterns = Patterns {
            channel: Channel::Bec,
            rate: rate.try_into().unwrap(),
            seed: 1,
        };
        let lanes = engine.lanes();
        let workloads = (0..7).map(|batch| Workload {
            patterns: &patterns,
            frames: batch * lanes..((batch + 1) * lanes).min(7 * lanes - 5),
            decoders: &[DecoderKind::Bp],
            options: DecoderOptions::default(),
            needed_windows: false,
        });
        let workloads = workloads.collect_vec();
        let mut simulator = Simulator::new(code, engine, &cancel);
        let alone = workloads
            .iter()
            .map(|each| simulator.simulate(each).unwrap());
        let alone = alone.collect_vec();
        for first in [0, 5] {
            let mut pooled = Vec::new();
            simulator
                .simulate_each(&workloads[first..], &mut pooled)
                .unwrap();
            assert_eq!(pooled, alone[first..], "{engine:?}");
        }
    }
}

#[test]
fn gathering_copies_whole_frames() {
    const LANES: usize = 256;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (instructions, length, moved) in itertools::iproduct!(
        Instructions::available(),
        [1, 64, 150, 700],
        [0.0, 0.1, 1.0]
    ) {
        // Whole blocks of symbols are empty in one source or in both, and some lanes stay in place.
        let sources: [Vec<[u64; 4]>; 2] = [64, 128].map(|period| {
            let mut symbol = |index| [random.random(), [0; 4]][index / period % 2];
            (0..length).map(&mut symbol).collect()
        });
        let mut parent = |lane| match random.random_bool(moved) {
            true => random.random_range(0..2 * LANES),
            false => lane,
        };
        let parents = (0..LANES).map(&mut parent).collect_vec();
        let mut copies = sources[0].clone();
        gather(instructions, &mut copies, &sources[1], &parents);
        for (symbol, (lane, parent)) in (0..length).cartesian_product(parents.iter().enumerate()) {
            let expected = Bits(sources[parent / LANES][symbol]).has(parent % LANES);
            assert_eq!(Bits(copies[symbol]).has(lane), expected);
        }
    }
}

#[test]
fn long_codes_take_fewer_lanes() {
    let lanes = |symbols, checks| Engine::fitting(symbols, checks, Instructions::best()).lanes();
    assert!(lanes(204_800, 112_640) >= 256);
    assert_eq!(lanes(4_000_000, 0), 256);
    assert_eq!(lanes(4_000_000, 2_000_000), 64);
    assert_eq!(lanes(50_000_000, 0), 64);
}
