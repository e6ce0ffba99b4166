//! A command's whole result, and how it is rendered as text, JSON and CSV.

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value};
use unicode_width::UnicodeWidthStr;

use super::cell::{Cell, separator};
use super::columns::{ColumnError, ColumnNames};
use super::latex::{self, TableWidth};
use super::line::{LineCondition, ReportLine, Verbosity};
use super::table::{Audience, Column, Table};
use crate::support::text::plain;

/// The `format` of JSON output. It increases only if a field is removed or changes its meaning.
const JSON_FORMAT: u32 = 1;
/// Notes wrap at this width on any terminal, so that the output is the same in a pipe.
const NOTE_WIDTH: usize = 80;
const GUTTER: &str = "  ";

/// How a report is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned text
    #[default]
    Table,
    /// One object with a `results` array
    Json,
    /// A header and a line for each result
    Csv,
    /// A tabular environment that needs no package
    Latex,
}

/// Results with their heading, notes and metadata.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    command: &'static str,
    preface: Vec<String>,
    heading: Vec<ReportLine>,
    metadata: Map<String, Value>,
    results: Table,
    sections: Vec<(Vec<String>, Table)>,
    notes: Vec<ReportLine>,
    closing: Vec<ReportLine>,
    page: TableWidth,
}

impl Report {
    /// The results of the subcommand `command`.
    pub fn new(command: &'static str, results: Table) -> Self {
        Self {
            command,
            preface: Vec::new(),
            heading: Vec::new(),
            metadata: Map::new(),
            results,
            sections: Vec::new(),
            notes: Vec::new(),
            closing: Vec::new(),
            page: TableWidth::default(),
        }
    }

    /// One report for several runs. Each of `parts` has the name of a run, a table of one row that
    /// labels the run's rows, and the run's own report.
    ///
    /// JSON lists the metadata of the parts under `runs`. A note that is not true of all parts
    /// starts with the names of those that have it.
    pub(super) fn combined(command: &'static str, parts: Vec<(String, Table, Self)>) -> Self {
        let mut results = Table::stacked(
            parts
                .iter()
                .map(|(_, labels, part)| (labels, &part.results)),
        );
        if (parts.iter()).all(|(.., part)| !part.results.shows(None)) {
            results = results.hidden();
        }
        let mut all = Self::new(command, results).meta(
            "runs",
            parts.iter().map(|(.., part)| &part.metadata).collect_vec(),
        );
        let sections = parts.iter().flat_map(|(_, labels, part)| {
            (part.sections.iter()).map(move |(title, table)| (title, (labels, table)))
        });
        for title in sections.clone().map(|(title, _)| title).unique() {
            let tables = sections.clone().filter(|section| section.0 == title);
            (all.sections).push((
                title.clone(),
                Table::stacked(tables.map(|section| section.1)),
            ));
        }
        for note in parts.iter().flat_map(|(.., part)| &part.notes).unique() {
            let names = parts.iter().filter(|(.., part)| part.notes.contains(note));
            let names = names.map(|(name, ..)| name).collect_vec();
            all.notes.push(match names.len() == parts.len() {
                true => note.clone(),
                false => ReportLine {
                    text: format!("{}: {note}", names.iter().unique().join("; ")),
                    condition: note.condition,
                },
            });
        }
        all
    }

    /// The table that programs get.
    pub(super) fn results(&self) -> &Table {
        &self.results
    }

    /// Appends `other`, whose results replace this report's. People get them under `title`.
    #[must_use]
    pub(super) fn followed_by(mut self, title: String, other: Self) -> Self {
        self.sections.push((vec![title], other.results.clone()));
        self.results = other.results.hidden();
        self.sections.extend(other.sections);
        self.metadata.extend(other.metadata);
        // A note of `other` may repeat one of these after the name of a run.
        let is_new =
            |note: &ReportLine| !self.notes.iter().any(|own| note.text.ends_with(&own.text));
        let new = other.notes.into_iter().filter(is_new).collect_vec();
        self.notes.extend(new);
        self
    }

    /// Adds a sentence that must be read before the results. JSON lists these first under `notes`;
    /// CSV cannot include them.
    #[must_use]
    pub fn preface(mut self, sentence: impl Into<String>) -> Self {
        self.preface.push(sentence.into());
        self
    }

