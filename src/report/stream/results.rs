//! The report of a stream's run.
//!
//! Programs get one table with a row for each receiver and erasure rate. People get the error rates
//! and delays with the ideal block code among them, and separate tables of failures and outages.

use itertools::Itertools;
use serde_json::json;

use super::labels::receiver_label;
use super::notes::{DEFINITIONS, notes};
use crate::formats::run::RunFile;
use crate::jobs::run::{StreamSummary, SummaryAllowance};
use crate::report::run::{
    CUT_SHORT, add_source, decimals_of, describe_source, describe_trace, rate_cell, size_fields,
};
use crate::report::{Cell, Column, Report, ReportLine, Table, TableColumn};
use crate::simulation::Resumable;
use crate::simulation::stream::{
    DelaySummary, IdealBlock, OutageCounts, StreamDeadline, StreamReading, StreamRun, StreamStop,
};

/// The report of the subcommand `command` on a stream's run, whether it is finished or not.
pub fn report(
    command: &'static str,
    file: &RunFile<StreamRun>,
    allowance: &SummaryAllowance,
) -> Report {
    let (run, summary) = (&file.run, StreamSummary::within(file.clone(), allowance));
    let (plan, shape) = (run.plan(), run.shape());
    let mut settings = file.settings().json("simulation");
    settings["shard"] = plan.shard.map(|shard| shard.to_string()).into();
    let code = json!({
        "period": shape.slots,
        "data_packets": shape.data,
        "span": shape.span,
    });
    let report = Report::new(command, fields(&summary));
    let mut report = add_source(
        record(file).into_iter().fold(report, Report::heading),
        file,
        code,
    );
    if let Some(trace) = plan.channel.trace() {
        let (heading, figures) = describe_trace(trace);
        settings["channel"] = "trace".into();
        report = report.heading(heading).meta("trace", figures);
    }
    let deadlines = plan.deadlines.iter().map(|deadline| match deadline.window {
        Some(size) => format!("{} (W = {size})", deadline.slots),
        None => deadline.slots.to_string(),
    });
    report = report
        .heading(format!(
            "rate {:.4}; times in slots: deadline {}, encoder wait at most {:.1}",
            shape.rate(),
            deadlines.format(", "),
            (shape.encoder_wait * 10.0 - 1e-6).ceil().max(0.0) / 10.0,
        ))
        .meta("settings", settings)
        .meta("finished", run.is_finished())
        .section("", comparison(&summary));
    if readings(&summary).any(|reading| reading.counts.failures > 0) {
        let title = "Failures, each a group of losses less than a deadline apart";
        report = report.section(title, failures(&summary).detail());
    }
    if let Some(slots) = plan.outage {
        let title = format!("Recovery from an outage of {slots} slots, in separate trials");
        report = report.section(title, outages(&summary));
    }
    report
        .notes(notes(&summary))
        .note(ReportLine::detail(DEFINITIONS))
        .notes(summary.is_cut_short.then_some(CUT_SHORT))
}

/// The design, lift, settings, seed and version, in a few lines.
pub fn record(file: &RunFile<StreamRun>) -> Vec<ReportLine> {
    let (plan, shape) = (file.run.plan(), file.run.shape());
    let size = format!(
        "a period of {} packets, {} with data",
        shape.slots, shape.data
    );
    let mut run = vec![plan.channel.to_string(), format!("seed {}", plan.seed)];
    match plan.stop {
        StreamStop::Packets { packets } => run.push(format!("{packets} packets a point")),
        StreamStop::Failures {
            failures,
            max_packets,
            target_ser,
        } => {
            run.push(format!("until {failures} failures"));
            run.extend(max_packets.map(|max| format!("or about {max} packets")));
            run.extend(target_ser.map(|target| format!("down to SER {target:e}")));
        }
    }
    run.extend(
        plan.rare_events
            .then(|| "then importance sampling".to_owned()),
    );
    run.extend(plan.shard.map(|shard| format!("shard {shard}")));
    run.push(format!("protograph {}", env!("CARGO_PKG_VERSION")));
    let mut lines = describe_source(&file.source, size, 1);
    lines.push(run.join(", ").into());
    lines
}

fn readings(summary: &StreamSummary) -> impl Iterator<Item = &StreamReading> {
    summary.curves.iter().flatten()
}

/// The mean of `count` values that add up to `sum`.
fn mean(sum: u64, count: u64) -> Cell {
    Cell::fixed(sum as f64 / count as f64, 1)
}

fn data<'a, C: Into<Cell>>(
    field: &str,
    cell: impl Fn(&StreamReading) -> C + 'a,
) -> TableColumn<'a, StreamReading> {
    Column::data(field).cell(cell)
}

