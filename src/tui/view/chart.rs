//! A plot in a few lines of text. Each curve has a marker of its own, so none needs colour.

use std::collections::BTreeMap;

use itertools::Itertools;
use ratatui::layout::Rect;

use super::surface::Surface;
use super::theme::{Glyphs, Tone};
use crate::report::plot::{Certainty, Plot, Position, Scale, Series, Style};
use crate::report::ruler::{Ruler, Tick};

/// With fewer lines than this, the axis labels and then the legend make way for the data.
const ROOMY: usize = 9;

/// The marker of a curve. A second design's curves have hollow ones.
pub fn marker(style: Style) -> &'static str {
    let markers = [["●", "▲", "■", "◆", "▼"], ["○", "△", "□", "◇", "▽"]];
    markers[style.line.min(1)][style.marker % markers[0].len()]
}

fn tone(style: Option<Style>) -> Tone {
    style.map_or(Tone::Faint, |style| Tone::Curve(style.marker))
}

/// Whether the plot names its own curves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Legend {
    Always,
    /// A table beside the plot shows the markers too.
    IfRoomy,
}

pub fn draw(surface: &mut Surface, area: Rect, plot: &Plot, legend: Legend) {
    let (width, height) = (usize::from(area.width), usize::from(area.height));
    let roomy = height >= ROOMY;
    let top = if roomy || legend == Legend::Always {
        draw_legend(surface, area, plot, 1 + height / ROOMY)
    } else {
        0
    };
    let rows = height.saturating_sub(top + 1 + usize::from(roomy));
    if rows < 2 || width < 16 {
        return;
    }
    let [across, up] = without_intervals(plot).rulers([
        (width / 7) as f64,
        if roomy || plot.y.scale != Scale::Log {
            rows / 2
        } else {
            rows - 1
        } as f64,
    ]);
    let left = labels(&up)
        .map(|(_, label)| surface.width(&label))
        .max()
        .unwrap_or(0)
        + 1;
    let field = Field {
        across,
        up,
        columns: width.saturating_sub(left + 1).max(2),
        rows,
    };
    let inside = Rect::new(
        area.x + left as u16,
        area.y + top as u16,
        field.columns as u16,
        rows as u16,
    )
    .intersection(area);

    for row in 0..rows {
        surface.text(area, left - 1, top + row, "│", Tone::Faint);
    }
    for (row, label) in labels(&field.up)
        .filter_map(|(value, label)| Some((field.row(value)?, label)))
        .unique_by(|(row, _)| *row)
    {
        surface.text_before(area, left, top + row, &format!("{label}┤"), Tone::Faint);
    }
    if roomy {
        surface.text(
            area,
            left - 1,
            top + rows,
            &format!("└{}", "─".repeat(field.columns)),
            Tone::Faint,
        );
    }
    let name = plot.x.label.split_whitespace().last().unwrap_or_default();
    let mut free = surface.text(area, 0, height - 1, name, Tone::Faint) + 1;
    for (column, label) in labels(&field.across)
        .filter_map(|(value, label)| Some((left + field.column(value)?, label)))
    {
        let size = surface.width(&label);
        let x = column
            .saturating_sub(size / 2)
            .min(width.saturating_sub(size));
        if x >= free {
            free = surface.text(area, x, height - 1, &label, Tone::Faint) + 1;
            if roomy {
                surface.text(area, column, top + rows, "┬", Tone::Faint);
            }
        }
    }
    field.draw(surface, inside, plot);
}

