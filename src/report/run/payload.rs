//! The speed of the codec in a run that carried real packets.

use serde_json::json;

use crate::ensemble::ErasureRate;
use crate::report::{Cell, Column, Report};
use crate::simulation::Payload;

/// The columns that a payload adds to the results.
pub(super) fn columns() -> [Column; 3] {
    [
        Column::data("payload_frames"),
        Column::data("encode_gbps"),
        Column::new("decode_gbps", "Gbit/s"),
    ]
}

/// Their cells for the plan's decoder of this number.
pub(super) fn cells(payload: &Payload, rate: ErasureRate, decoder: usize) -> [Cell; 3] {
    let decoding = payload.decoding(rate, decoder);
    let [encode, decode] = [payload.encoding(), decoding].map(|work| {
        work.gigabits_per_second()
            .map(|speed| Cell::fixed(speed, 2))
            .into()
    });
    [decoding.frames.into(), encode, decode]
}

/// Says what was sent and checked.
pub(super) fn add_to(report: Report, payload: Option<&Payload>) -> Report {
    let Some(payload) = payload else {
        return report;
    };
    let (codec, encoding) = (payload.codec(), payload.encoding());
    let (bytes, data, sent) = (codec.packet_size(), codec.data_packets(), codec.packets());
    let note = match encoding.gigabits_per_second() {
        None => "No frame was decoded this time, so no packets were sent.".to_owned(),
        Some(speed) => format!(
            "Each of {} frames carried {data} data packets of {bytes} bytes, as {sent} packets. Every byte delivered was \
             right, and the codec lost just what was counted. One thread encoded {speed:.2} Gbit/s \
             of data; the table has the speeds of decoding.",
            encoding.frames
        ),
    };
    let figures = json!({
        "bytes": bytes,
        "data_packets": data,
        "packets": sent,
        "frames": encoding.frames,
    });
    report.meta("payload", figures).note(note)
}
