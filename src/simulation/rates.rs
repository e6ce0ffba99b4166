//! Error rates with their 95% intervals, whether counted or estimated.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::binomial::ConfidenceInterval;
use super::counts::Counts;

/// How an error rate was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// By decoding frames of the channel itself.
    Counted,
    /// By splitting.
    Estimated,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Counted => "counted",
            Self::Estimated => "estimated",
        })
    }
}

/// The error rate below which a curve is not followed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    /// A codeword error rate.
    Cer(f64),
    /// A symbol error rate.
    Ser(f64),
}

impl Target {
    /// The target that is given, if either is.
    pub(super) fn either(cer: Option<f64>, ser: Option<f64>) -> Option<Self> {
        cer.map(Self::Cer).or(ser.map(Self::Ser))
    }

    /// The rate.
    pub fn level(self) -> f64 {
        let (Self::Cer(level) | Self::Ser(level)) = self;
        level
    }

    /// That one of `cer` and `ser` which the target is for.
    pub fn choose<T>(self, cer: T, ser: T) -> T {
        match self {
            Self::Cer(_) => cer,
            Self::Ser(_) => ser,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:e}", self.choose("CER", "SER"), self.level())
    }
}

/// A rate and its 95% interval. The value 0 means that only `high` is known, as an upper bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    /// The rate.
    pub value: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Rate {
    pub(super) fn within(value: f64, ConfidenceInterval { low, high }: ConfidenceInterval) -> Self {
        Self { value, low, high }
    }

    pub(super) fn at_most(high: f64) -> Self {
        Self::within(0.0, ConfidenceInterval { low: 0.0, high })
    }

    /// Whether only the upper bound is known.
    pub fn is_bound(&self) -> bool {
        self.value == 0.0
    }

    /// The mean of two or more independent values that are not negative, with Student's interval.
    /// That is applied to the logarithm of the mean (the delta method), since such values are skewed.
    pub(super) fn mean_of(values: &[f64]) -> Self {
        let (mean, variance) = mean_and_variance(values);
        if mean == 0.0 {
            return Self::at_most(0.0);
        }
        let error = (variance / values.len() as f64).sqrt() / mean;
        let factor = libm::exp(student_quantile(values.len() - 1) * error);
        Self {
            value: mean,
            low: mean / factor,
            high: (mean * factor).min(1.0),
        }
    }
}

/// The codeword and symbol error rates of one decoder on one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeasuredRates {
    /// How they were found.
    pub method: Method,
    /// The share of frames with a lost symbol.
    pub cer: Rate,
    /// The share of all symbols that is lost.
    pub ser: Rate,
}

impl MeasuredRates {
    /// The rates behind `counts` of frames of `symbols` symbols. `interval_of` gives the binomial
    /// interval of some errors in some frames.
    ///
    /// Symbols are lost in clumps, so the SER's interval scales the Clopper-Pearson interval of as
    /// many equal failures as would give the same relative variance. With no errors it is the CER's.
    pub(super) fn counted(
        counts: &Counts,
        symbols: usize,
        interval_of: impl Fn(u64, u64) -> ConfidenceInterval,
    ) -> Self {
        let (cer, ser) = (
            interval_of(counts.frame_errors, counts.frames),
            counts.ser(symbols),
        );
        let mut interval = cer;
        if counts.frame_errors > 0 {
            let equal = u128::from(counts.lost_symbols).pow(2) / counts.lost_squares.max(1);
            let equal = equal.clamp(1, counts.frame_errors.into()) as u64;
            let ConfidenceInterval { low, high } = interval_of(equal, counts.frames);
            let scale = ser * (counts.frames as f64 / equal as f64);
            interval.low = low * scale;
            interval.high = (high * scale).min(cer.high).max(ser);
        }
        Self {
            method: Method::Counted,
            cer: Rate::within(counts.cer(), cer),
            ser: Rate::within(ser, interval),
        }
    }
}

/// The mean of two or more values, and their sample variance.
pub(super) fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares = values.iter().map(|value| (value - mean).powi(2));
    (mean, squares.sum::<f64>() / (count - 1.0))
}

/// The 97.5% quantile of Student's t distribution, to three decimals. From four degrees of freedom
/// on, it is the Cornish-Fisher expansion around the normal quantile.
pub(super) fn student_quantile(degrees: usize) -> f64 {
    match degrees {
        1 => 12.706,
        2 => 4.303,
        3 => 3.182,
        _ => [1.5895, 2.5558, 2.8225, 2.3723, 1.959_964]
            .iter()
            .fold(0.0, |sum, term| sum / degrees as f64 + term),
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, StudentsT};

    use super::*;

    #[test]
    fn student_quantiles_match_another_library() {
        for degrees in (1..40).chain([255, 10_000]) {
            let law = StudentsT::new(0.0, 1.0, degrees as f64).unwrap();
            assert!((student_quantile(degrees) - law.inverse_cdf(0.975)).abs() < 1.5e-3);
        }
    }
}
