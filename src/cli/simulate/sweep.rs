//! `simulate` with lists of M and L, or with `--size auto`.

use clap::{Arg, ArgMatches, Command};
use itertools::{Itertools, iproduct};

use super::batch::BatchOutput;
use super::plot::PlotFlags;
use crate::cli::failure::{CommandResult, Failure};
use crate::formats::design::Design;
use crate::formats::numbers::{self, NumberError};
use crate::jobs::Context;
use crate::jobs::run::{BATCH_RUNS, BatchCase, BatchRun, MinSizeSearch};
use crate::report::batch::{SweptAxis, search_figure, size_report, sweep_figure, sweep_report};
use crate::simulation::ChannelKind;

/// What a figure of several codes has on its horizontal axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum PlottedAxis {
    Size,
    Length,
    ErasureRate,
}

/// The value of `--size`.
#[derive(Clone, Debug, PartialEq)]
enum SizeChoice {
    /// One size, or none, which the lift's own flags handle.
    One,
    List(Vec<usize>),
    Auto,
}

impl SizeChoice {
    fn parse(text: &str) -> Result<Self, NumberError> {
        Ok(if text.trim().eq_ignore_ascii_case("auto") {
            Self::Auto
        } else if numbers::whole(text).is_ok() {
            Self::One
        } else {
            Self::List(numbers::lift_sizes(text)?)
        })
    }
}

/// The lists that `--size` and `--length` take in the `simulate` subcommand.
///
/// Other flag groups define these two flags, and each sees one value. Those groups consume the flags'
/// text, so this type must be flattened before them.
pub struct SizeLists {
    sizes: SizeChoice,
    lengths: Vec<usize>,
    /// The value of `--plot-kind`.
    axis: Option<PlottedAxis>,
}

/// Makes `flag` take a list, if it is one of the two. For clap's `mut_args`.
pub fn accept_lists(flag: Arg) -> Arg {
    let longest =
        |text: &str| numbers::lengths(text).map(|list| list.into_iter().fold(1, usize::max));
    let one_size = |text: &str| {
        SizeChoice::parse(text).map(|choice| match choice {
            SizeChoice::One => text.to_owned(),
            SizeChoice::List(sizes) => sizes[0].to_string(),
            SizeChoice::Auto => "1".to_owned(),
        })
    };
    match flag.get_id().as_str() {
        "length" => flag.value_name("LIST").value_parser(longest).help(
            "Steps in the chain, L; a list such as 10,20,50 sweeps it [default: the file's, or 20]",
        ),
        "size" => flag.value_name("LIST|auto").value_parser(one_size).help(
            "The lift size M; a list such as 64,128,256 sweeps it, and auto finds the smallest M that meets \
             --target-cer or --target-ser [default: the file's, or 512]",
        ),
        _ => flag,
    }
}

