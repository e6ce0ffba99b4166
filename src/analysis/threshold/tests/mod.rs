//! Tests of the solver's internal parts. `tests/suite/thresholds/` tests the public functions.

mod hard;
mod interface;
mod random;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::graph::{MessageGraph, Messages};
use super::jacobian::Jacobian;
use super::reference::Flooding;
use super::solver::{BUDGET, ThresholdSolver};
use super::subgraph::{ChainStep, Stretch, Subgraph};
use super::{
    Evolution, EvolutionStatus, Remark, Threshold, ThresholdChannel, ThresholdQuery, threshold,
};
use crate::analysis::stopping::samples::{C1, C2, ensemble, general_ensembles};
use crate::ensemble::{Ensemble, Window};
use crate::support::Cancel;

fn query(window: Window, delta: f64, targets: usize) -> ThresholdQuery {
    ThresholdQuery::new(window)
        .with_delta(delta.try_into().unwrap())
        .with_targets(targets)
}

fn solve(ensemble: &Ensemble, query: &ThresholdQuery) -> Threshold {
    threshold(ensemble, query, &Cancel::new()).unwrap()
}

fn punctured_step(polynomials: &str, checks_per_step: usize, punctured: &[usize]) -> ChainStep {
    let design = ensemble(polynomials, checks_per_step, 1).with_punctured(punctured);
    ChainStep::of(&design.unwrap(), ThresholdChannel::Bec)
}

fn step(polynomials: &str, checks_per_step: usize) -> ChainStep {
    punctured_step(polynomials, checks_per_step, &[])
}

fn iterate(graph: &MessageGraph, state: &[f64], erasure_rate: f64) -> Messages {
    let mut messages = Messages::new(graph);
    graph
        .iterate(state, erasure_rate, &mut messages, &Cancel::new())
        .unwrap();
    messages
}

#[test]
fn the_reduced_linear_system_matches_finite_differences() {
    let cancel = Cancel::new();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let steps = [
        step(C2, 1),
        step(C1, 1),
        step("1 + x^3; x; 3 + x^2 + x^5; 1 + x + x^4; 1 + x + x^4", 2),
        punctured_step(
            "1 + x^3; 2 + x + x^2; 1 + x + x^4; x + x^2; x^3",
            3,
            &[1, 3, 4],
        ),
        punctured_step("x + 2x^3; 1 + x + x^2 + x^3; 1 + 2x + x^2", 2, &[0]),
    ];
    for step in &steps {
        let graphs = [
            MessageGraph::of(step, &Subgraph::Chain(7), &cancel),
            MessageGraph::of(
                step,
                &Subgraph::Stretches(vec![Stretch { steps: 6, gap: 1 }]),
                &cancel,
            ),
            MessageGraph::window(step, 4, |_| 1e-3, &cancel),
            MessageGraph::uncoupled(step, &cancel),
        ];
        for mut graph in graphs.map(Result::unwrap) {
            if graph.needs_warp {
                let punctured = (0..graph.edges.len()).filter(|&edge| graph.edges[edge].punctured);
                (graph.is_warped, graph.seeded) = (true, punctured.collect());
            }
            let (erasure_rate, shift, nudge) = (0.4, 1.3, 1e-6);
            let mut state = graph.top(erasure_rate);
            // Warped messages settle only when the iterations reach them from the ends of the chain.
            for _ in 0..if graph.is_warped { 12 } else { 3 } {
                state = iterate(&graph, &state, erasure_rate).to_check;
            }
            let messages = iterate(&graph, &state, erasure_rate);
            let wanted: Vec<[f64; 2]> = state
                .iter()
                .map(|x| x * (1.0 - x))
                .map(|x| [x * random.random::<f64>(), -x])
                .collect();
            let mut solved = wanted.clone();
            let mut jacobian = Jacobian::new(&graph).unwrap();
            jacobian
                .factor(&graph, &state, &messages, shift, &cancel)
                .unwrap();
            jacobian.solve(&graph, &mut solved, &cancel).unwrap();
            for side in 0..2 {
                let [up, down] = [nudge, -nudge].map(|by| {
                    let moved = state.iter().zip(&solved).map(|(x, d)| x + by * d[side]);
                    iterate(&graph, &moved.collect::<Vec<_>>(), erasure_rate).to_check
                });
                for edge in 0..state.len() {
                    let found =
                        shift * solved[edge][side] - (up[edge] - down[edge]) / (2.0 * nudge);
                    assert!(
                        (found - wanted[edge][side]).abs() < 1e-7,
                        "{step:?}, edge {edge}"
                    );
                }
            }
        }
    }
}

#[test]
fn flooding_on_complements_is_flooding() {
    let cancel = Cancel::new();
    for design in general_ensembles(1, 200) {
        for channel in [ThresholdChannel::Bec, ThresholdChannel::Awgn] {
            let step = ChainStep::of(&design, channel);
            let graph = MessageGraph::window(&step, 5, |_| 0.01, &cancel).unwrap();
            let mut state = graph.top(0.3);
            let mut known: Vec<f64> = state.iter().map(|x| 1.0 - x).collect();
            for _ in 0..4 {
                state = iterate(&graph, &state, 0.3).to_check;
                graph.iterate_complement(&mut known, 0.3, &cancel).unwrap();
            }
            let mut pairs = state.iter().zip(&known);
            assert!(pairs.all(|(x, q)| (x + q - 1.0).abs() < 1e-12), "{step:?}");
        }
    }
}

