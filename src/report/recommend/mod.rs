//! The designs that meet a link budget, or the reason why none does.

mod notes;

use itertools::Itertools;
use serde_json::json;

use super::ensemble::polynomials;
use super::{Cell, Column, Report, Table};
use crate::code::StreamDecoding;
use crate::ensemble::{Polynomial, Window};
use crate::formats::design::Design;
use crate::jobs::recommend::{CodeKind, LinkBudget, Measured, Recommendations};
use crate::simulation::{MeasuredRate, RateMethod};

pub use notes::{caveats, verdict};

/// A design with its number in the list, from 1.
type NumberedDesign<'a> = (usize, &'a Measured);

/// The report of `recommend`.
pub fn report(budget: &LinkBudget, found: &Recommendations) -> Report {
    let asked = json!({
        "channel": budget.model.to_string(),
        "loss": budget.erasure_rate,
        "burst_length": budget.burst_length(),
        "delay": budget.delay,
        "target_ser": budget.target_ser,
        "seed": budget.seed,
        "seed_text": budget.seed.to_string(),
    });
    let ideal_delay = found.ideal.delay;
    let mut report = Report::new("recommend", fields(found))
        .heading(describe(budget))
        .meta("budget", asked)
        .meta("mds_rate", found.ideal.rate)
        .meta("mds_mean_delay", ideal_delay.map(|delay| delay.mean))
        .meta("mds_delay_99", ideal_delay.map(|delay| delay.percentile_99))
        .meta("complete", found.is_complete())
        .meta("simulated", found.simulated);
    if !found.designs.is_empty() {
        report = (report.section("", table(budget, found))).section(
            "The designs, with the upper end of the SER's 95% interval",
            details(budget, found).detail(),
        );
    }
    report
        .notes(verdict(budget, found))
        .notes(caveats(budget, found))
        .notes(notes::other_kinds(budget))
}

/// The results for programs.
fn fields(found: &Recommendations) -> Table {
    let data = |field, cell: fn(&Measured) -> Cell| Column::data(field).cell(cell);
    let columns = [
        data("rate", |row| row.rate().into()),
        data("polynomials", |row| polynomials(&row.design.ensemble)),
        data("checks_per_step", |row| {
            row.design.ensemble.checks_per_step().into()
        }),
        data("memory", |row| row.design.ensemble.memory().into()),
        data("lift_size", |row| row.design.settings.lift.size.into()),
        data("length", |row| row.design.ensemble.length().into()),
        data("window", |row| {
            (!row.kind.is_stream()).then_some(row.window).into()
        }),
        data("delay_symbols", |row| row.delay_symbols.into()),
        data("threshold", |row| row.threshold.into()),
        data("ser", |row| row.rates().ser.value.into()),
        data("ser_low", |row| row.rates().ser.low.into()),
        data("ser_high", |row| row.rates().ser.high.into()),
        data("cer", |row| row.rates().cer.into()),
        data("method", |row| row.rates().method.to_string().into()),
        data("confirmed_on", |row| {
            if row.trace_suffices { "trace" } else { "model" }.into()
        }),
        Column::data("mds_rate").cell(|_| found.ideal.rate),
        data("lift_seed", |row| row.design.settings.lift.seed.into()),
        data("seed", |row| row.design.settings.simulation.seed.into()),
        data("lift_seed_text", |row| {
            row.design.settings.lift.seed.to_string().into()
        }),
        data("seed_text", |row| {
            row.design.settings.simulation.seed.to_string().into()
        }),
        data("stream", |row| row.kind.is_stream().into()),
        data("decoder", |row| row.kind.decoding().to_string().into()),
        data("overhead", |row| overhead(row).into()),
        data("mean_delay", |row| row.delay.map(|delay| delay.mean).into()),
        data("delay_99", |row| {
            row.delay.map(|delay| delay.percentile_99).into()
        }),
        data("encoder_wait", |row| row.encoder_wait.into()),
        data("max_loss", |row| row.max_loss.into()),
        data("model_ser", |row| row.on_model.ser.value.into()),
        data("trace_ser", |row| {
            row.on_trace.map(|rates| rates.ser.value).into()
        }),
    ];
    Table::of(&found.designs, columns)
}

/// The parity packets that are sent for each data packet.
fn overhead(measured: &Measured) -> f64 {
    1.0 / measured.rate() - 1.0
}

fn numbered(found: &Recommendations) -> Vec<NumberedDesign<'_>> {
    (1..).zip(&found.designs).collect()
}

