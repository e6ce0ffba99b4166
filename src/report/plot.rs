//! The contents of a plot. SVG, PGFPlots and the designer all draw from these types.

use std::path::Path;

use itertools::Itertools;

use super::axis::extent;
pub use super::axis::{Axis, Ruler, Scale, Tick};
use crate::support::files::has_extension;

/// The format of a figure's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureFormat {
    Svg,
    Pgfplots,
}

impl FigureFormat {
    pub const ALL: [Self; 2] = [Self::Svg, Self::Pgfplots];

    /// The format that the extension of `path` names, if any.
    pub fn of(path: &Path) -> Option<Self> {
        (Self::ALL.into_iter()).find(|format| has_extension(path, format.extension()))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Pgfplots => "tex",
        }
    }
}

/// What is known about a point's height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Certainty {
    /// It is known more closely than a plot can show.
    Exact,
    /// It lies between these two values, drawn as an error bar.
    Interval(f64, f64),
    /// It was estimated, not counted, with this interval. Its marker is hollow and its line dotted.
    Estimated(f64, f64),
    /// Only these two ends are known. It is a bar with no marker, and the curve does not pass through it.
    Range(f64, f64),
    /// The true value is somewhere below. It gets an arrow, and the curve does not pass through it.
    UpperBound,
}

impl Certainty {
    /// The ends of the point's error bar, if it has one.
    pub fn interval(self) -> Option<(f64, f64)> {
        match self {
            Self::Interval(low, high) | Self::Estimated(low, high) | Self::Range(low, high) => {
                Some((low, high))
            }
            Self::Exact | Self::UpperBound => None,
        }
    }
}

/// One point of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// Its position on the horizontal axis.
    pub x: f64,
    /// Its height.
    pub y: f64,
    /// What is known about `y`.
    pub certainty: Certainty,
}

impl Point {
    /// A point with no error bar.
    pub fn exact(x: f64, y: f64) -> Self {
        let certainty = Certainty::Exact;
        Self { x, y, certainty }
    }

    /// A measured `y` with its interval.
    pub fn within(x: f64, y: f64, low: f64, high: f64) -> Self {
        let certainty = Certainty::Interval(low, high);
        Self { x, y, certainty }
    }

    /// A rare-event estimate `y` with its interval.
    pub fn estimated(x: f64, y: f64, low: f64, high: f64) -> Self {
        let certainty = Certainty::Estimated(low, high);
        Self { x, y, certainty }
    }

    /// A value known only to lie between `low` and `high`.
    pub fn range(x: f64, low: f64, high: f64) -> Self {
        let certainty = Certainty::Range(low, high);
        Self {
            x,
            y: low,
            certainty,
        }
    }

    /// A value known only to be below `y`.
    pub fn upper_bound(x: f64, y: f64) -> Self {
        let certainty = Certainty::UpperBound;
        Self { x, y, certainty }
    }

    /// Whether `y` is a value, which the curve passes through, and not only a bound.
    pub fn is_on_curve(&self) -> bool {
        !matches!(self.certainty, Certainty::Range(..) | Certainty::UpperBound)
    }

    /// Whether it was estimated, not counted.
    pub fn is_estimated(&self) -> bool {
        matches!(self.certainty, Certainty::Estimated(..))
    }
}

/// Removes the points of a curve of error rates that would look like an error floor. The `points`
/// must be in ascending order of the erasure rate.
///
/// An upper bound also applies at all lower erasure rates, so only one is kept. It is the last that
/// says more than the points after it do. A point before it is removed if it has only one or two
/// errors, and so does not lower that bound.
pub fn without_false_floor(mut points: Vec<Point>) -> Vec<Point> {
    /// With fewer than three errors, a rate is more than this many times the low end of its interval.
    const MAX_SPREAD: f64 = 5.0;
    let mut lowest = f64::INFINITY;
    let bound = points.iter().rev().copied().find(|point| {
        lowest = lowest.min(
            point
                .certainty
                .interval()
                .map_or(f64::INFINITY, |(_, high)| high),
        );
        point.certainty == Certainty::UpperBound && point.y <= lowest
    });
    points.retain(|point| match (point.certainty, bound) {
        (Certainty::UpperBound, _) => Some(*point) == bound,
        (Certainty::Interval(low, high), Some(bound)) => {
            point.x > bound.x || high < bound.y || point.y <= MAX_SPREAD * low
        }
        _ => true,
    });
    points
}

