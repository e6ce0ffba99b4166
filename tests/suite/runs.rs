//! `simulate`, `merge` and `plot` as users run them, and the run file.

mod edges;
mod rare;
mod samples;
mod streams;

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::common::{Folder, Run, protograph};

const SMALL: &str = "simulate c2 --size 16 --windows 3,6,bp";

fn stored_points(path: &Path) -> Value {
    let mut file: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    file["run"]["points"].take()
}

/// The counts in a run file, which the program must accept as consistent.
pub fn points(path: &Path) -> Value {
    protograph(&["merge", "--partial", path.to_str().unwrap()]).ok();
    stored_points(path)
}

/// Waits for something that another process does.
#[track_caller]
pub fn wait_until(what: &str, mut happened: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !happened() {
        assert!(
            start.elapsed().as_secs() < 300,
            "gave up waiting until {what}"
        );
        std::thread::sleep(
            start
                .elapsed()
                .div_f64(20.0)
                .max(std::time::Duration::from_millis(5)),
        );
    }
}

/// The number of frames in a run file. The file is never half written, so it must always parse.
pub fn frames_in(path: &Path) -> u64 {
    if !path.exists() {
        return 0;
    }
    let frames = |point: &Value| {
        let counts = point["counts"].as_array().unwrap().iter();
        counts
            .map(|counts| counts["frames"].as_u64().unwrap())
            .max()
    };
    stored_points(path)
        .as_array()
        .unwrap()
        .iter()
        .filter_map(frames)
        .sum()
}

#[test]
fn results_have_their_fields_and_their_record() {
    let folder = Folder::new();
    let line = format!("{SMALL} -e 0.01,0.35 --frames 777 --seed 5 --lift-seed 3 --adaptive 6");
    let output = folder.run(&format!("{line} --format json")).ok();
    assert_eq!(output.stderr, "");
    let (whole, results) = (output.json(), output.results());
    assert_eq!(
        (&whole["settings"]["seed"], &whole["lift"]["seed"]),
        (&json!(5), &json!(3))
    );
    assert_eq!(whole["design"]["polynomials"], json!(["2 + x^2", "2 + x"]));
    assert_eq!(whole["version"], env!("CARGO_PKG_VERSION"));
    let windows: Vec<_> = results
        .iter()
        .step_by(2)
        .map(|row| &row["window"])
        .collect();
    assert_eq!(json!(windows), json!([3, 6, "adaptive", "bp"]));
    for row in &results {
        let number = |field: &str| row[field].as_f64().unwrap();
        assert_eq!(row["frames"], 777);
        assert_eq!(number("cer"), number("frame_errors") / 777.0);
        assert!(
            [
                0.0,
                number("cer_low"),
                number("cer"),
                number("cer_high"),
                1.0
            ]
            .is_sorted()
        );
        assert!(
            [
                number("ser_low"),
                number("ser"),
                number("ser_high"),
                number("cer_high")
            ]
            .is_sorted()
        );
    }
    // With no errors, the adaptive window stays at 3 steps, and the others are a bound.
    assert_eq!(
        (&results[4]["mean_latency"], &results[6]["cer"]),
        (&json!(0.25), &json!(0.0))
    );
    assert_eq!(results[5]["worst_latency"], 0.4);
    assert!(folder.run(&line).ok().stdout.contains("<4.74e-3"));

    let needed = &whole["needed_windows"][1];
    assert_eq!(needed["undecodable"], results[7]["frame_errors"]);
    let up_to_six = needed["windows"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["window"].as_u64() <= Some(6));
    let decoded: u64 = up_to_six.map(|row| row["frames"].as_u64().unwrap()).sum();
    assert_eq!(results[3]["frame_errors"], 777 - decoded);

    let csv = folder.run(&format!("{line} --format csv")).ok().stdout;
    assert!(csv.starts_with("window,erasure_rate,frames,frame_errors,cer,cer_low,cer_high,ser,"));
    assert_eq!(csv.lines().count(), 9);
}

