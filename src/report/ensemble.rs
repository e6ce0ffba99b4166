//! How a report names and describes the ensemble that it is about.

use serde_json::{Value, json};

use super::cell::Cell;
use super::document::Report;
use crate::ensemble::Ensemble;

/// One line that identifies a design: `C2: (3,6) regular, memory 2, L = 20, rate 0.450`.
pub fn describe(name: &str, ensemble: &Ensemble) -> String {
    format!(
        "{name}{}{}, memory {}, L = {}, rate {:.3}",
        if name.is_empty() { "" } else { ": " },
        ensemble.degrees(),
        ensemble.memory(),
        ensemble.length(),
        ensemble.rate(),
    )
}

/// The polynomials as a list.
pub fn polynomials(ensemble: &Ensemble) -> Cell {
    Cell::list(ensemble.polynomials().iter().map(ToString::to_string))
}

/// All that is needed to build the ensemble again, for JSON.
pub fn metadata(name: &str, ensemble: &Ensemble) -> Value {
    json!({
        "name": name,
        "polynomials": polynomials(ensemble).value(),
        "checks_per_step": ensemble.checks_per_step(),
        "length": ensemble.length(),
        "memory": ensemble.memory(),
        "rate": ensemble.rate(),
        "shannon_limit": ensemble.shannon_limit(),
    })
}

/// The warning that a design has no positive rate, as a sentence.
pub fn rate_warning(name: &str, ensemble: &Ensemble) -> Option<String> {
    let warning = ensemble.rate_warning()?;
    Some(format!(
        "Warning: {name}{}{warning}.",
        if name.is_empty() { "" } else { ": " }
    ))
}

impl Report {
    /// Says which design the report is about: in the heading, and as `design` in JSON.
    #[must_use]
    pub fn about(self, name: &str, ensemble: &Ensemble) -> Self {
        self.heading(describe(name, ensemble))
            .meta("design", metadata(name, ensemble))
            .notes(rate_warning(name, ensemble))
    }
}
