//! Error rates against the lift size M or the length L.

use itertools::Itertools;

use super::tables::{measure_of, search_name};
use crate::formats::run::AnyRunFile;
use crate::jobs::run::{BatchRun, MinSizeSearch};
use crate::report::plot::{Axis, Plot, Point, Position, Reference, Scale, Series, Style};
use crate::report::run::{Measure, point_of, record};
use crate::report::stream;
use crate::simulation::Sweep;

/// What a sweep's figure has on its horizontal axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SweptAxis {
    Size,
    Length,
}

impl SweptAxis {
    /// The position of `run` on this axis, and its other parameter in words.
    fn place(self, run: &BatchRun) -> (f64, String) {
        let (size, length) = (run.design.settings.lift.size, run.design.ensemble.length());
        match self {
            Self::Size => (size as f64, format!("L = {length}")),
            Self::Length => (length as f64, format!("M = {size}")),
        }
    }

    /// A plot of `measure` with no curves yet, which has room for `runs` and records them in its description.
    fn plot<'a>(self, measure: Measure, runs: impl Iterator<Item = &'a BatchRun>) -> Plot {
        let label = match self {
            Self::Size => "lift size M",
            Self::Length => "length L",
        };
        let mut plot = Plot::new("", Axis::new(label, Scale::Whole), measure.axis());
        let runs = runs.collect_vec();
        // The margin keeps the outermost error bars off the frame.
        if let Some((low, high)) = runs
            .iter()
            .map(|run| self.place(run).0)
            .minmax()
            .into_option()
        {
            let margin = 0.03 * (high - low);
            plot.x.include = vec![(low - margin).max(0.0), high + margin];
        }
        let mut records = runs.iter().map(|run| match &run.file {
            AnyRunFile::Frames(file) => record(file).iter().join("; "),
            AnyRunFile::Stream(file) => stream::record(file).iter().join("; "),
        });
        plot.description = records.join(". ");
        plot
    }
}

/// The points of `run` at the position `x`, each with its decoder and its channel in words.
fn points(run: &BatchRun, x: f64, measure: Measure) -> Vec<([String; 2], Point)> {
    let mut points = Vec::new();
    match &run.file {
        AnyRunFile::Frames(file) => {
            let plan = file.run.plan();
            for (decoder, readings) in plan.decoders.iter().zip(file.run.curves()) {
                for reading in &readings {
                    // A solid burst of a fixed length has another erasure rate in each code.
                    let channel = match plan.sweep {
                        Sweep::BurstLength(length) => format!("{length} symbols"),
                        _ => format!("ε = {}", reading.erasure_rate),
                    };
                    let point = point_of(x, reading, measure);
                    points.extend(point.map(|point| ([decoder.label(), channel], point)));
                }
            }
        }
        AnyRunFile::Stream(file) => {
            for reading in file.run.readings().iter().flatten() {
                let window = reading
                    .receiver
                    .deadline
                    .window
                    .map(|size| format!("W = {size}"));
                let decoder = window
                    .into_iter()
                    .chain([reading.receiver.decoding.label().to_owned()])
                    .join(", ");
                let words = [decoder, format!("ε = {}", reading.erasure_rate)];
                points.extend(stream::ser_point(x, reading).map(|point| (words, point)));
            }
        }
    }
    points
}

/// Adds a curve with a colour and a marker of its own.
fn add_curve(plot: &mut Plot, label: String, mut points: Vec<Point>) {
    points.sort_by(|one, other| one.x.total_cmp(&other.x));
    let style = Some(Style {
        marker: plot.series.len(),
        line: 0,
    });
    plot.series.push(Series {
        label,
        points,
        style,
    });
}

/// The figure of a sweep, with a curve for each decoder, erasure rate and value of the other
/// parameter. There must be at least one run.
pub fn sweep_figure(runs: &[BatchRun], axis: SweptAxis, measure: Measure) -> Plot {
    let mut curves: Vec<([String; 3], Vec<Point>)> = Vec::new();
    for run in runs {
        let (x, other) = axis.place(run);
        for ([decoder, channel], point) in points(run, x, measure) {
            let words = [other.clone(), decoder, channel];
            match curves.iter_mut().find(|curve| curve.0 == words) {
                Some(curve) => curve.1.push(point),
                None => curves.push((words, vec![point])),
            }
        }
    }
    // Each setting goes in the title if all curves share it, and in the legend if not.
    let is_shared = [0, 1, 2].map(|part| curves.iter().map(|curve| &curve.0[part]).all_equal());
    let chosen = |words: &[String; 3], shared: bool| {
        (0..3)
            .filter(|&part| is_shared[part] == shared)
            .map(|part| words[part].clone())
            .collect_vec()
    };
    let channel = match &runs[0].file {
        AnyRunFile::Frames(file) => &file.run.plan().channel,
        AnyRunFile::Stream(file) => &file.run.plan().channel,
    };
    let mut plot = axis.plot(measure, runs.iter());
    let shared = curves
        .first()
        .map(|curve| chosen(&curve.0, true))
        .unwrap_or_default();
    plot.title = [runs[0].design.name.clone(), channel.to_string()]
        .into_iter()
        .chain(shared)
        .join(", ");
    for (words, points) in &curves {
        add_curve(&mut plot, chosen(words, false).join(", "), points.clone());
    }
    plot
}

/// The error rate at each size that the `searches` tried, with their target. Where a size was
/// simulated twice, the figure shows its confirmation. There must be at least one search.
pub fn search_figure(searches: &[MinSizeSearch]) -> Plot {
    let (design, target) = (&searches[0].design, searches[0].target);
    let trials = searches.iter().flat_map(|search| &search.trials);
    let mut plot = SweptAxis::Size.plot(measure_of(target), trials.map(|trial| &trial.run));
    plot.title = format!("{}, {}", design.name, design.settings.simulation.channel());
    for search in searches {
        let latest = search.trials.iter().rev().unique_by(|trial| trial.size());
        let points = latest.filter_map(|trial| {
            point_of(
                trial.size() as f64,
                trial.reading.as_ref()?,
                measure_of(target),
            )
        });
        let found = search
            .confirmed()
            .map(|trial| format!(": M = {}", trial.size()));
        add_curve(
            &mut plot,
            search_name(search, true) + &found.unwrap_or_default(),
            points.collect(),
        );
    }
    plot.references.push(Reference {
        label: "target".to_owned(),
        position: Position::Horizontal(target.level()),
        owner: None,
        tag: String::new(),
    });
    plot
}
