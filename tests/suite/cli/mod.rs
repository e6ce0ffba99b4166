//! The command line, through the real program.

mod analysis;
mod clusters;
mod figures;
mod files;
mod floor;
mod growth;
mod help;
mod inputs;
mod paper;
mod plain_text;
mod print;
mod process;
mod scripts;
mod sizes;
mod sliding;
mod sweeps;
mod verbose;

use serde_json::Value;

use crate::common::protograph;

/// The JSON results of a subcommand that must succeed.
#[track_caller]
fn results(arguments: &[&str]) -> Vec<Value> {
    protograph(&[arguments, &["--format", "json"]].concat())
        .ok()
        .results()
}

/// One field of every result.
fn field(results: &[Value], name: &str) -> Value {
    results.iter().map(|result| result[name].clone()).collect()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    let found = found.as_f64().expect("a number");
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}
