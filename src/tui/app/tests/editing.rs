//! Typing, pasting and undoing.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};

use super::rig::{Rig, c1, c2, with_fixed_run};
use crate::tui::key::Key;

#[test]
fn retyping_c1_as_c2_changes_every_result() {
    let mut rig = Rig::new(&with_fixed_run(&c1()));
    rig.simulated().shows(&["✗ 1 fail", "0.0189", "span 2"]);
    let lost_at = |rig: &Rig| {
        let run = rig.app.run_file().unwrap().run;
        run.points()
            .iter()
            .find(|point| point.counts[0].cer() > 0.5)
            .unwrap()
            .erasure_rate
            .get()
    };
    let before = lost_at(&rig);
    rig.keys("\x152 + x^2")
        .press(&[Key::Down])
        .keys("\x152 + x")
        .simulated();
    rig.shows(&["✓ 1 pass", "0.4586", "span 4", "▐V1▌", "▐V4▌", "unsaved"])
        .hides("0.0189")
        .hides("out of date");
    assert!(
        lost_at(&rig) > before + 0.05,
        "the W = 3 curve moves to the right"
    );
}

#[test]
fn a_result_is_never_shown_for_a_newer_design() {
    let mut rig = Rig::new(&c1());
    rig.settled().paste("2 + x^2\n2 + x");
    // Whether or not the workers have caught up.
    rig.hides("0.0189").hides("span 2 ");
    assert!(rig.app.run_file().is_none_or(
        |file| file.source.design.unwrap().ensemble == rig.app.session.design().ensemble
    ));
}

#[test]
fn a_line_that_does_not_parse_keeps_the_last_results_as_out_of_date() {
    let mut rig = Rig::new(&c2());
    rig.analysed()
        .keys(" +")
        .shows(&["expected a term", "Thresholds · out of date", "0.4586"]);
    rig.keys("\x13").shows(&["Not saved: fix p1 first"]);
    rig.keys("\x7f\x7f").hides("out of date");
    rig.keys("\x15x^999999999").shows(&["limit of 1023"]);
}

#[test]
fn lines_are_added_moved_and_removed_and_all_of_it_is_undone() {
    let mut rig = Rig::new(&c2());
    assert_eq!(
        rig.keys("\x0e3 + x<").polynomials(),
        "3 + x; 2 + x^2; 2 + x"
    );
    assert_eq!(
        rig.press(&[Key::Down]).keys("\x04").polynomials(),
        "3 + x; 2 + x"
    );
    assert_eq!(rig.keys("\x04\x04\x04").polynomials(), "");
    assert_eq!(
        rig.keys(&"\x1a".repeat(6)).hides("unsaved").polynomials(),
        "2 + x^2; 2 + x"
    );
    assert_eq!(rig.keys("\x19\x19").polynomials(), "2 + x^2; 3 + x; 2 + x");
}

#[test]
fn the_fields_of_the_panes_are_edited_in_place() {
    let mut rig = Rig::new(&c2());
    rig.press(&[Key::Down; 3])
        .keys("\x1540")
        .shows(&["rate 0.475"]);
    rig.keys("\t\te\x151e-6")
        .press(&[Key::Down])
        .keys("3 5\r")
        .analysed()
        .shows(&["0.4586", "0.4836"])
        .hides("0.4768");
    rig.keys("e")
        .press(&[Key::Down])
        .keys(" 2")
        .analysed()
        .shows(&["W = 2 does not fit", "0.4836"]);
    rig.keys("\t\tce")
        .press(&[Key::Down; 2])
        .keys("0,44")
        .shows(&["decimal point"]);
}

