//! Every field of the design file but the polynomials. Typing edits the draft itself.

use ratatui::layout::Rect;

use super::{form, frame};
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::state::Field;
use crate::tui::view::{Surface, Tone};

#[derive(Default)]
pub struct SettingsList {
    pub selected: usize,
}

impl SettingsList {
    pub fn at(field: Field) -> Self {
        Self {
            selected: Field::all().position(|other| other == field).unwrap_or(0),
        }
    }

    pub fn field(&self) -> Field {
        Field::all().nth(self.selected).unwrap_or(Field::Name)
    }

    pub fn press(&mut self, key: Key) -> Reply {
        self.selected = key
            .moved(self.selected, Field::all().count())
            .unwrap_or(self.selected);
        if key == Key::Enter {
            Reply::Close(Action::Nothing)
        } else {
            Reply::Stay
        }
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        let lines: Vec<_> = Field::all()
            .map(|field| (field.key(), scene.shown(field, Tone::Field)))
            .collect();
        let inside = frame::open(
            surface,
            "Settings",
            "↑↓ field · empty means the default · Esc close",
            (72, lines.len() + 3),
        );
        let list = Rect {
            height: inside.height.saturating_sub(3),
            ..inside
        };
        form::draw_lines(surface, list, &lines, self.selected);
        let (text, tone) = match &scene.complaint {
            Some(fault) => (
                format!("{}: {}", fault.field.key(), fault.message),
                Tone::Bad,
            ),
            None => (self.field().about().to_owned(), Tone::Faint),
        };
        surface.paragraph(inside, usize::from(list.height) + 1, &text, tone);
    }
}
