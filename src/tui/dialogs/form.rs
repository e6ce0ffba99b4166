//! A column of labelled inputs.

use ratatui::layout::Rect;
use tui_input::Input;

use crate::tui::key::Key;
use crate::tui::view::line_edit::{self, Shown};
use crate::tui::view::{Surface, Target, Tone, first_visible};

#[derive(Clone)]
pub struct Form {
    lines: Vec<(String, Input)>,
    pub selected: usize,
}

impl Form {
    /// From labels and first values. There must be at least one.
    pub fn new<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        Self {
            lines: lines
                .into_iter()
                .map(|(label, text)| (label.to_owned(), Input::new(text)))
                .collect(),
            selected: 0,
        }
    }

    pub fn push(&mut self, label: String) {
        self.lines.push((label, Input::default()));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn input(&mut self) -> &mut Input {
        let last = self.lines.len() - 1;
        &mut self.lines[self.selected.min(last)].1
    }

    pub fn text(&self, index: usize) -> &str {
        self.lines[index].1.value().trim()
    }

    /// Reads one line. The error names it.
    pub fn read<T, E: ToString>(
        &self,
        index: usize,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, String> {
        parse(self.text(index))
            .map_err(|error| format!("{}: {}", self.lines[index].0, error.to_string()))
    }

    /// Reads a line that may be left empty.
    pub fn read_optional<T, E: ToString>(
        &self,
        index: usize,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, String> {
        (!self.text(index).is_empty())
            .then(|| self.read(index, parse))
            .transpose()
    }

    pub fn press(&mut self, key: Key) {
        if !line_edit::edit(self.input(), key) {
            self.selected = key
                .moved(self.selected, self.lines.len())
                .unwrap_or(self.selected);
        }
    }

    /// Draws the lines, with the cursor in the selected one if the form is `focused`.
    pub fn draw(&self, surface: &mut Surface, area: Rect, focused: bool) {
        let lines = self
            .lines
            .iter()
            .enumerate()
            .map(|(index, (label, input))| {
                let cursor = (focused && index == self.selected).then(|| input.cursor());
                (
                    label.clone(),
                    Shown {
                        text: input.value(),
                        tone: Tone::Field,
                        cursor,
                        fault: None,
                    },
                )
            });
        draw_lines(surface, area, &lines.collect::<Vec<_>>(), self.selected);
    }
}

/// Draws labelled lines, scrolled so that the `selected` one is in view.
pub fn draw_lines(surface: &mut Surface, area: Rect, lines: &[(String, Shown)], selected: usize) {
    let indent = lines
        .iter()
        .map(|(label, _)| surface.width(label))
        .max()
        .unwrap_or(0)
        + 2;
    let first = first_visible(selected, lines.len(), area.height.into());
    for (y, (index, (label, line))) in lines
        .iter()
        .enumerate()
        .skip(first)
        .take(area.height.into())
        .enumerate()
    {
        surface.text(
            area,
            0,
            y,
            label,
            if line.cursor.is_some() {
                Tone::Accent
            } else {
                Tone::Plain
            },
        );
        line.draw(surface, area, indent, y);
        if line.text.is_empty() {
            surface.text(area, indent, y, "_", Tone::Faint);
        }
        surface.target(area, (0, y), area.width.into(), Target::Item(index));
    }
}
