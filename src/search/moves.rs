//! The moves of a search: small edits that lead from one design to a neighbouring one.

use std::ops::Range;

use itertools::Itertools;

use crate::analysis::rules::Notation;
use crate::code::Draws;
use crate::ensemble::{ColumnForm, Ensemble, EnsembleParts, Polynomial};

/// One change. Columns count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edit {
    /// An edge of `column` goes from one power of x to another.
    Move {
        column: usize,
        from: usize,
        to: usize,
    },
    /// `column` gets one more edge at this power of x.
    Add { column: usize, power: usize },
    /// `column` loses an edge at this power of x.
    Remove { column: usize, power: usize },
    /// Two columns are exchanged. A punctured column stays punctured.
    Swap(usize, usize),
}

impl Edit {
    fn words(self, names: Notation) -> String {
        match self {
            Self::Move { column, from, to } => {
                let (from, to) = (names.row(from), names.row(to));
                format!(
                    "move an edge of {} from {from} to {to}",
                    names.column(column)
                )
            }
            Self::Add { column, power } => {
                format!(
                    "add an edge to {} at {}",
                    names.column(column),
                    names.row(power)
                )
            }
            Self::Remove { column, power } => {
                format!(
                    "remove an edge of {} at {}",
                    names.column(column),
                    names.row(power)
                )
            }
            Self::Swap(left, right) => {
                format!("swap {} and {}", names.column(left), names.column(right))
            }
        }
    }
}

/// The design after all of `edits`. `None` if an edit moves an edge that does not exist, or if the
/// result is not a valid ensemble.
pub(super) fn apply(ensemble: &Ensemble, edits: &[Edit]) -> Option<Ensemble> {
    let mut is_possible = true;
    let edited = ensemble.edited(|parts| {
        is_possible = edits.iter().all(|&edit| apply_to(parts, edit).is_some());
    });
    edited.ok().filter(|_| is_possible)
}

fn apply_to(parts: &mut EnsembleParts, edit: Edit) -> Option<()> {
    let (column, from, to) = match edit {
        Edit::Move { column, from, to } => (column, Some(from), Some(to)),
        Edit::Add { column, power } => (column, None, Some(power)),
        Edit::Remove { column, power } => (column, Some(power), None),
        Edit::Swap(left, right) => {
            parts.polynomials.swap(left, right);
            for index in &mut parts.punctured {
                if [left, right].contains(index) {
                    *index = left + right - *index;
                }
            }
            return Some(());
        }
    };
    let mut coefficients = parts.polynomials[column].coefficients().to_vec();
    if let Some(from) = from {
        let edges = coefficients.get_mut(from)?;
        *edges = edges.checked_sub(1)?;
    }
    if let Some(to) = to {
        coefficients.resize(coefficients.len().max(to + 1), 0);
        coefficients[to] += 1;
    }
    parts.polynomials[column] = Polynomial::from_coefficients(coefficients).ok()?;
    Some(())
}

/// Every move of an edge of one of `columns` to another power below `depth`.
pub(super) fn moves(
    ensemble: &Ensemble,
    columns: Range<usize>,
    depth: usize,
) -> impl Iterator<Item = Edit> {
    columns.flat_map(move |column| {
        ensemble.polynomials()[column]
            .terms()
            .flat_map(move |(from, _)| {
                let others = (0..depth).filter(move |&to| to != from);
                others.map(move |to| Edit::Move { column, from, to })
            })
    })
}

/// Every swap of two columns that differ.
pub(super) fn swaps(ensemble: &Ensemble) -> impl Iterator<Item = Edit> {
    let columns = ensemble.polynomials();
    (0..columns.len()).flat_map(move |left| {
        let kind = |index: usize| (&columns[index], ensemble.column_role(index));
        let others = (left + 1..columns.len()).filter(move |&right| kind(left) != kind(right));
        others.map(move |right| Edit::Swap(left, right))
    })
}

/// Describes the edits in the terms of `form`, including side effects that a user might overlook.
pub(super) fn describe(
    edits: &[Edit],
    before: &Ensemble,
    after: &Ensemble,
    form: ColumnForm,
) -> String {
    const MAX_NAMED: usize = 4;
    let names = Notation::new(before, form);
    let runs = edits.iter().dedup_with_count().collect_vec();
    let (named, rest) = runs.split_at(runs.len().min(MAX_NAMED));
    let words = |&(times, edit): &(usize, &Edit)| match times {
        1 => edit.words(names),
        _ => (edit.words(names)).replace("an edge", &format!("{times} edges")),
    };
    let mut text = named.iter().map(words).join(", and ");
    if !rest.is_empty() {
        let moves: usize = rest.iter().map(|(times, _)| times).sum();
        text += &format!(", and move {moves} more");
    }
    let mut effects = Vec::new();
    if after.memory() != before.memory() {
        effects.push(format!("memory becomes {}", after.memory()));
    }
    if after.degrees() != before.degrees() {
        effects.push("check degrees change".to_owned());
    }
    if after.punctured() != before.punctured() {
        effects.push("the puncturing moves too".to_owned());
    }
    if !effects.is_empty() {
        text += &format!(" ({})", effects.join("; "));
    }
    text
}

/// Up to this K', the local search evaluates each candidate in its best column order. For a larger
/// K', swapping two columns is a move instead.
pub(super) const MAX_COLUMNS_ORDERED: usize = 4;

/// A random neighbour of `design` in the same family, or `design` itself if none is found.
pub(super) fn neighbour(design: &Ensemble, draws: &mut Draws) -> Ensemble {
    let attempts = (0..16).filter_map(|_| apply(design, &random_edits(design, draws)));
    let mut members = attempts.filter(|next| {
        next.memory() == design.memory() && next.punctured() == design.punctured() && next != design
    });
    members.next().unwrap_or_else(|| design.clone())
}

/// A random column, and the power of one of its terms.
pub(super) fn random_edge(design: &Ensemble, draws: &mut Draws) -> (usize, usize) {
    let column = draws.pick(design.columns_per_step());
    let polynomial = &design.polynomials()[column];
    let term = polynomial
        .terms()
        .nth(draws.pick(polynomial.terms().count()));
    (column, term.map_or(0, |(power, _)| power))
}

/// Edits that keep every degree.
pub(super) fn random_edits(design: &Ensemble, draws: &mut Draws) -> Vec<Edit> {
    let (height, width) = (design.checks_per_step(), design.columns_per_step());
    let (one, other) = (random_edge(design, draws), random_edge(design, draws));
    if width > MAX_COLUMNS_ORDERED && draws.bernoulli(0.25) {
        return vec![Edit::Swap(one.0, other.0)];
    }
    let kind = draws.pick(4);
    let mut anywhere = |check: usize| draws.pick(design.memory() + 1) * height + check % height;
    let same_step = |power: usize, check: usize| power - power % height + check % height;
    let to = |(column, from), to| Edit::Move { column, from, to };
    match kind {
        // One edge goes to the same check of another step.
        0 | 1 => vec![to(one, anywhere(one.1))],
        // Two edges trade checks, in the steps where they are or in new ones.
        2 if height > 1 => vec![
            to(one, same_step(one.1, other.1)),
            to(other, same_step(other.1, one.1)),
        ],
        _ => vec![to(one, anywhere(other.1)), to(other, anywhere(one.1))],
    }
}
