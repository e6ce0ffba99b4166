//! Designs that are hard for the solver: waves with long tails, and messages very close to 1.

use super::{iterate, solve};
use crate::analysis::exit::map_bound;
use crate::analysis::stopping::samples::ensemble;
use crate::analysis::threshold::continuation::{FailureBound, FixedPoint, follow_branch};
use crate::analysis::threshold::descent::{DescentEnd, StateDescent};
use crate::analysis::threshold::front::critical_fronts;
use crate::analysis::threshold::reference::Flooding;
use crate::analysis::threshold::subgraph::{ChainStep, Subgraph};
use crate::analysis::threshold::system::EvolutionSystem;
use crate::analysis::threshold::{ThresholdChannel, ThresholdQuery, trial};
use crate::ensemble::{Ensemble, Window};
use crate::support::{Cancel, Meter};

/// Chains with nodes of degree 2, whose waves leave long tails.
fn long_tails() -> [Ensemble; 4] {
    [
        "x+x^2+x^3+x^5; 2+x^2+3x^4; x+x^3; 2+x+x^2",
        "1+2x+x^2+2x^3; 4+x+x^2; 3x+x^2+x^3; 1+x^2",
        "x+x^2+4x^3; x+x^3; 1+x+x^3",
        "1+x+x^2+x^5; x+x^5; 2x^2+3x^3+x^5; x^4+x^5; 1+2x^2+2x^5",
    ]
    .map(|polynomials| ensemble(polynomials, 2, 50))
}

/// A descent from the top, with no wave argument. Returns it with its last state, and how it ended.
fn descend(
    design: &Ensemble,
    subgraph: &Subgraph,
    erasure_rate: f64,
) -> (StateDescent, Vec<f64>, DescentEnd) {
    let (step, cancel) = (ChainStep::of(design, ThresholdChannel::Bec), Cancel::new());
    let meter = &mut Meter::unlimited(&cancel);
    let mut descent = StateDescent::new(EvolutionSystem::of(&step, subgraph, meter).unwrap());
    let mut state = descent.system.graph.top(erasure_rate);
    let end = descent.run(&mut state, erasure_rate, meter).unwrap();
    (descent, state, end)
}

#[test]
fn skipping_the_travel_of_a_wave_saves_work_and_changes_no_threshold() {
    let query = ThresholdQuery::new(Window::Bp);
    let doped = long_tails().map(|design| design.with_known_steps(&[3]).unwrap());
    for design in long_tails().iter().chain(&doped[..2]) {
        let found = trial(design, &query, 0.0, 3_000_000, &Cancel::new())
            .unwrap()
            .threshold
            .unwrap();
        assert!(found.is_narrow(), "{design:?}: {found:?}");
        let subgraph = Subgraph::of(design, &query).unwrap();
        assert_eq!(
            descend(design, &subgraph, found.lower()).2,
            DescentEnd::Decoded
        );
        assert_eq!(
            descend(design, &subgraph, found.upper() + 1e-8).2,
            DescentEnd::Stuck
        );
    }
}

#[test]
fn a_front_proves_that_it_moves_below_the_threshold_and_not_above() {
    let cancel = Cancel::new();
    let meter = &mut Meter::unlimited(&cancel);
    for design in &long_tails()[..2] {
        let (step, chain) = (
            ChainStep::of(design, ThresholdChannel::Bec),
            Subgraph::Chain(50),
        );
        let threshold = solve(design, &ThresholdQuery::new(Window::Bp));
        let (below, above) = (threshold.lower(), threshold.upper() + 1e-6);
        let (mut descent, stuck, _) = descend(design, &chain, above);
        let (system, newton) = (&descent.system, descent.newton.as_mut().unwrap());
        let start = FixedPoint::at(system, newton, &stuck, above, meter)
            .unwrap()
            .unwrap();
        let bound = &mut FailureBound::at(system, &stuck, above);
        let fold = follow_branch(system, newton, start, bound, 1e-7, meter).unwrap();
        let fronts = critical_fronts((system, &step), newton, fold, bound, 1e-7, meter).unwrap();
        assert!(bound.erasure_rate >= below);

        let plateau = |rate| descend(design, &Subgraph::Uncoupled, rate).1;
        let front = fronts[0]
            .placed(44, &plateau(below), below, meter)
            .unwrap()
            .unwrap();
        let uncoupled = descend(design, &Subgraph::Uncoupled, below).0.system.graph;
        let mut level = vec![0.0; step.edges()];
        for _ in 0..1000 {
            let next = iterate(&uncoupled, &level, below).to_check;
            level = next.iter().map(|x| x + 1e-5).collect();
        }
        for (rate, moves) in [(below, true), (above, false)] {
            assert_eq!(
                front.crosses(&level, &plateau(rate), rate, meter),
                Ok(moves)
            );
            assert_eq!(
                front
                    .arrives(&plateau(rate), rate, meter)
                    .unwrap()
                    .is_some(),
                moves
            );
        }
    }
}

#[test]
fn flooding_confirms_thresholds_that_depend_on_a_tiny_complement() {
    let query = ThresholdQuery::new(Window::Bp);
    for (polynomials, punctured, margins) in [
        ("x+2x^3; 1+x+x^2+x^3; 1+2x+x^2", 0, [1e-3, 1e-3]),
        ("x+x^2+x^3; 2+x+x^2+x^3; 2x+x^3", 2, [2e-4, 2e-3]),
    ] {
        let design = ensemble(polynomials, 2, 50)
            .with_punctured(&[punctured])
            .unwrap();
        let found = trial(&design, &query, 0.0, 50_000_000, &Cancel::new())
            .unwrap()
            .threshold
            .unwrap();
        assert!(found.is_narrow(), "{polynomials}: {found:?}");
        let mut flooding = Flooding::new(&design, &query);
        assert_eq!(
            flooding.decodes(found.lower() - margins[0], 100_000),
            Some(true)
        );
        assert_eq!(
            flooding.decodes(found.upper() + margins[1], 100_000),
            Some(false)
        );
    }
}

#[test]
fn the_work_for_a_very_long_chain_does_not_grow_with_its_length() {
    let arja = ensemble("1; 2+x+2x^4+x^5; x+x^2+x^5; x+x^5; 2x^2+x^4", 3, 10)
        .with_punctured(&[1])
        .unwrap();
    for design in [&arja, &long_tails()[0]] {
        let [shorter, longer] = [1000, 10_000].map(|length| {
            let (chain, query) = (
                design.with_length(length).unwrap(),
                ThresholdQuery::new(Window::Bp),
            );
            trial(&chain, &query, 0.0, 100_000_000, &Cancel::new()).unwrap()
        });
        assert!(longer.threshold.unwrap().is_narrow());
        assert_eq!(shorter.work, longer.work, "{design:?}");
    }
}

#[test]
fn the_map_bound_is_tight_where_the_exit_curve_has_no_jump() {
    // The curve falls to 0 at the stability limit, so BP and MAP decoding have the same threshold.
    let design = ensemble("x+x^9; x+x^9; x+2x^4+2x^5+x^9; 2x", 2, 20);
    let bp = solve(
        &design.uncoupled().unwrap(),
        &ThresholdQuery::new(Window::Bp),
    );
    let bound = map_bound(&design, &Cancel::new()).unwrap().unwrap();
    assert!(
        (bp.lower()..bp.upper() + 1e-4).contains(&bound),
        "{bound} for {bp:?}"
    );
}
