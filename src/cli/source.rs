//! The flags that say where a subcommand gets its design or its code: from files, from standard
//! input, from polynomials on the command line, or from a lift.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{complain, positive};
use super::failure::{Failure, Status};
use super::field_flags::{FieldFlags, Lifting, Selection};
use crate::ensemble::{Ensemble, Window};
use crate::formats::design::{self, ColumnForm, Design, Setting};
use crate::formats::fields::FieldKey;
use crate::formats::matrix::{Orientation, ReadOptions};
use crate::formats::open::{OpenedDesign, block_or_chain};
use crate::formats::paste::{self, ParseError, Pasted, PastedForm};
use crate::formats::piped::is_standard_input;
use crate::formats::{FileError, Location, Positions, ReadWarning};
use crate::jobs::code::ChosenCode;
use crate::jobs::design::warn_if_uncoupled;
use crate::jobs::{self, Context, Warning};
use crate::report::Report;
use crate::support::files::has_extension;
use crate::support::limits;

const DESIGN: &str = "Design";

/// The flags that give an ensemble without a file, or change a file's.
#[derive(clap::Args, Clone, Debug)]
pub struct EnsembleFlags {
    /// A design as text: polynomials such as '2 + x^2; 2 + x', or matrices such as 'B0 = [2 2]; B1 = [1 1]'
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true, help_heading = DESIGN)]
    polynomials: Vec<String>,
    /// The file or text is a partition matrix: entry k puts an edge into B_k, and -1 is no edge
    #[arg(long, help_heading = DESIGN)]
    partition: bool,
    /// Checks in each step, J' [default: the file's, or 1]
    #[arg(long, value_name = "J'", value_parser = |text: &str| positive(text, limits::CHECKS_PER_STEP), help_heading = DESIGN)]
    checks_per_step: Option<usize>,
    /// Steps in the chain, L [default: the file's, or 20]
    #[arg(short = 'L', long, value_name = "L", value_parser = |text: &str| positive(text, limits::LENGTH), help_heading = DESIGN)]
    length: Option<usize>,
    #[command(flatten)]
    roles: RoleFlags,
}

/// The flags for what is not sent, and for the ends of the chain.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub struct RoleFlags {
    /// Columns of each step that are never sent, such as 2, 1..2 or none; the first is 1 [default: the file's]
    #[arg(long, value_name = "COLUMNS", help_heading = DESIGN)]
    pub punctured: Option<Positions>,
    /// Make the chain tail-biting, instead of terminating it [default: the file's]
    #[arg(long, value_name = "true|false", num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true, help_heading = DESIGN)]
    pub tail_biting: Option<bool>,
    /// Make the chain an endless stream, whose lift repeats every L steps [default: the file's]
    #[arg(long, value_name = "true|false", num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true, help_heading = DESIGN)]
    pub stream: Option<bool>,
    /// Steps fixed at 0 and not sent (doping), such as 1,2 or 10..90:20 or none; the first is 1 [default: the file's]
    #[arg(long, value_name = "STEPS", help_heading = DESIGN)]
    pub known_steps: Option<Positions>,
}

/// One design.
#[derive(clap::Args, Clone, Debug)]
pub struct DesignSource {
    /// A design file, a base matrix or .qc file, the name of a bundled example such as c2, or - for standard input
    #[arg(value_name = "FILE", conflicts_with = "polynomials")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    flags: EnsembleFlags,
}

/// Any number of designs.
#[derive(clap::Args, Clone, Debug)]
pub struct DesignSources {
    /// Design files, folders of them, names of bundled examples such as c2, or - for standard input, which may have one design on each line
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: EnsembleFlags,
}

/// A design, or the error from opening it, with the file that was named for it.
pub struct OpenedSource {
    pub file: Option<PathBuf>,
    pub design: Result<Design, Failure>,
    /// How its columns were given.
    pub form: ColumnForm,
}

/// The errors of the designs of a batch that were left out. Each has been printed.
#[derive(Default)]
pub struct BatchErrors {
    /// Each design's position in the batch, and its entry in the `errors` of JSON output.
    entries: Vec<(usize, Value)>,
}

