//! The marks that a figure is made of. Shape and dashes carry the meaning; colour only repeats it.

use std::f64::consts::TAU;

use svg::node::element::{Path, Text};

use crate::report::plot::Style;
use crate::support::text::plain;

/// A place on the page, with y growing downwards.
pub type Spot = (f64, f64);

pub const INK: &str = "#000";
const GREY: &str = "#555";
/// All dark enough to print well in grey, and distinct under the common kinds of colour blindness.
const COLOURS: [&str; 7] = [
    "#004488", "#c44601", "#117733", "#000000", "#882288", "#806000", "#007788",
];
const DASHES: [&str; 5] = ["none", "7 3", "3.5 2", "8 2.5 2 2.5", "12 4"];
const REFERENCE_DASHES: [&str; 3] = ["1 3", "10 3 2 3", "5 5"];
const MARKER_RADIUS: f64 = 4.2;
const ARROW_LENGTH: f64 = 15.0;

pub fn colour(style: Option<Style>) -> &'static str {
    style.map_or(GREY, |style| COLOURS[style.marker % COLOURS.len()])
}

/// Two decimals are finer than any print, and keep the file short and alike on every machine.
pub fn number(value: f64) -> String {
    ((value * 100.0).round() / 100.0 + 0.0).to_string()
}

fn outline(spots: &[Spot]) -> String {
    let spots: Vec<String> = (spots.iter())
        .map(|&(x, y)| format!("{} {}", number(x), number(y)))
        .collect();
    format!("M{}", spots.join("L"))
}

fn stroke(data: String, colour: &str, width: f64) -> Path {
    Path::new()
        .set("d", data)
        .set("fill", "none")
        .set("stroke", colour)
        .set("stroke-width", width)
}

pub fn line(spots: &[Spot], colour: &str, width: f64) -> Path {
    stroke(outline(spots), colour, width)
}

/// The line of a series, or of a guide if it has no style.
pub fn curve(spots: &[Spot], style: Option<Style>) -> Path {
    match style {
        None => line(spots, "#aaa", 3.0),
        Some(Style { line: kind, .. }) => {
            line(spots, colour(style), 1.4).set("stroke-dasharray", DASHES[kind % DASHES.len()])
        }
    }
}

/// A reference line with the `kind`-th label of its plot.
pub fn reference(spots: &[Spot], kind: usize, owner: Option<Style>) -> Path {
    let dashes = REFERENCE_DASHES[kind % REFERENCE_DASHES.len()];
    line(spots, colour(owner), 0.9).set("stroke-dasharray", dashes)
}

pub fn marker((x, y): Spot, style: Style) -> Path {
    // Corners, the turn of the first from straight up, size, and how far every other one is drawn in.
    const SHAPES: [(u32, f64, f64, f64); 10] = [
        (24, 0.0, 0.85, 1.0),  // circle
        (4, 0.125, 1.05, 1.0), // square
        (3, 0.0, 1.15, 1.0),   // triangle
        (4, 0.0, 1.1, 1.0),    // diamond
        (3, 0.5, 1.15, 1.0),   // triangle, down
        (10, 0.0, 1.25, 0.5),  // star
        (3, 0.75, 1.15, 1.0),  // triangle, left
        (8, 0.125, 1.25, 0.4), // cross
        (3, 0.25, 1.15, 1.0),  // triangle, right
        (8, 0.0, 1.3, 0.4),    // plus
    ];
    let (corners, turn, size, waist) = SHAPES[style.marker % SHAPES.len()];
    let spots: Vec<Spot> = (0..corners)
        .map(|corner| {
            let angle = TAU * (turn + f64::from(corner) / f64::from(corners));
            let radius = MARKER_RADIUS * size * if corner % 2 == 1 { waist } else { 1.0 };
            (x + radius * angle.sin(), y - radius * angle.cos())
        })
        .collect();
    let colour = colour(Some(style));
    let fill = [colour, "#fff", "#bbb"][style.line % 3];
    stroke(outline(&spots) + "Z", colour, 1.1).set("fill", fill)
}

pub fn error_bar(x: f64, top: f64, bottom: f64, style: Option<Style>) -> Path {
    let cap = |y| outline(&[(x - 2.5, y), (x + 2.5, y)]);
    let data = outline(&[(x, top), (x, bottom)]) + &cap(top) + &cap(bottom);
    stroke(data, colour(style), 0.8)
}

/// The arrow that hangs from an upper bound.
pub fn arrow((x, y): Spot, style: Option<Style>) -> Path {
    let tip = y + ARROW_LENGTH;
    let head = [(x - 3.0, tip - 5.0), (x, tip), (x + 3.0, tip - 5.0)];
    stroke(
        outline(&[(x, y), (x, tip)]) + &outline(&head),
        colour(style),
        1.1,
    )
}

/// Text whose baseline starts, is centred or ends at the spot, as `anchor` says.
pub fn text(words: &str, (x, y): Spot, anchor: &str) -> Text {
    Text::new(plain(words))
        .set("x", number(x))
        .set("y", number(y))
        .set("text-anchor", anchor)
}
