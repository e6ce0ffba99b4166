//! The iterations of each decoder at given erasure rates: fields, tables, notes and the plot.

use itertools::Itertools;

use super::quantity::{full_name, sweeps};
use crate::analysis::threshold::{IterationCount, MessageSchedule};
use crate::ensemble::Window;
use crate::jobs::thresholds::{IterationCounts, IterationRow, ThresholdRow, ThresholdSet};
use crate::report::cell::Cell;
use crate::report::document::Report;
use crate::report::ensemble::describe;
use crate::report::plot::{Axis, Plot, Point, Scale, Series, Style};
use crate::report::table::{Column, Table};

/// The fields that a result gains when iterations are counted.
pub(super) const FIELDS: [&str; 5] = [
    "erasure_rate",
    "iterations",
    "serial_iterations",
    "iterations_status",
    "serial_iterations_status",
];

/// The values of [`FIELDS`].
pub(super) fn field_cells(row: &IterationRow, window: Window) -> impl Iterator<Item = Cell> {
    let counts = MessageSchedule::BOTH.map(|schedule| row.counts.get(schedule));
    let status = |count| match count {
        IterationCount::Needed(_) => "decoded",
        IterationCount::Never => "never",
        IterationCount::Undecided => "undecided",
    };
    ([row.erasure_rate.get().into()].into_iter())
        .chain(counts.map(|count| count_cell(count, window)))
        .chain(counts.map(|count| status(count).into()))
}

fn count_cell(count: IterationCount, window: Window) -> Cell {
    match count {
        IterationCount::Needed(count) => Cell::fixed(count, usize::from(window != Window::Bp)),
        IterationCount::Never => Cell::missing(),
        IterationCount::Undecided => Cell::missing().shown_as("?"),
    }
}

fn schedule_name(schedule: MessageSchedule) -> &'static str {
    match schedule {
        MessageSchedule::Flooding => "flooding",
        MessageSchedule::Serial => "serial",
    }
}

/// The counts on one line of the designer, from the longest wording to the shortest.
pub fn iteration_lines(counts: IterationCounts, window: Window) -> Vec<String> {
    let [flooding, serial] = MessageSchedule::BOTH.map(|schedule| match counts.get(schedule) {
        IterationCount::Never => "never".to_owned(),
        count => count_cell(count, window).shown().to_owned(),
    });
    let never = [counts.flooding, counts.serial] == [IterationCount::Never; 2];
    let (long, short) = match (window, never) {
        (Window::Bp, true) => return vec!["some symbols never reach δ".to_owned()],
        (Window::Steps(_), true) => {
            return vec![
                "as the window slides, its targets do not keep reaching δ".to_owned(),
                "sliding: δ is not reached".to_owned(),
            ];
        }
        (Window::Bp, false) => ("iterations until every symbol reaches δ", "to δ"),
        (Window::Steps(_), false) => (
            "iterations for each slide, with messages kept",
            "each slide",
        ),
    };
    [long, short]
        .map(|words| format!("{words}: {flooding} flooding, {serial} serial"))
        .to_vec()
}

/// A decoder's name. It includes the targeted steps if those differ between the rows of `set`.
fn decoder_name(set: &ThresholdSet, row: &ThresholdRow) -> String {
    let varies = !set.windowed().map(|row| row.targets).all_equal();
    match row.window_targets().filter(|_| varies) {
        Some(targets) => format!("{}, i = {targets}", row.window.label()),
        None => row.window.label(),
    }
}

/// Each set that has counts, with the name that distinguishes it from the others.
fn named(sets: &[ThresholdSet]) -> impl Iterator<Item = (&ThresholdSet, String)> {
    let all = sweeps(sets).flat_map(|sweep| sweep.iter().map(|set| (set, full_name(set, sweep))));
    all.filter(|(set, _)| !set.iterations.is_empty())
}

