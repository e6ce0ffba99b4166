//! Writes a design file. An existing file is changed as little as possible, so that its layout and
//! comments are kept.

use toml_edit::{Array, DocumentMut, Item, RawString, Table, TableLike, Value};

use super::keys::{self, ENSEMBLE, TOP};
use super::model::{Design, Settings};
use super::read::polynomial_text;
use super::settings::Setting;
use super::syntax::{self, BYTE_ORDER_MARK};
use crate::ensemble::{ColumnForm, Ensemble, Polynomial};
use crate::formats::Positions;
use crate::formats::fields::{FieldKey, Stored};

/// Larger component matrices are written as polynomials, so that the file stays within its size limit.
const MAX_WRITTEN_ENTRIES: usize = 600_000;

impl Design {
    /// The text of this design's file.
    ///
    /// Given the file's `previous` text, only the values that differ are changed. Comments, the
    /// order of keys, line endings, the `components` form and all other spellings stay. Without it,
    /// or if it is not a design, a new file is written with its defaults spelt out.
    pub fn to_toml(&self, previous: Option<&str>) -> String {
        self.to_toml_as(previous, ColumnForm::Polynomials)
    }

    /// As [`Self::to_toml`]. Columns that were entered as matrices are written as `components`, unless
    /// the file already has the same columns.
    pub(crate) fn to_toml_as(&self, previous: Option<&str>, form: ColumnForm) -> String {
        let parsed = previous.and_then(|text| {
            let document: DocumentMut = syntax::normalise(text).parse().ok()?;
            Some((text, Self::from_toml(text).ok()?, document))
        });
        let Some((text, old, document)) = parsed else {
            return DesignEditor::of_new(self, form).0.to_string();
        };
        if old == *self {
            return text.to_owned();
        }
        let edited = DesignEditor(document)
            .apply(Some(&old), self, form)
            .0
            .to_string();
        let mark = text
            .matches(BYTE_ORDER_MARK)
            .next()
            .filter(|mark| text.starts_with(mark));
        mark.unwrap_or_default().to_owned() + &edited.replace('\n', syntax::line_ending(text))
    }

    /// The oldest format of the design file that can store this design.
    pub(crate) fn oldest_format(&self) -> u64 {
        DesignEditor::of_new(self, ColumnForm::Polynomials).needed_format()
    }
}

/// A TOML document that is being updated to match a design.
struct DesignEditor(DocumentMut);

impl DesignEditor {
    /// A new file for `design`.
    fn of_new(design: &Design, form: ColumnForm) -> Self {
        let mut editor = Self(DocumentMut::new());
        editor.set(TOP, "format", Some(1.into()));
        editor.apply(None, design, form)
    }

    /// Turns the file of `old` into that of `new`.
    fn apply(mut self, old: Option<&Design>, new: &Design, form: ColumnForm) -> Self {
        if old.is_none_or(|old| old.name != new.name) {
            self.set(TOP, "name", new.name.write());
        }
        if old.is_none_or(|old| old.notes != new.notes) {
            self.set(TOP, "notes", new.notes.write());
        }
        self.set_ensemble(old.map(|old| &old.ensemble), &new.ensemble, form);
        for &setting in Setting::ALL {
            if old.map(|old| old.setting(setting)).unwrap_or_default() != new.setting(setting) {
                // A key that format 1 lacks is not spelt out at its default.
                let is_needed = keys::first_format(setting.table(), setting.key()) == 1
                    || new.setting(setting) != Settings::default().text(setting);
                let value = setting.write(&new.settings).filter(|_| is_needed);
                self.set(setting.table(), setting.key(), value);
            }
        }
        self.set_format();
        self
    }

    /// The oldest format that has all the keys of the file.
    fn needed_format(&self) -> u64 {
        let used = keys::all().filter(|(table, name)| self.spelling(table, name).is_some());
        let formats = used.map(|(table, name)| keys::first_format(table, name));
        formats.max().unwrap_or(1)
    }

    /// Gives the file the oldest format that has all its keys, so that older programs can open it.
    fn set_format(&mut self) {
        let format = self.needed_format();
        let stated = self.0.get("format").and_then(Item::as_value);
        if stated.and_then(|value| u64::read(value).ok()).unwrap_or(1) != format {
            self.set(TOP, "format", format.write());
        }
    }

