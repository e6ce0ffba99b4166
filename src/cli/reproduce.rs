//! The `reproduce` subcommand, which recomputes the paper's tables, examples and figures.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use itertools::{Itertools, iproduct};

use super::console::{CommonFlags, positive, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::output::Overwrite;
use super::simulate::simulate_with_bar;
use crate::code::Lift;
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::formats::numbers;
use crate::formats::run::RunFile;
use crate::jobs::Context;
use crate::jobs::code::lift;
use crate::jobs::reproduce::{self, Claim, at_delta, bundled, tuned};
use crate::jobs::run::{SimulateRequest, guides, simulate};
use crate::jobs::thresholds::{ThresholdRequest, solve_all};
use crate::report::plot::{FigureFormat, Plot};
use crate::report::run::{Measure, figure};
use crate::report::{self, thresholds};
use crate::simulation::{Channel, SimulationSettings};
use crate::support::limits::Limit;

const ITERATIONS: Limit = Limit::new("the number of iterations", usize::MAX);
const FRAMES: Limit = Limit::new("the number of frames", 4_000_000_000);

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph reproduce
  protograph reproduce table-4 --max-iterations 10000
  protograph reproduce figure-3 --figures figures

With --figures and no PART, all six figures are drawn, which takes about a minute of processor time.
The paper is \"Windowed Decoding of Protograph-based LDPC Convolutional Codes over
Erasure Channels\" (arXiv:1010.4548).")]
pub struct ReproduceArgs {
    /// What to reproduce [default: every value, and with --figures every figure]
    #[arg(value_name = "PART", ignore_case = true)]
    parts: Vec<PaperPart>,
    /// Stop after this many iterations; 10000 gives the published values [default: no limit]
    #[arg(long, value_name = "N", value_parser = |text: &str| positive(text, ITERATIONS).map(|count| count as u64))]
    max_iterations: Option<u64>,
    /// Draw the figures in this folder
    #[arg(long, value_name = "FOLDER")]
    figures: Option<PathBuf>,
    /// Write the figures as PGFPlots, instead of SVG
    #[arg(long, requires = "figures")]
    pgfplots: bool,
    /// Leave out the figures' bounds, limits and threshold lines
    #[arg(long, requires = "figures")]
    no_bounds: bool,
    /// The maximum number of frames at each point of a simulated figure
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "figures", value_parser = |text: &str| positive(text, FRAMES))]
    max_frames: usize,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
enum PaperPart {
    #[value(name = "table-1")]
    Table1,
    #[value(name = "table-2")]
    Table2,
    #[value(name = "table-3")]
    Table3,
    #[value(name = "table-4")]
    Table4,
    Examples,
    #[value(name = "figure-3")]
    Figure3,
    #[value(name = "figure-4")]
    Figure4,
    #[value(name = "figure-5")]
    Figure5,
    #[value(name = "figure-6")]
    Figure6,
    #[value(name = "figure-7")]
    Figure7,
    #[value(name = "figure-8")]
    Figure8,
}

/// A figure by its number in the paper.
struct PaperFigure {
    number: u8,
    /// The error rate and the channel, unless it is the figure of thresholds.
    simulated: Option<(Measure, Channel)>,
}

impl PaperPart {
    fn claims(self) -> Vec<Claim> {
        match self {
            Self::Table1 => reproduce::table_1(),
            Self::Table2 => reproduce::table_2(),
            Self::Table3 => reproduce::table_3(),
            Self::Table4 => reproduce::table_4(),
            Self::Examples => reproduce::examples(),
            _ => Vec::new(),
        }
    }

    fn figure(self) -> Option<PaperFigure> {
        let gec = |burst_length| Channel::Gec { burst_length };
        let (number, simulated) = match self {
            Self::Figure3 => (3, None),
            Self::Figure4 => (4, Some((Measure::Ser, Channel::Bec))),
            Self::Figure5 => (5, Some((Measure::Cer, Channel::Bec))),
            Self::Figure6 => (6, Some((Measure::Cer, gec(10.0)))),
            Self::Figure7 => (7, Some((Measure::Cer, gec(50.0)))),
            Self::Figure8 => (8, Some((Measure::Cer, gec(100.0)))),
            _ => return None,
        };
        Some(PaperFigure { number, simulated })
    }
}

impl ReproduceArgs {
    fn figure_format(&self) -> FigureFormat {
        match self.pgfplots {
            true => FigureFormat::Pgfplots,
            false => FigureFormat::Svg,
        }
    }
}

impl PaperFigure {
    fn path(&self, folder: &Path, format: FigureFormat) -> PathBuf {
        folder.join(format!("figure-{}.{}", self.number, format.extension()))
    }
}

