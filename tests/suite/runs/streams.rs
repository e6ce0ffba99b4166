//! Streams on the command line.

use std::fs;

use serde_json::{Value, json};

use crate::common::{Folder, ROOT};

const SMALL: &str = "simulate c2 --stream -M 8 -L 4 --delay 80 --ml";

fn number(row: &Value, field: &str) -> f64 {
    (row[field].as_f64()).unwrap_or_else(|| panic!("{field} in {row}"))
}

#[test]
fn the_bundled_stream_beats_the_ideal_block_code_in_losses_and_in_delay() {
    let json = Folder::new().json("simulate stream -e 0.12 --frame-errors 150");
    let [peeling, ml] = &json["results"].as_array().unwrap()[..] else {
        panic!("{json}");
    };
    assert_eq!([&peeling["decoder"], &ml["decoder"]], ["peeling", "ml"]);
    assert!(
        number(ml, "ser_low") < number(ml, "ser") && number(ml, "ser_high") < number(ml, "mds_ser")
    );
    assert!(number(ml, "mean_delay") < number(ml, "mds_mean_delay") / 4.0);
    assert!(number(ml, "delay_99") < 1200.0 && number(ml, "encoder_wait") < 4.0);
    assert!(
        json["notes"]
            .to_string()
            .contains("loses fewer packets than the ideal block code")
    );
}

#[test]
fn error_propagation_and_a_better_block_code_are_said_plainly() {
    let folder = Folder::new();
    let stalled = folder
        .run("simulate c2 --stream -M 64 -w 5 -e 0.49 --packets 1e4 --outage 500")
        .ok();
    assert!(
        stalled.stdout.contains("stops recovering") && stalled.stdout.contains("Error propagation")
    );
    let rarely = folder
        .run("simulate c2 --stream -M 256 -L 5 -w 5 -e 0.44 --frame-errors 20")
        .ok();
    let row = rarely
        .stdout
        .lines()
        .find(|line| line.contains("peeling"))
        .unwrap();
    assert!(
        row.contains("stalls") && rarely.stdout.contains("fresh starts"),
        "{}",
        rarely.stdout
    );
    let short = folder.json(&format!("{SMALL} -e 0.3 --packets 1e5"));
    assert!(
        short["notes"]
            .to_string()
            .contains("Reed-Solomon is the better choice")
    );
}

#[test]
fn a_stream_has_no_rate_loss_no_bp_and_no_limit_on_its_window() {
    let folder = Folder::new();
    let rows = folder.results("thresholds c2 --stream -L 4");
    let terminated = folder.results("thresholds c2 -w 3..12");
    assert_eq!(rows.len(), terminated.len());
    for (row, other) in rows.iter().zip(&terminated) {
        assert_eq!(
            [&row["window"], &row["span"]],
            [&other["window"], &other["span"]]
        );
        assert!((number(row, "threshold") - number(other, "threshold")).abs() < 2e-6);
        assert_eq!([&row["rate"], &row["latency"]], [&json!(0.5), &Value::Null]);
    }
    folder
        .run("thresholds c2 --stream -w bp")
        .refused("never ends");
    folder
        .run("show c2 --stream -L 2")
        .refused("period L of at least 3");
    assert!(
        !folder
            .run("spans c2 --stream")
            .ok()
            .stdout
            .contains("length of the chain")
    );
    let doped = folder.json("show c2 --stream --tail-biting -L 10 --known-steps 1");
    assert_eq!(
        [&doped["design"]["stream"], &doped["design"]["tail_biting"]],
        [true, false]
    );
    assert_eq!(doped["design"]["rate"], 8.0 / 18.0);
    for line in ["spans", "bursts -M 8", "floor -M 2 --max-size 4"] {
        let rows = folder.results(&format!("{line} c2 --stream -L 3 -w 3,7"));
        assert!(!rows.is_empty(), "{line}");
    }
    folder
        .run("draw c2 --stream --stopping-set -o stream.svg")
        .ok();
    folder.run("lift c2 --stream -M 8 -o stream.alist").ok();
    folder
        .run("lift c2 --tail-biting -M 8 -o period.alist")
        .ok();
    assert_eq!(folder.read("stream.alist"), folder.read("period.alist"));
}

