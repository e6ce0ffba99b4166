//! The `merge` subcommand.

#[derive(clap::Args)]
pub struct Args {}