/// Adds a table for each set and schedule, with a row for each erasure rate, and the notes on them.
pub(super) fn with_iterations(mut report: Report, sets: &[ThresholdSet]) -> Report {
    for (set, name) in named(sets) {
        for schedule in MessageSchedule::BOTH {
            let decoders = set.rows.iter().map(|row| decoder_name(set, row));
            let headings = ["erasure rate".to_owned()].into_iter().chain(decoders);
            let mut table = Table::new(headings.map(Column::display));
            let rates = set.iterations_of(0).map(|row| row.erasure_rate.get());
            for (position, rate) in rates.enumerate() {
                let counts = set.rows.iter().enumerate().map(|(index, row)| {
                    let counted = set.iterations_of(index).nth(position);
                    (counted.map(|counted| count_cell(counted.counts.get(schedule), row.window)))
                        .into()
                });
                table.push([rate.into()].into_iter().chain(counts));
            }
            let title = format!(
                "{name}: iterations with the {} schedule",
                schedule_name(schedule)
            );
            report = report.section(title, table);
        }
    }
    let all = || {
        sets.iter()
            .flat_map(|set| set.iterations.iter().map(move |row| (set, row)))
    };
    let is_undecided = |(_, row): (_, &IterationRow)| {
        [row.counts.flooding, row.counts.serial].contains(&IterationCount::Undecided)
    };
    let fails_early = |(set, row): (&ThresholdSet, &IterationRow)| {
        let is_below = set.rows[row.decoder]
            .sliding
            .is_some_and(|sliding| row.erasure_rate.get() < sliding.lower());
        is_below && [row.counts.flooding, row.counts.serial].contains(&IterationCount::Never)
    };
    let is_limited = |(set, _): (&ThresholdSet, _)| set.max_iterations.is_some();
    let notes = [
        (
            all().next().is_some(),
            "A window's iterations are the mean for one slide, when it keeps its messages and slides \
             as soon as its targets reach delta. BP's are those until every symbol reaches delta. \
             There is no count if delta is never reached.",
        ),
        (
            all().any(fails_early),
            "Some windows have no count below their sliding threshold. They need further iterations after \
             their targets reach delta, so that fewer erasures enter the next position.",
        ),
        (
            all().any(is_undecided),
            "A count that is shown as ? is undecided, because it reached its work limit.",
        ),
        (
            all().any(is_limited),
            "The counts ignore the limit on iterations.",
        ),
    ];
    report.notes(
        notes
            .into_iter()
            .filter_map(|(applies, note)| applies.then_some(note)),
    )
}

/// The iterations of each decoder against the erasure rate, under each of `schedules`.
pub fn iteration_plot(sets: &[ThresholdSet], schedules: &[MessageSchedule]) -> Plot {
    let windows = || {
        sets.iter()
            .flat_map(|set| &set.rows)
            .map(|row| row.window == Window::Bp)
    };
    let label = match windows().all_equal_value() {
        Ok(true) => "iterations",
        Ok(false) => "iterations for each slide",
        Err(_) => "iterations (of a window: for each slide)",
    };
    let designs = sets.iter().map(|set| describe(&set.name, &set.ensemble));
    let mut title = match (sets, schedules) {
        ([set], _) => describe(&set.name, &set.ensemble),
        _ => "Iterations".to_owned(),
    };
    if let [only] = schedules {
        title += &format!("; {} schedule", schedule_name(*only));
    }
    let x = Axis::new("erasure rate ε", Scale::Linear);
    let mut plot = Plot::new(title, x, Axis::new(label, Scale::Log));
    let settings = sets.iter().map(|set| format!("δ = {}", set.delta)).unique();
    plot.description = designs.chain(settings).join("; ");
    let curves = named(sets).flat_map(|(set, name)| {
        let prefix = if sets.len() > 1 {
            name + ", "
        } else {
            String::new()
        };
        (set.rows.iter().enumerate())
            .map(move |(index, row)| (set, index, prefix.clone() + &decoder_name(set, row)))
    });
    for (marker, (set, index, name)) in curves.enumerate() {
        for (line, &schedule) in schedules.iter().enumerate() {
            let point = |row: &IterationRow| {
                let count = row
                    .counts
                    .get(schedule)
                    .value()
                    .filter(|&count| count > 0.0)?;
                Some(Point::exact(row.erasure_rate.get(), count))
            };
            let points = set.iterations_of(index).filter_map(point);
            let points = points.sorted_by(|a, b| a.x.total_cmp(&b.x)).collect_vec();
            let label = match schedules {
                [_] => name.clone(),
                _ => format!("{name}, {}", schedule_name(schedule)),
            };
            if !points.is_empty() {
                let style = Some(Style { marker, line });
                plot.series.push(Series {
                    label,
                    points,
                    style,
                });
            }
        }
    }
    plot
}
