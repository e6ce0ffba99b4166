//! The flags that choose a code: those of a design's `[lift]` table, or a matrix file.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::common::positive;
use super::failure::Failure;
use super::files::read_text;
use super::progress::Progress;
use crate::code::{
    self, Code, GirthTarget, Lift, LiftMethod, LiftSettings, MatrixFormat, Orientation, ReadError,
};
use crate::design::Design;
use crate::ensemble::numbers;
use crate::report::Report;
use crate::support::{Cancel, limits};

/// The lift flags but the seed, whose name differs between subcommands.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Lift options")]
pub struct LiftFlags {
    /// The lift size [default: the file's, or 512]
    #[arg(short = 'M', long, value_name = "M", value_parser = lift_size)]
    size: Option<usize>,
    /// How the permutations are chosen [default: the file's, or circulant]
    #[arg(long, value_name = "circulant|random")]
    method: Option<LiftMethod>,
    /// The girth to aim for; the best code found is kept if it is missed [default: the file's, or 12]
    #[arg(long, value_name = "G")]
    girth: Option<GirthTarget>,
    /// Lift by this factor of M first, so that the circulants have size M/P [default: the file's, or chosen to part parallel edges]
    #[arg(long, value_name = "P", value_parser = lift_size)]
    pre_lift: Option<usize>,
    /// Choose among lifts and reorder symbols, so that BP corrects longer bursts
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    tune_bursts: Option<bool>,
}

fn lift_size(text: &str) -> Result<usize, String> {
    positive(text, limits::LIFT_SIZE)
}

impl LiftFlags {
    /// Overrides a design's settings.
    pub fn set(&self, seed: Option<u64>, settings: &mut LiftSettings) {
        settings.size = self.size.unwrap_or(settings.size);
        settings.method = self.method.unwrap_or(settings.method);
        settings.seed = seed.unwrap_or(settings.seed);
        settings.girth = self.girth.or(settings.girth);
        settings.pre_lift = self.pre_lift.or(settings.pre_lift);
        settings.tune_bursts = self.tune_bursts.unwrap_or(settings.tune_bursts);
    }
}

/// A code to work on: a lift of the design, or a matrix from a file.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Lift options")]
pub struct CodeFlags {
    #[command(flatten)]
    lift: LiftFlags,
    /// The seed of the lift [default: the file's, or 1]
    #[arg(long, value_name = "N", value_parser = numbers::whole)]
    lift_seed: Option<u64>,
    /// Read the matrix from an alist or .qc file instead of lifting. Windows need its design too
    #[arg(long, value_name = "X.alist|X.qc")]
    #[arg(conflicts_with_all = ["size", "method", "girth", "pre_lift", "tune_bursts", "lift_seed"])]
    pub code: Option<PathBuf>,
    /// The --code file gives rows before columns
    #[arg(long, requires = "code")]
    transpose: bool,
}

/// A code, with where it came from.
pub struct ChosenCode {
    pub code: Code,
    pub origin: Origin,
}

/// What a report says about a code.
pub struct Origin {
    /// One line for people.
    pub summary: String,
    /// The same for programs, with the checksum.
    pub json: Value,
    /// The girth of a lift that has a cycle. That of a file is not measured.
    pub girth: Option<u32>,
    /// Where a lift falls short, in sentences.
    pub notes: Vec<String>,
}

impl CodeFlags {
    /// Overrides the design's lift settings, and lifts it. Or reads the `--code` file, and checks
    /// it against the design if there is one.
    pub fn load(
        &self,
        design: Option<&mut Design>,
        cancel: &Cancel,
    ) -> Result<ChosenCode, Failure> {
        match (&self.code, design) {
            (Some(path), design) => self.read(path, design, cancel),
            (None, Some(design)) => {
                self.lift.set(self.lift_seed, &mut design.lift);
                let lift = lift(design, cancel)?;
                Ok(ChosenCode {
                    origin: Origin::of_lift(&lift, &design.lift),
                    code: lift.into_code(),
                })
            }
            (None, None) => Err(Failure::new(
                "no code given: name a design file or a bundled example such as c2, or give \
                 --polynomials or --code",
            )),
        }
    }

    fn read(
        &self,
        path: &Path,
        design: Option<&mut Design>,
        cancel: &Cancel,
    ) -> Result<ChosenCode, Failure> {
        let text = read_text(path, limits::MATRIX_FILE_BYTES)?;
        let orientation = match self.transpose {
            true => Orientation::Transposed,
            false
                if design
                    .as_ref()
                    .is_some_and(|design| design.ensemble.rate() < 0.0) =>
            {
                Orientation::Tall
            }
            false => Orientation::ColumnsFirst,
        };
        let read = code::read_matrix(&text, MatrixFormat::of(path), orientation, cancel);
        let mut code = read.map_err(|error| match error {
            ReadError::At { line, fault } => Failure::at(path, line, None, fault),
            ReadError::Cancelled(cancelled) => cancelled.into(),
        })?;
        if let Some(design) = design {
            let matched = code::match_design(code, &design.ensemble, cancel);
            cancel.check()?;
            code = matched.map_err(|error| Failure::in_file(path, error))?;
            design.lift.size = code.symbols() / design.ensemble.columns();
        }
        let file = path.display().to_string();
        let origin = Origin::new(&code, &file, json!({ "file": file }));
        Ok(ChosenCode { code, origin })
    }
}

/// Lifts a design by its own settings.
pub fn lift(design: &Design, cancel: &Cancel) -> Result<Lift, Failure> {
    let _progress = Progress::new("lifting", None);
    Ok(code::lift(&design.ensemble, &design.lift, cancel)?)
}

/// A checksum as reports give it. JSON numbers cannot hold 64 bits.
pub fn checksum(code: &Code) -> String {
    format!("{:016x}", code.checksum())
}

impl Origin {
    fn new(code: &Code, source: &str, mut json: Value) -> Self {
        let (symbols, checks) = (code.symbols(), code.checks());
        let punctured = code.punctured().len();
        json["symbols"] = symbols.into();
        json["checks"] = checks.into();
        json["punctured"] = punctured.into();
        json["checksum"] = checksum(code).into();
        let unsent = match punctured {
            0 => String::new(),
            _ => format!(" ({punctured} punctured)"),
        };
        Self {
            summary: format!("{source}: {symbols} symbols{unsent}, {checks} checks"),
            json,
            girth: None,
            notes: Vec::new(),
        }
    }

    pub fn of_lift(lift: &Lift, settings: &LiftSettings) -> Self {
        let (method, size, seed) = (settings.method, settings.size, settings.seed);
        let tuned = ["", ", tuned for bursts"][usize::from(settings.tune_bursts)];
        let source = format!("{method} lift, M = {size}, seed {seed}{tuned}");
        let json = json!({
            "method": method.to_string(),
            "size": size,
            "seed": seed,
            "girth_target": settings.girth.map(GirthTarget::get),
            "pre_lift": lift.circulant_size().map(|circulant| size / circulant),
            "tune_bursts": settings.tune_bursts,
            "girth": lift.girth(),
        });
        let mut origin = Self::new(lift.code(), &source, json);
        origin.summary += &match lift.girth() {
            Some(girth) => format!(", girth {girth}"),
            None => ", no cycle".to_owned(),
        };
        origin.girth = lift.girth();
        origin.notes = lift.remarks().iter().map(ToString::to_string).collect();
        origin
    }

    /// Adds a heading, the `code` object of the JSON, and the notes.
    pub fn describe(&self, report: Report) -> Report {
        let report = report.heading(&self.summary).meta("code", &self.json);
        report.notes(&self.notes)
    }
}
