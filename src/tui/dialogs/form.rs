//! Labelled inputs, and a form above the list of designs that it finds.

use ratatui::layout::{Constraint, Layout, Rect};
use tui_input::Input;

use crate::formats::fields::FieldKey;
use crate::tui::key::Key;
use crate::tui::view::grid::{Grid, GridColumn};
use crate::tui::view::line_edit::{self, ShownLine};
use crate::tui::view::{ClickTarget, Surface, Tone, first_visible};

#[derive(Clone)]
struct FormLine {
    label: String,
    input: Input,
    unset: &'static str,
}

#[derive(Clone)]
pub struct InputForm {
    lines: Vec<FormLine>,
    pub selected: usize,
    /// The number of lines at the end that are not shown. They keep their values.
    hidden: usize,
}

impl InputForm {
    /// A form with these labels and initial values. There must be at least one line.
    pub fn new<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        let line = |(label, text): (&str, String)| FormLine {
            label: label.to_owned(),
            input: Input::new(text),
            unset: "",
        };
        Self {
            lines: lines.into_iter().map(line).collect(),
            selected: 0,
            hidden: 0,
        }
    }

    /// A line for each of `fields`, with its value in `record`.
    pub fn of_fields<K: FieldKey>(fields: &[K], record: &K::Record) -> Self {
        let line = |field: &K| FormLine {
            label: field.spec().label.to_owned(),
            input: Input::new(field.text(record)),
            unset: field.spec().unset,
        };
        Self {
            lines: fields.iter().map(line).collect(),
            selected: 0,
            hidden: 0,
        }
    }

    /// Reads the lines that [`Self::of_fields`] made into `record`. An error names its line.
    pub fn read_fields<K: FieldKey>(
        &self,
        fields: &[K],
        record: &mut K::Record,
    ) -> Result<(), String> {
        (fields.iter().enumerate())
            .try_for_each(|(index, field)| self.read(index, |text| field.set(record, text)))
    }

    /// Adds an empty line, which shows `unset` until something is typed in it.
    pub fn push(&mut self, label: &str, unset: &'static str) {
        self.lines.push(FormLine {
            label: label.to_owned(),
            input: Input::default(),
            unset,
        });
    }

    /// The number of lines that are shown.
    pub fn len(&self) -> usize {
        self.lines.len() - self.hidden
    }

    /// Shows only the first `count` lines.
    pub fn show_first(&mut self, count: usize) {
        self.hidden = self.lines.len().saturating_sub(count.max(1));
        self.selected = self.selected.min(self.len() - 1);
    }

    /// Changes what the line with this `index` shows while it is empty.
    pub fn set_unset(&mut self, index: usize, unset: &'static str) {
        self.lines[index].unset = unset;
    }

    pub fn input(&mut self) -> &mut Input {
        let last = self.lines.len() - 1;
        &mut self.lines[self.selected.min(last)].input
    }

    pub fn text(&self, index: usize) -> &str {
        self.lines[index].input.value().trim()
    }

    pub fn set_text(&mut self, index: usize, text: String) {
        self.lines[index].input = Input::new(text);
    }

    /// Reads one line. The error names it.
    pub fn read<T, E: ToString>(
        &self,
        index: usize,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, String> {
        parse(self.text(index))
            .map_err(|error| format!("{}: {}", self.lines[index].label, error.to_string()))
    }

    pub fn press(&mut self, key: Key) {
        if !line_edit::edit(self.input(), key) {
            self.selected = key
                .moved(self.selected, self.len())
                .unwrap_or(self.selected);
        }
    }

    /// Draws the lines, with the cursor in the selected one if the form is `focused`. If `area` is too
    /// short for them but is wide enough, they continue in further columns.
    pub fn draw(&self, surface: &mut Surface, area: Rect, focused: bool) {
        const COLUMN_WIDTH: usize = 24;
        let entry = |(index, line): (usize, &FormLine)| FormEntry {
            item: index,
            group: "",
            label: line.label.clone(),
            unset: line.unset.to_owned(),
            line: ShownLine::of(&self.lines[index].input, focused && index == self.selected),
        };
        let entries: Vec<FormEntry> = self.lines[..self.len()]
            .iter()
            .enumerate()
            .map(entry)
            .collect();
        let (width, height) = (usize::from(area.width), usize::from(area.height).max(1));
        let columns = entries.len().div_ceil(height);
        if columns * COLUMN_WIDTH > width {
            return draw_entries(surface, area, &entries, self.selected);
        }
        let areas = Layout::horizontal(vec![Constraint::Fill(1); columns])
            .spacing(2)
            .split(area);
        for (part, &area) in entries.chunks(height).zip(areas.iter()) {
            draw_entries(surface, area, part, self.selected);
        }
    }
}

/// A labelled field as it is drawn.
pub struct FormEntry<'a> {
    /// What a click on it selects.
    pub item: usize,
    /// The heading over it and its neighbours, if they have one.
    pub group: &'static str,
    pub label: String,
    pub line: ShownLine<'a>,
    /// What applies while it is empty.
    pub unset: String,
}

/// Draws fields under their headings, scrolled so that the `selected` item is in view.
pub fn draw_entries(surface: &mut Surface, area: Rect, entries: &[FormEntry], selected: usize) {
    const MAX_WIDTH: usize = 46;
    let mut rows: Vec<(&FormEntry, bool)> = Vec::new();
    for entry in entries {
        if entry.group != rows.last().map_or("", |(last, _)| last.group) {
            rows.push((entry, true));
        }
        rows.push((entry, false));
    }
    let margin = if rows.len() > entries.len() { 2 } else { 0 };
    let labels = entries.iter().map(|entry| surface.width(&entry.label));
    let indent = margin + labels.max().unwrap_or(0) + 1;
    let width = usize::from(area.width)
        .saturating_sub(indent + 2)
        .min(MAX_WIDTH);
    let here = rows.iter().rposition(|(entry, _)| entry.item == selected);
    let first = first_visible(here.unwrap_or(0), rows.len(), area.height.into());
    for (y, &(entry, is_heading)) in rows.iter().skip(first).take(area.height.into()).enumerate() {
        if is_heading {
            surface.text(area, 0, y, entry.group, Tone::Strong);
            continue;
        }
        let tone = entry.line.cursor.map_or(Tone::Plain, |_| Tone::Accent);
        surface.text(area, margin, y, &entry.label, tone);
        entry
            .line
            .draw_field(surface, area, (indent, y), width, &entry.unset);
        surface.target(
            area,
            (0, y),
            area.width.into(),
            ClickTarget::Item(entry.item),
        );
    }
    surface.scrollbar(area, first, rows.len());
}

/// A form above the list of designs that it finds. One of the two has the cursor.
#[derive(Clone)]
pub struct Finder {
    pub form: InputForm,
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
        columns: Vec<GridColumn>,
        row: usize,
    ) -> usize {
        let grid = Grid {
            columns,
            selected: row,
            mark: self.selected.map_or(Tone::Faint, |_| Tone::Accent),
        };
        grid.draw(surface, area, |row| {
            ClickTarget::Item(self.form.len() + row)
        })
    }
}
