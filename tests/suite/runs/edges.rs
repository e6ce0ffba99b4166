//! Reports that could mislead at the edges of a run.

use std::fs;

use serde_json::Value;

use super::SMALL;
use crate::common::Folder;

#[test]
fn a_point_with_no_frames_has_no_rates() {
    let folder = Folder::new();
    for flags in ["--frames 10 --shard 0/2", "--time-limit 1e-9"] {
        let line = format!("{SMALL} -e 0.3 {flags}");
        for row in folder.run(&format!("{line} --format json")).ok().results() {
            assert_eq!((&row["cer"], &row["ser"]), (&Value::Null, &Value::Null));
        }
        let csv = folder.run(&format!("{line} --format csv")).ok().stdout;
        assert!(csv.contains("\nbp,0.3,0,0,,0.0,1.0,,"), "{csv}");
    }
}

#[test]
fn the_window_that_is_advised_can_be_asked_for() {
    let folder = Folder::new();
    let line = "simulate c2 -L 6 --size 64 --windows 3 -e 0.3..0.5:0.01 --frames 512 --verbose";
    let output = folder.run(line).ok().stdout;
    let rows = output.split("W for 99%\n").nth(1).unwrap().lines().take(21);
    let advised: Vec<&str> = rows
        .filter_map(|row| row.split_whitespace().last())
        .collect();
    assert!(advised.contains(&"BP"), "{advised:?}");
    assert!(
        advised
            .iter()
            .all(|window| ["3", "4", "5", "BP", "none"].contains(window)),
        "{advised:?}"
    );
}

#[test]
fn rates_that_a_change_of_channel_sets_aside_are_mentioned() {
    let folder = Folder::new();
    let design =
        "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n[simulation]\nerasure_rates = [0.3]\n";
    folder.write("d.toml", design);
    let told = |flags: &str| {
        folder
            .run(&format!("simulate d.toml --size 8 --frames 9 {flags}"))
            .ok()
            .stderr
    };
    assert!(told("--channel burst").contains("for its bec channel"));
    assert_eq!(told("--channel burst -e 0.1") + &told("--channel gec"), "");
}

#[test]
fn a_command_replaces_its_own_figure_and_no_other() {
    let folder = Folder::new();
    let line = format!("{SMALL} -e 0.3 --frames 64 --plot cer.svg");
    for flags in [
        "--output run.json --time-limit 1e-9",
        "--output run.json",
        "",
    ] {
        folder.run(&format!("{line} {flags}")).ok();
    }
    for flags in ["--seed 2", "--measure ser"] {
        folder.run(&format!("{line} {flags}")).refused("--force");
    }
    let path = folder.path().join("cer.svg");
    let edited = fs::read_to_string(&path).unwrap().replace("BP", "ours");
    fs::write(&path, edited).unwrap();
    folder.run(&line).refused("--force");
}

#[test]
fn every_row_has_its_rate_and_delay_and_no_bound_passes_for_an_ser() {
    let folder = Folder::new();
    let line = format!("{SMALL} -e 0.001 --frames 64");
    let rows = folder.run(&format!("{line} --format json")).ok().results();
    for (row, delay) in rows.iter().zip([96, 192, 640]) {
        assert_eq!(
            (&row["rate"], &row["delay_symbols"]),
            (&0.45.into(), &delay.into())
        );
    }
    let table = folder.run(&line).ok().stdout;
    assert_eq!(table.matches("<5.61e-2").count(), 3, "{table}");
    assert_eq!(table.matches("none lost").count(), 3);
}

/// Checks each seed in `json` that a double would round, and returns how many there are.
fn seeds_with_text(json: &Value) -> usize {
    match json {
        Value::Array(items) => items.iter().map(seeds_with_text).sum(),
        Value::Object(fields) => {
            let large = fields
                .iter()
                .filter(|(_, value)| value.as_u64() > Some(1 << 60));
            let seeds = large.filter(|(key, _)| key.ends_with("seed"));
            let checked = seeds.inspect(|(key, seed)| {
                assert_eq!(json[format!("{key}_text")], seed.to_string(), "{key}")
            });
            checked.count() + fields.values().map(seeds_with_text).sum::<usize>()
        }
        _ => 0,
    }
}

#[test]
fn every_large_seed_is_also_given_as_text() {
    let seed = u64::MAX - 5;
    for (line, min) in [
        (
            format!("{SMALL} -e 0.4 --frames 64 --lifts 2 --lift-seed {seed}"),
            5,
        ),
        ("lift c2 -M 8".to_owned(), 1),
        (
            "search --degrees 3,6 --memory 2 --method local --budget 50".to_owned(),
            1,
        ),
        (
            "recommend --loss 10% --delay 48 --target-ser 1e-2".to_owned(),
            3,
        ),
    ] {
        let json = Folder::new().json(&format!("{line} --seed {seed}"));
        assert!(seeds_with_text(&json) >= min, "{json}");
    }
}

#[test]
fn the_code_length_leaves_out_punctured_symbols_everywhere() {
    let folder = Folder::new();
    let design = "ar4ja-1-2 -M 8";
    assert_eq!(folder.results(&format!("show {design}"))[0]["symbols"], 32);
    let table = folder
        .run(&format!(
            "simulate {design} -e 0.3 --frames 64 --plot a.svg"
        ))
        .ok()
        .stdout;
    for text in [table, folder.read("a.svg")] {
        assert!(
            text.contains("n = 32") && !text.contains("n = 40"),
            "{text}"
        );
    }
    assert!(
        !folder
            .run(&format!("lift {design}"))
            .ok()
            .stdout
            .contains("symbols n")
    );
}

#[test]
fn no_window_waits_for_more_than_the_frame() {
    for limit in [17, 18, 19] {
        let line = format!("simulate c2 -M 8 -w bp --adaptive {limit} -e 0.6 --frames 64");
        let adaptive = &Folder::new().results(&line)[0];
        let [mean, worst] =
            ["mean_latency", "worst_latency"].map(|key| adaptive[key].as_f64().unwrap());
        assert!(
            mean <= worst && worst == f64::from(20.min(limit + 2)) / 20.0,
            "{adaptive}"
        );
    }
}

#[test]
fn a_solid_burst_is_never_empty() {
    let folder = Folder::new();
    let line = "simulate c1 -M 2 -L 4 -w 3,bp --channel burst --frames 64";
    folder
        .run(&format!("{line} -e 0.001,0.5"))
        .refused("would erase none of the 16 symbols");
    for design in ["c1 -M 2 -L 4", "-p 1;1 -M 2 -L 1"] {
        let rows = folder.results(&format!("simulate {design} --channel burst --frames 64"));
        assert!(
            !rows.is_empty()
                && rows
                    .iter()
                    .all(|row| row["burst_length"].as_f64() >= Some(1.0))
        );
    }
}

#[test]
fn a_run_file_has_at_least_the_format_of_its_design() {
    let folder = Folder::new();
    for (flags, format) in [
        ("", 1),
        ("--tail-biting", 2),
        ("--known-steps 2", 2),
        ("--punctured 1", 2),
    ] {
        let name = format!("run{}.json", flags.len());
        folder
            .run(&format!(
                "simulate c2 -M 4 -w bp -e 0.1 --frames 1 {flags} -o {name}"
            ))
            .ok();
        let file: serde_json::Value = serde_json::from_str(&folder.read(&name)).unwrap();
        assert_eq!(file["format"], format);
        assert!(
            file["design"]
                .as_str()
                .unwrap()
                .contains(&format!("format = {format}"))
        );
        std::fs::remove_file(folder.path().join(name)).unwrap();
    }
}
