//! The `growth` subcommand.

use std::path::PathBuf;

use super::console::{CommonFlags, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::output::{FigureFlags, Overwrite, figure_path};
use super::source::DesignSources;
use super::thresholds::{SweepLists, accept_lists};
use crate::jobs::Context;
use crate::jobs::growth::{self, GrowthRequest};
use crate::report::growth::{growth_report, length_plot, shape_plot};
use crate::report::plot::Scale;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum GrowthPlot {
    Shape,
    Length,
}

#[derive(clap::Args)]
#[command(mut_args = accept_lists, after_help = "\
Examples:
  protograph growth designs/c2.toml
  protograph growth block-3-6 ar4ja-1-2 --plot shape.svg
  protograph growth c1 c2 --length 3..6,20 --plot growth.tex
  protograph growth c1 --tail-biting --length 8,16 --format csv

A growth rate is a fraction of the n sent symbols. For large M, almost no lift has a codeword or a
stopping set of a lower relative weight. The rate is 0 if growth is not linear in M.")]
pub struct GrowthArgs {
    #[command(flatten)]
    sweep: SweepLists,
    #[command(flatten)]
    designs: DesignSources,
    /// Also draw a figure, as FILE.svg or as PGFPlots in FILE.tex
    #[arg(long, value_name = "FILE", value_parser = figure_path, help_heading = "Figure")]
    plot: Option<PathBuf>,
    /// Draw the spectral shape, or the rates against L [default: length in a sweep of L, or else shape]
    #[arg(
        long,
        value_enum,
        requires = "plot",
        ignore_case = true,
        help_heading = "Figure"
    )]
    #[arg(value_name = "shape|length", hide_possible_values = true)]
    plot_kind: Option<GrowthPlot>,
    #[command(flatten)]
    figure: FigureFlags,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn growth(args: GrowthArgs, context: &Context) -> CommandResult {
    let sweep = &args.sweep.0;
    let kind = match (args.plot_kind, sweep.varies_length()) {
        (Some(GrowthPlot::Length), false) => {
            return Err(Failure::new(
                "a plot against L needs several lengths, as in `growth --length 4..20`",
            ));
        }
        (Some(kind), _) => kind,
        (None, true) => GrowthPlot::Length,
        (None, false) => GrowthPlot::Shape,
    };
    (args.figure).check(args.plot.as_ref().map(|_| Scale::Linear))?;
    (args.plot.iter()).try_for_each(|path| args.overwrite.check(path))?;
    let (requests, errors) = args.designs.open(context, |design| {
        GrowthRequest::sweep(&design, sweep.lengths.as_deref())
            .map_err(|error| Failure::new(format_args!("{}: {error}", design.name)))
    })?;
    args.common.start(context)?;
    let rows = watch(context, "growth rates", |context| {
        growth::growth(requests.concat(), context)
    })?;
    (args.common).print(context, errors.added_to(growth_report(&rows)))?;
    if let Some(path) = &args.plot {
        let plot = match kind {
            GrowthPlot::Length => length_plot(&rows),
            GrowthPlot::Shape => {
                let end = args.figure.x_range.map(|(_, end)| end);
                let shapes = watch(context, "spectral shapes", |context| {
                    growth::shapes(&rows, end, context)
                })?;
                shape_plot(&rows, &shapes)
            }
        };
        args.overwrite.write(path, args.figure.render(plot, path))?;
        tell(format_args!("wrote {}", path.display()));
    }
    Ok(errors.status(Status::Done))
}
