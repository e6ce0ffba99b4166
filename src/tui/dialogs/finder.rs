//! A form over the list of designs that it finds. One of the two has the cursor.

use ratatui::layout::Rect;
use tui_input::Input;

use super::form::Form;
use crate::tui::key::Key;
use crate::tui::view::grid::{Column, Grid};
use crate::tui::view::{Surface, Target, Tone};

#[derive(Clone)]
pub struct Finder {
    pub form: Form,
    /// The design that is selected, or `None` while the form has the cursor.
    pub selected: Option<usize>,
}

impl Finder {
    pub fn input(&mut self) -> Option<&mut Input> {
        self.selected.is_none().then(|| self.form.input())
    }

    /// Selects a line of the form or, beyond those, a design.
    pub fn select(&mut self, item: usize) {
        self.selected = item.checked_sub(self.form.len());
        if self.selected.is_none() {
            self.form.selected = item;
        }
    }

    /// The row that is marked in a list of `count` designs, if there are any.
    pub fn row(&self, count: usize) -> Option<usize> {
        Some(self.selected.unwrap_or(0).min(count.checked_sub(1)?))
    }

    /// Types in the form, moves among `count` designs, or goes from one to the other.
    pub fn press(&mut self, key: Key, count: usize) {
        match (key, self.selected) {
            (Key::Tab | Key::BackTab | Key::Left, Some(_)) => self.selected = None,
            (Key::Tab | Key::BackTab | Key::Enter, None) => self.selected = Some(0),
            (_, Some(_)) => {
                self.selected = key
                    .moved(self.row(count).unwrap_or(0), count)
                    .or(self.selected)
            }
            (_, None) => self.form.press(key),
        }
    }

    /// Draws the form in the first `lines` of `area`.
    pub fn draw_form(&self, surface: &mut Surface, area: Rect, lines: u16) {
        let height = area.height.min(lines);
        self.form
            .draw(surface, Rect { height, ..area }, self.selected.is_none());
    }

    /// Draws the designs with this `row` marked, and returns the lines used.
    pub fn draw_list(
        &self,
        surface: &mut Surface,
        area: Rect,
        columns: Vec<Column>,
        row: usize,
    ) -> usize {
        let grid = Grid {
            columns,
            selected: row,
            mark: self.selected.map_or(Tone::Faint, |_| Tone::Accent),
        };
        grid.draw(surface, area, |row| Target::Item(self.form.len() + row))
    }
}
