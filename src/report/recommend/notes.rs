//! The notes of a recommendation: how it compares with Reed-Solomon, why a budget cannot be met, and
//! what the figures assume.

use itertools::Itertools;

use crate::code::StreamDecoding;
use crate::jobs::recommend::{
    CodeKind, IdealCode, IdealNeeds, LinkBudget, Measured, Recommendations, WorstStretch,
};
use crate::report::Cell;
use crate::simulation::RateMethod;
use crate::simulation::stream::IdealBlock;

fn bound(value: f64) -> String {
    Cell::upper_bound(value, 1).shown().to_owned()
}

/// Compares the best design with an ideal block code, or says why no design meets the budget.
pub fn verdict(budget: &LinkBudget, found: &Recommendations) -> Vec<String> {
    let ideal = &found.ideal;
    let summary = match found.designs.first() {
        Some(best) => comparison(best, ideal, found.is_complete()),
        None if found.is_complete() => {
            format!("No design meets the budget. {}", alternative(ideal))
        }
        None => format!("No design was confirmed in time. {}", alternative(ideal)),
    };
    let closest = (found
        .closest
        .filter(|_| found.designs.is_empty() && found.is_complete()))
    .filter(|&(_, ser)| ser > budget.target_ser)
    .map(|(rate, ser)| {
        format!(
            "The closest design has an SER of about {}, at rate {rate:.3}.",
            bound(ser)
        )
    });
    let outage = ideal
        .outage
        .map(|outage| outage_note(budget, outage, ideal));
    let missing = budget
        .kinds
        .iter()
        .filter(|&&kind| found.best(kind).is_none());
    let missing = missing.map(|&kind| kind_name(kind)).collect_vec();
    let missing =
        (found.is_complete() && !found.designs.is_empty() && !missing.is_empty()).then(|| {
            format!(
                "The search found no {} that meets the budget.",
                missing.iter().format(" and no ")
            )
        });
    [Some(summary), outage, closest, missing]
        .into_iter()
        .flatten()
        .collect()
}

fn kind_name(kind: CodeKind) -> &'static str {
    match kind {
        CodeKind::Block => "block code for BP",
        CodeKind::Coupled => "coupled frame code",
        CodeKind::MlBlock => "block code for ML decoding",
        CodeKind::Stream(StreamDecoding::Peeling) => "stream for peeling",
        CodeKind::Stream(_) => "stream for ML decoding",
    }
}

/// The rate and the delay of the ideal block code, which meets the target.
fn ideal_figures(ideal: &IdealCode) -> String {
    let delay = (ideal.delay).map(|delay| format!(" with a mean delay of {:.0}", delay.mean));
    format!("rate {:.4}{}", ideal.rate, delay.unwrap_or_default())
}

fn comparison(best: &Measured, ideal: &IdealCode, is_complete: bool) -> String {
    let figures = ideal_figures(ideal);
    if ideal.rate == 0.0 {
        return "No block code of this delay meets the target, not even Reed-Solomon.".to_owned();
    }
    if best.rate() > ideal.rate {
        return format!(
            "Design 1 beats every block code of this delay. An ideal one, such as Reed-Solomon, reaches {figures}."
        );
    }
    if !is_complete || best.rate() == ideal.rate {
        return format!("An ideal block code, such as Reed-Solomon, reaches {figures}.");
    }
    if (ideal.parity as u64) < IdealBlock::FEW_CHECKS {
        return format!(
            "Reed-Solomon is the better choice here: it reaches {figures}. It needs only {} parity packets \
             within the delay, which is too few for a binary code.",
            ideal.parity
        );
    }
    let is_quicker =
        (best.delay.zip(ideal.delay)).is_some_and(|(own, ideal)| 2.0 * own.mean < ideal.mean);
    format!(
        "Reed-Solomon needs less overhead: it reaches {figures}. It is the better choice unless {} more.",
        if is_quicker {
            "the mean delay or processor time matters"
        } else {
            "processor time matters"
        }
    )
}

