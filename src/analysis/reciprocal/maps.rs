//! The maps that a message passes through on its way into a check node and out of it.

use std::sync::LazyLock;

use super::capacity::{log_odds, snr_at};

/// Each octave of a table has 2³ cells, which the leading bits of the mantissa choose.
const CELL_BITS: u32 = 3;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1 - CELL_BITS;

/// Below 2⁻¹⁰⁸, both maps are linear.
const SMALLEST: f64 = 1.0 / (1_u128 << 108) as f64;

/// A rising function on [0, 1/2], as a cubic Hermite spline whose cells shrink towards 0.
struct Spline {
    cells: Vec<[f64; 4]>,
}

impl Spline {
    /// `function` gives a value with its derivative.
    fn of(function: impl Fn(f64) -> (f64, f64)) -> Self {
        let numbers = cell_number(SMALLEST)..=cell_number(0.5) + 1;
        let knots: Vec<_> = numbers
            .map(|number| f64::from_bits(number << FRACTION_BITS))
            .map(|at| (at, function(at)))
            .collect();
        let cells = knots.windows(2).map(|pair| {
            let ((start, (low, low_slope)), (end, (high, high_slope))) = (pair[0], pair[1]);
            let (first, last) = (low_slope * (end - start), high_slope * (end - start));
            let rise = high - low;
            [
                low,
                first,
                3.0 * rise - 2.0 * first - last,
                first + last - 2.0 * rise,
            ]
        });
        Self {
            cells: cells.collect(),
        }
    }

    /// The value and the derivative at `x`.
    #[inline(always)]
    fn at(&self, x: f64) -> (f64, f64) {
        if x < SMALLEST {
            let slope = self.cells[0][0] / SMALLEST;
            return (x * slope, slope);
        }
        let number = cell_number(x);
        let Some([a, b, c, d]) = self.cells.get((number - cell_number(SMALLEST)) as usize) else {
            return (f64::NAN, f64::NAN);
        };
        let [start, end] = [number, number + 1].map(|knot| f64::from_bits(knot << FRACTION_BITS));
        let fraction = x.to_bits() - start.to_bits();
        let t = fraction as i64 as f64 / (1_u64 << FRACTION_BITS) as f64;
        (
            a + t * (b + t * (c + t * d)),
            (b + t * (2.0 * c + 3.0 * t * d)) / (end - start),
        )
    }
}

fn cell_number(x: f64) -> u64 {
    x.to_bits() >> FRACTION_BITS
}

/// The map z → x into a check node, and its inverse. Both rise from 0 to 1, and
/// inward(1 − x) = 1 − outward(x), so the lower half of one gives the upper half of the other.
pub struct CheckMaps {
    inward: Spline,
    outward: Spline,
}

impl CheckMaps {
    /// The tables, which are built on first use.
    pub fn get() -> &'static Self {
        static MAPS: LazyLock<CheckMaps> = LazyLock::new(CheckMaps::new);
        &MAPS
    }

    fn new() -> Self {
        // R(s) and −dR/ds.
        let reciprocal = |snr: f64| {
            let (odds, slope) = log_odds(snr);
            let (image, image_slope) = snr_at(-odds);
            (image, (slope / snr) / (image_slope / image))
        };
        let inward = Spline::of(|z| {
            let (image, slope) = reciprocal(-2.0 * z.ln());
            let x = -(-image / 2.0).exp_m1();
            (x, slope * (1.0 - x) / z)
        });
        let outward = Spline::of(|x| {
            let (image, slope) = reciprocal(-2.0 * (-x).ln_1p());
            let z = (-image / 2.0).exp();
            (z, slope * z / (1.0 - x))
        });
        Self { inward, outward }
    }

    /// x = 1 − exp(−R(s)/2) for the Bhattacharyya parameter `z` = exp(−s/2), and dx/dz.
    #[inline(always)]
    pub fn inward(&self, z: f64) -> (f64, f64) {
        by_halves(&self.inward, &self.outward, z)
    }

    /// The inverse of [`Self::inward`], and its derivative.
    #[inline(always)]
    pub fn outward(&self, x: f64) -> (f64, f64) {
        by_halves(&self.outward, &self.inward, x)
    }

    /// (1 − x) / (dx/dz) at `z`, with all its digits where x is near 1.
    pub fn check_scale(&self, z: f64) -> f64 {
        if z <= 0.5 {
            let (x, slope) = self.inward.at(z);
            return (1.0 - x) / slope;
        }
        let (rest, slope) = self.outward.at(1.0 - z);
        rest / slope
    }
}

#[inline(always)]
fn by_halves(lower: &Spline, upper: &Spline, x: f64) -> (f64, f64) {
    if x <= 0.5 {
        return lower.at(x);
    }
    let (value, slope) = upper.at(1.0 - x);
    (1.0 - value, slope)
}
