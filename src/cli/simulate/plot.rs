//! Drawing runs: the `--plot` flag of `simulate` and `merge`, and the `plot` subcommand.

use std::path::{Path, PathBuf};
use std::slice::from_ref;

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use crate::cli::console::{start, tell};
use crate::cli::failure::{CommandResult, Failure, Status};
use crate::cli::output::{FigureFlags, Overwrite, figure_path};
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::formats::numbers;
use crate::formats::run::{AnyRunFile, RunFile, StoredRun};
use crate::jobs::Context;
use crate::jobs::run::{StreamSummary, guides, open_run};
use crate::report::plot::{FigureFormat, Plot, Scale};
use crate::report::run::{Measure, figure};
use crate::report::stream::{self, StreamQuantity};
use crate::simulation::Run;
use crate::simulation::stream::StreamRun;
use crate::support::{files, limits};

const EXAMPLES: &str = "\
Examples:
  protograph simulate c1 --windows 5,bp -e 0.40..0.48:0.02 --frames 500 --output c1-run.json
  protograph simulate c2 --windows 5,bp -e 0.40..0.48:0.02 --frames 500 --output c2-run.json
  protograph plot c1-run.json c2-run.json --output both-cer.svg
  protograph plot c1-run.json c2-run.json --measure ser --windows 5 --output both-ser.svg";

/// What a figure shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum PlottedMeasure {
    Cer,
    Ser,
    Delay,
}

const MEASURE_HELP: &str = "What to draw: an error rate, or a stream's delay distribution [default: cer, or ser for a stream]";

impl PlottedMeasure {
    fn of_frames(chosen: Option<Self>) -> Result<Measure, Failure> {
        match chosen {
            None | Some(Self::Cer) => Ok(Measure::Cer),
            Some(Self::Ser) => Ok(Measure::Ser),
            Some(Self::Delay) => Err(Failure::new(
                "only a stream has a distribution of the delay",
            )),
        }
    }

    fn of_stream(chosen: Option<Self>) -> Result<StreamQuantity, Failure> {
        match chosen {
            None | Some(Self::Ser) => Ok(StreamQuantity::Ser),
            Some(Self::Delay) => Ok(StreamQuantity::Delay),
            Some(Self::Cer) => Err(Failure::new(
                "a stream has no codewords: use --measure ser or --measure delay",
            )),
        }
    }
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub struct PlotFlags {
    /// Also draw the error rates, with their intervals and bounds, as FILE.svg or as PGFPlots in FILE.tex
    #[arg(long, value_name = "FILE", value_parser = figure_path)]
    pub plot: Option<PathBuf>,
    #[arg(long, value_enum, ignore_case = true, requires = "plot", help = MEASURE_HELP)]
    #[arg(value_name = "cer|ser|delay", hide_possible_values = true)]
    measure: Option<PlottedMeasure>,
    #[command(flatten)]
    pub figure: FigureFlags,
}

impl PlotFlags {
    pub fn has_measure(&self) -> bool {
        self.measure.is_some()
    }

    /// The error rate to draw for `design`, or `None` for the delay of a stream.
    pub fn measure_of(&self, design: &Design) -> Result<Option<Measure>, Failure> {
        if !design.ensemble.is_stream() {
            return PlottedMeasure::of_frames(self.measure).map(Some);
        }
        let quantity = PlottedMeasure::of_stream(self.measure)?;
        Ok((quantity == StreamQuantity::Ser).then_some(Measure::Ser))
    }

    /// The figure of `files` against the erasure rate.
    pub fn draw(&self, files: Vec<AnyRunFile>, context: &Context) -> Result<Plot, Failure> {
        draw(files, self.measure, None, &self.figure, context)
    }

    /// Checks, before any long work, that the figure may be written and is not the run file.
    pub fn check(
        &self,
        file: &AnyRunFile,
        overwrite: Overwrite,
        run_file: Option<&Path>,
    ) -> Result<(), Failure> {
        self.figure.check(self.plot.as_ref().map(|_| Scale::Log))?;
        match self.plot.as_deref() {
            Some(path) if Some(path) == run_file => Err(Failure::in_file(
                path,
                "the plot and the run need separate files",
            )),
            Some(path) => permission(path, &self.subject(file)?, overwrite).check(path),
            None => Ok(()),
        }
    }

    /// What a figure of `file` shows, in words.
    fn subject(&self, file: &AnyRunFile) -> Result<String, Failure> {
        Ok(match file {
            AnyRunFile::Frames(file) => {
                let measure = PlottedMeasure::of_frames(self.measure)?;
                let plot = figure(from_ref(file), &[], measure, None);
                plot.description + &plot.y.label
            }
            AnyRunFile::Stream(file) => {
                let quantity = PlottedMeasure::of_stream(self.measure)?;
                format!("{} {quantity:?}", stream::record(file).iter().join("; "))
            }
        })
    }

