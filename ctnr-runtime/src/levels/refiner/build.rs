//! Makes levels, from the case's formulas.

use super::{Arrangement, Refiner};
use crate::failure::SetupError;
use crate::ghosts::{GhostPlan, Radiation, Surroundings};
use crate::levels::crew::{Crew, side_by_side};
use crate::levels::links::Links;
use crate::levels::{Level, Piece, nesting, share};
use crate::patch::{Buffer, Domain, Layout, Patch, provide_fields, too_large};
use crate::ranks::agree;
use crate::region::Region;
use std::sync::Arc;

impl Refiner {
    /// Adds the levels at step 0, with the solution in them. `arrays` is how many each patch of
    /// level 0 has or will have. All processes must call this together.
    pub fn begin(&mut self, levels: &mut Vec<Level>, arrays: usize) -> Result<(), SetupError> {
        let boxes =
            (1..self.nesting.grids.len()).map(|depth| self.nesting.boxes(depth, &self.centres));
        let boxes: Vec<Vec<Region>> = boxes.collect();

        let mut elements = levels[0].pieces[0].patch.domain().layout.len as f64;
        for own in boxes.iter().flatten() {
            let sizes = own.grown(self.nesting.widths.ghosts).size().map(|size| size as f64);
            elements += sizes.iter().product::<f64>() / self.settings.ranks.count() as f64;
        }
        let (bytes, memory) = (elements * (arrays * size_of::<f64>()) as f64, self.settings.memory);
        let fits =
            if bytes > memory.min(1 << 56) as f64 { Err(too_large(bytes, memory)) } else { Ok(()) };
        agree(&*self.settings.ranks, fits)?;
        self.build(levels, boxes, 0)
    }

    /// Puts the levels where an earlier run had them, after so many steps of level 0.
    pub fn resume(
        &mut self,
        levels: &mut Vec<Level>,
        saved: Arrangement,
        steps: u64,
    ) -> Result<(), SetupError> {
        let count = self.centres.len();
        let counts = [saved.places.len(), saved.velocities.len(), saved.were_stopped.len()];
        if saved.boxes.len() + 1 != self.nesting.grids.len() || counts != [count; 3] {
            return Err(SetupError(
                "the checkpoint has other boxes than the case's `refine`".into(),
            ));
        }
        for (centre, at) in self.centres.iter_mut().zip(saved.places) {
            centre.at = at;
        }
        (self.velocities, self.were_stopped) = (saved.velocities, saved.were_stopped);
        self.build(levels, saved.boxes, steps)
    }

    fn build(
        &mut self,
        levels: &mut Vec<Level>,
        boxes: Vec<Vec<Region>>,
        steps: u64,
    ) -> Result<(), SetupError> {
        levels.truncate(1);
        for (depth, boxes) in (1..).zip(boxes) {
            let mut level = self.empty_level(depth, boxes);
            let own_steps = steps * self.settings.refinement.steps_of(depth);
            self.furnish(&mut level, depth, own_steps as f64, Vec::new())?;
            side_by_side(&mut self.crews, &mut level.pieces, self.operations, |work, site| {
                site.sample(&mut work.formulas.solved)
            });
            levels.push(level);
            self.links[depth] = None;
        }
        Ok(())
    }

    pub(super) fn link(&mut self, levels: &[Level], depth: usize) {
        if self.links[depth].is_none() {
            let (pair, ranks) = ((&levels[depth - 1], &levels[depth]), &*self.settings.ranks);
            let method = (self.nesting.widths, self.settings.path);
            self.links[depth] = Some(Links::new(pair, &self.program, method, ranks));
        }
    }

    pub(super) fn empty_level(&self, depth: usize, boxes: Vec<Region>) -> Level {
        let grid = self.nesting.grids[depth].clone();
        let blocks = nesting::blocks(&grid, &boxes);
        let shares =
            share::shares(&blocks, self.nesting.widths.ghosts, 0..self.settings.ranks.count());
        Level { grid, dimension: self.nesting.dimension, boxes, blocks, shares, pieces: Vec::new() }
    }

    /// Gives a level its patches, with all that the formulas prescribe after so many of its steps.
    pub(super) fn furnish(
        &mut self,
        level: &mut Level,
        depth: usize,
        steps: f64,
        mut memory: Vec<Buffer>,
    ) -> Result<(), SetupError> {
        let own = level.shares.iter().filter(|share| share.rank == self.settings.ranks.rank());
        let pieces = own.map(|share| self.piece(depth, share.corners, &mut memory)).collect();
        level.pieces = agree(&*self.settings.ranks, pieces)?;

        while self.crews.len() < level.pieces.len() {
            let executor = self.crews[0].executor.twin();
            self.crews.push(Crew::new(&self.program, &self.scheme, executor));
        }
        side_by_side(&mut self.crews, &mut level.pieces, self.operations, |work, site| {
            work.prescribe(site, steps)
        });
        Ok(())
    }

    fn piece(
        &self,
        depth: usize,
        corners: Region,
        memory: &mut Vec<Buffer>,
    ) -> Result<Piece, SetupError> {
        let (program, settings, grid) = (&self.program, &self.settings, &self.nesting.grids[depth]);
        let layout = Layout::new(corners, self.nesting.widths.ghosts)
            .ok_or_else(|| too_large(f64::INFINITY, settings.memory))?;
        let domain = Arc::new(Domain {
            grid: grid.clone(),
            corners,
            layout,
            dimension: program.dimension,
            order: program.order,
            components: program.components.clone(),
            ghosts_in_use: self.ghosts_in_use.clone(),
        });

        let step = settings.step / settings.refinement.steps_of(depth) as f64;
        let mut patch = Patch::new(domain.clone(), settings.start, step);
        let work = &self.crews[0].work;
        patch.store_mut().reusing(memory, |store| {
            provide_fields(store, program)?;
            work.formulas.provide(store)?;
            work.method.provide(store)
        })?;

        let surroundings = Surroundings::within_a_level(&domain);
        let (ranks, stepping) = (settings.ranks.clone(), (step, settings.path));
        let ghosts = GhostPlan::new(domain, surroundings, ranks, Radiation::default(), stepping);
        Ok(Piece { patch, ghosts })
    }
}
