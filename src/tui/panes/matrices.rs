//! The component matrices B_0, B_1, … side by side, as a view of the draft's polynomials.
//!
//! Row r of B_k holds the coefficients of x^(k·J' + r), so an entry is named by its column and that power.

use std::ops::Range;

use ratatui::layout::Rect;

use crate::ensemble::Ensemble;
use crate::tui::key::Key;
use crate::tui::state::Draft;
use crate::tui::view::{Edge, Surface, Target, Tone, below, first_visible};

/// The cells between two matrices, with a bracket of each.
const GAP: usize = 3;

pub struct Sheet {
    /// The coefficients of each column, or `None` where its line does not parse.
    columns: Vec<Option<Vec<u32>>>,
    rows: usize,
    /// The matrices up to the last that has an edge.
    filled: usize,
    /// The empty matrices after those. The editor has one, in which the memory can be raised.
    spare: usize,
    /// The width of an entry with the space before it.
    pitch: usize,
}

impl Sheet {
    /// The matrices of a draft, to edit.
    pub fn of(draft: &Draft) -> Self {
        let columns = (0..draft.polynomials().len()).map(|column| draft.coefficients(column));
        Self::new(columns.collect(), draft.checks_per_step(), 1)
    }

    /// The matrices of an ensemble, only to look at.
    pub fn showing(ensemble: &Ensemble) -> Self {
        let columns =
            (ensemble.polynomials().iter()).map(|column| Some(column.coefficients().to_vec()));
        Self::new(columns.collect(), ensemble.checks_per_step(), 0)
    }

    fn new(columns: Vec<Option<Vec<u32>>>, rows: usize, spare: usize) -> Self {
        let powers = columns.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let largest = columns.iter().flatten().flatten().max().unwrap_or(&0);
        Self {
            rows,
            spare,
            filled: powers.div_ceil(rows).max(1),
            pitch: largest.to_string().len() + 1,
            columns,
        }
    }

    /// The columns of all the matrices, counted from the left.
    fn places(&self) -> usize {
        (self.filled + self.spare) * self.columns.len()
    }

    fn place(&self, (column, power): (usize, usize)) -> usize {
        power / self.rows * self.columns.len() + column
    }

    fn entry_at(&self, place: usize, row: usize) -> (usize, usize) {
        let width = self.columns.len();
        (place % width, place / width * self.rows + row)
    }

    /// The entry that stands in for one which an edit may have removed.
    pub fn nearest(&self, column: usize, power: usize) -> (usize, usize) {
        let matrix = (power / self.rows).min(self.filled);
        (
            column.min(self.columns.len() - 1),
            matrix * self.rows + power % self.rows,
        )
    }

    /// Where `key` moves the cursor, or `None` if that is out through the bottom.
    pub fn moved(&self, entry: (usize, usize), key: Key) -> Option<(usize, usize)> {
        let (place, row, width) = (self.place(entry), entry.1 % self.rows, self.columns.len());
        let (place, row) = match key {
            Key::Down if row + 1 == self.rows => return None,
            Key::Left => (place.saturating_sub(1), row),
            Key::Right => (place + 1, row),
            Key::FarLeft => (place.saturating_sub(width), row),
            Key::FarRight => (place + width, row),
            Key::Home => (0, row),
            Key::End => (self.filled * width - 1, row),
            Key::Enter => (place - entry.0, (row + 1) % self.rows),
            _ => (place, key.moved(row, self.rows).unwrap_or(row)),
        };
        Some(self.entry_at(place.min(self.places() - 1), row))
    }

    pub fn describe(&self, (column, power): (usize, usize)) -> String {
        format!(
            "B{}({},{})",
            power / self.rows,
            power % self.rows + 1,
            column + 1
        )
    }

    /// The cells before the first bracket, which hold the row numbers of a tall matrix.
    fn margin(&self) -> usize {
        if self.rows > 4 {
            self.rows.to_string().len() + 1
        } else {
            1
        }
    }

    /// Where a column of entries starts, if nothing is scrolled.
    fn x(&self, place: usize) -> usize {
        place * self.pitch + place / self.columns.len() * (GAP + 1)
    }

    /// The width and the height that show the filled matrices.
    pub fn size(&self) -> (usize, usize) {
        (
            self.margin() + self.x(self.filled * self.columns.len()) - 1,
            self.rows + 1,
        )
    }

