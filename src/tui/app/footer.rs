//! The footer: the focused pane's keys on the left, and those that lead to all the rest on the right.

use ratatui::layout::Rect;

use super::layout::ALL_FIVE;
use super::model::App;
use crate::analysis::threshold::ThresholdChannel;
use crate::tui::command::{BINDINGS, Binding, Command, Pane};
use crate::tui::state::Field;
use crate::tui::view::{Surface, Target, Tone};

/// On the right, in this order. Those marked `true` show at every width.
const FIXED: [(Command, bool); 5] = [
    (Command::Search, true),
    (Command::Suggest, true),
    (Command::Palette, false),
    (Command::Help, true),
    (Command::Quit, false),
];

struct Hint {
    key: String,
    words: String,
    command: Option<Command>,
}

impl Hint {
    fn new(key: impl Into<String>, words: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            words: words.into(),
            command: None,
        }
    }

    /// With the gap after it.
    fn width(&self, surface: &Surface) -> usize {
        surface.width(&self.key) + surface.width(&self.words) + 3
    }

    fn draw(&self, surface: &mut Surface, area: Rect, x: usize) -> usize {
        let words = surface.text(area, x, 0, &self.key, Tone::Accent) + 1;
        let end = surface.text(area, words, 0, &self.words, Tone::Plain);
        if let Some(command) = self.command {
            surface.target(area, (x, 0), end - x, Target::Command(command));
        }
        end + 2
    }
}

impl App {
    pub(super) fn draw_footer(&self, surface: &mut Surface, area: Rect) {
        let field = self.typing().map(|(field, _)| field);
        let field = field.filter(|field| !matches!(field, Field::Polynomial(_)));
        let is_roomy = area.width >= if field.is_some() { 120 } else { 64 };
        let fixed = FIXED.iter().filter(|(_, always)| *always || is_roomy);
        let fixed: Vec<Hint> = fixed
            .filter_map(|(command, _)| BINDINGS.iter().find(|binding| binding.command == *command))
            .filter_map(|binding| self.hint(binding))
            .collect();
        let taken: usize = fixed.iter().map(|hint| hint.width(surface)).sum();
        let margin = usize::from(is_roomy);
        let start = (usize::from(area.width) + 2).saturating_sub(taken + margin);
        fixed
            .iter()
            .fold(start, |x, hint| hint.draw(surface, area, x));

        let mut x = 1;
        for hint in field.map_or_else(|| self.pane_hints(area.width), field_hints) {
            if x + hint.width(surface) <= start {
                x = hint.draw(surface, area, x);
            }
        }
    }

    /// The most useful first.
    fn pane_hints(&self, width: u16) -> Vec<Hint> {
        let rank = |binding: &Binding| match (binding.command, self.focus) {
            // Whoever has left the first of five visible panes has found Tab.
            (Command::NextPane, focus) if focus == Pane::Editor || width < ALL_FIVE.0 => 0,
            (Command::LongRun, Pane::Simulation) => 1,
            _ if binding.pane.is_some() => 2,
            (Command::NextPane, _) => 3,
            _ => 4,
        };
        let mut bindings: Vec<&Binding> = (BINDINGS.iter())
            .filter(|binding| binding.pane.is_none_or(|pane| pane == self.focus))
            .filter(|binding| FIXED.iter().all(|(command, _)| *command != binding.command))
            .collect();
        bindings.sort_by_key(|binding| rank(binding));
        let mut hints: Vec<Hint> = bindings
            .into_iter()
            .filter_map(|binding| self.hint(binding))
            .collect();
        if self.entry().is_some() {
            hints.insert(1, Hint::new("0-9", "edges"));
        }
        hints
    }

    fn hint(&self, binding: &Binding) -> Option<Hint> {
        let key = *binding.keys.first()?;
        let words = match binding.command {
            _ if self.typing().is_some() && key.is_text() => return None,
            Command::LongRun if self.work.runs.is_long_running() => "stop",
            Command::Replay if self.work.runs.trace().is_some() => "model",
            Command::Awgn if self.thresholds.channel == ThresholdChannel::Awgn => "BEC",
            Command::RateTable if self.simulation.shows_table => "plot",
            _ => binding.hint,
        };
        (!words.is_empty()).then(|| Hint {
            command: Some(binding.command),
            ..Hint::new(key.to_string(), words)
        })
    }
}

fn field_hints(field: Field) -> Vec<Hint> {
    let mut hints = vec![Hint::new(format!("{}:", field.label()), field.about())];
    if !field.choices().is_empty() {
        hints.push(Hint::new("Space", "next"));
    } else if field.stepped("1", true).is_some() {
        hints.push(Hint::new("PgUp PgDn", "step"));
    }
    hints.push(Hint::new("Enter", "done"));
    hints
}
