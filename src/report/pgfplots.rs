//! Writes a plot as PGFPlots: a `tikzpicture` that is as wide as the line it is put on.

use itertools::Itertools;

use super::latex::{self, comment};
use super::look::{
    LegendSample, MarginFont, MarginLabel, Pen, ReferenceLines, SHADE, legend, shorten,
};
use super::plot::{
    Axis, Certainty, FigureFormat, Plot, Point, Position, Ruler, Scale, Series, Tick,
};

/// Few enough labelled steps for one column of a two-column paper.
const MAX_STEPS: [f64; 2] = [7.0, 9.0];
/// `\scriptsize` text beside the frame of a figure in such a column.
const MARGIN_FONT: MarginFont = MarginFont {
    letter: 0.023,
    line: 0.055,
};
/// The length in points of one pixel of the SVG figure.
const POINTS_PER_PIXEL: f64 = 0.55;
/// The width of `\scriptsize` text in a document of 12 pt, relative to text of 10 pt. The ticks'
/// `\footnotesize` is 10 pt there.
const SCRIPT_SCALE: f64 = 0.85;
/// The width of a row of markers in a margin, in points.
const MARKER_ROW: f64 = 6.0;
/// A longer label in the legend is wrapped to this width in points.
const MAX_LABEL_POINTS: f64 = 190.0;
const MAX_LEGEND_COLUMNS: usize = 4;
const MAX_TEXT_LETTERS: usize = 200;
/// Lines are cut this far outside the frame, as a fraction of it. TeX cannot compute with points
/// that are very far away.
const OVERHANG: f64 = 0.05;
/// The marks of PGF that match the first marker shapes. The others are declared in the picture.
const BUILT_IN_MARKS: [&str; 3] = ["*", "square*", "triangle*"];

impl Plot {
    /// The text of a file of the figure in `format`.
    pub fn render(&self, format: FigureFormat) -> String {
        let plot = self.with_equal_curves_merged();
        match format {
            FigureFormat::Svg => plot.to_svg(),
            FigureFormat::Pgfplots => plot.to_pgfplots(),
        }
    }

    /// The figure as a file for `\input`, which needs only the package `pgfplots`.
    pub fn to_pgfplots(&self) -> String {
        let rulers = self.rulers(MAX_STEPS);
        let references = ReferenceLines::new(self, &rulers, MARGIN_FONT);
        let mut picture = PgfPicture {
            rulers,
            pens: Vec::new(),
            body: Vec::new(),
        };
        picture.areas(self);
        picture.references(&references);
        for (series, pen) in self.series.iter().zip(Pen::all(self)) {
            picture.series(series, pen);
        }
        let legend_widths = picture.legend(&legend(self, &references));
        let lines = [
            vec!["\\noindent\\begin{tikzpicture}".to_owned()],
            picture.definitions(&legend_widths),
            vec![picture.axis(self, &references)],
            picture.body,
            vec!["\\end{axis}\n\\end{tikzpicture}%\n".to_owned()],
        ];
        let text = lines.concat().join("\n");
        comment(&self.description)
            + &comment("Needs \\usepackage{pgfplots}. The figure is as wide as \\linewidth.")
            + &latex::with_font_note(text)
    }
}

/// A picture while it is being written.
struct PgfPicture {
    rulers: [Ruler; 2],
    /// The pens used so far. Each becomes a named style.
    pens: Vec<Pen>,
    /// The commands inside the `axis` environment.
    body: Vec<String>,
}

/// A number with six significant digits, which is more than TeX computes with.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded != 0.0 && !(1e-3..1e7).contains(&rounded.abs()) {
        true => format!("{rounded:e}"),
        false => (rounded + 0.0).to_string(),
    }
}

fn coordinates((x, y): (f64, f64)) -> String {
    format!("({},{})", number(x), number(y))
}

fn points(pixels: f64) -> String {
    format!("{:.2}pt", pixels * POINTS_PER_PIXEL)
}