    /// Adds a line above the table, in text and as a LaTeX comment.
    #[must_use]
    pub fn heading(mut self, line: impl Into<ReportLine>) -> Self {
        self.heading.push(line.into());
        self
    }

    /// Adds a key beside `results` in JSON.
    #[must_use]
    pub fn meta(mut self, key: &str, value: impl Serialize) -> Self {
        let value = serde_json::to_value(value).unwrap_or(Value::Null);
        self.metadata.insert(key.to_owned(), value);
        self
    }

    /// Adds a sentence below the table. JSON lists these under `notes`; CSV cannot include them.
    #[must_use]
    pub fn note(mut self, sentence: impl Into<ReportLine>) -> Self {
        self.notes.push(sentence.into());
        self
    }

    /// Adds each of `sentences` as a note.
    #[must_use]
    pub fn notes(self, sentences: impl IntoIterator<Item = impl Into<ReportLine>>) -> Self {
        sentences.into_iter().fold(self, Self::note)
    }

    /// Adds sentences at the very end of text and LaTeX output, such as a total or a hint. JSON and
    /// CSV leave them out.
    #[must_use]
    pub fn closing(mut self, sentences: impl IntoIterator<Item = impl Into<ReportLine>>) -> Self {
        self.closing.extend(sentences.into_iter().map(Into::into));
        self
    }

    /// Adds a further table for people, under `title` unless that is empty. JSON and CSV leave it out.
    ///
    /// To show people only the sections, make all columns of the results [data](Column::data)
    /// columns.
    #[must_use]
    pub fn section(self, title: impl Into<String>, table: Table) -> Self {
        self.section_under(Some(title.into()).filter(|title| !title.is_empty()), table)
    }

    /// As [`Self::section`], with a title of any number of lines.
    #[must_use]
    pub fn section_under(mut self, title: impl IntoIterator<Item = String>, table: Table) -> Self {
        self.sections.push((title.into_iter().collect(), table));
        self
    }

    /// Sets the width that LaTeX tables must fit.
    #[must_use]
    pub fn fitted_to(self, page: TableWidth) -> Self {
        Self { page, ..self }
    }

    /// Keeps only the named columns. On an error the report is unchanged.
    ///
    /// People get the tables that have all these columns. If none of their usual tables does, they
    /// get the table of results that programs get.
    pub fn choose_columns(
        &mut self,
        names: &ColumnNames,
        format: Format,
    ) -> Result<(), ColumnError> {
        let (audience, sections) = match format {
            Format::Table | Format::Latex => (Audience::People, &self.sections[..]),
            Format::Json | Format::Csv => (Audience::Programs, &[][..]),
        };
        let has_all = |table: &Table| names.0.iter().all(|name| table.has(name, audience));
        let model = sections
            .iter()
            .map(|(_, table)| table)
            .find(|table| has_all(table))
            .cloned();
        let in_sections = model.is_some();
        if !in_sections && !has_all(&self.results) {
            let tables = || {
                sections
                    .iter()
                    .map(|(_, table)| table)
                    .chain([&self.results])
            };
            let is_unknown = |name: &&String| !tables().any(|table| table.has(name, audience));
            let known = tables().flat_map(|table| table.names(audience));
            return Err(ColumnError {
                unknown: names.0.iter().find(is_unknown).cloned(),
                known: known.unique().map_into().collect(),
            });
        }
        let shows_results = !self.results.view(audience).names.is_empty();
        self.results = match has_all(&self.results) && (shows_results || !in_sections) {
            true => self.results.chosen(names, audience),
            false => Table::default(),
        };
        // Each design has a table of its own, which stays even if it lacks a column that another has.
        (self.sections).retain(|(_, table)| {
            model
                .as_ref()
                .is_some_and(|model| has_all(table) || table.resembles(model))
        });
        for (_, table) in &mut self.sections {
            *table = table.chosen(names, audience);
        }
        if self
            .tables()
            .all(|table| table.is_detail || !table.shows(None))
        {
            (self.sections.iter_mut()).for_each(|(_, table)| table.is_detail = false);
        }
        Ok(())
    }

