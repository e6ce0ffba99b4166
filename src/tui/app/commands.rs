//! What each command and each answer to a dialog does.

use std::path::PathBuf;

use itertools::Itertools;

use super::{App, Effect, Zoom};
use crate::analysis::rules::Rule;
use crate::formats::design::{Design, Setting};
use crate::jobs::Context;
use crate::report::Format;
use crate::support::text::plain;
use crate::tui::action::{Action, Departure};
use crate::tui::command::{BINDINGS, Command, Pane};
use crate::tui::dialogs::{
    AdviceList, ConstructionForm, Dialog, FilePurpose, Menu, SearchForm, SettingsList, WaveView,
    pages,
};
use crate::tui::state::{Document, Field, Replace};
use crate::tui::work::Side;
use crate::tui::work::export::Export;

impl App {
    pub(super) fn act(&mut self, action: Action) {
        match action {
            Action::Nothing => {}
            Action::Run(command) => self.run(command),
            Action::Depart(departure) => self.ask_to_depart(departure),
            Action::Discard(departure) => self.depart(departure),
            Action::QuitKeeping => self.quit_keeping(),
            Action::Save {
                path,
                replace,
                then,
            } => self.save(path, replace, then),
            Action::Edit(field) => self.go_to(field),
            Action::Construct(construction) => {
                self.dialog = Some(Dialog::Construction(ConstructionForm::new(construction)))
            }
            Action::Adopt(ensemble) => self.adopt(&ensemble),
            Action::AdoptWhole(design) => self.adopt_whole(&design),
            Action::Paste(row, text) => self.paste_columns(row, &text),
            Action::Pin(path) => self.pin_file(path),
            Action::Replay(path, options) => self.replay(path, options),
            Action::NameExport(kind) => self.choose_file(FilePurpose::Export(kind)),
            Action::Export {
                kind,
                path,
                replace,
            } => self.export(kind, path, replace),
            Action::Restore(recovered) => self.restore(&recovered),
            Action::AskToForget(recovered) => self.ask_to_forget(recovered),
            Action::Forget(recovered) => self.recovery.delete(&recovered),
        }
    }

    pub(super) fn run(&mut self, command: Command) {
        // From the command list, a pane's command can be given anywhere.
        if let Some(pane) = BINDINGS
            .iter()
            .find(|binding| binding.command == command)
            .and_then(|binding| binding.pane)
        {
            self.focus_on(pane);
        }
        let uses_design = matches!(
            command,
            Command::Export
                | Command::Copy
                | Command::Pin
                | Command::Suggest
                | Command::FixRule
                | Command::Wave
                | Command::Details
                | Command::Bounds
        );
        let starts_run = command == Command::LongRun && !self.work.runs.is_long_running();
        if let Some(error) = self.session.error().filter(|_| uses_design || starts_run) {
            return self.warn(format!(
                "The results are out of date: fix {} first",
                error.field.label()
            ));
        }
        if let Some(dialog) = self.dialog_of(command) {
            self.dialog = Some(dialog);
            return;
        }
        match command {
            Command::NextPane => self.focus_on(self.focus.after(1)),
            Command::PreviousPane => self.focus_on(self.focus.after(Pane::ALL.len() - 1)),
            Command::Zoom => {
                self.zoom = if self.zoom == Zoom::OnePane {
                    Zoom::AllPanes
                } else {
                    Zoom::OnePane
                }
            }
            Command::Undo => {
                let changed = self.session.undo();
                self.revisit(changed, "Nothing to undo");
            }
            Command::Redo => {
                let changed = self.session.redo();
                self.revisit(changed, "Nothing to redo");
            }
            Command::Save => self.save(None, Replace::Ask, None),
            Command::SaveAs => self.choose_file(FilePurpose::SaveAs(None)),
            Command::Open => self.choose_file(FilePurpose::Open),
            Command::PinFile => self.choose_file(FilePurpose::Pin),
            Command::Recover if self.offer_recovery() => {}
            Command::Recover => self.notify("There are no edits to recover for this design"),
            Command::Copy => self.copy(),
            Command::LongRun => self.work.runs.toggle_long(self.session.design()),
            Command::Pin if self.reference.take().is_some() => self.notify("Unpinned"),
            Command::Pin => self.pin(self.session.title(), self.session.design().clone()),
            Command::ToggleExportedBounds => {
                self.exports_bounds = !self.exports_bounds;
                self.notify(match self.exports_bounds {
                    true => "Exported plots show their bounds",
                    false => "Exported plots leave out their bounds",
                });
            }
            Command::ToggleMouse => self.effects.push(Effect::ToggleMouse),
            Command::Repaint => self.effects.push(Effect::Repaint),
            Command::Suspend => self.effects.push(Effect::Suspend),
            Command::Quit => self.ask_to_depart(Departure::Quit),
            Command::MatrixView => self.editor.toggle_view(),
            Command::MoreEdges => self.change_entry(|edges| edges + 1),
            Command::FewerEdges => self.change_entry(|edges| edges.saturating_sub(1)),
            Command::AddRow => self.add_row(),
            Command::RemoveRow => self.remove_row(),
            Command::AddColumn => self.add_column(),
            Command::RemoveColumn => self.remove_column(),
            Command::Puncture => self.toggle_puncturing(),
            Command::MoveColumnUp => self.move_column(-1),
            Command::MoveColumnDown => self.move_column(1),
            Command::EditFields(pane) => self
                .position_mut(pane)
                .into_iter()
                .for_each(|position| position.field = Some(0)),
            Command::ThresholdPlot => self.thresholds.toggle_plot(),
            Command::NextThresholdPlot => self.thresholds.next_plot(1),
            Command::Awgn => self.thresholds.toggle_channel(),
            Command::TargetTable => self.thresholds.toggle_targets(),
            Command::ToggleColumn => self.stopping.toggle(None, &self.sets),
            Command::NextSet | Command::PreviousSet => {
                let (design, step) = (
                    self.session.design(),
                    if command == Command::NextSet { 1 } else { -1 },
                );
                self.stopping.step(
                    step,
                    &self.sets,
                    &design.ensemble,
                    self.thresholds.chosen(design).window,
                );
            }
            Command::SmallestSet => self.stopping.show_smallest(),
            Command::LiftedSet => self.stopping.show_lifted(None),
            Command::ClearSet => self.stopping.clear(),
            Command::Replay | Command::NextChannel if self.work.runs.trace().is_some() => {
                self.work.runs.replay(None)
            }
            Command::Replay => self.choose_file(FilePurpose::Trace),
            Command::NextChannel => _ = self.step_field(Field::Setting(Setting::Channel), true),
            Command::RateTable => self.simulation.toggle_table(),
            Command::NextView => self
                .simulation
                .next_view(self.session.design().ensemble.is_stream()),
            // The rest open dialogs.
            _ => {}
        }
    }

