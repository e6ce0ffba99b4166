//! The lines of a design that can be typed in, and their names.

use crate::formats::design::Setting;
use crate::formats::fields::{FieldKey, ValueForm};
use crate::formats::numbers;

/// One editable line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Polynomial(usize),
    Name,
    Notes,
    ChecksPerStep,
    Length,
    Punctured,
    TailBiting,
    Stream,
    KnownSteps,
    Setting(Setting),
}

impl Field {
    /// Every field but the polynomials.
    pub fn all() -> impl Iterator<Item = Self> {
        let own = [
            Self::Name,
            Self::Notes,
            Self::ChecksPerStep,
            Self::Length,
            Self::Punctured,
            Self::TailBiting,
            Self::Stream,
            Self::KnownSteps,
        ];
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
            Self::Punctured => "ensemble.punctured".to_owned(),
            Self::TailBiting => "ensemble.tail_biting".to_owned(),
            Self::Stream => "ensemble.stream".to_owned(),
            Self::KnownSteps => "ensemble.known_steps".to_owned(),
            Self::Setting(setting) => format!("{}.{}", setting.table(), setting.key()),
        }
    }

    /// Its name in words, with its symbol.
    pub fn name(self) -> String {
        match self {
            Self::ChecksPerStep => "checks J'".to_owned(),
            Self::Length => "length L".to_owned(),
            Self::Punctured => "punctured columns".to_owned(),
            Self::TailBiting => "tail-biting".to_owned(),
            Self::Stream => "stream".to_owned(),
            Self::KnownSteps => "known steps".to_owned(),
            Self::Setting(setting) => setting.spec().label.to_owned(),
            other => other.key(),
        }
    }

    /// Its short name, for narrow spaces.
    pub fn label(self) -> String {
        match self {
            Self::ChecksPerStep => "J'",
            Self::Length => "L",
            Self::Setting(Setting::LiftSize) => "M",
            Self::Setting(Setting::Delta) => "δ",
            Self::Setting(Setting::Windows | Setting::SimulatedWindows) => "W",
            Self::Setting(Setting::Targets) => "i",
            Self::Setting(Setting::Delay) => "D",
            Self::Setting(Setting::ErasureRates) => "ε",
            Self::Setting(Setting::BurstLength) => "burst length",
            other => return other.name(),
        }
        .to_owned()
    }

    /// The heading that the settings dialog lists it under.
    pub fn group(self) -> &'static str {
        match self {
            Self::Setting(setting) => setting.spec().group,
            _ => "Design",
        }
    }

    /// Other words that a user may look for it by.
    pub fn synonyms(self) -> &'static str {
        match self {
            Self::ChecksPerStep => "rows rate",
            Self::Length => "termination coupling rate",
            Self::Punctured => "puncturing state hidden rate",
            Self::TailBiting => "tailbiting ring circular termination",
            Self::Stream => "endless non-terminated convolutional termination",
            Self::Setting(Setting::Delay) => "delay latency stream",
            Self::KnownSteps => "doping doped shortening",
            Self::Setting(Setting::LiftSize) => "block code length n delay latency circulant",
            Self::Setting(Setting::Windows | Setting::SimulatedWindows) => "delay latency",
            Self::Setting(Setting::ErasureRates) => "epsilon loss probability",
            _ => "",
        }
    }

    /// The words that it accepts, if it accepts only a fixed set.
    pub fn choices(self) -> Vec<&'static str> {
        let form = match self {
            Self::Setting(setting) => setting.spec().form,
            Self::TailBiting | Self::Stream => ValueForm::Switch,
            _ => return Vec::new(),
        };
        match form {
            ValueForm::Choice(words) => words.split('|').collect(),
            ValueForm::Switch => vec!["true", "false"],
            ValueForm::Value(_) | ValueForm::List(_) => Vec::new(),
        }
    }

    /// The next value up or down from `text`, for a field that has a natural step.
    pub fn stepped(self, text: &str, up: bool) -> Option<String> {
        let count = || numbers::count(text).ok();
        let number = match (self, up) {
            (Self::Setting(Setting::LiftSize), true) => count()?.saturating_mul(2),
            (Self::Setting(Setting::LiftSize), false) => count()? / 2,
            (Self::ChecksPerStep | Self::Length | Self::Setting(Setting::Targets), _) => {
                count()?.saturating_add_signed(if up { 1 } else { -1 })
            }
            (Self::Setting(Setting::Delta), _) => {
                let exponent = numbers::real(text)
                    .ok()
                    .filter(|&delta| delta > 0.0)?
                    .log10();
                let exponent = exponent.round() + if up { 1.0 } else { -1.0 };
                return Some(format!("1e{}", exponent.min(-1.0)));
            }
            _ => {
                let choices = self.choices();
                let now = choices
                    .iter()
                    .position(|choice| choice.eq_ignore_ascii_case(text.trim()));
                let step = if up { 1 } else { choices.len().max(1) - 1 };
                let next = now.map_or(0, |now| (now + step) % choices.len());
                return choices.get(next).map(|&choice| choice.to_owned());
            }
        };
        Some(number.max(1).to_string())
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Polynomial(_) => "one column of the protograph",
            Self::Name => "the name of the design",
            Self::Notes => "free text",
            Self::ChecksPerStep => "check nodes in each step",
            Self::Length => "steps in the chain; more raise the rate",
            Self::Punctured => "columns of each step that are never sent, as in 1,2; # toggles one",
            Self::TailBiting => "join the ends of the chain, instead of terminating it",
            Self::Stream => "an endless chain, whose lift repeats every L steps",
            Self::KnownSteps => "steps fixed at 0 and not sent (doping), as in 1,2 or 10..90:20",
            Self::Setting(setting) => setting.about(),
        }
    }
}
