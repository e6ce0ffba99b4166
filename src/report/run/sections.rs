//! The sections and notes that follow a run's main table: histograms, estimates and lifts.

use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};
use serde_json::{Value, json};

use crate::ensemble::{ErasureRate, Window};
use crate::jobs::run::RunSummary;
use crate::report::{Cell, Column, Report, Table};
use crate::simulation::rare::{MAX_INTERVAL_FACTOR, MIN_RUNS, WithheldReason};
use crate::simulation::{
    Counts, DecoderKind, Histogram, NeededWindows, RateMethod, Reading, Resumable, Run, RunPoint,
};

/// The number of window sizes that get a column each. All larger sizes share one column.
const SIZE_COLUMNS: usize = 9;
/// The maximum width of the picture of the chain, in characters.
const PICTURE_WIDTH: usize = 40;

/// A decoder is a number, `"adaptive"`, `"bp"` or `"ml"` for programs.
impl From<DecoderKind> for Cell {
    fn from(decoder: DecoderKind) -> Self {
        match decoder {
            DecoderKind::Adaptive(_) => Self::from("adaptive").shown_as(decoder.label()),
            DecoderKind::Ml => Self::from("ml").shown_as(decoder.label()),
            DecoderKind::Window(_) | DecoderKind::Bp => decoder.window().into(),
        }
    }
}

/// The number of decimals that shows each of `rates` exactly.
pub fn decimals_of(rates: impl Iterator<Item = ErasureRate>) -> usize {
    rates
        .map(|rate| rate.to_string().len().saturating_sub(2))
        .max()
        .unwrap_or(0)
}

/// An erasure rate, in a column whose rates need `decimals` decimals.
pub fn rate_cell(rate: ErasureRate, decimals: usize) -> Cell {
    match decimals {
        ..=10 => Cell::fixed(rate.get(), decimals),
        _ if rate.get() >= 0.01 => Cell::fixed(rate.get(), 7),
        _ => Cell::scientific(rate.get(), 5),
    }
}

/// The smallest window that decodes this `fraction` of the frames, if any does. A window that is as
/// long as the chain is BP.
pub(super) fn window_for(needed: &NeededWindows, fraction: f64, run: &Run) -> Option<Window> {
    Some(match needed.window_for(fraction)? {
        size if size >= run.shape().steps => Window::Bp,
        size => Window::Steps(size),
    })
}

/// Which of a run's histograms its report has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Histograms {
    None,
    /// Both, as details.
    Details,
    /// Both. The user asked for the needed windows, so they are no detail.
    NeededWindows,
}

/// Adds the windows that the frames needed and the steps at which failures start. People get a table
/// of each, and JSON gets the whole histograms.
pub(super) fn add_histograms(mut report: Report, run: &Run, wanted: Histograms) -> Report {
    if wanted == Histograms::None {
        return report;
    }
    let points = run.pooled_points();
    let decimals = decimals_of(points.iter().map(|point| point.erasure_rate));
    let examined = points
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
        let title = "Frames by the smallest window that decodes them";
        report = report.section(
            title,
            needed_table(run, &examined, decimals).detail_if(wanted == Histograms::Details),
        );
    }

    let failing = iproduct!(run.plan().decoders.iter().enumerate(), &points)
        .map(|((index, &decoder), point)| (decoder, point.erasure_rate, &point.counts[index]))
        .filter(|(.., counts)| counts.frame_errors > 0)
        .collect_vec();
    let starts = failing.iter().map(|&(decoder, erasure_rate, counts)| {
        json!({
            "window": Cell::from(decoder).value(),
            "erasure_rate": erasure_rate,
            "steps": listed(&counts.failure_starts, "step", 1),
        })
    });
    report = report.meta("failure_starts", starts.collect_vec());
    if !failing.is_empty() && run.shape().steps > 1 {
        let each = match run.shape().steps.div_ceil(PICTURE_WIDTH) {
            1 => "one step".to_owned(),
            steps => format!("{steps} steps"),
        };
        let title = [
            "Where failures start".to_owned(),
            format!(
                "Each digit is {each} of the chain: 9 has the most failures, and a dot has none."
            ),
        ];
        report = report.section_under(title, starts_table(run, &failing, decimals).detail());
    }
    report
}

fn listed(histogram: &Histogram, key: &str, offset: usize) -> Vec<Value> {
    let entry = |(value, frames)| json!({ key: value + offset, "frames": frames });
    histogram.iter().map(entry).collect()
}

