//! Colours and characters. Colour only repeats what words, marks and borders already say.

use std::env;

use ratatui::style::{Color, Style};

use crate::support::text::plain;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    Basic,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glyphs {
    Unicode,
    Ascii,
}

/// What a piece of text is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Accent,
    Good,
    Warning,
    Bad,
    /// The place of a fault in typed text.
    Fault,
    /// Text that can be edited.
    Field,
    Selected,
    Curve(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub colours: Colours,
    pub glyphs: Glyphs,
}

impl Theme {
    /// The theme that `NO_COLOR` and the locale ask for.
    pub fn from_environment() -> Self {
        let set = |name: &&str| env::var(name).ok().filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .iter()
            .find_map(set)
            .unwrap_or_default();
        let unicode = locale.to_lowercase().replace('-', "").contains("utf8");
        Self {
            colours: if set(&"NO_COLOR").is_some() {
                Colours::None
            } else {
                Colours::Basic
            },
            glyphs: if unicode {
                Glyphs::Unicode
            } else {
                Glyphs::Ascii
            },
        }
    }

    /// Yellow, white and black are left out: each vanishes on a light or a dark background.
    pub fn style(self, tone: Tone) -> Style {
        const CURVES: [Color; 5] = [
            Color::Red,
            Color::Green,
            Color::LightBlue,
            Color::Magenta,
            Color::Cyan,
        ];
        let none = Style::new();
        let (style, colour) = match tone {
            Tone::Plain => (none, None),
            Tone::Strong => (none.bold(), None),
            Tone::Faint => (none.dim(), None),
            Tone::Accent => (none.bold(), Some(Color::LightBlue)),
            Tone::Good => (none, Some(Color::Green)),
            Tone::Warning => (none, Some(Color::Magenta)),
            Tone::Bad => (none.bold(), Some(Color::Red)),
            Tone::Fault => (none.bold().underlined(), Some(Color::Red)),
            Tone::Field => (none.underlined(), None),
            Tone::Selected => (none.reversed(), None),
            Tone::Curve(index) => (none, Some(CURVES[index % CURVES.len()])),
        };
        match (colour, self.colours) {
            (Some(colour), Colours::Basic) => style.fg(colour),
            _ => style,
        }
    }

    /// `text` as it goes on the screen: inert, and in ASCII if need be.
    pub fn spell(self, text: &str) -> String {
        let text = plain(text);
        if self.glyphs == Glyphs::Unicode || text.is_ascii() {
            return text;
        }
        let mut spelled = String::new();
        for character in text.chars() {
            match ascii(character) {
                Some(replacement) => spelled.push_str(replacement),
                None => spelled.push(if character.is_ascii() { character } else { '?' }),
            }
        }
        spelled
    }
}

fn ascii(character: char) -> Option<&'static str> {
    Some(match character {
        'δ' => "delta",
        'ε' => "eps",
        'Δ' => "Delta",
        '≤' => "<=",
        '≥' => ">=",
        '→' => "->",
        '←' => "<-",
        '…' => "...",
        '²' => "^2",
        '³' => "^3",
        '─' | '–' | '−' | '—' | '╌' => "-",
        '━' => "=",
        '│' => "|",
        '┃' | '█' | '■' => "#",
        '┌' | '┐' | '└' | '┘' | '╭' | '╮' | '╰' | '╯' | '├' | '┤' | '┬' | '✓' => {
            "+"
        }
        '┏' | '┓' | '┗' | '┛' => "#",
        '·' | '▁' | '▂' => ".",
        '┊' | '▃' | '▄' | '▅' => ":",
        '▆' | '▇' | '░' => "%",
        '✗' | '×' | '◆' => "x",
        '●' | '◇' => "*",
        '○' => "o",
        '▲' | '↑' => "^",
        '△' => "A",
        '□' => "H",
        '↓' | '▼' => "v",
        '▽' => "V",
        '›' | '▸' => ">",
        '‹' | '◂' => "<",
        '’' | '′' => "'",
        '\u{a0}' => " ",
        _ => return None,
    })
}
