//! The reports on stopping sets: the spans of a design, the longest bursts that a code corrects, and
//! the small sets that cause a code's error floor.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::json;

use super::cell::Cell;
use super::document::Report;
use super::ensemble::tail_biting_note;
use super::line::ReportLine;
use super::table::{Column, Table};
use crate::analysis::stopping::{self, MdsGap, MinimalSpan, SpanStanding, StoppingSet};
use crate::code::{Code, DistanceBounds, StepLayout};
use crate::formats::design::Design;
use crate::jobs::code::ChosenCode;
use crate::jobs::floor::{Floor, SetsOfSize};
use crate::jobs::stopping::{BurstRow, SpanRow, SpanTable};

/// The `spans` reports of several named designs as one, with a column for the design.
pub fn spans_of_several(reports: Vec<(String, Report)>) -> Report {
    let labelled = reports.into_iter().map(|(name, report)| {
        let mut label = Table::new([Column::new("design", "design")]);
        label.push([name.as_str().into()]);
        (name, label, report)
    });
    Report::combined("spans", labelled.collect())
}

/// What `spans` prints.
pub fn spans_report(design: &Design, found: &SpanTable) -> Report {
    let (ensemble, targets) = (&design.ensemble, design.settings.window.targets);
    let report = Report::new("spans", span_table(&found.rows, design.settings.lift.size))
        .about(&design.name, ensemble)
        .heading(format!(
            "targeted steps: {targets}; bursts in symbols at M = {}",
            design.settings.lift.size
        ))
        .meta("targets", targets)
        .meta("lift_size", design.settings.lift.size)
        .notes(span_notes(&found.rows));
    with_bounds(report, design, found)
}

fn span_table(rows: &[SpanRow], lift_size: usize) -> Table {
    let mut table = Table::new([
        Column::new("window", "W"),
        Column::new("span", "span"),
        Column::new("columns", "shortest set"),
        Column::new("size", "size"),
        Column::data("size_low"),
        Column::data("size_high"),
        Column::new("size_columns", "smallest set"),
        Column::new("burst_lower_bound", "burst at least"),
        Column::new("burst_upper_bound", "burst at most"),
    ]);
    for row in rows {
        let (shortest, smallest) = (row.shortest.as_ref(), row.smallest.as_ref());
        let span = shortest.map(MinimalSpan::span);
        let bursts = shortest.and_then(|found| found.burst_bounds(lift_size));
        let size = smallest.map(|found| match found.exact() {
            Some(size) => size.into(),
            None => {
                Cell::missing().shown_as(format!("{} to {}", found.at_least, found.witness.size()))
            }
        });
        table.push([
            row.window.into(),
            span.into(),
            set_cell(shortest.map(|found| &found.witness)),
            size.into(),
            smallest.map(|found| found.at_least).into(),
            smallest.map(|found| found.witness.size()).into(),
            set_cell(smallest.map(|found| &found.witness)),
            bursts.map(|bounds| bounds.lower).into(),
            bursts.map(|bounds| bounds.upper).into(),
        ]);
    }
    table
}

/// The columns of a set, counted from 1. People see only the first and last columns of a large set.
fn set_cell(set: Option<&StoppingSet>) -> Cell {
    const MAX_SHOWN: usize = 8;
    let numbers = set
        .map_or(&[][..], StoppingSet::columns)
        .iter()
        .map(|column| column + 1);
    Cell::list(numbers).shown_as(match set {
        None => "none".to_owned(),
        Some(set) if set.size() <= MAX_SHOWN => set.to_string(),
        Some(set) => format!(
            "{} columns, V{} to V{}",
            set.size(),
            set.first() + 1,
            set.last() + 1
        ),
    })
}

