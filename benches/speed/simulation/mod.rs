//! The simulator against tuned one-frame peeling and against ldpc-toolbox, on C1 at L = 20.
//! Every time includes drawing the erasures.

mod baseline;
mod rare;

use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use protograph_designer::Design;
use protograph_designer::internals::code::{Code, LiftMethod, LiftSettings, lift};
use protograph_designer::internals::ensemble::{Ensemble, Window};
use protograph_designer::internals::jobs::run::RunLength;
use protograph_designer::internals::simulation::{
    AdvanceOptions, ChainSettings, Channel, Engine, Instructions, Patterns, Plan, Run,
    SimulationSettings, advance, reference,
};
use protograph_designer::internals::support::Cancel;

use crate::measure::{best_of, on_threads};
use baseline::OneFrame;

const REPEATS: usize = 5;

struct Subject {
    ensemble: Ensemble,
    code: Code,
}

#[derive(Clone, Copy)]
struct Case {
    window: Window,
    channel: &'static Channel,
    rate: f64,
    needed_windows: bool,
}

const fn bp(rate: f64) -> Case {
    Case {
        window: Window::Bp,
        channel: &Channel::Bec,
        rate,
        needed_windows: false,
    }
}

const WINDOWED: Case = Case {
    window: Window::Steps(10),
    ..bp(0.44)
};

const CASES: [(&str, Case); 7] = [
    ("BP, 0.40", bp(0.40)),
    ("BP, 0.44", bp(0.44)),
    ("BP, 0.46", bp(0.46)),
    ("BP, 0.48", bp(0.48)),
    ("W = 10, 0.44", WINDOWED),
    (
        "W = 10, 0.44, with needed windows",
        Case {
            needed_windows: true,
            ..WINDOWED
        },
    ),
    (
        "BP, Gilbert-Elliott (0.30, 50)",
        Case {
            channel: &Channel::Gec { burst_length: 50.0 },
            ..bp(0.30)
        },
    ),
];

impl Subject {
    fn new(polynomials: [&str; 2], size: usize, method: LiftMethod) -> Self {
        let polynomials = polynomials.map(|text| text.parse().unwrap()).to_vec();
        let ensemble = Ensemble::new(polynomials, 1, 20).unwrap();
        let settings = LiftSettings {
            size,
            method,
            ..LiftSettings::default()
        };
        let code = lift(&ensemble, &settings, &Cancel::new())
            .unwrap()
            .into_code();
        Self { ensemble, code }
    }

    fn c1(size: usize) -> Self {
        Self::new(["1 + x + x^2"; 2], size, LiftMethod::Circulant)
    }

    fn c2(method: LiftMethod) -> Self {
        Self::new(["2 + x^2", "2 + x"], 512, method)
    }

    fn chain(&self) -> ChainSettings<'_> {
        ChainSettings {
            ensemble: &self.ensemble,
            windows: None,
            targets: 1,
        }
    }

    fn engine(&self, instructions: Instructions) -> Engine {
        Engine::new(&self.code, instructions, &Default::default())
    }

    /// Frames per second through a whole run, and the CER.
    fn ours(&self, case: Case, engine: Engine, frames: u64) -> (f64, f64) {
        let settings = SimulationSettings {
            erasure_rates: Some(vec![case.rate.try_into().unwrap()]),
            windows: Some(vec![case.window]),
            needed_windows: Some(case.needed_windows),
            frames: Some(frames),
            ..SimulationSettings::default()
        };
        let plan = Plan {
            channel: case.channel.clone(),
            ..Plan::new(&settings, Some(self.chain())).unwrap()
        };
        let (seconds, cer) = best_of(REPEATS, || {
            let mut run = Run::new(plan.clone(), &self.code).unwrap();
            let options = AdvanceOptions {
                engine: Some(engine),
                ..AdvanceOptions::default()
            };
            advance(&mut run, &self.code, options, &Cancel::new(), |_| ());
            run.points()[0].counts[0].cer()
        });
        (frames as f64 / seconds, cer)
    }

    fn baseline(&self, case: Case, frames: u64) -> (f64, f64) {
        let (seconds, errors) = best_of(REPEATS, || {
            OneFrame::new(&self.code).errors(case.channel, case.rate, case.window, frames)
        });
        (frames as f64 / seconds, errors as f64 / frames as f64)
    }
}

fn print(case: &str, (baseline, their_cer): (f64, f64), (ours, cer): (f64, f64)) {
    println!(
        "{case:<46} baseline {baseline:>7.0}/s  ours {ours:>7.0}/s {:>7.1}x  CER {their_cer:.3} and {cer:.3}",
        ours / baseline
    );
}

