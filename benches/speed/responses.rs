//! Work that must not grow faster than its input: a key in the designer, a run's report, and a trace.

use std::fmt::Write;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use itertools::Itertools;
use protograph_designer::internals::formats::design::example;
use protograph_designer::internals::jobs::run::{SimulateRequest, simulate};
use protograph_designer::internals::jobs::{Context, code::lift};
use protograph_designer::internals::report::{Format, run::report};
use protograph_designer::internals::simulation::{Channel, Trace, ideal_block_code};
use protograph_designer::internals::tui::HeadlessDesigner;
use protograph_designer::{Setting, Window};
use rand::SeedableRng;
use rand::seq::index::sample;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::measure::best_of;

pub fn run() {
    typing();
    reports();
    traces();
}

/// Prints a time, and its ratio to the time of the smallest case.
fn print(case: &str, seconds: f64, smallest: f64) {
    println!(
        "{case:<56} {:>10.3} ms  {:>6.1} times the first",
        seconds * 1e3,
        seconds / smallest
    );
}

/// A design file whose columns each have `degree` random edges among `powers` powers of x.
fn design_file(checks: usize, powers: usize, degree: usize, length: usize) -> String {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut text =
        format!("[ensemble]\nchecks_per_step = {checks}\nlength = {length}\npolynomials = [\n");
    for _ in 0..4 * checks {
        let terms = sample(random, powers, degree).into_iter().sorted();
        writeln!(
            text,
            "\"{}\",",
            terms.map(|power| format!("x^{power}")).format(" + ")
        )
        .unwrap();
    }
    text + "]\n"
}

/// The median time from a key that changes the design to its frame.
fn typing() {
    let mut smallest = None;
    for (name, text) in [
        ("2 x 8", design_file(2, 2, 2, 1)),
        ("256 x 1024", design_file(256, 256, 4, 1)),
        ("256 x 1024, memory 3", design_file(256, 1024, 4, 20)),
        ("256 x 1024, half full", design_file(256, 256, 128, 1)),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("design.toml");
        std::fs::write(&file, text).unwrap();
        let mut designer = HeadlessDesigner::open(&file, folder.path()).unwrap();
        let erase = [KeyCode::Backspace; 2];
        for (view, keys) in [
            (
                "matrices",
                [KeyCode::Char('2'), KeyCode::Char('3')].to_vec(),
            ),
            (
                "polynomials",
                ['+', '1']
                    .map(KeyCode::Char)
                    .into_iter()
                    .chain(erase)
                    .collect(),
            ),
        ] {
            let time = |&key: &KeyCode| best_of(1, || designer.press(key.into())).0;
            let times = keys
                .iter()
                .cycle()
                .take(40)
                .map(time)
                .sorted_by(f64::total_cmp)
                .collect_vec();
            let median = times[times.len() / 2];
            print(
                &format!("a key, {name}, as {view}"),
                median,
                *smallest.get_or_insert(median),
            );
            designer.press(KeyEvent::new(KeyCode::Char('b'), KeyModifiers::CONTROL));
        }
    }
}

/// The time for each row of the report of a run that has no frames yet.
fn reports() {
    let mut design = example("c2").unwrap().design.clone();
    design.ensemble = design.ensemble.with_length(110).unwrap();
    design.set(Setting::LiftSize, "4").unwrap();
    let lifted = lift(&design, &Context::default()).unwrap();
    let mut settings = design.settings().simulation;
    settings.windows = Some((3..=102).map(Window::Steps).collect());
    let mut smallest = None;
    for count in [10, 100, 1000] {
        let rates = (1..=count).map(|index| {
            (f64::from(index) / f64::from(count + 1))
                .try_into()
                .unwrap()
        });
        settings.erasure_rates = Some(rates.collect());
        let plan = simulate::plan(&settings, Some(&design), None).unwrap();
        let file = SimulateRequest::of_lift(&design, &lifted, plan)
            .unwrap()
            .file;
        let seconds = best_of(2, || report("simulate", &file).render(Format::Table)).0;
        let each = seconds / f64::from(100 * count);
        print(
            &format!("a row of a report of {} rows", 100 * count),
            each,
            *smallest.get_or_insert(each),
        );
    }
}

/// The ideal block code on traces that have the same bursts, and ever more packets.
fn traces() {
    let mut smallest = None;
    for gap in [15, 1985] {
        let trace = Trace::from_run_lengths(&[gap, 5].repeat(100_000)).unwrap();
        let (case, rate) = (
            format!(
                "an ideal code on 100000 bursts in {} packets",
                trace.packets()
            ),
            trace.erasure_rate(),
        );
        let channel = Channel::Trace { trace };
        let seconds = best_of(3, || ideal_block_code(&channel, rate, 20_480, 18_000)).0;
        print(&case, seconds, *smallest.get_or_insert(seconds));
    }
}
