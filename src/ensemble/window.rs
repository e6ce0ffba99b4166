//! The decoder's view of the chain: a sliding window, or all of it.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::chain::Ensemble;

/// How much of the chain the decoder sees. Windows sort by size, with BP last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Window {
    /// A sliding window of W steps of checks.
    Steps(usize),
    /// Belief propagation on the whole terminated chain.
    Bp,
}

/// Why a window does not suit an ensemble.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WindowError {
    /// W is not between m_s + 1 and L − 1.
    #[error("W = {size} does not fit: {}", match .fitting.is_empty() {
        true => format!("a window needs L of at least {}; use bp", .fitting.start + 1),
        false => format!("W runs from {} (memory + 1) to {} (L - 1)", .fitting.start, .fitting.end - 1),
    })]
    Size {
        /// The W asked for.
        size: usize,
        /// The sizes that fit.
        fitting: Range<usize>,
    },
    /// The number of targeted steps is not between 1 and W.
    #[error("{targets} targeted steps do not fit W = {size}: use 1 to {size}")]
    Targets {
        /// The number asked for.
        targets: usize,
        /// W.
        size: usize,
    },
}

impl Window {
    /// The window sizes that `ensemble` allows: m_s + 1 to L − 1.
    pub(crate) fn sizes(ensemble: &Ensemble) -> Range<usize> {
        ensemble.memory() + 1..ensemble.length()
    }

    /// The first ten sizes that hold `targets` targeted steps, as far as L allows, and BP.
    pub(crate) fn defaults(ensemble: &Ensemble, targets: usize) -> Vec<Self> {
        let sizes = Self::sizes(ensemble)
            .filter(|&size| size >= targets)
            .take(10);
        sizes.map(Self::Steps).chain([Self::Bp]).collect()
    }

    /// Checks that this window with `targets` (i) targeted steps suits `ensemble`. BP always does.
    pub(crate) fn check(self, ensemble: &Ensemble, targets: usize) -> Result<(), WindowError> {
        let fitting = Self::sizes(ensemble);
        match self {
            Self::Steps(size) if !fitting.contains(&size) => {
                Err(WindowError::Size { size, fitting })
            }
            Self::Steps(size) if !(1..=size).contains(&targets) => {
                Err(WindowError::Targets { targets, size })
            }
            _ => Ok(()),
        }
    }

    /// The steps of symbols that must arrive before decoding: W + m_s, or L.
    fn latency_steps(self, ensemble: &Ensemble) -> usize {
        match self {
            Self::Steps(size) => size.saturating_add(ensemble.memory()),
            Self::Bp => ensemble.length(),
        }
    }

    /// The latency as a share of BP's, (W + m_s) / L.
    pub fn latency(self, ensemble: &Ensemble) -> f64 {
        self.latency_steps(ensemble) as f64 / ensemble.length() as f64
    }

    /// The latency in symbols, (W + m_s)·K'·M.
    pub(crate) fn latency_symbols(self, ensemble: &Ensemble, lift_size: usize) -> usize {
        (self.latency_steps(ensemble) * ensemble.columns_per_step()).saturating_mul(lift_size)
    }

    /// The cost of decoding one window as a share of BP's, W / L.
    pub(crate) fn cost(self, ensemble: &Ensemble) -> f64 {
        match self {
            Self::Steps(size) => size as f64 / ensemble.length() as f64,
            Self::Bp => 1.0,
        }
    }

    /// The name in a legend or a sentence: `W = 3` or `BP`.
    pub(crate) fn label(self) -> String {
        match self {
            Self::Steps(size) => format!("W = {size}"),
            Self::Bp => "BP".to_owned(),
        }
    }
}

/// As typed in a list: `3` or `bp`.
impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps(size) => size.fmt(f),
            Self::Bp => f.pad("bp"),
        }
    }
}

/// A number, or the string `"bp"`.
impl Serialize for Window {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Steps(size) => size.serialize(serializer),
            Self::Bp => serializer.serialize_str("bp"),
        }
    }
}

impl<'de> Deserialize<'de> for Window {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Size(usize),
            Name(String),
        }
        match Written::deserialize(deserializer) {
            Ok(Written::Size(size)) => Ok(Self::Steps(size)),
            Ok(Written::Name(name)) if name == "bp" => Ok(Self::Bp),
            _ => Err(serde::de::Error::custom(
                "a window is a whole number or \"bp\"",
            )),
        }
    }
}