impl clap::Args for SizeLists {
    fn augment_args(command: Command) -> Command {
        let flag = (Arg::new("plot_kind").long("plot-kind").requires("plot"))
            .value_name("size|length|erasure-rate")
            .value_parser(clap::value_parser!(PlottedAxis))
            .help("What to draw a sweep against [default: size or length, whichever is a list, or erasure-rate without --erasure-rates]");
        command.arg(
            flag.ignore_case(true)
                .hide_possible_values(true)
                .help_heading("Output"),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for SizeLists {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let text = |flag| matches.get_raw(flag)?.next()?.to_str();
        let sizes = text("size").and_then(|text| SizeChoice::parse(text).ok());
        let lengths = text("length").and_then(|text| numbers::lengths(text).ok());
        Ok(Self {
            sizes: sizes.unwrap_or(SizeChoice::One),
            lengths: lengths.unwrap_or_default(),
            axis: matches.get_one("plot_kind").copied(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl SizeLists {
    /// Whether the flags ask for more than one run.
    pub fn is_several(&self) -> bool {
        self.sizes != SizeChoice::One || self.lengths.len() > 1
    }

    /// Rejects a plot that a single run cannot give.
    pub fn check_single(&self) -> Result<(), Failure> {
        match self.axis {
            None | Some(PlottedAxis::ErasureRate) => Ok(()),
            Some(_) => Err(Failure::new(
                "a plot against M or L needs a list in --size or --length",
            )),
        }
    }

    /// `design` at each length, in ascending order.
    fn at_lengths(&self, design: Design) -> Result<Vec<Design>, Failure> {
        if self.lengths.is_empty() {
            return Ok(vec![design]);
        }
        let at_length = |&length: &usize| {
            let mut design = design.clone();
            design.ensemble = (design.ensemble.with_length(length))
                .map_err(|error| Failure::new(format_args!("L = {length}: {error}")))?;
            Ok(design)
        };
        self.lengths.iter().sorted().map(at_length).collect()
    }

    /// Makes the runs of `design` that the lists ask for.
    pub fn run(
        &self,
        design: Design,
        plot: &PlotFlags,
        output: &BatchOutput,
        context: &Context,
    ) -> CommandResult {
        let sizes = match &self.sizes {
            SizeChoice::Auto => {
                return search(&self.at_lengths(design)?, self.axis, plot, output, context);
            }
            SizeChoice::One => vec![design.settings.lift.size],
            SizeChoice::List(sizes) => sizes.iter().copied().sorted().collect(),
        };
        BATCH_RUNS.check(sizes.len() * self.lengths.len().max(1))?;
        let measure = plot.measure_of(&design)?;
        let axis = self.choose_axis(&design, sizes.len(), plot, output)?;
        let designs = self.at_lengths(design)?;
        let cases = iproduct!(&designs, &sizes).map(|(design, &size)| {
            let mut design = design.clone();
            design.settings.lift.size = size;
            BatchCase::new(design)
        });
        let cases = cases.collect_vec();
        output.check(&cases, |BatchCase { design, .. }| {
            format!(
                "L = {}, M = {}",
                design.ensemble.length(),
                design.settings.lift.size
            )
        })?;
        output.common.start(context)?;
        let figure = |runs: &[BatchRun]| match axis.zip(measure) {
            Some((axis, measure)) => Ok(sweep_figure(runs, axis, measure)),
            None => plot.draw(runs.iter().map(|run| run.file.clone()).collect(), context),
        };
        output.run(
            |context| output.options.run_all(&cases, context),
            sweep_report,
            figure,
            context,
        )
    }

    /// The parameter on the horizontal axis, or `None` for the erasure rate.
    fn choose_axis(
        &self,
        design: &Design,
        sizes: usize,
        plot: &PlotFlags,
        output: &BatchOutput,
    ) -> Result<Option<SweptAxis>, Failure> {
        let settings = &design.settings.simulation;
        // Automatic erasure rates differ from one code to the next, so they give no curve along M or L.
        let has_common_points = settings.erasure_rates.is_some()
            || output.options.trace.is_some()
            || settings.channel == ChannelKind::Burst && settings.burst_length.is_some();
        let refuse = |cause| Err(Failure::new(cause));
        match self.axis {
            Some(PlottedAxis::ErasureRate) => Ok(None),
            None if !has_common_points => Ok(None),
            Some(_) if !has_common_points => refuse("a plot against M or L needs --erasure-rates"),
            Some(_) if plot.measure_of(design)?.is_none() => {
                refuse("the distribution of the delay is not drawn against M or L")
            }
            Some(PlottedAxis::Size) if sizes < 2 => {
                refuse("a plot against M needs a list in --size")
            }
            Some(PlottedAxis::Length) if self.lengths.len() < 2 => {
                refuse("a plot against L needs a list in --length")
            }
            Some(PlottedAxis::Size) | None if sizes > 1 => Ok(Some(SweptAxis::Size)),
            None if self.lengths.len() < 2 => Ok(None),
            _ => Ok(Some(SweptAxis::Length)),
        }
    }
}

/// Finds the least M for each of `designs`.
fn search(
    designs: &[Design],
    axis: Option<PlottedAxis>,
    plot: &PlotFlags,
    output: &BatchOutput,
    context: &Context,
) -> CommandResult {
    let searches = MinSizeSearch::all(designs, output.options)?;
    if plot.has_measure() || axis.is_some_and(|kind| kind != PlottedAxis::Size) {
        return Err(Failure::new(
            "the figure of --size auto shows the target's error rate against M: leave out --measure and --plot-kind",
        ));
    }
    output.check(&[], |_| String::new())?;
    output.common.start(context)?;
    output.run(
        |context| MinSizeSearch::run_all(searches, output.options, context),
        size_report,
        |searches| Ok(search_figure(searches)),
        context,
    )
}
