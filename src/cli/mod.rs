//! The command line. Each subcommand turns its flags into a job's request, runs the job, and prints
//! the report of its result.

mod check;
mod code;
mod compare;
mod console;
mod design;
mod failure;
mod field_flags;
mod growth;
mod help;
mod merge;
mod output;
mod reproduce;
mod search;
mod short_help;
mod simulate;
mod source;
mod stopping;
mod thresholds;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::jobs::Context;
use crate::support::text::closest;
use crate::{support, tui};
use failure::{CommandResult, Failure, Status};

const EXAMPLES: &str = "\
Examples:
  protograph                          open the designer on the paper's C2
  protograph mine.toml                open a design, or create it
  protograph check designs            test every design in a folder
  protograph thresholds -p '2 + x^2; 2 + x' --windows 3..6,bp
  protograph help simulate            describe one subcommand

Exit status: 0 done, 1 a rule failed, 2 bad input or usage, 130 interrupted.";

const MORE_HELP: &str = "`protograph --help` describes each subcommand, and gives examples.";

/// Design spatially coupled LDPC codes for erasure channels
///
/// With no subcommand, opens the full-screen designer.
#[derive(Parser)]
#[command(name = "protograph", version, args_conflicts_with_subcommands = true)]
#[command(after_help = MORE_HELP, after_long_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(flatten)]
    designer: tui::DesignerOptions,
    #[command(subcommand)]
    command: Option<Subcommand>,
}

#[derive(clap::Subcommand)]
enum Subcommand {
    /// Test designs against the four design rules
    Check(check::CheckArgs),
    /// Compute windowed and BP thresholds, for erasures or AWGN
    Thresholds(thresholds::ThresholdsArgs),
    /// Find the shortest and smallest stopping sets
    Spans(stopping::SpansArgs),
    /// Compute growth rates of the minimum distance and stopping sets
    Growth(growth::GrowthArgs),
    /// Compare designs by threshold, or by simulation at equal delay
    Compare(Box<compare::CompareArgs>),
    /// Print a design's degrees, rates, lengths and matrices
    Show(design::ShowArgs),
    /// Draw a protograph, in SVG or TikZ
    Draw(design::DrawArgs),
    /// Write a new design file
    New(design::NewArgs),
    /// List the designs that are built in
    Examples(design::ExamplesArgs),
    /// Build a parity-check matrix from a design
    Lift(code::LiftArgs),
    /// Measure a matrix file, and convert it to another format
    Inspect(code::InspectArgs),
    /// Find the longest burst of erasures that is always corrected
    Bursts(stopping::BurstsArgs),
    /// Find the small stopping sets that set the error floor of a code
    Floor(stopping::FloorArgs),
    /// Measure error rates on frames or on a stream
    Simulate(Box<simulate::SimulateArgs>),
    /// Add up the shards of a simulation
    Merge(merge::MergeArgs),
    /// Draw the error rates of saved runs in one figure
    Plot(simulate::plot::PlotArgs),
    /// Optimise a protograph for a rate, or rank regular designs
    Search(search::SearchArgs),
    /// Find the highest-rate codes for a loss, a delay and a target
    Recommend(search::RecommendArgs),
    /// Recompute the paper's tables, examples and figures
    Reproduce(reproduce::ReproduceArgs),
    /// Print a completion script for a shell
    Completions(help::CompletionsArgs),
    /// Print the manual page
    Man(help::ManArgs),
}

impl Subcommand {
    fn run(self, context: &Context) -> CommandResult {
        match self {
            Self::Check(args) => check::check(args, context),
            Self::Thresholds(args) => thresholds::thresholds(args, context),
            Self::Spans(args) => stopping::spans(args, context),
            Self::Growth(args) => growth::growth(args, context),
            Self::Compare(args) => compare::compare(*args, context),
            Self::Show(args) => design::show(args, context),
            Self::Draw(args) => design::draw(args, context),
            Self::New(args) => design::new(args, context),
            Self::Examples(args) => design::examples(args, context),
            Self::Lift(args) => code::lift(args, context),
            Self::Inspect(args) => code::inspect(args, context),
            Self::Bursts(args) => stopping::bursts(args, context),
            Self::Floor(args) => stopping::floor(args, context),
            Self::Simulate(args) => simulate::simulate(*args, context),
            Self::Merge(args) => merge::merge(args, context),
            Self::Plot(args) => simulate::plot::plot(args, context),
            Self::Search(args) => search::search(args, context),
            Self::Recommend(args) => search::recommend(args, context),
            Self::Reproduce(args) => reproduce::reproduce(args, context),
            Self::Completions(args) => help::completions(args, Arguments::command()),
            Self::Man(args) => help::man(args, Arguments::command()),
        }
    }
}

/// Runs the `protograph` program with the arguments of this process.
pub fn main() -> ExitCode {
    let program = help::grouped(Arguments::command()).mut_subcommands(short_help::with_short_help);
    let subcommands: Vec<String> = (program.get_subcommands())
        .map(|command| command.get_name().to_owned())
        .collect();
    let context = &Context::default();
    if let Some(failure) = mistyped_subcommand(&subcommands) {
        return finish(Err(failure), context);
    }
    let arguments =
        Arguments::from_arg_matches(&program.get_matches()).unwrap_or_else(|error| error.exit());
    match arguments.command {
        None => tui::run(arguments.designer, &subcommands),
        Some(command) => finish(command.run(context), context),
    }
}

/// Prints the warnings that no report has shown, and the error if there is one.
fn finish(outcome: CommandResult, context: &Context) -> ExitCode {
    context.take_warnings().iter().for_each(console::tell);
    let status = outcome.unwrap_or_else(|failure| {
        if !failure.is_interruption() {
            console::complain(&failure);
        }
        Status::BadInput
    });
    if support::signals::received() {
        console::tell("interrupted");
        support::signals::exit_interrupted();
    }
    status.into()
}

/// Detects a misspelt subcommand. Any other first word names a design to start, so a typo such as
/// `threshold` would open the designer.
fn mistyped_subcommand(subcommands: &[String]) -> Option<Failure> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let names = subcommands.iter().map(String::as_str).chain(["help"]);
    let is_bare = word.chars().all(char::is_alphabetic) && !Path::new(&word).is_file();
    let meant = closest(&word, names).filter(|&meant| is_bare && meant != word)?;
    Some(Failure::new(format_args!(
        "there is no subcommand or file `{word}`: did you mean `protograph {meant}`? \
         To start a design of that name, write {word}.toml"
    )))
}
