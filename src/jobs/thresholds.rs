//! Threshold tables: for each decoder of a design, its threshold, its sliding threshold and its span.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Context, PartsDone};
use crate::analysis::exit::{self, ExitCurve, map_bound};
use crate::analysis::stopping::WindowedProtograph;
use crate::analysis::threshold::{
    CellUpdate, IterationCount, MessageSchedule, SlidingThreshold, Threshold, ThresholdCache,
    ThresholdChannel, ThresholdError, ThresholdQuery, iteration_count, threshold, thresholds,
};
use crate::ensemble::{Delta, Ensemble, EnsembleError, ErasureRate, Window, WindowError};
use crate::formats::design::Design;
use crate::support::limits::{Limit, OverLimit};

const CELLS: Limit = Limit::new("the number of cells in a table by targeted steps", 10_000);
const ROWS: Limit = Limit::new("the number of rows in a sweep", 20_000);

/// A design, and the decoders to analyse: each a window with its number of targeted steps.
#[derive(Clone, Debug, PartialEq)]
pub struct ThresholdRequest {
    pub design: Design,
    pub decoders: Vec<(Window, usize)>,
    /// The windows that were asked for, and that fit only other designs of the batch.
    pub unsuited: Vec<(Window, WindowError)>,
    pub channel: ThresholdChannel,
}

/// The results for one decoder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThresholdRow {
    pub window: Window,
    /// The targeted steps, i. BP ignores them.
    pub targets: usize,
    /// On the AWGN channel, read it through [`AwgnThreshold`](crate::analysis::awgn::AwgnThreshold).
    pub threshold: Threshold,
    /// The minimal span, or `None` if no stopping set blocks the decoder.
    pub span: Option<usize>,
    /// It is `None` for BP, and until [`ThresholdRequest::solve_sliding`] has found it.
    pub sliding: Option<SlidingThreshold>,
}

/// The results for one design at one δ.
#[derive(Clone, Debug, PartialEq)]
pub struct ThresholdSet {
    pub name: String,
    pub ensemble: Ensemble,
    pub channel: ThresholdChannel,
    pub delta: Delta,
    /// The limit on iterations, if there was one.
    pub max_iterations: Option<u64>,
    /// M, for the latency in symbols.
    pub lift_size: usize,
    pub rows: Vec<ThresholdRow>,
    /// See [`ThresholdRequest::unsuited`].
    pub unsuited: Vec<(Window, WindowError)>,
    /// `None` if it was not asked for, or cannot be computed.
    pub uncoupled: Option<Uncoupled>,
    /// Empty until [`count_iterations`] fills it, row by row and within that by erasure rate.
    pub iterations: Vec<IterationRow>,
}

/// The iterations of one decoder at one erasure rate, under both schedules.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IterationCounts {
    pub flooding: IterationCount,
    pub serial: IterationCount,
}

impl IterationCounts {
    pub fn of<P>(
        ensemble: &Ensemble,
        query: &ThresholdQuery,
        erasure_rate: ErasureRate,
        context: &Context<P>,
    ) -> Result<Self, ThresholdError> {
        let count =
            |schedule| iteration_count(ensemble, query, erasure_rate, schedule, &context.cancel);
        Ok(Self {
            flooding: count(MessageSchedule::Flooding)?,
            serial: count(MessageSchedule::Serial)?,
        })
    }

    pub fn get(self, schedule: MessageSchedule) -> IterationCount {
        match schedule {
            MessageSchedule::Flooding => self.flooding,
            MessageSchedule::Serial => self.serial,
        }
    }
}

/// The iterations of one row of a [`ThresholdSet`] at one erasure rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IterationRow {
    /// The index of the row in its set.
    pub decoder: usize,
    pub erasure_rate: ErasureRate,
    pub counts: IterationCounts,
}

/// The block protograph B = ΣB_k that a chain was spread from, for comparison with the chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uncoupled {
    pub rate: f64,
    /// Its BP threshold.
    pub threshold: Threshold,
    /// An upper bound on its MAP threshold, on the erasure channel only.
    pub map_bound: Option<f64>,
}

