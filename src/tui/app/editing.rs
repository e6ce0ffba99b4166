//! Changes to the draft: typing, adding, removing and moving lines, and edits in the matrix view.
//!
//! An edit of a matrix rewrites polynomials of the draft, so both views share one undo history.

use tui_input::Input;

use super::App;
use crate::ensemble::{ColumnForm, Ensemble};
use crate::formats::design::{Design, Setting};
use crate::support::limits;
use crate::tui::command::Pane;
use crate::tui::dialogs::{Dialog, SettingsList};
use crate::tui::key::Key;
use crate::tui::panes::editor::EditorPane;
use crate::tui::panes::{PanePosition, default_text};
use crate::tui::state::{Draft, EditKind, Field};
use crate::tui::view::line_edit;

impl App {
    /// Changes the line that has the cursor. Returns false if there is none, or if `change` returns
    /// false.
    pub(super) fn edit_line(
        &mut self,
        kind: EditKind,
        change: impl FnOnce(&mut Input) -> bool,
    ) -> bool {
        let Some((field, cursor)) = self.typing() else {
            return false;
        };
        let mut input = Input::new(self.session.draft().text(field).to_owned()).with_cursor(cursor);
        let handled = change(&mut input);
        self.cursor = Some((field, input.cursor()));
        self.session.edit(kind, field, |draft| {
            draft.set(field, input.value().to_owned())
        });
        handled
    }

    /// Applies a line-editing key, and returns whether it was one.
    pub(super) fn type_key(&mut self, key: Key) -> bool {
        if let Some((field, _)) = self.typing() {
            let is_step = match key {
                Key::Char(' ') => !field.choices().is_empty(),
                Key::PageUp | Key::PageDown => self.dialog.is_none(),
                _ => false,
            };
            if is_step && self.step_field(field, key != Key::PageDown) {
                return true;
            }
        }
        let kind = match key {
            Key::Char(_) => EditKind::Typing,
            Key::Backspace | Key::Delete => EditKind::Erasing,
            _ => EditKind::Alone,
        };
        self.edit_line(kind, |input| line_edit::edit(input, key))
    }

    /// Takes the columns of `ensemble`, as one edit.
    pub(super) fn adopt(&mut self, ensemble: &Ensemble) {
        let what = match self.session.design().ensemble.punctured() == ensemble.punctured() {
            true => "The polynomials",
            false => "The polynomials and their puncturing",
        };
        self.session
            .edit(EditKind::Alone, Field::Polynomial(0), |draft| {
                draft.set_columns(ensemble)
            });
        (self.editor, self.cursor) = (EditorPane::of(ensemble), None);
        self.notify(format!("{what} are replaced; ^Z undoes this"));
    }

    /// Takes `design` with its name and settings, as one edit.
    pub(super) fn adopt_whole(&mut self, design: &Design) {
        self.session
            .edit(EditKind::Alone, Field::Polynomial(0), |draft| {
                *draft = Draft::of(design)
            });
        (self.editor, self.cursor) = (EditorPane::of(&design.ensemble), None);
        self.notify("The design and its settings are replaced; ^Z undoes this");
    }

    pub(super) fn add_column(&mut self) {
        if let Err(over) =
            limits::COLUMNS_PER_STEP.check(self.session.draft().polynomials().len() + 1)
        {
            return self.warn(format!("Not added: {over}"));
        }
        let row = self.editor.position.row + 1;
        self.session
            .edit(EditKind::Alone, Field::Polynomial(row), |draft| {
                draft.splice(row..row, [String::new()])
            });
        self.editor.power = 0;
        self.go_to(Field::Polynomial(row));
    }

    pub(super) fn remove_column(&mut self) {
        let row = self.editor.position.row;
        self.session
            .edit(EditKind::Alone, Field::Polynomial(row), |draft| {
                draft.splice(row..row + 1, [])
            });
        self.go_to(Field::Polynomial(row));
    }

    /// Swaps the chosen polynomial with the one `step` lines below it.
    pub(super) fn move_column(&mut self, step: isize) {
        let (row, lines) = (self.editor.position.row, self.session.draft().polynomials());
        let Some(other) = row
            .checked_add_signed(step)
            .filter(|&other| other < lines.len())
        else {
            return;
        };
        self.session
            .edit(EditKind::Alone, Field::Polynomial(row), |draft| {
                draft.swap(row, other)
            });
        self.go_to(Field::Polynomial(other));
    }

    /// Punctures the chosen column, or sends it again.
    pub(super) fn toggle_puncturing(&mut self) {
        let (column, draft) = (self.editor.position.row, self.session.draft());
        let Some(mut punctured) = draft.punctured() else {
            return self.go_to(Field::Punctured);
        };
        let was_punctured = punctured.contains(&column);
        punctured.retain(|&other| other != column);
        punctured.extend((!was_punctured).then_some(column));
        if (0..draft.polynomials().len()).all(|column| punctured.contains(&column)) {
            return self.warn("Not punctured: at least one column must be sent");
        }
        self.session
            .edit(EditKind::Alone, Field::Polynomial(column), |draft| {
                draft.set_punctured(punctured)
            });
        let role = if was_punctured {
            "sent again"
        } else {
            "punctured: it is never sent"
        };
        self.notify(format!("Column {} is {role}", column + 1));
    }

