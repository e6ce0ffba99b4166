//! Estimates against exact enumeration, planted stopping sets and known values.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};

use super::estimate::{WithheldReason, estimate};
use super::fronts::Fronts;
use super::marks::{LANES, MarkovChannel, Marks, Random};
use super::population::Population;
use super::sets::KnownSets;
use super::splitting::{MIN_CER, SplittingMethod, SplittingProblem, SplittingRun, SplittingSample};
use crate::code::floor::reference::tanner_code;
use crate::code::{Code, LiftMethod, LiftSettings, lift};
use crate::ensemble::{DecodingWindow, Ensemble, Window};
use crate::simulation::channel::Channel;
use crate::simulation::decoder::DecoderOptions;
use crate::simulation::reference;
use crate::simulation::sliced::{Bits, Instructions, LossCounter};
use crate::simulation::statistics::{MeasuredRate, MeasuredRates};
use crate::support::Cancel;

fn random_lift(components: &[[u32; 2]], length: usize, size: usize) -> Code {
    let components = components
        .iter()
        .map(|row| vec![row.to_vec()])
        .collect_vec();
    let ensemble = Ensemble::from_components(&components, length).unwrap();
    let settings = LiftSettings {
        size,
        method: LiftMethod::Random,
        ..LiftSettings::default()
    };
    lift(&ensemble, &settings, &Cancel::new())
        .unwrap()
        .into_code()
}

/// The BEC, or the Gilbert-Elliott channel with this mean burst.
fn markov(rate: f64, burst: Option<f64>) -> MarkovChannel {
    let channel = burst.map_or(Channel::Bec, |burst_length| Channel::Gec { burst_length });
    MarkovChannel::of(&channel, rate.try_into().unwrap()).unwrap()
}

/// The probability of a pattern of sent symbols, from the definition of the channel.
fn probability(pattern: &[bool], rate: f64, burst: Option<f64>) -> f64 {
    let erasure = |previous: Option<bool>| match (previous, burst) {
        (Some(true), Some(burst)) => 1.0 - 1.0 / burst,
        (Some(false), Some(burst)) => rate / (burst * (1.0 - rate)),
        _ => rate,
    };
    let factor = |position: usize| {
        let erasure = erasure(position.checked_sub(1).map(|position| pattern[position]));
        if pattern[position] {
            erasure
        } else {
            1.0 - erasure
        }
    };
    (0..pattern.len()).map(factor).product()
}

fn patterns(length: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << length).map(move |bits| {
        (0..length)
            .map(|position| bits >> position & 1 == 1)
            .collect()
    })
}

/// Every failing pattern, with the number of symbols that the reference decoder loses.
fn failures(code: &Code, window: Window) -> Vec<(Vec<bool>, usize)> {
    let loss = |pattern: Vec<bool>| {
        let mut erased = vec![true; code.symbols()];
        for (symbol, &bit) in code.sent().zip(&pattern) {
            erased[symbol as usize] = bit;
        }
        let outcome = reference::decode(code, &erased, window.into(), &DecoderOptions::default());
        (!outcome.lost.is_empty()).then_some((pattern, outcome.lost.len()))
    };
    patterns(code.sent_symbols()).filter_map(loss).collect()
}

/// The estimates at `channels`, from `runs` runs of `seed`.
fn estimates(
    problem: SplittingProblem,
    channels: &[MarkovChannel],
    seed: u64,
    runs: u64,
) -> Vec<MeasuredRates> {
    estimates_by(None, problem, channels, seed, runs)
}

/// The same with a `method` in place of the one that suits the length of the code.
fn estimates_by(
    method: Option<SplittingMethod>,
    problem: SplittingProblem,
    channels: &[MarkovChannel],
    seed: u64,
    runs: u64,
) -> Vec<MeasuredRates> {
    let cancel = Cancel::new();
    let mut samples = vec![Vec::new(); channels.len()];
    for index in 0..runs {
        let mut run = SplittingRun::new(problem, seed, index, MIN_CER, &cancel);
        run.method = method.unwrap_or(run.method);
        for (samples, &channel) in samples.iter_mut().zip(channels) {
            samples.push(run.visit(channel).unwrap());
        }
    }
    samples
        .iter()
        .map(|samples| estimate(samples, MIN_CER).unwrap())
        .collect()
}

