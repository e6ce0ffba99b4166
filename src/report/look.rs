//! The appearance of a plot in print: its pens, its legend and the labels of its reference lines.
//! SVG and PGFPlots share these, so both formats show the same figure.
//!
//! Shapes and dashes identify each curve, so colour is never needed to read a figure.

use std::f64::consts::TAU;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::plot::{Certainty, Plot, Point, Position, Reference, Ruler, Style};
use crate::support::text::plain;

pub const INK: &str = "#000";
pub const PAPER: &str = "#fff";
const GREY: &str = "#555";
pub const SHADE: &str = "#c9dcf0";
/// All are dark enough to print well in grey. The first seven are distinct under the common kinds
/// of colour blindness.
const COLOURS: [&str; 10] = [
    "#004488", "#c44601", "#117733", "#000000", "#882288", "#806000", "#007788", "#d02670",
    "#6b8e00", "#5b5bd6",
];
/// The lengths of the dashes and gaps of a line, in pixels. A solid line has none.
pub type Dashes = &'static [f64];
const DASHES: [Dashes; 5] = [
    &[],
    &[7.0, 3.0],
    &[3.5, 2.0],
    &[8.0, 2.5, 2.0, 2.5],
    &[12.0, 4.0],
];
const ESTIMATE_DASHES: Dashes = &[1.4, 2.4];
const GUIDE_DASHES: [Dashes; 4] = [&[], &[9.0, 4.0], &[3.0, 3.0], &[10.0, 3.0, 3.0, 3.0]];
const REFERENCE_DASHES: [Dashes; 3] = [&[1.0, 3.0], &[10.0, 3.0, 2.0, 3.0], &[5.0, 5.0]];
/// The marker shapes. Each has its number of corners, the angle of the first corner in turns from
/// the top, its size, and the relative radius of every second corner.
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

fn colour(style: Option<Style>) -> &'static str {
    style.map_or(GREY, |style| COLOURS[style.marker % COLOURS.len()])
}

/// How one line and its markers are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub colour: &'static str,
    /// The width of the line, in pixels.
    pub width: f64,
    pub dashes: Dashes,
    /// The index of the marker's shape.
    pub shape: usize,
    /// The colour inside the marker.
    pub fill: &'static str,
}

impl Pen {
    /// For the entries of the legend that explain a mark of any series.
    pub const NEUTRAL: Self = Self {
        colour: GREY,
        width: 1.4,
        dashes: &[],
        shape: 0,
        fill: GREY,
    };

    /// The pen of a curve of `plot`. Where there are estimates, only they have hollow markers.
    fn of(style: Style, plot: &Plot) -> Self {
        let colour = colour(Some(style));
        let has_estimates = plot.points().any(Point::is_estimated);
        let hollow = if has_estimates { "#999" } else { PAPER };
        Self {
            colour,
            dashes: DASHES[style.line % DASHES.len()],
            // When the colours repeat, each is paired with another shape.
            shape: (style.marker + style.marker / COLOURS.len()) % SHAPES.len(),
            fill: [colour, hollow, "#bbb"][style.line % 3],
            ..Self::NEUTRAL
        }
    }

    /// A pen for each series. No two guides look alike.
    pub fn all(plot: &Plot) -> Vec<Self> {
        let mut guides = 0;
        let pens = plot.series.iter().map(|series| match series.style {
            Some(style) => Self::of(style, plot),
            None => {
                let kind = guides;
                guides += 1;
                Self {
                    colour: ["#aaa", "#777"][kind / GUIDE_DASHES.len() % 2],
                    width: 3.0,
                    dashes: GUIDE_DASHES[kind % GUIDE_DASHES.len()],
                    ..Self::NEUTRAL
                }
            }
        });
        pens.collect()
    }

    /// The pen of a reference line with the `kind`-th label of its plot.
    fn reference(kind: usize, owner: Option<Style>) -> Self {
        Self {
            colour: colour(owner),
            width: 0.9,
            dashes: REFERENCE_DASHES[kind % REFERENCE_DASHES.len()],
            ..Self::NEUTRAL
        }
    }

    /// The same pen for estimated points, if `is_estimated`. Their markers are hollow. Dashes
    /// identify a curve, so only a solid line becomes dotted.
    pub fn estimating_if(mut self, is_estimated: bool) -> Self {
        if is_estimated {
            self.fill = PAPER;
            if self.dashes.is_empty() {
                self.dashes = ESTIMATE_DASHES;
            }
        }
        self
    }

