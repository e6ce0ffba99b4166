//! The reports on a lifted code and on a matrix file, and how other reports describe their code.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::cell::Cell;
use super::document::{Properties, Report};
use super::line::ReportLine;
use super::table::{Column, Table};
use crate::code::{Code, GirthTarget, Lift, LiftNote, LiftSettings};
use crate::formats::design::Design;
use crate::formats::matrix::{MatrixFile, MatrixFormat, MatrixKind};
use crate::jobs::code::ChosenCode;
use crate::jobs::inspect::Measurements;

/// What `lift` prints.
pub fn lift_report(design: &Design, lift: Lift, rank: Option<usize>) -> Report {
    let (code, circulant_size) = (lift.code(), lift.circulant_size());
    let pre_lift = circulant_size.map(|size| design.settings.lift.size / size);

    let mut all = Properties::default();
    all.add("symbols", symbols_label(code), code.symbols());
    all.add("checks", "checks", code.checks());
    all.add("girth", "girth", lift.girth());
    let cycles = lift.shortest_cycles();
    all.add("shortest_cycles", "cycles of that length", cycles);
    all.add("edges", "edges", code.edges());
    all.add("pre_lift", "pre-lift", pre_lift);
    all.add("circulant_size", "circulant size Z", circulant_size);
    add_rates(&mut all, code, rank, design.ensemble.rate());
    all.add("checksum", "checksum", checksum(code));
    Report::new("lift", all.row())
        .about(&design.name, &design.ensemble)
        .about_code(&ChosenCode::Lifted(lift.into()))
        .section("", property_list(&all))
}

/// What `inspect` prints.
pub fn inspection_report(path: &Path, file: &MatrixFile, measured: &Measurements) -> Report {
    let (code, survey) = (&file.code, &measured.survey);
    let (kind, in_words) = match file.kind {
        MatrixKind::Standard(MatrixFormat::Alist) => ("alist", "an alist file"),
        MatrixKind::Standard(MatrixFormat::Qc) => ("qc", "a .qc file"),
        MatrixKind::Standard(MatrixFormat::MatrixMarket) => ("mtx", "a Matrix Market file"),
        MatrixKind::Shifts => ("shifts", "a table of shifts"),
        MatrixKind::Dense => ("dense", "a table of zeros and ones"),
    };
    let design_rate = (code.symbols() as f64 - code.checks() as f64) / code.sent_symbols() as f64;
    let punctured = code.punctured().len();
    let degrees = |counts: &BTreeMap<usize, usize>| Cell::list(counts.keys().copied());
    let nodes = |counts: &BTreeMap<usize, usize>| Cell::list(counts.values().copied());
    let both = |counts: &BTreeMap<usize, usize>| {
        let phrase = |(degree, count)| format!("{count} of degree {degree}");
        counts.iter().map(phrase).join(", ")
    };

    let mut all = Properties::default();
    all.add("symbols", symbols_label(code), code.symbols());
    all.add_if(punctured > 0, "punctured", "punctured symbols", punctured);
    all.add("checks", "checks", code.checks());
    all.add("edges", "edges", code.edges());
    all.data("column_degrees", degrees(&survey.variable_degrees));
    all.data("column_counts", nodes(&survey.variable_degrees));
    all.data("check_degrees", degrees(&survey.check_degrees));
    all.data("check_counts", nodes(&survey.check_degrees));
    all.display("variable nodes", both(&survey.variable_degrees));
    all.display("check nodes", both(&survey.check_degrees));
    add_rates(&mut all, code, measured.rank, design_rate);
    all.add("girth", "girth", survey.girth);
    all.data("shortest_cycles", survey.shortest_cycles);
    match survey.girth {
        Some(_) => all.display("cycles of that length", survey.shortest_cycles),
        None => all.display("girth", "no cycle"),
    }
    all.add("connected_parts", "connected parts", survey.parts);
    let circulant_size = measured.circulant_size;
    all.add("circulant_size", "circulant size Z", circulant_size);
    all.add("checksum", "checksum", checksum(code));
    let file = path.display().to_string();
    Report::new("inspect", all.row())
        .heading(format!("{file}: read as {in_words}"))
        .meta("file", file)
        .meta("file_format", kind)
        .section("", property_list(&all))
}

