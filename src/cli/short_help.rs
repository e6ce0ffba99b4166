//! The text of `-h`, which lists the common flags of a subcommand on one 80 × 24 screen.
//! `--help` lists all its flags, in groups.

use clap::{Arg, ArgAction, Command};
use itertools::Itertools;

/// A flag without its dashes, or the id of a positional argument, and its meaning in a few words.
type Summary = (&'static str, &'static str);

const DESIGN: Summary = ("file", "A design file, or a bundled design such as c2");
const DESIGNS: Summary = ("files", "Design files, or bundled designs such as c2");
const TYPED: Summary = ("polynomials", "A design as text, such as '2 + x^2; 2 + x'");
const LENGTH: Summary = ("length", "The number of steps in the chain");
const WINDOWS: Summary = ("windows", "Window sizes, such as 3,5,8..12,bp");
const SIZE: Summary = ("size", "The lift size M");
const RATES: Summary = ("erasure-rates", "Erasure rates, such as 0.40..0.48:0.02");
const CODE: Summary = ("code", "Read a matrix file instead of lifting");
const PLOT: Summary = ("plot", "Also draw a figure, in a .svg or .tex file");
const TIME_LIMIT: Summary = ("time-limit", "Stop after this long, such as 90, 20m or 8h");
const SAVE_BEST: Summary = ("output", "Save the best design");
const FORMAT: Summary = ("format", "table, json, csv or latex");
const VERBOSE: Summary = ("verbose", "Print every column, table and note");
const FORCE: Summary = ("force", "Replace a file that already exists");

/// The common arguments of each subcommand that has too many for one screen.
#[rustfmt::skip]
const COMMON: &[(&str, &[Summary])] = &[
    ("check", &[DESIGNS, TYPED, ("strict", "Count advice as a failure too"), FORMAT]),
    ("thresholds", &[
        DESIGNS, TYPED, WINDOWS, LENGTH,
        ("delta", "The erasure probability that a window must reach"),
        ("channel", "bec for erasures, or awgn"),
        PLOT, FORMAT, VERBOSE,
    ]),
    ("spans", &[DESIGNS, TYPED, WINDOWS, SIZE, FORMAT, VERBOSE]),
    ("growth", &[DESIGNS, TYPED, LENGTH, PLOT, FORMAT, VERBOSE]),
    ("compare", &[
        DESIGNS, TYPED, WINDOWS,
        ("delay", "Also simulate each design at this delay"),
        RATES, PLOT, FORMAT, VERBOSE,
    ]),
    ("show", &[DESIGN, TYPED, LENGTH, SIZE, ("base-matrix", "Print the base matrix of the whole chain"), FORMAT]),
    ("draw", &[
        DESIGN, TYPED, LENGTH,
        ("output", "The drawing to write, a .svg or .tex file"),
        ("windows", "Draw one window of this size"),
        ("stopping-set", "Mark a shortest stopping set"),
        FORCE,
    ]),
    ("new", &[
        ("file", "The file to write; without it, print the design"),
        ("polynomials", "Start from polynomials or component matrices"),
        ("example", "Start from a bundled design"),
        ("from", "Start from a file, such as a base matrix"),
        ("classical", "Start from the classical regular construction"),
        LENGTH,
        ("name", "The name of the design"),
        FORCE,
    ]),
    ("examples", &[FORMAT]),
    ("lift", &[
        DESIGN, TYPED, SIZE,
        ("output", "Write the matrix to a .alist, .qc or .mtx file"),
        ("girth", "The girth to aim for"),
        ("seed", "The seed of the lift"),
        ("rank", "Also compute the rank and the true rate"),
        FORMAT, VERBOSE,
    ]),
    ("inspect", &[
        ("matrix", "A parity-check matrix, such as an alist file"),
        ("output", "Convert it to .alist, .qc, .mtx or a .toml design"),
        ("circulant-size", "The circulant size of a table of shifts"),
        ("transpose", "The file has its rows and columns swapped"),
        FORMAT,
    ]),
    ("bursts", &[DESIGN, TYPED, SIZE, WINDOWS, CODE, FORMAT, VERBOSE]),
    ("floor", &[
        DESIGN, TYPED, SIZE, WINDOWS, CODE,
        ("max-size", "Look for sets of up to this many symbols"),
        ("effort", "Do this many times the usual work"),
        FORMAT, VERBOSE,
    ]),
    ("simulate", &[
        DESIGN, WINDOWS, RATES, SIZE,
        ("channel", "bec, gec (Gilbert-Elliott) or burst"),
        ("frames", "Decode this many frames at each erasure rate"),
        TIME_LIMIT,
        ("output", "Save the run, or resume it"),
        PLOT, FORMAT, VERBOSE,
    ]),
    ("merge", &[
        ("runs", "The shards of one run, or a whole run"),
        ("output", "Save the sum as a run file"),
        ("partial", "Accept missing or unfinished shards"),
        PLOT, FORMAT, VERBOSE,
    ]),
    ("plot", &[
        ("runs", "Files written by simulate or merge"),
        ("output", "The figure to write, a .svg or .tex file"),
        ("measure", "cer, ser, or delay for a stream"),
        ("windows", "Draw only these decoders, such as 3,bp"),
        ("title", "The line above the figure"),
        FORCE,
    ]),
    ("search", &[
        ("rate", "Optimise a design of this rate, such as 2/3"),
        ("start", "Improve this design"),
        ("degrees", "List the regular designs with these degrees"),
        ("memory", "The memory; 0 is a block code"),
        ("delay", "The decoding delay, in symbols"),
        ("erasure-rates", "Rank by the error rate at this erasure rate"),
        TIME_LIMIT, SAVE_BEST, FORMAT,
    ]),
    ("recommend", &[
        ("loss", "The link's packet loss, such as 0.05 or 5%"),
        ("burst-length", "The mean length of a burst of losses"),
        ("trace", "Take the loss from a recording instead"),
        ("delay", "The longest wait for a packet, in packets"),
        ("target-ser", "The loss that may remain, such as 1e-6"),
        ("stream", "Recommend streams instead of frame codes"),
        TIME_LIMIT, SAVE_BEST, FORMAT, VERBOSE,
    ]),
    ("reproduce", &[
        ("parts", "What to reproduce, such as table-1 or figure-3"),
        ("figures", "Draw the figures in this folder"),
        ("max-iterations", "10000 gives the published thresholds"),
        FORMAT,
    ]),
];

