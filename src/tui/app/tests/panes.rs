//! What the panes and the dialogs of results show.

use super::rig::{FILE, Rig, c1, c2, small};
use crate::tui::app::Effect;
use crate::tui::key::Key;

#[test]
fn the_viewer_follows_the_table_and_judges_the_users_own_set() {
    let mut rig = Rig::new(&c2());
    rig.keys("\t\t").press(&[Key::Down]).analysed().shows(&[
        "Stopping sets · W = 3",
        "▐V2▌▐V3▌",
        "target",
    ]);
    rig.keys("\tn").shows(&["set 2 of 6"]);
    rig.press(&[Key::BackTab, Key::Up])
        .keys("\t")
        .analysed()
        .keys(" ")
        .shows(&["not a stopping set: c3 recovers V4", "✗ 1"]);
    rig.keys(" ").shows(&["a stopping set of size 2"]);
    rig.keys("nn").shows(&["set 2 of 2", "▐V1▌▐V2▌ V3 ▐V4▌"]);
    rig.keys("n").shows(&["set 1, from step 2", "▐V3▌", "▐V6▌"]);
    rig.keys("ppp").shows(&["▐V37▌", "▐V40▌"]);
    rig.keys("b")
        .shows(&["Smallest W with the span of BP: 4", "65 to 127 symbols"]);
}

#[test]
fn the_viewer_shows_where_the_lifted_codes_smallest_set_lies() {
    use crate::code::{SmallSetQuery, SmallSets};
    use crate::ensemble::Window;

    let lift = "[lift]\nsize = 8\nmethod = 'random'\nseed = 3";
    let mut rig = Rig::new(&format!(
        "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\n{lift}"
    ));
    rig.keys("\t\t").press(&[Key::Down]).keys("\tf");
    rig.until(|app| app.work.floor.get().is_some() && !app.work.floor.is_running());
    let (lift, mut query) = (
        rig.app.work.runs.lift().unwrap(),
        SmallSetQuery::new(crate::ensemble::DecodingWindow::clamped(
            Window::Steps(3),
            1,
        )),
    );
    query.max_size = Some(4);
    let sets = SmallSets::find(lift.code(), &query, &crate::Cancel::new()).unwrap();
    let set = sets.sets().next().unwrap();
    let (size, column) = (
        format!("size {}", set.len()),
        format!("V{}▌", set[0] / 8 + 1),
    );
    rig.app.refresh();
    rig.shows(&["lift: ", "smallest set", &size, &column, "target"])
        .hides("✗ 1");
    rig.keys("n").hides("lift: ");
}

#[test]
fn the_table_by_targeted_steps_is_table_three() {
    let mut rig = Rig::new(&small(["2 + 2x", "2 + 2x"]));
    rig.keys("\t\tt")
        .press(&[Key::Right; 2])
        .analysed()
        .shows(&["W = 4", "0.4911", "0.4905", "0.4824", "0.3333"]);
}

#[test]
fn the_wave_decodes_below_the_threshold_and_stalls_above_it() {
    let mut rig = Rig::new(&c2());
    rig.analysed()
        .keys("\t\tw")
        .analysed()
        .shows(&["decodes after"]);
    rig.keys("\x150.495").analysed().shows(&["stalls within"]);
}

#[test]
fn a_found_design_is_adopted_and_undone() {
    let mut rig = Rig::new(&c1());
    rig.search(&[
        ("erasure rate ε", ""),
        ("regular J,K", "3,6"),
        ("window W", "3"),
    ]);
    rig.searched().shows(&["0.46684", "0.45864"]);
    assert_eq!(
        rig.press(&[Key::Down]).keys("\r").polynomials(),
        "2 + x^2; 2 + x"
    );
    assert_eq!(rig.keys("\x1a").polynomials(), "1 + x + x^2; 1 + x + x^2");
    rig.keys("\t\r")
        .analysed()
        .shows(&["The best of all the fixes"])
        .keys("\r")
        .shows(&["✓ 1 pass"]);
}

