//! Opening, saving, exporting and recovering, with the questions that guard against lost work.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{App, Effect, first_design};
use crate::analysis::threshold::ThresholdQuery;
use crate::formats::design::{Design, example_at};
use crate::formats::trace::TraceOptions;
use crate::jobs::Context;
use crate::jobs::run::{open_run, open_trace};
use crate::report::thresholds::Against;
use crate::support::files::has_extension;
use crate::tui::action::{Action, Departure};
use crate::tui::command::{Command, Pane};
use crate::tui::dialogs::{Dialog, FileChooser, FilePurpose, Question, TraceDialog};
use crate::tui::panes::PanePosition;
use crate::tui::panes::editor::EditorPane;
use crate::tui::panes::simulation::SimulationPane;
use crate::tui::panes::thresholds::{ThresholdView, by_window};
use crate::tui::state::recovery::Recovered;
use crate::tui::state::{Document, EditKind, Field, Replace, SaveError, Session};
use crate::tui::work::export::{Export, ExportInputs, PlotExport, TableLayout};

const RUN_EXTENSION: &str = "json";

impl App {
    /// Opens `file`, or starts a design of that name, and offers edits that were never saved.
    pub fn start(&mut self, file: Option<PathBuf>) -> Result<(), String> {
        match file {
            Some(path) if let Some(bundled) = example_at(&path) => {
                self.replace(Document::default(), bundled.design.clone());
                self.session.set_form(bundled.form);
            }
            Some(path)
                if !has_extension(&path, RUN_EXTENSION)
                    && matches!(path.try_exists(), Ok(false)) =>
            {
                self.notify(format!(
                    "{} is new, and starts as the paper's C2",
                    path.display()
                ));
                self.replace(Document::new(path), Design::new(first_design().ensemble));
            }
            Some(path) => self.open(path)?,
            None => _ = self.offer_recovery(),
        }
        self.refresh();
        Ok(())
    }

    fn replace(&mut self, document: Document, design: Design) {
        self.session = Session::new(document, design);
        (self.focus, self.editor, self.cursor) = (
            Pane::Editor,
            EditorPane::of(&self.session.design().ensemble),
            None,
        );
        self.thresholds.position = PanePosition::default();
        self.simulation = SimulationPane::default();
        self.offer_recovery();
    }

    fn open(&mut self, path: PathBuf) -> Result<(), String> {
        let context = Context::default();
        match Document::open(path.clone(), &context) {
            Ok((document, opened)) => {
                self.replace(document, opened.design);
                self.session.set_form(opened.form);
                self.describe_reading(opened.read_as, &context);
                return Ok(());
            }
            Err(message) if !has_extension(&path, RUN_EXTENSION) => return Err(message),
            Err(_) => {}
        }
        let file = open_run(&path).map_err(|error| error.to_string())?;
        let Some(design) = file.source().design.clone() else {
            return Err(format!(
                "{}: this run is of a bare matrix, with no design to show; `protograph merge` prints it",
                path.display()
            ));
        };
        self.replace(Document::default(), design);
        self.focus = Pane::Simulation;
        self.notify(format!(
            "Opened the run {}, with its design",
            path.display()
        ));
        self.work.runs.open(self.session.design(), file);
        Ok(())
    }

    /// Simulates on the trace at `path`, and shows how it was read.
    pub(super) fn replay(&mut self, path: PathBuf, options: TraceOptions) {
        let reading = open_trace(&path, &options);
        self.dialog = Some(Dialog::Trace(TraceDialog::new(path, options, &reading)));
        // After an error, an earlier reading of the file must not stay in use.
        if reading.is_ok() || self.work.runs.trace().is_some() {
            self.work
                .runs
                .replay(reading.ok().map(|reading| reading.trace));
        }
        // A trace has one erasure rate, which makes no curve.
        self.simulation.shows_table |= self.work.runs.trace().is_some();
    }

    /// Says what kind of file was read, and where it may have been misread.
    pub(super) fn describe_reading(&mut self, read_as: Option<&str>, context: &Context) {
        if let Some(kind) = read_as {
            self.notify(format!("Read as {kind}"));
        }
        self.alert_all("Check what was read", &context.warnings());
    }

    pub(super) fn choose_file(&mut self, purpose: FilePurpose) {
        let document = self.session.document();
        let folder = document
            .path()
            .and_then(Path::parent)
            .map(|folder| folder.strip_prefix(&self.base).unwrap_or(folder));
        let folder = folder
            .filter(|folder| *folder != Path::new(""))
            .map_or(String::new(), |folder| format!("{}/", folder.display()));
        let name = match (&purpose, document.path().and_then(Path::file_stem)) {
            (FilePurpose::Export(kind), stem) => {
                kind.file_name(&stem.map_or("design".into(), |stem| stem.to_string_lossy()))
            }
            _ => String::new(),
        };
        self.dialog = Some(Dialog::Files(FileChooser::new(
            purpose,
            &self.base,
            folder + &name,
        )));
    }