impl BatchErrors {
    /// Prints and records the error of design number `index`, which came from `file`.
    pub fn add(&mut self, index: usize, file: Option<&Path>, failure: &Failure) {
        complain(failure);
        let file = file.map(|path| path.display().to_string());
        (self.entries).push((index, json!({ "file": file, "message": failure.cause() })));
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn includes_first(&self) -> bool {
        self.entries.first().is_some_and(|entry| entry.0 == 0)
    }

    /// `report` with the list `errors` in its JSON.
    pub fn added_to(&self, report: Report) -> Report {
        report.meta(
            "errors",
            self.entries.iter().map(|entry| &entry.1).collect_vec(),
        )
    }

    /// The exit status of a command that would otherwise end with `status`.
    pub fn status(&self, status: Status) -> Status {
        if self.entries.is_empty() {
            status
        } else {
            Status::BadInput
        }
    }
}

fn no_design() -> Failure {
    Failure::new(
        "no design given: name a file, a bundled example such as c2, or --polynomials '2 + x^2; 2 + x'",
    )
}

impl DesignSource {
    /// The design. One with no name is named after its file or its polynomials.
    pub fn open(&self, context: &Context) -> Result<Design, Failure> {
        self.open_optional(context)?.ok_or_else(no_design)
    }

    /// The design, if one was given.
    pub fn open_optional(&self, context: &Context) -> Result<Option<Design>, Failure> {
        match &self.file {
            Some(path) => {
                let opened = self.flags.read_one(path, context)?;
                self.flags.adapt(opened.design, path, context).map(Some)
            }
            None if self.flags.polynomials.is_empty()
                && self.flags.roles != RoleFlags::default() =>
            {
                Err(Failure::new(
                    "--punctured, --tail-biting, --stream and --known-steps change a design, but none is given",
                ))
            }
            None => {
                let EnsembleFlags {
                    polynomials,
                    length,
                    checks_per_step,
                    ..
                } = &self.flags;
                if polynomials.is_empty() && length.or(*checks_per_step).is_some() {
                    context.warn(Warning::UnusedShape);
                }
                Ok(self
                    .flags
                    .typed(context)
                    .transpose()?
                    .map(|(design, _)| design))
            }
        }
    }
}

impl DesignSources {
    /// Each design in turn, including any that cannot be read.
    pub fn each(&self, context: &Context) -> Result<impl Iterator<Item = OpenedSource>, Failure> {
        if self.files.is_empty() && self.flags.polynomials.is_empty() {
            return Err(no_design());
        }
        // One polynomial for each flag is a usual way to type one design, unless files come with it.
        let typed = &self.flags.polynomials;
        let is_whole = |text: &String| {
            paste::read(text).is_ok_and(|pasted| {
                pasted.polynomials.len() > 1 && pasted.form != PastedForm::Matrices
            })
        };
        if typed.len() > 1 && (!self.files.is_empty() || typed.iter().any(is_whole)) {
            context.warn(ReadWarning::JoinedValues(typed.len()));
        }
        let read = |(path, found): (PathBuf, Result<(), Failure>)| match found {
            Ok(()) => self.flags.read(&path, context),
            Err(failure) => vec![(path, Err(failure))],
        };
        let files = self
            .files
            .iter()
            .flat_map(|path| expand(path))
            .flat_map(read);
        let files = files.map(|(path, opened)| OpenedSource {
            form: (opened.as_ref()).map_or(ColumnForm::Polynomials, |opened| opened.form),
            design: opened.and_then(|opened| self.flags.adapt(opened.design, &path, context)),
            file: Some(path),
        });
        let typed = self.flags.typed(context).map(|typed| OpenedSource {
            file: None,
            form: typed
                .as_ref()
                .map_or(ColumnForm::Polynomials, |typed| typed.1),
            design: typed.map(|(design, _)| design),
        });
        Ok(files.chain(typed))
    }

    /// What `prepare` makes of each design. Designs that share a name get a number after it.
    ///
    /// A design that cannot be read or prepared is left out, and its error is printed. If no design is
    /// left, the last of those errors is returned instead.
    pub fn open<T>(
        &self,
        context: &Context,
        prepare: impl Fn(Design) -> Result<T, Failure>,
    ) -> Result<(Vec<T>, BatchErrors), Failure> {
        self.open_together(context, |design, _| prepare(design))
    }

