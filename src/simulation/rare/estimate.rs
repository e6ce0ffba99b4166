//! An estimate from independent runs of splitting, and the reasons to withhold one.

use itertools::Itertools;
use libm::{exp, log};

use super::splitting::Sample;
use crate::simulation::counts::Counts;
use crate::simulation::rates::{MeasuredRates, Method, Rate, mean_and_variance, student_quantile};

/// The fewest runs that give an estimate.
pub const LEAST_RUNS: u32 = 4;
/// An estimate is withheld if an end of its interval is further away than this factor.
pub const WIDEST_FACTOR: f64 = 10.0;
/// The least relative half-width of an interval. Comparison with counts rules out no smaller bias.
const LEAST_MARGIN: f64 = 0.01;

/// Why no estimate is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Doubt {
    /// Fewer than [`LEAST_RUNS`] runs have ended.
    TooFewRuns,
    /// The runs disagree too much.
    Scattered,
    /// Counted frames show that splitting has missed some kind of failure.
    Contradicted,
}

/// The rates that independent `samples` give. None of them followed a CER below `negligible`.
pub fn estimate(samples: &[Sample], negligible: f64) -> Result<MeasuredRates, Doubt> {
    estimate_by(cautious_mean, samples, negligible)
}

/// The same with intervals that can be too narrow in an error floor. It is for choosing among codes,
/// where a margin would turn away some that a longer run confirms.
pub fn rough_estimate(samples: &[Sample], negligible: f64) -> Result<MeasuredRates, Doubt> {
    estimate_by(log_normal_mean, samples, negligible)
}

fn estimate_by(
    mean: fn(&[f64]) -> Rate,
    samples: &[Sample],
    negligible: f64,
) -> Result<MeasuredRates, Doubt> {
    if samples.len() < LEAST_RUNS as usize {
        return Err(Doubt::TooFewRuns);
    }
    let cer = mean(&samples.iter().map(|sample| sample.cer).collect_vec());
    let ser = mean(&samples.iter().map(|sample| sample.ser).collect_vec());
    let cut_short = samples.iter().filter(|sample| sample.cut_short);
    let cut_short = cut_short.map(|sample| sample.cer).sum::<f64>() / samples.len() as f64;
    let is_narrow = |rate: Rate| rate.high <= WIDEST_FACTOR * rate.value;
    let (cer, ser) = if samples
        .iter()
        .all(|sample| sample.cer < negligible && sample.cut_short)
    {
        (Rate::at_most(negligible), Rate::at_most(negligible))
    } else if !is_narrow(cer) || !is_narrow(ser) || cer.is_bound() {
        return Err(Doubt::Scattered);
    } else if cut_short > 0.1 * cer.value {
        // A run that was cut short overstates the rates.
        (Rate::at_most(cer.high), Rate::at_most(ser.high))
    } else {
        (cer, ser)
    };
    let method = Method::Estimated;
    Ok(MeasuredRates { method, cer, ser })
}

/// The mean of the runs. Their results are close to log-normal, so a few runs tend to lack the large
/// ones. The upper end is therefore at least that of Cox's interval for a log-normal mean.
fn log_normal_mean(values: &[f64]) -> Rate {
    let mut rate = Rate::mean_of(values);
    if !rate.is_bound() {
        let logs = values
            .iter()
            .map(|value| log((value / rate.value).max(1e-3)));
        let (_, variance) = mean_and_variance(&logs.collect_vec());
        let count = values.len() as f64;
        let error = (variance / count + variance.powi(2) / (2.0 * (count - 1.0))).sqrt();
        let cox = rate.value * exp(student_quantile(values.len() - 1) * error);
        rate.high = rate.high.max(cox).min(1.0);
    }
    rate
}

/// The same with margins. In an error floor most runs give just the rate of the known stopping sets,
/// and an occasional one finds more. N runs can then agree closely and all be low, so the top rises
/// by 1 / N of the mean, as if one run had missed as much again.
fn cautious_mean(values: &[f64]) -> Rate {
    let Rate { value, low, high } = log_normal_mean(values);
    let high = high + value / values.len() as f64;
    Rate {
        value,
        low: low.min(value * (1.0 - LEAST_MARGIN)),
        high: high.max(value * (1.0 + LEAST_MARGIN)).min(1.0),
    }
}

/// Whether `counts` have far too many errors for a CER within `cer`.
pub fn too_many_errors(counts: &Counts, cer: Rate) -> bool {
    let expected = SLACK * cer.high * counts.frames as f64;
    counts.frame_errors as f64 > expected && is_unlikely(counts.frame_errors, expected)
}

/// Whether `counts` have far too few errors for a CER within `cer`.
pub fn too_few_errors(counts: &Counts, cer: Rate) -> bool {
    let expected = cer.low / SLACK * counts.frames as f64;
    (counts.frame_errors as f64) < expected && is_unlikely(counts.frame_errors, expected)
}

/// One interval in twenty misses the rate, but hardly ever by this factor.
const SLACK: f64 = 1.5;

/// Whether Chernoff's bound puts the Poisson tail from `errors` outwards below 1e-4.
fn is_unlikely(errors: u64, expected: f64) -> bool {
    let errors = errors as f64;
    let surprise = errors * log(errors.max(1.0) / expected) - errors + expected;
    surprise > log(1e4)
}
