//! The jobs that decode frames. A long run is kept in the state folder, so that it outlives an
//! edit, the program and the connection.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::worker::Outbox;
use crate::code::Lift;
use crate::design::Design;
use crate::report::run::{Checkpoints, RunFile, Source};
use crate::simulation::{Plan, Run, SettingsError, advance};
use crate::tui::state::folders;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunLength {
    Short,
    Long,
}

#[derive(Clone, Default)]
pub struct RunState {
    pub file: Option<RunFile>,
    /// `None` for a run that was opened from a file.
    pub length: Option<RunLength>,
    /// Why there is no run, or why it is not being kept.
    pub problem: Option<String>,
}

fn fresh(design: &Design, lift: &Lift, length: RunLength) -> Result<RunFile, SettingsError> {
    let plan = match length {
        RunLength::Short => Plan::short(&design.simulation, design.into(), lift.code().symbols()),
        RunLength::Long => Plan::long(&design.simulation, design.into()),
    };
    Ok(RunFile::new(
        Source::lifted(design, lift),
        Run::new(plan?, lift.code())?,
    ))
}

fn prefix(file: &RunFile) -> String {
    format!("{:016x}-", file.source.checksum)
}

/// The file in `folder` that has got furthest with the same run.
fn kept(folder: &Path, wanted: &RunFile) -> Option<(PathBuf, RunFile)> {
    let named = fs::read_dir(folder).ok()?.flatten().filter(|entry| {
        entry
            .file_name()
            .to_string_lossy()
            .starts_with(&prefix(wanted))
    });
    let files = named.filter_map(|entry| Some((entry.path(), RunFile::load(&entry.path()).ok()?)));
    files
        .filter(|(_, file)| file.difference(wanted).is_none())
        .max_by_key(|(_, file)| file.run.frames())
}

fn report<E: Error>(outbox: &Outbox<RunState>, job: impl FnOnce() -> Result<(), E>) {
    if let Err(error) = job() {
        outbox.update(|state| state.problem = Some(error.to_string()));
    }
}

/// Decodes until the run ends, and hands each state of it to the screen and to `keep`.
fn watch(
    mut file: RunFile,
    length: RunLength,
    lift: &Lift,
    outbox: &Outbox<RunState>,
    mut keep: impl FnMut(&Run) + Send,
) -> Run {
    let source = file.source.clone();
    let show = |run: &Run| {
        let file = RunFile {
            source: source.clone(),
            run: run.clone(),
        };
        outbox.update(|state| (state.file, state.length) = (Some(file), Some(length)));
    };
    show(&file.run);
    advance(&mut file.run, lift.code(), &outbox.cancel, |run| {
        show(run);
        keep(run);
    });
    show(&file.run);
    file.run
}

/// A first look. If `folder` keeps a long run of the same design, that is shown in its place.
pub fn short(design: &Design, lift: &Lift, folder: Option<&Path>, outbox: &Outbox<RunState>) {
    report(outbox, || {
        let long =
            folder.and_then(|folder| kept(folder, &fresh(design, lift, RunLength::Long).ok()?));
        match long.filter(|(_, file)| file.run.frames() > 0) {
            Some((_, file)) => outbox
                .update(|state| (state.file, state.length) = (Some(file), Some(RunLength::Long))),
            None => {
                _ = watch(
                    fresh(design, lift, RunLength::Short)?,
                    RunLength::Short,
                    lift,
                    outbox,
                    |_| (),
                )
            }
        }
        Ok::<_, SettingsError>(())
    });
}

/// Goes on from the kept run or the `opened` one, whichever has got further. An opened file is never written to.
pub fn long(
    design: &Design,
    lift: &Lift,
    folder: &Path,
    opened: Option<RunFile>,
    outbox: &Outbox<RunState>,
) {
    report(outbox, || {
        let mut file = fresh(design, lift, RunLength::Long)?;
        let (path, earlier) = kept(folder, &file).unzip();
        let same = earlier
            .into_iter()
            .chain(opened.filter(|opened| opened.difference(&file).is_none()));
        if let Some(furthest) = same.max_by_key(|other| other.run.frames()) {
            file.run.take_counts(furthest.run);
        }
        let now = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_millis();
        let path = path.unwrap_or_else(|| folder.join(format!("{}{now}.json", prefix(&file))));
        let note = |saved: std::io::Result<()>| {
            if let Err(error) = saved {
                outbox.update(|state| {
                    state.problem = Some(format!("not being kept in {}: {error}", folder.display()))
                });
            }
        };
        note(folders::create_parent(&path));
        let mut checkpoints = Checkpoints::new(path, file.source.clone());
        let run = watch(file, RunLength::Long, lift, outbox, |run| {
            note(checkpoints.offer(run))
        });
        note(checkpoints.save(&run));
        Ok::<_, SettingsError>(())
    });
}
