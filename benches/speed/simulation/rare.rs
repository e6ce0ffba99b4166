//! Splitting against counting, and the designer's estimates, on C2 at M = 512.

use std::time::Instant;

use protograph_designer::internals::code::{Code, Lift, lift};
use protograph_designer::internals::jobs::run::RunPresets;
use protograph_designer::internals::simulation::rare::MIN_RUNS;
use protograph_designer::internals::simulation::{
    AdvanceOptions, MeasuredRate, Plan, Run, advance,
};
use protograph_designer::internals::support::Cancel;
use protograph_designer::{Design, Setting};

use crate::measure::{best_of, on_threads, print_ratio};

/// Splitting with next to no counting.
const SPLITTING: [(Setting, &str); 2] = [(Setting::RareEvents, "true"), (Setting::Frames, "1")];

/// The seconds of a whole run, its search for stopping sets included, and the CER at its lowest rate.
fn simulate(
    design: &Design,
    code: &Code,
    settings: &[(Setting, &str)],
    rate: &str,
) -> (f64, MeasuredRate) {
    let mut design = design.clone();
    let common = [
        (Setting::SimulatedWindows, "bp"),
        (Setting::ErasureRates, rate),
    ];
    for &(setting, text) in common.iter().chain(settings) {
        design.set(setting, text).unwrap();
    }
    let plan = Plan::new(&design.settings().simulation, Some((&design).into())).unwrap();
    let mut run = Run::new(plan, code).unwrap();
    let (seconds, _) = best_of(1, || {
        advance(
            &mut run,
            code,
            AdvanceOptions::default(),
            &Cancel::new(),
            |_| (),
        )
    });
    (seconds, run.readings(0)[0].rates.unwrap().cer)
}

pub fn run() {
    const FRAMES: f64 = 200_000.0;
    let design =
        Design::from_toml("[ensemble]\npolynomials = ['2 + x^2', '2 + x']\nlength = 20").unwrap();
    let lift = lift(&design.ensemble, &design.settings().lift, &Cancel::new()).unwrap();
    let code = lift.code();
    let estimate = |rate, runs| {
        let settings = [SPLITTING[0], SPLITTING[1], (Setting::SplittingRuns, runs)];
        let (seconds, cer) = simulate(&design, code, &settings, rate);
        let MeasuredRate { value, low, high } = cer;
        println!(
            "C2, BP, {rate}, {runs} runs: CER {value:.2e} ({low:.2e} to {high:.2e}) in {seconds:.1} s"
        );
        (seconds, cer)
    };
    estimate("0.4425", "8");
    estimate("0.4425", "16");
    let (seconds, cer) = estimate("0.4525", "16");

    // The interval of k counted errors spans a factor of about exp(2 · 1.96 / √k).
    let errors = (2.0 * 1.96 / (cer.high / cer.low).ln()).powi(2);
    let counting = [(Setting::Frames, &*FRAMES.to_string())];
    let (counting, _) = simulate(&design, code, &counting, "0.4525");
    let case = format!("the same by counting {errors:.0} errors, extrapolated");
    print_ratio(&case, counting / FRAMES * errors / cer.value, seconds);
    for threads in [1, 2] {
        on_threads(threads, || designer(&design, &lift, threads));
    }
}

/// What the designer runs after an edit: the short run, and then its estimates.
fn designer(design: &Design, lift: &Lift, threads: usize) {
    let presets = RunPresets {
        design,
        lift,
        trace: None,
    };
    let (start, cancel) = (Instant::now(), Cancel::new());
    let mut file = presets.short().unwrap().file;
    advance(
        &mut file.run,
        lift.code(),
        AdvanceOptions::default(),
        &cancel,
        |_| (),
    );
    let counted = start.elapsed().as_secs_f64();
    let Some(request) = presets.estimates(file) else {
        return println!("the designer's short run timed out");
    };
    let (mut run, mut shown) = (request.file.run, Vec::new());
    advance(
        &mut run,
        lift.code(),
        AdvanceOptions::default(),
        &cancel,
        |run| {
            let curves = run.lifts()[0].curves.values();
            let ready = curves.filter(|curve| curve.runs.len() >= MIN_RUNS as usize);
            shown.resize(ready.count(), start.elapsed().as_secs_f64());
        },
    );
    println!(
        "the designer on C2, {threads} threads: counts after {counted:.1} s, \
         each curve of estimates after {shown:.1?} s, all runs after {:.1} s",
        start.elapsed().as_secs_f64()
    );
}
