//! The files that subcommands read and write.

use std::fs;

use serde_json::json;

use super::field;
use crate::common::{protograph, protograph_in};

const C2: &str = "notes = \"Müller – 2 €\"\n[ensemble]\npolynomials = [\"2 + x²\", \"2 + x\"]\n";

#[test]
fn check_walks_a_folder_and_goes_on_past_a_bad_file() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir_all(folder.path().join("all/deeper")).unwrap();
    fs::create_dir(folder.path().join("empty")).unwrap();
    write("all/a.toml", &C2.replace("2 + x\"", "2 - x\""));
    write("all/b.TOML", &C2.replace("2 + x²", "1 + x"));
    write("all/deeper/c.toml", C2);
    write("all/.hidden.toml", "?");
    write("all/readme.txt", "?");
    let run = protograph_in(
        folder.path(),
        &["check", "gone.toml", "all", "empty", "--format", "json"],
    );
    let run = run
        .refused("a.toml:3:29: polynomial 2")
        .refused("gone.toml: cannot read")
        .refused("no .toml file");
    assert_eq!(run.results().len(), 8);
    assert_eq!(run.json()["errors"].as_array().unwrap().len(), 3);
    assert!(
        run.stderr.contains(&format!("  | {}^\n", " ".repeat(28))),
        "{run:?}"
    );
}

#[test]
fn every_encoding_reads_like_a_clean_file() {
    let folder = tempfile::tempdir().unwrap();
    let windows = C2.replace('\n', "\r\n");
    for bytes in [
        [b"\xef\xbb\xbf", windows.as_bytes()].concat(),
        format!("\u{feff}{windows}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        C2.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
    ] {
        fs::write(folder.path().join("mine.toml"), bytes).unwrap();
        let shown = &protograph_in(folder.path(), &["show", "mine.toml", "--format", "json"])
            .ok()
            .results()[0];
        assert_eq!(
            (&shown["name"], &shown["notes"]),
            (&json!("mine"), &json!("Müller – 2 €"))
        );
        assert_eq!(shown["polynomials"], json!(["2 + x^2", "2 + x"]));
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("big.toml"), "#".repeat(5 << 20)).unwrap();
    protograph_in(folder.path(), &["check", "big.toml"]).refused("over the limit of 4194304");
}

#[test]
fn a_file_outranks_the_bundled_design_of_its_name() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("c1"), C2).unwrap();
    protograph_in(folder.path(), &["check", "c1"]).ok();
}

#[test]
fn no_file_is_replaced_unasked() {
    for (arguments, file) in [
        (&["new", "kept.toml", "--example", "c2"][..], "kept.toml"),
        (
            &["thresholds", "c2", "-w", "3", "--plot", "kept.svg"],
            "kept.svg",
        ),
        (
            &["compare", "c1", "c2", "-w", "3", "--plot", "kept.svg"],
            "kept.svg",
        ),
        (&["man", "--output", "."], "protograph-check.1"),
        (&["reproduce", "figure-3", "--figures", "."], "figure-3.svg"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(file);
        fs::write(&path, "mine").unwrap();
        protograph_in(folder.path(), arguments).refused("add --force");
        assert_eq!(fs::read_to_string(&path).unwrap(), "mine");
        protograph_in(folder.path(), &[arguments, &["--force"]].concat()).ok();
        assert_ne!(fs::read_to_string(&path).unwrap(), "mine");
    }
    protograph(&["new", "no/such/folder.toml", "--example", "c2"]).refused("folder does not exist");
}

#[test]
fn new_builds_each_construction() {
    let modulo = [
        "--modulo",
        "1 + x^3; 1 + x^2; 1 + x",
        "--modulo",
        "1 + x^3; 1 + x^3; 1 + x^3",
    ];
    for (start, id) in [
        (&["--classical", "3,6"][..], "c1"),
        (&["--corollary-3", "3 2"], "c2"),
        (&["--example-9", "3,3,1"], "example-9"),
        (&modulo, "c8"),
        (&["--example", "EXAMPLE-1"], "example-1"),
        (&["-p", "2 + x; 2 + x"], "c3"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        protograph_in(
            folder.path(),
            &[&["new", "mine.toml", "-L", "33", "--name", "N"], start].concat(),
        )
        .ok();
        let both = ["mine.toml", id].map(|file| {
            protograph_in(folder.path(), &["show", file, "--format", "json"])
                .results()
                .remove(0)
        });
        for name in ["polynomials", "checks_per_step"] {
            assert_eq!(both[0][name], both[1][name], "{id}");
        }
        assert_eq!(
            (field(&both[..1], "length"), field(&both[..1], "name")),
            (json!([33]), json!(["N"]))
        );
    }
    protograph(&["new", "--classical", "3,4"]).refused("coprime");
    protograph(&["new", "--classical", "3"]).refused("expected 2 whole numbers");
    protograph(&["new", "--example", "c9"]).refused("c1, c2");
    protograph(&["new", "--corollary-3", "3,999999999"]).refused("limit");
    protograph(&["new", "--classical", "3,6", "--checks-per-step", "2"]).refused("sets J' itself");
}
