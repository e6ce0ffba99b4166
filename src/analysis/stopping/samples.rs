//! Ensembles for the tests of rules, spans and searches.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::ensemble::{Ensemble, Polynomial};

/// The ensemble of some polynomials parted by semicolons.
pub fn ensemble(polynomials: &str, checks_per_step: usize, length: usize) -> Ensemble {
    let polynomials = polynomials.split(';').map(|text| text.parse().unwrap());
    Ensemble::new(polynomials.collect(), checks_per_step, length).unwrap()
}

/// Designs of at most 12 columns, with gaps, late starts, degree-1 columns and any rate.
pub fn random_ensembles(seed: u64, count: usize) -> impl Iterator<Item = Ensemble> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let attempt = move || {
        let height = [1, 1, 2, 3][rng.random_range(0..4)];
        let width = rng.random_range(1..=4);
        let depth = height * rng.random_range(1..=4);
        let mut column = || {
            let coefficients = (0..depth).map(|_| [0, 0, 0, 1, 1, 1, 2][rng.random_range(0..7)]);
            Polynomial::from_coefficients(coefficients.collect()).ok()
        };
        let polynomials = (0..width).map(|_| column()).collect::<Option<_>>()?;
        let longest = 12 / width;
        let length = longest.min(rng.random_range(1..=2 * longest));
        Ensemble::new(polynomials, height, length).ok()
    };
    std::iter::repeat_with(attempt).flatten().take(count)
}
