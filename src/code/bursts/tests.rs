//! The exact search against decoding a burst at every position, and against the bounds of the span.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::longest_burst;
use super::reference::reference_longest_burst;
use crate::analysis::stopping::{self, BurstBounds};
use crate::code::samples::{general_cases, lifted, random_cases, random_codes};
use crate::ensemble::Window;
use crate::support::Cancel;

#[test]
fn bursts_match_decoding_at_every_position_and_lie_within_the_bounds() {
    let cancel = Cancel::new();
    let plain = random_cases(5, 24).take(400);
    for (design, settings) in plain.chain(general_cases(11, 8).take(300)) {
        let code = lifted(&design, &settings).into_code();
        let windows = Window::sizes(&design)
            .flat_map(|size| (1..=size).map(move |targets| (Window::Steps(size), targets)));
        for (window, targets) in windows.chain([(Window::Bp, 1)]) {
            let case = format!("{design:?} {settings:?} {window:?} {targets}");
            let fast = longest_burst(&code, window, targets, &cancel).ok();
            let reference = reference_longest_burst(&code, window, targets);
            assert_eq!(fast, reference, "{case}");
            let span = stopping::span(&design, window, targets, &cancel).unwrap();
            assert_eq!(fast.is_none(), span == Some(0), "{case}");
            let bounds = BurstBounds::of(&design, window, targets, settings.size, &cancel).unwrap();
            if design.is_plain() {
                assert!(fast.is_some(), "{case}");
                assert_eq!(
                    bounds,
                    span.map(|span| BurstBounds::new(span, settings.size))
                );
            }
            match bounds {
                Some(bounds) => assert!(
                    (bounds.lower..=bounds.upper).contains(&fast.unwrap().length),
                    "{case}"
                ),
                None => assert_eq!(fast.and_then(|burst| burst.worst_start), None, "{case}"),
            }
        }
    }
}

#[test]
fn bursts_skip_punctured_symbols() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let lifts = random_cases(7, 12).map(|case| lifted(&case.0, &case.1).into_code());
    let mut measured = 0;
    for code in lifts.take(300).chain(random_codes(8).take(300)) {
        let symbols = 1..code.symbols() as u32;
        let code = code.with_punctured(symbols.filter(|_| random.random_ratio(1, 10)).collect());
        for (window, targets) in [
            (Window::Bp, 1),
            (Window::Steps(3), 1),
            (Window::Steps(4), 2),
        ] {
            let fast = longest_burst(&code, window, targets, &Cancel::new()).ok();
            assert_eq!(fast, reference_longest_burst(&code, window, targets));
            measured += usize::from(fast.is_some() && !code.punctured().is_empty());
        }
    }
    assert!(measured > 300, "{measured}");
}
