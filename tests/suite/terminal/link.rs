//! What goes over the line: sizes, character sets, colours, pastes and silence.

use super::pty::{FILE, Home, PROGRAM, Terminal};

#[test]
fn it_survives_any_size() {
    let home = Home::with("c2");
    let mut terminal = Terminal::run(home.command(&[PROGRAM, FILE]).env("PATH", ""), (80, 24));
    terminal
        .expect("Polynomials")
        .resize(0, 0)
        .send("\t")
        .resize(1, 1)
        .send("\t")
        .resize(65_535, 1)
        .send("\t");
    terminal
        .resize(30, 8)
        .expect("too small")
        .resize(80, 24)
        .expect("0.4586");
    assert!(terminal.send("\x11").end().success());

    let mut terminal = Terminal::run(home.command(&[PROGRAM, FILE]), (0, 0));
    terminal.until("the full screen", |terminal| {
        terminal.screen().alternate_screen()
    });
    assert!(terminal.send("\x11").end().success());
}

#[test]
fn a_plain_locale_gets_ascii_and_no_color_gets_no_colour() {
    let home = Home::with("c2");
    let mut terminal = Terminal::run(
        home.command(&[PROGRAM, FILE])
            .env("LC_ALL", "C")
            .env("NO_COLOR", "1"),
        (80, 24),
    );
    terminal.expect("short run").send("\t\t\t").expect("toggle");
    assert!(terminal.received.is_ascii());
    let cells = || {
        (0..24)
            .flat_map(|row| (0..80).map(move |column| (row, column)))
            .filter_map(|(row, column)| terminal.screen().cell(row, column))
    };
    assert!(cells().all(|cell| cell.fgcolor() == vt100::Color::Default));
    assert!(cells().any(vt100::Cell::inverse) && cells().any(vt100::Cell::bold));
}

#[test]
fn a_paste_a_click_and_a_copy_cross_the_line() {
    let home = Home::with("c1");
    let mut terminal = home.designer();
    terminal.paste("2 + x^2\r2 + x\r").expect("0.4586");
    terminal
        .send("\x1b[<0;10;11M\x1b[<0;10;11m")
        .expect("Stopping sets · W = 3");
    terminal
        .until("the whole table", |terminal| {
            // The bottom border is drawn last, and shows the limit once the sliding thresholds are known.
            let screen = terminal.screen().contents();
            screen.contains("uncoupled") && screen.contains("Shannon 0.550")
        })
        .send("\x1b[20~")
        .expect("clipboard");
    assert!(
        terminal
            .received
            .windows(7)
            .any(|bytes| bytes == b"\x1b]52;c;")
    );

    let terminal = home.run(&[PROGRAM, "--no-mouse"]);
    assert_eq!(
        terminal.screen().mouse_protocol_mode(),
        vt100::MouseProtocolMode::None
    );
}

#[test]
fn more_keys_than_one_read_holds_all_arrive() {
    let home = Home::with("c2");
    home.designer()
        .send(&format!("{}\x155 + x^3", "1\x08".repeat(900)))
        .expect("5 + x^3");
}

/// How often the process's threads have gone to sleep or been put off the processor.
#[cfg(target_os = "linux")]
fn switches(terminal: &Terminal) -> Vec<String> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", terminal.process_id())).unwrap();
    let status = threads
        .map(|thread| std::fs::read_to_string(thread.unwrap().path().join("status")).unwrap());
    status
        .flat_map(|text| {
            text.lines()
                .filter(|line| line.contains("ctxt_switches") || line.starts_with("State"))
                .map(str::to_owned)
                .collect::<Vec<_>>()
        })
        .collect()
}

#[cfg(target_os = "linux")]
#[test]
fn once_its_work_is_done_it_writes_nothing_and_never_wakes() {
    let (home, second) = (Home::with("c2"), std::time::Duration::from_secs(1));
    let mut terminal = home.designer();
    terminal
        .expect("short run")
        .until("a second with no output and no thread awake", |terminal| {
            let before = switches(terminal);
            let asleep = !before.iter().any(|line| line.contains("running"));
            !terminal.listen(second) && asleep && switches(terminal) == before
        });
}
