//! Tables that fit the page.
//!
//! A table that is too wide is narrowed in stages, until it fits. It gets a smaller font, then its
//! headings and long texts are wrapped, then it loses its optional columns. If it is still too
//! wide, or too long for a page, it is split into several `tabular` environments.

use itertools::Itertools;

use super::text::{comment, typeset, widest_word, width};
use crate::report::cell::Cell;
use crate::report::table::{Audience, Table, TableView};

/// The width that a table must fit, in points, for a document whose normal font has 10 pt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableWidth(pub f64);

impl Default for TableWidth {
    /// A table of this width fits the `article` class at 10, 11 and 12 pt.
    fn default() -> Self {
        Self(330.0)
    }
}

/// The lines of a table that fit on one page with a caption.
const MAX_LINES: usize = 30;
/// A column of text is not wrapped to less than this width, in points at the normal size.
const MIN_WRAPPED_WIDTH: f64 = 70.0;

/// The font and spacing of a table.
#[derive(Clone, Copy)]
struct TableFont {
    /// The width of its text relative to the normal font.
    scale: f64,
    /// The space on each side of a column, in points.
    padding: f64,
    /// The commands that select it.
    commands: &'static str,
}

const NORMAL: TableFont = TableFont {
    scale: 1.0,
    padding: 6.0,
    commands: "",
};
const SMALL: TableFont = TableFont {
    scale: 0.86,
    padding: 3.5,
    commands: "\\footnotesize\\setlength{\\tabcolsep}{3.5pt}",
};

/// A column with its widths, in points at the normal size.
#[derive(Clone)]
struct SizedColumn {
    index: usize,
    /// The width at which nothing is wrapped.
    natural: f64,
    /// The width of its cells alone, with the heading wrapped.
    of_cells: f64,
    /// The least width, with the heading and the cells wrapped.
    min: f64,
}

impl SizedColumn {
    fn new(view: &TableView, index: usize) -> Self {
        let widest = |measure: fn(&str) -> f64| {
            let widths = view.rows.iter().map(|row| measure(shown(row[index])));
            widths.fold(0.0, f64::max)
        };
        let of_cells = widest(width).max(widest_word(view.names[index]));
        let wrapped = widest(widest_word).max(widest_word(view.names[index]));
        Self {
            index,
            natural: of_cells.max(width(view.names[index])),
            of_cells,
            min: of_cells.min(wrapped.max(MIN_WRAPPED_WIDTH)),
        }
    }
}

fn shown(cell: &Cell) -> &str {
    match cell.shown() {
        "-" if cell.value().is_null() => "–",
        shown => shown,
    }
}

impl TableFont {
    /// The room for the text of this many `columns`, in points at the normal size.
    fn room(self, columns: usize, page: TableWidth) -> f64 {
        (page.0 - 2.0 * self.padding * columns as f64) / self.scale
    }

    fn fits(
        self,
        columns: &[SizedColumn],
        width: fn(&SizedColumn) -> f64,
        page: TableWidth,
    ) -> bool {
        columns.iter().map(width).sum::<f64>() <= self.room(columns.len(), page)
    }

    /// The widths of `columns`. Headings are wrapped first, and then the widest cells.
    fn widths(self, columns: &[SizedColumn], page: TableWidth) -> Vec<f64> {
        if self.fits(columns, |column| column.natural, page) {
            return columns.iter().map(|column| column.natural).collect();
        }
        let capped =
            |cap: f64| (columns.iter()).map(move |column| cap.clamp(column.min, column.of_cells));
        let room = self.room(columns.len(), page);
        let mut caps = (0..room.max(0.0) as u32).rev().map(f64::from);
        capped(
            caps.find(|&cap| capped(cap).sum::<f64>() <= room)
                .unwrap_or(0.0),
        )
        .collect()
    }
}

/// `table` as one or more `tabular` environments that fit the `page`.
pub fn table(table: &Table, page: TableWidth) -> String {
    let view = table.view(Audience::People);
    let mut columns = (0..view.names.len())
        .map(|index| SizedColumn::new(&view, index))
        .collect_vec();
    if columns.is_empty() {
        return String::new();
    }
    let fits = |columns: &[SizedColumn]| SMALL.fits(columns, |column| column.min, page);
    let font = match NORMAL.fits(&columns, |column| column.natural, page) {
        true => NORMAL,
        false => SMALL,
    };
    let mut left_out = Vec::new();
    while !fits(&columns) {
        let ranks = columns.iter().map(|column| view.ranks[column.index]);
        match ranks.position_max() {
            Some(last) if view.ranks[columns[last].index] > 0 => {
                let attached = columns[last + 1..]
                    .iter()
                    .take_while(|next| view.is_attached(next.index));
                let removed = columns.drain(last..=last + attached.count());
                left_out.extend(removed.map(|column| view.names[column.index]));
            }
            _ => break,
        }
    }
    let mut text = String::new();
    if !left_out.is_empty() {
        text += &comment(&format!(
            "Left out to fit the page: {}. The flag --columns chooses the columns.",
            left_out.join(", ")
        ));
    }
    let parts = split(&view, &columns, fits);
    let mut tabulars = parts
        .iter()
        .flat_map(|part| tabulars(&view, part, font, page));
    text + &tabulars.join("\n\\medskip\n")
}

