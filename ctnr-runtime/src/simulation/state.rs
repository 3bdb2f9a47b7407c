//! Reads and sets the levels of a run, as output and checkpoints do.

use super::Simulation;
use crate::kernel::MOST_LEVELS;
use crate::patch::View;
use crate::region::Region;
use crate::step::Progress;
use ctnr_ir::{ComponentId, Role, Slot};

impl Simulation {
    /// The elements with a home that this process owns.
    pub fn interior(&self, home: [bool; 4]) -> Region {
        self.patch.domain().interior(home)
    }

    /// Those elements, and the ghosts beyond this process's open faces: all that isn't a copy.
    pub fn owned(&self, home: [bool; 4]) -> Region {
        self.ghosts.owned(home)
    }

    /// One stored level of a component that isn't absent.
    pub fn level(&self, component: ComponentId, level: i32) -> View<'_> {
        self.patch.level(component, level)
    }

    /// The levels that a checkpoint must hold: those of the solved components, with the predictor's.
    pub fn state(&self) -> Vec<(ComponentId, i32)> {
        let levels = |id: ComponentId| {
            let stored = self.patch.store().fields[id].buffers.len();
            let oldest = self.program.components[id].oldest;
            let count = if stored >= MOST_LEVELS { stored as i32 } else { 1 - oldest };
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
        let (slot, layout) = (Slot::field(component, level), self.patch.domain().layout);
        let (values, region) = (self.patch.values_mut(slot), region.meet(layout.all));
        for (first, row) in region.rows().zip(layout.rows(region)) {
            edit(first, &mut values[row]);
        }
        self.ghosts.fill_copies(&mut self.patch, &[slot]);
    }

    /// A hash of the bits of the solved fields. Each element is hashed with its place in the whole
    /// grid and the hashes are added, so the division among processes doesn't matter.
    pub fn checksum(&self) -> u64 {
        let (mut sum, mut before) = (0u64, 0);
        for id in self.program.with_role(Role::Solved) {
            let (home, view) = (self.program.components[id].home, self.level(id, 0));
            let whole = self.grid().points(home);
            for cell in self.interior(home).cells() {
                let place = (before + whole.offset(cell)) as u64;
                sum = sum.wrapping_add(xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&[
                    place.to_le(),
                    view.at(cell).to_bits().to_le(),
                ])));
            }
            before += whole.count();
        }
        self.ghosts.ranks().sum(sum)
    }
}
