//! The subcommands that find designs: `search` and `recommend`.

use std::path::PathBuf;

use super::console::{BarProgress, CommonFlags, positive, tell, watch};
use super::failure::{CommandResult, Failure, Status};
use super::field_flags::FieldFlags;
use super::output::Overwrite;
use super::simulate::TraceFlags;
use super::source::RoleFlags;
use crate::formats::design::{Design, example_at};
use crate::jobs::recommend::{self, RecommendField, RecommendRequest, Recommendations};
use crate::jobs::search::{self, SearchField, SearchRequest, SearchStatus};
use crate::jobs::{self, Context};
use crate::report;
use crate::support::files::has_extension;
use crate::support::limits;

#[derive(clap::Args)]
#[command(mut_arg("window", |window| window.alias("windows")))]
#[command(after_help = "\
Examples:
  protograph search --rate 1/2 --memory 0 --checks-per-step 4 --max-degree 18 --time-limit 1
  protograph search --rate 2/3 --erasure-rates 0.25 --delay 1500 --best 1 --time-limit 1
  protograph search --start c2 --require 1,3 --time-limit 1
  protograph search --degrees 3,6 --memory 2 --window 3

--rate optimises irregular protographs: by threshold, or with an erasure rate and a delay by
their simulated error rates. Without --time-limit, that takes about 40 s on two cores.
--degrees lists regular designs. Add --output best.toml to keep a design.
Ctrl-C stops the search and prints what it has found.")]
pub struct SearchArgs {
    /// A design to improve: a file or a bundled example. It sets the defaults of the rate, the length and the termination
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    #[command(flatten)]
    output: DesignOutput,
    #[command(flatten)]
    roles: RoleFlags,
    #[command(flatten)]
    fields: FieldFlags<SearchField>,
    #[command(flatten)]
    common: CommonFlags,
}

impl BarProgress for SearchStatus {
    fn fraction(&self) -> f64 {
        self.fraction
    }

    fn message(&self) -> String {
        match self.best_threshold {
            _ if self.is_measuring => "measuring the finalists".to_owned(),
            Some(threshold) => format!("best threshold {threshold:.5}"),
            None => format!("{} candidates", self.examined),
        }
    }
}

/// The flags that save one of the designs that are listed.
#[derive(clap::Args)]
struct DesignOutput {
    /// Write a listed design, with its window, lift and channel
    #[arg(short, long, value_name = "X.toml")]
    output: Option<PathBuf>,
    /// The number of the design to write, from 1 [default: 1]
    #[arg(long, value_name = "N", value_parser = |text: &str| positive(text, limits::LIST_ITEMS))]
    pick: Option<usize>,
    #[command(flatten)]
    overwrite: Overwrite,
}

impl DesignOutput {
    /// Rejects a path that cannot be written, before any long work.
    fn check(&self) -> Result<(), Failure> {
        match &self.output {
            Some(path) if path.extension().is_some() && !has_extension(path, "toml") => Err(
                Failure::in_file(path, "a design is TOML, so end the name in .toml"),
            ),
            Some(path) => self.overwrite.check(path),
            None => Ok(()),
        }
    }

    fn index(&self) -> usize {
        self.pick.unwrap_or(1) - 1
    }

    /// Writes the design that is picked from `designs`, if an output was asked for.
    fn write(&self, designs: &[Design]) -> Result<(), Failure> {
        match (&self.output, designs.get(self.index())) {
            (_, None) if !designs.is_empty() => {
                let (pick, count) = (self.index() + 1, designs.len());
                return Err(Failure::new(format_args!(
                    "--pick {pick}: the list ends at design {count}"
                )));
            }
            (Some(path), Some(design)) => {
                self.overwrite.write(path, design.to_toml(None))?;
                tell(format_args!("wrote {}", path.display()));
            }
            (Some(path), None) => tell(format_args!(
                "there is no design to write to {}",
                path.display()
            )),
            (None, _) => {}
        }
        Ok(())
    }
}

pub fn search(args: SearchArgs, context: &Context) -> CommandResult {
    let mut request = SearchRequest::default();
    if let Some(path) = &args.start {
        let start = match example_at(path) {
            Some(example) => example.design.clone(),
            None => jobs::design::open(path, context)?.design,
        };
        request = SearchRequest::improving(&start.ensemble);
    }
    let RoleFlags {
        punctured,
        tail_biting,
        stream,
        known_steps,
    } = args.roles;
    request.punctured = punctured.map_or(request.punctured, |columns| columns.0);
    request.known_steps = known_steps.map_or(request.known_steps, |steps| steps.0);
    request.tail_biting = tail_biting.unwrap_or(request.tail_biting);
    request.stream = stream.unwrap_or(request.stream);
    let request = args.fields.over(request)?;
    let plan = request.plan().map_err(Failure::new)?;
    args.output.check()?;
    if plan
        .max_listed()
        .is_some_and(|count| args.output.index() >= count)
    {
        return Err(Failure::new(
            "--pick is beyond the end of the list: raise --best",
        ));
    }

    args.common.start(context)?;
    let result = watch(context, "searching", |context| {
        search::search(&plan, context)
    });
    let result = result.map_err(Failure::new)?;
    let printed = (args.common).print(
        context,
        report::search::report(&plan, &result, args.output.index()),
    );
    let start = args
        .start
        .iter()
        .map(|path| format!(" --start {}", path.display()));
    let command = request.command() + &start.collect::<String>();
    let designs = result
        .designs
        .iter()
        .map(|found| report::search::titled(found, &command));
    args.output.write(&designs.collect::<Vec<_>>())?;
    printed.map(|()| Status::Done)
}

#[derive(clap::Args)]
#[command(mut_arg("loss", |loss| loss.required_unless_present("trace").conflicts_with("trace")))]
#[command(mut_arg("burst-length", |length| length.conflicts_with("trace")))]
#[command(after_help = "\
Examples:
  protograph recommend --stream --loss 5% --burst-length 20 --delay 2000 --target-ser 1e-6 --time-limit 1
  protograph recommend --loss 0.1 --delay 200 --target-ser 1e-2 --time-limit 2 --format json

Add --output link.toml to keep the best design, or with --pick N another. `protograph simulate
link.toml` repeats its result.
Ctrl-C and the time limit stop the search, and print what it has confirmed.")]
pub struct RecommendArgs {
    #[command(flatten)]
    fields: FieldFlags<RecommendField>,
    #[command(flatten)]
    output: DesignOutput,
    #[command(flatten)]
    trace: TraceFlags,
    #[command(flatten)]
    common: CommonFlags,
}

impl BarProgress for Recommendations {
    fn fraction(&self) -> f64 {
        self.progress
    }

    fn message(&self) -> String {
        let best = (self.designs.first()).map(|best| format!(", best rate {:.3}", best.rate()));
        format!("{} simulated{}", self.simulated, best.unwrap_or_default())
    }
}

pub fn recommend(args: RecommendArgs, context: &Context) -> CommandResult {
    let request = RecommendRequest {
        trace: args.trace.open(context)?,
        ..args.fields.over(RecommendRequest::default())?
    };
    let budget = request.budget()?;
    args.output.check()?;

    args.common.start(context)?;
    let found = watch(context, "recommending", |context| {
        recommend::recommend(&budget, context)
    });
    let printed = (args.common).print(context, report::recommend::report(&budget, &found));
    let designs = found
        .designs
        .iter()
        .map(|design| report::recommend::titled(&budget, design));
    args.output.write(&designs.collect::<Vec<_>>())?;
    printed.map(|()| Status::Done)
}
