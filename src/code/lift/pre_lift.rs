//! The small first stage of a circulant lift, which removes parallel edges.

/// Circulants smaller than this leave edge growth too little to choose from.
const LEAST_GOOD_CIRCULANT: usize = 32;
/// Any factor up to this is small enough for a pre-lift.
const SMALL_FACTOR: usize = 32;

/// The size of the pre-lift for a lift of `size`: a small factor of it, of `least` or more.
pub(super) fn factor(size: usize, least: usize) -> Option<usize> {
    if least <= 1 {
        return Some(1);
    }
    let most = SMALL_FACTOR.max(4 * least).min(size / 2);
    let mut factors = (least..=most).filter(|&factor| size.is_multiple_of(factor));
    // A factor equal to the entry gives a block of ones, full of four-cycles.
    let sparse = |&factor: &usize| {
        (2 * least..=4 * least).contains(&factor) && size / factor >= LEAST_GOOD_CIRCULANT
    };
    factors.clone().find(sparse).or(factors.next())
}

/// A size near `size` that has a good factor for a pre-lift of `least` or more.
pub(super) fn better_size(size: usize, least: usize) -> usize {
    let unit = 2 * least;
    ((size + least) / unit).max(1) * unit
}