    fn set_ensemble(&mut self, old: Option<&Ensemble>, new: &Ensemble, form: ColumnForm) {
        let checks_changed = old.is_none_or(|old| old.checks_per_step() != new.checks_per_step());
        let columns_changed = old.is_none_or(|old| old.polynomials() != new.polynomials());
        // A string that gives all the columns may also set L and J'. If the string is replaced, those
        // values need keys of their own.
        let is_string = |key| {
            self.0
                .get(ENSEMBLE)
                .and_then(|table| table.get(key))
                .is_some_and(Item::is_str)
        };
        let drops_string = (columns_changed || checks_changed)
            && ["polynomials", "components"].into_iter().any(is_string);
        let entries = (new.memory() + 1) * new.checks_per_step() * new.columns_per_step();
        let wants_components = form == ColumnForm::Matrices && entries <= MAX_WRITTEN_ENTRIES;
        let has_components = self.spelling(ENSEMBLE, "components").is_some()
            || wants_components && (columns_changed || checks_changed);
        if has_components && (columns_changed || checks_changed) {
            self.set(ENSEMBLE, "polynomials", None);
            self.set(ENSEMBLE, "components", Some(write_components(new)));
        } else if columns_changed {
            self.set(ENSEMBLE, "polynomials", Some(write_polynomials(new)));
        }
        let is_implied = has_components && self.spelling(ENSEMBLE, "checks_per_step").is_none();
        if (checks_changed || drops_string && new.checks_per_step() > 1) && !is_implied {
            self.set(ENSEMBLE, "checks_per_step", new.checks_per_step().write());
        }
        if old.is_none_or(|old| old.length() != new.length())
            || drops_string && new.length() != Ensemble::DEFAULT_LENGTH
        {
            self.set(ENSEMBLE, "length", new.length().write());
        }
        if old.map_or(&[][..], Ensemble::punctured) != new.punctured() {
            let columns = Positions::from(new.punctured());
            self.set(ENSEMBLE, "punctured", columns.write());
        }
        if old.is_some_and(|old| old.parts().tail_biting) != new.parts().tail_biting {
            let value = new.parts().tail_biting.then(|| true.into());
            self.set(ENSEMBLE, "tail_biting", value);
        }
        if old.is_some_and(Ensemble::is_stream) != new.is_stream() {
            self.set(ENSEMBLE, "stream", new.is_stream().then(|| true.into()));
        }
        if old.map_or(&[][..], Ensemble::known_steps) != new.known_steps() {
            let steps = Positions::from(new.known_steps());
            self.set(ENSEMBLE, "known_steps", steps.write());
        }
    }

    /// How the file spells a key, if it has it.
    fn spelling(&self, table: &str, name: &str) -> Option<String> {
        let entries: &dyn TableLike = match table {
            TOP => self.0.as_table(),
            table => self.0.get(table)?.as_table_like()?,
        };
        let mut spellings = entries.iter().map(|(spelling, _)| spelling);
        (spellings.find(|spelling| keys::canonical(spelling) == name)).map(str::to_owned)
    }

    /// A table, which is added at the end if the file lacks it.
    fn table(&mut self, table: &str) -> &mut dyn TableLike {
        if table == TOP {
            return self.0.as_table_mut();
        }
        if !self.0.contains_key(table) {
            // Comments at the end of the file stay with what is above them.
            let closing = raw(Some(self.0.trailing())).trim_end().to_owned();
            let mut added = Table::new();
            if !closing.is_empty() {
                added.decor_mut().set_prefix(closing + "\n\n");
                self.0.set_trailing("");
            }
            self.0.insert(table, Item::Table(added));
        }
        (self.0[table].as_table_like_mut()).expect("the reader accepted it as a table")
    }

