//! The optimiser against exhaustive search and the exact solver, and its constraints.

use itertools::{Itertools, iproduct};

use super::curve::FixedPoints;
use super::irregular::doubled;
use super::*;
use crate::analysis::growth::{GrowthKind, growth_rate};
use crate::analysis::rules::Rule;
use crate::analysis::threshold::{ThresholdChannel, ThresholdQuery, threshold};
use crate::code::{Draws, StreamCode, StreamDecoding, random_code};
use crate::ensemble::{Ensemble, Window};
use crate::search::Constraints;
use crate::simulation::Channel;

fn choices(rate: &str, max_degree: usize) -> ShapeChoices {
    let limits = DegreeLimits {
        degrees: 2..=max_degree,
        allows_cycles: false,
    };
    ShapeChoices {
        class: DesignClass::OfRate(rate.parse().unwrap(), limits),
        checks_per_step: None,
        memory: None,
        window: None,
        targets: 1,
        length: None,
        punctured: Vec::new(),
        tail_biting: false,
        stream: false,
        known_steps: Vec::new(),
        delay: None,
    }
}

fn block(rate: &str, checks: usize, max_degree: usize) -> ShapeChoices {
    ShapeChoices {
        checks_per_step: Some(checks),
        memory: Some(0),
        ..choices(rate, max_degree)
    }
}

fn plan(choices: &ShapeChoices, budget: u64) -> Optimisation {
    let point = |delay| OperatingPoint {
        channel: Channel::Bec,
        erasure_rate: 0.3.try_into().unwrap(),
        delay,
        decoding: StreamDecoding::Peeling,
        max_iterations: None,
    };
    Optimisation {
        shapes: choices.shapes(None).unwrap(),
        query: ThresholdQuery::new(Window::Bp),
        operating_point: choices.delay.map(point),
        filters: Constraints::default(),
        min_growth: None,
        start: None,
        listed: 3,
        budget: Some(budget),
        work: Optimisation::DEFAULT_WORK,
        time_limit: None,
        seed: 1,
    }
}

fn leaders(plan: &Optimisation) -> Vec<(Candidate, Option<Threshold>)> {
    let state = optimise(plan, None, &Cancel::new(), |_| ());
    assert_eq!((state.fraction, Some(state.examined)), (1.0, plan.budget));
    state.leaders
}

fn exact(design: &Ensemble, query: &ThresholdQuery) -> f64 {
    threshold(design, query, &Cancel::new()).unwrap().value()
}

/// Whether the columns of degree 2 contain a cycle, from the definition: some of them meet each check
/// an even number of times.
fn has_degree_two_cycle(design: &Ensemble) -> bool {
    let block = design.uncoupled().unwrap();
    let columns = block
        .polynomials()
        .iter()
        .filter(|column| column.edges() == 2);
    let is_even = |set: &Vec<_>, check| {
        set.iter()
            .map(|column: &&crate::ensemble::Polynomial| column.coefficient(check))
            .sum::<u32>()
            % 2
            == 0
    };
    columns.powerset().any(|set| {
        !set.is_empty() && (0..block.checks_per_step()).all(|check| is_even(&set, check))
    })
}

#[test]
fn the_estimate_follows_the_exact_threshold_along_a_random_walk() {
    let cases = [block("1/2", 4, 12), block("3/4", 3, 12), block("1/3", 6, 8)];
    for (choices, channel) in iproduct!(cases, [ThresholdChannel::Bec, ThresholdChannel::Awgn]) {
        let (shape, mut draws) = (choices.shapes(None).unwrap().remove(0), Draws::new(3));
        let query = ThresholdQuery::new(Window::Bp).on(channel);
        let mut design = shape.random_member(&mut draws);
        let mut points = FixedPoints::unknown(channel.with_loss(1.0 - design.rate()), 0.5);
        for _ in 0..12 {
            let expected = exact(&design, &query);
            assert!(
                points
                    .estimate(&design, channel, expected + 0.01, &mut 0)
                    .is_none()
            );
            let (estimate, next) = points
                .estimate(&design, channel, expected - 0.01, &mut 0)
                .unwrap();
            assert!(
                (estimate - expected).abs() < 3e-4,
                "{estimate} is not {expected}: {design:?}"
            );
            points = next;
            let neighbours = std::iter::repeat_with(|| shape.neighbour(&design, false, &mut draws));
            design = neighbours
                .flatten()
                .find(|next| shape.shortfall(next) == 0)
                .unwrap();
        }
    }
}

