//! When a point has had enough frames.
//!
//! The rules look only at counts, and only at multiples of [`ROUND_FRAMES`]. So where a point ends
//! does not depend on threads, vector width, interruptions or the order in which points are served.

use serde::{Deserialize, Serialize};

use super::binomial::clopper_pearson;
use super::counts::Counts;
use super::rates::{MeasuredRates, Target};
use super::settings::MOST_FRAMES;

/// The frames between two looks at the rules. Every point gets at least one round.
pub(super) const ROUND_FRAMES: u64 = 512;

/// The rule that ends each point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "on", rename_all = "lowercase")]
pub enum Stop {
    /// Exactly this many frames for every decoder.
    Frames {
        /// The frames of all shards together.
        frames: u64,
    },
    /// Each decoder stops on its own count of errors.
    Errors {
        /// The errors that are enough.
        frame_errors: u64,
        /// The frames that are enough with fewer errors.
        max_frames: Option<u64>,
        /// The CER below which a curve is not followed.
        target_cer: Option<f64>,
        /// The same for the SER.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        target_ser: Option<f64>,
    },
}

impl Stop {
    /// The frames that no point exceeds.
    pub(super) fn most_frames(self) -> u64 {
        match self {
            Self::Frames { frames } => frames,
            Self::Errors { max_frames, .. } => max_frames.unwrap_or(MOST_FRAMES),
        }
    }

    /// The frames that are enough with too few errors.
    pub fn max_frames(self) -> Option<u64> {
        match self {
            Self::Frames { .. } => None,
            Self::Errors { max_frames, .. } => max_frames,
        }
    }

    /// The rate below which a curve is not followed.
    pub fn target(self) -> Option<Target> {
        match self {
            Self::Frames { .. } => None,
            Self::Errors {
                target_cer,
                target_ser,
                ..
            } => Target::either(target_cer, target_ser),
        }
    }

    /// Whether `counts` of frames of `symbols` symbols are below the target.
    pub(super) fn is_below_target(self, counts: &Counts, symbols: usize) -> bool {
        let is_below =
            |target: Target| target.choose(counts.cer(), counts.ser(symbols)) < target.level();
        self.target().is_some_and(is_below)
    }

    /// Whether `counts` have enough errors, or `most` frames. Until then they include every frame of
    /// the point, even those that only another decoder wants.
    pub(super) fn is_full(self, counts: &Counts, most: u64) -> bool {
        let enough_errors = matches!(self, Self::Errors { frame_errors, .. }
            if counts.frame_errors >= frame_errors && counts.frames.is_multiple_of(ROUND_FRAMES));
        enough_errors || counts.frames >= most
    }

    /// Whether this decoder needs more frames. `above` is the same decoder at the next higher
    /// erasure rate: with a target, a curve is followed downwards, one point after another.
    pub(super) fn wants_more(
        self,
        counts: &Counts,
        above: Option<&Counts>,
        most: u64,
        symbols: usize,
    ) -> bool {
        if self.is_full(counts, most) {
            return false;
        }
        let between_rounds = counts.frames > 0 && counts.frames.is_multiple_of(ROUND_FRAMES);
        let Some(target) = self.target().filter(|_| between_rounds) else {
            return true;
        };
        let reached = above
            .is_none_or(|above| self.is_full(above, most) && !self.is_below_target(above, symbols));
        let high = || match target {
            Target::Cer(_) => counts.interval().high,
            Target::Ser(_) => {
                MeasuredRates::counted(counts, symbols, clopper_pearson)
                    .ser
                    .high
            }
        };
        reached && (!self.is_below_target(counts, symbols) || high() >= target.level())
    }

    /// A guess at the frames that `counts` will end with, if the curve is followed this far.
    pub(super) fn expected_frames(self, counts: &Counts, most: u64) -> f64 {
        let Self::Errors { frame_errors, .. } = self else {
            return most as f64;
        };
        let errors = counts.frame_errors as f64;
        let for_errors = frame_errors as f64 / counts.cer();
        let for_target = (self
            .target()
            .map(Target::level)
            .filter(|&target| counts.cer() < target))
        .map_or(f64::INFINITY, |target| {
            (errors + 2.0 * errors.sqrt() + 3.7) / target
        });
        for_errors
            .min(for_target)
            .max(ROUND_FRAMES as f64)
            .min(most as f64)
    }
}
