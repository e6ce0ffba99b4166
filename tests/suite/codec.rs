//! From a design to real words, packets and losses: `--systematic`, `--payload`, `--ml` and `--trace`.

use std::fs;

use itertools::Itertools;
use ldpc_toolbox::cli::ber::parse_puncturing_pattern;
use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::encoder::Encoder;
use ldpc_toolbox::gf2::GF2;
use ldpc_toolbox::simulation::puncturing::Puncturer;
use ldpc_toolbox::sparse::SparseMatrix;
use num_traits::{One, Zero};
use protograph_designer::codec::{Codec, Delivery, StreamCodec, StreamDecoding};
use protograph_designer::{Cancel, Design, Window};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::common::{Folder, ROOT, Run};

#[test]
fn ldpc_toolbox_encodes_with_a_systematic_matrix_and_its_words_meet_the_original_checks() {
    let folder = Folder::new();
    let text = |name: &str| folder.read(name);
    let matrix = |name: &str| SparseMatrix::from_alist(&text(name)).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for design in ["c1", "c2", "c8"] {
        let lift = format!("lift {design} -L 6 -M 16 --force");
        folder.run(&format!("{lift} -o h.alist")).ok();
        folder.run(&format!("{lift} --systematic -o s.alist")).ok();
        folder
            .run("inspect h.alist --force --systematic -o t.alist")
            .ok();
        assert_eq!(text("s.alist"), text("t.alist"));
        assert_eq!(text("s.alist.order"), text("t.alist.order"));

        let (original, systematic) = (matrix("h.alist"), matrix("s.alist"));
        assert!(Encoder::from_h(&original).is_err());
        let encoder = Encoder::from_h(&systematic).unwrap();
        let order = text("s.alist.order");
        for _ in 0..5 {
            let data = (systematic.num_rows()..systematic.num_cols())
                .map(|_| {
                    if random.random() {
                        GF2::one()
                    } else {
                        GF2::zero()
                    }
                })
                .collect_vec();
            let encoded = encoder.encode(&ndarray::Array1::from(data));
            let mut word = vec![false; original.num_cols()];
            for (number, bit) in order.lines().zip_eq(encoded) {
                word[number.parse::<usize>().unwrap() - 1] = bit.is_one();
            }
            let ones = |check| {
                original
                    .iter_row(check)
                    .filter(|&&symbol| word[symbol])
                    .count()
            };
            assert!(word.contains(&true));
            assert!((0..original.num_rows()).all(|check| ones(check) % 2 == 0));
        }
    }
}

/// The recipe of docs/guides/awgn.md.
#[test]
fn ldpc_toolbox_punctures_the_right_symbols_with_the_printed_pattern() {
    let folder = Folder::new();
    for (design, expected) in [
        ("ar4ja-1-2", Some("1,1,1,1,0")),
        ("ar4ja-2-3", Some("1,1,1,1,1,1,0")),
        ("coupled-arja -L 4", Some("1,1,1,1,0")),
        ("c2 -L 6 --punctured 2", Some("1,0")),
        // These punctured symbols are dependent, so some of them carry data.
        ("-p 2+2x;2+x;1+x -L 3 --punctured 1", None),
    ] {
        let lift = format!("lift {design} -M 16 --force");
        let plain = folder.run(&format!("{lift} -o h.qc -o h.json")).ok();
        let run = folder.run(&format!("{lift} --systematic -o s.alist")).ok();
        let (_, rest) = run.stdout.split_once("--puncturing").unwrap();
        let pattern = rest.split_whitespace().next().unwrap();
        assert!(
            expected.is_none_or(|expected| expected == pattern),
            "{design}: {pattern}"
        );
        let puncturer = Puncturer::new(&parse_puncturing_pattern(pattern).unwrap());

        let order = folder.read("s.alist.order");
        let order = order.lines().map(|line| line.parse::<u64>().unwrap());
        let order = ndarray::Array1::from_iter(order);
        let sent = puncturer.puncture(&order).unwrap();
        let dropped = order.iter().filter(|column| !sent.iter().contains(column));
        let codec: Value = serde_json::from_str(&folder.read("h.json")).unwrap();
        assert_eq!(
            codec["punctured_columns"],
            Value::from_iter(dropped.copied().sorted())
        );
        let words = plain.stdout.split_whitespace().join(" ");
        assert!(words.contains(&format!("-N {},", sent.len())), "{words}");

        if expected.is_some() {
            let matrix = SparseMatrix::from_alist(&folder.read("s.alist")).unwrap();
            let data =
                ndarray::Array1::from_elem(matrix.num_cols() - matrix.num_rows(), GF2::one());
            let word = Encoder::from_h(&matrix).unwrap().encode(&data);
            let received = puncturer.puncture(&word).unwrap();
            let llrs = received
                .iter()
                .map(|bit| if bit.is_one() { -4.0 } else { 4.0 });
            let llrs = puncturer.depuncture(&llrs.collect_vec()).unwrap();
            let mut decoder = DecoderImplementation::Phif64.build_decoder(matrix);
            let decoded = decoder.decode(&llrs, 100).unwrap().codeword;
            assert!(word.iter().map(|bit| u8::from(bit.is_one())).eq(decoded));
        }
    }
}

