//! Pasting text, polynomials and matrices.

use itertools::Itertools;

use super::App;
use crate::ensemble::Ensemble;
use crate::formats::Location;
use crate::formats::design::ColumnForm;
use crate::formats::paste::{self, ParseError, Pasted, PastedForm};
use crate::support::limits;
use crate::tui::action::Action;
use crate::tui::dialogs::{Dialog, Question};
use crate::tui::panes::editor::EditorPane;
use crate::tui::state::{Draft, EditKind, Field};
use crate::tui::view::line_edit;

impl App {
    /// Sends pasted text to the field or dialog that has the cursor.
    pub(super) fn paste(&mut self, text: &str) {
        if let Err(over) = limits::DESIGN_FILE_BYTES.check(text.len()) {
            return self.warn(format!("Not pasted: {over}"));
        }
        let in_matrices = self.entry().map(|(column, _)| Field::Polynomial(column));
        match (
            self.typing().map(|(field, _)| field).or(in_matrices),
            &mut self.dialog,
        ) {
            (Some(Field::Polynomial(row)), _) => {
                self.paste_columns(row, &text.replace("\r\n", "\n").replace('\r', "\n"))
            }
            (Some(_), _) => self.paste_line(text),
            (None, Some(dialog)) => {
                if let Err(over) = dialog.paste(text) {
                    self.warn(format!("Not pasted: {over}"));
                }
            }
            (None, None) => self.warn("Not pasted: go to the polynomials or to a setting first"),
        }
    }

    fn paste_line(&mut self, text: &str) {
        let mut inserted = Ok(());
        self.edit_line(EditKind::Alone, |input| {
            inserted = line_edit::insert(input, text);
            true
        });
        if let Err(over) = inserted {
            self.warn(format!("Not pasted: {over}"));
        }
    }

    /// One polynomial goes in at the cursor. Several replace the lines from `row` on, one for one,
    /// and matrices replace all.
    pub(super) fn paste_columns(&mut self, row: usize, text: &str) {
        let pasted = match paste::read(text) {
            Ok(pasted) => pasted,
            Err(error) => return self.paste_invalid(row, text, &error),
        };
        match &pasted.form {
            PastedForm::Rows(block) => self.ask_about_rows(row, &pasted, block),
            PastedForm::Matrices => self.paste_matrices(&pasted),
            PastedForm::Polynomials(_) if pasted.is_one_polynomial() && self.entry().is_none() => {
                self.paste_line(&pasted.spellings(text).concat());
            }
            PastedForm::Polynomials(_) => {
                self.paste_lines(row, pasted.spellings(text), Some(&pasted))
            }
        }
        self.alert_all("Check the paste", &pasted.ambiguities);
    }

    /// Treats a typed line that is more than a polynomial as a paste, and returns whether it was one.
    pub(super) fn spread_line(&mut self) -> bool {
        let row = self.editor.position.row;
        let line = self.session.draft().text(Field::Polynomial(row)).to_owned();
        let Some(pasted) = paste::read(&line)
            .ok()
            .filter(|pasted| !pasted.is_one_polynomial())
        else {
            return false;
        };
        if pasted.polynomials.is_empty() {
            self.remove_column();
        }
        self.paste_columns(row, &line);
        true
    }

    /// Handles text that does not parse. Part of a polynomial is inserted at the cursor. Several
    /// polynomials are inserted even if one has a typo, so that the user can fix it.
    fn paste_invalid(&mut self, row: usize, text: &str, error: &ParseError) {
        let is_plain = !text.contains(['[', '\\', '&', '%', '#']);
        let pieces = text
            .split(['\n', ';'])
            .map(str::trim)
            .filter(|piece| !piece.is_empty());
        let lines = pieces.map(str::to_owned).collect_vec();
        match (lines.len(), error.polynomial()) {
            (0, _) => {}
            (1, polynomial)
                if self.entry().is_none()
                    && (polynomial.is_some() || is_plain && !text.contains('=')) =>
            {
                self.paste_line(text);
            }
            (_, Some(_)) if is_plain => self.paste_lines(row, lines, None),
            _ => {
                let Location {
                    line,
                    column,
                    text: source,
                } = error.location(text);
                let from: String = source.chars().skip(column - 1).take(40).collect();
                let found = if from.is_empty() {
                    "its end".to_owned()
                } else {
                    format!("`{from}`")
                };
                self.alert(
                    "Not pasted",
                    format!("Line {line}, column {column}, at {found}:\n\n{error}."),
                );
            }
        }
    }

