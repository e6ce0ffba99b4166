//! A scale for probabilities that keeps the digits of 1 − x, however small it is.
//!
//! If the punctured nodes of the uncoupled protograph contain a stopping set, they are recovered only
//! from the ends of a chain. In its interior their messages are then within 10⁻¹⁶ of 1, and yet the
//! growth of that difference decides the threshold. So a state stores such a message x as a
//! *warped* value, which is x itself up to 0.9 and approaches 1 only logarithmically.
//!
//! The warp is increasing and smooth. The iteration on warped values is therefore monotone too,
//! and has the same fixed points, so every proof of the solver still applies.

/// The value of 1 − x below which the scale is logarithmic.
pub(super) const KNEE: f64 = 0.1;

/// The warped value of a message whose 1 − x is `known`.
pub(super) fn warped(known: f64) -> f64 {
    match known < KNEE {
        true => 1.0 - KNEE / (1.0 + (KNEE / known).ln()),
        false => 1.0 - known,
    }
}

/// The x and the 1 − x of a warped `value`.
pub(super) fn unwarped(value: f64) -> (f64, f64) {
    let rest = 1.0 - value;
    if rest >= KNEE {
        return (value, rest);
    }
    let known = KNEE * (1.0 - KNEE / rest).exp();
    (1.0 - known, known)
}

/// The change of a warped `value` per unit change of −ln(1 − x).
pub(super) fn log_slope(value: f64) -> f64 {
    let rest = 1.0 - value;
    rest * (rest / KNEE).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_is_inverted_and_differentiated_at_every_size() {
        for known in [0.9, 0.1, 0.099, 1e-3, 1e-17, 1e-60, 1e-150] {
            let value = warped(known);
            assert!((unwarped(value).1 / known - 1.0).abs() < 1e-9);
            let slope = (warped(known * (-1e-4_f64).exp()) - value) / 1e-4;
            assert!((slope / log_slope(value) - 1.0).abs() < 1e-3, "{known}");
        }
        assert_eq!((warped(0.0), unwarped(1.0)), (1.0, (1.0, 0.0)));
    }
}
