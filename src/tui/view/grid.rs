//! A scrolling table that leaves out its least needed columns when it is narrow.

use ratatui::layout::Rect;

use super::surface::{Surface, Target, first_visible};
use super::theme::Tone;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Column {
    heading: String,
    heading_tone: Tone,
    align: Align,
    /// The columns with the highest number go first. One with 0 always stays.
    spare: usize,
    cells: Vec<(String, Tone)>,
}

impl Column {
    pub fn new(
        heading: impl Into<String>,
        cells: impl IntoIterator<Item = (String, Tone)>,
    ) -> Self {
        Self {
            heading: heading.into(),
            heading_tone: Tone::Faint,
            align: Align::Right,
            spare: 0,
            cells: cells.into_iter().collect(),
        }
    }

    pub fn plain(heading: impl Into<String>, cells: impl IntoIterator<Item = String>) -> Self {
        Self::new(heading, cells.into_iter().map(|cell| (cell, Tone::Plain)))
    }

    pub fn spare(self, spare: usize) -> Self {
        Self { spare, ..self }
    }

    pub fn left(self) -> Self {
        Self {
            align: Align::Left,
            ..self
        }
    }

    pub fn headed_in(self, heading_tone: Tone) -> Self {
        Self {
            heading_tone,
            ..self
        }
    }

    fn width(&self, surface: &Surface) -> usize {
        let texts = self
            .cells
            .iter()
            .map(|(text, _)| text)
            .chain([&self.heading]);
        texts.map(|text| surface.width(text)).max().unwrap_or(0)
    }
}

pub struct Grid {
    pub columns: Vec<Column>,
    /// The row that is marked and kept in view.
    pub selected: usize,
    /// How the mark is drawn.
    pub mark: Tone,
}

impl Grid {
    /// The cells that it takes with every column and a gap of two.
    pub fn width(&self, surface: &Surface) -> usize {
        self.columns
            .iter()
            .map(|column| column.width(surface) + 2)
            .sum::<usize>()
            + 1
    }

    /// Draws the table, and returns the number of lines used.
    pub fn draw(
        self,
        surface: &mut Surface,
        area: Rect,
        target: impl Fn(usize) -> Target,
    ) -> usize {
        let room = usize::from(area.width);
        let mut columns: Vec<(usize, Column)> = self
            .columns
            .into_iter()
            .map(|column| (column.width(surface), column))
            .collect();
        let needed = |columns: &[(usize, Column)]| {
            columns.iter().map(|(width, _)| width + 1).sum::<usize>() + 1
        };
        while needed(&columns) > room {
            let spare = columns
                .iter()
                .enumerate()
                .filter(|(_, (_, column))| column.spare > 0);
            let Some((index, _)) = spare.max_by_key(|(_, (_, column))| column.spare) else {
                break;
            };
            columns.remove(index);
        }
        let (slack, gaps) = (
            room.saturating_sub(needed(&columns)),
            columns.len().max(2) - 1,
        );
        let count = columns.first().map_or(0, |(_, column)| column.cells.len());
        let height = usize::from(area.height).saturating_sub(1);
        let first = first_visible(self.selected, count, height);
        let rows = first..count.min(first + height);
        let mut x = 1;
        for (index, (width, column)) in columns.iter().enumerate() {
            let heading = (column.heading.clone(), column.heading_tone);
            for (y, (text, tone)) in [&heading]
                .into_iter()
                .chain(&column.cells[rows.clone()])
                .enumerate()
            {
                match column.align {
                    Align::Left => surface.text(area, x, y, text, *tone),
                    Align::Right => surface.text_before(area, x + width, y, text, *tone),
                };
            }
            x += width + 1 + (slack / gaps + usize::from(index < slack % gaps)).min(2);
        }
        for row in rows.clone() {
            let y = 1 + row - first;
            surface.target(area, (0, y), room, target(row));
            if row == self.selected {
                surface.text(area, 0, y, "▸", self.mark);
            }
        }
        if rows.start > 0 {
            surface.text_before(area, room, 1, "↑", Tone::Faint);
        }
        if rows.end < count {
            surface.text_before(area, room, height, "↓", Tone::Faint);
        }
        1 + rows.len()
    }
}
