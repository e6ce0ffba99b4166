//! The run file, which is both the checkpoint of a simulation and its result.
//!
//! A run file is JSON. It has a header, the origin of the code, and the run itself in one of the
//! formats that [`schema`] defines. Every file is checked for consistency when it is read.

mod schema;
mod stream;

use std::fmt::Display;
use std::io;
use std::path::Path;

use schema::{RunV1, RunV2};
use serde::{Deserialize, Serialize};
use stream::StoredStreamRun;

use super::design::{Design, Settings};
use crate::code::{Code, Lift, LiftMethod};
use crate::simulation::stream::StreamRun;
use crate::simulation::{Plan, PlanError, Resumable, Run, SimulationSettings};
use crate::support::files;
use crate::support::limits::Limit;

/// The newest format. Any change to the fields, to the random numbers or to the stop rules needs a
/// new one.
const FORMAT: u64 = 3;
const KIND: &str = "protograph run";
const FILE_BYTES: Limit = Limit::new("the size of a run file in bytes", 1_000_000_000);

/// The origin of a run's code: what is needed to build the code again, and to distinguish it from
/// any other.
#[derive(Clone, Debug, PartialEq)]
pub struct CodeSource {
    /// The design. With no `matrix_file`, the code is its lift.
    pub design: Option<Design>,
    /// The file that the matrix was read from.
    pub matrix_file: Option<String>,
    /// The [checksum](crate::code::Code::checksum) of the matrix.
    pub checksum: u64,
    /// The girth, where the lift measured one.
    pub girth: Option<u32>,
}

impl CodeSource {
    /// The code that `design` was lifted to, with its own settings.
    pub fn lifted(design: &Design, lift: &Lift) -> Self {
        Self {
            girth: lift.girth(),
            ..Self::of_code(lift.code(), Some(design.clone()))
        }
    }

    /// A `code` that has no record of how it was made. `design` is what it is a lift of, if anything.
    pub fn of_code(code: &Code, design: Option<Design>) -> Self {
        Self {
            design,
            matrix_file: None,
            checksum: code.checksum(),
            girth: None,
        }
    }

    /// What to call the code in a heading or a legend.
    pub fn name(&self) -> String {
        let design = self.design.as_ref().map(|design| design.name.trim());
        match (design.filter(|name| !name.is_empty()), &self.matrix_file) {
            (Some(name), Some(file)) => format!("{name} ({file})"),
            (Some(name), None) => name.to_owned(),
            (None, Some(file)) => file.clone(),
            (None, None) => "untitled".to_owned(),
        }
    }

    /// Whether the code is a lift by random permutations, whose error rates vary widely with the seed.
    pub fn is_random_lift(&self) -> bool {
        (self.lifted_design())
            .is_some_and(|design| design.settings.lift.method == LiftMethod::Random)
    }

    /// Rejects a plan with several lifts, unless the code is a lift that can be made again.
    pub fn check_lifts(&self, plan: &Plan) -> Result<(), PlanError> {
        match self.lifted_design() {
            None if plan.lifts > 1 => Err(PlanError::NoLifts),
            _ => Ok(()),
        }
    }

    /// The design, if the code is its lift.
    pub fn lifted_design(&self) -> Option<&Design> {
        self.design.as_ref().filter(|_| self.matrix_file.is_none())
    }
}

/// A run with the code that it is for. `R` is a run on frames or on a stream.
#[derive(Clone, Debug, PartialEq)]
pub struct RunFile<R = Run> {
    /// The code.
    pub source: CodeSource,
    /// The settings and counts.
    pub run: R,
}

/// A run file of either kind.
#[derive(Clone, Debug, PartialEq)]
pub enum AnyRunFile {
    Frames(RunFile),
    Stream(RunFile<StreamRun>),
}

/// A kind of run that a file can contain.
pub trait StoredRun: Resumable {
    /// The text of `file`, in the earliest format that can express it.
    fn write(file: &RunFile<Self>) -> String;

    /// `file`, if it has a run of this kind.
    fn take(file: AnyRunFile) -> Result<RunFile<Self>, RunFileError>;
}

/// The reason that a run file cannot be used. The caller adds the file's name.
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
    #[error(
        "this run file has format {0}, and this program reads up to format {FORMAT}: upgrade it"
    )]
    Newer(u64),
    /// It was truncated or edited.
    #[error("this run file is damaged: {0}")]
    Damaged(String),
    /// It is for another code or other settings.
    #[error(
        "it contains another run, with {0}. Use those settings to resume it, or else name another file or delete this one: --force never replaces a run"
    )]
    Different(String),
}

