//! Computed thresholds as reports: by window, by targeted steps, and as a comparison of designs.

mod figure;
mod interval;
mod iterations;
mod notes;
mod quantity;

use itertools::Itertools;
use serde_json::json;

use self::iterations::with_iterations;
use self::quantity::{annotate, channel, full_name, headline_name, rate_note, sweeps, swept};
use super::cell::Cell;
use super::document::Report;
use super::ensemble::{describe, describe_at_any_length, features, polynomials};
use super::table::{Column, Table};
use crate::analysis::rules::{self, Rule};
use crate::analysis::threshold::ThresholdChannel;
use crate::ensemble::{Ensemble, Window};
use crate::jobs::thresholds::{ThresholdRow, ThresholdSet};

pub use figure::{Against, ThresholdLimit, exit_plot, exit_plot_with, plot, plot_with};
pub use interval::{DECIMALS, Interval};
pub use iterations::{iteration_lines, iteration_plot};
pub use notes::{ThresholdNotes, sliding_cell, stall_cell};
pub use quantity::{APPROXIMATION, ThresholdQuantity, decibels, sigma};

/// The rows of `sets`, which people see only if `is_shown`. BP does not depend on δ, so a sweep
/// has one BP row for each L, after the windows.
fn table(
    sets: &[ThresholdSet],
    quantities: &[ThresholdQuantity],
    is_shown: bool,
    decimals: usize,
) -> Table {
    // A window's threshold does not depend on L, so its gap at one L says little.
    let has_window =
        (sets.iter()).any(|set| set.windowed().next().is_some() || !set.unsuited.is_empty());
    let has_bp = sets.iter().any(|set| set.row(Window::Bp).is_some());
    let column = |quantity: &ThresholdQuantity| {
        match quantity {
            ThresholdQuantity::ShareOfBp => quantity.column().shown_if(has_window && has_bp),
            ThresholdQuantity::ShannonGap => quantity.column().detail_if(has_window),
            _ => quantity.column(),
        }
        .shown_if(is_shown)
    };
    let mut table = Table::new(quantities.iter().map(column));
    for (index, set) in sets.iter().enumerate() {
        let is_repeated = (sets.get(index + 1)).is_some_and(|next| {
            (&next.name, &next.ensemble) == (&set.name, &set.ensemble) && next.delta != set.delta
        });
        // Only people get a row for a window that does not fit.
        let unsuited =
            (set.unsuited.iter().filter(|_| is_shown)).map(|&(window, _)| (window, None));
        let solved = (set.rows.iter()).filter(|row| row.window != Window::Bp || !is_repeated);
        let rows = solved.map(|row| (row.window, Some(row)));
        for (window, row) in rows.merge_by(unsuited, |one, other| one.0 <= other.0) {
            table.push(quantities.iter().map(|quantity| match (row, quantity) {
                (Some(row), _) => quantity.of(set, row, decimals),
                (
                    None,
                    ThresholdQuantity::Window | ThresholdQuantity::Length | ThresholdQuantity::Rate,
                ) => quantity.cell(set, window, 1, decimals).into(),
                (None, _) => Cell::missing(),
            }));
        }
    }
    table
}

/// A report whose JSON and CSV have every row, and which shows people nothing yet.
fn results(sets: &[ThresholdSet], decimals: usize) -> Report {
    let fields = ThresholdQuantity::fields(channel(sets));
    if sets.iter().all(|set| set.iterations.is_empty()) {
        return Report::new("thresholds", table(sets, fields, false, decimals));
    }
    // Each decoder has a row for each erasure rate. BP's count depends on δ, so it has one for each δ.
    let columns = fields.iter().map(|field| field.column().shown_if(false));
    let mut table = Table::new(columns.chain(iterations::FIELDS.map(Column::data)));
    for set in sets {
        for counted in &set.iterations {
            let row = &set.rows[counted.decoder];
            let cells = fields.iter().map(|field| match field {
                ThresholdQuantity::Delta => set.delta.get().into(),
                _ => field.of(set, row, decimals),
            });
            table.push(cells.chain(iterations::field_cells(counted, row.window)));
        }
    }
    Report::new("thresholds", table)
}

