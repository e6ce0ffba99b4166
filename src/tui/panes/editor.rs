//! The editor of the protograph, which shows it as polynomials or as component matrices.

use std::ops::Range;

use ratatui::layout::{Rect, Size};

use super::frame::{self, PanePosition, Scene};
use crate::ensemble::{ColumnForm, Ensemble, Polynomial};
use crate::formats::design::Design;
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::state::{Draft, DraftColumn, Field};
use crate::tui::view::{BorderSide, ClickTarget, Surface, Tone, below, first_visible};

pub struct EditorPane {
    pub view: ColumnForm,
    /// Its row is the index of a polynomial, which is also a column of the matrices.
    pub position: PanePosition,
    /// The power of x whose coefficient has the cursor in the matrices.
    pub power: usize,
}

/// Short phrases that describe the design, the most important first.
pub fn facts(design: &Design) -> [String; 7] {
    let (ensemble, lift_size) = (&design.ensemble, design.settings.lift.size);
    let (ends, length) = match (ensemble.is_stream(), ensemble.is_tail_biting()) {
        (true, _) => (", stream", "period"),
        (_, true) => (", tail-biting", "n"),
        _ => ("", "n"),
    };
    let known = match ensemble.known_steps().len() {
        0 => String::new(),
        1 => ", 1 known step".to_owned(),
        count => format!(", {count} known steps"),
    };
    [
        ensemble.degrees().to_string(),
        format!("memory {}{ends}{known}", ensemble.memory()),
        format!("rate {:.3}", ensemble.rate()),
        format!("{length} {}", ensemble.code_length(lift_size)),
        format!("Shannon limit {:.4}", ensemble.shannon_limit()),
        format!("unterminated rate {:.3}", ensemble.unterminated_rate()),
        format!(
            "constraint length {}",
            ensemble.constraint_length(lift_size)
        ),
    ]
}

impl EditorPane {
    /// The editor for `ensemble`, in the form that is easier to read.
    pub fn of(ensemble: &Ensemble) -> Self {
        Self {
            view: ColumnForm::clearest_for(ensemble),
            position: PanePosition::default(),
            power: 0,
        }
    }

    pub fn toggle_view(&mut self) {
        self.position.field = None;
        self.view = match self.view {
            ColumnForm::Polynomials => ColumnForm::Matrices,
            ColumnForm::Matrices => ColumnForm::Polynomials,
        };
    }

    /// The column and the power of the matrix entry that keys go to, if they go to one.
    pub fn entry(&self, draft: &Draft) -> Option<(usize, usize)> {
        (self.view == ColumnForm::Matrices && self.position.field.is_none())
            .then(|| MatrixSheet::of(draft).nearest(self.position.row, self.power))
    }

    /// Moves among the polynomials or entries, and from there to the pane's `fields` fields.
    pub fn press(&mut self, key: Key, draft: &Draft, fields: usize) {
        let Some(entry) = self.entry(draft) else {
            return self.position.step(key, draft.polynomials().len(), fields);
        };
        match MatrixSheet::of(draft).moved(entry, key) {
            Some((column, power)) => (self.position.row, self.power) = (column, power),
            None => self.position.field = Some(0),
        }
    }

    /// The size that shows the whole design, with the border and the fields.
    pub fn wanted_size(&self, draft: &Draft) -> Size {
        let (width, height) = match self.view {
            ColumnForm::Polynomials => (0, draft.polynomials().len()),
            ColumnForm::Matrices => MatrixSheet::of(draft).size(),
        };
        Size::new(width.min(1000) as u16 + 3, height.min(1000) as u16 + 3)
    }

