//! One line of editable text.

use std::ops::Range;

use ratatui::layout::Rect;
use tui_input::{Input, InputRequest};

use super::surface::Surface;
use super::theme::Tone;
use crate::support::limits::Limit;
use crate::tui::key::Key;

/// Room for every term of the highest degree allowed.
pub const LINE_LENGTH: Limit = Limit::new("the length of a line", 16_000);

/// Applies an editing key, and returns whether it was one.
pub fn edit(input: &mut Input, key: Key) -> bool {
    let request = match key {
        Key::Char(_) if input.value().chars().count() >= LINE_LENGTH.max => return true,
        Key::Char(character) => InputRequest::InsertChar(character),
        Key::Backspace => InputRequest::DeletePrevChar,
        Key::Delete => InputRequest::DeleteNextChar,
        Key::Left => InputRequest::GoToPrevChar,
        Key::Right => InputRequest::GoToNextChar,
        Key::FarLeft => InputRequest::GoToPrevWord,
        Key::FarRight => InputRequest::GoToNextWord,
        Key::Home | Key::Ctrl('a') => InputRequest::GoToStart,
        Key::End | Key::Ctrl('e') => InputRequest::GoToEnd,
        Key::Ctrl('u') => InputRequest::DeleteLine,
        Key::Ctrl('k') => InputRequest::DeleteTillEnd,
        Key::Ctrl('w') => InputRequest::DeletePrevWord,
        _ => return false,
    };
    input.handle(request);
    true
}

/// Inserts pasted text at the cursor, as one line.
pub fn insert(input: &mut Input, text: &str) {
    let pasted = text
        .trim_matches(['\r', '\n'])
        .chars()
        .map(|c| if c.is_control() { ' ' } else { c });
    let old: Vec<char> = input.value().chars().collect();
    let (before, after) = old.split_at(input.cursor().min(old.len()));
    let start: Vec<char> = before
        .iter()
        .copied()
        .chain(pasted.take(LINE_LENGTH.max.saturating_sub(old.len())))
        .collect();
    *input = Input::new(start.iter().chain(after).collect()).with_cursor(start.len());
}

/// A line as it is shown.
pub struct Shown<'a> {
    pub text: &'a str,
    pub tone: Tone,
    /// In characters, if the line has the cursor.
    pub cursor: Option<usize>,
    /// The characters at fault.
    pub fault: Option<Range<usize>>,
}

impl Shown<'_> {
    /// Draws from (`x`, `y`) to the right edge of `area`, scrolled so that the cursor is in view.
    /// Returns the column at which the fault starts, if that is in view.
    pub fn draw(&self, surface: &mut Surface, area: Rect, x: usize, y: usize) -> Option<usize> {
        let room = usize::from(area.width).saturating_sub(x);
        let characters: Vec<char> = self.text.chars().collect();
        let part = |range: Range<usize>| -> String {
            characters
                .iter()
                .take(range.end)
                .skip(range.start)
                .collect()
        };
        let cursor = self.cursor.unwrap_or(0);
        // Leaves room for the ellipsis on both sides.
        let reach = room.saturating_sub(2 * surface.width("…") + 1);
        let fits = surface.width(self.text) < room;
        let mut start = if fits {
            0
        } else {
            cursor.saturating_sub(reach)
        };
        while !fits && start < cursor && surface.width(&part(start..cursor)) > reach {
            start += 1;
        }
        let x = if start > 0 {
            surface.text(area, x, y, "…", Tone::Faint)
        } else {
            x
        };
        surface.text(area, x, y, &part(start..characters.len()), self.tone);
        let column = |surface: &Surface, index| x + surface.width(&part(start..index));
        if self.cursor.is_some() {
            surface.place_cursor(area, column(surface, cursor), y);
        }
        let fault = self.fault.clone().filter(|fault| fault.start >= start)?;
        let at = column(surface, fault.start);
        surface.text(area, at, y, &part(fault), Tone::Fault);
        (at < usize::from(area.width)).then_some(at)
    }
}
