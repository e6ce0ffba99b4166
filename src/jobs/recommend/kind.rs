//! The kinds of code that can be recommended, and the sizes at which each fits a delay.

use itertools::{Itertools, iproduct};

use crate::code::StreamDecoding;
use crate::ensemble::Window;
use crate::search::{ColumnProfile, StepSize};
use crate::support::limits;

/// L of every terminated chain. Its termination adds a fortieth to the redundancy.
const CHAIN_LENGTH: usize = 40;
/// The redundancies of neighbouring sizes differ by about this factor, where the delay allows it.
const SPACING: f64 = 1.0125;
const MAX_REDUNDANCY: f64 = 0.93;
/// The numbers of checks that a step of a block code and of a chain should have. Many narrow columns
/// interleave the degrees, so that a burst cannot erase only weak ones.
const WANTED_CHECKS: (f64, f64) = (60.0, 12.0);
const MAX_COLUMNS: usize = 256;
/// A frame code leaves at most this fraction of the delay unused.
const MAX_UNUSED: f64 = 0.03;
/// A step of a stream has at most this many columns, unless it has only a few checks. A larger step
/// would make its packets wait longer for parity.
const MAX_STREAM_COLUMNS: usize = 72;
const FEW_STREAM_CHECKS: usize = 4;

/// A kind of code, with its decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeKind {
    /// A block code under BP.
    Block,
    /// A terminated chain of memory 1 under a sliding window.
    Coupled,
    /// A block code under ML decoding.
    MlBlock,
    /// A stream with a long memory.
    Stream(StreamDecoding),
}

impl CodeKind {
    /// Every kind, with the likeliest winners first, so that a search that is stopped has a good result.
    pub const ALL: [Self; 5] = [
        Self::Stream(StreamDecoding::Ml),
        Self::MlBlock,
        Self::Stream(StreamDecoding::Peeling),
        Self::Block,
        Self::Coupled,
    ];

    pub fn decoding(self) -> StreamDecoding {
        match self {
            Self::Block | Self::Coupled => StreamDecoding::Peeling,
            Self::MlBlock => StreamDecoding::Ml,
            Self::Stream(decoding) => decoding,
        }
    }

    pub fn is_stream(self) -> bool {
        matches!(self, Self::Stream(_))
    }

    /// The window of the first design. A stream has a deadline instead.
    pub(super) fn first_window(self) -> Window {
        match self {
            Self::Coupled => Window::Steps(3),
            _ => Window::Bp,
        }
    }

    /// A first guess at its redundancy, as a multiple of that of the ideal block code.
    pub(super) fn usual_excess(self) -> f64 {
        match self {
            Self::Block => 1.2,
            Self::Coupled => 1.3,
            Self::MlBlock => 1.03,
            Self::Stream(StreamDecoding::Ml) => 0.985,
            Self::Stream(StreamDecoding::Peeling) => 1.12,
        }
    }

    /// The degree of the columns of the first design, if about this many checks fit within the delay.
    /// ML decoding gains from a high degree, and on a stream that also shortens the mean delay.
    pub(super) fn first_degree(self, checks: usize) -> usize {
        match self {
            Self::Block | Self::Coupled => 3,
            Self::Stream(StreamDecoding::Peeling) => 4,
            Self::MlBlock => ((checks / 2) | 1).clamp(3, 7),
            Self::Stream(StreamDecoding::Ml) => (checks / 3).clamp(3, 10),
        }
    }

    /// The profile in which every column has this `degree`, if about this many `checks` fit within the
    /// delay. Early edges shorten the delay of a stream, but few checks leave little room for them.
    pub(super) fn regular_profile(self, degree: usize, checks: usize) -> ColumnProfile {
        let room = (checks as f64 / (8 * degree) as f64).min(1.0);
        match self {
            Self::Block | Self::MlBlock => ColumnProfile::regular(degree, 0),
            Self::Coupled => ColumnProfile::regular(degree, 1),
            Self::Stream(StreamDecoding::Peeling) => {
                ColumnProfile::tapered(degree, 1.0 + 0.5 * room)
            }
            Self::Stream(StreamDecoding::Ml) => ColumnProfile::tapered(degree, 1.0 + 1.3 * room),
        }
    }

    /// L, for a design of this `size`.
    pub(super) fn length(self, size: StepSize) -> usize {
        match self {
            Self::Coupled => CHAIN_LENGTH,
            _ => size.memory + 1,
        }
    }