/// The six hexadecimal digits of a colour such as `#555` or `#004488`.
fn hexadecimal(colour: &str) -> String {
    let digits = colour[1..].chars();
    let repeats = 6 / (colour.len() - 1);
    (digits.flat_map(|digit| std::iter::repeat_n(digit.to_ascii_uppercase(), repeats))).collect()
}

fn colour_name(colour: &str) -> String {
    format!("c{}", hexadecimal(colour))
}

fn typeset(text: &str) -> String {
    latex::typeset(&shorten(text, MAX_TEXT_LETTERS))
}

impl PgfPicture {
    /// The name of the style of `pen`.
    fn style(&mut self, pen: Pen) -> String {
        let known = self.pens.iter().position(|&other| other == pen);
        let index = known.unwrap_or_else(|| {
            self.pens.push(pen);
            self.pens.len() - 1
        });
        format!("pen {}", index + 1)
    }

    /// The colours, marks and styles, and the number of columns of the legend. TeX chooses that
    /// number, from the `widths` of the legend's entries and the width of the line.
    fn definitions(&self, widths: &[f64]) -> Vec<String> {
        let mut lines = vec!["\\pgfplotsset{compat=1.16}".to_owned()];
        let colours = self.pens.iter().flat_map(|pen| [pen.colour, pen.fill]);
        lines.extend(
            colours
                .chain([SHADE])
                .map(hexadecimal)
                .unique()
                .map(|digits| format!("\\definecolor{{c{digits}}}{{HTML}}{{{digits}}}")),
        );
        let declared = (self.pens.iter()).filter(|pen| pen.shape >= BUILT_IN_MARKS.len());
        lines.extend(declared.unique_by(|pen| pen.shape).map(|pen| {
            let corners = pen.corners().map(|(x, y)| {
                format!("{{\\pgfqpoint{{{x:.2}\\pgfplotmarksize}}{{{y:.2}\\pgfplotmarksize}}}}")
            });
            format!(
                "\\pgfdeclareplotmark{{shape {}}}{{\\pgfpathmoveto{}\\pgfpathclose\\pgfusepathqfillstroke}}",
                pen.shape,
                corners.format("\\pgfpathlineto")
            )
        }));
        lines.extend(self.pens.iter().zip(1..).map(|(pen, index)| {
            let dashes = (pen.dashes.iter().zip(["on", "off"].iter().cycle()))
                .map(|(&length, word)| format!("{word} {}", points(length)));
            let dashes = match pen.dashes {
                [] => "solid".to_owned(),
                _ => format!("dash pattern={}", dashes.format(" ")),
            };
            let (mark, size) = match BUILT_IN_MARKS.get(pen.shape) {
                Some(&name) => (name.to_owned(), [1.9, 1.7, 2.5][pen.shape]),
                None => (format!("shape {}", pen.shape), 2.2),
            };
            format!(
                "\\tikzset{{pen {index}/.style={{color={}, line width={}, {dashes}, mark={mark}, mark size={size}pt, \
                 mark options={{solid, line width=0.6pt, fill={}}}}}}}",
                colour_name(pen.colour),
                points(pen.width),
                colour_name(pen.fill),
            )
        }));
        // The entries go along the rows, because `transpose legend` can put them out of order.
        let mut needed = 0.0f64;
        let tests = (2..=widths.len().min(MAX_LEGEND_COLUMNS)).map(|count| {
            let column = |first| {
                widths
                    .iter()
                    .skip(first)
                    .step_by(count)
                    .copied()
                    .fold(0.0, f64::max)
            };
            needed = needed.max((0..count).map(column).sum());
            format!(" + (\\linewidth > {:.1}em)", needed / 10.0)
        });
        lines.push(format!(
            "\\pgfmathtruncatemacro\\legendcolumns{{1{}}}",
            tests.format("")
        ));
        lines
    }