#[test]
fn the_search_starts_from_the_rate_the_delay_and_the_puncturing_of_the_design() {
    let design = "name = 'Mine'\n[ensemble]\nchecks_per_step = 3\nlength = 1\npunctured = [2]\n\
                  polynomials = ['1', '2 + 3x + x^2', 'x + 2x^2', '3x + x^2', 'x + 2x^2', '3x + x^2', 'x + 3x^2']\n\
                  [lift]\nsize = 40\n[simulation]\nerasure_rates = [0.2]\n";
    let mut rig = Rig::new(design);
    rig.keys("\x14").shows(&["2/3", "240", "0.2"]).hides("seed");
    rig.keys("\x1b")
        .search(&[("candidates", "150"), ("designs listed", "1")]);
    rig.searched()
        .shows(&["(start)", "CER", "column 2 punctured", "n = 240"]);
    let found = rig.app.work.search.get().status.designs.remove(0);
    let adopted = rig.keys("\r").app.session.design().clone();
    assert_eq!(
        (adopted.name.as_str(), &adopted.ensemble),
        ("Mine", &found.design.ensemble)
    );
    assert_eq!(
        (adopted.ensemble.rate(), adopted.ensemble.punctured()),
        (2.0 / 3.0, &[1][..])
    );
    assert_eq!(adopted.settings.lift, found.design.settings.lift);
    assert_eq!(rig.keys("\x1a").app.session.design().settings.lift.size, 40);
}

#[test]
fn edits_are_ranked_at_a_typical_window_unless_one_is_selected() {
    let mut rig = Rig::new(&c2());
    rig.analysed()
        .keys("\x07")
        .shows(&["Suggest an edit · W = 5"]);
    rig.keys("\x1b\t\t")
        .press(&[Key::Down])
        .keys("\x07")
        .shows(&["Suggest an edit · W = 3"]);
}

#[test]
fn a_pinned_design_is_compared_with() {
    let mut rig = Rig::new(&c1());
    rig.press(&[Key::Function(8)])
        .paste("2 + x^2; 2 + x")
        .settled()
        .shows(&["vs pin", "+0.4398", "+2"]);
    assert_eq!(
        rig.app
            .work
            .runs
            .files(rig.app.session.design(), rig.app.reference.as_ref())
            .len(),
        2
    );
    rig.press(&[Key::Function(8)]).hides("vs pin");
}

#[test]
fn a_long_run_outlives_the_program_and_ends_with_the_same_counts() {
    let design = format!(
        "{}\n[simulation]\nerasure_rates = [0.4]\nframes = 300000\nwindows = ['bp']\n",
        c2()
    );
    let counts = |rig: &mut Rig| rig.settled().app.run_file().unwrap().run.points().to_vec();
    let whole = counts(Rig::new(&design).keys("\x12"));
    assert_eq!(whole[0].frames(), 300_000);

    let mut rig = Rig::new(&design);
    rig.keys("\x12")
        .until(|app| app.run_file().is_some_and(|file| file.run.frames() > 0));
    rig.restart(FILE).settled().shows(&["long run"]);
    assert_eq!(counts(rig.keys("\x12")), whole);
    rig.keys("\x18simulation run\r\r")
        .analysed()
        .restart("design-run.json")
        .shows(&["run file"]);
    assert_eq!(counts(&mut rig), whole);
}

#[test]
fn a_click_selects_and_a_table_is_copied() {
    let mut rig = Rig::new(&c2());
    rig.analysed()
        .click("0.4768")
        .analysed()
        .shows(&["Stopping sets · W = 4"])
        .press(&[Key::Function(9)]);
    assert!(
        matches!(rig.app.take_effects().as_slice(), [Effect::Copy(text)] if text.contains("0.4586"))
    );
}

#[test]
fn a_recommended_design_is_adopted_with_its_lift_and_channel() {
    let mut rig = Rig::new(&c2());
    rig.command("recommend")
        .shows(&["packet loss", "Enter looks for"]);
    for text in ["10%", "2", "96", "oops"] {
        rig.keys(&format!("\x15{text}")).press(&[Key::Down]);
    }
    rig.shows(&["residual loss: "])
        .press(&[Key::Up])
        .keys("\x151e-2\r");
    let found = |app: &crate::tui::app::App| app.work.recommend.get().unwrap_or_default().designs;
    rig.until(|app| !found(app).is_empty()).keys("\x12");
    rig.until(|app| !app.work.recommend.is_running());
    rig.shows(&["stream, ML", "max loss", "Reed-Solomon", "rate 0.8125"]);
    let best = found(&rig.app).remove(0).design;
    let adopted = rig.keys("\r").app.session.design();
    assert_eq!(
        (&adopted.ensemble, adopted.settings()),
        (&best.ensemble, best.settings())
    );
    // It took a search to find, so it is work that must not be lost.
    rig.keys("\x11").shows(&["Unsaved changes"]).keys("\x1b");
    assert_eq!(
        rig.keys("\x1a").hides("unsaved").polynomials(),
        "2 + x^2; 2 + x"
    );
}

