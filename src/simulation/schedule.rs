//! Dealing frames out to threads, and adding their results up in order.

use std::collections::BTreeMap;
use std::ops::Range;

use super::channel::Patterns;
use super::counts::Tally;
use super::decoder::{Decoder, has_window};
use super::run::Run;
use super::sliced::Workload;
use super::stop::Stop;

/// The pieces of a job whose slow frames are pooled.
const POOLED_PIECES: u64 = 16;
/// Longer codes are not pooled, since the pool doubles the memory of a thread.
const LONGEST_POOLED: usize = 500_000;

/// Some frames of one point, for one thread.
pub(super) struct Job {
    point: usize,
    pub patterns: Patterns,
    /// The decoders that may still take frames. Some may be full by the time that these come back.
    pub decoders: Vec<Decoder>,
    pub needed_windows: bool,
    /// The frames, in pieces that each lie within one round.
    pub pieces: Vec<Range<u64>>,
}

/// A point's frames that have been dealt but not yet added.
#[derive(Default)]
struct Queue {
    /// The frames dealt so far.
    dealt: u64,
    /// Results by their first frame. They wait for earlier ones, and until a decoder wants them.
    results: BTreeMap<u64, (Vec<Decoder>, Tally)>,
    /// The fewest errors of any decoder that wants more frames, if one does.
    fewest_errors: Option<u64>,
}

pub(super) struct Schedule<'a> {
    pub run: &'a mut Run,
    queues: Vec<Queue>,
    lanes: u64,
    /// The most pieces in a job. A short code needs many, to amortise the cost of scheduling.
    most_pieces: u64,
}

impl<'a> Schedule<'a> {
    pub fn new(run: &'a mut Run, lanes: u64) -> Self {
        let queue = |point: usize| Queue {
            dealt: run.points[point].frames(),
            results: BTreeMap::new(),
            fewest_errors: fewest_errors(run, point),
        };
        Self {
            queues: (0..run.points.len()).map(queue).collect(),
            lanes,
            most_pieces: (32_768 / (run.shape.symbols as u64 + 256)).max(1),
            run,
        }
    }

    /// The point whose widest interval the next frames narrow the most. On a log axis an interval's
    /// width goes as 1 / √errors, and more frames take a share 1 / frames off it.
    fn neediest(&self) -> Option<usize> {
        let most = self.run.plan.most_frames();
        let evenly = matches!(self.run.plan.stop, Stop::Frames { .. });
        let open = self
            .queues
            .iter()
            .enumerate()
            .filter(|(_, queue)| queue.dealt < most);
        let ranked = open.filter_map(|(point, queue)| {
            let errors = queue.fewest_errors?;
            let weight = if evenly { 1 } else { (errors + 1).isqrt() };
            // Ties are broken in bit-reversed order, so that the first few points span the sweep.
            Some((
                queue.dealt.saturating_mul(weight),
                point.reverse_bits(),
                point,
            ))
        });
        ranked.min().map(|(.., point)| point)
    }

    pub fn has_work(&self) -> bool {
        self.neediest().is_some()
    }

    pub fn deal(&mut self) -> Option<Job> {
        let point = self.neediest()?;
        let plan = &self.run.plan;
        let (first, most) = (plan.frames().start, plan.most_frames());
        let decoders = open_decoders(self.run, point);
        let needed_windows = counts_needed_windows(self.run, &decoders);
        let is_pooled = Workload::can_pool(&decoders, &plan.options, needed_windows)
            && self.run.shape.symbols <= LONGEST_POOLED;
        let most_pieces = self
            .most_pieces
            .max(if is_pooled { POOLED_PIECES } else { 1 });
        let dealt = &mut self.queues[point].dealt;
        // A job is small relative to the frames dealt, so that little is wasted when the point ends or
        // the run is interrupted, and relative to the frames left, so that all threads end together.
        let share = match plan.stop {
            Stop::Frames { .. } => 1,
            Stop::Errors { .. } => 8,
        };
        let frames = (*dealt / share).min((most - *dealt) / rayon::current_num_threads() as u64);
        let mut pieces = Vec::new();
        for _ in 0..(frames / self.lanes).clamp(1, most_pieces) {
            let end = (*dealt + 1).next_multiple_of(self.lanes).min(most);
            pieces.extend((*dealt < end).then_some(first + *dealt..first + end));
            *dealt = end;
        }
        Some(Job {
            point,
            patterns: Patterns {
                channel: plan.channel.clone(),
                rate: self.run.points[point].erasure_rate,
                seed: plan.seed,
            },
            needed_windows,
            decoders,
            pieces,
        })
    }

    /// Takes the results of the first pieces of `job`.
    pub fn collect(&mut self, job: Job, tallies: Vec<Tally>) {
        let first = self.run.plan.frames().start;
        for (piece, tally) in job.pieces.into_iter().zip(tallies) {
            let results = &mut self.queues[job.point].results;
            results.insert(piece.start - first, (job.decoders.clone(), tally));
        }
        // With a target, a point resumes when the one above it ends.
        for point in (0..=job.point).rev() {
            if !self.add_results(point) {
                break;
            }
        }
    }

    /// Adds the results that are next in order, for as long as they are wanted. Says if there were any.
    fn add_results(&mut self, point: usize) -> bool {
        let queue = &mut self.queues[point];
        let mut added = false;
        loop {
            queue.fewest_errors = fewest_errors(self.run, point);
            let next = self.run.points[point].frames();
            let Some((decoders, tally)) = queue
                .fewest_errors
                .and_then(|_| queue.results.remove(&next))
            else {
                return added;
            };
            let open = open_decoders(self.run, point);
            if counts_needed_windows(self.run, &open) {
                self.run.points[point].needed.add(&tally.needed);
            }
            let totals = &mut self.run.points[point].counts;
            for (decoder, total) in self.run.plan.decoders.iter().zip(totals) {
                if open.contains(decoder)
                    && let Some(place) = decoders.iter().position(|other| other == decoder)
                {
                    total.add(&tally.counts[place]);
                }
            }
            added = true;
        }
    }
}

fn fewest_errors(run: &Run, point: usize) -> Option<u64> {
    run.wanting(point).map(|counts| counts.frame_errors).min()
}

/// The decoders that still take frames at `point`.
fn open_decoders(run: &Run, point: usize) -> Vec<Decoder> {
    let most = run.plan.most_frames();
    (run.plan.decoders.iter().zip(&run.points[point].counts))
        .filter(|(_, counts)| !run.plan.stop.is_full(counts, most))
        .map(|(&decoder, _)| decoder)
        .collect()
}

/// Finding the needed window costs more than BP, so it ends when a run's windows are all full.
fn counts_needed_windows(run: &Run, open: &[Decoder]) -> bool {
    run.plan.needed_windows && (has_window(open) || !has_window(&run.plan.decoders))
}
