//! Rare-event estimation, for error rates that are too low to count.
//!
//! The method is multilevel splitting, combined with direct sampling of the known stopping sets.
//! One run of splitting gives one nearly unbiased sample of an error rate. The estimate is the mean
//! of independent runs, and its interval comes from their variance.
//!
//! [`error_rates`] screens a code at one erasure rate within a work budget. Whole curves are
//! estimated as the second stage of a [`Run`](super::Run).

mod estimate;
mod fronts;
mod marks;
mod population;
mod sets;
mod splitting;
#[cfg(test)]
mod tests;

use estimate::rough_estimate;
pub use estimate::{
    DEFAULT_TARGET, MAX_INTERVAL_FACTOR, MIN_RUNS, RareEvents, SplittingCurve, WithheldReason,
};
pub(crate) use estimate::{choose_rates, reachable, sample_at, too_few_errors, too_many_errors};
use marks::MarkovChannel;
use rayon::prelude::*;
pub(crate) use sets::KnownSets;
pub use sets::SetSummary;
use splitting::MIN_CER;
pub use splitting::SplittingSample;
pub(crate) use splitting::{MAX_SYMBOLS, SplittingProblem, SplittingRun};

use super::channel::{Channel, Patterns};
use super::decoder::DecoderOptions;
use super::sliced::{Engine, Instructions, Simulator, Workload};
use super::statistics::{Counts, MeasuredRates, clopper_pearson};
use crate::code::Code;
use crate::ensemble::{ErasureRate, Window};
use crate::support::{Cancel, Cancelled};

/// The number of frames that are counted before splitting is tried.
const FIRST_FRAMES: u64 = 8192;
/// With this many counted errors, splitting is not needed.
const ENOUGH_ERRORS: u64 = 100;
/// The number of runs in the first round. Each later round doubles the total.
const FIRST_RUNS: usize = 8;
/// An interval is narrow enough once its upper end is within this factor of the value.
const NARROW: f64 = 1.15;

/// The input of [`error_rates`]. A window targets one step, and must fit the code.
#[derive(Clone, Debug)]
pub struct RateQuery {
    /// The decoder.
    pub window: Window,
    /// The channel.
    pub channel: Channel,
    /// Its erasure rate.
    pub erasure_rate: ErasureRate,
    /// The seed of all frames.
    pub seed: u64,
    /// The work ends early once the interval of the SER lies on one side of this. A rate far below
    /// it is given as an upper bound.
    pub target_ser: Option<f64>,
    /// The work budget: the total number of symbols in the frames that may be decoded. The first
    /// round of runs is always made.
    pub work: u64,
    /// The budget of the search for stopping sets.
    pub search_work: u64,
}

/// The error floor that the small stopping sets of a code cause, as far as a search has found them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FloorEstimate {
    /// The sum of the probabilities that each set is erased.
    pub cer: f64,
    /// The mean fraction of the sent symbols that are in an erased set.
    pub ser: f64,
    pub sets: SetSummary,
}

/// Searches for the stopping sets of `query`, and adds up their probabilities. `None` unless the
/// channel is the BEC, or a Gilbert-Elliott channel whose erasures are at least as clustered.
pub fn floor_estimate(
    code: &Code,
    query: &RateQuery,
    cancel: &Cancel,
) -> Result<Option<FloorEstimate>, Cancelled> {
    let Some(channel) = MarkovChannel::of(&query.channel, query.erasure_rate) else {
        return Ok(None);
    };
    let window = DecoderOptions::default().window_of(query.window.into());
    let sets = KnownSets::search(code, window, query.search_work, cancel)?;
    let probabilities = sets.probabilities(channel);
    Ok(Some(FloorEstimate {
        cer: probabilities.union_bound().min(1.0),
        ser: (probabilities.erased_symbols() / code.sent_symbols() as f64).min(1.0),
        sets: sets.summary(),
    }))
}

/// Counts errors where they are common, and estimates their rates by splitting where they are not.
///
/// Where splitting cannot be used or trusted, the result is the count, which may be only an upper
/// bound. The result is the same on any number of threads. Its interval is meant for screening, so
/// a figure that is to be reported needs a run of its own.
pub fn error_rates(
    code: &Code,
    query: &RateQuery,
    cancel: &Cancel,
) -> Result<MeasuredRates, Cancelled> {
    let max_frames = query.work / code.symbols() as u64;
    let is_settled = |rates: &MeasuredRates| {
        let ser = rates.ser;
        let is_decided = |target| ser.high <= target || ser.low > target;
        query.target_ser.is_some_and(is_decided) || ser.high <= NARROW * ser.value
    };
    let channel = MarkovChannel::of(&query.channel, query.erasure_rate);
    let channel = channel.filter(|_| code.symbols() <= MAX_SYMBOLS);

    let options = DecoderOptions::default();
    let engine = Engine::new(code, Instructions::best(), &options);
    let mut simulator = Simulator::new(code, engine, cancel);
    let patterns = Patterns {
        channel: query.channel.clone(),
        rate: query.erasure_rate,
        seed: query.seed,
    };
    let mut counts = Counts::default();
    let (counted, channel) = loop {
        let tally = simulator.simulate(&Workload {
            patterns: &patterns,
            frames: counts.frames..(2 * counts.frames).max(512),
            decoders: &[query.window.into()],
            options,
            needed_windows: false,
        });
        // Only ML decoding has an error other than cancellation.
        counts.add(&tally.or(Err(Cancelled))?.counts[0]);
        let counted = MeasuredRates::counted(&counts, code.symbols(), clopper_pearson);
        let is_common = counts.frame_errors >= ENOUGH_ERRORS;
        let has_first_frames = counts.frames >= FIRST_FRAMES;
        if is_settled(&counted) && (is_common || has_first_frames) {
            return Ok(counted);
        }
        if has_first_frames {
            if !is_common && let Some(channel) = channel {
                break (counted, channel);
            }
            if 2 * counts.frames > max_frames {
                return Ok(counted);
            }
        }
    };

    let window = options.window_of(query.window.into());
    let sets = KnownSets::search(code, window, query.search_work, cancel)?;
    let problem = SplittingProblem {
        code,
        window,
        sets: &sets,
    };
    let negligible = query.target_ser.map_or(MIN_CER, |target| target / 30.0);
    let run = |index: usize| {
        let mut run = SplittingRun::new(problem, query.seed, index as u64, negligible, cancel);
        Ok((run.visit(channel)?, run.frames()))
    };
    let (mut samples, mut frames) = (Vec::new(), counts.frames);
    loop {
        let round = samples.len()..(2 * samples.len()).max(FIRST_RUNS);
        let results: Result<Vec<_>, Cancelled> = round.into_par_iter().map(run).collect();
        for (sample, decoded) in results? {
            samples.push(sample);
            frames += decoded;
        }
        let is_plausible = |rates: &MeasuredRates| {
            !too_many_errors(&counts, rates.cer) && !too_few_errors(&counts, rates.cer)
        };
        let estimated = rough_estimate(&samples, negligible)
            .ok()
            .filter(is_plausible);
        if estimated.is_some_and(|rates| is_settled(&rates) || rates.ser.is_bound())
            || 2 * frames > max_frames
        {
            return Ok(estimated.unwrap_or(counted));
        }
    }
}
