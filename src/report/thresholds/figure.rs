//! Plots of thresholds against the window size, the targeted steps, the length or the rate, and the
//! plot of an EXIT curve.

use itertools::Itertools;

use super::interval::{DECIMALS, Interval};
use super::quantity::{APPROXIMATION, channel, sweeps, swept, upper_bound};
use crate::analysis::exit::ExitCurve;
use crate::analysis::threshold::ThresholdChannel;
use crate::ensemble::Window;
use crate::jobs::thresholds::{ThresholdRow, ThresholdSet};
use crate::report::cell::Cell;
use crate::report::ensemble::{describe, polynomials};
use crate::report::plot::{Area, Axis, Plot, Point, Position, Reference, Scale, Series, Style};

/// Lines closer than this would hide each other.
const VISIBLE: f64 = 1e-4;

/// What a plot of thresholds has on its horizontal axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Against {
    Window,
    Targets,
    Length,
    Rate,
}

impl Against {
    /// Its name after the word "against".
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Window => "W",
            Self::Targets => "i",
            Self::Length => "L",
            Self::Rate => "rate",
        }
    }

    fn axis(self) -> Axis {
        match self {
            Self::Window => Axis::new("window size W", Scale::Whole),
            Self::Targets => Axis::new("targeted steps i", Scale::Whole),
            Self::Length => Axis::new("length L", Scale::Whole),
            Self::Rate => Axis::new("design rate R", Scale::Linear),
        }
    }

    /// The position of a row on the axis, if it has one.
    fn position(self, set: &ThresholdSet, row: &ThresholdRow) -> Option<f64> {
        match (self, row.window) {
            (Self::Window | Self::Targets, Window::Bp) => None,
            (Self::Window, Window::Steps(size)) => Some(size as f64),
            (Self::Targets, _) => Some(row.targets as f64),
            (Self::Length, _) => Some(set.ensemble.length() as f64),
            (Self::Rate, _) => Some(set.ensemble.rate()).filter(|&rate| rate > 0.0),
        }
    }

    /// The settings of a row that the axis does not show, in words. One that does not apply is empty.
    fn settings(
        self,
        sweep: &[ThresholdSet],
        set: &ThresholdSet,
        row: &ThresholdRow,
    ) -> CurveSettings {
        let (is_windowed, along_chain) = (
            row.window != Window::Bp,
            matches!(self, Self::Length | Self::Rate),
        );
        let limit = (set.max_iterations).map_or("converged".to_owned(), |limit| {
            format!("{limit} iterations")
        });
        [
            (
                !along_chain && swept(sweep)[0],
                format!("L = {}", set.ensemble.length()),
            ),
            (self != Self::Window, row.window.label()),
            (is_windowed, format!("δ = {}", set.delta)),
            (
                is_windowed && self != Self::Targets,
                format!("i = {}", row.targets),
            ),
            (true, limit),
        ]
        .map(|(applies, words)| if applies { words } else { String::new() })
    }
}

/// The length, window, δ, targeted steps and iteration limit of a curve, in words.
type CurveSettings = [String; 5];

/// A limit that a plot of thresholds can mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThresholdLimit {
    Bp,
    UncoupledBp,
    MapBound,
    Shannon,
}

impl ThresholdLimit {
    pub const ALL: [Self; 4] = [Self::Bp, Self::UncoupledBp, Self::MapBound, Self::Shannon];

    fn label(self) -> &'static str {
        match self {
            Self::Bp => "BP threshold",
            Self::UncoupledBp => "uncoupled BP threshold",
            Self::MapBound => "MAP bound",
            Self::Shannon => "Shannon limit",
        }
    }

    /// Its value for `set`, if that is known.
    fn height(self, set: &ThresholdSet) -> Option<f64> {
        match self {
            Self::Bp => set.headline(set.row(Window::Bp)?)?.value(),
            Self::UncoupledBp => uncoupled(set)?.value(),
            Self::MapBound => set.uncoupled?.map_bound,
            Self::Shannon => set.shannon_limit_at(set.ensemble.rate()),
        }
    }
}

