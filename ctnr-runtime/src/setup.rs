//! What a run is given, and the arrays that are made from it.

use crate::boundary::{Ghosts, Radiation};
use crate::failure::SetupError;
use crate::grid::{Block, Face, Grid};
use crate::kernel::{Executor, Native, Scalars, VectorPath};
use crate::lattice::{Domain, Lattice};
use crate::ranks::{Alone, Ranks};
use crate::step::{PREDICTOR_LEVELS, Solver};
use crate::store::{Layout, Store};
use ctnr_ir::{FaceRule, Program, Role, Scheme};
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
        Settings::new(Grid { cells: [1; 3], lower, spacing, faces }, start, step)
    }
}

/// Checks that a program fits a grid, and allocates its fields.
pub fn lattice(program: &Program, settings: &Settings) -> Result<Lattice, SetupError> {
    let Settings { grid, ranks, .. } = settings;
    if program.initial.is_some() && ranks.count() > 1 {
        return Err(SetupError(
            "the initial-data solve runs on one rank; run it there, then `--resume` on many".into(),
        ));
    }
    let mut ghosts = program.ghosts();
    let adjust = program.initial.iter().flat_map(|problem| problem.chain[0].value.reach());
    let outside =
        adjust.map(|reach| 1 - reach.low.into_iter().min().unwrap_or(0)).max().unwrap_or(1);
    ghosts[..program.dimension]
        .iter_mut()
        .for_each(|width| *width = (*width).max(outside as usize));
    let elements: f64 = grid.cells.iter().map(|&cells| cells as f64).product();
    let bytes = elements * size_of::<f64>() as f64 / ranks.count() as f64;
    if bytes > settings.memory.min(1 << 56) as f64 {
        return Err(too_large(
            bytes * program.with_role(Role::Solved).count().max(1) as f64,
            settings.memory,
        ));
    }
    let block = Block::of(grid, ghosts, ranks.rank(), ranks.count()).ok_or_else(|| {
        let (count, width) = (ranks.count(), ghosts[0] + 1);
        SetupError(format!("the grid cannot be divided among {count} ranks with {width} cells or more across each; use fewer ranks"))
    })?;
    let layout =
        Layout::new(block.corners, ghosts).ok_or_else(|| too_large(bytes, settings.memory))?;
    let mut store = Store::new(layout, program.components.len());
    let groups = if let Scheme::Staggered(groups) = &program.scheme { &groups[..] } else { &[] };
    for (id, component) in program
        .components
        .iter()
        .enumerate()
        .filter(|(_, component)| component.role != Role::Absent)
    {
        let history = if groups.iter().any(|group| group.predicted.contains(&id)) {
            PREDICTOR_LEVELS
        } else if component.role == Role::Solved
            && program.faces.iter().any(FaceRule::changes_the_past)
        {
            // The update is then repeated, so it cannot be in place.
            2
        } else {
            1
        };
        let levels = history.max((component.newest - component.oldest) as usize + 1);
        store.fields[id].buffers =
            (0..levels).map(|_| store.allocate()).collect::<Result<_, _>>()?;
        store.fields[id].newest = component.newest;
    }
    let with_time = |time: f64, [x, y, z]: [f64; 3]| [time, x, y, z];
    let scalars = Scalars {
        spacing: with_time(settings.step, grid.spacing),
        origin: with_time(settings.start, grid.lower),
        parameters: program.parameters.iter().map(|parameter| parameter.1).collect(),
        ..Scalars::default()
    };
    let (dimension, components) = (program.dimension, program.components.clone());
    let domain = Domain { grid: grid.clone(), block, dimension, components, ranks: ranks.clone() };
    let mut ghosts = Ghosts::default();
    ghosts.outgoing.radiation = settings.radiation;
    Ok(Lattice { domain, store, scalars, executor: Executor::new(settings.path), ghosts })
}

pub fn too_large(needed: f64, available: usize) -> SetupError {
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    SetupError(format!(
        "the grid doesn't fit in memory: it needs at least {:.1} GiB and there are {:.1} GiB; lower `grid.cells`, or use more machines",
        gib(needed),
        gib(available as f64)
    ))
}
