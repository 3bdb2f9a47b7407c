//! A run: its arrays, its clock, and its steps.

use crate::boundary::{FaceEquations, Ghosts, Radiation};
use crate::failure::{Failure, SetupError};
use crate::grid::{Block, Face, Grid, Region};
use crate::kernel::{Executor, Library, Native, Plan, Scalars, Sink, Target, VectorPath};
use crate::lattice::{Domain, Lattice};
use crate::newton::{self, InitialReport};
use crate::observe::Observers;
use crate::ranks::{Alone, Ranks};
use crate::step::{self, PREDICTOR_LEVELS, RungeKutta, Sources, Sweeps, wavefront};
use crate::store::{Layout, Store, View};
use ctnr_ir::{Array, ComponentId, Program, Role, Scheme, Slot};
use std::sync::Arc;

/// How implicit steps are solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solver {
    /// Sweeps end when no element changes by more than this, relative to the largest of its field.
    pub tolerance: f64,
    /// More sweeps than this are a stall.
    pub max_sweeps: usize,
    /// Whether a step that stalls is tried again with Newton–Krylov.
    pub fallback: bool,
}

impl Default for Solver {
    fn default() -> Self {
        Solver { tolerance: 1e-12, max_sweeps: 100, fallback: true }
    }
}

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
    /// Compiled code. Any stage that isn't here is interpreted.
    pub native: &'static [Native],
    /// The processes.
    pub ranks: Arc<dyn Ranks>,
    /// The bytes that this process's arrays may take.
    pub memory: usize,
}

impl Settings {
    /// Settings for one process and the interpreter, with defaults for the rest.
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
            ranks: Arc::new(Alone),
            memory: usize::MAX,
        }
    }
}

/// The state of a run apart from its arrays. Resuming with the same gives the same bits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// The steps taken.
    pub steps: u64,
    /// The sweeps in all steps, counting in each step the group that needed most.
    pub sweeps: u64,
    /// The steps that fell back on Newton–Krylov.
    pub fallbacks: u64,
    /// The largest element of each component, as last seen by a sweep.
    pub sizes: Vec<f64>,
}

enum Stepper {
    Staggered(Vec<Sweeps>),
    RungeKutta(RungeKutta),
}

/// A program running on a grid. Kernels use the threads of the current rayon pool.
pub struct Simulation {
    pub(crate) lattice: Lattice,
    pub(crate) observers: Observers,
    pub(crate) program: Program,
    stepper: Stepper,
    /// The kernels of a step, if several steps can share a pass over memory.
    wavefront: Vec<Plan>,
    sources: Sources,
    library: Library,
    solver: Solver,
    progress: Progress,
}

impl Simulation {
    /// Allocates the arrays, and fills them from the program's solution.
    pub fn new(program: Program, settings: Settings) -> Result<Simulation, SetupError> {
        let library = Library::new(settings.native);
        let mut lattice = lattice(&program, &settings)?;
        let store = &mut lattice.store;
        let stepper = match &program.scheme {
            Scheme::RungeKutta(scheme) => {
                Stepper::RungeKutta(RungeKutta::new(scheme, store, &library)?)
            }
            Scheme::Staggered(groups) => {
                let written = groups
                    .iter()
                    .flat_map(|group| group.kernels())
                    .flat_map(|kernel| &kernel.outputs);
                written
                    .filter(|slot| !matches!(slot.array, Array::Field(_)))
                    .try_for_each(|&slot| store.provide(slot))?;
                let sweeps = groups.iter().map(|group| {
                    Sweeps::new(group, &program.faces, program.components.len(), &library)
                });
                Stepper::Staggered(sweeps.collect())
            }
        };
        let results = program.tensors.iter().flat_map(|tensor| &tensor.kernel.outputs).copied();
        results
            .chain(program.faces.first().map(|_| FaceEquations::CORRECTION))
            .try_for_each(|slot| store.provide(slot))?;
        let for_solve = program.initial.as_ref().map_or(0, newton::arrays_needed)
            * store.layout.len
            * size_of::<f64>();
        if settings.ranks.any(store.bytes().saturating_add(for_solve) > settings.memory) {
            return Err(too_large((store.bytes() + for_solve) as f64, settings.memory));
        }
        let [solved, prescribed] = [&program.samples.solved, &program.samples.prescribed]
            .map(|kernel| Plan::new(kernel, &library));
        let is_blocked =
            matches!(stepper, Stepper::Staggered(_)) && wavefront::applies(&program, &lattice);
        let blocked = program.step_kernels().into_iter().filter(|_| is_blocked);
        let mut simulation = Simulation {
            wavefront: blocked.map(|kernel| Plan::new(kernel, &library)).collect(),
            observers: Observers::new(&program, &library),
            progress: Progress {
                sizes: vec![0.0; program.components.len()],
                ..Progress::default()
            },
            sources: Sources { solved, prescribed },
            solver: settings.solver,
            lattice,
            stepper,
            library,
            program,
        };
        simulation.find_far_values();
        simulation
            .lattice
            .sample(&mut Plan::new(&simulation.program.samples.steady, &simulation.library));
        simulation.sample_levels();
        for component in simulation.program.with_role(Role::Solved) {
            simulation.progress.sizes[component] =
                settings.ranks.largest(simulation.lattice.largest(component, 0).value());
        }
        Ok(simulation)
    }

