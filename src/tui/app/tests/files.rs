//! No work is lost, and no file is replaced unasked.

use std::fs;

use super::rig::{FILE, Rig, c1, c2};
use crate::formats::design::examples;
use crate::tui::app::Effect;
use crate::tui::key::Key;
use crate::tui::state::Field;
use crate::tui::state::recovery::{Recovered, Unsaved};
use crate::tui::work::export::Export;

#[test]
fn saving_keeps_comments_and_asks_about_a_file_that_changed() {
    let mut rig = Rig::new(&format!("# mine\n{}", c2()));
    rig.keys("\x7f3\x13").hides("unsaved");
    assert_eq!(
        rig.read(FILE),
        format!("# mine\n{}", c2().replace("x^2", "x^3"))
    );

    let theirs = format!("# theirs\n{}", c1());
    fs::write(rig.path(FILE), &theirs).unwrap();
    rig.keys("\x7f4\x13")
        .shows(&["Overwrite"])
        .keys("\r")
        .shows(&["unsaved"]);
    assert_eq!(rig.read(FILE), theirs);
    rig.keys("\x13o");
    assert_eq!(
        rig.read(FILE),
        format!("# theirs\n{}", c2().replace("x^2", "x^4"))
    );
}

#[test]
fn a_save_that_fails_keeps_the_edits_and_does_not_quit() {
    let mut rig = Rig::new(&c2());
    rig.keys("\x7f3")
        .command("save as")
        .keys("missing/other\r")
        .shows(&["Not saved"])
        .keys("\x1b")
        .shows(&["unsaved"]);
    fs::remove_file(rig.path(FILE)).unwrap();
    fs::create_dir(rig.path(FILE)).unwrap();
    rig.keys("\x11\r").shows(&["Not saved"]);
    assert!(rig.app.take_effects().is_empty());
}

#[test]
fn leaving_unsaved_edits_asks_first() {
    let mut rig = Rig::new(&c2());
    fs::write(rig.path("other.toml"), c1()).unwrap();
    fs::write(rig.path("bad.toml"), "[ensemble]\npolynomials = ['x2']").unwrap();
    rig.keys("\x7f3\x03")
        .shows(&["unsaved changes"])
        .keys("\x1b");
    assert_eq!(
        rig.keys("\x0fbad\rd")
            .shows(&["Not opened"])
            .keys("\x1b")
            .polynomials(),
        "2 + x^3; 2 + x"
    );
    assert!(rig.app.take_effects().is_empty());
    assert_eq!(
        rig.keys("\x0foth\r\r").polynomials(),
        "1 + x + x^2; 1 + x + x^2"
    );
    assert!(rig.read(FILE).contains("x^3"));
    rig.command("save as")
        .keys("design\r")
        .shows(&["Overwrite"])
        .keys("\r\x11");
    assert!(rig.read(FILE).contains("x^3"));
    assert_eq!(rig.app.take_effects(), [Effect::Quit]);
}

#[test]
fn edits_are_offered_back_until_they_are_saved_or_discarded() {
    let mut rig = Rig::new(&c2());
    rig.keys(" + ").restart(FILE).shows(&["Recover edits?"]);
    // Neither Esc nor new edits cost the old ones.
    rig.keys("\x1b1\x11d").restart(FILE).keys("\r");
    assert_eq!(rig.polynomials(), "2 + x^2 + ; 2 + x");
    rig.keys("\x11k")
        .restart("../a/design.toml")
        .keys("\r1\x13")
        .restart(FILE)
        .hides("Recover");
    assert_eq!(fs::read_dir(rig.state("recovery")).unwrap().count(), 0);
    rig.restart("new.toml")
        .keys("\x7f5")
        .restart(FILE)
        .hides("Recover");
    assert_eq!(
        rig.restart("new.toml").keys("\r").polynomials(),
        "2 + x^5; 2 + x"
    );
}

#[test]
fn a_recovery_file_that_cannot_be_written_is_reported() {
    let mut rig = Rig::new(&c2());
    fs::write(
        rig.state("").components().as_path(),
        "a file where the folder should be",
    )
    .unwrap();
    rig.keys("1")
        .until(|app| app.notice.is_some())
        .shows(&["no recovery file can be written"]);
    assert_eq!(
        rig.app.finish(),
        Unsaved::NotKept(vec!["2 + x^21".to_owned(), "2 + x".to_owned()])
    );
}

