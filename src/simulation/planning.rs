//! Turning settings into a plan, with their defaults and conflicts, and a plan back into settings.

use itertools::Itertools;

use super::channel::Channel;
use super::decoder::{Decoder, DecoderOptions, has_window};
use super::error::SettingsError;
use super::plan::{Plan, Sweep};
use super::rare::{DEFAULT_TARGET, RareEvents};
use super::rates::Target;
use super::settings::{MOST_FRAMES, SimulationSettings};
use super::stop::Stop;
use crate::ensemble::{Ensemble, Window};

const DEFAULT_FRAME_ERRORS: u64 = 100;
const DEFAULT_MAX_FRAMES: u64 = 100_000;
/// Finding the needed window has a cost in L² for frames that fail, so longer chains must ask for it.
const NEEDED_WINDOWS_LENGTH: usize = 1000;

/// What a design says about windows.
#[derive(Clone, Copy, Debug)]
pub struct Chain<'a> {
    /// The ensemble that the code was lifted from.
    pub ensemble: &'a Ensemble,
    /// The windows of the threshold table, if the user listed them.
    pub windows: Option<&'a [Window]>,
    /// The number of targeted steps, i.
    pub targets: usize,
}

impl Chain<'_> {
    /// The smallest window, a middling one and a large one, as far as they fit, and BP.
    fn default_windows(&self) -> Vec<Window> {
        let fitting = Window::sizes(self.ensemble);
        let least = fitting.start.max(self.targets);
        let sizes = [least, least + 2, least + 7].into_iter();
        // A window gains nothing on a chain of independent blocks.
        let sizes = sizes.filter(|size| fitting.contains(size) && self.ensemble.memory() > 0);
        sizes.map(Window::Steps).chain([Window::Bp]).collect()
    }
}

impl Plan {
    /// The plan that `settings` ask for. With no `chain`, only BP can be run.
    pub fn new(settings: &SimulationSettings, chain: Option<Chain>) -> Result<Self, SettingsError> {
        let options = DecoderOptions {
            targets: chain.map_or(1, |chain| chain.targets),
            max_iterations: settings.max_iterations,
            tolerated_share: settings.tolerated_share,
        };
        let decoders = decoders(settings, chain, &options)?;
        let needed_windows = settings.needed_windows.unwrap_or_else(|| {
            let short = chain.is_some_and(|chain| chain.ensemble.length() <= NEEDED_WINDOWS_LENGTH);
            short && has_window(&decoders) && options == DecoderOptions::default()
        });
        if needed_windows {
            let chain = chain.ok_or(SettingsError::NoSteps)?;
            if let Some(obstacle) = Window::ring_obstacle(chain.ensemble) {
                return Err(obstacle.into());
            }
        }
        let channel = settings.channel();
        let sweep = sweep(settings, &channel)?;
        let rare_events = rare_events(settings, &sweep)?;
        let plan = Self {
            sweep,
            channel,
            seed: settings.seed,
            decoders,
            options,
            needed_windows,
            stop: stop(settings, rare_events)?,
            rare_events,
            lifts: settings.lifts.unwrap_or(1),
            shard: None,
            time_limit: settings.time_limit,
        };
        plan.check_rare_events().map(|()| plan)
    }

    /// Settings that ask for this plan, whatever the defaults.
    pub fn settings(&self) -> SimulationSettings {
        let mut settings = SimulationSettings {
            seed: self.seed,
            max_iterations: self.options.max_iterations,
            tolerated_share: self.options.tolerated_share,
            needed_windows: Some(self.needed_windows),
            rare_events: self.rare_events.map(|_| true),
            splitting_runs: self.rare_events.and_then(|rare| rare.runs),
            lifts: (self.lifts != 1).then_some(self.lifts),
            ..SimulationSettings::on(&self.channel)
        };
        match &self.sweep {
            Sweep::Automatic => {}
            Sweep::ErasureRates(rates) => settings.erasure_rates = Some(rates.clone()),
            Sweep::BurstLength(length) => settings.burst_length = Some(*length),
        }
        for &decoder in &self.decoders {
            match decoder {
                Decoder::Adaptive(limit) => settings.adaptive = Some(limit),
                Decoder::Ml => settings.ml = Some(true),
                _ => settings
                    .windows
                    .get_or_insert_default()
                    .push(decoder.window()),
            }
        }
        match self.stop {
            Stop::Frames { frames } => settings.frames = Some(frames),
            Stop::Errors {
                frame_errors,
                max_frames,
                ..
            } => {
                settings.frame_errors = Some(frame_errors);
                let is_open_ended = self.target().is_some() && self.rare_events.is_none();
                settings.max_frames = max_frames.or((!is_open_ended).then_some(MOST_FRAMES));
            }
        }
        match self.target() {
            Some(Target::Cer(level)) => settings.target_cer = Some(level),
            Some(Target::Ser(level)) => settings.target_ser = Some(level),
            None => {}
        }
        settings
    }
}

