//! The pane that shows the four design rules.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::frame::{self, Scene};
use crate::analysis::rules::{Finding, Verdict};
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::view::grid::{Grid, GridColumn};
use crate::tui::view::{ClickTarget, Surface, Tone, below};

/// A verdict's mark, word and tone.
fn appearance(verdict: Verdict) -> (&'static str, &'static str, Tone) {
    match verdict {
        Verdict::Pass => ("✓", "pass", Tone::Good),
        Verdict::Advice => ("!", "advice", Tone::Warning),
        Verdict::Fail => ("✗", "fail", Tone::Bad),
        _ => ("–", "n/a", Tone::Faint),
    }
}

fn applies(finding: &Finding) -> bool {
    finding.verdict != Verdict::NotApplicable
}

/// The indices of the rules in each row. The rules that do not apply share the last row.
fn rows(findings: &[Finding]) -> Vec<Vec<usize>> {
    let (own, shared): (Vec<_>, Vec<_>) =
        (0..findings.len()).partition(|&index| applies(&findings[index]));
    let own = own.into_iter().map(|index| vec![index]);
    own.chain((!shared.is_empty()).then_some(shared)).collect()
}

fn row_of(rows: &[Vec<usize>], rule: usize) -> usize {
    rows.iter().position(|row| row.contains(&rule)).unwrap_or(0)
}

/// The index of the rule that is selected after `key`.
pub fn moved(findings: &[Finding], selected: usize, key: Key) -> usize {
    let rows = rows(findings);
    let row = key.moved(row_of(&rows, selected), rows.len());
    row.map_or(selected, |row| rows[row][0])
}

/// Draws the findings of the rules, with advice on the `selected` one.
pub fn draw(surface: &mut Surface, area: Rect, scene: &Scene, selected: usize) {
    let findings = scene.findings();
    let (title, rows) = ((Pane::Rules, ""), rows(findings));
    frame::results(surface, area, scene, title, |surface, inside| {
        let verdicts = rows.iter().map(|row| {
            let (mark, word, tone) = appearance(findings[row[0]].verdict);
            let label = match row[..] {
                [only] if inside.width < 50 => format!("{mark} {}", only + 1),
                [only] => format!("{mark} {} {word:<6}", only + 1),
                _ => mark.to_owned(),
            };
            (label, tone)
        });
        let summaries = rows.iter().map(|row| match row[..] {
            [only] if applies(&findings[only]) => (findings[only].summary.clone(), Tone::Plain),
            [only] => (findings[only].summary.clone(), Tone::Faint),
            _ => {
                let numbers = row.iter().map(|index| index + 1).join(", ");
                (format!("rules {numbers} do not apply"), Tone::Faint)
            }
        });
        let has_focus = scene.focus == Pane::Rules;
        let grid = Grid {
            columns: vec![
                GridColumn::new("", verdicts).left(),
                GridColumn::new("", summaries).left(),
            ],
            selected: if has_focus || inside.height > 6 {
                row_of(&rows, selected)
            } else {
                usize::MAX
            },
            mark: scene.mark(Pane::Rules),
        };
        let used = grid.draw(surface, inside, |row| {
            ClickTarget::Row(Pane::Rules, rows[row][0])
        });

        // Enter opens the whole explanation. Here, only the paragraphs that fit completely are shown.
        let (finding, rest) = (&findings[selected], frame::padded(below(inside, used + 1)));
        if !applies(finding) {
            return;
        }
        let remedy = finding
            .remedy
            .as_ref()
            .map(|remedy| format!("To meet it: {remedy}"));
        let purpose = format!("Protects against: {}", finding.rule.protects_against());
        let mut y = 0;
        for text in remedy.into_iter().chain([purpose]) {
            if y + surface.wrap(&text, rest.width.into()).len() <= usize::from(rest.height) {
                y = surface.paragraph(rest, y, &text, Tone::Faint);
            }
        }
    });
}
