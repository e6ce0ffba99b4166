//! Growth rates as a report, and the plots of the spectral shape and of growth against L.

use itertools::Itertools;

use super::cell::Cell;
use super::document::Report;
use super::ensemble::{describe, describe_at_any_length, metadata, rate_warning};
use super::line::ReportLine;
use super::plot::{Axis, Plot, Point, Scale, Series, Style};
use super::table::{Column, Table, TableColumn};
use crate::analysis::growth::{GrowthCause, GrowthKind, GrowthRate};
use crate::formats::Positions;
use crate::jobs::growth::{GrowthRates, GrowthRow, ShapePoints};

const DEFINITION: &str = "A growth rate is the weight at which the mean number of codewords or \
    stopping sets starts to grow exponentially, as a fraction of the n sent symbols.";
const PER_LIFT_SIZE: &str = "d/M is the distance growth rate times n/M.";
const SEARCHED: &str = "Each positive rate is the smallest that a numerical search found from many \
    starting points. The search cannot prove that there is no smaller one.";

fn subject(kind: GrowthKind) -> &'static str {
    match kind {
        GrowthKind::Distance => "minimum distance",
        GrowthKind::Stopping => "stopping sets",
    }
}

/// A positive value with one decimal more than `digits`, or in scientific notation if it is small. A
/// bound is rounded up.
fn rounded(value: f64, digits: usize, is_bound: bool) -> String {
    match (value < 1e-3, is_bound) {
        (true, false) => Cell::scientific(value, 2).shown().to_owned(),
        (true, true) => Cell::upper_bound(value, 2).shown().to_owned(),
        (false, _) => {
            let (decimals, scale) = (digits + 1, 10f64.powi(digits as i32 + 1));
            let shown = if is_bound {
                (value * scale).ceil() / scale
            } else {
                value
            };
            format!("{shown:.decimals$}")
        }
    }
}

fn rate_cell(rate: &GrowthRate, digits: usize) -> Cell {
    match rate.value {
        None => Cell::missing(),
        Some(0.0) => Cell::from(0.0).shown_as("0"),
        Some(value) => {
            let sign = if rate.is_bound { "<=" } else { "" };
            Cell::from(value).shown_as(format!("{sign}{}", rounded(value, digits, rate.is_bound)))
        }
    }
}

/// Both rates on one line of the designer, from the longest wording to the shortest.
pub fn growth_lines(rates: &GrowthRates) -> Vec<String> {
    let [distance, stopping] = GrowthKind::BOTH.map(|kind| match rates.get(kind) {
        GrowthRate { value: None, .. } => "none".to_owned(),
        GrowthRate {
            value: Some(0.0), ..
        } => "0".to_owned(),
        &GrowthRate {
            value: Some(value),
            is_bound,
            ..
        } => {
            format!(
                "{}{}",
                if is_bound { "≤" } else { "" },
                rounded(value, 3, is_bound)
            )
        }
    });
    match rates.distance.cause {
        GrowthCause::LowDegrees => vec![
            "growth is not linear: columns of degree 1 or 2 form small codewords".to_owned(),
            "growth is not linear: low degrees".to_owned(),
            "growth is not linear".to_owned(),
        ],
        _ => vec![
            format!("growth rates: distance {distance} · stopping sets {stopping}"),
            format!("growth: distance {distance}, stopping sets {stopping}"),
            format!("distance growth rate {distance}"),
        ],
    }
}

/// The value of the field `distance_cause` or `stopping_cause`.
fn cause_word(cause: &GrowthCause) -> &'static str {
    match cause {
        GrowthCause::Crossing => "crossing",
        GrowthCause::WholeColumns { .. } => "whole_columns",
        GrowthCause::LowDegrees => "low_degrees",
        GrowthCause::Punctured => "punctured",
        GrowthCause::NoZero => "no_zero",
    }
}

