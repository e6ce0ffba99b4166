//! The `simulate` subcommand.

mod flags;
pub mod plot;
mod shard;

use std::path::{Path, PathBuf};

use super::common::{CommonFlags, tell};
use super::failure::{Failure, Outcome, Status};
use super::files::Overwrite;
use super::lift_flags::CodeFlags;
use super::progress::Progress;
use super::source::DesignSource;
use crate::code::Code;
use crate::report::run::{Checkpoints, RunFile, Source, report};
use crate::simulation::{Chain, Ending, Plan, Run, Shard, SimulationSettings, advance};
use crate::support::Cancel;
use flags::SimulationFlags;
use plot::PlotFlags;

const EXAMPLES: &str = "\
Examples:
  protograph simulate c2 --windows 3,5,bp --erasure-rates 0.44,0.46 --frames 1000
  protograph simulate c2 --max-frames 2000 --plot c2-waterfall.svg
  protograph simulate c1 --channel gec --burst-length 50 -e 0.38 --windows 5 --adaptive 10
  protograph simulate c1 --windows bp -e 0.47,0.48 --frame-errors 50 --output c1-bp.json

With --output, Ctrl-C loses nothing: the same command goes on where it stopped.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    design: DesignSource,
    #[command(flatten)]
    simulation: SimulationFlags,
    /// Keep the run in this file as it goes, and go on from it if it exists. Another run's file is refused, even with --force
    #[arg(short, long, value_name = "RUN.json", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Take share I of N of the frames, from 0; `slurm` and `slurm/N` read it from a job array
    #[arg(long, value_name = "I/N", value_parser = shard::parse, help_heading = "Output")]
    shard: Option<Shard>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn run(args: Args) -> Outcome {
    let mut design = args.design.load_optional()?;
    let settings = design.as_ref().map(|design| design.simulation.clone());
    let settings = args
        .simulation
        .over(settings.unwrap_or_else(SimulationSettings::default))?;
    if let Some(design) = &mut design {
        design.window.targets = args.simulation.targets.unwrap_or(design.window.targets);
    }
    let mut plan = Plan::new(&settings, design.as_ref().map(Chain::from))
        .map_err(|error| Failure::new(error.about_flags()))?;
    if let Some(shard) = args.shard {
        plan = plan.sharded(shard)?;
    }
    args.plot.check(args.overwrite, args.output.as_deref())?;

    let cancel = args.common.start()?;
    let chosen = args.code.load(design.as_mut(), &cancel)?;
    let source = Source {
        design,
        matrix_file: args.code.code.map(|path| path.display().to_string()),
        checksum: chosen.code.checksum(),
        girth: chosen.origin.girth,
    };
    let mut file = RunFile::new(source, Run::new(plan, &chosen.code)?);
    let mut kept = args
        .output
        .as_deref()
        .map(|path| Kept::open(path, &mut file))
        .transpose()?;

    let ending = decode(&mut file.run, &chosen.code, kept.as_mut(), &cancel);
    // Neither a full disk nor a closed terminal may keep the counts from the other.
    let saved = kept.as_mut().map_or(Ok(()), |kept| kept.save(&file.run));
    let printed = args
        .common
        .print(&report("simulate", &file).notes(chosen.origin.notes));
    saved.and(printed)?;
    if ending != Ending::Cancelled {
        args.plot.write(&file, args.overwrite, &cancel)?;
    }
    if let Some(kept) = kept.filter(|_| ending != Ending::Finished) {
        tell(format_args!(
            "saved {}; the same command goes on from there",
            kept.path.display()
        ));
    }
    Ok(Status::Done)
}

/// Advances `run`, with a progress bar and checkpoints.
fn decode(run: &mut Run, code: &Code, mut kept: Option<&mut Kept>, cancel: &Cancel) -> Ending {
    const BAR_STEPS: u64 = 1000;
    let progress = Progress::new("simulating", Some(BAR_STEPS));
    progress.set(0);
    let earlier_seconds = run.seconds();
    advance(run, code, cancel, |run| {
        let time_spent = (run.plan().time_limit).map_or(0.0, |limit| {
            (run.seconds() - earlier_seconds) / limit.as_secs_f64()
        });
        progress.set((run.progress().max(time_spent) * BAR_STEPS as f64) as u64);
        progress.message(format!(
            "{} frames, {:.0} a second",
            run.frames(),
            run.frames_per_second()
        ));
        if let Some(kept) = &mut kept {
            kept.offer(run);
        }
    })
}

/// The file of `--output`.
struct Kept<'a> {
    path: &'a Path,
    checkpoints: Checkpoints,
    warned: bool,
}

impl<'a> Kept<'a> {
    /// Resumes from `path`, and finds out before any long work whether it can be written.
    fn open(path: &'a Path, file: &mut RunFile) -> Result<Self, Failure> {
        Overwrite { force: true }.check(path)?;
        file.resume(path)
            .map_err(|error| Failure::in_file(path, error))?;
        let checkpoints = Checkpoints::new(path.to_owned(), file.source.clone());
        let mut kept = Self {
            path,
            checkpoints,
            warned: false,
        };
        kept.save(&file.run)?;
        Ok(kept)
    }

    fn save(&mut self, run: &Run) -> Result<(), Failure> {
        (self.checkpoints.save(run)).map_err(|error| Failure::io("write", self.path, &error))
    }

    /// A checkpoint that fails does not end the run, since the disk may have room again later.
    fn offer(&mut self, run: &Run) {
        if let Err(error) = self.checkpoints.offer(run)
            && !std::mem::replace(&mut self.warned, true)
        {
            let failure = Failure::io("write", self.path, &error);
            tell(format_args!(
                "warning: {}; the run goes on and will try again",
                failure.cause()
            ));
        }
    }
}
