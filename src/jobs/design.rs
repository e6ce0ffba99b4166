//! Getting a design, by opening a file or by using one of the paper's constructions, and checking it
//! against the design rules.

use std::path::Path;

use super::{Context, Warning};
use crate::analysis::rules::{self, Finding};
use crate::ensemble::construction::{self, ConstructionError};
use crate::ensemble::{ColumnForm, Ensemble, Polynomial};
use crate::formats::FileError;
use crate::formats::design::Design;
use crate::formats::open::{self, OpenedDesign, copies_warning, open_design};
use crate::formats::piped::{self, PipedDesign};

/// Reads a design file, or any other file that describes a protograph.
pub fn open(path: &Path, context: &Context) -> Result<OpenedDesign, FileError> {
    let opened = open_design(path, &context.cancel)?;
    context.warn_all(opened.warnings.clone());
    Ok(opened)
}

/// Reads a file that contains a partition matrix.
pub fn open_partition(path: &Path, context: &Context) -> Result<OpenedDesign, FileError> {
    let opened = open::open_partition(path, &context.cancel)?;
    context.warn_all(opened.warnings.clone());
    Ok(opened)
}

/// Reads the designs on standard input.
pub fn open_piped(is_partition: bool, context: &Context) -> Result<Vec<PipedDesign>, FileError> {
    let designs = piped::open_piped(is_partition, &context.cancel)?;
    for opened in designs.iter().flat_map(|piped| &piped.opened) {
        context.warn_all(opened.warnings.clone());
    }
    Ok(designs)
}

/// Warns if `design` is only unconnected copies of a block code.
pub fn warn_if_uncoupled(design: &Design, context: &Context) {
    if copies_warning(&design.ensemble).is_some() {
        context.warn(Warning::UncoupledCopies {
            name: design.name.clone(),
            ensemble: design.ensemble.clone(),
        });
    }
}

/// Checks `ensemble` against the four design rules. The findings use the terms of `form`.
pub fn check(ensemble: &Ensemble, form: ColumnForm) -> [Finding; 4] {
    rules::check(ensemble, form)
}

/// One of the paper's constructions, with its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Construction {
    /// The column degree J and the check degree K.
    Classical([usize; 2]),
    /// The column degree J and the memory.
    Corollary3([usize; 2]),
    /// The column degree J, the columns per step K' and the spacing u.
    Example9([usize; 3]),
    /// A set of modulo polynomials for each check of a step. `None` is the zero polynomial.
    Modulo(Vec<Vec<Option<Polynomial>>>),
}

impl Construction {
    /// Builds a chain of `length` steps. If the memory is 0, nothing couples the steps, so the
    /// result is a single block.
    pub fn build(&self, length: usize) -> Result<Ensemble, ConstructionError> {
        let ensemble = match *self {
            Self::Classical([column, check]) => construction::classical(column, check, length),
            Self::Corollary3([column, memory]) => construction::corollary_3(column, memory, length),
            Self::Example9([column, width, spacing]) => {
                construction::example_9(column, width, spacing, length)
            }
            Self::Modulo(ref sets) => construction::from_modulo(sets, length),
        }?;
        match ensemble.memory() {
            0 => Ok(ensemble.with_length(1)?),
            _ => Ok(ensemble),
        }
    }

    /// A sentence for the notes of a design that starts from this construction.
    pub fn origin(&self) -> String {
        let name = match self {
            Self::Classical([column, check]) => {
                format!("the classical ({column},{check}) construction")
            }
            Self::Corollary3([column, memory]) => {
                format!("Corollary 3, with J = {column} and memory {memory}")
            }
            Self::Example9([column, width, spacing]) => {
                format!("Example 9, with J = {column}, K' = {width} and u = {spacing}")
            }
            Self::Modulo(_) => "modulo polynomials".to_owned(),
        };
        format!("Started from {name}.")
    }
}
