//! The table that every output format and the designer draw from.
//!
//! A [`Table`] has rows of typed [`Cell`]s under named [`Column`]s. A cell has an exact value for
//! programs and a rounded form for people. A column says which outputs include it, and under what
//! name. [`Table::of`] builds a table from [`TableColumn`]s, which keep each heading beside the
//! code that fills its column.

use itertools::Itertools;
use serde_json::Value;

use super::cell::Cell;
use super::columns::{ColumnNames, is_name};

/// The headings of columns that a narrow page keeps or drops together with the column before them.
const ATTACHED: [&str; 4] = ["to", "in symbols", "worst", "errors"];
/// Headings that have a meaning only beside the column before them.
const RELATIVE: [&str; 4] = ["95% from", "to", "in symbols", "worst"];

/// A column: a field name for programs, a heading for people, or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    field: Option<String>,
    heading: Option<String>,
    /// Whether text and LaTeX leave it out unless the user asks for it.
    is_hidden: bool,
    /// Whether text and LaTeX have it only in verbose output.
    is_detail: bool,
    screen_heading: Option<String>,
    /// See [`Column::optional`]. It is 0 if the column always stays.
    rank: usize,
}

impl Column {
    /// A column of every format. `field` is its name in JSON and CSV, which scripts rely on.
    pub fn new(field: impl Into<String>, heading: impl Into<String>) -> Self {
        Self {
            field: Some(field.into()),
            ..Self::display(heading)
        }
    }

    /// A column of JSON and CSV only.
    pub fn data(field: impl Into<String>) -> Self {
        Self {
            field: Some(field.into()),
            ..Self::default()
        }
    }

    /// A column for people only: text, LaTeX and the designer.
    pub fn display(heading: impl Into<String>) -> Self {
        let heading = Some(heading.into());
        Self {
            screen_heading: heading.clone(),
            heading,
            ..Self::default()
        }
    }

    /// The same column, kept out of text, LaTeX and the designer unless `wanted`.
    #[must_use]
    pub fn shown_if(mut self, wanted: bool) -> Self {
        self.is_hidden |= !wanted;
        self.screen_heading = self.screen_heading.filter(|_| wanted);
        self
    }

    /// The same column, which text and LaTeX have only in verbose output, or if the user names it.
    #[must_use]
    pub fn detail(self) -> Self {
        self.detail_if(true)
    }

    /// The same column, which is a [detail](Self::detail) if `is_detail`.
    #[must_use]
    pub fn detail_if(self, is_detail: bool) -> Self {
        Self { is_detail, ..self }
    }

    /// This column with the function that gives its cell in each row, for [`Table::of`].
    pub fn cell<'a, R, C: Into<Cell>>(self, cell: impl Fn(&R) -> C + 'a) -> TableColumn<'a, R> {
        TableColumn {
            column: self,
            cell: Box::new(move |row| cell(row).into()),
        }
    }

    /// The same column, which is left out if the designer's screen or a LaTeX page is too narrow.
    /// Columns with the highest `rank` are left out first.
    #[must_use]
    pub fn optional(self, rank: usize) -> Self {
        Self { rank, ..self }
    }

    /// The same column with another heading in the designer, which has less room.
    #[must_use]
    pub fn on_screen(mut self, heading: impl Into<String>) -> Self {
        self.screen_heading = Some(heading.into());
        self
    }

    /// The same column, which the designer does not show.
    #[must_use]
    pub fn off_screen(mut self) -> Self {
        self.screen_heading = None;
        self
    }

    fn name(&self, audience: Audience) -> Option<&str> {
        match audience {
            Audience::People => self.heading.as_deref().filter(|_| !self.is_hidden),
            Audience::Programs => self.field.as_deref(),
        }
    }

    /// The names by which the user can choose it: its field and its heading.
    fn aliases(&self) -> impl Iterator<Item = &str> {
        let names = self.field.iter().chain(&self.heading);
        names.map(String::as_str).filter(|name| !name.is_empty())
    }
}

/// A column together with the way to compute its cell from a row of type `R`.
pub struct TableColumn<'a, R> {
    column: Column,
    cell: Box<dyn Fn(&R) -> Cell + 'a>,
}

