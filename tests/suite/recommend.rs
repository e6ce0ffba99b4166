//! `recommend`, on budgets that are loose enough to be quick.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::common::{Folder, Run};

const BUDGET: &str = "recommend --loss 10% --burst-length 2 --delay 96 --target-ser 1e-2";

fn run(folder: &Folder, line: &str) -> Run {
    folder.run(&format!("{line} --format json"))
}

fn number(row: &Value, field: &str) -> f64 {
    row[field].as_f64().unwrap()
}

/// Checks that the figures of a design for this `loss` agree with each other.
fn check_figures(row: &Value, loss: f64) {
    let figure = |field| number(row, field);
    assert!((figure("rate") * (1.0 + figure("overhead")) - 1.0).abs() < 1e-12);
    let delays = [
        0.0,
        figure("mean_delay"),
        figure("delay_99"),
        figure("delay_symbols"),
    ];
    assert!(delays.is_sorted() && figure("encoder_wait") > 0.0, "{row}");
    assert!(
        (loss..1.0 - figure("rate")).contains(&figure("max_loss")),
        "{row}"
    );
}

fn has_note(output: &Run, words: &str) -> bool {
    let notes = output.json()["notes"].clone();
    (notes.as_array().unwrap().iter()).any(|note| note.as_str().unwrap().contains(words))
}

#[test]
fn every_design_meets_the_budget_and_the_best_can_be_simulated_again() {
    let folder = Folder::new();
    let output = run(&folder, &format!("{BUDGET} --output link.toml")).ok();
    let results = output.results();
    assert_eq!(output.json()["complete"], true);
    assert!(results.is_sorted_by_key(|row| -number(row, "rate")));
    assert!(results.iter().any(|row| row["window"] == "bp"));
    assert!(results.iter().any(|row| row["window"] != "bp"));
    for row in &results {
        assert!(number(row, "ser") <= number(row, "ser_high") && number(row, "ser_high") <= 1e-2);
        assert!(number(row, "delay_symbols") <= 96.0);
        assert_eq!(
            (&row["stream"], &row["decoder"]),
            (&false.into(), &"peeling".into())
        );
        check_figures(row, 0.1);
        assert_ne!(
            row["seed"], 1,
            "the seed that chose a design cannot confirm it"
        );
    }
    let best = &results[0];
    assert!((0.6..number(best, "mds_rate")).contains(&number(best, "rate")));

    assert!(
        has_note(&output, "--stream")
            && has_note(&output, "Reed-Solomon is the better choice here")
    );

    let again = &run(&folder, "simulate link.toml").ok().results()[0];
    for field in ["window", "rate", "delay_symbols", "ser", "ser_high"] {
        assert_eq!(again[field], best[field], "{field}");
    }
    let counted = run(&folder, "simulate link.toml --seed 77 --frames 100000").ok();
    assert!(number(&counted.results()[0], "ser_low") <= 1e-2);
}

#[test]
fn a_budget_that_nothing_meets_names_the_limit_and_what_would_do() {
    let folder = Folder::new();
    let line = "recommend --loss 0.2 --burst-length 100 --delay 100 --target-ser 1e-6 -o no.toml";
    let output = run(&folder, line).ok();
    assert!(output.results().is_empty() && !folder.path().join("no.toml").exists());
    assert_eq!(output.json()["mds_rate"], 0.0);
    let note = output.json()["notes"][0].as_str().unwrap().to_owned();
    let delay = note.split("needs a delay of ").nth(1).unwrap();
    let delay = delay.split(' ').next().unwrap();

    let longer = line.replace("--delay 100", &format!("--time-limit 1e-9 --delay {delay}"));
    let stopped = run(&folder, &longer).ok().json();
    assert!((0.4..0.41).contains(&number(&stopped, "mds_rate")));
    assert_eq!(stopped["complete"], false);
}

#[test]
fn the_ideal_rate_is_that_of_an_independent_computation() {
    // By dynamic programming over the channel's states: 509 spare symbols in 2,000 are the fewest.
    let line = "recommend --loss 5% --burst-length 20 --delay 2000 --target-ser 1e-6";
    let output = run(&Folder::new(), &format!("{line} --time-limit 1e-9")).ok();
    assert_eq!(output.json()["mds_rate"], 0.7455);
}

#[test]
fn figures_that_are_no_budget_are_refused() {
    for (from, to, words) in [
        ("10%", "10", "write 5% or 0.05"),
        ("1e-2", "0.2", "below the loss"),
        ("1e-2", "0", "at least 1e-14"),
        ("96", "5", "from 32"),
        ("length 2", "length 0.5", "from 1"),
        ("96", "96 --output link.alist", ".toml"),
    ] {
        run(&Folder::new(), &BUDGET.replace(from, to)).refused(words);
    }
}