/// Distinguishes curves by two attributes, such as decoder and design, without relying on colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// Chooses the marker's shape and the colour.
    pub marker: usize,
    /// Chooses the dashes, and whether the marker is filled.
    pub line: usize,
}

/// A curve with its entry in the legend.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Its name in the legend.
    pub label: String,
    /// Its points, in the order in which they are joined.
    pub points: Vec<Point>,
    /// `None` for a guide such as the Singleton bound. A guide is a broad grey line, and the axes are
    /// not extended to include it.
    pub style: Option<Style>,
}

impl Series {
    /// The stretches of its line, each with whether it touches an estimate. The line is broken at
    /// each point that is only a bound.
    pub fn stretches(&self) -> Vec<(bool, Vec<(f64, f64)>)> {
        let mut stretches = Vec::new();
        for run in self.points.split(|point| !point.is_on_curve()) {
            let segments = run.iter().tuple_windows::<(_, _)>();
            for (is_estimated, stretch) in
                &segments.chunk_by(|(from, to)| from.is_estimated() || to.is_estimated())
            {
                let ends = stretch.flat_map(|(from, to)| [(from.x, from.y), (to.x, to.y)]);
                stretches.push((is_estimated, ends.dedup().collect()));
            }
        }
        stretches
    }

    /// Whether it is a function sampled so finely that it is drawn as a line with no markers.
    pub fn is_smooth(&self) -> bool {
        const MAX_MARKERS: usize = 64;
        let is_exact = |point: &Point| point.certainty == Certainty::Exact;
        self.points.len() > MAX_MARKERS && self.points.iter().all(is_exact)
    }
}

/// A shaded region.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    /// Its name in the legend.
    pub label: String,
    /// Its corners, as (x, y).
    pub outline: Vec<(f64, f64)>,
}

/// Where a reference line lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    /// A horizontal line at this y. The axis is extended to include it.
    Horizontal(f64),
    /// A vertical line at this x. The axis is extended to include it if it is near the data.
    Vertical(f64),
}

/// A straight line that marks a value. Lines with the same label share one entry in the legend.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// Its name in the legend.
    pub label: String,
    /// Where it lies.
    pub position: Position,
    /// The style of the curve that it belongs to, whose colour it then has.
    pub owner: Option<Style>,
    /// Words where it meets the frame, such as its owner's name; may be empty.
    pub tag: String,
}

/// A whole figure.
#[derive(Clone, Debug, PartialEq)]
pub struct Plot {
    /// The line above it; may be empty.
    pub title: String,
    /// How it was made. This is stored in the file and not drawn.
    pub description: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The curves.
    pub series: Vec<Series>,
    /// The reference lines.
    pub references: Vec<Reference>,
    /// The shaded regions, behind all else.
    pub areas: Vec<Area>,
}

