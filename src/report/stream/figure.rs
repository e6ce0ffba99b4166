//! Plots of streams: the SER against the erasure rate, and the distribution of the delay.

use itertools::Itertools;

use super::labels::{receiver_label, with_deadline};
use super::results::record;
use crate::ensemble::ErasureRate;
use crate::jobs::run::StreamSummary;
use crate::report::plot::{Axis, Plot, Point, Scale, Series, Style, without_false_floor};
use crate::report::run::distinguish;
use crate::simulation::RateMethod;
use crate::simulation::stream::{DelayCounts, StreamReading};

/// What a figure of streams shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamQuantity {
    /// The symbol error rate.
    Ser,
    /// The fraction of the packets that wait longer than each delay.
    Delay,
}

/// The figure of `runs` for print, with a title and a description.
pub fn figure(runs: &[&StreamSummary], quantity: StreamQuantity) -> Plot {
    let aspects = |summary: &&StreamSummary| {
        let (file, plan) = (&summary.file, summary.file.run.plan());
        let deadlines = plan.deadlines.iter().map(|deadline| deadline.slots);
        let deadlines = format!("deadline {}", deadlines.format(", "));
        let channel = match summary.erasure_rates()[..] {
            [only] if quantity == StreamQuantity::Delay => format!("{}, ε = {only}", plan.channel),
            _ => plan.channel.to_string(),
        };
        vec![file.source.name(), deadlines, channel]
    };
    let (title, names) = distinguish(&runs.iter().map(aspects).collect_vec());
    let label = |run: usize, curve: String| match names[run].as_str() {
        "" => curve,
        name => format!("{name}, {curve}"),
    };
    let records = runs
        .iter()
        .map(|summary| record(&summary.file).iter().join("; "));
    let mut plot = Plot {
        title,
        description: records.format(". ").to_string(),
        ..match quantity {
            StreamQuantity::Ser => ser_plot(runs, label),
            StreamQuantity::Delay => delay_plot(runs, None, label),
        }
    };
    plot.style_by_design(&runs.iter().map(|run| run.file.source.name()).collect_vec());
    plot
}

/// The SER of each receiver of `runs`, with the ideal block codes of the first run. `label` gives
/// the name of a curve from the index of its run and the name of its receiver.
///
/// Where a decoder stalls, the plot shows the SER while it is stalled, which is that of an endless
/// stream. The error bar reaches down to what was counted.
pub fn ser_plot(runs: &[&StreamSummary], label: impl Fn(usize, String) -> String) -> Plot {
    let mut plot = Plot::new(
        "",
        Axis::new("erasure rate ε", Scale::Linear),
        Axis::new("symbol error rate", Scale::Log),
    );
    for (line, summary) in runs.iter().enumerate() {
        let plan = summary.file.run.plan();
        for (marker, (receiver, curve)) in plan
            .receivers()
            .into_iter()
            .zip(&summary.curves)
            .enumerate()
        {
            let mut name = receiver_label(plan, receiver);
            if let Some(lowest) = curve.iter().find(|row| row.is_misleading()) {
                name += &format!(" (stalls from {})", lowest.erasure_rate);
            }
            plot.series.push(Series {
                label: label(line, name),
                points: ser_points(curve),
                style: Some(Style { marker, line }),
            });
        }
    }
    let rates = plot.points().map(|point| point.x).minmax().into_option();
    plot.x.range = rates.map(|(low, high)| {
        let margin = if high > low {
            (high - low) * 0.03
        } else {
            high * 0.1
        };
        ((low - margin).max(0.0), (high + margin).min(1.0))
    });
    for summary in runs.iter().take(1) {
        for (deadline, points) in &summary.ideal_curves {
            let name = with_deadline("ideal block", summary.file.run.plan(), *deadline);
            plot.series.push(Series {
                label: label(0, name),
                points: points.iter().map(|&(x, y)| Point::exact(x, y)).collect(),
                style: None,
            });
        }
    }
    plot
}

/// The points of one curve, without those that would draw a false floor.
fn ser_points(curve: &[StreamReading]) -> Vec<Point> {
    let points = curve
        .iter()
        .filter_map(|row| ser_point(row.erasure_rate.get(), row));
    without_false_floor(points.collect())
}

/// The SER of `row` at the position `x`. Where the decoder stalls, it is the SER while stalled.
pub fn ser_point(x: f64, row: &StreamReading) -> Option<Point> {
    let ser = row.ser?;
    Some(match row.stalled_ser.filter(|_| row.is_misleading()) {
        Some(stalled) => Point::within(x, stalled, ser.low.min(stalled), ser.high),
        None if ser.is_bound() => Point::upper_bound(x, ser.high),
        None if row.method == RateMethod::Estimated => {
            Point::estimated(x, ser.value, ser.low, ser.high)
        }
        None => Point::within(x, ser.value, ser.low, ser.high),
    })
}

/// The distribution of the delay, at one erasure rate or else at all. `label` is as for
/// [`ser_plot`].
pub fn delay_plot(
    runs: &[&StreamSummary],
    at: Option<ErasureRate>,
    label: impl Fn(usize, String) -> String,
) -> Plot {
    /// The lowest fraction of the packets that is drawn.
    const MIN_FRACTION: f64 = 1e-4;
    let mut plot = Plot::new(
        "",
        Axis::new("delay in slots", Scale::Whole),
        Axis::new("fraction delayed longer", Scale::Log),
    );
    let tail = |delays: &DelayCounts, deadline| {
        let shown = delays
            .tail(deadline)
            .take_while(|&(_, longer)| longer >= MIN_FRACTION);
        shown
            .map(|(delay, longer)| Point::exact(delay as f64, longer))
            .collect()
    };
    let is_shown = |rate| at.is_none_or(|chosen| chosen == rate);
    for (line, summary) in runs.iter().enumerate() {
        let (plan, rates) = (summary.file.run.plan(), summary.erasure_rates());
        let is_one_rate = at.is_some() || rates.len() == 1;
        let named = |name: String, rate: ErasureRate| match is_one_rate {
            true => label(line, name),
            false => label(line, format!("{name}, ε = {rate}")),
        };
        let curves = summary.curves.iter().enumerate();
        let rows = curves.flat_map(|(index, curve)| curve.iter().map(move |row| (index, row)));
        for (count, (index, row)) in rows
            .filter(|(_, row)| is_shown(row.erasure_rate))
            .enumerate()
        {
            let marker = if is_one_rate { index } else { count };
            plot.series.push(Series {
                label: named(receiver_label(plan, row.receiver), row.erasure_rate),
                points: tail(&row.counts.delays, row.receiver.deadline.slots),
                style: Some(Style { marker, line }),
            });
        }
        // At several erasure rates, there would be too many ideal block codes to tell apart.
        let ideal = summary.ideal.iter().filter(|_| line == 0 && is_one_rate);
        for point in ideal.filter(|point| is_shown(point.erasure_rate)) {
            plot.series.push(Series {
                label: label(0, with_deadline("ideal block", plan, point.deadline)),
                points: tail(&point.block.delays, point.deadline.slots),
                style: None,
            });
        }
    }
    let deadlines = runs
        .iter()
        .flat_map(|summary| &summary.file.run.plan().deadlines);
    let longest = deadlines.map(|deadline| deadline.slots).max().unwrap_or(1);
    (plot.x.range, plot.y.range) = (Some((0.0, longest as f64)), Some((MIN_FRACTION, 1.0)));
    plot
}
