//! The edits that help the design, or the best one that fixes a rule.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::frame;
use crate::analysis::rules::Rule;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{ColumnForm, Window};
use crate::report::search::span_label;
use crate::search::{Suggestion, Suggestions};
use crate::support::text::or_none;
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::grid::{Grid, GridColumn};
use crate::tui::view::{ClickTarget, Surface, Tone, below};
use crate::tui::work::Work;

pub struct AdviceList {
    /// The decoder whose threshold counts.
    pub query: ThresholdQuery,
    pub rule: Option<Rule>,
    pub selected: usize,
}

impl AdviceList {
    fn chosen<'a>(&self, advice: &'a Suggestions) -> Option<&'a Suggestion> {
        advice.helpful.get(self.selected).or(advice.helpful.last())
    }

    pub fn press(&mut self, key: Key, work: &Work) -> Reply {
        let advice = work.advice.get();
        self.selected = key
            .moved(self.selected, advice.helpful.len())
            .unwrap_or(self.selected);
        match (key, self.chosen(&advice)) {
            (Key::Enter, Some(edit)) => Reply::Close(Action::Adopt(edit.result.ensemble.clone())),
            (Key::Enter, None) if !work.advice.is_running() => Reply::Close(Action::Nothing),
            _ => Reply::Stay,
        }
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        let (advice, running) = (scene.work.advice.get(), scene.work.advice.is_running());
        let chosen = self.chosen(&advice);
        let keys = if chosen.is_some() {
            "Enter apply (^Z undoes it) · Esc close"
        } else {
            "Esc close"
        };
        let decoder = self.query.window.label();
        let outcome = chosen.map(|edit| {
            let result = match scene.form {
                ColumnForm::Polynomials => {
                    let columns = edit.result.ensemble.polynomials().iter().take(12);
                    format!("\ngives {}", columns.format("; "))
                }
                ColumnForm::Matrices => String::new(),
            };
            let words = edit.description_in(scene.form);
            format!("{words}{result}\n{decoder}: {}", edit.effects())
        });
        if let Some(rule) = self.rule {
            let finding = &scene.findings()[rule.number() - 1];
            let edit = match outcome {
                Some(outcome) => {
                    format!("\n\nThe best of all the fixes that were tried: {outcome}")
                }
                None if finding.verdict.is_met() => String::new(),
                None if running => "\n\nLooking for the best edit…".to_owned(),
                None => "\n\nNo move of edges fixes it.".to_owned(),
            };
            let remedy = finding.remedy.as_ref().map_or(String::new(), |remedy| {
                format!("\nOne possible fix: {remedy}")
            });
            let purpose = format!("\n\nProtects against: {}", rule.protects_against());
            let (statement, reason) = (rule.statement_in(scene.form), &finding.reason);
            // A small screen drops whole paragraphs, so that the edit is never cut off.
            let texts = [
                format!("{statement}{purpose}\n\nHere: {reason}{remedy}"),
                format!("{statement}{purpose}\n\nHere: {reason}"),
                format!("{statement}\n\nHere: {reason}{remedy}"),
                format!("{statement}\n\nHere: {}", finding.summary),
            ];
            let (width, room) = (frame::width(surface, 76), frame::max_height(surface));
            let height = |text: &String| surface.wrap(&format!("{text}{edit}"), width).len();
            let text = texts
                .into_iter()
                .find_or_last(|text| height(text) <= room)
                .unwrap_or_default();
            let lines = height(&text);
            let inside = frame::open(
                surface,
                &format!("Rule {}", rule.number()),
                keys,
                (width, lines),
            );
            let y = surface.paragraph(inside, 0, &text, Tone::Plain);
            surface.paragraph(inside, y + 1, edit.trim_start(), Tone::Strong);
            return;
        }
        let inside = frame::open(
            surface,
            &format!("Suggest an edit · {decoder}"),
            keys,
            (96, advice.helpful.len().min(20) + 8),
        );
        let tally = match (running, advice.helpful.len()) {
            (true, _) => format!("trying edits: {} of {}", advice.tried, advice.total),
            (false, 0) => format!(
                "None of the {} edits helps the threshold, a span or a rule.",
                advice.total
            ),
            (false, count) => {
                let free = advice
                    .helpful
                    .iter()
                    .filter(|edit| edit.costs_nothing())
                    .count();
                format!(
                    "Edits tried: {}. Pure gains: {free}. Trade-offs: {}.",
                    advice.total,
                    count - free
                )
            }
        };
        surface.text(inside, 0, 0, &tally, Tone::Plain);
        let Some(outcome) = outcome else { return };
        let list = below(
            Rect {
                height: inside.height.saturating_sub(5),
                ..inside
            },
            2,
        );
        let selected = self.selected.min(advice.helpful.len() - 1);
        Grid::focused(
            columns(&advice.helpful, self.query.window, scene.form),
            selected,
        )
        .draw(surface, list, ClickTarget::Item);
        surface.paragraph(inside, usize::from(list.height) + 3, &outcome, Tone::Plain);
    }
}

fn columns(edits: &[Suggestion], window: Window, form: ColumnForm) -> Vec<GridColumn> {
    let column = |heading: &str, cell: &dyn Fn(&Suggestion) -> String| {
        GridColumn::plain(heading, edits.iter().map(cell))
    };
    let change = |before: Option<usize>, after: Option<usize>| {
        let [before, after] = [before, after].map(or_none);
        if before == after {
            after
        } else {
            format!("{before}→{after}")
        }
    };
    let rules = |edit: &Suggestion| {
        let listed = |verb, rules: &[Rule]| {
            let numbers = rules.iter().map(|rule| rule.number()).join(",");
            (!rules.is_empty()).then(|| format!("{verb} {numbers}"))
        };
        [listed("fixes", &edit.fixes), listed("breaks", &edit.breaks)]
            .into_iter()
            .flatten()
            .join(", ")
    };
    let mut columns = vec![
        column("threshold", &|edit| {
            format!("{:+.5}", edit.threshold_change)
        }),
        column(span_label(edits[0].result.ensemble.is_stream()), &|edit| {
            change(edit.span_before, edit.result.span)
        }),
    ];
    if window != Window::Bp {
        columns.push(column(
            &format!("{} span", window.label().replace(' ', "")),
            &|edit| change(edit.window_span_before, edit.result.window_span),
        ));
    }
    columns.extend([
        column("rules", &rules).left(),
        column("edit", &|edit| edit.description_in(form).to_owned()).left(),
    ]);
    columns
}