/// The results for programs.
fn fields(summary: &StreamSummary) -> Table {
    let (plan, shape) = (summary.file.run.plan(), summary.file.run.shape());
    let ideal = |row: &StreamReading| summary.ideal_at(row.receiver.deadline, row.erasure_rate);
    let ideal_delay = |row: &StreamReading| ideal(row)?.delays.summary(row.receiver.deadline.slots);
    let mut columns = vec![
        data("decoder", |row| row.receiver.decoding.to_string()),
        data("window", |row| row.receiver.deadline.window),
        data("delay_symbols", |row| row.receiver.deadline.slots),
        data("erasure_rate", |row| row.erasure_rate.get()),
        data("burst_length", |_| plan.channel.mean_burst()),
        data("rate", |_| shape.rate()),
        data("packets", |row| row.counts.packets),
        data("data_packets", |row| row.counts.data),
        data("lost_symbols", |row| row.counts.lost),
        data("failures", |row| row.counts.failures),
        data("ser", |row| row.ser.map(|ser| ser.value)),
        data("ser_low", |row| row.ser.map_or(0.0, |ser| ser.low)),
        data("ser_high", |row| row.ser.map_or(1.0, |ser| ser.high)),
        data("mean_delay", |row| row.delay.map(|delay| delay.mean)),
        data("delay_99", |row| row.delay.map(|delay| delay.percentile_99)),
        data("encoder_wait", |_| shape.encoder_wait),
        data("mean_failure_losses", |row| {
            mean(row.counts.lost, row.counts.failures)
        }),
        data("max_failure_losses", |row| row.counts.largest_failure),
        data("mean_failure_slots", |row| {
            mean(row.counts.failure_slots, row.counts.failures)
        }),
        data("max_failure_slots", |row| row.counts.longest_failure),
        data("stalls", |row| row.counts.stalls.count),
        data("packets_to_stall", StreamReading::packets_to_stall),
        data("stalled_ser", |row| row.stalled_ser),
        data("recovers_from_outage", StreamReading::recovers),
        data("mds_ser", |row| ideal(row).map(|block| block.ser)),
        data("mds_mean_delay", |row| {
            ideal_delay(row).map(|delay| delay.mean)
        }),
        data("mds_delay_99", |row| {
            ideal_delay(row).map(|delay| delay.percentile_99)
        }),
        data("mds_symbols", |row| ideal(row).map(|block| block.length)),
        data("mds_data_symbols", |row| ideal(row).map(|block| block.data)),
    ];
    if plan.outage.is_some() {
        columns.extend(outage_columns(|field, _| Column::data(field)));
    }
    columns.extend(size_fields(&summary.file.source));
    columns.push(data("method", |row| row.method.to_string()));
    Table::of(readings(summary), columns)
}

/// A row of the table for people: a receiver, or the ideal block code.
struct ComparedCode<'a> {
    deadline: StreamDeadline,
    erasure_rate: Cell,
    measured: Result<&'a StreamReading, &'a IdealBlock>,
}

impl ComparedCode<'_> {
    fn delay(&self) -> Option<DelaySummary> {
        (self.measured).map_or_else(
            |ideal| ideal.delays.summary(self.deadline.slots),
            |row| row.delay,
        )
    }

    /// `is_exact` says whether an ideal SER of 0 is exact, and not an underflow.
    fn ser(&self, is_exact: bool) -> Cell {
        let Ok(reading) = self.measured else {
            let ser = self.measured.map_or_else(|ideal| ideal.ser, |_| 0.0);
            return match Cell::scientific(ser, 2) {
                tiny if ser < 1e-99 && !is_exact => tiny.shown_as("<1e-99"),
                cell => cell,
            };
        };
        let cell = Cell::from(reading.ser.map(|ser| Cell::scientific(ser.value, 2)));
        match reading.ser {
            _ if reading.is_misleading() => cell.shown_as("stalls"),
            Some(ser) if ser.is_bound() => cell.shown_as("none lost"),
            _ => cell,
        }
    }
}

