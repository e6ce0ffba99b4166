//! A design's settings. Their table defines the TOML keys, the flags, the settings dialog, the JSON
//! record of a run, and the message that says how two runs differ.

use std::fmt::Display;

use serde_json::{Map, Value as Json};

use super::model::{Design, Settings};
use crate::code::LiftError;
use crate::code::MAX_DEADLINE;
use crate::ensemble::WindowError;
use crate::formats::fields::{FieldKey, OutOfRange, fields, time_limit, up_to, within};
use crate::simulation::stream::StreamPlan;
use crate::simulation::{MAX_FRAMES, Plan};
use crate::support::limits;
use crate::support::text::plain;

const WINDOWS: &str = "Windows";
const LIFT: &str = "Lift";
const CHANNEL: &str = "Channel";
const DECODERS: &str = "Decoders";
const STREAMS: &str = "Streams";
const STOP: &str = "When to stop";
const DEPTH: &str = "Rare events and lifts";

fields! {
    /// A key of `[window]`, `[lift]` or `[simulation]`.
    #[non_exhaustive]
    pub enum Setting for Settings;

    Windows window.windows "window sizes, such as 3,5,8..12,bp" =>
        field(WINDOWS, "window sizes W", Value("LIST")).short('w').unset("ten sizes from memory + 1, and bp")
            .help("Window sizes in steps, such as 3,5,8..12,bp");
    Delta window.delta "erasure probability that targets must reach" =>
        field(WINDOWS, "target probability δ", Value("DELTA"))
            .help("Erasure probability that the targets must reach; 0 clears the whole window");
    Targets window.targets "steps decoded before each slide" =>
        field(WINDOWS, "targeted steps i", Value("I")),
        |&steps| up_to(limits::WINDOW, steps);
    MaxIterations window.max_iterations "limit on density evolution; empty for none" =>
        field(WINDOWS, "threshold iterations", Value("N")).unset("no limit")
            .help("Stop after this many iterations; 10000 gives the paper's BP figures"),
        |limit| within(limit, 1.., "at least 1");

    LiftSize lift.size "the symbols that each column becomes" =>
        field(LIFT, "lift size M", Value("M")).short('M').help("The lift size M"),
        |&size| up_to(limits::LIFT_SIZE, size);
    LiftMethod lift.method "circulant or random" =>
        field(LIFT, "method", Choice("circulant|random")).help("How the permutations are chosen");
    Girth lift.girth "the girth to aim for, an even number" =>
        field(LIFT, "girth to aim for", Value("G")).unset("12")
            .help("The girth to aim for; the best code found is kept if it is missed");
    PreLift lift.pre_lift "size of the pre-lift; empty to choose it" =>
        field(LIFT, "pre-lift", Value("P")).unset("chosen to separate parallel edges")
            .help("Lift by this factor of M first, so that the circulants have size M/P"),
        |size| within(size, 1.., "at least 1");
    LiftSeed lift.seed "seed of the lift" =>
        field(LIFT, "seed of the lift", Value("N")).long("lift-seed");
    TuneBursts lift.tune_bursts "lengthen the correctable burst: true or false" =>
        field(LIFT, "tune for bursts", Switch)
            .help("Choose among lifts and reorder symbols, so that BP corrects longer bursts");

    Channel simulation.channel "bec, gec (Gilbert-Elliott) or burst" =>
        field(CHANNEL, "channel", Choice("bec|gec|burst"))
            .help("Independent erasures, Gilbert-Elliott, or one solid burst");
    ErasureRates simulation.erasure_rates "such as 0.44,0.46 or 0.40..0.48:0.02" =>
        field(CHANNEL, "erasure rates ε", Value("LIST")).short('e').unset("auto, which covers each waterfall")
            .help("The erasure rates to simulate, such as 0.44,0.46 or 0.40..0.48:0.02"),
        not_empty;
    BurstLength simulation.burst_length "mean (gec) or exact (burst) length in symbols" =>
        field(CHANNEL, "burst length Δ", Value("SYMBOLS")).unset("10 for gec"),
        |length| within(length, 1.0..=1e9, "from 1 to 1e9");
    ChannelSeed simulation.seed "seed of the channel" =>
        field(CHANNEL, "seed of the channel", Value("N"));

    SimulatedWindows simulation.windows "decoders to simulate, such as 3,5,10,bp" =>
        field(DECODERS, "simulated windows", Value("LIST")).short('w').unset("three sizes and bp")
            .replaces(&[Self::Delay]),
        not_empty;
    Adaptive simulation.adaptive "add a window that widens up to this size" =>
        field(DECODERS, "adaptive window", Value("W")).unset("none")
            .help("Add a window that widens on failure up to W steps, and report its latency");
    Ml simulation.ml "add maximum-likelihood decoding: true or false" =>
        field(DECODERS, "ML decoder", Switch).unset("false")
            .help("Add the maximum-likelihood decoder, which is run on the frames that BP fails");
    DecoderIterations simulation.max_iterations "limit on decoder iterations; empty for none" =>
        field(DECODERS, "decoder iterations", Value("N")).unset("no limit")
            .help("Run at most N flooding iterations at each position of a window, or in total for BP"),
        frame_count;
    ToleratedShare simulation.tolerated_share "erased fraction of targets that allows a slide" =>
        field(DECODERS, "tolerated fraction", Value("FRACTION")).unset("none")
            .help("Slide as soon as no more than this fraction of the targets is erased"),
        |share| within(share, 0.0..1.0, "at least 0 and below 1");
    NeededWindows simulation.needed_windows "find the W that each frame needs: true or false" =>
        field(DECODERS, "find needed windows", Switch).unset("true with plain windows")
            .help("Print the smallest window that each frame needs; =false skips finding it, which is several times as fast");

    Frames simulation.frames "exactly this many frames at each point" =>
        field(STOP, "exact frames", Value("N")).unset("stop on errors")
            .replaces(&[Self::FrameErrors, Self::MaxFrames, Self::TargetCer, Self::TargetSer]),
        frame_count;
    FrameErrors simulation.frame_errors "stop a point at this many frame errors" =>
        field(STOP, "frame errors", Value("N")).unset("100").replaces(&[Self::Frames, Self::Packets])
            .help("Stop a point at this many frame errors, or failures of a stream"),
        frame_count;
    MaxFrames simulation.max_frames "stop a point at this many frames" =>
        field(STOP, "max. frames", Value("N")).unset("100000, or none with a target or time limit")
            .replaces(&[Self::Frames]),
        frame_count;
    TargetCer simulation.target_cer "follow a curve down to this error rate" =>
        field(STOP, "target CER", Value("CER")).unset("none, or 1e-12 with rare events")
            .replaces(&[Self::Frames, Self::TargetSer])
            .help("Follow each curve down to this error rate, such as 1e-7, and no further"),
        target_rate;
    TargetSer simulation.target_ser "the same for the symbol error rate" =>
        field(STOP, "target SER", Value("SER")).unset("none")
            .replaces(&[Self::Frames, Self::Packets, Self::TargetCer])
            .help("Follow each curve down to this symbol error rate, and no further"),
        target_rate;
    TimeLimit simulation.time_limit "pause after this long, such as 90, 20m or 8h" =>
        field(STOP, "time limit", Value("TIME")).unset("none"),
        time_limit;

    RareEvents simulation.rare_events "estimate rates too low to count: true or false" =>
        field(DEPTH, "rare events", Switch).unset("false")
            .help("Estimate the error rates that are too low to count");
    SplittingRuns simulation.splitting_runs "independent runs behind each estimate" =>
        field(DEPTH, "runs of splitting", Value("N")).unset("16, and up to 64 for short codes"),
        |runs| within(runs, 4..=100_000, "from 4 to 100000");
    Lifts simulation.lifts "average over this many lifts" =>
        field(DEPTH, "lifts to average", Value("N")).unset("1")
            .help("Average over N lifts, with consecutive seeds from --lift-seed, and name the best"),
        |lifts| within(lifts, 1..=1000, "from 1 to 1000");

    Delay simulation.delay "a stream's deadline, in slots" =>
        field(STREAMS, "deadline D", Value("SLOTS")).unset("W steps, for each simulated window")
            .help("The deadline: a packet is lost if it is still unknown this many slots after it was sent"),
        slot_count;
    Packets simulation.packets "exactly this many packets at each point" =>
        field(STREAMS, "exact packets", Value("N")).unset("stop on failures")
            .replaces(&[Self::FrameErrors, Self::TargetSer])
            .help("Send exactly this many packets at each erasure rate, parity included"),
        frame_count;
    Outage simulation.outage "also measure recovery from this many lost slots" =>
        field(STREAMS, "outage", Value("SLOTS")).unset("none")
            .help("Also lose this many packets in a row, and measure how the decoder recovers"),
        slot_count;
}

