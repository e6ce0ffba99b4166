//! The fast solver against plain methods, on seeded random designs of every kind.

use protograph_designer::internals::analysis::threshold::{
    Evolution, EvolutionStatus, ThresholdQuery, decodes, plain_threshold,
};
use protograph_designer::{Cancel, Ensemble, Polynomial, Window};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{query, solve};

/// The column degrees that one design draws from.
const DEGREES: [&[u32]; 6] = [
    &[3],
    &[3, 4, 5, 6],
    &[2, 3],
    &[2, 2, 3, 9, 14],
    &[1, 2, 3, 4],
    &[1, 3, 4, 5, 7],
];

/// A design of up to `longest` steps with a query. Edges fall anywhere, which makes gaps and late
/// starts. Some designs are block codes, and some use only even powers and so fall apart.
fn case(seed: u64, longest: usize) -> (Ensemble, ThresholdQuery) {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    loop {
        let checks = *[1, 1, 1, 2, 2, 3].choose(random).unwrap();
        let powers = checks * random.random_range(1..=4);
        let stride = if random.random_ratio(1, 6) { 2 } else { 1 };
        let degrees = DEGREES.choose(random).unwrap();
        let mut polynomials = Vec::new();
        for _ in 0..random.random_range(checks..=2 * checks + 1) {
            let mut coefficients = vec![0; powers * stride];
            for _ in 0..*degrees.choose(random).unwrap() {
                coefficients[stride * random.random_range(0..powers)] += 1;
            }
            polynomials.push(Polynomial::from_coefficients(coefficients).unwrap());
        }
        if random.random_ratio(1, 3) {
            polynomials.push(polynomials[0].clone());
        }
        let Ok(ensemble) = Ensemble::new(polynomials, checks, random.random_range(1..=longest))
        else {
            continue;
        };
        let sizes = ensemble.memory() + 1..ensemble.length();
        if sizes.is_empty() || random.random_ratio(1, 3) {
            return (ensemble, ThresholdQuery::new(Window::Bp));
        }
        let size = random.random_range(sizes);
        let targets = if random.random_ratio(1, 3) {
            random.random_range(1..=size)
        } else {
            1
        };
        let delta = *[0.0, 1e-2, 1e-6, 1e-12, 1e-18, 1e-30]
            .choose(random)
            .unwrap();
        return (ensemble, query(Window::Steps(size), delta, targets));
    }
}

/// Flooding as a textbook has it, with a message for every single edge of the base matrix. Returns
/// the worst posterior of each step.
fn textbook_profile(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    rate: f64,
    iterations: u64,
) -> Vec<f64> {
    let (height, width) = (ensemble.checks_per_step(), ensemble.columns_per_step());
    let (left, steps, check_steps) = match query.window {
        Window::Steps(size) => (ensemble.memory(), size, size),
        Window::Bp => (0, ensemble.length(), ensemble.length() + ensemble.memory()),
    };
    let chain = ensemble.with_length(left + steps).unwrap();
    let mut edges = Vec::new();
    for row in left * height..(left + check_steps) * height {
        for column in 0..chain.columns() {
            edges.extend((0..chain.entry(row, column)).map(|_| (row, column)));
        }
    }
    let all = 0..edges.len();
    let mut replies = vec![1.0; edges.len()];
    for _ in 0..iterations {
        let send = |edge: usize| {
            let others = all
                .clone()
                .filter(|&other| other != edge && edges[other].1 == edges[edge].1);
            if edges[edge].1 < left * width {
                query.delta.get()
            } else {
                others.fold(rate, |product, other| product * replies[other])
            }
        };
        let sent: Vec<f64> = all.clone().map(send).collect();
        let reply = |edge: usize| {
            let others = all
                .clone()
                .filter(|&other| other != edge && edges[other].0 == edges[edge].0);
            others.fold(0.0, |any, other| any + sent[other] - any * sent[other])
        };
        replies = all.clone().map(reply).collect();
    }
    let mut posteriors = vec![rate; chain.columns()];
    for (&(_, column), reply) in edges.iter().zip(&replies) {
        posteriors[column] *= reply;
    }
    let steps = posteriors.chunks(width).skip(left);
    steps
        .map(|step| step.iter().copied().fold(0.0, f64::max))
        .collect()
}

