//! The banded base matrix with a set of columns marked in it.

use ratatui::layout::Rect;

use crate::analysis::stopping::Inspection;
use crate::ensemble::{Ensemble, Role, WindowPosition};
use crate::tui::command::Pane;
use crate::tui::view::{BorderSide, ClickTarget, Surface, Tone, below, first_visible};

/// The width of the column that counts the edges which hit the set.
const HITS: usize = 5;

/// The part of the base matrix around a set of columns, ready to be drawn.
pub struct MatrixBand<'a> {
    pub ensemble: &'a Ensemble,
    /// The marked columns, in ascending order.
    pub set: &'a [usize],
    pub inspection: &'a Inspection,
    /// Whether the window is outlined and the hits are counted.
    pub is_checked: bool,
    /// The column that the user has moved to.
    pub cursor: Option<usize>,
    /// The column to mark as the one that a key would toggle.
    pub marked: Option<usize>,
    /// How many rows the user has scrolled, counted from the top of the band.
    pub scroll: isize,
    /// Whether a line above the columns measures the set's span.
    pub is_measured: bool,
}

/// Where the columns are on the screen.
struct BandColumns {
    first: usize,
    end: usize,
    left: usize,
    width: usize,
    /// The window's first column, and the end of its targets.
    start: usize,
    targeted_end: usize,
    /// The first column beyond the window. The window's outline takes one cell before it.
    beyond: usize,
}

impl BandColumns {
    fn x(&self, column: usize) -> usize {
        self.left
            + (column - self.first) * self.width
            + usize::from(column >= self.beyond && self.beyond > self.first)
    }

    fn right(&self) -> usize {
        self.x(self.end - 1) + self.width
    }
}

fn digits(number: usize) -> usize {
    number.to_string().len()
}

