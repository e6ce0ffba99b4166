//! The stopping-set viewer.

use ratatui::layout::{Margin, Rect};

use super::band::MatrixBand;
use super::frame::{self, Scene};
use crate::analysis::stopping::{
    BurstBounds, Inspection, MinimalSpan, SetStatus, SpanStanding, StoppingSet,
};
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{Ensemble, Window};
use crate::jobs::floor::Floor;
use crate::jobs::stopping::ExploredSets;
use crate::report::growth::growth_lines;
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::view::{BorderSide, Surface, Tone, split_bottom};

/// Which set of columns the viewer shows.
#[derive(Clone, Debug, PartialEq, Eq)]
enum ShownSet {
    /// One of the listed sets; the first is the witness of the span.
    Listed(usize),
    /// A listed set, moved along the chain by `steps` steps of `width` columns.
    Moved {
        index: usize,
        steps: usize,
        width: usize,
    },
    Smallest,
    /// The columns of the lifted code's smallest set, as far as the search has got.
    Lifted(Option<Floor>),
    /// Columns that the user has chosen, in ascending order.
    Own(Vec<usize>),
}

pub struct StoppingPane {
    choice: ShownSet,
    cursor: Option<usize>,
    scroll: isize,
}

impl Default for StoppingPane {
    fn default() -> Self {
        Self::showing(ShownSet::Listed(0))
    }
}

impl StoppingPane {
    fn showing(choice: ShownSet) -> Self {
        Self {
            choice,
            cursor: None,
            scroll: 0,
        }
    }

    /// The columns that are shown.
    pub fn set(&self, sets: &ExploredSets) -> Vec<usize> {
        let found = match &self.choice {
            ShownSet::Own(columns) => return columns.clone(),
            ShownSet::Lifted(floor) => {
                let smallest = floor.iter().flat_map(|floor| floor.sizes.first());
                return smallest
                    .flat_map(|sets| &sets.witness_columns)
                    .flatten()
                    .copied()
                    .collect();
            }
            &ShownSet::Moved {
                index,
                steps,
                width,
            } => {
                return Self::showing(ShownSet::Listed(index))
                    .set(sets)
                    .iter()
                    .map(|column| column + steps * width)
                    .collect();
            }
            ShownSet::Listed(0) => sets.span.iter().flatten().map(|span| &span.witness).next(),
            ShownSet::Listed(index) => sets.list.as_ref().and_then(|list| list.sets.get(*index)),
            ShownSet::Smallest => sets.size.iter().flatten().map(|size| &size.witness).next(),
        };
        found.map(StoppingSet::columns).unwrap_or_default().to_vec()
    }

    fn cursor(&self, sets: &ExploredSets) -> usize {
        self.cursor.or(self.set(sets).first().copied()).unwrap_or(0)
    }

    /// Goes back to the witness when another decoder is chosen. A set that the user chose stays
    /// and is checked under the new decoder, and the lifted code is searched again.
    pub fn change_decoder(&mut self) {
        if !matches!(self.choice, ShownSet::Own(_) | ShownSet::Lifted(_)) {
            *self = Self::default();
        }
    }

    /// Shows the next set or, with a `step` of −1, the one before. Under BP the listed sets
    /// are followed by their copies further along the chain, unless steps are known.
    pub fn step(&mut self, step: isize, sets: &ExploredSets, ensemble: &Ensemble, window: Window) {
        let (listed, width) = (
            sets.list.as_ref().map_or(&[][..], |list| &list.sets),
            ensemble.columns_per_step(),
        );
        let furthest = listed
            .iter()
            .map(StoppingSet::last)
            .max()
            .filter(|_| window == Window::Bp && ensemble.known_steps().is_empty());
        let (count, copies) = (
            listed.len().max(1),
            furthest.map_or(1, |last| ensemble.length() - last / width),
        );
        let now = match self.choice {
            ShownSet::Listed(index) => index,
            ShownSet::Moved { index, steps, .. } => steps * count + index,
            ShownSet::Smallest | ShownSet::Lifted(_) | ShownSet::Own(_) => {
                return *self = Self::default();
            }
        };
        let next = (now + count * copies).saturating_add_signed(step) % (count * copies);
        *self = Self::showing(match (next % count, next / count) {
            (index, 0) => ShownSet::Listed(index),
            (index, steps) => ShownSet::Moved {
                index,
                steps,
                width,
            },
        });
    }

    pub fn show_smallest(&mut self) {
        *self = Self::showing(ShownSet::Smallest);
    }

    pub fn shows_lifted(&self) -> bool {
        matches!(self.choice, ShownSet::Lifted(_))
    }

    pub fn show_lifted(&mut self, floor: Option<Floor>) {
        let choice = ShownSet::Lifted(floor);
        if self.choice != choice {
            *self = Self::showing(choice);
        }
    }