/// There is no room for error bars, so the axes need not hold them.
fn without_intervals(plot: &Plot) -> Plot {
    let mut plot = plot.clone();
    plot.series
        .iter_mut()
        .flat_map(|series| &mut series.points)
        .for_each(|point| point.certainty = Certainty::Exact);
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

/// Draws as much of the legend as fits in `most` lines, and returns the lines used.
fn draw_legend(surface: &mut Surface, area: Rect, plot: &Plot, most: usize) -> usize {
    let curves = plot.series.iter().map(|series| {
        (
            series.style.map_or("·", marker),
            series.label.as_str(),
            tone(series.style),
        )
    });
    // A horizontal line carries its own label.
    let upright = plot
        .references
        .iter()
        .filter(|line| matches!(line.position, Position::Vertical(_)));
    let lines = upright
        .map(|line| ("┊", line.label.as_str(), Tone::Faint))
        .unique_by(|(_, label, _)| *label);
    let bounded = plot
        .series
        .iter()
        .flat_map(|series| &series.points)
        .any(|point| point.certainty == Certainty::UpperBound);
    let (mut x, mut y) = (0, 0);
    for (mark, label, tone) in curves
        .chain(bounded.then_some(("↓", "upper bound", Tone::Faint)))
        .chain(lines)
    {
        let entry = format!("{mark} {label}");
        if x > 0 && x + surface.width(&entry) > usize::from(area.width) {
            if y + 1 == most {
                break;
            }
            (x, y) = (0, y + 1);
        }
        x = surface.text(area, x, y, &entry, tone) + 2;
    }
    y + 1
}

/// The part inside the axes. A cell holds 2 × 4 Braille dots.
struct Field {
    across: Ruler,
    up: Ruler,
    columns: usize,
    rows: usize,
}

impl Field {
    /// A point in dots from the top left corner; it may lie outside.
    fn dot(&self, x: f64, y: f64) -> Option<(f64, f64)> {
        Some((
            self.across.share(x)? * (self.columns * 2 - 1) as f64,
            self.height(y)?,
        ))
    }

    /// The ends of the axis lie in the middle of the first and last lines, where their labels are.
    fn height(&self, y: f64) -> Option<f64> {
        Some(1.5 + (1.0 - self.up.share(y)?) * ((self.rows - 1) * 4) as f64)
    }

    fn column(&self, x: f64) -> Option<usize> {
        let share = self.across.share(x).filter(|_| self.across.holds(x))?;
        Some((share * (self.columns * 2 - 1) as f64).round() as usize / 2)
    }

    fn row(&self, y: f64) -> Option<usize> {
        self.height(y)
            .filter(|_| self.up.holds(y))
            .map(|dots| dots.round() as usize / 4)
    }

    fn draw(&self, surface: &mut Surface, area: Rect, plot: &Plot) {
        for line in &plot.references {
            let tone = tone(line.owner);
            match line.position {
                Position::Horizontal(y) => {
                    if let Some(row) = self.row(y) {
                        let owner = line.owner.map_or("", marker);
                        let label = format!("╌{}{owner}", line.label);
                        surface.text(
                            area,
                            0,
                            row,
                            &format!("{label:╌<0$.0$}", self.columns),
                            tone,
                        );
                    }
                }
                Position::Vertical(x) => {
                    for (column, row) in self.column(x).into_iter().cartesian_product(0..self.rows)
                    {
                        surface.text(area, column, row, "┊", tone);
                    }
                }
            }
        }
        for series in plot.series.iter().rev() {
            for ((column, row), dots) in self.trace(series) {
                let braille = char::from_u32(0x2800 + dots)
                    .filter(|_| surface.theme.glyphs == Glyphs::Unicode);
                surface.text(
                    area,
                    column,
                    row,
                    &braille.unwrap_or('.').to_string(),
                    tone(series.style),
                );
            }
        }
        for (style, series) in plot
            .series
            .iter()
            .rev()
            .filter_map(|series| Some((series.style?, series)))
        {
            for point in &series.points {
                if let Some((column, row)) = self.column(point.x).zip(self.row(point.y)) {
                    let mark = if point.certainty == Certainty::UpperBound {
                        "↓"
                    } else {
                        marker(style)
                    };
                    surface.text(area, column, row, mark, tone(Some(style)));
                }
            }
        }
    }

    /// The Braille dots of a curve, for each cell that it crosses.
    fn trace(&self, series: &Series) -> BTreeMap<(usize, usize), u32> {
        const BITS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
        let joined = series
            .points
            .iter()
            .filter(|point| point.certainty != Certainty::UpperBound);
        let mut cells = BTreeMap::new();
        for (from, to) in joined
            .filter_map(|point| self.dot(point.x, point.y))
            .tuple_windows()
        {
            // A guide may end far outside the plot.
            let steps = (to.0 - from.0)
                .abs()
                .max((to.1 - from.1).abs())
                .ceil()
                .clamp(1.0, 4000.0);
            for share in (0..=steps as usize).map(|step| step as f64 / steps) {
                let (x, y) = (
                    (from.0 + share * (to.0 - from.0)).round(),
                    (from.1 + share * (to.1 - from.1)).round(),
                );
                if (0.0..(self.columns * 2) as f64).contains(&x)
                    && (0.0..(self.rows * 4) as f64).contains(&y)
                {
                    let (x, y) = (x as usize, y as usize);
                    *cells.entry((x / 2, y / 4)).or_default() |= BITS[x % 2][y % 4];
                }
            }
        }
        cells
    }
}

/// Draws `values` as bars from the bottom of `area` up, with 1 as the full height. Where there are
/// more values than columns, a bar shows the largest of its share. Returns the columns for each bar.
pub fn draw_bars(
    surface: &mut Surface,
    area: Rect,
    values: &[f64],
    tone: impl Fn(usize) -> Tone,
) -> f64 {
    const EIGHTHS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
    let (width, height) = (usize::from(area.width).max(1), usize::from(area.height));
    let merged = values.len().div_ceil(width).max(1);
    let pitch = (width / values.len().div_ceil(merged).max(1)).clamp(1, 12);
    for (index, group) in values.chunks(merged).enumerate() {
        let eighths = (group.iter().copied().fold(0.0, f64::max).min(1.0) * (height * 8) as f64)
            .ceil() as usize;
        for level in 0..height {
            let bar = EIGHTHS[eighths.saturating_sub(level * 8).min(8)].repeat(pitch.max(2) - 1);
            surface.text(
                area,
                index * pitch,
                height - 1 - level,
                &bar,
                tone(index * merged),
            );
        }
    }
    pitch as f64 / merged as f64
}
