//! What the tests of searches and of edits share.

mod edits;
mod searches;

use super::Family;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{Degrees, Ensemble, Window};

fn window(size: usize) -> ThresholdQuery {
    ThresholdQuery::new(Window::Steps(size))
}

fn with_roles(family: Family, punctured: &[usize], ring: bool, known: &[usize]) -> Family {
    let family = family.with_roles(|parts| {
        parts.punctured = punctured.to_vec();
        parts.tail_biting = ring;
        parts.known_steps = known.to_vec();
    });
    family.unwrap()
}

fn family_of(design: &Ensemble) -> Family {
    let Degrees::Regular { column, check } = design.degrees() else {
        panic!("{design:?} is irregular");
    };
    let (degrees, checks) = ((column as usize, check as usize), design.checks_per_step());
    let family = Family::new(degrees, design.memory(), Some(checks), design.length()).unwrap();
    with_roles(
        family,
        design.punctured(),
        design.is_tail_biting(),
        design.known_steps(),
    )
}
