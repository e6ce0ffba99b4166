//! A design as it is being typed. Any of its lines may be half done.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::design::{Design, Setting};
use crate::ensemble::{Ensemble, EnsembleError, Polynomial, numbers, paste};
use crate::support::limits;

/// One editable line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Polynomial(usize),
    Name,
    Notes,
    ChecksPerStep,
    Length,
    Setting(Setting),
}

impl Field {
    /// Every field but the polynomials.
    pub fn all() -> impl Iterator<Item = Self> {
        let own = [Self::Name, Self::Notes, Self::ChecksPerStep, Self::Length];
        own.into_iter()
            .chain(Setting::ALL.iter().copied().map(Self::Setting))
    }

    /// Its name in the design file.
    pub fn key(self) -> String {
        match self {
            Self::Polynomial(index) => format!("p{}", index + 1),
            Self::Name => "name".to_owned(),
            Self::Notes => "notes".to_owned(),
            Self::ChecksPerStep => "ensemble.checks_per_step".to_owned(),
            Self::Length => "ensemble.length".to_owned(),
            Self::Setting(setting) => format!("{}.{}", setting.table(), setting.key()),
        }
    }

    /// Its name where room is short.
    pub fn label(self) -> String {
        match self {
            Self::ChecksPerStep => "J'",
            Self::Length => "L",
            Self::Setting(Setting::LiftSize) => "M",
            Self::Setting(Setting::Delta) => "δ",
            Self::Setting(Setting::Windows | Setting::SimulatedWindows) => "W",
            Self::Setting(Setting::Targets) => "i",
            Self::Setting(Setting::Channel) => "channel",
            Self::Setting(Setting::ErasureRates) => "ε",
            Self::Setting(Setting::BurstLength) => "Δ",
            other => return other.key(),
        }
        .to_owned()
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Polynomial(_) => "one column of the protograph",
            Self::Name => "what to call the design",
            Self::Notes => "free text",
            Self::ChecksPerStep => "checks in each step",
            Self::Length => "steps in the chain",
            Self::Setting(setting) => setting.about(),
        }
    }
}

/// Why a draft is no design.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub field: Field,
    /// The characters at fault.
    pub place: Range<usize>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    /// Never empty.
    polynomials: Vec<String>,
    others: BTreeMap<Field, String>,
}

impl Draft {
    pub fn of(design: &Design) -> Self {
        let settings = Setting::ALL
            .iter()
            .map(|&setting| (Field::Setting(setting), design.setting(setting)));
        let mut draft = Self {
            polynomials: Vec::new(),
            others: settings.collect(),
        };
        draft.set(Field::Name, design.name.clone());
        draft.set(Field::Notes, design.notes.clone());
        draft.set(Field::Length, design.ensemble.length().to_string());
        draft.set_columns(&design.ensemble);
        draft
    }

    pub fn polynomials(&self) -> &[String] {
        &self.polynomials
    }

    pub fn text(&self, field: Field) -> &str {
        let text = match field {
            Field::Polynomial(index) => self.polynomials.get(index),
            other => self.others.get(&other),
        };
        text.map_or("", String::as_str)
    }

    pub fn set(&mut self, field: Field, text: String) {
        match field {
            Field::Polynomial(index) => self.splice(index..index + 1, [text]),
            other => drop(self.others.insert(other, text)),
        }
    }

    /// Replaces some lines of polynomials by others. If none is left, an empty one takes their place.
    pub fn splice(&mut self, lines: Range<usize>, new: impl IntoIterator<Item = String>) {
        let count = self.polynomials.len();
        self.polynomials
            .splice(lines.start.min(count)..lines.end.min(count), new);
        if self.polynomials.is_empty() {
            self.polynomials.push(String::new());
        }
    }

    /// Takes the polynomials and J' of `ensemble`.
    pub fn set_columns(&mut self, ensemble: &Ensemble) {
        self.polynomials = ensemble
            .polynomials()
            .iter()
            .map(Polynomial::to_string)
            .collect();
        self.set(Field::ChecksPerStep, ensemble.checks_per_step().to_string());
    }

    /// A fault in the whole of a field.
    pub fn fault(&self, field: Field, message: impl ToString) -> Fault {
        Fault {
            field,
            place: 0..self.text(field).chars().count(),
            message: message.to_string(),
        }
    }

    pub fn parse(&self) -> Result<Design, Fault> {
        let mut design = Design::new(self.ensemble()?);
        self.text(Field::Name).clone_into(&mut design.name);
        self.text(Field::Notes).clone_into(&mut design.notes);
        for &setting in Setting::ALL {
            let field = Field::Setting(setting);
            design
                .set(setting, self.text(field))
                .map_err(|error| self.fault(field, error))?;
        }
        Ok(design)
    }

    fn ensemble(&self) -> Result<Ensemble, Fault> {
        let mut polynomials = Vec::new();
        for (index, text) in self.polynomials.iter().enumerate() {
            let field = Field::Polynomial(index);
            limits::COLUMNS_PER_STEP
                .check(index + 1)
                .map_err(|over| self.fault(field, over))?;
            let parsed = text.parse::<Polynomial>();
            if parsed.is_err() && paste::holds_several(text) {
                return Err(self.fault(
                    field,
                    "several columns on one line: Enter gives each its own",
                ));
            }
            polynomials.push(parsed.map_err(|error| Fault {
                field,
                place: error.place(),
                message: error.to_string(),
            })?);
        }
        let number = |field, limit: limits::Limit| {
            let value =
                numbers::count(self.text(field)).map_err(|error| self.fault(field, error))?;
            limit.check(value).map_err(|over| self.fault(field, over))
        };
        let checks_per_step = number(Field::ChecksPerStep, limits::CHECKS_PER_STEP)?;
        Ensemble::new(
            polynomials,
            checks_per_step,
            number(Field::Length, limits::LENGTH)?,
        )
        .map_err(|error| {
            let field = match error {
                EnsembleError::NoChecks => Field::ChecksPerStep,
                EnsembleError::NoSteps | EnsembleError::OverLimit(_) => Field::Length,
                _ => Field::Polynomial(0),
            };
            self.fault(field, error)
        })
    }
}
