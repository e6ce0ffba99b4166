//! What the subcommands that make several runs have in common.

use std::path::Path;
use std::sync::Once;

use crate::cli::console::{BarProgress, CommonFlags, tell, watch};
use crate::cli::failure::{CommandResult, Failure, Status};
use crate::cli::output::{FigureFlags, Overwrite};
use crate::jobs::Context;
use crate::jobs::run::{BatchCase, BatchOptions, BatchProgress, BatchResult};
use crate::report::Report;
use crate::report::plot::{Plot, Scale};

impl BarProgress for BatchProgress {
    fn fraction(&self) -> f64 {
        self.fraction
    }

    fn message(&self) -> String {
        self.tag.replace('-', " ")
    }
}

/// Where the results of several runs go.
pub struct BatchOutput<'a> {
    pub options: &'a BatchOptions,
    pub plot: Option<&'a Path>,
    pub figure: &'a FigureFlags,
    pub overwrite: Overwrite,
    pub common: &'a CommonFlags,
}

impl BatchOutput<'_> {
    /// Checks, before any long work, that the figure and the files of `cases` may be written, and
    /// that their settings are valid. `name` says which case an error is about.
    pub fn check(
        &self,
        cases: &[BatchCase],
        name: impl Fn(&BatchCase) -> String,
    ) -> Result<(), Failure> {
        self.figure.check(self.plot.map(|_| Scale::Log))?;
        self.plot
            .map_or(Ok(()), |path| self.overwrite.check(path))?;
        if let Some(folder) = self.options.output.as_deref().filter(|path| path.is_dir()) {
            return Err(Failure::in_file(
                folder,
                "this is a folder; name a file in it",
            ));
        }
        for case in cases {
            (self.options.check(&case.design))
                .map_err(|error| Failure::new(format_args!("{}: {error}", name(case))))?;
            let path = self.options.path(&case.tag);
            path.map_or(Ok(()), |path| Overwrite { force: true }.check(&path))?;
        }
        Ok(())
    }

    /// Runs `job` under a progress bar, prints the `report` of its results, and draws their `figure`.
    /// If an error ends the job early, the results so far are still printed.
    pub fn run<T>(
        &self,
        job: impl FnOnce(&Context<BatchProgress>) -> BatchResult<T>,
        report: impl FnOnce(&[T]) -> Report,
        figure: impl FnOnce(&[T]) -> Result<Plot, Failure>,
        context: &Context,
    ) -> CommandResult {
        let warned = Once::new();
        let BatchResult { results, error } = watch(context, "simulating", |bar| {
            let observer = |progress: &BatchProgress| {
                bar.report(progress);
                if let Some(warning) = &progress.warning {
                    warned.call_once(|| tell(warning));
                }
            };
            job(&context.watched(&observer))
        });
        let mut printed = Ok(());
        if !results.is_empty() {
            printed = self.common.print(context, report(&results));
            if let Some(pattern) = self.options.path("*") {
                tell(format_args!(
                    "the runs are saved as {}; the same command resumes them",
                    pattern.display()
                ));
            }
        }
        error.map_or(Ok(()), Err)?;
        if let Some(path) = self.plot {
            self.overwrite
                .write(path, self.figure.render(figure(&results)?, path))?;
            tell(format_args!("wrote {}", path.display()));
        }
        printed.map(|()| Status::Done)
    }
}