/// Adds the rank, the dimension and the true rate, which may be unknown, and the design rate.
fn add_rates(all: &mut Properties, code: &Code, rank: Option<usize>, design_rate: f64) {
    let dimension = rank.map(|rank| code.symbols() - rank);
    let rate = dimension.map(|dimension| dimension as f64 / code.sent_symbols() as f64);
    all.add("rank", "rank over GF(2)", rank);
    all.add("dimension", "dimension k", dimension);
    all.add("rate", "true rate", rate.map(|rate| Cell::fixed(rate, 6)));
    all.add("design_rate", "design rate", Cell::fixed(design_rate, 6));
}

/// The checksum in hexadecimal. It is text because a JSON number cannot represent 64 bits exactly.
fn checksum(code: &Code) -> String {
    format!("{:016x}", code.checksum())
}

/// The label for the number of columns. The code length n leaves out the punctured ones.
fn symbols_label(code: &Code) -> &'static str {
    match code.punctured() {
        [] => "symbols n",
        _ => "symbols, sent or punctured",
    }
}

/// The properties of a code as a list for people, without those that are unknown.
fn property_list(properties: &Properties) -> Table {
    let mut list = Table::new([Column::display("figure"), Column::display("value")]);
    for (label, cell) in &properties.lines {
        if !cell.value().is_null() {
            list.push([(*label).into(), cell.shown().into()]);
        }
    }
    list
}

impl Report {
    /// Says how many steps a window targets: in JSON always, and in the heading unless it is one.
    #[must_use]
    pub fn about_targets(self, targets: usize) -> Self {
        match self.meta("targets", targets) {
            report if targets > 1 => report.heading(format!("targeted steps: {targets}")),
            report => report,
        }
    }

    /// Says which code the report is about: in the heading, as `code` in JSON, and in the notes.
    #[must_use]
    pub fn about_code(self, chosen: &ChosenCode) -> Self {
        let (source, girth, mut json) = match chosen {
            ChosenCode::Read { file, .. } => (file.clone(), String::new(), json!({ "file": file })),
            ChosenCode::Lifted(lift) => lifted(lift),
        };
        let code = chosen.code();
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
        let heading = format!("{source}: {symbols} symbols{unsent}, {checks} checks{girth}");
        (self.heading(heading).meta("code", json)).notes(code_notes(chosen))
    }
}

/// The notes on how a code was lifted, or on how its file was read.
pub fn code_notes(chosen: &ChosenCode) -> Vec<ReportLine> {
    match chosen {
        ChosenCode::Lifted(lift) => lift_notes(lift.notes(), lift.settings()),
        ChosenCode::Read { .. } => chosen.remarks().into_iter().map_into().collect(),
    }
}

/// The `notes` of a lift. Missing the default girth is a detail, because the user did not ask for it.
pub(super) fn lift_notes(notes: &[LiftNote], settings: &LiftSettings) -> Vec<ReportLine> {
    let line = |note: &LiftNote| {
        let is_on_girth = matches!(note, LiftNote::GirthShort { .. });
        ReportLine::detail_if(is_on_girth && settings.girth.is_none(), note.to_string())
    };
    notes.iter().map(line).collect()
}

/// Describes a lift. Returns how it was made and its girth as text, and both as JSON.
fn lifted(lift: &Lift) -> (String, String, serde_json::Value) {
    let settings = lift.settings();
    let (method, size, seed) = (settings.method, settings.size, settings.seed);
    let mut source = format!("{method} lift, M = {size}, seed {seed}");
    if settings.tune_bursts {
        source += ", tuned for bursts";
    }
    let girth = match lift.girth() {
        Some(girth) => format!(", girth {girth}"),
        None => ", no cycle".to_owned(),
    };
    let json = json!({
        "method": method.to_string(),
        "size": size,
        "seed": seed,
        "seed_text": seed.to_string(),
        "girth_target": settings.girth.map(GirthTarget::get),
        "pre_lift": lift.circulant_size().map(|circulant| size / circulant),
        "tune_bursts": settings.tune_bursts,
        "girth": lift.girth(),
    });
    (source, girth, json)
}
