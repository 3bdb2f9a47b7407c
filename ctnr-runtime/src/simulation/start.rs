//! Starts a run: its initial data, and what its faces need to know of the formulas.

use super::{Quantities, Simulation, allocate};
use crate::failure::{Failure, SetupError};
use crate::kernel::{CodeSupply, Executor, Plan};
use crate::levels::{Piece, Refiner};
use crate::newton::{self, InitialReport};
use crate::points::Probes;
use crate::probe::{self, Misfit};
use crate::ranks::agree;
use crate::settings::Settings;
use crate::step::{Progress, Stepper, Wavefront};
use crate::surface::Finder;
use ctnr_ir::{ComponentId, Face, InitialProblem, Program, Role};
use std::sync::atomic::AtomicBool;

impl Simulation {
    /// Allocates the arrays, and fills them from the program's solution.
    pub fn new(program: Program, mut settings: Settings) -> Result<Simulation, SetupError> {
        let cfl = super::parts::checked_cfl(&program, &settings)?;
        // A condition that the system defines may have the name of a built-in one.
        for rule in &program.faces {
            settings.grid.faces[rule.axis][usize::from(rule.upper)] =
                Face::Defined(rule.name.clone());
        }
        let supply = CodeSupply::new(settings.native, settings.generate.then_some(settings.path));
        let parameters = program.parameters.iter().map(|parameter| parameter.1).collect();
        let executor = Executor::new(settings.path, supply, parameters);
        let stepper = Stepper::new(&program, settings.solver, &executor);
        let mut levels =
            vec![agree(&*settings.ranks, allocate::level(&program, &settings, &stepper))?];

        let base = &levels[0].pieces[0].patch;
        let arrays =
            base.store().buffers.len() + allocate::arrays_at_the_start(&program, &settings);
        let mut refiner = Refiner::new(&program, &settings, base.domain(), &executor)?;
        if let Some(refiner) = &mut refiner {
            refiner.begin(&mut levels, arrays)?;
        }

        let finder = program
            .surface
            .as_ref()
            .map(|surface| Finder::new(surface, &program, &settings.grid, &executor));
        let finder = agree(&*settings.ranks, finder.transpose())?;

        let mut simulation = Simulation {
            finder,
            quantities: Quantities::new(&program, &executor),
            progress: Progress {
                sizes: vec![0.0; program.components.len()],
                ..Progress::default()
            },
            probes: Probes::default(),
            wavefront: None,
            watched_at: None,
            without_limit: Vec::new(),
            data: None,
            program,
            executor,
            ranks: settings.ranks.clone(),
            levels,
            stepper,
            refiner,
            cfl,
        };
        simulation.wavefront =
            Wavefront::new(&simulation.program, &site!(simulation), &simulation.probes);
        simulation.take_initial_data();
        agree(&*settings.ranks, simulation.prepare_outgoing_faces())?;
        simulation.join_levels();
        Ok(simulation)
    }

    fn take_initial_data(&mut self) {
        let mut steady = self.executor.plan(&self.program.samples.steady);
        site!(self).sample(&mut steady);
        self.stepper.formulas.sample_still(&mut site!(self));
        self.sample_levels();
        self.stepper.settle(&mut site!(self));
        let Piece { patch, ghosts } = &mut base!(self);
        ghosts.outgoing().remember_background(patch);
        self.note_sizes();
    }

    pub(super) fn note_sizes(&mut self) {
        for id in self.program.with_role(Role::Solved) {
            let largest = self.executor.largest(&base!(self).patch, id, 0);
            self.progress.sizes[id] = self.ranks.largest(largest.value());
        }
    }

    /// Fills every level that kernels read from the solution, ending at the current step.
    pub(super) fn sample_levels(&mut self) {
        let depths = self.program.components.iter().map(|one| one.newest - one.oldest);
        for age in (0..=depths.max().unwrap_or(0)).rev() {
            let steps = self.progress.steps as f64 - f64::from(age);
            self.stepper.sample_level(&mut site!(self), steps);
        }
        self.catch_up();
    }

