//! The draft, its undo history, and the last valid design that it parsed to.

use std::cell::OnceCell;
use std::collections::{HashSet, VecDeque};
use std::path::Path;

use super::document::{Document, Replace, SaveError};
use super::draft::{Draft, DraftError};
use super::field::Field;
use crate::analysis::rules::Finding;
use crate::ensemble::Polynomial;
use crate::formats::design::{ColumnForm, Design, examples};
use crate::jobs;

pub struct Session {
    document: Document,
    draft: Draft,
    /// The draft as it was opened or last saved.
    saved: Draft,
    history: History,
    /// The draft's design or, while the draft has an error, the last valid one.
    design: Design,
    error: Option<DraftError>,
    /// That error, or else a setting that does not suit the ensemble.
    problem: Option<DraftError>,
    /// The findings of the four design rules in each form, once they have been needed.
    findings: [OnceCell<[Finding; 4]>; 2],
    /// The lists of columns that were entered as matrices. Undo can bring any of them back.
    matrices: HashSet<Vec<Polynomial>>,
}

impl Session {
    pub fn new(document: Document, design: Design) -> Self {
        let draft = Draft::of(&design);
        let mut session = Self {
            document,
            saved: draft.clone(),
            draft,
            history: History::default(),
            findings: Default::default(),
            design,
            error: None,
            problem: None,
            matrices: HashSet::new(),
        };
        session.validate();
        session
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    pub fn draft(&self) -> &Draft {
        &self.draft
    }

    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The design under the name that it is shown by.
    pub fn titled(&self) -> Design {
        Design {
            name: self.title(),
            ..self.design.clone()
        }
    }

    pub fn title(&self) -> String {
        let edited = if self.is_edited_example() {
            " (edited)"
        } else {
            ""
        };
        self.document.title(&self.design) + edited
    }

    /// Whether the design has the name and notes of a bundled example, but is another design.
    /// A plot of it must not be mistaken for one of the paper's.
    fn is_edited_example(&self) -> bool {
        let own = &self.design;
        examples()
            .iter()
            .map(|example| &example.design)
            .any(|example| {
                let (theirs, ours) = (&example.ensemble, &own.ensemble);
                (&example.name, &example.notes) == (&own.name, &own.notes)
                    && theirs.with_length(ours.length()).as_ref() != Ok(ours)
            })
    }

    /// The error in the draft. While there is one, the results are out of date.
    pub fn error(&self) -> Option<&DraftError> {
        self.error.as_ref()
    }

    /// The error in the draft, or else a setting that does not suit the ensemble.
    pub fn problem(&self) -> Option<&DraftError> {
        self.problem.as_ref()
    }

    /// The column that the draft lacks, if its error is a line that is still empty. The user is
    /// prompted for that line, and is not told of an error.
    pub fn empty_column(&self) -> Option<usize> {
        match self.error.as_ref()?.field {
            field @ Field::Polynomial(column) => {
                self.draft.text(field).trim().is_empty().then_some(column)
            }
            _ => None,
        }
    }

    /// The findings of the four design rules, in the terms of `form`.
    pub fn findings(&self, form: ColumnForm) -> &[Finding] {
        self.findings[form as usize]
            .get_or_init(|| jobs::design::check(&self.design.ensemble, form))
    }

    pub fn is_unsaved(&self) -> bool {
        self.draft != self.saved
    }

    /// Changes the draft as one step that can be undone.
    pub fn edit(&mut self, kind: EditKind, field: Field, change: impl FnOnce(&mut Draft)) {
        let before = self.draft.clone();
        change(&mut self.draft);
        if self.draft == before {
            self.history.pause();
        } else {
            self.history.record(before, kind, field);
            self.parse();
        }
    }

    /// Undoes an edit, and returns the field that it was made in.
    pub fn undo(&mut self) -> Option<Field> {
        self.history.undo(&mut self.draft).inspect(|_| self.parse())
    }

    pub fn redo(&mut self) -> Option<Field> {
        self.history.redo(&mut self.draft).inspect(|_| self.parse())
    }

    /// How the present columns were entered.
    pub fn form(&self) -> ColumnForm {
        match self.matrices.contains(self.design.ensemble.polynomials()) {
            true => ColumnForm::Matrices,
            false => ColumnForm::Polynomials,
        }
    }

    /// Records that the present columns were entered in this form.
    pub fn set_form(&mut self, form: ColumnForm) {
        let columns = self.design.ensemble.polynomials();
        match form {
            ColumnForm::Matrices => self.matrices.insert(columns.to_vec()),
            ColumnForm::Polynomials => self.matrices.remove(columns),
        };
    }

    /// Changes entries of the matrices as [`Self::edit`] does. A file that gives polynomials keeps them.
    pub fn edit_entries(&mut self, kind: EditKind, field: Field, change: impl FnOnce(&mut Draft)) {
        let is_matrices = self.form() == ColumnForm::Matrices || self.document.text().is_none();
        self.edit(kind, field, change);
        if is_matrices {
            self.set_form(ColumnForm::Matrices);
        }
    }

    /// Saves the design. The caller must check that the draft has no error.
    pub fn save(&mut self, path: &Path, replace: Replace) -> Result<(), SaveError> {
        // A new file takes its name from its path, not from the example that was edited.
        if self.document.path() != Some(path) && self.is_edited_example() {
            self.edit(EditKind::Alone, Field::Name, |draft| {
                draft.set(Field::Name, String::new());
                draft.set(Field::Notes, String::new());
            });
        }
        self.document
            .save(&self.design, self.form(), path, replace)?;
        self.saved = self.draft.clone();
        self.history.pause();
        Ok(())
    }

    fn parse(&mut self) {
        self.error = self.draft.parse().map(|design| self.design = design).err();
        self.findings = Default::default();
        self.validate();
    }

    fn validate(&mut self) {
        self.problem = self.error.clone().or_else(|| {
            let error = self.design.validate().err()?;
            Some(self.draft.error_in(Field::Setting(error.setting), &error))
        });
    }
}

const MAX_UNDO_STEPS: usize = 1000;

/// Consecutive edits of one kind in one field are undone together, unless the kind is `Alone`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditKind {
    Typing,
    Erasing,
    Alone,
}

/// A draft, and the field in which it differs from its neighbour.
type UndoStep = (Draft, Field);

#[derive(Default)]
struct History {
    past: VecDeque<UndoStep>,
    future: Vec<UndoStep>,
    last: Option<(EditKind, Field)>,
}

impl History {
    /// Records the draft as it was `before` an edit.
    fn record(&mut self, before: Draft, kind: EditKind, field: Field) {
        self.future.clear();
        if self.last.replace((kind, field)) != Some((kind, field)) || kind == EditKind::Alone {
            self.past.push_back((before, field));
            if self.past.len() > MAX_UNDO_STEPS {
                self.past.pop_front();
            }
        }
    }

    /// Makes the next edit a step of its own.
    fn pause(&mut self) {
        self.last = None;
    }

    fn undo(&mut self, draft: &mut Draft) -> Option<Field> {
        self.pause();
        let (older, field) = self.past.pop_back()?;
        self.future.push((std::mem::replace(draft, older), field));
        Some(field)
    }

    fn redo(&mut self, draft: &mut Draft) -> Option<Field> {
        self.pause();
        let (newer, field) = self.future.pop()?;
        self.past
            .push_back((std::mem::replace(draft, newer), field));
        Some(field)
    }
}