    pub fn draw(&self, surface: &mut Surface, area: Rect, scene: &Scene) {
        let draft = scene.session.draft();
        let (title, other) = match self.view {
            ColumnForm::Polynomials => ("Polynomials", ["^B or ^V matrices", "^V matrices"]),
            ColumnForm::Matrices => ("Matrices", ["^B or ^V polynomials", "^V polynomials"]),
        };
        let inside = frame::open(surface, area, scene, Pane::Editor, title);
        let punctured = &draft.punctured().unwrap_or_default();
        let mut entry_name = None;
        let used = match self.view {
            ColumnForm::Polynomials => self.draw_polynomials(surface, inside, scene),
            ColumnForm::Matrices => {
                let sheet = MatrixSheet::of(draft);
                let entry = sheet.nearest(self.position.row, self.power);
                let is_selected = scene.focus == Pane::Editor && self.position.field.is_none();
                entry_name = is_selected.then(|| sheet.describe(entry));
                let tone = is_selected.then_some(Tone::Selected);
                sheet.draw(surface, inside, punctured, (entry, tone))
            }
        };
        surface.caption(BorderSide::Top, &other.map(str::to_owned), Tone::Faint);
        surface.caption(BorderSide::Bottom, entry_name.as_slice(), Tone::Plain);
        if !punctured.is_empty() {
            surface.caption(BorderSide::Bottom, &["○ punctured".to_owned()], Tone::Faint);
        }
        // Explain the rate loss from termination, which surprises users who expect a rate such as 1/2.
        let ensemble = &scene.design().ensemble;
        let limit = ensemble.unterminated_rate();
        if limit > ensemble.rate() + 5e-4 && scene.session.error().is_none() {
            let wordings = [
                format!("the rate nears {limit:.3} as L grows"),
                format!("rate {limit:.3} at large L"),
            ];
            surface.caption(BorderSide::Bottom, &wordings, Tone::Faint);
        }

        // The header also shows the error message, so it is shown here only if all of it fits.
        let rest = frame::padded(below(inside, used));
        let (text, tone) = match scene.session.error() {
            Some(_) if self.view == ColumnForm::Matrices || scene.problem.is_none() => return,
            Some(error) => (error.message.clone(), Tone::Bad),
            None => (
                format!("\n{}\n", facts(scene.design())[4..].join("\n")),
                Tone::Faint,
            ),
        };
        if surface.wrap(&text, rest.width.into()).len() <= usize::from(rest.height) {
            surface.paragraph(rest, 0, &text, tone);
        }
    }

    /// Draws the polynomials, and returns the number of lines used.
    fn draw_polynomials(&self, surface: &mut Surface, area: Rect, scene: &Scene) -> usize {
        let count = scene.session.draft().polynomials().len();
        let room = usize::from(area.height);
        let first = first_visible(self.position.row, count, room);
        let indent = format!(" p{count}  ").len();
        let punctured = scene.session.draft().punctured().unwrap_or_default();
        let mut y = 0;
        for index in first..count.min(first + room) {
            let field = Field::Polynomial(index);
            let line = scene.shown(field, Tone::Plain);
            let tone = line.cursor.map_or(Tone::Faint, |_| Tone::Accent);
            let x = surface.text(area, 1, y, &field.label(), tone);
            if punctured.contains(&index) {
                surface.text(area, x, y, "○", Tone::Plain);
            }
            surface.target(
                area,
                (0, y),
                area.width.into(),
                ClickTarget::Row(Pane::Editor, index),
            );
            let error_column = line.draw(surface, area, indent, y);
            y += 1;
            if let Some(column) = error_column.filter(|_| count < room) {
                surface.text(area, column, y, "^", Tone::Bad);
                y += 1;
            }
        }
        surface.scrollbar(area, first, count);
        y
    }
}

/// The number of cells between two matrices, including one bracket of each.
const GAP: usize = 3;

/// The component matrices B_0, B_1, … in a row, as a view of the polynomials.
///
/// Row r of B_k contains the coefficients of x^(k·J' + r), so an entry is identified by its column
/// and that power. A *position* counts the columns of all the matrices from the left.
pub struct MatrixSheet {
    columns: Vec<DraftColumn>,
    rows: usize,
    /// The number of matrices up to the last that has an edge.
    filled: usize,
    /// The number of empty matrices after those. The editor shows one, so that the user can increase
    /// the memory.
    spare: usize,
    /// The width of an entry with the space before it.
    pitch: usize,
}

