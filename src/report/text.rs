//! Tables as aligned text.

use unicode_width::UnicodeWidthStr;

use super::table::{Reader, Table};
use crate::support::text::plain;

/// Notes wrap here whatever the terminal's width, so that output is the same in a pipe.
const NOTE_WIDTH: usize = 80;
const GUTTER: &str = "  ";

pub(super) fn line(text: &str) -> String {
    format!("{}\n", plain(text))
}

pub(super) fn paragraph(text: &str) -> String {
    let options = textwrap::Options::new(NOTE_WIDTH)
        .subsequent_indent("  ")
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit)
        .break_words(false);
    // No-break spaces keep each polynomial on one line.
    let (sum, unbroken) = (" + ", "\u{a0}+\u{a0}");
    textwrap::fill(&plain(text).replace(sum, unbroken), options).replace(unbroken, sum) + "\n"
}

/// Numbers line up on the right and words on the left. A header with no words in it is left out.
pub(super) fn table(table: &Table) -> String {
    let view = table.view(Reader::People);
    if view.names.is_empty() {
        return String::new();
    }
    let mut lines: Vec<Vec<String>> = Vec::new();
    if view.names.iter().any(|name| !name.is_empty()) {
        lines.push(view.names.iter().map(|name| plain(name)).collect());
    }
    for row in &view.rows {
        lines.push(row.iter().map(|cell| plain(cell.shown())).collect());
    }
    let layout: Vec<(usize, bool)> = (0..view.names.len())
        .map(|column| {
            let width = lines.iter().map(|line| line[column].width()).max();
            (width.unwrap_or(0), view.is_numeric(column))
        })
        .collect();

    let mut text = String::new();
    for line in &lines {
        let cells = line.iter().zip(&layout).map(|(cell, &(width, numeric))| {
            let padding = " ".repeat(width - cell.width());
            if numeric {
                padding + cell
            } else {
                format!("{cell}{padding}")
            }
        });
        text += cells.collect::<Vec<_>>().join(GUTTER).trim_end();
        text.push('\n');
    }
    text
}
