//! The report of a run, and its main table of error rates.

use itertools::Itertools;
use serde_json::json;

use super::figure::Measure;
use super::record::{add_record, add_trace, size_fields};
use super::sections::{Histograms, add_estimates, add_histograms, decimals_of, rate_cell};
use crate::formats::run::RunFile;
use crate::jobs::run::{Baseline, RunSummary, SimulateResult, SummaryAllowance};
use crate::report::{Cell, Column, Report, ReportLine, Table, TableColumn};
use crate::simulation::{
    Channel, DecoderKind, MeasuredRates, Payload, RateMethod, Reading, Resumable, Run,
    SimulationSettings, StopRule,
};

/// The note on a summary that ran out of time.
pub const CUT_SHORT: &str = "Some ideal block codes are left out, because the time limit passed or the run was interrupted. \
    `protograph merge --partial` prints all of them from a saved run.";

const IDEAL_SER: &str = "The ideal SER is that of an MDS block code with the same rate and delay.";

/// The report of the simulation job, which the user ran with these `settings`.
pub fn simulate_report(result: &SimulateResult, settings: &SimulationSettings) -> Report {
    let histograms = match settings.needed_windows {
        Some(true) => Histograms::NeededWindows,
        _ => Histograms::Details,
    };
    report_with(
        "simulate",
        &result.file,
        result.payload.as_ref(),
        histograms,
        &result.allowance,
    )
}

/// The report of the subcommand `command` on a run, whether it is finished or not.
pub fn report(command: &'static str, file: &RunFile) -> Report {
    report_with(
        command,
        file,
        None,
        Histograms::Details,
        &SummaryAllowance::default(),
    )
}

pub fn report_with(
    command: &'static str,
    file: &RunFile,
    payload: Option<&Payload>,
    histograms: Histograms,
    allowance: &SummaryAllowance,
) -> Report {
    let (run, summary) = (&file.run, RunSummary::within(file.clone(), allowance));
    let delays = (run.plan().decoders.iter())
        .map(|&decoder| format!("{} ({})", file.delay_symbols(decoder), decoder.label()))
        .join(", ");
    let mut report = add_record(Report::new(command, results(&summary, payload)), file)
        .heading(format!(
            "rate {:.4}; delay in symbols: {delays}",
            run.shape().rate()
        ))
        .meta("finished", run.is_finished());
    report = add_histograms(report, run, histograms);
    report = add_trace(report, run);
    if let Some(payload) = payload {
        report = add_payload(report, payload);
    }
    let report = report
        .notes(notes(run))
        .notes(shows_baselines(run).then(|| ReportLine::on_column("mds_ser", IDEAL_SER)))
        .notes(summary.is_cut_short.then_some(CUT_SHORT));
    add_estimates(report, &summary)
}

/// One decoder at one erasure rate.
struct ResultRow<'a> {
    /// The index of the decoder in the plan.
    index: usize,
    decoder: DecoderKind,
    reading: &'a Reading,
    /// The rates whose intervals are reported. With no frames they are 0 to 1, and if an estimate
    /// is withheld and nothing was counted there are none.
    intervals: Option<MeasuredRates>,
    singleton_bound: f64,
    baseline: Option<Baseline>,
}

/// The rows of the main table, by decoder and then by ascending erasure rate.
fn result_rows(summary: &RunSummary) -> Vec<ResultRow<'_>> {
    let run = &summary.file.run;
    let bounds = summary
        .rows
        .iter()
        .map(|row| run.singleton_bound(row.erasure_rate))
        .collect_vec();
    let mut rows = Vec::new();
    for (index, &decoder) in run.plan().decoders.iter().enumerate() {
        for (row, &singleton_bound) in summary.rows.iter().zip(&bounds).rev() {
            rows.extend(row.readings[index].as_ref().map(|reading| ResultRow {
                index,
                decoder,
                reading,
                intervals: (reading.rates).or_else(|| {
                    reading
                        .withheld
                        .is_none()
                        .then(|| run.counted(&reading.counts))
                }),
                singleton_bound,
                baseline: row.baselines[index],
            }));
        }
    }
    rows
}

