//! Error rates against the erasure rate, for one run or several.

use std::collections::HashSet;

use itertools::Itertools;

use super::record::record;
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::formats::run::RunFile;
use crate::jobs::run::{Baseline, Guides};
use crate::report::plot::{
    Axis, Plot, Point, Position, Reference, Scale, Series, Style, without_false_floor,
};
use crate::simulation::{
    Channel, DecoderKind, MeasuredRate, MeasuredRates, Plan, RateMethod, Reading,
};

/// The maximum number of different Singleton bounds that a figure shows in full.
const MAX_BOUNDS: usize = 2;

/// The error rate that a figure shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Measure {
    /// Codeword error rate
    #[default]
    Cer,
    /// Symbol error rate
    Ser,
}

impl Measure {
    /// The vertical axis of a figure.
    pub fn axis(self) -> Axis {
        let quantity = match self {
            Self::Cer => "codeword error rate",
            Self::Ser => "symbol error rate",
        };
        Axis::new(quantity, Scale::Log)
    }

    /// The one of `rates` that this measure names.
    pub fn of(self, rates: MeasuredRates) -> MeasuredRate {
        match self {
            Self::Cer => rates.cer,
            Self::Ser => rates.ser,
        }
    }

    /// The error rate of an ideal block code that is comparable with this measure of a whole frame.
    pub fn of_baseline(self, ideal: &Baseline) -> f64 {
        match self {
            Self::Cer => ideal.frame_cer,
            Self::Ser => ideal.block.ser,
        }
    }
}

/// The identity of a line in a plot of error rates. `run` is an index into the plotted runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CurveId {
    /// The measured error rates of one decoder.
    Measured { run: usize, decoder: DecoderKind },
    /// The vertical lines at the asymptotic thresholds, which share one entry in the legend.
    Thresholds,
    /// The tag on one of those lines.
    ThresholdOf { run: usize, decoder: DecoderKind },
    /// The Singleton bound of one run and of any others that have the same. It is `None` if all do.
    Singleton { run: Option<usize> },
    /// The ideal block code with the delay of this window.
    IdealBlock(Window),
}

