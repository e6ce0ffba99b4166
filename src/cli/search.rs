//! The `search` subcommand.

#[derive(clap::Args)]
pub struct Args {}