    /// The design rate at this `size`, termination included.
    pub(super) fn rate(self, size: StepSize) -> f64 {
        let termination = match self {
            Self::Coupled => 1.0 + size.memory as f64 / CHAIN_LENGTH as f64,
            _ => 1.0,
        };
        1.0 - termination * size.checks as f64 / size.columns as f64
    }

    /// The sizes that fit a `delay` under this `window`, by ascending rate.
    pub(super) fn sizes(self, delay: usize, window: Window) -> Vec<StepSize> {
        let candidates = match window {
            _ if self.is_stream() => self.stream_sizes(delay),
            Window::Bp => frame_sizes(delay, 0, WANTED_CHECKS.0),
            Window::Steps(steps) => frame_sizes(delay / steps, 1, WANTED_CHECKS.1),
        };
        let bin =
            |size: StepSize| (libm::log(1.0 - self.rate(size)) / libm::log(SPACING)).floor() as i64;
        let possible = candidates
            .into_iter()
            .filter(|&(size, _)| 1.0 - self.rate(size) <= MAX_REDUNDANCY);
        let ranked = possible.sorted_by(|one, other| {
            bin(other.0)
                .cmp(&bin(one.0))
                .then(one.1.total_cmp(&other.1))
        });
        ranked
            .map(|(size, _)| size)
            .dedup_by(|&one, &other| bin(one) == bin(other))
            .collect()
    }

    /// The sizes of a stream, each with a measure of how badly it fits. The smallest step is best.
    fn stream_sizes(self, delay: usize) -> Vec<(StepSize, f64)> {
        let shapes = iproduct!(
            1..MAX_STREAM_COLUMNS,
            2..=limits::COLUMNS_PER_STEP.max.min(delay / 3)
        );
        let size = |(checks, columns): (usize, usize)| {
            let is_small = checks <= FEW_STREAM_CHECKS || columns <= MAX_STREAM_COLUMNS;
            let (steps, lift) = crate::search::long_memory(delay, checks, columns);
            let memory = steps - 1;
            // With one or two checks in a step, any two or three columns form a small stopping set.
            let is_thin = self.decoding() == StreamDecoding::Peeling && checks < 3 && steps >= 24;
            let misfit = columns as f64 + if is_thin { 1e4 } else { 0.0 };
            (checks < columns && is_small && (checks == 1 || steps >= 6)).then_some((
                StepSize {
                    checks,
                    columns,
                    memory,
                    lift,
                },
                misfit,
            ))
        };
        shapes.filter_map(size).collect()
    }
}

/// The sizes at which a step has nearly `symbols` symbols, each with a measure of how badly it fits.
fn frame_sizes(symbols: usize, memory: usize, wanted_checks: f64) -> Vec<(StepSize, f64)> {
    let max_columns = MAX_COLUMNS.min(symbols);
    let size = |(columns, checks): (usize, usize)| {
        let (lift, redundancy) = (symbols / columns, checks as f64 / columns as f64);
        let unused = 1.0 - (columns * lift) as f64 / symbols as f64;
        let wanted =
            (wanted_checks / redundancy).clamp(16.0f64.min(max_columns as f64), max_columns as f64);
        let misfit = unused + 0.02 * libm::log(columns as f64 / wanted).abs();
        let size = StepSize {
            checks,
            columns,
            memory,
            lift,
        };
        (checks < columns && unused <= MAX_UNUSED.max(1.5 / symbols as f64))
            .then_some((size, misfit))
    };
    iproduct!(2..=max_columns, 1..max_columns)
        .filter_map(size)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_fit_the_delay_and_cover_the_rates_closely() {
        for (kind, delay) in iproduct!(CodeKind::ALL, [32, 64, 200, 2000, 1_000_000]) {
            let window = kind.first_window();
            let sizes = kind.sizes(delay, window);
            for &size in &sizes {
                let steps = match window {
                    Window::Steps(steps) => steps,
                    Window::Bp => size.memory + 1,
                };
                assert!(
                    steps * size.columns * size.lift <= delay,
                    "{kind:?} {size:?}"
                );
            }
            let redundancies = sizes
                .iter()
                .map(|&size| 1.0 - kind.rate(size))
                .collect_vec();
            assert!(
                redundancies.is_sorted_by(|one, next| one > next),
                "{kind:?} {delay}"
            );
            assert!(
                redundancies[0] > 0.7 && redundancies[sizes.len() - 1] < 0.15,
                "{kind:?} {delay}"
            );
            let usual = redundancies
                .iter()
                .filter(|&&redundancy| (0.05..0.6).contains(&redundancy));
            assert!(
                delay < 2000 || usual.tuple_windows().all(|(one, next)| one / next < 1.04),
                "{kind:?} {delay}"
            );
        }
    }
}
