//! Seeded random designs, and designs whose threshold tables are hard.

use protograph_designer::{Ensemble, Polynomial};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A design with J' up to 3, memory up to 4, column degrees from 2 to 6, and L = 20, 30 or 50. One in
/// five is punctured, one in six is doped, and one in six is tail-biting. Edges fall anywhere.
pub fn random_design(seed: u64) -> Ensemble {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut attempt = || {
        let (checks, memory) = (random.random_range(1..=3), random.random_range(1..=4));
        let columns = random.random_range(checks + 1..=2 * checks + 1);
        let column = |_| {
            let mut coefficients = vec![0; checks * (memory + 1)];
            for _ in 0..random.random_range(2..=6) {
                coefficients[random.random_range(0..checks * (memory + 1))] += 1;
            }
            Polynomial::from_coefficients(coefficients).unwrap()
        };
        let polynomials = (0..columns).map(column).collect();
        let length = *[20, 30, 50].choose(random)?;
        let mut design = Ensemble::new(polynomials, checks, length).ok()?;
        if random.random_ratio(1, 5) {
            design = design
                .with_punctured(&[random.random_range(0..columns)])
                .ok()?;
        }
        if random.random_ratio(1, 6) {
            let count = random.random_range(1..=3);
            let steps: Vec<_> = (0..count).map(|_| random.random_range(0..length)).collect();
            design = design.with_known_steps(&steps).ok()?;
        }
        design.with_tail_biting(random.random_ratio(1, 6)).ok()
    };
    std::iter::repeat_with(&mut attempt)
        .flatten()
        .next()
        .unwrap()
}

/// Three designs that are hard in different ways, each with a description.
pub fn hard_designs() -> [(&'static str, Ensemble); 3] {
    let band = |row: usize| {
        (0..60).map(move |column| u32::from((column / 3..column / 3 + 3).contains(&row)))
    };
    let truncated = vec![(0..20).map(|row| band(row).collect()).collect()];
    let punctured = [
        vec![vec![0, 1, 1], vec![1, 1, 2]],
        vec![vec![0, 1, 1], vec![2, 1, 0]],
    ];
    let sparse = [
        vec![vec![3, 1, 0, 2], vec![0, 0, 1, 0], vec![1, 1, 1, 1]],
        vec![vec![0, 1, 0, 0], vec![0, 0, 1, 0], vec![1, 0, 0, 0]],
    ];
    let chain = |components: &[_], length| Ensemble::from_components(components, length).unwrap();
    [
        ("a (3,9) chain cut off after 20 rows", chain(&truncated, 20)),
        (
            "a punctured 2 x 3 chain, L = 50",
            chain(&punctured, 50).with_punctured(&[0]).unwrap(),
        ),
        ("a 3 x 4 chain with checks of degree 2", chain(&sparse, 20)),
    ]
}