/// The number of examples that the short help shows.
const MAX_EXAMPLES: usize = 2;

/// Gives `command` a short form of help, if it needs one. A subcommand whose reports have no details
/// accepts `--verbose`, for the sake of scripts, but does not list it.
pub fn with_short_help(command: Command) -> Command {
    let name = command.get_name().to_owned();
    let Some(&(_, common)) = COMMON.iter().find(|(own, _)| *own == name) else {
        return command;
    };
    let long = command.get_after_help().cloned().unwrap_or_default();
    let short = text(&command, common, &long.to_string());
    let help = (Arg::new("help")
        .short('h')
        .long("help")
        .action(ArgAction::Help))
    .help("Print this help; -h prints only the common flags")
    .help_heading("General options");
    let hide = |argument: Arg| match argument.get_long() == Some(VERBOSE.0) {
        true => argument
            .hide(!common.contains(&VERBOSE))
            .hide_short_help(true),
        false => argument.hide_short_help(true),
    };
    (command.disable_help_flag(true).arg(help))
        .mut_args(hide)
        .after_help(short)
        .after_long_help(long)
}

fn find<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    (command.get_arguments()).find(|each| each.get_long().unwrap_or(each.get_id().as_str()) == name)
}

/// How `argument` is typed, such as `-w, --windows <LIST>`.
fn usage(argument: &Arg) -> String {
    let id = argument.get_id().as_str().to_uppercase();
    let value = match argument.get_value_names() {
        // The summary lists the choices.
        Some([name, ..]) if !name.contains('|') => name.to_string(),
        _ => id,
    };
    let Some(long) = argument.get_long() else {
        return format!("<{value}>");
    };
    let short = (argument.get_short()).map_or("    ".to_owned(), |letter| format!("-{letter}, "));
    // A switch has a value only in the form --flag=false.
    match argument.get_action().takes_values() && !argument.is_require_equals_set() {
        true => format!("{short}--{long} <{value}>"),
        false => format!("{short}--{long}"),
    }
}

/// The list of the `common` arguments, and the first examples in `long` that fit on a line.
fn text(command: &Command, common: &[Summary], long: &str) -> String {
    let (name, style) = (command.get_name(), command.get_styles().get_header());
    let rows = (common.iter())
        .filter_map(|&(flag, summary)| Some((usage(find(command, flag)?), summary)))
        .collect_vec();
    let width = rows.iter().map(|(usage, _)| usage.len()).max().unwrap_or(0);
    let flags = (rows.iter()).map(|(usage, summary)| format!("  {usage:width$}  {summary}"));
    let start = format!("  protograph {name}");
    let examples = long.lines().filter(|line| line.starts_with(&start));
    let examples = examples
        .sorted_by_key(|line| line.len().max(80))
        .take(MAX_EXAMPLES);
    format!(
        "{style}Common options:{style:#}\n{}\n\n{style}Examples:{style:#}\n{}\n\n\
         `protograph {name} --help` lists all the options, with their defaults.",
        flags.format("\n"),
        examples.format("\n"),
    )
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn a_switch_is_shown_without_a_value() {
        let switch = Arg::new("stream")
            .long("stream")
            .value_name("BOOL")
            .num_args(0..=1);
        assert_eq!(usage(&switch.require_equals(true)), "    --stream");
    }

    #[test]
    fn every_common_argument_exists() {
        let program = crate::cli::Arguments::command();
        for (name, common) in COMMON {
            let command = program.find_subcommand(name).unwrap();
            for (flag, _) in *common {
                assert!(find(command, flag).is_some(), "{name} has no {flag}");
            }
        }
    }
}
