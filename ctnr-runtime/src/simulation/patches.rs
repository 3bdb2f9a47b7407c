//! This process's patches on all levels, for output and checkpoints.

use super::Simulation;
use crate::failure::SetupError;
use crate::grid::Grid;
use crate::levels::{Arrangement, Piece};
use crate::patch::View;
use crate::region::Region;
use ctnr_ir::Slot;

/// One of this process's patches. It is good until the next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PatchId {
    /// Its level of refinement, from 0.
    pub depth: usize,
    /// Its position among this process's patches of that level.
    pub number: usize,
}

impl PatchId {
    /// The only one of level 0.
    pub const BASE: PatchId = PatchId { depth: 0, number: 0 };
}

impl Simulation {
    /// All of them, the coarsest first.
    pub fn patches(&self) -> Vec<PatchId> {
        let counts = self.levels.iter().map(|level| level.pieces.len()).enumerate();
        counts
            .flat_map(|(depth, count)| (0..count).map(move |number| PatchId { depth, number }))
            .collect()
    }

    fn piece(&self, patch: PatchId) -> &Piece {
        &self.levels[patch.depth].pieces[patch.number]
    }

    /// The number of the finest level.
    pub fn depth(&self) -> usize {
        self.levels.len() - 1
    }

    /// The whole grid, at the spacing of a level.
    pub fn grid_of(&self, depth: usize) -> &Grid {
        &self.levels[depth].grid
    }

    /// The corners that a level has, on all processes.
    pub fn blocks_of(&self, depth: usize) -> &[Region] {
        &self.levels[depth].blocks
    }

    /// A patch's elements with a home, but for any that the level below gives it.
    pub fn interior_of(&self, patch: PatchId, home: [bool; 4]) -> Region {
        let interior = self.piece(patch).patch.domain().interior(home);
        let parts = self.levels[patch.depth].own(home).into_iter().map(|own| own.meet(interior));
        parts.max_by_key(|part| part.count()).unwrap_or_default()
    }

    /// Those elements, and on level 0 the ghosts beyond open faces: all that doesn't follow from others.
    pub fn owned(&self, patch: PatchId, home: [bool; 4]) -> Region {
        if patch.depth > 0 {
            self.interior_of(patch, home)
        } else {
            self.piece(patch).ghosts.owned(home)
        }
    }

    /// One of a patch's arrays.
    pub fn view(&self, patch: PatchId, slot: Slot) -> View<'_> {
        self.piece(patch).patch.view(slot)
    }

    /// Changes an array: `edit` gets each row of the part of `region` that the patch holds, ghosts
    /// included, with its first element. Ghosts that are copies are then made so again, for which all
    /// processes must edit level 0 together. [`Simulation::join_levels`] sees to the other ghosts.
    pub fn edit_patch(
        &mut self,
        patch: PatchId,
        slot: Slot,
        region: Region,
        mut edit: impl FnMut([isize; 3], &mut [f64]),
    ) {
        let Piece { patch, ghosts } = &mut self.levels[patch.depth].pieces[patch.number];
        let layout = patch.domain().layout;
        let (values, region) = (patch.values_mut(slot), region.meet(layout.all));
        for (first, row) in region.rows().zip(layout.rows(region)) {
            edit(first, &mut values[row]);
        }
        ghosts.fill_copies(patch, &[slot]);
    }

    /// Where the boxes and their centres are, if there are any.
    pub fn arrangement(&self) -> Option<Arrangement> {
        self.refiner.as_ref().map(|refiner| refiner.arrangement(&self.levels))
    }

    /// Puts them where an earlier run had them at this step. They then hold the solution. All
    /// processes must call this together.
    pub fn arrange(&mut self, saved: Arrangement) -> Result<(), SetupError> {
        self.watched_at = None;
        match &mut self.refiner {
            Some(refiner) => refiner.resume(&mut self.levels, saved, self.progress.steps),
            None => {
                Err(SetupError("the checkpoint has boxes, but the case has no `refine`".into()))
            }
        }
    }
}