/// The fields that identify a run file and its format.
#[derive(Deserialize)]
struct RunFileHeader {
    kind: String,
    format: u64,
}

/// A run in format 3.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum RunV3 {
    Frames(RunV2),
    Stream(StoredStreamRun),
}

/// A whole run file. `R` is the run in one of its formats.
#[derive(Serialize, Deserialize)]
struct StoredFile<R> {
    kind: String,
    format: u64,
    /// The program that wrote it last.
    version: String,
    /// The design, as the text of a design file, so that the same reader parses both.
    design: Option<String>,
    matrix_file: Option<String>,
    checksum: String,
    girth: Option<u32>,
    run: R,
}

impl StoredRun for Run {
    fn write(file: &RunFile) -> String {
        // A release that reads a format must also be able to read the design inside it.
        let of_design = (file.source.design.as_ref()).map_or(1, Design::oldest_format);
        match (of_design, RunV1::of(&file.run)) {
            (1, Some(run)) => file.json_with(1, run),
            (..=2, _) => file.json_with(2, RunV2::of(&file.run)),
            _ => file.json_with(3, RunV3::Frames(RunV2::of(&file.run))),
        }
    }

    fn take(file: AnyRunFile) -> Result<RunFile, RunFileError> {
        match file {
            AnyRunFile::Frames(file) => Ok(file),
            AnyRunFile::Stream(_) => {
                Err(RunFileError::Different("a stream instead of frames".into()))
            }
        }
    }
}

impl StoredRun for StreamRun {
    fn write(file: &RunFile<Self>) -> String {
        file.json_with(3, RunV3::Stream(StoredStreamRun::of(&file.run)))
    }

    fn take(file: AnyRunFile) -> Result<RunFile<Self>, RunFileError> {
        match file {
            AnyRunFile::Stream(file) => Ok(file),
            AnyRunFile::Frames(_) => {
                Err(RunFileError::Different("frames instead of a stream".into()))
            }
        }
    }
}

impl<R: StoredRun> RunFile<R> {
    /// Pairs `run` with its code. The design's simulation settings are replaced by those of the
    /// run, so that the design alone reproduces the run.
    pub fn new(mut source: CodeSource, run: R) -> Self {
        if let Some(design) = &mut source.design {
            design.settings.simulation = run.settings();
        }
        Self { source, run }
    }

    /// The settings that ask for this run. Every choice is explicit, so they do not depend on the
    /// defaults.
    pub fn settings(&self) -> Settings {
        settings_of(&self.source, self.run.settings(), self.run.targets())
    }

    /// The text of the file, in the earliest format that can express the run.
    pub fn to_json(&self) -> String {
        R::write(self)
    }

    fn json_with(&self, format: u64, run: impl Serialize) -> String {
        let source = &self.source;
        let stored = StoredFile {
            kind: KIND.to_owned(),
            format,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            design: source.design.as_ref().map(|design| design.to_toml(None)),
            matrix_file: source.matrix_file.clone(),
            checksum: format!("{:016x}", source.checksum),
            girth: source.girth,
            run,
        };
        serde_json::to_string_pretty(&stored).expect("every key is a string or a number") + "\n"
    }

    /// Parses the text of a file, which must have a run of this kind.
    #[cfg(test)]
    pub fn from_json(text: &str) -> Result<Self, RunFileError> {
        R::take(AnyRunFile::from_json(text)?)
    }

    /// Reads a file, which must have a run of this kind.
    pub fn load(path: &Path) -> Result<Self, RunFileError> {
        R::take(AnyRunFile::load(path)?)
    }
}

impl AnyRunFile {
    /// Reads a file.
    pub fn load(path: &Path) -> Result<Self, RunFileError> {
        Self::from_json(&files::read_text(path, FILE_BYTES)?)
    }

    /// Parses the text of a file of any format, and checks that it is consistent.
    pub fn from_json(text: &str) -> Result<Self, RunFileError> {
        let format = match serde_json::from_str::<RunFileHeader>(text) {
            Ok(header) if header.kind != KIND => return Err(RunFileError::Foreign),
            Ok(header) => header.format,
            Err(_) if !text.contains(KIND) => return Err(RunFileError::Foreign),
            // If the header is damaged, parsing the whole file says where.
            Err(_) if text.contains("\"format\": 3") => 3,
            Err(_) => 2,
        };
        match format {
            ..=1 => Self::parse(text, |run: RunV1| RunV3::Frames(run.into())),
            2 => Self::parse(text, RunV3::Frames),
            FORMAT => Self::parse(text, |run| run),
            newer => Err(RunFileError::Newer(newer)),
        }
    }