fn span_notes(rows: &[SpanRow]) -> impl Iterator<Item = &'static str> {
    let is_range = |row: &SpanRow| {
        row.smallest
            .as_ref()
            .is_some_and(|found| found.exact().is_none())
    };
    let is_zero = |row: &SpanRow| row.shortest.as_ref().is_some_and(|found| found.span() == 0);
    let is_loose = |row: &SpanRow| row.shortest.as_ref().is_some_and(|found| !found.is_fewest);
    [
        (rows.iter().any(is_zero), "A span of 0 means that the decoder fails on the punctured columns even when nothing is erased."),
        (rows.iter().any(is_range), "Where a size is a range, the search ran out of budget. The set beside it is the smallest found."),
        (rows.iter().any(is_loose), "Every span is exact, but the search ran out of budget: a set of fewer columns may have the same span."),
    ]
    .into_iter()
    .filter_map(|(applies, note)| applies.then_some(note))
}

/// Adds the span under BP, and the bounds that apply to the whole design.
fn with_bounds(report: Report, design: &Design, found: &SpanTable) -> Report {
    let ensemble = &design.ensemble;
    let (span, full_window) = (found.full_span, found.full_span_window);
    let standing = span.and_then(|span| SpanStanding::of(ensemble, span));
    let bounds = stopping::span_bounds(ensemble);

    let decoder = if ensemble.is_stream() {
        "an unlimited window"
    } else {
        "BP"
    };
    let mut lines = vec![match (span, standing) {
        (None, _) => format!("There is no stopping set under {decoder}."),
        (Some(0), _) => {
            "The punctured columns contain a stopping set by themselves: no frame is ever \
             decoded, and every threshold is 0."
                .to_owned()
        }
        (Some(span), None) => format!("The span under {decoder} is {span}."),
        (Some(span), Some(standing)) => format!("The span under {decoder} is {span}: {standing}."),
    }];
    lines.extend(
        full_window.map(|size| format!("The smallest window with that span is W = {size}.")),
    );
    if !ensemble.is_plain() {
        let wraps = if ensemble.wraps_around() && !ensemble.is_stream() {
            ", and may wrap around the end of the chain"
        } else {
            ""
        };
        lines.push(format!(
            "A span counts sent columns only{wraps}. The best span for a memory (Corollaries 3 \
             and 8) is known only for terminated chains with every column sent."
        ));
    }
    lines.extend(tail_biting_note(ensemble));
    let gap = MdsGap::of(ensemble, design.settings.lift.size);
    let limits = (bounds.iter().map(ToString::to_string)).chain(gap.map(|gap| gap.to_string()));
    let limits = limits
        .map(|limit| ReportLine::detail(format!("Bound: {limit}.")))
        .collect_vec();
    let bursts = ReportLine::on_column(
        "burst_lower_bound",
        "The burst columns bound the longest burst that a lift always corrects (Propositions 9 and \
         7). `protograph bursts` measures it for one lift.",
    );
    let bounds = bounds
        .iter()
        .map(|bound| json!({ "source": bound.source(), "span": bound.span() }));
    report
        .meta("full_span", span)
        .meta("full_span_window", full_window)
        .meta("best_possible", standing == Some(SpanStanding::Best))
        .meta("span_bounds", bounds.collect::<Vec<_>>())
        .closing(lines)
        .closing([bursts])
        .closing(limits)
}

/// What `bursts` prints.
pub fn bursts_report(design: Option<&Design>, chosen: &ChosenCode, rows: &[BurstRow]) -> Report {
    let targets = design.map_or(1, |design| design.settings.window.targets);
    let mut report = Report::new("bursts", burst_table(rows, chosen.code()));
    if let Some(design) = design {
        report = report
            .about(&design.name, &design.ensemble)
            .notes(tail_biting_note(&design.ensemble));
    }
    report = report.about_code(chosen).about_targets(targets);
    let meaning = "Every burst up to that length is corrected at any position. A burst that is one \
                   symbol longer fails when it starts at the worst position.";
    let bounds = "The bounds apply to every lift (Propositions 9 and 7).";
    report.closing([meaning.into(), ReportLine::on_column("lower_bound", bounds)])
}

