//! The lines of text around a report's tables, and when each is printed.

use std::fmt;

/// How much of a report people see. JSON always has all of it, and CSV has every field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verbosity {
    /// What answers the question, and every note that a number needs to be read correctly.
    Brief,
    /// Also the columns, tables and lines that are marked as details.
    Verbose,
}

/// The condition under which a line is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum LineCondition {
    Always,
    Verbose,
    /// The column with this field is printed.
    Column(&'static str),
}

/// A line of a heading, or a note. Plain text converts to a line that is always printed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ReportLine {
    pub(super) text: String,
    pub(super) condition: LineCondition,
}

impl ReportLine {
    /// A line that only verbose output has. A note that keeps a number from being misread must not
    /// be a detail.
    pub fn detail(text: impl Into<String>) -> Self {
        Self::detail_if(true, text)
    }

    /// A line that is a [detail](Self::detail) if `is_detail`, and is otherwise always printed.
    pub fn detail_if(is_detail: bool, text: impl Into<String>) -> Self {
        let condition = match is_detail {
            true => LineCondition::Verbose,
            false => LineCondition::Always,
        };
        let text = text.into();
        Self { text, condition }
    }

    /// A line that explains the column `field`, and is printed only together with that column.
    pub fn on_column(field: &'static str, text: impl Into<String>) -> Self {
        let (text, condition) = (text.into(), LineCondition::Column(field));
        Self { text, condition }
    }
}

impl<T: Into<String>> From<T> for ReportLine {
    fn from(text: T) -> Self {
        Self::detail_if(false, text)
    }
}

impl fmt::Display for ReportLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
