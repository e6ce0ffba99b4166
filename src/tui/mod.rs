//! The full-screen designer.

use std::path::PathBuf;
use std::process::ExitCode;

/// How to start the designer.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// A design to open or start, or a simulation run to open [default: the paper's C2]
    pub file: Option<PathBuf>,
    /// Draw with ASCII alone (automatic where the locale is not UTF-8)
    #[arg(long)]
    pub ascii: bool,
    /// Leave the mouse to the terminal, so that text can be selected
    #[arg(long)]
    pub no_mouse: bool,
}

/// Runs the designer until the user quits. It reports its own errors, a missing terminal included.
pub fn run(_options: Options, _subcommands: &[String]) -> ExitCode {
    eprintln!("the designer is not built yet");
    ExitCode::from(2)
}
