//! The reports on a design: its properties, its component matrices and its whole base matrix.

use itertools::Itertools;

use super::cell::Cell;
use super::document::{Format, Properties, Report};
use super::ensemble::{describe, polynomials};
use super::latex::{self, TableWidth};
use super::table::{Column, Table};
use crate::ensemble::{Degrees, Ensemble, Polynomial, Role};
use crate::formats::Positions;
use crate::formats::design::Design;
use crate::support::limits::{self, OverLimit};

fn properties(design: &Design) -> Properties {
    let (ensemble, size) = (&design.ensemble, design.settings.lift.size);
    let degrees = ensemble.degrees();
    let is_regular = matches!(degrees, Degrees::Regular { .. });
    let (columns, checks) = match degrees {
        Degrees::Regular { column, check } => (vec![column], vec![check]),
        Degrees::Irregular { columns, checks } => (columns, checks),
    };
    let is_punctured = !ensemble.punctured().is_empty();
    let has_known_steps = !ensemble.known_steps().is_empty();
    let list = |positions: &[usize]| Cell::list(Positions::from(positions).numbers());
    let rate = |rate| Cell::fixed(rate, 4);
    let (height, width) = (ensemble.checks_per_step(), ensemble.columns_per_step());

    let mut all = Properties::default();
    all.data("name", design.name.as_str());
    all.data("notes", design.notes.as_str());
    all.data("polynomials", polynomials(ensemble));
    all.data("regular", is_regular);
    all.add("column_degrees", "column degrees", Cell::list(columns));
    let label = "check degrees, away from the ends";
    all.add("check_degrees", label, Cell::list(checks));
    all.add("checks_per_step", "checks per step J'", height);
    all.add("columns_per_step", "columns per step K'", width);
    all.add("memory", "memory", ensemble.memory());
    all.add("length", "length L", ensemble.length());
    all.add("rate", "design rate", rate(ensemble.rate()));
    let unterminated = rate(ensemble.unterminated_rate());
    all.add("unterminated_rate", "unterminated rate", unterminated);
    let limit = rate(ensemble.shannon_limit());
    all.add("shannon_limit", "Shannon limit", limit);
    all.add("lift_size", "lift size M", size);
    let label = if ensemble.is_stream() {
        "packets in a period"
    } else {
        "code length n"
    };
    all.add("symbols", label, ensemble.code_length(size));
    let label = if is_punctured || ensemble.is_stream() {
        "checks"
    } else {
        "checks n - k"
    };
    all.add(
        "checks",
        label,
        ensemble.connected_checks().saturating_mul(size),
    );
    let constraint_length = ensemble.constraint_length(size);
    all.add("constraint_length", "constraint length", constraint_length);
    all.data("punctured", list(ensemble.punctured()));
    let unsent = (ensemble.unknown_columns() - ensemble.sent_columns()).saturating_mul(size);
    let label = "punctured symbols, not counted in n";
    all.add_if(is_punctured, "punctured_symbols", label, unsent);
    all.data("tail_biting", ensemble.is_tail_biting());
    let known = list(ensemble.known_steps());
    all.add_if(has_known_steps, "known_steps", "known steps", known);
    all.data("stream", ensemble.is_stream());
    all
}

/// What `show` prints.
pub fn report(design: &Design) -> Report {
    let ensemble = &design.ensemble;
    let properties = properties(design);
    let mut summary = Table::new(["", ""].map(Column::display));
    for (label, cell) in &properties.lines {
        summary.push([(*label).into(), cell.clone()]);
    }
    let modulo: Vec<Vec<String>> = (ensemble.modulo_polynomials().into_iter())
        .map(|set| {
            set.into_iter()
                .map(|part| part.map_or("0".to_owned(), |part| part.to_string()))
                .collect()
        })
        .collect();
    let report = Report::new("show", properties.row()).about(&design.name, ensemble);
    (design.notes.lines().fold(report, Report::heading))
        .meta("components", ensemble.components())
        .meta("modulo_polynomials", &modulo)
        .section("", columns(ensemble, &modulo))
        .section("", summary)
        .section("Component matrices", components(ensemble))
}

/// A row for each polynomial. The modulo polynomials are left out if J' = 1, because they would
/// only repeat it.
fn columns(ensemble: &Ensemble, modulo: &[Vec<String>]) -> Table {
    let height = modulo.len();
    let residues = (0..height)
        .map(|residue| Column::display(format!("{residue} modulo {height}")).shown_if(height > 1));
    let mut table = Table::new(
        ["", "polynomial"]
            .map(Column::display)
            .into_iter()
            .chain(residues)
            .chain([Column::display("role").shown_if(!ensemble.punctured().is_empty())]),
    );
    for (index, polynomial) in ensemble.polynomials().iter().enumerate() {
        let parts = modulo.iter().map(|set| set[index].clone());
        let role = if ensemble.column_role(index) == Role::Sent {
            "sent"
        } else {
            "punctured"
        };
        let row = [format!("p{}", index + 1), polynomial.to_string()]
            .into_iter()
            .chain(parts)
            .chain([role.to_owned()]);
        table.push(row.map_into());
    }
    table
}

fn components(ensemble: &Ensemble) -> Table {
    let mut table = Table::new((0..=ensemble.columns_per_step()).map(|_| Column::display("")));
    for (index, matrix) in ensemble.components().into_iter().enumerate() {
        let mut label = format!("B{index}");
        for row in matrix {
            let label = Cell::from(std::mem::take(&mut label));
            table.push([label].into_iter().chain(row.into_iter().map_into()));
        }
    }
    table
}

/// The base matrix of the whole chain, without the columns of known steps.
///
/// CSV has only the numbers and no header, so that MATLAB and NumPy can load it directly.
/// LaTeX is an `array` in display maths, which fits the `page` if it can.
pub fn base_matrix(
    name: &str,
    ensemble: &Ensemble,
    format: Format,
    page: TableWidth,
) -> Result<String, OverLimit> {
    limits::BASE_ENTRIES.check(ensemble.rows().saturating_mul(ensemble.columns()))?;
    let is_kept = |&column: &usize| ensemble.role(column) != Role::Known;
    let columns = (0..ensemble.columns()).filter(is_kept).collect_vec();
    let entries = |row| {
        columns
            .iter()
            .map(move |&column| ensemble.entry(row, column))
    };
    let rows = (0..ensemble.rows()).map(entries);
    Ok(match format {
        Format::Csv => rows.map(|mut row| row.join(",") + "\n").collect(),
        Format::Table => {
            let largest = (ensemble
                .polynomials()
                .iter()
                .flat_map(Polynomial::coefficients))
            .max();
            let width = largest.map_or(1, |edges| edges.to_string().len());
            let entry = |edges| match edges {
                0 => format!("{:>width$}", "."),
                edges => format!("{edges:>width$}"),
            };
            rows.map(|row| row.map(entry).join(" ") + "\n").collect()
        }
        Format::Latex => {
            let rows = rows.map(Vec::from_iter).collect_vec();
            latex::comment(&describe(name, ensemble)) + &latex::matrix(&rows, page)
        }
        Format::Json => {
            let mut table = Table::new([Column::data("row"), Column::data("entries")]);
            for (row, number) in rows.zip(1_usize..) {
                table.push([number.into(), Cell::list(row)]);
            }
            Report::new("show", table)
                .about(name, ensemble)
                .render(format)
        }
    })
}
