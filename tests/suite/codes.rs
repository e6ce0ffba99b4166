//! `lift` and `bursts` as users run them, and the matrices that they promise for ever.

use std::fs;

use ldpc_toolbox::peg;
use ldpc_toolbox::sparse::SparseMatrix;
use protograph_designer::{Cancel, Code};
use serde_json::{Value, json};

use crate::common::{Folder, ROOT, protograph};

fn sample(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/tests/samples/codes/{name}")).unwrap()
}

fn read(text: &str) -> Code {
    let folder = Folder::with(&[("matrix.txt", text)]);
    let path = folder.path().join("matrix.txt");
    Code::read(path, &Cancel::new()).unwrap().0
}

#[track_caller]
fn assert_same_matrix(ours: &Code, theirs: &SparseMatrix) {
    let mut ones: Vec<(usize, usize)> = theirs.iter_all().collect();
    ones.sort_unstable();
    let rows = ours.by_check().lists().enumerate();
    let our_ones = rows.flat_map(|(row, list)| list.iter().map(move |&s| (row, s as usize)));
    assert!(our_ones.eq(ones));
    assert_eq!(ours.symbols(), theirs.num_cols());
    assert_eq!(ours.checks(), theirs.num_rows());
}

/// A change here changes the code that users' saved designs stand for.
#[test]
fn a_design_and_seed_give_the_same_matrix_with_any_thread_count() {
    let folder = Folder::new();
    for (arguments, checksum) in [
        ("c1", "3ddc0e9334d1f542"),
        ("c2", "fb01f8e52e1b6eee"),
        ("c2 --seed 2", "111504ac4948f4c9"),
        ("c2 --method random", "b1def7f8e95f5fcc"),
        ("c2 --size 509", "1fb9348fca4bdcfb"),
        ("c2 --pre-lift 2", "eee1b1ea58e6462b"),
        ("c2 --size 96 --tune-bursts", "e70df8f4d527e603"),
        ("c8 --size 100 --girth 10", "81c5b409b30c2ccf"),
    ] {
        let [one, three] =
            [1, 3].map(|threads| folder.results(&format!("lift {arguments} --threads {threads}")));
        assert_eq!(one[0]["checksum"], checksum, "{arguments}");
        assert_eq!(one, three);
    }
}

#[test]
fn written_files_keep_their_form() {
    let folder = Folder::new();
    folder
        .run("lift c2 -L 4 -M 6 -o c2.alist -o c2.qc -o b.csv -o b.tex")
        .ok();
    assert_eq!(folder.read("c2.alist"), sample("c2.alist"));
    assert_eq!(folder.read("c2.qc"), sample("c2.qc"));
    assert_eq!(read(&sample("c2.qc")), read(&sample("c2.alist")));
    assert!(
        folder
            .read("b.csv")
            .starts_with("2,2,0,0,0,0,0,0\n0,1,2,2,")
    );
    assert!(folder.read("b.tex").contains("2 & 2 & 0"));
}

#[test]
fn lift_reports_the_true_rate_beside_the_design_rate() {
    let result = &Folder::new().results("lift c1 --rank")[0];
    // Each column has one edge in every third block row, which gives two dependent checks.
    for (field, value) in [
        ("symbols", json!(20480)),
        ("checks", json!(11264)),
        ("girth", json!(12)),
        ("rank", json!(11262)),
        ("dimension", json!(9218)),
        ("rate", json!(9218.0 / 20480.0)),
        ("design_rate", json!(0.45)),
    ] {
        assert_eq!(result[field], value, "{field}");
    }
}

#[test]
fn ldpc_toolbox_reads_our_alist_and_confirms_the_girth() {
    let folder = Folder::new();
    for (arguments, girth) in [("c1", 12), ("c2", 12), ("c2 -M 61", 8)] {
        let ours = folder.results(&format!("lift {arguments} -o code.alist --force"));
        let text = folder.read("code.alist");
        let theirs = SparseMatrix::from_alist(&text).unwrap();
        assert_same_matrix(&read(&text), &theirs);
        assert_eq!(ours[0]["girth"], girth);
        assert_eq!(theirs.girth_with_max(12), Some(girth));
    }
}

#[test]
fn we_read_what_ldpc_toolbox_writes() {
    let (nrows, ncols, wc) = (50, 101, 3);
    let theirs = peg::Config { nrows, ncols, wc }.run(1).unwrap();
    for text in [theirs.alist(), theirs.alist_no_padding()] {
        assert_same_matrix(&read(&text), &theirs);
    }
}

#[test]
fn bursts_shows_the_bounds_and_the_fraction() {
    let result = &Folder::new().results("bursts c1 --windows bp")[0];
    let expected = json!({
        "window": "bp",
        "max_burst": 1023,
        "lower_bound": 1,
        "upper_bound": 1023,
        "share_of_redundancy": 1023.0 / 11264.0,
        "worst_position": 1,
        "worst_column": 1,
    });
    assert_eq!(result, &expected);
}