impl MatrixSheet {
    /// The matrices of a draft, to edit.
    fn of(draft: &Draft) -> Self {
        let columns = (0..draft.polynomials().len()).map(|column| draft.column(column).clone());
        Self::new(columns.collect(), draft.checks_per_step(), 1)
    }

    /// The matrices of an ensemble, only to look at.
    pub fn showing(ensemble: &Ensemble) -> Self {
        let columns =
            (ensemble.polynomials().iter()).map(|column| DraftColumn::Edges(column.clone()));
        Self::new(columns.collect(), ensemble.checks_per_step(), 0)
    }

    fn new(columns: Vec<DraftColumn>, rows: usize, spare: usize) -> Self {
        let polynomials = columns.iter().filter_map(|column| match column {
            DraftColumn::Edges(polynomial) => Some(polynomial),
            DraftColumn::Empty | DraftColumn::Invalid => None,
        });
        let powers = polynomials
            .clone()
            .map(|column| column.degree() + 1)
            .max()
            .unwrap_or(0);
        let largest = polynomials
            .map(Polynomial::max_coefficient)
            .max()
            .unwrap_or(0);
        Self {
            rows,
            spare,
            filled: powers.div_ceil(rows).max(1),
            pitch: largest.to_string().len() + 1,
            columns,
        }
    }

    /// The total number of columns in all the matrices.
    fn positions(&self) -> usize {
        (self.filled + self.spare) * self.columns.len()
    }

    fn position(&self, (column, power): (usize, usize)) -> usize {
        power / self.rows * self.columns.len() + column
    }

    fn entry_at(&self, position: usize, row: usize) -> (usize, usize) {
        let width = self.columns.len();
        (position % width, position / width * self.rows + row)
    }

    /// The existing entry nearest to this one, which an edit may have removed.
    fn nearest(&self, column: usize, power: usize) -> (usize, usize) {
        let matrix = (power / self.rows).min(self.filled);
        (
            column.min(self.columns.len() - 1),
            matrix * self.rows + power % self.rows,
        )
    }

    /// Where `key` moves the cursor, or `None` if it leaves the matrices at the bottom.
    fn moved(&self, entry: (usize, usize), key: Key) -> Option<(usize, usize)> {
        let (position, row, width) = (
            self.position(entry),
            entry.1 % self.rows,
            self.columns.len(),
        );
        let (position, row) = match key {
            Key::Down if row + 1 == self.rows => return None,
            Key::Left => (position.saturating_sub(1), row),
            Key::Right => (position + 1, row),
            Key::FarLeft => (position.saturating_sub(width), row),
            Key::FarRight => (position + width, row),
            Key::Home => (0, row),
            Key::End => (self.filled * width - 1, row),
            Key::Enter => (position - entry.0, (row + 1) % self.rows),
            _ => (position, key.moved(row, self.rows).unwrap_or(row)),
        };
        Some(self.entry_at(position.min(self.positions() - 1), row))
    }

    fn describe(&self, (column, power): (usize, usize)) -> String {
        format!(
            "B{}({},{})",
            power / self.rows,
            power % self.rows + 1,
            column + 1
        )
    }

    /// The cells before the first bracket, which show the row numbers of a tall matrix.
    fn margin(&self) -> usize {
        if self.rows > 4 {
            self.rows.to_string().len() + 1
        } else {
            1
        }
    }

    /// Where a column of entries starts, if nothing is scrolled.
    fn x(&self, position: usize) -> usize {
        position * self.pitch + position / self.columns.len() * (GAP + 1)
    }

    /// The width and the height that show the filled matrices.
    fn size(&self) -> (usize, usize) {
        (
            self.margin() + self.x(self.filled * self.columns.len()) - 1,
            self.rows + 1,
        )
    }

