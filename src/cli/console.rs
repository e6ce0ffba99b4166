//! What every subcommand does with the terminal: the general flags, the two output streams, the
//! progress bar, and Ctrl-C.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Once;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::failure::Failure;
use crate::formats::{FileError, numbers};
use crate::jobs::{Context, PartsDone, Warning};
use crate::report::{ColumnNames, Format, Report, TableWidth, Verbosity};
use crate::support::limits::Limit;
use crate::support::text::plain;
use crate::support::{signals, threads};

const THREADS: Limit = Limit::new("the number of threads", 1024);

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "General options")]
pub struct CommonFlags {
    /// How to print the results
    #[arg(
        long,
        value_enum,
        default_value_t,
        ignore_case = true,
        hide_possible_values = true,
        value_name = "table|json|csv|latex"
    )]
    pub format: Format,
    /// Print every column, table and note; JSON and CSV always have every field
    #[arg(short, long)]
    verbose: bool,
    /// Print only these columns, by heading or by field, such as W,threshold
    #[arg(long, value_name = "LIST")]
    pub columns: Option<ColumnNames>,
    /// The width that LaTeX tables must fit; 252 is one column of an IEEE paper [default: 330]
    #[arg(long, value_name = "POINTS", value_parser = table_width)]
    table_width: Option<TableWidth>,
    /// The number of threads, which does not change the results [default: one for each core]
    #[arg(long, value_name = "N", value_parser = |text: &str| positive(text, THREADS))]
    threads: Option<usize>,
}

/// Reads the value of `--table-width`.
fn table_width(text: &str) -> Result<TableWidth, &'static str> {
    let points = numbers::real(text.trim().trim_end_matches("pt")).ok();
    let points = points.filter(|points| (100.0..=10_000.0).contains(points));
    points
        .map(TableWidth)
        .ok_or("give a width from 100 to 10000 points, such as 252")
}

impl CommonFlags {
    /// The width that LaTeX tables must fit.
    pub fn page(&self) -> TableWidth {
        self.table_width.unwrap_or_default()
    }

    /// Calls [`start`] with these flags.
    pub fn start(&self, context: &Context) -> Result<(), Failure> {
        start(self.threads, context)
    }

    /// Writes `report` to standard output, with the warnings so far as its last notes. How a trace
    /// was read comes before the results. If the format has no place for these, they go to standard
    /// error.
    ///
    /// If `--columns` does not suit the report, the whole report is written before the error is
    /// returned, so that no result is lost.
    pub fn print(&self, context: &Context, mut report: Report) -> Result<(), Failure> {
        report = report.fitted_to(self.page());
        let chosen =
            (self.columns.iter()).try_for_each(|names| report.choose_columns(names, self.format));
        for warning in context.take_warnings() {
            report = match warning {
                Warning::TraceRead { .. } => report.preface(warning.to_string()),
                _ => report.note(warning.to_string()),
            };
        }
        let verbosity = match self.verbose {
            true => Verbosity::Verbose,
            false => Verbosity::Brief,
        };
        report = report.at(verbosity, self.format);
        report.preface_left_out(self.format).iter().for_each(tell);
        print(report.render(self.format))?;
        report.notes_left_out(self.format).iter().for_each(tell);
        chosen.map_err(Failure::new)
    }
}

/// Creates the thread pool, and makes Ctrl-C and SIGTERM cancel `context`. Call it once.
pub fn start(threads: Option<usize>, context: &Context) -> Result<(), Failure> {
    /// `timeout` and job schedulers can deliver one request twice. A repeat within this time must
    /// not interrupt the final save.
    const REPEAT: Duration = Duration::from_secs(1);

    let watched = signals::watch(&[SIGINT, SIGTERM])?;
    for &signal in &watched {
        signal_hook::flag::register(signal, context.flag())?;
    }
    // A process that is blocked on a pipe never polls the flag, so a second signal ends it. If the
    // system refuses another thread, the program runs without this feature.
    let mut arrivals = Signals::new(watched)?;
    let _ = std::thread::Builder::new().spawn(move || {
        let mut first = None;
        for _ in &mut arrivals {
            if first.get_or_insert_with(Instant::now).elapsed() > REPEAT {
                signals::exit_interrupted();
            }
        }
    });
    Ok(threads::start_global_pool(threads)?)
}

/// Reads a flag's value: a whole number from 1 to `limit`.
pub fn positive(text: &str, limit: Limit) -> Result<usize, String> {
    let count = numbers::count(text).map_err(|error| error.to_string())?;
    match limit.check(count).map_err(|over| over.to_string())? {
        0 => Err(format!("{} must be at least 1", limit.name)),
        count => Ok(count),
    }
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    let written = (output.write_all(text.as_ref())).and_then(|()| output.flush());
    Ok(FileError::check_written(
        Path::new("standard output"),
        written,
    )?)
}

/// Writes one line of plain text to standard error.
pub fn tell(message: impl Display) {
    // Unlike `eprintln!`, this survives a closed stream; there is nowhere left to report that.
    let _ = writeln!(io::stderr(), "{}", plain(&message.to_string()));
}

/// Writes a failure to standard error.
pub fn complain(failure: &Failure) {
    let _ = writeln!(io::stderr(), "{failure}");
}

/// The progress of a job, as the bar shows it.
pub trait BarProgress {
    /// The fraction of the work that is done.
    fn fraction(&self) -> f64;

    /// The text beside the bar.
    fn message(&self) -> String {
        String::new()
    }
}

impl BarProgress for PartsDone {
    fn fraction(&self) -> f64 {
        self.done as f64 / self.total.max(1) as f64
    }
}

/// Runs `job` under a progress bar labelled `activity`. The bar is drawn on standard error, and only
/// if that is a terminal.
pub fn watch<P: BarProgress, R>(
    context: &Context,
    activity: &'static str,
    job: impl FnOnce(&Context<P>) -> R,
) -> R {
    const STEPS: u64 = 1000;
    const REDRAWS_PER_SECOND: u8 = 5;
    /// Warnings normally wait for the report. In a longer job they are also shown after this time,
    /// so that a misread input does not cost the user a whole run.
    const WARNING_DELAY: Duration = Duration::from_secs(2);

    let style =
        ProgressStyle::with_template("{prefix} [{bar:24}] {percent:>3}% {elapsed} {wide_msg}")
            .expect("the template is valid")
            .progress_chars("=> ");
    let target = ProgressDrawTarget::stderr_with_hz(REDRAWS_PER_SECOND);
    let bar = ProgressBar::with_draw_target(Some(STEPS), target)
        .with_style(style)
        .with_prefix(activity)
        .with_finish(ProgressFinish::AndClear);
    let warned = Once::new();
    let update = |progress: &P| {
        bar.set_position((progress.fraction() * STEPS as f64) as u64);
        bar.set_message(plain(&progress.message()));
        if bar.elapsed() > WARNING_DELAY {
            warned.call_once(|| {
                for warning in context.warnings() {
                    bar.println(plain(&warning.to_string()));
                }
            });
        }
    };
    job(&context.watched(&update))
}
