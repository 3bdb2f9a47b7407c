//! A run: its arrays, its clock, and its steps.

use crate::boundary::{FaceEquations, Misfit, far_values};
use crate::failure::{Failure, SetupError};
use crate::grid::{Grid, Region};
use crate::kernel::{Library, Plan};
use crate::lattice::Lattice;
use crate::newton::{self, InitialReport};
use crate::observe::Observers;
use crate::ranks::Ranks;
use crate::setup::{Settings, lattice, too_large};
use crate::step::{self, Progress, RungeKutta, Solver, Sources, Sweeps, wavefront};
use crate::store::View;
use ctnr_ir::{Array, ComponentId, Program, Role, Scheme, Slot};
use std::sync::atomic::AtomicBool;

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
    without_limit: Vec<ComponentId>,
}

/// Gives every process the first error of any.
fn agree<T>(ranks: &dyn Ranks, result: Result<T, SetupError>) -> Result<T, SetupError> {
    match ranks.first_message(result.as_ref().err().map(|error| error.0.as_str())) {
        Some(message) => Err(SetupError(message)),
        None => result,
    }
}

impl Simulation {
    /// Allocates the arrays, and fills them from the program's solution.
    pub fn new(program: Program, settings: Settings) -> Result<Simulation, SetupError> {
        let mut simulation = agree(&*settings.ranks, Simulation::allocate(program, &settings))?;
        let steady = &mut Plan::new(&simulation.program.samples.steady, &simulation.library);
        simulation.lattice.sample(steady);
        simulation.sample_levels();
        simulation.settle();
        simulation.lattice.remember_background();
        for component in simulation.program.with_role(Role::Solved) {
            simulation.progress.sizes[component] =
                settings.ranks.largest(simulation.lattice.largest(component, 0).value());
        }
        agree(&*settings.ranks, simulation.prepare_outgoing_faces())?;
        Ok(simulation)
    }

    /// This talks to no other process, so it may fail on some and not on others.
    fn allocate(program: Program, settings: &Settings) -> Result<Simulation, SetupError> {
        let library = Library::new(settings.native, settings.generate.then_some(settings.path));
        let mut lattice = lattice(&program, settings)?;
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
        let results = program
            .tensors
            .iter()
            .chain(&program.interpolated)
            .flat_map(|tensor| &tensor.kernel.outputs)
            .copied();
        results
            .chain(program.faces.first().map(|_| FaceEquations::CORRECTION))
            .try_for_each(|slot| store.provide(slot))?;
        let for_solve = program.initial.as_ref().map_or(0, newton::arrays_needed)
            * store.layout.len
            * size_of::<f64>();
        if store.bytes().saturating_add(for_solve) > settings.memory {
            return Err(too_large((store.bytes() + for_solve) as f64, settings.memory));
        }
        let [solved, prescribed] = [&program.samples.solved, &program.samples.prescribed]
            .map(|kernel| Plan::new(kernel, &library));
        let is_blocked =
            matches!(stepper, Stepper::Staggered(_)) && wavefront::applies(&program, &lattice);
        let blocked = program.step_kernels().into_iter().filter(|_| is_blocked);
        Ok(Simulation {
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
            without_limit: Vec::new(),
        })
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
            if let Stepper::Staggered(groups) = &mut self.stepper {
                groups.iter_mut().for_each(|group| group.meet_faces(&mut self.lattice));
            }
        }
    }

    /// Makes the initial data of a collocated system obey its algebraic equations.
    fn settle(&mut self) {
        if let Stepper::RungeKutta(stepper) = &mut self.stepper {
            self.lattice.remember_faces();
            stepper.update_algebraic(&mut self.lattice);
        }
    }

    /// Finds the speeds at outgoing faces, and the values far beyond them.
    fn prepare_outgoing_faces(&mut self) -> Result<(), SetupError> {
        let Simulation { lattice, program, .. } = self;
        let radiation = lattice.ghosts.outgoing.radiation;
        if !lattice.domain.grid.has_outgoing_faces() {
            return Ok(());
        }
        if let (None, Some(plan), Some(speeds)) =
            (radiation.speed, &mut self.observers.speeds, &program.speeds)
        {
            lattice.take_speeds(plan, &speeds.homes)?;
        }
        // In 1+1 waves don't fade, so the value that they fade to drops out.
        if radiation.centre.is_some() && !radiation.background && program.dimension > 1 {
            let limits = far_values(lattice, &mut self.sources.solved, &self.progress.sizes)?;
            self.without_limit = (0..limits.len()).filter(|&id| limits[id].is_none()).collect();
            lattice.ghosts.outgoing.far_values =
                limits.into_iter().map(Option::unwrap_or_default).collect();
        }
        Ok(())
    }

    /// The components whose formula has no limit far away, where outgoing faces need one. They take 0.
    pub fn without_limit(&self) -> &[ComponentId] {
        &self.without_limit
    }

    /// Where the solution breaks the periodic faces or the mirrors, at the start or within so many
    /// steps. Ask before the first step.
    pub fn misfits(&mut self, steps: u64) -> Result<Vec<Misfit>, SetupError> {
        let size = self.progress.sizes.iter().copied().fold(0.0, f64::max);
        let mut steady = Plan::new(&self.program.samples.steady, &self.library);
        let mut misfits = Vec::new();
        for formulas in [&mut self.sources.solved, &mut self.sources.prescribed, &mut steady] {
            if !formulas.kernel.outputs.is_empty() {
                misfits.extend(self.lattice.misfits(formulas, steps as f64, size)?);
            }
        }
        Ok(misfits)
    }

    /// Solves the program's initial-data problem, which may include the first step. It gives up soon
    /// after `stop` is set.
    pub fn solve_initial_data(
        &mut self,
        stop: &AtomicBool,
    ) -> Option<Result<InitialReport, Failure>> {
        let problem = self.program.initial.clone()?;
        if problem.takes_step {
            self.progress.steps += 1;
            self.sample_levels();
        }
        Some(newton::solve_initial_data(&mut self.lattice, &problem, &self.library, stop))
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
        // Noise, or the initial-data solve, may have changed what they read.
        if self.progress.steps == 0 {
            self.settle();
        }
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

    /// The time step.
    pub fn time_step(&self) -> f64 {
        self.lattice.scalars.spacing[0]
    }

    /// The counters.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The bytes in this process's arrays.
    pub fn bytes(&self) -> usize {
        self.lattice.store.bytes()
    }

    /// Why stages that weren't compiled are interpreted, although the settings ask for machine code.
    pub fn why_interpreted(&self) -> Option<&str> {
        self.library.refusal()
    }

    /// Whether every kernel of the step is machine code.
    pub fn step_is_native(&self) -> bool {
        match &self.stepper {
            Stepper::Staggered(groups) => {
                groups.iter().flat_map(Sweeps::plans).all(Plan::is_native)
            }
            Stepper::RungeKutta(stepper) => stepper.plans().all(Plan::is_native),
        }
    }

    /// Whether the kernel of every tensor that was asked for is machine code.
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
            let stored = self.lattice.store.fields[id].buffers.len();
            let oldest = self.program.components[id].oldest;
            let count = if stored >= step::PREDICTOR_LEVELS { stored as i32 } else { 1 - oldest };
            (0..count).map(move |age| (id, -age))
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
