//! Steps the levels, after Berger and Oliger: each goes first, the next catches up with it, and then
//! gives it its values. All processes must make these calls together.

use super::Refiner;
use crate::failure::{Cause, Failure};
use crate::levels::Level;
use crate::levels::crew::side_by_side;
use crate::levels::volumes::Side;
use crate::site::failure_in;

impl Refiner {
    /// Lets the next level see what one substep of a level starts from, or after the last what the
    /// step came to. Before the first, when so many steps are done, the next level may move.
    pub fn show(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        (steps, substep): (f64, usize),
    ) -> Result<(), Failure> {
        if depth + 1 == levels.len() {
            return Ok(());
        }
        if substep == 0 {
            let moved = self.regrid(levels, depth + 1, steps * self.ratio(depth + 1) as f64);
            moved.map_err(|error| self.nowhere(depth, steps, Cause::NoRoom(error.0)))?;
        }
        self.capture(levels, depth + 1, substep, &self.evolved.clone());
        self.add_fluxes(&mut levels[depth], depth, substep, Side::Coarse);
        Ok(())
    }

    /// Brings all finer levels through the step that a level has just shown, and gives it their values.
    pub fn catch_up(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        steps: f64,
    ) -> Result<(), Failure> {
        if depth + 1 == levels.len() {
            return Ok(());
        }
        let ratio = self.ratio(depth + 1);
        for part in 0..ratio {
            self.step(levels, depth + 1, steps * ratio as f64 + part as f64, part)?;
        }
        self.hand_down(levels, depth + 1, &self.evolved.clone());
        if let (Some(links), [coarse, fine, ..]) =
            (&mut self.links[depth + 1], &mut levels[depth..])
        {
            links.registers.settle((coarse, fine), &self.program, &*self.settings.ranks);
        }
        Ok(())
    }

    /// The steps of a level in one of the level below.
    fn ratio(&self, depth: usize) -> usize {
        let steps_of = |depth: usize| self.settings.refinement.steps_of(depth);
        (steps_of(depth) / steps_of(depth - 1)) as usize
    }

    /// Takes one of those, which follows so many since the start.
    fn step(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        steps: f64,
        part: usize,
    ) -> Result<(), Failure> {
        let substeps = self.scheme.table.len();
        let mixtures = self.mixtures[self.ratio(depth) - 1][part * substeps..].to_vec();

        for (substep, mixture) in mixtures[..substeps].iter().enumerate() {
            self.complete(levels, depth, mixture);
            if substep == 0 {
                self.check_requirements(&mut levels[depth], depth, steps)?;
            }
            self.show(levels, depth, (steps, substep))?;
            self.add_fluxes(&mut levels[depth], depth, substep, Side::Fine);
            if substep == 0 {
                self.move_centres(&mut levels[depth], depth);
            }
            side_by_side(
                &mut self.crews,
                &mut levels[depth].pieces,
                self.operations,
                |work, site| work.method.advance(substep, site, &mut work.formulas, steps),
            );
        }
        if self.scheme.enforces_on_whole_level() {
            self.complete(levels, depth, &mixtures[substeps]);
        }
        side_by_side(
            &mut self.crews,
            &mut levels[depth].pieces,
            self.operations / 8,
            |work, site| _ = work.method.enforce(site),
        );
        self.cell_steps +=
            levels[depth].blocks.iter().map(|block| block.count() as u64).sum::<u64>();

        self.show(levels, depth, (steps, substeps))?;
        self.catch_up(levels, depth, steps)
    }

    /// Notes what a substep of a level will pass through the faces of its own cores, or of the next level's.
    fn add_fluxes(&mut self, level: &mut Level, depth: usize, substep: usize, side: Side) {
        let Some(row) = self.scheme.table.get(substep) else { return };
        let duration = row.weight * self.time_step(depth);
        let finer = if let Side::Coarse = side { depth + 1 } else { depth };
        let Some(links) = &mut self.links[finer] else { return };
        for (piece, crew) in level.pieces.iter_mut().zip(&mut self.crews) {
            let kernels = (&mut crew.executor, &mut crew.work.fluxes[..]);
            links.registers.add(side, kernels, &mut piece.patch, duration);
        }
    }

    fn check_requirements(
        &mut self,
        level: &mut Level,
        depth: usize,
        steps: f64,
    ) -> Result<(), Failure> {
        let (program, ranks) = (&self.program, &*self.settings.ranks);
        if program.requirements.is_empty() {
            return Ok(());
        }
        side_by_side(&mut self.crews, &mut level.pieces, self.operations / 8, |work, site| {
            work.check_requirements(site, program)
        });
        for (number, required) in program.requirements.iter().enumerate() {
            let crews = self.crews.iter().take(level.pieces.len());
            let broken = crews.map(|crew| crew.work.broken[number]).max().unwrap_or_default();
            if ranks.any(broken.bits != 0) {
                let failure =
                    self.nowhere(depth, steps, Cause::Requirement(required.message.clone()));
                let place = (&level.grid, level.dimension, required.quantity.homes[0]);
                return Err(failure_in(place, ranks, broken, failure));
            }
        }
        Ok(())
    }

    /// A failure after so many steps of a level.
    fn nowhere(&self, depth: usize, steps: f64, cause: Cause) -> Failure {
        Failure {
            time: self.settings.start + steps * self.time_step(depth),
            place: Vec::new(),
            cause,
        }
    }

    pub(super) fn time_step(&self, depth: usize) -> f64 {
        self.settings.step / self.settings.refinement.steps_of(depth) as f64
    }
}
