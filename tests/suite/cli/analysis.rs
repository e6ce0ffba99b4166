//! `check`, `thresholds`, `spans`, `show` and `compare`.

use serde_json::json;

use super::{assert_near, field, results};
use crate::common::protograph;

#[test]
fn check_gives_the_verdicts_and_a_status_for_them() {
    for (file, verdicts, status, strict_status) in [
        ("designs/c1.toml", ["fail", "pass", "pass", "pass"], 1, 1),
        ("designs/c2.toml", ["pass", "advice", "pass", "pass"], 0, 1),
        (
            "designs/c8.toml",
            ["pass", "advice", "pass", "not_applicable"],
            0,
            1,
        ),
    ] {
        let run = protograph(&["check", file, "--format", "json"]);
        assert_eq!(
            (field(&run.results(), "verdict"), run.status),
            (json!(verdicts), status)
        );
        assert_eq!(field(&run.results(), "rule"), json!([1, 2, 3, 4]));
        assert_eq!(run.results()[0]["file"], file);
        assert_eq!(
            protograph(&["check", file, "--strict"]).status,
            strict_status
        );
    }
    protograph(&["check", "--strict", "-p", "2 + x + 2x^2; 2 + x + 2x^2"]).ok();
}

#[test]
fn thresholds_carry_their_intervals() {
    let found = results(&["thresholds", "designs/c2.toml", "--windows", "3,bp"]);
    assert_eq!(field(&found, "window"), json!([3, "bp"]));
    assert_eq!(field(&found, "latency"), json!([0.25, 1.0]));
    assert_eq!(field(&found, "span"), json!([2, 4]));
    for (result, expected) in found.iter().zip([0.45864, 0.48816]) {
        assert_near(&result["threshold"], expected, 3e-5);
        let ends = ["threshold_low", "threshold", "threshold_high"]
            .map(|name| result[name].as_f64().unwrap());
        assert!(ends.is_sorted() && ends[2] - ends[0] < 1e-5, "{ends:?}");
    }
}

#[test]
fn flags_override_the_file() {
    let threshold =
        |flags: &[&str]| results(&[&["thresholds"], flags].concat())[0]["threshold"].clone();
    assert_near(
        &threshold(&["c3", "-w", "3", "--delta", "0"]),
        1.0 / 3.0,
        3e-5,
    );
    assert_near(
        &threshold(&["c5", "-w", "4", "--targets", "3"]),
        0.48236,
        3e-5,
    );
    assert_near(&threshold(&["c1", "-w", "bp", "-L", "40"]), 0.48815, 3e-5);
    assert_near(
        &threshold(&["c2", "-w", "bp", "--max-iterations", "10000"]),
        0.48811,
        3e-5,
    );
    let file = "tests/samples/designs/format-1.toml";
    assert_eq!(
        field(&results(&["spans", file]), "window"),
        json!([4, 6, 7, 8, "bp"])
    );
    assert_eq!(
        field(&results(&["spans", file, "--windows", "5"]), "window"),
        json!([5])
    );
}

#[test]
fn a_design_may_be_typed_in_any_form() {
    let expected = field(&results(&["show", "c2"]), "polynomials");
    for form in [
        &["-p", "2 + x^2; 2 + x"][..],
        &["-p", "2+x^2, 2+x"],
        &["-p", "2 0 1", "--polynomials", "2 + D"],
        &["-p", "B0 = [2 2]; B1 = [0 1]; B2 = [1 0]"],
    ] {
        assert_eq!(
            field(&results(&[&["show"], form].concat()), "polynomials"),
            expected
        );
    }
}

#[test]
fn the_table_by_targeted_steps_is_table_iv() {
    let found = results(&["thresholds", "c8", "--windows", "4", "--by-targets"]);
    assert_eq!(field(&found, "targets"), json!([1, 2, 3, 4]));
    for (result, expected) in found.iter().zip([0.64704, 0.61847, 0.58048, 0.5]) {
        assert_near(&result["threshold"], expected, 3e-5);
    }
}

#[test]
fn spans_name_their_witnesses_and_bounds() {
    let run = protograph(&["spans", "c2", "--windows", "3,4,bp", "--format", "json"]).ok();
    assert_eq!(
        field(&run.results(), "columns"),
        json!([[2, 3], [1, 4], [1, 4]])
    );
    assert_eq!(field(&run.results(), "span"), json!([2, 4, 4]));
    assert_eq!(field(&run.results(), "size"), json!([2, 2, 2]));
    assert_eq!(
        field(&run.results(), "burst_upper_bound"),
        json!([1023, 2047, 2047])
    );
    assert_eq!(
        (
            &run.json()["full_span_window"],
            &run.json()["best_possible"]
        ),
        (&json!(4), &json!(true))
    );
    let none = results(&["spans", "-p", "1 + x", "--windows", "bp"]);
    assert_eq!(
        (&none[0]["span"], &none[0]["columns"]),
        (&json!(null), &json!([]))
    );
}