fn problem<'a>(code: &'a Code, window: Window, sets: &'a KnownSets) -> SplittingProblem<'a> {
    SplittingProblem {
        code,
        window: DecodingWindow::new(window, 1).unwrap(),
        sets,
    }
}

/// Twice the width of a 95% interval leaves room for hundreds of comparisons.
#[track_caller]
fn assert_agrees(rate: MeasuredRate, truth: f64, widest: f64) {
    let (low, high) = (
        rate.low.powi(2) / rate.value,
        rate.high.powi(2) / rate.value,
    );
    assert!(
        (low * 0.999..=high * 1.001).contains(&truth),
        "{truth:e} is not {rate:?}"
    );
    assert!(
        rate.high <= widest * rate.value,
        "{rate:?} is too wide to test anything"
    );
}

#[test]
fn tiny_codes_agree_with_enumeration_whatever_sets_are_known() {
    let chain = random_lift(&[[1, 2], [1, 0]], 3, 2);
    let block = random_lift(&[[3, 3]], 1, 7).with_punctured(vec![0, 9]);
    for (code, window) in [
        (&chain, Window::Steps(2)),
        (&chain, Window::Bp),
        (&block, Window::Bp),
    ] {
        let failures = failures(code, window);
        let found = KnownSets::search(
            code,
            DecodingWindow::new(window, 1).unwrap(),
            1_000_000,
            &Cancel::new(),
        )
        .unwrap();
        assert!(found.summary().count > 0);
        // Sets that overlap, repeat, contain punctured symbols, or are not stopping sets at all.
        let arbitrary = KnownSets::new(
            code,
            [
                vec![0, 1, 2, 3],
                vec![1, 2, 3],
                vec![1, 2, 3],
                vec![4, 8, 9, 11],
            ],
        );
        let lists = [KnownSets::default(), found, arbitrary];
        let variants = [
            (None, None),
            (Some(3.0), None),
            (None, Some(SplittingMethod::Guided)),
        ];
        for (sets, (burst, method)) in lists.iter().cartesian_product(variants) {
            let rates = [0.1, 0.003];
            let channels = rates.map(|rate| markov(rate, burst));
            let estimated = estimates_by(method, problem(code, window, sets), &channels, 1, 16);
            for (rate, estimated) in rates.into_iter().zip(estimated) {
                let (mut cer, mut ser) = (0.0, 0.0);
                for (pattern, lost) in &failures {
                    let probability = probability(pattern, rate, burst);
                    cer += probability;
                    ser += probability * *lost as f64 / code.symbols() as f64;
                }
                assert_agrees(estimated.cer, cer, 1.6);
                assert_agrees(estimated.ser, ser, 1.6);
            }
        }
    }
}

/// The sparing of a tiny code varies wildly from frame to frame, so a wrong weight would show.
#[test]
fn frames_thinned_around_their_fronts_have_the_weights_of_the_better_channel() {
    const BATCHES: usize = 300;
    let (cancel, rate) = (Cancel::new(), 0.4);
    let channels = (markov(0.6, None), markov(rate, None));
    let chain = random_lift(&[[1, 2], [1, 0]], 3, 2);
    let punctured = chain.clone().with_punctured(vec![1, 6]);
    let block = random_lift(&[[3, 3]], 1, 6);
    for (code, window) in [
        (&chain, Window::Steps(2)),
        (&punctured, Window::Bp),
        (&block, Window::Bp),
    ] {
        let decoding = DecodingWindow::new(window, 1).unwrap();
        let mut decoder = LossCounter::new(code, decoding, Instructions::best(), &cancel);
        let fronts = Fronts::new(code, decoding, Instructions::best());
        let mut frames = Population::new(code, channels.0, true);
        let (mut random, mut cers, mut losses) = (Random::seed_from_u64(1), vec![], vec![]);
        for _ in 0..BATCHES {
            frames.marks.draw(channels.0, &mut random);
            frames.weights = [1.0 / LANES as f64; LANES];
            frames.decode(&mut decoder).unwrap();
            frames.redraw_loose(code, channels.0, &mut random);
            let thinning = frames.thin(channels, fronts.as_ref(), &mut decoder, &mut random);
            assert!(thinning.unwrap().unwrap().has_spared_most());
            cers.push(frames.cer());
            losses.push(frames.mean_loss());
        }
        let failures = failures(code, window);
        let weighted = || {
            (failures.iter())
                .map(|(pattern, lost)| (probability(pattern, rate, None), *lost as f64))
        };
        assert_agrees(
            MeasuredRate::mean_of(&cers),
            weighted().map(|pair| pair.0).sum(),
            1.02,
        );
        let symbols = code.symbols() as f64;
        let sers = losses.iter().map(|loss| loss / symbols).collect_vec();
        let ser = weighted()
            .map(|(probability, lost)| probability * lost / symbols)
            .sum();
        assert_agrees(MeasuredRate::mean_of(&sers), ser, 1.02);
    }
}