    /// As [`Self::open`]. `prepare` also gets the ensembles of all the designs that could be read.
    pub fn open_together<T>(
        &self,
        context: &Context,
        prepare: impl Fn(Design, &[Ensemble]) -> Result<T, Failure>,
    ) -> Result<(Vec<T>, BatchErrors), Failure> {
        // A stray value of a flag is an error of usage, and no bad design.
        if let Some(stray) = self.files.iter().find(|path| is_stray_value(path)) {
            self.flags.read_one(stray, context)?;
        }
        let sources = self.each(context)?.collect_vec();
        let designs = sources.iter().flat_map(|source| &source.design);
        let batch = designs
            .clone()
            .map(|design| design.ensemble.clone())
            .collect_vec();
        let counts = designs.map(|design| design.name.clone()).counts();
        let (total, mut prepared, mut errors) = (sources.len(), Vec::new(), BatchErrors::default());
        for (index, OpenedSource { file, design, .. }) in sources.into_iter().enumerate() {
            let numbered = design.map(|mut design| {
                if counts[&design.name] > 1 {
                    design.name += &format!(" ({})", index + 1);
                }
                design
            });
            match numbered.and_then(|design| prepare(design, &batch)) {
                Ok(item) => prepared.push(item),
                Err(failure) if errors.count() + 1 == total => return Err(failure),
                Err(failure) => errors.add(index, file.as_deref(), &failure),
            }
        }
        Ok((prepared, errors))
    }
}

/// A file itself, or the `.toml` files in a folder and below it, in order of name.
fn expand(path: &Path) -> Vec<(PathBuf, Result<(), Failure>)> {
    if is_standard_input(path) || !path.is_dir() {
        return vec![(path.to_owned(), Ok(()))];
    }
    let found = walk(path);
    if found.is_empty() {
        let failure = Failure::in_file(path, "there is no .toml file in this folder");
        return vec![(path.to_owned(), Err(failure))];
    }
    found
}

fn walk(folder: &Path) -> Vec<(PathBuf, Result<(), Failure>)> {
    let entries = folder
        .read_dir()
        .and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
    let entries: Vec<PathBuf> = match entries {
        Ok(entries) => entries,
        Err(error) => return vec![(folder.to_owned(), Err(Failure::io("read", folder, &error)))],
    };
    let is_hidden = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let mut found = Vec::new();
    for path in entries.into_iter().filter(|path| !is_hidden(path)).sorted() {
        // A link to a folder could form a cycle.
        if path.is_dir() && !path.is_symlink() {
            found.extend(walk(&path));
        } else if has_extension(&path, "toml") {
            found.push((path, Ok(())));
        }
    }
    found
}

impl EnsembleFlags {
    /// The designs at `path`, each with the name of its origin. Only standard input can have several.
    fn read(
        &self,
        path: &Path,
        context: &Context,
    ) -> Vec<(PathBuf, Result<OpenedDesign, Failure>)> {
        let opened = match design::example_at(path) {
            _ if is_standard_input(path) => match jobs::design::open_piped(self.partition, context)
            {
                Ok(designs) => {
                    let each = designs.into_iter().map(|piped| {
                        let opened = announced(piped.opened, &piped.origin, context);
                        (piped.origin, opened)
                    });
                    return each.collect();
                }
                Err(error) => Err(error.into()),
            },
            Some(_) if self.partition => {
                let cause =
                    "this is a bundled design, and not a partition matrix: leave out --partition";
                Err(Failure::in_file(path, cause))
            }
            Some(example) => Ok(OpenedDesign {
                design: example.design.clone(),
                toml: None,
                read_as: None,
                form: example.form,
                warnings: Vec::new(),
            }),
            None => read_design(path, self.partition, context),
        };
        vec![(path.to_owned(), opened)]
    }

    /// The one design at `path`, as it is written there.
    pub fn read_one(&self, path: &Path, context: &Context) -> Result<OpenedDesign, Failure> {
        match self.read(path, context).into_iter().exactly_one() {
            Ok((_, opened)) => opened,
            Err(several) => Err(Failure::new(format_args!(
                "standard input has {} designs, one on each line, and this subcommand takes one. \
                 `check`, `thresholds`, `spans`, `growth` and `compare` take several",
                several.count()
            ))),
        }
    }

