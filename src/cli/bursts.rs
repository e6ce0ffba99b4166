//! The `bursts` subcommand.

#[derive(clap::Args)]
pub struct Args {}
