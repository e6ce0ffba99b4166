//! The flags that `thresholds` and `compare` share.

use std::path::PathBuf;

use super::common::{CommonFlags, positive, tell};
use super::failure::{Failure, Outcome, Status};
use super::files::{Overwrite, svg_path};
use super::solve::{Request, solve};
use super::source::DesignSources;
use super::window_flags::WindowFlags;
use crate::design::Design;
use crate::ensemble::Delta;
use crate::report::Report;
use crate::report::thresholds::{self, DECIMALS, ThresholdSet};
use crate::support::limits::Limit;

/// Reads the value of `--max-iterations`.
pub fn iterations(text: &str) -> Result<u64, String> {
    Ok(positive(text, Limit::new("the number of iterations", usize::MAX))? as u64)
}

/// Reads the value of `--decimals`.
pub fn decimals(text: &str) -> Result<usize, String> {
    positive(text, Limit::new("the number of decimals", 5))
}

#[derive(clap::Args)]
pub struct ThresholdFlags {
    #[command(flatten)]
    designs: DesignSources,
    #[command(flatten)]
    pub windows: WindowFlags,
    /// Erasure probability that the targets must reach; 0 clears the whole window [default: the file's, or 1e-12]
    #[arg(long, allow_hyphen_values = true)]
    delta: Option<Delta>,
    /// Stop after this many iterations; 10000 gives the paper's BP figures [default: the file's, or no limit]
    #[arg(long, value_name = "N", value_parser = iterations)]
    max_iterations: Option<u64>,
    /// Decimals in text and LaTeX, up to 5
    #[arg(long, value_name = "N", default_value_t = DECIMALS, value_parser = decimals)]
    decimals: usize,
    /// Also draw threshold against W
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
    #[command(flatten)]
    common: CommonFlags,
}

impl ThresholdFlags {
    /// The designs, with δ and the limit on iterations as the flags set them.
    pub fn load(&self) -> Result<Vec<Design>, Failure> {
        let mut designs = self.designs.load()?;
        for settings in designs.iter_mut().map(|design| &mut design.window) {
            settings.delta = self.delta.unwrap_or(settings.delta);
            settings.max_iterations = self.max_iterations.or(settings.max_iterations);
        }
        Ok(designs)
    }

    /// Solves the requests, prints their `report` at the decimals asked for, and draws the plot.
    pub fn run(
        &self,
        requests: &[Request],
        report: fn(&[ThresholdSet], usize) -> Report,
    ) -> Outcome {
        let cancel = self.common.start()?;
        if let Some(path) = &self.plot {
            self.overwrite.check(path)?;
            if !requests.iter().any(Request::has_window) {
                return Err(Failure::new(
                    "a plot against W needs a window size, and there is only BP",
                ));
            }
        }
        let sets = solve(requests, &cancel)?;
        self.common.print(&report(&sets, self.decimals))?;
        if let Some(path) = &self.plot {
            self.overwrite
                .write(path, thresholds::plot(&sets).to_svg())?;
            tell(format_args!("wrote {}", path.display()));
        }
        Ok(Status::Done)
    }
}
