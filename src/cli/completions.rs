//! The `completions` subcommand.

use clap_complete::Shell;

use super::common::print;
use super::failure::{Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph completions bash > ~/.local/share/bash-completion/completions/protograph
  protograph completions zsh > ~/.zfunc/_protograph
  protograph completions fish > ~/.config/fish/completions/protograph.fish")]
pub struct Args {
    /// The shell to write a script for
    shell: Shell,
}

pub fn run(args: Args, mut program: clap::Command) -> Outcome {
    // Buffered, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    let name = program.get_name().to_owned();
    clap_complete::generate(args.shell, &mut program, name, &mut script);
    print(script)?;
    Ok(Status::Done)
}