fn needed_table(run: &Run, points: &[&RunPoint], decimals: usize) -> Table {
    let all_sizes = points
        .iter()
        .flat_map(|point| point.needed.sizes.iter())
        .map(|(size, _)| size);
    let (min, max) = all_sizes.minmax().into_option().unwrap_or((1, 0));
    let last = max.min(min + SIZE_COLUMNS - 1);
    let frames_needing = |sizes: RangeInclusive<usize>| {
        move |point: &RunPoint| {
            let within = point
                .needed
                .sizes
                .iter()
                .filter(|(size, _)| sizes.contains(size));
            within.map(|(_, frames)| frames).sum::<u64>()
        }
    };
    let mut columns = vec![
        Column::display("erasure rate")
            .cell(|point: &RunPoint| rate_cell(point.erasure_rate, decimals)),
    ];
    columns.extend(
        (min..=last)
            .map(|size| Column::display(format!("W={size}")).cell(frames_needing(size..=size))),
    );
    columns.extend([
        Column::display("larger")
            .shown_if(max > last)
            .cell(frames_needing(last + 1..=max)),
        Column::display("none").cell(|point: &RunPoint| point.needed.undecodable()),
        Column::display("W for 99%").cell(|point: &RunPoint| {
            window_for(&point.needed, 0.99, run)
                .map_or(Cell::missing().shown_as("none"), Cell::from)
        }),
    ]);
    Table::of(points.iter().copied(), columns)
}

