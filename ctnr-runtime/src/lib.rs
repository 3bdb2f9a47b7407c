//! The runtime of ctnr. It steps a [`ctnr_ir::Program`] on a lattice, and knows no physics.
//!
//! | Module | Job |
//! | --- | --- |
//! | `grid`, `store`, `ranks` | the lattice, its arrays, and its division among processes |
//! | `kernel` | runs a kernel: vectors, tiles, threads, the assembler and the interpreter |
//! | `boundary` | fills ghost cells |
//! | `step` | advances by one step: sweeps, or Runge–Kutta |
//! | `newton` | Newton–Krylov with multigrid, for initial data and for steps that stall |
//! | `setup`, `simulation`, `observe` | starts a run, drives it and measures it |

mod boundary;
mod failure;
mod grid;
mod kernel;
mod lattice;
mod newton;
mod observe;
mod ranks;
mod sampler;
mod setup;
mod simulation;
mod step;
mod store;
mod texture;

pub use boundary::{Misfit, Radiation};
pub use failure::{Cause, Failure, SetupError, rounded};
pub use grid::{Face, Grid, Region};
pub use kernel::VectorPath;
pub use newton::InitialReport;
pub use ranks::{Alone, Ranks};
pub use setup::Settings;
pub use simulation::Simulation;
pub use step::{Progress, Solver};
pub use store::View;

/// What generated code refers to.
pub mod native {
    pub use crate::kernel::{Body, Compiled, Cursor, Lanes, Native};
    pub use ctnr_ir::{Binary, Function};
}
