//! The box that every dialog sits in.

use ratatui::layout::{Constraint, Margin, Rect};
use tui_input::Input;

use crate::tui::view::line_edit::Shown;
use crate::tui::view::{Border, Surface, Tone};

/// The inside width of a box that would like to be `wanted` cells wide inside.
pub fn width(surface: &Surface, wanted: usize) -> usize {
    wanted.min(usize::from(surface.area().width).saturating_sub(4))
}

/// Draws a centred box with `keys` in its bottom border, and returns the inside: `size`, if that fits.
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
    let bottom = usize::from(area.height).saturating_sub(1);
    surface.text(
        area.inner(Margin::new(1, 0)),
        0,
        bottom,
        &format!(" {keys} "),
        Tone::Plain,
    );
    inside
}

/// The part of `area` from line `y` down.
pub fn below(area: Rect, y: usize) -> Rect {
    let y = y.min(area.height.into()) as u16;
    Rect {
        y: area.y + y,
        height: area.height - y,
        ..area
    }
}

/// An input as it is drawn while it has the cursor.
pub fn typing(input: &Input) -> Shown<'_> {
    Shown {
        text: input.value(),
        tone: Tone::Plain,
        cursor: Some(input.cursor()),
        fault: None,
    }
}
