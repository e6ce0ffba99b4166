//! The four design rules.

use ratatui::layout::{Margin, Rect};

use super::scene::Scene;
use crate::analysis::rules::{self, Verdict};
use crate::tui::command::Pane;
use crate::tui::view::{Surface, Target, Tone};

/// A verdict's mark, word and tone.
pub fn appearance(verdict: Verdict) -> (&'static str, &'static str, Tone) {
    match verdict {
        Verdict::Pass => ("✓", "pass", Tone::Good),
        Verdict::Advice => ("!", "advice", Tone::Warning),
        Verdict::Fail => ("✗", "fail", Tone::Bad),
        _ => ("–", "n/a", Tone::Faint),
    }
}

pub fn draw(surface: &mut Surface, area: Rect, scene: &Scene, selected: usize) {
    let findings = rules::check(&scene.design().ensemble);
    scene.results(surface, area, Pane::Rules, ("", &[]), |surface, inside| {
        let explained = usize::from(inside.height) > findings.len() + 1;
        for (y, finding) in findings.iter().enumerate() {
            let (mark, word, tone) = appearance(finding.verdict);
            if explained && y == selected {
                surface.text(inside, 0, y, "▸", scene.mark(Pane::Rules));
            }
            let x = surface.text(
                inside,
                1,
                y,
                &format!("{mark} {} {word:<6} ", finding.rule.number()),
                tone,
            );
            surface.text(inside, x, y, &finding.summary, Tone::Plain);
            surface.target(
                inside,
                (0, y),
                inside.width.into(),
                Target::Row(Pane::Rules, y),
            );
        }
        if !explained {
            return;
        }
        let finding = &findings[selected];
        let body = inside.inner(Margin::new(1, 0));
        let mut paragraphs = vec![
            (
                format!("Protects against: {}", finding.rule.protects_against()),
                Tone::Faint,
            ),
            (
                format!(
                    "Rule {}: {}",
                    finding.rule.number(),
                    finding.rule.statement()
                ),
                Tone::Faint,
            ),
        ];
        if let Some(remedy) = &finding.remedy {
            paragraphs.insert(0, (format!("To meet it: {remedy}"), Tone::Plain));
        }
        let room = usize::from(body.height) - findings.len();
        let lines = |surface: &Surface, paragraphs: &[(String, Tone)]| -> usize {
            paragraphs
                .iter()
                .map(|(text, _)| surface.wrap(text, body.width.into()).len())
                .sum()
        };
        // The summary above stands in for the reason where room is short, and the statement goes first.
        paragraphs.insert(0, (format!("Here: {}", finding.reason), Tone::Plain));
        if lines(surface, &paragraphs) > room {
            paragraphs.pop();
        }
        if lines(surface, &paragraphs) > room {
            paragraphs.remove(0);
        }
        let mut y = findings.len() + usize::from(lines(surface, &paragraphs) < room);
        for (text, tone) in paragraphs {
            y = surface.paragraph(body, y, &text, tone);
        }
    });
}
