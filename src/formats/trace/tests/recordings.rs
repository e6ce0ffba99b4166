//! The output of Wireshark, tshark, ping and irtt, generated in the layouts that they write.

use itertools::Itertools;

use super::super::error::TSHARK;
use super::{bursty, read, read_with};
use crate::simulation::Trace;

/// Joins the lines that `line` gives for each packet's number and whether it was lost.
fn log(lost: &[bool], line: impl Fn(usize, bool) -> String) -> String {
    lost.iter()
        .enumerate()
        .map(|(number, &lost)| line(number, lost))
        .collect()
}

fn unless(lost: bool, line: String) -> String {
    if lost { String::new() } else { line }
}

#[track_caller]
fn assert_reads(text: &str, options: &str, lost: &[bool]) {
    let reading = read_with(text, options).unwrap_or_else(|error| panic!("{error}\n{text:.300}"));
    assert_eq!(Ok(reading.trace), Trace::new(lost.to_vec()), "{text:.300}");
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = read(text).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}\n{text:.300}");
}

/// A row of a capture, from its frame number, SSRC, addresses and sequence number.
type CaptureRow = fn(usize, &str, [&str; 2], usize) -> String;

#[test]
fn a_capture_gives_the_chosen_stream_and_never_a_mixture() {
    let csv = "\"No.\",\"Time\",\"Source\",\"Destination\",\"Protocol\",\"Length\",\"Info\"\n";
    let layouts: [(&str, CaptureRow, &str); 5] = [
        (
            csv,
            |frame, ssrc, [from, to], seq| {
                format!(
                    "\"{frame}\",\"0.020000\",\"{from}\",\"{to}\",\"RTP\",\"214\",\"PT=ITU-T G.711 PCMU, SSRC={ssrc}, Seq={seq}, Time=160\"\n"
                )
            },
            "\"9\",\"0.1\",\"192.0.2.1\",\"192.0.2.9\",\"TCP\",\"60\",\"80 > 4 [ACK] Seq=1 Ack=7\"\n",
        ),
        (
            "",
            |frame, ssrc, [from, to], seq| {
                format!(
                    "{frame:5}   0.020000    {from} → {to}    RTP 214 PT=ITU-T G.711 PCMU, SSRC={ssrc}, Seq={seq}, Time=0, Mark\n"
                )
            },
            "   10   0.060200    192.0.2.1 → 192.0.2.2    RTCP 70 Sender Report   \n",
        ),
        (
            "rtp.ssrc\tip.src\tip.dst\trtp.seq\n",
            |_, ssrc, [from, to], seq| format!("{ssrc}\t{from}\t{to}\t{seq}\n"),
            "\t192.0.2.1\t192.0.2.9\t\n",
        ),
        (
            "frame.number,ip.src,rtp.ssrc,rtp.seq,rtp.marker\n",
            |frame, ssrc, [from, _], seq| {
                format!("{frame},{from},{ssrc},{seq},{}\n", u8::from(seq % 9 == 0))
            },
            "3,192.0.2.7,,,\n",
        ),
        ("", |_, ssrc, _, seq| format!("{ssrc}\t{seq}\n"), "\t\n"),
    ];
    let (forward, back) = (bursty(1, 300), bursty(2, 300));
    let (a, b) = ("192.0.2.1", "192.0.2.2");
    for (header, row, other) in layouts {
        let first = |at: usize| {
            unless(
                forward[at],
                row(3 * at + 1, "0x0000000a", [a, b], (65_400 + at) % 65_536),
            )
        };
        let alone = log(&forward, |at, _| {
            unless(at % 7 != 0, other.to_owned()) + &first(at)
        });
        assert_reads(&(header.to_owned() + &alone), "", &forward);
        for start in [65_400, 40_000] {
            let both = log(&back, |at, lost| {
                first(at) + &unless(lost, row(3 * at + 2, "0xB", [b, a], (start + at) % 65_536))
            });
            let text = header.to_owned() + &both;
            assert_refused(&text, "it has 2 streams");
            assert_reads(&text, "stream 0xA", &forward);
            assert_reads(&text, "stream 11", &back);
        }
    }

    let (_, row, other) = layouts[0];
    let relayed = log(&forward, |at, lost| {
        row(at, "0x1", [a, b], at) + &unless(lost, row(at, "0x1", [b, "192.0.2.3"], at))
    });
    assert_refused(&relayed, "192.0.2.1 (300 rows), 192.0.2.2 (");
    assert_reads(&relayed, "stream 192.0.2.2", &forward);
    let event = "\"6\",\"0.04\",\"192.0.2.1\",\"192.0.2.2\",\"RTP EVENT\",\"58\",\"Payload type=RTP Event\"";
    assert_refused(&(relayed + event), "would count as lost");
    assert_refused(
        &(csv.to_owned() + &other.repeat(5)),
        "frame numbers do not show losses",
    );
}

