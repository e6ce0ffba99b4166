//! What must be true of a run, checked when one is read from a file.

use super::channel::BLOCK_FRAMES;
use super::counts::Counts;
use super::decoder::Decoder;
use super::plan::Sweep;
use super::rare::Curve;
use super::run::{Point, Run};
use crate::support::limits;

impl Run {
    /// Checks a run from a file for consistency. Its settings must already be known to be in range.
    pub fn check(&self) -> Result<(), String> {
        let Self {
            plan,
            shape,
            points,
            ..
        } = self;
        let require = |holds: bool, fault: &str| holds.then_some(()).ok_or(fault.to_owned());
        require(
            shape.punctured < shape.symbols
                && shape.symbols <= limits::CODE_LENGTH.max
                && (1..=limits::LENGTH.max).contains(&shape.steps)
                && shape.memory <= limits::DEGREE.max,
            "no code has its dimensions",
        )?;
        let fits = |decoder: &Decoder| match *decoder {
            Decoder::Window(size) | Decoder::Adaptive(size) => {
                (shape.memory + 1..shape.steps).contains(&size)
                    && (1..=size).contains(&plan.options.targets)
            }
            Decoder::Bp | Decoder::Ml => true,
        };
        require(
            !plan.decoders.is_empty()
                && plan.decoders.iter().all(fits)
                && plan.decoders.is_sorted_by_key(|decoder| decoder.window()),
            "its windows do not suit its code",
        )?;
        let rates = self.erasure_rates();
        let planned = self.planned_rates().map_err(|error| error.to_string())?;
        require(
            (planned == rates || plan.sweep == Sweep::Automatic)
                && (plan.channel.trace()).is_none_or(|trace| rates == [trace.erasure_rate()])
                && rates.len() <= 16 * limits::LIST_ITEMS.max
                && rates.is_sorted_by(|left, right| left < right)
                && rates
                    .iter()
                    .all(|rate| rate.get() <= plan.channel.highest_rate()),
            "its points are not those of its settings",
        )?;
        require(
            points.iter().all(|point| self.adds_up(point)),
            "its counts do not add up",
        )?;
        plan.check_rare_events()
            .map_err(|error| error.to_string())?;
        let is_possible = |(&decoder, curve): (&usize, &Curve)| {
            decoder < plan.decoders.len() && curve.is_possible(&plan.channel, self.wanted_runs())
        };
        require(
            self.curves.iter().all(is_possible),
            "its estimates are not those of its settings",
        )?;
        for (lift, index) in self.later_lifts.iter().zip(1..) {
            let fresh = self.for_lift(index);
            require(
                index < plan.lifts
                    && (&lift.plan, lift.shape) == (&fresh.plan, fresh.shape)
                    && lift.erasure_rates() == rates,
                "its lifts are not those of its settings",
            )?;
            lift.check()?;
        }
        Ok(())
    }

    fn adds_up(&self, point: &Point) -> bool {
        let (frames, most) = (point.frames(), self.plan.most_frames());
        let possible = |counts: &Counts| {
            let lost_at_most = counts
                .frame_errors
                .saturating_mul(self.shape.symbols as u64);
            (counts.frames == frames || self.plan.stop.is_full(counts, most))
                && counts.frame_errors <= counts.frames
                && (counts.frame_errors..=lost_at_most).contains(&counts.lost_symbols)
                && counts.failure_starts.total() == counts.frame_errors
                && counts
                    .failure_starts
                    .iter()
                    .all(|(step, _)| step < self.shape.steps)
        };
        let largest = self.shape.steps + self.shape.memory;
        point.counts.len() == self.plan.decoders.len()
            && (frames == most || frames < most && frames.is_multiple_of(BLOCK_FRAMES))
            && point.counts.iter().all(possible)
            && (point.needed.sizes.total()..=frames).contains(&point.needed.frames)
            && point.needed.sizes.iter().all(|(size, _)| size <= largest)
    }
}
