//! A run: it lends the executor to its patch, and drives the stepper.

/// The run's patch as a site, with its other fields left free to borrow.
macro_rules! site {
    ($simulation:ident) => {
        $crate::site::Site {
            executor: &mut $simulation.executor,
            patch: &mut $simulation.patch,
            ghosts: &mut $simulation.ghosts,
        }
    };
}

mod allocate;
mod data;
mod measure;
mod probes;
#[cfg(test)]
mod rank_tests;
mod series;
mod start;
mod state;
#[cfg(test)]
mod tests;

use crate::failure::Failure;
use crate::ghosts::GhostPlan;
use crate::grid::Grid;
use crate::kernel::Executor;
use crate::patch::Patch;
use crate::points::Probes;
use crate::step::{Progress, Stepper, Wavefront};
use crate::surface::Finder;
use ctnr_ir::{ComponentId, Program};
use measure::Quantities;

/// A program running on a grid. Kernels use the threads of the current rayon pool.
pub struct Simulation {
    program: Program,
    executor: Executor,
    patch: Patch,
    ghosts: GhostPlan,
    stepper: Stepper,
    /// There is one if several steps can share a pass over memory.
    wavefront: Option<Wavefront>,
    quantities: Quantities,
    probes: Probes,
    finder: Option<Finder>,
    /// The time, in steps, of the prescribed fields that only measurements read.
    watched_at: Option<f64>,
    progress: Progress,
    without_limit: Vec<ComponentId>,
    /// The case's data, while it waits for the initial-data solve.
    data: Option<data::Data>,
}

impl Simulation {
    /// The most steps that are quicker to take in one call than one by one.
    pub fn steps_at_once(&self) -> u64 {
        if self.wavefront.is_some() { Wavefront::MOST_STEPS } else { 1 }
    }

    /// Takes some steps. After a failure the newest level is not usable.
    pub fn take_steps(&mut self, mut count: u64) -> Result<(), Failure> {
        let Some(wavefront) = &mut self.wavefront else {
            return (0..count).try_for_each(|_| self.step());
        };
        while count > 0 {
            let steps = count.min(Wavefront::MOST_STEPS);
            wavefront.take_steps(
                &mut site!(self),
                &mut self.stepper.formulas,
                &mut self.probes,
                steps,
            );
            self.progress.steps += steps;
            self.progress.sweeps += steps;
            count -= steps;
        }
        Ok(())
    }

    fn step(&mut self) -> Result<(), Failure> {
        let site = &mut site!(self);
        // Noise, or the initial-data solve, may have changed what algebraic equations read.
        if self.progress.steps == 0 {
            self.stepper.settle(site);
        }
        self.stepper.begin(site, &self.progress);
        let mut most_sweeps = 1;
        for number in 0..self.stepper.substeps() {
            let sweeps = self.stepper.substep(number, site, &mut self.progress)?;
            most_sweeps = most_sweeps.max(sweeps);
        }

        self.check_requirements()?;
        self.progress.steps += 1;
        self.progress.sweeps += most_sweeps as u64;
        self.read_probes();
        Ok(())
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.patch.domain().grid
    }

    /// The time of the last step that was completed.
    pub fn time(&self) -> f64 {
        self.patch.frame().time_after(self.progress.steps as f64)
    }

    /// The time step.
    pub fn time_step(&self) -> f64 {
        self.patch.time_step()
    }

    /// The counters.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The bytes in this process's arrays.
    pub fn bytes(&self) -> usize {
        self.patch.store().bytes()
    }

    /// Whether every kernel of the step has machine code.
    pub fn step_is_native(&self) -> bool {
        self.stepper.is_native()
    }

    /// Why stages that weren't compiled are interpreted, although the settings ask for machine code.
    pub fn why_interpreted(&self) -> Option<&str> {
        self.executor.supply().refusal()
    }
}