#[test]
fn impossible_settings_are_refused_with_the_way_out() {
    let folder = Folder::new();
    for (flags, words) in [
        ("-e 0,44", "decimal point"),
        ("-e 1", "between 0 and 1"),
        (
            "--channel gec --burst-length 2 -e 0.7",
            "at most 0.666666, or a burst length of at least 2.334",
        ),
        ("--channel gec --burst-length 0.5", "from 1 to"),
        ("--channel gec --burst-length -3", "from 1 to"),
        ("--burst-length 50", "--channel gec"),
        ("--channel burst --burst-length 640", "from 1 to 639"),
        ("--channel burst --burst-length 6.5", "whole number"),
        (
            "--channel burst --burst-length 6 -e 0.1",
            "cannot be used with",
        ),
        ("--channel awgn", "bec, gec or burst"),
        ("--windows 2", "from 3"),
        ("--adaptive 20", "to 19"),
        (
            "--adaptive 6 --max-iterations 5",
            "--adaptive cannot be used with --max-iterations",
        ),
        ("--windows 3 --targets 4", "1 to 3"),
        ("--frames 0", "--frames must be from 1 to"),
        ("--frames 1e30", "from 1 to"),
        ("--frames 10 --frame-errors 5", "max-frames"),
        ("--tolerated-share 1", "below 1"),
        ("--target-cer 0", "at least 1e-24"),
        ("--time-limit 1e300d", "at most 1e9"),
        ("--shard 0/2", "--frames"),
        ("--frames 9 --shard 2/2", "N - 1"),
        ("--output nowhere/run.json", "folder does not exist"),
        ("--output a.svg --plot a.svg", "need separate files"),
    ] {
        folder
            .run(&format!("simulate c2 --size 16 {flags}"))
            .refused(words);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn flags_override_the_design_file() {
    let folder = Folder::new();
    let design = "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n[window]\nwindows = [4]\n[lift]\nsize = 8\n\
        [simulation]\nchannel = 'gec'\nburst_length = 3\nerasure_rates = [0.3]\nframe_errors = 7\nseed = 9\n";
    folder.write("d.toml", design);
    let settings = |flags: &str| {
        folder
            .run(&format!("simulate d.toml --format json {flags}"))
            .ok()
            .json()["settings"]
            .take()
    };
    let (own, changed) = (
        settings(""),
        settings("--frames 10 --windows bp --channel burst --burst-length 20"),
    );
    assert_eq!(
        json!([own["windows"], own["burst_length"], own["frame_errors"]]),
        json!([[4], 3.0, 7])
    );
    assert_eq!(
        json!([
            changed["windows"],
            changed["erasure_rates"],
            changed["frames"],
            changed["seed"]
        ]),
        json!([["bp"], null, 10, 9])
    );
}

#[test]
fn a_matrix_from_a_file_gives_the_counts_of_its_lift() {
    let folder = Folder::new();
    folder.run("lift c2 --size 16 --output h.alist").ok();
    let results = |line: &str| {
        folder
            .run(&format!("{line} -e 0.35 --frames 300 --format json"))
            .ok()
            .results()
    };
    let lifted = results(SMALL);
    assert_eq!(
        results("simulate c2 --code h.alist --windows 3,6,bp"),
        lifted
    );
    // Without its design, a matrix has no M and no L.
    let mut bp = lifted[2].clone();
    (bp["lift_size"], bp["length"]) = (().into(), ().into());
    assert_eq!(results("simulate --code h.alist"), [bp]);
    folder
        .run("simulate --code h.alist --windows 3")
        .refused("need the design");
}

#[cfg(unix)]
#[test]
fn a_run_ends_with_the_same_counts_after_any_signal() {
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process};

    let folder = Folder::new();
    let line = |frames: u64| {
        format!("{SMALL} -e 0.1,0.3 --frames {frames} --format json --output run.json --threads 1")
    };
    let path = folder.path().join("run.json");
    // This run is too long to end by itself. Its counts are checked against a run of their length.
    for signal in [Signal::INT, Signal::KILL, Signal::TERM] {
        let before = frames_in(&path);
        let mut command =
            crate::common::command(&line(10u64.pow(12)).split(' ').collect::<Vec<_>>());
        let child = command
            .current_dir(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        wait_until("a checkpoint is written", || frames_in(&path) > before);
        kill_process(Pid::from_child(&child), signal).unwrap();
        let output = Run::from(child.wait_with_output().unwrap());
        if signal != Signal::KILL {
            assert_eq!(
                (output.status, &output.json()["finished"]),
                (130, &json!(false))
            );
            let printed: u64 = output.results()[..2]
                .iter()
                .map(|row| row["frames"].as_u64().unwrap())
                .sum();
            assert_eq!(printed, frames_in(&path));
        }
    }
    let interrupted = points(&path);
    for point in 0..2 {
        fs::remove_file(&path).unwrap();
        folder
            .run(&line(
                interrupted[point]["counts"][0]["frames"].as_u64().unwrap(),
            ))
            .ok();
        assert_eq!(points(&path)[point], interrupted[point]);
    }
}

#[test]
fn another_run_is_refused_by_its_difference_and_left_alone() {
    let folder = Folder::new();
    let line = "simulate c2 --size 16 --windows 3,bp -e 0.3 --frames 100 --output run.json";
    let first = folder.run(line).ok().stdout;
    let saved = fs::read(folder.path().join("run.json")).unwrap();
    for (from, to, words) in [
        (
            "c2",
            "c1",
            "polynomials `2 + x^2; 2 + x` instead of `1 + x + x^2; 1 + x + x^2`",
        ),
        ("c2", "c2 -L 10", "length 20 instead of 10"),
        ("16", "32", "--size 16 instead of 32"),
        ("16", "16 --lift-seed 2", "lift-seed 1 instead of 2"),
        ("16", "16 --seed 2 --force", "seed 1 instead of 2"),
        ("3,bp", "4,bp", "windows 3,bp instead of 4,bp"),
        ("3,bp", "3,bp --targets 2", "targets 1 instead of 2"),
        ("0.3", "0.3,0.4", "erasure-rates 0.3 instead of 0.3,0.4"),
        ("0.3", "0.3 --channel gec", "channel bec instead of gec"),
        (
            "--frames",
            "--frame-errors",
            "with --frames 100 instead of --frame-errors 100. ",
        ),
        ("16", "16 --seed 3 --force", "--force never replaces"),
        ("100", "200", "frames 100 instead of 200"),
        (
            "100",
            "100 --shard 0/2",
            "no --shard instead of --shard 0/2",
        ),
    ] {
        folder.run(&line.replace(from, to)).refused(words);
    }
    let same = line.replace("3,bp", "bp,3 --threads 3 --time-limit 1h");
    assert_eq!(folder.run(&same).ok().stdout, first);
    assert_eq!(fs::read(folder.path().join("run.json")).unwrap(), saved);

    let text = String::from_utf8(saved).unwrap();
    for (contents, words) in [
        ("precious", "not a run file"),
        ("{\"results\": []}", "not a run file"),
        (&text[..text.len() / 2], "damaged"),
        (
            &text.replacen("\"format\": 1", "\"format\": 4", 1),
            "upgrade",
        ),
    ] {
        folder.write("run.json", contents);
        folder.run(line).refused(words);
        assert_eq!(folder.read("run.json"), contents);
    }
}

#[test]
fn merge_adds_shards_up_and_names_what_is_wrong() {
    let folder = Folder::new();
    let line = format!("{SMALL} -e 0.2,0.35 --frames 1000 --format json");
    for shard in 0..5 {
        folder
            .run(&format!("{line} --shard {shard}/5 --output {shard}"))
            .ok();
    }
    let mut whole = folder.run(&format!("{line} --output whole")).ok().json();
    whole["command"] = json!("merge");
    // Only `simulate` has the lift at hand, to remark on its girth.
    let notes = whole["notes"].as_array_mut().unwrap();
    notes.retain(|note| !note.as_str().unwrap().contains("girth"));
    assert_eq!(
        folder
            .run("merge 3 1 4 0 2 --output sum --format json")
            .ok()
            .json(),
        whole
    );
    assert_eq!(
        points(&folder.path().join("sum")),
        points(&folder.path().join("whole"))
    );
    assert_eq!(folder.run("merge sum --format json").ok().json(), whole);

    folder
        .run(&format!("{line} --shard 1/5 --output seed --seed 2"))
        .ok();
    folder
        .run(&format!("{line} --shard 1/5 --output lift --lift-seed 2"))
        .ok();
    folder
        .run(&format!("{line} --shard 1/4 --output four"))
        .ok();
    folder
        .run(&format!(
            "{line} --shard 1/5 --output late --time-limit 1e-9"
        ))
        .ok();
    for (files, words) in [
        ("0 1 2 4", "shard 3 of 5 is missing"),
        ("1", "shards 0,2-4 of 5 are missing"),
        ("0 late 2 3 4", "shard 1 of 5 is unfinished"),
        ("0 1 2 3 4 late", "1 and late are duplicates"),
        ("0 seed", "seed 2 instead of 1"),
        ("0 lift", "lift-seed 2 instead of 1"),
        ("0 four", "4 shards instead of 5"),
        ("0 whole", "not a shard"),
        ("0 absent", "absent: cannot read"),
        ("0 1 2 3 4 --output sum", "--force"),
    ] {
        folder.run(&format!("merge {files}")).refused(words);
    }
    let partial = folder.run("merge 0 late 2 --partial --format json").ok();
    assert_eq!(
        (&partial.results()[0]["frames"], &partial.json()["finished"]),
        (&json!(384), &json!(false))
    );
}

#[test]
fn figures_name_their_curves_and_guides() {
    let folder = Folder::new();
    for name in ["c1", "c2"] {
        folder.run(&format!("simulate {name} --size 16 -w 3,bp -e 0.01,0.3,0.45 --frames 200 -o {name}.json --plot {name}.svg")).ok();
    }
    folder
        .run("plot c1.json c2.json --output both.svg --measure ser --windows 3")
        .ok();
    folder
        .run("plot c1.json --output both.svg")
        .refused("--force");
    folder
        .run("plot c1.json --output other.svg --windows 4")
        .refused("choose among 3,bp");
    let words = |name: &str| -> Vec<String> {
        let text = folder.read(name);
        let document = roxmltree::Document::parse(&text).unwrap();
        document
            .descendants()
            .filter_map(|node| Some(node.text()?.trim().to_owned()))
            .collect()
    };
    for label in [
        "W = 3",
        "BP",
        "Singleton bound",
        "asymptotic threshold",
        "upper bound",
    ] {
        assert!(words("c2.svg").contains(&label.to_owned()), "{label}");
    }
    for label in ["C1, W = 3", "C2, W = 3", "symbol error rate"] {
        assert!(words("both.svg").contains(&label.to_owned()), "{label}");
    }
}
