//! The designer's state, and what each event does to it.
//!
//! This file has the state, and keeps the background work and the recovery file in step with it. The
//! app never touches the terminal, so tests drive it with events and read what it draws.

mod commands;
mod draw;
mod editing;
mod files;
mod input;
mod pasting;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use itertools::Itertools;

use crate::analysis::stopping::Inspection;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{ColumnForm, Ensemble};
use crate::formats::design::{Design, example};
use crate::jobs::stopping::{ExploredSets, SetRequest, inspect_set};
use crate::jobs::suggest::SuggestRequest;
use crate::jobs::wave::WaveRequest;
use crate::tui::command::Pane;
use crate::tui::dialogs::{Dialog, RecommendForm, SearchForm, TextPage};
use crate::tui::event::Event;
use crate::tui::panes::editor::EditorPane;
use crate::tui::panes::simulation::SimulationPane;
use crate::tui::panes::stopping::StoppingPane;
use crate::tui::panes::thresholds::ThresholdsPane;
use crate::tui::panes::{PanePosition, pane_fields};
use crate::tui::state::recovery::{RecoveryWriter, Unsaved};
use crate::tui::state::{Document, Field, Session};
use crate::tui::view::{Drawn, Theme, Tone};
use crate::tui::work::Work;

/// An action that only the owner of the terminal can perform.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Copy(String),
    Repaint,
    ToggleMouse,
    Suspend,
    Quit,
}

pub struct Folders {
    /// What typed paths are relative to. Empty for the current folder.
    pub base: PathBuf,
    pub state: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Zoom {
    AllPanes,
    OnePane,
}

pub struct App {
    // This field is first, so that after a panic the last edit is written before anything else is dropped.
    recovery: RecoveryWriter,
    session: Session,
    work: Work,
    reference: Option<Design>,
    /// Whether exported plots show their bounds.
    exports_bounds: bool,
    base: PathBuf,
    theme: Theme,
    focus: Pane,
    zoom: Zoom,
    editor: EditorPane,
    rule: usize,
    thresholds: ThresholdsPane,
    stopping: StoppingPane,
    simulation: SimulationPane,
    /// The field that was last typed in, and the cursor's position there. In any other, it is at the end.
    cursor: Option<(Field, usize)>,
    dialog: Option<Dialog>,
    /// The search dialog as it was closed. Its search continues in the background.
    search: Option<Box<SearchForm>>,
    /// The same for the dialog that recommends a code.
    recommend: RecommendForm,
    /// Shown in the footer until the next key.
    notice: Option<(String, Tone)>,
    /// What the last frame had to click on, and how far its dialog could scroll.
    drawn: Drawn,
    effects: Vec<Effect>,
    /// What the stopping-set viewer was last shown for.
    viewed: Option<(Ensemble, ThresholdQuery)>,
    /// The stopping sets as of the last refresh. They are drawn, and keys act on them.
    sets: ExploredSets,
    /// The set that the viewer shows, and the result of testing it.
    inspected: Option<(SetRequest, Inspection)>,
}

/// The design that the designer opens on, and that a new file starts from.
fn first_design() -> Design {
    example("c2").expect("C2 is bundled").design.clone()
}

impl App {
    /// The designer on the paper's C2. [`App::start`] makes it ready.
    pub fn new(events: &Sender<Event>, folders: Folders, theme: Theme) -> io::Result<Self> {
        let wake = events.clone();
        Ok(Self {
            recovery: RecoveryWriter::new(folders.state.join("recovery"), move || {
                _ = wake.send(Event::Finished)
            })?,
            session: Session::new(Document::default(), first_design()),
            work: Work::new(events, folders.state.join("runs"))?,
            reference: None,
            exports_bounds: true,
            base: folders.base,
            theme,
            focus: Pane::Editor,
            zoom: Zoom::AllPanes,
            editor: EditorPane::of(&first_design().ensemble),
            rule: 0,
            thresholds: ThresholdsPane::default(),
            stopping: StoppingPane::default(),
            simulation: SimulationPane::default(),
            cursor: None,
            dialog: None,
            search: None,
            recommend: RecommendForm::new(),
            notice: None,
            drawn: Drawn::default(),
            effects: Vec::new(),
            viewed: None,
            sets: ExploredSets::default(),
            inspected: None,
        })
    }

    /// A pane's settings, and where the user is among them and its rows.
    fn position(&self, pane: Pane) -> Option<(PanePosition, Vec<Field>)> {
        let position = match pane {
            Pane::Editor => self.editor.position,
            Pane::Thresholds => self.thresholds.position,
            Pane::Simulation => self.simulation.position,
            Pane::Rules | Pane::Stopping => return None,
        };
        Some((
            position,
            pane_fields(pane, self.session.design(), &self.work),
        ))
    }

    fn position_mut(&mut self, pane: Pane) -> Option<&mut PanePosition> {
        match pane {
            Pane::Editor => Some(&mut self.editor.position),
            Pane::Thresholds => Some(&mut self.thresholds.position),
            Pane::Simulation => Some(&mut self.simulation.position),
            Pane::Rules | Pane::Stopping => None,
        }
    }

    /// The field of the draft that typing goes to, with the cursor's position in it.
    fn typing(&self) -> Option<(Field, usize)> {
        let field = match &self.dialog {
            Some(Dialog::Settings(list)) => list.field(),
            Some(_) => return None,
            None => match self.position(self.focus)? {
                (
                    PanePosition {
                        field: Some(index), ..
                    },
                    fields,
                ) => *fields.get(index).or(fields.last())?,
                (PanePosition { row, .. }, _) => (self.focus == Pane::Editor
                    && self.editor.view == ColumnForm::Polynomials)
                    .then_some(Field::Polynomial(row))?,
            },
        };
        let end = self.session.draft().text(field).chars().count();
        Some((
            field,
            self.cursor
                .filter(|(last, _)| *last == field)
                .map_or(end, |(_, at)| at.min(end)),
        ))
    }

