//! The editable settings in a pane's bottom border, and moving between them and the pane's rows.

use ratatui::layout::{Margin, Rect};

use super::scene::Scene;
use crate::design::Setting;
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::state::Field;
use crate::tui::view::{Surface, Target, Tone};

/// Where the user is in a pane. The row stays chosen while a field is edited.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub row: usize,
    pub field: Option<usize>,
}

impl Place {
    /// Moves as `key` says among `rows` rows and then `fields` fields.
    pub fn step(&mut self, key: Key, rows: usize, fields: usize) {
        let row = self.row.min(rows.saturating_sub(1));
        match (self.field, key) {
            (None, Key::Down) if row + 1 >= rows => self.field = Some(0),
            (None, _) => self.row = key.moved(row, rows).unwrap_or(self.row),
            (Some(field), Key::Up) => self.field = field.checked_sub(1),
            (Some(field), Key::Down) => self.field = Some((field + 1).min(fields - 1)),
            (Some(_), Key::Enter | Key::Escape) => self.field = None,
            (Some(_), _) => {}
        }
    }
}

/// Draws `fields` along the bottom border of the pane in `area`, and returns the columns used.
pub fn draw(
    surface: &mut Surface,
    area: Rect,
    scene: &Scene,
    pane: Pane,
    fields: &[Field],
) -> usize {
    let edge = area.inner(Margin::new(1, 0));
    let (room, y) = (
        usize::from(edge.width),
        usize::from(area.height).saturating_sub(1),
    );
    let shown: Vec<_> = fields
        .iter()
        .map(|&field| {
            (
                field,
                format!(" {} ", field.label()),
                scene.shown(field, Tone::Field),
            )
        })
        .collect();
    let placeholder = |field| match field {
        Field::Setting(
            Setting::Windows
            | Setting::SimulatedWindows
            | Setting::ErasureRates
            | Setting::BurstLength,
        ) => "auto",
        _ => "_",
    };
    let mut widths: Vec<usize> = shown
        .iter()
        .map(|(field, _, line)| {
            surface.width(if line.text.is_empty() {
                placeholder(*field)
            } else {
                line.text
            }) + 1
        })
        .collect();
    let labels: usize = shown.iter().map(|(_, label, _)| surface.width(label)).sum();
    // The longest value gives way first, and scrolls.
    let excess = (labels + widths.iter().sum::<usize>()).saturating_sub(room);
    for _ in 0..excess {
        if let Some(widest) = widths.iter_mut().max().filter(|widest| **widest > 2) {
            *widest -= 1;
        }
    }
    let mut x = 0;
    for (index, ((field, label, line), width)) in shown.iter().zip(widths).enumerate() {
        let start = x;
        x = surface.text(
            edge,
            x,
            y,
            label,
            if line.cursor.is_some() {
                Tone::Accent
            } else {
                Tone::Plain
            },
        );
        let cell = Rect {
            width: (x + width).min(room) as u16,
            ..edge
        };
        surface.text(cell, x, y, &" ".repeat(width), Tone::Plain);
        line.draw(surface, cell, x, y);
        if line.text.is_empty() {
            surface.text(cell, x, y, placeholder(*field), Tone::Faint);
        }
        x += width;
        surface.target(edge, (start, y), x - start, Target::Field(pane, index));
    }
    x
}