    /// The corners of the marker, in units of its radius, with y increasing upwards.
    pub fn corners(self) -> impl Iterator<Item = (f64, f64)> {
        let (corners, turn, size, waist) = SHAPES[self.shape];
        (0..corners).map(move |corner| {
            let angle = TAU * (turn + f64::from(corner) / f64::from(corners));
            let radius = size * if corner % 2 == 1 { waist } else { 1.0 };
            (radius * angle.sin(), radius * angle.cos())
        })
    }
}

/// The picture beside a label in the legend.
#[derive(Clone, Copy)]
pub enum LegendSample {
    Line(Pen),
    Marked(Pen),
    Area,
    Range,
    UpperBound,
}

/// The entries of the legend of `plot`, which is drawn with these `lines`.
pub fn legend<'a>(plot: &'a Plot, lines: &ReferenceLines<'a>) -> Vec<(LegendSample, &'a str)> {
    let series = plot.series.iter().zip(Pen::all(plot)).map(|(one, pen)| {
        let sample = match one.style {
            Some(_) if !one.is_smooth() => LegendSample::Marked(pen),
            _ => LegendSample::Line(pen),
        };
        (sample, one.label.as_str())
    });
    let areas = (plot.areas.iter()).map(|area| (LegendSample::Area, area.label.as_str()));
    let references = (lines.kinds.iter().enumerate())
        .map(|(kind, &label)| (LegendSample::Line(Pen::reference(kind, None)), label));
    let estimate = LegendSample::Marked(Pen::NEUTRAL.estimating_if(true));
    let marks = plot.points().filter_map(|point| match point.certainty {
        Certainty::Exact | Certainty::Interval(..) => None,
        Certainty::Estimated(..) => Some((estimate, "estimated, not counted")),
        Certainty::Range(..) => Some((LegendSample::Range, "known only as a range")),
        Certainty::UpperBound => Some((LegendSample::UpperBound, "upper bound")),
    });
    let marks = marks.unique_by(|(_, label)| *label);
    (series.chain(areas).chain(references).chain(marks))
        .filter(|(_, label)| !label.is_empty())
        .collect()
}

/// `words`, cut to about `columns` letters.
pub fn shorten(words: &str, columns: usize) -> String {
    let mut words = plain(words);
    if words.width() > columns {
        words = words.chars().take(columns).collect();
        while words.width() >= columns {
            words.pop();
        }
        words.push('…');
    }
    words
}

/// Lines that are closer than this fraction of their axis would hide each other.
const MIN_LINE_DISTANCE: f64 = 0.003;
/// The longest label beside the frame, in letters.
const MAX_LABEL_BESIDE: usize = 14;
/// The maximum number of rows of markers in a margin.
const MAX_MARKER_ROWS: usize = 3;

/// The size of the small text in the margins, relative to the frame.
#[derive(Clone, Copy)]
pub struct MarginFont {
    /// The width of a letter, as a fraction of the frame's width.
    pub letter: f64,
    /// The height of a line, as a fraction of the frame's height.
    pub line: f64,
}

/// What says whose a reference line is. It stands outside the frame, so that it cannot be taken
/// for data.
pub enum MarginLabel {
    /// Words in this colour.
    Words(String, &'static str),
    /// The marker of a curve, in this row of the margin. Row 0 is next to the frame.
    Marker(Pen, usize),
}

/// The reference lines of a plot as they are drawn.
pub struct ReferenceLines<'a> {
    /// The distinct names in the legend.
    kinds: Vec<&'a str>,
    pub lines: Vec<(Position, Pen)>,
    /// The labels above the vertical lines, and to the right of the horizontal ones.
    pub labels: Vec<(Position, MarginLabel)>,
}

/// Reference lines of one kind that are too close to tell apart, and are drawn as one.
struct MergedLine<'a> {
    /// Its position as a fraction of its axis.
    at: f64,
    members: Vec<&'a Reference>,
}

impl MergedLine<'_> {
    fn first(&self) -> &Reference {
        self.members[0]
    }

    /// The style whose colour it has, if all its members have the same colour.
    fn owner(&self) -> Option<Style> {
        let mut colours = self.members.iter().map(|line| colour(line.owner));
        self.first().owner.filter(|_| colours.all_equal())
    }

    fn words(&self) -> String {
        let tags = self.members.iter().map(|line| plain(&line.tag));
        tags.filter(|tag| !tag.is_empty()).unique().join(", ")
    }
}