    /// Changes, adds or removes one key. The comments of a removed key or item stay in the file.
    fn set(&mut self, table: &str, name: &str, value: Option<Value>) {
        let spelling = self
            .spelling(table, name)
            .unwrap_or_else(|| name.to_owned());
        let entries = self.table(table);
        let mut orphans = Vec::new();
        let old = entries.get_mut(&spelling).and_then(Item::as_value_mut);
        // The key above which any orphaned comments are put.
        let next_key = match (old, value) {
            (None, None) => None,
            (None, Some(new)) => {
                entries.insert(&spelling, Item::Value(new));
                None
            }
            (Some(old), Some(new)) => {
                let same = match name {
                    "polynomials" => same_polynomial,
                    _ => equal,
                };
                *old = merge(old, new, same, &mut orphans);
                Some(spelling)
            }
            (Some(_), None) => remove(entries, &spelling, &mut orphans),
        };
        if orphans.is_empty() {
            return;
        }
        let lines = orphans.join("\n") + "\n";
        let is_inline = self.0.get(table).is_some_and(Item::is_inline_table);
        match next_key
            .filter(|_| !is_inline)
            .and_then(|next_key| self.table(table).key_mut(&next_key))
        {
            Some(mut key) => {
                let above = raw(key.leaf_decor().prefix()).to_owned();
                key.leaf_decor_mut().set_prefix(lines + &above);
            }
            None => {
                let closing = raw(Some(self.0.trailing())).to_owned();
                self.0.set_trailing(lines + &closing);
            }
        }
    }
}

/// Removes a key, adds its comments to `orphans`, and returns the key that followed it.
fn remove(
    entries: &mut dyn TableLike,
    spelling: &str,
    orphans: &mut Vec<String>,
) -> Option<String> {
    let next = (entries
        .iter()
        .skip_while(|(key, _)| *key != spelling)
        .nth(1))
    .filter(|(_, item)| item.is_value())
    .map(|(key, _)| key.to_owned());
    if let Some((key, Item::Value(value))) = entries.get_key_value(spelling) {
        orphans.extend(comments(raw(key.leaf_decor().prefix())));
        orphans.extend(inner_comments(value));
        orphans.extend(comments(raw(value.decor().suffix())));
    }
    entries.remove(spelling);
    next
}

/// The value of `polynomials`.
fn write_polynomials(ensemble: &Ensemble) -> Value {
    wrapped(
        ensemble
            .polynomials()
            .iter()
            .map(Polynomial::to_string)
            .collect(),
    )
}

/// The value of `components`.
fn write_components(ensemble: &Ensemble) -> Value {
    let row = |row: Vec<u32>| row.into_iter().map(i64::from).collect::<Array>();
    let matrix = |matrix: Vec<Vec<u32>>| {
        let mut rows: Array = matrix.into_iter().map(row).collect();
        if rows.len() > 1 && rows.to_string().len() > MAX_LINE_LENGTH {
            (rows.iter_mut()).for_each(|row| row.decor_mut().set_prefix("\n        "));
            rows.set_trailing_comma(true);
            rows.set_trailing(INDENT);
        }
        rows
    };
    wrapped(ensemble.components().into_iter().map(matrix).collect())
}

/// Gives each item a line of its own if the list is long.
fn wrapped(mut list: Array) -> Value {
    if list.to_string().len() > MAX_LINE_LENGTH {
        (list.iter_mut()).for_each(|item| item.decor_mut().set_prefix("\n    "));
        list.set_trailing_comma(true);
        list.set_trailing("\n");
    }
    list.into()
}

/// Whether two items of `polynomials` differ at most in spelling.
fn same_polynomial(left: &Value, right: &Value) -> bool {
    let read = |item| polynomial_text(item).ok()?.parse::<Polynomial>().ok();
    read(left).is_some_and(|left| Some(left) == read(right))
}

/// Tells whether an old item means the same as a new one, so that it can keep its spelling.
type IsSame = fn(&Value, &Value) -> bool;

const MAX_LINE_LENGTH: usize = 80;
const INDENT: &str = "\n    ";

/// Whether two values are equal, whatever their spelling and layout.
fn equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(l, r)| equal(l, r))
        }
        (Value::String(left), Value::String(right)) => left.value() == right.value(),
        (Value::Integer(left), Value::Integer(right)) => left.value() == right.value(),
        (Value::Float(left), Value::Float(right)) => left.value() == right.value(),
        (Value::Boolean(left), Value::Boolean(right)) => left.value() == right.value(),
        _ => false,
    }
}

/// The text of some white space and comments between tokens.
fn raw(space: Option<&RawString>) -> &str {
    space.and_then(RawString::as_str).unwrap_or_default()
}

/// The comments in the space between two tokens.
fn comments(space: &str) -> impl Iterator<Item = String> {
    (space
        .lines()
        .filter_map(|line| line.find('#').map(|start| &line[start..])))
    .map(str::to_owned)
}

