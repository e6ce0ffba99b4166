//! The notes below a stream's tables: error propagation, the comparison with the ideal block code,
//! and the limits of what was counted.

use itertools::Itertools;

use super::labels::receiver_label;
use crate::jobs::run::StreamSummary;
use crate::report::Cell;
use crate::simulation::stream::{IdealBlock, StreamEstimate, StreamReading, StreamStop};
use crate::simulation::{RateMethod, Resumable};

/// A code is said to be far worse than another if it loses this many times as many packets.
const FAR_WORSE: f64 = 3.0;

/// The definitions behind the main table.
pub(super) const DEFINITIONS: &str = "The SER is the fraction of data packets that are unknown at the \
    deadline. Data is delivered in order. The ideal block is the longest MDS code that meets the \
    deadline and whose rate is no higher than the stream's. Its SER is exact, and its delay is measured.";

pub(super) fn notes(summary: &StreamSummary) -> Vec<String> {
    let (run, plan) = (&summary.file.run, summary.file.run.plan());
    let mut notes = Vec::new();
    if !run.is_finished() {
        notes.push(match run.has_points() {
            true => format!(
                "The run is not finished: these are its first {} packets.",
                run.packets()
            ),
            false => "The run stopped while it was choosing its erasure rates.".to_owned(),
        });
    }
    if run.is_finished() && run.packets() == 0 {
        notes.push(
            "This shard has no packets, because the run has fewer segments than shards.".to_owned(),
        );
    }
    notes.extend(
        summary
            .curves
            .iter()
            .filter_map(|curve| stall_note(summary, curve)),
    );
    notes.extend(
        summary
            .curves
            .iter()
            .filter_map(|curve| outage_note(summary, curve)),
    );
    let dimensions = plan.deadlines.iter().map(|deadline| {
        let (length, data) = IdealBlock::dimensions(deadline.slots, run.shape().rate());
        format!("({length}, {data})")
    });
    notes.push(format!(
        "The delays are the mean and the 99th percentile. The ideal block is the MDS code with \
         (n, k) = {}.",
        dimensions.format(", ")
    ));
    notes.extend(comparison_note(summary));
    if !plan.ml {
        notes.push("--ml adds maximum-likelihood decoding.".to_owned());
    }
    let all = || {
        summary
            .curves
            .iter()
            .flatten()
            .filter(|row| row.ser.is_some())
    };
    notes.extend(estimate_notes(summary));
    if let Some(clean) = all().find(|row| row.ser.is_some_and(|ser| ser.is_bound())) {
        notes.push(format!(
            "Where no packet was lost, the upper bound assumes that a failure loses at most about the \
             parity of one deadline ({} packets for {}). A rare stall would lose far more.",
            run.plausible_failure(clean.receiver),
            receiver_label(plan, clean.receiver),
        ));
    }
    if let StreamStop::Failures {
        failures,
        max_packets: Some(max),
        ..
    } = plan.stop
        && !plan.rare_events
        && all().any(|row| row.counts.packets >= max && row.counts.failures < failures)
    {
        notes.push(format!(
            "Some points reached {max} packets first. To go deeper, add --rare-events, or set \
             --packets, --target-ser or --time-limit."
        ));
    }
    if let Some(trace) = plan.channel.trace() {
        notes.push(format!(
            "The trace is replayed as a loop, and repeating it does not narrow the interval. It cannot show an \
             SER below {}, which is one packet of it.",
            Cell::scientific(1.0 / trace.packets() as f64, 1).shown()
        ));
    }
    notes
}

/// Says what the estimates rest on, and where a trial of importance sampling stalled.
fn estimate_notes(summary: &StreamSummary) -> Vec<String> {
    let rows = || summary.curves.iter().flatten();
    let caveat = rows().any(|row| row.method == RateMethod::Estimated).then(|| {
        "An estimated SER comes from importance sampling and the known stopping sets. An undiscovered \
         stopping set could raise it. The delays and the failures are always counted."
            .to_owned()
    });
    let stalls = summary.curves.iter().filter_map(|curve| {
        let lowest = (curve.iter()).find(|row| row.estimate == Some(StreamEstimate::Stalls))?;
        Some(format!(
            "At erasure rate {}, the decoder \"{}\" has no estimate, because it did not recover from a \
             failure. Its counted SER is valid only until such a failure occurs.",
            lowest.erasure_rate,
            receiver_label(summary.file.run.plan(), lowest.receiver),
        ))
    });
    caveat.into_iter().chain(stalls).collect()
}

