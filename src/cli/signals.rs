//! Turns Ctrl-C and SIGTERM into a request to stop.

use std::io;
use std::sync::LazyLock;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::support::Cancel;

static CANCEL: LazyLock<Cancel> = LazyLock::new(Cancel::new);

/// The flag that either signal raises from now on. SIGHUP is left alone, so that `nohup` works.
pub fn watch() -> io::Result<Cancel> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, CANCEL.flag())?;
    }
    exit_when_repeated()?;
    Ok(CANCEL.clone())
}

/// Whether a signal has come.
pub fn interrupted() -> bool {
    CANCEL.is_cancelled()
}

/// A process that is blocked on a pipe never looks at the flag, so a second signal ends it.
fn exit_when_repeated() -> io::Result<()> {
    use std::time::{Duration, Instant};

    use super::failure::Status;

    /// `timeout` and schedulers deliver one request twice, which must not cut short the last save.
    const ECHO: Duration = Duration::from_secs(1);
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        let mut first = None;
        for _ in &mut signals {
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(Status::Interrupted as i32);
            }
        }
    })?;
    Ok(())
}
