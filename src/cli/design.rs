//! The subcommands that write or describe a design: `new`, `examples`, `show` and `draw`.

use std::path::PathBuf;

use itertools::Itertools;

use super::console::{self, CommonFlags, positive, print, tell};
use super::failure::{CommandResult, Failure, Status};
use super::field_flags::{FieldFlags, selection};
use super::output::Overwrite;
use super::source::{DesignSource, EnsembleFlags, parse_failure};
use crate::ensemble::{Ensemble, Window};
use crate::formats::design::{self, ColumnForm, Design, Example, Setting};
use crate::formats::piped::is_standard_input;
use crate::formats::{Positions, numbers, paste};
use crate::jobs::Context;
use crate::jobs::design::{Construction, warn_if_uncoupled};
use crate::jobs::sketch::{Sketch, shortest_set};
use crate::report::drawing::Drawing;
use crate::report::ensemble::{describe, polynomials, rate_warning};
use crate::report::{self, Column, Report, Table};
use crate::support::files::has_extension;
use crate::support::limits;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("start").required(true).args(["from", "example", "classical", "corollary_3", "example_9", "modulo", "polynomials"]))]
#[command(override_usage = "protograph new [FILE] <ONE STARTING POINT> [OPTIONS]")]
#[command(after_help = "\
Examples:
  protograph new mine.toml --example c2
  protograph new copy.toml --from designs/c8.toml --length 50
  protograph new --classical 4,8 --length 50
  protograph new --corollary-3 3,4
  protograph new --example-9 3,4,2
  protograph new --modulo '1 + x^3; 1 + x^2; 1 + x' --modulo '1 + x^3; 1 + x^3; 1 + x^3'")]
pub struct NewArgs {
    /// The file to write [default: standard output]
    file: Option<PathBuf>,
    /// Start from any file that the other subcommands read, such as a base matrix; - is standard input
    #[arg(long, value_name = "SOURCE")]
    from: Option<PathBuf>,
    /// Start from a bundled design; `protograph examples` lists them
    #[arg(long, value_name = "ID", value_parser = example)]
    example: Option<&'static Example>,
    /// Start from the classical construction for column degree J and check degree K
    #[arg(long, value_name = "J,K", value_parser = counts::<2>)]
    classical: Option<[usize; 2]>,
    /// Start from the (J, 2J) design with the longest span for its memory
    #[arg(long, value_name = "J,MEMORY", value_parser = counts::<2>)]
    corollary_3: Option<[usize; 2]>,
    /// Start from the (J, K'J) design of memory U(K' - 1) + 1 and span K'U + 2
    #[arg(long, value_name = "J,K',U", value_parser = counts::<3>)]
    example_9: Option<[usize; 3]>,
    /// Start from modulo polynomials: give the flag once for each of the J' checks of a step
    #[arg(long, value_name = "TEXT", conflicts_with = "checks_per_step")]
    modulo: Vec<String>,
    #[command(flatten)]
    ensemble: EnsembleFlags,
    /// The name of the design
    #[arg(long)]
    name: Option<String>,
    /// Free text to keep with the design
    #[arg(long, value_name = "TEXT")]
    notes: Option<String>,
    #[command(flatten)]
    overwrite: Overwrite,
}

fn example(id: &str) -> Result<&'static Example, String> {
    let ids = || {
        design::examples()
            .iter()
            .map(|example| example.id)
            .join(", ")
    };
    design::example(id).ok_or_else(|| format!("the bundled designs are {}", ids()))
}

fn counts<const N: usize>(text: &str) -> Result<[usize; N], String> {
    let counts: Vec<usize> = (numbers::items(text).iter())
        .map(|item| numbers::count(item).map_err(|error| error.to_string()))
        .try_collect()?;
    (counts.try_into()).map_err(|_| format!("expected {N} whole numbers separated by commas"))
}

pub fn new(args: NewArgs, context: &Context) -> CommandResult {
    let (mut design, form, previous) = match &args.from {
        Some(path) => {
            let mut opened = args.ensemble.read_one(path, context)?;
            if is_standard_input(path) && opened.toml.is_none() {
                opened.design.name.clear();
            }
            (opened.design, opened.form, opened.toml)
        }
        None => {
            let (design, form) = args.start(context)?;
            (design, form, None)
        }
    };
    let ensemble = args.ensemble.reshape(&design.ensemble)?;
    if args.from.is_none() && ensemble.checks_per_step() != design.ensemble.checks_per_step() {
        return Err(Failure::new(
            "--checks-per-step applies only to --polynomials and --from; every other starting point sets J' itself",
        ));
    }
    design.ensemble = ensemble;
    design.name = args.name.unwrap_or(design.name);
    design.notes = args.notes.unwrap_or(design.notes);
    let text = design.to_toml_as(previous.as_deref(), form);
    match args.file.as_ref().filter(|path| !is_standard_input(path)) {
        None => print(text)?,
        Some(path) => {
            args.overwrite.write(path, text)?;
            tell(format_args!(
                "wrote {}",
                describe(&path.to_string_lossy(), &design.ensemble)
            ));
        }
    }
    warn_if_uncoupled(&design, context);
    rate_warning("", &design.ensemble).iter().for_each(tell);
    Ok(Status::Done)
}

