//! The stopping-set viewer.

use ratatui::layout::{Margin, Rect};

use super::band::Band;
use super::scene::Scene;
use crate::analysis::stopping::{
    BurstBounds, Scope, SetStatus, SpanStanding, StoppingSet, inspect,
};
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{Ensemble, Window};
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::view::{Surface, Tone};
use crate::tui::work::Sets;

#[derive(Clone, Debug, PartialEq, Eq)]
enum Choice {
    /// One of the minimal sets; the first is the witness of the span.
    Listed(usize),
    /// A listed set, moved along the chain by `steps` steps of `width` columns.
    Moved {
        index: usize,
        steps: usize,
        width: usize,
    },
    Smallest,
    /// In rising order.
    Own(Vec<usize>),
}

pub struct StoppingPane {
    choice: Choice,
    cursor: Option<usize>,
    scroll: isize,
}

impl Default for StoppingPane {
    fn default() -> Self {
        Self::showing(Choice::Listed(0))
    }
}

impl StoppingPane {
    fn showing(choice: Choice) -> Self {
        Self {
            choice,
            cursor: None,
            scroll: 0,
        }
    }

    fn set(&self, sets: &Sets) -> Vec<usize> {
        let found = match &self.choice {
            Choice::Own(columns) => return columns.clone(),
            &Choice::Moved {
                index,
                steps,
                width,
            } => {
                return Self::showing(Choice::Listed(index))
                    .set(sets)
                    .iter()
                    .map(|column| column + steps * width)
                    .collect();
            }
            Choice::Listed(0) => sets.span.iter().flatten().map(|span| &span.witness).next(),
            Choice::Listed(index) => sets.list.as_ref().and_then(|list| list.sets.get(*index)),
            Choice::Smallest => sets.size.iter().flatten().map(|size| &size.witness).next(),
        };
        found.map(StoppingSet::columns).unwrap_or_default().to_vec()
    }

    fn cursor(&self, sets: &Sets) -> usize {
        self.cursor.or(self.set(sets).first().copied()).unwrap_or(0)
    }

    /// Goes back to the witness when another decoder is chosen. A set of the user's own stays, to
    /// be judged under that decoder.
    pub fn change_decoder(&mut self) {
        if !matches!(self.choice, Choice::Own(_)) {
            *self = Self::default();
        }
    }

    /// Shows the next minimal set or, with a `step` of −1, the one before. Under BP the listed sets
    /// are followed by their copies further along the chain.
    pub fn step(&mut self, step: isize, sets: &Sets, ensemble: &Ensemble, window: Window) {
        let (listed, width) = (
            sets.list.as_ref().map_or(&[][..], |list| &list.sets),
            ensemble.columns_per_step(),
        );
        let furthest = listed
            .iter()
            .map(StoppingSet::last)
            .max()
            .filter(|_| window == Window::Bp);
        let (count, places) = (
            listed.len().max(1),
            furthest.map_or(1, |last| ensemble.length() - last / width),
        );
        let now = match self.choice {
            Choice::Listed(index) => index,
            Choice::Moved { index, steps, .. } => steps * count + index,
            Choice::Smallest | Choice::Own(_) => return *self = Self::default(),
        };
        let next = (now + count * places).saturating_add_signed(step) % (count * places);
        *self = Self::showing(match (next % count, next / count) {
            (index, 0) => Choice::Listed(index),
            (index, steps) => Choice::Moved {
                index,
                steps,
                width,
            },
        });
    }

    pub fn show_smallest(&mut self) {
        *self = Self::showing(Choice::Smallest);
    }

    pub fn clear(&mut self) {
        self.choice = Choice::Own(Vec::new());
    }

    /// Adds `column`, or the one at the cursor, to the set, or takes it out.
    pub fn toggle(&mut self, column: Option<usize>, sets: &Sets) {
        let (column, mut set) = (column.unwrap_or_else(|| self.cursor(sets)), self.set(sets));
        match set.binary_search(&column) {
            Ok(index) => _ = set.remove(index),
            Err(index) => set.insert(index, column),
        }
        (self.choice, self.cursor) = (Choice::Own(set), Some(column));
    }

