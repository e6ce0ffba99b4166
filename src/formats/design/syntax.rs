//! The TOML syntax of a design file: line endings, errors with their locations, and advice for
//! common mistakes.

use std::fmt::Display;
use std::iter::repeat_n;
use std::ops::Range;

use itertools::Itertools;
use toml_edit::{Document, Key};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::formats::scanner::Location;
use crate::support::text::plain;

/// An error in a design file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {cause}")]
pub struct DesignError {
    line: usize,
    column: usize,
    cause: String,
    source_line: String,
}

impl DesignError {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The character in that line, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, as one line of plain text.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The text of the line that has the error.
    pub fn source_line(&self) -> &str {
        &self.source_line
    }

    pub(in crate::formats) fn location(&self) -> Location<'_> {
        let (line, column, text) = (self.line, self.column, self.source_line.as_str());
        Location { line, column, text }
    }
}

/// An error at a byte offset of the file. It becomes a [`DesignError`] once it is located.
#[derive(Debug)]
pub(super) struct SpannedError {
    offset: usize,
    cause: String,
}

impl SpannedError {
    /// An error at the start of `span`. An item with no span is reported at the start of the file.
    pub fn new(span: Option<Range<usize>>, cause: impl Display) -> Self {
        Self {
            offset: span.map_or(0, |span| span.start),
            cause: cause.to_string(),
        }
    }

    /// Converts the offset to a line and column of `text`.
    pub fn locate(self, text: &str) -> DesignError {
        let Location { line, column, text } = Location::of(text, self.offset);
        DesignError {
            line,
            column,
            cause: plain(&self.cause),
            source_line: text.to_owned(),
        }
    }
}

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The text with no byte-order mark, and each line ended by a line feed alone. If the text does not
/// parse, the Markdown fence and unusual spaces that come with a copy from a web page or a chat are
/// fixed too. Line numbers do not change.
pub fn normalise(text: &str) -> String {
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let may_need_fixing = text.contains("```") || text.contains(is_odd_space);
    match may_need_fixing && Document::parse(&text).is_err() {
        true => with_plain_spaces(&unfenced(&text)),
        false => text,
    }
}

fn is_odd_space(character: char) -> bool {
    !character.is_ascii() && character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{2060}' | BYTE_ORDER_MARK)
}

fn is_fence(line: &str) -> bool {
    line.trim_start().starts_with("```")
}

/// Turns one Markdown code fence and the prose around it into comments.
fn unfenced(text: &str) -> String {
    let lines: Vec<&str> = text.split('\n').collect();
    let Some((open, close)) = lines
        .iter()
        .positions(|line| is_fence(line))
        .collect_tuple()
    else {
        return text.to_owned();
    };
    let mut lines = lines.iter().enumerate().map(|(index, line)| {
        // A key outside the fence stays a key, so that it is read or rejected.
        let is_key = line
            .split_once('=')
            .is_some_and(|(key, _)| Key::parse(key.trim()).is_ok());
        let stays = open < index && index < close || is_key || Document::parse(line).is_ok();
        if stays {
            line.to_string()
        } else {
            format!("# {line}")
        }
    });
    lines.join("\n")
}

/// Replaces no-break and other odd spaces, but not in strings and comments.
fn with_plain_spaces(text: &str) -> String {
    // A space for each byte keeps every token at its offset.
    let spaced: String = (text.chars())
        .flat_map(|c| {
            if is_odd_space(c) {
                repeat_n(' ', c.len_utf8())
            } else {
                repeat_n(c, 1)
            }
        })
        .collect();
    let tokens = Source::new(&spaced).lex().map(|token| {
        let written = &text[token.span().start()..token.span().end()];
        match token.kind() {
            TokenKind::Whitespace => written.replace(is_odd_space, " "),
            _ => written.to_owned(),
        }
    });
    tokens.collect()
}

/// The line ending that most of `text` uses.
pub fn line_ending(text: &str) -> &'static str {
    let pairs = text.matches("\r\n").count();
    let alone = |ending| text.matches(ending).count() - pairs;
    let counts = [("\r", alone('\r')), ("\r\n", pairs), ("\n", alone('\n'))];
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.map_or("\n", |(ending, _)| ending)
}

/// Parses [normalised](normalise) text.
pub fn parse(text: &str) -> Result<Document<&str>, SpannedError> {
    Document::parse(text).map_err(|error| {
        let location = Location::of(text, error.span().map_or(0, |span| span.start));
        let cause = error.message().trim();
        match advice(text, location.text, cause) {
            Some(advice) => SpannedError::new(error.span(), advice),
            None => SpannedError::new(
                error.span(),
                format_args!("this is not valid TOML: {cause}"),
            ),
        }
    })
}

/// Advice on the most likely mistake in a `line` that does not parse. `cause` is the parser's message.
fn advice(text: &str, line: &str, cause: &str) -> Option<&'static str> {
    if text.trim_start().starts_with('{') {
        return Some("this looks like JSON, but a design file is TOML");
    }
    if is_fence(line) || text.lines().filter(|line| is_fence(line)).count() > 2 {
        return Some(
            "a design may be in one Markdown code fence, with both its ends: delete the rest",
        );
    }
    if cause.contains("duplicate") {
        return Some("this key or table is given twice");
    }
    if cause.contains("escape") {
        return Some("a backslash starts an escape between \"double quotes\": use 'single quotes'");
    }
    // Look only at the text outside strings and comments.
    let bare: String = line.split('"').step_by(2).collect();
    let bare = bare.split('#').next().unwrap_or_default();
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let mut numbers = value.split(|c: char| !c.is_ascii_digit() && !matches!(c, ',' | '.'));
    let is_list = value.starts_with('[') || bare.contains("windows");
    let has_comma = |number: &str| {
        number
            .split_once(',')
            .is_some_and(|(_, rest)| !rest.is_empty())
    };
    if bare.contains(['“', '”', '„', '‘', '’']) {
        Some("these are typographic quotes: use straight ones, as in \"2 + x\"")
    } else if numbers.any(|n| has_comma(n) && (n.starts_with("0,") || !is_list && !n.contains('.')))
    {
        Some(
            "a number cannot contain a comma: write a decimal point, as in 0.44, and no thousands separator",
        )
    } else if value.contains(|c: char| c.is_alphabetic() || matches!(c, '+' | ':' | '^'))
        || value.contains("..")
        || !value.starts_with('[') && value.contains([',', ' '])
    {
        Some(
            "words, polynomials, ranges and lists without brackets go in quotes, as in \"2 + x\" or \"3..12,bp\"",
        )
    } else {
        None
    }
}