    fn parse<'a, R: Deserialize<'a>>(
        text: &'a str,
        migrate: impl FnOnce(R) -> RunV3,
    ) -> Result<Self, RunFileError> {
        let stored: StoredFile<R> = serde_json::from_str(text).map_err(damaged)?;
        let design = stored.design.as_deref().map(Design::from_toml).transpose();
        let source = CodeSource {
            design: design.map_err(|error| damaged(format_args!("in its design, {error}")))?,
            matrix_file: stored.matrix_file,
            checksum: u64::from_str_radix(&stored.checksum, 16)
                .map_err(|_| damaged("its checksum is not hexadecimal"))?,
            girth: stored.girth,
        };
        let check = |simulation, targets, is_stream| {
            (settings_of(&source, simulation, targets).check_ranges()).map_err(damaged)?;
            let design = source.design.as_ref();
            match design.is_some_and(|design| design.ensemble.is_stream()) == is_stream {
                true => Ok(()),
                false => Err(damaged("only one of its run and its design is a stream")),
            }
        };
        match migrate(stored.run) {
            RunV3::Frames(run) => {
                check(run.plan.settings(), Some(run.plan.options.targets), false)?;
                let run = run.into_run().map_err(damaged)?;
                source.check_lifts(run.plan()).map_err(damaged)?;
                Ok(Self::Frames(RunFile { source, run }))
            }
            RunV3::Stream(run) => {
                check(run.plan.settings(), None, true)?;
                let run = run.into_run().map_err(damaged)?;
                Ok(Self::Stream(RunFile { source, run }))
            }
        }
    }

    /// The text of the file, in the earliest format that can express the run.
    pub fn to_json(&self) -> String {
        match self {
            Self::Frames(file) => file.to_json(),
            Self::Stream(file) => file.to_json(),
        }
    }

    /// Whether anything has been simulated.
    pub fn has_counts(&self) -> bool {
        match self {
            Self::Frames(file) => file.run.frames() > 0,
            Self::Stream(file) => file.run.packets() > 0,
        }
    }

    pub fn source_mut(&mut self) -> &mut CodeSource {
        match self {
            Self::Frames(file) => &mut file.source,
            Self::Stream(file) => &mut file.source,
        }
    }

    pub fn source(&self) -> &CodeSource {
        match self {
            Self::Frames(file) => &file.source,
            Self::Stream(file) => &file.source,
        }
    }
}

impl From<RunFile> for AnyRunFile {
    fn from(file: RunFile) -> Self {
        Self::Frames(file)
    }
}

impl From<RunFile<StreamRun>> for AnyRunFile {
    fn from(file: RunFile<StreamRun>) -> Self {
        Self::Stream(file)
    }
}

fn damaged(cause: impl Display) -> RunFileError {
    RunFileError::Damaged(cause.to_string())
}

fn settings_of(
    source: &CodeSource,
    simulation: SimulationSettings,
    targets: Option<usize>,
) -> Settings {
    let mut settings = source
        .design
        .as_ref()
        .map(Design::settings)
        .unwrap_or_default();
    settings.window.targets = targets.unwrap_or(settings.window.targets);
    settings.simulation = simulation;
    settings
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn every_sample_is_written_back_with_the_same_format_and_run() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/runs");
        let paths = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| files::has_extension(path, "json")) {
            let text = std::fs::read_to_string(&path).unwrap();
            let rewritten = AnyRunFile::from_json(&text).unwrap().to_json();
            let [mut old, mut new] =
                [text, rewritten].map(|text| serde_json::from_str::<Value>(&text).unwrap());
            // The time is divided among the lifts and added up again, which may round.
            let seconds = [&mut old, &mut new].map(|file| {
                let path =
                    ["/run/seconds", "/run/stream/seconds"][usize::from(file["format"] == 3)];
                file.pointer_mut(path).unwrap().take().as_f64().unwrap()
            });
            assert!((seconds[0] - seconds[1]).abs() < 1e-9, "{path:?}");
            assert_eq!(
                (&old["format"], &old["run"]),
                (&new["format"], &new["run"]),
                "{path:?}"
            );
        }
    }
}