/// What a reader must know about one rate, besides its value.
fn notes(rate: &GrowthRate, kind: GrowthKind) -> impl Iterator<Item = String> {
    let (set, name) = match kind {
        GrowthKind::Distance => ("codeword", "distance"),
        GrowthKind::Stopping => ("stopping set", "stopping-set"),
    };
    let cause = match &rate.cause {
        GrowthCause::Crossing => None,
        GrowthCause::LowDegrees => Some(
            "growth is not linear. Columns of degree 1 or 2 form codewords whose weight does not \
             grow with M in a random lift."
                .to_owned(),
        ),
        GrowthCause::Punctured => Some(format!(
            "{name} growth is not linear, because punctured symbols alone form a {set}."
        )),
        GrowthCause::NoZero => Some(format!(
            "there is no {name} growth rate, because no weight was found at which a {set} is expected."
        )),
        GrowthCause::WholeColumns { columns, crossing } => Some(format!(
            "the {name} growth rate is set by a {set} that every lift has: all the copies of \
             {} {} of the base matrix.{}",
            if columns.len() == 1 {
                "column"
            } else {
                "columns"
            },
            Positions::from(&columns[..]),
            crossing.map_or(String::new(), |at| format!(
                " The spectral shape turns positive only at {}.",
                rounded(at, 4, false)
            )),
        )),
    };
    let bound = rate.is_bound.then(|| {
        format!(
            "the {name} search is incomplete, because it reached its work limit or did not always \
             converge. Its result is only an upper bound."
        )
    });
    cause.into_iter().chain(bound)
}

/// The rows of each design.
fn by_design(rows: &[GrowthRow]) -> impl Iterator<Item = &[GrowthRow]> {
    rows.chunk_by(|one, next| one.name == next.name)
}

fn heading(sweep: &[GrowthRow]) -> String {
    match sweep {
        [row] => describe(&row.name, &row.ensemble),
        _ => describe_at_any_length(&sweep[0].name, &sweep[0].ensemble),
    }
}

fn columns<'a>(has_several_designs: bool) -> Vec<TableColumn<'a, GrowthRow>> {
    let design = Column::new("design", "design").shown_if(has_several_designs);
    let mut columns = vec![
        design.cell(|row: &GrowthRow| row.name.clone()),
        Column::new("length", "L").cell(|row: &GrowthRow| row.ensemble.length()),
        Column::new("rate", "rate").cell(|row: &GrowthRow| Cell::fixed(row.ensemble.rate(), 4)),
        Column::new("distance_growth", "distance growth")
            .cell(|row: &GrowthRow| rate_cell(&row.rates.distance, 4)),
        Column::new("stopping_growth", "stopping growth")
            .cell(|row: &GrowthRow| rate_cell(&row.rates.stopping, 4)),
        (Column::new("distance_per_lift_size", "d/M")
            .optional(1)
            .detail())
        .cell(|row: &GrowthRow| {
            let (rate, sent) = (&row.rates.distance, row.ensemble.sent_columns() as f64);
            let value = rate.value.map(|value| value * sent);
            rate_cell(
                &GrowthRate {
                    value,
                    ..rate.clone()
                },
                3,
            )
        }),
        (Column::new("gilbert_varshamov", "GV bound")
            .optional(2)
            .detail())
        .cell(|row: &GrowthRow| {
            row.rates
                .gilbert_varshamov
                .map(|value| Cell::fixed(value, 4))
        }),
    ];
    for (kind, prefix) in GrowthKind::BOTH.into_iter().zip(["distance", "stopping"]) {
        columns.extend([
            Column::data(format!("{prefix}_cause"))
                .cell(move |row: &GrowthRow| cause_word(&row.rates.get(kind).cause)),
            Column::data(format!("{prefix}_is_bound"))
                .cell(move |row: &GrowthRow| row.rates.get(kind).is_bound),
        ]);
    }
    columns
}

