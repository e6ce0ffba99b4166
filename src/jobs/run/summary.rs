//! What is shown about a run besides its counts: thresholds, bounds and ideal block codes.

use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;

use crate::analysis::threshold::{Threshold, ThresholdQuery, threshold};
use crate::ensemble::ErasureRate;
use crate::formats::run::RunFile;
use crate::jobs::Context;
use crate::jobs::stopping::punctures_alike;
use crate::simulation::{
    Channel, DecoderKind, IdealRates, NeededWindows, Reading, Run, ideal_block_code, reading_at,
};
use crate::support::{Cancel, Cancelled};

/// An ideal (MDS) block code with the rate of a run's code and the delay of one of its decoders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Baseline {
    /// Its number of data symbols.
    pub data: usize,
    /// The exact error rates of one block.
    pub block: IdealRates,
    /// The probability of at least one failure in as many independent blocks as fill a frame.
    pub frame_cer: f64,
}

impl RunFile {
    /// The number of symbols that are sent while `decoder` waits. For an adaptive window it is the
    /// maximum.
    pub fn delay_symbols(&self, decoder: DecoderKind) -> usize {
        let whole = self.run.shape().sent();
        (self.source.design.as_ref()).map_or(whole, |design| {
            let ensemble = &design.ensemble;
            let steps = decoder.window().delay_symbols(ensemble, 1);
            // The matrix may be punctured where its design is not.
            whole * steps / ensemble.code_length(1)
        })
    }

    /// The baseline of `decoder`. A window has none on a solid burst, because the burst's length is
    /// defined by the whole frame.
    fn baseline(&self, decoder: DecoderKind, erasure_rate: ErasureRate) -> Option<Baseline> {
        let (channel, sent) = (&self.run.plan().channel, self.delay_symbols(decoder));
        if *channel == Channel::Burst && decoder.is_windowed() {
            return None;
        }
        let data = (self.run.shape().rate() * sent as f64).round() as usize;
        let block = ideal_block_code(channel, erasure_rate, sent, data);
        let blocks = self.run.shape().sent() as f64 / sent.max(1) as f64;
        let frame_cer = (blocks * (-block.cer).ln_1p()).exp_m1().abs();
        Some(Baseline {
            data,
            block,
            frame_cer,
        })
    }
}

/// The time that the summary of a run may spend on ideal block codes. The default has no limit.
///
/// The counts are always reported. The ideal block codes can take much longer, so they stop soon
/// after a signal or the run's time limit.
#[derive(Clone, Default)]
pub struct SummaryAllowance {
    pub(super) cancel: Cancel,
    /// The part of the time limit that the run did not use.
    pub(super) time_left: Option<Duration>,
}

impl SummaryAllowance {
    /// Even a run that was stopped gets this long, which is enough for any table of a usual size.
    const GRACE: Duration = Duration::from_secs(1);

    /// Starts the clock, and returns the flag that ends the work.
    pub(super) fn start(&self) -> Cancel {
        let end = Instant::now() + Self::GRACE;
        match self.cancel.is_cancelled() {
            true => Cancel::new().child(Some(end)),
            false => self.cancel.child(self.time_left.map(|left| end + left)),
        }
    }
}

/// A run with its results arranged for display. Making one takes time, because it computes every
/// interval and baseline, and the baselines of a trace scan the whole trace.
pub struct RunSummary {
    pub file: RunFile,
    /// The readings of each decoder of the plan, by ascending erasure rate.
    pub curves: Vec<Vec<Reading>>,
    /// One row for each erasure rate of any curve, by descending erasure rate.
    pub rows: Vec<SummaryRow>,
    /// Whether the [`SummaryAllowance`] ended before all baselines were computed.
    pub is_cut_short: bool,
}

/// The results of all decoders at one erasure rate.
pub struct SummaryRow {
    pub erasure_rate: ErasureRate,
    /// The reading of each decoder. It is `None` where only other decoders have a result.
    pub readings: Vec<Option<Reading>>,
    /// The baseline of each decoder, if it has one.
    pub baselines: Vec<Option<Baseline>>,
    /// The windows that the frames of all lifts needed.
    pub needed: NeededWindows,
}