impl Uncoupled {
    /// Returns `None` if B has an entry too large for a design.
    pub fn of(
        ensemble: &Ensemble,
        channel: ThresholdChannel,
        context: &Context,
    ) -> Result<Option<Self>, ThresholdError> {
        let cancel = &context.cancel;
        let Ok(block) = ensemble.uncoupled() else {
            return Ok(None);
        };
        Ok(Some(Self {
            rate: block.rate(),
            threshold: threshold(&block, &ThresholdQuery::new(Window::Bp).on(channel), cancel)?,
            map_bound: match channel {
                ThresholdChannel::Bec => map_bound(&block, cancel)?,
                ThresholdChannel::Awgn => None,
            },
        }))
    }
}

/// A part of a row that has become known.
#[derive(Clone, Debug, PartialEq)]
pub enum RowUpdate {
    Threshold(CellUpdate),
    Span(Option<usize>),
}

impl ThresholdRequest {
    /// These windows, each with the design's own number of targeted steps.
    pub fn new(design: Design, windows: impl IntoIterator<Item = Window>) -> Self {
        let targets = design.settings.window.targets;
        let decoders = windows
            .into_iter()
            .map(|window| (window, targets))
            .collect();
        Self {
            design,
            decoders,
            unsuited: Vec::new(),
            channel: ThresholdChannel::Bec,
        }
    }

    /// Each of these window sizes with 1 to W targeted steps.
    pub fn by_targets(design: Design, windows: &[Window]) -> Self {
        let each = |&window: &Window| (1..=size(window)).map(move |targets| (window, targets));
        Self {
            decoders: windows.iter().flat_map(each).collect(),
            ..Self::new(design, [])
        }
    }

    /// The same request on another channel.
    pub fn on(self, channel: ThresholdChannel) -> Self {
        Self { channel, ..self }
    }

    /// The same request for each of `lengths`, and within that for each of `deltas`. Each keeps
    /// only the windows that fit its length.
    fn sweep(&self, lengths: &[usize], deltas: &[Delta]) -> Result<Vec<Self>, EnsembleError> {
        let request = |(&length, &delta)| {
            let mut request = self.clone();
            let design = &mut request.design;
            design.ensemble = design.ensemble.with_length(length)?;
            design.settings.window.delta = delta;
            (request.decoders)
                .retain(|(window, targets)| window.check(&design.ensemble, *targets).is_ok());
            Ok(request)
        };
        lengths
            .iter()
            .cartesian_product(deltas)
            .map(request)
            .collect()
    }

    /// Whether it asks for more than BP.
    pub fn has_window(&self) -> bool {
        (self.decoders.iter()).any(|&(window, _)| window != Window::Bp)
    }

    fn queries(&self) -> Vec<ThresholdQuery> {
        (self.decoders.iter())
            .map(|&(window, targets)| self.design.query(window).with_targets(targets))
            .map(|query| query.on(self.channel))
            .collect()
    }

    /// Finds the sliding threshold of each row, and reports each as soon as it is known. It is
    /// separate from [`Self::solve`], so that a live table need not wait for it.
    pub fn solve_sliding(
        &self,
        cache: &ThresholdCache,
        context: &Context<(ThresholdQuery, SlidingThreshold)>,
    ) -> Result<Vec<Option<SlidingThreshold>>, ThresholdError> {
        let solve = |query: ThresholdQuery| {
            let found = cache.solve_sliding(&self.design.ensemble, &query, &context.cancel)?;
            Ok(found.inspect(|&found| context.report(&(query, found))))
        };
        self.queries()
            .into_par_iter()
            .with_max_len(1)
            .map(solve)
            .collect()
    }

    /// Solves the rows in parallel, apart from their sliding thresholds. It reports each part of a
    /// row as soon as it is known.
    pub fn solve(
        &self,
        cache: &ThresholdCache,
        context: &Context<(ThresholdQuery, RowUpdate)>,
    ) -> Result<ThresholdSet, ThresholdError> {
        let (ensemble, cancel) = (&self.design.ensemble, &context.cancel);
        let on_update = |query, update| context.report(&(query, update));
        let queries = self.queries();
        let span = |&query: &ThresholdQuery| {
            let window = query.window.check(ensemble, query.targets)?;
            let span = WindowedProtograph::new(ensemble, window).span(cancel)?;
            on_update(query, RowUpdate::Span(span));
            Ok(span)
        };
        let narrowed = |index: usize, cell| on_update(queries[index], RowUpdate::Threshold(cell));
        let (spans, thresholds): (Result<Vec<_>, ThresholdError>, _) = rayon::join(
            || queries.par_iter().map(span).collect(),
            || thresholds(ensemble, &queries, cache, cancel, narrowed),
        );
        let rows = itertools::izip!(&queries, thresholds?, spans?)
            .map(|(&query, threshold, span)| ThresholdRow::new(query, threshold, span));
        Ok(ThresholdSet {
            unsuited: self.unsuited.clone(),
            ..ThresholdSet::new(&self.design, self.channel, rows.collect())
        })
    }
}

