//! The decoders that a run compares.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ensemble::Window;

/// One curve of a run. They sort by the window that they may use, with BP and then ML last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decoder {
    /// A sliding window of W steps.
    Window(usize),
    /// A window that starts at m_s + 1 steps and widens on failure, up to this many.
    Adaptive(usize),
    /// Belief propagation on the whole code.
    Bp,
    /// Maximum likelihood: BP, and then elimination on what it leaves.
    Ml,
}

impl Decoder {
    /// The most that this decoder sees of the chain.
    pub fn window(self) -> Window {
        match self {
            Self::Window(size) | Self::Adaptive(size) => Window::Steps(size),
            Self::Bp | Self::Ml => Window::Bp,
        }
    }

    /// Whether it slides along the chain, and so needs its steps.
    pub fn is_windowed(self) -> bool {
        self.window() != Window::Bp
    }

    /// The name in a legend or a sentence.
    pub fn label(self) -> String {
        match self {
            Self::Adaptive(limit) => format!("adaptive to {limit}"),
            Self::Ml => "ML".to_owned(),
            _ => self.window().label(),
        }
    }
}

/// Whether any of `decoders` slides along the chain.
pub(super) fn has_window(decoders: &[Decoder]) -> bool {
    decoders.iter().any(|decoder| decoder.is_windowed())
}

impl From<Window> for Decoder {
    fn from(window: Window) -> Self {
        match window {
            Window::Steps(size) => Self::Window(size),
            Window::Bp => Self::Bp,
        }
    }
}

/// As in a list: `3`, `adaptive to 8`, `bp` or `ml`.
impl fmt::Display for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Adaptive(_) => f.pad(&self.label()),
            Self::Ml => f.pad("ml"),
            _ => self.window().fmt(f),
        }
    }
}

/// When a window slides, and how far.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DecoderOptions {
    /// The number of targeted steps, i.
    pub targets: usize,
    /// The most flooding iterations at each place of a window, or in all for BP.
    pub max_iterations: Option<u64>,
    /// A window slides as soon as no more than this share of its targets is erased.
    pub tolerated_share: Option<f64>,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self {
            targets: 1,
            max_iterations: None,
            tolerated_share: None,
        }
    }
}

impl DecoderOptions {
    /// Whether `decoder` may give up before it has peeled all that it can.
    pub fn floods(&self, decoder: Decoder) -> bool {
        match decoder {
            Decoder::Window(_) => self.max_iterations.is_some() || self.tolerated_share.is_some(),
            Decoder::Bp => self.max_iterations.is_some(),
            Decoder::Adaptive(_) | Decoder::Ml => false,
        }
    }

    /// How many of `targets` symbols may be erased when a window slides early.
    pub(super) fn tolerated(&self, targets: usize) -> Option<usize> {
        // The margin keeps 0.29 of 100 at 29, though the product rounds to just below.
        (self.tolerated_share).map(|share| (share * targets as f64 * (1.0 + 1e-12)) as usize)
    }
}
