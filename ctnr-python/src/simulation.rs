//! A run that Python steps.

use crate::case::Case;
use crate::convert::{self, RawField, RawTables, numbers, raised};
use crate::pool::Pool;
use crate::watch::{PAUSE, unless_stopped, watch};
use ctnr::__private::embed;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// More gain nothing, and steps may grow slower.
const MOST_AT_ONCE: u64 = 256;

/// Python's threads take turns with it.
#[pyclass(frozen, module = "ctnr._native")]
pub struct Simulation(Mutex<(Paced, Pool)>);

struct Paced {
    run: ctnr::Simulation,
    /// How long each of the last steps took.
    pace: Duration,
}

impl Paced {
    /// Takes up to so many steps, for about as long as Python may be kept from its signals.
    fn advance(&mut self, most: u64) -> Result<u64, ctnr::Error> {
        let (begun, mut taken) = (Instant::now(), 0);
        while taken < most && begun.elapsed() < PAUSE {
            // Several steps at once may share a pass over memory.
            let fitting = (PAUSE.div_duration_f64(self.pace) as u64).min(MOST_AT_ONCE);
            let (count, start) = (fitting.clamp(1, most - taken), Instant::now());
            self.run.step(count)?;
            self.pace = start.elapsed() / count as u32;
            taken += count;
        }
        Ok(taken)
    }
}

impl Simulation {
    /// For a look that takes no time. It may still have to wait for another thread's steps.
    fn look<T: Send>(&self, py: Python, look: impl FnOnce(&ctnr::Simulation) -> T + Send) -> T {
        py.detach(|| look(&self.0.lock().unwrap_or_else(PoisonError::into_inner).0.run))
    }

    /// For work that takes about as long as so many steps.
    fn work<T: Send>(
        &self,
        py: Python,
        steps: u64,
        work: impl FnOnce(&mut Paced) -> Result<T, ctnr::Error> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let (paced, pool) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let seconds = paced.pace.as_secs_f64() * steps as f64;
            pool.run(seconds, || work(paced))?.map_err(raised)
        })
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(case: &Case, threads: Option<usize>, listen: &Bound<PyAny>) -> PyResult<Simulation> {
        let pool = Pool::new(threads)?;
        let run =
            unless_stopped(watch(pool.threads(), listen, |control| control.simulation(&case.0)))?;
        Ok(Simulation(Mutex::new((Paced { run, pace: PAUSE }, pool))))
    }

    /// Returns how many of the steps it took, and the warnings that the system has raised.
    fn advance(&self, py: Python, most: u64) -> PyResult<(u64, Vec<String>)> {
        self.work(py, most, |paced| Ok((paced.advance(most)?, embed::alarms(&paced.run))))
    }

    /// The steps, the time and the time step.
    fn clock(&self, py: Python) -> (u64, f64, f64) {
        self.look(py, |run| (run.steps(), run.time(), run.time_step()))
    }

    fn names(&self, py: Python) -> Vec<String> {
        self.look(py, |run| run.field_names())
    }

    fn boxes(&self, py: Python, name: &str, level: usize) -> PyResult<Vec<RawField>> {
        self.work(py, 1, |Paced { run, .. }| run.boxes(name, level).map(convert::fields))
    }

    fn set_field(&self, py: Python, name: &str, values: &[u8]) -> PyResult<()> {
        self.work(py, 1, |Paced { run, .. }| run.set_field(name, &numbers(values)))
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        convert::json(&self.work(py, 1, |Paced { run, .. }| Ok(run.summary()))?)
    }

    fn tables(&self, py: Python, kind: &str) -> PyResult<RawTables> {
        self.work(py, 1, |Paced { run, .. }| Ok(convert::tables(embed::measured(run, kind))))
    }
}