/// A sender in another language has only the exported files. It puts the data in the listed
/// columns, and here ldpc-toolbox computes the parity for it.
#[test]
fn a_sender_built_from_the_exports_matches_the_test_vector_and_the_decoder() {
    let text = "[ensemble]\npolynomials = ['2 + x^2', '2 + x']\nlength = 6\n[lift]\nsize = 8";
    let folder = Folder::with(&[("d.toml", text)]);
    folder.run("lift d.toml -o h.alist -o h.json").ok();
    let run = folder.run("lift d.toml --systematic -o s.alist").ok();
    assert!(
        run.stdout
            .split_whitespace()
            .join(" ")
            .contains("codec puts the data in other columns")
    );
    let file: Value = serde_json::from_str(&folder.read("h.json")).unwrap();
    let list = |value: &Value| value.as_array().unwrap().clone();
    let words = |name: &str| {
        let texts = list(&file["test_vector"][name]).into_iter();
        texts
            .map(|text| u64::from_str_radix(text.as_str().unwrap(), 16).unwrap())
            .collect_vec()
    };
    let (data, packets) = (words("data"), words("packets"));
    let columns = list(&file["data_columns"]).into_iter();
    let columns = columns
        .map(|column| column.as_u64().unwrap() as usize - 1)
        .collect_vec();

    // The independent checks, with the codec's data columns moved to the front.
    let systematic = SparseMatrix::from_alist(&folder.read("s.alist")).unwrap();
    let original = folder.read("s.alist.order");
    let original = original
        .lines()
        .map(|line| line.parse::<usize>().unwrap() - 1)
        .collect_vec();
    assert_ne!(original[..columns.len()], columns);
    let order = columns
        .iter()
        .copied()
        .chain(0..packets.len())
        .unique()
        .collect_vec();
    let mut matrix = SparseMatrix::new(systematic.num_rows(), packets.len());
    for (row, column) in systematic.iter_all() {
        matrix.insert(
            row,
            order
                .iter()
                .position(|&each| each == original[column])
                .unwrap(),
        );
    }
    let (encoder, mut sent) = (Encoder::from_h(&matrix).unwrap(), vec![0; packets.len()]);
    for bit in 0..64 {
        let bits = data
            .iter()
            .map(|word| [GF2::zero(), GF2::one()][(word >> bit & 1) as usize]);
        for (&column, value) in order
            .iter()
            .zip(encoder.encode(&ndarray::Array1::from_iter(bits)))
        {
            sent[column] |= u64::from(value.is_one()) << bit;
        }
    }
    assert_eq!(sent, packets);

    let cancel = Cancel::new();
    let code = Design::from_toml(text).unwrap().lift(&cancel).unwrap();
    let codec = Codec::new(&code, 8, &cancel).unwrap();
    assert_eq!(file["fingerprint"], format!("{:016x}", codec.fingerprint()));
    let (mut decoder, mut received) = (codec.decoder(Window::Bp).unwrap(), Vec::new());
    for (number, word) in sent
        .iter()
        .enumerate()
        .filter(|(number, _)| number % 5 != 0)
    {
        let deliver = |_, bytes: Option<&[u8]>| {
            received.push(u64::from_be_bytes(bytes.unwrap().try_into().unwrap()));
        };
        decoder.push(number, &word.to_be_bytes(), deliver).unwrap();
    }
    assert_eq!(received, data);
}

