//! The `merge` subcommand.

use std::path::PathBuf;

use super::console::CommonFlags;
use super::failure::{CommandResult, Failure, Status};
use super::output::Overwrite;
use super::simulate::plot::PlotFlags;
use crate::jobs::Context;
use crate::jobs::run::{MergeRequest, merge, save_run};
use crate::report::merge::merge_report;

const EXAMPLES: &str = "\
Examples:
  protograph simulate c2 --windows bp -e 0.47 --frames 2000 --shard 0/2 --output shard-0.json
  protograph simulate c2 --windows bp -e 0.47 --frames 2000 --shard 1/2 --output shard-1.json
  protograph merge shard-0.json shard-1.json --output merged.json
  protograph merge merged.json --format csv

The sum has exactly the counts of a run that was never split. One file that is no shard is printed as it is.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct MergeArgs {
    /// The shards of one run, in any order
    #[arg(value_name = "RUN.json", required = true)]
    runs: Vec<PathBuf>,
    /// Print the results so far, even if shards are missing or unfinished
    #[arg(long, conflicts_with = "output")]
    partial: bool,
    /// Save the sum as a run file
    #[arg(short, long, value_name = "RUN.json", help_heading = "Output")]
    output: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn merge(args: MergeArgs, context: &Context) -> CommandResult {
    (args.output.iter()).try_for_each(|path| args.overwrite.check(path))?;
    args.common.start(context)?;
    let result = merge::run(&MergeRequest { paths: args.runs }, context)?;
    let file = &result.file;
    args.plot
        .check(file, args.overwrite, args.output.as_deref())?;
    if let Some(shards) = result.incomplete.as_ref().filter(|_| !args.partial) {
        return Err(Failure::new(format_args!(
            "{shards}. Run those again, or add --partial to see the results so far"
        )));
    }
    if let Some(path) = &args.output {
        save_run(file, path)?;
    }
    args.common.print(context, merge_report(&result))?;
    args.plot.write(file, args.overwrite, context)?;
    Ok(Status::Done)
}