#[test]
fn keeping_the_changes_quits_only_once_they_are_on_disk() {
    // The folder is blocked either before the edit or after it has been written.
    for was_written in [false, true] {
        let mut rig = Rig::new(&c2());
        let folder = rig.state("recovery");
        if was_written {
            rig.keys("1");
            let (document, draft) = (rig.app.session.document(), rig.app.session.draft());
            rig.app.recovery.keep_now(document, draft).unwrap();
            fs::remove_dir_all(&folder).unwrap();
        }
        fs::create_dir_all(rig.state("")).unwrap();
        fs::write(&folder, "a file where the folder should be").unwrap();
        rig.keys(if was_written { "\x11k" } else { "1\x11k" })
            .shows(&["Changes not kept", "Save", "Discard"]);
        assert!(rig.app.take_effects().is_empty());

        fs::remove_file(&folder).unwrap();
        assert_eq!(rig.keys("k").app.take_effects(), [Effect::Quit]);
        assert_eq!(rig.restart(FILE).keys("r").polynomials(), "2 + x^21; 2 + x");
    }
}

#[test]
fn the_frozen_recovery_files_are_read_whole() {
    for format in 1..=3 {
        let root = env!("CARGO_MANIFEST_DIR");
        let path = format!("{root}/tests/samples/recovery/format-{format}.toml");
        let mut draft = Rig::new(&c2()).app.session.draft().clone();
        Recovered::read(path.clone().into())
            .unwrap()
            .apply(&mut draft);
        assert_eq!(draft.polynomials(), ["3 + x^3", "3 + x +"].map(Into::into));
        let stored: toml::Table = toml::from_str(&fs::read_to_string(path).unwrap()).unwrap();
        for (key, text) in stored["fields"].as_table().unwrap() {
            let field = Field::all().find(|field| field.key() == *key).expect(key);
            assert_eq!(Some(draft.text(field)), text.as_str(), "{key}");
        }
    }
}

#[test]
fn every_export_writes_its_file_and_asks_before_replacing_it() {
    let mut rig = Rig::new(&c2());
    rig.settled();
    for kind in Export::offered(false) {
        let (name, keys) = (
            kind.file_name("design"),
            format!("\x18{} .{}\r\r", kind.title(), kind.extension()),
        );
        rig.keys(&keys).analysed().shows(&["Exported"]);
        assert!(rig.read(&name).len() > 100, "{name}");
        fs::write(rig.path(&name), "mine").unwrap();
        rig.keys(&keys).shows(&["Overwrite"]).keys("\r").analysed();
        assert_eq!(rig.read(&name), "mine");
    }
    assert!(
        rig.keys("\x18alist\r\ro")
            .analysed()
            .read("design.alist")
            .starts_with("1280 704\n")
    );
}

#[test]
fn a_plot_is_exported_as_pgfplots_with_or_without_its_bounds() {
    let mut rig = Rig::new(&c2());
    rig.settled().keys("\x18against W pgfplots\r\r").analysed();
    let text = rig.read("design-thresholds-plot.tex");
    assert!(text.contains("\\begin{axis}") && text.contains("{Shannon limit}"));
    rig.command("bounds out of saved plots");
    rig.keys("\x18against W pgfplots\r\ro").analysed();
    let text = rig.read("design-thresholds-plot.tex");
    assert!(text.contains("\\begin{axis}") && !text.contains("{Shannon limit}"));
}

#[test]
fn an_edited_example_does_not_keep_the_examples_name() {
    let mut rig = Rig::new(&c2());
    rig.command("new design")
        .keys("c3\r")
        .shows(&["C3"])
        .hides("edited");
    rig.keys("^2")
        .shows(&["C3 (edited)"])
        .keys("\x13mine\r")
        .shows(&["mine · mine.toml"]);
    assert!(!rig.read("mine.toml").contains("C3"));
}

#[test]
fn no_single_key_costs_the_recovered_edits() {
    let mut rig = Rig::new(&c2());
    rig.keys(" + ");
    for letter in 'a'..='z' {
        rig.restart(FILE)
            .shows(&["Recover edits?"])
            .press(&[Key::Char(letter)]);
    }
    rig.restart(FILE).keys("ty").restart(FILE).hides("Recover");
}

#[test]
fn a_bundled_name_opens_that_design() {
    let mut rig = Rig::new(&c2());
    for example in examples() {
        assert_eq!(
            rig.restart(example.id).app.session.design(),
            &example.design
        );
    }
}

#[test]
fn the_drawing_marks_the_viewers_set_and_the_order_file_is_not_replaced_unasked() {
    let mut rig = Rig::new(&c2());
    rig.settled().keys("\t\t\tnn\x18tikz\r\r").analysed();
    let drawing = rig.read("design-protograph.tex");
    assert!(drawing.contains("marked] (V3)") && !drawing.contains("marked] (V1)"));
    rig.keys("c \x18tikz\r\ro")
        .analysed()
        .shows(&["not a stopping set"]);

    fs::write(rig.path("design-systematic.alist.order"), "mine").unwrap();
    rig.keys("\x1b\x18systematic\r\r")
        .shows(&["Overwrite"])
        .keys("\r")
        .analysed();
    assert_eq!(rig.read("design-systematic.alist.order"), "mine");
}
