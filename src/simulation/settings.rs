//! What a user chooses for a simulation: the `[simulation]` table, and the flags of the same names.

use std::fmt;
use std::str::FromStr;

use super::error::SettingsError;
use crate::ensemble::{ErasureRate, Window};
use crate::support::text::plain;

/// The most frames at one point. Counts stay exact in the floating-point numbers of other tools.
pub(super) const MOST_FRAMES: u64 = 1_000_000_000_000_000;

/// The family of the channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ChannelKind {
    /// Independent erasures.
    #[default]
    Bec,
    /// Gilbert-Elliott: bursts of geometric length.
    Gec,
    /// One solid burst in each frame, at a random place.
    Burst,
}

/// A word that names no channel.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{}` is no channel: use bec, gec or burst", plain(.0))]
pub struct UnknownChannel(String);

impl ChannelKind {
    /// Every channel, in the order of a menu.
    pub const ALL: [Self; 3] = [Self::Bec, Self::Gec, Self::Burst];
}

impl FromStr for ChannelKind {
    type Err = UnknownChannel;

    fn from_str(text: &str) -> Result<Self, UnknownChannel> {
        (Self::ALL.into_iter())
            .find(|kind| text.trim().eq_ignore_ascii_case(&kind.to_string()))
            .ok_or_else(|| UnknownChannel(text.chars().take(40).collect()))
    }
}

impl fmt::Display for ChannelKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bec => "bec",
            Self::Gec => "gec",
            Self::Burst => "burst",
        })
    }
}

/// The settings as they were chosen. `None` leaves one to the program.
#[derive(Clone, Debug, PartialEq)]
pub struct SimulationSettings {
    /// The channel.
    pub channel: ChannelKind,
    /// The points ε. With `None`, a grid is chosen that covers each waterfall.
    pub erasure_rates: Option<Vec<ErasureRate>>,
    /// Δ: the mean length of a Gilbert-Elliott burst, or the length of the solid burst.
    pub burst_length: Option<f64>,
    /// The seed of the channel.
    pub seed: u64,
    /// The decoders, if they differ from those of the threshold table.
    pub windows: Option<Vec<Window>>,
    /// Adds the adaptive window, which widens to at most this many steps.
    pub adaptive: Option<usize>,
    /// The most flooding iterations at each place of a window, or in all for BP.
    pub max_iterations: Option<u64>,
    /// A window slides as soon as no more than this share of its targets is erased.
    pub tolerated_share: Option<f64>,
    /// Whether to find the window size that each frame needs.
    pub needed_windows: Option<bool>,
    /// Exactly this many frames at each point, in place of the next three rules.
    pub frames: Option<u64>,
    /// A decoder stops at a point once it has this many frame errors there.
    pub frame_errors: Option<u64>,
    /// A point stops at this many frames, however few errors it has.
    pub max_frames: Option<u64>,
    /// A curve is not followed below this frame error rate.
    pub target_cer: Option<f64>,
    /// The run pauses after this many seconds.
    pub time_limit: Option<f64>,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        Self {
            channel: ChannelKind::Bec,
            erasure_rates: None,
            burst_length: None,
            seed: 1,
            windows: None,
            adaptive: None,
            max_iterations: None,
            tolerated_share: None,
            needed_windows: None,
            frames: None,
            frame_errors: None,
            max_frames: None,
            target_cer: None,
            time_limit: None,
        }
    }
}

impl SimulationSettings {
    /// Checks each value against its own range. Whether they suit each other is for the plan to say.
    pub fn validate(&self) -> Result<(), SettingsError> {
        fn within<T: Copy>(
            key: &'static str,
            value: Option<T>,
            valid: impl Fn(T) -> bool,
            range: &'static str,
        ) -> Result<(), SettingsError> {
            (value.is_none_or(valid).then_some(())).ok_or(SettingsError::Range { key, range })
        }
        for (key, count) in [
            ("frames", self.frames),
            ("frame_errors", self.frame_errors),
            ("max_frames", self.max_frames),
            ("max_iterations", self.max_iterations),
        ] {
            within(
                key,
                count,
                |count| (1..=MOST_FRAMES).contains(&count),
                "from 1 to 1e15",
            )?;
        }
        let (rates, windows) = (self.erasure_rates.as_ref(), self.windows.as_ref());
        within(
            "erasure_rates",
            rates,
            |list| !list.is_empty(),
            "one rate or more",
        )?;
        within(
            "windows",
            windows,
            |list| !list.is_empty(),
            "one window or more",
        )?;
        within(
            "burst_length",
            self.burst_length,
            |length| (1.0..=1e9).contains(&length),
            "from 1 to 1e9",
        )?;
        within(
            "tolerated_share",
            self.tolerated_share,
            |share| (0.0..1.0).contains(&share),
            "at least 0 and below 1",
        )?;
        within(
            "target_cer",
            self.target_cer,
            |rate| (1e-14..1.0).contains(&rate),
            "at least 1e-14 and below 1",
        )?;
        within(
            "time_limit",
            self.time_limit,
            |time| time > 0.0 && time <= 1e9,
            "above 0 and at most 1e9 seconds",
        )
    }
}