/// The points of one design under one choice of settings.
struct ThresholdCurve {
    design: usize,
    settings: CurveSettings,
    points: Vec<Point>,
}

/// A curve for each design and choice of settings, with the limits that apply. On the AWGN channel
/// the height is Eb/N0.
///
/// Neighbouring sets with the same name are one design, at several L or δ.
pub fn plot(sets: &[ThresholdSet], against: Against) -> Plot {
    plot_with(sets, against, &ThresholdLimit::ALL)
}

/// As [`plot`], but with only some `limits`. A plot against the rate always has the Shannon limit.
pub fn plot_with(sets: &[ThresholdSet], against: Against, limits: &[ThresholdLimit]) -> Plot {
    let designs = sweeps(sets).collect_vec();
    let curves = curves(&designs, against);
    // Each setting goes in the title if all curves share it, and in the legend if not.
    let values = |part: usize| {
        curves
            .iter()
            .map(move |curve| curve.settings[part].as_str())
            .filter(|words| !words.is_empty())
    };
    let (shared, varying): (Vec<usize>, Vec<usize>) =
        (0..5).partition(|&part| values(part).all_equal());
    let in_title = shared.iter().filter_map(|&part| values(part).next());
    let in_title = in_title.filter(|&words| !matches!(words, "i = 1" | "converged"));
    let (subject, height) = match (channel(sets), against) {
        (ThresholdChannel::Awgn, _) => (
            format!("AWGN threshold ({APPROXIMATION})"),
            "threshold Eb/N0 (dB)",
        ),
        (_, Against::Window | Against::Targets) => {
            ("Windowed threshold".to_owned(), "threshold ε*")
        }
        _ => ("Erasure threshold".to_owned(), "threshold ε*"),
    };
    let title = [subject.as_str()].into_iter().chain(in_title).join(", ");
    let mut plot = Plot::new(title, against.axis(), Axis::new(height, Scale::Linear));

    let variant = |curve: &ThresholdCurve| {
        varying
            .iter()
            .map(|&part| curve.settings[part].clone())
            .collect_vec()
    };
    let kinds = curves.iter().map(variant).unique().collect_vec();
    let style = |design: usize, kind: usize| {
        let (marker, line) = match (designs.len(), kinds.len()) {
            (1, _) => (kind, kind),
            (_, 1) => (design, design),
            _ => (design, kind),
        };
        Style { marker, line }
    };
    for curve in &curves {
        let (name, variant) = (&designs[curve.design][0].name, variant(curve));
        let kind = kinds.iter().position(|kind| *kind == variant).unwrap_or(0);
        plot.series.push(Series {
            label: [name]
                .into_iter()
                .chain(&variant)
                .filter(|part| !part.is_empty())
                .join(", "),
            points: curve.points.clone(),
            style: Some(style(curve.design, kind)),
        });
    }

    let levels: &[ThresholdLimit] = match against {
        Against::Window | Against::Targets => &[ThresholdLimit::Bp, ThresholdLimit::Shannon],
        Against::Length => &[ThresholdLimit::UncoupledBp, ThresholdLimit::MapBound],
        Against::Rate => &[],
    };
    for &limit in levels.iter().filter(|limit| limits.contains(limit)) {
        (plot.references).extend(level_lines(&designs, limit, |design| style(design, 0)));
    }
    match against {
        Against::Length if limits.contains(&ThresholdLimit::Shannon) => {
            add_limits_by_length(&mut plot, &designs)
        }
        Against::Rate => add_limits_by_rate(&mut plot, &designs),
        _ => {}
    }
    let described = designs.iter().map(|sweep| {
        let set = &sweep[sweep.len() - 1];
        let (design, columns) = (
            describe(&set.name, &set.ensemble),
            polynomials(&set.ensemble),
        );
        format!("{design} ({}); {}.", columns.shown(), set.settings())
    });
    let version = concat!("protograph ", env!("CARGO_PKG_VERSION")).to_owned();
    plot.description = described.chain([version]).join(" ");
    plot
}

