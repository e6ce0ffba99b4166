//! The `man` subcommand.

use std::io;
use std::path::PathBuf;

use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use itertools::Itertools;

use super::common::{print, tell};
use super::failure::{Failure, Outcome, Status};
use super::files::Overwrite;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph man | man -l -
  protograph man thresholds | man -l -
  protograph man --output man1")]
pub struct Args {
    /// The subcommand whose page to print [default: the program's own page]
    #[arg(conflicts_with = "output")]
    subcommand: Option<String>,
    /// Write every page into this folder, such as ~/.local/share/man/man1
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
}

pub fn run(args: Args, program: clap::Command) -> Outcome {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    if let Some(folder) = &args.output {
        let commands = std::iter::once(&program).chain(program.get_subcommands());
        let pages = commands.map(|command| {
            (
                folder.join(Man::new(command.clone()).get_filename()),
                command,
            )
        });
        let pages = pages.collect_vec();
        std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))?;
        pages
            .iter()
            .try_for_each(|(path, _)| args.overwrite.check(path))?;
        for (path, command) in &pages {
            args.overwrite.write(path, page(command)?)?;
        }
        tell(format_args!(
            "wrote {} pages to {}",
            pages.len(),
            folder.display()
        ));
        return Ok(Status::Done);
    }
    let command = match &args.subcommand {
        None => &program,
        Some(name) => program.find_subcommand(name).ok_or_else(|| {
            let names = program
                .get_subcommands()
                .map(clap::Command::get_name)
                .join(", ");
            Failure::new(format_args!(
                "there is no subcommand `{name}`: use one of {names}"
            ))
        })?,
    };
    print(page(command)?)?;
    Ok(Status::Done)
}

/// The generated page, with the examples of `--help` set line for line.
fn page(command: &clap::Command) -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    Man::new(command.clone().after_help(None::<&str>))
        .source(concat!("protograph ", env!("CARGO_PKG_VERSION")))
        .render(&mut page)?;
    if let Some(help) = command.get_after_help().map(ToString::to_string) {
        let mut examples = Roff::new();
        examples.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in help.lines().filter(|line| *line != "Examples:") {
            examples.text([roman(line.trim_start())]);
        }
        examples.control("fi", []).to_writer(&mut page)?;
    }
    Ok(page)
}
