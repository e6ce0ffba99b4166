//! Choosing erasure rates that cover each decoder's waterfall.
//!
//! The waterfall of a finite code on a bursty channel can lie far from any threshold, and a matrix
//! from a file has none. So it is found by trial, with frames that no point ever counts.

use std::ops::RangeInclusive;

use itertools::Itertools;
use rayon::prelude::*;

use super::channel::{BLOCK_FRAMES, Channel, Patterns, solid_length};
use super::decoder::Decoder;
use super::ideal::ideal_block_code;
use super::interrupt::Interrupt;
use super::plan::Plan;
use super::run::Shape;
use super::sliced::{Engine, Simulator, Workload};
use crate::code::Code;
use crate::ensemble::ErasureRate;
use crate::support::Cancelled;

/// Rates are multiples of 1 / 25,600, so that halving passes through 0.04, 0.02, 0.01, 0.005, ….
const TICKS: i32 = 25_600;
/// The widest spacing of a grid, 0.04.
const WIDEST_STEP: i32 = 1024;
/// Neighbouring points in the middle of a waterfall differ by at most this many errors in a block.
const STEEPEST: u64 = 36;
/// The errors in a block that show a rate to be inside the waterfall, and not on either plateau.
const INSIDE: RangeInclusive<u64> = 4..=60;
/// The first frame of a trial, far past those of any run.
const TRIAL_FRAME: u64 = 1 << 62;

/// The points, in steps from the last one at which most frames are decoded.
const OFFSETS: [i32; 8] = [2, 1, 0, -1, -2, -3, -4, -6];
/// Further points for a run that aims at an error floor.
const FLOOR_OFFSETS: [i32; 3] = [-8, -12, -16];

/// The grid for `plan`, in rising order. It depends on nothing but the plan and the code.
pub(super) fn choose<'a>(
    plan: &Plan,
    code: &Code,
    engine: Engine,
    interrupt: impl Fn() -> Interrupt<'a> + Sync,
) -> Result<Vec<ErasureRate>, Cancelled> {
    let waterfalls = plan.decoders.par_iter().map(|&decoder| {
        let interrupt = interrupt();
        waterfall(
            plan,
            code,
            decoder,
            &mut Simulator::new(code, engine.narrowest(), &interrupt),
        )
    });
    let waterfalls: Vec<(i32, i32)> = waterfalls.collect::<Result<_, _>>()?;
    let many_frames = plan.stop.most_frames() >= 1_000_000;
    // With rare events the target is for the estimates, which choose lower rates of their own.
    let target = plan.stop.target().filter(|_| plan.rare_events.is_none());
    let deep = target.map_or(many_frames, |target| target.level() < 1e-5);
    let offsets = OFFSETS.iter().chain(FLOOR_OFFSETS.iter().filter(|_| deep));
    let ticks =
        itertools::iproduct!(waterfalls, offsets).map(|((low, step), offset)| low + step * offset);
    let same_burst = |left: &ErasureRate, right: &ErasureRate| {
        let length = |rate| solid_length(rate, code.sent_symbols());
        plan.channel == Channel::Burst && length(*left) == length(*right)
    };
    let rates = ticks.sorted().dedup().filter_map(|tick| rate(plan, tick));
    Ok(rates.dedup_by(same_burst).collect())
}

fn rate(plan: &Plan, tick: i32) -> Option<ErasureRate> {
    let rate = ErasureRate::try_from(f64::from(tick) / f64::from(TICKS)).ok();
    rate.filter(|rate| rate.get() <= plan.channel.highest_rate())
}

/// Bisects for half the frames failing, until the bracket is about as narrow as the waterfall.
/// Gives its lower end and its width.
fn waterfall(
    plan: &Plan,
    code: &Code,
    decoder: Decoder,
    simulator: &mut Simulator,
) -> Result<(i32, i32), Cancelled> {
    let decoder = match decoder {
        Decoder::Adaptive(limit) => Decoder::Window(limit),
        other => other,
    };
    // ML decoding is slowest where the Singleton bound already says that it fails.
    let shape = Shape::of(code);
    let is_hopeless = |rate| {
        decoder == Decoder::Ml
            && ideal_block_code(&plan.channel, rate, shape.sent(), shape.data()).cer > 0.999
    };
    let (mut low, mut step) = (0, 32 * WIDEST_STEP);
    let (mut low_errors, mut high_errors) = (0, BLOCK_FRAMES);
    let resolved = |low: u64, high: u64| {
        INSIDE.contains(&low) && INSIDE.contains(&high) && high - low <= STEEPEST
    };
    while step > 1 && (step > WIDEST_STEP || low < 4 * step || !resolved(low_errors, high_errors)) {
        step /= 2;
        let Some(rate) = rate(plan, low + step).filter(|&rate| !is_hopeless(rate)) else {
            continue;
        };
        let tally = simulator.simulate(&Workload {
            patterns: &Patterns {
                channel: plan.channel.clone(),
                rate,
                seed: plan.seed,
            },
            frames: TRIAL_FRAME..TRIAL_FRAME + BLOCK_FRAMES,
            decoders: &[decoder],
            options: plan.options,
            needed_windows: false,
        })?;
        let errors = tally.counts[0].frame_errors;
        if 2 * errors < BLOCK_FRAMES {
            low += step;
            low_errors = errors;
        } else {
            high_errors = errors;
        }
    }
    Ok((low, step))
}
