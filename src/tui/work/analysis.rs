//! Thresholds, spans and stopping sets, computed in the background.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::slot::Slot;
use super::worker::{Outbox, Share};
use crate::analysis::stopping::{self, Budget, MinimalSets, MinimalSize, MinimalSpan};
use crate::analysis::threshold::{
    CellUpdate, Threshold, ThresholdCache, ThresholdQuery, thresholds,
};
use crate::design::Design;
use crate::ensemble::Ensemble;
use crate::report::thresholds::{ThresholdRow, ThresholdSet};
use crate::support::Cancelled;
use crate::tui::event::Event;

/// Whose figure it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Own,
    Reference,
}

/// For each side, its ensemble and the decoders that suit it.
type Table = Vec<(Side, Ensemble, Vec<ThresholdQuery>)>;
type Cells<T> = HashMap<(Side, ThresholdQuery), T>;

/// The stopping sets under one decoder. Each part is `None` until it is known, and then holds
/// `None` if there is no such thing.
#[derive(Clone, Default)]
pub struct Sets {
    pub span: Option<Option<MinimalSpan>>,
    pub list: Option<MinimalSets>,
    pub size: Option<Option<MinimalSize>>,
    pub full_span_window: Option<Option<usize>>,
}

pub struct Analysis {
    cache: Arc<ThresholdCache>,
    thresholds: Slot<Table, Cells<CellUpdate>>,
    spans: Slot<Table, Cells<Option<usize>>>,
    pub sets: Slot<(Ensemble, ThresholdQuery), Sets>,
}

impl Analysis {
    pub fn new(events: &Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            cache: Arc::default(),
            thresholds: Slot::new(events, Share::AllCores)?,
            spans: Slot::new(events, Share::OneCore)?,
            sets: Slot::new(events, Share::OneCore)?,
        })
    }

    /// Asks for the table's `rows` on both sides, and for the stopping sets of the `chosen` one.
    pub fn want(
        &mut self,
        design: &Design,
        reference: Option<&Design>,
        rows: &[ThresholdQuery],
        chosen: ThresholdQuery,
    ) {
        let side = |side, design: &Design| {
            let suited = rows
                .iter()
                .filter(|row| row.window.check(&design.ensemble, row.targets).is_ok());
            (side, design.ensemble.clone(), suited.copied().collect())
        };
        let table: Table = [side(Side::Own, design)]
            .into_iter()
            .chain(reference.map(|other| side(Side::Reference, other)))
            .collect();
        let cache = Arc::clone(&self.cache);
        self.thresholds.want(table.clone(), move |table, outbox| {
            for (side, ensemble, rows) in table {
                let report = |index: usize, cell| {
                    outbox.update(|cells| _ = cells.insert((*side, rows[index]), cell))
                };
                // The rows suit the ensemble, so only cancelling can end this early.
                let _ = thresholds(ensemble, rows, &cache, &outbox.cancel, report);
            }
        });
        self.spans
            .want(table, |table, outbox| _ = find_spans(table, outbox));
        self.sets.want(
            (design.ensemble.clone(), chosen),
            |(ensemble, row), outbox| _ = find_sets(ensemble, row, outbox),
        );
    }

    pub fn is_running(&self) -> bool {
        self.is_table_running() || self.sets.is_running()
    }

    pub fn is_table_running(&self) -> bool {
        self.thresholds.is_running() || self.spans.is_running()
    }

    pub fn cell(&self, side: Side, row: ThresholdQuery) -> Option<CellUpdate> {
        self.thresholds
            .read(|cells| cells.get(&(side, row)).cloned())
    }

    /// The threshold, once it is final.
    pub fn threshold(&self, side: Side, row: ThresholdQuery) -> Option<Threshold> {
        match self.cell(side, row)? {
            CellUpdate::Finished(threshold) => Some(threshold),
            CellUpdate::Narrowed(_) => None,
        }
    }

    /// The span once it is known, which is `None` if there is no stopping set.
    pub fn span(&self, side: Side, row: ThresholdQuery) -> Option<Option<usize>> {
        self.spans.read(|cells| cells.get(&(side, row)).copied())
    }

    /// The finished ones among `rows`, for `design` and then for the reference.
    pub fn finished(
        &self,
        design: &Design,
        reference: Option<&Design>,
        rows: &[ThresholdQuery],
    ) -> Vec<ThresholdSet> {
        let set = |side, name: String, of: &Design| ThresholdSet {
            name,
            ensemble: of.ensemble.clone(),
            delta: design.window.delta,
            max_iterations: design.window.max_iterations,
            lift_size: of.lift.size,
            rows: (rows.iter())
                .filter_map(|&row| {
                    let (threshold, span) = (self.threshold(side, row)?, self.span(side, row)?);
                    Some(ThresholdRow {
                        window: row.window,
                        targets: row.targets,
                        threshold,
                        span,
                    })
                })
                .collect(),
        };
        let own = set(Side::Own, design.name.clone(), design);
        [own]
            .into_iter()
            .chain(reference.map(|other| set(Side::Reference, other.name.clone(), other)))
            .collect()
    }
}

fn find_spans(table: &Table, outbox: &Outbox<Cells<Option<usize>>>) -> Result<(), Cancelled> {
    for (side, ensemble, rows) in table {
        for row in rows {
            let span = stopping::span(ensemble, row.window, row.targets, &outbox.cancel)?;
            outbox.update(|cells| _ = cells.insert((*side, *row), span));
        }
    }
    Ok(())
}

fn find_sets(
    ensemble: &Ensemble,
    row: &ThresholdQuery,
    outbox: &Outbox<Sets>,
) -> Result<(), Cancelled> {
    let (window, targets, budget, cancel) =
        (row.window, row.targets, Budget::INTERACTIVE, &outbox.cancel);
    let span = stopping::minimal_span(ensemble, window, targets, budget, cancel)?;
    outbox.update(|sets| sets.span = Some(span));
    let list = stopping::minimal_sets(ensemble, window, targets, budget, cancel)?;
    outbox.update(|sets| sets.list = Some(list));
    let size = stopping::minimal_size(ensemble, window, targets, budget, cancel)?;
    outbox.update(|sets| sets.size = Some(size));
    let full = stopping::full_span_window(ensemble, targets, cancel)?;
    outbox.update(|sets| sets.full_span_window = Some(full));
    Ok(())
}
