//! Advances the solved fields of a patch, one substep at a time.
//!
//! A substep is a row of a Runge–Kutta table, or one group of equations on the staggered lattice.
//! A stepper keeps nothing of a patch, so a driver may put other patches' work between substeps.

mod changes;
mod formulas;
mod progress;
mod runge_kutta;
mod sweeps;
mod timeless;
mod wavefront;

pub use formulas::Formulas;
pub use progress::{Progress, Solver};
pub use runge_kutta::RungeKutta;
pub use timeless::Timeless;
pub use wavefront::Wavefront;

use crate::failure::{Failure, SetupError};
use crate::kernel::{Executor, Plan};
use crate::patch::Store;
use crate::site::Site;
use ctnr_ir::{Program, Scheme, Slot};
use sweeps::Sweeps;

enum Method {
    Sweeps(Vec<Sweeps>),
    RungeKutta(RungeKutta),
}

pub struct Stepper {
    method: Method,
    pub formulas: Formulas,
    pub solver: Solver,
}

impl Stepper {
    pub fn new(program: &Program, solver: Solver, executor: &Executor) -> Stepper {
        let method = match &program.scheme {
            Scheme::RungeKutta(scheme) => Method::RungeKutta(RungeKutta::new(scheme, executor)),
            Scheme::Staggered(groups) => {
                let sweeps =
                    groups.iter().map(|group| Sweeps::new(group, program, solver, executor));
                Method::Sweeps(sweeps.collect())
            }
        };
        Stepper { method, formulas: Formulas::new(program, executor), solver }
    }

    /// Gives a patch the arrays that are needed within a step.
    pub fn provide(&self, store: &mut Store) -> Result<(), SetupError> {
        self.formulas.provide(store)?;
        match &self.method {
            Method::Sweeps(groups) => groups.iter().try_for_each(|group| group.provide(store)),
            Method::RungeKutta(method) => method.provide(store),
        }
    }

    /// Whether every kernel of the step has machine code.
    pub fn is_native(&self) -> bool {
        match &self.method {
            Method::Sweeps(groups) => groups.iter().flat_map(Sweeps::plans).all(Plan::is_native),
            Method::RungeKutta(method) => method.plans().all(Plan::is_native),
        }
    }

    /// Gives a patch a new level, at so many steps from the start, that holds the solution.
    pub fn sample_level(&mut self, site: &mut Site, steps: f64) {
        self.formulas.begin_level(site, steps);
        site.sample(&mut self.formulas.solved);
        self.meet_faces(site);
    }

    /// Makes a level of the initial data meet those equations of the faces that need no other level.
    pub fn meet_faces(&mut self, site: &mut Site) {
        if let Method::Sweeps(groups) = &mut self.method {
            for group in groups {
                group.meet_faces(site);
            }
        }
    }

    /// Makes the initial data of a collocated system obey its algebraic equations.
    pub fn settle(&mut self, site: &mut Site) {
        if let Method::RungeKutta(method) = &mut self.method {
            site.ghosts.outgoing().remember(site.patch);
            method.update_algebraic(site);
        }
    }

    /// Brings the copies and the algebraic components up to date, after a finer level gave its values.
    pub fn take_in(&mut self, site: &mut Site) {
        if let Method::RungeKutta(method) = &mut self.method {
            site.fill_copies(method.newest_levels());
            method.update_algebraic(site);
        }
    }

    /// The components of a collocated system that have no rate.
    pub fn algebraic_slots(&self) -> Vec<Slot> {
        match &self.method {
            Method::Sweeps(_) => Vec::new(),
            Method::RungeKutta(method) => method.algebraic_slots(),
        }
    }

    pub fn substeps(&self) -> usize {
        match &self.method {
            Method::Sweeps(groups) => groups.len(),
            Method::RungeKutta(method) => method.substeps(),
        }
    }

    /// Begins the step that follows so many.
    pub fn begin(&mut self, site: &mut Site, steps: f64) {
        site.ghosts.outgoing().remember(site.patch);
        if let Method::Sweeps(_) = self.method {
            self.formulas.begin_level(site, steps + 1.0);
        }
    }

    /// Takes one substep of that step, ghosts included, and returns the number of sweeps.
    pub fn substep(
        &mut self,
        (steps, number): (f64, usize),
        site: &mut Site,
        progress: &mut Progress,
    ) -> Result<usize, Failure> {
        match &mut self.method {
            Method::Sweeps(groups) => {
                let group = &mut groups[number];
                group.predict(site, progress.steps as usize);
                site.sample_faces(&mut self.formulas.solved, |slot| group.solves(slot));
                group.solve(site, progress)
            }
            Method::RungeKutta(method) => {
                method.substep(number, site, &mut self.formulas, steps);
                Ok(1)
            }
        }
    }
}
