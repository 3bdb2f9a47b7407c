//! The runtime of ctnr. It steps a [`ctnr_ir::Program`] on a lattice, and knows no physics.
//!
//! | Module | Job |
//! | --- | --- |
//! | `grid`, `region`, `partition`, `ranks` | the lattice, and its division among processes |
//! | `patch` | one box, with its arrays and its time |
//! | `kernel`, `threads` | the executor: code, vectors and tiles, and when threads share them |
//! | `ghosts` | the ghost plan: where each ghost comes from |
//! | `site` | those three together, for the length of some work |
//! | `step` | substeps: sweeps, or the rows of a Runge–Kutta table |
//! | `levels` | nested boxes: where they lie, their ghosts and their steps |
//! | `newton` | Newton–Krylov with multigrid, for initial data and for steps that stall |
//! | `probe` | looks at formulas and fields, for warnings and far values |
//! | `points`, `sums` | measurements: values at points, and sums whose bits don't depend on their order |
//! | `surface` | finds a closed surface on which an expression vanishes |
//! | `interpolant` | a smooth function through an array, for a case's tables |
//! | `settings`, `simulation` | starts a run, drives it and measures it |

mod failure;
mod ghosts;
mod grid;
mod interpolant;
mod kernel;
mod levels;
mod newton;
mod partition;
mod patch;
mod points;
mod probe;
mod ranks;
mod region;
mod sampling;
mod settings;
mod simulation;
mod site;
mod step;
mod sums;
mod surface;
mod threads;

pub use failure::{Cause, Failure, SetupError, rounded};
pub use ghosts::Radiation;
pub use grid::{Face, Grid};
pub use interpolant::{Interpolant, Nodes};
pub use kernel::{Calculator, VectorPath};
pub use levels::{Arrangement, Centre, Refinement};
pub use newton::InitialReport;
pub use patch::View;
pub use points::{Probe, Reading, lagrange};
pub use probe::Misfit;
pub use ranks::{Alone, Ranks};
pub use region::Region;
pub use settings::Settings;
pub use simulation::{PatchId, Simulation};
pub use step::{Progress, Solver};
pub use sums::{Norms, Shape};
pub use surface::{Found, Star};
pub use threads::{thread_count, without_pool};

/// What generated code refers to.
pub mod native {
    pub use crate::kernel::{Body, Compiled, Cursor, Lanes, Native};
    pub use ctnr_ir::{Binary, Function};
}
