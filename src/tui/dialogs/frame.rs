//! The box that every dialog sits in.

use ratatui::layout::{Constraint, Margin, Rect};
use tui_input::Input;

use crate::tui::view::line_edit::ShownLine;
use crate::tui::view::{Border, BorderSide, Surface, Tone};

/// The inside width of a box that would like to be `wanted` cells wide inside.
pub fn width(surface: &Surface, wanted: usize) -> usize {
    wanted.min(usize::from(surface.area().width).saturating_sub(4))
}

/// The maximum number of lines inside a box.
pub fn max_height(surface: &Surface) -> usize {
    usize::from(surface.area().height).saturating_sub(4)
}

/// Draws a centred box, and returns the inside: `size`, if that fits. `keys` go in its bottom border,
/// and are written as in `Enter choose · Esc close`.
pub fn open(surface: &mut Surface, title: &str, keys: &str, size: (usize, usize)) -> Rect {
    let screen = surface.area().inner(Margin::new(0, 1));
    let length = |cells: usize| Constraint::Length(u16::try_from(cells).unwrap_or(u16::MAX));
    // A sliver of the panes beside the box would only be noise.
    let width = if size.0 + 12 > usize::from(screen.width) {
        screen.width.into()
    } else {
        size.0 + 4
    };
    let area = screen.centered(length(width), length(size.1 + 2));
    let inside = surface
        .frame(area, title, Border::Focused)
        .inner(Margin::new(1, 0));
    let edge = surface.edge(BorderSide::Bottom);
    let mut x = 0;
    for hint in keys.split(" · ") {
        let (key, words) = hint.split_once(' ').unwrap_or((hint, ""));
        if x + surface.width(hint) + 2 <= edge.width.into() {
            x = surface.text(edge, x, 0, &format!(" {key} "), Tone::Accent);
            x = surface.text(edge, x, 0, &format!("{words} "), Tone::Plain);
        }
    }
    inside
}

/// An input as it is drawn on a line of its own, with the cursor.
pub fn typing(input: &Input) -> ShownLine<'_> {
    ShownLine {
        tone: Tone::Plain,
        ..ShownLine::of(input, true)
    }
}