/// Says that a receiver stops recovering, with the figures of the lowest erasure rate at which it did.
fn stall_note(summary: &StreamSummary, curve: &[StreamReading]) -> Option<String> {
    let lowest = curve.iter().find(|row| row.counts.stalls.count > 0)?;
    let (run, counts) = (&summary.file.run, &lowest.counts);
    let is_highest = curve.last()?.erasure_rate == lowest.erasure_rate;
    let when = match lowest.packets_to_stall()? {
        packets if packets < lowest.receiver.deadline.slots as f64 => "from the start".to_owned(),
        packets => format!(
            "after a mean of {} packets",
            Cell::scientific(packets, 1).shown()
        ),
    };
    let counted = Cell::scientific(counts.ser(), 2);
    Some(format!(
        "Error propagation: at erasure rate {}{}, the decoder \"{}\" stops recovering. At {0}, a failure \
         lasted {} slots without ending in {} of {} segments, {when}. Those failures lost {} of the data. {}",
        lowest.erasure_rate,
        if is_highest { "" } else { " and above" },
        receiver_label(run.plan(), lowest.receiver),
        run.layout(lowest.receiver).stall,
        counts.stalls.count,
        counts.segments,
        Cell::percent(lowest.stalled_ser?, 1).shown(),
        match lowest.is_misleading() {
            true => format!(
                "The counted SER, {}, is an average over fresh starts, and too low for an endless stream.",
                counted.shown()
            ),
            false => "The decoder fails for most of the time, so the counted SER is near that."
                .to_owned(),
        },
    ))
}

/// Says that a receiver does not recover from an outage, at an erasure rate where it was not seen to
/// stall by itself.
fn outage_note(summary: &StreamSummary, curve: &[StreamReading]) -> Option<String> {
    let plan = summary.file.run.plan();
    let fails = |row: &&StreamReading| {
        let outages = row.counts.outages;
        let has_failed = plan.outage.is_some() && outages.recovered < outages.trials;
        row.stalled_ser.is_none()
            && row
                .recovers()
                .is_some_and(|recovers| !recovers || has_failed)
    };
    let lowest = curve.iter().find(fails)?;
    let outages = lowest.counts.outages;
    Some(format!(
        "Error propagation: at erasure rate {}, the decoder \"{}\" did not recover in {} of {} trials with \
         an outage of {} slots. The SER in the table is valid only until a failure of that size occurs. \
         Known steps let a decoder start again.",
        lowest.erasure_rate,
        receiver_label(plan, lowest.receiver),
        outages.trials - outages.recovered,
        outages.trials,
        lowest.outage?,
    ))
}

/// Says where the best receiver is certainly better than the ideal block code, or else where it is
/// certainly far worse.
fn comparison_note(summary: &StreamSummary) -> Option<String> {
    let plan = summary.file.run.plan();
    let best = summary
        .curves
        .last()?
        .iter()
        .filter(|row| row.stalled_ser.is_none());
    let pairs = best.filter_map(|row| {
        let ideal = summary.ideal_at(row.receiver.deadline, row.erasure_rate)?;
        Some((row, row.ser?, ideal))
    });
    let better = pairs
        .clone()
        .filter(|(_, ser, ideal)| ser.high < ideal.ser)
        .collect_vec();
    if let [(row, ..), ..] = better[..] {
        return Some(format!(
            "The stream with the decoder \"{}\" loses fewer packets than the ideal block code at erasure {} {}.",
            receiver_label(plan, row.receiver),
            if better.len() == 1 { "rate" } else { "rates" },
            better.iter().map(|(row, ..)| row.erasure_rate).format(", "),
        ));
    }
    let (row, _, ideal) = pairs
        .clone()
        .find(|(_, ser, ideal)| ser.low > FAR_WORSE * ideal.ser)?;
    let reason = match ideal.length - ideal.data {
        parity @ ..IdealBlock::FEW_CHECKS => format!(
            " Only {parity} parity packets fit within the deadline, which is too few for a binary code. \
             Reed-Solomon is the better choice here."
        ),
        _ => String::new(),
    };
    Some(format!(
        "At erasure rate {}, the ideal block code loses far fewer packets than this stream.{reason}",
        row.erasure_rate
    ))
}