#[test]
fn compare_gives_differences_from_the_first_design() {
    let found = results(&["compare", "c1", "c2", "c3", "--windows", "2,3,bp"]);
    assert_eq!(
        field(&found, "design"),
        json!(["C1", "C1", "C2", "C2", "C3", "C3", "C3"])
    );
    assert_eq!(
        field(&found, "span_difference"),
        json!([null, null, 0, 2, null, 0, 0])
    );
    assert_near(&found[2]["threshold_difference"], 0.45864 - 0.01889, 3e-5);
}

#[test]
fn a_design_of_no_rate_is_analysed_with_a_warning() {
    for subcommand in ["check", "thresholds", "spans", "show"] {
        let run = protograph(&[subcommand, "c2", "--length", "2"]).ok();
        assert!(run.stdout.contains("L must be at least 3"), "{run:?}");
        let run = protograph(&[subcommand, "c2", "--length", "2", "--format", "csv"]).ok();
        assert!(
            run.stderr.contains("L must be at least 3") && !run.stdout.contains("Warning"),
            "{run:?}"
        );
    }
}

#[test]
fn bad_flags_are_refused_with_the_way_out() {
    for (arguments, words) in [
        (&["thresholds"][..], "no design given"),
        (&["thresholds", "c2", "--windows", "2"], "W runs from 3"),
        (&["thresholds", "c2", "--windows", "20"], "to 19"),
        (
            &["thresholds", "c2", "--windows", "3", "--targets", "4"],
            "use 1 to 3",
        ),
        (&["thresholds", "c2", "--delta", "0,01"], "decimal point"),
        (&["thresholds", "c2", "--delta", "-1e-3"], "delta must be"),
        (&["thresholds", "c2", "--threads", "0"], "at least 1"),
        (&["thresholds", "c2", "--length", "1e9"], "limit of 100000"),
        (
            &["thresholds", "c2", "--windows", "bp", "--by-targets"],
            "needs a window size",
        ),
        (
            &["thresholds", "c2", "--plot", "figure.png"],
            "end the name in .svg",
        ),
        (
            &["thresholds", "2 + x"],
            "polynomials go after --polynomials",
        ),
        (&["check", "-p", "2 + x; 2 + x2"], "polynomial 2, column 5"),
        (&["check", "-p", "-1 + x"], "negative"),
        (&["show", "c2", "-L", "10000", "--base-matrix"], "limit"),
        (&["show", "designs"], "folder"),
        (&["thresholds", "c2", "--windows", "3", "5"], "needs commas"),
        (&["spans", "c9"], "lists the bundled designs"),
        (&["compare", "c1"], "two or more"),
        (
            &["compare", "c1", "c2", "--windows", "2"],
            "W = 2 does not fit",
        ),
    ] {
        assert_eq!(protograph(arguments).refused(words).stdout, "");
    }
}

/// Field names are promised to scripts, so a change here may only add to them.
#[test]
fn every_format_of_every_report() {
    let mut transcript = String::new();
    for line in [
        "check c2",
        "thresholds c2 --windows 3,bp",
        "thresholds c2 --windows 3,bp --verbose",
        "thresholds c4 c7 --windows 3 --by-targets",
        "spans c2 --windows 3,bp",
        "spans c2 --windows 3,bp --verbose",
        "compare c1 c2 --windows 3,bp",
        "show c8",
        "show c2 --length 3 --base-matrix",
        "reproduce table-4",
    ] {
        let run = |format| {
            let arguments: Vec<&str> = line.split(' ').chain(["--format", format]).collect();
            protograph(&arguments).ok()
        };
        let keys = |object: &serde_json::Value| {
            object
                .as_object()
                .unwrap()
                .keys()
                .cloned()
                .collect::<Vec<_>>()
        };
        let json = run("json");
        let (top, fields) = (
            keys(&json.json()).join(","),
            keys(&json.results()[0]).join(","),
        );
        let csv = run("csv").stdout;
        assert!(
            csv.starts_with(&format!("{fields}\n")) || line.ends_with("--base-matrix"),
            "{csv}"
        );
        transcript += &format!(
            "$ {line}\nJSON: {top}\nresults: {fields}\n\n{}\n{}\n",
            run("table").stdout,
            run("latex").stdout
        );
    }
    insta::assert_snapshot!(transcript);
}

#[test]
fn the_base_matrix_as_csv_is_numbers_alone() {
    let run = protograph(&[
        "show",
        "c2",
        "--length",
        "2",
        "--base-matrix",
        "--format",
        "csv",
    ])
    .ok();
    assert_eq!(run.stdout, "2,2,0,0\n0,1,2,2\n1,0,0,1\n0,0,1,0\n");
}
