//! One value of a table, in its exact form and in the form that people see.

use serde_json::Value;

use crate::ensemble::Window;

/// A typed value together with the way that people see it.
///
/// JSON and CSV get the exact value. Text and LaTeX get the shown form.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    value: Value,
    shown: String,
}

impl Cell {
    /// No value: `null` in JSON, empty in CSV and a dash in text.
    pub fn missing() -> Self {
        Self::new(Value::Null, "-")
    }

    /// A number shown with `decimals` digits after the point.
    pub fn fixed(value: f64, decimals: usize) -> Self {
        Self::number(value, format!("{value:.decimals$}"))
    }

    /// A difference, shown with its sign unless it rounds to zero.
    pub fn signed(value: f64, decimals: usize) -> Self {
        let size = format!("{:.decimals$}", value.abs());
        let sign = match size.bytes().any(|digit| matches!(digit, b'1'..=b'9')) {
            false => "",
            true if value < 0.0 => "-",
            true => "+",
        };
        Self::number(value, format!("{sign}{size}"))
    }

    /// A number shown as `1.23e-4`, with `decimals` digits after the point.
    pub fn scientific(value: f64, decimals: usize) -> Self {
        if value == 0.0 {
            return Self::number(value, "0".to_owned());
        }
        Self::number(value, format!("{value:.decimals$e}"))
    }

    /// As [`Self::scientific`], rounded up, so that what is shown is still an upper bound.
    pub fn upper_bound(value: f64, decimals: usize) -> Self {
        Self::rounded_outward(value, decimals, 1.0)
    }

    /// As [`Self::scientific`], rounded down, so that what is shown is still a lower bound.
    pub fn lower_bound(value: f64, decimals: usize) -> Self {
        Self::rounded_outward(value, decimals, -1.0)
    }

    fn rounded_outward(value: f64, decimals: usize, side: f64) -> Self {
        let nearest = Self::scientific(value, decimals);
        match nearest.shown.parse::<f64>() {
            Ok(shown) if (shown - value) * side < 0.0 => {
                let last_digit = 10f64.powf(value.abs().log10().floor() - decimals as f64);
                nearest.shown_as(Self::scientific(shown + side * last_digit, decimals).shown)
            }
            _ => nearest,
        }
    }

    /// A fraction of 1, shown as a percentage. One that is not 0 is never shown as 0.
    pub fn percent(fraction: f64, decimals: usize) -> Self {
        let (percent, smallest) = (100.0 * fraction, 0.1f64.powi(decimals as i32));
        if percent > 0.0 && percent <= smallest / 2.0 {
            return Self::number(fraction, format!("<{smallest:.decimals$}%"));
        }
        Self::number(fraction, format!("{percent:.decimals$}%"))
    }

    /// A list, which is an array in JSON. In other formats, numbers are separated by spaces and
    /// other items by semicolons.
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        let (values, shown): (Vec<_>, Vec<_>) = items
            .into_iter()
            .map(Into::into)
            .map(|cell| (cell.value, cell.shown))
            .unzip();
        let shown = shown.join(separator(&values));
        Self::new(values, shown)
    }

    /// The same value, shown to people as `text`: `<3.7e-4` for a bound, or `BP` for `"bp"`.
    #[must_use]
    pub fn shown_as(self, text: impl Into<String>) -> Self {
        Self::new(self.value, text)
    }

    /// The form that people see. It is not escaped, and may contain anything that a user typed.
    pub fn shown(&self) -> &str {
        &self.shown
    }

    /// The exact value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    fn new(value: impl Into<Value>, shown: impl Into<String>) -> Self {
        Self {
            value: value.into(),
            shown: shown.into(),
        }
    }

    fn number(value: f64, shown: String) -> Self {
        if value.is_finite() {
            Self::new(value, shown)
        } else {
            Self::missing()
        }
    }
}

/// The separator between the items of a list that is written as one field.
pub(super) fn separator(items: &[Value]) -> &'static str {
    if items.iter().all(Value::is_number) {
        " "
    } else {
        "; "
    }
}

macro_rules! cell_from {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Cell {
            fn from(value: $kind) -> Self {
                let shown = value.to_string();
                Self::new(value, shown)
            }
        }
    )*};
}
cell_from!(u8, u16, u32, u64, usize, i32, i64, &str, String);

impl From<bool> for Cell {
    fn from(value: bool) -> Self {
        Self::new(value, if value { "yes" } else { "no" })
    }
}

/// A number that is shown with all its digits, such as the value of a setting.
impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        let tiny = value != 0.0 && value.abs() < 1e-4;
        let shown = if tiny {
            format!("{value:e}")
        } else {
            value.to_string()
        };
        Self::number(value, shown)
    }
}

/// A number, or `"bp"`.
impl From<Window> for Cell {
    fn from(window: Window) -> Self {
        match window {
            Window::Steps(size) => size.into(),
            Window::Bp => Self::new(window.to_string(), window.label()),
        }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(Self::missing, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_shown_as_the_nearest_number_on_its_safe_side() {
        let shown = |cell: Cell| cell.shown().parse::<f64>().unwrap();
        for value in (1..30_000).map(|step| (f64::from(step) * -1e-3).exp()) {
            for decimals in [1, 2] {
                let low = shown(Cell::lower_bound(value, decimals));
                let high = shown(Cell::upper_bound(value, decimals));
                assert!(low <= value && value <= high, "{value}");
                assert!(high - low < 1.001 * value / 10f64.powi(decimals as i32));
            }
        }
        assert_eq!(Cell::upper_bound(1.0, 2).shown(), "1.00e0");
        assert_eq!(Cell::lower_bound(0.0, 2).shown(), "0");
    }
}
