//! The plots of the simulation pane.

use itertools::Itertools;

use super::counts::{Row, short};
use crate::report::plot::{self, Axis, Plot, Position, Scale, Series, Style};
use crate::simulation::{Histogram, Reading, Run};

/// The figure of error rates with short names, on an axis that just holds the curves and the
/// thresholds near them. The Singleton bound shows only if it lies that close.
pub fn for_the_screen(mut plot: Plot, run: &Run) -> Plot {
    let mut decoders = run.plan().decoders.iter();
    let mut across = Vec::new();
    for series in &mut plot.series {
        let Some(style) = series.style else {
            let is_singleton = series.label.starts_with("Singleton");
            series.label = if is_singleton {
                "Singleton bound"
            } else {
                "ideal block"
            }
            .to_owned();
            continue;
        };
        series.label = match style.line {
            0 => decoders
                .next()
                .map_or(String::new(), |decoder| short(&decoder.label())),
            _ => "pinned".to_owned(),
        };
        // Where every frame is lost, all curves would run along one line.
        let saturated = series
            .points
            .iter()
            .rev()
            .take_while(|point| point.y > 0.99)
            .count();
        series
            .points
            .truncate(series.points.len() + 1 - saturated.max(1));
        let (results, bounds): (Vec<_>, Vec<_>) =
            series.points.iter().partition(|point| point.is_on_curve());
        let places =
            |points: Vec<&plot::Point>| points.into_iter().map(|point| point.x).collect_vec();
        across.extend(places(bounds).into_iter().reduce(f64::max));
        across.extend(places(results));
    }
    let Some((mut low, mut high)) = across.into_iter().minmax().into_option() else {
        return plot;
    };
    let near = low - (high - low) / 4.0..=high + (high - low) / 4.0;
    for line in &mut plot.references {
        if let Position::Vertical(x) = line.position {
            line.label = "threshold".to_owned();
            if near.contains(&x) {
                (low, high) = (low.min(x), high.max(x));
            }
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

/// A histogram as shares of `total`, with its values moved up by `offset` and its gaps filled with 0.
fn shares(histogram: &Histogram, total: u64, offset: usize) -> Vec<plot::Point> {
    let mut points = Vec::new();
    let mut next = None;
    for (value, count) in histogram.iter() {
        let gap = next
            .filter(|&next| next < value)
            .into_iter()
            .flat_map(|next| [next, value - 1]);
        points.extend(gap.map(|empty| plot::Point::exact((empty + offset) as f64, 0.0)));
        points.push(plot::Point::exact(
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
        Axis::new("share", Scale::Linear),
    );
    (plot.y.range, plot.series) = (Some((0.0, (highest * 5.0).ceil() / 5.0)), series);
    plot
}

pub fn needed_plot(row: &Row) -> Plot {
    let points = shares(&row.needed.sizes, row.needed.frames, 0);
    let label = format!("share of frames at ε = {}", row.erasure_rate);
    distribution(
        "W",
        vec![Series {
            label,
            points,
            style: Some(Style::default()),
        }],
    )
}

pub fn failure_plot(run: &Run, row: &Row) -> Plot {
    let decoders = run.plan().decoders.iter().zip(&row.readings).enumerate();
    let curves = decoders.map(|(marker, (decoder, reading))| Series {
        label: short(&decoder.label()),
        points: reading
            .as_ref()
            .map_or(Vec::new(), |Reading { counts, .. }| {
                shares(&counts.failure_starts, counts.frame_errors, 1)
            }),
        style: Some(Style { marker, line: 0 }),
    });
    let mut plot = distribution("step", curves.collect());
    plot.x.range = Some((1.0, run.shape().steps.max(2) as f64));
    plot
}
