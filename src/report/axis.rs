//! The axes of a plot: their scales, their ends and their ticks.

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Evenly.
    Linear,
    /// Evenly, with ticks at whole numbers only.
    Whole,
    /// By powers of ten. Values of 0 or less cannot be drawn.
    Log,
}

/// One axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// What it measures.
    pub label: String,
    /// How values are spaced.
    pub scale: Scale,
    /// Its ends, or `None` to fit the data.
    pub range: Option<(f64, f64)>,
    /// Values that a fitted axis must include besides the data.
    pub include: Vec<f64>,
}

impl Axis {
    /// An axis that fits the data.
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self {
            label: label.into(),
            scale,
            range: None,
            include: Vec::new(),
        }
    }
}

/// The tolerance for rounding errors, so that a value on a tick does not extend the axis by a step.
const SLACK: f64 = 1e-9;

/// A mark on an axis.
#[derive(Debug, PartialEq)]
pub enum Tick {
    /// A value with its label.
    Number(f64, String),
    /// A labelled power of ten, by its exponent.
    PowerOfTen(i32),
    /// A value with no label.
    Minor(f64),
}

impl Tick {
    /// Where it lies.
    pub fn value(&self) -> f64 {
        match *self {
            Self::Number(value, _) | Self::Minor(value) => value,
            Self::PowerOfTen(power) => 10f64.powi(power),
        }
    }
}

/// An axis whose ends and tick spacing have been chosen. On a log scale `low`, `high` and `step` count decades.
#[derive(Clone, Copy, Debug)]
pub struct Ruler {
    scale: Scale,
    low: f64,
    high: f64,
    step: f64,
    /// The part that must be visible, before the ends were rounded.
    needed: (f64, f64),
}

impl Ruler {
    /// The axis's own range if it has one, or else the nearest round ends that include `values`.
    pub(super) fn fit(axis: &Axis, values: impl Iterator<Item = f64>, max_steps: f64) -> Self {
        let max_steps = max_steps.max(1.0);
        let scale = axis.scale;
        let fixed = (axis.range)
            .and_then(|(low, high)| extent([low, high].into_iter().filter_map(|v| along(scale, v))))
            .filter(|(low, high)| low < high);
        let found = fixed.or_else(|| extent(values.filter_map(|value| along(scale, value))));
        let (mut low, mut high) = found.unwrap_or(match scale {
            Scale::Log => (-3.0, 0.0),
            Scale::Linear | Scale::Whole => (0.0, 1.0),
        });
        if high - low < 1e-6 * high.abs().max(1e-3) {
            (low, high) = match scale {
                Scale::Log => (low - 1.0, high),
                Scale::Whole => (low - 1.0, high + 1.0),
                Scale::Linear => (
                    low - (0.05 * low).abs(),
                    high + (0.05 * high).abs().max(0.01),
                ),
            };
        }
        let step = match scale {
            Scale::Log => ((high - low) / max_steps).ceil().max(1.0),
            Scale::Whole => round_step((high - low) / max_steps).max(1.0),
            Scale::Linear => round_step((high - low) / max_steps),
        };
        let needed = (low, high);
        if fixed.is_none() {
            let unit = if scale == Scale::Linear { step } else { 1.0 };
            low = (low / unit + SLACK).floor() * unit;
            high = ((high / unit - SLACK).ceil() * unit).max(low + unit);
        }
        Self {
            scale,
            low,
            high,
            step,
            needed,
        }
    }