fn results(summary: &RunSummary, payload: Option<&Payload>) -> Table {
    let (file, run) = (&summary.file, &summary.file.run);
    let plan = run.plan();
    let adaptive = plan
        .decoders
        .iter()
        .any(|decoder| matches!(decoder, DecoderKind::Adaptive(_)));
    let decimals = decimals_of(summary.rows.iter().map(|row| row.erasure_rate));
    // A bound of 0 is exact on these channels. On the others it is an underflow.
    let is_exact = matches!(plan.channel, Channel::Burst | Channel::Trace { .. });
    let lower_bound = |bound: f64| match Cell::lower_bound(bound, 1) {
        tiny if bound < 1e-99 && !is_exact => tiny.shown_as("<1e-99"),
        cell => cell,
    };
    // An estimate does not use the frames that were counted at its rate, so people do not see them.
    let counted = |row: &ResultRow, count: u64| match row.reading.method() {
        RateMethod::Counted => Cell::from(count),
        RateMethod::Estimated => Cell::from(count).shown_as(""),
    };
    let end = |cell: fn(MeasuredRates) -> Cell| move |row: &ResultRow| row.intervals.map(cell);
    let burst = |row: &ResultRow| run.burst_length(row.reading.erasure_rate);
    let latency = |row: &ResultRow| run.latency(&row.reading.counts);
    let mut columns: Vec<TableColumn<ResultRow>> = vec![
        Column::new("window", "W").cell(|row: &ResultRow| row.decoder),
        Column::new("erasure_rate", "erasure rate")
            .cell(|row: &ResultRow| rate_cell(row.reading.erasure_rate, decimals)),
        Column::display("burst")
            .shown_if(plan.channel == Channel::Burst)
            .cell(burst),
        Column::new("frames", "frames")
            .optional(2)
            .cell(|row: &ResultRow| counted(row, row.reading.counts.frames)),
        Column::new("frame_errors", "errors")
            .cell(|row: &ResultRow| counted(row, row.reading.counts.frame_errors)),
        Column::new("cer", "CER").cell(|row: &ResultRow| error_rate(row.reading, Measure::Cer)),
        Column::new("cer_low", "95% from")
            .optional(1)
            .cell(end(|rates| Cell::lower_bound(rates.cer.low, 2))),
        Column::new("cer_high", "to").cell(end(|rates| Cell::upper_bound(rates.cer.high, 2))),
        Column::new("ser", "SER").cell(|row: &ResultRow| error_rate(row.reading, Measure::Ser)),
        Column::data("ser_low").cell(end(|rates| Cell::lower_bound(rates.ser.low, 2))),
        Column::data("ser_high").cell(end(|rates| Cell::upper_bound(rates.ser.high, 2))),
        Column::data("lost_symbols").cell(|row: &ResultRow| row.reading.counts.lost_symbols),
        Column::new("singleton_bound", "Singleton")
            .detail()
            .optional(3)
            .cell(|row: &ResultRow| lower_bound(row.singleton_bound)),
        Column::data("burst_length").cell(burst),
        Column::new("mean_latency", "mean latency")
            .shown_if(adaptive)
            .cell(|row| latency(row).map(|latency| Cell::percent(latency.mean, 1))),
        Column::new("worst_latency", "worst")
            .shown_if(adaptive)
            .cell(|row| latency(row).map(|latency| Cell::percent(latency.worst, 1))),
        Column::data("rate").cell(|_| Cell::fixed(run.shape().rate(), 4)),
        Column::data("delay_symbols").cell(|row: &ResultRow| file.delay_symbols(row.decoder)),
        Column::new("method", "method")
            .shown_if(plan.rare_events.is_some())
            .cell(|row: &ResultRow| row.reading.method().to_string()),
        Column::new("mds_ser", "ideal SER")
            .detail()
            .optional(4)
            .shown_if(shows_baselines(run))
            .cell(|row: &ResultRow| row.baseline.map(|ideal| lower_bound(ideal.block.ser))),
        Column::data("mds_cer").cell(|row: &ResultRow| {
            row.baseline
                .map(|ideal| Cell::scientific(ideal.block.cer, 2))
        }),
        Column::data("mds_frame_cer").cell(|row: &ResultRow| {
            row.baseline
                .map(|ideal| Cell::scientific(ideal.frame_cer, 2))
        }),
        Column::data("mds_data_symbols")
            .cell(|row: &ResultRow| row.baseline.map(|ideal| ideal.data)),
    ];
    if let Some(payload) = payload {
        let decoding = |row: &ResultRow| payload.decoding(row.reading.erasure_rate, row.index);
        let speed = |gigabits: Option<f64>| gigabits.map(|speed| Cell::fixed(speed, 2));
        columns.extend([
            Column::data("payload_frames").cell(move |row| decoding(row).frames),
            Column::data("encode_gbps")
                .cell(move |_| speed(payload.encoding().gigabits_per_second())),
            Column::new("decode_gbps", "Gbit/s")
                .cell(move |row| speed(decoding(row).gigabits_per_second())),
        ]);
    }
    columns.extend(size_fields(&file.source));
    Table::of(&result_rows(summary), columns)
}

