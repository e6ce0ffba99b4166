//! The `simulate` subcommand.

#[derive(clap::Args)]
pub struct Args {}
