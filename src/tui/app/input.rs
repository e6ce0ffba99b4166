//! Dispatches each key, paste and click to a dialog, a field or a pane.

use crossterm::event::{Event, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::{App, Zoom};
use crate::tui::action::{Action, Reply};
use crate::tui::command::{self, Command, Pane};
use crate::tui::dialogs::Dialog;
use crate::tui::key::Key;
use crate::tui::panes::rules;
use crate::tui::panes::{PanePosition, pane_fields};
use crate::tui::state::Field;
use crate::tui::view::ClickTarget;

impl App {
    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Key(press) => {
                if let Some(key) = Key::of(press) {
                    self.press(key);
                }
            }
            Event::Paste(text) => {
                self.notice = None;
                self.paste(&text);
                self.keep_edits();
            }
            Event::Mouse(mouse) => self.point(mouse),
            Event::Resize(..) | Event::FocusGained | Event::FocusLost => {}
        }
    }

    pub(super) fn press(&mut self, key: Key) {
        self.notice = None;
        let command = command::bound_to(key, self.focus);
        if self.dialog.is_some() {
            self.press_in_dialog(key, command);
        } else {
            self.press_in_pane(key, command);
        }
        if self.typing().map(|(field, _)| field) != self.cursor.map(|(field, _)| field) {
            self.cursor = None;
        }
        self.keep_edits();
    }

    fn press_in_dialog(&mut self, key: Key, command: Option<Command>) {
        let edits_draft = matches!(self.dialog, Some(Dialog::Settings(_)));
        let reply = match (key, command, &mut self.dialog) {
            (Key::Escape, ..) => Reply::Close(Action::Nothing),
            (_, Some(command @ (Command::Quit | Command::Save)), _) => {
                Reply::Close(Action::Run(command))
            }
            (_, Some(command @ Command::Repaint), _) => return self.run(command),
            (_, Some(command @ (Command::Undo | Command::Redo)), _) if edits_draft => {
                return self.run(command);
            }
            _ if self.type_key(key) => Reply::Stay,
            _ => self.dialog.as_mut().map_or(Reply::Stay, |dialog| {
                dialog.press(key, &mut self.work, self.drawn.scroll_limit)
            }),
        };
        if let Reply::Close(action) = reply {
            self.dialog = None;
            self.act(action);
        }
    }

    fn press_in_pane(&mut self, key: Key, command: Option<Command>) {
        let typing = self.typing().map(|(field, _)| field);
        let is_text = typing.is_some() && key.is_text();
        if let Some(command) = command.filter(|_| !is_text) {
            return self.run(command);
        }
        if self.type_key(key) || self.type_entry(key) {
            return;
        }
        let in_setting = typing.is_some_and(|field| !matches!(field, Field::Polynomial(_)));
        if key == Key::Escape && !in_setting {
            self.zoom = Zoom::AllPanes;
            return;
        }
        let fields = pane_fields(self.focus, self.session.design(), &self.work).len();
        match self.focus {
            Pane::Editor => {
                let lines = self.session.draft().polynomials().len();
                let in_line = typing.is_some() && !in_setting;

                match key {
                    Key::Enter if in_line && self.spread_line() => {}
                    Key::Enter if in_line && self.editor.position.row + 1 == lines => {
                        self.notify("^N adds a polynomial")
                    }
                    Key::Enter if in_line => self.editor.position.row += 1,
                    _ => self.editor.press(key, self.session.draft(), fields),
                }
            }
            Pane::Rules => {
                self.rule = rules::moved(self.session.findings(self.editor.view), self.rule, key)
            }
            Pane::Thresholds => self.thresholds.press(key, self.session.design(), fields),
            Pane::Stopping => self
                .stopping
                .press(key, &self.session.design().ensemble, &self.sets),
            Pane::Simulation => {
                let summary = self.work.runs.current().summary;
                self.simulation.press(key, summary, fields);
            }
        }
    }

    fn point(&mut self, mouse: MouseEvent) {
        let position = Position::new(mouse.column, mouse.row);
        let target = self
            .drawn
            .targets
            .iter()
            .rev()
            .find(|(area, _)| area.contains(position))
            .map(|&(_, target)| target);
        let is_active_field = target.is_some() && target == self.active_field();
        let wheel = match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) => {
                return target
                    .into_iter()
                    .for_each(|target| self.click(target, position));
            }
            MouseEventKind::ScrollUp if is_active_field => Key::PageUp,
            MouseEventKind::ScrollDown if is_active_field => Key::PageDown,
            MouseEventKind::ScrollUp => Key::Up,
            MouseEventKind::ScrollDown => Key::Down,
            MouseEventKind::ScrollLeft => Key::Left,
            MouseEventKind::ScrollRight => Key::Right,
            _ => return,
        };
        match target {
            Some(
                ClickTarget::Pane(pane) | ClickTarget::Row(pane, _) | ClickTarget::Field(pane, _),
            ) => self.focus_on(pane),
            Some(ClickTarget::Entry(..)) => self.focus_on(Pane::Editor),
            _ => {}
        }
        self.press(wheel);
    }

    /// The pane's field that has the cursor, as a target.
    fn active_field(&self) -> Option<ClickTarget> {
        Some(ClickTarget::Field(
            self.focus,
            self.position(self.focus)?.0.field?,
        ))
    }

    /// Acts on `target`, and puts the cursor on the character at `position` if that is being edited.
    fn click(&mut self, target: ClickTarget, position: Position) {
        let before = self.typing().map(|(field, _)| field);
        self.select(target);
        let is_text = matches!(
            target,
            ClickTarget::Field(..) | ClickTarget::Row(..) | ClickTarget::Item(_)
        );
        let Some((field, _)) = self.typing().filter(|_| is_text) else {
            return;
        };
        if before == Some(field) && !field.choices().is_empty() {
            return self.press(Key::Char(' '));
        }
        let line = self
            .drawn
            .lines
            .iter()
            .rev()
            .find(|(area, _)| area.contains(position));
        self.cursor = line.map(|(area, first)| (field, first + usize::from(position.x - area.x)));
    }

    /// A click can come before the frame that shows an earlier key, so its target may be gone.
    fn select(&mut self, target: ClickTarget) {
        self.notice = None;
        match (target, &mut self.dialog) {
            (ClickTarget::Item(item), Some(dialog)) => {
                if dialog.click(item) {
                    self.press(Key::Enter);
                }
            }
            (ClickTarget::Item(_), None) | (_, Some(_)) => {}
            (ClickTarget::Command(command), None) => {
                self.run(command);
                self.keep_edits();
            }
            (ClickTarget::Entry(column, power), None) => {
                self.focus_on(Pane::Editor);
                let row = column.min(self.session.draft().polynomials().len() - 1);
                (self.editor.position, self.editor.power) =
                    (PanePosition { row, field: None }, power);
            }
            (ClickTarget::Pane(pane), None) => self.focus_on(pane),
            (ClickTarget::Field(pane, field), None) => {
                self.focus_on(pane);
                self.position_mut(pane)
                    .into_iter()
                    .for_each(|position| position.field = Some(field));
            }
            (ClickTarget::Row(pane, row), None) => {
                self.focus_on(pane);
                let lines = self.session.draft().polynomials().len();
                match pane {
                    Pane::Editor => {
                        self.editor.position = PanePosition {
                            row: row.min(lines - 1),
                            field: None,
                        }
                    }
                    Pane::Rules => self.rule = row,
                    Pane::Stopping if row < self.session.design().ensemble.columns() => {
                        self.stopping.toggle(Some(row), &self.sets);
                    }
                    _ => self
                        .position_mut(pane)
                        .into_iter()
                        .for_each(|position| *position = PanePosition { row, field: None }),
                }
            }
        }
    }
}
