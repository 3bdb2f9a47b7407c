//! What a run is given.

use crate::ghosts::Radiation;
use crate::grid::{Face, Grid};
use crate::kernel::{Native, VectorPath};
use crate::levels::Refinement;
use crate::ranks::{Alone, Ranks};
use crate::step::Solver;
use std::sync::Arc;

/// What a run needs beside its program.
#[derive(Clone)]
pub struct Settings {
    /// The lattice in space.
    pub grid: Grid,
    /// The time of step 0.
    pub start: f64,
    /// The time step.
    pub step: f64,
    /// If given, each step is cut into parts in which the fastest wave crosses at most so many cells,
    /// summed over the axes.
    pub cfl: Option<f64>,
    /// The boxes within the grid.
    pub refinement: Refinement,
    /// How implicit steps are solved.
    pub solver: Solver,
    /// What outgoing faces let through.
    pub radiation: Radiation,
    /// The vectors to compute with.
    pub path: VectorPath,
    /// Code that the macros compiled.
    pub native: &'static [Native],
    /// Whether other stages get machine code at run time. Otherwise they are interpreted.
    pub generate: bool,
    /// The processes.
    pub ranks: Arc<dyn Ranks>,
    /// The bytes that this process's arrays may take.
    pub memory: usize,
}

impl Settings {
    /// Settings for one process and no compiled code, with defaults for the rest.
    pub fn new(grid: Grid, start: f64, step: f64) -> Settings {
        let (solver, radiation, path) =
            (Solver::default(), Radiation::default(), VectorPath::widest());
        Settings {
            grid,
            start,
            step,
            cfl: None,
            refinement: Refinement::default(),
            solver,
            radiation,
            path,
            native: &[],
            generate: true,
            ranks: Arc::new(Alone),
            memory: usize::MAX,
        }
    }

    /// Settings for one cell at a corner, with the solution in its ghosts. Both arrays are in the
    /// order `t x y z`.
    pub fn one_cell(
        dimension: usize,
        [start, lower @ ..]: [f64; 4],
        [step, spacing @ ..]: [f64; 4],
    ) -> Settings {
        let face = |axis: usize| if axis < dimension { Face::Exact } else { Face::Periodic };
        let faces = std::array::from_fn(|axis| [face(axis), face(axis)]);
        let spacing =
            std::array::from_fn(|axis| if axis < dimension { spacing[axis] } else { 1.0 });
        Settings::new(Grid { cells: [1; 3], lower, spacing, faces, symmetry: None }, start, step)
    }
}
