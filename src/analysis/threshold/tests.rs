//! Tests of the parts that the public functions do not show. `tests/suite/thresholds.rs` has the rest.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::graph::{Graph, Messages};
use super::jacobian::Jacobian;
use super::query::Decoder;
use super::solver::{BUDGET, Solver};
use super::step::Step;
use super::{Remark, Threshold};
use crate::ensemble::Ensemble;
use crate::support::Cancel;

fn step(polynomials: &str, checks_per_step: usize) -> Step {
    let polynomials = polynomials.split(';').map(|text| text.parse().unwrap());
    Step::merged(&Ensemble::new(polynomials.collect(), checks_per_step, 1).unwrap())
}

fn iterate(graph: &Graph, state: &[f64], rate: f64) -> Messages {
    let mut messages = Messages::new(graph);
    graph
        .iterate(state, rate, &mut messages, &Cancel::new())
        .unwrap();
    messages
}

#[test]
fn the_reduced_linear_system_matches_finite_differences() {
    let cancel = Cancel::new();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let steps = [
        step("2 + x^2; 2 + x", 1),
        step("1 + x + x^2; 1 + x + x^2", 1),
        step("1 + x^3; x; 3 + x^2 + x^5; 1 + x + x^4; 1 + x + x^4", 2),
    ];
    for step in &steps {
        let graphs = [
            Graph::chain(step, 7, &cancel),
            Graph::window(step, 4, |_| 1e-3, &cancel),
            Graph::ring(step, &cancel),
        ];
        for graph in graphs.map(Result::unwrap) {
            let (rate, shift, nudge) = (0.4, 1.3, 1e-6);
            let mut state = vec![rate; graph.edges.len()];
            for _ in 0..3 {
                state = iterate(&graph, &state, rate).next;
            }
            let messages = iterate(&graph, &state, rate);
            let wanted: Vec<[f64; 2]> = state
                .iter()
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
                    iterate(&graph, &moved.collect::<Vec<_>>(), rate).next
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
fn any_budget_gives_an_interval_that_holds_the_threshold() {
    let (step, cancel) = (step("2 + x^2; 2 + x", 1), Cancel::new());
    let solve = |budget| {
        let solver = Solver::new(&step, Decoder::Chain(200), budget, &cancel);
        solver.threshold(&mut |_| ()).unwrap()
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
fn independent_columns_form_parts_without_empty_checks() {
    let parts = step("2 + x^3; x + 2x^7; 1 + x^6", 3).parts();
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
