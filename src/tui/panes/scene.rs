//! What the panes draw from, and the frame that they share.

use ratatui::layout::{Margin, Rect};

use crate::design::Design;
use crate::tui::command::Pane;
use crate::tui::state::{Fault, Field, Session};
use crate::tui::view::line_edit::Shown;
use crate::tui::view::{Border, Surface, Target, Tone};
use crate::tui::work::Work;

pub struct Scene<'a> {
    pub session: &'a Session,
    pub work: &'a Work,
    /// The pinned design.
    pub reference: Option<&'a Design>,
    pub focus: Pane,
    /// The field that is being typed in, and the cursor's place in it.
    pub cursor: Option<(Field, usize)>,
    pub complaint: Option<Fault>,
}

impl Scene<'_> {
    pub fn design(&self) -> &Design {
        self.session.design()
    }

    /// The tone of a pane's selection mark.
    pub fn mark(&self, pane: Pane) -> Tone {
        if self.focus == pane {
            Tone::Accent
        } else {
            Tone::Faint
        }
    }

    /// A field of the draft as it is to be drawn.
    pub fn shown(&self, field: Field, tone: Tone) -> Shown<'_> {
        Shown {
            text: self.session.draft().text(field),
            tone,
            cursor: self
                .cursor
                .filter(|(own, _)| *own == field)
                .map(|(_, at)| at),
            fault: self
                .complaint
                .as_ref()
                .filter(|fault| fault.field == field)
                .map(|fault| fault.place.clone()),
        }
    }

    /// Draws a pane of results, faded and marked while the draft has a fault. `status` goes at the
    /// top right: the first of its wordings that fits.
    pub fn results(
        &self,
        surface: &mut Surface,
        area: Rect,
        pane: Pane,
        (subject, status): (&str, &[String]),
        draw: impl FnOnce(&mut Surface, Rect),
    ) {
        let title = match subject {
            _ if self.session.fault().is_some() => format!("{} · out of date", pane.title()),
            "" => pane.title().to_owned(),
            subject => format!("{} · {subject}", pane.title()),
        };
        let inside = self.frame(surface, area, pane, &title);
        let edge = area.inner(Margin::new(1, 0));
        let room = usize::from(edge.width).saturating_sub(surface.width(&title) + 5);
        if let Some(status) = surface.first_fitting(status, room) {
            surface.text_before(
                edge,
                edge.width.into(),
                0,
                &format!(" {status} "),
                Tone::Plain,
            );
        }
        draw(surface, inside);
        if self.session.fault().is_some() {
            surface.fade(inside);
        }
    }

    pub fn frame(&self, surface: &mut Surface, area: Rect, pane: Pane, title: &str) -> Rect {
        surface.targets.push((area, Target::Pane(pane)));
        surface.frame(
            area,
            title,
            if self.focus == pane {
                Border::Focused
            } else {
                Border::Quiet
            },
        )
    }
}
