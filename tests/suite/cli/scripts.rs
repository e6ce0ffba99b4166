//! Designs on standard input, batches with bad designs, and `new --from`.

use std::fs::File;

use serde_json::json;

use super::field;
use crate::common::{Folder, Run, command};

/// Runs the words of `line` with `input` on standard input.
fn piped(folder: &Folder, input: &str, line: &str) -> Run {
    folder.write("input", input);
    let mut command = command(&line.split_whitespace().collect::<Vec<_>>());
    let input = File::open(folder.path().join("input")).unwrap();
    command
        .current_dir(folder.path())
        .stdin(input)
        .output()
        .unwrap()
        .into()
}

#[test]
fn every_subcommand_that_takes_a_design_reads_standard_input() {
    let folder = Folder::new();
    let lines = [
        "check -",
        "thresholds - -w 3",
        "compare - c1 -w 3",
        "spans - -w 3",
        "growth - -L 3",
        "show -",
        "draw - -o drawing.svg",
        "lift - --size 8 -o code.alist",
        "bursts - --size 8 -w bp",
        "floor - --size 8 -w bp --max-size 2",
        "simulate - --size 8 -w bp -e 0.3 --frames 10",
        "new --from -",
    ];
    for line in lines {
        piped(&folder, "2 + x^2; 2 + x\n", line).ok();
    }
    let forms = [
        "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n",
        "2 + x^2\n2 + x\n",
        "B0 = [2 2]\nB1 = [0 1]\nB2 = [1 0]\n",
    ];
    for text in forms {
        let rows = piped(&folder, text, "show - --format json").ok().results();
        assert_eq!(rows[0]["polynomials"], json!(["2 + x^2", "2 + x"]));
    }
    piped(&folder, "", "show -").refused("empty");
    piped(&folder, "2+x; 2+x\n3+x; 1+x\n", "show -").refused("has 2 designs");
}

#[test]
fn a_bad_design_in_a_batch_has_its_own_error_and_the_others_are_printed() {
    let folder = Folder::new();
    let input = "2+x^2; 2+x\n# a comment\n2+x^; 3\nB0=[2 2]; B1=[1 1]\n";
    for line in [
        "thresholds - -w 3",
        "compare - -w 3",
        "spans - -w 3",
        "growth - -L 3",
    ] {
        let run = piped(&folder, input, &format!("{line} --format json")).refused("<stdin>:3:");
        let names = json!(["2+x^2; 2+x", "B0=[2 2]; B1=[1 1]"]);
        assert_eq!(field(&run.results(), "design"), names, "{line}");
        assert_eq!(run.json()["errors"][0]["file"], "<stdin>:3");
    }
    assert_eq!(
        piped(&folder, input, "check - --format json")
            .refused(":3:")
            .results()
            .len(),
        8
    );
    // A design that does not suit the flags, and a file that is missing, are left out in the same way.
    let run = folder.run("spans c2 example-9 missing.toml -w 3 --format json");
    let run = run.refused("Example 9").refused("missing.toml");
    assert_eq!(field(&run.results(), "design"), json!(["C2"]));
    let run = folder.run("thresholds c2 block-3-6 missing.toml -w 3 --known-steps 5 --format json");
    let run = run.refused("block-3-6").refused("missing.toml");
    assert_eq!(field(&run.results(), "design"), json!(["C2"]));
}

#[test]
fn new_starts_from_any_file_and_keeps_its_form() {
    let folder = Folder::with(&[
        ("base.csv", "1,2,1\n2,1,2\n"),
        ("columns.txt", "2 + x^2\n2 + x\n"),
        ("chain.m", "B0 = [2 2];\nB1 = [1 1];\n"),
        (
            "old.toml",
            "# mine\n[ensemble]\npolynomials = ['3', '3']\nlength = 1\n",
        ),
    ]);
    let cases = [
        ("--from base.csv", "components = [[[1, 2, 1], [2, 1, 2]]]"),
        (
            "--from columns.txt",
            "polynomials = [\"2 + x^2\", \"2 + x\"]",
        ),
        ("--from chain.m", "components = [[[2, 2]], [[1, 1]]]"),
        ("--from old.toml", "# mine"),
        ("--from ar4ja-1-2", "components"),
        ("-p B0=[2,2];B1=[1,1]", "components = [[[2, 2]], [[1, 1]]]"),
    ];
    for (start, expected) in cases {
        folder.run(&format!("new out.toml --force {start}")).ok();
        let text = folder.read("out.toml");
        assert!(text.contains(expected), "{text}");
        assert_eq!(text.contains("format = 2"), text.contains("punctured"));
        let shown = |source: &str| folder.results(&format!("show {source}")).remove(0);
        let (copy, original) = (shown("out.toml"), shown(start.trim_start_matches("--from")));
        for key in ["polynomials", "checks_per_step", "length", "punctured"] {
            assert_eq!(copy[key], original[key], "{start}");
        }
    }
}
