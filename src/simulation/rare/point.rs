//! The error rates of one decoder at one erasure rate, within a budget of work.

use rayon::prelude::*;

use super::estimate::{rough_estimate, too_few_errors, too_many_errors};
use super::marks::Markov;
use super::sets::KnownSets;
use super::splitting::{Descent, LOWEST_CER, MOST_SYMBOLS, Problem};
use crate::code::Code;
use crate::ensemble::{ErasureRate, Window};
use crate::simulation::binomial::clopper_pearson;
use crate::simulation::channel::{Channel, Patterns};
use crate::simulation::counts::Counts;
use crate::simulation::decoder::DecoderOptions;
use crate::simulation::interrupt::Interrupt;
use crate::simulation::rates::MeasuredRates;
use crate::simulation::sliced::{Engine, Instructions, Simulator, Workload};
use crate::support::{Cancel, Cancelled};

/// The frames that are counted before splitting is tried.
const FIRST_FRAMES: u64 = 8192;
/// The counted errors that make splitting needless.
const ENOUGH_ERRORS: u64 = 100;
/// The runs of the first round. Each later round doubles their number.
const FIRST_RUNS: usize = 8;
/// An interval whose top is within this factor is not narrowed further.
const NARROW: f64 = 1.15;

/// What [`error_rates`] is asked. A window has one targeted step, and must suit the code.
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
    /// The symbols of all frames that may be decoded. The first round of runs is made in any case.
    pub work: u64,
    /// The budget of the search for stopping sets.
    pub search_work: u64,
}

/// Counts errors where they are common, and estimates their rates by splitting where they are not.
///
/// Where splitting cannot be used or trusted, the result is the count, which may be only an upper
/// bound. It is the same on any number of threads. Its interval is for screening: a figure to report
/// needs a run of its own.
pub fn error_rates(
    code: &Code,
    query: &RateQuery,
    cancel: &Cancel,
) -> Result<MeasuredRates, Cancelled> {
    let most_frames = query.work / code.symbols() as u64;
    let is_settled = |rates: &MeasuredRates| {
        let ser = rates.ser;
        let is_decided = |target| ser.high <= target || ser.low > target;
        query.target_ser.is_some_and(is_decided) || ser.high <= NARROW * ser.value
    };
    let channel = Markov::of(&query.channel, query.erasure_rate);
    let channel = channel.filter(|_| code.symbols() <= MOST_SYMBOLS);

    let interrupt = Interrupt::new(cancel, None);
    let options = DecoderOptions::default();
    let engine = Engine::new(code, Instructions::best(), &options);
    let mut simulator = Simulator::new(code, engine, &interrupt);
    let mut counts = Counts::default();
    let (counted, channel) = loop {
        let tally = simulator.simulate(&Workload {
            patterns: &Patterns {
                channel: query.channel.clone(),
                rate: query.erasure_rate,
                seed: query.seed,
            },
            frames: counts.frames..(2 * counts.frames).max(512),
            decoders: &[query.window.into()],
            options,
            needed_windows: false,
        })?;
        counts.add(&tally.counts[0]);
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
            if 2 * counts.frames > most_frames {
                return Ok(counted);
            }
        }
    };

    let sets = KnownSets::search(code, query.window, 1, query.search_work, cancel)?;
    let problem = Problem {
        code,
        window: query.window,
        targets: 1,
        sets: &sets,
    };
    let negligible = query.target_ser.map_or(LOWEST_CER, |target| target / 30.0);
    let run = |index: usize| {
        let interrupt = Interrupt::new(cancel, None);
        let mut descent = Descent::new(problem, query.seed, index as u64, negligible, &interrupt);
        Ok((descent.visit(channel)?, descent.frames()))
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
            || 2 * frames > most_frames
        {
            return Ok(estimated.unwrap_or(counted));
        }
    }
}
