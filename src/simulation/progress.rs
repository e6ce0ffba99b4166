//! How far a run has got, and whether it is finished.

use std::ops::Range;

use super::counts::Counts;
use super::run::{Point, Run};

impl Run {
    /// The numbers of the runs of splitting that each decoder takes.
    pub fn wanted_runs(&self) -> Range<u32> {
        let all = (self.plan.rare_events).map_or(0, |rare| rare.runs_for(self.shape.symbols));
        let part = (self.plan.shard).map_or(0..all.into(), |shard| shard.part(all.into()));
        part.start as u32..part.end as u32
    }

    /// The runs of splitting that have ended, for all decoders and lifts.
    pub fn splitting_runs(&self) -> usize {
        self.begun_lifts().map(Self::own_splitting_runs).sum()
    }

    fn own_splitting_runs(&self) -> usize {
        self.curves.values().map(|curve| curve.runs.len()).sum()
    }

    /// How far the run has got. It only grows, so it tells which of two states is the later.
    pub fn extent(&self) -> (u64, usize) {
        (self.frames(), self.splitting_runs())
    }

    /// The frames drawn at all points of all lifts together.
    pub fn frames(&self) -> u64 {
        self.begun_lifts().map(Self::own_frames).sum()
    }

    fn own_frames(&self) -> u64 {
        self.points.iter().map(Point::frames).sum()
    }

    /// The time spent so far. For merged shards it is the sum of theirs.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The mean speed so far. A frame counts once, however many decoders saw it.
    pub fn frames_per_second(&self) -> f64 {
        if self.seconds > 0.0 {
            self.frames() as f64 / self.seconds
        } else {
            0.0
        }
    }

    /// The counts of the decoders that need more frames at `point`.
    pub(super) fn wanting(&self, point: usize) -> impl Iterator<Item = &Counts> {
        let (above, most) = (self.points.get(point + 1), self.plan.most_frames());
        (self.points[point].counts.iter().enumerate())
            .filter(move |&(decoder, counts)| {
                self.plan.stop.wants_more(
                    counts,
                    above.map(|above| &above.counts[decoder]),
                    most,
                    self.shape.symbols,
                )
            })
            .map(|(_, counts)| counts)
    }

    /// Whether all is done, in every lift.
    pub fn is_finished(&self) -> bool {
        self.begun_lifts()
            .filter(|lift| lift.is_lift_finished())
            .count()
            == self.plan.lifts
    }

    /// Whether all is done for the first lift.
    pub(super) fn is_lift_finished(&self) -> bool {
        self.is_counted()
            && self.own_splitting_runs() == self.wanted_runs().len() * self.plan.decoders.len()
    }

    /// Whether every point of the first lift has met its stop rule.
    pub fn is_counted(&self) -> bool {
        let done = |point| self.wanting(point).next().is_none();
        !self.points.is_empty() && (0..self.points.len()).all(done)
    }

    /// The share of the work that is done. When stopping on errors it is an estimate, and can fall.
    pub fn progress(&self) -> f64 {
        /// The share of a run with rare events that counting is taken to be.
        const COUNTING: f64 = 0.2;
        let wanted = self.wanted_runs().len() * self.plan.decoders.len();
        let of_lift = |lift: &Self| match wanted {
            0 => lift.share_counted(),
            _ => {
                COUNTING * lift.share_counted()
                    + (1.0 - COUNTING) * (lift.own_splitting_runs() as f64 / wanted as f64)
            }
        };
        self.begun_lifts().map(of_lift).sum::<f64>() / self.plan.lifts as f64
    }

    fn share_counted(&self) -> f64 {
        if self.is_counted() {
            return 1.0;
        }
        let (stop, most) = (self.plan.stop, self.plan.most_frames());
        let mut followed = vec![true; self.plan.decoders.len()];
        let mut total = 0.0;
        for point in self.points.iter().rev() {
            let mut frames = point.frames() as f64;
            for (counts, followed) in point.counts.iter().zip(&mut followed) {
                if *followed {
                    frames = frames.max(stop.expected_frames(counts, most));
                    *followed = !stop.is_below_target(counts, self.shape.symbols);
                }
            }
            total += frames;
        }
        (self.own_frames() as f64 / f64::max(total, 1.0)).min(0.99)
    }
}
