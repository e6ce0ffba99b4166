//! The `floor` subcommand.

use serde_json::json;

use super::field;
use crate::common::{Folder, protograph};

#[test]
fn the_hamming_code_has_its_known_sets_and_distance() {
    let folder = Folder::new();
    let rows = "7 3 1\n0 -1 0 -1 0 -1 0\n-1 0 0 -1 -1 0 0\n-1 -1 -1 0 0 0 0\n";
    folder.write("hamming.qc", rows);
    let run = folder.run("floor --code hamming.qc --format json").ok();
    // Ten triples are stopping sets, of which seven are codewords.
    let smallest = &run.results()[0];
    for (name, value) in [("size", 3), ("count", 10), ("codewords", 7)] {
        assert_eq!(smallest[name], value, "{name}");
    }
    assert_eq!(
        (&smallest["window"], &smallest["exhaustive"]),
        (&json!("bp"), &json!(true))
    );
    assert_eq!(smallest["witness"], json!([1, 2, 3]));
    let text = folder.run("floor --code hamming.qc").ok().stdout;
    assert!(text.contains("The minimum distance is 3.") && !text.contains("lower bound"));
    folder
        .run("floor --code hamming.qc --windows 3")
        .refused("give its design");
}

#[test]
fn a_lift_and_its_file_give_the_same_sets() {
    let folder = Folder::new();
    folder.run("lift c2 -L 6 --size 16 --output c2.alist").ok();
    let [lifted, read] = ["--size 16", "--code c2.alist"].map(|code| {
        let flags = format!("floor c2 -L 6 {code} --windows 3,bp --max-size 9 --format json");
        folder.run(&flags).ok()
    });
    assert_eq!(lifted.results(), read.results());
    assert!(read.json()["circulant_size"].as_u64() > Some(1));
    let searches = read.json()["searches"].as_array().unwrap().clone();
    assert_eq!(field(&searches, "exhaustive_size"), json!([9, 9]));
    let first = &read.results()[0];
    let column = (first["witness"][0].as_u64().unwrap() - 1) / 16 + 1;
    assert_eq!(first["witness_columns"][0], column);
}

#[test]
fn finding_nothing_is_said_in_every_format() {
    for format in ["table", "json", "csv", "latex"] {
        let run = protograph(&[
            "floor",
            "c2",
            "--windows",
            "bp",
            "--max-size",
            "4",
            "--format",
            format,
        ])
        .ok();
        assert!(
            (run.stdout + &run.stderr).contains("no stopping set was found"),
            "{format}"
        );
    }
}
