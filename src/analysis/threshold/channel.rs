//! The channels that the solver serves, and the few places in which they differ.

use crate::analysis::reciprocal::CheckMaps;
use crate::analysis::reciprocal::capacity::{snr_for_error_rate, snr_for_rate};
use crate::ensemble::Delta;

/// The channel of a threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ThresholdChannel {
    /// The binary erasure channel.
    #[default]
    Bec,
    /// BPSK on the AWGN channel, by the reciprocal channel approximation. Each erasure probability in
    /// the solver, ε included, is then the Bhattacharyya parameter exp(−s/2) of an SNR s.
    Awgn,
}

impl ThresholdChannel {
    /// The maps into and out of a check node. Erasure probabilities need none.
    pub(super) fn maps(self) -> Option<&'static CheckMaps> {
        (self == Self::Awgn).then(CheckMaps::get)
    }

    /// The message that stands for the error rate δ. `None` on AWGN if δ is 1/2 or more.
    pub(super) fn target(self, delta: Delta) -> Option<Delta> {
        if self == Self::Bec || delta.get() == 0.0 {
            return Some(delta);
        }
        let message = (-snr_for_error_rate(delta.get()) / 2.0).exp();
        Delta::try_from(message).ok().filter(|_| delta.get() < 0.5)
    }

    /// The ε at which the capacity is 1 − `loss`.
    pub(super) fn with_loss(self, loss: f64) -> f64 {
        let snr = (self == Self::Awgn).then(|| snr_for_rate(1.0 - loss));
        snr.flatten().map_or(loss, |snr| (-snr / 2.0).exp())
    }
}
