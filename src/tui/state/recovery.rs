//! A copy of unsaved edits in the state folder, kept up to date as the user types.
//!
//! Each process has a file of its own. After a dropped connection the old process may live on
//! for hours, and a second designer on the same design must neither miss its edits nor replace them.

use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, SystemTime};
use std::{env, fs, io, process};

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::document::Document;
use super::draft::Draft;
use super::field::Field;
use crate::formats::recovery::RecoveryFile;

/// Edits that were never saved.
#[derive(Clone, Debug, PartialEq)]
pub struct Recovered {
    path: PathBuf,
    edits: RecoveryFile,
    pub age: Duration,
}

impl Recovered {
    pub fn read(path: PathBuf) -> Option<Self> {
        let edits = RecoveryFile::read(&path)?;
        let age = fs::metadata(&path)
            .and_then(|file| file.modified())
            .ok()?
            .elapsed()
            .unwrap_or_default();
        Some(Self { path, edits, age })
    }

    pub fn polynomials(&self) -> &[String] {
        &self.edits.polynomials
    }

    /// Whether the design's file is still what these edits started from.
    pub fn is_based_on(&self, document: &Document) -> bool {
        self.edits.based_on == fingerprint(document)
    }

    pub fn apply(&self, draft: &mut Draft) {
        draft.splice(0..usize::MAX, self.edits.polynomials.iter().cloned());
        for field in Field::all() {
            if let Some(text) = self.edits.fields.get(&field.key()) {
                draft.set(field, text.clone());
            }
        }
    }
}

fn fingerprint(document: &Document) -> Option<String> {
    document
        .text()
        .map(|text| format!("{:016x}", xxh3_64(text.as_bytes())))
}

/// The prefix of the names of a design's recovery files. It is the same for every path to the design.
fn prefix(document: &Document) -> String {
    let Some(path) = document.path() else {
        return "untitled-".to_owned();
    };
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_path_buf());
    let not_yet_made = || {
        Some(
            absolute
                .parent()?
                .canonicalize()
                .ok()?
                .join(absolute.file_name()?),
        )
    };
    let real = absolute
        .canonicalize()
        .ok()
        .or_else(not_yet_made)
        .unwrap_or(absolute);
    format!("{:016x}-", xxh3_64(real.as_os_str().as_encoded_bytes()))
}

/// What has become of unsaved edits when the program ends.
#[derive(Debug, PartialEq, Eq)]
pub enum Unsaved {
    Nothing,
    Kept,
    /// With the polynomials, which can at least be printed.
    NotKept(Vec<String>),
}

enum WriterMessage {
    /// Replaces the process's recovery file with this one, or deletes it.
    Keep(Option<(PathBuf, Box<RecoveryFile>)>),
    /// Deletes another process's file, unless the last write failed.
    Delete(PathBuf),
    /// Asks whether the last write succeeded.
    Confirm(Sender<bool>),
}

/// Writes on a thread of its own, so that a slow disk does not hold up typing.
/// Dropping it finishes what is pending, on a panic too.
pub struct RecoveryWriter {
    folder: PathBuf,
    /// Distinguishes this process's files from all others.
    suffix: String,
    messages: Option<Sender<WriterMessage>>,
    failures: Receiver<io::Error>,
    /// The thread returns whether the last write succeeded.
    writer: Option<JoinHandle<bool>>,
    kept: Option<(Option<PathBuf>, Draft)>,
}

impl RecoveryWriter {
    /// Keeps its files in `folder`, and calls `failed` when a write goes wrong.
    pub fn new(folder: PathBuf, failed: impl Fn() + Send + 'static) -> io::Result<Self> {
        let (messages, waiting) = mpsc::channel();
        let (report, failures) = mpsc::channel();
        let writer = thread::Builder::new().spawn(move || {
            write_in_background(&waiting, |error| {
                let _ = report.send(error);
                failed();
            })
        })?;
        let started = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_nanos();
        let suffix = format!("{started}-{}.toml", process::id());
        Ok(Self {
            folder,
            suffix,
            messages: Some(messages),
            failures,
            writer: Some(writer),
            kept: None,
        })
    }

    /// What other processes left unsaved in this document, the newest first.
    pub fn left_over(&self, document: &Document) -> Vec<Recovered> {
        let prefix = prefix(document);
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        files
            .filter(|file| {
                file.file_name()
                    .to_str()
                    .is_some_and(|name| name.starts_with(&prefix) && !name.ends_with(&self.suffix))
            })
            .filter_map(|file| Recovered::read(file.path()))
            .sorted_by_key(|recovered| recovered.age)
            .collect()
    }

