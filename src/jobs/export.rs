//! Writing a code to a file that other tools read.

use std::io;
use std::path::{Path, PathBuf};

use super::warning::PuncturedBlocks;
use super::{Context, Warning};
use crate::code::{self, Code, Lift, LiftSettings, RankError};
use crate::codec::CodecError;
use crate::ensemble::ColumnForm;
use crate::formats::FileError;
use crate::formats::codec::CodecDescription;
use crate::formats::design::Design;
use crate::formats::matrix::{self, MatrixFormat, QcError, QcMatrix};
use crate::support::files::{self, has_extension};

/// What is written about a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeExport {
    /// The parity-check matrix.
    Matrix(MatrixFormat),
    /// An equivalent matrix with independent rows, whose last n - k columns are invertible. A
    /// second file gives the original number of each column.
    Systematic(MatrixFormat),
    /// A design file with the protograph, which has one edge for each circulant.
    Protograph,
    /// The columns in which the library's frame codec puts the data, and a test vector.
    Codec,
    /// The same for the stream codec.
    StreamCodec,
}

impl CodeExport {
    /// The export for a lift of `design`, which decides between the two codecs.
    pub fn for_design(self, design: &Design) -> Self {
        match self {
            Self::Codec if design.ensemble.is_stream() => Self::StreamCodec,
            other => other,
        }
    }
}

/// One file to write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportRequest {
    pub contents: CodeExport,
    pub path: PathBuf,
}

/// The code to export.
#[derive(Clone, Copy)]
pub enum ExportSource<'a> {
    Lifted(&'a Lift),
    /// A matrix from a file, with its circulants if it is quasi-cyclic.
    Read(&'a Code, Option<&'a QcMatrix<'a>>),
}

/// A description of a systematic matrix that was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SystematicExport {
    pub path: PathBuf,
    /// The checks of the original matrix.
    pub checks: usize,
    pub rank: usize,
    pub dimension: usize,
    /// Whether any column has moved.
    pub is_reordered: bool,
}

/// The file beside a systematic matrix that gives the order of its columns.
pub fn order_path(matrix: &Path) -> PathBuf {
    matrix.with_added_extension("order")
}

impl ExportRequest {
    /// The export that the extension of `path` selects, if any.
    pub fn by_extension(path: &Path) -> Option<Self> {
        let protograph = has_extension(path, "toml").then_some(CodeExport::Protograph);
        let contents = MatrixFormat::of(path)
            .map(CodeExport::Matrix)
            .or(protograph)
            .or(has_extension(path, "json").then_some(CodeExport::Codec))?;
        let path = path.to_owned();
        Some(Self { contents, path })
    }

    /// Every file that the export writes.
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let is_systematic = matches!(self.contents, CodeExport::Systematic(_));
        let order = is_systematic.then(|| order_path(&self.path));
        [self.path.clone()].into_iter().chain(order)
    }

    /// Rejects an export that is impossible, before any long work. `settings` are those of the
    /// lift, if the code is going to be lifted.
    pub fn check(&self, settings: Option<&LiftSettings>) -> Result<(), FileError> {
        match (self.contents, settings) {
            (CodeExport::Systematic(MatrixFormat::Qc), _) => Err(FileError::new(
                &self.path,
                "a systematic matrix is not made of circulants; end the name in .alist or .mtx",
            )),
            (CodeExport::Matrix(MatrixFormat::Qc), Some(settings)) => {
                QcError::check(settings).map_err(|error| FileError::new(&self.path, error))
            }
            _ => Ok(()),
        }
    }

    /// The circulants of `source`, if the export needs them.
    fn circulants<'a>(
        &self,
        source: ExportSource<'a>,
        context: &Context,
    ) -> Result<Option<QcMatrix<'a>>, FileError> {
        use CodeExport::{Matrix, Protograph};
        match source {
            _ if !matches!(self.contents, Protograph | Matrix(MatrixFormat::Qc)) => Ok(None),
            ExportSource::Lifted(lift) => {
                (lift.to_qc().map(Some)).map_err(|error| FileError::new(&self.path, error))
            }
            ExportSource::Read(_, Some(circulants)) => Ok(Some(circulants.clone())),
            ExportSource::Read(code, None) => {
                context.warn(Warning::NoCirculants(self.path.clone()));
                Ok(QcMatrix::of(code, 1, &context.cancel)?)
            }
        }
    }
}