fn burst_table(rows: &[BurstRow], code: &Code) -> Table {
    let bounded = rows.iter().any(|row| row.bounds.is_some());
    let mut table = Table::new([
        Column::new("window", "W"),
        Column::new("max_burst", "longest burst"),
        Column::new("lower_bound", "lower bound")
            .detail()
            .shown_if(bounded),
        Column::new("upper_bound", "upper bound")
            .detail()
            .shown_if(bounded),
        Column::new("share_of_redundancy", "of n - k")
            .detail()
            .shown_if(!code.layout().is_some_and(StepLayout::is_stream)),
        Column::new("worst_position", "worst position"),
        Column::new("worst_column", "in column").shown_if(code.layout().is_some()),
    ]);
    for row in rows {
        let (length, start) = (row.longest.length, row.longest.worst_start);
        let column = start.zip(code.layout()).map(|(start, layout)| {
            let number = layout.design_column(code.sent_at(start as u32) as usize) + 1;
            Cell::from(number).shown_as(format!("V{number}"))
        });
        let fraction = row.longest.share_of_redundancy(code);
        table.push([
            row.window.into(),
            length.into(),
            row.bounds.map(|bounds| bounds.lower).into(),
            row.bounds.map(|bounds| bounds.upper).into(),
            fraction.map(|fraction| Cell::percent(fraction, 1)).into(),
            start.map(|start| start + 1).into(),
            column.into(),
        ]);
    }
    table
}

/// A larger witness is listed only in JSON and CSV.
const MAX_WITNESS_SIZE: usize = 64;
/// The number of column ranges that fit in a table cell.
const MAX_RANGES: usize = 4;

/// What `floor` prints. People see up to `max_sizes` sizes for each decoder.
pub fn floor_report(floors: &[Floor], max_sizes: usize) -> Report {
    let searches = floors.iter().map(|floor| {
        json!({
            "window": floor.window,
            "exhaustive_size": floor.exhaustive_size,
            "smallest": floor.sizes.first().map(SetsOfSize::size),
        })
    });
    let distance = floors.iter().find_map(|floor| floor.distance.as_ref());
    let bounds = distance.map(|bounds| {
        let lightest = bounds.lightest.as_deref();
        json!({
            "lower": bounds.lower,
            "upper": lightest.map(<[u32]>::len),
            "codeword": lightest.map(|ones| numbers(ones).collect_vec()),
        })
    });
    let is_cut = floors.iter().any(|floor| floor.sizes.len() > max_sizes);
    let witnesses = floors.iter().filter_map(witness_in_words);
    Report::new("floor", floor_results(floors))
        .section("", floor_overview(floors, max_sizes))
        .meta(
            "circulant_size",
            floors.first().map(|floor| floor.circulant_size),
        )
        .meta("searches", searches.collect_vec())
        .meta("minimum_distance", bounds)
        .notes(floors.iter().filter_map(missing_set_note))
        .closing(distance.map(distance_in_words))
        .closing(witnesses.map(|words| ReportLine::detail_if(floors.len() > 1, words)))
        .closing(is_cut.then_some("One window, or --format csv, shows every size that was found."))
}

/// Each size of a decoder's sets, with whether the search was exhaustive at that size.
fn floor_rows(floor: &Floor) -> impl Iterator<Item = (&Floor, &SetsOfSize, bool)> {
    (floor.sizes.iter()).map(move |sets| (floor, sets, sets.size() <= floor.exhaustive_size))
}

