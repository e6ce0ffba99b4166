//! Draws a plot with Braille dots. Each curve has its own marker, so colour is not needed.

use std::collections::HashSet;

use itertools::Itertools;
use ratatui::layout::Rect;
use ratatui::symbols::Marker;
use ratatui::widgets::canvas::{Canvas, Points};

use super::surface::{BorderSide, Surface};
use super::theme::Tone;
use crate::report::plot::{
    Certainty, Plot, Point, Position, Reference, Ruler, Scale, Series, Style, Tick,
};

/// With fewer lines than this, the horizontal axis has its labels but no line.
const MIN_LINES_FOR_AXIS: usize = 9;

/// With fewer rows than this, ticks cannot be spaced evenly, so only the ends of a linear axis are
/// labelled.
const MIN_ROWS_FOR_TICKS: usize = 6;

/// The marker of a curve. A second design's curves have hollow ones.
pub fn marker(style: Style) -> &'static str {
    let markers = [["●", "▲", "■", "◆", "▼"], ["○", "△", "□", "◇", "▽"]];
    markers[style.line.min(1)][style.marker % markers[0].len()]
}

/// The marker of any series. Guides with different names have different ones.
fn series_marker(plot: &Plot, series: &Series) -> &'static str {
    const GUIDE_MARKERS: [&str; 4] = ["+", "§", "¤", "†"];
    let guides = plot.series.iter().filter(|other| other.style.is_none());
    let kind = guides
        .map(|guide| &guide.label)
        .unique()
        .position(|label| *label == series.label);
    (series.style).map_or(
        GUIDE_MARKERS[kind.unwrap_or(0) % GUIDE_MARKERS.len()],
        marker,
    )
}

/// The character of a vertical reference line. Lines with different names have different ones.
fn stroke(plot: &Plot, line: &Reference) -> &'static str {
    const STROKES: [&str; 3] = ["┊", "╏", "║"];
    let vertical =
        (plot.references.iter()).filter(|other| matches!(other.position, Position::Vertical(_)));
    let kind = vertical
        .map(|other| &other.label)
        .unique()
        .position(|label| *label == line.label);
    STROKES[kind.unwrap_or(0) % STROKES.len()]
}

fn tone(style: Option<Style>) -> Tone {
    style.map_or(Tone::Faint, |style| Tone::Curve(style.marker))
}

/// Draws `plot` in `area`, or nothing if that is too small.
pub fn draw(surface: &mut Surface, area: Rect, plot: &Plot) {
    draw_at(surface, area, plot, None);
}

/// Draws `plot` with a vertical line at `cursor`.
pub fn draw_at(surface: &mut Surface, area: Rect, plot: &Plot, cursor: Option<f64>) {
    let (width, height) = (usize::from(area.width), usize::from(area.height));
    if height < 3 || width < 16 {
        return;
    }
    let mut plot = without_error_bars(plot);
    let has_line = height >= MIN_LINES_FOR_AXIS;
    // The legend may take lines and so change the axes. A guide that it does not name is never drawn.
    let whole = ChartAxes::new(surface, &plot, width, height - 1 - usize::from(has_line));
    (plot.series).retain(|series| series.style.is_some() || !whole.trace(series).is_empty());
    let top = draw_legend(surface, area, &whole.legend(&plot));
    let rows = height
        .saturating_sub(top + 1 + usize::from(has_line))
        .max(1);
    let axes = ChartAxes::new(surface, &plot, width, rows);
    let left = axes.left;

    for row in 0..rows {
        surface.text(area, left - 1, top + row, "│", Tone::Faint);
    }
    let mut marks = labels(&axes.up).collect_vec();
    if plot.y.scale != Scale::Log && rows < MIN_ROWS_FOR_TICKS && marks.len() > 2 {
        marks.drain(1..marks.len() - 1);
    }
    let placed = marks
        .into_iter()
        .filter_map(|(value, label)| Some((axes.row(value)?, label)));
    for (row, label) in placed.unique_by(|(row, _)| *row) {
        surface.text_before(area, left, top + row, &format!("{label}┤"), Tone::Faint);
    }
    if has_line {
        let line = format!("└{}", "─".repeat(axes.columns));
        surface.text(area, left - 1, top + rows, &line, Tone::Faint);
    }
    let symbol = plot.x.label.split_whitespace().last().unwrap_or_default();
    let mut free = surface.text(area, 0, height - 1, symbol, Tone::Faint) + 1;
    let placed =
        labels(&axes.across).filter_map(|(value, label)| Some((axes.column(value)?, label)));
    for (column, label) in placed {
        let size = surface.width(&label);
        let x = (left + column)
            .saturating_sub(size / 2)
            .min(width.saturating_sub(size));
        if x >= free {
            free = surface.text(area, x, height - 1, &label, Tone::Faint) + 1;
            if has_line {
                surface.text(area, left + column, top + rows, "┬", Tone::Faint);
            }
        }
    }

    let (x, y) = (area.x + left as u16, area.y + top as u16);
    let inside = Rect::new(x, y, axes.columns as u16, rows as u16).intersection(area);
    for region in &plot.areas {
        axes.shade(surface, inside, &region.outline);
    }
    axes.draw_references(surface, inside, &plot);
    if let Some(cursor) = cursor {
        axes.draw_vertical(surface, inside, cursor, "│", Tone::Accent);
    }
    axes.draw_curves(surface, inside, &plot);
    axes.draw_cut_curves(surface, inside, &plot);
}

