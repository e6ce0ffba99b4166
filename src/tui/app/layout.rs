//! Where the panes go.

use ratatui::layout::{Constraint, Layout, Rect};

use crate::tui::command::Pane;

/// The least size that shows one pane.
pub const SMALLEST: (u16, u16) = (40, 12);
/// The least size of the space between header and footer that shows all five.
const ALL_FIVE: (u16, u16) = (76, 20);
/// From this height on, every pane has the room that it wants whichever has the focus.
const TALL: u16 = 36;

/// The panes that fit in `area`, which holds an editor of this many lines.
pub fn panes(area: Rect, focus: Pane, polynomials: usize) -> Vec<(Pane, Rect)> {
    if area.width < ALL_FIVE.0 || area.height < ALL_FIVE.1 {
        return vec![(focus, area)];
    }
    let height = area.height;
    let editor = (polynomials.min(100) as u16 + 4).clamp(6, height * 2 / 5);
    let top = match focus {
        _ if height >= TALL => editor.max(if area.width >= 120 { 11 } else { 13 }),
        Pane::Rules => 14,
        Pane::Editor => editor.max(height / 4),
        _ => 6.max(height / 4),
    };
    let rest = height - top;
    let middle = match focus {
        _ if height >= TALL => rest.div_ceil(2).min(16.max(rest * 2 / 5)),
        Pane::Thresholds | Pane::Stopping => rest * 5 / 8,
        Pane::Simulation => rest * 3 / 8,
        Pane::Editor | Pane::Rules => rest / 2,
    };
    let [top, middle, bottom] = Layout::vertical([
        Constraint::Length(top),
        Constraint::Length(middle),
        Constraint::Fill(1),
    ])
    .areas(area);
    let split = |row: Rect, left: u16| -> [Rect; 2] {
        Layout::horizontal([Constraint::Length(left), Constraint::Fill(1)]).areas(row)
    };
    let [editor, rules] = split(
        top,
        (area.width / 3)
            .min(area.width.saturating_sub(54))
            .clamp(24, 60),
    );
    let [thresholds, stopping] = split(middle, (area.width * 9 / 20).clamp(44, 76));
    Pane::ALL
        .into_iter()
        .zip([editor, rules, thresholds, stopping, bottom])
        .collect()
}