fn curves(designs: &[&[ThresholdSet]], against: Against) -> Vec<ThresholdCurve> {
    let mut curves: Vec<ThresholdCurve> = Vec::new();
    for (design, sweep) in designs.iter().enumerate() {
        for (set, row) in sweep
            .iter()
            .flat_map(|set| set.rows.iter().map(move |row| (set, row)))
        {
            let Some(point) =
                (against.position(set, row)).and_then(|x| point(x, set.headline(row)?))
            else {
                continue;
            };
            let settings = against.settings(sweep, set, row);
            match (curves.iter_mut())
                .find(|curve| curve.design == design && curve.settings == settings)
            {
                Some(curve) => curve.points.push(point),
                None => curves.push(ThresholdCurve {
                    design,
                    settings,
                    points: vec![point],
                }),
            }
        }
    }
    for curve in &mut curves {
        curve.points.sort_by(|one, other| one.x.total_cmp(&other.x));
        curve.points.dedup();
    }
    curves
}

/// A point, or a bar where the interval is wide. `None` if that has no finite ends.
fn point(x: f64, height: Interval) -> Option<Point> {
    let [low, high] = height.ends();
    let bar = (high - low).is_finite().then(|| Point::range(x, low, high));
    height.value().map(|y| Point::exact(x, y)).or(bar)
}

fn uncoupled(set: &ThresholdSet) -> Option<Interval> {
    let block = set.uncoupled?;
    set.headline_at(block.threshold, block.rate)
}

/// A horizontal line at `limit` for each design at its longest L, or one line if they all agree.
fn level_lines(
    designs: &[&[ThresholdSet]],
    limit: ThresholdLimit,
    style: impl Fn(usize) -> Style,
) -> Vec<Reference> {
    let heights = designs.iter().enumerate().filter_map(|(design, sweep)| {
        let longest = sweep.iter().max_by_key(|set| set.ensemble.length())?;
        Some((design, limit.height(longest)?))
    });
    let heights = heights.collect_vec();
    let is_common = heights.len() == designs.len()
        && (heights.iter()).all(|(_, height)| (height - heights[0].1).abs() < VISIBLE);
    let lines = heights.iter().map(|&(design, height)| Reference {
        label: limit.label().to_owned(),
        position: Position::Horizontal(height),
        owner: (!is_common).then(|| style(design)),
        tag: if is_common {
            String::new()
        } else {
            designs[design][0].name.clone()
        },
    });
    lines.take(if is_common { 1 } else { usize::MAX }).collect()
}

/// Adds a guide, and extends the vertical axis to include it.
fn add_guide(plot: &mut Plot, label: String, points: Vec<Point>) {
    plot.y.include.extend(points.iter().map(|point| point.y));
    plot.series.push(Series {
        label,
        points,
        style: None,
    });
}

/// The Shannon limit at the rate of each L, once for all designs that share it.
fn add_limits_by_length(plot: &mut Plot, designs: &[&[ThresholdSet]]) {
    let limits = designs.iter().map(|sweep| {
        let sets = sweep.iter().sorted_by_key(|set| set.ensemble.length());
        let points = sets
            .filter(|set| set.ensemble.rate() > 0.0)
            .filter_map(|set| {
                let limit = ThresholdLimit::Shannon.height(set)?;
                Some(Point::exact(set.ensemble.length() as f64, limit))
            });
        points.dedup().collect_vec()
    });
    let limits = limits.collect_vec();
    for (design, points) in limits.iter().enumerate() {
        if points.len() < 2 || limits[..design].contains(points) {
            continue;
        }
        let sharing = limits
            .iter()
            .positions(|other| other == points)
            .collect_vec();
        let names = (sharing.iter().filter(|_| sharing.len() < designs.len()))
            .map(|&other| designs[other][0].name.as_str());
        add_guide(
            plot,
            [ThresholdLimit::Shannon.label()]
                .into_iter()
                .chain(names)
                .join(", "),
            points.clone(),
        );
    }
}

