//! How a report names and describes the ensemble that it is about.

use serde_json::{Value, json};

use super::cell::Cell;
use super::document::Report;
use crate::ensemble::{Ensemble, Window};
use crate::formats::Positions;

/// One line that identifies a design: `C2: (3,6) regular, memory 2, L = 20, rate 0.450`.
pub fn describe(name: &str, ensemble: &Ensemble) -> String {
    let length = format!("L = {}", ensemble.length());
    let rate = format!("rate {:.3}", ensemble.rate());
    let details = [length].into_iter().chain(features(ensemble)).chain([rate]);
    listed(name, ensemble, details)
}

/// As [`describe`], but without L and the rate, for a sweep over L.
pub fn describe_at_any_length(name: &str, ensemble: &Ensemble) -> String {
    listed(name, ensemble, features(ensemble))
}

fn listed(name: &str, ensemble: &Ensemble, more: impl Iterator<Item = String>) -> String {
    format!(
        "{name}{}{}, memory {}{}",
        if name.is_empty() { "" } else { ": " },
        ensemble.degrees(),
        ensemble.memory(),
        more.map(|words| format!(", {words}")).collect::<String>(),
    )
}

/// How an ensemble differs from a plain terminated chain, such as `tail-biting`, `column 2 punctured`, `steps 1,5 known`.
pub fn features(ensemble: &Ensemble) -> impl Iterator<Item = String> {
    let listed = |noun, positions: &[usize], role| {
        let text = Positions::from(positions).to_string();
        match positions.len() {
            0 => None,
            1 => Some(format!("{noun} {text} {role}")),
            _ if text.len() <= 20 => Some(format!("{noun}s {text} {role}")),
            count => Some(format!("{count} {noun}s {role}")),
        }
    };
    let features = [
        ensemble.is_tail_biting().then(|| "tail-biting".to_owned()),
        ensemble.is_stream().then(|| "stream".to_owned()),
        listed("column", ensemble.punctured(), "punctured"),
        listed("step", ensemble.known_steps(), "known"),
    ];
    features.into_iter().flatten()
}

/// A note for a tail-biting chain on which no window can start.
pub fn tail_biting_note(ensemble: &Ensemble) -> Option<String> {
    Window::tail_biting_error(ensemble).map(|_| {
        format!(
            "BP is the only decoder: a window can start on a tail-biting chain only after as many \
             consecutive known steps as its memory, {}.",
            ensemble.memory()
        )
    })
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
        "punctured": Positions::from(ensemble.punctured()).numbers(),
        "tail_biting": ensemble.is_tail_biting(),
        "stream": ensemble.is_stream(),
        "known_steps": Positions::from(ensemble.known_steps()).numbers(),
        "memory": ensemble.memory(),
        "rate": ensemble.rate(),
        "shannon_limit": ensemble.shannon_limit(),
    })
}

/// A warning for a design whose rate is not between 0 and 1.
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
