//! Help in its other forms: the list of subcommands by purpose, shell completions, and manual pages.

use std::io;
use std::path::PathBuf;

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use itertools::Itertools;

use super::console::{print, tell};
use super::failure::{CommandResult, Failure, Status};
use super::output::Overwrite;

const GROUPS: [(&str, &[&str]); 5] = [
    ("Find a design", &["recommend", "search", "new", "examples"]),
    (
        "Analyse a design",
        &[
            "check",
            "thresholds",
            "spans",
            "growth",
            "compare",
            "show",
            "draw",
        ],
    ),
    ("Work with a code", &["lift", "inspect", "bursts", "floor"]),
    ("Simulate", &["simulate", "merge", "plot"]),
    ("Other", &["reproduce", "completions", "man"]),
];

/// Makes the help of `program` list its subcommands by purpose. clap itself prints a single list.
/// `-h` gives only their names, so that it fits one screen.
pub fn grouped(program: Command) -> Command {
    let style = *program.get_styles().get_header();
    let heading = |text: &str| format!("{style}{text}:{style:#}");
    let short = GROUPS.map(|(purpose, names)| format!("  {purpose:17} {}", names.join(", ")));
    let long = GROUPS.map(|(purpose, names)| {
        let subcommands = names
            .iter()
            .filter_map(|name| program.find_subcommand(name));
        let lines = subcommands.map(|each| {
            format!(
                "  {:12} {}",
                each.get_name(),
                each.get_about().unwrap_or_default()
            )
        });
        format!("{}\n{}", heading(purpose), lines.format("\n"))
    });
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{{before-help}}{}\n{{positionals}}\n\n\
         {}\n{{options}}{{after-help}}",
        heading("Arguments"),
        heading("Options"),
    );
    (program.before_help(format!("{}\n{}", heading("Subcommands"), short.join("\n"))))
        .before_long_help(long.join("\n\n"))
        .help_template(template)
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph completions bash > ~/.local/share/bash-completion/completions/protograph
  protograph completions zsh > ~/.zfunc/_protograph
  protograph completions fish > ~/.config/fish/completions/protograph.fish")]
pub struct CompletionsArgs {
    /// The shell to write a script for
    shell: Shell,
}

pub fn completions(args: CompletionsArgs, mut program: Command) -> CommandResult {
    // Buffered, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    let name = program.get_name().to_owned();
    clap_complete::generate(args.shell, &mut program, name, &mut script);
    print(script)?;
    Ok(Status::Done)
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph man | man -l -
  protograph man thresholds | man -l -
  protograph man --output man1")]
pub struct ManArgs {
    /// The subcommand whose page to print [default: the program's own page]
    #[arg(conflicts_with = "output")]
    subcommand: Option<String>,
    /// Write every page into this folder, such as ~/.local/share/man/man1
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    #[command(flatten)]
    overwrite: Overwrite,
}

pub fn man(args: ManArgs, program: Command) -> CommandResult {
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
            let names = program.get_subcommands().map(Command::get_name).join(", ");
            Failure::new(format_args!(
                "there is no subcommand `{name}`: use one of {names}"
            ))
        })?,
    };
    print(page(command)?)?;
    Ok(Status::Done)
}

/// The generated page, with the examples of `--help` reproduced line by line.
fn page(command: &Command) -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    Man::new(
        command
            .clone()
            .after_help(None::<&str>)
            .after_long_help(None::<&str>),
    )
    .source(concat!("protograph ", env!("CARGO_PKG_VERSION")))
    .render(&mut page)?;
    let examples = command.get_after_long_help().or(command.get_after_help());
    if let Some(help) = examples.map(ToString::to_string) {
        let mut examples = Roff::new();
        examples.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in help.lines().filter(|line| *line != "Examples:") {
            examples.text([roman(line.trim_start())]);
        }
        examples.control("fi", []).to_writer(&mut page)?;
    }
    Ok(page)
}
