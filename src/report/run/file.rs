//! The run file: a checkpoint and a result in one.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::difference::{contrast, differences, optional};
use super::source::Source;
use crate::design::Design;
use crate::simulation::Run;
use crate::support::files;
use crate::support::limits::Limit;

/// Rises with any change to the fields, to the random numbers or to the stop rules.
const FORMAT: u64 = 1;
const KIND: &str = "protograph run";
const FILE_BYTES: Limit = Limit::new("the size of a run file in bytes", 1_000_000_000);

/// A run with the code that it is for.
#[derive(Clone, Debug, PartialEq)]
pub struct RunFile {
    /// The code.
    pub source: Source,
    /// The settings and counts.
    pub run: Run,
}

/// Why a run file cannot be used. The caller names the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunFileError {
    /// It cannot be read.
    #[error("cannot read it: {}", .0.to_string().split(" (os error").next().unwrap_or_default())]
    Read(#[from] io::Error),
    /// It is some other file.
    #[error("this is not a run file, as `simulate --output` writes them")]
    Foreign,
    /// A later version wrote it.
    #[error("this run file has format {0}, and this program reads format {FORMAT}: upgrade it")]
    Newer(u64),
    /// It was cut short or changed.
    #[error("this run file is damaged: {0}")]
    Damaged(String),
    /// It is for another code or other settings.
    #[error(
        "it holds another run, with {0}. Use those settings to go on with it, or else name another file or delete this one: --force never replaces a run"
    )]
    Different(String),
}

#[derive(Deserialize)]
struct Header {
    kind: String,
    format: u64,
}

#[derive(Serialize, Deserialize)]
struct Stored<R> {
    kind: String,
    format: u64,
    /// The program that wrote it last.
    version: String,
    /// As the text of a design file, so that one reader serves both.
    design: Option<String>,
    matrix_file: Option<String>,
    checksum: String,
    girth: Option<u32>,
    run: R,
}

impl RunFile {
    /// Pairs `run` with its code. The design takes the settings of the run, so that it alone
    /// asks for the same run again.
    pub fn new(mut source: Source, run: Run) -> Self {
        if let Some(design) = &mut source.design {
            design.simulation = run.plan().settings();
        }
        Self { source, run }
    }

    /// The text of the file.
    pub fn to_json(&self) -> String {
        json(&self.source, &self.run)
    }

    /// Reads the text of a file, and checks that it is possible.
    pub fn from_json(text: &str) -> Result<Self, RunFileError> {
        let damaged = |cause: &dyn std::fmt::Display| RunFileError::Damaged(cause.to_string());
        match serde_json::from_str::<Header>(text) {
            Ok(header) if header.kind != KIND => return Err(RunFileError::Foreign),
            Ok(header) if header.format > FORMAT => return Err(RunFileError::Newer(header.format)),
            Err(_) if !text.contains(KIND) => return Err(RunFileError::Foreign),
            _ => {}
        }
        let stored: Stored<Run> = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        stored.run.check().map_err(RunFileError::Damaged)?;
        let design = stored.design.as_deref().map(Design::from_toml).transpose();
        let source = Source {
            design: design.map_err(|error| damaged(&format_args!("in its design, {error}")))?,
            matrix_file: stored.matrix_file,
            checksum: u64::from_str_radix(&stored.checksum, 16)
                .map_err(|_| damaged(&"its checksum is not hexadecimal"))?,
            girth: stored.girth,
        };
        Ok(Self {
            source,
            run: stored.run,
        })
    }

    /// Reads a file.
    pub fn load(path: &Path) -> Result<Self, RunFileError> {
        Self::from_json(&files::read_text(path, FILE_BYTES)?)
    }

    /// Takes up the counts saved at `path`, if there are any, or says how that run differs.
    pub fn resume(&mut self, path: &Path) -> Result<(), RunFileError> {
        match path.metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            // Reading a pipe would wait for ever, and it could not hold a checkpoint anyway.
            Ok(found) if !found.is_file() => return Err(RunFileError::Foreign),
            Ok(found) if found.len() == 0 => return Ok(()),
            _ => {}
        }
        let earlier = Self::load(path)?;
        if let Some(difference) = earlier.difference(self) {
            return Err(RunFileError::Different(difference));
        }
        self.run.take_counts(earlier.run);
        Ok(())
    }

    /// Whatever would give this run other counts than `other`, as in "--seed 2 instead of 1".
    pub fn difference(&self, other: &Self) -> Option<String> {
        let [this, others] = [self, other].map(|file| optional(file.run.plan().shard));
        (self.difference_of_whole(other)).or_else(|| contrast("--shard", this, others))
    }

    /// The same for the whole runs that the two may be shards of.
    pub fn difference_of_whole(&self, other: &Self) -> Option<String> {
        differences((&self.source, &self.run), (&other.source, &other.run))
    }
}

pub(super) fn json(source: &Source, run: &Run) -> String {
    let stored = Stored {
        kind: KIND.to_owned(),
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        design: source.design.as_ref().map(|design| design.to_toml(None)),
        matrix_file: source.matrix_file.clone(),
        checksum: format!("{:016x}", source.checksum),
        girth: source.girth,
        run,
    };
    serde_json::to_string_pretty(&stored).expect("every key is a string or a number") + "\n"
}