    /// The same axis for a grid of `cells` character cells with `dots` dots in each. Its ticks are a
    /// whole number of cells apart, and each is in the middle of its cell, so that they look evenly
    /// spaced. The ends move to achieve that, and the step grows if that wastes much less room.
    pub fn on_grid(self, cells: usize, dots: usize) -> Self {
        let larger = |step: &f64| match self.scale {
            Scale::Log => Some(step + 1.0),
            Scale::Linear | Scale::Whole => Some(round_step(step * 1.5)),
        };
        let steps = std::iter::successors(Some(self.step), larger).take(3);
        let length = |ruler: &Self| ruler.high - ruler.low;
        let fitted = steps.filter_map(|step| Self { step, ..self }.aligned(cells, dots));
        let best = fitted.reduce(|best, next| {
            // The fewer ticks a larger step leaves, the more it must enlarge the curves.
            let min_gain = match next.labelled_ticks() {
                ..3 => f64::INFINITY,
                3..5 => 1.2,
                _ => 1.05,
            };
            let is_better = length(&next) * min_gain < length(&best);
            if is_better { next } else { best }
        });
        best.filter(|best| best.labelled_ticks() >= 2)
            .unwrap_or(self)
    }

    /// The shortest axis with this step whose ticks fall in the middle of cells, if there is one.
    fn aligned(self, cells: usize, dots: usize) -> Option<Self> {
        let (low, high) = match self.scale {
            Scale::Log => (self.needed.0.min(self.high - 1.0).max(self.low), self.high),
            Scale::Linear | Scale::Whole => self.needed,
        };
        let (middle, size) = ((dots / 2) as f64, dots as f64);
        (1..cells).rev().find_map(|cells_per_step| {
            let dot = self.step / (cells_per_step * dots) as f64;
            // The cells are numbered so that the tick at 0 is in cell 0.
            let first = ((low / dot + middle + SLACK) / size).floor();
            let last = ((high / dot + middle + 1.0 - SLACK) / size).ceil() - 1.0;
            let spare = cells as f64 - (last - first + 1.0);
            let below = match self.scale {
                Scale::Log => spare,
                _ if low >= 0.0 => (spare / 2.0).floor().min(first),
                _ => (spare / 2.0).floor(),
            };
            let low = ((first - below) * size - middle) * dot;
            let high = low + (cells * dots - 1) as f64 * dot;
            (spare >= 0.0).then_some(Self { low, high, ..self })
        })
    }

    fn labelled_ticks(&self) -> usize {
        (self.ticks().iter())
            .filter(|tick| !matches!(tick, Tick::Minor(_)))
            .count()
    }

    /// How far along the axis `value` is, from 0 to 1 between the ends. Returns `None` if the
    /// scale cannot show it, such as 0 on a log scale.
    pub fn fraction(&self, value: f64) -> Option<f64> {
        along(self.scale, value).map(|at| (at - self.low) / (self.high - self.low))
    }

    /// The value at a [`fraction`](Self::fraction) of the axis.
    pub fn value_at(&self, fraction: f64) -> f64 {
        let at = self.low + fraction * (self.high - self.low);
        match self.scale {
            Scale::Log => 10f64.powf(at),
            // Removes the rounding error around 0.
            _ if at.abs() < SLACK * (self.high - self.low) => 0.0,
            _ => at,
        }
    }

    /// Whether `value` lies between the ends.
    pub fn contains(&self, value: f64) -> bool {
        (self.fraction(value)).is_some_and(|at| (-SLACK..=1.0 + SLACK).contains(&at))
    }

    /// As [`Self::fraction`], but `None` if `value` is not between the ends.
    pub fn visible_fraction(&self, value: f64) -> Option<f64> {
        self.fraction(value).filter(|_| self.contains(value))
    }

    /// The ticks between the ends, in ascending order.
    pub fn ticks(&self) -> Vec<Tick> {
        let first = (self.low / self.step).floor() as i64;
        let last = (self.high / self.step).ceil() as i64;
        let decimals = (-self.step.log10() - SLACK).ceil().max(0.0) as usize;
        let mut ticks = Vec::new();
        for at in (first..=last).map(|index| index as f64 * self.step) {
            if self.scale != Scale::Log {
                ticks.push(Tick::Number(
                    at,
                    format!("{at:.decimals$}").replace('-', "−"),
                ));
                continue;
            }
            ticks.push(Tick::PowerOfTen(at as i32));
            if self.step == 1.0 {
                ticks.extend((2..10).map(|digit| Tick::Minor(f64::from(digit) * 10f64.powf(at))));
            }
        }
        ticks.retain(|tick| self.contains(tick.value()));
        if self.scale == Scale::Log && self.high - self.low < 1.0 {
            // A range of less than a decade may contain no power of ten, so label every tick.
            for tick in &mut ticks {
                *tick = Tick::Number(tick.value(), format!("{:.0e}", tick.value()));
            }
        }
        ticks
    }
}

