//! Draws one frame: the layout of the panes, the header, the footer and the open dialog.

use std::path::Path;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Position, Rect, Size};

use super::{App, Zoom};
use crate::analysis::threshold::ThresholdChannel;
use crate::ensemble::ColumnForm;
use crate::formats::open::copies_warning;
use crate::tui::command::{BINDINGS, Binding, Command, Pane};
use crate::tui::panes::editor;
use crate::tui::panes::{Scene, rules};
use crate::tui::state::{DraftColumn, DraftError, Field};
use crate::tui::view::{ClickTarget, Surface, Tone};

impl App {
    /// Draws into `buffer`, and returns where the cursor goes. Call [`App::refresh`] first.
    pub fn draw(&mut self, buffer: &mut Buffer) -> Option<Position> {
        let mut surface = Surface::new(buffer, self.theme);
        self.paint(&mut surface);
        let (drawn, cursor) = surface.finish();
        self.drawn = drawn;
        cursor
    }

    fn paint(&self, surface: &mut Surface) {
        let area = surface.area();
        if area.width < MIN_SIZE.0 || area.height < MIN_SIZE.1 {
            let (width, height) = MIN_SIZE;
            surface.paragraph(area, 0, &format!("Terminal too small: it needs {width}x{height}, or 80x24 for all panes. ^Q quits."), Tone::Plain);
            return;
        }
        let mut scene = Scene {
            session: &self.session,
            work: &self.work,
            reference: self.reference.as_ref(),
            focus: self.focus,
            form: self.editor.view,
            is_covered: self.dialog.is_some(),
            cursor: self.typing().filter(|_| self.dialog.is_none()),
            problem: (self.session.problem().cloned())
                .filter(|_| self.session.empty_column().is_none()),
        };
        let [header, body, footer] = Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(1),
        ])
        .areas(area);
        let editor = self.editor.wanted_size(self.session.draft());
        let panes = match pane_areas(body, editor) {
            Some(areas) if self.zoom == Zoom::AllPanes => {
                Pane::ALL.into_iter().zip(areas).collect()
            }
            _ => vec![(self.focus, body)],
        };
        for (pane, area) in panes {
            match pane {
                Pane::Editor => self.editor.draw(surface, area, &scene),
                Pane::Rules => rules::draw(surface, area, &scene, self.rule),
                Pane::Thresholds => self.thresholds.draw(surface, area, &scene),
                Pane::Stopping => {
                    let decoder = self.thresholds.chosen(scene.design());
                    if let Some((_, inspection)) = &self.inspected {
                        (self.stopping).draw(
                            surface,
                            area,
                            &scene,
                            decoder,
                            (&self.sets, inspection),
                        );
                    }
                }
                Pane::Simulation => self.simulation.draw(surface, area, &scene),
            }
        }
        self.draw_header(surface, header, &scene);
        if let Some(dialog) = &self.dialog {
            surface.fade(area);
            surface.drawn = Default::default();
            scene.cursor = self.typing();
            dialog.draw(surface, &scene);
        }
        match &self.notice {
            Some((text, tone)) => _ = surface.text(footer, 1, 0, text, *tone),
            None if self.dialog.is_none() => self.draw_footer(surface, footer),
            None => {}
        }
    }

    /// The design's name and state on the left. On the right, what is wrong, or else what the design is.
    fn draw_header(&self, surface: &mut Surface, area: Rect, scene: &Scene) {
        let (document, width) = (self.session.document(), usize::from(area.width));
        let (state, state_tone) =
            match (self.session.is_unsaved(), document.path(), document.text()) {
                (true, ..) => (" ● unsaved", Tone::Warning),
                (false, Some(_), None) => (" (new)", Tone::Faint),
                _ => ("", Tone::Plain),
            };
        let title = self.session.title();
        let kept = surface.width(state) + 4;
        let ensemble = &scene.design().ensemble;
        let copies = || Some(copies_warning(ensemble)? + ": set L to 1");
        let (status, tone) = match (&scene.problem, ensemble.rate_warning().or_else(copies)) {
            (Some(error), _) => (self.describe(error, width), Tone::Bad),
            _ if let Some(column) = self.session.empty_column() => {
                (self.prompt(column), Tone::Accent)
            }
            (None, Some(warning)) => (warning, Tone::Warning),
            (None, None) => {
                let room = width.saturating_sub(surface.width(&title).min(24) + kept);
                let wordings = self.summaries(scene);
                (
                    surface
                        .first_fitting(&wordings, room)
                        .unwrap_or_default()
                        .to_owned(),
                    Tone::Plain,
                )
            }
        };
        if scene.problem.is_some() && surface.width(&status) + 22 > width {
            // A message ends with its advice, so it must not be cut. It replaces the name, and may use a
            // second line.
            let height = surface.wrap(&status, width - 2).len().min(2) as u16;
            let banner = Rect { height, ..area };
            surface.clear(banner);
            surface.paragraph(banner.inner(Margin::new(1, 0)), 0, &status, tone);
            return;
        }
        let room = width.saturating_sub(surface.width(&status) + kept).max(8);
        let path = document
            .path()
            .map(|path| path.strip_prefix(&self.base).unwrap_or(path));
        let files = [path, path.and_then(Path::file_name).map(Path::new)];
        let files = files
            .into_iter()
            .flatten()
            .map(|file| format!(" · {}", file.display()));
        let files: Vec<String> = files.collect();
        let file = surface.first_fitting(&files, room.saturating_sub(surface.width(&title)));
        let x = surface.text(area, 1, 0, &surface.clip(&title, room), Tone::Strong);
        let x = surface.text(area, x, 0, file.unwrap_or_default(), Tone::Faint);
        let x = surface.text(area, x, 0, state, state_tone);
        let start = width.saturating_sub(surface.width(&status) + 1).max(x + 2);
        surface.text(area, start, 0, &status, tone);
    }

    /// Asks for the edges of a column that is still empty.
    fn prompt(&self, column: usize) -> String {
        match self.editor.view {
            ColumnForm::Polynomials => format!("type p{}, such as 2 + x", column + 1),
            ColumnForm::Matrices => {
                format!("column {} has no edge yet: type a digit in it", column + 1)
            }
        }
    }

    /// Describes an error in the terms of the editor's current view, for a header of this width.
    fn describe(&self, error: &DraftError, width: usize) -> String {
        let is_empty = |column| *self.session.draft().column(column) == DraftColumn::Empty;
        match error.field {
            Field::Polynomial(column)
                if self.editor.view == ColumnForm::Matrices && is_empty(column) =>
            {
                self.prompt(column)
            }
            field if error.message.len() + 40 > width => {
                format!("{}: {}", field.label(), error.message)
            }
            field => format!("{}: {}", field.name(), error.message),
        }
    }

    /// Summaries of the design and of the background work, from the longest to the shortest.
    fn summaries(&self, scene: &Scene) -> Vec<String> {
        let aside = match scene.reference {
            _ if self.dialog.is_none() && self.work.search.is_running() => {
                "searching (^T) · ".to_owned()
            }
            Some(reference) => format!("against {} · ", reference.name),
            None => String::new(),
        };
        let facts = editor::facts(scene.design());
        let wordings = |aside: &str| {
            [0..4, 0..3, 1..3, 2..3].map(|part| format!("{aside}{}", facts[part].join(" · ")))
        };
        [wordings(&aside), wordings("")].concat()
    }
}