impl NewArgs {
    /// The design that any start but `--from` gives, and the form of its columns.
    fn start(&self, context: &Context) -> Result<(Design, ColumnForm), Failure> {
        let construction = if let Some(example) = self.example {
            return Ok((example.design.clone(), example.form));
        } else if let Some(numbers) = self.classical {
            Construction::Classical(numbers)
        } else if let Some(numbers) = self.corollary_3 {
            Construction::Corollary3(numbers)
        } else if let Some(numbers) = self.example_9 {
            Construction::Example9(numbers)
        } else if self.modulo.is_empty() {
            let (ensemble, form) = self.ensemble.new_ensemble(context)?;
            return Ok((Design::new(ensemble), form));
        } else {
            let sets = self.modulo.iter().map(|set| {
                paste::polynomials_or_zeros(set)
                    .map_err(|error| parse_failure("--modulo", set, &error))
            });
            Construction::Modulo(sets.try_collect()?)
        };
        let mut design = Design::new(construction.build(Ensemble::DEFAULT_LENGTH)?);
        design.notes = construction.origin();
        Ok((design, ColumnForm::Polynomials))
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph examples
  protograph examples --format json")]
pub struct ExamplesArgs {
    #[command(flatten)]
    common: CommonFlags,
}

pub fn examples(args: ExamplesArgs, context: &Context) -> CommandResult {
    let mut table = Table::new([
        Column::new("id", "id"),
        Column::data("name"),
        Column::data("polynomials"),
        Column::data("checks_per_step"),
        Column::new("notes", "what it shows"),
    ]);
    for example in design::examples() {
        let design = &example.design;
        table.push([
            example.id.into(),
            design.name.as_str().into(),
            polynomials(&design.ensemble),
            design.ensemble.checks_per_step().into(),
            design.notes.as_str().into(),
        ]);
    }
    let hint = "Any subcommand accepts an id instead of a design file. `protograph new FILE --example ID` writes a copy.";
    args.common
        .print(context, Report::new("examples", table).closing([hint]))?;
    Ok(Status::Done)
}

selection!(
    /// The lift size that lengths are given for.
    Sizing = [Setting::LiftSize]
);

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph show designs/c8.toml
  protograph show -p 'B0 = [2 2]; B1 = [0 1]; B2 = [1 0]'
  protograph show c2 --length 6 --base-matrix --format latex")]
pub struct ShowArgs {
    #[command(flatten)]
    design: DesignSource,
    /// Print the base matrix of the whole chain instead
    #[arg(long, conflicts_with = "columns")]
    base_matrix: bool,
    #[command(flatten)]
    size: FieldFlags<Sizing>,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn show(args: ShowArgs, context: &Context) -> CommandResult {
    args.common.start(context)?;
    let mut design = args.design.open(context)?;
    args.size.apply(&mut design)?;
    if args.base_matrix {
        print(report::design::base_matrix(
            &design.name,
            &design.ensemble,
            args.common.format,
            args.common.page(),
        )?)?;
        let punctured = Positions::from(design.ensemble.punctured());
        if !punctured.0.is_empty() {
            tell(format_args!(
                "note: the matrix does not mark the punctured columns: {punctured} of every {}",
                design.ensemble.columns_per_step()
            ));
        }
    } else {
        args.common
            .print(context, report::design::report(&design))?;
    }
    Ok(Status::Done)
}

selection!(
    /// The steps that the window must decode.
    Targeting = [Setting::Targets]
);

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph draw c2 --output protograph.svg
  protograph draw c2 --windows 4 --stopping-set --output window.tex
  protograph draw c1 --length 6 --output short-chain.svg")]
pub struct DrawArgs {
    #[command(flatten)]
    design: DesignSource,
    /// The drawing to write: SVG, or TikZ for LaTeX
    #[arg(short, long, value_name = "X.svg|X.tex")]
    output: PathBuf,
    /// Draw one window of this size, with its targeted steps
    #[arg(short, long = "windows", alias = "window", value_name = "W")]
    window: Option<Window>,
    /// Mark a shortest stopping set, under the window if there is one
    #[arg(long)]
    stopping_set: bool,
    /// The number of steps to draw [default: as many as fill a page]
    #[arg(long, value_name = "N", value_parser = |text: &str| positive(text, limits::LENGTH))]
    steps: Option<usize>,
    #[command(flatten)]
    settings: FieldFlags<Targeting>,
    #[command(flatten)]
    overwrite: Overwrite,
}

pub fn draw(args: DrawArgs, context: &Context) -> CommandResult {
    let path = &args.output;
    let write = match ["svg", "tex", "tikz"].map(|extension| has_extension(path, extension)) {
        [true, ..] => Drawing::to_svg,
        [_, false, false] => {
            return Err(Failure::in_file(
                path,
                "end the name in .svg, or in .tex for TikZ",
            ));
        }
        _ => Drawing::to_tikz,
    };
    args.overwrite.check(path)?;
    let mut design = args.design.open(context)?;
    args.settings.apply(&mut design)?;
    let window = args.window.unwrap_or(Window::Bp);
    let mut marked = Vec::new();
    if args.stopping_set {
        console::start(None, context)?;
        marked = shortest_set(&design, window, context)?;
        if marked.is_empty() {
            tell("note: no stopping set blocks this decoder, so none is marked");
        }
    }
    let sketch = Sketch::new(&design, window, marked, args.steps).map_err(Failure::new)?;
    if sketch.is_cut_short() {
        tell("note: part of the window or the stopping set lies beyond the steps that are drawn");
    }
    args.overwrite.write(path, write(&Drawing::new(&sketch)))?;
    tell(format_args!("wrote {}", path.display()));
    Ok(Status::Done)
}