/// Rows of typed cells under named columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<Column>,
    rows: Vec<Vec<Cell>>,
    /// Whether a report has it as a section only in verbose output.
    pub(super) is_detail: bool,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        Self {
            columns: columns.into_iter().collect(),
            ..Self::default()
        }
    }

    /// A table with a row for each of `rows`.
    pub fn of<'a, 'r, R: 'r>(
        rows: impl IntoIterator<Item = &'r R>,
        columns: impl IntoIterator<Item = TableColumn<'a, R>>,
    ) -> Self {
        let (columns, cells): (_, Vec<_>) = (columns.into_iter())
            .map(|each| (each.column, each.cell))
            .unzip();
        let row = |row| cells.iter().map(|cell| cell(row)).collect();
        Self {
            columns,
            rows: rows.into_iter().map(row).collect(),
            is_detail: false,
        }
    }

    /// The same table, which a report has as a section only in verbose output, or if the user names
    /// columns that no other table has.
    #[must_use]
    pub fn detail(self) -> Self {
        self.detail_if(true)
    }

    /// The same table, which is a [detail](Self::detail) if `is_detail`.
    #[must_use]
    pub fn detail_if(self, is_detail: bool) -> Self {
        Self { is_detail, ..self }
    }

    /// Hides the columns that are details from people.
    pub(super) fn hide_details(&mut self) {
        for column in &mut self.columns {
            column.is_hidden |= column.is_detail;
        }
    }

    /// Whether people see the column with this `field`, or with `None` any column.
    pub(super) fn shows(&self, field: Option<&str>) -> bool {
        let mut shown = (self.columns.iter()).filter(|each| each.name(Audience::People).is_some());
        shown.any(|column| field.is_none() || column.field.as_deref() == field)
    }

    /// The columns that the designer shows: the heading, the rank and the cells of each.
    pub fn screen_columns(&self) -> impl Iterator<Item = (&str, usize, Vec<&Cell>)> {
        (self.columns.iter().enumerate()).filter_map(|(index, column)| {
            let cells = self.rows.iter().map(|row| &row[index]).collect();
            Some((column.screen_heading.as_deref()?, column.rank, cells))
        })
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

    /// The rows of several tables as one. Each of `parts` has a table of one row, whose cells are put
    /// before each of its own rows and replace its columns of the same fields.
    ///
    /// The tables need not have the same columns. People see a column if any part shows it.
    pub(super) fn stacked<'a>(parts: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> Self {
        let mut all = Self::default().detail();
        for (labels, body) in parts {
            all.is_detail &= body.is_detail;
            // The index in `all` of each column of the part, unless a label replaces it.
            let mut targets: Vec<Option<usize>> = Vec::new();
            for column in labels.columns.iter().chain(&body.columns) {
                let is_same = |(index, other): (usize, &Column)| match &column.field {
                    Some(_) => other.field == column.field,
                    None => {
                        other.field.is_none()
                            && other.heading == column.heading
                            && !targets.contains(&Some(index))
                    }
                };
                let index = all
                    .columns
                    .iter()
                    .enumerate()
                    .position(is_same)
                    .unwrap_or_else(|| {
                        all.columns.push(column.clone());
                        all.columns.len() - 1
                    });
                let is_new = !targets.contains(&Some(index));
                all.columns[index].is_hidden &= column.is_hidden || !is_new;
                targets.push(is_new.then_some(index));
            }
            for row in &body.rows {
                let mut cells = vec![Cell::missing(); all.columns.len()];
                for (cell, target) in labels.rows[0].iter().chain(row).zip(&targets) {
                    if let Some(index) = *target {
                        cells[index] = cell.clone();
                    }
                }
                all.rows.push(cells);
            }
        }
        for row in &mut all.rows {
            row.resize(all.columns.len(), Cell::missing());
        }
        all
    }

    /// The table with only the row at `index`.
    pub(super) fn row(&self, index: usize) -> Self {
        Self {
            columns: self.columns.clone(),
            rows: vec![self.rows[index].clone()],
            is_detail: self.is_detail,
        }
    }

    /// The same table, which people do not see.
    pub(super) fn hidden(mut self) -> Self {
        self.columns
            .iter_mut()
            .for_each(|column| column.is_hidden = true);
        self
    }

    /// A JSON object for each row.
    pub(super) fn objects(&self) -> Vec<Value> {
        let view = self.view(Audience::Programs);
        let object = |row: &Vec<&Cell>| {
            let fields = view.names.iter().zip(row);
            Value::from_iter(fields.map(|(&name, cell)| (name, cell.value().clone())))
        };
        view.rows.iter().map(object).collect()
    }

    /// The columns that `audience` gets.
    pub(super) fn view(&self, audience: Audience) -> TableView<'_> {
        let (kept, names): (Vec<usize>, Vec<&str>) = (self.columns.iter().enumerate())
            .filter_map(|(index, column)| Some((index, column.name(audience)?)))
            .unzip();
        let rows = (self.rows.iter())
            .map(|row| kept.iter().map(|&index| &row[index]).collect())
            .collect();
        let ranks = kept.iter().map(|&index| self.columns[index].rank).collect();
        TableView { names, ranks, rows }
    }

    /// The indices of the columns that a user can choose for `audience`. People can also have the
    /// columns that are meant for programs.
    fn choices(&self, audience: Audience) -> impl Iterator<Item = usize> {
        (self.columns.iter())
            .positions(move |column| column.field.is_some() || column.name(audience).is_some())
    }

    /// The names that a user can choose among for `audience`, one for each column.
    pub(super) fn names(&self, audience: Audience) -> impl Iterator<Item = &str> {
        (self.choices(audience)).filter_map(|index| self.columns[index].aliases().next())
    }

    /// The indices of the columns that are called `name`. Fields take precedence over headings.
    fn find(&self, name: &str, audience: Audience) -> Vec<usize> {
        let is_field = |column: &Column| column.field.iter().any(|field| is_name(name, field));
        let is_match = |&index: &usize| self.columns[index].aliases().any(|own| is_name(name, own));
        match self.columns.iter().position(is_field) {
            Some(index) => vec![index],
            None => self.choices(audience).filter(is_match).collect(),
        }
    }

    /// Whether a column that `audience` can have is called `name`.
    pub(super) fn has(&self, name: &str, audience: Audience) -> bool {
        !self.find(name, audience).is_empty()
    }

    /// Whether `other` is a table of the same kind: both consist of fields, and those of one are
    /// all among those of the other.
    pub(super) fn resembles(&self, other: &Self) -> bool {
        let is_within = |one: &Self, other: &Self| {
            let is_shared =
                |column: &Column| other.columns.iter().any(|each| each.field == column.field);
            one.columns
                .iter()
                .all(|column| column.field.is_some() && is_shared(column))
        };
        is_within(self, other) || is_within(other, self)
    }

    /// The table with only the named columns, in the order of `names`. None of them is optional.
    ///
    /// Several columns may share a heading, as each design's "difference" does. Such a column is
    /// kept only if the column before it is, and stays beside it.
    pub(super) fn chosen(&self, names: &ColumnNames, audience: Audience) -> Self {
        let found = names.0.iter().map(|name| self.find(name, audience));
        let (single, shared): (Vec<_>, Vec<_>) = found.partition(|found| found.len() == 1);
        let shared = shared.concat();
        let with_next = |index: usize| {
            let next = self.choices(audience).find(|&next| next > index);
            [index]
                .into_iter()
                .chain(next.filter(|next| shared.contains(next)))
        };
        let kept = single
            .concat()
            .into_iter()
            .flat_map(with_next)
            .unique()
            .collect_vec();
        let column = |(position, &index): (usize, &usize)| {
            let Column {
                field, mut heading, ..
            } = self.columns[index].clone();
            // Beside another column, a heading such as "to" would be misread, so the field is shown.
            let has_moved = position == 0 || kept[position - 1] + 1 != index;
            heading.take_if(|heading| {
                RELATIVE.contains(&heading.as_str()) && has_moved && field.is_some()
            });
            Column {
                heading: heading.or(field.clone()),
                field,
                ..Column::default()
            }
        };
        let row = |row: &Vec<Cell>| kept.iter().map(|&index| row[index].clone()).collect();
        Self {
            columns: kept.iter().enumerate().map(column).collect(),
            rows: self.rows.iter().map(row).collect(),
            is_detail: self.is_detail,
        }
    }
}

/// The readers of an output format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Audience {
    /// Aligned text and LaTeX.
    People,
    /// JSON and CSV.
    Programs,
}

/// The columns of a table that one [`Audience`] gets.
pub(super) struct TableView<'a> {
    pub names: Vec<&'a str>,
    /// See [`Column::optional`].
    pub ranks: Vec<usize>,
    pub rows: Vec<Vec<&'a Cell>>,
}

impl TableView<'_> {
    /// Whether a column has a meaning only beside the one before it. That is so if its heading
    /// continues the one before, or if other columns have the same heading.
    pub fn is_attached(&self, column: usize) -> bool {
        let name = self.names[column];
        let is_shared = self.names.iter().filter(|&&other| other == name).count() > 1;
        ATTACHED.contains(&name) || is_shared && !name.is_empty()
    }

    /// Whether a column is aligned on the right. A column of numbers is, and so is an empty one.
    pub fn is_numeric(&self, column: usize) -> bool {
        let mut values = self.rows.iter().map(|row| row[column].value());
        values.clone().any(|value| value.is_number()) || values.all(|value| value.is_null())
    }
}