    /// Fills every level that kernels read from the solution, ending at the current step.
    fn sample_levels(&mut self) {
        let depth = self
            .program
            .components
            .iter()
            .map(|component| component.newest - component.oldest)
            .max()
            .unwrap_or(0);
        for age in (0..=depth).rev() {
            self.sources.advance_to(&mut self.lattice, self.progress.steps as f64 - f64::from(age));
            step::advance(&mut self.lattice, &self.sources.solved.kernel.outputs);
            self.lattice.sample(&mut self.sources.solved);
        }
    }

    /// Samples the solution so far from the centre of the radiation that only its limit is left.
    fn find_far_values(&mut self) {
        let Lattice { domain, store, executor, scalars, ghosts } = &mut self.lattice;
        if ghosts.outgoing.radiation.centre.is_none() {
            return;
        }
        let (mut far, cell) = (scalars.clone(), domain.block.corners.low);
        for axis in 0..domain.dimension {
            let size = domain.grid.cells[axis] as f64 * domain.grid.spacing[axis];
            (far.origin[axis + 1], far.spacing[axis + 1]) =
                (1e12 * size, domain.grid.spacing[axis] * 1e-9);
        }
        let region = Region { low: cell, high: cell.map(|index| index + 1) };
        executor.run(&mut self.sources.solved, store, &far, region, |store, _, slot| Target {
            sink: Sink::Store(store.buffer(slot)),
            region,
        });
        let value = |id: ComponentId| {
            let is_solved = domain.components[id].role == Role::Solved;
            if is_solved { store.view(store.buffer(Slot::field(id, 0))).at(cell) } else { 0.0 }
        };
        ghosts.outgoing.far_values = (0..domain.components.len()).map(value).collect();
    }

    /// Solves the program's initial-data problem, which may include the first step.
    pub fn solve_initial_data(&mut self) -> Option<Result<InitialReport, Failure>> {
        let problem = self.program.initial.clone()?;
        if problem.takes_step {
            self.progress.steps += 1;
            self.sample_levels();
        }
        Some(newton::solve_initial_data(&mut self.lattice, &problem, &self.library))
    }

    /// The most steps that are quicker to take in one call than one by one.
    pub fn steps_at_once(&self) -> u64 {
        if self.wavefront.is_empty() { 1 } else { wavefront::STEPS }
    }

    /// Takes some steps. After a failure the newest level is not usable.
    pub fn take_steps(&mut self, mut count: u64) -> Result<(), Failure> {
        while count > 0 && !self.wavefront.is_empty() {
            let steps = count.min(wavefront::STEPS);
            wavefront::take_steps(&mut self.lattice, &mut self.wavefront, steps);
            self.progress.steps += steps;
            self.progress.sweeps += steps;
            count -= steps;
        }
        (0..count).try_for_each(|_| self.step())
    }

