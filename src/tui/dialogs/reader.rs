//! Text to read and scroll.

use super::frame;
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::view::{Surface, Tone};

pub struct Reader {
    title: String,
    paragraphs: Vec<(String, Tone)>,
    scroll: usize,
}

impl Reader {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            paragraphs: Vec::new(),
            scroll: 0,
        }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        if !self.paragraphs.is_empty() {
            self.line("");
        }
        self.paragraphs.push((text.into(), Tone::Accent));
    }

    pub fn line(&mut self, text: impl Into<String>) {
        self.paragraphs.push((text.into(), Tone::Plain));
    }

    pub fn press(&mut self, key: Key, scroll_limit: usize) -> Reply {
        let key = if key == Key::Char(' ') {
            Key::PageDown
        } else {
            key
        };
        self.scroll = key
            .moved(self.scroll.min(scroll_limit), scroll_limit + 1)
            .unwrap_or(self.scroll);
        if matches!(key, Key::Enter | Key::Char('q' | '?') | Key::Function(1)) {
            Reply::Close(Action::Nothing)
        } else {
            Reply::Stay
        }
    }

    pub fn draw(&self, surface: &mut Surface) {
        let longest = self
            .paragraphs
            .iter()
            .map(|(text, _)| surface.width(text))
            .max()
            .unwrap_or(0);
        let width = frame::width(surface, longest.clamp(40, 96));
        let lines: Vec<(String, Tone)> = self
            .paragraphs
            .iter()
            .flat_map(|(text, tone)| {
                surface
                    .wrap(text, width)
                    .into_iter()
                    .map(|line| (line, *tone))
            })
            .collect();
        let scrolls = lines.len() + 4 > usize::from(surface.area().height);
        let keys = if scrolls {
            "↑↓ PgUp PgDn scroll · Esc close"
        } else {
            "Esc close"
        };
        let inside = frame::open(surface, &self.title, keys, (width, lines.len()));
        surface.scroll_limit = lines.len().saturating_sub(inside.height.into());
        for (y, (line, tone)) in lines
            .iter()
            .skip(self.scroll.min(surface.scroll_limit))
            .take(inside.height.into())
            .enumerate()
        {
            surface.text(inside, 0, y, line, *tone);
        }
    }
}
