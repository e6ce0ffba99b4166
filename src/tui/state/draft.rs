//! A design as it is being typed. Any of its lines may be incomplete.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::field::Field;
use crate::ensemble::{Ensemble, EnsembleError, EnsembleParts, Polynomial, PolynomialError};
use crate::formats::design::{Design, Setting};
use crate::formats::fields::Stored;
use crate::formats::{Positions, numbers, paste};
use crate::support::limits;

/// An error that keeps a draft from being a design.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DraftError {
    pub field: Field,
    /// The characters that are wrong.
    pub position: Range<usize>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    /// Never empty.
    polynomials: Vec<Arc<str>>,
    /// What each of those lines means. It is kept so that an edit parses only the line that it changes.
    parsed: Vec<ParsedLine>,
    others: BTreeMap<Field, String>,
}

/// One line of the polynomials, as a column of the matrices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DraftColumn {
    /// The line is empty or zero.
    Empty,
    Edges(Polynomial),
    /// The line does not parse.
    Invalid,
}

impl DraftColumn {
    /// The coefficients, unless the line does not parse.
    pub fn coefficients(&self) -> Option<&[u32]> {
        match self {
            Self::Empty => Some(&[]),
            Self::Edges(polynomial) => Some(polynomial.coefficients()),
            Self::Invalid => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct ParsedLine {
    column: DraftColumn,
    /// The line as a column of a design, if it is one.
    polynomial: Option<Polynomial>,
}

impl ParsedLine {
    fn of(line: &str) -> Self {
        let column = match paste::polynomials_or_zeros(line.trim()).as_deref() {
            _ if line.trim().is_empty() => DraftColumn::Empty,
            Ok([Some(polynomial)]) => DraftColumn::Edges(polynomial.clone()),
            Ok([None]) => DraftColumn::Empty,
            _ => DraftColumn::Invalid,
        };
        Self {
            column,
            polynomial: line.parse().ok(),
        }
    }
}

impl Draft {
    pub fn of(design: &Design) -> Self {
        let settings = Setting::ALL
            .iter()
            .map(|&setting| (Field::Setting(setting), design.setting(setting)));
        let mut draft = Self {
            polynomials: Vec::new(),
            parsed: Vec::new(),
            others: settings.collect(),
        };
        draft.set(Field::Name, design.name.clone());
        draft.set(Field::Notes, design.notes.clone());
        draft.set(Field::Length, design.ensemble.length().to_string());
        let parts = design.ensemble.parts();
        draft.set(Field::TailBiting, parts.tail_biting.to_string());
        draft.set(Field::Stream, parts.stream.to_string());
        draft.set(
            Field::KnownSteps,
            Positions::from(design.ensemble.known_steps()).to_string(),
        );
        draft.set_columns(&design.ensemble);
        draft
    }

    pub fn polynomials(&self) -> &[Arc<str>] {
        &self.polynomials
    }

    pub fn text(&self, field: Field) -> &str {
        match field {
            Field::Polynomial(index) => self.polynomials.get(index).map_or("", |line| line),
            other => self.others.get(&other).map_or("", String::as_str),
        }
    }

    pub fn set(&mut self, field: Field, text: String) {
        match field {
            Field::Polynomial(index) => self.splice(index..index + 1, [text]),
            other => drop(self.others.insert(other, text)),
        }
    }

    /// Replaces some lines of polynomials by others. If none is left, an empty one takes their place.
    /// A new line takes over the puncturing of the line that it replaces.
    pub fn splice(&mut self, lines: Range<usize>, new: impl IntoIterator<Item = String>) {
        let count = self.polynomials.len();
        let (start, end) = (lines.start.min(count), lines.end.min(count));
        self.polynomials
            .splice(start..end, new.into_iter().map(Arc::from));
        let new_end = end + self.polynomials.len() - count;
        let new_lines = self.polynomials[start..new_end].iter();
        (self.parsed).splice(start..end, new_lines.map(|line| ParsedLine::of(line)));
        if new_end != end {
            self.move_punctured(|column| match column.checked_sub(end) {
                Some(after) => Some(new_end + after),
                None => (column < new_end).then_some(column),
            });
        }
        if self.polynomials.is_empty() {
            self.polynomials.push(Arc::from(""));
            self.parsed.push(ParsedLine::of(""));
        }
    }

    /// Swaps two lines of polynomials, each with its puncturing.
    pub fn swap(&mut self, one: usize, other: usize) {
        self.polynomials.swap(one, other);
        self.parsed.swap(one, other);
        self.move_punctured(|column| match column {
            _ if column == one => Some(other),
            _ if column == other => Some(one),
            _ => Some(column),
        });
    }

    /// The punctured lines, unless their list does not parse.
    pub fn punctured(&self) -> Option<Vec<usize>> {
        let Positions(columns) = self.text(Field::Punctured).parse().ok()?;
        Some(columns)
    }

    pub fn set_punctured(&mut self, columns: impl IntoIterator<Item = usize>) {
        let columns = Positions(columns.into_iter().sorted().dedup().collect());
        self.set(Field::Punctured, columns.to_string());
    }

    fn move_punctured(&mut self, moved: impl Fn(usize) -> Option<usize>) {
        if let Some(columns) = self.punctured() {
            self.set_punctured(columns.into_iter().filter_map(moved));
        }
    }

    /// Whether it is typed as terminated, with nothing punctured or known.
    pub fn is_plain(&self) -> bool {
        let is_unset = |field| self.text(field).is_empty();
        let is_off = |field| self.switch(field) == Ok(false);
        [Field::Punctured, Field::KnownSteps]
            .into_iter()
            .all(is_unset)
            && [Field::TailBiting, Field::Stream].into_iter().all(is_off)
    }

    /// Whether it is typed as a stream, or has a setting that only a stream uses.
    pub fn mentions_stream(&self) -> bool {
        let is_set = |setting| !self.text(Field::Setting(setting)).is_empty();
        self.switch(Field::Stream) != Ok(false) || Setting::OF_STREAMS.into_iter().any(is_set)
    }

    fn switch(&self, field: Field) -> Result<bool, DraftError> {
        match self.text(field).trim() {
            "" => Ok(false),
            word => {
                bool::read(&word.into()).map_err(|_| self.error_in(field, "expected true or false"))
            }
        }
    }

    /// Takes the polynomials, the puncturing and J' of `ensemble`.
    pub fn set_columns(&mut self, ensemble: &Ensemble) {
        let lines = ensemble.polynomials().iter().map(Polynomial::to_string);
        self.splice(0..usize::MAX, lines);
        self.set(Field::ChecksPerStep, ensemble.checks_per_step().to_string());
        self.set_punctured(ensemble.punctured().iter().copied());
    }

    /// J' as typed, or 1 while that is no valid number.
    pub fn checks_per_step(&self) -> usize {
        numbers::count(self.text(Field::ChecksPerStep))
            .map_or(1, |rows| rows.clamp(1, limits::CHECKS_PER_STEP.max))
    }

    /// A line as a column of the matrices. A line that does not exist is empty.
    pub fn column(&self, index: usize) -> &DraftColumn {
        self.parsed
            .get(index)
            .map_or(&DraftColumn::Empty, |line| &line.column)
    }

    /// Rewrites a line from its changed coefficients. On an error the draft is unchanged.
    pub fn change_coefficients(
        &mut self,
        column: usize,
        change: impl FnOnce(&mut Vec<u32>),
    ) -> Result<(), String> {
        let field = Field::Polynomial(column);
        let mut coefficients = (self.column(column).coefficients().map(<[u32]>::to_vec))
            .ok_or_else(|| format!("{} does not parse: ^B or ^V shows it", field.label()))?;
        let before = coefficients.clone();
        change(&mut coefficients);
        let text = match Polynomial::from_coefficients(coefficients) {
            Ok(polynomial) if polynomial.coefficients() == before => return Ok(()),
            Ok(polynomial) => polynomial.to_string(),
            Err(PolynomialError::Zero) => "0".to_owned(),
            Err(error) => return Err(error.to_string()),
        };
        self.set(field, text);
        Ok(())
    }

    /// An error that covers the whole of a field.
    pub fn error_in(&self, field: Field, message: impl ToString) -> DraftError {
        DraftError {
            field,
            position: 0..self.text(field).chars().count(),
            message: message.to_string(),
        }
    }

    pub fn parse(&self) -> Result<Design, DraftError> {
        let mut design = Design::new(self.ensemble()?);
        self.text(Field::Name).clone_into(&mut design.name);
        self.text(Field::Notes).clone_into(&mut design.notes);
        for &setting in Setting::ALL {
            let field = Field::Setting(setting);
            design
                .set(setting, self.text(field))
                .map_err(|error| self.error_in(field, error))?;
        }
        Ok(design)
    }

    fn ensemble(&self) -> Result<Ensemble, DraftError> {
        let mut polynomials = Vec::new();
        for (index, text) in self.polynomials.iter().enumerate() {
            let field = Field::Polynomial(index);
            limits::COLUMNS_PER_STEP
                .check(index + 1)
                .map_err(|over| self.error_in(field, over))?;
            let known = self.parsed[index].polynomial.clone();
            let parsed = known.map_or_else(|| text.parse::<Polynomial>(), Ok);
            if parsed.is_err()
                && let Ok(pasted) = paste::read(text)
            {
                let message = match pasted.polynomials.len() {
                    0 | 1 => "this is more than a polynomial: Enter applies it",
                    _ => "several columns on one line: Enter gives each its own",
                };
                return Err(self.error_in(field, message));
            }
            polynomials.push(parsed.map_err(|error| DraftError {
                field,
                position: error.place(),
                message: error.to_string(),
            })?);
        }
        let number = |field, limit: limits::Limit| {
            let value =
                numbers::count(self.text(field)).map_err(|error| self.error_in(field, error))?;
            limit
                .check(value)
                .map_err(|over| self.error_in(field, over))
        };
        let positions = |field| match self.text(field).parse() {
            Ok(Positions(positions)) => Ok(positions),
            Err(error) => Err(self.error_in(field, error)),
        };
        let parts = EnsembleParts {
            polynomials,
            checks_per_step: number(Field::ChecksPerStep, limits::CHECKS_PER_STEP)?,
            length: number(Field::Length, limits::LENGTH)?,
            punctured: positions(Field::Punctured)?,
            tail_biting: self.switch(Field::TailBiting)?,
            stream: self.switch(Field::Stream)?,
            known_steps: positions(Field::KnownSteps)?,
        };
        parts.build().map_err(|error| {
            let field = match error {
                EnsembleError::NoChecks => Field::ChecksPerStep,
                EnsembleError::NoSteps
                | EnsembleError::OverLimit(_)
                | EnsembleError::ShortPeriod { .. }
                | EnsembleError::ShortRing { .. } => Field::Length,
                EnsembleError::NoSuchColumn { .. } | EnsembleError::AllPunctured => {
                    Field::Punctured
                }
                EnsembleError::NoSuchStep { .. } | EnsembleError::AllKnown => Field::KnownSteps,
                _ => Field::Polynomial(0),
            };
            self.error_in(field, error)
        })
    }
}