pub fn run() {
    let c1 = Subject::c1(512);
    let best = c1.engine(Instructions::best());
    for (name, case) in CASES {
        let baseline = c1.baseline(case, 512);
        // Near the threshold, slow frames are pooled across batches, which takes a longer run.
        let frames = if case.rate > 0.45 { 32_768 } else { 8192 };
        for instructions in Instructions::available().into_iter().rev() {
            let ours = c1.ours(case, c1.engine(instructions), frames);
            print(&format!("{name}, {instructions}"), baseline, ours);
        }
    }
    small_window();
    let [one, two] = [1, 2].map(|threads| on_threads(threads, || c1.ours(bp(0.46), best, 65_536)));
    print("BP, 0.46, two threads against one", one, two);
    print(
        "BP, 0.46, against ldpc-toolbox",
        ldpc_toolbox(&c1.code, 0.46),
        one,
    );
    longer_codes();
    short_run();
    rare::run();
}

/// A window near its threshold. The optimiser spends its time on such cases, with random lifts.
fn small_window() {
    let case = Case {
        window: Window::Steps(5),
        ..bp(0.46)
    };
    for (name, method) in [
        ("circulant", LiftMethod::Circulant),
        ("random", LiftMethod::Random),
    ] {
        let c2 = Subject::c2(method);
        let ours = c2.ours(case, c2.engine(Instructions::best()), 4096);
        print(
            &format!("C2, W = 5, 0.46, {name} lift"),
            c2.baseline(case, 512),
            ours,
        );
    }
}

/// Its quickest kind of decoder, layered with 8-bit messages. The time is for decoding alone.
fn ldpc_toolbox(code: &Code, rate: f64) -> (f64, f64) {
    const FRAMES: usize = 16;
    let mut matrix = SparseMatrix::new(code.checks(), code.symbols());
    for (row, symbols) in code.by_check().lists().enumerate() {
        matrix.insert_row(row, symbols.iter().map(|&symbol| symbol as usize));
    }
    let mut decoder = DecoderImplementation::HLMinstarapproxi8.build_decoder(matrix);
    let patterns = Patterns {
        channel: Channel::Bec,
        rate: rate.try_into().unwrap(),
        seed: 1,
    };
    let ratios = |frame: &Vec<bool>| {
        frame
            .iter()
            .map(|&erased| if erased { 0.0 } else { 15.0 })
            .collect()
    };
    let frames: Vec<Vec<f64>> = reference::draw(code, &patterns, 0)
        .iter()
        .take(FRAMES)
        .map(ratios)
        .collect();
    let (seconds, errors) = best_of(2, || {
        let mut decoded = |frame| {
            decoder
                .decode(frame, 500)
                .is_ok_and(|output| !output.codeword.contains(&1))
        };
        frames.iter().filter(|&frame| !decoded(frame)).count()
    });
    (FRAMES as f64 / seconds, errors as f64 / FRAMES as f64)
}

fn longer_codes() {
    for (size, frames) in [(512, 8192), (5120, 2048), (51_200, 512)] {
        let subject = Subject::c1(size);
        let engine = subject.engine(Instructions::best());
        let symbols = subject.code.symbols();
        let (baseline, _) = subject.baseline(bp(0.46), frames / 64);
        let before = reset_peak_megabytes();
        let (ours, _) = subject.ours(bp(0.46), engine, frames);
        let memory = before
            .zip(peak_megabytes())
            .map(|(before, peak)| format!(", {:.0} MB more", peak - before));
        let [baseline, ours] = [baseline, ours].map(|speed| 1e9 / speed / symbols as f64);
        println!(
            "BP, 0.46, n = {symbols:<8} ns for each symbol: baseline {baseline:.2}, ours {ours:.3} with {} lanes{}",
            engine.lanes(),
            memory.unwrap_or_default(),
        );
    }
}

/// The peak resident memory of the process, if Linux reports it.
pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.split("VmHWM:").nth(1)?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024e-6)
}

/// Resets that peak to the present resident memory, and returns it.
pub fn reset_peak_megabytes() -> Option<f64> {
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    peak_megabytes()
}

/// What the designer runs after each edit.
fn short_run() {
    for (name, subject) in [
        ("C1", Subject::c1(512)),
        ("C2", Subject::c2(LiftMethod::Circulant)),
    ] {
        let design = Design::new(subject.chain().ensemble.clone());
        let plan = RunLength::Short.plan(&design, None).unwrap();
        let (seconds, run) = best_of(2, || {
            let mut run = Run::new(plan.clone(), &subject.code).unwrap();
            advance(
                &mut run,
                &subject.code,
                AdvanceOptions::default(),
                &Cancel::new(),
                |_| (),
            );
            run
        });
        println!(
            "the short run of {name}: W = 3, 5, 10 and BP at {} rates, {} frames, {seconds:.2} s",
            run.points().len(),
            run.frames()
        );
    }
}