/// Whether people see the ideal block code. Without a window, it adds nothing to the Singleton
/// bound.
fn shows_baselines(run: &Run) -> bool {
    let plan = run.plan();
    plan.channel != Channel::Burst && plan.decoders.iter().any(|decoder| decoder.is_windowed())
}

/// The CER or the SER of `reading`. People see a rate of 0 as an upper bound.
pub fn error_rate(reading: &Reading, measure: Measure) -> Option<Cell> {
    let rate = measure.of(reading.rates?);
    let cell = Cell::scientific(rate.value, 2);
    Some(match (measure, reading.method()) {
        _ if !rate.is_bound() => cell,
        // The only bound on an SER with no errors is the CER's, which is far too loose to show.
        (Measure::Ser, RateMethod::Counted) => cell.shown_as("none lost"),
        _ => cell.shown_as(format!("<{}", Cell::upper_bound(rate.high, 2).shown())),
    })
}

fn notes(run: &Run) -> Vec<String> {
    let plan = run.plan();
    let mut notes = Vec::new();
    if !run.is_finished() {
        notes.push(match run.points() {
            [] => "The run stopped while it was choosing its erasure rates.".to_owned(),
            _ if run.splitting_runs() > 0 => format!(
                "The run is not finished: these are its first {} frames and {} runs of splitting.",
                run.frames(),
                run.splitting_runs()
            ),
            _ => format!(
                "The run is not finished: these are its first {} frames.",
                run.frames()
            ),
        });
    }
    if let StopRule::Errors {
        frame_errors,
        max_frames,
        ..
    } = plan.stop
    {
        let all = || run.points().iter().flat_map(|point| &point.counts);
        if all().any(|counts| counts.frame_errors >= frame_errors) {
            notes.push(
                "The intervals are approximate where a point stopped on its count of errors."
                    .to_owned(),
            );
        }
        if plan.rare_events.is_none()
            && all().any(|counts| {
                counts.frame_errors < frame_errors && Some(counts.frames) == max_frames
            })
        {
            notes.push(
                "Some points reached --max-frames first; raise it, or set --target-cer or --rare-events, to go deeper."
                    .to_owned(),
            );
        }
    }
    notes
}

/// Adds a note and JSON on the packets that were sent and checked.
fn add_payload(report: Report, payload: &Payload) -> Report {
    let (codec, encoding) = (payload.codec(), payload.encoding());
    let (bytes, data, sent) = (codec.packet_size(), codec.data_packets(), codec.packets());
    let note = match encoding.gigabits_per_second() {
        None => "No frame was decoded this time, so no packets were sent.".to_owned(),
        Some(speed) => format!(
            "Each of {} frames carried {data} data packets of {bytes} bytes, as {sent} packets. Every delivered \
             byte was correct, and the codec lost exactly the symbols that the simulator counted as lost. \
             One thread encoded {speed:.2} Gbit/s of data. The table gives the decoding speeds.",
            encoding.frames
        ),
    };
    let figures = json!({
        "bytes": bytes,
        "data_packets": data,
        "packets": sent,
        "frames": encoding.frames,
    });
    report.meta("payload", figures).note(note)
}