    /// The dialog that `command` opens, if that is all it does.
    fn dialog_of(&self, command: Command) -> Option<Dialog> {
        let design = self.session.design();
        let (chosen, window) = (
            self.thresholds.chosen(design),
            self.thresholds.chosen_window(design),
        );
        Some(match command {
            Command::Palette => Dialog::Menu(Menu::commands()),
            Command::New => Dialog::Menu(Menu::new_design()),
            Command::Export => Dialog::Menu(Menu::exports(design.ensemble.is_stream())),
            Command::Help => Dialog::Page(pages::help(self.focus)),
            Command::Details => Dialog::Page(pages::details(design, &self.work)),
            Command::Bounds => Dialog::Page(pages::bounds(design, &self.work, chosen)),
            Command::Settings => Dialog::Settings(SettingsList::default()),
            Command::Suggest => Dialog::Advice(AdviceList {
                query: window,
                rule: None,
                selected: 0,
            }),
            Command::FixRule => Dialog::Advice(AdviceList {
                query: window,
                rule: Some(Rule::ALL[self.rule]),
                selected: 0,
            }),
            Command::Wave => Dialog::Wave(WaveView::new(
                chosen,
                self.work.analysis.threshold(Side::Own, chosen),
            )),
            Command::Recommend => Dialog::Recommend(self.recommend.clone()),
            Command::Search => {
                let fresh = Box::new(SearchForm::new(design, window));
                Dialog::Search(
                    self.search
                        .clone()
                        .filter(|last| last.has_origin_of(&fresh))
                        .unwrap_or(fresh),
                )
            }
            _ => return None,
        })
    }

    fn pin_file(&mut self, path: PathBuf) {
        let context = Context::default();
        match Document::open(path, &context) {
            Ok((document, opened)) => {
                self.pin(document.title(&opened.design), opened.design);
                self.describe_reading(opened.read_as, &context);
            }
            Err(message) => self.alert("Not pinned", message),
        }
    }

    fn pin(&mut self, title: String, design: Design) {
        self.notify(format!(
            "Pinned {title}: the table shows differences from it, and the plots show both"
        ));
        self.reference = Some(Design {
            name: format!("{title} (pin)"),
            ..design
        });
    }

    fn copy(&mut self) {
        let ensemble = &self.session.design().ensemble;
        let table = |kind: Export| {
            self.results(kind).and_then(|results| {
                kind.text(&results, &Context::default())
                    .map_err(|error| error.to_string())
            })
        };
        let (what, text) = match self.focus {
            Pane::Editor => (
                "the polynomials",
                Ok(ensemble.polynomials().iter().join("\n")),
            ),
            Pane::Rules => {
                let mut lines = self
                    .session
                    .findings(self.editor.view)
                    .iter()
                    .map(|finding| {
                        format!(
                            "{}\t{}\t{}",
                            finding.rule,
                            finding.verdict,
                            plain(&finding.reason)
                        )
                    });
                ("the verdicts", Ok(lines.join("\n")))
            }
            Pane::Thresholds => (
                "the threshold table",
                table(Export::Thresholds(Format::Table)),
            ),
            Pane::Stopping => ("the base matrix", table(Export::BaseMatrix(Format::Csv))),
            Pane::Simulation => ("the error rates", table(Export::ErrorRates(Format::Table))),
        };
        /// Terminals drop longer clipboard requests silently.
        const MAX_BYTES: usize = 70_000;
        match text {
            Ok(text) if text.len() > MAX_BYTES => {
                self.warn("Too much for a terminal's clipboard: export it with ^X")
            }
            Ok(text) => {
                self.effects.push(Effect::Copy(text));
                self.notify(format!("Sent {what} to the terminal's clipboard"));
            }
            Err(message) => self.warn(format!("Not copied: {message}")),
        }
    }
}
