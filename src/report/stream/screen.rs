//! The tables of a stream's run in the designer, which has room for only two digits of an error rate.

use itertools::Itertools;

use super::figure::StreamQuantity;
use super::labels::{receiver_label, with_deadline};
use crate::ensemble::ErasureRate;
use crate::jobs::run::StreamSummary;
use crate::report::run::decimals_of;
use crate::report::run::screen::{blank, bound, rate, rate_above, rate_below, rounded};
use crate::report::{Cell, Column, Table};
use crate::simulation::RateMethod;
use crate::simulation::stream::{DelaySummary, StreamReading};

/// A name without the spaces that a narrow screen can do without: `ML W=5`.
pub fn shortened(label: &str) -> String {
    label.replace(" = ", "=").replace(", ", " ")
}

/// The SER or the delay of one reading.
pub fn value(reading: &StreamReading, quantity: StreamQuantity) -> Option<Cell> {
    let ser = reading.ser?;
    Some(match quantity {
        _ if reading.is_misleading() => Cell::from("stalls"),
        StreamQuantity::Delay => delay(reading.delay?),
        StreamQuantity::Ser if ser.is_bound() => Cell::missing().shown_as(bound(ser.high)),
        StreamQuantity::Ser if reading.method == RateMethod::Estimated => {
            Cell::from(ser.value).shown_as(format!("≈{}", rate(ser.value)))
        }
        StreamQuantity::Ser => Cell::from(ser.value).shown_as(rate(ser.value)),
    })
}

/// The same for the ideal block code of the longest deadline.
pub fn ideal_value(
    summary: &StreamSummary,
    at: ErasureRate,
    quantity: StreamQuantity,
) -> Option<Cell> {
    let deadline = *summary.file.run.plan().deadlines.last()?;
    let ideal = summary.ideal_at(deadline, at)?;
    Some(match quantity {
        StreamQuantity::Delay => delay(ideal.delays.summary(deadline.slots)?),
        StreamQuantity::Ser if ideal.ser < 1e-99 => Cell::from(ideal.ser).shown_as("<1e-99"),
        StreamQuantity::Ser => Cell::from(ideal.ser).shown_as(rate(ideal.ser)),
    })
}

/// The mean delay and its 99th percentile.
fn delay(delay: DelaySummary) -> Cell {
    let decimals = usize::from(delay.mean < 9.95);
    Cell::from(delay.mean).shown_as(format!("{:.decimals$}/{}", delay.mean, delay.percentile_99))
}

/// A row for each erasure rate, by descending rate. The columns are the rate, each receiver and the
/// ideal block code.
pub fn table(summary: &StreamSummary, quantity: StreamQuantity) -> Table {
    let (plan, rates) = (summary.file.run.plan(), summary.erasure_rates());
    let (receivers, decimals) = (
        plan.receivers(),
        decimals_of(rates.iter().copied()).clamp(2, 6),
    );
    let mut columns =
        vec![Column::display("ε").cell(|at: &ErasureRate| Cell::fixed(at.get(), decimals))];
    for (index, &receiver) in receivers.iter().enumerate() {
        let heading = Column::display(shortened(&receiver_label(plan, receiver)));
        columns.push(heading.optional(receivers.len() - 1 - index).cell(
            move |&at: &ErasureRate| {
                let reading = summary.readings_at(at).nth(index).flatten();
                reading
                    .and_then(|reading| value(reading, quantity))
                    .unwrap_or_else(blank)
            },
        ));
    }
    let heading = plan
        .deadlines
        .last()
        .map(|&last| with_deadline("ideal block", plan, last));
    columns.push(
        (Column::display(shortened(&heading.unwrap_or_default())).optional(1))
            .cell(|&at: &ErasureRate| ideal_value(summary, at, quantity).unwrap_or_else(blank)),
    );
    Table::of(&rates, columns)
}

/// The details of one erasure rate, with a row for each receiver.
pub fn detail_table(summary: &StreamSummary, at: ErasureRate) -> Table {
    let column = |column: Column, text: fn(&StreamReading) -> Option<String>| {
        column.cell(move |row: &Option<&StreamReading>| row.and_then(text).unwrap_or_default())
    };
    let has_outage = summary.file.run.plan().outage.is_some()
        || (summary.readings_at(at).flatten()).any(|row| row.recovers() == Some(false));
    let columns = [
        column(Column::display("failures"), |row| {
            if row.method == RateMethod::Estimated {
                return Some("estimated".to_owned());
            }
            let [failures, packets] =
                [row.counts.failures, row.counts.packets].map(|n| rounded(n as f64));
            Some(format!("{failures} in {packets}"))
        }),
        column(Column::display("SER, 95% interval").optional(2), |row| {
            let ser = row.ser?;
            Some(match row.stalled_ser.filter(|_| row.is_misleading()) {
                Some(stalled) => format!("stalls at {}", rate(stalled)),
                None if ser.is_bound() => bound(ser.high),
                None => format!("{} to {}", rate_below(ser.low), rate_above(ser.high)),
            })
        }),
        column(Column::display("delay, mean/99%").optional(3), |row| {
            Some(delay(row.delay?).shown().to_owned())
        }),
        column(
            Column::display("outages survived")
                .optional(1)
                .shown_if(has_outage),
            |row| {
                let outages = row.counts.outages;
                (outages.trials > 0).then(|| format!("{} of {}", outages.recovered, outages.trials))
            },
        ),
    ];
    Table::of(&summary.readings_at(at).collect_vec(), columns)
}
