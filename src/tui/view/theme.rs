//! Colours and characters. Each colour has one meaning, and that meaning is always given by
//! words or marks too.

use std::env;

use ratatui::style::{Color, Style};

use crate::support::text::plain;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    /// The 256 of xterm.
    Indexed,
    /// The 16 that the user's terminal defines.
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
    /// Where the user can act: the focus, the selection and the keys.
    Accent,
    Good,
    Warning,
    Bad,
    /// The part of some typed text that has an error.
    Error,
    /// Text that can be edited.
    Field,
    /// The cell that the next key acts on.
    Selected,
    /// A column of a stopping set.
    Band,
    /// The half cell on either side of a [`Tone::Band`].
    BandEdge,
    Curve(usize),
}

/// One colour in the 256-colour palette and in the 16-colour palette. [`Color::Reset`] is the
/// terminal's default text colour.
type Hue = (Color, Color);

// The indexed colours are of middle luminance, so that they show on white and on black alike.
const INK: Hue = (Color::Reset, Color::Reset);
const GREY: Hue = (Color::Indexed(244), Color::Reset);
const BLUE: Hue = (Color::Indexed(32), Color::LightBlue);
const GREEN: Hue = (Color::Indexed(28), Color::Reset);
const ORANGE: Hue = (Color::Indexed(166), Color::Reset);
const RED: Hue = (Color::Indexed(197), Color::Red);
const ROSE: Hue = (Color::Indexed(168), Color::Reset);
/// Neighbours differ along the blue-yellow axis, which red-green colour blindness leaves intact.
const CURVES: [Hue; 5] = [
    (Color::Indexed(99), Color::Magenta),
    (Color::Indexed(136), Color::Green),
    (Color::Indexed(30), Color::Cyan),
    INK,
    (Color::Indexed(25), Color::Yellow),
];

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub colours: Colours,
    pub glyphs: Glyphs,
}

impl Theme {
    /// The theme that `NO_COLOR`, `TERM`, `COLORTERM` and the locale ask for.
    pub fn from_environment() -> Self {
        const RICH_TERMINALS: [&str; 7] = [
            "256color",
            "direct",
            "kitty",
            "alacritty",
            "foot",
            "wezterm",
            "ghostty",
        ];
        let set = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
        let terminal = set("TERM").unwrap_or_default();
        let is_rich = RICH_TERMINALS.iter().any(|name| terminal.contains(name));
        let colours = if set("NO_COLOR").is_some() {
            Colours::None
        } else if is_rich || set("COLORTERM").is_some() {
            Colours::Indexed
        } else {
            Colours::Basic
        };
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
        let locale = locale.unwrap_or_default().to_lowercase().replace('-', "");
        let glyphs = if locale.contains("utf8") {
            Glyphs::Unicode
        } else {
            Glyphs::Ascii
        };
        Self { colours, glyphs }
    }

    pub fn style(self, tone: Tone) -> Style {
        let (none, is_indexed) = (Style::new(), self.colours == Colours::Indexed);
        let (style, (indexed, basic)) = match tone {
            Tone::Plain => (none, INK),
            Tone::Strong => (none.bold(), INK),
            Tone::Faint if is_indexed => (none, GREY),
            Tone::Faint => (none.dim(), GREY),
            Tone::Accent => (none.bold(), BLUE),
            Tone::Good => (none, GREEN),
            Tone::Warning if is_indexed => (none, ORANGE),
            Tone::Warning => (none.bold(), ORANGE),
            Tone::Bad => (none.bold(), RED),
            Tone::Error => (none.bold().underlined(), RED),
            Tone::Field => (none.underlined(), INK),
            Tone::Selected => (none.bold().reversed(), BLUE),
            Tone::BandEdge if self.glyphs == Glyphs::Unicode => (none, ROSE),
            Tone::Band | Tone::BandEdge => (none.bold().reversed(), ROSE),
            Tone::Curve(index) => (none, CURVES[index % CURVES.len()]),
        };
        style.fg(match self.colours {
            Colours::Indexed => indexed,
            Colours::Basic => basic,
            Colours::None => Color::Reset,
        })
    }