#[test]
fn flags_of_the_other_kind_of_run_are_refused_and_such_keys_are_noted() {
    let folder = Folder::new();
    for flag in ["--delay 9", "--packets 9", "--outage 9"] {
        folder
            .run(&format!("simulate c2 {flag}"))
            .refused("add --stream");
    }
    for flag in [
        "--frames 9",
        "--splitting-runs 8",
        "--adaptive 5",
        "--payload 8",
        "--targets 2",
    ] {
        folder
            .run(&format!("{SMALL} {flag}"))
            .refused("is for frames");
    }
    folder
        .run(&format!("{SMALL} -w 4"))
        .refused("either one sets the deadline");
    folder
        .run(&format!("{SMALL} --channel burst"))
        .refused("outage");
    folder
        .run(&format!("{SMALL} --shard 0/2"))
        .refused("--packets");
    folder
        .run(&format!("{SMALL} --plot a.svg --measure cer"))
        .refused("no codewords");
    folder.write(
        "a.toml",
        "[ensemble]\npolynomials = '2 + x; 2 + x'\n[simulation]\nframes = 5\nwindows = '3,bp'",
    );
    let json = folder.json("simulate a.toml --stream -M 4 -e 0.1 --packets 100");
    assert!(
        json["notes"]
            .to_string()
            .contains("no effect on a stream: frames")
    );
    assert_eq!(json["results"][0]["delay_symbols"], 24);
}

#[test]
fn shards_merge_into_the_whole_run_and_can_be_plotted() {
    let (folder, line) = (Folder::new(), format!("{SMALL} -e 0.1,0.2 --packets 6e5"));
    for shard in 0..2 {
        folder
            .run(&format!("{line} --shard {shard}/2 -o {shard}.json"))
            .ok();
    }
    let whole = folder.results(&line);
    assert_eq!(
        folder.results("merge 1.json 0.json -o all.json --plot ser.svg"),
        whole
    );
    folder
        .run("plot all.json --measure delay -o delay.svg")
        .ok();
    assert!(
        folder.read("ser.svg").contains("ideal block")
            && folder.read("delay.svg").contains("delay in slots")
    );

    folder
        .run(&format!("{line} --seed 2 -o all.json"))
        .refused("--seed 1 instead of 2");
    folder
        .run("simulate c2 -M 8 -e 0.1 --frames 1 -o all.json")
        .refused("a stream instead of frames");
    folder
        .run("simulate c2 -M 8 -e 0.1 --frames 1 -o frames.json")
        .ok();
    folder
        .run("merge 0.json frames.json")
        .refused("only one of them is a stream");
    folder
        .run("plot 0.json frames.json -o both.svg")
        .refused("need separate figures");
}

/// If this fails, saved runs no longer resume to the same counts: keep the samples, and raise the
/// format of the file.
#[test]
fn the_frozen_checkpoint_resumes_to_its_frozen_counts() {
    let sample =
        |name: &str| fs::read_to_string(format!("{ROOT}/tests/samples/runs/{name}")).unwrap();
    let curves =
        |text: &str| serde_json::from_str::<Value>(text).unwrap()["run"]["stream"]["curves"].take();
    let (start, end) = (sample("stream-unfinished.json"), sample("stream.json"));
    assert_ne!(curves(&start), curves(&end));
    let folder = Folder::with(&[("resumed.json", &start)]);
    for name in ["resumed.json", "afresh.json"] {
        let flags = "--channel gec --burst-length 3 -e 0.05,0.2 --packets 1e6 --outage 50";
        folder
            .run(&format!(
                "simulate c2 --stream -M 4 -L 4 --delay 30 --ml {flags} -o {name}"
            ))
            .ok();
        assert_eq!(curves(&folder.read(name)), curves(&end));
    }
}