/// Removes the error bars, which terminal cells are too coarse to show.
fn without_error_bars(plot: &Plot) -> Plot {
    let mut plot = plot.clone();
    for point in plot.series.iter_mut().flat_map(|series| &mut series.points) {
        point.certainty = match point.certainty {
            Certainty::Interval(..) => Certainty::Exact,
            Certainty::Estimated(..) => Certainty::Estimated(point.y, point.y),
            other => other,
        };
    }
    plot
}

fn labels(ruler: &Ruler) -> impl Iterator<Item = (f64, String)> {
    ruler.ticks().into_iter().filter_map(|tick| {
        let value = tick.value();
        match tick {
            Tick::Number(_, label) => Some((value, label)),
            Tick::PowerOfTen(0) => Some((value, "1".to_owned())),
            Tick::PowerOfTen(power) => Some((value, format!("1e{power}"))),
            Tick::Minor(_) => None,
        }
    })
}

/// Maps values to cells, each of which has 2 × 4 dots.
struct ChartAxes {
    across: Ruler,
    up: Ruler,
    /// The width in cells of the vertical axis with its labels.
    left: usize,
    columns: usize,
    rows: usize,
}

impl ChartAxes {
    fn new(surface: &Surface, plot: &Plot, width: usize, rows: usize) -> Self {
        let steps_up = match plot.y.scale {
            Scale::Log => rows - 1,
            // Small steps keep the ends close to the curves.
            Scale::Linear | Scale::Whole if rows < MIN_ROWS_FOR_TICKS => 8,
            Scale::Linear | Scale::Whole => rows / 2,
        };
        let [across, up] = plot.rulers([(width / 7) as f64, steps_up as f64]);
        let up = match plot.y.scale == Scale::Log || rows >= MIN_ROWS_FOR_TICKS {
            true => up.on_grid(rows, 4),
            false => up,
        };
        let widest = labels(&up).map(|(_, label)| surface.width(&label)).max();
        let left = widest.unwrap_or(0) + 1;
        let columns = width.saturating_sub(left).max(2);
        Self {
            across: across.on_grid(columns, 2),
            up,
            left,
            columns,
            rows,
        }
    }

    /// The highest index of a dot, across and up.
    fn last_dot(&self) -> (f64, f64) {
        ((self.columns * 2 - 1) as f64, (self.rows * 4 - 1) as f64)
    }

    /// A point in dots from the bottom left corner. It may lie outside.
    fn dot(&self, point: &Point) -> Option<(f64, f64)> {
        let (right, top) = self.last_dot();
        Some((
            self.across.fraction(point.x)? * right,
            self.up.fraction(point.y)? * top,
        ))
    }

    fn column(&self, x: f64) -> Option<usize> {
        let fraction = self.across.visible_fraction(x)?;
        Some((fraction * self.last_dot().0).round() as usize / 2)
    }

    fn row(&self, y: f64) -> Option<usize> {
        let fraction = self.up.visible_fraction(y)?;
        Some(((1.0 - fraction) * self.last_dot().1).round() as usize / 4)
    }

    fn cell(&self, point: &Point) -> Option<(usize, usize)> {
        self.column(point.x).zip(self.row(point.y))
    }