    /// Finds the speeds at outgoing faces, and the values far beyond them.
    fn prepare_outgoing_faces(&mut self) -> Result<(), SetupError> {
        if !self.grid().has_outgoing_faces() {
            return Ok(());
        }
        let Piece { patch, ghosts } = &mut base!(self);
        let outgoing = ghosts.outgoing();
        let radiation = outgoing.radiation;
        if let (None, Some(speeds)) = (radiation.speed, &self.program.speeds) {
            let mut plan = self.executor.plan(&speeds.kernel);
            outgoing.take_speeds(&mut self.executor, patch, &mut plan, &speeds.homes)?;
        }

        // In 1+1 waves don't fade, so the value that they fade to drops out.
        let is_a_line = self.program.dimension == 1 && self.program.symmetry.is_none();
        if radiation.centre.is_none() || radiation.background || is_a_line {
            return Ok(());
        }
        let (solution, sizes) = (&mut self.stepper.formulas.solved, &self.progress.sizes);
        let limits = probe::far_values(&mut self.executor, patch, solution, sizes)?;
        for (id, limit) in self.program.component_ids().zip(limits) {
            match limit {
                Some(limit) => outgoing.set_far_value(id, limit),
                None => self.without_limit.push(id),
            }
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
        let size = self.progress.largest_size();
        let mut misfits = Vec::new();
        for (mut formulas, steps) in self.formulas_within(steps) {
            misfits.extend(probe::misfits(&mut site!(self), &mut formulas, steps, size)?);
        }

        if let Some(mut rates) = self.rates().filter(|_| misfits.is_empty()) {
            let found = probe::misfits(&mut site!(self), &mut rates, 0.0, size)?;
            misfits.extend(found.into_iter().map(|misfit| Misfit { is_rate: true, ..misfit }));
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
        if let Some(data) = self.data.take() {
            return Some(self.solve_from_data(data, &problem, stop));
        }
        if problem.takes_step {
            self.progress.steps += 1;
            self.sample_levels();
        }
        Some(self.solve(&problem, stop))
    }

    pub(super) fn solve(
        &mut self,
        problem: &InitialProblem,
        stop: &AtomicBool,
    ) -> Result<InitialReport, Failure> {
        let report =
            newton::solve_initial_data(stack!(self), self.refiner.as_mut(), problem, stop)?;
        let algebraic = self.stepper.algebraic_slots();
        if !algebraic.is_empty() {
            self.stepper.settle(&mut site!(self));
            newton::continue_beyond_faces(&mut site!(self), problem, &algebraic);
        }
        self.join_levels();
        Ok(report)
    }

    /// A component whose formula isn't the same after half a turn within so many steps, if the grid
    /// relies on that.
    pub fn breaks_half_turn(&mut self, steps: u64) -> Result<Option<ComponentId>, SetupError> {
        if !self.grid().has_half_turn() {
            return Ok(None);
        }
        let size = self.progress.largest_size();
        let rates = self.rates().map(|rates| (rates, 0.0));
        for (mut formulas, steps) in self.formulas_within(steps).into_iter().chain(rates) {
            let broken = probe::breaks_half_turn(&mut site!(self), &mut formulas, steps, size)?;
            if broken.is_some() {
                return Ok(broken);
            }
        }
        Ok(None)
    }

    /// The kernels of the case's formulas, each with the number of steps, of so many, for which it holds.
    fn formulas_within(&self, steps: u64) -> Vec<(Plan, f64)> {
        let samples = &self.program.samples;
        // Data says nothing of the solved fields at later times.
        let solved_steps = if self.program.error.is_some() { steps } else { 0 };
        [(&samples.solved, solved_steps), (&samples.prescribed, steps), (&samples.steady, steps)]
            .into_iter()
            .filter(|(kernel, _)| !kernel.outputs.is_empty())
            .map(|(kernel, steps)| (self.executor.plan(kernel), steps as f64))
            .collect()
    }

    /// The kernel of the data's rates at the start, if the scheme needs them.
    fn rates(&self) -> Option<Plan> {
        Some(self.executor.plan(self.program.start.as_ref()?.derivatives.get(1)?))
    }
}