    /// What the next key would go to: whether a dialog is open, and the field being typed in.
    pub fn recipient(&self) -> (bool, Option<Field>) {
        (self.dialog.is_some(), self.typing().map(|(field, _)| field))
    }

    pub fn notify(&mut self, text: impl Into<String>) {
        self.notice = Some((text.into(), Tone::Accent));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.notice = Some((text.into(), Tone::Bad));
    }

    /// Shows a message that must not be missed.
    fn alert(&mut self, title: &str, text: String) {
        let mut page = TextPage::new(title);
        page.line(text);
        self.dialog = Some(Dialog::Page(page));
    }

    /// Shows warnings, if there are any. They never close an open dialog.
    fn alert_all(&mut self, title: &str, warnings: &[impl Display]) {
        match (warnings, &self.dialog) {
            ([], _) => {}
            (_, None) => self.alert(title, warnings.iter().join("\n\n")),
            (_, Some(_)) => self.warn(warnings.iter().join(" ")),
        }
    }

    /// Writes unsaved edits to the recovery file. Call it before any computation, which could crash.
    fn keep_edits(&mut self) {
        // Quitting has already settled what becomes of them.
        if !self.effects.contains(&Effect::Quit) {
            self.recovery.keep(
                self.session.document(),
                self.session.is_unsaved().then(|| self.session.draft()),
            );
        }
    }

    /// Asks for all the results that the screen now shows, and reports on jobs that have ended.
    pub fn refresh(&mut self) {
        let (design, reference) = (self.session.design(), self.reference.as_ref());
        let (chosen, was_long) = (
            self.thresholds.chosen(design),
            self.work.runs.is_long_running(),
        );
        match self.viewed.replace((design.ensemble.clone(), chosen)) {
            Some((ensemble, _)) if ensemble != design.ensemble => {
                self.stopping = StoppingPane::default()
            }
            Some((_, decoder)) if decoder != chosen => self.stopping.change_decoder(),
            _ => {}
        }
        let (analysis, pane) = (&mut self.work.analysis, &self.thresholds);
        analysis.want(
            design,
            reference,
            &pane.needed(design),
            chosen,
            pane.channel,
        );
        analysis.want_study(pane.study(), &self.session.titled(), reference);
        self.work.runs.want(design, reference, chosen);
        if self.stopping.shows_lifted() {
            self.work.want_floor(design, chosen);
            self.stopping.show_lifted(self.work.floor.get());
        } else {
            self.work.floor.clear();
        }
        self.sets = self.work.analysis.sets.get();
        let shown = SetRequest {
            ensemble: design.ensemble.clone(),
            window: chosen.clamped_window(),
            columns: self.stopping.set(&self.sets),
            is_fixed: self.stopping.shows_lifted(),
        };
        if (self.inspected.as_ref()).is_none_or(|(request, _)| *request != shown) {
            let inspection = inspect_set(&shown);
            self.inspected = Some((shown, inspection));
        }
        let outdated = was_long && !self.work.runs.is_long();
        match &self.dialog {
            Some(Dialog::Advice(list)) => self.work.want_advice(SuggestRequest {
                ensemble: design.ensemble.clone(),
                query: list.query,
                rule: list.rule,
            }),
            _ => self.work.advice.clear(),
        }
        match &self.dialog {
            Some(Dialog::Wave(wave)) if let Ok(rate) = wave.erasure_rate() => {
                self.work.want_wave(WaveRequest {
                    ensemble: design.ensemble.clone(),
                    query: wave.query,
                    erasure_rate: rate,
                })
            }
            _ => self.work.wave.clear(),
        }
        if let Some(Dialog::Search(form)) = &self.dialog {
            self.search = Some(form.clone());
            match form.plan() {
                Ok(request) => self.work.want_search(request),
                Err(_) => self.work.search.clear(),
            }
        }
        if let Some(Dialog::Recommend(form)) = &self.dialog {
            self.recommend = form.clone();
        }
        if outdated {
            self.notify("The long run is stopped and kept: with that design again, ^R resumes it");
        }
        if let Some(error) = self.recovery.failure() {
            self.warn(format!(
                "Save soon: no recovery file can be written ({error})"
            ));
        }
        if let Some((path, outcome)) = self
            .work
            .export
            .inputs()
            .cloned()
            .zip(self.work.export.get())
        {
            self.work.export.clear();
            match outcome {
                Ok(warnings) => {
                    self.notify(format!("Exported {}", path.display()));
                    self.alert_all("Exported, with a warning", &warnings);
                }
                Err(error) if self.dialog.is_none() => self.alert("Not exported", error),
                Err(error) => self.warn(format!("Not exported: {error}")),
            }
        }
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Whether work that the user is waiting for is under way.
    pub fn is_awaiting(&self) -> bool {
        self.work.is_awaited()
    }

    /// Whether something moves by itself, and needs [`App::tick`].
    pub fn is_playing(&self) -> bool {
        matches!(&self.dialog, Some(Dialog::Wave(wave)) if wave.playing)
    }

    pub fn tick(&mut self) {
        if let Some(Dialog::Wave(wave)) = &mut self.dialog {
            wave.tick(&self.work);
        }
    }

    /// Waits until unsaved edits and a long run are on disk.
    pub fn finish(&mut self) -> Unsaved {
        let unsaved = self.recovery.finish();
        self.work.finish();
        unsaved
    }
}
