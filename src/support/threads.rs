//! Thread pools that still work when the system limits threads, as on a cluster's login node.

use std::io;
use std::num::NonZero;
use std::sync::mpsc;
use std::thread;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// Makes the global pool, of up to `wanted` threads, or up to one for each core.
pub fn start_global_pool(wanted: Option<usize>) -> Result<(), ThreadPoolBuildError> {
    let (builder, spawn) = reserve(wanted);
    builder.spawn_handler(spawn).build_global()
}

/// Creates a local pool in the same way. The calling thread may become the pool's only thread, so it
/// must not belong to another pool.
pub fn pool(wanted: Option<usize>) -> Result<ThreadPool, ThreadPoolBuildError> {
    let (builder, spawn) = reserve(wanted);
    builder.spawn_handler(spawn).build()
}

/// The number of cores to use.
pub fn cores() -> usize {
    let from_environment = std::env::var("RAYON_NUM_THREADS")
        .ok()
        .and_then(|count| count.parse().ok());
    (from_environment.or(thread::available_parallelism().ok())).map_or(1, NonZero::get)
}

/// Starts the threads before rayon is told their number, since it gives up if one is refused.
fn reserve(
    wanted: Option<usize>,
) -> (
    ThreadPoolBuilder,
    impl FnMut(ThreadBuilder) -> io::Result<()>,
) {
    let wanted = wanted.unwrap_or_else(cores);
    // The caller only waits while the pool works, so it can serve as the pool's single thread.
    let wanted = if wanted == 1 { 0 } else { wanted };
    let start = |_| {
        let (sender, receiver) = mpsc::channel();
        let started = thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run));
        started.ok().map(|_| sender)
    };
    let mut waiting: Vec<_> = (0..wanted).map_while(start).collect();
    if waiting.len() < wanted {
        // Give half of the threads back. At the limit, the user's shell could start no process.
        waiting.truncate(waiting.len() / 2);
    }
    let builder = match waiting.len() {
        0 => ThreadPoolBuilder::new().num_threads(1).use_current_thread(),
        threads => ThreadPoolBuilder::new().num_threads(threads),
    };
    let spawn = move |worker| {
        let sent = waiting.pop().and_then(|thread| thread.send(worker).ok());
        sent.ok_or_else(|| io::ErrorKind::WouldBlock.into())
    };
    (builder, spawn)
}