fn decoders(
    settings: &SimulationSettings,
    chain: Option<Chain>,
    options: &DecoderOptions,
) -> Result<Vec<Decoder>, SettingsError> {
    let listed = settings
        .windows
        .as_deref()
        .or(chain.and_then(|chain| chain.windows));
    let windows = match (listed, chain) {
        (Some(listed @ [_, ..]), _) => listed.to_vec(),
        (_, Some(chain)) => chain.default_windows(),
        (_, None) => vec![Window::Bp],
    };
    let decoders = (windows.into_iter().map(Decoder::from))
        .chain(settings.adaptive.map(Decoder::Adaptive))
        .chain((settings.ml == Some(true)).then_some(Decoder::Ml))
        .sorted_by_key(|decoder| decoder.window())
        .dedup()
        .collect_vec();
    for decoder in decoders.iter().filter(|decoder| decoder.is_windowed()) {
        let chain = chain.ok_or(SettingsError::NoSteps)?;
        decoder.window().check(chain.ensemble, chain.targets)?;
    }
    let changed = [
        ("targets", options.targets != 1),
        ("max_iterations", options.max_iterations.is_some()),
        ("tolerated_share", options.tolerated_share.is_some()),
    ];
    let reason = "the adaptive window targets one step, and widens only when it is stuck";
    exclude("adaptive", settings.adaptive.is_some(), changed, reason)?;
    Ok(decoders)
}

fn sweep(settings: &SimulationSettings, channel: &Channel) -> Result<Sweep, SettingsError> {
    let solid = settings.burst_length.filter(|_| *channel == Channel::Burst);
    let Some(rates) = &settings.erasure_rates else {
        return Ok(solid.map_or(Sweep::Automatic, Sweep::BurstLength));
    };
    let reason = "either one sets the length of the solid burst";
    exclude(
        "burst_length",
        solid.is_some(),
        [("erasure_rates", true)],
        reason,
    )?;
    let rising = rates
        .iter()
        .copied()
        .sorted_by(|left, right| left.get().total_cmp(&right.get()));
    let rates = rising.dedup().collect_vec();
    match (channel, rates.last()) {
        (&Channel::Gec { burst_length }, Some(&rate)) if rate.get() > channel.highest_rate() => {
            Err(SettingsError::ShortBursts { rate, burst_length })
        }
        _ => Ok(Sweep::ErasureRates(rates)),
    }
}

fn rare_events(
    settings: &SimulationSettings,
    sweep: &Sweep,
) -> Result<Option<RareEvents>, SettingsError> {
    if settings.rare_events.is_none() && settings.splitting_runs.is_some() {
        return Err(SettingsError::RunsWithoutRareEvents);
    }
    let target = Target::either(settings.target_cer, settings.target_ser);
    Ok((settings.rare_events == Some(true)).then_some(RareEvents {
        runs: settings.splitting_runs,
        target: target.or((*sweep == Sweep::Automatic).then_some(DEFAULT_TARGET)),
    }))
}

fn stop(settings: &SimulationSettings, rare: Option<RareEvents>) -> Result<Stop, SettingsError> {
    let other_target = [("target_ser", settings.target_ser.is_some())];
    exclude(
        "target_cer",
        settings.target_cer.is_some(),
        other_target,
        "a run has one target",
    )?;
    // With rare events, the estimates reach the target and the counting need not.
    let counts_down = rare.is_none();
    let others = [
        ("frame_errors", settings.frame_errors.is_some()),
        ("max_frames", settings.max_frames.is_some()),
        ("target_cer", settings.target_cer.is_some() && counts_down),
        ("target_ser", settings.target_ser.is_some() && counts_down),
    ];
    let reason = "it asks for exactly that many frames; max-frames sets an upper limit";
    exclude("frames", settings.frames.is_some(), others, reason)?;
    let target = rare.map_or(
        Target::either(settings.target_cer, settings.target_ser),
        |rare| rare.target,
    );
    // The first of several lifts must not take all the time.
    let fills_time = settings.time_limit.is_some() && settings.lifts.is_none_or(|lifts| lifts == 1);
    let open_ended = counts_down && (target.is_some() || fills_time);
    Ok(match settings.frames {
        Some(frames) => Stop::Frames { frames },
        None => Stop::Errors {
            frame_errors: settings.frame_errors.unwrap_or(DEFAULT_FRAME_ERRORS),
            max_frames: (settings
                .max_frames
                .or((!open_ended).then_some(DEFAULT_MAX_FRAMES)))
            .filter(|&most| most < MOST_FRAMES),
            target_cer: target.and_then(|target| target.choose(Some(target.level()), None)),
            target_ser: target.and_then(|target| target.choose(None, Some(target.level()))),
        },
    })
}

/// Refuses `key`, if it is `set`, beside any of the `others` that is.
fn exclude<const COUNT: usize>(
    key: &'static str,
    set: bool,
    others: [(&'static str, bool); COUNT],
    reason: &'static str,
) -> Result<(), SettingsError> {
    match others.into_iter().find(|&(_, other_set)| set && other_set) {
        Some((other, _)) => Err(SettingsError::Conflict { key, other, reason }),
        None => Ok(()),
    }
}
