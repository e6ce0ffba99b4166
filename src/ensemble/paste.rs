//! Reading several columns at once: a list of polynomials, or component matrices.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::chain::{Ensemble, EnsembleError};
use super::polynomial::Polynomial;
use super::tokens::{Kind, tokenize};

/// Splits text into one piece for each polynomial, without parsing them. Lines and semicolons
/// part polynomials, and so do commas between sums. `p1 = p2 = 2 + x` gives two pieces.
pub fn split_polynomials(text: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    for line in text
        .replace("\\;", " ")
        .replace("\\,", " ")
        .replace(" and ", ";")
        .split(['\n', '\r', ';'])
    {
        for piece in split_at_commas(line.trim()) {
            let piece =
                piece.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | ','));
            match piece.rsplit_once('=') {
                Some((labels, sum)) if labels.contains('=') && !labels.contains('+') => {
                    pieces.extend(labels.split('=').map(|_| sum.trim().to_owned()));
                }
                _ if tokenize(piece).is_empty() => {}
                _ => pieces.push(piece.to_owned()),
            }
        }
    }
    pieces
}

fn split_at_commas(line: &str) -> Vec<&str> {
    let unlabelled = line.rsplit('=').next().unwrap_or(line);
    if !tokenize(unlabelled)
        .iter()
        .any(|token| matches!(token.kind, Kind::Letter(_) | Kind::Plus))
    {
        // The commas part coefficients.
        return vec![line];
    }
    let listed = unlabelled
        .trim()
        .strip_prefix(['[', '{'])
        .and_then(|inner| inner.strip_suffix([']', '}']));
    let line = listed.unwrap_or(line);
    let mut pieces = Vec::new();
    let mut start = 0;
    for (comma, _) in line.match_indices(',') {
        // `2,5 + x` may hold a decimal comma, so it stays whole for the parser to refuse.
        let last_term = line[start..comma]
            .rsplit(['+', '='])
            .next()
            .unwrap_or_default()
            .trim();
        let decimal = last_term.ends_with(|c: char| c.is_ascii_digit())
            && last_term.bytes().all(|byte| byte.is_ascii_digit())
            && line[comma + 1..].starts_with(|c: char| c.is_ascii_digit());
        if !decimal {
            pieces.push(&line[start..comma]);
            start = comma + 1;
        }
    }
    pieces.push(&line[start..]);
    pieces
}

/// Why some text is no list of component matrices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MatrixError {
    #[error("the brackets of the matrices do not match")]
    Brackets,
    #[error("a matrix entry counts edges, so it must be a whole number, 0 or more")]
    Entry,
    #[error("the matrices must be numbered B0, B1, ... with none left out or repeated")]
    Numbering,
    #[error(transparent)]
    Ensemble(#[from] EnsembleError),
}

type Matrix = Vec<Vec<u32>>;

/// Whether one line holds more than one column.
pub fn holds_several(line: &str) -> bool {
    let pieces = split_polynomials(line);
    match component_matrices(line, 1) {
        Some(read) => read.is_ok(),
        None => {
            pieces.len() > 1
                && pieces
                    .iter()
                    .all(|piece| piece.parse::<Polynomial>().is_ok())
        }
    }
}

/// Reads component matrices in MATLAB form (`B0 = [2 2]; B1 = [0 1]`) or NumPy form
/// (`B0 = np.array([[2, 2]])`, or one nested list). `None` if the text does not look like matrices:
/// one flat list is a polynomial's coefficients unless it is named `B…`.
pub fn component_matrices(text: &str, length: usize) -> Option<Result<Ensemble, MatrixError>> {
    let text = text
        .lines()
        .map(|line| line.split(['%', '#']).next().unwrap_or(line))
        .join("\n");
    // MATLAB prints a matrix with no brackets, under a line such as `B0 =`.
    let is_printed = !text.contains('[') && text.lines().any(|line| line.trim_end().ends_with('='));
    let text = if is_printed { bracketed(&text) } else { text };
    let (label, first) = text.split_once('[')?;
    let inside = first.split(']').next().unwrap_or(first);
    let named = label.contains('=')
        && label
            .trim_start_matches(|c: char| !c.is_alphabetic())
            .starts_with(['B', 'b']);
    let nested = inside.trim_start().starts_with('[') || inside.contains(';');
    let numeric = !inside.contains(|c: char| c.is_alphabetic() || c == '+');
    (numeric && (named || nested))
        .then(|| Ok(Ensemble::from_components(&matrices(&text)?, length)?))
}

fn bracketed(printed: &str) -> String {
    let lines = printed.lines().map(|line| {
        if line.contains('=') {
            format!("] {line} [")
        } else {
            line.to_owned()
        }
    });
    lines.format("\n").to_string().replacen(']', "", 1) + "]"
}

fn matrices(mut text: &str) -> Result<Vec<Matrix>, MatrixError> {
    let mut numbered = BTreeMap::new();
    while let Some(open) = text.find('[') {
        let close = open + matching_bracket(&text[open..]).ok_or(MatrixError::Brackets)?;
        let body = &text[open + 1..close];
        // The number in a label such as `B_2 =`.
        let label = text[..open]
            .rsplit_once('=')
            .map_or("", |(label, _)| label.trim_end_matches([' ', '}', ')']));
        let mut number = label[label.trim_end_matches(|c: char| c.is_ascii_digit()).len()..]
            .parse::<usize>()
            .ok();
        let stacked = body
            .split_whitespace()
            .flat_map(str::chars)
            .take(2)
            .eq(['[', '[']);
        for matrix in if stacked {
            matrices(body)?
        } else {
            vec![matrix(body)?]
        } {
            let next = numbered
                .last_key_value()
                .map_or(0, |(last, _): (&usize, _)| last.saturating_add(1));
            if numbered
                .insert(number.take().unwrap_or(next), matrix)
                .is_some()
            {
                return Err(MatrixError::Numbering);
            }
        }
        text = &text[close + 1..];
    }
    if text.contains(']') {
        return Err(MatrixError::Brackets);
    }
    // MATLAB users may count from 1.
    let first = usize::from(!numbered.contains_key(&0));
    if !numbered.keys().copied().eq(first..first + numbered.len()) {
        return Err(MatrixError::Numbering);
    }
    Ok(numbered.into_values().collect())
}

/// The offset of the bracket that closes the one at the start. Nesting is bounded, and with it the
/// recursion in [`matrices`].
fn matching_bracket(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'[' if depth == 3 => return None,
            b'[' => depth += 1,
            b']' if depth == 1 => return Some(offset),
            b']' => depth -= 1,
            _ => {}
        }
    }
    None
}

fn matrix(body: &str) -> Result<Matrix, MatrixError> {
    let body = body.replace("...\n", " ");
    // NumPy wraps a long row over several lines, while MATLAB ends a row with the line.
    let row_ends: &[char] = if body.contains('[') {
        &[']']
    } else {
        &[';', '\n', '\r']
    };
    let row = |row: &str| {
        tokenize(row)
            .into_iter()
            .filter(|token| !matches!(token.kind, Kind::Comma | Kind::Open))
            .map(|token| match token.kind {
                Kind::Number(edges) => Ok(u32::try_from(edges).unwrap_or(u32::MAX)),
                _ => Err(MatrixError::Entry),
            })
            .try_collect::<_, Vec<u32>, _>()
    };
    body.split(row_ends)
        .map(row)
        .filter_ok(|row| !row.is_empty())
        .try_collect()
}
