//! Tables as CSV that a spreadsheet can open safely.

use serde_json::Value;

use super::cell::separator;
use super::table::{Reader, Table};
use crate::support::text::plain;

pub(super) fn table(table: &Table) -> String {
    let view = table.view(Reader::Programs);
    let header = view.names.iter().map(|name| inert(name)).collect();
    let rows = (view.rows.iter()).map(|row| row.iter().map(|cell| field(cell.value())).collect());
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once::<Vec<String>>(header).chain(rows) {
        (writer.write_record(record)).expect("rows are equally long, and memory takes any write");
    }
    let bytes = writer.into_inner().expect("memory takes any write");
    String::from_utf8_lossy(&bytes).into_owned()
}

fn field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(_) | Value::Number(_) => value.to_string(),
        Value::String(_) | Value::Array(_) | Value::Object(_) => inert(&flatten(value)),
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

/// Puts an apostrophe before whatever a spreadsheet would take for a formula.
///
/// That can start after a semicolon too, where spreadsheets that use a decimal comma split a line.
fn inert(text: &str) -> String {
    let text = plain(text);
    let parts = text.split(';').map(|part| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    });
    parts.collect::<Vec<_>>().join(";")
}