    /// A legend entry for everything that is visible. Horizontal lines have none, because their labels
    /// are written on them.
    fn legend(&self, plot: &Plot) -> Vec<LegendEntry> {
        let curves = plot
            .series
            .iter()
            .unique_by(|series| &series.label)
            .map(|series| {
                let mark = series_marker(plot, series);
                (format!("{mark} {}", series.label), tone(series.style))
            });
        let special = plot.points().filter(|point| self.cell(point).is_some());
        let special = special.filter_map(|point| match point.certainty {
            Certainty::Estimated(..) => Some("≈ estimated"),
            Certainty::Range(..) => Some("↕ range"),
            Certainty::UpperBound => Some("↓ no errors"),
            Certainty::Exact | Certainty::Interval(..) => None,
        });
        let areas = plot.areas.iter().map(|area| format!("░ {}", area.label));
        let vertical = plot
            .references
            .iter()
            .filter_map(|line| match line.position {
                Position::Vertical(x) if self.across.contains(x) => {
                    Some(format!("{} {}", stroke(plot, line), line.label))
                }
                _ => None,
            });
        let marks = special
            .map(str::to_owned)
            .chain(vertical)
            .chain(areas)
            .unique();
        curves
            .chain(marks.map(|text| (text, Tone::Faint)))
            .collect()
    }

    fn draw_vertical(&self, surface: &mut Surface, area: Rect, x: f64, stroke: &str, tone: Tone) {
        for (column, row) in self.column(x).into_iter().cartesian_product(0..self.rows) {
            surface.text(area, column, row, stroke, tone);
        }
    }

    /// Shades the cells whose centres lie inside `outline`, by the even-odd rule.
    fn shade(&self, surface: &mut Surface, area: Rect, outline: &[(f64, f64)]) {
        let corners = outline
            .iter()
            .filter_map(|&(x, y)| self.dot(&Point::exact(x, y)));
        let corners = corners.collect_vec();
        for (column, row) in (0..self.columns).cartesian_product(0..self.rows) {
            let (x, y) = (
                column as f64 * 2.0 + 0.5,
                (self.rows - row) as f64 * 4.0 - 2.5,
            );
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let crossed = sides.filter(|(a, b)| {
                (a.1 > y) != (b.1 > y) && x < a.0 + (y - a.1) / (b.1 - a.1) * (b.0 - a.0)
            });
            if crossed.count() % 2 == 1 {
                surface.text(area, column, row, "░", Tone::Faint);
            }
        }
    }

    fn draw_references(&self, surface: &mut Surface, area: Rect, plot: &Plot) {
        let mut labelled = vec![0; self.rows];
        for line in &plot.references {
            match line.position {
                Position::Vertical(x) => {
                    self.draw_vertical(surface, area, x, stroke(plot, line), tone(line.owner))
                }
                Position::Horizontal(y) => {
                    let Some(row) = self.row(y) else { continue };
                    let label = format!("╌ {}{} ", line.label, line.owner.map_or("", marker));
                    let x = surface.text(area, labelled[row], row, &label, tone(line.owner));
                    let rest = "╌".repeat(self.columns.saturating_sub(x));
                    surface.text(area, x, row, &rest, tone(line.owner));
                    labelled[row] = x;
                }
            }
        }
    }

    fn draw_curves(&self, surface: &mut Surface, area: Rect, plot: &Plot) {
        let (theme, (right, top)) = (surface.theme, self.last_dot());
        let canvas = Canvas::default()
            .marker(Marker::Braille)
            .x_bounds([0.0, right])
            .y_bounds([0.0, top])
            .paint(|context| {
                for series in plot.series.iter().rev() {
                    let colour = theme.style(tone(series.style)).fg.unwrap_or_default();
                    context.draw(&Points::new(&self.trace(series), colour));
                }
            });
        surface.widget(canvas, area);

        for series in plot.series.iter().rev() {
            for point in &series.points {
                if let Certainty::Range(low, high) = point.certainty
                    && let Some(((column, bottom), top)) =
                        self.column(point.x).zip(self.row(low)).zip(self.row(high))
                {
                    (top..=bottom).for_each(|row| {
                        _ = surface.text(area, column, row, "↕", tone(series.style))
                    });
                }
            }
            for bound in
                (series.points.iter()).filter(|point| point.certainty == Certainty::UpperBound)
            {
                if let Some((column, row)) = self.cell(bound) {
                    surface.text(area, column, row, "↓", tone(series.style));
                }
            }
        }
        self.draw_markers(surface, area, plot);
    }