/// A sender and a receiver of different releases must agree.
#[test]
fn the_frozen_test_vectors_are_still_written_and_decoded() {
    let (folder, cancel) = (Folder::new(), Cancel::new());
    let sample =
        |name: &str| fs::read_to_string(format!("{ROOT}/tests/samples/codec/{name}")).unwrap();
    for (name, flags) in [("stream", ""), ("frame", "--stream=false")] {
        let design = format!("{ROOT}/tests/samples/codec/design.toml");
        folder
            .run(&format!("lift {design} {flags} -o {name}.json"))
            .ok();
        let name = format!("{name}.json");
        assert_eq!(folder.read(&name), sample(&name));
    }

    let file: Value = serde_json::from_str(&sample("stream.json")).unwrap();
    let packets = |name: &str| {
        let texts = file["test_vector"][name].as_array().unwrap().iter();
        let bytes = |text: &str| {
            let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
            (0..text.len()).step_by(2).map(byte).collect_vec()
        };
        texts
            .map(|text| bytes(text.as_str().unwrap()))
            .collect_vec()
    };
    let design = Design::from_toml(&sample("design.toml")).unwrap();
    let codec = StreamCodec::new(&design.lift(&cancel).unwrap(), 8, &cancel).unwrap();
    let (mut decoder, mut output) = (codec.decoder(StreamDecoding::Ml, 40).unwrap(), Vec::new());
    for datagram in packets("packets").chunks(9).flat_map(|chunk| &chunk[1..]) {
        let deliver = |delivery: Delivery| match delivery {
            Delivery::Data { bytes, .. } => output.push(bytes.to_vec()),
            other => panic!("{other:?}"),
        };
        decoder.push(datagram, deliver).unwrap();
    }
    assert_eq!(output, packets("data"));
    assert!(decoder.statistics().recovered > 5);
}

