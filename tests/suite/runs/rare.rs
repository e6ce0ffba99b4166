//! `simulate` with rare events or several lifts.

use std::fs;

use serde_json::Value;
use tempfile::tempdir;

use crate::common::{Folder, ROOT, protograph, protograph_in};

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// A published estimate must be repeatable on any machine. These are also the estimates of version
/// 0.2, which only codes of 2,000 symbols or more on the BEC do not keep.
#[test]
fn a_seed_gives_the_same_estimate_everywhere() {
    for (channel, cer) in [
        ("-e 0.1", 2.1084664218749933e-7),
        (
            "-e 0.03 --channel gec --burst-length 3",
            4.571630854606088e-6,
        ),
    ] {
        let line = format!(
            "simulate c2 -L 6 -M 16 -w 4 {channel} --frames 1 --rare-events --splitting-runs 4 --format json"
        );
        assert_eq!(protograph(&words(&line)).ok().results()[0]["cer"], cer);
    }
}

/// The sample is from version 0.2, which had only the plain method. The shards can be merged only if
/// both releases choose the same erasure rates.
#[test]
fn a_shard_of_plain_runs_merges_with_one_of_guided_runs() {
    let sample = fs::read(format!("{ROOT}/tests/samples/runs/rare-shard.json")).unwrap();
    let folder = Folder::new();
    folder.write("old.json", sample);
    let line = "simulate -p 3;3 -L 1 -M 1000 -w bp --frames 64 --rare-events --target-cer 1e-7 \
                --splitting-runs 4 --shard 0/2 -o new.json";
    folder.run(line).ok();
    let new: Value = serde_json::from_str(&folder.read("new.json")).unwrap();
    assert_eq!(
        new["run"]["curves"]["0"]["runs"]["0"][3]["cer"],
        2.2055501133656434e-8
    );

    let results = folder.results("merge old.json new.json");
    let row = results
        .iter()
        .find(|row| row["erasure_rate"] == 0.38)
        .unwrap();
    let [low, high] = ["cer_low", "cer_high"].map(|field| row[field].as_f64().unwrap());
    // Counting found 4,282 errors in 30 million frames.
    assert!((low..high).contains(&1.427e-4) && high < 4.0 * low, "{row}");
}

#[test]
fn rows_name_their_method_and_only_new_runs_get_format_2() {
    let folder = tempdir().unwrap();
    for (flags, method, format) in [
        ("", "counted", 1),
        ("--rare-events=false --lifts 1", "counted", 1),
        ("--lifts 2", "counted", 2),
        ("--rare-events --splitting-runs 4", "estimated", 2),
    ] {
        let line = format!(
            "simulate c2 -L 5 -M 4 --method random -w 3 -e 0.001 --frames 64 --format json -o run.json {flags}"
        );
        let run = protograph_in(folder.path(), &words(&line)).ok();
        assert_eq!(run.results()[0]["method"], method);
        let is_one_draw = run.stdout.contains("is one draw") || run.stderr.contains("is one draw");
        assert_eq!(is_one_draw, flags != "--lifts 2");
        let path = folder.path().join("run.json");
        let saved: Value = serde_json::from_str(&fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(saved["format"], format);
        fs::remove_file(path).unwrap();
    }
}

#[test]
fn what_splitting_cannot_do_is_refused() {
    let cases = [
        ("--channel burst", "solid burst"),
        ("--channel gec --burst-length 1", "use the bec"),
        ("--max-iterations 5", "gives up early"),
        ("--tolerated-share 0.1", "gives up early"),
        ("--splitting-runs 3", "from 4"),
        ("--target-cer 1e-9 --target-ser 1e-9", "one target"),
        (
            "--lifts 2 -L 8 --code tests/samples/runs/c2-small.alist",
            "needs a design to lift",
        ),
    ];
    for (flags, cause) in cases {
        protograph(&words(&format!("simulate c2 --rare-events {flags}"))).refused(cause);
    }
}
