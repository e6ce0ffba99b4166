//! The views of a run on frames: its error rates, the windows that frames need, and where failures
//! start.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::view::{ResultView, columns_of, with_markers};
use crate::ensemble::ErasureRate;
use crate::jobs::run::{Guides, RunSummary, SummaryRow};
use crate::report::plot::{Axis, Plot, Point, Position, Scale, Series, Style};
use crate::report::run::screen::{self, short_label};
use crate::report::run::{CurveId, Measure, plot_curves};
use crate::report::{Cell, Table};
use crate::simulation::{Histogram, Reading, Run};
use crate::tui::panes::frame::Scene;
use crate::tui::view::grid::GridColumn;
use crate::tui::view::{Surface, Tone, chart};

/// What the pane shows of a run on frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunView {
    Rates(Measure),
    /// The smallest window that decodes each frame.
    Needed,
    /// Where along the chain failures start.
    Failures,
}

pub struct FrameResults<'a> {
    /// The design's run, and then the reference's.
    pub summaries: Vec<&'a RunSummary>,
    pub view: RunView,
}

impl FrameResults<'_> {
    fn measure(&self) -> Option<Measure> {
        match self.view {
            RunView::Rates(measure) => Some(measure),
            RunView::Needed | RunView::Failures => None,
        }
    }
}

impl ResultView for FrameResults<'_> {
    fn rows(&self) -> usize {
        self.summaries[0].rows.len()
    }

    fn erasure_rate(&self, row: usize) -> ErasureRate {
        self.summaries[0].rows[row].erasure_rate
    }

    fn first_row_of_interest(&self) -> Option<usize> {
        self.summaries[0].rows.iter().position(|row| {
            let best = row.readings.last().and_then(|best| best.as_ref()?.rates);
            best.is_some_and(|rates| rates.cer.value < 0.5)
        })
    }

    fn curve_names(&self) -> Vec<String> {
        let decoders = self.summaries[0].file.run.plan().decoders.iter();
        decoders.copied().map(short_label).collect()
    }

    fn table(&self) -> Vec<GridColumn> {
        let (summary, curves) = (self.summaries[0], self.summaries[0].curves.len());
        match self.view {
            RunView::Rates(measure) => with_markers(&screen::rate_table(summary, measure), curves),
            RunView::Needed => columns_of(&screen::needed_table(summary)).collect(),
            RunView::Failures => with_markers(&screen::failure_table(summary), curves),
        }
    }

    fn detail_table(&self, row: usize) -> Table {
        let summary = self.summaries[0];
        screen::detail_table(&summary.file.run, &summary.rows[row], self.measure())
    }

    fn values(&self, row: usize) -> Option<Vec<Option<Cell>>> {
        let (measure, readings) = (self.measure()?, &self.summaries[0].rows[row].readings);
        let rate = |reading: &Option<Reading>| screen::error_rate(reading.as_ref()?, measure);
        Some(readings.iter().map(rate).collect())
    }

    fn draw_plot(
        &self,
        surface: &mut Surface,
        area: Rect,
        scene: &Scene,
        row: usize,
        has_cursor: bool,
    ) {
        let (run, point) = (&self.summaries[0].file.run, &self.summaries[0].rows[row]);
        match self.view {
            RunView::Rates(measure) => {
                let guides = match scene.work.runs.older() {
                    Some(_) => Vec::new(),
                    None => scene.work.runs.guides(),
                };
                let cursor = has_cursor.then(|| point.erasure_rate.get());
                let mut plot = rate_plot(&self.summaries, &guides, measure, cursor);
                // A low plot has no line to spare for a longer legend, so it leaves out the guides.
                if area.height < 9 {
                    plot.series.retain(|series| series.style.is_some());
                    if plot.points().any(Point::is_estimated) {
                        plot.references.clear();
                    }
                }
                chart::draw_at(surface, area, &plot, cursor);
            }
            RunView::Needed if !run.plan().needed_windows => {
                let text = "This run does not find the window that each frame needs: see \"find needed windows\" in the settings (F10).";
                surface.paragraph(area, 0, text, Tone::Faint);
            }
            RunView::Needed => chart::draw(surface, area, &needed_plot(point)),
            RunView::Failures => chart::draw(surface, area, &failure_plot(run, point)),
        }
    }
}