    pub fn clear(&mut self) {
        self.choice = ShownSet::Own(Vec::new());
    }

    /// Adds `column`, or the one at the cursor, to the set, or takes it out.
    pub fn toggle(&mut self, column: Option<usize>, sets: &ExploredSets) {
        let (column, mut set) = (column.unwrap_or_else(|| self.cursor(sets)), self.set(sets));
        match set.binary_search(&column) {
            Ok(index) => _ = set.remove(index),
            Err(index) => set.insert(index, column),
        }
        (self.choice, self.cursor) = (ShownSet::Own(set), Some(column));
    }

    pub fn press(&mut self, key: Key, ensemble: &Ensemble, sets: &ExploredSets) {
        let ensemble = ensemble.finite_part(0);
        let (cursor, step) = (self.cursor(sets), ensemble.columns_per_step());
        let moved = match key {
            Key::Left => cursor.saturating_sub(1),
            Key::Right => cursor + 1,
            Key::FarLeft => cursor.saturating_sub(step),
            Key::FarRight => cursor + step,
            Key::Home => 0,
            Key::End => usize::MAX,
            _ => {
                let above = cursor / step * ensemble.checks_per_step();
                let row = above.saturating_add_signed(self.scroll);
                self.scroll = key
                    .moved(row, ensemble.rows())
                    .map_or(self.scroll, |row| row as isize - above as isize);
                return;
            }
        };
        self.cursor = Some(moved.min(ensemble.columns() - 1));
    }

    /// Draws the pane. `inspection` is that of [`Self::set`] under `decoder`.
    pub fn draw(
        &self,
        surface: &mut Surface,
        area: Rect,
        scene: &Scene,
        decoder: ThresholdQuery,
        (sets, inspection): (&ExploredSets, &Inspection),
    ) {
        let size = decoder.clamped_window().size().unwrap_or(0);
        let (ensemble, set) = (&*scene.design().ensemble.finite_part(size), self.set(sets));
        let mut subject = decoder.window.label();
        if decoder.window != Window::Bp && decoder.targets > 1 {
            subject += &format!(", i = {}", decoder.targets);
        }
        let shortest = sets.span.iter().flatten().next();
        let span = shortest.map(MinimalSpan::span);
        let standing = span
            .filter(|_| decoder.window == Window::Bp)
            .and_then(|span| SpanStanding::of(ensemble, span));
        let title = (Pane::Stopping, subject.as_str());
        frame::results(surface, area, scene, title, |surface, inside| {
            let inside = inside.inner(Margin::new(u16::from(inside.width > 50), 0));
            let is_roomy = inside.height >= 8;
            let (mut verdict, tone) = self.verdict(scene, sets, inspection.status());
            if is_roomy && !ensemble.punctured().is_empty() {
                verdict += " · ○ punctured";
            }
            if is_roomy && !ensemble.known_steps().is_empty() {
                verdict += " · ✓ known";
            }
            // In a small pane, the line about the shortest set is left out to make room for the matrix.
            let is_needed =
                is_roomy || span == Some(0) || self.choice != ShownSet::Listed(0) || set.is_empty();
            let lines = surface.wrap(&verdict, inside.width.into()).len().min(2);
            // The growth rates take a line of a small pane only if the set leaves one free.
            let has_spare_line = || {
                let rows = heading_and_checks(ensemble, &set);
                decoder.window == Window::Bp && !is_needed && rows < inside.height.into()
            };
            let has_growth = !scene.design().ensemble.is_stream() && (is_roomy || has_spare_line());
            let (inside, growth) = split_bottom(inside, usize::from(has_growth));
            let wordings = scene.work.analysis.growth.read(|rates| match rates {
                Some(rates) => growth_lines(rates),
                None => vec!["growth rates: …".to_owned()],
            });
            if let Some(line) = surface
                .first_fitting(&wordings, growth.width.into())
                .filter(|_| has_growth)
            {
                surface.text(growth, 0, 0, line, Tone::Plain);
            }
            let (matrix, comment) = split_bottom(inside, if is_needed { lines } else { 0 });
            MatrixBand {
                ensemble,
                set: &set,
                inspection,
                // A set of the lifted code does not record which punctured columns it includes.
                is_checked: !self.shows_lifted() || ensemble.punctured().is_empty(),
                cursor: self.cursor,
                marked: scene.is_active(Pane::Stopping).then(|| self.cursor(sets)),
                scroll: self.scroll,
                is_measured: is_roomy,
            }
            .draw(surface, matrix);
            surface.paragraph(comment, 0, &verdict, tone);
        });
        let Some((span, shortest)) = span.zip(shortest) else {
            return;
        };
        let tone = scene.session.error().map_or(Tone::Plain, |_| Tone::Faint);
        let mut spans = vec![format!("span {span}")];
        if let Some(standing) = standing {
            spans.insert(0, format!("span {span}, {standing}"));
        }
        surface.caption(BorderSide::Top, &spans, tone);
        surface.caption(BorderSide::Bottom, &bursts(scene, shortest), tone);
    }