#[test]
fn ml_is_a_setting_and_each_decoder_stands_beside_its_ideal_block_code() {
    let run = "erasure_rates = [0.4]\nwindows = [3, 'bp']\nml = true\nframes = 64";
    let design = "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\nlength = 8\n[lift]\nsize = 4";
    let mut rig = Rig::new(&format!("{design}\n[simulation]\n{run}\n"));
    // BP waits for all 64 symbols, of which over 40 are lost with probability 8.7e-5.
    rig.simulated()
        .keys("\t\t\t\tt")
        .shows(&["ML", "ideal block", "8.7e-5"]);
}

#[test]
fn the_viewer_follows_a_set_and_a_window_round_a_ring() {
    let design = |roles: &str| {
        format!(
            "[ensemble]\npolynomials = ['2 + x^3', '2 + x']\nlength = 12\n{roles}\n[lift]\nsize = 16"
        )
    };
    let mut rig = Rig::new(&design("tail_biting = true\nknown_steps = [1, 7, 8, 9]"));
    assert!(rig.analysed().screen(100, 34).contains("‹────┤ span 4"));
    let screen = rig
        .keys("\t\t")
        .press(&[Key::Down])
        .analysed()
        .screen(100, 34);
    assert!(
        screen.contains("V20▌") && screen.contains("c1 │"),
        "{screen}"
    );
    let hopeless = "[ensemble]\npolynomials = ['2 + 2x', '2 + x', '1 + x']\npunctured = [1]";
    Rig::new(hopeless)
        .analysed()
        .shows(&["V1○", "punctured columns are a"]);
}

#[test]
fn a_trace_is_replayed_in_place_of_the_channel_and_comes_back_with_its_run() {
    let mut rig = Rig::new(&c2());
    // Bursts of 200 in every 1,000 packets defeat each frame of 1,280 symbols.
    let losses = ("1\n".repeat(200) + &"0\n".repeat(800)).repeat(20);
    std::fs::write(rig.path("link.csv"), format!("lost\n{losses}")).unwrap();
    std::fs::write(rig.path("bad.csv"), "0\n0\n").unwrap();
    rig.press(&[Key::BackTab])
        .keys("rbad\r")
        .shows(&["Not replayed"]);
    rig.keys("\x1brlink\r")
        .shows(&["`lost`"])
        .keys("\x1b")
        .settled();
    let on_trace = ["trace of 20.0k packets", "0.20", "1.00"];
    rig.shows(&on_trace).hides("[bec]");
    rig.keys("\x18simulation run\r\r").analysed();
    rig.keys("r").settled().shows(&["[bec]"]).hides("trace of");
    rig.restart("design-run.json")
        .keys("t")
        .shows(&on_trace)
        .hides("[bec]");
}

#[test]
fn both_dialogs_that_take_a_trace_let_the_user_choose_its_stream() {
    let mut rig = Rig::new(&c2());
    let row = |number: usize| match number % 20 {
        7 => format!("0xb,{number}\n"),
        _ => format!("0xa,{number}\n0xb,{number}\n"),
    };
    let rows: String = (0..200).map(row).collect();
    std::fs::write(rig.path("call.csv"), format!("ssrc,seq\n{rows}")).unwrap();
    rig.press(&[Key::BackTab])
        .keys("rcall\r")
        .shows(&["Not replayed", "2 streams"])
        .hides("--trace");
    rig.keys("0xa\r").shows(&["stream 0xa", "5.000%"]);
    assert_eq!(rig.app.work.runs.trace().unwrap().losses(), 10);
    rig.press(&[Key::Down, Key::Down]).keys("\x150xb\r");
    assert_eq!(rig.shows(&["Not replayed"]).app.work.runs.trace(), None);

    let file = rig.path("call.csv").display().to_string();
    rig.keys("\x1b").command("recommend").press(&[Key::Down; 5]);
    rig.keys(&format!("{file}\r"))
        .shows(&["trace stream", "streams"]);
    rig.press(&[Key::Down; 3]).keys("0xa\r");
    let budget = rig.app.work.recommend.inputs().unwrap();
    assert_eq!(budget.trace.as_ref().unwrap().losses(), 10);
}

#[test]
fn the_growth_rates_follow_the_design_and_the_wave_shows_its_iterations() {
    let mut rig = Rig::new(&c2());
    rig.with_growth().shows(&["distance growth rate 0.0113"]);
    assert!(rig.screen(120, 36).contains("stopping sets 0.0085"));
    rig.paste("B0 = [1 1]; B1 = [1 1]")
        .with_growth()
        .shows(&["growth is not linear"]);
    rig.keys("\x1a\t\t")
        .press(&[Key::Down; 3])
        .keys("w\x150.46");
    rig.analysed().shows(&["W = 5", "20.0 flooding"]);
}