    /// Draws `file`, if that was asked for.
    pub fn write(
        &self,
        file: &AnyRunFile,
        overwrite: Overwrite,
        context: &Context,
    ) -> Result<(), Failure> {
        let Some(path) = &self.plot else {
            return Ok(());
        };
        let plot = self.draw(vec![file.clone()], context)?;
        let drawing = self.figure.render(plot, path);
        let subject = self.subject(file)?;
        let signature = signature(&drawing, &subject, path);
        permission(path, &subject, overwrite).write(path, drawing + &signature)
    }
}

/// The comment that ends a figure: a hash of its `drawing` and of the `subject` that it shows.
fn signature(drawing: &str, subject: &str, path: &Path) -> String {
    let hash = xxh3_64([drawing, subject].concat().as_bytes());
    match FigureFormat::of(path) {
        Some(FigureFormat::Pgfplots) => format!("% {hash:016x}\n"),
        _ => format!("<!-- {hash:016x} -->\n"),
    }
}

/// The permission to write `path`. A figure of the same `subject` may be replaced without `--force`,
/// unless someone has edited it.
fn permission(path: &Path, subject: &str, overwrite: Overwrite) -> Overwrite {
    let is_own = || {
        let text = files::read_text(path, limits::DESIGN_FILE_BYTES).ok()?;
        let (drawing, found) = text.split_at(text.trim_end().rfind('\n')? + 1);
        Some(found == signature(drawing, subject, path))
    };
    let force = overwrite.force || path.is_file() && is_own() == Some(true);
    Overwrite { force }
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct PlotArgs {
    /// Files written by simulate or merge, finished or not
    #[arg(value_name = "RUN.json", required = true)]
    runs: Vec<PathBuf>,
    /// The figure to write: FILE.svg, or FILE.tex for PGFPlots
    #[arg(short, long, value_name = "FILE", value_parser = figure_path)]
    output: PathBuf,
    #[arg(long, value_enum, ignore_case = true, help = MEASURE_HELP)]
    #[arg(value_name = "cer|ser|delay", hide_possible_values = true)]
    measure: Option<PlottedMeasure>,
    /// Draw only these decoders, such as 3,bp
    #[arg(short, long, value_name = "LIST")]
    #[arg(value_parser = |text: &str| numbers::windows(text).map(Box::<[_]>::from))]
    windows: Option<Box<[Window]>>,
    #[command(flatten)]
    figure: FigureFlags,
    #[command(flatten)]
    overwrite: Overwrite,
}

pub fn plot(args: PlotArgs, context: &Context) -> CommandResult {
    args.overwrite.check(&args.output)?;
    args.figure.check(Some(Scale::Log))?;
    let files = args.runs.iter().map(|path| open_run(path)).try_collect()?;
    start(None, context)?;
    let plot = draw(
        files,
        args.measure,
        args.windows.as_deref(),
        &args.figure,
        context,
    )?;
    args.overwrite
        .write(&args.output, args.figure.render(plot, &args.output))?;
    tell(format_args!("wrote {}", args.output.display()));
    Ok(Status::Done)
}

/// The figure of `files`, which must all be runs on frames or all be runs on streams.
fn draw(
    files: Vec<AnyRunFile>,
    measure: Option<PlottedMeasure>,
    windows: Option<&[Window]>,
    flags: &FigureFlags,
    context: &Context,
) -> Result<Plot, Failure> {
    let mixed = |_| Failure::new("runs on streams and runs on frames need separate figures");
    if let AnyRunFile::Frames(_) = files[0] {
        let files: Vec<_> = files
            .into_iter()
            .map(Run::take)
            .try_collect()
            .map_err(mixed)?;
        return draw_frames(
            &files,
            PlottedMeasure::of_frames(measure)?,
            windows,
            flags,
            context,
        );
    }
    if windows.is_some() {
        return Err(Failure::new(
            "--windows chooses among the decoders of frames, not of a stream",
        ));
    }
    let summary = |file| StreamRun::take(file).map(|file| StreamSummary::new(file, None));
    let summaries: Vec<_> = files
        .into_iter()
        .map(summary)
        .try_collect()
        .map_err(mixed)?;
    let quantity = PlottedMeasure::of_stream(measure)?;
    Ok(stream::figure(&summaries.iter().collect_vec(), quantity))
}

pub fn draw_frames(
    files: &[RunFile],
    measure: Measure,
    windows: Option<&[Window]>,
    flags: &FigureFlags,
    context: &Context,
) -> Result<Plot, Failure> {
    let decoders = files.iter().flat_map(|file| &file.run.plan().decoders);
    let present = decoders
        .map(|decoder| decoder.window())
        .sorted()
        .dedup()
        .collect_vec();
    if let Some(absent) = windows
        .into_iter()
        .flatten()
        .find(|window| !present.contains(window))
    {
        let (absent, present) = (absent.label(), present.iter().join(","));
        return Err(Failure::new(format_args!(
            "no run has {absent}: choose among {present}"
        )));
    }
    // Without bounds, the horizontal axis need not extend to them.
    let guides: Vec<_> = files
        .iter()
        .filter(|_| !flags.no_bounds)
        .map(|file| guides(file, context))
        .try_collect()?;
    Ok(figure(files, &guides, measure, windows))
}
