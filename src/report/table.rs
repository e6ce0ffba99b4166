//! The table that every output format is drawn from.

use super::cell::Cell;

/// Who reads a rendering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reader {
    /// Aligned text and LaTeX.
    People,
    /// JSON and CSV.
    Programs,
}

/// A column: a field name for programs, a heading for people, or both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    field: Option<String>,
    heading: Option<String>,
}

impl Column {
    /// A column of every format. `field` is its name in JSON and CSV, which scripts rely on.
    pub fn new(field: impl Into<String>, heading: impl Into<String>) -> Self {
        Self {
            field: Some(field.into()),
            heading: Some(heading.into()),
        }
    }

    /// A column of JSON and CSV only.
    pub fn data(field: impl Into<String>) -> Self {
        Self {
            field: Some(field.into()),
            heading: None,
        }
    }

    /// A column of text and LaTeX only.
    pub fn display(heading: impl Into<String>) -> Self {
        Self {
            field: None,
            heading: Some(heading.into()),
        }
    }

    /// The same column, kept out of text and LaTeX unless `wanted`.
    #[must_use]
    pub fn shown_if(mut self, wanted: bool) -> Self {
        self.heading = self.heading.filter(|_| wanted);
        self
    }

    fn name(&self, reader: Reader) -> Option<&str> {
        match reader {
            Reader::People => self.heading.as_deref(),
            Reader::Programs => self.field.as_deref(),
        }
    }
}

/// Rows of typed cells under named columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<Column>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        Self {
            columns: columns.into_iter().collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If it does not have one cell for each column.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let row: Vec<Cell> = row.into_iter().collect();
        assert_eq!(row.len(), self.columns.len(), "one cell for each column");
        self.rows.push(row);
    }

    /// The columns that `reader` gets.
    pub(super) fn view(&self, reader: Reader) -> View<'_> {
        let (kept, names): (Vec<usize>, Vec<&str>) = (self.columns.iter().enumerate())
            .filter_map(|(index, column)| Some((index, column.name(reader)?)))
            .unzip();
        let rows = (self.rows.iter())
            .map(|row| kept.iter().map(|&index| &row[index]).collect())
            .collect();
        View { names, rows }
    }
}

/// The part of a table that one kind of reader gets.
pub(super) struct View<'a> {
    pub names: Vec<&'a str>,
    pub rows: Vec<Vec<&'a Cell>>,
}

impl View<'_> {
    /// Whether a column lines up on the right, as one that holds numbers does.
    pub fn is_numeric(&self, column: usize) -> bool {
        let mut values = self.rows.iter().map(|row| row[column].value());
        values.clone().any(|value| value.is_number()) || values.all(|value| value.is_null())
    }
}
