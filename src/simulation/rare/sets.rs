//! Known stopping sets, and the frames in which one of them is erased.
//!
//! Those frames are sampled by the Karp-Luby method for a union of events: choose a set in
//! proportion to its chance, draw a frame in which it is erased, and divide the frame's weight by
//! the number of known sets that are erased in it.

use std::collections::HashMap;

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::marks::{LANES, Lanes, Markov, Marks, Random, WORDS, resample};
use crate::code::{Code, SetQuery, small_stopping_sets};
use crate::ensemble::Window;
use crate::simulation::sliced::{Bits, Counter};
use crate::support::{Cancel, Cancelled};

/// What a list of stopping sets holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SetSummary {
    /// The number of sets.
    pub count: usize,
    /// The sent symbols of the smallest.
    pub smallest: Option<usize>,
    /// Every minimal set of up to this many sent symbols is listed.
    pub exhaustive_size: usize,
}

/// Sets of sent symbols whose erasure is expected to lose the frame. Estimates are unbiased whatever
/// the list holds; a list that is more complete makes them less likely to miss an error floor.
#[derive(Clone, Debug, Default)]
pub struct KnownSets {
    /// For each set, the places at which its symbols are sent, in rising order.
    sets: Vec<Box<[u32]>>,
    /// The sets, grouped by the gaps between their places, on which alone their chance depends.
    by_gaps: Vec<Vec<u32>>,
    /// The sets, grouped by size, which decides their chance on the BEC.
    by_size: Vec<Vec<u32>>,
    exhaustive_size: usize,
}

impl KnownSets {
    /// The most symbols of all sets together. It bounds the cost of testing a batch against them.
    const MOST_SYMBOLS: usize = 1 << 21;

    /// The small stopping sets of a decoder that a search finds within `work`.
    pub fn search(
        code: &Code,
        window: Window,
        targets: usize,
        work: u64,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let query = SetQuery {
            targets,
            work,
            ..SetQuery::new(window)
        };
        // A search that is refused proves nothing, and the summary says so.
        let Ok(found) = small_stopping_sets(code, &query, cancel) else {
            return cancel.check().map(|()| Self::default());
        };
        let mut known = Self::new(code, found.sets());
        let left_out = found.sets().nth(known.sets.len());
        let complete = left_out.map_or(usize::MAX, |set| set.len().saturating_sub(1));
        known.exhaustive_size = found.exhaustive_size.min(complete);
        Ok(known)
    }

    /// The first of `sets` that fit the limit. They list symbols of `code`, and should be smallest first.
    pub fn new(code: &Code, sets: impl IntoIterator<Item = Vec<u32>>) -> Self {
        let mut known = Self::default();
        let (mut gap_groups, mut size_groups) = (HashMap::new(), HashMap::new());
        let mut symbols = 0;
        for set in sets {
            let place =
                |symbol| Some(symbol - code.punctured().binary_search(&symbol).err()? as u32);
            let mut places: Vec<u32> = set.into_iter().filter_map(place).collect();
            places.sort_unstable();
            places.dedup();
            symbols += places.len();
            if symbols > Self::MOST_SYMBOLS {
                break;
            }
            let index = known.sets.len() as u32;
            let offsets: Vec<u32> = places.iter().map(|place| place - places[0]).collect();
            let group = *gap_groups
                .entry(offsets)
                .or_insert_with(|| add_group(&mut known.by_gaps));
            known.by_gaps[group].push(index);
            let group = *size_groups
                .entry(places.len())
                .or_insert_with(|| add_group(&mut known.by_size));
            known.by_size[group].push(index);
            known.sets.push(places.into());
        }
        known
    }

    /// What the list holds.
    pub fn summary(&self) -> SetSummary {
        SetSummary {
            count: self.sets.len(),
            smallest: self.sets.iter().map(|set| set.len()).min(),
            exhaustive_size: self.exhaustive_size,
        }
    }

    /// The chances of the sets on a channel.
    pub(super) fn chances(&self, channel: Markov) -> Chances<'_> {
        let groups = if channel.is_memoryless() {
            &self.by_size
        } else {
            &self.by_gaps
        };
        let total = |group: &Vec<u32>| {
            channel.chance_of(&self.sets[group[0] as usize]) * group.len() as f64
        };
        Chances {
            known: self,
            channel,
            groups,
            totals: groups.iter().map(total).collect(),
        }
    }

    /// How many of the sets are erased in each frame. `erased` is room for the sent symbols.
    pub(super) fn erased_in(&self, marks: &Marks, erased: &mut [[u64; WORDS]]) -> Counter<WORDS> {
        marks.erasures()(erased);
        let mut count = Counter::new(self.sets.len());
        for set in &self.sets {
            let mut lanes = Lanes::ALL;
            // A few symbols mostly rule out every frame.
            for places in set.chunks(6) {
                places
                    .iter()
                    .for_each(|&place| lanes &= Bits(erased[place as usize]));
                if !lanes.any() {
                    break;
                }
            }
            if lanes.any() {
                count.increment(lanes);
            }
        }
        count
    }
}

fn add_group(groups: &mut Vec<Vec<u32>>) -> usize {
    groups.push(Vec::new());
    groups.len() - 1
}

/// The known sets with their chances on one channel.
pub(super) struct Chances<'a> {
    known: &'a KnownSets,
    channel: Markov,
    groups: &'a [Vec<u32>],
    /// The sum of the chances in each group.
    totals: Vec<f64>,
}

impl Chances<'_> {
    /// The sum of the chances of all sets.
    pub fn union_bound(&self) -> f64 {
        self.totals.iter().sum()
    }

    /// Draws frames that each have a known set erased. The union bound must be positive.
    pub fn draw(&self, marks: &mut Marks, random: &mut Random) {
        marks.draw(self.channel, random);
        for (lane, group) in (0..LANES).zip(resample(&self.totals, random)) {
            let group = &self.groups[group];
            let member = (u128::from(random.next_u64()) * group.len() as u128) >> 64;
            marks.erase(
                lane,
                &self.known.sets[group[member as usize] as usize],
                self.channel,
                random,
            );
        }
    }
}