impl ThresholdRow {
    pub fn new(query: ThresholdQuery, threshold: Threshold, span: Option<usize>) -> Self {
        Self {
            window: query.window,
            targets: query.targets,
            threshold,
            span,
            sliding: None,
        }
    }

    /// The targeted steps, where they mean something.
    pub fn window_targets(&self) -> Option<usize> {
        (self.window != Window::Bp).then_some(self.targets)
    }
}

impl ThresholdSet {
    /// `rows` that were solved under the settings of `design`.
    pub fn new(design: &Design, channel: ThresholdChannel, rows: Vec<ThresholdRow>) -> Self {
        Self {
            name: design.name.clone(),
            ensemble: design.ensemble.clone(),
            delta: design.settings.window.delta,
            max_iterations: design.settings.window.max_iterations,
            lift_size: design.settings.lift.size,
            channel,
            rows,
            unsuited: Vec::new(),
            uncoupled: None,
            iterations: Vec::new(),
        }
    }

    /// The first row for `window`.
    pub fn row(&self, window: Window) -> Option<&ThresholdRow> {
        self.rows.iter().find(|row| row.window == window)
    }

    /// The iterations of the row with this index, at each erasure rate.
    pub fn iterations_of(&self, decoder: usize) -> std::slice::Iter<'_, IterationRow> {
        let rates = self.iterations.len() / self.rows.len().max(1);
        self.iterations[decoder * rates..][..rates].iter()
    }

    /// The rows other than BP's.
    pub fn windowed(&self) -> impl Iterator<Item = &ThresholdRow> {
        self.rows.iter().filter(|row| row.window != Window::Bp)
    }
}

/// A part of a live table that has become known.
pub enum TableUpdate {
    Row(ThresholdQuery, RowUpdate),
    Uncoupled(Uncoupled),
}

/// Solves the rows and the uncoupled protographs of all `requests` in parallel, so that none waits for
/// another. Each update is reported with the key of its request. An error in one request does not
/// stop the others.
pub fn solve_live<K: Copy + Sync>(
    requests: &[(K, ThresholdRequest)],
    cache: &ThresholdCache,
    context: &Context<(K, TableUpdate)>,
) -> Result<(), ThresholdError> {
    let solve = |(key, request): &(K, ThresholdRequest)| {
        let show = |(row, update): &(ThresholdQuery, RowUpdate)| {
            context.report(&(*key, TableUpdate::Row(*row, update.clone())));
        };
        let uncoupled = || {
            let block = Uncoupled::of(
                &request.design.ensemble,
                request.channel,
                &context.unwatched(),
            )?;
            if let Some(block) = block {
                context.report(&(*key, TableUpdate::Uncoupled(block)));
            }
            Ok(())
        };
        let (table, block) =
            rayon::join(|| request.solve(cache, &context.watched(&show)), uncoupled);
        table.and(block)
    };
    requests
        .par_iter()
        .map(solve)
        .reduce(|| Ok(()), Result::and)
}

