//! A command's whole result: a table, and what a reader needs to know about it.

use serde::Serialize;
use serde_json::{Map, Value};

use super::table::{Reader, Table};
use super::{csv, latex, text};
use crate::support::text::plain;

/// The `format` of JSON output. It rises only if a field goes or changes its meaning.
const JSON_FORMAT: u32 = 1;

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
    heading: Vec<String>,
    metadata: Map<String, Value>,
    results: Table,
    sections: Vec<(Vec<String>, Table)>,
    notes: Vec<String>,
    closing: Vec<String>,
}

impl Report {
    /// The results of the subcommand `command`.
    pub fn new(command: &'static str, results: Table) -> Self {
        Self {
            command,
            heading: Vec::new(),
            metadata: Map::new(),
            results,
            sections: Vec::new(),
            notes: Vec::new(),
            closing: Vec::new(),
        }
    }

    /// Adds a line above the table, in text and as a LaTeX comment.
    #[must_use]
    pub fn heading(mut self, line: impl Into<String>) -> Self {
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

    /// Adds a sentence below the table. JSON lists these under `notes`; CSV has no place for them.
    #[must_use]
    pub fn note(mut self, sentence: impl Into<String>) -> Self {
        self.notes.push(sentence.into());
        self
    }

    /// Adds each of `sentences` as a note.
    #[must_use]
    pub fn notes(self, sentences: impl IntoIterator<Item = impl Into<String>>) -> Self {
        sentences.into_iter().fold(self, Self::note)
    }

    /// Adds remarks at the very end, for people only: a tally, a hint, or metadata put into words.
    #[must_use]
    pub fn closing(mut self, sentences: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.closing.extend(sentences.into_iter().map(Into::into));
        self
    }

    /// Adds a further table for people, under `title` unless that is empty. JSON and CSV leave it out.
    ///
    /// To show people only these, give the results nothing but data columns.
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

    /// The notes that `format` has no place for, which the caller should show some other way.
    pub fn notes_left_out(&self, format: Format) -> &[String] {
        match format {
            Format::Csv => &self.notes,
            Format::Table | Format::Json | Format::Latex => &[],
        }
    }

    /// The whole report, ending in a newline.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.for_people(text::line, text::paragraph, text::table),
            Format::Latex => self.for_people(latex::comment, latex::comment, latex::table),
            Format::Csv => csv::table(&self.results),
            Format::Json => self.json(),
        }
    }

    fn for_people(
        &self,
        line: fn(&str) -> String,
        paragraph: fn(&str) -> String,
        table: fn(&Table) -> String,
    ) -> String {
        let mut blocks: Vec<String> = vec![
            self.heading.iter().map(|text| line(text)).collect(),
            table(&self.results),
        ];
        for (title, section) in &self.sections {
            blocks.push(title.iter().map(|text| line(text)).collect::<String>() + &table(section));
        }
        let remarks = self.notes.iter().chain(&self.closing);
        blocks.push(remarks.map(|text| paragraph(text)).collect());
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n")
    }

    fn json(&self) -> String {
        let view = self.results.view(Reader::Programs);
        let results = view.rows.iter().map(|row| {
            let fields = view.names.iter().zip(row);
            Value::from_iter(fields.map(|(&name, cell)| (name, cell.value().clone())))
        });
        let mut object = Map::new();
        object.insert("format".into(), JSON_FORMAT.into());
        object.insert("version".into(), env!("CARGO_PKG_VERSION").into());
        object.insert("command".into(), self.command.into());
        object.extend(self.metadata.clone());
        object.insert("results".into(), results.collect());
        object.insert("notes".into(), self.notes.clone().into());
        escape_controls(&format!("{:#}\n", Value::Object(object)))
    }
}

/// JSON needs only the controls below U+0020 escaped, but a terminal obeys others too.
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
