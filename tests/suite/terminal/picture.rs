//! The README's picture, taken from the running program.

use std::time::Duration;

use svg::Document;
use svg::node::element::{Path, Rectangle, Text};
use vt100::{Cell, Color};

use super::pty::{Home, PROGRAM, Terminal};

const SIZE: (u16, u16) = (132, 44);
const CELL: (f64, f64) = (8.4, 17.0);

fn colour(cell: &Cell) -> &'static str {
    match cell.fgcolor() {
        Color::Idx(1) => "#f47067",
        Color::Idx(2) => "#57ab5a",
        Color::Idx(5) => "#dc8bdc",
        Color::Idx(6) => "#39c5cf",
        Color::Idx(12) => "#6cb6ff",
        _ if cell.dim() => "#768390",
        _ => "#d8dee4",
    }
}

/// Borders and Braille dots as strokes, since fonts leave gaps in them.
fn strokes(symbol: char, (left, top): (f64, f64)) -> Option<(String, f64)> {
    let (x, y) = (left + CELL.0 / 2.0, top + CELL.1 / 2.0);
    if let Some(bits) = u32::from(symbol)
        .checked_sub(0x2800)
        .filter(|bits| *bits < 256)
    {
        let places = [
            (0, 0),
            (0, 1),
            (0, 2),
            (1, 0),
            (1, 1),
            (1, 2),
            (0, 3),
            (1, 3),
        ];
        let dots = places
            .iter()
            .enumerate()
            .filter(|(bit, _)| bits >> bit & 1 == 1);
        let dot = |(_, &(across, down)): (usize, &(u8, u8))| {
            format!(
                "M{:.1} {:.1}h1.6",
                left + 1.3 + 4.2 * f64::from(across),
                top + 2.1 + 4.25 * f64::from(down)
            )
        };
        return Some((dots.map(dot).collect(), 1.6));
    }
    let arms = [
        ("─━╮╯┓┛┐┘┤┬", (-1.0, 0.0)),
        ("─━╭╰┏┗┌└├┬", (1.0, 0.0)),
        ("│┃╰╯┗┛└┘├┤", (0.0, -1.0)),
        ("│┃╭╮┏┓┌┐├┤┬", (0.0, 1.0)),
    ];
    let arms = arms.iter().filter(|(symbols, _)| symbols.contains(symbol));
    let path: String = arms
        .map(|(_, (across, down))| {
            format!(
                "M{x:.1} {y:.1}l{:.1} {:.1}",
                across * CELL.0 / 2.0,
                down * CELL.1 / 2.0
            )
        })
        .collect();
    (!path.is_empty()).then(|| {
        (
            path,
            if "━┃┏┓┗┛".contains(symbol) {
                2.0
            } else {
                1.0
            },
        )
    })
}

fn picture(screen: &vt100::Screen) -> Document {
    let (width, height) = (
        CELL.0 * f64::from(SIZE.0 + 2),
        CELL.1 * f64::from(SIZE.1 + 1),
    );
    let mut page = Document::new()
        .set("viewBox", (0.0, 0.0, width.round(), height))
        .set(
            "font-family",
            "DejaVu Sans Mono, Menlo, Consolas, monospace",
        )
        .set("font-size", 14)
        .add(
            Rectangle::new()
                .set("width", "100%")
                .set("height", "100%")
                .set("rx", 8)
                .set("fill", "#1c2128"),
        );
    let mut lines = std::collections::BTreeMap::<(&str, String), String>::new();
    for row in 0..SIZE.1 {
        for column in 0..SIZE.0 {
            let cell = screen.cell(row, column).unwrap();
            let corner = (
                CELL.0 * f64::from(column + 1),
                CELL.1 * (f64::from(row) + 0.5),
            );
            let Some(symbol) = cell.contents().chars().find(|symbol| *symbol != ' ') else {
                continue;
            };
            if let Some((path, weight)) = strokes(symbol, corner) {
                lines
                    .entry((colour(cell), weight.to_string()))
                    .or_default()
                    .push_str(&path);
            } else {
                let text = Text::new(symbol)
                    .set("x", format!("{:.1}", corner.0))
                    .set("y", corner.1 + 13.0)
                    .set("fill", colour(cell));
                page = page.add(if cell.bold() {
                    text.set("font-weight", "bold")
                } else {
                    text
                });
            }
        }
    }
    lines
        .into_iter()
        .fold(page, |page, ((colour, weight), path)| {
            page.add(
                Path::new()
                    .set("d", path)
                    .set("stroke", colour)
                    .set("stroke-width", weight),
            )
        })
}

#[test]
#[ignore = "rewrites docs/screen.svg"]
fn regenerate_the_readme_picture() {
    let home = Home::with("c2");
    let mut terminal = Terminal::run(home.command(&[PROGRAM]), SIZE);
    terminal
        .expect("0.4586")
        .expect("measured")
        .expect("short run done");
    while terminal.listen(Duration::from_secs(1)) {}
    svg::save(
        concat!(env!("CARGO_MANIFEST_DIR"), "/docs/screen.svg"),
        &picture(terminal.screen()),
    )
    .unwrap();
}
