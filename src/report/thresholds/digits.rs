//! Printing no digit that an interval does not support.

use crate::analysis::threshold::Threshold;
use crate::report::cell::Cell;

/// The decimals of a threshold in a table, unless more or fewer are asked for.
pub const DECIMALS: usize = 4;

/// A number that is known to lie between two others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Known {
    low: f64,
    high: f64,
}

impl From<Threshold> for Known {
    fn from(threshold: Threshold) -> Self {
        Self {
            low: threshold.lower(),
            high: threshold.upper(),
        }
    }
}

impl From<f64> for Known {
    fn from(exact: f64) -> Self {
        Self {
            low: exact,
            high: exact,
        }
    }
}

impl Known {
    /// The least and the greatest value that it may have.
    pub fn ends(self) -> [f64; 2] {
        [self.low, self.high]
    }

    /// The difference of two such numbers.
    #[must_use]
    pub fn minus(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self {
            low: self.low - other.high,
            high: self.high - other.low,
        }
    }

    /// This number, which is not negative, as a percentage of another that is surely positive.
    pub fn percent_of(self, whole: Self) -> Cell {
        if whole.low <= 0.0 {
            return Cell::missing();
        }
        let (low, high) = (self.low / whole.high, self.high / whole.low);
        let percent = Self {
            low: 100.0 * low,
            high: 100.0 * high,
        };
        Cell::from(Self { low, high }.shortest()).shown_as(percent.words(1, Cell::fixed) + "%")
    }

    /// For programs, the shortest number near the middle of the interval. For people, `decimals`
    /// decimals, or as many as are certain.
    pub fn cell(self, decimals: usize) -> Cell {
        Cell::from(self.shortest()).shown_as(self.words(decimals, Cell::fixed))
    }

    /// As [`Self::cell`], with a sign.
    pub fn signed_cell(self, decimals: usize) -> Cell {
        Cell::from(self.shortest()).shown_as(self.words(decimals, Cell::signed))
    }

    /// The middle, rounded as far as it can be without leaving the interval.
    fn shortest(self) -> f64 {
        let middle = self.low.midpoint(self.high);
        let mut rounded =
            (0..17).filter_map(|decimals| format!("{middle:.decimals$}").parse().ok());
        // Adding 0 turns -0 into 0.
        (rounded.find(|value| (self.low..=self.high).contains(value))).unwrap_or(middle) + 0.0
    }

    fn words(self, decimals: usize, style: fn(f64, usize) -> Cell) -> String {
        let shown = |value, decimals| style(value, decimals).shown().to_owned();
        // An interval across a rounding boundary may still be sure of the next digit.
        // A wider one is shown as a range: cut to one digit, it would pass for a round threshold.
        let choices = [decimals, decimals + 1, decimals.max(2) - 1].into_iter();
        let certain = choices.map(|decimals| [self.low, self.high].map(|end| shown(end, decimals)));
        match certain.into_iter().find(|[low, high]| low == high) {
            Some([both, _]) => both,
            None => {
                let scale = 10f64.powi(decimals as i32);
                let low = shown((self.low * scale).floor() / scale, decimals);
                format!(
                    "{low}..{}",
                    shown((self.high * scale).ceil() / scale, decimals)
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_certain_digits_are_shown_and_the_value_stays_inside() {
        for (low, high, shown, value) in [
            (0.458_641_2, 0.458_642_9, "0.4586", 0.458_642),
            (0.488_149_6, 0.488_150_4, "0.48815", 0.488_15),
            (0.4581, 0.4584, "0.458", 0.4582),
            (0.44, 0.46, "0.4400..0.4600", 0.45),
            (0.47, 0.51, "0.4700..0.5100", 0.5),
            (0.0, 0.0, "0.0000", 0.0),
        ] {
            let cell = Known { low, high }.cell(4);
            assert_eq!(cell.shown(), shown);
            let found = cell.value().as_f64().unwrap();
            assert!((low..=high).contains(&found) && (found - value).abs() <= (high - low) / 2.0);
        }
    }

    #[test]
    fn a_difference_that_may_have_either_sign_is_zero() {
        let one = Known {
            low: 0.499_999,
            high: 0.500_001,
        };
        let cell = one.minus(one).signed_cell(4);
        assert_eq!(
            (cell.shown(), cell.value().to_string().as_str()),
            ("0.0000", "0.0")
        );
    }
}