#[test]
fn a_paste_is_text_and_never_commands() {
    let mut rig = Rig::new(&c1());
    assert_eq!(
        rig.paste("p_1(x) = 2 + x²\r2 + x\r1 + x\r").polynomials(),
        "p_1(x) = 2 + x²; 2 + x; 1 + x"
    );
    assert_eq!(
        rig.paste("B0 = [2 2]; B1 = [0 1]; B2 = [1 0]")
            .polynomials(),
        "2 + x^2; 2 + x"
    );
    rig.paste("B0 = [2 2]; B1 = [0]")
        .shows(&["Not pasted"])
        .keys("\x1b");
    assert_eq!(rig.paste("\x11?\x13\t").polynomials(), "2 + x^2 ?  ; 2 + x");
    rig.keys("\t\t")
        .paste("ptw")
        .shows(&["Not pasted"])
        .hides("against W");
    assert!(rig.app.take_effects().is_empty() && rig.app.dialog.is_none());
}

#[test]
fn backspace_may_come_as_control_h() {
    let mut rig = Rig::new(&c2());
    rig.app.handle(Event::Key(KeyEvent::new(
        KeyCode::Char('h'),
        KeyModifiers::CONTROL,
    )));
    assert_eq!(rig.keys("3").polynomials(), "2 + x^3; 2 + x");
}

#[test]
fn no_alt_key_closes_a_dialog_or_reaches_the_design() {
    let mut rig = Rig::new(&c2());
    let named = [
        KeyCode::Left,
        KeyCode::Backspace,
        KeyCode::Delete,
        KeyCode::Enter,
    ];
    let alt = (' '..='~').map(KeyCode::Char).chain(named);
    let alt = alt.map(|code| KeyEvent::new(code, KeyModifiers::ALT));
    let both = KeyModifiers::ALT | KeyModifiers::CONTROL;
    let with_control = "dknuwz"
        .chars()
        .map(|c| KeyEvent::new(KeyCode::Char(c), both));
    let presses: Vec<KeyEvent> = alt.chain(with_control).collect();
    for command in ["save as", "help", "export", "new design", "recommend"] {
        rig.command(command);
        for &press in &presses {
            rig.app.handle(Event::Key(press));
            assert!(rig.app.dialog.is_some(), "{press:?} in {command}");
        }
        assert_eq!(rig.keys("\x1b").polynomials(), "2 + x^2; 2 + x");
    }
}

#[test]
fn words_are_edited_alike_in_a_polynomial_and_in_a_dialog() {
    let mut rig = Rig::new(&c2());
    rig.press(&[Key::FarBackspace, Key::Char('3')]);
    rig.press(&[Key::Home, Key::FarDelete]);
    assert_eq!(rig.polynomials(), "x^3; 2 + x");
    rig.keys("!save as\rone two three");
    rig.press(&[Key::FarLeft, Key::FarBackspace])
        .shows(&["[one three "]);
}

#[test]
fn the_command_list_has_two_keys_and_shows_the_alternatives_of_other_commands() {
    for opening in ["!", "\x10"] {
        Rig::new(&c2())
            .keys(opening)
            .shows(&["^S F2  Save"])
            .keys("as matrices")
            .shows(&["^B ^V  Edit as matrices"]);
    }
}

#[test]
fn a_name_cannot_send_anything_to_the_terminal() {
    let mut rig = Rig::new(&format!(
        "name = \"a\\u001b[2J\\u009b\\n\"\nnotes = \"\\u001b]0;\\u0007\"\n{}",
        c2()
    ));
    for command in ["repaint", "details", "settings"] {
        let buffer = rig.keys("\x1b").command(command).buffer(100, 30);
        assert!(
            !buffer
                .content
                .iter()
                .any(|cell| cell.symbol().contains(char::is_control))
        );
    }
}