#[test]
fn rows_with_no_sequence_number_are_skipped_and_counted() {
    let reading = read("frame.number,rtp.seq\n1,\n2,7\n3,\n4,9\n5,\n").unwrap();
    assert!(
        reading
            .understood
            .ends_with("3 rows with no number were skipped")
    );
    assert_eq!(String::from(reading.trace), "1 1 1");
}

#[test]
fn the_output_of_ping_and_irtt_includes_the_losses_at_both_ends() {
    let lost = [vec![true; 2], bursty(3, 200), vec![true; 3]].concat();
    let (sent, received) = (lost.len(), lost.iter().filter(|&&lost| !lost).count());
    let reply =
        |number| format!("64 bytes from 192.0.2.1: icmp_seq={number} ttl=60 time=20.5 ms\n");
    let linux = |lines: String| {
        format!(
            "PING example.org (192.0.2.1) 56(84) bytes of data.\n{lines}\n--- example.org ping statistics ---\n\
             {sent} packets transmitted, {received} received, 5% packet loss, time 990ms\n"
        )
    };
    let bsd = |lines: String| {
        format!(
            "PING 192.0.2.1 (192.0.2.1): 56 data bytes\n{lines}\n\
             {sent} packets transmitted, {received} packets received, 5.0% packet loss\n"
        )
    };
    let plain = linux(log(&lost, |at, lost| unless(lost, reply(at + 1))));
    let round_trips = |space: &str| {
        let mut trips = lost.iter().enumerate().map(|(at, &lost)| {
            let word = ["false", "true_up", "true_down", "true"][usize::from(lost) * (1 + at % 3)];
            format!("{{{space}\"seqno\": {at},{space}\"lost\": \"{word}\",{space}\"delay\": {{}}}}")
        });
        format!(
            "{{{space}\"version\": {{\"irtt\": \"0.9.0\"}},{space}\"round_trips\": [{}]}}",
            trips.join(",")
        )
    };
    for text in [
        plain.clone(),
        // A reply may follow "no answer yet", and the file may lack its summary.
        log(&lost, |at, lost| {
            let pending = format!("[17.5] no answer yet for icmp_seq={}\n", at + 1);
            unless(!lost && at % 9 != 0, pending)
                + &unless(lost, format!("[17.6] {}", reply(at + 1)))
        }),
        linux(log(&lost, |at, lost| match lost {
            true => format!(
                "From 192.0.2.9 icmp_seq={} Destination Host Unreachable\n",
                at + 1
            ),
            false => {
                reply(at + 1) + &unless(at % 30 != 0, reply(at + 1).replace("ms", "ms (DUP!)"))
            }
        })),
        bsd(log(&lost, |at, lost| match lost {
            true => format!("Request timeout for icmp_seq {at}\n"),
            false => reply(at),
        })),
        bsd(log(&lost, |at, lost| {
            unless(lost, reply(at).replace("icmp_", ""))
        })),
        "\r\nPinging 192.0.2.1 with 32 bytes of data:\r\n".to_owned()
            + &log(&lost, |at, lost| match (lost, at % 2) {
                (true, 0) => "Request timed out.\r\n".into(),
                (true, _) => "Reply from 192.0.2.9: Destination host unreachable.\r\n".into(),
                (false, _) => "Reply from 192.0.2.1: bytes=32 time<1ms TTL=60\r\n".into(),
            }),
        "[127.0.0.1:2112] [Connected] connection established\n".to_owned()
            + &log(&lost, |at, lost| {
                unless(
                    lost,
                    format!("seq={at} rtt=244µs rd=75.8µs sd=168µs ipdv=n/a\n"),
                )
            })
            + &format!("   packets sent/received: {sent}/{received} (11.00% loss)\n"),
        round_trips("\n    "),
        round_trips(""),
    ] {
        assert_reads(&text, "", &lost);
    }
    assert_refused(&plain.repeat(2), "2 streams: run-1");
    assert_reads(&plain.repeat(2), "stream run-2", &lost);
    assert_refused(&plain.replace(&reply(3), ""), "replies, but the file has");
    assert_refused("no answer yet for icmp_seq=1\n", "no reply");
}

#[test]
fn the_manual_gives_the_tshark_command_of_the_errors() {
    let manual = include_str!("../../../../docs/guides/traces.md").replace("\\\n", " ");
    assert!(manual.split_whitespace().join(" ").contains(TSHARK));
}