/// The figure of `files` for print, with a title and a description. See [`plot_curves`].
pub fn figure(
    files: &[RunFile],
    guides: &[Guides],
    measure: Measure,
    windows: Option<&[Window]>,
) -> Plot {
    let designs = || files.iter().map(|file| file.source.lifted_design());
    // L and M say more than the code length does, where they are known and differ.
    type Parameter = (&'static str, fn(&Design) -> usize);
    let parameters: [Parameter; 2] = [
        ("L", |design| design.ensemble.length()),
        ("M", |design| design.settings.lift.size),
    ];
    let varying = parameters.into_iter().filter(|(_, value)| {
        designs().all(|design| design.is_some()) && !designs().flatten().map(value).all_equal()
    });
    let varying = varying.collect_vec();
    let aspects = |file: &RunFile| {
        let sizes = match file.source.lifted_design().filter(|_| !varying.is_empty()) {
            Some(design) => (varying.iter())
                .map(|(name, value)| format!("{name} = {}", value(design)))
                .join(", "),
            None => format!("n = {}", file.run.shape().sent()),
        };
        vec![
            file.source.name(),
            sizes,
            file.run.plan().channel.to_string(),
        ]
    };
    let (title, names) = distinguish(&files.iter().map(aspects).collect_vec());
    let has_one_design = files.iter().map(|file| file.source.name()).all_equal();
    let qualified = |name: &str, decoder: DecoderKind| match name {
        "" => decoder.label(),
        _ => format!("{name}, {}", decoder.label()),
    };
    let label = |id| match id {
        CurveId::Measured { run, decoder } => qualified(&names[run], decoder),
        CurveId::Thresholds => "asymptotic threshold".to_owned(),
        // A threshold depends only on the design, so the tag omits the length and the channel.
        CurveId::ThresholdOf { decoder, .. } if has_one_design => decoder.label(),
        CurveId::ThresholdOf { run, decoder } => qualified(&files[run].source.name(), decoder),
        CurveId::Singleton { run: None } => "Singleton bound".to_owned(),
        CurveId::Singleton { run: Some(run) } => {
            let sharing = guides
                .iter()
                .positions(|other| other.singleton == guides[run].singleton);
            format!(
                "Singleton bound, {}",
                sharing.map(|run| &names[run]).join(" and ")
            )
        }
        CurveId::IdealBlock(window) => format!("ideal block for {}", window.label()),
    };
    let curves = files.iter().map(|file| file.run.curves()).collect_vec();
    let plans = files.iter().map(|file| file.run.plan());
    let runs = plans.zip(curves.iter().map(Vec::as_slice)).collect_vec();
    let mut plot = Plot {
        title,
        description: files
            .iter()
            .map(|file| record(file).iter().join("; "))
            .join(". "),
        ..plot_curves(&runs, guides, measure, windows, label)
    };
    plot.style_by_design(&files.iter().map(|file| file.source.name()).collect_vec());
    plot
}

/// Plots the error rates of `runs`, each of which is a plan with the readings of its decoders. If
/// `windows` are given, only their decoders are plotted. `label` names each line.
///
/// The plot has intervals, upper bounds and the asymptotic thresholds that `guides` provides. A plot
/// of the CER also has the Singleton bound, and a plot of one run has each window's ideal block code.
pub fn plot_curves(
    runs: &[(&Plan, &[Vec<Reading>])],
    guides: &[Guides],
    measure: Measure,
    windows: Option<&[Window]>,
    label: impl Fn(CurveId) -> String,
) -> Plot {
    let mut plot = Plot::new(
        "",
        Axis::new("erasure rate ε", Scale::Linear),
        measure.axis(),
    );
    let shown = (runs.iter().flat_map(|(plan, _)| &plan.decoders))
        .filter(|decoder| windows.is_none_or(|windows| windows.contains(&decoder.window())))
        .unique()
        .sorted_by_key(|decoder| decoder.window())
        .collect_vec();
    // The erasure rates that the horizontal axis must include.
    let mut rates = Vec::new();
    for (run, &(plan, curves)) in runs.iter().enumerate() {
        let style = |decoder| {
            let marker = shown.iter().position(|&&shown| shown == decoder)?;
            Some(Style { marker, line: run })
        };
        for (&decoder, readings) in plan.decoders.iter().zip(curves) {
            if let style @ Some(_) = style(decoder) {
                let points = points_of(readings, measure);
                rates.extend(points.iter().map(|point| point.x));
                let label = label(CurveId::Measured { run, decoder });
                plot.series.push(Series {
                    label,
                    points,
                    style,
                });
            }
        }
        for &(decoder, rate) in guides.get(run).iter().flat_map(|guides| &guides.thresholds) {
            let line = Reference {
                label: label(CurveId::Thresholds),
                position: Position::Vertical(rate),
                owner: style(decoder),
                tag: label(CurveId::ThresholdOf { run, decoder }),
            };
            let is_same =
                |other: &Reference| other.position == line.position && other.tag == line.tag;
            if line.owner.is_some() && !plot.references.iter().any(is_same) {
                rates.push(rate);
                plot.references.push(line);
            }
        }
    }

    let bounds = (guides.iter().map(|guides| &guides.singleton).enumerate())
        .filter(|(_, points)| measure == Measure::Cer && !points.is_empty())
        .filter(|&(run, points)| {
            guides[..run]
                .iter()
                .all(|earlier| earlier.singleton != *points)
        })
        .collect_vec();
    // Many grey curves would hide the results, so only the one that is furthest right is kept.
    let midpoint = |points: &[(f64, f64)]| {
        points
            .iter()
            .find(|point| point.1 >= 0.5)
            .map_or(0.0, |point| point.0)
    };
    let outermost =
        (bounds.iter()).max_by(|one, other| midpoint(one.1).total_cmp(&midpoint(other.1)));
    let is_drawn =
        |run| bounds.len() <= MAX_BOUNDS || outermost.is_some_and(|bound| bound.0 == run);
    for &(run, points) in bounds
        .iter()
        .filter(|&&(run, _)| run < runs.len() && is_drawn(run))
    {
        // A solid burst defeats a code so far below the bound that no axis could show both.
        let is_near = runs[run].0.channel != Channel::Burst;
        let waterfall = points.iter().find(|&&(_, bound)| is_near && bound >= 0.5);
        rates.extend(waterfall.map(|&(rate, _)| rate));
        if is_near || rates.iter().any(|&rate| rate >= points[0].0) {
            let run = (bounds.len() > 1).then_some(run);
            plot.series.push(Series {
                label: label(CurveId::Singleton { run }),
                points: points.iter().map(|&(x, y)| Point::exact(x, y)).collect(),
                style: None,
            });
        }
    }
    // With several runs, there would be too many ideal block codes to tell apart.
    if let ([_], [guides, ..]) = (runs, guides) {
        let is_shown =
            |decoder: &DecoderKind| shown.iter().any(|one| one.window() == decoder.window());
        for (decoder, points) in guides.baselines.iter().filter(|(each, _)| is_shown(each)) {
            let waterfall = points.iter().find(|(_, ideal)| ideal.frame_cer >= 0.5);
            rates.extend(waterfall.map(|&(rate, _)| rate));
            let points = (points.iter())
                .map(|(rate, ideal)| Point::exact(*rate, measure.of_baseline(ideal)));
            plot.series.push(Series {
                label: label(CurveId::IdealBlock(decoder.window())),
                points: points.collect(),
                style: None,
            });
        }
    }
    plot.x.range = rates.into_iter().minmax().into_option().map(|(low, high)| {
        let margin = ((high - low) * 0.03).max(high * 0.005);
        ((low - margin).max(0.0), (high + margin).min(1.0))
    });
    plot
}

/// A title that says what all runs have in common, and for each run a name that says what
/// distinguishes it. Each of `runs` lists the same aspects of one run, such as its name and channel.
pub fn distinguish(runs: &[Vec<String>]) -> (String, Vec<String>) {
    let is_shared = |aspect: usize| runs.iter().map(|run| &run[aspect]).all_equal();
    let join = |run: &Vec<String>, shared: bool| {
        let chosen = (0..run.len()).filter(|&aspect| is_shared(aspect) == shared);
        chosen.map(|aspect| &run[aspect]).join(", ")
    };
    let mut names = runs.iter().map(|run| join(run, false)).collect_vec();
    if !names.iter().all_unique() {
        for (name, number) in names.iter_mut().zip(1..) {
            *name = format!("{name} run {number}").trim().to_owned();
        }
    }
    (
        runs.first().map(|run| join(run, true)).unwrap_or_default(),
        names,
    )
}

/// The points of one curve, without those that would draw a false floor. Only the CER has bounds, so
/// it decides that for the SER too.
fn points_of(readings: &[Reading], measure: Measure) -> Vec<Point> {
    let points = |measure| {
        (readings.iter())
            .filter_map(move |reading| point_of(reading.erasure_rate.get(), reading, measure))
    };
    let kept = without_false_floor(points(Measure::Cer).collect());
    let kept: HashSet<u64> = kept.iter().map(|point| point.x.to_bits()).collect();
    points(measure)
        .filter(|point| kept.contains(&point.x.to_bits()))
        .collect()
}

/// `reading` at the position `x`. With no errors the only bound is on the CER, so there is no point
/// for the SER.
pub fn point_of(x: f64, reading: &Reading, measure: Measure) -> Option<Point> {
    let rates = reading.rates?;
    let rate = measure.of(rates);
    match rates.method {
        _ if rate.is_bound() => (measure == Measure::Cer).then(|| Point::upper_bound(x, rate.high)),
        RateMethod::Counted => Some(Point::within(x, rate.value, rate.low, rate.high)),
        RateMethod::Estimated => Some(Point::estimated(x, rate.value, rate.low, rate.high)),
    }
}