    pub(super) fn ask_to_depart(&mut self, departure: Departure) {
        if !self.session.is_unsaved() {
            return self.depart(departure);
        }
        let text = format!("{} has unsaved changes.", self.session.title());
        self.ask_about_changes("Unsaved changes", text, departure);
    }

    /// Quits only once the unsaved edits are in the recovery file.
    pub(super) fn quit_keeping(&mut self) {
        let (document, draft) = (self.session.document(), self.session.draft());
        match self.recovery.keep_now(document, draft) {
            Ok(()) => self.effects.push(Effect::Quit),
            Err(error) => {
                let text = format!(
                    "The changes to {} would be lost, because no recovery file can be written in {}: {error}.",
                    self.session.title(),
                    self.recovery.folder().display()
                );
                self.ask_about_changes("Changes not kept", text, Departure::Quit);
            }
        }
    }

    /// Asks what is to become of the unsaved edits.
    fn ask_about_changes(&mut self, title: &'static str, mut text: String, departure: Departure) {
        if let Some(error) = self.session.error() {
            text += &format!(
                " It cannot be saved until {} is fixed.",
                error.field.label()
            );
        }
        let mut question = Question::new(title, text);
        if self.session.error().is_none() {
            question = question.answer(
                's',
                "Save",
                Action::Save {
                    path: None,
                    replace: Replace::Ask,
                    then: Some(departure.clone()),
                },
            );
        }
        question = question.answer('c', "Cancel, and continue editing", Action::Nothing);
        if matches!(departure, Departure::Quit) {
            question = question.answer(
                'k',
                "Keep the changes for the next start, and quit",
                Action::QuitKeeping,
            );
        }
        self.dialog = Some(Dialog::Question(question.answer(
            'd',
            "Discard the changes",
            Action::Discard(departure),
        )));
    }

    pub(super) fn depart(&mut self, departure: Departure) {
        match departure {
            Departure::Quit => {
                self.recovery.keep(self.session.document(), None);
                self.effects.push(Effect::Quit);
            }
            Departure::Open(path) => {
                if let Err(message) = self.open(path) {
                    self.alert("Not opened", message);
                }
            }
            Departure::Start(design) => {
                // A name that was chosen for a file that does not exist yet is kept.
                let unwritten =
                    Some(self.session.document()).filter(|document| document.text().is_none());
                self.replace(unwritten.cloned().unwrap_or_default(), *design);
                // Edits left over from another untitled design have nothing to do with this one.
                self.dialog = None;
            }
        }
    }

    pub(super) fn save(
        &mut self,
        path: Option<PathBuf>,
        replace: Replace,
        then: Option<Departure>,
    ) {
        if let Some(field) = self.session.error().map(|error| error.field) {
            self.go_to(field);
            return self.warn(format!("Not saved: fix {} first", field.label()));
        }
        let Some(path) = path.or_else(|| self.session.document().path().map(Path::to_path_buf))
        else {
            return self.choose_file(FilePurpose::SaveAs(then));
        };
        let name = path.display().to_string();
        match self.session.save(&path, replace) {
            Ok(()) => {
                self.notify(format!("Saved {name}"));
                then.into_iter()
                    .for_each(|departure| self.depart(departure));
            }
            Err(SaveError::Io(error)) => {
                let advice = "The file is as it was, and your edits are still here. \"Save as\", in the command list (! or ^P), can put them elsewhere.";
                self.alert("Not saved", format!("{name}: {error}\n\n{advice}"));
            }
            Err(clash) => self.ask_to_replace(
                format!("{name} {clash}."),
                Action::Save {
                    path: Some(path),
                    replace: Replace::Agreed,
                    then,
                },
            ),
        }
    }

    fn ask_to_replace(&mut self, text: String, replace: Action) {
        let question = Question::new("Overwrite the file?", text).answer(
            'c',
            "Cancel, and leave the file as it is",
            Action::Nothing,
        );
        self.dialog = Some(Dialog::Question(question.answer(
            'o',
            "Overwrite it",
            replace,
        )));
    }

