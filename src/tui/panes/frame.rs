//! What all panes share: the border, the title and the row of fields.

use ratatui::layout::{Margin, Rect};

use super::fields;
use super::scene::Scene;
use crate::tui::command::Pane;
use crate::tui::view::{Border, Edge, Surface, Target, split_bottom};

/// A pane of results with fewer lines than this has its fields in the bottom border.
const ROOMY: u16 = 10;

/// Draws the border and the fields of `pane`, and returns the room that is left.
pub fn open(surface: &mut Surface, area: Rect, scene: &Scene, pane: Pane, title: &str) -> Rect {
    surface.drawn.targets.push((area, Target::Pane(pane)));
    let border = if scene.focus == pane {
        Border::Focused
    } else {
        Border::Quiet
    };
    let inside = surface.frame(area, title, border);
    if fields::of(pane, scene.design(), scene.work).is_empty() {
        return inside;
    }
    if pane != Pane::Editor && inside.height < ROOMY {
        fields::draw(surface, surface.edge(Edge::Bottom), scene, pane);
        return inside;
    }
    let (rest, row) = split_bottom(inside, 1);
    fields::draw(surface, row, scene, pane);
    rest
}

/// Draws a pane of results about `subject`. While the draft has a fault, they are faded and marked.
pub fn results(
    surface: &mut Surface,
    area: Rect,
    scene: &Scene,
    (pane, subject): (Pane, &str),
    draw: impl FnOnce(&mut Surface, Rect),
) {
    let is_outdated = scene.session.fault().is_some();
    let title = match subject {
        _ if is_outdated => format!("{} · out of date", pane.title()),
        "" => pane.title().to_owned(),
        subject => format!("{} · {subject}", pane.title()),
    };
    let inside = open(surface, area, scene, pane, &title);
    draw(surface, inside);
    if is_outdated {
        surface.fade(inside);
    }
}

/// `area` with a free column on either side.
pub fn padded(area: Rect) -> Rect {
    area.inner(Margin::new(1, 0))
}