impl MatrixBand<'_> {
    fn window(&self) -> Option<&WindowPosition> {
        self.inspection.window.as_ref().filter(|_| self.is_checked)
    }

    /// Chooses the columns that fit in `room` cells, with the narrowest labels that can number them.
    fn columns(&self, room: usize) -> BandColumns {
        let (ensemble, total) = (self.ensemble, self.ensemble.columns());
        let entry = ensemble
            .polynomials()
            .iter()
            .map(|column| column.max_coefficient())
            .max()
            .map_or(1, |max| digits(max as usize));
        let left = digits(ensemble.rows()) + 2;
        let start = self.window().map_or(0, |window| window.columns.start);
        let fit = |label: usize| {
            let width = (label + 1 + usize::from(!ensemble.is_plain())).max(entry) + 2;
            let count = (room.saturating_sub(left + HITS + 1) / width).max(1);
            let is_far = self.set.last() >= Some(&(start + count));
            let shown = self
                .set
                .first()
                .copied()
                .filter(|_| is_far)
                .unwrap_or(start);
            let first = self
                .cursor
                .map_or(shown.min(total.saturating_sub(count)), |cursor| {
                    first_visible(cursor, total, count)
                });
            let end = total.min(first + count);
            // On a tail-biting chain, a window that passes the last column continues at the first.
            let is_wrapped = end <= start
                && self
                    .window()
                    .is_some_and(|window| window.columns.end > total);
            let back = |column: usize| column.saturating_sub(if is_wrapped { total } else { 0 });
            BandColumns {
                first,
                end,
                left,
                width,
                start: back(start),
                targeted_end: self.window().map_or(0, |window| back(window.targeted.end)),
                beyond: self
                    .window()
                    .map_or(usize::MAX, |window| back(window.columns.end)),
            }
        };
        (1..digits(total))
            .map(|label| (label, fit(label)))
            .find(|(label, columns)| digits(columns.end) <= *label)
            .map_or_else(|| fit(digits(total)), |(_, columns)| columns)
    }

    pub fn draw(&self, surface: &mut Surface, area: Rect) {
        let width = usize::from(area.width);
        let columns = self.columns(width);
        let hits_end = (columns.right() + HITS + 1).min(width);
        if self.is_measured {
            self.draw_bracket(surface, area, &columns);
        }
        let mut area = below(area, self.is_measured.into());
        let band_top =
            columns.first / self.ensemble.columns_per_step() * self.ensemble.checks_per_step();
        let top = band_top
            .saturating_add_signed(self.scroll)
            .min(self.ensemble.rows() - 1);
        // The window's outline also encloses the column names, so that it crosses no highlighted column.
        if self.window().is_some_and(|window| top < window.rows.end) {
            area = below(
                area,
                self.draw_edge(surface, area, &columns, 0, BorderSide::Top),
            );
            self.draw_sides(surface, area, &columns, 0);
        }
        let height = usize::from(area.height);
        for column in columns.first..columns.end {
            let role = match self.ensemble.role(column) {
                Role::Sent => "",
                Role::Punctured => "○",
                Role::Known => "✓",
            };
            let name = format!("V{}{role}", column + 1);
            self.draw_cell(surface, area, &columns, (column, 0), &name, Tone::Faint);
            if self.marked == Some(column) {
                let end = columns.x(column) + columns.width - 1;
                let x = surface.text_before(area, end, 0, &name, Tone::Selected);
                surface.place_cursor(area, x, 0);
            }
            let cells = Rect::new(
                area.x + columns.x(column) as u16,
                area.y,
                columns.width as u16,
                area.height,
            );
            surface.drawn.targets.push((
                cells.intersection(area),
                ClickTarget::Row(Pane::Stopping, column),
            ));
        }
        if self.is_checked {
            surface.text_before(area, hits_end, 0, "hits", Tone::Faint);
        }

        let mut y = 1;
        let rows = self.ensemble.rows();
        let wrapped = 0..if self.ensemble.wraps_around() { top } else { 0 };
        for row in (top..rows).chain(wrapped) {
            if row != top
                && self
                    .window()
                    .is_some_and(|window| row == window.rows.end % rows)
            {
                y += self.draw_edge(surface, area, &columns, y, BorderSide::Bottom);
            }
            if y >= height {
                break;
            }
            self.draw_row(surface, area, &columns, (row, y), hits_end);
            y += 1;
        }
    }

    fn draw_row(
        &self,
        surface: &mut Surface,
        area: Rect,
        columns: &BandColumns,
        (row, y): (usize, usize),
        hits_end: usize,
    ) {
        let counts = self.window().is_none_or(|window| {
            [row, row + self.ensemble.rows()]
                .iter()
                .any(|row| window.rows.contains(row))
        });
        surface.text(area, 0, y, &format!("c{}", row + 1), Tone::Faint);
        for column in columns.first..columns.end {
            let entry = self.ensemble.entry(row, column);
            let text = if entry == 0 {
                "·".to_owned()
            } else {
                entry.to_string()
            };
            let tone = if counts && entry > 0 {
                Tone::Plain
            } else {
                Tone::Faint
            };
            self.draw_cell(surface, area, columns, (column, y), &text, tone);
        }
        if !counts || !self.is_checked {
            return;
        }
        if self.window().is_some() {
            self.draw_sides(surface, area, columns, y);
        }
        match self.inspection.hits(row) {
            0 => surface.text_before(area, hits_end, y, "·", Tone::Faint),
            1 => surface.text_before(area, hits_end, y, "✗ 1", Tone::Bad),
            hits => surface.text_before(area, hits_end, y, &hits.to_string(), Tone::Plain),
        };
    }

    /// Draws the sides of the window's outline on one line, as far as they are in view.
    fn draw_sides(&self, surface: &mut Surface, area: Rect, columns: &BandColumns, y: usize) {
        if (columns.first..columns.end).contains(&columns.start) {
            surface.text(area, columns.x(columns.start) - 1, y, "│", Tone::Plain);
        }
        if (columns.first + 1..=columns.end).contains(&columns.beyond) {
            surface.text(area, columns.x(columns.beyond) - 1, y, "│", Tone::Plain);
        }
    }

    /// Draws one entry. The columns of the set are shown in reverse video, which needs no colour.
    fn draw_cell(
        &self,
        surface: &mut Surface,
        area: Rect,
        columns: &BandColumns,
        (column, y): (usize, usize),
        text: &str,
        tone: Tone,
    ) {
        let (x, text) = (columns.x(column), format!("{text:>0$}", columns.width - 2));
        if self.set.binary_search(&column).is_ok() {
            let x = surface.text(area, x, y, "▐", Tone::BandEdge);
            let x = surface.text(area, x, y, &text, Tone::Band);
            surface.text(area, x, y, "▌", Tone::BandEdge);
        } else {
            surface.text(area, x + 1, y, &text, tone);
        }
    }

    /// Draws the line above the columns that marks the set's span.
    fn draw_bracket(&self, surface: &mut Surface, area: Rect, columns: &BandColumns) {
        let Some((span, [first, last])) = self.inspection.run else {
            return;
        };
        // A span may wrap around a tail-biting chain. Only the visible piece is drawn, with an open end
        // where the span continues.
        let is_second_piece = last < first && columns.first <= last;
        let (first, last) = match (is_second_piece, last < first) {
            (true, _) => (0, last),
            (false, true) => (first, usize::MAX),
            (false, false) => (first, last),
        };
        let label = format!(" span {span} ");
        if last < columns.first || first >= columns.end {
            let text = format!("{}{label}", if last < columns.first { "‹" } else { "›" });
            surface.text(area, columns.left, 0, &text, Tone::Plain);
            return;
        }
        let (from, to) = (
            columns.x(first.max(columns.first)),
            columns.x(last.min(columns.end - 1)) + columns.width,
        );
        let (open, close) = (
            if first < columns.first || is_second_piece {
                '‹'
            } else {
                '├'
            },
            if last >= columns.end { '›' } else { '┤' },
        );
        let inner = to - from - 2;
        let text = if label.len() <= inner {
            format!("{open}{label:─^inner$}{close}")
        } else {
            format!("{open}{:─^inner$}{close}{label}", "")
        };
        surface.text(area, from, 0, &text, Tone::Plain);
    }

    /// Draws the top or the bottom of the window's outline if it is in view, and returns the lines used.
    fn draw_edge(
        &self,
        surface: &mut Surface,
        area: Rect,
        columns: &BandColumns,
        y: usize,
        edge: BorderSide,
    ) -> usize {
        let from = columns.start.max(columns.first);
        if columns.beyond <= from || columns.end <= from {
            return 0;
        }
        let cells = |end: usize| end.min(columns.end).saturating_sub(from) * columns.width;
        let (corners, targeted) = match edge {
            BorderSide::Top => (['┌', '┐'], cells(columns.targeted_end)),
            BorderSide::Bottom => (['└', '┘'], 0),
        };
        let rest = cells(columns.beyond) - targeted;
        let named = |name: &'static str, room: usize| {
            if matches!(edge, BorderSide::Top) && name.len() <= room {
                name
            } else {
                ""
            }
        };
        let left = if from == columns.start {
            corners[0]
        } else {
            '‹'
        };
        let right = if columns.beyond <= columns.end {
            corners[1]
        } else {
            '›'
        };
        let text = format!(
            "{left}{:━^targeted$}{:─^rest$}{right}",
            named("target", targeted),
            named("window", rest)
        );
        surface.text(area, columns.x(from) - 1, y, &text, Tone::Plain);
        1
    }
}
