//! Formats a number that is known only as an interval, showing only the digits that are certain.

use crate::analysis::threshold::Threshold;
use crate::report::cell::Cell;

/// The decimals of a threshold in a table, unless more or fewer are asked for.
pub const DECIMALS: usize = 4;

/// A number that is known to lie between two others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
    /// An interval wider than this has no single value.
    tolerance: f64,
}

impl From<Threshold> for Interval {
    fn from(threshold: Threshold) -> Self {
        Self::between([threshold.lower(), threshold.upper()], Threshold::WIDE)
    }
}

impl From<f64> for Interval {
    fn from(exact: f64) -> Self {
        Self::between([exact; 2], 0.0)
    }
}

impl Interval {
    /// A number between these ends, which has a single value if they are within `tolerance`.
    pub fn between([low, high]: [f64; 2], tolerance: f64) -> Self {
        Self {
            low,
            high,
            tolerance,
        }
    }

    /// The middle, unless the interval is too wide to have a single value.
    pub fn value(self) -> Option<f64> {
        (self.high - self.low <= self.tolerance).then(|| self.low.midpoint(self.high))
    }

    /// The lower and upper ends.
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
            tolerance: self.tolerance + other.tolerance,
        }
    }

    /// This number, which is not negative, as a percentage of another number. The result is
    /// missing unless `whole` is certainly positive.
    pub fn percent_of(self, whole: Self) -> Cell {
        if whole.low <= 0.0 {
            return Cell::missing();
        }
        let fraction = Self::between([self.low / whole.high, self.high / whole.low], 5e-4);
        let percent = Self::between(
            fraction.ends().map(|end| 100.0 * end),
            100.0 * fraction.tolerance,
        );
        let shown = percent.cell(1);
        let value = shown.value().as_f64().map(|_| fraction.shortest());
        Cell::from(value).shown_as(format!("{}%", shown.shown()))
    }

    /// The interval as a table cell. Programs get the shortest number near its middle. People see
    /// `decimals` decimals, or as many as are certain. A wide interval is shown as a range, and
    /// programs get no value for it.
    pub fn cell(self, decimals: usize) -> Cell {
        self.styled(decimals, Cell::fixed)
    }

    /// As [`Self::cell`], with a sign.
    pub fn signed_cell(self, decimals: usize) -> Cell {
        self.styled(decimals, Cell::signed)
    }

    /// The middle, rounded as far as it can be without leaving the interval.
    fn shortest(self) -> f64 {
        let middle = self.low.midpoint(self.high);
        let mut rounded =
            (0..17).filter_map(|decimals| format!("{middle:.decimals$}").parse().ok());
        // Adding 0 turns -0 into 0.
        (rounded.find(|value| (self.low..=self.high).contains(value))).unwrap_or(middle) + 0.0
    }

    fn styled(self, decimals: usize, style: fn(f64, usize) -> Cell) -> Cell {
        let shown = |value, decimals| style(value, decimals).shown().to_owned();
        // If the ends round differently, they may still agree with one digit more or one fewer.
        let choices = [decimals, decimals + 1, decimals.max(2) - 1].into_iter();
        let mut ends = choices.map(|decimals| self.ends().map(|end| shown(end, decimals)));
        if let Some((_, [both, _])) = self.value().zip(ends.find(|[low, high]| low == high)) {
            return Cell::from(self.shortest()).shown_as(both);
        }
        let scale = 10f64.powi(decimals as i32);
        let low = shown((self.low * scale).floor() / scale, decimals);
        let high = shown((self.high * scale).ceil() / scale, decimals);
        match self.ends().map(f64::is_finite) {
            [true, true] => Cell::missing().shown_as(format!("{low}..{high}")),
            [true, false] => Cell::missing().shown_as(format!(">{low}")),
            [false, true] => Cell::missing().shown_as(format!("<{high}")),
            [false, false] => Cell::missing(),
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
            (0.458_141, 0.458_157, "0.458", 0.458_15),
            (0.0, 0.0, "0.0000", 0.0),
        ] {
            let cell = Interval::between([low, high], Threshold::WIDE).cell(4);
            assert_eq!(cell.shown(), shown);
            let found = cell.value().as_f64().unwrap();
            assert!((low..=high).contains(&found) && (found - value).abs() <= (high - low) / 2.0);
        }
    }

    #[test]
    fn nothing_that_follows_from_a_wide_interval_has_a_value() {
        for (ends, shown) in [
            ([0.4581, 0.4584], "0.4581..0.4584"),
            ([0.47, 0.51], "0.4700..0.5100"),
            ([0.0, 1.0], "0.0000..1.0000"),
            ([0.25, f64::INFINITY], ">0.2500"),
        ] {
            let wide = Interval::between(ends, Threshold::WIDE);
            assert_eq!(wide.cell(4).shown(), shown);
            for decimals in 1..=5 {
                let difference = Interval::from(0.5).minus(wide);
                let cells = [
                    wide.cell(decimals),
                    difference.signed_cell(decimals),
                    wide.percent_of(0.5.into()),
                ];
                assert!(cells.iter().all(|cell| cell.value().is_null()), "{cells:?}");
            }
        }
    }

    #[test]
    fn a_difference_that_may_have_either_sign_is_zero() {
        let one = Interval::between([0.499_999, 0.500_001], Threshold::WIDE);
        let cell = one.minus(one).signed_cell(4);
        assert_eq!(
            (cell.shown(), cell.value().to_string().as_str()),
            ("0.0000", "0.0")
        );
    }
}