fn starts_table(
    run: &Run,
    failing: &[(DecoderKind, ErasureRate, &Counts)],
    decimals: usize,
) -> Table {
    let headings = [
        "W",
        "erasure rate",
        "errors",
        "most frequent step",
        "along the chain",
    ];
    let mut table = Table::new(headings.map(Column::display));
    // Past the first point at which every frame fails, there is nothing more to learn.
    for curve in failing.chunk_by(|left, right| left.0 == right.0) {
        let informative = curve
            .iter()
            .take_while_inclusive(|(.., counts)| counts.frame_errors < counts.frames);
        for &(decoder, rate, counts) in informative {
            let most_frequent = counts
                .failure_starts
                .iter()
                .rev()
                .max_by_key(|&(_, frames)| frames);
            table.push([
                decoder.into(),
                rate_cell(rate, decimals),
                counts.frame_errors.into(),
                most_frequent.map(|(step, _)| step + 1).into(),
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
    let max = totals.iter().copied().max().unwrap_or(0).max(1);
    let digit = |total: u64| char::from(b".123456789"[(9 * total).div_ceil(max) as usize]);
    totals.into_iter().map(digit).collect()
}

/// Adds the stopping sets behind the estimates, the lifts behind an average, and the notes on both.
pub(super) fn add_estimates(report: Report, summary: &RunSummary) -> Report {
    let (file, run) = (&summary.file, &summary.file.run);
    let report = match run.plan().rare_events {
        Some(_) => add_stopping_sets(report, run).notes(caveats(run, &summary.curves)),
        None => report,
    };
    match file
        .source
        .lifted_design()
        .map(|design| &design.settings.lift)
    {
        Some(lift) if run.plan().lifts > 1 => add_lifts(report, run, lift.seed),
        Some(_) if file.source.is_random_lift() => report.notes([ONE_DRAW.to_owned()]),
        _ => report,
    }
}

const ONE_DRAW: &str = "This random lift is one draw. Another --lift-seed can give error rates far outside these intervals; --lifts N averages over N of them.";

fn add_stopping_sets(report: Report, run: &Run) -> Report {
    let headings = [
        "W",
        "runs",
        "stopping sets found",
        "smallest",
        "complete to size",
    ];
    let (mut table, mut listed) = (Table::new(headings.map(Column::display)), Vec::new());
    for (index, &decoder) in run.plan().decoders.iter().enumerate() {
        let curves = run
            .lifts()
            .iter()
            .filter_map(|lift| lift.curves.get(&index));
        let curves = curves.filter(|curve| !curve.runs.is_empty()).collect_vec();
        let searches = || curves.iter().map(|curve| curve.stopping_sets);
        let Some(exhaustive) = searches().map(|search| search.exhaustive_size).min() else {
            continue;
        };
        let runs: usize = curves.iter().map(|curve| curve.runs.len()).sum();
        let count = (searches().map(|search| search.count)).fold(0, usize::saturating_add);
        let smallest = searches().filter_map(|search| search.smallest).min();
        table.push([
            decoder.into(),
            runs.into(),
            count.into(),
            smallest.into(),
            exhaustive.into(),
        ]);
        listed.push(json!({
            "window": Cell::from(decoder).value(),
            "runs": runs,
            "stopping_sets": count,
            "smallest_size": smallest,
            "exhaustive_size": exhaustive,
        }));
    }
    match listed.is_empty() {
        true => report,
        false => report.section(
            "The runs and stopping sets behind the estimates",
            table.detail(),
        ),
    }
    .meta("splitting", listed)
}

/// What the estimates of `run` may miss, and why any are withheld.
fn caveats(run: &Run, curves: &[Vec<Reading>]) -> Vec<String> {
    let mut notes = Vec::new();
    let mut all = curves.iter().flatten();
    if all.any(|reading| {
        reading
            .rates
            .is_some_and(|rates| rates.method == RateMethod::Estimated)
    }) {
        notes.push(
            "Estimated rates come from splitting and the stopping sets found, and their intervals from independent runs. An undiscovered stopping set could raise the floor.".to_owned(),
        );
    }
    for (index, (&decoder, readings)) in run.plan().decoders.iter().zip(curves).enumerate() {
        let reasons = readings
            .iter()
            .filter_map(|reading| Some((reading.withheld?, reading.erasure_rate)));
        for (withheld, rates) in reasons
            .into_group_map()
            .into_iter()
            .sorted_by_key(|&(withheld, _)| withheld)
        {
            let rates = rates.iter().join(", ");
            notes.push(format!(
                "{}: no estimate at {rates}. {}",
                decoder.label(),
                reason(withheld)
            ));
        }
        if run.is_finished() {
            notes.extend(shortfall(run, index, decoder, readings));
        }
    }
    notes
}

fn reason(withheld: WithheldReason) -> String {
    match withheld {
        WithheldReason::TooFewRuns => format!("It takes at least {MIN_RUNS} runs of splitting."),
        WithheldReason::HighVariance => format!(
            "The runs disagree too much to fix the rate within a factor of {MAX_INTERVAL_FACTOR}; more --splitting-runs may help."
        ),
        WithheldReason::Contradicted => {
            "The counted frames contradict splitting, so it cannot be trusted on this code."
                .to_owned()
        }
    }
}

/// Why a finished curve lacks estimates that the user would expect.
fn shortfall(
    run: &Run,
    index: usize,
    decoder: DecoderKind,
    readings: &[Reading],
) -> Option<String> {
    let label = decoder.label();
    let lowest = readings.first()?;
    let curve = run.lifts()[0].curves.get(&index)?;
    let mut unseen = readings
        .iter()
        .filter(|reading| reading.counts.frame_errors == 0);
    let channel = &run.plan().channel;
    if let Some(short) = unseen.find(|reading| !channel.can_be_thinned(reading.erasure_rate)) {
        return Some(format!(
            "{label}: no estimate from {} up, where the bursts are shorter than those of independent erasures.",
            short.erasure_rate
        ));
    }
    let (target, rates) = (run.plan().target()?, lowest.rates?);
    (!curve.runs.is_empty() && target.choose(rates.cer, rates.ser).low > target.level()).then(
        || {
            format!(
                "{label} is still above {target} at {}, its lowest erasure rate.",
                lowest.erasure_rate
            )
        },
    )
}

fn add_lifts(report: Report, run: &Run, first_seed: u64) -> Report {
    let seeds = (0..).map(|index| first_seed.wrapping_add(index));
    let lifts = seeds.zip(run.relative_cers()).collect_vec();
    let mut table = Table::new(["lift seed", "CER / average CER"].map(Column::display));
    for &(seed, relative) in &lifts {
        table.push([
            seed.into(),
            relative.map(|relative| Cell::fixed(relative, 3)).into(),
        ]);
    }
    let listed = lifts
        .iter()
        .map(|(seed, relative)| json!({ "seed": seed, "seed_text": seed.to_string(), "relative_cer": relative }));
    let ranked = lifts
        .iter()
        .filter_map(|&(seed, relative)| Some((seed, relative?)))
        .collect_vec();
    let best = ranked
        .iter()
        .min_by(|left, right| left.1.total_cmp(&right.1));
    let best = best.filter(|_| ranked.len() > 1).map(|&(seed, _)| seed);
    let (begun, all) = (lifts.len(), run.plan().lifts);
    let average = match begun {
        1 => format!("Only the first of {all} lifts has begun, and it is one draw."),
        _ => format!(
            "Each rate is the mean of {begun} lifts{}, and its interval includes the spread between them. Frames and errors are totals.",
            if begun < all {
                format!(" of {all}")
            } else {
                String::new()
            }
        ),
    };
    let advice = best.map(|seed| {
        format!("The best is --lift-seed {seed}. It was chosen on these frames, so simulate it again with another --seed.")
    });
    (report.meta("lifts", listed.collect_vec()))
        .meta("best_lift_seed", best)
        .meta("best_lift_seed_text", best.map(|seed| seed.to_string()))
        .section("The lifts", table)
        .notes([average])
        .notes(advice)
}
