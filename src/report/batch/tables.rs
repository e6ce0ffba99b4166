//! The reports of several runs.

use itertools::Itertools;
use serde_json::json;

use crate::ensemble::Window;
use crate::formats::run::AnyRunFile;
use crate::jobs::run::{BatchRun, MAX_SEARCHED_SYMBOLS, MinSizeSearch, SizeOutcome, SizeTrial};
use crate::jobs::thresholds::ThresholdSet;
use crate::report::code::lift_notes;
use crate::report::ensemble::{describe_at_any_length, metadata};
use crate::report::plot::Plot;
use crate::report::run::{Histograms, Measure, error_rate, record, report_with};
use crate::report::thresholds::comparison_with;
use crate::report::{Cell, Column, Report, Table, TableColumn, stream};
use crate::simulation::{RateMethod, TargetRate};

fn size(run: &BatchRun) -> usize {
    run.design.settings.lift.size
}

fn length(run: &BatchRun) -> usize {
    run.design.ensemble.length()
}

/// The decoder of a run that has only one.
fn window(run: &BatchRun) -> Window {
    let windows = run.design.settings.simulation.windows.iter().flatten();
    windows.copied().next().unwrap_or(Window::Bp)
}

/// The delay of that decoder, in sent symbols.
fn delay(run: &BatchRun) -> usize {
    window(run).delay_symbols(&run.design.ensemble, size(run))
}

fn code_length(run: &BatchRun) -> usize {
    run.design.ensemble.code_length(size(run))
}

/// The run's own report, with its histograms only if the user asked for the needed windows.
fn own_report(run: &BatchRun) -> Report {
    let report = match &run.file {
        AnyRunFile::Frames(file) => report_with(
            "simulate",
            file,
            run.payload.as_ref(),
            match file.run.plan().needed_windows {
                true => Histograms::NeededWindows,
                false => Histograms::None,
            },
            &run.allowance,
        ),
        AnyRunFile::Stream(file) => stream::report("simulate", file, &run.allowance),
    };
    report.notes(lift_notes(&run.lift_notes, &run.design.settings.lift))
}

/// The line that gives a run's channel, seed and stop rule.
fn settings_line(run: &BatchRun) -> String {
    let mut lines = match &run.file {
        AnyRunFile::Frames(file) => record(file),
        AnyRunFile::Stream(file) => stream::record(file),
    };
    lines.pop().map(|line| line.to_string()).unwrap_or_default()
}

/// The columns of L and M. People see L only if `shows_length`.
fn size_columns<'a>(shows_length: bool) -> [TableColumn<'a, BatchRun>; 2] {
    [
        Column::new("length", "L")
            .shown_if(shows_length)
            .cell(length),
        Column::new("lift_size", "M").cell(size),
    ]
}

/// The columns that describe a run's code, which is one period if it is a stream.
fn code_columns<'a>(is_stream: bool) -> [TableColumn<'a, BatchRun>; 3] {
    [
        Column::new("symbols", if is_stream { "period" } else { "length n" }).cell(code_length),
        Column::display("rate").cell(|run: &BatchRun| Cell::fixed(run.design.ensemble.rate(), 4)),
        Column::display("girth").cell(|run: &BatchRun| run.file.source().girth),
    ]
}

/// Combines the reports of `runs`, which are all of one design.
fn combined<'a>(
    runs: impl Iterator<Item = &'a BatchRun>,
    shows_length: bool,
    name: impl Fn(&BatchRun) -> String,
) -> Report {
    let part = |run| {
        (
            name(run),
            Table::of([run], size_columns(shows_length)),
            own_report(run),
        )
    };
    Report::combined("simulate", runs.map(part).collect())
}

/// The report of a sweep of M and L. There must be at least one run.
pub fn sweep_report(runs: &[BatchRun]) -> Report {
    let shows_length = !runs.iter().map(length).all_equal();
    let name = |run: &BatchRun| match shows_length {
        true => format!("L = {}, M = {}", length(run), size(run)),
        false => format!("M = {}", size(run)),
    };
    let design = &runs[0].design;
    let codes = Table::of(
        runs,
        size_columns(true)
            .into_iter()
            .chain(code_columns(design.ensemble.is_stream())),
    );
    combined(runs.iter(), shows_length, name)
        .heading(describe_at_any_length(&design.name, &design.ensemble))
        .heading(settings_line(&runs[0]))
        .section("The codes", codes)
        .meta("finished", runs.iter().all(|run| run.is_finished))
        .notes(one_lift_note(runs.iter()))
}

