//! Finding good designs: ranking the edge spreadings of a family, and suggesting the next edit.
//!
//! Most designs lose to one that is already known, and a single trial of density evolution at
//! the threshold that they would have to beat shows it. Only the others are solved.

mod candidate;
mod climber;
mod edit;
mod exhaustive;
mod family;
mod leaderboard;
mod local;
mod lower_memory;
mod mend;
mod multisets;
mod order;
mod outcome;
mod profile;
#[cfg(any(test, feature = "internals"))]
pub mod reference;
mod request;
mod suggest;
#[cfg(test)]
mod tests;

pub use candidate::Candidate;
pub use family::Family;
pub use mend::mend;
pub use outcome::{Coverage, Rival, SearchOutcome, SearchProgress};
pub use profile::Profile;
pub use request::{Filters, Ranking, Request, SearchError, SearchMethod};
pub use suggest::{Suggestion, Suggestions, suggest};

use crate::support::Cancel;

/// Ranks the designs of a family, on rayon's current pool.
///
/// `progress` is called after each batch of candidates, up to thousands of times a second.
/// Cancelling is no error: the outcome then holds what was found. Unless it is cancelled, the
/// same request gives the same outcome with any number of threads.
pub fn search(
    request: &Request,
    cancel: &Cancel,
    mut progress: impl FnMut(SearchProgress),
) -> Result<SearchOutcome, SearchError> {
    request.check()?;
    let mut outcome = match request.is_exhaustive() {
        true => exhaustive::run(request, cancel, &mut progress),
        false => local::run(request, cancel, &mut progress),
    };
    if request.lower_memories {
        outcome.rivals = lower_memory::rivals(request, &outcome.designs, cancel);
    }
    Ok(outcome)
}
