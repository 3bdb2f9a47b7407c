//! The threads that a simulation keeps between Python's calls.

use crate::convert::raised;
use ctnr::__private::embed;
use pyo3::prelude::*;
use rayon::ThreadPool;

/// The seconds that it takes to hand work to a pool that sleeps, and to hear back.
const WAKING: f64 = 50e-6;

/// The threads of one process. A child of `fork` has none of its parent's.
pub struct Pool {
    threads: ThreadPool,
    process: u32,
}

impl Pool {
    pub fn new(threads: Option<usize>) -> PyResult<Pool> {
        Ok(Pool { threads: embed::pool(threads).map_err(raised)?, process: std::process::id() })
    }

    pub fn threads(&self) -> &ThreadPool {
        &self.threads
    }

    /// Does work that would take the pool about so many seconds, on the calling thread if that is quicker.
    pub fn run<T: Send>(&mut self, seconds: f64, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        let count = self.threads.current_num_threads();
        if seconds * ((count - 1) as f64) < WAKING {
            return Ok(embed::without_pool(count, work));
        }
        if self.process != std::process::id() {
            // Dropping it would take locks that those threads may have held.
            std::mem::forget(std::mem::replace(self, Pool::new(Some(count))?));
        }
        Ok(self.threads.install(work))
    }
}
