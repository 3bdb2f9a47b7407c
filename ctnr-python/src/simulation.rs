//! A run that Python steps.

use crate::case::Case;
use crate::convert::{self, RawField, RawTables, numbers, raised};
use crate::watch::{PAUSE, unless_stopped, watch};
use ctnr::__private::embed;
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// More gain nothing, and steps may grow slower.
const MOST_AT_ONCE: u64 = 256;

/// Python's threads take turns with it.
#[pyclass(frozen, module = "ctnr._native")]
pub struct Simulation {
    run: Mutex<(ctnr::Simulation, Pool)>,
    /// How many of the last steps would fit into a pause.
    pace: AtomicU64,
}

/// The threads of one process. A child of `fork` has none of its parent's.
struct Pool {
    threads: ThreadPool,
    process: u32,
}

impl Pool {
    fn new(threads: Option<usize>) -> PyResult<Pool> {
        Ok(Pool { threads: embed::pool(threads).map_err(raised)?, process: std::process::id() })
    }

    fn threads(&mut self) -> PyResult<&ThreadPool> {
        if self.process != std::process::id() {
            let new = Pool::new(Some(self.threads.current_num_threads()))?;
            // Dropping it would take locks that those threads may have held.
            std::mem::forget(std::mem::replace(self, new));
        }
        Ok(&self.threads)
    }
}

impl Simulation {
    /// For a look that takes no time. It may still have to wait for another thread's steps.
    fn look<T: Send>(&self, py: Python, look: impl FnOnce(&mut ctnr::Simulation) -> T + Send) -> T {
        py.detach(|| look(&mut self.run.lock().unwrap_or_else(PoisonError::into_inner).0))
    }

    fn work<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut ctnr::Simulation) -> Result<T, ctnr::Error> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let (run, pool) = &mut *self.run.lock().unwrap_or_else(PoisonError::into_inner);
            pool.threads()?.install(|| work(run)).map_err(raised)
        })
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(case: &Case, threads: Option<usize>, listen: &Bound<PyAny>) -> PyResult<Simulation> {
        let pool = Pool::new(threads)?;
        let run =
            unless_stopped(watch(&pool.threads, listen, |control| control.simulation(&case.0)))?;
        Ok(Simulation { run: Mutex::new((run, pool)), pace: AtomicU64::new(1) })
    }

    /// Takes up to so many steps, for about as long as Python may be kept from its signals. It returns
    /// their number, and the warnings that the system has raised.
    fn advance(&self, py: Python, most: u64) -> PyResult<(u64, Vec<String>)> {
        self.work(py, |run| {
            let (begun, mut taken) = (Instant::now(), 0);
            while taken < most && begun.elapsed() < PAUSE {
                // Several steps at once may share a pass over memory.
                let count = self.pace.load(Relaxed).clamp(1, most - taken);
                let start = Instant::now();
                run.step(count)?;
                let pace = PAUSE.div_duration_f64(start.elapsed()) * count as f64;
                self.pace.store((pace as u64).min(MOST_AT_ONCE), Relaxed);
                taken += count;
            }
            Ok((taken, embed::alarms(run)))
        })
    }

    /// The steps, the time and the time step.
    fn clock(&self, py: Python) -> (u64, f64, f64) {
        self.look(py, |run| (run.steps(), run.time(), run.time_step()))
    }

    fn names(&self, py: Python) -> Vec<String> {
        self.look(py, |run| run.field_names())
    }

    fn boxes(&self, py: Python, name: &str, level: usize) -> PyResult<Vec<RawField>> {
        self.work(py, |run| run.boxes(name, level).map(convert::fields))
    }

    fn set_field(&self, py: Python, name: &str, values: &[u8]) -> PyResult<()> {
        self.work(py, |run| run.set_field(name, &numbers(values)))
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        convert::json(&self.work(py, |run| Ok(run.summary()))?)
    }

    fn tables(&self, py: Python, kind: &str) -> PyResult<RawTables> {
        self.work(py, |run| Ok(convert::tables(embed::measured(run, kind))))
    }
}
