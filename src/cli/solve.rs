//! Computes the rows of threshold tables, for the subcommands that print them.

use rayon::prelude::*;

use super::progress::Progress;
use crate::analysis::stopping;
use crate::analysis::threshold::{ThresholdCache, ThresholdError};
use crate::design::Design;
use crate::ensemble::Window;
use crate::report::thresholds::{ThresholdRow, ThresholdSet};
use crate::support::Cancel;

/// A design, and the decoders to analyse: each a window with its number of targeted steps.
pub struct Request {
    pub design: Design,
    pub decoders: Vec<(Window, usize)>,
}

impl Request {
    /// These windows, each with the design's own number of targeted steps.
    pub fn new(design: Design, windows: impl IntoIterator<Item = Window>) -> Self {
        let targets = design.window.targets;
        let decoders = windows
            .into_iter()
            .map(|window| (window, targets))
            .collect();
        Self { design, decoders }
    }

    /// Whether it asks for more than BP.
    pub fn has_window(&self) -> bool {
        self.decoders
            .iter()
            .any(|&(window, _)| window != Window::Bp)
    }
}

/// Solves every request, side by side, under one progress bar.
pub fn solve(requests: &[Request], cancel: &Cancel) -> Result<Vec<ThresholdSet>, ThresholdError> {
    let cells: usize = requests.iter().map(|request| request.decoders.len()).sum();
    let progress = Progress::new("thresholds", Some(cells as u64));
    let cache = ThresholdCache::new();
    let solve_one = |Request { design, decoders }: &Request| {
        let (ensemble, settings) = (&design.ensemble, &design.window);
        let row = |&(window, targets): &(Window, usize)| {
            cancel.check()?;
            let query = design.query(window).with_targets(targets);
            let threshold = cache.solve(ensemble, &query, cancel, |_| ())?;
            let span = stopping::span(ensemble, window, targets, cancel)?;
            progress.advance(1);
            Ok(ThresholdRow {
                window,
                targets,
                threshold,
                span,
            })
        };
        let rows: Result<_, ThresholdError> =
            decoders.par_iter().with_max_len(1).map(row).collect();
        Ok(ThresholdSet {
            name: design.name.clone(),
            ensemble: ensemble.clone(),
            delta: settings.delta,
            max_iterations: settings.max_iterations,
            lift_size: design.lift.size,
            rows: rows?,
        })
    };
    requests.par_iter().with_max_len(1).map(solve_one).collect()
}