fn one_lift_note<'a>(mut runs: impl Iterator<Item = &'a BatchRun>) -> Option<&'static str> {
    let is_one_lift = |run: &BatchRun| {
        !run.design.ensemble.is_stream() && run.design.settings.simulation.lifts.unwrap_or(1) == 1
    };
    runs.any(is_one_lift).then_some(
        "Each code is one lift, and the intervals do not include the differences between lifts. \
         --lifts N averages over N of them.",
    )
}

/// The report of a comparison at a delay of at most `budget` symbols. `runs` has a run for each row
/// of `sets` in turn, unless the job ended early. There must be at least one.
pub fn delay_report(
    sets: &[ThresholdSet],
    runs: &[BatchRun],
    budget: usize,
    decimals: usize,
) -> Report {
    let thresholds = comparison_with(sets, decimals, true);
    let keys = || {
        [
            Column::new("design", "design")
                .cell(|run: &BatchRun| run.design.name.as_str().to_owned()),
            Column::new("window", "W").cell(window),
            Column::new("lift_size", "M").cell(size),
        ]
    };
    let part = |(index, run): (usize, &BatchRun)| {
        // The thresholds' own delay and latency are for another M.
        let own = keys().into_iter().chain([
            Column::new("symbols", "length n")
                .shown_if(false)
                .cell(code_length),
            Column::new("delay_symbols", "delay")
                .shown_if(false)
                .cell(delay),
            Column::data("latency_symbols").cell(|run: &BatchRun| {
                window(run).latency_symbols(&run.design.ensemble, size(run))
            }),
        ]);
        let labels = Table::stacked([(&Table::of([run], own), &thresholds.results().row(index))]);
        (
            format!("{}, {}", run.design.name, window(run).label()),
            labels,
            own_report(run),
        )
    };
    let rates = Report::combined("compare", runs.iter().enumerate().map(part).collect());
    let sizes = [
        Column::display("L").cell(length),
        Column::display("delay").cell(delay),
    ];
    let codes = Table::of(
        runs,
        keys().into_iter().chain(sizes).chain(code_columns(false)),
    );
    let designs = sets.iter().map(|set| {
        let mut design = metadata(&set.name, &set.ensemble);
        (design["delta"], design["max_iterations"]) = (json!(set.delta), json!(set.max_iterations));
        design
    });
    thresholds
        .section(
            format!("The codes for a delay of at most {budget} symbols"),
            codes,
        )
        .followed_by(format!("Error rates ({})", settings_line(&runs[0])), rates)
        .meta("designs", designs.collect_vec())
        .meta("delay", budget)
        .meta(
            "finished",
            runs.len() == sets.iter().map(|set| set.rows.len()).sum::<usize>()
                && runs.iter().all(|run| run.is_finished),
        )
        .notes(inequalities(runs, budget))
        .notes(one_lift_note(runs.iter()))
}

/// Labels the figure of the `runs` of a comparison with the delay, and each curve with
/// what differs at that delay.
pub fn label_delay_figure(plot: &mut Plot, runs: &[BatchRun], budget: usize) {
    let channel = runs.iter().find_map(|run| match &run.file {
        AnyRunFile::Frames(file) => Some(file.run.plan().channel.to_string()),
        AnyRunFile::Stream(_) => None,
    });
    plot.title = format!(
        "{}, delay at most {budget} symbols",
        channel.unwrap_or_default()
    );
    let curves = plot
        .series
        .iter_mut()
        .filter(|series| series.style.is_some());
    for (curve, run) in curves.zip(runs) {
        let (name, rate) = (&run.design.name, run.design.ensemble.rate());
        curve.label = format!(
            "{name}, {}, M = {}, R = {rate:.3}",
            window(run).label(),
            size(run)
        );
    }
}