    /// The places that show in `width` cells. They move by whole matrices or half pages, and only
    /// as far as is needed to show the place `here`.
    fn visible(&self, here: usize, width: usize) -> Range<usize> {
        let room = width.saturating_sub(self.margin() + self.pitch + 3);
        let page = room / self.pitch + 1;
        let stride = if self.columns.len() <= page {
            self.columns.len()
        } else {
            page.div_ceil(2)
        };
        let reaches = |first: usize, place: usize| self.x(place) - self.x(first) <= room;
        let first = (0..=here)
            .step_by(stride)
            .find(|&first| reaches(first, here));
        let first = first.unwrap_or(here);
        first
            ..first
                + (first..self.places())
                    .take_while(|&place| reaches(first, place))
                    .count()
    }

    /// Draws the matrices with the `cursor` in view and in the given tone, and returns the lines used.
    pub fn draw(
        &self,
        surface: &mut Surface,
        area: Rect,
        punctured: &[usize],
        (cursor, cursor_tone): ((usize, usize), Option<Tone>),
    ) -> usize {
        let (width, margin) = (self.columns.len(), self.margin());
        let places = self.visible(self.place(cursor), area.width.into());
        let body = below(area, 1);
        let top = first_visible(cursor.1 % self.rows, self.rows, body.height.into());
        let rows = top..self.rows.min(top + usize::from(body.height));

        let mut headed_to = 0;
        for place in places.clone() {
            let (column, matrix) = (place % width, place / width);
            let x = margin + 1 + self.x(place) - self.x(places.start);
            let (end, is_spare) = (x + self.pitch, matrix >= self.filled);
            let unless_spare = |tone| if is_spare { Tone::Faint } else { tone };
            if column == 0 || place == places.start {
                headed_to = surface.text(
                    area,
                    x - 1,
                    0,
                    &format!(
                        "B{matrix}{}",
                        if is_spare && area.width as usize > x + 10 {
                            " (spare)"
                        } else {
                            ""
                        }
                    ),
                    unless_spare(Tone::Strong),
                );
            }
            let number = (column + 1).to_string();
            if punctured.contains(&column) {
                surface.text_before(area, end, 0, "○", unless_spare(Tone::Plain));
                headed_to = end;
            } else if width > 9 && (column + 1) % 5 == 0 && end > headed_to + number.len() {
                surface.text_before(area, end, 0, &number, Tone::Faint);
            }
            for (y, row) in rows.clone().enumerate() {
                let entry = self.entry_at(place, row);
                let (text, tone) = match self.columns[column].as_ref().map(|all| all.get(entry.1)) {
                    None => ("?".to_owned(), Tone::Bad),
                    Some(None | Some(0)) => ("·".to_owned(), Tone::Faint),
                    Some(Some(edges)) => (edges.to_string(), Tone::Plain),
                };
                let tone = cursor_tone.filter(|_| entry == cursor).unwrap_or(tone);
                surface.text_before(body, end, y, &text, tone);
                surface.target(body, (x, y), self.pitch, Target::Entry(entry.0, entry.1));
                let [left, right] = self.brackets(row);
                if column == 0 || place == places.start {
                    let stroke = if column == 0 { left } else { "┊" };
                    surface.text(body, x - 1, y, stroke, unless_spare(Tone::Plain));
                }
                if column + 1 == width || place + 1 == places.end {
                    let stroke = if column + 1 == width { right } else { "┊" };
                    surface.text(body, end + 1, y, stroke, unless_spare(Tone::Plain));
                }
                if place == places.start && margin > 1 {
                    surface.text_before(body, margin, y, &(row + 1).to_string(), Tone::Faint);
                }
            }
        }
        if places.start > 0 {
            surface.text(area, 0, 0, "‹", Tone::Accent);
        }
        if places.end < self.filled * width {
            surface.text_before(area, area.width.into(), 0, "›", Tone::Accent);
        }
        let is_cut = places.len() < self.filled * width || rows.len() < self.rows;
        if is_cut && cursor_tone.is_some() && area.height + 6 < surface.area().height {
            surface.caption(Edge::Top, &["^F shows more".to_owned()], Tone::Faint);
        }
        surface.scrollbar(body, top, self.rows);
        1 + rows.len()
    }

    fn brackets(&self, row: usize) -> [&'static str; 2] {
        match (row == 0, row + 1 == self.rows) {
            (true, true) => ["[", "]"],
            (true, false) => ["┌", "┐"],
            (false, false) => ["│", "│"],
            (false, true) => ["└", "┘"],
        }
    }
}