    /// The start of the `axis` environment, with its options.
    fn axis(&self, plot: &Plot, references: &ReferenceLines) -> String {
        let widest = |ruler: &Ruler| {
            let widths = ruler.ticks().into_iter().map(|tick| match tick {
                Tick::Number(_, label) => latex::width(&label),
                Tick::PowerOfTen(power) => 13.0 + 4.5 * power.to_string().len() as f64,
                Tick::Minor(_) => 0.0,
            });
            widths.fold(0.0, f64::max)
        };
        let (mut above, mut beside) = (0.0f64, (widest(&self.rulers[0]) / 2.0 + 4.0).max(12.0));
        for (position, label) in &references.labels {
            let (height, width) = match label {
                MarginLabel::Words(words, _) => (8.0, SCRIPT_SCALE * latex::width(words) + 5.0),
                MarginLabel::Marker(_, row) => [MARKER_ROW * (row + 1) as f64 + 4.0; 2].into(),
            };
            match position {
                Position::Vertical(_) => above = above.max(height),
                Position::Horizontal(_) => beside = beside.max(width),
            }
        }
        let left = widest(&self.rulers[1]) + 28.0;
        let frame = format!("\\linewidth-{:.0}pt", left + beside);
        let mut options = vec![
            format!("scale only axis, width={frame}, height=0.58\\linewidth"),
            "font=\\footnotesize, scaled ticks=false, clip mode=individual".to_owned(),
            "grid=major, grid style={black!12}, tick pos=left, tick style={black}".to_owned(),
            format!(
                "title={{{}}}, title style={{text width={frame}, align=flush center, inner xsep=0pt, yshift={:.0}pt}}",
                typeset(&plot.title),
                above - 5.0
            ),
        ];
        options.extend(axis_options('x', &plot.x, &self.rulers[0]));
        options.extend(axis_options('y', &plot.y, &self.rulers[1]));
        options.push(format!(
            "legend columns=\\legendcolumns, legend cell align=left, legend style={{at={{(0.5,0)}}, anchor=north, \
             xshift={:.0}pt, yshift=-2.9em, draw=none, fill=none, inner xsep=0pt, font=\\scriptsize, \
             /tikz/every even column/.append style={{column sep=6pt}}}}",
            (beside - left) / 2.0
        ));
        format!("\\begin{{axis}}[\n  {}]", options.join(",\n  "))
    }

    /// The position of a point as fractions of the two axes, if their scales can show it.
    fn fractions(&self, (x, y): (f64, f64)) -> Option<[f64; 2]> {
        Some([self.rulers[0].fraction(x)?, self.rulers[1].fraction(y)?])
    }

    /// The point at these fractions of the axes, moved to within [`OVERHANG`] of the frame.
    fn near_frame(&self, fractions: [f64; 2]) -> (f64, f64) {
        let [x, y] = fractions.map(|at| at.clamp(-OVERHANG, 1.0 + OVERHANG));
        (self.rulers[0].value_at(x), self.rulers[1].value_at(y))
    }

    fn add_plot(&mut self, options: &str, entries: impl IntoIterator<Item = String>) {
        let entries = entries.into_iter().collect_vec();
        if !entries.is_empty() {
            let rows = entries.chunks(4).map(|row| row.join(" ")).join("\n  ");
            (self.body).push(format!(
                "\\addplot[{options}, forget plot] coordinates {{\n  {rows}}};"
            ));
        }
    }

    fn areas(&mut self, plot: &Plot) {
        for area in &plot.areas {
            let corners = area.outline.iter().filter_map(|&at| self.fractions(at));
            let corners = corners
                .map(|at| coordinates(self.near_frame(at)))
                .collect_vec();
            self.add_plot(&format!("draw=none, fill={}", colour_name(SHADE)), corners);
        }
    }