#[test]
fn a_tuned_order_survives_alist_and_is_rejected_by_qc() {
    let folder = Folder::new();
    let untuned = folder.results("bursts c2 -M 64 -w 4,bp");
    let tuned = folder.results("bursts c2 -M 64 -w 4,bp --tune-bursts");
    assert!(tuned[1]["max_burst"].as_u64() > untuned[1]["max_burst"].as_u64());
    folder.run("lift c2 -M 64 --tune-bursts -o c2.alist").ok();
    assert_eq!(folder.results("bursts c2 -w 4,bp --code c2.alist"), tuned);
    let alone = &folder.results("bursts --code c2.alist")[0];
    assert_eq!(alone["max_burst"], tuned[1]["max_burst"]);
    assert_eq!(alone["upper_bound"], Value::Null);

    for (arguments, reason) in [
        ("--tune-bursts", "cannot store the order"),
        ("--method random", "can store only circulants"),
        ("-M 509", "two circulants in one block"),
    ] {
        let run = folder.run(&format!("lift c2 {arguments} -o first.alist -o c2.qc"));
        run.refused(reason);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn flags_override_the_design_file() {
    let folder = Folder::new();
    let design = "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n\
                  [lift]\nsize = 32\nseed = 5\ntune_bursts = true\n";
    folder.write("d.toml", design);
    let same = |one, other| assert_eq!(folder.results(one), folder.results(other));
    same("lift d.toml", "lift c2 -M 32 --seed 5 --tune-bursts");
    same(
        "lift d.toml -M 40 --seed 1 --tune-bursts=false",
        "lift c2 -M 40",
    );
    same(
        "bursts d.toml --lift-seed 1",
        "bursts c2 -M 32 --tune-bursts",
    );
}

#[test]
fn files_are_read_in_any_encoding_and_with_any_name() {
    let folder = Folder::new();
    let text = sample("hamming.alist").replace('\n', "\r\n");
    let wide = [0xfeff].into_iter().chain(text.encode_utf16());
    folder.write("h.txt", wide.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let result = &folder.results("bursts --code h.txt")[0];
    // The first three columns add up to zero, and no two neighbours are a stopping set.
    assert_eq!(result["max_burst"], 2);
    assert_eq!(result["worst_position"], 1);

    let path = "tests/samples/codes/punctured.qc";
    let run = protograph(&["bursts", "--code", path]).ok();
    assert!(run.stdout.contains("35 symbols (7 punctured), 21 checks"));
}

#[test]
fn bad_input_is_rejected_with_the_way_out() {
    let folder = Folder::new();
    folder.write("c2.qc", sample("c2.qc"));
    folder.write("cut.alist", &sample("c2.alist")[..200]);
    folder.write("tall.alist", "1 2\n2 1\n2\n1 1\n1 2\n1\n1\n");
    for (line, words) in [
        ("lift c2 -M 1", "at least 2"),
        ("lift c2 -M 9000000", "over the limit"),
        ("lift c2 --girth 7", "an even number"),
        ("lift c2 --pre-lift 3", "a factor of M = 512"),
        ("lift c2 --method peg", "`circulant` or `random`"),
        ("lift c2 -o c2.mat", ".alist or .qc"),
        ("lift c2 -o c2.qc", "--force"),
        ("bursts", "no code given"),
        ("bursts --code c2.qc -w 3", "give its design too"),
        ("bursts --code c2.qc -M 6", "cannot be used with"),
        ("bursts c1 -L 4 --code c2.qc", "does not fit the design"),
        ("bursts --code cut.alist", "cut.alist:"),
        (
            "bursts --code tall.alist",
            "tall.alist:1: the matrix has more rows",
        ),
    ] {
        folder.run(line).refused(words);
    }
    folder.run("bursts --code tall.alist --transpose").ok();
    assert_eq!(folder.read("c2.qc"), sample("c2.qc"));
}

#[test]
fn no_lower_aim_gives_a_higher_girth() {
    let folder = Folder::new();
    for design in [
        "block-3-6 -M 64",
        "-p 4;2 -L 2 -M 24",
        "-p 2+x^2;1+2x^2;1+x -L 6 -M 64",
        "c2 -M 24",
        "c8 -L 6 -M 30",
    ] {
        let girth = |aim: u32| {
            folder.results(&format!("lift {design} --girth {aim}"))[0]["girth"]
                .as_u64()
                .unwrap()
        };
        let best = girth(12);
        for aim in [6, 8, 10] {
            assert!(
                girth(aim).min(aim.into()) <= best,
                "{design} aiming at {aim}"
            );
        }
    }
}

#[test]
fn what_lift_writes_is_read_back_at_any_rate() {
    let folder = Folder::new();
    for length in 1..=3 {
        let lifted = folder.results(&format!("bursts c2 -L {length} -M 8"));
        for file in [format!("{length}.alist"), format!("{length}.qc")] {
            folder
                .run(&format!("lift c2 -L {length} -M 8 -o {file}"))
                .ok();
            assert_eq!(
                folder.results(&format!("bursts c2 -L {length} --code {file}")),
                lifted
            );
        }
    }
}
