//! The figures that follow from a run's counts and channel: intervals, latency and bounds.

use super::binomial::{ConfidenceInterval, clopper_pearson};
use super::channel::{Channel, solid_length};
use super::counts::Counts;
use super::ideal::ideal_block_code;
use super::rates::MeasuredRates;
use super::run::Run;
use crate::ensemble::ErasureRate;

/// The latency of the adaptive decoder, as shares of BP's: (W + m_s) / L.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Latency {
    /// The mean over all steps of all frames.
    pub mean: f64,
    /// The highest for any step.
    pub worst: f64,
}

impl Run {
    /// The 95% interval of the codeword error rate. On a trace, it rests on no more frames than
    /// the recording holds, however often that was replayed.
    pub fn interval(&self, counts: &Counts) -> ConfidenceInterval {
        self.interval_of(counts.frame_errors, counts.frames)
    }

    fn interval_of(&self, errors: u64, frames: u64) -> ConfidenceInterval {
        match self.separate_frames() {
            Some(separate) if separate < frames => {
                // The same share of fewer frames, rounded outwards.
                let (scaled, frames) = (u128::from(errors) * u128::from(separate), frames.into());
                ConfidenceInterval {
                    low: clopper_pearson((scaled / frames) as u64, separate).low,
                    high: clopper_pearson(scaled.div_ceil(frames) as u64, separate).high,
                }
            }
            _ => clopper_pearson(errors, frames),
        }
    }

    /// On a trace, the frames that it holds before any packet is used twice.
    pub fn separate_frames(&self) -> Option<u64> {
        let trace = self.plan.channel.trace()?;
        Some(trace.separate_frames(self.shape.sent()))
    }

    /// The rates behind `counts`, with their intervals.
    pub fn counted(&self, counts: &Counts) -> MeasuredRates {
        MeasuredRates::counted(counts, self.shape.symbols, |errors, frames| {
            self.interval_of(errors, frames)
        })
    }

    /// The latency behind `counts`, if they are the adaptive decoder's.
    pub fn latency(&self, counts: &Counts) -> Option<Latency> {
        let share = |size: f64| (size + self.shape.memory as f64) / self.shape.steps as f64;
        Some(Latency {
            mean: share(counts.window_sizes.mean()?),
            worst: share(counts.window_sizes.iter().next_back()?.0 as f64),
        })
    }

    /// The least codeword error rate of any code of this length and design rate on this channel.
    pub fn singleton_bound(&self, rate: ErasureRate) -> f64 {
        let shape = self.shape;
        ideal_block_code(&self.plan.channel, rate, shape.sent(), shape.data()).cer
    }

    /// Δ at `rate`: the mean length of a burst, or the length of the solid one.
    pub fn burst_length(&self, rate: ErasureRate) -> Option<f64> {
        match &self.plan.channel {
            Channel::Bec => None,
            Channel::Gec { burst_length } => Some(*burst_length),
            Channel::Trace { trace } => Some(trace.mean_burst()),
            Channel::Burst => Some(solid_length(rate, self.shape.sent()) as f64),
        }
    }
}