/// A note for each of the delay, the rate and the code length that differs between `runs`.
fn inequalities(runs: &[BatchRun], budget: usize) -> Vec<String> {
    let range = |value: fn(&BatchRun) -> usize| {
        runs.iter()
            .map(value)
            .minmax()
            .into_option()
            .filter(|(min, max)| min < max)
    };
    let rates = runs
        .iter()
        .map(|run| run.design.ensemble.rate())
        .minmax()
        .into_option();
    let notes = [
        range(delay).map(|(min, max)| {
            format!(
                "The delays are not equal: they range from {min} to {max} symbols. Each M is the \
                 largest that fits {budget} symbols and lifts well."
            )
        }),
        rates.filter(|(min, max)| max - min > 5e-5).map(|(min, max)| {
            format!(
                "The rates are not equal: they range from {min:.4} to {max:.4}, termination included. \
                 A code of lower rate has an advantage."
            )
        }),
        range(code_length).map(|(min, max)| {
            format!(
                "The code lengths are not equal: they range from {min} to {max} symbols. The CER \
                 counts failures of whole frames, so it favours a short code. The SER does not."
            )
        }),
    ];
    notes.into_iter().flatten().collect()
}

/// The decoder and the erasure rate of a search in words, after its L if that is wanted.
pub(super) fn search_name(search: &MinSizeSearch, with_length: bool) -> String {
    let length = with_length.then(|| format!("L = {}", search.design.ensemble.length()));
    let rest = [
        search.window.label(),
        format!("ε = {}", search.erasure_rate),
    ];
    length.into_iter().chain(rest).join(", ")
}

/// The measure that `target` applies to.
pub fn measure_of(target: TargetRate) -> Measure {
    target.choose(Measure::Cer, Measure::Ser)
}

/// The report of the searches for the smallest M. Its results are the runs that confirmed a size. There
/// must be at least one search.
pub fn size_report(searches: &[MinSizeSearch]) -> Report {
    let (design, target) = (&searches[0].design, searches[0].target);
    let shows_length = !(searches
        .iter()
        .map(|search| search.design.ensemble.length()))
    .all_equal();
    let confirmed = || {
        searches
            .iter()
            .filter_map(|search| Some(&search.confirmed()?.run))
    };
    let keys = [Column::display("W").cell(window)]
        .into_iter()
        .chain(size_columns(true));
    let columns = keys
        .chain([Column::display("delay").cell(delay)])
        .chain(code_columns(false));
    let mut report = combined(confirmed(), shows_length, |run| {
        format!("M = {}", size(run))
    })
    .heading(describe_at_any_length(&design.name, &design.ensemble))
    .heading(format!(
        "the smallest M found for {target} on the {}, with the run that confirmed it",
        design.settings.simulation.channel()
    ));
    let is_any_confirmed = confirmed().next().is_some();
    if is_any_confirmed {
        report = report.section("The codes", Table::of(confirmed(), columns));
    }
    let is_every_confirmed = confirmed().count() == searches.len();
    let trials = trials_table(searches, shows_length);
    let outcomes = searches
        .iter()
        .map(|search| format!("{}: {}", search_name(search, shows_length), outcome(search)));
    let caveats = [
        "A size meets the target if the upper end of its 95% interval does. The smallest M is approximate: \
         the search resolves M to about 2%, the counts are random, and the error rate does not fall \
         evenly with M. A smaller M or another --lift-seed may also meet the target.",
        target.choose("", "The interval of an SER is approximate."),
    ];
    report
        .meta(
            "target",
            json!({ target.choose("cer", "ser"): target.level() }),
        )
        .meta("trials", trials.objects())
        .meta(
            "finished",
            searches
                .iter()
                .all(|search| search.outcome != SizeOutcome::Stopped),
        )
        .section(
            "The sizes that were tried, in order",
            trials.detail_if(is_every_confirmed),
        )
        .notes(outcomes)
        .notes(is_any_confirmed.then(|| caveats.join(" ").trim_end().to_owned()))
        .notes(one_lift_note(confirmed()))
}

