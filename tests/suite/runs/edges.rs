//! Reports that could mislead at the edges of a run.

use std::fs;

use serde_json::Value;
use tempfile::tempdir;

use super::{SMALL, run};

#[test]
fn a_point_with_no_frames_has_no_rates() {
    let folder = tempdir().unwrap();
    for flags in ["--frames 10 --shard 0/2", "--time-limit 1e-9"] {
        let line = format!("{SMALL} -e 0.3 {flags}");
        for row in run(&folder, &format!("{line} --format json"))
            .ok()
            .results()
        {
            assert_eq!((&row["cer"], &row["ser"]), (&Value::Null, &Value::Null));
        }
        let csv = run(&folder, &format!("{line} --format csv")).ok().stdout;
        assert!(csv.contains("\nbp,0.3,0,0,,0.0,1.0,,"), "{csv}");
    }
}

#[test]
fn the_window_that_is_advised_can_be_asked_for() {
    let folder = tempdir().unwrap();
    let line = "simulate c2 -L 6 --size 64 --windows 3 -e 0.3..0.5:0.01 --frames 512";
    let output = run(&folder, line).ok().stdout;
    let rows = output.split("W for 99%\n").nth(1).unwrap().lines().take(21);
    let advised: Vec<&str> = rows
        .filter_map(|row| row.split_whitespace().last())
        .collect();
    assert!(advised.contains(&"BP"), "{advised:?}");
    assert!(
        advised
            .iter()
            .all(|window| ["3", "4", "5", "BP", "-"].contains(window)),
        "{advised:?}"
    );
}

#[test]
fn rates_that_a_change_of_channel_sets_aside_are_mentioned() {
    let folder = tempdir().unwrap();
    let design =
        "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n[simulation]\nerasure_rates = [0.3]\n";
    fs::write(folder.path().join("d.toml"), design).unwrap();
    let told = |flags: &str| {
        run(
            &folder,
            &format!("simulate d.toml --size 8 --frames 9 {flags}"),
        )
        .ok()
        .stderr
    };
    assert!(told("--channel burst").contains("for its bec channel"));
    assert_eq!(told("--channel burst -e 0.1") + &told("--channel gec"), "");
}