/// The plot of error rates, with short labels. Its axis just covers the curves and the thresholds near
/// them, so the Singleton bound shows only if it lies that close. A curve that lies far to the left of
/// the others is left off the axis, until the `cursor` moves there.
fn rate_plot(
    summaries: &[&RunSummary],
    guides: &[Guides],
    measure: Measure,
    cursor: Option<f64>,
) -> Plot {
    let label = |id| match id {
        CurveId::Measured { run: 0, decoder } | CurveId::ThresholdOf { decoder, .. } => {
            short_label(decoder)
        }
        CurveId::Measured { .. } => "pinned".to_owned(),
        CurveId::Thresholds => "threshold".to_owned(),
        CurveId::Singleton { .. } => "Singleton bound".to_owned(),
        CurveId::IdealBlock(_) => "ideal block".to_owned(),
    };
    let runs = summaries
        .iter()
        .map(|summary| (summary.file.run.plan(), &summary.curves[..]));
    let mut plot = plot_curves(&runs.collect_vec(), guides, measure, None, label);
    let (mut extents, mut has_all_curves) = (Vec::new(), true);
    for series in plot
        .series
        .iter_mut()
        .filter(|series| series.style.is_some())
    {
        // Where every frame is lost, all curves would overlap, so only the first such point is
        // kept.
        let saturated = series
            .points
            .iter()
            .rev()
            .take_while(|point| point.y > 0.99)
            .count();
        series
            .points
            .truncate(series.points.len() + 1 - saturated.max(1));
        has_all_curves &= !series.stretches().is_empty();
        let rates = |has_estimates: bool| {
            let points =
                (series.points.iter()).filter(|point| has_estimates || !point.is_estimated());
            points.map(|point| point.x).minmax().into_option()
        };
        extents.extend(rates(true).map(|whole| (rates(false).unwrap_or(whole), whole)));
    }
    // While a decoder has too few errors for a curve, every rate matters, as if the cursor were at 0.
    let cursor = if has_all_curves { cursor } else { Some(0.0) };
    // Estimates arrive one curve at a time, so only the counted points decide which curves are shown.
    let counted = extents.iter().map(|&(counted, _)| counted).collect();
    let Some((start, mut high)) = useful_range(counted, cursor) else {
        return plot;
    };
    let mut low = start;
    for (_, whole) in extents.iter().filter(|(counted, _)| counted.0 >= start) {
        (low, high) = (low.min(whole.0), high.max(whole.1));
    }
    let near = low - (high - low) / 4.0..=high + (high - low) / 4.0;
    for line in &plot.references {
        if let Position::Vertical(x) = line.position
            && near.contains(&x)
        {
            (low, high) = (low.min(x), high.max(x));
        }
    }
    let margin = if high > low {
        (high - low) * 0.02
    } else {
        high * 0.2
    };
    plot.x.range = Some((low - margin, high + margin));
    plot
}

/// The range of erasure rates that covers the `extents` of the curves. It leaves out the poorest
/// curves, up to half of all, if they would squeeze the others into a small part of the axis. They
/// are included if the `cursor` is among them.
fn useful_range(mut extents: Vec<(f64, f64)>, cursor: Option<f64>) -> Option<(f64, f64)> {
    extents.sort_by(|one, other| other.0.total_cmp(&one.0));
    let cover = |curves: &[(f64, f64)]| {
        (curves.iter().copied()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let all = cover(&extents)?;
    let useful =
        (1..=(extents.len() / 2).min(extents.len().saturating_sub(2))).find_map(|dropped| {
            let (low, high) = cover(&extents[..extents.len() - dropped])?;
            // One curve must widen the axis 3 times to be left out, two curves 5 times, and so on.
            let factor = (1 + 2 * dropped) as f64;
            (high > low && (high - low) * factor < all.1 - all.0).then_some((low, high))
        });
    let has_cursor = |&(low, _): &(f64, f64)| cursor.is_none_or(|rate| rate >= low);
    Some(useful.filter(has_cursor).unwrap_or(all))
}

/// A histogram as fractions of `total`. `offset` is added to its values, and values that did not
/// occur are drawn as 0.
fn fractions(histogram: &Histogram, total: u64, offset: usize) -> Vec<Point> {
    let mut points = Vec::new();
    let mut next = None;
    for (value, count) in histogram.iter() {
        let gap = next
            .filter(|&next| next < value)
            .into_iter()
            .flat_map(|next| [next, value - 1]);
        points.extend(gap.map(|empty| Point::exact((empty + offset) as f64, 0.0)));
        points.push(Point::exact(
            (value + offset) as f64,
            count as f64 / total as f64,
        ));
        next = Some(value + 1);
    }
    points
}

fn distribution(across: &str, series: Vec<Series>) -> Plot {
    let highest = series
        .iter()
        .flat_map(|series| &series.points)
        .map(|point| point.y)
        .fold(0.1, f64::max);
    let mut plot = Plot::new(
        "",
        Axis::new(across, Scale::Whole),
        Axis::new("fraction", Scale::Linear),
    );
    (plot.y.range, plot.series) = (Some((0.0, (highest * 5.0).ceil() / 5.0)), series);
    plot
}

fn needed_plot(row: &SummaryRow) -> Plot {
    let points = fractions(&row.needed.sizes, row.needed.frames, 0);
    let label = format!("fraction of frames at ε = {}", row.erasure_rate);
    distribution(
        "W",
        vec![Series {
            label,
            points,
            style: Some(Style::default()),
        }],
    )
}

fn failure_plot(run: &Run, row: &SummaryRow) -> Plot {
    let decoders = run.plan().decoders.iter().zip(&row.readings).enumerate();
    let curves = decoders.map(|(marker, (decoder, reading))| Series {
        label: short_label(*decoder),
        points: reading
            .as_ref()
            .map_or(Vec::new(), |Reading { counts, .. }| {
                fractions(&counts.failure_starts, counts.frame_errors, 1)
            }),
        style: Some(Style { marker, line: 0 }),
    });
    let mut plot = distribution("step", curves.collect());
    plot.x.range = Some((1.0, run.shape().steps.max(2) as f64));
    plot
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_poor_curve_leaves_the_axis_to_the_others_until_the_cursor_reaches_it() {
        let good = [(0.42, 0.49), (0.46, 0.5), (0.47, 0.5)];
        let with = |poor, cursor| useful_range([&[poor], &good[..]].concat(), cursor);
        assert_eq!(with((0.15, 0.38), None), Some((0.42, 0.5)));
        assert_eq!(with((0.15, 0.38), Some(0.45)), Some((0.42, 0.5)));
        assert_eq!(with((0.15, 0.38), Some(0.3)), Some((0.15, 0.5)));
        assert_eq!(with((0.39, 0.46), None), Some((0.39, 0.5)));
        assert_eq!(
            useful_range(vec![(0.1, 0.2), (0.47, 0.5)], None),
            Some((0.1, 0.5))
        );
    }
}
