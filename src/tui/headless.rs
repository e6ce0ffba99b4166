//! The designer without a terminal, for the benchmark of typing.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use crossterm::event::{Event as Input, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::{App, Folders};
use super::view::{Colours, Glyphs, Theme};

/// A designer with real workers, which draws on a buffer of 140 × 40 cells.
pub struct HeadlessDesigner(App);

impl HeadlessDesigner {
    /// Opens a design `file`. The recovery file and any runs go into the folder `state`.
    pub fn open(file: &Path, state: &Path) -> Result<Self, String> {
        let folders = Folders {
            base: PathBuf::new(),
            state: state.to_owned(),
        };
        let theme = Theme {
            colours: Colours::Indexed,
            glyphs: Glyphs::Unicode,
        };
        let mut app =
            App::new(&mpsc::channel().0, folders, theme).map_err(|error| error.to_string())?;
        app.start(Some(file.to_owned()))?;
        Ok(Self(app))
    }

    /// Does everything that the event loop does between a key and its frame.
    pub fn press(&mut self, key: KeyEvent) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 140, 40));
        self.0.handle(Input::Key(key));
        // The loop refreshes after the key, and again before it draws.
        self.0.refresh();
        self.0.refresh();
        self.0.draw(&mut buffer);
        buffer
    }
}
