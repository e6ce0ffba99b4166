//! Tables as LaTeX that needs no package.

use super::cell::Cell;
use super::table::{Reader, Table};
use crate::support::text::plain;

/// A comment line. `^^M` would end it, so no two carets are left side by side.
pub(super) fn comment(text: &str) -> String {
    let mut text = plain(text);
    while text.contains("^^") {
        text = text.replace("^^", "^ ^");
    }
    format!("% {text}\n")
}

pub(super) fn table(table: &Table) -> String {
    let view = table.view(Reader::People);
    if view.names.is_empty() {
        return String::new();
    }
    let alignment: String = (0..view.names.len())
        .map(|column| if view.is_numeric(column) { 'r' } else { 'l' })
        .collect();
    let mut text = format!("\\begin{{tabular}}{{{alignment}}}\n\\hline\n");
    if view.names.iter().any(|name| !name.is_empty()) {
        text += &row(view.names.iter().map(|name| escape(name)));
        text += "\\hline\n";
    }
    for cells in &view.rows {
        text += &row(cells.iter().map(|cell| entry(cell)));
    }
    text + "\\hline\n\\end{tabular}\n"
}

fn row(entries: impl Iterator<Item = String>) -> String {
    entries.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

fn entry(cell: &Cell) -> String {
    let shown = cell.shown();
    if cell.value().is_null() && shown == "-" {
        return "--".to_owned();
    }
    let formula = cell.value().is_number().then(|| formula(shown)).flatten();
    formula.unwrap_or_else(|| escape(shown))
}

/// Sets a number in maths mode if it has a sign, a power of ten or a `<` or `>` before it.
fn formula(shown: &str) -> Option<String> {
    let number = shown.trim_start_matches(['<', '>', ' ']);
    let relation = shown[..shown.len() - number.len()].trim();
    number.parse::<f64>().ok()?;
    match number.split_once('e') {
        Some((digits, power)) => Some(format!("${relation}{digits} \\times 10^{{{power}}}$")),
        None if shown.starts_with(['<', '>', '+', '-']) => Some(format!("${relation}{number}$")),
        None => None,
    }
}

/// Makes `text` print as itself.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in plain(text).chars() {
        match character {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', character]),
            // At the start of a row these would be read as options of the `\\` before it.
            '[' | '*' => escaped.extend(['{', character, '}']),
            _ => match command(character) {
                Some(command) => escaped += command,
                None => escaped.push(character),
            },
        }
    }
    escaped
}

/// The spelling of a character that is markup, or that pdfLaTeX's text fonts lack.
fn command(character: char) -> Option<&'static str> {
    Some(match character {
        '\\' => "\\textbackslash{}",
        '^' => "\\textasciicircum{}",
        '~' => "\\textasciitilde{}",
        '<' => "\\textless{}",
        '>' => "\\textgreater{}",
        '|' => "\\textbar{}",
        'δ' => "$\\delta$",
        'Δ' => "$\\Delta$",
        'ε' => "$\\varepsilon$",
        '≤' => "$\\le$",
        '≥' => "$\\ge$",
        '≈' => "$\\approx$",
        '−' => "$-$",
        '\u{fffd}' => "?",
        _ => return None,
    })
}
