//! Runs the real program.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Output};

use serde_json::Value;
use tempfile::TempDir;

/// The checkout, where `designs/` and `tests/samples/` are.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What one run of the program did.
#[derive(Debug)]
pub struct Run {
    /// The exit status as a shell gives it, which is 128 more than a signal that killed it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Standard output, as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.stdout) {
            Ok(json) => json,
            Err(error) => panic!("{error}: {self:#?}"),
        }
    }

    /// The `results` of its JSON.
    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        (self.json()["results"].as_array().cloned()).expect("JSON output has `results`")
    }

    /// Asserts that the run succeeded.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, 0, "{self:#?}");
        self
    }

    /// Asserts that the input was refused, with `words` in the message.
    #[track_caller]
    pub fn refused(self, words: &str) -> Self {
        assert!(
            self.status == 2 && self.stderr.contains(words),
            "expected {words:?}: {self:#?}"
        );
        self
    }
}

pub fn shell_status(status: ExitStatus) -> i32 {
    status
        .code()
        .or(status.signal().map(|signal| 128 + signal))
        .unwrap()
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: shell_status(output.status),
            stdout: String::from_utf8(output.stdout).expect("output is UTF-8"),
            stderr: String::from_utf8(output.stderr).expect("messages are UTF-8"),
        }
    }
}

/// The program with these arguments, ready to start in the checkout.
pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_protograph"));
    command.args(arguments).current_dir(ROOT);
    command.env_remove("COLUMNS").env_remove("CLICOLOR_FORCE");
    command
}

/// Runs the program in the checkout.
pub fn protograph(arguments: &[&str]) -> Run {
    protograph_in(Path::new(ROOT), arguments)
}

/// Runs the program in `folder`.
pub fn protograph_in(folder: &Path, arguments: &[&str]) -> Run {
    let output = command(arguments).current_dir(folder).output();
    output.expect("the program starts").into()
}

/// A temporary folder to run the program in.
pub struct Folder(TempDir);

impl Folder {
    /// An empty one.
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// One that holds these names with these texts.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path().join(name), contents).unwrap();
    }

    /// Runs the program with the words of `line`.
    pub fn run(&self, line: &str) -> Run {
        protograph_in(self.path(), &line.split_whitespace().collect::<Vec<_>>())
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --format json")).ok().json()
    }

    /// Its `results`.
    #[track_caller]
    pub fn results(&self, line: &str) -> Vec<Value> {
        self.run(&format!("{line} --format json")).ok().results()
    }
}
