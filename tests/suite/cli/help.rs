//! `--help`, the manual pages and the completions.

use std::fs;
use std::path::Path;

use crate::common::{ROOT, Run, command, protograph, protograph_in};

fn subcommands() -> Vec<String> {
    let help = protograph(&["--help"]).ok().stdout;
    let listed = help.lines().take_while(|line| *line != "Arguments:");
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The arguments of an example, as a shell would split them, up to any pipe or redirection.
fn arguments(example: &str) -> Vec<&str> {
    let pieces = example.split('\'').enumerate();
    let words = pieces.flat_map(|(index, piece)| match index % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    });
    words
        .skip(1)
        .take_while(|word| !matches!(*word, "|" | ">" | "#"))
        .collect()
}

#[test]
fn every_subcommand_has_examples_and_they_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("designs")).unwrap();
    for file in Path::new(ROOT)
        .join("designs")
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(
            file.path(),
            folder.path().join("designs").join(file.file_name()),
        )
        .unwrap();
    }
    for subcommand in subcommands() {
        let help = protograph(&[&subcommand, "--help"]).ok().stdout;
        let examples = help.lines().skip_while(|line| *line != "Examples:");
        let examples: Vec<&str> = examples
            .filter(|line| line.starts_with("  protograph "))
            .collect();
        assert!(!examples.is_empty(), "{subcommand} has no example");
        for example in examples {
            let run = protograph_in(folder.path(), &arguments(example));
            assert!(
                run.status == 0 || (run.status, subcommand.as_str()) == (1, "check"),
                "{example}: {run:#?}"
            );
        }
    }
}

#[test]
fn the_short_help_fits_one_screen_and_the_long_help_has_all_its_flags() {
    for subcommand in subcommands().into_iter().chain([String::new()]) {
        let [short, long] = ["-h", "--help"].map(|flag| {
            let arguments = [subcommand.as_str(), flag];
            let mut program = command(&arguments[usize::from(subcommand.is_empty())..]);
            Run::from(program.env("COLUMNS", "80").output().unwrap())
                .ok()
                .stdout
        });
        assert!(short.lines().count() < 24, "{short}");
        assert!(short.lines().all(|line| line.len() <= 80), "{short}");
        for flag in short
            .split_whitespace()
            .filter(|word| word.starts_with("--"))
        {
            assert!(
                long.contains(flag.trim_end_matches(['`', '.'])),
                "{subcommand} {flag}"
            );
        }
    }
    let help = |flag| protograph(&["simulate", flag]).ok().stdout;
    assert!(help("--help").contains("--shard") && !help("-h").contains("--shard"));
}

#[test]
fn the_manual_names_every_subcommand() {
    let manual = fs::read_to_string(Path::new(ROOT).join("docs/reference/commands.md")).unwrap();
    for subcommand in subcommands() {
        assert!(manual.contains(&format!("`{subcommand}")), "{subcommand}");
    }
}

#[test]
fn there_is_a_page_with_examples_for_every_subcommand() {
    let folder = tempfile::tempdir().unwrap();
    protograph_in(folder.path(), &["man", "--output", "pages"]).ok();
    assert!(
        protograph(&["man"])
            .ok()
            .stdout
            .contains(".TH protograph 1")
    );
    let pages = folder.path().join("pages").read_dir().unwrap().count();
    assert_eq!(
        subcommands().len() + 1,
        pages,
        "--help lists every subcommand"
    );
    for subcommand in subcommands() {
        let page = fs::read_to_string(
            folder
                .path()
                .join(format!("pages/protograph-{subcommand}.1")),
        )
        .unwrap();
        assert!(page.contains(".SH EXAMPLES\n.nf\nprotograph "), "{page}");
    }
    protograph(&["man", "nothing"]).refused("use one of check");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = protograph(&["completions", shell]).ok().stdout;
        assert!(script.contains("by-targets"), "{shell}");
        // The other two shells' scripts complete no values.
        if matches!(shell, "bash" | "zsh" | "fish") {
            let words: Vec<_> = script.split(|c: char| !c.is_alphanumeric()).collect();
            let has = |pair: [&str; 2]| {
                words
                    .windows(5)
                    .any(|near| near[0] == pair[0] && near.contains(&pair[1]))
            };
            assert!(
                has(["gec", "burst"]) && has(["circulant", "random"]),
                "{shell}"
            );
        }
    }
}

#[test]
fn a_mistyped_subcommand_is_not_taken_for_a_new_design() {
    for (slip, meant) in [
        ("threshold", "thresholds"),
        ("chekc", "check"),
        ("Simulate", "simulate"),
        ("span", "spans"),
    ] {
        let hint = format!("did you mean `protograph {meant}`");
        protograph(&[slip]).refused(&hint);
        protograph(&[slip, "designs/c2.toml", "--format", "json"]).refused(&hint);
    }
    assert!(
        !protograph(&["threshold.toml"])
            .stderr
            .contains("did you mean")
    );
}
