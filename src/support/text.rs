//! Text from users: decoding it, and keeping it inert.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
/// Line endings are left as they are.
pub fn decode(bytes: Vec<u8>) -> String {
    let encoding = match (Encoding::for_bom(&bytes), bytes.as_slice()) {
        (Some((marked, _)), _) => marked,
        // Every format read here starts with an ASCII character, so a zero byte shows UTF-16.
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        (None, _) => {
            return String::from_utf8(bytes)
                .unwrap_or_else(|error| decode_legacy(error.as_bytes()));
        }
    };
    encoding.decode(&bytes).0.into_owned()
}

/// Text that is not all UTF-8. Where most of it is, as when two editors have had a turn, that part stays.
fn decode_legacy(bytes: &[u8]) -> String {
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let valid: usize = bytes
        .utf8_chunks()
        .map(|chunk| {
            chunk
                .valid()
                .bytes()
                .filter(|byte| !byte.is_ascii())
                .count()
        })
        .sum();
    if valid <= bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum() {
        return legacy(bytes).into_owned();
    }
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
        .collect()
}

/// One line that a terminal or a viewer shows as it is: line breaks and tabs become spaces, and
/// other control characters and direction overrides become U+FFFD.
pub fn plain(text: &str) -> String {
    let inert = |character: char| match character {
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        control if control.is_control() => '\u{fffd}',
        other => other,
    };
    text.chars().map(inert).collect()
}

/// A count that may not exist, such as the span of a design with no stopping set.
pub fn or_none(count: Option<usize>) -> String {
    count.map_or("none".to_owned(), |count| count.to_string())
}

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word, candidate), candidate))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|left, right| left.0.total_cmp(&right.0))
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "notes = \"Müller – 2 €\"\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [&b"\xff\xfe"[..], &little].concat(),
            [&b"\xfe\xff"[..], &big].concat(),
            little,
            big,
            [b"notes = \"M\xfc", "ller – 2 €\"\r\n".as_bytes()].concat(),
            WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn control_characters_are_disarmed() {
        assert_eq!(
            plain("a\x1b[2J\n\u{9b}\u{202e}é"),
            "a\u{fffd}[2J \u{fffd}\u{fffd}é"
        );
    }

    #[test]
    fn only_a_near_miss_is_suggested() {
        assert_eq!(closest("Lenght", ["length", "name"]), Some("length"));
        assert_eq!(closest("colour", ["length", "name"]), None);
    }
}