    /// Draws the markers of all series. No marker hides another, so that equal curves can all be found.
    fn draw_markers(&self, surface: &mut Surface, area: Rect, plot: &Plot) {
        let mut taken = HashSet::new();
        for series in &plot.series {
            let estimates = series.points.iter().filter(|point| point.is_estimated());
            let lowest = estimates.min_by(|a, b| a.y.total_cmp(&b.y));
            let marked = self.marked(series, plot.y.scale, &taken).into_iter();
            let marks = (marked.map(|cell| (cell, series_marker(plot, series)))).chain(
                lowest
                    .and_then(|point| self.cell(point))
                    .map(|cell| (cell, "≈")),
            );
            for ((column, row), mark) in marks {
                let nearest =
                    [0, 1, -1, 2, -2, 3, -3].map(|shift| column.checked_add_signed(shift));
                let mut free = nearest
                    .into_iter()
                    .flatten()
                    .filter(|&column| column < self.columns);
                if let Some(column) = free.find(|&column| taken.insert((column, row))) {
                    surface.text(area, column, row, mark, tone(series.style));
                }
            }
        }
    }

    /// The cells that get the marker of a series. They are those of all its points if these lie far
    /// apart. More markers would hide the line, so otherwise it is one cell near the middle height,
    /// and if possible one that is not `taken`.
    fn marked(
        &self,
        series: &Series,
        scale: Scale,
        taken: &HashSet<(usize, usize)>,
    ) -> Vec<(usize, usize)> {
        let cells = match series.style {
            Some(_) => (series.points.iter().filter(|point| point.is_on_curve()))
                .filter_map(|point| Some((self.cell(point)?, point.is_estimated())))
                .collect_vec(),
            // The points of a guide may all lie outside the plot.
            None => (self.trace(series).into_iter())
                .map(|(x, y)| ((x as usize / 2, self.rows - 1 - y as usize / 4), false))
                .collect_vec(),
        };
        if scale != Scale::Log && series.style.is_some() && cells.len() * 5 <= self.columns {
            return cells.into_iter().map(|(cell, _)| cell).collect();
        }
        let middle = self.rows * 9 / 20;
        let best = cells.into_iter().min_by_key(|&(cell, is_estimated)| {
            (is_estimated, taken.contains(&cell), cell.1.abs_diff(middle))
        });
        Vec::from_iter(best.map(|(cell, _)| cell))
    }

    /// Names the curves that start to the left of the axis, in its top left corner.
    fn draw_cut_curves(&self, surface: &mut Surface, area: Rect, plot: &Plot) {
        let is_left = |point: &Point| self.across.fraction(point.x).is_some_and(|at| at < -1e-6);
        let cut = (plot.series.iter())
            .filter(|series| series.style.is_some() && series.points.iter().any(is_left));
        for (row, series) in cut
            .unique_by(|series| &series.label)
            .take(self.rows / 2)
            .enumerate()
        {
            let words = format!(
                "◂ {} {} is further left ",
                series_marker(plot, series),
                series.label
            );
            surface.text(area, 0, row, &words, tone(series.style));
        }
    }

    /// The dots of a curve that lie inside the axes. A second design's curve is dashed, and the
    /// line to an estimated point is dotted. The line is broken at each upper bound.
    fn trace(&self, series: &Series) -> Vec<(f64, f64)> {
        let (right, top) = self.last_dot();
        let runs = series
            .points
            .split(|point| point.certainty == Certainty::UpperBound);
        let segments = runs.flat_map(|run| {
            let joined = run.iter().filter(|point| point.is_on_curve());
            let joined = joined.filter_map(|point| Some((self.dot(point)?, point.is_estimated())));
            joined.tuple_windows()
        });
        let mut dots = Vec::new();
        let mut count = 0;
        for ((from, leaves_estimate), (to, reaches_estimate)) in segments {
            let (lit, period) = match series.style {
                _ if leaves_estimate || reaches_estimate => (1, 3),
                Some(Style { line: 1.., .. }) => (3, 5),
                _ => (1, 1),
            };
            let (across, up) = (to.0 - from.0, to.1 - from.1);
            // A guide may end far outside the plot.
            let steps = across.abs().max(up.abs()).ceil().clamp(1.0, 4000.0);
            for fraction in (0..=steps as usize).map(|step| step as f64 / steps) {
                let dot = (
                    (from.0 + fraction * across).round(),
                    (from.1 + fraction * up).round(),
                );
                let is_inside = (0.0..=right).contains(&dot.0) && (0.0..=top).contains(&dot.1);
                if is_inside && count % period < lit {
                    dots.push(dot);
                }
                count += usize::from(fraction < 1.0);
            }
        }
        dots
    }
}

/// The text of a legend entry, which is a mark and its name, and its tone.
type LegendEntry = (String, Tone);