impl Plot {
    /// A plot with nothing in it yet.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            description: String::new(),
            x,
            y,
            series: Vec::new(),
            references: Vec::new(),
            areas: Vec::new(),
        }
    }

    /// Removes the guides and the reference lines.
    pub fn remove_bounds(&mut self) {
        for guide in self.series.extract_if(.., |series| series.style.is_none()) {
            (self.y.include).retain(|&y| guide.points.iter().all(|point| point.y != y));
        }
        self.references.clear();
    }

    /// Restyles a plot of several runs for print, so that each design has a colour and a marker of
    /// its own. Before, the marker is the decoder and the line is the run. `names` has the name of
    /// each run's design. If all are the same, each run gets its own colour and marker.
    pub fn style_by_design(&mut self, names: &[String]) {
        if names.len() < 2 {
            return;
        }
        let designs = names.iter().unique().collect_vec();
        let styles = self
            .series
            .iter()
            .filter_map(|series| series.style)
            .collect_vec();
        let restyle = |old: Style| {
            let (decoder, run) = (old.marker, old.line);
            if designs.len() == 1 || designs.len() == names.len() {
                return Style {
                    marker: run,
                    line: decoder,
                };
            }
            let mut of_design = styles
                .iter()
                .filter(|other| names[other.line] == names[run]);
            Style {
                marker: designs
                    .iter()
                    .position(|&name| *name == names[run])
                    .unwrap_or(0),
                line: of_design.position(|&other| other == old).unwrap_or(0),
            }
        };
        let owners = self.references.iter_mut().map(|line| &mut line.owner);
        for style in (self.series.iter_mut().map(|series| &mut series.style)).chain(owners) {
            *style = style.map(restyle);
        }
    }

    /// The plot with each group of equal curves drawn as one, under all their names. Otherwise the last
    /// would hide the others, and the legend would name curves that cannot be found.
    pub(super) fn with_equal_curves_merged(&self) -> Self {
        let mut plot = Self {
            series: Vec::new(),
            ..self.clone()
        };
        for series in &self.series {
            let is_equal = |other: &&mut Series| {
                other.style.and(series.style).is_some()
                    && !series.points.is_empty()
                    && other.points == series.points
            };
            let Some(first) = plot.series.iter_mut().find(is_equal) else {
                plot.series.push(series.clone());
                continue;
            };
            first.label += &format!(" and {}", series.label);
            for line in plot
                .references
                .iter_mut()
                .filter(|line| line.owner == series.style)
            {
                line.owner = first.style;
            }
        }
        plot
    }

    /// The points of all curves.
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// The horizontal and vertical axes, each with about `max_steps` labelled steps or fewer.
    pub fn rulers(&self, max_steps: [f64; 2]) -> [Ruler; 2] {
        let curves = self.series.iter().filter(|series| series.style.is_some());
        let (mut across, mut up) = (self.x.include.clone(), self.y.include.clone());
        for point in curves.flat_map(|series| &series.points) {
            across.push(point.x);
            if (self.x.range).is_some_and(|(low, high)| !(low..=high).contains(&point.x)) {
                continue;
            }
            up.push(point.y);
            match point.certainty {
                // Limit the lower end: for a point with one error, it would add two empty decades.
                Certainty::Interval(low, high) | Certainty::Estimated(low, high)
                    if self.y.scale == Scale::Log =>
                {
                    up.extend([low.max(point.y / 2.0), high])
                }
                // Leaves room for the arrow.
                Certainty::UpperBound => up.push(point.y / 2.0),
                other => up.extend(other.interval().into_iter().flat_map(<[f64; 2]>::from)),
            }
        }
        // Add a margin beside bars with no marker, which would be invisible on the frame.
        let margin = extent(across.iter().copied()).map_or(0.0, |(low, high)| 0.02 * (high - low));
        let bars = (self.points()).filter(|point| matches!(point.certainty, Certainty::Range(..)));
        across.extend(bars.flat_map(|point| [point.x - margin, point.x + margin]));
        let near = extent(across.iter().copied())
            .map(|(low, high)| low - (high - low) / 2.0..=high + (high - low) / 2.0);
        for line in &self.references {
            match line.position {
                // Add a margin on both sides, so that a line at a round value is not on the frame.
                Position::Horizontal(y) => up.extend([y * 0.999, y * 1.001]),
                Position::Vertical(x) if near.as_ref().is_none_or(|near| near.contains(&x)) => {
                    across.push(x);
                }
                Position::Vertical(_) => {}
            }
        }
        [
            Ruler::fit(&self.x, across.into_iter(), max_steps[0]),
            Ruler::fit(&self.y, up.into_iter(), max_steps[1]),
        ]
    }
}
