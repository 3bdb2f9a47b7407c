//! Runs a case: from its file to its summary.

mod conclude;
mod converge;
mod convergence;
mod destination;
mod doubts;
mod driver;
mod earlier;
mod ending;
mod fields;
mod initial_state;
mod interpolate;
mod launch;
mod noise;
mod prepare;
mod progress_bar;
mod revision_0;
mod set_up;
mod simulation;
mod start;

pub use convergence::Convergence;
pub(crate) use driver::Run;
pub(crate) use initial_state::initial_state;
pub(crate) use launch::{Audience, Launch};
pub use launch::{Destination, News, Relay};
pub use simulation::Simulation;
pub(crate) use start::Start;

use crate::error::Result;
use crate::{Case, Summary, System};

impl Case {
    /// Runs the case without writing any file. Its `system` is looked for among `systems` first,
    /// then among the shipped ones, and then as a path. A run that fails is an error.
    pub fn run(&self, systems: &[&'static System]) -> Result<Summary> {
        Run::new(self, systems, &Launch::default())?.complete()
    }
}