    fn step(&mut self) -> Result<(), Failure> {
        let Simulation { lattice, sources, progress, .. } = self;
        lattice.remember_faces();
        let mut most_sweeps = 1;
        match &mut self.stepper {
            Stepper::RungeKutta(stepper) => stepper.step(lattice, sources),
            Stepper::Staggered(groups) => {
                sources.advance_to(lattice, progress.steps as f64 + 1.0);
                step::advance(lattice, &sources.solved.kernel.outputs);
                lattice.ghosts.outgoing.elapsed = lattice.scalars.spacing[0];
                for group in groups {
                    group.predict(lattice, progress.steps as usize);
                    lattice.sample_faces(&mut sources.solved, |slot| group.solves(slot));
                    most_sweeps = most_sweeps.max(group.solve(lattice, &self.solver, progress)?);
                }
            }
        }
        self.check_requirements()?;
        self.progress.steps += 1;
        self.progress.sweeps += most_sweeps as u64;
        Ok(())
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.lattice.domain.grid
    }

    /// The elements with a home that this process owns.
    pub fn interior(&self, home: [bool; 4]) -> Region {
        self.lattice.domain.interior(home)
    }

    /// Those elements, and the ghosts beyond this process's open faces: all that isn't a copy.
    pub fn owned(&self, home: [bool; 4]) -> Region {
        self.lattice.owned(home)
    }

    /// The time of the last step that was completed.
    pub fn time(&self) -> f64 {
        self.lattice.scalars.time_after(self.progress.steps as f64)
    }

    /// The counters.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The bytes in this process's arrays.
    pub fn bytes(&self) -> usize {
        self.lattice.store.bytes()
    }

    /// Whether every kernel of the step is compiled code.
    pub fn step_is_native(&self) -> bool {
        match &self.stepper {
            Stepper::Staggered(groups) => {
                groups.iter().flat_map(Sweeps::plans).all(Plan::is_native)
            }
            Stepper::RungeKutta(stepper) => stepper.plans().all(Plan::is_native),
        }
    }

    /// Whether the kernel of every tensor that was asked for is compiled code.
    pub fn tensors_are_native(&self) -> bool {
        self.observers.tensors.iter().all(Plan::is_native)
    }

    /// One stored level of a component that isn't absent.
    pub fn level(&self, component: ComponentId, level: i32) -> View<'_> {
        self.lattice.store.view(self.lattice.store.buffer(Slot::field(component, level)))
    }

    /// The levels that a checkpoint must hold: those of the solved components, with the predictor's.
    pub fn state(&self) -> Vec<(ComponentId, i32)> {
        let levels = |id: ComponentId| {
            (0..self.lattice.store.fields[id].buffers.len() as i32).map(move |age| (id, -age))
        };
        self.program.with_role(Role::Solved).flat_map(levels).collect()
    }

    /// Goes to a later step. Every level then holds the solution, until [`Simulation::edit`] changes it.
    pub fn jump_to(&mut self, progress: Progress) {
        self.progress = progress;
        self.sample_levels();
    }

    /// Changes a level: `edit` gets each row of the part of `region` that this process holds, ghosts
    /// included, with its first element. Ghosts that are copies are then made so again.
    pub fn edit(
        &mut self,
        component: ComponentId,
        level: i32,
        region: Region,
        mut edit: impl FnMut([isize; 3], &mut [f64]),
    ) {
        let (slot, layout) = (Slot::field(component, level), self.lattice.store.layout);
        let (values, region) = (self.lattice.store.values_mut(slot), region.meet(layout.all));
        region
            .rows()
            .zip(layout.rows(region))
            .for_each(|(first, row)| edit(first, &mut values[row]));
        self.lattice.fill_copies(&[slot]);
    }
}

fn lattice(program: &Program, settings: &Settings) -> Result<Lattice, SetupError> {
    let Settings { grid, ranks, .. } = settings;
    if let Some(axis) =
        (0..3).find(|&axis| !program.reflects[axis] && grid.faces[axis].contains(&Face::Reflect))
    {
        let (name, axis) = (&program.name, ctnr_ir::AXES[axis + 1]);
        return Err(SetupError(format!(
            "`{name}` changes its form in a mirror across {axis}, so it cannot `reflect` there; \
             if a field changes its sign without an index to say so, declare it `axial({axis})`"
        )));
    }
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

fn too_large(needed: f64, available: usize) -> SetupError {
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    SetupError(format!(
        "the grid doesn't fit in memory: it needs at least {:.1} GiB and there are {:.1} GiB; lower `grid.cells`, or use more machines",
        gib(needed),
        gib(available as f64)
    ))
}
