//! The `lift` subcommand.

#[derive(clap::Args)]
pub struct Args {}
