//! Running the optimiser for a recommendation.
//!
//! A recommended design has too many columns for single edits to have a measurable effect. So the
//! optimiser works on a small protograph of about the same rate, and only the profile of its result
//! is kept.

use super::kind::CodeKind;
use super::request::LinkBudget;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::Window;
use crate::search::{
    ColumnProfile, Constraints, DegreeLimits, DesignClass, DesignRate, OperatingPoint,
    Optimisation, ShapeChoices, Spread, StepSize, optimise,
};
use crate::simulation::Channel;
use crate::support::{Cancel, Cancelled};

/// The optimiser's work, in units of about a nanosecond, and the delay from which it gets all of it.
const WORK: u64 = 24_000_000_000;
const FULL_WORK_DELAY: usize = 6000;
/// The checks in a step of the small block code, and of the small chain.
const CHECKS: (usize, usize) = (6, 3);
const MAX_COLUMNS: usize = 64;
const MAX_DEGREE: usize = 12;
/// The optimiser's delay is no longer than this. The bursts are shortened to match.
const MAX_DELAY: usize = 8000;

/// The profile that the optimiser finds for a code of about this `size`, starting from `regular`. If it
/// finds none, the result is `regular`.
pub(super) fn optimised_profile(
    regular: &ColumnProfile,
    (kind, window, delay): (CodeKind, Window, usize),
    size: StepSize,
    budget: &LinkBudget,
    cancel: &Cancel,
) -> Result<ColumnProfile, Cancelled> {
    let wanted = match kind {
        CodeKind::Stream(_) => size.checks.min(4),
        CodeKind::Coupled => CHECKS.1,
        CodeKind::Block | CodeKind::MlBlock => CHECKS.0,
    };
    let columns_for =
        |checks: usize| ((checks * size.columns + size.checks / 2) / size.checks).max(checks + 1);
    let checks = (2..=wanted.min(size.checks))
        .rfind(|&checks| columns_for(checks) <= MAX_COLUMNS)
        .unwrap_or(1);
    let columns = columns_for(checks);
    let spread = if kind.is_stream() {
        Spread::Long
    } else {
        Spread::Short
    };
    let short_delay = delay.min(MAX_DELAY);
    let degrees = DegreeLimits {
        degrees: if kind.is_stream() { 3 } else { 2 }
            ..=MAX_DEGREE.min(size.checks * size.lift).max(3),
        allows_cycles: false,
    };
    let rate =
        DesignRate::new(columns - checks, columns).expect("there are more columns than checks");
    let choices = ShapeChoices {
        class: DesignClass::OfRate(rate, degrees),
        checks_per_step: Some(checks),
        memory: (!kind.is_stream()).then_some(size.memory),
        window: (!kind.is_stream()).then_some(window),
        targets: 1,
        length: None,
        punctured: Vec::new(),
        tail_biting: false,
        stream: kind.is_stream(),
        known_steps: Vec::new(),
        delay: Some(short_delay),
    };
    let Ok(shapes) = choices.shapes(None) else {
        return Ok(regular.clone());
    };
    let (member, lift) = (&shapes[0].member, shapes[0].lift_size.unwrap_or(MAX_DEGREE));
    let memory = if kind.is_stream() {
        member.length() - 1
    } else {
        size.memory
    };
    let start = regular.ensemble(
        StepSize {
            checks,
            columns,
            memory,
            lift,
        },
        member.length(),
        budget.seed,
    );
    // The bursts are left out for a frame code, since they would erase whole columns of the small one.
    let burst_length = (budget.burst_length().filter(|_| kind.is_stream()))
        .map(|length| length * short_delay as f64 / delay as f64);
    let point = OperatingPoint {
        channel: match burst_length {
            Some(burst_length) if burst_length * (1.0 - budget.erasure_rate.get()) > 1.0 => {
                Channel::Gec { burst_length }
            }
            _ => Channel::Bec,
        },
        erasure_rate: budget.erasure_rate,
        delay: short_delay,
        decoding: kind.decoding(),
        max_iterations: None,
    };
    let query = ThresholdQuery::new(window);
    let plan = Optimisation {
        query: budget
            .target_ser
            .try_into()
            .map_or(query, |delta| query.with_delta(delta)),
        operating_point: Some(point),
        filters: Constraints::default(),
        min_growth: None,
        start,
        listed: 1,
        budget: None,
        // A short code is simulated quickly, and its search should not be much slower.
        work: WORK * delay.min(FULL_WORK_DELAY) as u64 / FULL_WORK_DELAY as u64,
        time_limit: None,
        seed: budget.seed,
        shapes,
    };
    let leaders = optimise(&plan, None, cancel, |_| ()).leaders;
    cancel.check()?;
    Ok(leaders.first().map_or_else(
        || regular.clone(),
        |(best, _)| ColumnProfile::of(&best.ensemble, spread, memory),
    ))
}