/// A doped tail-biting chain on which a punctured node's 1 − x starts far below 1e-16, and then
/// grows.
fn design_with_tiny_complements() -> Ensemble {
    let columns = "2+x^4+2x^7; x+x^5+x^6+x^7; 3x^4+x^5+x^7; 1+2x^5; 1+x+x^2+x^7";
    let tail_biting = ensemble(columns, 2, 11).edited(|parts| {
        parts.tail_biting = true;
        parts.known_steps = vec![9];
        parts.punctured = vec![0];
    });
    tail_biting.unwrap()
}

#[test]
fn every_kind_of_flooding_lets_a_tiny_complement_grow() {
    let (tail_biting, cancel) = (design_with_tiny_complements(), Cancel::new());
    let query = ThresholdQuery::new(Window::Bp);
    for query in [query, query.on(ThresholdChannel::Awgn)] {
        let converged = threshold(&tail_biting, &query, &cancel).unwrap();
        let limited = query.with_max_iterations(5000.try_into().ok());
        let shortfall =
            converged.value() - threshold(&tail_biting, &limited, &cancel).unwrap().value();
        assert!((0.0..3e-4).contains(&shortfall), "{query:?}: {shortfall}");
    }
    let converged = threshold(&tail_biting, &query, &cancel).unwrap();
    let mut reference = Flooding::new(&tail_biting, &query);
    assert_eq!(
        reference.decodes(converged.upper() + 1e-4, 1 << 20),
        Some(false)
    );

    let below = converged.lower() - 1e-4;
    let mut evolution =
        Evolution::new(&tail_biting, &query, below.try_into().unwrap(), &cancel).unwrap();
    assert_eq!(
        evolution.advance(1 << 20, &cancel),
        Ok(EvolutionStatus::Decoded)
    );
    assert_eq!(reference.decodes(below, evolution.iterations()), Some(true));
    assert_eq!(reference.decodes(below, evolution.iterations() - 1), None);
}

#[test]
fn any_budget_gives_an_interval_that_contains_the_threshold() {
    let (step, cancel) = (step(C2, 1), Cancel::new());
    let solve = |budget| {
        let mut solver = ThresholdSolver::new(&step, &Subgraph::Chain(200), budget, &cancel);
        solver
            .narrow(Threshold::new(0.0, 1.0, None), &mut |_| ())
            .unwrap()
    };
    let exact = solve(BUDGET);
    assert_eq!(exact.remark(), None);
    assert_eq!(
        solve(0),
        Threshold::new(0.0, 1.0, Some(Remark::OutOfBudget))
    );
    // Enough for easy rates, but not for the one just below the threshold.
    assert!(solve(1 << 18).lower() > 0.4);
    for cut in (8..24).map(|power| solve(1 << power)) {
        assert!(cut.lower() <= exact.lower() && exact.upper() <= cut.upper());
        let wide = cut.upper() - cut.lower() > 1e-6;
        assert_eq!(cut.remark() == Some(Remark::OutOfBudget), wide);
    }
}

#[test]
fn a_lower_end_that_a_failure_contradicts_is_withdrawn() {
    let (step, cancel) = (step(C2, 1), Cancel::new());
    for subgraph in [Subgraph::Chain(20), Subgraph::WholeWindow(4)] {
        let solve = |lower| {
            let mut solver = ThresholdSolver::new(&step, &subgraph, BUDGET, &cancel);
            solver
                .narrow(Threshold::new(lower, 1.0, None), &mut |_| ())
                .unwrap()
        };
        let exact = solve(0.0);
        for wrong in [exact.upper() + 1e-5, 0.5, 0.9].map(solve) {
            assert!(wrong.is_narrow() && (wrong.value() - exact.value()).abs() < 1e-6);
        }
    }
}

#[test]
fn independent_columns_form_components_without_empty_checks() {
    let parts = step("2 + x^3; x + 2x^7; 1 + x^6", 3).components();
    assert_eq!(parts, [step("2 + x; 1 + x^2", 1), step("1 + 2x^2", 1)]);
}

#[test]
fn only_supported_digits_are_printed() {
    let between = |lower, upper| Threshold::new(lower, upper, None);
    assert_eq!(between(0.458642, 0.458643).to_string(), "0.45864");
    assert_eq!(format!("{:.4}", between(0.458642, 0.458643)), "0.4586");
    assert_eq!(format!("{:.9}", between(0.458642, 0.458643)), "0.45864");
    assert_eq!(format!("{:.4}", between(0.45864, 0.45866)), "0.459");
    assert_eq!(format!("{:.4}", between(0.499999, 0.500001)), "0.5000");
    assert_eq!(format!("{:.4}", between(0.03125, 0.03125)), "0.031");
    assert_eq!(
        format!("{:8.4}|{0:<8.4}|", between(0.0, 0.0)),
        "  0.0000|0.0000  |"
    );
    assert_eq!(between(0.0, 0.4881).to_string(), "0.00..0.49");
    assert_eq!(between(0.0, 0.4881).decimals(5), None);
}
