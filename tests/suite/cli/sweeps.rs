//! `thresholds` over L and δ, on the AWGN channel, and beside the uncoupled protograph.

use serde_json::json;

use super::{assert_near, field, results};
use crate::common::protograph;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn every_row_says_what_it_is_for_and_what_coupling_gains() {
    let found = results(&words("thresholds c2 -w 3,19,bp -M 100"));
    assert_eq!(field(&found, "delay_symbols"), json!([600, 3800, 4000]));
    assert_eq!(field(&found, "latency"), json!([0.25, 1.0, 1.0]));
    for row in &found {
        assert_eq!((&row["length"], &row["rate"]), (&json!(20), &json!(0.45)));
        assert_near(&row["uncoupled_threshold"], 0.42944, 1e-5);
        assert_near(&row["map_bound"], 0.48815, 1e-5);
    }
}

#[test]
fn a_threshold_above_the_shannon_limit_blames_delta() {
    // At a small delta there is no such remark, although delta still sets the AWGN threshold.
    for (channel, large, other) in [("bec", 0.99, None), ("awgn", 0.4, Some("set by delta"))] {
        let line = format!("thresholds c2 -w 3 --delta {large},1e-6 --channel {channel}");
        let found = results(&words(&line));
        let remark = found[0]["remark"].as_str().unwrap();
        assert!(remark.starts_with("above the Shannon limit"), "{remark}");
        let remark = found[1]["remark"].as_str();
        assert_eq!(
            remark.and_then(|words| words.split([':', ',']).next()),
            other
        );
    }
}

#[test]
fn new_csv_columns_come_last() {
    let added = ",length,rate,delay_symbols,uncoupled_threshold,map_bound,\
                 sliding_threshold,sliding_threshold_low,sliding_threshold_high,stall_threshold";
    for (command, before) in [
        ("thresholds c2", "span,remark"),
        ("compare c1 c2", "span_difference"),
    ] {
        let csv = protograph(&words(&format!("{command} -w 3 --format csv")))
            .ok()
            .stdout;
        assert!(
            csv.lines()
                .next()
                .unwrap()
                .ends_with(&format!("{before}{added}")),
            "{csv}"
        );
    }
}

#[test]
fn a_sweep_gives_the_rows_of_single_runs() {
    let swept = results(&words("thresholds c2 -L 4..6:2,9 --delta 1e-6,0 -w 5,bp"));
    assert_eq!(field(&swept, "length"), json!([4, 6, 6, 6, 9, 9, 9]));
    assert_eq!(
        field(&swept, "delta"),
        json!([null, 1e-6, 0.0, null, 1e-6, 0.0, null])
    );
    let single = results(&words("thresholds c2 -L 9 --delta 0 -w 5,bp"));
    assert_eq!(swept[5..], single);
    let by_default = results(&words("thresholds c1 --length 4..6"));
    assert_eq!(field(&by_default, "window"), json!(["bp", "bp", "bp"]));
}

#[test]
fn a_list_that_cannot_be_meant_is_refused() {
    for (flags, message) in [
        ("-L 20..4", "ascending range"),
        ("-L 0..4", "at least 1"),
        ("-L 1,000", "at least 1"),
        ("-L 1..5000", "limit"),
        ("-L 4..6 -w 8", "does not fit"),
        ("--delta 0,001", "decimal comma"),
        ("--delta 1e-6,2", "below 1"),
        ("--delta 0.5 --channel awgn", "below 0.5"),
        ("--channel gec", "awgn"),
    ] {
        protograph(&words(&format!("thresholds c2 {flags}"))).refused(message);
    }
    protograph(&words("compare c1 c2 -L 4..6")).refused("whole number");
}

#[test]
fn awgn_thresholds_are_labelled_in_every_format() {
    let found = results(&words("thresholds c2 --channel awgn -w 3,bp"));
    assert_eq!(field(&found, "window"), json!([3, "bp"]));
    assert_near(&found[0]["sigma"], 0.8728, 1e-4);
    assert_near(&found[1]["ebn0_db"], 0.9156, 1e-3);
    assert_near(&found[1]["uncoupled_sigma"], 0.8808, 1e-4);
    assert!(
        found[1]["capacity_gap_db"].as_f64() > Some(0.9) && found[1].get("threshold").is_none()
    );
    for command in [
        "thresholds c2",
        "thresholds c2 --by-targets",
        "compare c1 c2",
    ] {
        for format in ["table", "json", "csv", "latex"] {
            let run = protograph(&words(&format!(
                "{command} -w 3 --channel awgn --format {format}"
            )))
            .ok();
            assert!(
                run.stdout.contains("reciprocal channel approximation"),
                "{run:?}"
            );
        }
    }
}