/// The minimum size that shows one pane.
const MIN_SIZE: (u16, u16) = (40, 12);
/// The minimum size of the space between header and footer that shows all five.
const MIN_SIZE_FOR_ALL: (u16, u16) = (76, 20);

/// The five panes in `area`, if they fit. The editor gets the size that it wants, within limits. The
/// layout must not depend on which pane has the focus.
fn pane_areas(area: Rect, editor: Size) -> Option<[Rect; 5]> {
    let (width, height) = (area.width.min(1000), area.height.min(1000));
    if width < MIN_SIZE_FOR_ALL.0 || height < MIN_SIZE_FOR_ALL.1 {
        return None;
    }
    let min_top = match height {
        ..30 => 6,
        30..42 => 7,
        _ => 11,
    };
    let top = editor.height.clamp(min_top, (height / 3).max(7));
    let middle = ((height - top) * 15 / 32).clamp(7, 16.max(height / 4));
    let rows = [
        Constraint::Length(top),
        Constraint::Length(middle),
        Constraint::Fill(1),
    ];
    let [top, middle, simulation] = Layout::vertical(rows).areas(area);
    let split = |row: Rect, left: u16| -> [Rect; 2] {
        Layout::horizontal([Constraint::Length(left), Constraint::Fill(1)]).areas(row)
    };
    let half = (width / 2).max(44);
    let min_editor = if width >= 108 {
        half.min(width - 56)
    } else {
        (width - 54).max(28)
    };
    let max_editor = (width / 2).max(width.saturating_sub(56)).max(min_editor);
    let [editor, rules] = split(top, editor.width.clamp(min_editor, max_editor));
    let [thresholds, stopping] = split(middle, half);
    Some([editor, rules, thresholds, stopping, simulation])
}

/// The hints on the right of the footer, in order. Those marked `true` are shown at every width.
const FIXED_HINTS: [(Command, bool); 5] = [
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

    /// The width, including the gap after it.
    fn width(&self, surface: &Surface) -> usize {
        surface.width(&self.key) + surface.width(&self.words) + 3
    }

    fn draw(&self, surface: &mut Surface, area: Rect, x: usize) -> usize {
        let words = surface.text(area, x, 0, &self.key, Tone::Accent) + 1;
        let end = surface.text(area, words, 0, &self.words, Tone::Plain);
        if let Some(command) = self.command {
            surface.target(area, (x, 0), end - x, ClickTarget::Command(command));
        }
        end + 2
    }
}

impl App {
    /// The focused pane's keys are on the left, and the keys that lead to all others are on the right.
    fn draw_footer(&self, surface: &mut Surface, area: Rect) {
        let field = self.typing().map(|(field, _)| field);
        let field = field.filter(|field| !matches!(field, Field::Polynomial(_)));
        let is_roomy = area.width >= if field.is_some() { 120 } else { 64 };
        let fixed = FIXED_HINTS.iter().filter(|(_, always)| *always || is_roomy);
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

    /// The hints of the focused pane, with the most useful first.
    fn pane_hints(&self, width: u16) -> Vec<Hint> {
        let rank = |binding: &Binding| match (binding.command, self.focus) {
            // A user who has left the first of five visible panes already knows Tab.
            (Command::NextPane, focus) if focus == Pane::Editor || width < MIN_SIZE_FOR_ALL.0 => 0,
            (Command::LongRun, Pane::Simulation) => 1,
            _ if binding.pane.is_some() => 2,
            (Command::NextPane, _) => 3,
            _ => 4,
        };
        let mut bindings: Vec<&Binding> = (BINDINGS.iter())
            .filter(|binding| binding.pane.is_none_or(|pane| pane == self.focus))
            .filter(|binding| {
                FIXED_HINTS
                    .iter()
                    .all(|(command, _)| *command != binding.command)
            })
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