impl<'a> ReferenceLines<'a> {
    /// The lines of `plot` that lie within its `rulers`.
    pub fn new(plot: &'a Plot, [x, y]: &[Ruler; 2], font: MarginFont) -> Self {
        let place = |line: &'a Reference| match line.position {
            Position::Vertical(value) => Some((true, x.visible_fraction(value)?, line)),
            Position::Horizontal(value) => Some((false, y.visible_fraction(value)?, line)),
        };
        let visible = plot.references.iter().filter_map(place).collect_vec();
        let kinds = visible.iter().map(|(.., line)| line.label.as_str());
        let mut drawn = Self {
            kinds: kinds.unique().collect(),
            lines: Vec::new(),
            labels: Vec::new(),
        };
        for is_vertical in [true, false] {
            let side = visible.iter().filter(|each| each.0 == is_vertical);
            let mut merged = merge(side.map(|&(_, at, line)| (at, line)));
            for line in &merged {
                let kind = (drawn.kinds.iter()).position(|&kind| kind == line.first().label);
                let pen = Pen::reference(kind.unwrap_or(0), line.owner());
                drawn.lines.push((line.first().position, pen));
            }
            // The legend is enough to name a line that all the curves share.
            merged.retain(|line| {
                let of_kind =
                    (plot.references.iter()).filter(|one| one.label == line.first().label);
                let is_common = line.members.len() == of_kind.count().max(2);
                !is_common && !line.words().is_empty()
            });
            let words = words(&merged, is_vertical, font);
            let size = if is_vertical {
                1.7 * font.letter
            } else {
                0.8 * font.line
            };
            (drawn.labels).extend(words.unwrap_or_else(|| markers(&merged, size, plot)));
        }
        drawn
    }
}

/// Merges lines, each with its position, and sorts them by position.
fn merge<'a>(lines: impl Iterator<Item = (f64, &'a Reference)>) -> Vec<MergedLine<'a>> {
    let mut merged: Vec<MergedLine> = Vec::new();
    for (at, line) in lines.sorted_by(|one, other| one.0.total_cmp(&other.0)) {
        let hides = |other: &&mut MergedLine| {
            other.first().label == line.label && at - other.at < MIN_LINE_DISTANCE
        };
        match merged.iter_mut().find(hides) {
            Some(other) => other.members.push(line),
            None => merged.push(MergedLine {
                at,
                members: vec![line],
            }),
        }
    }
    merged
}

/// Labels `lines` with words, if all the words fit in one row.
fn words(
    lines: &[MergedLine],
    is_vertical: bool,
    font: MarginFont,
) -> Option<Vec<(Position, MarginLabel)>> {
    let half = |line: &MergedLine| match is_vertical {
        true => font.letter * (line.words().width() + 1) as f64 / 2.0,
        false => font.line / 2.0,
    };
    let fits = |line: &MergedLine| match is_vertical {
        true => half(line) < line.at.min(1.0 - line.at) + 2.5 * font.letter,
        false => line.words().width() <= MAX_LABEL_BESIDE,
    };
    let mut pairs = lines.iter().tuple_windows();
    let are_apart = pairs.all(|(one, next)| next.at - one.at >= half(one) + half(next));
    let label = |line: &MergedLine| {
        let words = MarginLabel::Words(line.words(), colour(line.owner()));
        (line.first().position, words)
    };
    (are_apart && lines.iter().all(fits)).then(|| lines.iter().map(label).collect())
}

/// Labels `lines` with the markers of their curves, each of this `size` along the axis. A line
/// gets no label unless there is room for all its markers, since a part of them would mislead.
fn markers(lines: &[MergedLine], size: f64, plot: &Plot) -> Vec<(Position, MarginLabel)> {
    let mut last_in_row = [f64::NEG_INFINITY; MAX_MARKER_ROWS];
    let mut labels = Vec::new();
    for line in lines {
        let owners = line
            .members
            .iter()
            .filter_map(|member| member.owner)
            .dedup()
            .collect_vec();
        let free = last_in_row
            .iter()
            .positions(|last| line.at - last >= size)
            .collect_vec();
        for (&owner, &row) in owners
            .iter()
            .zip(&free)
            .filter(|_| owners.len() <= free.len())
        {
            last_in_row[row] = line.at;
            labels.push((
                line.first().position,
                MarginLabel::Marker(Pen::of(owner, plot), row),
            ));
        }
    }
    labels
}
