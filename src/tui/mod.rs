//! The full-screen designer. This file starts it, and prints its exit messages.

mod action;
mod app;
mod command;
mod dialogs;
mod event;
#[cfg(feature = "internals")]
mod headless;
mod input;
mod key;
mod panes;
mod runtime;
mod state;
mod terminal;
mod view;
mod work;

use std::io::{self, IsTerminal, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc;

use crate::formats::piped::is_standard_input;
use crate::support::signals;
use crate::support::text::plain;
use app::{App, Folders};
use event::ExitReason;
use runtime::Runtime;
use state::recovery::Unsaved;
use terminal::Mouse;
use view::{Glyphs, Theme};

#[cfg(feature = "internals")]
pub use headless::HeadlessDesigner;

const BAD_USAGE: u8 = 2;
/// The status of a panic.
const CRASHED: u8 = 101;

/// How to start the designer.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct DesignerOptions {
    /// A design to open or start, a bundled example such as c1, or a simulation run [default: the paper's C2]
    pub file: Option<PathBuf>,
    /// Draw with ASCII only (automatic if the locale is not UTF-8)
    #[arg(long)]
    pub ascii: bool,
    /// Leave the mouse to the terminal, so that text can be selected
    #[arg(long)]
    pub no_mouse: bool,
}

/// Runs the designer until the user quits. It reports its own errors, a missing terminal included.
pub fn run(options: DesignerOptions, subcommands: &[String]) -> ExitCode {
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let outcome = if options.file.as_deref().is_some_and(is_standard_input) {
        Err(
            "the designer reads keys from standard input, so it cannot read a design there. \
             Save the design first, with `protograph new FILE --from -`"
                .to_owned(),
        )
    } else if io::stdin().is_terminal() && io::stdout().is_terminal() && !is_dumb {
        design(options)
    } else {
        Err(format!(
            "the designer needs a terminal (over SSH, use ssh -t). Without one, use a subcommand: {}",
            subcommands.join(", ")
        ))
    };
    match outcome {
        Ok(ExitReason::Quit) => ExitCode::SUCCESS,
        Ok(ExitReason::Interrupted) => signals::exit_interrupted(),
        Ok(ExitReason::Crashed) => CRASHED.into(),
        Err(message) => {
            tell(&format!("error: {message}"));
            BAD_USAGE.into()
        }
    }
}

/// `eprintln!` would panic once the terminal is gone.
fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", plain(message));
}

fn cannot_start(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::WouldBlock => {
            "the designer cannot start its threads: it needs about 20, and \
            the limit on processes (ulimit -u) leaves fewer. The subcommands need only one"
                .to_owned()
        }
        _ => format!("the designer cannot start: {error}"),
    }
}

fn design(options: DesignerOptions) -> Result<ExitReason, String> {
    let mut theme = Theme::from_environment();
    if options.ascii {
        theme.glyphs = Glyphs::Ascii;
    }
    let (sender, events) = mpsc::channel();
    let folders = Folders {
        base: PathBuf::new(),
        state: state::recovery::state_folder(),
    };
    // Start this thread before any job, whose pool may take all the threads that the system allows.
    input::start(&sender).map_err(cannot_start)?;
    let mut app = App::new(&sender, folders, theme).map_err(cannot_start)?;
    app.start(options.file)?;

    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        terminal::restore();
        report(panic);
    }));
    let mouse = if options.no_mouse {
        Mouse::Off
    } else {
        Mouse::On
    };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let runtime = Runtime::new(&mut app, mouse).map_err(cannot_start)?;
        // From here on, the terminal fails only when it has gone away.
        Ok(runtime.run(&events).unwrap_or(ExitReason::Interrupted))
    }));
    match app.finish() {
        Unsaved::Kept => tell(
            "Your unsaved edits are kept, and the next start on this design offers to restore them.",
        ),
        Unsaved::Nothing => {}
        Unsaved::NotKept(lines) => tell(&format!(
            "No recovery file could be written. The unsaved polynomials are: {}",
            lines.join("; ")
        )),
    }
    outcome.unwrap_or(Ok(ExitReason::Crashed))
}