/// One table with a row for each design and length.
pub fn growth_report(rows: &[GrowthRow]) -> Report {
    let table = Table::of(rows, columns(by_design(rows).count() > 1));
    let designs = rows.iter().map(|row| metadata(&row.name, &row.ensemble));
    let mut report = Report::new("growth", table).meta("designs", designs.collect_vec());
    for sweep in by_design(rows) {
        let name = &sweep[0].name;
        let own = |row: &GrowthRow| {
            let both = GrowthKind::BOTH.map(|kind| notes(row.rates.get(kind), kind));
            both.into_iter().flatten().collect_vec()
        };
        report = report.heading(heading(sweep));
        for note in sweep.iter().flat_map(own).unique() {
            let affected = sweep.iter().filter(|row| own(row).contains(&note));
            let lengths = affected.map(|row| row.ensemble.length()).collect_vec();
            report = report.note(match lengths.len() == sweep.len() {
                true => format!("{name}: {note}"),
                false => format!("{name}, L = {}: {note}", lengths.iter().join(", ")),
            });
        }
        let warnings = sweep
            .iter()
            .filter_map(|row| rate_warning(name, &row.ensemble));
        report = report.notes(warnings.unique());
    }
    let has_stream = rows.iter().any(|row| row.ensemble.is_stream());
    let is_searched = |row: &GrowthRow| row.rates.distance.value.is_some_and(|value| value > 0.0);
    report
        .notes(has_stream.then_some(
            "A stream has no block length. Its rates are those of one period as a tail-biting chain.",
        ))
        .notes(rows.iter().any(is_searched).then_some(SEARCHED))
        .closing([DEFINITION.into(), ReportLine::on_column("distance_per_lift_size", PER_LIFT_SIZE)])
}

fn series(name: Option<String>, number: usize, kind: GrowthKind, points: Vec<Point>) -> Series {
    let line = usize::from(kind == GrowthKind::Stopping);
    Series {
        // With one design, colour tells the two curves apart as well.
        style: Some(Style {
            marker: if name.is_some() { number } else { line },
            line,
        }),
        label: name.map_or(subject(kind).to_owned(), |name| {
            format!("{name}, {}", subject(kind))
        }),
        points,
    }
}

fn empty_plot(rows: &[GrowthRow], what: &str, x: Axis, y: Axis) -> Plot {
    let title = match by_design(rows).exactly_one() {
        Ok(sweep) => format!("{what} of {}", heading(sweep)),
        Err(_) => what.to_owned(),
    };
    let mut plot = Plot::new(title, x, y);
    plot.description = by_design(rows).map(heading).join("; ");
    plot.y.include.push(0.0);
    plot
}

/// The spectral shapes of `rows`, which `shapes` has in the same order.
pub fn shape_plot(rows: &[GrowthRow], shapes: &[[ShapePoints; 2]]) -> Plot {
    let x = Axis::new("relative weight δ", Scale::Linear);
    let y = Axis::new("r(δ), in nats for each symbol", Scale::Linear);
    let mut plot = empty_plot(rows, "Spectral shape", x, y);
    let is_swept = by_design(rows).any(|sweep| sweep.len() > 1);
    for (number, (row, both)) in rows.iter().zip(shapes).enumerate() {
        let name = (rows.len() > 1).then(|| match is_swept {
            true => format!("{}, L = {}", row.name, row.ensemble.length()),
            false => row.name.clone(),
        });
        for (kind, points) in GrowthKind::BOTH.into_iter().zip(both) {
            let points = points.iter().map(|&(x, y)| Point::exact(x, y)).collect();
            plot.series.push(series(name.clone(), number, kind, points));
        }
    }
    let ends = shapes.iter().flatten().filter_map(|points| points.last());
    let end = ends.map(|point| point.0).fold(0.0, f64::max);
    plot.series.push(Series {
        label: "r = 0".to_owned(),
        points: vec![Point::exact(0.0, 0.0), Point::exact(end, 0.0)],
        style: None,
    });
    plot
}

/// Both growth rates of each design against L.
pub fn length_plot(rows: &[GrowthRow]) -> Plot {
    let x = Axis::new("length L", Scale::Whole);
    let mut plot = empty_plot(
        rows,
        "Growth rates",
        x,
        Axis::new("growth rate", Scale::Linear),
    );
    let has_several = by_design(rows).count() > 1;
    for (number, sweep) in by_design(rows).enumerate() {
        for kind in GrowthKind::BOTH {
            let point = |row: &GrowthRow| {
                let (length, rate) = (row.ensemble.length() as f64, row.rates.get(kind));
                let draw = if rate.is_bound {
                    Point::upper_bound
                } else {
                    Point::exact
                };
                Some(draw(length, rate.value?))
            };
            let ascending = sweep.iter().sorted_by_key(|row| row.ensemble.length());
            let name = has_several.then(|| sweep[0].name.clone());
            (plot.series).push(series(
                name,
                number,
                kind,
                ascending.filter_map(point).collect(),
            ));
        }
    }
    plot
}