fn floor_results(floors: &[Floor]) -> Table {
    let fields = "window size count exhaustive codewords columns witness witness_columns";
    let mut table = Table::new(fields.split(' ').map(Column::data));
    let from_one = |columns: &BTreeSet<usize>| Cell::list(columns.iter().map(|column| column + 1));
    for (floor, sets, is_exhaustive) in floors.iter().flat_map(floor_rows) {
        table.push([
            floor.window.into(),
            sets.size().into(),
            sets.count.into(),
            is_exhaustive.into(),
            sets.codewords.into(),
            sets.columns.as_ref().map(from_one).into(),
            Cell::list(numbers(&sets.witness)),
            sets.witness_columns.as_ref().map(from_one).into(),
        ]);
    }
    table
}

fn floor_overview(floors: &[Floor], max_sizes: usize) -> Table {
    let all = || floors.iter().flat_map(|floor| &floor.sizes);
    let mut table = Table::new([
        Column::display("W"),
        Column::display("exhaustive to"),
        Column::display("size"),
        Column::display("sets"),
        Column::display("codewords").shown_if(all().any(|sets| sets.codewords.is_some())),
        Column::display("in columns").shown_if(all().any(|sets| sets.columns.is_some())),
    ]);
    for floor in floors {
        let start = [floor.window.into(), floor.exhaustive_size.into()];
        if floor.sizes.is_empty() {
            table.push(start.iter().cloned().pad_using(6, |_| Cell::missing()));
        }
        for (_, sets, is_exhaustive) in floor_rows(floor).take(max_sizes) {
            let at_least = if is_exhaustive { "" } else { ">=" };
            let count = Cell::from(sets.count).shown_as(format!("{at_least}{}", sets.count));
            let columns = sets
                .columns
                .as_ref()
                .map(|columns| ranges(columns, MAX_RANGES));
            let rest = [
                sets.size().into(),
                count,
                sets.codewords.into(),
                columns.into(),
            ];
            table.push(start.iter().cloned().chain(rest));
        }
    }
    table
}

/// Symbols counted from 1.
fn numbers(symbols: &[u32]) -> impl Iterator<Item = usize> {
    symbols.iter().map(|&symbol| symbol as usize + 1)
}

/// Columns as in `V1-V4, V7`, with up to `max` ranges spelled out.
fn ranges(columns: &BTreeSet<usize>, max: usize) -> String {
    let numbers = columns.iter().map(|column| column + 1).collect_vec();
    let runs = numbers.chunk_by(|one, next| one + 1 == *next);
    let mut words = runs.map(|run| match run {
        [first, .., last] => format!("V{first}-V{last}"),
        _ => format!("V{}", run[0]),
    });
    let shown = words.by_ref().take(max).join(", ");
    if words.next().is_some() {
        shown + ", ..."
    } else {
        shown
    }
}

/// Explains why a decoder has no set to show.
fn missing_set_note(floor: &Floor) -> Option<String> {
    let (label, size) = (floor.window.label(), floor.exhaustive_size);
    match floor.sizes.first().map(SetsOfSize::size) {
        None => Some(format!(
            "{label}: no stopping set was found, and none has a size of {size} or less."
        )),
        Some(0) => Some(format!(
            "{label} does not recover the punctured symbols even when nothing is erased."
        )),
        Some(_) => None,
    }
}

fn witness_in_words(floor: &Floor) -> Option<String> {
    let sets =
        (floor.sizes.first()).filter(|sets| (1..=MAX_WITNESS_SIZE).contains(&sets.size()))?;
    let columns = sets.witness_columns.as_ref();
    let columns = columns.map(|columns| format!(", in {}", ranges(columns, usize::MAX)));
    Some(format!(
        "{} fails on symbols {}{}.",
        floor.window.label(),
        numbers(&sets.witness).join(" "),
        columns.unwrap_or_default()
    ))
}

fn distance_in_words(bounds: &DistanceBounds) -> String {
    let lower = bounds.lower;
    match bounds.lightest.as_ref().map(Vec::len) {
        None => format!("No codeword was found, and none has a weight below {lower}."),
        Some(upper) if upper == lower => format!("The minimum distance is {lower}."),
        Some(upper) => format!("The minimum distance is at least {lower} and at most {upper}."),
    }
}
