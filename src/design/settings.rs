//! The one list of settings, which the reader, the writer and the screen all work from.

use std::fmt::Display;

use toml_edit::Value;

use super::model::{Design, WindowSettings};
use super::value::{Cause, Stored, typed};
use crate::code::LiftError;
use crate::ensemble::WindowError;
use crate::simulation::{Chain, Plan};
use crate::support::limits;
use crate::support::text::plain;

macro_rules! settings {
    ($($variant:ident $table:ident . $key:ident $about:literal,)*) => {
        /// A key of `[window]`, `[lift]` or `[simulation]`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = $about] $variant,)*
        }

        impl Setting {
            /// Every setting, in the order in which a new file lists them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of its table.
            pub fn table(self) -> &'static str {
                match self { $(Self::$variant => stringify!($table),)* }
            }

            /// Its key, which is its flag with underscores for dashes.
            pub fn key(self) -> &'static str {
                match self { $(Self::$variant => stringify!($key),)* }
            }

            /// Its meaning and form, in under 50 characters.
            pub fn about(self) -> &'static str {
                match self { $(Self::$variant => $about,)* }
            }

            pub(super) fn read(self, design: &mut Design, value: &Value) -> Result<(), Cause> {
                match self { $(Self::$variant => design.$table.$key = Stored::read(value)?,)* }
                check_ranges(design)
            }

            pub(super) fn write(self, design: &Design) -> Option<Value> {
                match self { $(Self::$variant => design.$table.$key.write(),)* }
            }

            fn copy(self, from: &Design, to: &mut Design) {
                match self { $(Self::$variant => to.$table.$key.clone_from(&from.$table.$key),)* }
            }
        }
    };
}

settings! {
    Windows window.windows "window sizes, such as 3,5,8..12,bp",
    Delta window.delta "erasure probability that targets must reach",
    Targets window.targets "steps decoded before each slide",
    MaxIterations window.max_iterations "limit on density evolution; empty for none",
    LiftSize lift.size "the lift size M",
    LiftMethod lift.method "circulant or random",
    Girth lift.girth "the girth to aim for, an even number",
    PreLift lift.pre_lift "size of the pre-lift; empty to choose it",
    LiftSeed lift.seed "seed of the lift",
    TuneBursts lift.tune_bursts "lengthen the correctable burst: true or false",
    Channel simulation.channel "bec, gec (Gilbert-Elliott) or burst",
    ErasureRates simulation.erasure_rates "such as 0.44,0.46 or 0.40..0.48:0.02",
    BurstLength simulation.burst_length "mean (gec) or exact (burst) length in symbols",
    ChannelSeed simulation.seed "seed of the channel",
    SimulatedWindows simulation.windows "decoders to simulate, such as 3,5,10,bp",
    Adaptive simulation.adaptive "add a window that widens up to this size",
    DecoderIterations simulation.max_iterations "limit on decoder iterations; empty for none",
    ToleratedShare simulation.tolerated_share "share of erased targets that lets a window slide",
    NeededWindows simulation.needed_windows "find the W that each frame needs: true or false",
    Frames simulation.frames "exactly this many frames at each point",
    FrameErrors simulation.frame_errors "stop a point at this many frame errors",
    MaxFrames simulation.max_frames "stop a point at this many frames",
    TargetCer simulation.target_cer "follow a curve down to this error rate",
    TimeLimit simulation.time_limit "pause after this many seconds",
}

/// A setting has a value that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct SettingError {
    /// The setting at fault.
    pub setting: Setting,
    cause: String,
}

impl Setting {
    fn fault(self, cause: impl Display) -> SettingError {
        SettingError {
            setting: self,
            cause: plain(&cause.to_string()),
        }
    }
}

/// Checks each setting against its own range. Run after every change, it faults only the newest.
fn check_ranges(design: &Design) -> Result<(), Cause> {
    let targets = WindowSettings::TARGETS.check(design.window.targets)?;
    let size = limits::LIFT_SIZE.check(design.lift.size)?;
    if targets == 0
        || size == 0
        || design.window.max_iterations == Some(0)
        || design.lift.pre_lift == Some(0)
    {
        return Err("it must be at least 1".into());
    }
    Ok(design.simulation.validate()?)
}

impl Design {
    /// A setting as one would type it after its flag. Empty if it is left to the program.
    pub fn setting(&self, setting: Setting) -> String {
        setting.write(self).as_ref().map(typed).unwrap_or_default()
    }

    /// Changes a setting from typed text, or restores its default if the text is blank.
    /// On an error the design is as it was.
    pub fn set(&mut self, setting: Setting, text: &str) -> Result<(), SettingError> {
        let mut alone = Self::new(self.ensemble.clone());
        if !text.trim().is_empty() {
            (setting.read(&mut alone, &text.into())).map_err(|cause| setting.fault(cause))?;
        }
        setting.copy(&alone, self);
        Ok(())
    }

    /// Checks the settings against the ensemble and against each other.
    pub fn validate(&self) -> Result<(), SettingError> {
        self.windows().map_err(|error| match error {
            WindowError::Targets { .. } => Setting::Targets.fault(error),
            _ => Setting::Windows.fault(error),
        })?;
        self.lift
            .check(&self.ensemble)
            .map_err(|error| match error {
                LiftError::PreLift { .. } => Setting::PreLift.fault(error),
                _ => Setting::LiftSize.fault(error),
            })?;
        let chain = Chain {
            ensemble: &self.ensemble,
            windows: self.window.windows.as_deref(),
            targets: self.window.targets,
        };
        Plan::new(&self.simulation, Some(chain)).map_err(|error| {
            let is_named = |setting: &&Setting| {
                (setting.table(), setting.key()) == ("simulation", error.key())
            };
            Setting::ALL
                .iter()
                .find(is_named)
                .unwrap_or(&Setting::Channel)
                .fault(error)
        })?;
        Ok(())
    }
}
