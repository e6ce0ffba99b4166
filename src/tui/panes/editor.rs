//! The polynomial editor.

use ratatui::layout::Rect;

use super::fields::{self, Place};
use super::scene::Scene;
use crate::design::{Design, Setting};
use crate::tui::command::Pane;
use crate::tui::state::Field;
use crate::tui::view::{Surface, Target, Tone, first_visible};

pub const FIELDS: [Field; 3] = [
    Field::ChecksPerStep,
    Field::Length,
    Field::Setting(Setting::LiftSize),
];

/// The lines under the polynomials that the first two of the [`facts`] take.
const SUMMARY_LINES: usize = 2;

/// What the design is, a line each, the most needed first.
pub fn facts(design: &Design) -> [String; 5] {
    let (ensemble, lift_size) = (&design.ensemble, design.lift.size);
    [
        format!("{}, memory {}", ensemble.degrees(), ensemble.memory()),
        format!(
            "rate {:.3}, n {}",
            ensemble.rate(),
            ensemble.code_length(lift_size)
        ),
        format!("Shannon limit {:.4}", ensemble.shannon_limit()),
        format!("unterminated rate {:.3}", ensemble.unterminated_rate()),
        format!(
            "constraint length {}",
            ensemble.constraint_length(lift_size)
        ),
    ]
}

/// Whether the first facts fit under the polynomials of a pane in `area`.
pub fn shows_summary(surface: &Surface, area: Rect, scene: &Scene) -> bool {
    let width = usize::from(area.width).saturating_sub(3);
    let lines: usize = facts(scene.design())[..SUMMARY_LINES]
        .iter()
        .map(|fact| surface.wrap(fact, width).len())
        .sum();
    scene.session.fault().is_none()
        && scene.session.draft().polynomials().len() + lines + 2 <= usize::from(area.height)
}

pub fn draw(surface: &mut Surface, area: Rect, scene: &Scene, place: Place) {
    let inside = scene.frame(surface, area, Pane::Editor, Pane::Editor.title());
    let (count, height) = (
        scene.session.draft().polynomials().len(),
        usize::from(inside.height),
    );
    let fault = scene
        .session
        .fault()
        .filter(|fault| matches!(fault.field, Field::Polynomial(_)));
    let room = height.saturating_sub(usize::from(fault.is_some())).max(1);
    let first = first_visible(place.row, count, room);
    let indent = format!(" p{count} ").len();
    let mut y = 0;
    for index in first..count.min(first + room) {
        let field = Field::Polynomial(index);
        let line = scene.shown(field, Tone::Plain);
        surface.text(
            inside,
            1,
            y,
            &field.label(),
            if line.cursor.is_some() {
                Tone::Accent
            } else {
                Tone::Faint
            },
        );
        surface.target(
            inside,
            (0, y),
            inside.width.into(),
            Target::Row(Pane::Editor, index),
        );
        if (index == first && first > 0) || (index + 1 == first + room && index + 1 < count) {
            surface.text(
                inside,
                0,
                y,
                if index == first { "↑" } else { "↓" },
                Tone::Faint,
            );
        }
        let fault_column = line.draw(surface, inside, indent + 1, y);
        y += 1;
        if let Some(column) = fault_column {
            surface.text(inside, column, y, "^", Tone::Bad);
            y += 1;
        }
    }
    let body = Rect {
        x: inside.x + 1,
        width: inside.width.saturating_sub(1),
        ..inside
    };
    if let Some(fault) = fault {
        // The header has the message too, so here it is shown whole or not at all.
        if y + surface.wrap(&fault.message, body.width.into()).len() <= height {
            surface.paragraph(body, y, &fault.message, Tone::Bad);
        }
    } else if shows_summary(surface, area, scene) {
        y += usize::from(y + SUMMARY_LINES + 1 < height);
        for (index, fact) in facts(scene.design()).iter().enumerate() {
            y = surface.paragraph(
                body,
                y,
                fact,
                if index < SUMMARY_LINES {
                    Tone::Plain
                } else {
                    Tone::Faint
                },
            );
        }
    }
    fields::draw(surface, area, scene, Pane::Editor, &FIELDS);
}
