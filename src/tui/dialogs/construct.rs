//! The dialog that starts a design from one of the paper's constructions, and the preview of a design.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::form::InputForm;
use super::frame;
use crate::ensemble::ColumnForm;
use crate::ensemble::Ensemble;
use crate::formats::design::Design;
use crate::formats::numbers;
use crate::formats::paste::polynomials_or_zeros;
use crate::jobs::design::{self, Construction};
use crate::report::search::rule_summary;
use crate::support::limits;
use crate::tui::action::{Action, ConstructionKind, Departure, Reply};
use crate::tui::key::Key;
use crate::tui::panes::editor::{self, MatrixSheet};
use crate::tui::view::{Surface, Tone, below};

pub struct ConstructionForm {
    construction: ConstructionKind,
    /// The first line is L.
    pub form: InputForm,
}

impl ConstructionForm {
    pub fn new(construction: ConstructionKind) -> Self {
        let own: &[(&str, &str)] = match construction {
            ConstructionKind::Classical => &[("column degree J", "3"), ("check degree K", "6")],
            ConstructionKind::Corollary3 => &[("column degree J", "3"), ("memory", "2")],
            ConstructionKind::Example9 => &[
                ("column degree J", "3"),
                ("columns per step K'", "3"),
                ("spacing u", "1"),
            ],
            ConstructionKind::Modulo => &[
                ("set P0", "1 + x^3; 1 + x^2; 1 + x"),
                ("set P1", "1 + x^3; 1 + x^3; 1 + x^3"),
                ("set P2", ""),
            ],
        };
        let length = ("length L", Ensemble::DEFAULT_LENGTH.to_string());
        let mut form = InputForm::new(
            [length]
                .into_iter()
                .chain(own.iter().map(|&(label, text)| (label, text.to_owned()))),
        );
        form.selected = 1;
        Self { construction, form }
    }

    /// A construction's name, and what it gives.
    pub fn describe(construction: ConstructionKind) -> (&'static str, &'static str) {
        match construction {
            ConstructionKind::Classical => (
                "Classical chain",
                "any degrees (J, K), with all ones in the band",
            ),
            ConstructionKind::Corollary3 => (
                "Best span, rate 1/2",
                "(J, 2J) at a given memory, by the paper's Corollary 3",
            ),
            ConstructionKind::Example9 => (
                "Best span, high rate",
                "rate 2/3, 3/4 and up: the paper's Example 9 family",
            ),
            ConstructionKind::Modulo => (
                "Modulo polynomials",
                "any (J, K), from one set of polynomials for each check",
            ),
        }
    }

    pub fn build(&self) -> Result<Ensemble, String> {
        let number = |index| self.form.read(index, numbers::count);
        let length = number(0)?;
        let construction = match self.construction {
            ConstructionKind::Classical => Construction::Classical([number(1)?, number(2)?]),
            ConstructionKind::Corollary3 => Construction::Corollary3([number(1)?, number(2)?]),
            ConstructionKind::Example9 => {
                Construction::Example9([number(1)?, number(2)?, number(3)?])
            }
            ConstructionKind::Modulo => {
                let filled = (1..self.form.len()).filter(|&line| !self.form.text(line).is_empty());
                let sets = filled.map(|line| self.form.read(line, polynomials_or_zeros));
                Construction::Modulo(sets.try_collect()?)
            }
        };
        construction
            .build(length)
            .map_err(|error| error.to_string())
    }

    pub fn press(&mut self, key: Key) -> Reply {
        match (key, self.build()) {
            (Key::Enter, Ok(ensemble)) => {
                return Reply::Close(Action::Depart(Departure::Start(Box::new(Design::new(
                    ensemble,
                )))));
            }
            (Key::Tab, _) => self.form.selected = (self.form.selected + 1) % self.form.len(),
            _ => self.form.press(key),
        }
        let sets = self.form.len() - 1;
        if self.construction == ConstructionKind::Modulo
            && !self.form.text(sets).is_empty()
            && sets < limits::CHECKS_PER_STEP.max
        {
            self.form.push(&format!("set P{sets}"), "");
        }
        Reply::Stay
    }

    pub fn draw(&self, surface: &mut Surface) {
        let (name, about) = Self::describe(self.construction);
        let keys = "↑↓ field · Enter start this design · Esc close";
        let inside = frame::open(
            surface,
            name,
            keys,
            (68, self.form.len().min(8) + PREVIEW_HEIGHT + 3),
        );
        surface.text(inside, 0, 0, about, Tone::Faint);
        let rest = below(inside, 2);
        let lines = self.form.len().min(8).min(rest.height.into());
        self.form.draw(
            surface,
            Rect {
                height: lines as u16,
                ..rest
            },
            true,
        );
        let rest = below(rest, lines + 1);
        match self.build() {
            Ok(ensemble) => draw_preview(surface, rest, &ensemble),
            Err(message) => _ = surface.paragraph(rest, 0, &message, Tone::Bad),
        }
    }
}

/// The number of lines that the preview needs for a design with up to three checks in each step.
pub const PREVIEW_HEIGHT: usize = 6;

/// Draws a summary of a design, before the user chooses it.
pub fn draw_preview(surface: &mut Surface, area: Rect, ensemble: &Ensemble) {
    let facts = editor::facts(&Design::new(ensemble.clone()));
    let verdicts = design::check(ensemble, ColumnForm::Polynomials).map(|finding| finding.verdict);
    let summary = format!(
        "{} · L {} · rules: {}",
        facts[..3].join(" · "),
        ensemble.length(),
        rule_summary(&verdicts)
    );
    surface.text(area, 0, 0, &summary, Tone::Strong);
    let polynomials = ensemble.polynomials().iter().take(20).join(";  ");
    surface.text(area, 0, 1, &polynomials, Tone::Plain);
    MatrixSheet::showing(ensemble).draw(
        surface,
        below(area, 2),
        ensemble.punctured(),
        ((0, 0), None),
    );
}