#[test]
fn redrawing_loose_symbols_keeps_the_residual_exact() {
    let (cancel, channel) = (Cancel::new(), markov(0.52, None));
    let code = random_lift(&[[2, 2], [0, 1], [1, 0]], 6, 20).with_punctured(vec![0, 77, 78, 239]);
    let mut random = Random::seed_from_u64(1);
    for (window, targets) in [
        (Window::Bp, 1),
        (Window::Steps(3), 1),
        (Window::Steps(4), 2),
    ] {
        let window = DecodingWindow::new(window, targets).unwrap();
        let mut decoder = LossCounter::new(&code, window, Instructions::best(), &cancel);
        let mut marks = Marks::new(code.sent_symbols(), channel, Instructions::best());
        marks.draw(channel, &mut random);
        decoder.decode(marks.erasures(), None).unwrap();
        let mut residual = decoder.residual().to_vec();
        marks.redraw_loose(&code, &mut residual, channel, &mut random);
        assert_ne!(residual, decoder.residual());
        decoder.decode(marks.erasures(), None).unwrap();
        assert_eq!(residual, decoder.residual());
    }
}

#[test]
fn frames_drawn_around_a_set_have_the_conditional_distribution() {
    const BATCHES: usize = 100;
    let (rate, burst, positions) = (0.3, Some(2.5), [1, 4]);
    let channel = markov(rate, burst);
    let mut random = Random::seed_from_u64(1);
    let mut marks = Marks::new(6, channel, Instructions::best());
    let mut frames = Vec::new();
    for _ in 0..BATCHES {
        marks.draw(channel, &mut random);
        (0..LANES).for_each(|lane| marks.erase(lane, &positions, channel, &mut random));
        let mut erased = [[0; 4]; 6];
        marks.erasures()(&mut erased);
        frames.extend((0..LANES).map(|lane| erased.map(|bits| Bits(bits).has(lane)).to_vec()));
    }
    let seen = frames.into_iter().counts();
    let holding = patterns(6)
        .filter(|pattern| pattern[1] && pattern[4])
        .collect_vec();
    let total: f64 = holding
        .iter()
        .map(|pattern| probability(pattern, rate, burst))
        .sum();
    assert!((channel.probability_of(&positions) / total - 1.0).abs() < 1e-12);
    assert_eq!(seen.len(), holding.len());
    for pattern in holding {
        let expected = probability(&pattern, rate, burst) / total * (BATCHES * LANES) as f64;
        assert!((seen[&pattern] as f64 - expected).abs() < 4.0 * expected.sqrt());
    }
}

/// The first value was counted, with 937 errors. The others are from a separate implementation.
#[test]
fn tanners_code_has_its_known_error_rates() {
    let (code, sets) = (tanner_code(), KnownSets::default());
    let channels = [0.3, 0.2].map(|rate| markov(rate, None));
    let estimated = estimates(problem(&code, Window::Bp, &sets), &channels, 1, 48);
    assert_agrees(estimated[0].cer, 9.4e-6, 1.2);
    assert_agrees(estimated[1].cer, 5.3e-10, 1.7);
}