fn frame_count(count: &Option<u64>) -> Result<(), OutOfRange> {
    within(count, 1..=MAX_FRAMES, "from 1 to 1e15")
}

fn slot_count(slots: &Option<u64>) -> Result<(), OutOfRange> {
    within(slots, 1..=MAX_DEADLINE, "from 1 to 10000000")
}

fn target_rate(rate: &Option<f64>) -> Result<(), OutOfRange> {
    within(rate, 1e-24..1.0, "at least 1e-24 and below 1")
}

fn not_empty<T>(list: &Option<Vec<T>>) -> Result<(), OutOfRange> {
    within(&list.as_ref().map(Vec::len), 1.., "one value or more")
}

/// A setting has a value that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct SettingError {
    /// The setting that has the error.
    pub setting: Setting,
    cause: String,
}

impl Setting {
    /// Every setting, in the order in which a new file lists them.
    pub const ALL: &[Self] = Self::FIELDS;

    /// The settings that only a stream uses.
    pub(crate) const OF_STREAMS: [Self; 3] = [Self::Delay, Self::Packets, Self::Outage];

    /// The settings of a simulation that a stream does not use.
    pub(crate) const OF_FRAMES: [Self; 9] = [
        Self::Adaptive,
        Self::DecoderIterations,
        Self::ToleratedShare,
        Self::NeededWindows,
        Self::Frames,
        Self::MaxFrames,
        Self::TargetCer,
        Self::SplittingRuns,
        Self::Lifts,
    ];