    /// Brings the recovery file up to date with the `unsaved` draft, or removes it if there is none.
    pub fn keep(&mut self, document: &Document, unsaved: Option<&Draft>) {
        if self
            .kept
            .as_ref()
            .map(|(path, draft)| (path.as_deref(), draft))
            == unsaved.map(|draft| (document.path(), draft))
        {
            return;
        }
        self.kept = unsaved.map(|draft| (document.path().map(Path::to_path_buf), draft.clone()));
        let file = unsaved.map(|draft| {
            let edits = RecoveryFile {
                format: RecoveryFile::format_for(draft.is_plain(), draft.mentions_stream()),
                file: document
                    .path()
                    .and_then(|path| std::path::absolute(path).ok())
                    .map(|path| path.display().to_string()),
                based_on: fingerprint(document),
                polynomials: draft
                    .polynomials()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
                fields: Field::all()
                    .map(|field| (field.key(), draft.text(field).to_owned()))
                    .collect(),
            };
            (
                self.folder.join(prefix(document) + &self.suffix),
                Box::new(edits),
            )
        });
        self.send(WriterMessage::Keep(file));
    }

    /// Writes the recovery file again, and waits until it is on disk. An earlier write proves nothing,
    /// because another designer may have deleted the file since.
    pub fn keep_now(&mut self, document: &Document, unsaved: &Draft) -> io::Result<()> {
        self.kept = None;
        self.keep(document, Some(unsaved));
        let (reply, written) = mpsc::channel();
        self.send(WriterMessage::Confirm(reply));
        match (written.recv(), self.failure()) {
            (Ok(true), _) => Ok(()),
            (_, error) => Err(error.unwrap_or_else(|| io::Error::other("the writer has stopped"))),
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn delete(&self, recovered: &Recovered) {
        self.send(WriterMessage::Delete(recovered.path.clone()));
    }

    /// The newest failure to write that has not been asked for yet.
    pub fn failure(&self) -> Option<io::Error> {
        self.failures.try_iter().last()
    }

    /// Waits until all pending writes are on disk. Nothing is written after that.
    pub fn finish(&mut self) -> Unsaved {
        self.messages = None;
        let written = self
            .writer
            .take()
            .is_none_or(|writer| writer.join().unwrap_or(false));
        match &self.kept {
            None => Unsaved::Nothing,
            Some(_) if written => Unsaved::Kept,
            Some((_, draft)) => Unsaved::NotKept(
                draft
                    .polynomials()
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            ),
        }
    }

    fn send(&self, message: WriterMessage) {
        let _ = self
            .messages
            .as_ref()
            .map(|messages| messages.send(message));
    }
}

impl Drop for RecoveryWriter {
    fn drop(&mut self) {
        self.finish();
    }
}

fn write_in_background(waiting: &Receiver<WriterMessage>, failed: impl Fn(io::Error)) -> bool {
    let mut own: Option<PathBuf> = None;
    let mut written = true;
    while let Ok(first) = waiting.recv() {
        let messages = std::iter::once(first).chain(waiting.try_iter());
        let newest = |older, newer| match (older, newer) {
            (WriterMessage::Keep(_), newer @ WriterMessage::Keep(_)) => Ok(newer),
            both => Err(both),
        };
        for message in messages.coalesce(newest) {
            let outdated = match message {
                WriterMessage::Keep(Some((path, edits))) => {
                    written = create_parent(&path)
                        .and_then(|()| edits.write(&path))
                        .map_err(&failed)
                        .is_ok();
                    if written {
                        own.replace(path.clone()).filter(|old| *old != path)
                    } else {
                        None
                    }
                }
                WriterMessage::Keep(None) => own.take(),
                WriterMessage::Delete(path) => written.then_some(path),
                WriterMessage::Confirm(reply) => {
                    let _ = reply.send(written);
                    None
                }
            };
            let _ = outdated.map(fs::remove_file);
        }
    }
    written
}

/// Where the designer keeps what the user has not saved: `protograph` in the XDG state folder.
pub fn state_folder() -> PathBuf {
    let chosen = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    let base = chosen.unwrap_or_else(|| env::home_dir().unwrap_or_default().join(".local/state"));
    base.join("protograph")
}

/// Creates the folder of `file`. Only its owner can read it, because machines are often shared.
pub fn create_parent(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), |folder| {
        fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)
    })
}
