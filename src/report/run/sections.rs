//! The windows that frames needed, and where along the chain failures start.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::ensemble::ErasureRate;
use crate::report::{Cell, Column, Report, Table};
use crate::simulation::{Counts, Decoder, Histogram, Point, Run};

/// The sizes that get a column each. Larger ones share one.
const SIZE_COLUMNS: usize = 9;
/// The most characters in a picture of the chain.
const PICTURE_WIDTH: usize = 40;

/// A window as a number, `"bp"` or `"adaptive"`.
pub(super) fn decoder_cell(decoder: Decoder) -> Cell {
    match decoder {
        Decoder::Window(size) => size.into(),
        Decoder::Adaptive(_) => Cell::from("adaptive").shown_as(decoder.label()),
        Decoder::Ml => Cell::from("ml").shown_as(decoder.label()),
        Decoder::Bp => Cell::from("bp").shown_as(decoder.label()),
    }
}

/// The erasure rate of `point`, with as many decimals as the run's points need.
fn rate_cell(run: &Run, point: &Point) -> Cell {
    let rates = run.points().iter().map(|point| point.erasure_rate);
    rate_cell_among(point.erasure_rate, rates)
}

/// `rate`, with as many decimals as `all` need.
pub(super) fn rate_cell_among(rate: ErasureRate, all: impl Iterator<Item = ErasureRate>) -> Cell {
    let decimals = |rate: ErasureRate| rate.to_string().len().saturating_sub(2);
    match all.map(decimals).max() {
        Some(most @ ..=10) => Cell::fixed(rate.get(), most),
        _ if rate.get() >= 0.01 => Cell::fixed(rate.get(), 7),
        _ => Cell::scientific(rate.get(), 5),
    }
}

/// Adds both as tables for people, and whole as JSON.
pub(super) fn add_to(mut report: Report, run: &Run) -> Report {
    let examined = run
        .points()
        .iter()
        .filter(|point| point.needed.frames > 0)
        .collect_vec();
    let needed = examined.iter().map(|point| {
        json!({
            "erasure_rate": point.erasure_rate,
            "frames": point.needed.frames,
            "undecodable": point.needed.undecodable(),
            "windows": listed(&point.needed.sizes, "window", 0),
        })
    });
    report = report.meta("needed_windows", needed.collect_vec());
    if !examined.is_empty() {
        let title = "Frames by the least window that decodes them";
        report = report.section(title, needed_table(run, &examined));
    }

    let failing = failing(run).collect_vec();
    let starts = failing.iter().map(|&(decoder, point, counts)| {
        json!({
            "window": decoder_cell(decoder).value(),
            "erasure_rate": point.erasure_rate,
            "steps": listed(&counts.failure_starts, "step", 1),
        })
    });
    report = report.meta("failure_starts", starts.collect_vec());
    if !failing.is_empty() && run.shape().steps > 1 {
        let each = match run.shape().steps.div_ceil(PICTURE_WIDTH) {
            1 => String::new(),
            steps => format!(", {steps} steps to a mark"),
        };
        let title = format!(
            "Where failures start (the chain from left to right{each}; 9 is the commonest place, a dot is none)"
        );
        report = report.section(title, starts_table(run, &failing));
    }
    report
}

fn listed(histogram: &Histogram, key: &str, offset: usize) -> Vec<Value> {
    let entry = |(value, frames)| json!({ key: value + offset, "frames": frames });
    histogram.iter().map(entry).collect()
}

fn needed_table(run: &Run, points: &[&Point]) -> Table {
    let all_sizes = points
        .iter()
        .flat_map(|point| point.needed.sizes.iter())
        .map(|(size, _)| size);
    let (least, most) = all_sizes.minmax().into_option().unwrap_or((1, 0));
    let last = most.min(least + SIZE_COLUMNS - 1);
    let mut columns = vec![Column::display("erasure rate")];
    columns.extend((least..=last).map(|size| Column::display(format!("W={size}"))));
    columns.extend([
        Column::display("larger").shown_if(most > last),
        Column::display("none"),
        Column::display("W for 99%"),
    ]);
    let mut table = Table::new(columns);
    for point in points {
        let frames_of = |sizes: std::ops::RangeInclusive<usize>| {
            let within = point
                .needed
                .sizes
                .iter()
                .filter(|(size, _)| sizes.contains(size));
            Cell::from(within.map(|(_, frames)| frames).sum::<u64>())
        };
        let mut row = vec![rate_cell(run, point)];
        row.extend((least..=last).map(|size| frames_of(size..=size)));
        row.extend([
            frames_of(last + 1..=most),
            point.needed.undecodable().into(),
            match point.needed.window_for(0.99) {
                // No window is that large.
                Some(size) if size >= run.shape().steps => decoder_cell(Decoder::Bp),
                Some(size) => size.into(),
                None => Cell::missing().shown_as("none"),
            },
        ]);
        table.push(row);
    }
    table
}

fn failing(run: &Run) -> impl Iterator<Item = (Decoder, &Point, &Counts)> {
    (run.plan()
        .decoders
        .iter()
        .enumerate()
        .cartesian_product(run.points()))
    .map(|((index, &decoder), point)| (decoder, point, &point.counts[index]))
    .filter(|(.., counts)| counts.frame_errors > 0)
}

fn starts_table(run: &Run, failing: &[(Decoder, &Point, &Counts)]) -> Table {
    let headings = [
        "W",
        "erasure rate",
        "errors",
        "commonest step",
        "along the chain",
    ];
    let mut table = Table::new(headings.map(Column::display));
    // Past the first point at which every frame fails, there is nothing more to learn.
    for curve in failing.chunk_by(|left, right| left.0 == right.0) {
        let telling = curve
            .iter()
            .take_while_inclusive(|(.., counts)| counts.frame_errors < counts.frames);
        for &(decoder, point, counts) in telling {
            let commonest = counts
                .failure_starts
                .iter()
                .rev()
                .max_by_key(|&(_, frames)| frames);
            table.push([
                decoder_cell(decoder),
                rate_cell(run, point),
                counts.frame_errors.into(),
                commonest.map(|(step, _)| step + 1).into(),
                picture(&counts.failure_starts, run.shape().steps).into(),
            ]);
        }
    }
    table
}

/// A digit for each stretch of the chain, in proportion to the failures that start there.
fn picture(starts: &Histogram, steps: usize) -> String {
    let stretch = steps.div_ceil(PICTURE_WIDTH);
    let mut totals = vec![0; steps.div_ceil(stretch)];
    for (step, frames) in starts.iter() {
        totals[step / stretch] += frames;
    }
    let most = totals.iter().copied().max().unwrap_or(0).max(1);
    let digit = |total: u64| char::from(b".123456789"[(9 * total).div_ceil(most) as usize]);
    totals.into_iter().map(digit).collect()
}