impl RunSummary {
    /// Summarises `file`. Baselines depend on no count, so they are copied from the summary of an
    /// `earlier` state of the same run where it has them.
    pub fn new(file: RunFile, earlier: Option<&Self>) -> Self {
        Self::until(file, earlier, &Cancel::new())
    }

    /// Summarises `file`, with as many baselines as the `allowance` has time for.
    pub fn within(file: RunFile, allowance: &SummaryAllowance) -> Self {
        Self::until(file, None, &allowance.start())
    }

    fn until(file: RunFile, earlier: Option<&Self>, cancel: &Cancel) -> Self {
        let (curves, points) = (file.run.curves(), file.run.pooled_points());
        let row = |erasure_rate| {
            let known = earlier.and_then(|earlier| {
                let index = earlier
                    .rows
                    .partition_point(|row| row.erasure_rate > erasure_rate);
                earlier
                    .rows
                    .get(index)
                    .filter(|row| row.erasure_rate == erasure_rate)
            });
            let decoders = file.run.plan().decoders.iter();
            let index = points.partition_point(|point| point.erasure_rate < erasure_rate);
            let point = points
                .get(index)
                .filter(|point| point.erasure_rate == erasure_rate);
            let mut is_cut_short = false;
            let baseline = |&decoder| {
                is_cut_short = cancel.is_cancelled();
                (!is_cut_short).then(|| file.baseline(decoder, erasure_rate))?
            };
            let row = SummaryRow {
                erasure_rate,
                readings: curves
                    .iter()
                    .map(|curve| reading_at(curve, erasure_rate).cloned())
                    .collect(),
                baselines: match known {
                    Some(row) => row.baselines.clone(),
                    None => decoders.map(baseline).collect(),
                },
                needed: point.map(|point| point.needed.clone()).unwrap_or_default(),
            };
            (row, is_cut_short)
        };
        let rates = curves.iter().flatten().map(|reading| reading.erasure_rate);
        let descending = rates.sorted_by(|left, right| right.get().total_cmp(&left.get()));
        let rates = descending.dedup().collect_vec();
        let (rows, cut): (_, Vec<bool>) = rates.into_par_iter().map(row).unzip();
        Self {
            file,
            curves,
            rows,
            is_cut_short: cut.contains(&true),
        }
    }
}

/// The lines of a figure that do not depend on any count. The default has no lines.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guides {
    /// The asymptotic threshold of each decoder that has one.
    pub thresholds: Vec<(DecoderKind, f64)>,
    /// The Singleton bound, as pairs of an erasure rate and the lowest possible CER.
    pub singleton: Vec<(f64, f64)>,
    /// For each window, erasure rates with the error rates of its ideal block code.
    pub baselines: Vec<(DecoderKind, Vec<(f64, Baseline)>)>,
}

/// The guides of a run: its asymptotic thresholds and its ideal block codes.
pub fn guides(file: &RunFile, context: &Context) -> Result<Guides, Cancelled> {
    let (decoders, cancel) = (file.run.plan().decoders.iter(), &context.cancel);
    let thresholds = decoders
        .filter_map(|&decoder| Some((decoder, asymptotic_threshold(file, decoder, cancel)?)));
    let guides = Guides {
        thresholds: thresholds.collect(),
        singleton: singleton_curve(&file.run, cancel),
        baselines: ideal_curves(file, cancel),
    };
    cancel.check().map(|()| guides)
}

/// The threshold of the ensemble, if it describes this decoder and channel in the limit of large M.
/// Bursts of a fixed mean length do not matter in that limit. A solid burst does, because it grows
/// with the code.
pub(super) fn asymptotic_threshold(
    file: &RunFile,
    decoder: DecoderKind,
    cancel: &Cancel,
) -> Option<f64> {
    let (design, plan) = (file.source.design.as_ref()?, file.run.plan());
    if matches!(plan.channel, Channel::Burst | Channel::Trace { .. })
        || decoder == DecoderKind::Ml
        || plan.options.floods(decoder)
        || !punctures_alike(design, file.run.shape().punctured)
    {
        return None;
    }
    let query = ThresholdQuery::new(decoder.window())
        .with_delta(design.settings.window.delta)
        .with_targets(plan.options.targets);
    threshold(&design.ensemble, &query, cancel)
        .ok()
        .filter(|threshold| threshold.upper() - threshold.lower() <= Threshold::WIDE)
        .map(|threshold| threshold.value())
}