/// What an ideal block code does on a link for which there is no design.
fn alternative(ideal: &IdealCode) -> String {
    match ideal.needs.filter(|_| ideal.rate == 0.0) {
        None => format!("Reed-Solomon meets it, at {}.", ideal_figures(ideal)),
        Some(IdealNeeds { delay: None, .. }) => {
            "Reed-Solomon does not meet it at any delay within reach.".to_owned()
        }
        Some(IdealNeeds {
            rate,
            delay: Some(delay),
            ser,
        }) => format!(
            "Reed-Solomon does not meet it either. At rate {rate:.3}, it needs a delay of {delay} packets or a \
             target of {}.",
            bound(ser)
        ),
    }
}

fn outage_note(budget: &LinkBudget, outage: WorstStretch, ideal: &IdealCode) -> String {
    let remedy = match ideal.needs.filter(|_| ideal.rate > 0.0) {
        Some(IdealNeeds {
            rate,
            delay: Some(delay),
            ..
        }) => format!(
            " On the fitted channel, an ideal block code would reach rate {rate:.3}. On the trace, that needs a \
             delay of {delay} packets."
        ),
        _ => String::new(),
    };
    let stretch = match outage.within_delay > outage.in_a_row {
        true => format!(
            ", and {} of {} in its worst stretch",
            outage.within_delay, budget.delay
        ),
        false => String::new(),
    };
    let effect = if ideal.rate == 0.0 {
        "defeats the budget"
    } else {
        "lowers the rate"
    };
    format!(
        "An outage in the trace {effect}: it loses {} packets in a row{stretch}.{remedy}",
        outage.in_a_row
    )
}

/// Notes on the assumptions behind the figures.
pub fn caveats(budget: &LinkBudget, found: &Recommendations) -> Vec<String> {
    let (mut notes, designs) = (Vec::new(), &found.designs);
    if !found.is_complete() {
        notes
            .push("The search was stopped early, so a design of higher rate may exist.".to_owned());
    }
    if !designs.is_empty() {
        notes.push(
            "\"Max loss\" estimates the highest loss rate at which a design still meets the target, so give the \
             worst loss that you expect. Delays and the encoder wait are in packets sent."
                .to_owned(),
        );
    }
    if budget.trace.is_some() && !designs.is_empty() {
        notes.push("\"Model\" and \"trace\" are the SER on the fitted channel and on the recording. The max loss and the delays are for the fitted channel.".to_owned());
    }
    if designs.iter().any(|design| !design.kind.is_stream()) {
        notes.push(
            "The delays of a block or coupled code assume that each data packet is sent at once, as the stream \
             codec does."
                .to_owned(),
        );
    }
    if designs
        .iter()
        .any(|design| design.on_model.method == RateMethod::Estimated)
    {
        notes.push("An SER marked ~ is estimated, not counted: an undiscovered stopping set could raise it.".to_owned());
    }
    let is_shortened = |design: &&Measured| 10 * design.delay_symbols < 9 * budget.delay;
    if designs
        .iter()
        .filter(is_shortened)
        .any(|design| design.kind.decoding() == StreamDecoding::Ml)
    {
        notes.push("ML decoding uses only a part of the delay, because it would be too slow with all of it.".to_owned());
    }
    if let Some(lowest) = budget.min_confirmable_ser(budget.delay)
        && designs.iter().any(|design| !design.trace_suffices)
    {
        notes.push(format!(
            "The trace is too short to confirm every design: at this delay, it can show no SER below {}. The SER on \
             the fitted channel is valid only if the link is like that channel.",
            bound(lowest)
        ));
    }
    notes
}

/// Names the flags that would add other kinds of code to a search for frame codes.
pub(super) fn other_kinds(budget: &LinkBudget) -> Option<String> {
    let ml = match budget.kinds.contains(&CodeKind::MlBlock) {
        true => "",
        false => " --ml adds block codes under maximum-likelihood decoding.",
    };
    (!budget.kinds.iter().any(|kind| kind.is_stream())).then(|| {
        format!("The search was for frame codes. --stream finds endless streams, which usually have a higher rate and a much shorter mean delay.{ml}")
    })
}
