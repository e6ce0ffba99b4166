//! The `merge` subcommand.

use std::path::PathBuf;

use itertools::Itertools;

use super::common::CommonFlags;
use super::failure::{Failure, Outcome, Status};
use super::files::Overwrite;
use super::simulate::plot::{PlotFlags, load};
use crate::report::run::{RunFile, report};
use crate::simulation::{MergeError, Merged, Shard, merge};

const EXAMPLES: &str = "\
Examples:
  protograph simulate c2 --windows bp -e 0.47 --frames 2000 --shard 0/2 --output shard-0.json
  protograph simulate c2 --windows bp -e 0.47 --frames 2000 --shard 1/2 --output shard-1.json
  protograph merge shard-0.json shard-1.json --output merged.json
  protograph merge merged.json --format csv

The sum has exactly the counts of a run that was never split. One file that is no shard is printed as it is.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shards of one run, in any order
    #[arg(value_name = "RUN.json", required = true)]
    runs: Vec<PathBuf>,
    /// Print what there is so far, though shards are missing or unfinished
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

pub fn run(args: Args) -> Outcome {
    (args.output.iter()).try_for_each(|path| args.overwrite.check(path))?;
    args.plot.check(args.overwrite, args.output.as_deref())?;
    let cancel = args.common.start()?;
    let mut files = load(&args.runs)?;
    let (file, lacking) = match &files[..] {
        [only] if only.run.plan().shard.is_none() => (files.remove(0), None),
        _ => add_up(&files, &args.runs)?,
    };
    if let Some(lacking) = lacking.as_ref().filter(|_| !args.partial) {
        return Err(Failure::new(format_args!(
            "{lacking}. Run those again, or add --partial to see what there is"
        )));
    }
    if let Some(path) = &args.output {
        args.overwrite.write(path, file.to_json())?;
    }
    let note = lacking.map(|lacking| format!("Partial sum: {lacking}."));
    args.common.print(&report("merge", &file).notes(note))?;
    args.plot.write(&file, args.overwrite, &cancel)?;
    Ok(Status::Done)
}

/// The sum, and what it lacks.
fn add_up(files: &[RunFile], paths: &[PathBuf]) -> Result<(RunFile, Option<String>), Failure> {
    let name = |place: usize| paths[place].display();
    let shard = |place: usize| files[place].run.plan().shard;
    let count = |place| shard(place).map_or(1, Shard::count);
    let mismatch = |first: usize, place: usize| {
        let difference = files[place].difference_of_whole(&files[first]).or_else(|| {
            let split = format!("{} shards instead of {}", count(place), count(first));
            (count(place) != count(first)).then_some(split)
        });
        let difference = difference.unwrap_or_else(|| "other erasure rates".to_owned());
        let cause = format!(
            "it is not from the same run as {}: it has {difference}",
            name(first)
        );
        Failure::in_file(&paths[place], cause)
    };
    if let Some(place) = files
        .iter()
        .position(|file| file.source.checksum != files[0].source.checksum)
    {
        return Err(mismatch(0, place));
    }
    let runs = files.iter().map(|file| &file.run).collect_vec();
    let Merged {
        run,
        missing,
        unfinished,
    } = merge(&runs).map_err(|error| match error {
        MergeError::Mismatch(first, place) => mismatch(first, place),
        MergeError::Whole(place) => Failure::in_file(
            &paths[place],
            "this is a whole run, not a shard; `protograph plot` draws several runs together",
        ),
        MergeError::Duplicate(first, place) => Failure::new(format_args!(
            "{} and {} are duplicates: both are shard {}",
            name(first),
            name(place),
            shard(place).iter().join(""),
        )),
    })?;
    let lacking = [("missing", missing), ("unfinished", unfinished)]
        .into_iter()
        .filter(|(_, shards)| !shards.is_empty())
        .map(|(state, shards)| match shards[..] {
            [only] => format!("shard {only} of {} is {state}", count(0)),
            _ => format!("shards {} of {} are {state}", ranges(&shards), count(0)),
        })
        .join(", and ");
    let file = RunFile::new(files[0].source.clone(), run);
    Ok((file, (!lacking.is_empty()).then_some(lacking)))
}

/// Rising numbers as `sbatch --array` takes them: `1,4-7`.
fn ranges(numbers: &[u32]) -> String {
    (numbers.chunk_by(|left, right| left + 1 == *right))
        .map(|run| match run {
            [first, _, .., last] => format!("{first}-{last}"),
            _ => run.iter().join(","),
        })
        .join(",")
}