#[test]
fn it_finds_the_optimum_of_a_family_that_is_small_enough_to_enumerate() {
    let columns = iproduct!(0..=5, 0..=5).filter(|(top, bottom)| (2..=5).contains(&(top + bottom)));
    let matrices = columns.combinations_with_replacement(3).map(|columns| {
        let (top, bottom) = columns.into_iter().unzip();
        Ensemble::from_components(&[vec![top, bottom]], 1).unwrap()
    });
    let has_two_edges = |design: &Ensemble| {
        design.components()[0]
            .iter()
            .all(|row| row.iter().sum::<u32>() >= 2)
    };
    let allowed = matrices.filter(|design| has_two_edges(design) && !has_degree_two_cycle(design));
    let query = ThresholdQuery::new(Window::Bp);
    let best = allowed
        .map(|design| exact(&design, &query))
        .fold(0.0, f64::max);
    let found = leaders(&plan(&block("1/3", 2, 5), 3000));
    assert!(
        (found[0].1.unwrap().value() - best).abs() < 1e-5,
        "{found:?} against {best}"
    );
    assert!(
        found.is_sorted_by(|one, other| one.1.unwrap().value() >= other.1.unwrap().value() - 1e-5)
    );
}

#[test]
fn the_limits_on_degrees_match_their_definitions() {
    let choices = ShapeChoices {
        checks_per_step: Some(3),
        memory: Some(1),
        ..choices("1/2", 4)
    };
    let (shape, mut draws) = (choices.shapes(None).unwrap().remove(0), Draws::new(5));
    let (mut design, mut cycles) = (shape.member.clone(), 0);
    for _ in 0..3000 {
        let Some(next) = shape.neighbour(&design, true, &mut draws) else {
            continue;
        };
        let has_degrees = next
            .polynomials()
            .iter()
            .all(|column| (2..=4).contains(&column.edges()));
        let rows = next.uncoupled().unwrap().components().remove(0);
        let has_checks = rows.iter().all(|row| row.iter().sum::<u32>() >= 2);
        cycles += usize::from(has_degree_two_cycle(&next));
        assert_eq!(
            shape.shortfall(&next) == 0,
            has_degrees && has_checks && !has_degree_two_cycle(&next)
        );
        assert_eq!((next.memory(), next.unterminated_rate()), (1, 0.5));
        if shape.shortfall(&next) == 0 {
            design = next;
        }
    }
    assert!(cycles > 20, "{cycles}");
}