    pub fn press(&mut self, key: Key, ensemble: &Ensemble, sets: &Sets) {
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

    pub fn draw(&self, surface: &mut Surface, area: Rect, scene: &Scene, decoder: ThresholdQuery) {
        let (ensemble, sets) = (&scene.design().ensemble, scene.work.analysis.sets.get());
        let set = self.set(&sets);
        let inspection = inspect(ensemble, decoder.window, decoder.targets, &set);
        let subject = match decoder.window {
            Window::Steps(_) if decoder.targets > 1 => {
                format!("{}, i = {}", decoder.window.label(), decoder.targets)
            }
            window => window.label(),
        };
        let span = sets.span.iter().flatten().map(|span| span.span()).next();
        let standing = span
            .filter(|_| decoder.window == Window::Bp)
            .and_then(|span| SpanStanding::of(ensemble, span));
        let status = match standing {
            Some(best @ SpanStanding::Best) => vec![best.to_string(), "best span".to_owned()],
            other => other.iter().map(SpanStanding::to_string).collect(),
        };
        scene.results(
            surface,
            area,
            Pane::Stopping,
            (&subject, &status),
            |surface, inside| {
                let inside = inside.inner(Margin::new(u16::from(inside.width > 50), 0));
                let (verdict, tone) = self.verdict(&sets, inspection.status());
                // The witness speaks for itself where every line is needed for the matrix.
                let needed = self.choice != Choice::Listed(0) || set.is_empty();
                let lines = if needed || inside.height >= 8 {
                    surface.wrap(&verdict, inside.width.into()).len().min(2) as u16
                } else {
                    0
                };
                let matrix = Rect {
                    height: inside.height.saturating_sub(lines),
                    ..inside
                };
                Band {
                    ensemble,
                    set: &set,
                    inspection: &inspection,
                    window: (decoder.window != Window::Bp)
                        .then(|| Scope::new(ensemble, decoder.window, decoder.targets)),
                    cursor: self.cursor,
                    marked: (scene.focus == Pane::Stopping).then(|| self.cursor(&sets)),
                    scroll: self.scroll,
                }
                .draw(surface, matrix);
                surface.paragraph(
                    Rect {
                        y: matrix.bottom(),
                        height: inside.height - matrix.height,
                        ..inside
                    },
                    0,
                    &verdict,
                    tone,
                );
            },
        );
        let edge = area.inner(Margin::new(1, 0));
        let bursts = span.map(|span| bursts(scene, span)).unwrap_or_default();
        if let Some(text) =
            surface.first_fitting(&bursts, usize::from(edge.width).saturating_sub(2))
        {
            let tone = if scene.session.fault().is_some() {
                Tone::Faint
            } else {
                Tone::Plain
            };
            surface.text(
                edge,
                0,
                usize::from(edge.height).saturating_sub(1),
                &format!(" {text} "),
                tone,
            );
        }
    }

    fn verdict(&self, sets: &Sets, status: SetStatus) -> (String, Tone) {
        let text = match (&self.choice, &sets.span) {
            (Choice::Own(_), _) => {
                return (
                    status.to_string(),
                    if matches!(status, SetStatus::Stopping { .. }) {
                        Tone::Good
                    } else {
                        Tone::Warning
                    },
                );
            }
            (_, Some(None)) => "no stopping set blocks this decoder".to_owned(),
            (Choice::Smallest, Some(_)) => sets
                .size
                .iter()
                .flatten()
                .next()
                .map_or("searching…".to_owned(), |size| {
                    format!("smallest, {size}")
                }),
            (Choice::Listed(index), Some(Some(span))) => {
                let count = sets.list.as_ref().map_or("…".to_owned(), |list| {
                    format!(
                        "{}{}",
                        list.sets.len(),
                        if list.is_complete { "" } else { "+" }
                    )
                });
                let doubt = if span.is_fewest || *index > 0 {
                    ""
                } else {
                    " (a smaller one may exist)"
                };
                format!(
                    "minimal set {} of {count}, size {}{doubt}",
                    index + 1,
                    self.set(sets).len()
                )
            }
            (Choice::Moved { index, steps, .. }, _) => {
                format!("minimal set {}, from step {}", index + 1, steps + 1)
            }
            (_, None) => "searching…".to_owned(),
        };
        (text, Tone::Faint)
    }
}

/// The burst bounds with the measured length and the girth, the fullest wording first.
fn bursts(scene: &Scene, span: usize) -> Vec<String> {
    let design = scene.design();
    if design.lift.check(&design.ensemble).is_err() {
        return Vec::new();
    }
    let bounds = BurstBounds::new(span, design.lift.size);
    let short = format!("burst {}–{}", bounds.lower, bounds.upper);
    let Some(burst) = scene.work.runs.burst() else {
        return vec![format!("longest burst: {bounds}"), short];
    };
    let measured = burst.length;
    let girth = scene
        .work
        .runs
        .lift()
        .and_then(|lift| lift.girth())
        .map_or(String::new(), |girth| format!(" at girth {girth}"));
    vec![
        format!("longest burst: {bounds}, measured {measured}{girth}"),
        format!("{short}, measured {measured}{girth}"),
        format!("{short}, measured {measured}"),
        format!("burst {measured} in {}–{}", bounds.lower, bounds.upper),
    ]
}
