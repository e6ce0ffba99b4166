//! Reports and figures of saved runs.

use std::fs;

use itertools::Itertools;

use super::{Measure, figure, report};
use crate::formats::run::{CodeSource, RunFile};
use crate::jobs::Context;
use crate::jobs::run::guides;
use crate::report::Format;
use crate::simulation::Reading;
use crate::simulation::Resumable;
use crate::simulation::tests::{code, design, finish, plan};

fn sample(name: &str) -> String {
    fs::read_to_string(format!(
        "{}/tests/samples/runs/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// Copies of `text` in which one number is replaced by one of `numbers`.
fn with_other_numbers(text: &str, numbers: &[&str]) -> impl Iterator<Item = String> {
    let digit = move |index: usize| text.as_bytes()[index].is_ascii_digit();
    let starts = (1..text.len()).filter(move |&index| digit(index) && !digit(index - 1));
    starts
        .cartesian_product(numbers)
        .map(move |(start, number)| {
            let end = (start..).find(|&index| !digit(index)).unwrap();
            format!("{}{number}{}", &text[..start], &text[end..])
        })
}

/// Makes a report of every such copy that is accepted. Returns how many were rejected.
fn report_damaged(text: &str, numbers: &[&str]) -> usize {
    let mut rejected = 0;
    for damaged in with_other_numbers(text, numbers) {
        match <RunFile>::from_json(&damaged) {
            Ok(file) => assert!(report("merge", &file).render(Format::Table).contains("CER")),
            Err(_) => rejected += 1,
        }
    }
    rejected
}

#[test]
fn no_change_to_a_number_in_a_run_file_causes_a_panic() {
    let numbers = ["0", "1", "99999", "18446744073709551615"];
    assert!(report_damaged(&sample("bec-unfinished.json"), &numbers) > 100);
}

#[test]
fn the_frozen_sample_keeps_its_results_and_no_damage_to_it_causes_a_panic() {
    let text = sample("rare-lifts.json");
    let run = <RunFile>::from_json(&text).unwrap().run;
    assert!(run.is_finished());
    let row = |reading: &Reading| {
        format!(
            "{} {:.3e}",
            reading.method(),
            reading.rates.unwrap().cer.value
        )
    };
    assert_eq!(
        run.readings(0).iter().map(row).join(", "),
        "estimated 4.757e-6, counted 4.300e-3"
    );
    report_damaged(&text, &["0", "18446744073709551615"]);
}

#[test]
fn figures_show_every_point() {
    let design = design(
        "c2",
        "lift.size=16 windows=3,bp erasure_rates=0.01,0.3,0.45 frames=200",
    );
    let code = code(&design);
    let run = finish(plan(&design), &code);
    let files = [RunFile::new(CodeSource::of_code(&code, Some(design)), run)];
    for measure in [Measure::Cer, Measure::Ser] {
        let plot = figure(
            &files,
            &[guides(&files[0], &Context::default()).unwrap()],
            measure,
            None,
        );
        for (decoder, curve) in plot.series[..2].iter().enumerate() {
            // Each point with errors, and for the CER alone one bound for those with none.
            let points = files[0].run.points().iter();
            let counted = points
                .filter(|point| point.counts[decoder].frame_errors > 0)
                .count();
            let drawn = curve.points.iter().filter(|point| point.y > 0.0).count();
            assert!((1..3).contains(&counted));
            assert_eq!(drawn, counted + usize::from(measure == Measure::Cer));
        }
    }
}

#[test]
fn no_change_to_a_number_in_the_run_file_of_a_stream_causes_a_panic() {
    use crate::simulation::stream::StreamRun;

    let text = sample("stream-unfinished.json");
    let (mut accepted, mut rejected) = (0, 0);
    for damaged in with_other_numbers(&text, &["0", "99999", "18446744073709551615"]) {
        let Ok(file) = RunFile::<StreamRun>::from_json(&damaged) else {
            rejected += 1;
            continue;
        };
        assert!(file.run.readings().len() == 2 && file.run.progress() <= 1.0);
        // A whole report measures the ideal block code, which is too slow to do every time.
        if accepted % 20 == 0 {
            let report = crate::report::stream::report("merge", &file, &Default::default());
            assert!(report.render(Format::Table).contains("SER"));
        }
        accepted += 1;
    }
    assert!(accepted > 100 && rejected > 100);
}