    fn tables(&self) -> impl Iterator<Item = &Table> {
        let sections = self.sections.iter().map(|(_, table)| table);
        [&self.results].into_iter().chain(sections)
    }

    /// The report as it is printed in `format` at this `verbosity`. A brief report has no details,
    /// and no report has a note on a column that is left out. JSON keeps everything.
    ///
    /// Choose the columns first, because a column that the user names is no detail.
    #[must_use]
    pub fn at(mut self, verbosity: Verbosity, format: Format) -> Self {
        if format == Format::Json {
            return self;
        }
        if verbosity == Verbosity::Brief {
            self.sections.retain(|(_, table)| !table.is_detail);
            self.results.hide_details();
            (self.sections.iter_mut()).for_each(|(_, table)| table.hide_details());
        }
        let is_printed = |line: &&ReportLine| match line.condition {
            LineCondition::Always => true,
            LineCondition::Verbose => verbosity == Verbosity::Verbose,
            LineCondition::Column(field) => self.tables().any(|table| table.shows(Some(field))),
        };
        let [heading, notes, closing] = [&self.heading, &self.notes, &self.closing]
            .map(|lines| lines.iter().filter(is_printed).cloned().collect());
        Self {
            heading,
            notes,
            closing,
            ..self
        }
    }

    /// The preface, if `format` cannot include it. The caller should show it some other way.
    pub fn preface_left_out(&self, format: Format) -> &[String] {
        match format {
            Format::Csv => &self.preface,
            Format::Table | Format::Json | Format::Latex => &[],
        }
    }

    /// The notes that `format` cannot include. The caller should show them some other way.
    pub fn notes_left_out(&self, format: Format) -> &[ReportLine] {
        match format {
            Format::Csv => &self.notes,
            Format::Table | Format::Json | Format::Latex => &[],
        }
    }

    /// The whole report, ending in a newline.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.text(),
            Format::Latex => self.latex(),
            Format::Csv => csv_table(&self.results),
            Format::Json => self.json(),
        }
    }

    fn text(&self) -> String {
        let lines = |lines: &[String]| lines.iter().map(|line| text_line(line)).collect::<String>();
        let sections =
            (self.sections.iter()).map(|(title, table)| lines(title) + &text_table(table));
        let tables = [lines(&texts(&self.heading)), text_table(&self.results)]
            .into_iter()
            .chain(sections);
        self.with_notes(tables, text_paragraph)
    }

    /// Headings and notes are comments, because a paper has its own caption. If there are several
    /// tables, the first line of each title is printed, so that a reader can tell them apart.
    fn latex(&self) -> String {
        let comments = |lines: &[String]| {
            lines
                .iter()
                .map(|line| latex::comment(line))
                .collect::<String>()
        };
        let sections = self
            .sections
            .iter()
            .map(|(title, table)| (&title[..], table));
        let tables = ([(&[][..], &self.results)].into_iter().chain(sections))
            .map(|(title, table)| (title, latex::table(table, self.page)))
            .filter(|(title, table)| !title.is_empty() || !table.is_empty())
            .collect_vec();
        let titled = tables.iter().map(|(title, table)| match title {
            [first, rest @ ..] if tables.len() > 1 => {
                let first = latex::typeset(first);
                let first = format!("{{\\footnotesize\\raggedright\\noindent {first}\\par}}\\nopagebreak\\smallskip\n");
                comments(rest) + &first + table
            }
            _ => comments(title) + table,
        });
        let blocks = [
            comments(&texts(&self.heading)),
            titled.format("\n\\medskip\n").to_string(),
        ];
        latex::with_font_note(self.with_notes(blocks.into_iter(), latex::comment))
    }

    /// Joins `blocks`, with the preface before them and the notes after them.
    fn with_notes(
        &self,
        blocks: impl Iterator<Item = String>,
        paragraph: fn(&str) -> String,
    ) -> String {
        let preface = self.preface.iter().map(|text| paragraph(text)).collect();
        let notes = self
            .notes
            .iter()
            .chain(&self.closing)
            .map(|line| paragraph(&line.text));
        let blocks = [preface].into_iter().chain(blocks).chain([notes.collect()]);
        blocks.filter(|block| !block.is_empty()).join("\n")
    }

    fn json(&self) -> String {
        let mut object = Map::new();
        object.insert("format".into(), JSON_FORMAT.into());
        object.insert("version".into(), env!("CARGO_PKG_VERSION").into());
        object.insert("command".into(), self.command.into());
        object.extend(self.metadata.clone());
        object.insert("results".into(), self.results.objects().into());
        let notes = self.preface.iter().cloned().chain(texts(&self.notes));
        object.insert("notes".into(), notes.collect());
        escape_controls(&format!("{:#}\n", Value::Object(object)))
    }
}

