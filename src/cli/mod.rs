//! The command line.

mod bursts;
mod lift;
mod lift_flags;
mod merge;
mod search;
mod simulate;

use std::process::ExitCode;

use clap::Parser;

use crate::tui;

#[derive(Parser)]
#[command(name = "protograph", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(flatten)]
    designer: tui::Options,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    Lift(lift::Args),
    Bursts(bursts::Args),
    Simulate(simulate::Args),
    Merge(merge::Args),
    Search(search::Args),
}

/// Runs the `protograph` program with the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match arguments.command {
        None => tui::run(arguments.designer, &[]),
        Some(_) => ExitCode::from(2),
    }
}
