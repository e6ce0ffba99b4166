//! The decoder's window: its size, its targeted steps, its positions on the chain, and the delay
//! that it causes.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::chain::{Ensemble, Unrolled};
use crate::support::limits;

/// How much of the chain the decoder sees. Windows sort by size, with BP last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Window {
    /// A sliding window of W steps of checks.
    Steps(usize),
    /// Belief propagation on the whole graph.
    Bp,
}

/// A window together with its number of targeted steps, i: the steps that the decoder decodes
/// before it slides. By construction, 1 ≤ i ≤ W.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DecodingWindow {
    window: Window,
    targets: usize,
}

impl DecodingWindow {
    /// Belief propagation on the whole graph.
    pub const BP: Self = Self {
        window: Window::Bp,
        targets: 1,
    };

    /// Checks that `targets` fits in `window`. BP targets every step, so it ignores `targets`.
    pub fn new(window: Window, targets: usize) -> Result<Self, WindowError> {
        match window {
            Window::Bp => Ok(Self::BP),
            Window::Steps(size) if (1..=size).contains(&targets) => Ok(Self { window, targets }),
            Window::Steps(size) => Err(WindowError::Targets { targets, size }),
        }
    }

    /// The nearest valid window: W is raised to 1, and `targets` is brought into 1 to W.
    pub fn clamped(window: Window, targets: usize) -> Self {
        match window {
            Window::Bp => Self::BP,
            Window::Steps(size) => Self {
                window: Window::Steps(size.max(1)),
                targets: targets.min(size).max(1),
            },
        }
    }

    pub fn window(self) -> Window {
        self.window
    }

    /// The size W of a sliding window, or `None` for BP.
    pub fn size(self) -> Option<usize> {
        match self.window {
            Window::Steps(size) => Some(size),
            Window::Bp => None,
        }
    }

    /// The number of targeted steps of a sliding window. It is 1 for BP, which does not slide.
    pub fn targets(self) -> usize {
        self.targets
    }
}

/// The part of a matrix that a decoder works on at one position of its window. The matrix is either
/// the base matrix of an ensemble or the parity-check matrix of a code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WindowPosition {
    /// The check nodes inside the window.
    pub rows: Range<usize>,
    /// The variable nodes of the window's own steps. Those to their left have been decoded already.
    pub columns: Range<usize>,
    /// The first of those variable nodes, which are lost if they are still erased when the window
    /// slides. BP targets all of them.
    pub targeted: Range<usize>,
}

/// The reason that a window does not suit an ensemble.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WindowError {
    /// W is not between m_s + 1 and L − 1. For a tail-biting chain, L stands for the length of the
    /// terminated chain that its known steps leave.
    #[error("W = {size} does not fit: {}", match .fitting.is_empty() {
        true => format!("a window needs at least {} steps between the ends of the chain, and there are {}; use bp", .fitting.start + 1, .fitting.end),
        false => format!("W runs from {} (memory + 1) to {}, because a window must be shorter than the {} steps between the ends of the chain", .fitting.start, .fitting.end - 1, .fitting.end),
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
        /// The window size W.
        size: usize,
    },
    /// A tail-biting chain has no end at which a window could start.
    #[error("a window cannot start on a tail-biting chain unless {}: use bp", match .memory {
        1 => "a step is known".to_owned(),
        memory => format!("{memory} consecutive steps (the memory) are known"),
    })]
    Ring {
        /// The memory m_s.
        memory: usize,
    },
    /// BP, or a window no larger than the memory, was asked for on a stream.
    #[error("a stream never ends, so it needs a window of at least {} steps (memory + 1)", .memory + 1)]
    Stream {
        /// The memory m_s.
        memory: usize,
    },
    /// δ is 1/2 or more on the AWGN channel, which guessing would reach.
    #[error("on the AWGN channel delta is a bit error rate, so it must be below 0.5")]
    AwgnDelta,
}

impl Window {
    /// The window sizes that `ensemble` allows: m_s + 1 to L − 1. On a tail-biting chain, L is the
    /// length of the [unrolled](Ensemble::unrolled) chain, and there are none if it has no such
    /// chain. On a stream, L is no limit.
    pub(crate) fn sizes(ensemble: &Ensemble) -> Range<usize> {
        let length = match ensemble.wraps_around() {
            _ if ensemble.is_stream() => limits::WINDOW.max + 1,
            true => ensemble.unrolled().map_or(0, |open| open.chain.length()),
            false => ensemble.length(),
        };
        ensemble.memory() + 1..length
    }