/// Solves many requests in parallel, each with its sliding thresholds and its uncoupled protograph.
pub fn solve_all(
    requests: &[ThresholdRequest],
    context: &Context<PartsDone>,
) -> Result<Vec<ThresholdSet>, ThresholdError> {
    let cache = ThresholdCache::new();
    let decoders = requests.iter().flat_map(|request| &request.decoders);
    let parts = decoders.map(|&(window, _)| 1 + usize::from(window != Window::Bp));
    let on_part = context.count_parts(parts.sum());
    let on_update = |(_, update): &(ThresholdQuery, RowUpdate)| {
        if let RowUpdate::Threshold(CellUpdate::Finished(_)) = update {
            on_part();
        }
    };
    let solve = |request: &ThresholdRequest| {
        let mut set = request.solve(&cache, &context.watched(&on_update))?;
        let sliding = request.solve_sliding(&cache, &context.watched(&|_| on_part()))?;
        for (row, found) in set.rows.iter_mut().zip(sliding) {
            row.sliding = found;
        }
        Ok(set)
    };
    let mut sets: Vec<ThresholdSet> = (requests.par_iter().with_max_len(1))
        .map(solve)
        .collect::<Result<_, ThresholdError>>()?;
    let block = |set: &ThresholdSet| (set.ensemble.uncoupled(), set.channel);
    for sweep in sets.chunk_by_mut(|one, next| block(one) == block(next)) {
        let uncoupled = Uncoupled::of(&sweep[0].ensemble, sweep[0].channel, &context.unwatched())?;
        sweep.iter_mut().for_each(|set| set.uncoupled = uncoupled);
    }
    Ok(sets)
}

/// Counts the iterations of every row of `sets` at each of the erasure `rates`, in parallel.
pub fn count_iterations(
    sets: &mut [ThresholdSet],
    rates: &[ErasureRate],
    context: &Context<PartsDone>,
) -> Result<(), ThresholdError> {
    let on_part = context.count_parts(sets.iter().map(|set| set.rows.len() * rates.len()).sum());
    sets.par_iter_mut().try_for_each(|set| {
        let count = |(decoder, &erasure_rate): (usize, &ErasureRate)| {
            let row = &set.rows[decoder];
            let query =
                (ThresholdQuery::new(row.window).with_delta(set.delta)).with_targets(row.targets);
            let counts = IterationCounts::of(&set.ensemble, &query, erasure_rate, context)?;
            on_part();
            Ok(IterationRow {
                decoder,
                erasure_rate,
                counts,
            })
        };
        let cells = (0..set.rows.len()).cartesian_product(rates).collect_vec();
        let counted: Result<_, ThresholdError> =
            cells.into_par_iter().with_max_len(1).map(count).collect();
        set.iterations = counted?;
        Ok(())
    })
}

/// Tables of one design for several lengths and values of δ.
#[derive(Clone, Debug, Default)]
pub struct ThresholdSweep {
    /// The lengths L. If unset, the design's own is used.
    pub lengths: Option<Vec<usize>>,
    /// The values of δ. If unset, the design's own is used.
    pub deltas: Option<Vec<Delta>>,
    /// Whether each window is solved for 1 to W targeted steps.
    pub by_targets: bool,
}

/// An error from planning a [`ThresholdSweep`].
#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    #[error("{0}: {1}")]
    Window(String, WindowError),
    #[error("{0}: {1}")]
    Length(String, EnsembleError),
    #[error("--by-targets needs a window size: BP has no targeted steps")]
    NoWindow,
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

impl ThresholdSweep {
    pub fn varies_length(&self) -> bool {
        (self.lengths.as_ref()).is_some_and(|lengths| lengths.len() > 1)
    }

    /// A request for each L and δ. The length of `design` must be the longest of the sweep.
    ///
    /// A listed window that does not fit `design` is an error, unless it fits one of the ensembles of
    /// `batch`, which share the list.
    pub fn requests(
        &self,
        mut design: Design,
        batch: &[Ensemble],
    ) -> Result<Vec<ThresholdRequest>, SweepError> {
        let (name, settings) = (design.name.clone(), &mut design.settings.window);
        let lengths = (self.lengths.clone()).unwrap_or(vec![design.ensemble.length()]);
        let deltas = self.deltas.clone().unwrap_or(vec![settings.delta]);
        if self.by_targets {
            settings.targets = 1;
        } else if lengths.len() > 1 && deltas.len() == 1 && !design.ensemble.is_stream() {
            // A window's threshold is the same at every L, so the default is BP alone.
            settings.windows.get_or_insert(vec![Window::Bp]);
        }
        let (targets, mut unsuited) = (settings.targets, Vec::new());
        if let Some(listed) = &mut settings.windows {
            listed.retain(|&window| match window.check(&design.ensemble, targets) {
                Err(error)
                    if batch
                        .iter()
                        .any(|other| window.check(other, targets).is_ok()) =>
                {
                    unsuited.push((window, error));
                    false
                }
                _ => true,
            });
        }
        let windows =
            (design.windows()).map_err(|error| SweepError::Window(name.clone(), error))?;
        let mut longest = if self.by_targets {
            if CELLS.check(windows.iter().map(|&window| size(window)).sum())? == 0
                && unsuited.is_empty()
            {
                return Err(SweepError::NoWindow);
            }
            ThresholdRequest::by_targets(design, &windows)
        } else {
            ThresholdRequest::new(design, windows)
        };
        longest.unsuited = unsuited;
        ROWS.check(longest.decoders.len() * lengths.len() * deltas.len())?;
        (longest.sweep(&lengths, &deltas)).map_err(|error| SweepError::Length(name, error))
    }
}