    /// Names a design that was read from `path`, and applies these flags to it.
    fn adapt(&self, mut design: Design, path: &Path, context: &Context) -> Result<Design, Failure> {
        if design.name.trim().is_empty() {
            design.name = path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
        }
        design.ensemble = (self.reshape(&design.ensemble))
            .map_err(|failure| Failure::in_file(path, failure.cause()))?;
        warn_if_uncoupled(&design, context);
        Ok(design)
    }

    /// `ensemble` with the changes that these flags ask for.
    pub fn reshape(&self, ensemble: &Ensemble) -> Result<Ensemble, Failure> {
        Ok(ensemble.edited(|parts| {
            parts.checks_per_step = self.checks_per_step.unwrap_or(parts.checks_per_step);
            parts.length = self.length.unwrap_or(parts.length);
            if let Some(Positions(columns)) = &self.roles.punctured {
                parts.punctured.clone_from(columns);
            }
            parts.tail_biting = self.roles.tail_biting.unwrap_or(parts.tail_biting);
            parts.stream = self.roles.stream.unwrap_or(parts.stream);
            if let Some(Positions(steps)) = &self.roles.known_steps {
                parts.known_steps.clone_from(steps);
            }
        })?)
    }

    /// The design that `--polynomials` gives, if any, and the form in which it was typed.
    fn typed(&self, context: &Context) -> Option<Result<(Design, ColumnForm), Failure>> {
        let typed = || {
            let pasted = self.pasted(context)?;
            let ensemble = pasted.ensemble(self.checks_per_step, self.length)?;
            let mut design = Design::new(self.reshape(&ensemble)?);
            design.name = ensemble.polynomials().iter().join("; ");
            warn_if_uncoupled(&design, context);
            Ok((design, form_of(&pasted)))
        };
        (!self.polynomials.is_empty()).then(typed)
    }

    /// The ensemble that `--polynomials` gives to a new design, and the form in which it was typed.
    pub fn new_ensemble(&self, context: &Context) -> Result<(Ensemble, ColumnForm), Failure> {
        let pasted = self.pasted(context)?;
        Ok((
            block_or_chain(&pasted, self.checks_per_step, self.length)?,
            form_of(&pasted),
        ))
    }

    fn pasted(&self, context: &Context) -> Result<Pasted, Failure> {
        let text = self.polynomials.join("\n");
        let read = if self.partition {
            paste::read_partition
        } else {
            paste::read
        };
        let pasted = read(&text).map_err(|error| parse_failure("--polynomials", &text, &error))?;
        context.warn_all(pasted.ambiguities.clone());
        if self.polynomials.iter().any(|value| value.trim().is_empty()) {
            context.warn(Warning::EmptyPolynomials);
        }
        if let PastedForm::Rows(block) = &pasted.form {
            context.warn(Warning::RowsAsPolynomials(block.clone()));
        }
        Ok(pasted)
    }
}

fn form_of(pasted: &Pasted) -> ColumnForm {
    match pasted.form {
        PastedForm::Matrices => ColumnForm::Matrices,
        PastedForm::Polynomials(_) | PastedForm::Rows(_) => ColumnForm::Polynomials,
    }
}

/// A failure that points at a syntax error in `text`, which is the value of `flag`.
pub fn parse_failure(flag: &str, text: &str, error: &ParseError) -> Failure {
    let Location {
        line,
        column,
        text: source,
    } = error.location(text);
    let position = match error.polynomial() {
        Some((number, start)) => {
            format!(
                "polynomial {number}, column {}",
                error.place().start.saturating_sub(start) + 1
            )
        }
        None if line > 1 => format!("line {line}, column {column}"),
        None => format!("column {column}"),
    };
    Failure::new(format_args!("{flag}: {position}: {error}")).pointing_at(source, column)
}

/// Whether `path` names no file, and looks like an item of a list such as that of `--windows`.
fn is_stray_value(path: &Path) -> bool {
    let word = path.to_string_lossy();
    !path.exists() && (word.parse::<Window>().is_ok() || word.parse::<f64>().is_ok())
}

/// Guesses what the user meant by a word that names no file and does not look like a file name.
fn missing_file_hint(path: &Path) -> Option<&'static str> {
    let word = path.to_string_lossy();
    if path.exists() {
        None
    } else if word.contains(['+', '^']) {
        Some("polynomials go after --polynomials")
    } else if is_stray_value(path) {
        Some("a list after a flag needs commas or quotes, as in --windows 3,5,bp")
    } else {
        (!word.contains(['.', '/'])).then_some("`protograph examples` lists the bundled designs")
    }
}

