//! The sliding threshold and the notes on δ, in `thresholds`, `compare` and `search`.

use itertools::Itertools;
use serde_json::json;

use super::field;
use crate::common::Folder;

fn folder() -> Folder {
    let design = |ensemble| format!("[ensemble]\n{ensemble}\n");
    let low = design("polynomials = ['2+x+x^2+2x^3', '2+x^2+2x^3', 'x']\nchecks_per_step = 2");
    let classical = design("polynomials = ['1+x+x^2+x^3', '1+x+x^2+x^3', '1+x+x^2+x^3']");
    Folder::with(&[("low.toml", &low), ("classical.toml", &classical)])
}

/// The output of `line`, with each run of white space replaced by one space.
fn words(line: &str) -> String {
    folder().run(line).ok().stdout.split_whitespace().join(" ")
}

#[test]
fn data_always_has_the_sliding_threshold_of_a_window() {
    let folder = folder();
    for command in ["thresholds", "compare"] {
        let found = folder.results(&format!("{command} c2 low.toml classical.toml -w 5,bp"));
        let sliding = json!([0.4836, null, 0.6586, null, 0.1469, null]);
        assert_eq!(field(&found, "sliding_threshold"), sliding);
        let stalls = json!([null, null, null, null, 0.299, null]);
        assert_eq!(field(&found, "stall_threshold"), stalls);
    }
    let found = folder.results("search --degrees 3,6 --memory 2 -w 3");
    assert_eq!(field(&found, "sliding_threshold"), json!([0.4668, 0.4586]));
}

#[test]
fn every_report_shows_a_sliding_threshold_that_differs_and_no_other() {
    for line in [
        "thresholds low.toml -w 6",
        "thresholds low.toml -w 6 --by-targets",
        "thresholds low.toml -w 6 --length 10,20",
        "thresholds low.toml -w 6 --format latex",
        "compare c2 low.toml -w 6",
    ] {
        let text = words(line);
        assert!(text.contains("0.2500") && text.contains("0.6586"), "{text}");
    }
    assert!(words("thresholds low.toml -w 6 --channel awgn").contains("sliding sigma"));
    for line in [
        "thresholds c2",
        "compare c2 c3",
        "search --degrees 3,6 --memory 2",
    ] {
        let text = words(line).to_lowercase();
        assert!(
            !text.contains("sliding") && !text.contains("stall"),
            "{text}"
        );
    }
    let whole_window = words("search --degrees 3,6 --memory 2 --delta 0");
    assert!(
        whole_window.contains("the sliding threshold is 0.4"),
        "{whole_window}"
    );
}

#[test]
fn every_report_says_where_the_wave_stalls_if_delta_sets_the_threshold() {
    for (line, stall) in [
        ("thresholds classical.toml -w 5", "0.299"),
        ("compare c2 classical.toml -w 5", "0.299"),
        ("search --degrees 3,6 --memory 2 -w 3 --best 69", "0."),
    ] {
        let (text, note) = (
            words(line),
            "set by delta, although decoding stalls only at",
        );
        assert!(text.contains(&format!("{note} {stall}")), "{text}");
    }
}

#[test]
fn a_table_with_a_window_says_which_rate_its_gaps_use() {
    let text = words("thresholds c2 -w 3 -L 10 --verbose");
    assert!(
        text.contains("Shannon gap uses the rate at L = 10. A window has the same threshold"),
        "{text}"
    );
    assert!(words("thresholds c2 -w 3 --channel awgn").contains("use the rate at L = 20"));
    assert!(words("thresholds c2 -w 3 -L 10,20 --verbose").contains("the rate at each row's L"));
    assert!(!words("thresholds c2 -w bp --verbose").contains("uses the rate"));
}

#[test]
fn the_limit_on_the_window_is_explained_by_the_steps_between_the_ends() {
    for (flags, steps) in [("", 40), (" --tail-biting --known-steps 1,2", 38)] {
        let run = folder().run(&format!("thresholds c1 -L 40 -w 40{flags}"));
        run.refused(&format!(
            "to {}, because a window must be shorter than the {steps} steps",
            steps - 1
        ));
    }
}

#[test]
fn a_block_code_does_not_fail_the_rules_on_windows() {
    let found = folder().results("check ar4ja-2-3 --strict");
    let verdicts = json!(["not_applicable", "not_applicable", "pass", "not_applicable"]);
    assert_eq!(field(&found, "verdict"), verdicts);
}

#[test]
fn erasure_rates_add_a_row_of_iterations_for_each_decoder_and_rate() {
    let folder = crate::common::Folder::new();
    let rows = folder.results("thresholds c2 -w 5,bp -e 0.4,0.46,0.5 --plot iterations.tex");
    assert_eq!(rows.len(), 6);
    for (row, expected) in rows.iter().zip([5.5, 20.0]) {
        super::assert_near(&row["iterations"], expected, 0.03 * expected);
        assert!(row["serial_iterations"].as_f64().unwrap() < expected);
    }
    assert!(rows[2]["iterations"].is_null() && rows[2]["iterations_status"] == "never");
    assert!(
        rows[4]["window"] == "bp"
            && rows[4]["erasure_rate"] == 0.46
            && rows[4]["iterations"].is_f64()
    );
    assert!(folder.read("iterations.tex").contains("serial"));
    assert!(folder.results("thresholds block-3-6 -e 0.4")[0]["iterations"].is_f64());
    folder
        .run("thresholds c2 -e 0.4 --channel awgn")
        .refused("erasure channel");
    folder
        .run("thresholds c2 --plot a.svg --plot-kind iterations")
        .refused("needs erasure rates");
}
