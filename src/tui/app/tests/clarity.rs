//! The screen at 80 × 24 is complete, and uses the terms of the editor's view.

use super::rig::{Rig, c1, c2};
use crate::formats::design::examples;
use crate::tui::key::Key;

#[test]
fn the_rules_use_the_terms_of_the_view() {
    let mut rig = Rig::new(&c1());
    rig.shows(&["p1, p2 start with one edge"]).keys("\x02");
    rig.shows(&["columns 1, 2 start with one edge"]).hides("x^");
    rig.keys("\t\r").analysed();
    rig.shows(&[
        "One possible fix: move an edge of column 1 from B1 to B0",
        "The best of all",
    ]);
    rig.hides("x^").hides("p1");
    rig.press(&[Key::Escape]).keys("\x07").analysed();
    rig.shows(&["of column "]).hides("x^");
}

#[test]
fn no_rule_is_cut_off_in_either_view_of_any_example() {
    for example in examples() {
        let mut rig = Rig::new(&example.design.to_toml(None));
        for _ in 0..2 {
            let findings = rig.app.session.findings(rig.app.editor.view).to_vec();
            for finding in findings.iter().filter(|finding| finding.remedy.is_some()) {
                rig.shows(&[&finding.summary]);
            }
            rig.keys("\x02");
        }
    }
}

#[test]
fn a_long_explanation_leaves_room_for_the_edit() {
    let columns = ["1 + x + x^2 + x^3"; 6];
    let mut rig = Rig::new(&format!(
        "[ensemble]\npolynomials = {columns:?}\n[lift]\nsize = 32"
    ));
    rig.keys("\t\r")
        .analysed()
        .shows(&["Give every", "Here: ", "fixes rule 1"]);
}

#[test]
fn the_rules_that_do_not_apply_share_one_row() {
    let mut rig = Rig::new("[ensemble]\npolynomials = ['3', '3']\nlength = 1\n[lift]\nsize = 32");
    rig.shows(&["✗ 3", "rules 1, 2, 4 do not apply"]).keys("\t");
    rig.press(&[Key::Up]).shows(&["▸✗ 3"]);
    rig.press(&[Key::Down, Key::Down, Key::Enter])
        .shows(&["Rule 1", "block code"]);
}

#[test]
fn the_puncture_mark_never_touches_a_heading() {
    for (columns, memory) in [(2, 1), (3, 2), (6, 1), (2, 12)] {
        for punctured in 1..=columns {
            let polynomials = vec![format!("2 + x^{memory}"); columns];
            let mut rig = Rig::new(&format!(
                "[ensemble]\npolynomials = {polynomials:?}\npunctured = [{punctured}]\n[lift]\nsize = 32"
            ));
            let screen = rig.keys("\x02").screen(240, 40);
            let headings = screen.lines().nth(2).unwrap();
            let words = headings.split(['┃', ' ']).filter(|word| word.contains('○'));
            assert_eq!(
                words.collect::<Vec<_>>(),
                vec!["○"; memory + 1],
                "{headings}"
            );
            assert!(
                headings.contains("B0 ") && headings.contains("(spare)"),
                "{headings}"
            );
        }
    }
}

#[test]
fn an_empty_line_is_a_prompt_and_no_error() {
    let mut rig = Rig::new(&c2());
    rig.keys("\x0e")
        .shows(&["type p2, such as 2 + x"])
        .hides("expected");
    rig.keys("2+").shows(&["expected"]);
    rig.keys("\x15").hides("expected");
}

#[test]
fn the_note_on_a_threshold_is_shortened_and_not_cut() {
    let mut rig = Rig::new(&c1());
    rig.keys("\t\t").press(&[Key::Down]);
    rig.until(|app| {
        !app.work.analysis.is_table_running() && !app.work.analysis.is_sliding_pending()
    });
    rig.shows(&["* set by delta", "explains)", "Shannon 0.550"]);
    rig.keys("\x06").shows(&["a larger delta"]);
}

#[test]
fn end_goes_to_the_last_iteration_before_the_wave_is_computed() {
    let mut rig = Rig::new(&c2());
    rig.keys("\t\tw").press(&[Key::End]).analysed();
    let screen = rig.screen(80, 24);
    let count = screen
        .split("decodes after ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    rig.shows(&[&format!("showing iteration {count} ")]);
}

#[test]
fn a_stream_skips_the_solid_burst_channel() {
    let mut rig = Rig::new(&c2().replace("[ensemble]", "[ensemble]\nstream = true"));
    rig.press(&[Key::BackTab]).keys("c").shows(&["[gec]"]);
    rig.keys("c").shows(&["[bec]"]);
}

#[test]
fn the_erasure_rate_of_a_search_follows_its_rate_until_the_user_sets_it() {
    let mut rig = Rig::new(&c2());
    rig.keys("\x14\t\x152/3")
        .press(&[Key::Down])
        .keys("\x153000");
    rig.shows(&["[0.26 "]).hides("no code of this rate");
    rig.press(&[Key::Down])
        .keys("\x150.2")
        .press(&[Key::Up])
        .keys("0");
    rig.shows(&["[30000 ", "[0.2 "]);
}
