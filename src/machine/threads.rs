//! The pool of threads.

use super::launcher;
use crate::error::{Error, Result};

/// Runs some work on a pool of threads; with `None`, one for each core.
pub fn with_threads<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    pool(threads)?.install(work)
}

/// Such a pool, to keep.
pub fn pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.unwrap_or_else(|| launcher::share_of(cores));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    pool.map_err(|error| {
        Error::input(format!("cannot start {threads} threads: {error}"), "lower `--threads`")
    })
}