/// A table for each design, with a row for each window, and for each L and δ of a sweep.
pub fn by_window(sets: &[ThresholdSet], decimals: usize) -> Report {
    let mut report = results(sets, decimals);
    for sweep in sweeps(sets) {
        let [by_length, by_delta] = swept(sweep);
        let has_window = sweep.iter().any(|set| set.windowed().next().is_some());
        let labels = [
            (ThresholdQuantity::Length, by_length),
            (ThresholdQuantity::Rate, by_length),
            (ThresholdQuantity::Delta, by_delta),
            (ThresholdQuantity::Window, true),
        ];
        // Where a sweep has BP alone, these would be 100% in every row.
        let is_fraction = |quantity: &ThresholdQuantity| {
            matches!(
                quantity,
                ThresholdQuantity::Latency
                    | ThresholdQuantity::LatencySymbols
                    | ThresholdQuantity::Cost
            )
        };
        let figures = ThresholdQuantity::shown(sweep)
            .filter(|quantity| has_window || !by_length || !is_fraction(quantity));
        let labels = labels
            .into_iter()
            .filter_map(|(label, wanted)| wanted.then_some(label));
        let quantities = labels.chain(figures).collect_vec();
        report = report.section_under(
            title(sweep, decimals),
            table(sweep, &quantities, true, decimals),
        );
        let name = match sweep.len() == sets.len() {
            true => String::new(),
            false => format!("{}: ", sweep[0].name),
        };
        report = report.closing(rate_note(&name, sweep));
    }
    with_iterations(annotate(report, sets), sets)
}

/// The quantities of the sliding decoder that people need in a report of `sets`, each with a title.
fn sliding_sections(
    sets: &[ThresholdSet],
) -> impl Iterator<Item = (ThresholdQuantity, &'static str)> {
    ThresholdQuantity::shown(sets).filter_map(|quantity| {
        let title = match quantity {
            ThresholdQuantity::Sliding => "Sliding thresholds",
            ThresholdQuantity::SlidingSigma => "Sliding thresholds of sigma",
            ThresholdQuantity::Stall => {
                "The erasure rate at which decoding stalls, where delta sets the threshold"
            }
            ThresholdQuantity::StallSigma => {
                "The sigma at which decoding stalls, where delta sets the threshold"
            }
            _ => return None,
        };
        Some((quantity, title))
    })
}

/// The lines above a design's table. They leave out the settings that vary between its rows.
fn title(sweep: &[ThresholdSet], decimals: usize) -> Vec<String> {
    let (set, [by_length, by_delta]) = (&sweep[sweep.len() - 1], swept(sweep));
    let (ensemble, digits) = (&set.ensemble, set.headline_decimals(decimals));
    let limit =
        (set.shannon_limit_at(ensemble.rate()).filter(|_| !by_length)).map(|limit| {
            match set.channel {
                ThresholdChannel::Bec => format!("Shannon limit {limit:.digits$}"),
                ThresholdChannel::Awgn => format!("Shannon limit {limit:.digits$} dB"),
            }
        });
    let settings = set.settings_with(Some(set.delta).filter(|_| !by_delta));
    let settings = [
        Some(settings).filter(|words| !words.is_empty()),
        limit,
        Some(format!("M = {}", set.lift_size)),
    ];
    let design = match by_length {
        true => describe_at_any_length(&set.name, ensemble),
        false => describe(&set.name, ensemble),
    };
    let settings = settings.iter().flatten().join("; ");
    let lines = [
        Some(design),
        set.method_words(),
        Some(settings),
        set.uncoupled_words(decimals),
    ];
    lines.into_iter().flatten().collect()
}