/// Draws the legend of a plot in `area`, and returns the number of lines used. If the plot starts
/// at the top of its box and the legend fits in the border, it is drawn there and uses none.
fn draw_legend(surface: &mut Surface, area: Rect, entries: &[LegendEntry]) -> usize {
    let text: usize = entries.iter().map(|(text, _)| surface.width(text)).sum();
    let width = (text + 2 * entries.len()).saturating_sub(2);
    let border = surface.free_edge(BorderSide::Top);
    let fills_box = area.y == border.bottom() && area.right() + 1 >= border.right();
    if let Some(x) = usize::from(border.width).checked_sub(width + 2)
        && fills_box
        && width > 0
    {
        let mut x = surface.text(border, x, 0, &" ".repeat(width + 2), Tone::Plain) - width - 1;
        for (text, tone) in entries {
            x = surface.text(border, x, 0, text, *tone) + 2;
        }
        return 0;
    }
    let (mut x, mut y) = (0, 0);
    for (text, tone) in entries {
        if x > 0 && x + surface.width(text) > usize::from(area.width) {
            // The curves keep at least half of the lines.
            if 2 * (y + 2) > usize::from(area.height) {
                surface.text_before(area, area.width.into(), y, " …", Tone::Faint);
                break;
            }
            (x, y) = (0, y + 1);
        }
        x = surface.text(area, x, y, text, *tone) + 2;
    }
    y + usize::from(x > 0)
}

#[cfg(test)]
mod tests {
    use ratatui::buffer::Buffer;

    use super::*;
    use crate::report::plot::Axis;
    use crate::tui::view::theme::{Colours, Glyphs, Theme};

    fn drawn(plot: &Plot) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 78, 12));
        let theme = Theme {
            colours: Colours::None,
            glyphs: Glyphs::Unicode,
        };
        let area = buffer.area;
        draw(&mut Surface::new(&mut buffer, theme), area, plot);
        buffer
    }

    #[test]
    fn a_curve_beyond_the_axis_is_named_and_does_not_stretch_the_other_axis() {
        let mut plot = Plot::new(
            "",
            Axis::new("x", Scale::Linear),
            Axis::new("y", Scale::Log),
        );
        let curves = [
            ("poor", [(0.0, 1e-9), (0.4, 1.0), (0.9, 1.0)]),
            ("good", [(0.5, 1e-2), (0.7, 0.1), (1.0, 1.0)]),
        ];
        for (marker, (label, points)) in curves.into_iter().enumerate() {
            plot.series.push(Series {
                label: label.to_owned(),
                points: points.map(|(x, y)| Point::exact(x, y)).to_vec(),
                style: Some(Style { marker, line: 0 }),
            });
        }
        plot.x.range = Some((0.5, 1.0));
        let text: String = drawn(&plot)
            .content
            .iter()
            .map(|cell| cell.symbol())
            .collect();
        assert!(
            text.contains("poor is further left") && !text.contains("good is"),
            "{text}"
        );
        assert!(text.contains("1e-2") && !text.contains("1e-4"), "{text}");
    }

    #[test]
    fn every_curve_and_bound_has_a_glyph_of_its_own_in_the_legend_and_in_the_plot() {
        for scale in [Scale::Log, Scale::Linear] {
            let mut plot = Plot::new("", Axis::new("x", Scale::Linear), Axis::new("y", scale));
            let styles = [0, 1, 2].map(|marker| Some(Style { marker, line: 0 }));
            for (index, style) in styles.into_iter().chain([None, None]).enumerate() {
                let points = vec![Point::exact(0.0, 1e-3), Point::exact(1.0, 1.0)];
                let label = index.to_string();
                plot.series.push(Series {
                    label,
                    points,
                    style,
                });
            }
            plot.references
                .extend([("low", 0.1), ("high", 0.9)].map(|(label, x)| Reference {
                    label: label.to_owned(),
                    position: Position::Vertical(x),
                    owner: None,
                    tag: String::new(),
                }));
            let buffer = drawn(&plot);
            let (legend, curves) = buffer.content.split_at(78);
            for glyph in ["●", "▲", "■", "+", "§", "┊", "╏"] {
                let count = |cells: &[ratatui::buffer::Cell]| {
                    cells.iter().filter(|cell| cell.symbol() == glyph).count()
                };
                assert!(
                    count(legend) == 1 && count(curves) >= 1,
                    "{glyph}: {buffer:?}"
                );
            }
        }
    }
}