    /// The name of its table.
    pub fn table(self) -> &'static str {
        self.path()[0]
    }

    /// Its key, which is its flag with underscores for dashes.
    pub fn key(self) -> &'static str {
        self.path()[1]
    }

    /// Its meaning and form, in under 50 characters.
    pub fn about(self) -> &'static str {
        FieldKey::about(self)
    }

    /// The settings of the TOML table `table`.
    pub(crate) fn of_table(table: &str) -> impl Iterator<Item = Self> {
        (Self::ALL.iter().copied()).filter(move |setting| setting.table() == table)
    }

    fn error(self, cause: impl Display) -> SettingError {
        SettingError {
            setting: self,
            cause: plain(&cause.to_string()),
        }
    }
}

impl Settings {
    /// A setting as one would type it after its flag. It is empty if the setting is unset.
    pub fn text(&self, setting: Setting) -> String {
        setting.text(self)
    }

    /// Changes a setting from typed text, or restores its default if the text is blank.
    /// On an error nothing changes.
    pub fn set(&mut self, setting: Setting, text: &str) -> Result<(), SettingError> {
        (setting.set(self, text)).map_err(|cause| setting.error(cause))
    }

    /// Checks the range of each setting, for values that did not come through [`Self::set`]. The
    /// error names the setting by its flag.
    pub fn check_ranges(&self) -> Result<(), String> {
        (Setting::ALL.iter()).try_for_each(|setting| {
            (setting.check(self)).map_err(|range| setting.flag_error(&range.into()))
        })
    }

    /// The settings of one TOML table as a JSON object. A seed is also given as text, because a reader
    /// that stores numbers in doubles would round one above 2^53.
    pub fn json(&self, table: &str) -> Json {
        let mut object = Map::new();
        for setting in Setting::of_table(table) {
            object.insert(setting.key().to_owned(), setting.json(self));
            if setting.key() == "seed" {
                object.insert("seed_text".to_owned(), self.text(setting).into());
            }
        }
        object.into()
    }
}

impl Design {
    /// A setting as one would type it after its flag. It is empty if the setting is unset.
    pub fn setting(&self, setting: Setting) -> String {
        self.settings.text(setting)
    }

    /// Changes a setting from typed text, or restores its default if the text is blank.
    /// On an error the design is unchanged.
    pub fn set(&mut self, setting: Setting, text: &str) -> Result<(), SettingError> {
        self.settings.set(setting, text)
    }

    /// Checks the settings against the ensemble and against each other.
    pub fn validate(&self) -> Result<(), SettingError> {
        self.windows().map_err(|error| match error {
            WindowError::Targets { .. } => Setting::Targets.error(error),
            _ => Setting::Windows.error(error),
        })?;
        self.settings
            .lift
            .check(&self.ensemble)
            .map_err(|error| match error {
                LiftError::PreLift { .. } => Setting::PreLift.error(error),
                _ => Setting::LiftSize.error(error),
            })?;
        let (simulation, lift_size) = (&self.settings.simulation, self.settings.lift.size);
        let planned = match self.ensemble.is_stream() {
            true => StreamPlan::new(simulation, self.into(), lift_size, None).map(drop),
            false => Plan::new(simulation, Some(self.into())).map(drop),
        };
        planned.map_err(|error| {
            Setting::of_table("simulation")
                .find(|setting| setting.key() == error.key())
                .unwrap_or(Setting::Channel)
                .error(error)
        })
    }
}