#[test]
fn a_new_design_comes_from_a_construction_or_an_example() {
    let mut rig = Rig::new(&c2());
    rig.command("new design")
        .keys("classical\r")
        .press(&[Key::Down])
        .keys("\x154\r")
        .shows(&["coprime"]);
    assert_eq!(
        rig.keys("\x159\r").polynomials(),
        "1 + x + x^2; 1 + x + x^2; 1 + x + x^2"
    );
    assert_eq!(
        rig.command("new design")
            .keys("example 9 family\r\r")
            .polynomials(),
        "2 + x^3; 2 + x^2; 2 + x"
    );
    let c8 = rig
        .command("new design")
        .keys("modulo poly\r\r")
        .polynomials();
    assert_eq!(rig.command("new design").keys("c8\r").polynomials(), c8);
    // None of them may be saved over the file that was open.
    rig.keys("\x13").shows(&["Save as"]);
}

#[test]
fn enter_spreads_a_typed_line_of_several_columns() {
    for line in ["B0 = [2 2]; B1 = [0 1]; B2 = [1 0]", "2 + x^2; 2 + x"] {
        let mut rig = Rig::new(&c1());
        rig.keys("\x15")
            .keys(line)
            .shows(&["Enter gives each its own"]);
        assert_eq!(
            rig.keys("\r").app.session.draft().polynomials(),
            ["2 + x^2", "2 + x"].map(Into::into)
        );
    }
}

#[test]
fn a_setting_that_leaves_no_window_or_no_lift_says_so_in_full() {
    let mut rig = Rig::new(&c2());
    rig.keys("\t\te")
        .press(&[Key::Down; 2])
        .keys("\x1525")
        .shows(&["25 targeted steps do not fit"]);
    rig.keys("\x1a\x1a\t\te")
        .press(&[Key::Down])
        .keys("0,44")
        .shows(&["as in 0.44"]);
    rig.keys("\x15\t")
        .press(&[Key::Down; 4])
        .keys("\x151")
        .analysed()
        .hides("burst");
}

#[test]
fn puncturing_follows_its_column_through_edits_and_undo() {
    let mut rig = Rig::new(&c2());
    let punctured = |rig: &mut Rig| rig.app.session.design().ensemble.punctured().to_vec();
    assert_eq!(punctured(rig.keys("#").shows(&["p1○", "rate 0.900"])), [0]);
    assert_eq!(punctured(rig.keys(">")), [1]);
    rig.press(&[Key::Up]).keys("#").shows(&["must be sent"]);
    assert_eq!(punctured(rig.keys("\x0e1 + x")), [2]);
    assert_eq!(punctured(rig.press(&[Key::Up]).keys("\x04")), [1]);
    assert!(punctured(rig.press(&[Key::Down]).keys("\x04")).is_empty());
    assert_eq!(punctured(rig.keys("\x1a")), [1]);
    assert!(punctured(rig.keys("#")).is_empty());
}

#[test]
fn tail_biting_and_known_steps_are_settings_that_a_save_keeps() {
    let mut rig = Rig::new(&c1());
    rig.command("tail-biting").keys(" \r");
    rig.command("known steps").keys("1\r");
    rig.analysed()
        .shows(&["tail-biting, 1 known step"])
        .keys("\x13");
    let saved = rig.read(super::rig::FILE);
    assert!(saved.contains("tail_biting = true") && saved.contains("known_steps = [1]"));
}

#[test]
fn a_paste_that_is_too_long_for_its_line_is_refused_whole() {
    let long = "1".repeat(20_000);
    let mut rig = Rig::new(&c2());
    for command in ["set notes", "open a design"] {
        rig.command(command)
            .paste(&long)
            .shows(&["Not pasted"])
            .hides("111");
        rig.keys("\x1b").hides("unsaved");
    }
}

#[test]
fn an_edit_reuses_the_columns_that_it_does_not_change() {
    let mut rig = Rig::new(&c2());
    let storage = |rig: &Rig, column: usize| {
        let polynomials = rig.app.session.design().ensemble.polynomials();
        polynomials[column].coefficients().as_ptr()
    };
    rig.keys(" + x");
    let untouched = storage(&rig, 1);
    rig.keys("^3");
    assert_eq!(rig.polynomials(), "2 + x^2 + x^3; 2 + x");
    assert_eq!(storage(&rig, 1), untouched);
}
