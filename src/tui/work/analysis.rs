//! Thresholds, spans, stopping sets and growth rates, computed in the background.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::slot::{CpuShare, Slot};
use crate::analysis::exit::ExitCurve;
use crate::analysis::threshold::{
    CellUpdate, SlidingThreshold, Threshold, ThresholdCache, ThresholdChannel, ThresholdQuery,
};
use crate::ensemble::{Ensemble, Window};
use crate::formats::design::Design;
use crate::jobs::growth::GrowthRates;
use crate::jobs::stopping::{ExploredSets, explore};
use crate::jobs::thresholds::{
    RowUpdate, TableUpdate, ThresholdRequest, ThresholdRow, ThresholdSet, Uncoupled, exit_curve,
    length_sweep, solve_live, under_first_settings,
};
use crate::tui::event::Event;

/// Which of the two designs a result belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Own,
    Reference,
}

/// What is known so far of each row of the table.
#[derive(Clone, Default)]
struct TableCells {
    thresholds: HashMap<(Side, ThresholdQuery), CellUpdate>,
    spans: HashMap<(Side, ThresholdQuery), Option<usize>>,
    uncoupled: HashMap<Side, Uncoupled>,
    /// Why there are no thresholds, if the settings do not suit the channel.
    error: Option<String>,
}

/// The sliding thresholds that are known so far.
type SlidingCells = HashMap<(Side, ThresholdQuery), SlidingThreshold>;

/// A plot that needs more than the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Study {
    Lengths(ThresholdChannel),
    Exit,
}

/// What a [`Study`] has found.
#[derive(Clone, Default)]
pub enum Studied {
    #[default]
    Pending,
    Lengths(Vec<ThresholdSet>),
    Exit(ExitCurve),
    Refused(String),
}

pub struct Analysis {
    cache: Arc<ThresholdCache>,
    table: Slot<Vec<(Side, ThresholdRequest)>, TableCells>,
    /// The sliding thresholds of the table's rows. They start when all its windows are finished.
    sliding: Slot<Vec<(Side, ThresholdRequest)>, SlidingCells>,
    pub study: Slot<(Study, Vec<Design>), Studied>,
    pub sets: Slot<(Ensemble, ThresholdQuery), ExploredSets>,
    pub growth: Slot<Ensemble, Option<GrowthRates>>,
}

