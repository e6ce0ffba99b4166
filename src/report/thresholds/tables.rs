//! The threshold table, by window and by targeted steps.

use itertools::Itertools;

use super::digits::Known;
use super::set::{ThresholdRow, ThresholdSet, annotate};
use crate::ensemble::Window;
use crate::report::cell::Cell;
use crate::report::document::Report;
use crate::report::ensemble::describe;
use crate::report::table::{Column, Table};

/// The columns of a result, which [`cells`] fills.
pub(super) fn columns() -> [Column; 14] {
    [
        Column::data("design"),
        Column::new("window", "W"),
        Column::data("targets"),
        Column::data("delta"),
        Column::new("threshold", "threshold"),
        Column::data("threshold_low"),
        Column::data("threshold_high"),
        Column::new("share_of_bp", "of BP"),
        Column::new("shannon_gap", "Shannon gap"),
        Column::new("latency", "latency"),
        Column::new("latency_symbols", "in symbols"),
        Column::new("cost", "cost"),
        Column::new("span", "span"),
        Column::data("remark"),
    ]
}

pub(super) fn cells(set: &ThresholdSet, row: &ThresholdRow, decimals: usize) -> [Cell; 14] {
    let (ensemble, threshold) = (&set.ensemble, Known::from(row.threshold));
    let share = set.row(Window::Bp).map(|bp| match row.window {
        Window::Bp if bp.threshold.lower() > 0.0 => Cell::percent(1.0, 1),
        _ => threshold.percent_of(bp.threshold.into()),
    });
    [
        set.name.as_str().into(),
        row.window.into(),
        row.window_targets().into(),
        row.window_targets().map(|_| set.delta.get()).into(),
        threshold.cell(decimals),
        row.threshold.lower().into(),
        row.threshold.upper().into(),
        share.into(),
        Known::from(ensemble.shannon_limit())
            .minus(threshold)
            .cell(decimals),
        Cell::percent(row.window.latency(ensemble), 1),
        row.window.latency_symbols(ensemble, set.lift_size).into(),
        Cell::percent(row.window.cost(ensemble), 1),
        row.span.into(),
        row.threshold
            .remark()
            .map(|remark| remark.to_string())
            .into(),
    ]
}

fn table<'a>(
    sets: impl IntoIterator<Item = &'a ThresholdSet>,
    decimals: usize,
    shown: bool,
) -> Table {
    let mut table = Table::new(columns().map(|column| column.shown_if(shown)));
    for set in sets {
        set.rows
            .iter()
            .for_each(|row| table.push(cells(set, row, decimals)));
    }
    table
}

/// A table for each design, with a row for each window.
pub fn by_window(sets: &[ThresholdSet], decimals: usize) -> Report {
    let mut report = Report::new("thresholds", table(sets, decimals, false));
    for set in sets {
        let title = [
            describe(&set.name, &set.ensemble),
            format!(
                "{}; Shannon limit {:.decimals$}; M = {}",
                set.settings(),
                set.ensemble.shannon_limit(),
                set.lift_size
            ),
        ];
        report = report.section_under(title, table([set], decimals, true));
    }
    annotate(report, sets)
}

/// One table with a row for each number of targeted steps, and a column for each design and window.
pub fn by_targets(sets: &[ThresholdSet], decimals: usize) -> Report {
    let windowed = |set| ThresholdSet::windowed(set).map(move |row| (set, row));
    let rows = || sets.iter().flat_map(windowed);
    let sizes = rows().map(|(_, row)| row.window).unique().collect_vec();
    let pairs = (sets.iter())
        .flat_map(|set| {
            set.windowed()
                .map(|row| row.window)
                .unique()
                .map(move |window| (set, window))
        })
        .collect_vec();
    let headings = pairs
        .iter()
        .map(|(set, window)| match (sets.len(), sizes.len()) {
            (1, _) => window.label(),
            (_, 1) => set.name.clone(),
            _ => format!("{}, {}", set.name, window.label()),
        });
    let mut grid = Table::new(
        ["i".to_owned()]
            .into_iter()
            .chain(headings)
            .map(Column::display),
    );
    for targets in rows().map(|(_, row)| row.targets).sorted().dedup() {
        let entries = pairs.iter().map(|(set, window)| {
            let row = set
                .windowed()
                .find(|row| (row.window, row.targets) == (*window, targets));
            row.map(|row| Known::from(row.threshold).cell(decimals))
                .into()
        });
        grid.push([targets.into()].into_iter().chain(entries));
    }

    let mut title = (sets.iter())
        .map(|set| format!("{}; {}", describe(&set.name, &set.ensemble), set.settings()))
        .collect_vec();
    title.push(match sizes.as_slice() {
        [only] => format!(
            "Thresholds at {} by the number of targeted steps i",
            only.label()
        ),
        _ => "Thresholds by the number of targeted steps i".to_owned(),
    });
    let report = Report::new("thresholds", table(sets, decimals, false));
    annotate(report.section_under(title, grid), sets)
}
