//! The best designs so far, and what it takes to join them.

use super::candidate::{Candidate, RoundedThreshold};
use super::order::ColumnSet;
use super::outcome::{Coverage, SearchOutcome};
use super::request::{Ranking, Request};
use crate::analysis::threshold::Remark;

/// The leaders, highest threshold first. Of two designs that tie, the first to come stays.
pub(super) struct Leaderboard {
    ranking: Ranking,
    least_cutoff: RoundedThreshold,
    unsettled: u64,
    pub designs: Vec<Candidate>,
}

impl Leaderboard {
    pub fn new(request: &Request) -> Self {
        Self {
            ranking: request.ranking,
            least_cutoff: request.filters.least_cutoff(),
            unsettled: 0,
            designs: Vec::new(),
        }
    }

    /// The lowest threshold with which a design of this span would be listed.
    pub fn cutoff(&self, span: usize) -> RoundedThreshold {
        let cutoff = match self.ranking {
            Ranking::Front => {
                let rival = self.designs.iter().find(|rival| rival.span_score() >= span);
                rival.map(|rival| rival.rounded().next())
            }
            Ranking::Best(count) => {
                self.designs
                    .get(count.get() - 1)
                    .map(|last| match span > last.span_score() {
                        true => last.rounded(),
                        false => last.rounded().next(),
                    })
            }
        };
        cutoff.unwrap_or(self.least_cutoff)
    }

    pub fn offer(&mut self, candidate: Candidate) {
        let merit = |design: &Candidate| (design.rounded(), design.span_score());
        let (rounded, span) = merit(&candidate);
        self.unsettled += u64::from(candidate.threshold.remark() == Some(Remark::OutOfBudget));
        if rounded < self.cutoff(span) {
            return;
        }
        let room = match self.ranking {
            Ranking::Front => {
                self.designs
                    .retain(|rival| rival.rounded() > rounded || rival.span_score() > span);
                usize::MAX
            }
            Ranking::Best(count) => {
                let set = ColumnSet::of(&candidate.ensemble);
                let is_twin = |rival: &Candidate| {
                    rival.rounded() == rounded && ColumnSet::of(&rival.ensemble) == set
                };
                match self.designs.iter().position(is_twin) {
                    Some(twin) if self.designs[twin].span_score() >= span => return,
                    Some(twin) => drop(self.designs.remove(twin)),
                    None => {}
                }
                count.get()
            }
        };
        let place = self
            .designs
            .partition_point(|rival| merit(rival) >= (rounded, span));
        self.designs.insert(place, candidate);
        self.designs.truncate(room);
    }

    pub fn into_outcome(self, coverage: Coverage, examined: u64, solved: u64) -> SearchOutcome {
        SearchOutcome {
            designs: self.designs,
            coverage,
            examined,
            solved,
            unsettled: self.unsettled,
            rivals: Vec::new(),
        }
    }
}