/// Named values, such as the properties of one design or code. Programs get them as a single row,
/// and people as a list with one value on each line.
#[derive(Default)]
pub(super) struct Properties {
    fields: Vec<(&'static str, Cell)>,
    /// The labels and values for people.
    pub lines: Vec<(&'static str, Cell)>,
}

impl Properties {
    /// Adds a value for both programs and people.
    pub fn add(&mut self, field: &'static str, label: &'static str, value: impl Into<Cell>) {
        self.add_if(true, field, label, value);
    }

    /// Adds a value for programs, which people see only if `is_shown`.
    pub fn add_if(
        &mut self,
        is_shown: bool,
        field: &'static str,
        label: &'static str,
        value: impl Into<Cell>,
    ) {
        let cell = value.into();
        self.lines.extend(is_shown.then(|| (label, cell.clone())));
        self.data(field, cell);
    }

    /// Adds a value for JSON and CSV only.
    pub fn data(&mut self, field: &'static str, value: impl Into<Cell>) {
        self.fields.push((field, value.into()));
    }

    /// Adds a value for text and LaTeX only.
    pub fn display(&mut self, label: &'static str, value: impl Into<Cell>) {
        self.lines.push((label, value.into()));
    }

    /// The table for programs.
    pub fn row(&self) -> Table {
        let mut table = Table::new(self.fields.iter().map(|&(field, _)| Column::data(field)));
        table.push(self.fields.iter().map(|(_, cell)| cell.clone()));
        table
    }
}

/// Escapes the control characters above ASCII. JSON allows them, but a terminal may act on them.
fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character > '~' && !plain(character.encode_utf8(&mut [0; 4])).contains(character) {
            for unit in character.encode_utf16(&mut [0; 2]) {
                escaped += &format!("\\u{unit:04x}");
            }
        } else {
            escaped.push(character);
        }
    }
    escaped
}

fn texts(lines: &[ReportLine]) -> Vec<String> {
    lines.iter().map(ToString::to_string).collect()
}

fn text_line(text: &str) -> String {
    format!("{}\n", plain(text))
}

fn text_paragraph(text: &str) -> String {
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

/// A table as aligned text. Numbers are aligned right, and words left. An empty header is left out.
fn text_table(table: &Table) -> String {
    let view = table.view(Audience::People);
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

/// A table as CSV that a spreadsheet can open safely.
fn csv_table(table: &Table) -> String {
    let view = table.view(Audience::Programs);
    let header = view
        .names
        .iter()
        .map(|name| escape_formulas(name))
        .collect();
    let rows =
        (view.rows.iter()).map(|row| row.iter().map(|cell| csv_field(cell.value())).collect());
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once::<Vec<String>>(header).chain(rows) {
        (writer.write_record(record))
            .expect("rows are equally long, and writing to memory cannot fail");
    }
    let bytes = writer.into_inner().expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}

fn csv_field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(_) | Value::Number(_) => value.to_string(),
        Value::String(_) | Value::Array(_) | Value::Object(_) => escape_formulas(&flatten(value)),
    }
}

fn flatten(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let parts: Vec<String> = items.iter().map(flatten).collect();
            parts.join(separator(items))
        }
        other => other.to_string(),
    }
}

/// Puts an apostrophe before anything that a spreadsheet would evaluate as a formula.
///
/// A formula can also start after a semicolon, because spreadsheets that use a decimal comma split
/// lines there.
fn escape_formulas(text: &str) -> String {
    let text = plain(text);
    let parts = text.split(';').map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    });
    parts.collect::<Vec<_>>().join(";")
}
