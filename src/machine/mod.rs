//! What the process takes from the machine: standard error, memory and threads.

use crate::error::{Error, Result};
use std::io::Write as _;

/// Tells the user something. A closed standard error is no reason to stop.
pub fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// The bytes that this process can expect to get, where the system tells.
pub fn memory() -> usize {
    let number = |path: &str, label: &str| -> Option<usize> {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limits = [
        number("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10),
        number("/sys/fs/cgroup/memory.max", ""),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
    ];
    limits
        .into_iter()
        .flatten()
        .min()
        .map_or(usize::MAX, |bytes| bytes / crate::ranks::launched().1)
}

/// Runs some work on a pool of threads; with `None`, one for each core.
pub fn with_threads<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.unwrap_or((cores / crate::ranks::launched().1).max(1));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    pool.map_err(|error| {
        Error::input(format!("cannot start {threads} threads: {error}"), "lower `--threads`")
    })?
    .install(work)
}