impl Analysis {
    pub fn new(events: &Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            cache: Arc::default(),
            table: Slot::new(events, CpuShare::AllCoresShared)?,
            sliding: Slot::new(events, CpuShare::OneIdleCore)?,
            study: Slot::new(events, CpuShare::AllCores)?,
            sets: Slot::new(events, CpuShare::OneCore)?,
            growth: Slot::new(events, CpuShare::OneIdleCore)?,
        })
    }

    /// Asks for the table's `rows` on both sides, for the stopping sets of the `chosen` one, and for
    /// the growth rates.
    pub fn want(
        &mut self,
        design: &Design,
        reference: Option<&Design>,
        rows: &[ThresholdQuery],
        chosen: ThresholdQuery,
        channel: ThresholdChannel,
    ) {
        // A request contains only what its rows depend on, so that no other edit restarts it.
        let request = |(side, mut design): (Side, Design)| {
            design.name.clear();
            let decoders = (rows.iter().map(|row| (row.window, row.targets)))
                .filter(|(window, targets)| window.check(&design.ensemble, *targets).is_ok())
                .collect();
            (
                side,
                ThresholdRequest {
                    decoders,
                    ..ThresholdRequest::new(design, []).on(channel)
                },
            )
        };
        let designs = under_first_settings([design].into_iter().chain(reference));
        let sides = [Side::Own, Side::Reference].into_iter();
        let requests = sides.zip(designs).map(request).collect();
        let cache = Arc::clone(&self.cache);
        self.table.want(requests, move |requests, outbox| {
            let show = |(side, update): &(Side, TableUpdate)| {
                // The rows of the table are the same on either channel.
                let key = |row: &ThresholdQuery| (*side, row.on(ThresholdChannel::Bec));
                outbox.update(|cells| match update {
                    TableUpdate::Row(row, RowUpdate::Threshold(cell)) => {
                        _ = cells.thresholds.insert(key(row), cell.clone())
                    }
                    TableUpdate::Row(row, RowUpdate::Span(span)) => {
                        _ = cells.spans.insert(key(row), *span)
                    }
                    TableUpdate::Uncoupled(block) => _ = cells.uncoupled.insert(*side, *block),
                });
            };
            if let Err(error) = solve_live(requests, &cache, &outbox.context().watched(&show)) {
                outbox.update(|cells| cells.error = Some(error.to_string()));
            }
        });
        self.want_sliding();
        self.want_growth(&design.ensemble);
        self.sets.want(
            (design.ensemble.clone(), chosen),
            |(ensemble, row), outbox| {
                _ = outbox.mirror(|context| explore(ensemble, row, context));
            },
        );
    }

    /// Asks for the growth rates. A stream has no length to relate them to, so it has none.
    fn want_growth(&mut self, ensemble: &Ensemble) {
        if ensemble.is_stream() {
            return self.growth.clear();
        }
        self.growth.want(ensemble.clone(), |ensemble, outbox| {
            let found = GrowthRates::of(ensemble, &outbox.context()).ok();
            outbox.update(|rates| *rates = found);
        });
    }

    /// Asks for the sliding thresholds, once the table's windows are finished. They have a thread of
    /// lower priority, so that they delay neither the rest of the table nor the next edit.
    fn want_sliding(&mut self) {
        let is_finished = |(&(_, row), cell): (&(Side, ThresholdQuery), &CellUpdate)| {
            row.window != Window::Bp && matches!(cell, CellUpdate::Finished(_))
        };
        let finished = self.table.read(|cells| {
            cells
                .thresholds
                .iter()
                .filter(|&cell| is_finished(cell))
                .count()
        });
        let is_ready = !self.table.is_running() || finished >= self.windows();
        let Some(requests) = self.table.inputs().filter(|_| is_ready) else {
            return self.sliding.clear();
        };
        let cache = Arc::clone(&self.cache);
        self.sliding
            .want(requests.clone(), move |requests, outbox| {
                for (side, request) in requests {
                    let show = |&(row, found): &(ThresholdQuery, SlidingThreshold)| {
                        let key = (*side, row.on(ThresholdChannel::Bec));
                        outbox.update(|cells| _ = cells.insert(key, found));
                    };
                    // The table has met any error before, and shows it.
                    let _ = request.solve_sliding(&cache, &outbox.context().watched(&show));
                }
            });
    }

    /// The number of rows other than BP's, on both sides together.
    fn windows(&self) -> usize {
        let requests = self.table.inputs().into_iter().flatten();
        let decoders = requests.flat_map(|(_, request)| &request.decoders);
        decoders.filter(|(window, _)| *window != Window::Bp).count()
    }

    /// Whether the table is finished apart from some of its sliding thresholds.
    pub fn is_sliding_pending(&self) -> bool {
        let has_ended = self.sliding.inputs().is_some() && !self.sliding.is_running();
        !self.table.is_running() && !has_ended && self.sliding.read(HashMap::len) < self.windows()
    }

    /// Asks for `study` of `design` and the reference, or for none.
    pub fn want_study(
        &mut self,
        study: Option<Study>,
        design: &Design,
        reference: Option<&Design>,
    ) {
        let Some(study) = study else {
            return self.study.clear();
        };
        let designs = under_first_settings([design].into_iter().chain(reference));
        self.study
            .want((study, designs), |(study, designs), outbox| {
                let found = match *study {
                    Study::Lengths(channel) => (length_sweep(designs, channel, &outbox.context()))
                        .map_or_else(
                            |error| Studied::Refused(error.to_string()),
                            Studied::Lengths,
                        ),
                    Study::Exit => (exit_curve(&designs[0].ensemble, &outbox.context()))
                        .map_or_else(|error| Studied::Refused(error.to_string()), Studied::Exit),
                };
                outbox.update(|studied| *studied = found);
            });
    }

    /// The channel of the table.
    pub fn channel(&self) -> ThresholdChannel {
        let requests = self.table.inputs();
        requests
            .map(|requests| requests[0].1.channel)
            .unwrap_or_default()
    }

    pub fn error(&self) -> Option<String> {
        self.table.read(|cells| cells.error.clone())
    }

    /// Whether work is under way that the screen waits for. It never waits for a sliding threshold.
    pub fn is_running(&self) -> bool {
        self.table.is_running() || self.study.is_running() || self.sets.is_running()
    }

    /// Whether any cell of the table is still missing, including a sliding threshold.
    pub fn is_table_running(&self) -> bool {
        self.table.is_running() || self.is_sliding_pending()
    }

    pub fn cell(&self, side: Side, row: ThresholdQuery) -> Option<CellUpdate> {
        self.table
            .read(|cells| cells.thresholds.get(&(side, row)).cloned())
    }

    /// The erasure threshold, once it is final. While the table is for AWGN, only a remembered one.
    pub fn threshold(&self, side: Side, row: ThresholdQuery) -> Option<Threshold> {
        if self.channel() == ThresholdChannel::Bec {
            return self.final_cell(side, row);
        }
        let (_, request) = self.table.inputs()?.iter().find(|(own, _)| *own == side)?;
        self.cache.get(&request.design.ensemble, &row)
    }

    fn final_cell(&self, side: Side, row: ThresholdQuery) -> Option<Threshold> {
        match self.cell(side, row)? {
            CellUpdate::Finished(threshold) => Some(threshold),
            CellUpdate::Narrowed(_) => None,
        }
    }

    /// The span once it is known, which is `None` if there is no stopping set.
    pub fn span(&self, side: Side, row: ThresholdQuery) -> Option<Option<usize>> {
        self.table
            .read(|cells| cells.spans.get(&(side, row)).copied())
    }

    /// The finished ones among `rows`, for `design` and then for the reference.
    pub fn finished(
        &self,
        design: &Design,
        reference: Option<&Design>,
        rows: &[ThresholdQuery],
    ) -> Vec<ThresholdSet> {
        let set = |side, of: &Design| {
            let finished = rows.iter().filter_map(|&row| {
                let (threshold, span) = (self.final_cell(side, row)?, self.span(side, row)?);
                Some(ThresholdRow {
                    sliding: self.sliding.read(|cells| cells.get(&(side, row)).copied()),
                    ..ThresholdRow::new(row, threshold, span)
                })
            });
            ThresholdSet {
                delta: design.settings.window.delta,
                max_iterations: design.settings.window.max_iterations,
                uncoupled: (self.table).read(|cells| cells.uncoupled.get(&side).copied()),
                ..ThresholdSet::new(of, self.channel(), finished.collect())
            }
        };
        let mut sets = vec![set(Side::Own, design)];
        sets.extend(reference.map(|other| set(Side::Reference, other)));
        sets
    }
}