pub fn reproduce(args: ReproduceArgs, context: &Context) -> CommandResult {
    args.common.start(context)?;
    let parts = match args.parts.as_slice() {
        [] => PaperPart::value_variants().to_vec(),
        chosen => chosen.iter().copied().sorted().dedup().collect(),
    };
    let figures = parts.iter().filter_map(|part| part.figure()).collect_vec();
    match &args.figures {
        Some(_) if figures.is_empty() => {
            return Err(Failure::new(
                "--figures has nothing to draw: name a figure too, or no part at all",
            ));
        }
        Some(folder) => {
            std::fs::create_dir_all(folder)
                .map_err(|error| Failure::io("create", folder, &error))?;
            figures.iter().try_for_each(|figure| {
                args.overwrite
                    .check(&figure.path(folder, args.figure_format()))
            })?;
        }
        None if args.parts.is_empty() || figures.is_empty() => {}
        None => {
            return Err(Failure::new(
                "say where to draw the figures: add --figures FOLDER",
            ));
        }
    }
    let mut claims = parts.iter().flat_map(|part| part.claims()).collect_vec();
    for claim in &mut claims {
        claim.design.settings.window.max_iterations = args.max_iterations;
    }
    let values = watch(context, "published values", |context| {
        reproduce::recompute(&claims, context)
    });
    let values = values.map_err(Failure::new)?;
    args.common.print(
        context,
        report::reproduce::report(claims, &values, args.max_iterations),
    )?;
    if let Some(folder) = &args.figures {
        draw(&figures, folder, &args, context)?;
    }
    Ok(Status::Done)
}

/// Writes each figure as soon as it is ready, so that an interruption keeps the earlier ones.
fn draw(
    figures: &[PaperFigure],
    folder: &Path,
    args: &ReproduceArgs,
    context: &Context,
) -> Result<(), Failure> {
    let mut maker = FigureMaker::new(args.max_frames as u64, context);
    for figure in figures {
        let mut plot = match figure.simulated.clone() {
            None => maker.thresholds()?,
            Some((measure, channel)) => maker.error_rates(measure, channel)?,
        };
        let path = figure.path(folder, args.figure_format());
        if args.no_bounds {
            plot.remove_bounds();
        }
        args.overwrite
            .write(&path, plot.render(args.figure_format()))?;
        tell(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

const DECODERS: &str = "3,5,10,bp";
/// Finer where the waterfalls of the large windows are steep.
const BEC_RATES: &str = "0.10..0.38:0.02, 0.39..0.50:0.01";
const GEC_RATES: &str = "0.10..0.60:0.02";
const GEC_AXIS: (f64, f64) = (0.09, 0.61);
/// A curve is followed until this many errors would be all that a point's frames could show.
const FEWEST_ERRORS: f64 = 10.0;

/// Draws figures, and keeps the codes and runs that several of them share.
struct FigureMaker<'a> {
    max_frames: u64,
    context: &'a Context<'a>,
    codes: Vec<(Design, Lift)>,
    /// The last runs, after their channel.
    runs: Option<(Channel, Vec<RunFile>)>,
}

impl<'a> FigureMaker<'a> {
    fn new(max_frames: u64, context: &'a Context<'a>) -> Self {
        Self {
            max_frames,
            context,
            codes: Vec::new(),
            runs: None,
        }
    }

    /// Figure 3: threshold against W for C1, C2 and C3 at L = 100 and two values of δ.
    fn thresholds(&self) -> Result<Plot, Failure> {
        const LARGEST_WINDOW: usize = 16;
        let requests = iproduct!(["c1", "c2", "c3"], [1e-6, 1e-12]).map(|(id, delta)| {
            let design = at_delta(bundled(id, 100), delta);
            let sizes = Window::sizes(&design.ensemble).start..=LARGEST_WINDOW;
            ThresholdRequest::new(design, sizes.map(Window::Steps).chain([Window::Bp]))
        });
        let sets = watch(self.context, "thresholds", |context| {
            solve_all(&requests.collect_vec(), context)
        })?;
        Ok(thresholds::plot(&sets, thresholds::Against::Window))
    }

    /// Figures 4 to 8: C1 and C2 on the BEC or a Gilbert-Elliott channel.
    fn error_rates(&mut self, measure: Measure, channel: Channel) -> Result<Plot, Failure> {
        if self.codes.is_empty() {
            for design in ["c1", "c2"].map(|id| tuned(bundled(id, 20))) {
                let lifted = lift(&design, self.context)?;
                self.codes.push((design, lifted));
            }
        }
        let runs = match self.runs.take() {
            Some((last, runs)) if last == channel => runs,
            _ => (self.codes.iter())
                .map(|(design, lifted)| self.simulate(design, lifted, &channel))
                .try_collect()?,
        };
        let guides: Vec<_> = runs
            .iter()
            .map(|run| guides(run, self.context))
            .try_collect()?;
        let mut plot = figure(&runs, &guides, measure, None);
        if channel != Channel::Bec {
            // At this code length, bursts keep every curve far from its asymptotic threshold.
            plot.references.clear();
            plot.x.range = Some(GEC_AXIS);
        }
        self.runs = Some((channel, runs));
        Ok(plot)
    }

    fn simulate(
        &self,
        design: &Design,
        lifted: &Lift,
        channel: &Channel,
    ) -> Result<RunFile, Failure> {
        let rates = if *channel == Channel::Bec {
            BEC_RATES
        } else {
            GEC_RATES
        };
        let settings = SimulationSettings {
            erasure_rates: Some(numbers::erasure_rates(rates)?),
            windows: Some(numbers::windows(DECODERS)?),
            needed_windows: Some(false),
            max_frames: Some(self.max_frames),
            target_cer: Some((FEWEST_ERRORS / self.max_frames as f64).min(0.1)),
            ..SimulationSettings::on(channel)
        };
        let plan = simulate::plan(&settings, Some(design), None)?;
        let result = simulate_with_bar(
            SimulateRequest::of_lift(design, lifted, plan)?,
            self.context,
        )?;
        self.context.check()?;
        Ok(result.file)
    }
}
