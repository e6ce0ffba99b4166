//! A question with a few answers. The first is the safe one, which Enter takes.

use super::frame;
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::view::{Surface, Target, Tone};

pub struct Question {
    title: &'static str,
    text: String,
    answers: Vec<(char, &'static str, Action)>,
    pub selected: usize,
}

impl Question {
    pub fn new(title: &'static str, text: String) -> Self {
        Self {
            title,
            text,
            answers: Vec::new(),
            selected: 0,
        }
    }

    /// Adds an answer, which `letter` also gives.
    pub fn answer(mut self, letter: char, label: &'static str, action: Action) -> Self {
        self.answers.push((letter, label, action));
        self
    }

    pub fn press(&mut self, key: Key) -> Reply {
        let chosen = match key {
            Key::Enter => self.answers.get(self.selected),
            Key::Char(typed) => self
                .answers
                .iter()
                .find(|(letter, ..)| letter.eq_ignore_ascii_case(&typed)),
            _ => None,
        };
        let reply = chosen.map_or(Reply::Stay, |(.., action)| Reply::Close(action.clone()));
        let key = if key == Key::Tab { Key::Down } else { key };
        self.selected = key
            .moved(self.selected, self.answers.len())
            .unwrap_or(self.selected);
        reply
    }

    pub fn draw(&self, surface: &mut Surface) {
        let width = frame::width(surface, 60);
        let lines = surface.wrap(&self.text, width).len();
        let inside = frame::open(
            surface,
            self.title,
            "Enter choose · Esc close",
            (width, lines + 1 + self.answers.len()),
        );
        // The answers show even if the question has to be cut.
        let list = frame::below(
            inside,
            usize::from(inside.height).saturating_sub(self.answers.len()),
        );
        surface.paragraph(
            ratatui::layout::Rect {
                height: inside.height - list.height,
                ..inside
            },
            0,
            &self.text,
            Tone::Plain,
        );
        for (y, (letter, label, _)) in self.answers.iter().enumerate() {
            let (mark, tone) = if y == self.selected {
                ("▸", Tone::Accent)
            } else {
                (" ", Tone::Plain)
            };
            surface.text(list, 0, y, &format!("{mark} {letter}  {label}"), tone);
            surface.target(list, (0, y), width, Target::Item(y));
        }
    }
}
