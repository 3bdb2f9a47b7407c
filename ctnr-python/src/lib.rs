//! The module `ctnr._native`. The Python package checks types and makes arrays, so only text, numbers
//! and bytes pass through here. Every array is copied, and none points into a run.

#![cfg(feature = "module")]

mod case;
mod convert;
mod pool;
mod results;
mod simulation;
mod watch;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::case::Case;
    #[pymodule_export]
    use crate::convert::{InputError, RunError};
    #[pymodule_export]
    use crate::results::{Fields, report, tables};
    #[pymodule_export]
    use crate::simulation::Simulation;
    #[pymodule_export]
    use crate::work::{command, converge, run, stability, system};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