#[test]
fn a_trace_confirms_only_what_it_is_long_enough_to_show() {
    let folder = Folder::new();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    let losses: String = (0..200_000)
        .map(|_| if rng.random_bool(0.1) { "1\n" } else { "0\n" })
        .collect();
    for (packets, kind, confirmed_on) in [
        (200_000, "", "trace"),
        (2000, "", "model"),
        (2000, "--stream", "model"),
    ] {
        std::fs::write(folder.path().join("link.txt"), &losses[..2 * packets]).unwrap();
        let line = "recommend --trace link.txt --delay 48 --target-ser 1e-2 -o link.toml --force";
        let best = &run(&folder, &format!("{line} {kind}")).ok().results()[0];
        let last = |line: &str| run(&folder, line).ok().results().pop().unwrap();
        assert_eq!(best["confirmed_on"], confirmed_on);
        let again = match confirmed_on {
            "trace" => "simulate link.toml --trace link.txt",
            _ => "simulate link.toml",
        };
        assert_eq!(last(again)["ser_high"], best["ser_high"]);
        assert!(number(best, "ser_high") <= 1e-2);
        for (line, field) in [("", "model_ser"), ("--trace link.txt", "trace_ser")] {
            assert_eq!(
                last(&format!("simulate link.toml {line}"))["ser"],
                best[field]
            );
        }
    }
}

#[test]
fn streams_are_listed_for_both_decoders_and_any_of_them_can_be_saved() {
    let folder = Folder::new();
    let output = run(&folder, &format!("{BUDGET} --stream --pick 2 -o link.toml")).ok();
    let results = output.results();
    for decoder in ["ml", "peeling"] {
        assert!(results.iter().any(|row| row["decoder"] == decoder));
    }
    for row in &results {
        assert!(row["stream"] == true && number(row, "ser_high") <= 1e-2);
        assert!(
            number(row, "encoder_wait") <= number(row, "checks_per_step"),
            "the parity comes last"
        );
        check_figures(row, 0.1);
    }
    assert!(number(&results[0], "mean_delay") < number(&output.json(), "mds_mean_delay"));

    let (picked, again) = (
        &results[1],
        run(&folder, "simulate link.toml")
            .ok()
            .results()
            .pop()
            .unwrap(),
    );
    for field in [
        "decoder",
        "ser",
        "ser_high",
        "mean_delay",
        "delay_99",
        "encoder_wait",
    ] {
        assert_eq!(again[field], picked[field], "{field}");
    }
    let line = format!(
        "simulate link.toml -e {} --packets 3e6 --seed 5",
        picked["max_loss"]
    );
    let at_max_loss = run(&folder, &line).ok().results().pop().unwrap();
    assert!(
        (0.5e-2..1.15e-2).contains(&number(&at_max_loss, "ser")),
        "{at_max_loss}"
    );
}

#[test]
fn small_lifts_are_tried_and_ml_decoding_only_on_request() {
    let folder = Folder::new();
    let line = "recommend --loss 2% --delay 64 --target-ser 1e-3 --ml -o link.toml";
    let results = run(&folder, line).ok().results();
    let coupled = results.iter().find(|row| row["window"] != "bp").unwrap();
    assert!(number(coupled, "rate") > 0.853 && number(coupled, "lift_size") < 8.0);
    assert_eq!(results[0]["decoder"], "ml");
    let again = run(&folder, "simulate link.toml")
        .ok()
        .results()
        .pop()
        .unwrap();
    assert_eq!(again["ser"], results[0]["ser"]);
}

#[test]
fn an_outage_is_named_and_the_notes_agree_about_reed_solomon() {
    let folder = Folder::new();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(6);
    for (outage, effect) in [(200, "defeats the budget"), (30, "lowers the rate")] {
        let mut lost: Vec<_> = (0..4000).map(|_| rng.random_bool(0.03)).collect();
        lost[900..900 + outage].fill(true);
        let lines: String = lost
            .iter()
            .map(|&lost| if lost { "1\n" } else { "0\n" })
            .collect();
        std::fs::write(folder.path().join("link.txt"), lines).unwrap();
        let line = "recommend --trace link.txt --delay 64 --target-ser 4e-3";
        let output = run(&folder, line).ok();
        assert!(has_note(
            &output,
            &format!("An outage in the trace {effect}")
        ));
        let works = number(&output.json(), "mds_rate") > 0.0;
        assert_eq!(works, outage < 64);
        assert_eq!(has_note(&output, "Reed-Solomon does not meet it"), !works);
        assert_eq!(output.results().is_empty(), !works);
        assert!(
            output
                .results()
                .iter()
                .all(|row| number(row, "trace_ser") <= 4e-3)
        );

        let notes = output.json()["notes"].to_string();
        let delay = notes
            .split("needs a delay of ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        let longer = line.replace("--delay 64", &format!("--time-limit 1e-9 --delay {delay}"));
        assert!(number(&run(&folder, &longer).ok().json(), "mds_rate") >= 0.45);
    }
}

#[test]
fn a_design_that_asks_for_rare_events_is_counted_where_they_cannot_be_estimated() {
    let folder = Folder::new();
    std::fs::write(
        folder.path().join("link.txt"),
        "0\n0\n0\n1\n0\n".repeat(200),
    )
    .unwrap();
    let design = "format = 2\n[ensemble]\npolynomials = ['2 + x', '2 + x']\nlength = 6\n[lift]\nsize = 8\n\
                  [simulation]\nerasure_rates = [0.1]\nmax_frames = 64\nrare_events = true\nsplitting_runs = 4\n";
    std::fs::write(folder.path().join("link.toml"), design).unwrap();
    for flags in [
        "--trace link.txt",
        "--ml",
        "--payload 8",
        "--max-iterations 3",
        "--stream --trace link.txt",
    ] {
        let line = format!("simulate link.toml {flags}");
        assert!(
            has_note(&run(&folder, &line).ok(), "only counted"),
            "{flags}"
        );
        run(&folder, &format!("{line} --rare-events")).refused("rare");
    }
}