    /// Moves a field to its next value up or down, and returns whether it has such values.
    pub(super) fn step_field(&mut self, field: Field, up: bool) -> bool {
        let text = match self.session.draft().text(field) {
            "" => default_text(field, self.session.design()),
            typed => typed.to_owned(),
        };
        let Some(mut next) = field.stepped(&text, up) else {
            return false;
        };
        // A stream has no frame for a solid burst to lie in.
        let is_burst = field == Field::Setting(Setting::Channel) && next == "burst";
        if is_burst && self.session.design().ensemble.is_stream() {
            next = field.stepped(&next, up).unwrap_or(next);
        }
        self.cursor = None;
        self.session
            .edit(EditKind::Alone, field, |draft| draft.set(field, next));
        true
    }

    /// Follows an undo or a redo to the field that it changed.
    pub(super) fn revisit(&mut self, changed: Option<Field>, otherwise: &str) {
        self.editor.position.row = self
            .editor
            .position
            .row
            .min(self.session.draft().polynomials().len() - 1);
        self.cursor = None;
        match changed {
            Some(Field::Polynomial(row)) if self.focus == Pane::Editor => {
                self.go_to(Field::Polynomial(row))
            }
            Some(Field::Polynomial(_)) => {}
            Some(field) => self.notify(format!(
                "{} is \"{}\" again",
                field.name(),
                self.session.draft().text(field)
            )),
            None => self.notify(otherwise),
        }
    }

    /// Puts the cursor at the end of `field`, in its pane or else in the settings.
    pub(super) fn go_to(&mut self, field: Field) {
        self.cursor = None;
        if let Field::Polynomial(row) = field {
            self.focus = Pane::Editor;
            self.editor.position = PanePosition {
                row: row.min(self.session.draft().polynomials().len() - 1),
                field: None,
            };
            return;
        }
        let home = Pane::ALL.into_iter().find_map(|pane| {
            Some((
                pane,
                self.position(pane)?
                    .1
                    .iter()
                    .position(|&own| own == field)?,
            ))
        });
        match home {
            Some((pane, index)) => {
                self.focus = pane;
                self.position_mut(pane)
                    .into_iter()
                    .for_each(|position| position.field = Some(index));
            }
            None => self.dialog = Some(Dialog::Settings(SettingsList::at(field))),
        }
    }

    /// Moves to a pane's rows.
    pub(super) fn focus_on(&mut self, pane: Pane) {
        if pane != self.focus {
            self.position_mut(self.focus)
                .into_iter()
                .for_each(|position| position.field = None);
            self.focus = pane;
        }
    }

    /// The column and the power of the matrix entry that keys go to, if they go to one.
    pub(super) fn entry(&self) -> Option<(usize, usize)> {
        let is_active = self.focus == Pane::Editor && self.dialog.is_none();
        is_active.then(|| self.editor.entry(self.session.draft()))?
    }

    /// Applies a digit or an erasing key to the entry, and returns whether it was one.
    pub(super) fn type_entry(&mut self, key: Key) -> bool {
        let edges = match key {
            Key::Char(' ' | '.') | Key::Backspace | Key::Delete => Some(0),
            Key::Char(digit) => digit.to_digit(10),
            _ => None,
        };
        let edges = edges.filter(|_| self.entry().is_some());
        edges
            .inspect(|&edges| self.change_entry(|_| edges))
            .is_some()
    }

    /// Shows the matrices and makes `change` at their cursor, whole or not at all.
    fn edit_matrices(
        &mut self,
        change: impl FnOnce(&mut Draft, (usize, usize)) -> Result<(), String>,
    ) {
        (self.editor.view, self.editor.position.field) = (ColumnForm::Matrices, None);
        let Some(entry) = self.entry() else { return };
        let mut changed = self.session.draft().clone();
        match change(&mut changed, entry) {
            Ok(()) => {
                (self.session).edit_entries(EditKind::Alone, Field::Polynomial(entry.0), |draft| {
                    *draft = changed
                })
            }
            Err(message) => self.warn(format!("Not changed: {message}")),
        }
    }

    pub(super) fn change_entry(&mut self, change: impl FnOnce(u32) -> u32) {
        self.edit_matrices(|draft, (column, power)| {
            draft.change_coefficients(column, |coefficients| {
                coefficients.resize(coefficients.len().max(power + 1), 0);
                coefficients[power] = change(coefficients[power]);
            })
        });
    }

    /// Adds an empty row below the cursor's, in every matrix.
    pub(super) fn add_row(&mut self) {
        self.reshape(1, |matrix, row| matrix.insert(row + 1, 0));
    }

    pub(super) fn remove_row(&mut self) {
        self.reshape(-1, |matrix, row| _ = matrix.remove(row));
    }

    /// Changes J' by `added`. `change` gets each matrix's part of each column, and the cursor's row.
    fn reshape(&mut self, added: isize, change: impl Fn(&mut Vec<u32>, usize)) {
        let mut cursor = self.editor.power;
        self.edit_matrices(|draft, (_, power)| {
            let old = draft.checks_per_step();
            let new = match limits::CHECKS_PER_STEP.check(old.saturating_add_signed(added)) {
                Ok(0) => return Err("a step needs at least one check".to_owned()),
                other => other.map_err(|over| over.to_string())?,
            };
            for column in 0..draft.polynomials().len() {
                draft.change_coefficients(column, |coefficients| {
                    let matrices = coefficients.chunks(old).flat_map(|part| {
                        let mut part = part.to_vec();
                        part.resize(old, 0);
                        change(&mut part, power % old);
                        part
                    });
                    *coefficients = matrices.collect();
                })?;
            }
            draft.set(Field::ChecksPerStep, new.to_string());
            cursor = power / old * new + (power % old).saturating_add_signed(added);
            Ok(())
        });
        self.editor.power = cursor;
    }
}