/// One table with a row for each number of targeted steps, and a column for each design and window.
pub fn by_targets(sets: &[ThresholdSet], decimals: usize) -> Report {
    let rows = || sets.iter().flat_map(ThresholdSet::windowed);
    let sizes = rows().map(|row| row.window).unique().collect_vec();
    let named = sweeps(sets).flat_map(|sweep| sweep.iter().map(|set| (set, full_name(set, sweep))));
    let pairs = named
        .flat_map(|(set, name)| {
            set.windowed()
                .map(|row| row.window)
                .merge(set.unsuited.iter().map(|&(window, _)| window))
                .unique()
                .map(move |window| (set, name.clone(), window))
        })
        .collect_vec();
    let headings = pairs
        .iter()
        .map(|(_, name, window)| match (sets.len(), sizes.len()) {
            (1, _) => window.label(),
            (_, 1) => name.clone(),
            _ => format!("{name}, {}", window.label()),
        });
    let headings = ["i".to_owned()].into_iter().chain(headings).collect_vec();
    let grid = |cell: &dyn Fn(SetRow) -> Cell| {
        let mut grid = Table::new(headings.iter().map(Column::display));
        for targets in rows().map(|row| row.targets).sorted().dedup() {
            let entries = pairs.iter().map(|&(set, _, window)| {
                let row =
                    (set.windowed()).find(|row| (row.window, row.targets) == (window, targets));
                row.map(|row| cell((set, row))).into()
            });
            grid.push([targets.into()].into_iter().chain(entries));
        }
        grid
    };

    let mut title = (sets.iter())
        .map(|set| format!("{}; {}", describe(&set.name, &set.ensemble), set.settings()))
        .collect_vec();
    let what = headline_name(sets);
    title.push(match sizes.as_slice() {
        [only] => format!(
            "{what} at {} by the number of targeted steps i",
            only.label()
        ),
        _ => format!("{what} by the number of targeted steps i"),
    });
    let headlines = grid(&|entry| headline_cell(entry, decimals));
    let mut report = results(sets, decimals).section_under(title, headlines);
    for (quantity, title) in sliding_sections(sets) {
        report = report.section(title, grid(&|(set, row)| quantity.of(set, row, decimals)));
    }
    with_iterations(annotate(report, sets), sets)
}

fn headline_cell((set, row): SetRow, decimals: usize) -> Cell {
    let headline = set.headline(row);
    (headline.map(|value| value.cell(set.headline_decimals(decimals)))).into()
}

/// Compares each design with the first. All should have been computed with the same settings.
pub fn comparison(sets: &[ThresholdSet], decimals: usize) -> Report {
    comparison_with(sets, decimals, false)
}

/// As [`comparison`]. If it only introduces other results, its overview and its spans are details.
pub(super) fn comparison_with(
    sets: &[ThresholdSet],
    decimals: usize,
    is_introduction: bool,
) -> Report {
    let settings = sets.first().map(ThresholdSet::settings).unwrap_or_default();
    let thresholds = by_design(
        sets,
        |entry| headline_cell(entry, decimals),
        |own, reference| threshold_difference(own, reference, decimals),
    );
    let mut report = Report::new("compare", comparison_results(sets, decimals))
        .section("", overview(sets, decimals).detail_if(is_introduction))
        .section(format!("{} ({settings})", headline_name(sets)), thresholds);
    for (quantity, title) in sliding_sections(sets) {
        let value = |(set, row): SetRow| quantity.of(set, row, decimals);
        let difference = |own: SetRow, reference: SetRow| {
            let [own, reference] = [own, reference].map(|entry| value(entry).value().as_f64());
            let both = own.zip(reference);
            let is_stall = matches!(
                quantity,
                ThresholdQuantity::Stall | ThresholdQuantity::StallSigma
            );
            // Both values are rounded, so their difference has one decimal fewer.
            let digits = if is_stall { 2 } else { 3 };
            both.map(|(own, reference)| Cell::signed(own - reference, digits))
                .into()
        };
        report = report.section(title, by_design(sets, value, difference));
    }
    if channel(sets) == ThresholdChannel::Bec {
        report = report.section(
            "Spans",
            by_design(sets, |(_, row)| row.span.into(), span_difference).detail_if(is_introduction),
        );
    }
    let verdicts = (sets.iter())
        .map(|set| json!({ "design": set.name, "verdicts": rules::verdicts(&set.ensemble) }));
    annotate(report, sets).meta("rules", verdicts.collect_vec())
}

/// A row with the set that it is in.
type SetRow<'a> = (&'a ThresholdSet, &'a ThresholdRow);

/// The fields of `thresholds`, with the differences after the remark.
fn comparison_results(sets: &[ThresholdSet], decimals: usize) -> Table {
    // Each row is paired with the first design's row for the same window.
    type Compared<'a> = (SetRow<'a>, Option<SetRow<'a>>);
    let rows = sets.iter().enumerate().flat_map(|(index, set)| {
        let reference = move |window| entry(&sets[0], window).filter(|_| index > 0);
        (set.rows.iter()).map(move |row| ((set, row), reference(row.window)))
    });
    let threshold =
        move |&(own, other): &Compared| Some(threshold_difference(own, other?, decimals));
    let span = |&(own, other): &Compared| Some(span_difference(own, other?));
    let mut columns = Vec::new();
    for &field in ThresholdQuantity::fields(channel(sets)) {
        let value = move |&((set, row), _): &Compared| field.of(set, row, decimals);
        columns.push(field.column().shown_if(false).cell(value));
        match (field, channel(sets)) {
            (ThresholdQuantity::Remark, ThresholdChannel::Bec) => columns.extend([
                Column::data("threshold_difference").cell(threshold),
                Column::data("span_difference").cell(span),
            ]),
            (ThresholdQuantity::Remark, ThresholdChannel::Awgn) => {
                columns.push(Column::data("ebn0_db_difference").cell(threshold));
            }
            _ => {}
        }
    }
    Table::of(&rows.collect_vec(), columns)
}