#[test]
fn a_descent_may_start_anywhere_above_the_waterfall() {
    let (code, sets) = (tanner_code(), KnownSets::default());
    for rates in [&[0.99, 0.3][..], &[0.7, 0.69, 0.3], &[0.5, 0.499_999, 0.3]] {
        let channels = rates.iter().map(|&rate| markov(rate, None)).collect_vec();
        let estimated = estimates(problem(&code, Window::Bp, &sets), &channels, 1, 4);
        assert_agrees(estimated[rates.len() - 1].cer, 9.4e-6, 3.0);
    }
}

#[test]
fn a_planted_stopping_set_sets_the_floor() {
    // Eight more symbols, each on three of twelve checks that they all meet twice: the cube.
    let host = random_lift(&[[5, 5]], 1, 400);
    let mut columns = host.by_symbol().lists().map(<[u32]>::to_vec).collect_vec();
    for corner in 0..8u32 {
        let edge = |axis: u32| 13 * (8 * axis + (corner & !(1 << axis)));
        columns.insert(90 * corner as usize, (0..3).map(edge).collect());
    }
    let code = Code::from_columns(host.checks(), &columns);
    let sets = KnownSets::search(&code, DecodingWindow::BP, 20_000_000, &Cancel::new()).unwrap();
    assert_eq!(sets.summary().smallest, Some(8));
    let rates = [0.2, 0.02];
    let channels = rates.map(|rate| markov(rate, None));
    let estimated = estimates(problem(&code, Window::Bp, &sets), &channels, 1, 4);
    for (rate, estimated) in rates.into_iter().zip(estimated) {
        assert!(
            (estimated.cer.value / rate.powi(8) - 1.0).abs() < 0.03,
            "{estimated:?}"
        );
    }
}

#[test]
fn intervals_cover_the_exact_value_about_as_often_as_they_claim() {
    let (code, sets) = (random_lift(&[[3, 3]], 1, 6), KnownSets::default());
    let failures = failures(&code, Window::Bp);
    let truth: f64 = failures
        .iter()
        .map(|(pattern, _)| probability(pattern, 0.05, None))
        .sum();
    let covers = |&seed: &u64| {
        let cer = estimates(
            problem(&code, Window::Bp, &sets),
            &[markov(0.05, None)],
            seed,
            4,
        )[0]
        .cer;
        (cer.low..=cer.high).contains(&truth)
    };
    assert!((88..=99).contains(&(0..100).filter(covers).count()));
}

/// As in an error floor: most runs give the rate of the known sets, and one in `period` gives more.
#[test]
fn intervals_cover_the_mean_of_runs_that_are_seldom_high() {
    let mut random = Random::seed_from_u64(1);
    for (runs, period) in [4, 16, 64].into_iter().cartesian_product([10, 50, 1000]) {
        let truth = 1e-9 * (1.0 + 0.5 / f64::from(period));
        let mut covers = || {
            let sample = |_| {
                let cer = if random.random_ratio(1, period) {
                    1.5e-9
                } else {
                    1e-9
                };
                SplittingSample {
                    cer,
                    ser: cer,
                    cut_short: false,
                }
            };
            let rates = estimate(&(0..runs).map(sample).collect_vec(), MIN_CER).unwrap();
            [rates.cer, rates.ser]
                .iter()
                .all(|rate| (rate.low..=rate.high).contains(&truth))
        };
        let covered = (0..200).filter(|_| covers()).count();
        assert!(
            covered >= 190,
            "{covered} with {runs} runs, one in {period}"
        );
    }
}

#[test]
fn runs_that_are_few_or_disagree_give_no_number() {
    let samples = |cers: &[f64], cut_short| {
        let sample = |&cer| SplittingSample {
            cer,
            ser: cer / 10.0,
            cut_short,
        };
        estimate(&cers.iter().map(sample).collect_vec(), 1e-15)
    };
    assert_eq!(samples(&[1e-9; 3], false), Err(WithheldReason::TooFewRuns));
    assert_eq!(
        samples(&[1e-9, 1e-9, 1e-9, 1e-7], false),
        Err(WithheldReason::HighVariance)
    );
    assert_eq!(samples(&[0.0; 4], false), Err(WithheldReason::HighVariance));
    assert_eq!(
        samples(&[9e-16; 4], true).unwrap().cer,
        MeasuredRate::at_most(1e-15)
    );
}