/// The ideal block code of each window of `file`, from below any plot up to where it always fails.
fn ideal_curves(file: &RunFile, cancel: &Cancel) -> Vec<(DecoderKind, Vec<(f64, Baseline)>)> {
    let windows = file
        .run
        .plan()
        .decoders
        .iter()
        .filter(|decoder| decoder.is_windowed());
    let curves = windows
        .unique_by(|decoder| decoder.window())
        .map(|&decoder| {
            let baseline = |rate| file.baseline(decoder, rate);
            let rates = waterfall_rates(
                &file.run,
                |rate| baseline(rate).map_or(0.0, |ideal| ideal.block.cer),
                cancel,
            );
            let points = rates.into_iter().take_while(|_| !cancel.is_cancelled());
            let points = points.filter_map(|rate| Some((rate.get(), baseline(rate)?)));
            (decoder, points.collect_vec())
        });
    curves.filter(|(_, points)| !points.is_empty()).collect()
}

/// The Singleton bound, from below any plot up to where it is 1.
fn singleton_curve(run: &Run, cancel: &Cancel) -> Vec<(f64, f64)> {
    let rates = waterfall_rates(run, |rate| run.singleton_bound(rate), cancel);
    if let (Channel::Burst, Some(step)) = (&run.plan().channel, rates.last()) {
        // The bound is a step, whose foot a log axis cannot show.
        return vec![(step.get(), 1e-16), (step.get(), 1.0)];
    }
    let rates = rates.into_iter().take_while(|_| !cancel.is_cancelled());
    rates
        .map(|rate| (rate.get(), run.singleton_bound(rate)))
        .collect()
}

/// Erasure rates over which `cer` increases from below the range of any plot up to 1. A trace has
/// only one rate. It gets a rate on each side of that, so that its values are drawn as horizontal
/// lines.
fn waterfall_rates(
    run: &Run,
    cer: impl Fn(ErasureRate) -> f64,
    cancel: &Cancel,
) -> Vec<ErasureRate> {
    let channel = &run.plan().channel;
    let is_below = |rate: f64, level| {
        cancel.is_cancelled()
            || ErasureRate::try_from(rate)
                .ok()
                .is_none_or(|rate| cer(rate) < level)
    };
    let reaching = |level: f64| {
        let whole = (0.0, channel.max_erasure_rate().min(1.0 - 1e-9));
        let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
            middle if is_below(middle, level) => (middle, high),
            middle => (low, middle),
        };
        (0..30).fold(whole, halve).1
    };
    let (low, high, samples) = match channel.trace().map(|trace| trace.erasure_rate().get()) {
        Some(rate) => (0.99 * rate, 1.01 * rate, 1),
        None => (reaching(1e-16), reaching(0.9999), 100),
    };
    let rates =
        (0..=samples).map(|sample| low + (high - low) * f64::from(sample) / f64::from(samples));
    rates.filter_map(|rate| rate.try_into().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_that_is_stopped_keeps_its_readings_and_says_so() {
        let text = include_str!("../../../tests/samples/runs/bec-unfinished.json");
        let (file, cancel) = (<RunFile>::from_json(text).unwrap(), Cancel::new());
        let whole = RunSummary::within(file.clone(), &SummaryAllowance::default());
        cancel.cancel();
        let stopped = RunSummary::until(file, None, &cancel);
        let has_baseline = |row: &SummaryRow| row.baselines.iter().any(Option::is_some);
        assert!(!whole.is_cut_short && whole.rows.iter().all(has_baseline));
        assert!(stopped.is_cut_short && !stopped.rows.iter().any(has_baseline));
        assert_eq!(stopped.curves, whole.curves);
    }

    #[test]
    fn a_signal_during_the_summary_stops_it_and_an_earlier_one_does_not() {
        let allowance = SummaryAllowance::default();
        let running = allowance.start();
        allowance.cancel.cancel();
        assert!(running.is_cancelled() && !allowance.start().is_cancelled());
    }
}