#[test]
fn every_listed_design_meets_the_constraints_and_has_its_exact_threshold() {
    let coupled = ShapeChoices {
        checks_per_step: Some(2),
        memory: Some(2),
        ..choices("1/2", 6)
    };
    let punctured = ShapeChoices {
        punctured: vec![1],
        ..block("1/2", 3, 8)
    };
    let mut plans = [
        plan(&coupled, 800),
        plan(&punctured, 800),
        plan(&block("1/2", 2, 6), 300),
    ];
    plans[0].filters = Constraints {
        rules: vec![Rule::DoubleFirstEdge, Rule::SingleEdge],
        min_span: 5,
        min_threshold: 0.3,
    };
    plans[1].query = plans[1].query.with_max_iterations(40.try_into().ok());
    plans[2].min_growth = Some(0.03);
    for plan in plans {
        let (found, cancel) = (leaders(&plan), Cancel::new());
        assert!(!found.is_empty(), "{plan:?}");
        for (candidate, threshold) in found {
            let scored = plan.assess(&candidate, threshold, 0, &cancel).unwrap();
            let (design, expected) = (
                &scored.ensemble,
                exact(&scored.ensemble, &plan.query_of(candidate.shape)),
            );
            assert!((scored.threshold.value() - expected).abs() < 2e-6 && expected > 0.3);
            assert!(!has_degree_two_cycle(design) && scored.span >= Some(plan.filters.min_span));
            assert!(
                plan.filters
                    .rules
                    .iter()
                    .all(|rule| rule.verdict(design).is_met())
            );
            assert_eq!(
                (design.unterminated_rate(), design.punctured()),
                (0.5, plan.shapes[0].member.punctured())
            );
            if plan.min_growth.is_some() {
                assert!(
                    growth_rate(design, GrowthKind::Distance, &cancel)
                        .unwrap()
                        .value
                        >= plan.min_growth
                );
            }
        }
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let simulated = ShapeChoices {
        delay: Some(120),
        checks_per_step: Some(1),
        ..choices("1/2", 6)
    };
    for plan in [
        plan(&block("1/2", 4, 10), 2000),
        plan(&choices("2/3", 6), 300),
        plan(&simulated, 60),
    ] {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| leaders(&plan))
        };
        assert!(!on(1).is_empty());
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn a_search_that_is_stopped_keeps_the_best_that_it_has_shown() {
    let (plan, cancel) = (plan(&block("1/2", 4, 10), 200_000), Cancel::new());
    let mut shown = Vec::new();
    let state = optimise(&plan, None, &cancel, |state| {
        shown.push(state.leaders[0].1.unwrap().value());
        if shown.len() == 3 {
            cancel.cancel();
        }
    });
    assert!(
        state.fraction < 0.1 && shown.is_sorted() && shown[0] > 0.43,
        "{shown:?}"
    );
    assert_eq!(state.leaders[0].1.unwrap().value(), shown[2]);
}

#[test]
fn a_search_ends_even_if_no_design_can_be_simulated() {
    let mut plan = plan(
        &ShapeChoices {
            delay: Some(120),
            ..block("1/2", 1, 6)
        },
        200,
    );
    // No lift of this size can separate parallel edges.
    plan.shapes[0].lift_size = Some(1);
    let state = optimise(&plan, None, &Cancel::new(), |_| ());
    assert!(state.fraction == 1.0 && state.leaders.is_empty());
}

#[test]
fn a_doubled_design_has_the_same_rate_and_threshold() {
    let mut draws = Draws::new(7);
    for shape in choices("2/3", 8).shapes(None).unwrap().iter().take(4) {
        let (design, query) = (
            shape.random_member(&mut draws),
            ThresholdQuery::new(shape.window),
        );
        let double = doubled(&design, &mut draws).unwrap();
        assert_eq!(double.checks_per_step(), 2 * design.checks_per_step());
        assert_eq!(double.unterminated_rate(), design.unterminated_rate());
        assert!((exact(&double, &query) - exact(&design, &query)).abs() < 2e-6);
    }
}

#[test]
fn every_shape_has_the_rate_and_fits_the_delay() {
    let cases = iproduct!(
        ["1/2", "2/3", "17/21", "1/5"],
        [90, 1200, 10_240, 300_000],
        [false, true],
        [vec![], vec![2]]
    );
    for (rate, delay, stream, punctured) in cases {
        let choices = ShapeChoices {
            delay: Some(delay),
            stream,
            punctured,
            ..choices(rate, 8)
        };
        let DesignClass::OfRate(rate, _) = choices.class else {
            unreachable!()
        };
        for shape in choices.shapes(None).unwrap() {
            let used = shape
                .window
                .delay_symbols(&shape.member, shape.lift_size.unwrap());
            assert!(
                used <= delay && (used > delay * 9 / 10 || delay < 10_000),
                "{shape:?}"
            );
            assert!((shape.member.unterminated_rate() - rate.value()).abs() < 1e-12);
        }
    }
}

#[test]
fn a_stream_of_long_memory_sends_its_data_first_after_any_edits() {
    let choices = ShapeChoices {
        delay: Some(300),
        stream: true,
        ..choices("7/10", 8)
    };
    let (shape, mut draws, cancel) = (
        choices.shapes(None).unwrap().remove(0),
        Draws::new(9),
        Cancel::new(),
    );
    let mut design = shape.member.clone();
    for _ in 0..40 {
        let next = shape.neighbour(&design, false, &mut draws);
        design = next
            .filter(|next| shape.shortfall(next) == 0)
            .unwrap_or(design);
        let stream =
            StreamCode::new(&random_code(&design, 1, 1, &cancel).unwrap(), &cancel).unwrap();
        assert!(
            (0..stream.symbols() as u64).all(|symbol| stream.is_data(symbol) == (symbol % 10 < 7))
        );
    }
    assert_ne!(design, shape.member);
}