/// The size W of a window, or 0 for BP.
fn size(window: Window) -> usize {
    match window {
        Window::Steps(size) => size,
        Window::Bp => 0,
    }
}

/// Copies of `designs` that have only their names, their ensembles, and the `[window]` settings of
/// the first. Thresholds depend on nothing else.
pub fn under_first_settings<'a>(designs: impl IntoIterator<Item = &'a Design>) -> Vec<Design> {
    let mut shared = None;
    let copy = |design: &Design| {
        let mut copy = Design::new(design.ensemble.clone());
        copy.name.clone_from(&design.name);
        copy.settings.window = (shared.get_or_insert(design.settings.window.clone())).clone();
        copy
    };
    designs.into_iter().map(copy).collect()
}

/// The requests that compare `designs` under the `[window]` settings of the first. Their memories
/// may differ, so a window need only suit one of the designs.
pub fn comparison(designs: &[Design]) -> Result<Vec<ThresholdRequest>, WindowError> {
    let shared = &designs[0].settings.window;
    let defaults = |design: &Design| Window::defaults(&design.ensemble, shared.targets);
    let windows = (shared.windows.clone())
        .unwrap_or_else(|| designs.iter().flat_map(defaults).sorted().dedup().collect());
    let check = |window: &Window, design: &Design| window.check(&design.ensemble, shared.targets);
    for window in &windows {
        if designs.iter().all(|design| check(window, design).is_err()) {
            check(window, &designs[0])?;
        }
    }
    let request = |design: &Design| {
        let suitable = windows
            .iter()
            .filter(|window| check(window, design).is_ok());
        let mut copy = design.clone();
        copy.settings.window = shared.clone();
        ThresholdRequest::new(copy, suitable.copied())
    };
    Ok(designs.iter().map(request).collect())
}

/// The BP EXIT curve of the uncoupled protograph of `ensemble`.
pub fn exit_curve(ensemble: &Ensemble, context: &Context) -> Result<ExitCurve, exit::ExitError> {
    exit::exit_curve(ensemble, &context.cancel)
}

/// The BP thresholds of each design at enough lengths to plot them against L.
pub fn length_sweep(
    designs: &[Design],
    channel: ThresholdChannel,
    context: &Context,
) -> Result<Vec<ThresholdSet>, ThresholdError> {
    let requests = designs.iter().flat_map(|design| {
        let request = ThresholdRequest::new(design.clone(), [Window::Bp]).on(channel);
        let swept = request.sweep(
            &plot_lengths(&design.ensemble),
            &[design.settings.window.delta],
        );
        swept.expect("each length was tried")
    });
    solve_all(&requests.collect_vec(), &context.unwatched())
}

/// Lengths from the first that has a positive rate to the ensemble's own, which is clamped to 20
/// to 200. They are densest at short lengths, where the threshold changes most.
fn plot_lengths(ensemble: &Ensemble) -> Vec<usize> {
    const MAX_LENGTH: usize = 200;
    let suits =
        |&length: &usize| (ensemble.with_length(length)).is_ok_and(|chain| chain.rate() > 0.0);
    let first = (1..=MAX_LENGTH).find(suits).unwrap_or(ensemble.length());
    let last = ensemble.length().clamp(20, MAX_LENGTH).max(first + 8);
    let next = |length: &usize| Some(length + 1 + (length - first) / 7);
    let lengths = std::iter::successors(Some(first), next).take_while(|&length| length < last);
    lengths.chain([last]).filter(suits).collect()
}