    fn references(&mut self, references: &ReferenceLines) {
        let corners = [[0.0; 2], [1.0; 2]].map(|at| self.near_frame(at));
        let end = |position, far: usize| {
            let (x, y) = corners[far];
            coordinates(match position {
                Position::Vertical(x) => (x, y),
                Position::Horizontal(y) => (x, y),
            })
        };
        for &(position, pen) in &references.lines {
            let style = self.style(pen);
            (self.body).push(format!(
                "\\draw[{style}] {} -- {};",
                end(position, 0),
                end(position, 1)
            ));
        }
        for (position, label) in &references.labels {
            let (side, shift) = match position {
                Position::Vertical(_) => ("above", "yshift"),
                Position::Horizontal(_) => ("right", "xshift"),
            };
            let at = end(*position, 1);
            let command = match *label {
                MarginLabel::Words(ref words, colour) => format!(
                    "\\node[{side}, inner sep=2pt, font=\\scriptsize, text={}] at {at} {{{}}};",
                    colour_name(colour),
                    typeset(words)
                ),
                MarginLabel::Marker(pen, row) => format!(
                    "\\draw[{}, only marks] plot coordinates {{([{shift}={}pt]axis cs:{}}};",
                    self.style(pen),
                    MARKER_ROW * (row + 1) as f64,
                    &at[1..]
                ),
            };
            self.body.push(command);
        }
    }

    fn series(&mut self, series: &Series, pen: Pen) {
        self.body.push(comment(&series.label).trim_end().to_owned());
        for (is_estimated, stretch) in series.stretches() {
            let style = self.style(pen.estimating_if(is_estimated));
            let placed = stretch.into_iter().filter_map(|at| self.fractions(at));
            for piece in clip(&placed.collect_vec()) {
                let corners = piece.into_iter().map(|at| coordinates(self.near_frame(at)));
                self.add_plot(&format!("{style}, no marks"), corners.collect_vec());
            }
        }
        if series.style.is_some() && !series.is_smooth() {
            self.marks(series, pen);
        }
    }

    /// The error bars, arrows and markers of a series.
    fn marks(&mut self, series: &Series, pen: Pen) {
        let [x, y] = &self.rulers;
        let shown = (series.points.iter())
            .filter(|point| x.contains(point.x) && y.fraction(point.y).is_some());
        // On a log axis, an interval that reaches 0 extends below the frame.
        let height = |value| {
            y.value_at(
                y.fraction(value)
                    .map_or(-OVERHANG, |at| at.clamp(-OVERHANG, 1.0 + OVERHANG)),
            )
        };
        let bars = shown.clone().filter_map(|point| {
            let (low, high) = point
                .certainty
                .interval()
                .filter(|(_, high)| high.is_finite())?;
            let [low, middle, high] = [low, point.y, high].map(height);
            let [down, up] = [middle - low, high - middle].map(|length| number(length.max(0.0)));
            Some(format!(
                "{} -= (0,{down}) += (0,{up})",
                coordinates((point.x, middle))
            ))
        });
        let bars = bars.collect_vec();
        let marked: Vec<&Point> = shown
            .filter(|point| y.contains(point.y) && !matches!(point.certainty, Certainty::Range(..)))
            .collect();
        let at = |point: &Point| coordinates((point.x, point.y));
        let colour = colour_name(pen.colour);
        self.add_plot(
            &format!(
                "{colour}, only marks, mark=none, error bars/y dir=both, error bars/y explicit, \
                 error bars/error mark options={{rotate=90, mark size=1.4pt}}"
            ),
            bars,
        );
        for point in marked.iter().filter(|point| !point.is_on_curve()) {
            (self.body).push(format!(
                "\\draw[{colour}, ->] {} -- ++(0pt,-8pt);",
                at(point)
            ));
        }
        for is_estimated in [false, true] {
            let points = marked
                .iter()
                .filter(|point| point.is_estimated() == is_estimated);
            let points = points.map(|point| at(point)).collect_vec();
            if !points.is_empty() {
                let style = self.style(pen.estimating_if(is_estimated));
                self.add_plot(&format!("{style}, only marks"), points);
            }
        }
    }

