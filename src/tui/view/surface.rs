//! The frame being drawn. All text goes through here, which clips it and keeps it inert.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Modifier;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::theme::{Theme, Tone};
use crate::tui::command::{Command, Pane};

/// What a click on a part of the screen means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Pane(Pane),
    /// A row of a pane; in the stopping-set viewer, a column.
    Row(Pane, usize),
    /// A setting in the border of a pane.
    Field(Pane, usize),
    /// An item of the open dialog.
    Item(usize),
    Command(Command),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    Quiet,
    Focused,
}

pub struct Surface<'a> {
    buffer: &'a mut Buffer,
    pub theme: Theme,
    /// Where the terminal's cursor goes, if it shows.
    pub cursor: Option<Position>,
    /// Later ones lie on top.
    pub targets: Vec<(Rect, Target)>,
    /// How many lines the text of the open dialog can scroll.
    pub scroll_limit: usize,
}

/// The first of `count` items to show in `room` places, so that `selected` is in view.
pub fn first_visible(selected: usize, count: usize, room: usize) -> usize {
    selected
        .saturating_sub(room * 2 / 3)
        .min(count.saturating_sub(room))
}

/// The part of `area` that is one line high and starts at (`x`, `y`) inside it.
fn strip(area: Rect, x: usize, y: usize, width: usize) -> Rect {
    let (full, height) = (usize::from(area.width), usize::from(area.height));
    if x >= full || y >= height {
        return Rect::ZERO;
    }
    Rect::new(
        area.x + x as u16,
        area.y + y as u16,
        width.min(full - x) as u16,
        1,
    )
}

impl<'a> Surface<'a> {
    pub fn new(buffer: &'a mut Buffer, theme: Theme) -> Self {
        Self {
            buffer,
            theme,
            cursor: None,
            targets: Vec::new(),
            scroll_limit: 0,
        }
    }

    pub fn area(&self) -> Rect {
        self.buffer.area
    }

    /// The cells that `text` takes.
    pub fn width(&self, text: &str) -> usize {
        self.theme.spell(text).width()
    }

    /// The first of some wordings that takes at most `room` cells.
    pub fn first_fitting<'w>(&self, wordings: &'w [String], room: usize) -> Option<&'w str> {
        wordings
            .iter()
            .map(String::as_str)
            .find(|wording| self.width(wording) <= room)
    }

    /// Writes `text` at (`x`, `y`) inside `area`, and returns the next free column. Text that does
    /// not fit ends in an ellipsis, so that a cut number is never taken for a whole one.
    pub fn text(&mut self, area: Rect, x: usize, y: usize, text: &str, tone: Tone) -> usize {
        let mut text = self.theme.spell(text);
        let place = strip(area, x, y, text.width()).intersection(self.buffer.area);
        let (wanted, room) = (text.width(), usize::from(place.width));
        if room > 0 {
            if text.trim_end().width() > room {
                let ellipsis = self.theme.spell("…");
                let mut used = ellipsis.width();
                let fits = |character: &char| {
                    used += character.width().unwrap_or(0);
                    used <= room
                };
                text = text
                    .chars()
                    .take_while(fits)
                    .chain(ellipsis.chars())
                    .collect();
            }
            self.clear(place);
            self.buffer
                .set_stringn(place.x, place.y, text, room, self.theme.style(tone));
        }
        x + wanted
    }

    /// Writes `text` so that it ends before column `end`, and returns where it starts.
    pub fn text_before(
        &mut self,
        area: Rect,
        end: usize,
        y: usize,
        text: &str,
        tone: Tone,
    ) -> usize {
        let x = end.saturating_sub(self.width(text));
        self.text(area, x, y, text, tone);
        x
    }

    /// Breaks `text` into lines of at most `width` cells.
    pub fn wrap(&self, text: &str, width: usize) -> Vec<String> {
        let lines = |line| {
            textwrap::wrap(&self.theme.spell(line), width.max(1))
                .into_iter()
                .map(String::from)
                .collect::<Vec<_>>()
        };
        text.split('\n').flat_map(lines).collect()
    }

    /// Writes wrapped `text` from line `y` on, and returns the next free line.
    pub fn paragraph(&mut self, area: Rect, y: usize, text: &str, tone: Tone) -> usize {
        let lines = self.wrap(text, area.width.into());
        for (index, line) in lines.iter().enumerate() {
            let last = y + index + 1 == usize::from(area.height);
            self.text(
                area,
                0,
                y + index,
                &if last {
                    lines[index..].join(" ")
                } else {
                    line.clone()
                },
                tone,
            );
        }
        y + lines.len()
    }

    /// Draws a titled border on a cleared `area`, and returns the inside.
    pub fn frame(&mut self, area: Rect, title: &str, border: Border) -> Rect {
        let ([top_left, top_right, bottom_left, bottom_right, across, down], line, heading) =
            match border {
                Border::Quiet => (["╭", "╮", "╰", "╯", "─", "│"], Tone::Faint, Tone::Strong),
                Border::Focused => (["┏", "┓", "┗", "┛", "━", "┃"], Tone::Accent, Tone::Accent),
            };
        let (right, bottom) = (
            usize::from(area.width).saturating_sub(1),
            usize::from(area.height).saturating_sub(1),
        );
        self.clear(area);
        let across = across.repeat(right.saturating_sub(1));
        self.text(area, 0, 0, &format!("{top_left}{across}{top_right}"), line);
        self.text(
            area,
            0,
            bottom,
            &format!("{bottom_left}{across}{bottom_right}"),
            line,
        );
        for y in 1..bottom {
            self.text(area, 0, y, down, line);
            self.text(area, right, y, down, line);
        }
        self.text(
            area.inner(Margin::new(1, 0)),
            0,
            0,
            &format!(" {title} "),
            heading,
        );
        area.inner(Margin::new(1, 1))
    }

    pub fn clear(&mut self, area: Rect) {
        for position in area.intersection(self.buffer.area).positions() {
            self.buffer[position].reset();
        }
    }

    /// Greys out what has been drawn in `area`.
    pub fn fade(&mut self, area: Rect) {
        let style = self
            .theme
            .style(Tone::Faint)
            .remove_modifier(Modifier::BOLD);
        self.buffer.set_style(area, style);
    }

    pub fn place_cursor(&mut self, area: Rect, x: usize, y: usize) {
        self.cursor = Some(strip(area, x, y, 1))
            .filter(|cell| !cell.is_empty())
            .map(Rect::as_position);
    }

    /// Makes `width` cells from (`x`, `y`) inside `area` clickable.
    pub fn target(&mut self, area: Rect, (x, y): (usize, usize), width: usize, target: Target) {
        self.targets.push((strip(area, x, y, width), target));
    }
}
