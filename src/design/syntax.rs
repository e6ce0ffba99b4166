//! The TOML of a design file: its line endings, and advice for the usual slips.

use toml_edit::Document;

use super::error::{Fault, split_line};

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The text with no byte-order mark, and each line ended by a line feed alone.
pub fn normalise(text: &str) -> String {
    let text = text.trim_start_matches(BYTE_ORDER_MARK);
    text.replace("\r\n", "\n").replace('\r', "\n")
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
pub fn parse(text: &str) -> Result<Document<&str>, Fault> {
    Document::parse(text).map_err(|error| {
        let (before, after) = split_line(text, error.span().map_or(0, |span| span.start));
        let cause = error.message().trim();
        match advice(text, &[before, after].concat(), cause) {
            Some(advice) => Fault::new(error.span(), advice),
            None => Fault::new(
                error.span(),
                format_args!("this is not valid TOML: {cause}"),
            ),
        }
    })
}

/// What the writer of a line that does not parse most likely needs to hear.
fn advice(text: &str, line: &str, cause: &str) -> Option<&'static str> {
    if text.trim_start().starts_with('{') {
        return Some("this looks like JSON, but a design file is TOML");
    }
    if line.trim_start().starts_with("```") {
        return Some("this is a Markdown code fence: delete the line");
    }
    if cause.contains("duplicate") {
        return Some("this key or table is given twice");
    }
    if cause.contains("escape") {
        return Some("a backslash starts an escape between \"double quotes\": use 'single quotes'");
    }
    // What is outside strings and comments.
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
    } else if bare.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        Some("this line has a no-break space outside quotes: use an ordinary space")
    } else if numbers.any(|n| has_comma(n) && (n.starts_with("0,") || !is_list && !n.contains('.')))
    {
        Some(
            "a number cannot hold a comma: write a decimal point, as in 0.44, and no thousands separator",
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
