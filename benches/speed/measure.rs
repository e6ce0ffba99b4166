//! Timing and printing, shared by every group. Groups start on a pool of one thread.

use std::hint::black_box;
use std::time::Instant;

/// The least time in seconds of `repeats` calls, with the last result.
pub fn best_of<T>(repeats: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let mut timed = || {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64(), result)
    };
    (1..repeats).fold(timed(), |(best, _), _| {
        let (seconds, result) = timed();
        (best.min(seconds), result)
    })
}

/// Runs `work` on a rayon pool of its own.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("the threads start").install(work)
}

/// Prints two times, given in seconds, and their ratio.
pub fn print_ratio(case: &str, baseline: f64, ours: f64) {
    println!(
        "{case:<48} baseline {:>11.3} ms  ours {:>10.3} ms  {:>8.1}x",
        baseline * 1e3,
        ours * 1e3,
        baseline / ours
    );
}
