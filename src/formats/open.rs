//! Opens a file as a design or as a code, whatever its format.
//!
//! The kind of file is detected from its name and text. If it cannot be used, the error says what it
//! seems to be and what to do instead.

use std::fmt::Display;
use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use super::chains::chain_warning;
use super::content::{ContentKind, classify, json_rows, unsupported_file_advice};
use super::design::{ColumnForm, Design};
use super::diagnostics::{FileError, ReadWarning};
use super::matrix::{
    BaseMatrix, MatrixError, MatrixErrorKind, MatrixFile, MatrixFormat, MatrixKind, ReadOptions,
    empty_column_warning, read_base_matrix, read_integers, read_matrix,
};
use super::paste::{self, ParseError, Pasted, PastedForm};
use super::scanner::Location;
use crate::ensemble::{Ensemble, EnsembleError, fold};
use crate::support::Cancel;
use crate::support::encoding::Decoded;
use crate::support::files::{has_extension, read_decoded};
use crate::support::limits::{self, Limit};

/// A design that was read from a file, with the warnings about how it was read.
pub struct OpenedDesign {
    pub design: Design,
    /// The text of a design file. A file of any other kind has none, and must not be saved over.
    pub toml: Option<String>,
    /// For a file of another kind, a phrase that says how it was interpreted.
    pub read_as: Option<&'static str>,
    /// How a file of another kind gave the columns. A design file's own text keeps its form.
    pub form: ColumnForm,
    pub warnings: Vec<ReadWarning>,
}

/// Reads a design file, the protograph of a table of shifts, a base matrix, or text as it would
/// be pasted.
pub fn open_design(path: &Path, cancel: &Cancel) -> Result<OpenedDesign, FileError> {
    design_in(read_design_contents(path)?, cancel)
}

/// Reads a text that did not come from a file, as if it were the contents of the file `name`.
pub(super) fn open_text(
    name: &Path,
    text: Decoded,
    is_partition: bool,
    cancel: &Cancel,
) -> Result<OpenedDesign, FileError> {
    let open = if is_partition {
        partition_in
    } else {
        design_in
    };
    open(FileContents::of(name, text)?, cancel)
}

/// Reads the design on line `number` of the file `name`. The design is named by that line's text.
pub(super) fn open_line(
    name: &Path,
    number: usize,
    line: &str,
    is_partition: bool,
) -> Result<OpenedDesign, FileError> {
    let read = if is_partition {
        paste::read_partition
    } else {
        paste::read
    };
    let pasted = read(line).map_err(|error| {
        let location = Location {
            line: number,
            ..error.location(line)
        };
        FileError::at(name, location, error)
    })?;
    let (mut design, kind) =
        pasted_design(&pasted).map_err(|error| FileError::on_line(name, number, error))?;
    line.trim().clone_into(&mut design.name);
    Ok(OpenedDesign {
        design,
        toml: None,
        // Only rows of numbers could mean something else.
        read_as: matches!(pasted.form, PastedForm::Rows(_)).then_some(kind),
        form: form_of(kind),
        warnings: pasted.ambiguities,
    })
}

fn design_in(mut contents: FileContents, cancel: &Cancel) -> Result<OpenedDesign, FileError> {
    // A partition keeps its name, which a table would lose.
    let is_partition = |text: &str| {
        let may_be = text.contains('P') || text.contains("part");
        may_be && paste::read(text).is_ok_and(|pasted| pasted.concerns_partition())
    };
    if contents.kind == ContentKind::Formulas && !is_partition(&contents.text) {
        contents.rewrite_one_matrix()?;
    }
    let mut opened = match contents.kind {
        ContentKind::Design => read_design_file(contents)?,
        ContentKind::Formulas => {
            import_formulas(&mut contents, paste::read).map(|found| imported(contents, found))?
        }
        ContentKind::Numbers => {
            import_table(&mut contents, cancel).map(|found| imported(contents, found))?
        }
    };
    let chain = chain_warning(&opened.design.ensemble);
    let is_new = chain
        .as_ref()
        .is_some_and(|chain| !opened.warnings.contains(chain));
    opened.warnings.extend(chain.filter(|_| is_new));
    Ok(opened)
}

/// Reads a file that the user says is a partition matrix.
pub fn open_partition(path: &Path, cancel: &Cancel) -> Result<OpenedDesign, FileError> {
    partition_in(read_design_contents(path)?, cancel)
}

