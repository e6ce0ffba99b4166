//! The simulation of streams against the reference receiver, on the bundled stream design.

use protograph_designer::internals::code::{StreamCode, StreamDecoding};
use protograph_designer::internals::formats::design::example;
use protograph_designer::internals::jobs::run::stream::plan;
use protograph_designer::internals::simulation::stream::{
    StreamRun, StreamShape, advance_stream, count_segments, reference,
};
use protograph_designer::{Cancel, Design, Setting};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::measure::{best_of, on_threads};

const BURST: f64 = 5.0;
const REFERENCE_SLOTS: usize = 2_000_000;

/// The erasures of a Gilbert-Elliott channel. They are drawn before the reference is timed.
fn erasures(rate: f64) -> Vec<bool> {
    let (mut random, mut is_erased) = (Xoshiro256PlusPlus::seed_from_u64(1), false);
    let next = |_| {
        let change = if is_erased { 1.0 } else { rate / (1.0 - rate) } / BURST;
        is_erased ^= random.random_bool(change);
        is_erased
    };
    (0..REFERENCE_SLOTS).map(next).collect()
}

pub fn run() {
    let (design, cancel) = (&example("stream").unwrap().design, Cancel::new());
    let period = design.lift(&cancel).unwrap();
    let code = StreamCode::new(&period, &cancel).unwrap();
    let new_run = |settings: &[(Setting, &str)]| {
        let mut design: Design = design.clone();
        (settings.iter()).for_each(|&(setting, text)| design.set(setting, text).unwrap());
        StreamRun::new(
            plan(&design, None).unwrap(),
            StreamShape::of(&code, &period),
        )
    };
    let run = new_run(&[]);
    for rate in [0.02, 0.05, 0.1, 0.15] {
        for receiver in run.plan().receivers() {
            if receiver.decoding == StreamDecoding::Peeling && rate > 0.1 {
                continue;
            }
            let (erased, deadline) = (erasures(rate), receiver.deadline.slots);
            let (plain, _) = best_of(3, || {
                reference::receive(&code, receiver.decoding, deadline, erased.iter().copied())
            });
            let erasure_rate = rate.try_into().unwrap();
            let (fast, counts) = best_of(3, || {
                count_segments(&run, &code, receiver, erasure_rate, 0..64)
            });
            let [plain, fast] = [REFERENCE_SLOTS as f64 / plain, counts.packets as f64 / fast]
                .map(|speed| speed / 1e6);
            println!(
                "{:<8} at {rate:<5} reference {plain:>6.1} M slots/s  ours {fast:>6.1} M slots/s  {:>6.1}x",
                receiver.decoding,
                fast / plain
            );
        }
    }

    let counting = [(Setting::FrameErrors, "60"), (Setting::TimeLimit, "30")];
    for settings in [&counting[..], &[(Setting::RareEvents, "true")]] {
        let mut run = new_run(&[&[(Setting::ErasureRates, "0.078")], settings].concat());
        let (seconds, _) = best_of(1, || {
            on_threads(2, || {
                advance_stream(&mut run, (&period, &code), &cancel, |_| ())
            })
        });
        let reading = run.readings().concat().pop().unwrap();
        let ser = reading.ser.unwrap();
        println!(
            "ML at 0.078 on two threads, {}: SER {:.2e} ({:.2e} to {:.2e}) with {} packets in {seconds:.1} s",
            reading.method, ser.value, ser.low, ser.high, reading.counts.packets
        );
    }
}