/// The uncoupled protograph of each chain as a point, and the Shannon limit across the plot.
fn add_limits_by_rate(plot: &mut Plot, designs: &[&[ThresholdSet]]) {
    const SAMPLES: u32 = 100;
    let chains = designs
        .iter()
        .map(|sweep| &sweep[0])
        .filter(|set| set.ensemble.memory() > 0);
    let blocks = chains.filter_map(|set| Some((set, point(set.uncoupled?.rate, uncoupled(set)?)?)));
    let blocks = blocks.filter(|(_, point)| point.x > 0.0).collect_vec();
    for same in blocks.chunk_by(|one, other| one.1 == other.1) {
        let marker = plot
            .series
            .iter()
            .filter_map(|series| Some(series.style?.marker + 1))
            .max();
        plot.series.push(Series {
            label: format!(
                "{}, uncoupled",
                same.iter().map(|(set, _)| &set.name).join(" and ")
            ),
            points: vec![same[0].1],
            style: Some(Style {
                marker: marker.unwrap_or(0),
                line: 0,
            }),
        });
    }
    let Some((sweep, (low, high))) = designs
        .first()
        .zip(plot.points().map(|point| point.x).minmax().into_option())
    else {
        return;
    };
    let margin = (0.04 * (high - low)).max(0.005);
    let (low, high) = ((low - margin).max(0.0), (high + margin).min(1.0));
    plot.x.range = Some((low, high));
    let rates =
        (0..=SAMPLES).map(|sample| low + (high - low) * f64::from(sample) / f64::from(SAMPLES));
    let limit = rates.filter_map(|rate| Some(Point::exact(rate, sweep[0].shannon_limit_at(rate)?)));
    add_guide(
        plot,
        ThresholdLimit::Shannon.label().to_owned(),
        limit.collect(),
    );
}

/// The BP EXIT curve of an uncoupled protograph. The area under it from the MAP bound to ε = 1 is
/// shaded, and equals the rate.
pub fn exit_plot(name: &str, curve: &ExitCurve) -> Plot {
    exit_plot_with(name, curve, &ThresholdLimit::ALL)
}

/// As [`exit_plot`], but with only some `limits`.
pub fn exit_plot_with(name: &str, curve: &ExitCurve, limits: &[ThresholdLimit]) -> Plot {
    const SAMPLES_BELOW: u32 = 64;
    let mut plot = Plot::new(
        format!(
            "{name}{}uncoupled, on the BEC",
            if name.is_empty() { "" } else { ", " }
        ),
        Axis::new("erasure rate ε", Scale::Linear),
        Axis::new("extrinsic erasure probability h", Scale::Linear),
    );
    plot.description = concat!(
        "BP EXIT curve of B = ΣB_k. protograph ",
        env!("CARGO_PKG_VERSION")
    )
    .to_owned();
    (plot.x.range, plot.y.range) = (Some((0.0, 1.0)), Some((0.0, 1.0)));

    let end = curve.threshold.lower();
    let below =
        (0..=SAMPLES_BELOW).map(|sample| (end * f64::from(sample) / f64::from(SAMPLES_BELOW), 0.0));
    let points = below.chain(curve.points.iter().rev().copied());
    plot.series.push(Series {
        label: "BP EXIT curve".to_owned(),
        points: points.map(|(x, y)| Point::exact(x, y)).collect(),
        style: Some(Style::default()),
    });

    let mut mark = |limit: ThresholdLimit, at: f64, value: Cell| {
        plot.references
            .extend(limits.contains(&limit).then(|| Reference {
                label: format!("{} {}", limit.label(), value.shown()),
                position: Position::Vertical(at),
                owner: None,
                tag: String::new(),
            }));
    };
    let threshold = Interval::from(curve.threshold);
    if let Some(at) = threshold.value() {
        mark(ThresholdLimit::Bp, at, threshold.cell(DECIMALS));
    }
    let Some(bound) = curve.map_bound else {
        return plot;
    };
    let (rounded, limit) = (upper_bound(bound, DECIMALS), 1.0 - curve.rate);
    mark(ThresholdLimit::MapBound, bound, rounded);
    mark(ThresholdLimit::Shannon, limit, Cell::fixed(limit, DECIMALS));
    let above = curve.points.iter().copied().filter(|&(x, _)| x >= bound);
    plot.areas.push(Area {
        label: format!("area = rate {:.3}", curve.rate),
        outline: above.chain([(bound, 0.0), (1.0, 0.0)]).collect(),
    });
    plot
}