    /// The results for an export, unless those that it needs are still being computed.
    pub(super) fn results(&self, kind: Export) -> Result<ExportInputs, String> {
        let (analysis, reference) = (&self.work.analysis, self.reference.as_ref());
        if matches!(
            kind,
            Export::Thresholds(_) | Export::Plot(PlotExport::Thresholds(Against::Window), _)
        ) && analysis.is_table_running()
        {
            return Err("the thresholds are still provisional".to_owned());
        }
        let design = self.session.titled();
        let finished = |mut rows: Vec<ThresholdQuery>| {
            // Reports list BP last.
            rows.sort_by_key(|row| row.window);
            analysis.finished(&design, reference, &rows)
        };
        let rows = if matches!(self.thresholds.view, ThresholdView::Targets(_)) {
            TableLayout::ByTargets
        } else {
            TableLayout::ByWindow
        };
        Ok(ExportInputs {
            lift: self.work.runs.lift(),
            by_window: finished(by_window(&design)),
            table: (rows, finished(self.thresholds.rows(&design))),
            runs: self.work.runs.files(&design, reference),
            reference: reference.cloned(),
            channel: analysis.channel(),
            chosen: self.thresholds.chosen(&design),
            chosen_window: self.thresholds.chosen_window(&design).window,
            has_bounds: self.exports_bounds,
            marked: self.stopping.set(&self.sets),
            design,
        })
    }

    pub(super) fn export(&mut self, kind: Export, path: PathBuf, replace: Replace) {
        let mut written = kind.paths(&path).into_iter();
        if replace == Replace::Ask
            && let Some(taken) = written.find(|path| path.symlink_metadata().is_ok())
        {
            return self.ask_to_replace(
                format!("{} already exists.", taken.display()),
                Action::Export {
                    kind,
                    path,
                    replace: Replace::Agreed,
                },
            );
        }
        if self.work.export.is_running() {
            return self.warn("Not exported: the last export is still being written");
        }
        match self.results(kind) {
            Ok(results) => {
                self.notify(format!("Exporting {}…", path.display()));
                self.work.export.want(path, move |path, outbox| {
                    let context = outbox.context();
                    let outcome = match kind.write(&results, path, &context) {
                        Ok(()) => Ok(context.warnings()),
                        Err(error) => Err(error.to_string()),
                    };
                    outbox.update(|slot| *slot = Some(outcome));
                });
            }
            Err(message) => self.warn(format!("Not exported: {message}")),
        }
    }

    /// Offers the newest edits that another process left, and returns whether there are any.
    pub(super) fn offer_recovery(&mut self) -> bool {
        let document = self.session.document();
        let Some(recovered) = self.recovery.left_over(document).into_iter().next() else {
            return false;
        };
        let lines: Vec<&str> = recovered
            .polynomials()
            .iter()
            .take(6)
            .map(String::as_str)
            .collect();
        let changed = if recovered.is_based_on(document) {
            ""
        } else {
            " The file has changed since."
        };
        let text = format!(
            "There are unsaved edits from {}.{changed}\n\n{}",
            ago(recovered.age),
            lines.join(";  ")
        );
        let question = Question::new("Recover edits?", text)
            .answer(
                'r',
                "Restore them",
                Action::Restore(Box::new(recovered.clone())),
            )
            .answer('l', "Leave them for later", Action::Nothing)
            .answer(
                't',
                "Throw them away",
                Action::AskToForget(Box::new(recovered)),
            );
        self.dialog = Some(Dialog::Question(question));
        true
    }

    /// The offer opens at start-up, when the user may well be typing without looking.
    pub(super) fn ask_to_forget(&mut self, recovered: Box<Recovered>) {
        let question = Question::new("Throw the edits away?", "This cannot be undone.".to_owned())
            .answer('n', "No, go back", Action::Run(Command::Recover))
            .answer('y', "Yes, throw them away", Action::Forget(recovered));
        self.dialog = Some(Dialog::Question(question));
    }

    pub(super) fn restore(&mut self, recovered: &Recovered) {
        self.session
            .edit(EditKind::Alone, Field::Polynomial(0), |draft| {
                recovered.apply(draft)
            });
        self.editor = EditorPane::of(&self.session.design().ensemble);
        // The old copy goes only once this process has written its own.
        self.keep_edits();
        self.recovery.delete(recovered);
        self.notify("Restored; ^S saves, and ^Z goes back to the file");
    }
}

fn ago(age: Duration) -> String {
    let units = [(86_400, "days"), (3600, "hours"), (60, "minutes")];
    let unit = units
        .into_iter()
        .find(|(seconds, _)| age.as_secs() >= 2 * seconds);
    unit.map_or("a moment ago".to_owned(), |(seconds, name)| {
        format!("{} {name} ago", age.as_secs() / seconds)
    })
}