fn flood(ensemble: &Ensemble, query: &ThresholdQuery, rate: f64, iterations: u64) -> Evolution {
    let cancel = Cancel::new();
    let mut evolution = Evolution::new(ensemble, query, rate.try_into().unwrap(), &cancel).unwrap();
    evolution.advance(iterations, &cancel).unwrap();
    evolution
}

#[test]
fn flooding_matches_the_textbook() {
    for seed in 0..200 {
        let (ensemble, query) = case(seed, 8);
        let evolution = flood(&ensemble, &query, 0.4, seed % 7);
        let expected = textbook_profile(&ensemble, &query, 0.4, evolution.iterations());
        assert_eq!(evolution.profile().len(), expected.len());
        for (found, expected) in evolution.profile().into_iter().zip(expected) {
            assert!(
                (found - expected).abs() <= 1e-10 * expected + 1e-90,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn thresholds_match_plain_bisection() {
    for seed in 1000..1060 {
        let (ensemble, query) = case(seed, 6);
        let fast = solve(&ensemble, &query);
        let plain = plain_threshold(&ensemble, &query, 3e-5, &Cancel::new()).unwrap();
        let overlap = plain.lower() <= fast.upper() && fast.lower() <= plain.upper();
        assert!(overlap, "seed {seed}: {fast:?} against {plain:?}");
    }
}

/// Floods just outside each end of the interval, as near as `iterations` suffice to decide.
/// Returns how many ends were confirmed at the first of the `margins`.
fn confirm_by_flooding(seed: u64, longest: usize, margins: &[f64], iterations: u64) -> usize {
    let (ensemble, query) = case(seed, longest);
    let found = solve(&ensemble, &query);
    assert!(
        found.upper() - found.lower() <= 1e-6,
        "seed {seed}: {found:?}"
    );
    let ends = [
        (found.lower(), -1.0, EvolutionStatus::Decoded),
        (found.upper(), 1.0, EvolutionStatus::Stalled),
    ];
    let confirmed_at_once = |&(end, side, expected): &(f64, f64, EvolutionStatus)| {
        let decided = margins.iter().position(|margin| {
            let rate = end + side * margin;
            if rate <= 0.0 || rate >= 1.0 {
                return true;
            }
            let status = flood(&ensemble, &query, rate, iterations).status();
            assert!(
                [expected, EvolutionStatus::Running].contains(&status),
                "seed {seed}: {found:?} at {rate}"
            );
            status == expected
        });
        decided == Some(0)
    };
    ends.iter().filter(|end| confirmed_at_once(end)).count()
}

#[test]
fn flooding_confirms_both_ends_of_the_interval() {
    let confirm = |seed| confirm_by_flooding(seed, 12, &[3e-6, 1e-4, 1e-2], 5000);
    let confirmed: usize = (2000..2500).map(confirm).sum();
    assert!(
        confirmed > 700,
        "only {confirmed} of 1000 ends were decided"
    );
}

#[test]
fn flooding_confirms_long_chains_and_wide_windows() {
    let confirm = |seed| confirm_by_flooding(seed, 120, &[1e-3, 2e-2], 8000);
    let confirmed: usize = (3000..3050).map(confirm).sum();
    assert!(confirmed > 60, "only {confirmed} of 100 ends were decided");
}

/// Just above a threshold, only a narrow range of states is stuck. A leap must not pass over it.
#[test]
fn a_single_trial_agrees_with_the_threshold() {
    for seed in 4000..5000 {
        let (ensemble, query) = case(seed, 14);
        let found = solve(&ensemble, &query);
        let trial = |rate| decodes(&ensemble, &query, rate, &Cancel::new()).unwrap();
        for margin in [1e-8, 1e-5, 1e-2] {
            assert!(
                !trial(found.upper() + margin),
                "seed {seed}, {margin} above"
            );
            assert!(trial(found.lower() - margin), "seed {seed}, {margin} below");
        }
    }
}
