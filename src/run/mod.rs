//! Runs a case: from its file to its summary.

mod cadence;
mod converge;
mod driver;
mod interpolate;
mod prepare;
mod sphere;
mod start;
mod summary;

pub use converge::Convergence;
pub(crate) use driver::Run;
pub(crate) use start::Launch;
pub use summary::{Monitor, Summary};

use crate::error::Result;
use crate::{Case, System};

impl Case {
    /// Runs the case without writing any file. Its `system` is looked for among `systems` first,
    /// then among the shipped ones, and then as a path. A run that fails is an error.
    pub fn run(&self, systems: &[&'static System]) -> Result<Summary> {
        Run::new(self, systems, &Launch::default())?.complete()
    }
}
