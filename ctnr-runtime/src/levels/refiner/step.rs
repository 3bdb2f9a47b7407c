//! Steps the levels, after Berger and Oliger: each goes first, the next catches up with it, and then
//! gives it its values. All processes must make these calls together.

use super::Refiner;
use crate::failure::{Cause, Failure};
use crate::levels::Level;
use crate::levels::crew::side_by_side;
use crate::site::failure_in;
use ctnr_ir::Slot;

impl Refiner {
    /// Lets the next level see what one substep of a level starts from, or after the last what the
    /// step came to. Before the first, when so many steps are done, the next level may move.
    pub fn show(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        (steps, substep): (u64, usize),
    ) -> Result<(), Failure> {
        if depth + 1 == levels.len() {
            return Ok(());
        }
        if substep == 0 {
            let moved = self.regrid(levels, depth + 1, steps * self.ratio(depth + 1));
            moved.map_err(|error| self.nowhere(depth, steps, Cause::NoRoom(error.0)))?;
        }
        self.link(levels, depth + 1);
        if let Some(links) = &mut self.links[depth + 1] {
            let ranks = &*self.settings.ranks;
            links.edges.capture(substep, &levels[depth], &self.evolved, &mut self.mail, ranks);
        }
        Ok(())
    }

    /// Brings all finer levels through the step that a level has just shown, and gives it their values.
    pub fn catch_up(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        steps: u64,
    ) -> Result<(), Failure> {
        if depth + 1 == levels.len() {
            return Ok(());
        }
        let ratio = self.ratio(depth + 1);
        for part in 0..ratio {
            self.step(levels, depth + 1, steps * ratio + part)?;
        }
        self.hand_down(levels, depth + 1, &self.evolved.clone());
        Ok(())
    }

    /// The steps of a level in one of the level below.
    fn ratio(&self, depth: usize) -> u64 {
        self.settings.refinement.steps_of(depth) / self.settings.refinement.steps_of(depth - 1)
    }

    fn step(&mut self, levels: &mut [Level], depth: usize, steps: u64) -> Result<(), Failure> {
        let (substeps, ratio) = (self.scheme.table.len(), self.ratio(depth));
        let mixture = |refiner: &Refiner, substep: usize| {
            refiner.mixtures[ratio as usize - 1][(steps % ratio) as usize * substeps + substep]
                .clone()
        };

        for substep in 0..substeps {
            self.complete(levels, depth, &mixture(self, substep));
            if substep == 0 {
                self.check_requirements(&mut levels[depth], depth, steps)?;
            }
            self.show(levels, depth, (steps, substep))?;
            if substep == 0 {
                self.move_centres(&mut levels[depth], depth);
            }
            side_by_side(
                &mut self.crews,
                &mut levels[depth].pieces,
                self.operations,
                |work, site| work.method.advance(substep, site, &mut work.formulas, steps as f64),
            );
        }
        if self.scheme.enforces_on_whole_level() {
            self.complete(levels, depth, &mixture(self, substeps));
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

    /// Gives a level its ghosts, from a mixture of what it was shown, and then its algebraic fields.
    fn complete(&mut self, levels: &mut [Level], depth: usize, mixture: &[f64]) {
        let evolved = std::mem::take(&mut self.evolved);
        self.fill(levels, depth, mixture, &evolved);
        self.evolved = evolved;

        if !self.scheme.algebraic.is_empty() {
            let (pieces, read) = (&mut levels[depth].pieces, self.read_ghosts);
            side_by_side(&mut self.crews, pieces, self.operations / 8, |work, site| {
                work.method.update_algebraic_with_ghosts(site, read)
            });
        }
    }

    fn fill(&mut self, levels: &mut [Level], depth: usize, mixture: &[f64], slots: &[Slot]) {
        self.link(levels, depth);
        let (Some(links), level) = (&self.links[depth], &mut levels[depth]) else { return };
        links.edges.write(mixture, &mut level.pieces, slots);
        links.beside.carry(level, slots, &mut self.mail, &*self.settings.ranks);
        links.beside.deliver(&mut level.pieces, slots, &self.mail);
        for piece in &mut level.pieces {
            piece.ghosts.fill_copies(&mut piece.patch, slots);
        }
    }

    fn hand_down(&mut self, levels: &mut [Level], depth: usize, slots: &[Slot]) {
        self.link(levels, depth);
        let Some(links) = &self.links[depth] else { return };
        links.down.carry(&levels[depth], slots, &mut self.mail, &*self.settings.ranks);
        links.down.deliver(&mut levels[depth - 1].pieces, slots, &self.mail);
    }

    fn capture_at_rest(&mut self, levels: &[Level], depth: usize, slots: &[Slot]) {
        self.link(levels, depth);
        if let Some(links) = &mut self.links[depth] {
            links.edges.capture(
                0,
                &levels[depth - 1],
                slots,
                &mut self.mail,
                &*self.settings.ranks,
            );
        }
    }

    /// Gives each level the values of the next, in some arrays. All levels must be at one time.
    pub fn hand_all_down(&mut self, levels: &mut [Level], slots: &[Slot]) {
        for depth in (1..levels.len()).rev() {
            self.hand_down(levels, depth, slots);
        }
    }

    /// Fills the ghosts of some arrays on the levels after level 0. All must be at one time.
    pub fn fill_all(&mut self, levels: &mut [Level], slots: &[Slot]) {
        for depth in 1..levels.len() {
            self.capture_at_rest(levels, depth, slots);
            self.fill(levels, depth, &[], slots);
        }
    }

    /// The same for the evolved fields, and the algebraic ones follow.
    pub fn complete_all(&mut self, levels: &mut [Level]) {
        for depth in 1..levels.len() {
            self.capture_at_rest(levels, depth, &self.evolved.clone());
            self.complete(levels, depth, &[]);
        }
    }

    fn check_requirements(
        &mut self,
        level: &mut Level,
        depth: usize,
        steps: u64,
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
    fn nowhere(&self, depth: usize, steps: u64, cause: Cause) -> Failure {
        Failure {
            time: self.settings.start + steps as f64 * self.time_step(depth),
            place: Vec::new(),
            cause,
        }
    }

    pub(super) fn time_step(&self, depth: usize) -> f64 {
        self.settings.step / self.settings.refinement.steps_of(depth) as f64
    }
}
