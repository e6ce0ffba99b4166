//! Error rates against the erasure rate, for one run or several.

use itertools::Itertools;

use super::file::RunFile;
use super::tables::record;
use crate::analysis::threshold::{ThresholdQuery, threshold};
use crate::ensemble::{ErasureRate, Window};
use crate::report::plot::{Axis, Plot, Point, Position, Reference, Scale, Series, Style};
use crate::simulation::{Channel, Decoder, Run};
use crate::support::{Cancel, Cancelled};

/// The error rate that a figure shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Measure {
    /// Codeword error rate
    #[default]
    Cer,
    /// Symbol error rate
    Ser,
}

/// The curves of `files`, or those among `windows`, with intervals, upper bounds and asymptotic
/// thresholds. A figure of the CER also has the Singleton bound.
pub fn figure(
    files: &[RunFile],
    measure: Measure,
    windows: Option<&[Window]>,
    cancel: &Cancel,
) -> Result<Plot, Cancelled> {
    let quantity = match measure {
        Measure::Cer => "codeword error rate",
        Measure::Ser => "symbol error rate",
    };
    let (title, names) = names(files);
    let mut plot = Plot::new(
        title,
        Axis::new("erasure rate ε", Scale::Linear),
        Axis::new(quantity, Scale::Log),
    );
    plot.description = files.iter().map(|file| record(file).join("; ")).join(". ");

    let shown =
        |decoder: &Decoder| windows.is_none_or(|windows| windows.contains(&decoder.window()));
    let decoders = files
        .iter()
        .flat_map(|file| file.run.plan().decoders.iter().copied());
    let decoders = decoders
        .filter(shown)
        .unique()
        .sorted_by_key(|decoder| decoder.window())
        .collect_vec();
    for (line, (file, name)) in files.iter().zip(&names).enumerate() {
        for (index, decoder) in file.run.plan().decoders.iter().enumerate() {
            let Some(marker) = decoders.iter().position(|shown| shown == decoder) else {
                continue;
            };
            let style = Some(Style { marker, line });
            let label = [name, &decoder.label()]
                .into_iter()
                .filter(|part| !part.is_empty())
                .join(", ");
            plot.series.push(Series {
                label,
                points: curve(&file.run, index, measure),
                style,
            });
            plot.references
                .extend(asymptote(file, *decoder, cancel).map(|rate| Reference {
                    label: "asymptotic threshold".to_owned(),
                    position: Position::Vertical(rate),
                    owner: style,
                }));
            cancel.check()?;
        }
    }
    let mut across = plot
        .series
        .iter()
        .flat_map(|series| &series.points)
        .map(|point| point.x)
        .collect_vec();
    across.extend(
        plot.references
            .iter()
            .filter_map(|line| match line.position {
                Position::Vertical(rate) => Some(rate),
                Position::Horizontal(_) => None,
            }),
    );
    let bounds = files
        .iter()
        .zip(&names)
        .filter(|(file, _)| measure == Measure::Cer && file.run.plan().channel != Channel::Burst);
    let bounds = bounds.map(|(file, name)| (singleton_curve(&file.run), name));
    let bounds = bounds.collect_vec().into_iter().fold(
        Vec::new(),
        |mut distinct: Vec<(Vec<Point>, &String)>, bound| {
            if distinct.iter().all(|other| other.0 != bound.0) {
                distinct.push(bound);
            }
            distinct
        },
    );
    let several = bounds.len() > 1;
    for (points, name) in bounds {
        across.extend(
            points
                .iter()
                .find(|point| point.y >= 0.5)
                .map(|point| point.x),
        );
        let label = if several {
            format!("Singleton bound, {name}")
        } else {
            "Singleton bound".to_owned()
        };
        plot.series.push(Series {
            label,
            points,
            style: None,
        });
    }
    plot.x.range = across
        .into_iter()
        .minmax()
        .into_option()
        .map(|(low, high)| {
            let margin = ((high - low) * 0.03).max(high * 0.005);
            ((low - margin).max(0.0), (high + margin).min(1.0))
        });
    Ok(plot)
}

/// What all the runs share, for the title, and what sets each apart, for the legend.
fn names(files: &[RunFile]) -> (String, Vec<String>) {
    let aspects: [fn(&RunFile) -> String; 3] = [
        |file| file.source.name(),
        |file| format!("n = {}", file.run.shape().symbols),
        |file| file.run.plan().channel.to_string(),
    ];
    let (shared, own): (Vec<_>, Vec<_>) = aspects
        .into_iter()
        .partition(|aspect| files.iter().map(aspect).all_equal());
    let join = |aspects: &[fn(&RunFile) -> String], file| {
        aspects.iter().map(|aspect| aspect(file)).join(", ")
    };
    let mut names = files.iter().map(|file| join(&own, file)).collect_vec();
    if !names.iter().all_unique() {
        for (name, number) in names.iter_mut().zip(1..) {
            *name = format!("{name} run {number}").trim().to_owned();
        }
    }
    (
        files
            .first()
            .map(|file| join(&shared, file))
            .unwrap_or_default(),
        names,
    )
}

fn curve(run: &Run, decoder: usize, measure: Measure) -> Vec<Point> {
    let decoded = run
        .points()
        .iter()
        .filter(|point| point.counts[decoder].frames > 0);
    let points = decoded.map(|point| {
        let (rate, counts) = (point.erasure_rate.get(), &point.counts[decoder]);
        let (value, interval) = match measure {
            Measure::Cer => (counts.cer(), counts.interval()),
            Measure::Ser => (run.ser(counts), run.ser_interval(counts)),
        };
        match counts.frame_errors {
            0 => Point::upper_bound(rate, interval.high),
            _ => Point::within(rate, value, interval.low, interval.high),
        }
    });
    points.collect()
}

/// The threshold of the ensemble, where it describes this decoder and channel as M grows. Bursts of
/// a fixed mean length then no longer matter, but a solid burst grows with the code.
fn asymptote(file: &RunFile, decoder: Decoder, cancel: &Cancel) -> Option<f64> {
    let (design, plan) = (file.source.design.as_ref()?, file.run.plan());
    if plan.channel == Channel::Burst
        || plan.options.floods(decoder)
        || file.run.shape().punctured > 0
    {
        return None;
    }
    let query = ThresholdQuery::new(decoder.window())
        .with_delta(design.window.delta)
        .with_targets(plan.options.targets);
    threshold(&design.ensemble, &query, cancel)
        .ok()
        .map(|threshold| threshold.value())
}

/// The Singleton bound, from below any plot up to where it is 1.
fn singleton_curve(run: &Run) -> Vec<Point> {
    const SAMPLES: u32 = 100;
    let bound =
        |rate: f64| ErasureRate::try_from(rate).map_or(0.0, |rate| run.singleton_bound(rate));
    let reaching = |level: f64| {
        let whole = (0.0, run.plan().channel.highest_rate().min(1.0 - 1e-9));
        let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
            middle if bound(middle) < level => (middle, high),
            middle => (low, middle),
        };
        (0..30).fold(whole, halve).1
    };
    let (low, high) = (reaching(1e-16), reaching(0.9999));
    (0..=SAMPLES)
        .map(|sample| low + (high - low) * f64::from(sample) / f64::from(SAMPLES))
        .map(|rate| Point::exact(rate, bound(rate)))
        .collect()
}