/// The figures by which to choose among the designs, for the report and the designer.
pub fn table(budget: &LinkBudget, found: &Recommendations) -> Table {
    let shown = |column: Column, cell: fn(&Measured) -> Cell| {
        column.cell(move |row: &NumberedDesign| cell(row.1))
    };
    let has_trace = budget.trace.is_some();
    let columns = [
        Column::display("#")
            .off_screen()
            .cell(|row: &NumberedDesign| row.0),
        shown(Column::display("rate"), |row| Cell::fixed(row.rate(), 4)),
        shown(Column::display("overhead").optional(2), |row| {
            Cell::percent(overhead(row), 1)
        }),
        shown(Column::display("code"), |row| code_name(row).into()),
        shown(
            Column::display(if has_trace { "model" } else { "SER" }),
            |row| ser(row.on_model.ser, row.on_model.method),
        ),
        shown(Column::display("trace").shown_if(has_trace), |row| {
            row.on_trace
                .map(|rates| {
                    if rates.ser.is_bound() {
                        0.into()
                    } else {
                        Cell::scientific(rates.ser.value, 1)
                    }
                })
                .into()
        }),
        shown(Column::display("max loss"), |row| {
            row.max_loss.map(percent_below).into()
        }),
        shown(Column::display("delay"), |row| {
            row.delay
                .map(|delay| Cell::fixed(delay.mean, usize::from(delay.mean < 10.0)))
                .into()
        }),
        shown(Column::display("99%"), |row| {
            row.delay.map(|delay| delay.percentile_99).into()
        }),
        shown(Column::display("wait").optional(1), |row| {
            row.encoder_wait
                .map(|wait| Cell::fixed((wait - 1e-6).ceil().max(0.0), 0))
                .into()
        }),
    ];
    Table::of(&numbered(found), columns)
}

/// The protograph and the lift of each design.
fn details(budget: &LinkBudget, found: &Recommendations) -> Table {
    let shown = |column: Column, cell: fn(&Measured) -> Cell| {
        column.cell(move |row: &NumberedDesign| cell(row.1))
    };
    let columns = [
        Column::display("#").cell(|row: &NumberedDesign| row.0),
        shown(Column::display("J' x K'"), |row| {
            let ensemble = &row.design.ensemble;
            format!(
                "{} x {}",
                ensemble.checks_per_step(),
                ensemble.columns_per_step()
            )
            .into()
        }),
        shown(Column::display("degrees"), |row| degrees(row).into()),
        shown(Column::display("memory"), |row| {
            row.design.ensemble.memory().into()
        }),
        shown(Column::display("M"), |row| {
            row.design.settings.lift.size.into()
        }),
        shown(Column::display("L"), |row| {
            row.design.ensemble.length().into()
        }),
        shown(Column::display("max delay"), |row| row.delay_symbols.into()),
        shown(Column::display("SER at most"), |row| {
            Cell::upper_bound(row.rates().ser.high, 1)
        }),
        shown(
            Column::display("on").shown_if(budget.trace.is_some()),
            |row| if row.trace_suffices { "trace" } else { "model" }.into(),
        ),
    ];
    Table::of(&numbered(found), columns)
}

/// A loss rate as a percentage, rounded down to three digits.
fn percent_below(loss: f64) -> Cell {
    let decimals = (-libm::log10(loss)).ceil().max(1.0) as usize;
    let scale = 10f64.powi(decimals as i32 + 2);
    Cell::percent((loss * scale + 1e-6).floor() / scale, decimals)
}

/// The budget in one line.
pub fn describe(budget: &LinkBudget) -> String {
    let rounded = |value: f64| (value * 1e3).round() / 1e3;
    let bursts = match budget.burst_length() {
        Some(length) => format!("in bursts of {}", rounded(length)),
        None => "with no bursts".to_owned(),
    };
    let source = if budget.trace.is_some() {
        " (from a trace)"
    } else {
        ""
    };
    format!(
        "loss {}% {bursts}{source}, delay {} packets, target SER {:e}",
        (1e8 * budget.erasure_rate.get()).round() / 1e6,
        budget.delay,
        budget.target_ser
    )
}

/// The design of a result, with a name and with notes that say what it was found for.
pub fn titled(budget: &LinkBudget, measured: &Measured) -> Design {
    let mut design = measured.design.clone();
    design.name = format!(
        "{}rate {:.3}, delay {}",
        if measured.kind.is_stream() {
            "stream, "
        } else {
            ""
        },
        measured.rate(),
        measured.delay_symbols
    );
    design.notes = format!("Recommended for {}.", describe(budget));
    if measured.kind == CodeKind::MlBlock && design.settings.simulation.delay.is_some() {
        design.notes += " To repeat its SER, simulate it with --stream --rare-events.";
    }
    design
}

/// The kind of a design, with its decoder.
fn code_name(measured: &Measured) -> String {
    match (measured.kind, measured.window) {
        (CodeKind::Stream(decoding), _) => format!("stream, {}", decoding.label()),
        (CodeKind::MlBlock, _) => format!("block, {}", StreamDecoding::Ml.label()),
        (_, Window::Steps(size)) => format!("coupled, W = {size}"),
        (_, Window::Bp) => "block, BP".to_owned(),
    }
}

/// The lowest and the highest degree of the columns of a design.
fn degrees(measured: &Measured) -> String {
    let degrees = measured
        .design
        .ensemble
        .polynomials()
        .iter()
        .map(Polynomial::edges);
    let ends = degrees
        .minmax()
        .into_option()
        .into_iter()
        .flat_map(|(min, max)| [min, max]);
    ends.dedup().join(" to ")
}

/// An SER. An estimate is marked, and if no error was seen, the upper bound is shown.
fn ser(ser: MeasuredRate, method: RateMethod) -> Cell {
    let mark = if method == RateMethod::Estimated {
        "~"
    } else {
        ""
    };
    let cell = Cell::scientific(ser.value, 1);
    let text = match ser.is_bound() {
        true => format!("{mark}<{}", Cell::upper_bound(ser.high, 1).shown()),
        false => format!("{mark}{}", cell.shown()),
    };
    cell.shown_as(text)
}
