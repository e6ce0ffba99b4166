//! The subcommands about stopping sets: `spans` for a protograph, and `bursts` and `floor` for a code.

use super::console::{CommonFlags, positive, watch};
use super::failure::{CommandResult, Status};
use super::field_flags::{Decoders, FieldFlags, selection};
use super::source::{CodeFlags, DesignSource, DesignSources};
use crate::formats::design::Setting;
use crate::jobs::Context;
use crate::jobs::floor::{FloorRequest, floors};
use crate::jobs::stopping::{self, BurstRequest, SpanRequest};
use crate::report;
use crate::support::limits::{CODE_LENGTH, Limit};

selection!(
    /// The decoders, and M for the bounds on bursts.
    Spanning = [Setting::Windows, Setting::Targets, Setting::LiftSize]
);

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph spans designs/c2.toml
  protograph spans c2 --windows 4 --targets 2
  protograph spans -p '2 + x^3; 2 + x^2; 2 + x' --windows bp --format json")]
pub struct SpansArgs {
    #[command(flatten)]
    designs: DesignSources,
    #[command(flatten)]
    settings: FieldFlags<Spanning>,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn spans(args: SpansArgs, context: &Context) -> CommandResult {
    let (cases, errors) = args.designs.open(context, |mut design| {
        let windows = args.settings.windows(Some(&mut design))?;
        Ok((design, windows))
    })?;
    args.common.start(context)?;
    let mut reports = Vec::new();
    for (design, windows) in &cases {
        let request = SpanRequest { design, windows };
        let found = watch(context, "stopping sets", |context| {
            stopping::spans(&request, context)
        })?;
        reports.push((
            design.name.clone(),
            report::stopping::spans_report(design, &found),
        ));
    }
    let report = match reports.len() + errors.count() {
        1 => reports.remove(0).1,
        _ => report::stopping::spans_of_several(reports),
    };
    args.common.print(context, errors.added_to(report))?;
    Ok(errors.status(Status::Done))
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph bursts designs/c2.toml
  protograph bursts c2 --size 128 --tune-bursts --windows bp
  protograph lift c1 --output c1.alist
  protograph bursts --code c1.alist
  protograph bursts c1 --code c1.alist --windows 3,5,bp --format csv")]
pub struct BurstsArgs {
    #[command(flatten)]
    design: DesignSource,
    #[command(flatten)]
    windows: FieldFlags<Decoders>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn bursts(args: BurstsArgs, context: &Context) -> CommandResult {
    args.common.start(context)?;
    let mut design = args.design.open_optional(context)?;
    let windows = args.windows.windows(design.as_mut())?;
    let chosen = args.code.open(design.as_mut(), context)?;
    let request = BurstRequest {
        code: chosen.code(),
        design: design.as_ref(),
        windows: &windows,
    };
    let rows = watch(context, "bursts", |context| {
        stopping::bursts(&request, context)
    })?;
    args.common.print(
        context,
        report::stopping::bursts_report(design.as_ref(), &chosen, &rows),
    )?;
    Ok(Status::Done)
}

const SIZE: Limit = Limit::new("the size of a set", CODE_LENGTH.max);
const EFFORT: Limit = Limit::new("the effort", 1_000_000);
/// The sizes shown for each decoder when there are several.
const SIZES_IN_BRIEF: usize = 3;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph floor c2 --size 32 --windows 3,bp --max-size 10
  protograph floor c1 --size 64 --method random --windows bp --max-size 8
  protograph lift c2 --size 32 --output small.alist
  protograph floor --code small.alist --max-size 10 --format json")]
pub struct FloorArgs {
    #[command(flatten)]
    design: DesignSource,
    #[command(flatten)]
    windows: FieldFlags<Decoders>,
    /// Look for sets of up to this many symbols [default: as large as the effort allows]
    #[arg(long, value_name = "N", value_parser = |text: &str| positive(text, SIZE), help_heading = "Search")]
    max_size: Option<usize>,
    /// Multiply the work for each window, which by default takes a few seconds on one core. Each further size needs two to three times as much
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = |text: &str| positive(text, EFFORT), help_heading = "Search")]
    effort: usize,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn floor(args: FloorArgs, context: &Context) -> CommandResult {
    args.common.start(context)?;
    let mut design = args.design.open_optional(context)?;
    let windows = args.windows.windows(design.as_mut())?;
    let chosen = args.code.open(design.as_mut(), context)?;
    let targets = design
        .as_ref()
        .map_or(1, |design| design.settings.window.targets);
    let request = FloorRequest {
        code: chosen.code(),
        windows: &windows,
        max_size: args.max_size,
        effort: args.effort as u64,
    };
    let floors = watch(context, "searching", |context| floors(&request, context))?;

    let max_sizes = if floors.len() > 1 {
        SIZES_IN_BRIEF
    } else {
        usize::MAX
    };
    let mut report = report::stopping::floor_report(&floors, max_sizes);
    if let Some(design) = &design {
        report = report.about(&design.name, &design.ensemble);
    }
    report = report.about_code(&chosen).about_targets(targets);
    let wanted = (args.max_size.unwrap_or(usize::MAX)).min(chosen.code().sent_symbols());
    let is_partial = floors.iter().any(|floor| floor.exhaustive_size < wanted);
    let note = "Above the size in `exhaustive to`, a count is a lower bound, and sizes may be missing. \
                   A higher --effort raises that size.";
    if design.is_some_and(|design| design.ensemble.is_stream()) {
        report = report.note(
            "The counts are for one period of the stream. Symbols are numbered along the stream, and \
             columns within the period.",
        );
    }
    args.common
        .print(context, report.notes(is_partial.then_some(note)))?;
    Ok(Status::Done)
}