    /// The error to report if `ensemble` is a tail-biting chain on which no window can start.
    pub(crate) fn tail_biting_error(ensemble: &Ensemble) -> Option<WindowError> {
        let memory = ensemble.memory();
        (ensemble.is_tail_biting() && ensemble.unrolled().is_none())
            .then_some(WindowError::Ring { memory })
    }

    /// A window that is typical in practice for this memory. The smallest windows lose much of the
    /// threshold, and favour other designs than larger ones do.
    pub(crate) fn useful(memory: usize) -> Self {
        Self::Steps(memory.saturating_mul(2).saturating_add(1).max(5))
    }

    /// The default decoders: the ten smallest windows that fit L and have at least `targets` steps,
    /// followed by BP unless `ensemble` is a stream.
    pub(crate) fn defaults(ensemble: &Ensemble, targets: usize) -> Vec<Self> {
        let sizes = Self::sizes(ensemble)
            .filter(|&size| size >= targets)
            .take(10);
        let bp = (!ensemble.is_stream()).then_some(Self::Bp);
        sizes.map(Self::Steps).chain(bp).collect()
    }

    /// Checks that this window with `targets` (i) targeted steps suits `ensemble`. BP suits every
    /// ensemble but a stream.
    pub(crate) fn check(
        self,
        ensemble: &Ensemble,
        targets: usize,
    ) -> Result<DecodingWindow, WindowError> {
        let fitting = Self::sizes(ensemble);
        let memory = ensemble.memory();
        match self {
            _ if ensemble.is_stream() && (self == Self::Bp || self <= Self::Steps(memory)) => {
                Err(WindowError::Stream { memory })
            }
            Self::Steps(size) if !fitting.contains(&size) => {
                Err(Self::tail_biting_error(ensemble)
                    .unwrap_or(WindowError::Size { size, fitting }))
            }
            _ => DecodingWindow::new(self, targets),
        }
    }

    /// The largest number of sent columns in any W + `extra` consecutive steps. For BP, it is the
    /// number of all sent columns.
    fn sent_columns(self, ensemble: &Ensemble, extra: usize) -> usize {
        let Self::Steps(size) = self else {
            return ensemble.sent_columns();
        };
        let chain = match ensemble.unrolled() {
            _ if ensemble.is_stream() => ensemble.finite_part(size.min(limits::WINDOW.max)),
            Some(Unrolled { chain, .. }) => Cow::Owned(chain),
            None => return ensemble.sent_columns(),
        };
        let steps = size.saturating_add(extra).min(chain.length());
        let known = chain.known_steps();
        let known_before = |step| known.partition_point(|&other| other < step);
        // The maximum is reached by a range that starts at the first step or directly after a known
        // step.
        let starts = known.iter().map(|step| step + 1).chain([0]);
        let sent_steps = starts.map(|start| {
            let end = chain.length().min(start + steps);
            end - start - (known_before(end) - known_before(start))
        });
        sent_steps.max().unwrap_or(0) * chain.sent_per_step()
    }

    /// The paper's latency ratio, (W + m_s) / L, capped at 1. It includes the m_s steps to the left
    /// of the window, which have already arrived. Known steps are not counted. A stream has no
    /// length to compare with, so its ratio is 0.
    pub fn latency(self, ensemble: &Ensemble) -> f64 {
        if ensemble.is_stream() {
            return 0.0;
        }
        self.sent_columns(ensemble, ensemble.memory()) as f64 / ensemble.sent_columns() as f64
    }

    /// The sent symbols of W + m_s steps, and at most the code length.
    pub(crate) fn latency_symbols(self, ensemble: &Ensemble, lift_size: usize) -> usize {
        (self.sent_columns(ensemble, ensemble.memory())).saturating_mul(lift_size)
    }

    /// The decoding delay for the lift size M, in sent symbols. This is the longest time from the
    /// arrival of a targeted step's first symbol to its decoding: W steps, or the whole code for
    /// BP.
    pub fn delay_symbols(self, ensemble: &Ensemble, lift_size: usize) -> usize {
        self.sent_columns(ensemble, 0).saturating_mul(lift_size)
    }

    /// The cost of decoding one window as a fraction of BP's, W / L.
    pub(crate) fn cost(self, ensemble: &Ensemble) -> f64 {
        self.sent_columns(ensemble, 0) as f64 / ensemble.sent_columns() as f64
    }

    /// The name in a legend or a sentence: `W = 3` or `BP`.
    pub(crate) fn label(self) -> String {
        match self {
            Self::Steps(size) => format!("W = {size}"),
            Self::Bp => "BP".to_owned(),
        }
    }
}

/// Formats the window as users type it: `3` or `bp`.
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
