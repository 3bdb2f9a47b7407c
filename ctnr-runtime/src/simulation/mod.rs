//! A run: it lends the executor to its levels, and drives the stepper.

/// This process's part of level 0. Like the next two, it leaves the run's other fields free to borrow.
macro_rules! base {
    ($simulation:ident) => {
        $simulation.levels[0].pieces[0]
    };
}

/// The same as a site.
macro_rules! site {
    ($simulation:ident) => {
        base!($simulation).site(&mut $simulation.executor)
    };
}

macro_rules! stack {
    ($simulation:ident) => {
        $crate::levels::Stack {
            executor: &mut $simulation.executor,
            levels: &mut $simulation.levels,
            ranks: &*$simulation.ranks,
        }
    };
}

mod allocate;
mod checks;
mod data;
mod limits;
mod measure;
mod parts;
mod patches;
mod probes;
#[cfg(test)]
mod rank_tests;
mod series;
mod start;
mod state;
#[cfg(test)]
mod tests;

pub use patches::PatchId;

use crate::failure::Failure;
use crate::grid::Grid;
use crate::kernel::Executor;
use crate::levels::{Level, Refiner};
use crate::patch::Buffer;
use crate::points::Probes;
use crate::ranks::Ranks;
use crate::step::{Progress, Stepper, Wavefront};
use crate::surface::Finder;
use ctnr_ir::{ComponentId, Program};
use measure::Quantities;
use std::sync::Arc;

/// A program running on a grid. Kernels use the threads of the current rayon pool.
pub struct Simulation {
    program: Program,
    executor: Executor,
    ranks: Arc<dyn Ranks>,
    /// The first is the whole grid, which the stepper steps. The refiner sees to any others.
    levels: Vec<Level>,
    stepper: Stepper,
    refiner: Option<Refiner>,
    /// As in the settings.
    cfl: Option<f64>,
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
        // Noise, or the initial-data solve, may have changed what algebraic equations read.
        if self.progress.steps == 0 {
            self.settle();
        }
        let sweeps = match self.cfl {
            Some(cfl) => self.step_in_parts(cfl)?,
            None => self.advance(self.progress.steps as f64)?,
        };
        self.check_requirements()?;
        self.progress.steps += 1;
        self.progress.sweeps += sweeps as u64;
        self.read_probes();
        Ok(())
    }

    /// Advances all levels by one step of the clock, which follows so many. It returns the most
    /// sweeps of any substep.
    fn advance(&mut self, steps: f64) -> Result<usize, Failure> {
        let (substeps, mut most_sweeps) = (self.stepper.substeps(), 1);
        self.stepper.begin(&mut site!(self), steps);
        for number in 0..substeps {
            if let Some(refiner) = &mut self.refiner {
                refiner.show(&mut self.levels, 0, (steps, number))?;
            }
            let sweeps =
                self.stepper.substep((steps, number), &mut site!(self), &mut self.progress)?;
            most_sweeps = most_sweeps.max(sweeps);
        }

        if let Some(refiner) = &mut self.refiner {
            refiner.show(&mut self.levels, 0, (steps, substeps))?;
            if let Err(failure) = refiner.catch_up(&mut self.levels, 0, steps) {
                return Err(self.cause_of(failure));
            }
            self.stepper.take_in(&mut site!(self));
            refiner.complete_all(&mut self.levels);
        }
        Ok(most_sweeps)
    }

    /// Brings all that follows from the solved fields up to date, after those were edited.
    pub fn settle(&mut self) {
        self.stepper.settle(&mut site!(self));
        self.join_levels();
    }

    /// Makes the levels agree where they overlap, and gives them their ghosts. Call it after their
    /// values were edited. All processes must do so together.
    pub fn join_levels(&mut self) {
        let Some(refiner) = &mut self.refiner else { return };
        refiner.reconcile(&mut self.levels);
        self.stepper.settle(&mut site!(self));
        self.stepper.take_in(&mut site!(self));
        refiner.complete_all(&mut self.levels);
    }

    /// Only gives the refined levels their ghosts, as after they were read from a checkpoint.
    pub fn complete_levels(&mut self) {
        if let Some(refiner) = &mut self.refiner {
            refiner.complete_all(&mut self.levels);
        }
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &base!(self).patch.domain().grid
    }

    /// The time of the last step that was completed.
    pub fn time(&self) -> f64 {
        base!(self).patch.frame().time_after(self.progress.steps as f64)
    }

    /// The time step.
    pub fn time_step(&self) -> f64 {
        base!(self).patch.time_step()
    }

    /// The counters.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The bytes in this process's arrays.
    pub fn bytes(&self) -> usize {
        let pieces = self.levels.iter().flat_map(|level| &level.pieces);
        pieces.map(|piece| piece.patch.store().bytes()).sum()
    }

    /// Takes that memory from the system, which would else hand over much of it during the first steps.
    pub fn claim_memory(&mut self) {
        for piece in self.levels.iter_mut().flat_map(|level| &mut level.pieces) {
            piece.patch.store_mut().buffers.iter_mut().for_each(Buffer::claim);
        }
    }

    /// The cells of all levels, on all processes.
    pub fn cells(&self) -> u64 {
        let blocks = self.levels[1..].iter().flat_map(|level| &level.blocks);
        let finer: usize = blocks.map(|block| block.count()).sum();
        (self.grid().cells.iter().product::<usize>() + finer) as u64
    }

    /// The cells of the levels after the first, each as often as this process has seen it stepped.
    pub fn finer_cell_steps(&self) -> u64 {
        self.refiner.as_ref().map_or(0, |refiner| refiner.cell_steps)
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