/// The comments between the brackets of a value.
fn inner_comments(value: &Value) -> Vec<String> {
    let Some(array) = value.as_array() else {
        return Vec::new();
    };
    let mut found: Vec<String> = gaps(array).iter().flat_map(|gap| comments(gap)).collect();
    found.extend(array.iter().flat_map(inner_comments));
    found
}

/// The space before each item, and then that before the closing bracket.
fn gaps(array: &Array) -> Vec<String> {
    let mut gaps = vec![String::new()];
    for item in array {
        if let Some(gap) = gaps.last_mut() {
            *gap += raw(item.decor().prefix());
        }
        gaps.push(raw(item.decor().suffix()).to_owned());
    }
    gaps[array.len()] += raw(Some(array.trailing()));
    gaps
}

/// Returns `new`, laid out like `old`. The comments of removed items are added to `orphans`.
fn merge(old: &Value, new: Value, same: IsSame, orphans: &mut Vec<String>) -> Value {
    let mut merged = match (old, new) {
        (Value::Array(old), Value::Array(new)) => merge_arrays(old, new, same, orphans).into(),
        (old, new) => {
            orphans.extend(inner_comments(old));
            new
        }
    };
    *merged.decor_mut() = old.decor().clone();
    merged
}

/// For each new item, the index of the old item that it replaces. That is an equal item if there is
/// one, and otherwise the first old item that is left.
fn sources(old: &[&Value], new: &[Value], same: IsSame) -> Vec<Option<usize>> {
    let mut sources: Vec<Option<usize>> = (new.iter().enumerate())
        .map(|(index, item)| old.get(index).filter(|old| same(old, item)).map(|_| index))
        .collect();
    let mut free: Vec<usize> = (0..old.len())
        .filter(|&index| !sources.contains(&Some(index)))
        .collect();
    for must_match in [true, false] {
        for (source, item) in sources
            .iter_mut()
            .zip(new)
            .filter(|(source, _)| source.is_none())
        {
            let found = free
                .iter()
                .position(|&index| !must_match || same(old[index], item));
            *source = found.map(|index| free.remove(index));
        }
    }
    sources
}

/// Merges two lists. An item that moves keeps the comments above it and at the end of its line.
fn merge_arrays(old: &Array, new: Array, same: IsSame, orphans: &mut Vec<String>) -> Array {
    let gaps = gaps(old);
    // Each gap is split into the rest of one item's line, and the lines before the next item.
    let (ends, leads): (Vec<&str>, Vec<&str>) = (gaps.iter())
        .map(|gap| {
            gap.find('\n')
                .map_or(("", ""), |newline| gap.split_at(newline))
        })
        .unzip();
    let is_tall = leads.iter().any(|lead| !lead.is_empty());
    let indent = (leads[..old.len()].iter())
        .find_map(|lead| lead.rfind('\n').map(|newline| &lead[newline..]))
        .unwrap_or(INDENT);
    let (old, new): (Vec<&Value>, Vec<Value>) = (old.iter().collect(), new.into_iter().collect());
    let sources = sources(&old, &new, same);

    let mut merged = Array::new();
    let mut line_end = ends[0];
    for (item, &source) in new.into_iter().zip(&sources) {
        let item = match source {
            Some(index) if same(old[index], &item) => old[index].clone(),
            Some(index) => merge(old[index], item, equal, orphans),
            None => item,
        };
        let lead = source
            .map(|index| leads[index])
            .filter(|lead| !lead.is_empty());
        merged.push_formatted(item.decorated(format!("{line_end}{}", lead.unwrap_or(indent)), ""));
        line_end = source.map_or("", |index| ends[index + 1]);
    }
    for index in (0..old.len()).filter(|&index| !sources.contains(&Some(index))) {
        orphans.extend(comments(leads[index]).chain(comments(ends[index + 1])));
        orphans.extend(inner_comments(old[index]));
    }
    if is_tall {
        let last = Some(leads[old.len()]).filter(|lead| !lead.is_empty());
        merged.set_trailing(format!("{line_end}{}", last.unwrap_or("\n")));
        merged.set_trailing_comma(true);
    } else {
        merged.fmt();
    }
    merged
}
