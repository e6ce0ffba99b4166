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
        assert_ne!(
            row["seed"], 1,
            "the seed that chose a design cannot confirm it"
        );
    }
    let best = &results[0];
    assert!((0.6..number(best, "mds_rate")).contains(&number(best, "rate")));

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
    for (packets, confirmed_on) in [(200_000, "trace"), (2000, "model")] {
        std::fs::write(folder.path().join("link.txt"), &losses[..2 * packets]).unwrap();
        let line = "recommend --trace link.txt --delay 48 --target-ser 1e-2 -o link.toml --force";
        let best = &run(&folder, line).ok().results()[0];
        assert_eq!(best["confirmed_on"], confirmed_on);
        let again = match confirmed_on {
            "trace" => "simulate link.toml --trace link.txt",
            _ => "simulate link.toml",
        };
        assert_eq!(
            run(&folder, again).ok().results()[0]["ser_high"],
            best["ser_high"]
        );
        assert!(number(best, "ser_high") <= 1e-2);
    }
}
