//! Splitting typed mathematics into tokens, so that plain text, LaTeX, MATLAB, Python and text
//! copied from a PDF all look alike.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A whole number; one too large to hold is `usize::MAX`.
    Number(usize),
    Fraction,
    Letter(char),
    Plus,
    Minus,
    Times,
    Power,
    Equals,
    Comma,
    Open,
    Close,
    Other(char),
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    /// In characters.
    pub place: Range<usize>,
}

/// Spellings of more than one character. `None` is skipped like a space.
const SPELLINGS: [(&str, Option<Kind>); 14] = [
    ("**", Some(Kind::Power)),
    (".^", Some(Kind::Power)),
    (".*", Some(Kind::Times)),
    ("\\cdot", Some(Kind::Times)),
    ("\\times", Some(Kind::Times)),
    ("\\(", None),
    ("\\)", None),
    ("\\[", None),
    ("\\]", None),
    ("\\,", None),
    ("\\;", None),
    ("\\!", None),
    ("\\ ", None),
    ("\\\\", None),
];

pub(super) fn tokenize(text: &str) -> Vec<Token> {
    let characters: Vec<char> = text.chars().collect();
    let mut tokens = Vec::new();
    let mut start = 0;
    while start < characters.len() {
        let rest = &characters[start..];
        let (kind, width) = if let Some((value, width)) = digits(rest, superscript) {
            tokens.push(Token {
                kind: Kind::Power,
                place: start..start + width,
            });
            (Some(Kind::Number(value)), width)
        } else {
            next(rest)
        };
        tokens.extend(kind.map(|kind| Token {
            kind,
            place: start..start + width,
        }));
        start += width;
    }
    tokens
}

fn next(rest: &[char]) -> (Option<Kind>, usize) {
    let starts_with = |spelling: &str| {
        rest.iter()
            .copied()
            .take(spelling.len())
            .eq(spelling.chars())
    };
    if let Some((spelling, kind)) = SPELLINGS.iter().find(|(spelling, _)| starts_with(spelling)) {
        return (*kind, spelling.len());
    }
    let decimal = |character: char| character.to_digit(10);
    let (value, width) = digits(rest, decimal).unwrap_or((0, 0));
    if let ['.', after @ ..] = &rest[width..] {
        // NumPy prints whole numbers as `2.` and MATLAB as `2.0000`.
        match digits(after, decimal) {
            Some((0, zeros)) => return (Some(Kind::Number(value)), width + 1 + zeros),
            Some((_, decimals)) => return (Some(Kind::Fraction), width + 1 + decimals),
            None if width > 0 && !matches!(after.first(), Some('*' | '^')) => {
                return (Some(Kind::Number(value)), width + 1);
            }
            None => {}
        }
    }
    if width > 0 {
        (Some(Kind::Number(value)), width)
    } else {
        (single(rest[0]), 1)
    }
}

fn single(character: char) -> Option<Kind> {
    Some(match character {
        '$' | '~' | '"' | '\u{200b}' | '\u{2060}' | '\u{feff}' => return None,
        space if space.is_whitespace() => return None,
        '+' | '＋' => Kind::Plus,
        '-' | '−' | '–' | '—' => Kind::Minus,
        '*' | '·' | '⋅' | '×' | '∗' => Kind::Times,
        '^' | 'ˆ' => Kind::Power,
        '=' => Kind::Equals,
        ',' => Kind::Comma,
        '(' | '[' | '{' => Kind::Open,
        ')' | ']' | '}' => Kind::Close,
        '¼'..='¾' | '⅐'..='⅞' => Kind::Fraction,
        // The mathematical italic alphabet, which PDFs use for variables.
        '𝐴'..='𝑍' => Kind::Letter(char::from(b'A' + (character as u32 - '𝐴' as u32) as u8)),
        '𝑎'..='𝑧' => Kind::Letter(char::from(b'a' + (character as u32 - '𝑎' as u32) as u8)),
        letter if letter.is_ascii_alphabetic() => Kind::Letter(letter),
        other => Kind::Other(other),
    })
}

fn superscript(character: char) -> Option<u32> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹"
        .chars()
        .position(|digit| digit == character)
        .map(|digit| digit as u32)
}

/// The value and width of the digits at the start of `rest`.
fn digits(rest: &[char], digit: impl Fn(char) -> Option<u32>) -> Option<(usize, usize)> {
    let (value, width) = rest.iter().map_while(|&character| digit(character)).fold(
        (0usize, 0),
        |(value, width), digit| {
            (
                value.saturating_mul(10).saturating_add(digit as usize),
                width + 1,
            )
        },
    );
    (width > 0).then_some((value, width))
}
