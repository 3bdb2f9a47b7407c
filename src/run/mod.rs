//! Runs a case: from its file to its summary.

mod converge;
mod driver;
mod interpolate;
mod prepare;
mod sphere;
mod summary;

pub use converge::Convergence;
pub(crate) use driver::{Launch, Run};
pub(crate) use prepare::{memory, note};
pub use summary::{Monitor, Summary};

use crate::error::{Error, Result};
use crate::{Case, System};

impl Case {
    /// Runs the case without writing any file. Its `system` is looked for among `systems` first,
    /// then among the shipped ones, and then as a path. A run that fails is an error.
    pub fn run(&self, systems: &[&'static System]) -> Result<Summary> {
        Run::new(self, systems, &Launch::default())?.complete()
    }
}

/// Runs some work on a pool of threads; with `None`, one for each core.
pub(crate) fn with_threads<T: Send>(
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
