//! A progress bar on standard error, drawn only if that is a terminal.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::support::text::plain;

const REDRAWS_PER_SECOND: u8 = 5;

/// The bar. It can be shared between threads, and clears itself when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// A bar for `total` units of the work called `what`, or a spinner if the total is unknown.
    pub fn new(what: &str, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "{prefix} [{bar:24}] {percent:>3}% {elapsed} {wide_msg}",
            None => "{prefix} {spinner} {elapsed} {wide_msg}",
        };
        let style = ProgressStyle::with_template(template)
            .expect("the templates are valid")
            .progress_chars("=> ")
            .tick_chars("-\\|/ ");
        let target = ProgressDrawTarget::stderr_with_hz(REDRAWS_PER_SECOND);
        let bar = ProgressBar::with_draw_target(total, target);
        Self(bar.with_style(style).with_prefix(plain(what)))
    }

    /// Says how many units are done.
    pub fn set(&self, done: u64) {
        self.0.set_position(done);
    }

    /// Says that `more` further units are done.
    pub fn advance(&self, more: u64) {
        self.0.inc(more);
    }

    /// Sets the words beside the bar.
    pub fn message(&self, text: impl AsRef<str>) {
        self.0.set_message(plain(text.as_ref()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