/// Splits `columns` into parts that each fit. Every part repeats the leading columns that identify
/// a row.
fn split(
    view: &TableView,
    columns: &[SizedColumn],
    fits: impl Fn(&[SizedColumn]) -> bool,
) -> Vec<Vec<SizedColumn>> {
    const MAX_KEYS: usize = 4;
    let identifies = |&count: &usize| {
        let key = |row: &Vec<&Cell>| {
            let cells = columns[..count].iter().map(|column| row[column.index]);
            cells.map(Cell::shown).join("\n")
        };
        view.rows.iter().map(key).all_unique()
    };
    let keys = (1..=MAX_KEYS.min(columns.len()))
        .find(identifies)
        .unwrap_or(1);
    let (keys, rest) = columns.split_at(keys);
    let mut parts = vec![keys.to_vec()];
    for group in rest.chunk_by(|_, next| view.is_attached(next.index)) {
        let last = parts.len() - 1;
        if parts[last].len() == keys.len() || fits(&[&parts[last], group].concat()) {
            parts[last].extend_from_slice(group);
        } else {
            parts.push([keys, group].concat());
        }
    }
    parts
}

/// These `columns` of a table, as one `tabular` for each page that they fill.
fn tabulars(
    view: &TableView,
    columns: &[SizedColumn],
    font: TableFont,
    page: TableWidth,
) -> Vec<String> {
    let widths = font.widths(columns, page);
    let is_numeric = columns
        .iter()
        .map(|column| view.is_numeric(column.index))
        .collect_vec();
    // A row, and an estimate of its number of lines. `side` aligns wrapped texts by their top or
    // bottom line.
    let row = |texts: Vec<&str>, side: char| {
        let mut lines = 1;
        let entries = columns.iter().zip(&widths).zip(&is_numeric);
        let entries = entries.map(|((column, &room), &is_numeric)| {
            let text = texts[column.index];
            if width(text) <= room {
                return typeset(text);
            }
            lines = lines.max((1.2 * width(text) / room).ceil() as usize);
            // One em of the small font is 10 pt at the normal size.
            format!(
                "\\parbox[{side}]{{{:.1}em}}{{\\ragged{}\\strut {}\\strut}}",
                room / 10.0 + 0.05,
                if is_numeric { "left" } else { "right" },
                typeset(text)
            )
        });
        (entries.collect_vec().join(" & ") + " \\\\\n", lines)
    };
    let alignment: String = is_numeric
        .iter()
        .map(|&right| if right { 'r' } else { 'l' })
        .collect();
    let mut head = format!("\\begin{{tabular}}{{{alignment}}}\n\\hline\n");
    if view.names.iter().any(|name| !name.is_empty()) {
        head += &(row(view.names.clone(), 'b').0 + "\\hline\n");
    }
    let mut pages = vec![(String::new(), 0)];
    for cells in &view.rows {
        let (text, lines) = row(cells.iter().map(|cell| shown(cell)).collect(), 't');
        match pages.last_mut() {
            Some((body, used)) if *used == 0 || *used + lines <= MAX_LINES => {
                *body += &text;
                *used += lines;
            }
            _ => pages.push((text, lines)),
        }
    }
    // The rows are a little higher than usual, so that exponents do not touch the rules.
    let start = format!(
        "\\noindent{{{}\\renewcommand{{\\arraystretch}}{{1.15}}%\n",
        font.commands
    );
    let enclose = |(body, _)| format!("{start}{head}{body}\\hline\n\\end{{tabular}}}}\n");
    pages.into_iter().map(enclose).collect()
}

/// A matrix of whole numbers in display maths, in the largest font at which it fits the `page`.
pub fn matrix(rows: &[Vec<u32>], page: TableWidth) -> String {
    /// Each font with the width of its digits in points.
    const FONTS: [(&str, f64); 4] = [
        ("", 5.0),
        ("\\footnotesize", 4.3),
        ("\\scriptsize", 4.0),
        ("\\tiny", 3.5),
    ];
    const BRACKETS: f64 = 22.0;
    const DEFAULT_PADDING: f64 = 5.0;
    const MIN_PADDING: f64 = 1.0;
    let columns = rows.first().map_or(0, Vec::len);
    let digits = |column: usize| rows.iter().map(|row| row[column].to_string().len()).max();
    let digits = (0..columns).filter_map(digits).sum::<usize>() as f64;
    let fitting = FONTS.iter().find_map(|&(font, digit)| {
        let padding = (page.0 - BRACKETS - digits * digit) / (2 * columns) as f64;
        (padding >= MIN_PADDING).then_some((font, padding))
    });
    let display = format!(
        "\\[\n\\left(\\begin{{array}}{{*{{{columns}}}{{c}}}}\n{}\n\\end{{array}}\\right)\n\\]\n",
        rows.iter()
            .map(|row| row.iter().join(" & "))
            .join(" \\\\\n"),
    );
    match fitting {
        Some((_, DEFAULT_PADDING..)) => display,
        Some((font, padding)) => {
            let padding = (padding * 10.0).floor() / 10.0;
            format!(
                "\\begingroup{font}\\setlength\\arraycolsep{{{padding}pt}}\n{display}\\endgroup\n"
            )
        }
        None => {
            comment(
                "This matrix is wider than the page in any font. A smaller L gives a narrower one.",
            ) + &display
        }
    }
}
