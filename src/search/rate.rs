//! A code rate as a fraction, and the shapes of a step that have that rate.

use std::fmt;
use std::str::FromStr;

use crate::ensemble::Ensemble;
use crate::ensemble::construction::gcd;
use crate::support::limits;

/// A decimal is taken exactly if its denominator in lowest terms is at most this.
const MAX_EXACT_DENOMINATOR: usize = 50;
const MAX_DECIMALS: usize = 9;

/// The rate of a chain before its termination loss, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DesignRate {
    data: usize,
    sent: usize,
    /// The number of decimals that were typed, if the fraction only rounds to them.
    rounded_at: Option<usize>,
}

/// An error from parsing a [`DesignRate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RateError {
    #[error("a rate is a fraction such as 2/3 or a decimal such as 0.75, between 0 and 1")]
    Form,
    #[error("this rate needs more than {} columns in a step", limits::COLUMNS_PER_STEP.max)]
    TooFine,
}

impl DesignRate {
    /// The rate `data` / `sent`, if that is between 0 and 1.
    pub fn new(data: usize, sent: usize) -> Option<Self> {
        (0 < data && data < sent).then(|| Self {
            data: data / gcd(data, sent),
            sent: sent / gcd(data, sent),
            rounded_at: None,
        })
    }

    /// The rate of a step of `ensemble`, if it is between 0 and 1.
    pub fn of(ensemble: &Ensemble) -> Option<Self> {
        let data = (ensemble.columns_per_step()).checked_sub(ensemble.checks_per_step())?;
        Self::new(data, ensemble.sent_per_step())
    }

    pub fn value(self) -> f64 {
        self.data as f64 / self.sent as f64
    }

    /// The decimal that was typed, if this fraction is only its approximation.
    pub fn typed_decimal(self) -> Option<String> {
        (self.rounded_at).map(|decimals| format!("{:.decimals$}", self.value()))
    }

    /// The fraction alone, as `2/3`.
    pub fn fraction(self) -> String {
        format!("{}/{}", self.data, self.sent)
    }

    /// The checks J' and columns K' of the step that is `multiple` times the smallest, with this
    /// many `punctured` columns.
    pub(super) fn step(self, multiple: usize, punctured: usize) -> (usize, usize) {
        let parity = self.sent - self.data;
        (
            parity * multiple + punctured,
            self.sent * multiple + punctured,
        )
    }

    /// The multiple of the smallest step that has `checks` (J') checks, if there is one.
    pub(super) fn multiple_with(self, checks: usize, punctured: usize) -> Option<usize> {
        let (parity, unit) = (checks.checked_sub(punctured)?, self.sent - self.data);
        (parity > 0 && parity % unit == 0).then(|| parity / unit)
    }
}

impl FromStr for DesignRate {
    type Err = RateError;

    /// A decimal such as 0.667 would need a step of 1000 columns. It is read as the simplest
    /// fraction that rounds to it, and the report says so.
    fn from_str(text: &str) -> Result<Self, RateError> {
        let whole = |digits: &str| {
            let is_plain = digits.trim().bytes().all(|byte| byte.is_ascii_digit());
            (digits.trim().parse::<usize>().ok().filter(|_| is_plain)).ok_or(RateError::Form)
        };
        let fits = |rate: &Self| rate.sent <= limits::COLUMNS_PER_STEP.max;
        if let Some((data, sent)) = text.split_once('/') {
            let rate = Self::new(whole(data)?, whole(sent)?).ok_or(RateError::Form)?;
            return Some(rate).filter(fits).ok_or(RateError::TooFine);
        }
        let digits = match text.trim().split_once('.') {
            Some(("" | "0", digits)) if digits == digits.trim() => digits,
            _ => return Err(RateError::Form),
        };
        // A script may print 2/3 with all the digits of a float.
        let decimals = digits.len().min(MAX_DECIMALS);
        let scale = 10usize.pow(decimals as u32);
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        let value: f64 = (text.trim().parse().ok().filter(|_| is_plain)).ok_or(RateError::Form)?;
        let units = (value * scale as f64).round() as usize;
        let exact = Self::new(units, scale).ok_or(RateError::Form)?;
        if exact.sent <= MAX_EXACT_DENOMINATOR {
            return Ok(exact);
        }
        let nearest = |sent: usize| Self::new((value * sent as f64).round() as usize, sent);
        let mut simple = (2..=limits::COLUMNS_PER_STEP.max).filter_map(nearest);
        let rounds =
            |rate: &Self| (2 * rate.data * scale).abs_diff(2 * units * rate.sent) < rate.sent;
        let rate = simple.find(rounds).ok_or(RateError::TooFine)?;
        Ok(Self {
            rounded_at: (rate != exact).then_some(decimals),
            ..rate
        })
    }
}

impl fmt::Display for DesignRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.typed_decimal().unwrap_or_else(|| self.fraction()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_exact_or_says_that_it_is_not() {
        for (text, fraction, is_exact) in [
            ("1/2", "1/2", true),
            (" 4 / 6 ", "2/3", true),
            ("0.5", "1/2", true),
            (".80", "4/5", true),
            ("0.78", "39/50", true),
            ("0.99", "66/67", false),
            ("0.67", "2/3", false),
            ("0.81", "13/16", false),
            ("0.6666666666666666", "2/3", false),
        ] {
            let rate: DesignRate = text.parse().unwrap();
            assert_eq!(rate.fraction(), fraction, "{text}");
            assert_eq!(rate.typed_decimal().is_none(), is_exact, "{text}");
            assert_eq!(rate.to_string().parse(), Ok(rate));
        }
        let bad = "|0|1|1.0|0.|0.0|3/2|2/2|0/2|1/0|-1/2|+1/2|1/2/3|0.5x|0.5e0|0. 5|50%|0.é|1/2000|0.49999";
        for text in bad.split('|') {
            assert!(text.parse::<DesignRate>().is_err(), "{text}");
        }
    }
}
