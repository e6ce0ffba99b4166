//! The slow cases of the threshold table, as multiples of the time for C2's table.

use itertools::Itertools;
use protograph_designer::internals::analysis::threshold::{ThresholdCache, ThresholdChannel};
use protograph_designer::internals::jobs::Context;
use protograph_designer::internals::jobs::thresholds::{ThresholdRequest, Uncoupled};
use protograph_designer::{Design, Ensemble};

use crate::designs::{hard_designs, random_design};
use crate::measure::best_of;

const DESIGNS: u64 = 2000;
/// Sliding thresholds take longer, so they are timed on fewer of the designs.
const SLIDING_DESIGNS: u64 = 300;

pub fn run() {
    let polynomials = ["2 + x^2", "2 + x"].map(|text| text.parse().unwrap());
    let c2 = Ensemble::new(polynomials.into(), 1, 20).unwrap();
    for (title, count, has_sliding) in [
        ("The table, its spans and the MAP bound", DESIGNS, false),
        ("The same with sliding thresholds", SLIDING_DESIGNS, true),
    ] {
        let time = |design: &Ensemble, repeats| best_of(repeats, || solve(design, has_sliding)).0;
        let designs = (0..count).map(random_design);
        let mut timed = designs
            .map(|design| (time(&design, 1), design))
            .collect_vec();
        // One interruption would spoil the tail, so the slowest designs are timed again.
        timed.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (seconds, design) in timed.iter_mut().take(count as usize / 25) {
            *seconds = seconds.min(time(design, 2));
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));

        let unit = time(&c2, 50);
        let print = |case: &str, seconds: f64| {
            println!(
                "  {case:<46} {:>10.3} ms  {:>8.1} times C2",
                seconds * 1e3,
                seconds / unit
            );
        };
        println!("{title}:");
        print("C2", unit);
        for (name, percent) in [("median", 50), ("99th percentile", 99), ("worst", 100)] {
            let rank = (timed.len() * percent).div_ceil(100);
            print(
                &format!("{count} random designs, {name}"),
                timed[rank - 1].0,
            );
        }
        for (name, design) in hard_designs() {
            print(name, time(&design, 3));
        }
    }
}

/// Computes the default table of `ensemble`, and checks that every interval has the full precision.
fn solve(ensemble: &Ensemble, has_sliding: bool) {
    let (design, cache) = (Design::new(ensemble.clone()), ThresholdCache::new());
    let windows = design.windows().unwrap();
    let request = ThresholdRequest::new(design, windows);
    for row in request.solve(&cache, &Context::default()).unwrap().rows {
        assert!(row.threshold.upper() - row.threshold.lower() <= 1e-6);
    }
    Uncoupled::of(ensemble, ThresholdChannel::Bec, &Context::default()).unwrap();
    if has_sliding {
        request.solve_sliding(&cache, &Context::default()).unwrap();
    }
}