/// Writes the files of `requests`, each whole or not at all, and reports each request when it is
/// done. If a format cannot represent the code's structure, no file is written.
pub fn export(
    requests: &[ExportRequest],
    source: ExportSource,
    context: &Context<ExportRequest>,
) -> Result<Vec<SystematicExport>, FileError> {
    let quiet = &context.unwatched();
    let code = match source {
        ExportSource::Lifted(lift) => lift.code(),
        ExportSource::Read(code, _) => code,
    };
    let mut prepared = Vec::new();
    for request in requests {
        request.check(None)?;
        prepared.push((request, request.circulants(source, quiet)?));
    }
    let mut systematic = Vec::new();
    for (request, circulants) in prepared {
        let path = &request.path;
        match (request.contents, circulants) {
            (CodeExport::Protograph, Some(circulants)) => {
                let design = protograph(&circulants, path)?;
                let text = design.to_toml_as(None, ColumnForm::clearest_for(&design.ensemble));
                write(path, quiet, |file| file.write_all(text.as_bytes()))?;
            }
            (CodeExport::Codec, _) => {
                write_codec(
                    CodecDescription::of_frames(code, &quiet.cancel),
                    path,
                    quiet,
                )?;
            }
            (CodeExport::StreamCodec, _) => {
                write_codec(
                    CodecDescription::of_stream(code, &quiet.cancel),
                    path,
                    quiet,
                )?;
            }
            (_, Some(circulants)) => {
                let circulants =
                    (circulants.within_limit()).map_err(|error| FileError::new(path, error))?;
                write(path, quiet, |file| circulants.write(file, &quiet.cancel))?;
                context.warn_all(MatrixFormat::Qc.warnings(code, Some(&circulants)));
                if !code.punctured().is_empty() {
                    let sent = code.sent_symbols();
                    context.warn(Warning::PuncturingLine { sent });
                }
            }
            (CodeExport::Systematic(format), None) => {
                systematic.push(write_systematic(code, format, path, quiet)?);
            }
            (CodeExport::Matrix(format), None) => write_entries(code, format, path, quiet)?,
            (CodeExport::Protograph, None) => unreachable!("every code has circulants of size 1"),
        }
        context.report(request);
    }
    Ok(systematic)
}

/// Writes a file atomically. It is no error if the file is a pipe whose reader has gone.
fn write(
    path: &Path,
    context: &Context,
    contents: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let written = files::write_atomic(path, contents);
    context.check()?;
    FileError::check_written(path, written)
}

/// Writes `code` in one of the two formats that list every entry.
fn write_entries(
    code: &Code,
    format: MatrixFormat,
    path: &Path,
    context: &Context,
) -> Result<(), FileError> {
    write(path, context, |file| match format {
        MatrixFormat::MatrixMarket => matrix::write_matrix_market(code, file, &context.cancel),
        _ => matrix::write_alist(code, file, &context.cancel),
    })?;
    context.warn_all(format.warnings(code, None));
    Ok(())
}

fn write_systematic(
    code: &Code,
    format: MatrixFormat,
    path: &Path,
    context: &Context,
) -> Result<SystematicExport, FileError> {
    let form = code::systematic(code, &context.cancel).map_err(|error| match error {
        RankError::Cancelled(cancelled) => cancelled.into(),
        RankError::TooLarge(over) => FileError::new(path, format_args!("cannot write it: {over}")),
    })?;
    write_entries(&form.code, format, path, context)?;
    if format == MatrixFormat::Alist && !code.punctured().is_empty() {
        let blocks = punctured_blocks(&form.code);
        context.warn(Warning::PuncturingPattern(path.to_owned(), blocks));
    }
    write(&order_path(path), context, |file| {
        (form.order.iter()).try_for_each(|column| writeln!(file, "{}", column + 1))
    })?;
    Ok(SystematicExport {
        path: path.to_owned(),
        checks: code.checks(),
        rank: form.code.checks(),
        dimension: code.symbols() - form.code.checks(),
        is_reordered: !form.order.is_sorted(),
    })
}

fn punctured_blocks(code: &Code) -> PuncturedBlocks {
    let runs = code.punctured().chunk_by(|left, right| left + 1 == *right);
    let borders = runs.flat_map(|run| [run[0] as usize, run[0] as usize + run.len()]);
    let greatest_divisor = |mut left: usize, mut right: usize| {
        while right > 0 {
            (left, right) = (right, left % right);
        }
        left
    };
    let block_size = borders.fold(code.symbols(), greatest_divisor);
    let is_sent = (0..code.symbols() as u32)
        .step_by(block_size)
        .map(|symbol| code.punctured().binary_search(&symbol).is_err())
        .collect();
    PuncturedBlocks {
        block_size,
        is_sent,
    }
}

fn write_codec(
    description: Result<CodecDescription, CodecError>,
    path: &Path,
    context: &Context,
) -> Result<(), FileError> {
    let description = description.map_err(|error| match error {
        CodecError::Cancelled(cancelled) => cancelled.into(),
        error => FileError::new(path, format_args!("cannot write it: {error}")),
    })?;
    write(path, context, |file| description.write(file))
}

/// The block design that has one edge for each circulant. An error names `path`.
fn protograph(circulants: &QcMatrix, path: &Path) -> Result<Design, FileError> {
    let size = circulants.size();
    let design = (circulants.base_matrix().map_err(Into::into))
        .and_then(|base| Design::of_base_matrix(&base));
    let mut design = design.map_err(|error| {
        let cause =
            format_args!("with circulants of size {size}, the protograph is no design: {error}");
        FileError::new(path, cause)
    })?;
    design.notes = format!("The protograph of a code with circulants of size {size}.");
    Ok(design)
}