    /// Adds the legend. Returns the width of each entry in points.
    fn legend(&mut self, entries: &[(LegendSample, &str)]) -> Vec<f64> {
        /// The width of an entry's picture and its gaps.
        const SAMPLE_POINTS: f64 = 28.0;
        let bar = |options: &str| {
            format!(
                "legend image code/.code={{\\path (0cm,0cm) (0.6cm,0cm); \\draw[black!67, {options}] (0.3cm,3.5pt) -- (0.3cm,-3.5pt);}}"
            )
        };
        let mut widths = Vec::new();
        for &(sample, label) in entries {
            let image = match sample {
                LegendSample::Line(pen) => self.style(pen) + ", no marks",
                LegendSample::Marked(pen) => self.style(pen),
                LegendSample::Area => {
                    format!("area legend, draw=none, fill={}", colour_name(SHADE))
                }
                LegendSample::Range => bar("|-|"),
                LegendSample::UpperBound => bar("->"),
            };
            let (mut text, width) = (typeset(label), SCRIPT_SCALE * latex::width(label));
            if width > MAX_LABEL_POINTS {
                text = format!("\\parbox[b]{{{MAX_LABEL_POINTS}pt}}{{\\raggedright {text}}}");
            }
            widths.push(width.min(MAX_LABEL_POINTS) + SAMPLE_POINTS);
            (self.body).push(format!(
                "\\addlegendimage{{{image}}}\\addlegendentry{{{text}}}"
            ));
        }
        widths
    }
}

/// The options that give the axis called `name` its label, ends and ticks.
fn axis_options(name: char, axis: &Axis, ruler: &Ruler) -> [String; 2] {
    let ticks = ruler.ticks();
    let (minor, major): (Vec<_>, Vec<_>) = ticks
        .iter()
        .partition(|tick| matches!(tick, Tick::Minor(_)));
    let values = |ticks: &[&Tick]| ticks.iter().map(|tick| number(tick.value())).join(",");
    let labels = major.iter().filter_map(|tick| match tick {
        Tick::Number(_, label) => Some(latex::typeset(label)),
        Tick::PowerOfTen(power) => Some(format!("$10^{{{power}}}$")),
        Tick::Minor(_) => None,
    });
    let mode = if axis.scale == Scale::Log {
        "log"
    } else {
        "normal"
    };
    let [min, max] = [0.0, 1.0].map(|end| number(ruler.value_at(end)));
    [
        format!(
            "{name}label={{{}}}, {name}mode={mode}, {name}min={min}, {name}max={max}",
            typeset(&axis.label)
        ),
        format!(
            "{name}tick={{{}}}, {name}ticklabels={{{}}}, minor {name}tick={{{}}}",
            values(&major),
            labels.format(","),
            values(&minor)
        ),
    ]
}

/// The pieces of a line that lie within [`OVERHANG`] of the frame. Its `corners` are fractions of
/// the two axes.
fn clip(corners: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let mut pieces: Vec<Vec<[f64; 2]>> = Vec::new();
    for (&from, &to) in corners.iter().tuple_windows() {
        // The part of the segment that is kept, as fractions of its length.
        let (mut start, mut end) = (0.0f64, 1.0f64);
        for axis in 0..2 {
            let crossing = |edge: f64| (edge - from[axis]) / (to[axis] - from[axis]);
            let (one, other) = (crossing(-OVERHANG), crossing(1.0 + OVERHANG));
            (start, end) = (start.max(one.min(other)), end.min(one.max(other)));
        }
        if start >= end {
            continue;
        }
        let at = |part: f64| [0, 1].map(|axis| from[axis] * (1.0 - part) + to[axis] * part);
        match pieces.last_mut() {
            Some(piece) if piece.last() == Some(&at(start)) => piece.push(at(end)),
            _ => pieces.push(vec![at(start), at(end)]),
        }
    }
    pieces
}