#[test]
fn systematic_is_rejected_where_it_would_do_nothing_or_harm() {
    let folder = Folder::new();
    folder.write("a.alist.order", "mine");
    for (output, cause) in [
        ("a.qc", "not made of circulants"),
        ("a.csv", "needs an --output"),
        ("a.alist", "the file exists"),
    ] {
        folder
            .run(&format!("lift c2 -M 8 --systematic -o {output}"))
            .refused(cause);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

/// What a run counted, with nothing that depends on the clock.
fn counts(run: Run) -> Vec<Value> {
    let fields = ["window", "frames", "frame_errors", "lost_symbols"];
    let pick = |result: &Value| fields.map(|field| result[field].clone());
    run.ok().results().iter().flat_map(pick).collect()
}

#[test]
fn a_payload_changes_no_count_on_any_kind_of_code() {
    let folder = Folder::new();
    folder.run("lift c1 -L 6 -M 8 -o h.alist").ok();
    for case in [
        "c2 -L 8 -M 8 -w 3,bp --adaptive 5 --ml -e 0.3,0.45",
        "c2 -L 8 -M 8 -w 4 --targets 3 --channel gec -e 0.3",
        "c2 -L 8 -M 8 -w 4,bp --known-steps 4 --channel burst -e 0.2",
        "c2 -L 6 -M 8 -w bp --tail-biting --ml -e 0.4",
        "c2 -L 8 -M 8 -w 4,bp --punctured 2 --ml -e 0.05",
        "--code h.alist --ml -e 0.5",
    ] {
        let line = format!("simulate {case} --frames 70 --format json");
        let carried = folder.run(&format!("{line} --payload 9")).ok();
        for result in carried.results() {
            assert_eq!(result["payload_frames"], 70, "{case}");
            assert!(result["encode_gbps"].as_f64().unwrap() > 0.0);
        }
        assert_eq!(counts(carried), counts(folder.run(&line)), "{case}");
    }
    for (flags, cause) in [
        ("--payload 0", "at least 1"),
        ("--payload 8 --max-iterations 3", "until it is stuck"),
        ("--payload 8 --lifts 2", "one code"),
        ("--ml --rare-events", "ML decoder"),
    ] {
        folder
            .run(&format!("simulate c2 -M 8 {flags}"))
            .refused(cause);
    }
}

/// Of the Hamming code's sets of three erasures, BP fails 10 and ML only the 7 codewords. Both fail
/// every larger set.
#[test]
fn ml_has_the_exact_error_rate_of_the_hamming_code() {
    let folder = Folder::new();
    let line = format!(
        "simulate --code {ROOT}/tests/samples/codes/hamming.alist --ml -e 0.3 --frames 8000 \
         -o run.json --format json"
    );
    let results = folder.run(&line).ok().results();
    assert_eq!(results[1]["window"], "ml");
    for (result, triples) in results.iter().zip_eq([10.0, 7.0]) {
        let [low, high, larger] =
            ["cer_low", "cer_high", "singleton_bound"].map(|field| result[field].as_f64().unwrap());
        let exact = larger + triples * 0.3f64.powi(3) * 0.7f64.powi(4);
        assert!((low..high).contains(&exact), "{exact}: {result}");
    }
    let saved = folder.read("run.json");
    assert!(saved.contains("\"format\": 2"));
    assert_eq!(
        folder.run("merge run.json --format json").ok().results(),
        results
    );
}

#[test]
fn a_trace_is_replayed_and_its_reuse_narrows_no_interval() {
    let folder = Folder::new();
    // Ten frames of 128 packets. One of them has an outage that no decoder survives.
    let received = (65_000..66_280).filter(|number| !(65_400..65_500).contains(number));
    let text = format!("seq\n{}", received.map(|number| number % 65_536).join("\n"));
    folder.write("link.csv", text);
    let line = "simulate c2 -L 8 -M 8 -w 4 --ml --trace link.csv --format json";

    let once = folder.run(&format!("{line} --frames 10")).ok();
    assert!(once.stdout.contains("wrap around at 65536"));
    let (trace, result) = (&once.json()["trace"], &once.results()[0]);
    assert_eq!(
        (&trace["packets"], &trace["mean_burst"]),
        (&1280.into(), &100.0.into())
    );
    assert_eq!(result["erasure_rate"], 100.0 / 1280.0);
    assert_eq!(result["frame_errors"], 1);
    // A block of 64 with 24 data symbols fails from the 83 places that give it over 40 losses.
    assert_eq!(result["mds_data_symbols"], 24);
    assert_eq!(result["mds_cer"], 83.0 / 1280.0);

    let often = folder
        .run(&format!("{line} --frames 2000 -o run.json"))
        .ok();
    let high = |result: &Value| result["cer_high"].as_f64().unwrap();
    assert!(high(&often.results()[0]) >= high(result));
    assert_eq!(
        folder.run("merge run.json --format json").ok().results(),
        often.results()
    );

    // A saved run of this trace must keep its counts in every later release.
    let frozen = format!("merge {ROOT}/tests/samples/runs/trace-ml.json --format json");
    assert_eq!(folder.run(&frozen).ok().results(), often.results());

    folder.write("link.csv", "0\n1\n0\n");
    folder
        .run(&format!("{line} --frames 2000 -o run.json"))
        .refused("of 1280 packets instead of");
    folder
        .run(&format!("{line} -e 0.1"))
        .refused("the recording is the channel");
    folder
        .run(&format!("{line} --lifts 2"))
        .refused("same losses");
}
