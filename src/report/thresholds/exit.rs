//! The BP EXIT curve of an uncoupled protograph, with the area that gives the MAP bound.

use super::interval::{DECIMALS, Interval};
use super::quantity::upper_bound;
use crate::analysis::exit::ExitCurve;
use crate::report::plot::{Area, Axis, Plot, Point, Position, Reference, Scale, Series, Style};

/// The curve, with the area from the MAP bound to ε = 1 shaded. That area equals the rate.
pub fn exit_plot(name: &str, curve: &ExitCurve) -> Plot {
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

    let mut mark = |label: String, at: f64| {
        plot.references.push(Reference {
            label,
            position: Position::Vertical(at),
            owner: None,
            tag: String::new(),
        });
    };
    let threshold = Interval::from(curve.threshold);
    if let Some(at) = threshold.value() {
        mark(
            format!("BP threshold {}", threshold.cell(DECIMALS).shown()),
            at,
        );
    }
    let Some(bound) = curve.map_bound else {
        return plot;
    };
    mark(
        format!("MAP bound {}", upper_bound(bound, DECIMALS).shown()),
        bound,
    );
    mark(
        format!("Shannon limit {:.DECIMALS$}", 1.0 - curve.rate),
        1.0 - curve.rate,
    );
    let above = curve.points.iter().copied().filter(|&(x, _)| x >= bound);
    plot.areas.push(Area {
        label: format!("area = rate {:.3}", curve.rate),
        outline: above.chain([(bound, 0.0), (1.0, 0.0)]).collect(),
    });
    plot
}