    /// The positions that are visible in `width` cells. They scroll by whole matrices or half pages, and only
    /// as far as is needed to show the position `here`.
    fn visible(&self, here: usize, width: usize) -> Range<usize> {
        let room = width.saturating_sub(self.margin() + self.pitch + 3);
        let page = room / self.pitch + 1;
        let stride = if self.columns.len() <= page {
            self.columns.len()
        } else {
            page.div_ceil(2)
        };
        let reaches = |first: usize, position: usize| self.x(position) - self.x(first) <= room;
        let first = (0..=here)
            .step_by(stride)
            .find(|&first| reaches(first, here));
        let first = first.unwrap_or(here);
        let shown = (first..self.positions()).take_while(|&position| reaches(first, position));
        first..first + shown.count()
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
        let positions = self.visible(self.position(cursor), area.width.into());
        let body = below(area, 1);
        let top = first_visible(cursor.1 % self.rows, self.rows, body.height.into());
        let rows = top..self.rows.min(top + usize::from(body.height));

        let mut headed_to = 0;
        for position in positions.clone() {
            let (column, matrix) = (position % width, position / width);
            let x = margin + 1 + self.x(position) - self.x(positions.start);
            let (end, is_spare) = (x + self.pitch, matrix >= self.filled);
            let unless_spare = |tone| if is_spare { Tone::Faint } else { tone };
            if column == 0 || position == positions.start {
                let is_named_spare = is_spare && usize::from(area.width) > x + 10;
                let name = format!("B{matrix}{}", if is_named_spare { " (spare)" } else { "" });
                // The name moves left to stay clear of a puncture mark, if there is room for it.
                let is_marked = |next: &usize| !is_spare && punctured.contains(&(column + next));
                let mark = (0..width - column)
                    .find(is_marked)
                    .map(|next| end + next * self.pitch - 1);
                let clear = mark.map_or(x, |mark| mark.saturating_sub(name.len() + 1));
                let free = headed_to + usize::from(position > 0);
                let start = clear.max(free).min(x - 1);
                headed_to = surface.text(area, start, 0, &name, unless_spare(Tone::Strong));
            }
            let number = (column + 1).to_string();
            if punctured.contains(&column) && !is_spare && end > headed_to {
                surface.text_before(area, end, 0, "○", Tone::Plain);
                headed_to = end;
            } else if width > 9 && (column + 1) % 5 == 0 && end > headed_to + number.len() {
                surface.text_before(area, end, 0, &number, Tone::Faint);
            }
            for (y, row) in rows.clone().enumerate() {
                let entry = self.entry_at(position, row);
                let (text, tone) = match self.columns[column]
                    .coefficients()
                    .map(|all| all.get(entry.1))
                {
                    None => ("?".to_owned(), Tone::Bad),
                    Some(None | Some(0)) => ("·".to_owned(), Tone::Faint),
                    Some(Some(edges)) => (edges.to_string(), Tone::Plain),
                };
                let tone = cursor_tone.filter(|_| entry == cursor).unwrap_or(tone);
                surface.text_before(body, end, y, &text, tone);
                surface.target(
                    body,
                    (x, y),
                    self.pitch,
                    ClickTarget::Entry(entry.0, entry.1),
                );
                let [left, right] = self.brackets(row);
                if column == 0 || position == positions.start {
                    let stroke = if column == 0 { left } else { "┊" };
                    surface.text(body, x - 1, y, stroke, unless_spare(Tone::Plain));
                }
                if column + 1 == width || position + 1 == positions.end {
                    let stroke = if column + 1 == width { right } else { "┊" };
                    surface.text(body, end + 1, y, stroke, unless_spare(Tone::Plain));
                }
                if position == positions.start && margin > 1 {
                    surface.text_before(body, margin, y, &(row + 1).to_string(), Tone::Faint);
                }
            }
        }
        if positions.start > 0 {
            surface.text(area, 0, 0, "‹", Tone::Accent);
        }
        if positions.end < self.filled * width {
            surface.text_before(area, area.width.into(), 0, "›", Tone::Accent);
        }
        let is_cut = positions.len() < self.filled * width || rows.len() < self.rows;
        if is_cut && cursor_tone.is_some() && area.height + 6 < surface.area().height {
            surface.caption(BorderSide::Top, &["^F shows more".to_owned()], Tone::Faint);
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