    fn ask_about_rows(&mut self, row: usize, pasted: &Pasted, block: &Ensemble) {
        let length = pasted
            .length
            .map_or(String::new(), |length| format!("; L = {length}"));
        let checks = pasted
            .checks_per_step
            .map_or(String::new(), |checks| format!("; J' = {checks}"));
        let sums = pasted.polynomials.iter().join("; ");
        let matrix = format!("B = {}", paste::bracketed(&block.components()[0]));
        let start = |text: &str| match text.char_indices().nth(50) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.to_owned(),
        };
        let text = format!(
            "These numbers can be read in two ways.\n\nA polynomial in each row: {}\nA base matrix: {}",
            start(&sums),
            start(&matrix),
        );
        let question = Question::new("Polynomials or a matrix?", text)
            .answer(
                'p',
                "Polynomials, by their coefficients",
                Action::Paste(row, sums + &checks + &length),
            )
            .answer(
                'm',
                "The base matrix of a block code",
                Action::Paste(row, matrix + &length),
            );
        self.dialog = Some(Dialog::Question(question));
    }

    fn paste_matrices(&mut self, pasted: &Pasted) {
        let ensemble = match pasted.ensemble(None, Some(1)) {
            Ok(ensemble) => ensemble,
            Err(error) => return self.warn(format!("Not pasted: {error}")),
        };
        let cleared = match self.session.design().ensemble.punctured() {
            [] => "",
            _ => " and their puncturing",
        };
        let length = self.edit_pasted(0, Some(pasted), |draft| draft.set_columns(&ensemble));
        self.session.set_form(ColumnForm::Matrices);
        (self.editor, self.cursor) = (EditorPane::of(&ensemble), None);
        self.notify(format!(
            "The polynomials{cleared} are replaced{length}; ^Z undoes this"
        ));
    }

    fn paste_lines(&mut self, row: usize, lines: Vec<String>, pasted: Option<&Pasted>) {
        let end = row + lines.len();
        let longest = lines.iter().map(|line| line.chars().count()).max();
        let room = line_edit::LINE_LENGTH.check(longest.unwrap_or(0));
        if let Err(over) = limits::COLUMNS_PER_STEP.check(end).and(room) {
            return self.warn(format!("Not pasted: {over}"));
        }
        let length = self.edit_pasted(row, pasted, |draft| draft.splice(row..end, lines));
        self.go_to(Field::Polynomial(row.max(end.saturating_sub(1))));
        let what = match end - row {
            0 => "the setting".to_owned(),
            1 => format!("p{end}"),
            _ => format!("p{} to p{end}", row + 1),
        };
        self.notify(format!("Pasted {what}{length}; ^Z undoes this"));
    }

    /// Changes the columns, J' and L as one edit, and returns words for a change of L. Unless the
    /// paste sets L, a block code gets 1, and a chain that replaces a block code gets
    /// the default.
    fn edit_pasted(
        &mut self,
        row: usize,
        pasted: Option<&Pasted>,
        change: impl FnOnce(&mut Draft),
    ) -> String {
        let old = self.session.design().ensemble.clone();
        let mut words = String::new();
        self.session
            .edit(EditKind::Alone, Field::Polynomial(row), |draft| {
                change(draft);
                let Some(pasted) = pasted else { return };
                if let Some(checks) = pasted.checks_per_step {
                    draft.set(Field::ChecksPerStep, checks.to_string());
                }
                let degrees = (0..draft.polynomials().len())
                    .map(|column| Some(draft.column(column).coefficients()?.len()));
                let longest = degrees
                    .collect::<Option<Vec<_>>>()
                    .and_then(|all| all.into_iter().max());
                let suited = match longest.filter(|_| !pasted.polynomials.is_empty()) {
                    Some(terms) if terms <= draft.checks_per_step() => Some(1),
                    Some(_) if (old.memory(), old.length()) == (0, 1) => {
                        Some(Ensemble::DEFAULT_LENGTH)
                    }
                    _ => None,
                };
                if let Some(length) = pasted.length.or(suited).map(|length| length.to_string())
                    && length != draft.text(Field::Length)
                {
                    words = format!(", and L is {length}");
                    draft.set(Field::Length, length);
                }
            });
        words
    }
}
