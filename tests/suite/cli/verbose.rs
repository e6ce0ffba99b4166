//! What the subcommands print by default, and what `--verbose` adds.

use crate::common::Folder;

const RUN: &str = "simulate c2 -L 8 -M 16 -w 3,bp -e 0.3,0.4 --frames 256";

/// The output of `line`, with its notes unwrapped.
fn text(line: &str) -> String {
    Folder::new().run(line).ok().stdout.replace("\n  ", " ")
}

#[test]
fn details_need_verbose_and_the_answer_and_its_caveats_do_not() {
    #[rustfmt::skip]
    let cases: [(&str, &[&str], &[&str]); 10] = [
        ("thresholds c2 -w 4,bp", &["0.4768", "of BP", "delay", "span"], &["latency", "in symbols", "cost", "Shannon gap uses"]),
        ("thresholds c2 -w 3 --channel awgn", &["approximation", "set by delta", "use the rate at L = 20"], &["latency"]),
        (RUN, &["CER", "95% from", "SER", "seed 1"], &["Singleton", "ideal SER is", "smallest window", "Where failures start", "The girth is", "checksum"]),
        ("simulate c2 -L 8 -M 16 -w 3 -e 0.4 --max-frames 300", &["intervals are approximate"], &["ideal SER"]),
        ("simulate c2 --stream -M 16 -w 5 -e 0.55 --packets 1e5 --outage 200", &["Error propagation", "Recovery from an outage", "ideal block"], &["Failures, each"]),
        ("compare c2 c3 -L 8 -w 4 --delay 128 -e 0.3 --frames 64", &["Thresholds", "Error rates", "rates are not equal"], &["rule 1", "Spans", "Singleton"]),
        ("spans c2 -w 4", &["burst at least", "The span under BP is 4"], &["Bound:"]),
        ("growth block-3-6", &["distance growth", "cannot prove"], &["GV bound", "d/M is"]),
        ("bursts c2 -M 16 -w bp", &["longest burst"], &["lower bound", "every lift", "The girth is"]),
        ("floor c3 -L 5 -M 8 -w 3,bp --max-size 8", &["exhaustive to"], &["fails on symbols"]),
    ];
    for (line, always, details) in cases {
        let [brief, verbose] = ["", " --verbose"].map(|flag| text(&format!("{line}{flag}")));
        for words in always {
            assert!(
                brief.contains(words) && verbose.contains(words),
                "{words}:\n{brief}"
            );
        }
        for words in details {
            assert!(!brief.contains(words), "{words}:\n{brief}");
            assert!(verbose.contains(words), "{words}:\n{verbose}");
        }
    }
}

#[test]
fn programs_get_the_same_output_at_either_verbosity() {
    for line in [RUN, "thresholds c2 -w 4,bp", "bursts c2 -M 16 -w bp"] {
        for format in ["json", "csv"] {
            let line = format!("{line} --format {format}");
            assert_eq!(text(&line), text(&format!("{line} -v")));
        }
    }
}

#[test]
fn what_a_flag_asks_for_is_no_detail() {
    for (flag, words) in [
        ("--needed-windows", "W for 99%"),
        ("--needed-windows -M 16,24", "W for 99%"),
        ("--girth 12", "not 12"),
        ("--girth 12 -M 16,24", "not 12"),
        ("--lifts 2", "lift seed  CER"),
        ("--columns W,singleton", "Singleton"),
        ("--columns W,mds_ser", "The ideal SER is"),
        ("--columns erasure-rate,none", "none"),
    ] {
        let run = if flag.contains("-M") {
            RUN.replace("-M 16", "")
        } else {
            RUN.to_owned()
        };
        let output = text(&format!("{run} {flag}"));
        assert!(output.contains(words), "{flag}:\n{output}");
    }
}

#[test]
fn chosen_columns_keep_their_headings_and_bring_only_their_own_notes() {
    for flag in ["", "--verbose"] {
        let output = text(&format!("{RUN} --columns W,errors,CER {flag}"));
        assert!(output.contains("W  errors  "), "{output}");
        assert!(!output.contains("ideal SER"), "{output}");
    }
    assert!(!text(&format!("{RUN} --columns W,errors")).contains("Where failures"));
}

#[test]
fn the_fraction_of_bp_is_shown_only_beside_bp() {
    for windows in ["6", "bp"] {
        assert!(!text(&format!("thresholds c2 -w {windows} -v")).contains("of BP"));
    }
}

#[test]
fn a_window_that_fits_only_some_designs_gets_a_dash_in_the_others() {
    let folder = Folder::new();
    for line in [
        "c2 c3 -w 2,3",
        "c2 c3 -w 2",
        "c2 c3 -w 2,3 -L 8,10",
        "c2 c3 -w 2 -e 0.4 --plot a.svg",
    ] {
        let output = folder.run(&format!("thresholds {line}")).ok().stdout;
        let is_dashes = |row: &str| {
            row.split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .ends_with("2 - - -")
        };
        assert!(output.lines().any(is_dashes), "{output}");
        assert!(output.contains("W = 2 does not fit"), "{output}");
    }
    let by_targets = folder.run("thresholds c2 c3 -w 2 --by-targets").ok().stdout;
    assert!(by_targets.contains("\n1   -  0."), "{by_targets}");
    assert_eq!(folder.results("thresholds c2 c3 -w 2,3").len(), 3);
    folder
        .run("thresholds c2 c3 -w 1,3")
        .refused("W = 1 does not fit");
}

#[test]
fn check_uses_the_terms_in_which_the_design_was_given() {
    let folder = Folder::new();
    assert!(
        folder
            .run("check -p 1+x;1+x")
            .stdout
            .contains("p1 = 1 + x has coefficient 1")
    );
    let output = folder.run("check -p B0=[1,1];B1=[1,1]").stdout;
    assert!(
        output.contains("column 1 starts with only one edge, in B0"),
        "{output}"
    );
}

#[test]
fn a_protograph_from_a_matrix_file_is_written_as_a_matrix() {
    let folder = Folder::new();
    folder.run("lift ar4ja-1-2 -M 16 --output code.qc").ok();
    folder.run("inspect code.qc --output base.toml").ok();
    assert!(folder.read("base.toml").contains("components"));
    folder.run("show base.toml").ok();
}