    /// The line under the matrix, which describes the shown set.
    fn verdict(&self, scene: &Scene, sets: &ExploredSets, status: SetStatus) -> (String, Tone) {
        let text = match (&self.choice, &sets.span) {
            (ShownSet::Own(_), _) => {
                let tone = match status {
                    SetStatus::Stopping { .. } => Tone::Good,
                    _ => Tone::Warning,
                };
                return (status.to_string(), tone);
            }
            (ShownSet::Lifted(floor), _) => return (lifted(scene, floor.as_ref()), Tone::Plain),
            (_, Some(None)) => "no stopping set blocks this decoder".to_owned(),
            (ShownSet::Listed(_), Some(Some(span))) if span.span() == 0 => {
                let text = "the punctured columns are a stopping set";
                return (text.to_owned(), Tone::Bad);
            }
            (ShownSet::Smallest, Some(_)) => match &sets.size {
                Some(Some(size)) => format!("smallest, {size}"),
                _ => "searching…".to_owned(),
            },
            (ShownSet::Listed(index), Some(Some(span))) => {
                let count = match &sets.list {
                    Some(list) if list.is_complete => list.sets.len().to_string(),
                    Some(list) => format!("{}+", list.sets.len()),
                    None => "…".to_owned(),
                };
                let note = match span.is_fewest || *index > 0 {
                    true => "",
                    false => " (a smaller one may exist)",
                };
                let (number, size) = (index + 1, self.set(sets).len());
                format!("set {number} of {count}, size {size}{note}")
            }
            (ShownSet::Moved { index, steps, .. }, _) => {
                format!("set {}, from step {}", index + 1, steps + 1)
            }
            (_, None) => "searching…".to_owned(),
        };
        (text, Tone::Faint)
    }
}

/// The lines that show a set whole: the heading, and the rows from its first step to its last check.
fn heading_and_checks(ensemble: &Ensemble, set: &[usize]) -> usize {
    let first_step = set
        .first()
        .map_or(0, |column| column / ensemble.columns_per_step());
    let inside = set.iter().filter(|&&column| column < ensemble.columns());
    let last = inside.flat_map(|&column| ensemble.checks_of(column)).max();
    let end = last.map_or(0, |(check, _)| check + 1);
    1 + end.saturating_sub(first_step * ensemble.checks_per_step())
}

/// What is known of the lifted code's smallest stopping sets.
fn lifted(scene: &Scene, floor: Option<&Floor>) -> String {
    let is_searching = scene.work.floor.is_running();
    let Some(floor) = floor else {
        return match is_searching || scene.work.runs.is_running() {
            true => "searching the lifted code…".to_owned(),
            false => "there is no lifted code to search".to_owned(),
        };
    };
    let (proved, more) = (floor.exhaustive_size, if is_searching { "…" } else { "" });
    let Some(sets) = floor.sizes.first() else {
        return format!("lift: no set up to size {proved}{more}");
    };
    match (sets.size(), sets.count) {
        (0, _) => "lift: the punctured symbols are never recovered".to_owned(),
        (size, 1) if size <= proved => format!("lift: its smallest set, size {size}"),
        (size, count) if size <= proved => {
            format!("lift: {count} smallest sets, size {size}")
        }
        (size, _) => {
            format!("lift: size {size} found, none ≤ {proved}{more}")
        }
    }
}

/// Captions that give the longest burst that is always corrected, from longest to shortest.
fn bursts(scene: &Scene, shortest: &MinimalSpan) -> Vec<String> {
    let design = scene.design();
    let bounds = (shortest.burst_bounds(design.settings.lift.size))
        .filter(|_| design.settings.lift.check(&design.ensemble).is_ok());
    let Some(BurstBounds { lower, upper, .. }) = bounds else {
        return Vec::new();
    };
    // A lower bound of one symbol says nothing of use.
    let range = match lower {
        ..=1 => format!("at most {upper}"),
        _ => format!("{lower} to {upper}"),
    };
    let Some(burst) = scene.work.runs.burst() else {
        return vec![
            format!("longest corrected burst: {range} symbols"),
            format!("corrected burst: {range}"),
            format!("burst: {range}"),
        ];
    };
    let measured = format!("corrects any burst up to {}", burst.length);
    vec![
        format!("{measured} symbols (any lift: {range})"),
        format!("{measured} symbols"),
        measured,
        format!("corrected burst: {}", burst.length),
    ]
}