/// The minimum and maximum of `values`.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    (values.map(|value| (value, value))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The coordinate of `value` on a scale, if it is finite.
fn along(scale: Scale, value: f64) -> Option<f64> {
    let at = if scale == Scale::Log {
        value.log10()
    } else {
        value
    };
    at.is_finite().then_some(at)
}

/// The smallest number of at least `min` that is 1, 2 or 5 times a power of ten.
fn round_step(min: f64) -> f64 {
    let power = 10f64.powf(min.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
    (steps.find(|step| *step >= min * (1.0 - SLACK))).unwrap_or(10.0 * power)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> String {
        let ruler = Ruler::fit(&Axis::new("", scale), values.iter().copied(), 8.0);
        let labels = ruler.ticks().into_iter().filter_map(|tick| match tick {
            Tick::Number(_, label) => Some(label),
            Tick::PowerOfTen(power) => Some(format!("e{power}")),
            Tick::Minor(_) => None,
        });
        labels.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ends_are_round_and_include_the_data() {
        assert_eq!(
            labels(Scale::Linear, &[0.0189, 0.55]),
            "0.0 0.1 0.2 0.3 0.4 0.5 0.6"
        );
        assert_eq!(
            labels(Scale::Linear, &[0.44, 0.48]),
            "0.440 0.445 0.450 0.455 0.460 0.465 0.470 0.475 0.480"
        );
        assert_eq!(labels(Scale::Whole, &[3.0, 6.0]), "3 4 5 6");
        assert_eq!(labels(Scale::Log, &[3e-4, 1.0]), "e-4 e-3 e-2 e-1 e0");
    }

    #[test]
    fn ticks_on_a_grid_are_evenly_spaced_and_the_data_stays_visible() {
        let axes = [
            (Scale::Log, [2e-4, 1.0]),
            (Scale::Log, [3e-13, 0.2]),
            (Scale::Linear, [0.357, 0.489]),
            (Scale::Linear, [0.0, 0.55]),
            (Scale::Linear, [-0.03, 1.7]),
            (Scale::Whole, [3.0, 12.0]),
        ];
        for ((scale, values), cells, dots) in itertools::iproduct!(axes, 5..150, [2, 4]) {
            let steps = if scale == Scale::Log {
                cells - 1
            } else {
                cells / 2
            };
            let ruler = Ruler::fit(&Axis::new("", scale), values.into_iter(), steps as f64)
                .on_grid(cells, dots);
            assert!(
                values.iter().all(|&value| ruler.contains(value)),
                "{ruler:?}"
            );
            let cell = |tick: &Tick| {
                (ruler.fraction(tick.value()).unwrap() * (cells * dots - 1) as f64).round() as usize
                    / dots
            };
            let ticks = ruler
                .ticks()
                .into_iter()
                .filter(|tick| !matches!(tick, Tick::Minor(_)));
            let positions: Vec<usize> = ticks.map(|tick| cell(&tick)).collect();
            let gaps: Vec<usize> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
            assert!(
                gaps[0] > 0 && gaps.iter().all(|&gap| gap == gaps[0]),
                "{ruler:?} on {cells} cells: {positions:?}"
            );
        }
    }

    #[test]
    fn data_with_no_width_or_no_valid_value_still_gets_an_axis() {
        assert_eq!(labels(Scale::Whole, &[3.0]), "2 3 4");
        assert_eq!(labels(Scale::Log, &[1.0]), "e-1 e0");
        assert_eq!(labels(Scale::Log, &[0.0, -1.0, f64::NAN]), "e-3 e-2 e-1 e0");
        assert!(labels(Scale::Linear, &[0.0]).starts_with("0.000 0.002"));
    }
}
