//! Adding shards up.

use super::run::Run;

/// Why some runs are not the shards of one run. Runs are named by their place in the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MergeError {
    /// This run was not split.
    Whole(usize),
    /// These two are the same shard.
    Duplicate(usize, usize),
    /// These two differ in more than their share.
    Mismatch(usize, usize),
}

/// The sum of some shards.
#[derive(Clone, Debug, PartialEq)]
pub struct Merged {
    /// If no shard is lacking, this has exactly the counts of a run that was never split.
    /// Otherwise they are a fair sample, but not one that can be advanced.
    pub run: Run,
    /// The shards that were not given.
    pub missing: Vec<u32>,
    /// The shards that have frames left to do.
    pub unfinished: Vec<u32>,
}

/// Adds up shards of one plan on one code, in any order.
///
/// # Panics
/// If there is none.
pub fn merge(shards: &[&Run]) -> Result<Merged, MergeError> {
    // A shard that was stopped while it chose its grid has no points yet.
    let model = shards
        .iter()
        .position(|run| !run.points.is_empty())
        .unwrap_or(0);
    let first = shards[model];
    let count = (first.plan.shard.ok_or(MergeError::Whole(model))?).count();
    let mut sum = Run::empty(first.plan.whole(), first.shape);
    sum.set_points(first.erasure_rates());

    let mut places = vec![None; count as usize];
    let mut unfinished = Vec::new();
    for (place, run) in shards.iter().enumerate() {
        let shard = run.plan.shard.ok_or(MergeError::Whole(place))?;
        let same_run = run.plan.whole() == sum.plan && run.shape == sum.shape;
        let same_points = run.points.is_empty() || run.erasure_rates() == sum.erasure_rates();
        if shard.count() != count || !same_run || !same_points {
            return Err(MergeError::Mismatch(model, place));
        }
        if let Some(earlier) = places[shard.index() as usize].replace(place) {
            return Err(MergeError::Duplicate(earlier, place));
        }
        unfinished.extend((!run.is_finished()).then_some(shard.index()));
        sum.seconds += run.seconds;
        let mut same_estimates = sum.add(run);
        for (index, lift) in run.later_lifts.iter().enumerate() {
            if index == sum.later_lifts.len() {
                sum.later_lifts.push(sum.for_lift(index + 1));
            }
            same_estimates &= sum.later_lifts[index].add(lift);
        }
        if !same_estimates {
            return Err(MergeError::Mismatch(model, place));
        }
    }
    unfinished.sort_unstable();
    let missing = (0..count).filter(|&index| places[index as usize].is_none());
    Ok(Merged {
        run: sum,
        missing: missing.collect(),
        unfinished,
    })
}

impl Run {
    /// Adds the counts and the runs of splitting of one lift. Gives `false` if the runs of splitting
    /// are at other erasure rates.
    fn add(&mut self, other: &Self) -> bool {
        self.add_counts(other);
        other.curves.iter().all(|(&decoder, curve)| {
            let total = self.curves.entry(decoder).or_insert_with(|| curve.clone());
            total.stopping_sets = total.stopping_sets.max(curve.stopping_sets);
            total.runs.extend(curve.runs.clone());
            total.erasure_rates == curve.erasure_rates
        })
    }

    fn add_counts(&mut self, other: &Self) {
        for (total, point) in self.points.iter_mut().zip(&other.points) {
            total.needed.add(&point.needed);
            for (total, counts) in total.counts.iter_mut().zip(&point.counts) {
                total.add(counts);
            }
        }
    }

    /// The counts of all lifts together, as if they were one code's. It is for histograms: lifts
    /// have unequal numbers of frames, so rates must come from [`readings`](Self::readings).
    pub fn pooled(&self) -> Self {
        let mut sum = self.for_lift(0);
        self.begun_lifts().for_each(|lift| sum.add_counts(lift));
        sum
    }
}