fn entry(set: &ThresholdSet, window: Window) -> Option<SetRow<'_>> {
    Some((set, set.row(window)?))
}

fn threshold_difference((set, row): SetRow, (other, reference): SetRow, decimals: usize) -> Cell {
    let both = set.headline(row).zip(other.headline(reference));
    both.map(|(own, reference)| {
        own.minus(reference)
            .signed_cell(set.headline_decimals(decimals))
    })
    .into()
}

fn span_difference((_, row): SetRow, (_, reference): SetRow) -> Cell {
    let Some((span, reference)) = row.span.zip(reference.span) else {
        return Cell::missing();
    };
    match span as i64 - reference as i64 {
        longer @ 1.. => Cell::from(longer).shown_as(format!("+{longer}")),
        other => other.into(),
    }
}

/// A column for each design, with its shape and its verdicts.
fn overview(sets: &[ThresholdSet], decimals: usize) -> Table {
    let names = sets.iter().map(|set| set.name.as_str());
    let mut table = Table::new([""].into_iter().chain(names).map(Column::display));
    let mut add = |label: &str, words: &dyn Fn(&Ensemble) -> String| {
        let entries = sets.iter().map(|set| words(&set.ensemble).into());
        table.push([label.into()].into_iter().chain(entries));
    };
    add("polynomials", &|ensemble| {
        polynomials(ensemble).shown().to_owned()
    });
    add("degrees", &|ensemble| ensemble.degrees().to_string());
    add("memory", &|ensemble| ensemble.memory().to_string());
    add("length L", &|ensemble| ensemble.length().to_string());
    if sets.iter().any(|set| !set.ensemble.is_plain()) {
        add("structure", &|ensemble| match ensemble.is_plain() {
            true => "terminated".to_owned(),
            false => features(ensemble).join(", "),
        });
    }
    add("rate", &|ensemble| format!("{:.4}", ensemble.rate()));
    for rule in Rule::ALL {
        add(&format!("rule {rule}"), &|ensemble| {
            rule.verdict(ensemble).to_string().replace('_', " ")
        });
    }
    let uncoupled: &[_] = match channel(sets) {
        ThresholdChannel::Bec => &[
            ("uncoupled threshold", ThresholdQuantity::UncoupledThreshold),
            ("MAP bound", ThresholdQuantity::MapBound),
        ],
        ThresholdChannel::Awgn => &[("uncoupled Eb/N0 (dB)", ThresholdQuantity::UncoupledEbN0)],
    };
    for &(label, quantity) in uncoupled {
        let shown = |set| {
            Cell::from(quantity.cell(set, Window::Bp, 1, decimals))
                .shown()
                .into()
        };
        table.push([label.into()].into_iter().chain(sets.iter().map(shown)));
    }
    table
}

/// A row for each window, and for each design its value and its difference from the first's.
fn by_design(
    sets: &[ThresholdSet],
    value: impl Fn(SetRow) -> Cell,
    difference: impl Fn(SetRow, SetRow) -> Cell,
) -> Table {
    let headings = sets.iter().enumerate().flat_map(|(index, set)| {
        [
            Column::display(&set.name),
            Column::display("difference").shown_if(index > 0),
        ]
    });
    let mut table = Table::new([Column::display("W")].into_iter().chain(headings));
    for window in (sets.iter().flat_map(|set| &set.rows).map(|row| row.window))
        .sorted()
        .dedup()
    {
        let entries = sets.iter().flat_map(|set| {
            let (row, reference) = (entry(set, window), entry(&sets[0], window));
            let difference = row
                .zip(reference)
                .map(|(row, reference)| difference(row, reference));
            [row.map(&value).into(), difference.into()]
        });
        table.push([window.into()].into_iter().chain(entries));
    }
    table
}