fn partition_in(mut contents: FileContents, cancel: &Cancel) -> Result<OpenedDesign, FileError> {
    match contents.kind {
        ContentKind::Design => {
            return Err(contents.error(
                "this is a design file, and not a partition matrix: leave out --partition",
            ));
        }
        ContentKind::Formulas => {}
        ContentKind::Numbers => {
            let rows = read_integers(&contents.text, cancel)
                .map_err(|error| contents.matrix_error(error))?;
            contents
                .warnings
                .extend(empty_column_warning(&contents.text));
            let rows = rows.iter().map(|row| row.iter().format(" "));
            (contents.text, contents.is_rewritten) = (format!("[{}]", rows.format("; ")), true);
        }
    }
    import_formulas(&mut contents, paste::read_partition).map(|found| imported(contents, found))
}

fn read_design_contents(path: &Path) -> Result<FileContents<'_>, FileError> {
    let is_small = has_extension(path, "toml") || !path.is_file();
    let limit = if is_small {
        limits::DESIGN_FILE_BYTES
    } else {
        TABLE_BYTES
    };
    FileContents::read(path, limit)
}

/// Names an imported design after its file.
fn imported(contents: FileContents, (mut design, read_as): (Design, &'static str)) -> OpenedDesign {
    let stem = contents.path.file_stem().unwrap_or_default();
    design.name = stem.to_string_lossy().into_owned();
    OpenedDesign {
        design,
        toml: None,
        read_as: Some(read_as),
        form: form_of(read_as),
        warnings: contents.warnings,
    }
}

/// The ensemble of `pasted`. If its memory is 0 and no L is given, it is a block code with L = 1.
pub fn block_or_chain(
    pasted: &Pasted,
    checks_per_step: Option<usize>,
    length: Option<usize>,
) -> Result<Ensemble, EnsembleError> {
    let ensemble = pasted.ensemble(checks_per_step, length)?;
    match (ensemble.memory(), length.or(pasted.length)) {
        (0, None) => ensemble.with_length(1),
        _ => Ok(ensemble),
    }
}

/// A warning for a chain of memory 0, which is only L unconnected copies of a block code.
pub fn copies_warning(ensemble: &Ensemble) -> Option<String> {
    let length = ensemble.length();
    (ensemble.memory() == 0 && length > 1 && !ensemble.is_stream())
        .then(|| format!("memory 0 at L = {length} is {length} unconnected copies"))
}

fn read_design_file(contents: FileContents) -> Result<OpenedDesign, FileError> {
    let (design, warnings) = Design::read_toml(&contents.text)
        .map_err(|error| FileError::at(contents.path, error.location(), error.cause()))?;
    Ok(OpenedDesign {
        design,
        toml: Some(contents.text),
        read_as: None,
        form: ColumnForm::Polynomials,
        warnings: [contents.warnings, warnings].concat(),
    })
}

/// A design that was imported from another kind of file, and a phrase that names that kind.
type ImportedDesign = Result<(Design, &'static str), FileError>;

/// Imports polynomials or component matrices, written as they would be pasted.
fn import_formulas(
    contents: &mut FileContents,
    read: fn(&str) -> Result<Pasted, ParseError>,
) -> ImportedDesign {
    let pasted = read(&contents.text).map_err(|error| match contents.is_rewritten {
        true => contents.error(error),
        false if contents.text.contains("polynomials") || contents.text.contains("components") => {
            let cause = format_args!(
                "this file has no [ensemble] table, and read as polynomials or matrices: {error}"
            );
            FileError::at(contents.path, error.location(&contents.text), cause)
        }
        false => FileError::at(contents.path, error.location(&contents.text), error),
    })?;
    let imported = pasted_design(&pasted).map_err(|error| contents.error(error));
    contents.warnings.extend(pasted.ambiguities);
    imported
}

/// The design that a text gives, and a phrase that names its kind.
fn pasted_design(pasted: &Pasted) -> Result<(Design, &'static str), EnsembleError> {
    let (ensemble, kind) = match &pasted.form {
        PastedForm::Rows(block) => (block.with_length(pasted.length.unwrap_or(1)), BLOCK),
        PastedForm::Matrices if pasted.is_partition => {
            (block_or_chain(pasted, None, None), "a partition matrix")
        }
        PastedForm::Matrices => (block_or_chain(pasted, None, None), "component matrices"),
        PastedForm::Polynomials(_) => (block_or_chain(pasted, None, None), POLYNOMIALS),
    };
    Ok((Design::new(ensemble?), kind))
}

/// Every kind of file that is imported gives matrices, except for one.
fn form_of(kind: &str) -> ColumnForm {
    match kind {
        POLYNOMIALS => ColumnForm::Polynomials,
        _ => ColumnForm::Matrices,
    }
}

/// Imports a base matrix, or the protograph of a table of shifts.
fn import_table(contents: &mut FileContents, cancel: &Cancel) -> ImportedDesign {
    let read = read_base_matrix(&contents.text, contents.format(), cancel);
    let (base, kind) = read.map_err(|error| match error {
        MatrixError::At {
            line,
            kind: kind @ MatrixErrorKind::NotANumber(_),
        } if contents.format().is_none() => {
            let cause =
                format_args!("this is neither a design nor a table of numbers alone: {kind}");
            FileError::on_line(contents.path, line, cause)
        }
        MatrixError::At {
            kind: MatrixErrorKind::OverLimit(over),
            ..
        } => too_large(contents, &over.into()),
        other => contents.matrix_error(other),
    })?;
    let Some(base) = base else {
        let format = match kind {
            MatrixKind::Standard(MatrixFormat::Alist) => "an alist",
            _ => "a Matrix Market",
        };
        return Err(contents.error(format_args!(
            "this seems to be {format} file, which contains a code and not a design. `protograph inspect` \
             describes it and can write its protograph; simulate and bursts take it after --code"
        )));
    };
    if !matches!(kind, MatrixKind::Standard(_)) {
        contents
            .warnings
            .extend(empty_column_warning(&contents.text));
    }
    let block = Design::of_base_matrix(&base);
    let chain = (kind == MatrixKind::Dense)
        .then(|| fold(&base.rows))
        .flatten();
    match (block, chain) {
        (Ok(block), _) if kind != MatrixKind::Dense => Ok((block, SHIFTS)),
        (Ok(block), _) => {
            contents.warnings.extend(table_warning(&base));
            Ok((block, BLOCK))
        }
        (Err(_), Some(chain)) => Ok((
            Design::new(chain),
            "the base matrix of a whole coupled chain",
        )),
        (Err(error @ EnsembleError::OverLimit(_)), None) => Err(too_large(contents, &error)),
        (Err(error), None) => {
            let hint = table_warning(&base).map_or(String::new(), |hint| format!(". {hint}"));
            Err(contents.error(format_args!("read as a base matrix, {error}{hint}")))
        }
    }
}

const POLYNOMIALS: &str = "polynomials";
const BLOCK: &str = "the base matrix of a block code";
const SHIFTS: &str = "shifts, for their protograph alone (--code takes the matrix itself)";

/// A warning for a table that was read as a base matrix, but looks like something else.
fn table_warning(base: &BaseMatrix) -> Option<ReadWarning> {
    let counts_up = |from| {
        (from..)
            .zip(&base.rows[0])
            .all(|(count, &entry)| count == entry)
    };
    let is_large = |&entry: &u32| entry > BaseMatrix::MAX_PARALLEL_EDGES;
    if base.rows.len() > 1 && base.rows[0].len() > 2 && (counts_up(0) || counts_up(1)) {
        Some(ReadWarning::RowLikeHeadings)
    } else if base.rows.iter().flatten().any(is_large) {
        Some(ReadWarning::EntriesLikeShifts)
    } else {
        None
    }
}

fn too_large(contents: &FileContents, error: &EnsembleError) -> FileError {
    contents.error(format_args!(
        "this matrix is too large for a protograph: {error}. To use it as a code, give it to \
         `protograph inspect`, or to simulate or bursts after --code"
    ))
}

/// A matrix that was read from a file, with the warnings about how it was read.
pub struct OpenedCode {
    pub file: MatrixFile,
    pub warnings: Vec<ReadWarning>,
}

/// Reads a parity-check matrix in any format.
pub fn open_code(
    path: &Path,
    options: ReadOptions,
    cancel: &Cancel,
) -> Result<OpenedCode, FileError> {
    let mut contents = FileContents::read(path, limits::MATRIX_FILE_BYTES)?;
    if contents.kind == ContentKind::Formulas {
        contents.rewrite_one_matrix()?;
    }
    let advice = "`protograph lift FILE --output X.alist` makes a parity-check matrix from";
    match contents.kind {
        ContentKind::Numbers => {}
        ContentKind::Design => {
            return Err(contents.error(format_args!("this is a design, not a code: {advice} it")));
        }
        ContentKind::Formulas => {
            let cause =
                format_args!("this is not one table of numbers: if it is a design, {advice} it");
            return Err(contents.error(cause));
        }
    }
    let options = ReadOptions {
        format: contents.format(),
        ..options
    };
    let file = read_matrix(&contents.text, options, cancel);
    let file = file.map_err(|error| contents.matrix_error(error))?;
    let mut warnings = contents.warnings;
    if !matches!(file.kind, MatrixKind::Standard(_)) {
        warnings.extend(empty_column_warning(&contents.text));
    }
    if let (MatrixKind::Shifts, true, Some(size)) =
        (file.kind, file.was_reduced, file.circulant_size)
    {
        warnings.push(ReadWarning::ReducedShifts { size });
    }
    Ok(OpenedCode { file, warnings })
}

/// Large enough for any base matrix that the program writes as LaTeX or JSON.
const TABLE_BYTES: Limit = Limit::new("the size of a base matrix file in bytes", 80 << 20);

/// A file's decoded text, with the warnings about it so far.
struct FileContents<'a> {
    path: &'a Path,
    text: String,
    kind: ContentKind,
    warnings: Vec<ReadWarning>,
    /// Whether `text` was rewritten as a table, so that its lines are not the file's.
    is_rewritten: bool,
}

impl<'a> FileContents<'a> {
    /// Reads a file, and rejects one that contains neither a design nor a matrix.
    fn read(path: &'a Path, limit: Limit) -> Result<Self, FileError> {
        let decoded =
            read_decoded(path, limit).map_err(|error| FileError::io("read", path, &error))?;
        Self::of(path, decoded)
    }

    fn of(path: &'a Path, decoded: Decoded) -> Result<Self, FileError> {
        let guessed = |encoding| ReadWarning::AssumedEncoding {
            path: path.to_owned(),
            encoding,
            declared: decoded.unusable_name,
        };
        let mut contents = Self {
            path,
            kind: classify(path, &decoded.text),
            text: decoded.text,
            warnings: Vec::new(),
            is_rewritten: false,
        };
        if let Some(advice) =
            unsupported_file_advice(&contents.text).filter(|_| contents.kind != ContentKind::Design)
        {
            return Err(contents.error(advice));
        }
        if contents.kind == ContentKind::Design {
            contents.warnings.extend(decoded.assumed.map(guessed));
        }
        Ok(contents)
    }

    /// Turns one matrix in JSON, LaTeX, MATLAB or the like into a table of numbers.
    fn rewrite_one_matrix(&mut self) -> Result<(), FileError> {
        TABLE_BYTES
            .check(self.text.len())
            .map_err(|over| self.error(over))?;
        let rows = match serde_json::from_str(&self.text) {
            Ok(json @ Value::Object(_)) => match json_rows(&json) {
                Ok(rows) => Some(rows),
                Err(_) if paste::read(&self.text).is_ok() => paste::one_matrix(&self.text),
                Err(advice) => return Err(self.error(advice)),
            },
            _ => paste::one_matrix(&self.text),
        };
        if let Some(rows) = rows {
            self.text = rows.iter().map(|row| row.iter().format(",")).join("\n");
            (self.kind, self.is_rewritten) = (ContentKind::Numbers, true);
        }
        Ok(())
    }

    /// The format that the file's name stands for.
    fn format(&self) -> Option<MatrixFormat> {
        MatrixFormat::of(self.path).filter(|_| !self.is_rewritten)
    }

    /// An error that concerns the whole file.
    fn error(&self, cause: impl Display) -> FileError {
        FileError::new(self.path, cause)
    }

    /// Adds the file's name to an error from a matrix reader.
    fn matrix_error(&self, error: MatrixError) -> FileError {
        match error {
            MatrixError::At { kind, .. } if self.is_rewritten => self.error(kind),
            MatrixError::At { line, kind } => FileError::on_line(self.path, line, kind),
            MatrixError::Cancelled(cancelled) => cancelled.into(),
        }
    }
}