fn trials_table(searches: &[MinSizeSearch], shows_length: bool) -> Table {
    type Row<'a> = (&'a MinSizeSearch, &'a SizeTrial);
    let rows = searches
        .iter()
        .flat_map(|search| search.trials.iter().map(move |trial| (search, trial)));
    let (target, is_several) = (searches[0].target, searches.len() > 1);
    let (field, heading) = target.choose(("cer", "CER"), ("ser", "SER"));
    // An estimate does not use the frames that were counted.
    let counts = |(_, trial): &Row| {
        let reading = trial
            .reading
            .as_ref()
            .filter(|reading| reading.method() == RateMethod::Counted);
        reading.map(|reading| (reading.counts.frames, reading.counts.frame_errors))
    };
    let columns = [
        Column::new("length", "L")
            .shown_if(shows_length)
            .cell(|row: &Row| length(&row.1.run)),
        Column::new("window", "W")
            .shown_if(is_several)
            .cell(|row: &Row| row.0.window),
        Column::new("erasure_rate", "erasure rate")
            .shown_if(is_several)
            .cell(|row: &Row| row.0.erasure_rate.get()),
        Column::new("lift_size", "M").cell(|row: &Row| row.1.size()),
        Column::new("stage", "stage").cell(|row: &Row| {
            if row.1.is_confirmation {
                "confirmation"
            } else {
                "search"
            }
        }),
        Column::new("seed", "seed")
            .optional(1)
            .cell(|row: &Row| row.1.run.design.settings.simulation.seed),
        Column::data("seed_text")
            .cell(|row: &Row| row.1.run.design.settings.simulation.seed.to_string()),
        Column::new("frames", "frames")
            .optional(2)
            .cell(|row| counts(row).map(|counts| counts.0)),
        Column::new("frame_errors", "errors").cell(|row| counts(row).map(|counts| counts.1)),
        Column::new(field, heading)
            .cell(|row: &Row| error_rate(row.1.reading.as_ref()?, measure_of(target))),
        Column::new(format!("{field}_high"), "at most").cell(|row: &Row| {
            row.1
                .rate(target)
                .map(|rate| Cell::upper_bound(rate.high, 2))
        }),
        Column::new("meets_target", "meets")
            .cell(|row: &Row| row.1.run.is_finished.then(|| row.1.meets(target))),
    ];
    Table::of(&rows.collect_vec(), columns)
}

/// How a search ended, in words.
fn outcome(search: &MinSizeSearch) -> String {
    let (last, target) = (
        search.trials.last().map_or(0, SizeTrial::size),
        search.target,
    );
    let confirmations = search
        .trials
        .iter()
        .filter(|trial| trial.is_confirmation)
        .count();
    match search.outcome {
        SizeOutcome::Confirmed => {
            let missed = search
                .trials
                .iter()
                .filter(|trial| trial.size() < last && !trial.meets(target));
            let below = missed.map(SizeTrial::size).max();
            let below = below.map(|size| format!(" M = {size} was not shown to meet it."));
            let retried = (confirmations > 1)
                .then(|| format!(" This was confirmation number {confirmations}."));
            format!(
                "M = {last} meets {target} on fresh frames.{}{}",
                below.unwrap_or_default(),
                retried.unwrap_or_default()
            )
        }
        SizeOutcome::OutOfReach { threshold } => {
            let threshold = threshold
                .map(|value| format!(" The asymptotic threshold of this decoder is {value:.4}."));
            format!(
                "no size up to M = {last} meets {target}, and the search stops at codes of \
                 {MAX_SEARCHED_SYMBOLS} symbols.{}",
                threshold.unwrap_or_default()
            )
        }
        SizeOutcome::Unconfirmed => format!(
            "none of {confirmations} sizes up to M = {last} met {target} on fresh frames. A larger \
             --frame-errors or --max-frames narrows the intervals."
        ),
        SizeOutcome::Undecided => format!(
            "the run at M = {last} gave neither an error rate nor a bound below the target, so the \
             search cannot continue. Raise --max-frames or --splitting-runs."
        ),
        SizeOutcome::Stopped => "the search was stopped before it had confirmed a size.".to_owned(),
    }
}