fn read_design(
    path: &Path,
    is_partition: bool,
    context: &Context,
) -> Result<OpenedDesign, Failure> {
    if path.is_dir() {
        return Err(Failure::in_file(
            path,
            "this is a folder; name one design file",
        ));
    }
    if let Some(hint) = missing_file_hint(path) {
        return Err(Failure::in_file(
            path,
            format_args!("there is no such file; {hint}"),
        ));
    }
    let open = if is_partition {
        jobs::design::open_partition
    } else {
        jobs::design::open
    };
    announced(open(path, context), path, context)
}

/// Tells the user how the file at `path` was read, or points at its error.
fn announced(
    opened: Result<OpenedDesign, FileError>,
    path: &Path,
    context: &Context,
) -> Result<OpenedDesign, Failure> {
    let opened = opened.map_err(|error| match error.excerpt() {
        Some((line, column)) => Failure::new(&error).pointing_at(line, *column),
        None => error.into(),
    })?;
    if let Some(kind) = opened.read_as {
        let path = path.to_owned();
        context.warn(Warning::ReadAs { path, kind });
    }
    Ok(opened)
}

/// A code to work on: a lift of the design, or a matrix from a file.
#[derive(clap::Args)]
#[command(next_help_heading = "Lift")]
#[command(mut_group("MatrixFlags", |group| group.requires("code")))]
pub struct CodeFlags {
    #[command(flatten)]
    lift: FieldFlags<Lifting>,
    /// Read the matrix from a file, as `inspect` does, instead of lifting. To decode with a window, also name the design
    #[arg(long, value_name = "MATRIX")]
    #[arg(conflicts_with_all = Lifting::fields().map(Setting::flag))]
    code: Option<PathBuf>,
    #[command(flatten)]
    reading: MatrixFlags,
}

/// What a matrix file may not say about itself.
#[derive(clap::Args)]
pub struct MatrixFlags {
    /// The size of the circulants, for a table of shifts with no header
    #[arg(long, value_name = "Z", value_parser = |text: &str| positive(text, limits::CODE_LENGTH))]
    circulant_size: Option<usize>,
    /// The matrix file has its rows and columns swapped
    #[arg(long)]
    transpose: bool,
    /// Accept a matrix file with more checks than symbols, without transposing it
    #[arg(long, conflicts_with = "transpose")]
    tall: bool,
}

impl MatrixFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            format: None,
            orientation: match (self.transpose, self.tall) {
                (true, _) => Orientation::Transposed,
                (false, true) => Orientation::Tall,
                (false, false) => Orientation::ColumnsFirst,
            },
            circulant_size: self.circulant_size,
        }
    }
}

impl CodeFlags {
    /// Overrides the lift settings of a design that is to be lifted several times.
    pub fn for_several_lifts(&self, design: Option<Design>) -> Result<Design, Failure> {
        if self.code.is_some() {
            return Err(Failure::new(
                "--code cannot be used with a list of lengths: a matrix has one L",
            ));
        }
        let mut design = design.ok_or_else(no_design)?;
        self.lift.apply(&mut design)?;
        Ok(design)
    }

    /// Overrides the design's lift settings, and lifts it. Or reads the `--code` file, and checks
    /// it against the design if there is one.
    pub fn open(
        &self,
        design: Option<&mut Design>,
        context: &Context,
    ) -> Result<ChosenCode, Failure> {
        match (&self.code, design) {
            (Some(path), design) => Ok(ChosenCode::read(
                path,
                self.reading.options(),
                design,
                context,
            )?),
            (None, Some(design)) => {
                self.lift.apply(design)?;
                Ok(ChosenCode::Lifted(
                    jobs::code::lift(design, context)?.into(),
                ))
            }
            (None, None) => Err(Failure::new(
                "no code given: name a design file or a bundled example such as c2, or give \
                 --polynomials or --code",
            )),
        }
    }
}