    /// `text` as it goes on the screen: without control characters, and in ASCII if the theme needs that.
    pub fn spell(self, text: &str) -> String {
        let text = plain(text);
        if self.glyphs == Glyphs::Unicode || text.is_ascii() {
            return text;
        }
        let phrases = [(" · ", ", "), ("↑↓", "Up/Down"), ("←→", "Left/Right")];
        let text = phrases
            .iter()
            .fold(text, |text, (phrase, words)| text.replace(phrase, words));
        let mut spelled = String::new();
        for character in text.chars() {
            match ascii_word(character) {
                Some(word) => spelled.push_str(word),
                None => spelled.push(ascii_cell(character)),
            }
        }
        spelled
    }
}

fn ascii_word(character: char) -> Option<&'static str> {
    Some(match character {
        'δ' => "delta",
        'ε' => "eps",
        'Δ' => "Delta",
        'σ' => "sigma",
        '≤' => "<=",
        '≥' => ">=",
        '→' => "->",
        '←' => "<-",
        '…' => "...",
        '²' => "^2",
        '³' => "^3",
        _ => return None,
    })
}

/// The ASCII character that stands for `character` in a single cell.
pub(super) fn ascii_cell(character: char) -> char {
    match character {
        _ if character.is_ascii() => character,
        '─' | '–' | '−' | '—' | '╌' => '-',
        '━' | '▇' => '=',
        '│' | '┃' | '↕' => '|',
        '█' | '■' | '┏' | '┓' | '┗' | '┛' => '#',
        '┌' | '┐' | '└' | '┘' | '╭' | '╮' | '╰' | '╯' | '├' | '┤' | '┬' | '✓' => {
            '+'
        }
        '▐' => '[',
        '▌' => ']',
        '·' | '▁' | '▂' => '.',
        '┊' | '▃' | '▄' | '▅' => ':',
        '▆' | '░' => '%',
        '✗' | '×' | '◆' => 'x',
        '●' | '◇' => '*',
        '○' => 'o',
        '▲' | '↑' => '^',
        '△' => 'A',
        '□' => 'H',
        '↓' | '▼' | '▾' => 'v',
        '▽' => 'V',
        '›' | '▸' => '>',
        '‹' | '◂' => '<',
        '’' | '′' => '\'',
        '≈' => '~',
        '╏' => '!',
        '║' => '"',
        '§' => 'S',
        '¤' => '@',
        '†' => 't',
        '\u{a0}' => ' ',
        '\u{2801}'..='\u{28ff}' => ascii_stroke(character as u32),
        _ => '?',
    }
}

/// The ASCII character that best resembles a curve through these Braille dots.
fn ascii_stroke(dots: u32) -> char {
    const ROWS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
    let rows_of = |side: usize| (0..4).filter(move |&row| dots & ROWS[row][side] != 0);
    let rows = || rows_of(0).chain(rows_of(1));
    let (top, bottom) = (rows().min().unwrap_or(0), rows().max().unwrap_or(0));
    let has_gap = (top..bottom).any(|row| rows().all(|lit| lit != row));
    match (bottom - top, rows_of(0).max(), rows_of(1).max()) {
        // Two curves cross the cell.
        _ if has_gap => '=',
        _ if rows().count() == 1 => ['\'', '\'', '.', '.'][top],
        (0 | 1, ..) => ['-', '-', '.', '_'][top],
        (_, Some(left), Some(right)) if left > right => '/',
        (_, Some(left), Some(right)) if left < right => '\\',
        _ => '|',
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn hues() -> impl Iterator<Item = Hue> {
        [BLUE, GREEN, ORANGE, RED, ROSE, GREY]
            .into_iter()
            .chain(CURVES)
    }

    #[test]
    fn no_colour_has_two_meanings() {
        let (indexed, basic): (Vec<_>, Vec<_>) = hues().unzip();
        for colours in [indexed, basic] {
            assert!(colours.iter().filter(|&&c| c != Color::Reset).all_unique());
        }
    }

    /// By the contrast ratio of WCAG 2, which asks for 3:1 in graphics.
    #[test]
    fn every_indexed_colour_shows_on_white_and_on_black() {
        for hue in hues() {
            let Color::Indexed(index) = hue.0 else {
                continue;
            };
            let levels = match usize::from(index) {
                grey @ 232.. => [8 + 10 * (grey - 232); 3],
                cube => [36, 6, 1].map(|unit| [0, 95, 135, 175, 215, 255][(cube - 16) / unit % 6]),
            };
            let [red, green, blue] =
                levels.map(|level| ((level as f64 / 255.0 + 0.055) / 1.055).powf(2.4));
            let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
            assert!(luminance / 0.05 > 3.0 && 1.05 / luminance > 3.0, "{index}");
        }
    }
}
