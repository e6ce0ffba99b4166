//! One frame: the header, the panes, the footer and the open dialog.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Position, Rect};

use super::layout::{self, SMALLEST};
use super::model::{App, Zoom};
use crate::tui::command::{BINDINGS, Binding, Command, Pane};
use crate::tui::panes::{Scene, editor, rules};
use crate::tui::state::Field;
use crate::tui::view::{Surface, Target, Tone};

impl App {
    /// Draws into `buffer`, and returns where the cursor goes.
    pub fn draw(&mut self, buffer: &mut Buffer) -> Option<Position> {
        let mut surface = Surface::new(buffer, self.theme);
        self.paint(&mut surface);
        self.drawn = (surface.targets, surface.scroll_limit);
        surface.cursor
    }

    fn paint(&self, surface: &mut Surface) {
        let area = surface.area();
        if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
            let (width, height) = SMALLEST;
            surface.paragraph(area, 0, &format!("Terminal too small: it needs {width}x{height}, or 80x24 for all panes. ^Q quits."), Tone::Plain);
            return;
        }
        let mut scene = Scene {
            session: &self.session,
            work: &self.work,
            reference: self.reference.as_ref(),
            focus: self.focus,
            cursor: self.typing().filter(|_| self.dialog.is_none()),
            complaint: self.session.complaint(),
        };
        let [header, body, footer] = Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(1),
        ])
        .areas(area);
        let lines = self.session.draft().polynomials().len();
        let panes = if self.zoom == Zoom::OnePane {
            vec![(self.focus, body)]
        } else {
            layout::panes(body, self.focus, lines)
        };
        for &(pane, area) in &panes {
            match pane {
                Pane::Editor => editor::draw(surface, area, &scene, self.editor),
                Pane::Rules => rules::draw(surface, area, &scene, self.rule),
                Pane::Thresholds => self.thresholds.draw(surface, area, &scene),
                Pane::Stopping => self.stopping.draw(
                    surface,
                    area,
                    &scene,
                    self.thresholds.chosen(scene.design()),
                ),
                Pane::Simulation => self.simulation.draw(surface, area, &scene),
            }
        }
        let summarised = |&(pane, area): &(Pane, Rect)| {
            pane == Pane::Editor && editor::shows_summary(surface, area, &scene)
        };
        let summarised = panes.iter().any(summarised);
        self.draw_header(surface, header, &scene, summarised);
        if let Some(dialog) = &self.dialog {
            surface.fade(body);
            surface.targets.clear();
            scene.cursor = self.typing();
            dialog.draw(surface, &scene);
        }
        match &self.notice {
            Some((text, tone)) => _ = surface.text(footer, 1, 0, text, *tone),
            None if self.dialog.is_none() => self.draw_keys(surface, footer),
            None => {}
        }
    }

    /// The design's name and state on the left. On the right, what is wrong or else what is not shown elsewhere.
    fn draw_header(&self, surface: &mut Surface, area: Rect, scene: &Scene, summarised: bool) {
        let (document, width) = (self.session.document(), usize::from(area.width));
        let [shape, size, ..] = editor::facts(scene.design());
        let (remark, tone) = match (
            &scene.complaint,
            scene.design().ensemble.rate_warning(),
            scene.reference,
        ) {
            (Some(fault), ..) => (
                format!("{}: {}", fault.field.label(), fault.message),
                Tone::Bad,
            ),
            (None, Some(warning), _) => (warning, Tone::Warning),
            (None, None, Some(reference)) => {
                (format!("compared with {}", reference.name), Tone::Accent)
            }
            (None, None, None) if self.dialog.is_none() && self.work.search.is_running() => {
                ("searching; ^T shows how far".to_owned(), Tone::Accent)
            }
            (None, None, None) if summarised => (String::new(), Tone::Plain),
            (None, None, None) => (format!("{shape}, {size}"), Tone::Plain),
        };
        if scene.complaint.is_some() && surface.width(&remark) + 22 > width {
            // The way out is at the end of a message, so it may take the name's place, and a second line.
            let lines = surface.wrap(&remark, width - 2).len().min(2) as u16;
            let banner = Rect {
                height: lines,
                ..area
            };
            surface.clear(banner);
            surface.paragraph(banner.inner(Margin::new(1, 0)), 0, &remark, tone);
            return;
        }
        let state = match (self.session.is_unsaved(), document.path(), document.text()) {
            (true, ..) => " ● unsaved",
            (false, Some(_), None) => " (new)",
            _ => "",
        };
        let kept = surface.width(state) + 2;
        let room = width
            .saturating_sub(surface.width(&remark) + 2 + kept)
            .max(8);
        let title = self.session.title();
        let file = |path: Option<&std::ffi::OsStr>| {
            path.map(|path| format!("{title} · {}", path.to_string_lossy()))
        };
        let path = document
            .path()
            .map(|path| path.strip_prefix(&self.base).unwrap_or(path));
        let names: Vec<String> = [
            file(path.map(|path| path.as_os_str())),
            file(path.and_then(|path| path.file_name())),
        ]
        .into_iter()
        .flatten()
        .collect();
        let name = surface.first_fitting(&names, room).unwrap_or(&title);
        let x = surface
            .text(
                Rect {
                    width: room as u16 + 1,
                    ..area
                },
                1,
                0,
                name,
                Tone::Strong,
            )
            .min(room + 1);
        let x = surface.text(area, x, 0, state, Tone::Warning);
        let start = width.saturating_sub(surface.width(&remark) + 1).max(x + 2);
        surface.text(area, start, 0, &remark, tone);
    }

    /// The keys of the focused pane, then as many of the others as fit, and last the three that lead to all the rest.
    fn draw_keys(&self, surface: &mut Surface, area: Rect) {
        let hint = |binding: &Binding| {
            let word = if binding.command == Command::LongRun && self.work.runs.is_long_running() {
                "stop"
            } else {
                binding.hint
            };
            Some((
                binding.keys.first()?.to_string(),
                word.to_owned(),
                Some(binding.command),
            ))
            .filter(|_| !word.is_empty())
        };
        let is_last = |command| matches!(command, Command::Palette | Command::Help | Command::Quit);
        let bound = |pane: Option<Pane>, last: bool| {
            BINDINGS
                .iter()
                .filter(move |binding| binding.pane == pane && is_last(binding.command) == last)
                .filter_map(hint)
        };
        let own: Vec<_> = match self.typing() {
            Some((Field::Polynomial(_), _)) | None => bound(Some(self.focus), false).collect(),
            Some((field, _)) => vec![
                (field.label(), field.about().to_owned(), None),
                ("Enter".to_owned(), "done".to_owned(), None),
            ],
        };
        let mut hints: Vec<_> = bound(None, false).collect();
        hints.splice(1..1, own);
        let size =
            |(key, word, _): &(String, String, _)| surface.width(key) + surface.width(word) + 3;
        let last: Vec<_> = bound(None, true).collect();
        let mut room =
            usize::from(area.width).saturating_sub(last.iter().map(size).sum::<usize>()) + 1;
        hints.retain(|hint| {
            let fits = size(hint) <= room;
            room = room.saturating_sub(size(hint));
            fits
        });
        let mut x = 1;
        for (key, word, command) in hints.into_iter().chain(last) {
            let start = x;
            x = surface.text(area, x, 0, &key, Tone::Accent);
            x = surface.text(area, x + 1, 0, &word, Tone::Plain) + 2;
            if let Some(command) = command {
                surface.target(area, (start, 0), x - start - 2, Target::Command(command));
            }
        }
    }
}
