//! What the process takes from the machine: standard error, memory and threads.

pub mod launcher;
mod memory;

pub use memory::memory;

use crate::error::{Error, Result};
use std::io::Write as _;

/// Tells the user something. A closed standard error is no reason to stop.
pub fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Runs some work on a pool of threads; with `None`, one for each core.
pub fn with_threads<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.unwrap_or_else(|| launcher::share_of(cores));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    pool.map_err(|error| {
        Error::input(format!("cannot start {threads} threads: {error}"), "lower `--threads`")
    })?
    .install(work)
}