/// The error rates and delays, grouped by deadline and erasure rate.
fn comparison(summary: &StreamSummary) -> Table {
    let (plan, rates) = (summary.file.run.plan(), summary.erasure_rates());
    let decimals = decimals_of(rates.iter().copied());
    let mut rows = Vec::new();
    for (&deadline, &rate) in plan.deadlines.iter().cartesian_product(rates.iter().rev()) {
        let own =
            (summary.readings_at(rate).flatten()).filter(|row| row.receiver.deadline == deadline);
        let codes = own.map(Ok).chain(summary.ideal_at(deadline, rate).map(Err));
        rows.extend(codes.map(|measured| ComparedCode {
            deadline,
            erasure_rate: rate_cell(rate, decimals),
            measured,
        }));
    }
    let counted = |heading: &str, cell: fn(&StreamReading) -> Option<Cell>| {
        Column::display(heading).cell(move |row: &ComparedCode| match row.measured {
            Ok(reading) => Cell::from(cell(reading)),
            Err(_) => Cell::missing().shown_as(""),
        })
    };
    let name = |row: &ComparedCode| {
        (row.measured).map_or("ideal block", |row| row.receiver.decoding.label())
    };
    let columns = [
        (Column::display("W").shown_if(plan.deadlines.len() > 1))
            .cell(|row: &ComparedCode| row.deadline.window),
        Column::display("erasure rate").cell(|row: &ComparedCode| row.erasure_rate.clone()),
        Column::display("decoder").cell(name),
        counted("packets", |row| Some(row.counts.packets.into())),
        Column::display("SER").cell(|row: &ComparedCode| row.ser(plan.channel.trace().is_some())),
        counted("95% from", |row| Some(Cell::lower_bound(row.ser?.low, 1))),
        counted("to", |row| Some(Cell::upper_bound(row.ser?.high, 1))),
        (Column::display("method").shown_if(plan.rare_events)).cell(|row: &ComparedCode| {
            (row.measured).map_or("exact".to_owned(), |row| row.method.to_string())
        }),
        Column::display("delay")
            .cell(|row: &ComparedCode| row.delay().map(|delay| Cell::fixed(delay.mean, 1))),
        Column::display("99%")
            .cell(|row: &ComparedCode| row.delay().map(|delay| delay.percentile_99)),
    ];
    Table::of(&rows, columns)
}

/// The columns that say which receiver and erasure rate a row is for.
fn row_names(summary: &StreamSummary) -> Vec<TableColumn<'_, StreamReading>> {
    let decimals = decimals_of(summary.erasure_rates().into_iter());
    vec![
        Column::display("decoder")
            .cell(|row: &StreamReading| receiver_label(summary.file.run.plan(), row.receiver)),
        Column::display("erasure rate")
            .cell(move |row: &StreamReading| rate_cell(row.erasure_rate, decimals)),
    ]
}

fn failures(summary: &StreamSummary) -> Table {
    let column =
        |heading: &str, cell: fn(&StreamReading) -> Cell| Column::display(heading).cell(cell);
    let has_stalls = readings(summary).any(|row| row.counts.stalls.count > 0);
    // The size of a failure that never ends would only show the length of a segment.
    let size = |heading: &str, cell: fn(&StreamReading) -> Cell| {
        Column::display(heading)
            .cell(move |row: &StreamReading| (row.counts.stalls.count == 0).then(|| cell(row)))
    };
    let mut columns = row_names(summary);
    columns.extend([
        column("failures", |row| row.counts.failures.into()),
        (Column::display("stalls").shown_if(has_stalls))
            .cell(|row: &StreamReading| row.counts.stalls.count),
        size("mean lost", |row| {
            mean(row.counts.lost, row.counts.failures)
        }),
        size("most", |row| row.counts.largest_failure.into()),
        size("mean slots", |row| {
            mean(row.counts.failure_slots, row.counts.failures)
        }),
        size("most", |row| row.counts.longest_failure.into()),
    ]);
    Table::of(
        readings(summary).filter(|row| row.counts.failures > 0),
        columns,
    )
}

fn outages(summary: &StreamSummary) -> Table {
    let mut columns = row_names(summary);
    columns.extend(outage_columns(|_, heading| Column::display(heading)));
    Table::of(readings(summary), columns)
}

/// The columns on outages. `column` makes each from its field and its heading.
fn outage_columns<'a>(column: fn(&str, &str) -> Column) -> [TableColumn<'a, StreamReading>; 6] {
    let of = |field, heading, cell: fn(OutageCounts) -> Cell| {
        column(field, heading).cell(move |row: &StreamReading| cell(row.counts.outages))
    };
    [
        of("outage_trials", "trials", |all| all.trials.into()),
        of("outage_recoveries", "recovered", |all| all.recovered.into()),
        of("outage_lost_during", "lost in it", |all| {
            mean(all.lost_during, all.trials)
        }),
        of("outage_lost_after", "after it", |all| {
            mean(all.lost_after, all.recovered)
        }),
        of("mean_recovery_slots", "mean slots", |all| {
            mean(all.recovery_slots, all.recovered)
        }),
        of("max_recovery_slots", "most", |all| {
            (all.recovered > 0).then_some(all.longest_recovery).into()
        }),
    ]
}
