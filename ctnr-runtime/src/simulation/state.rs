//! Reads and sets the levels of a run, as output and checkpoints do.

use super::{PatchId, Simulation};
use crate::failure::Failure;
use crate::kernel::MOST_LEVELS;
use crate::patch::View;
use crate::region::Region;
use crate::step::{Progress, Timeless};
use ctnr_ir::{ComponentId, Role, Scheme, Slot};

impl Simulation {
    /// The elements of level 0 with a home that this process owns.
    pub fn interior(&self, home: [bool; 4]) -> Region {
        base!(self).patch.domain().interior(home)
    }

    /// One stored level of a component that isn't absent.
    pub fn level(&self, component: ComponentId, level: i32) -> View<'_> {
        base!(self).patch.level(component, level)
    }

    /// The levels that a checkpoint must hold: those of the solved components, with the predictor's.
    pub fn state(&self) -> Vec<(ComponentId, i32)> {
        let levels = |id: ComponentId| {
            let stored = base!(self).patch.store().fields[id].buffers.len();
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

    /// Changes a level in time, on level 0 of the grid, as [`Simulation::edit_patch`] does.
    pub fn edit(
        &mut self,
        component: ComponentId,
        level: i32,
        region: Region,
        edit: impl FnMut([isize; 3], &mut [f64]),
    ) {
        self.edit_patch(PatchId::BASE, Slot::field(component, level), region, edit);
    }

    /// Makes the newest level obey the algebraic equations and those of the faces again, after it was
    /// edited. Older levels change by as much as that one.
    pub fn follow_edits(&mut self) -> Result<(), Failure> {
        if let Scheme::RungeKutta(_) = self.program.scheme {
            self.settle();
            return Ok(());
        }
        let solved: Vec<ComponentId> = self.program.with_role(Role::Solved).collect();
        let newest = |run: &Simulation, id: ComponentId| run.level(id, 0).values.to_vec();
        let before: Vec<Vec<f64>> = solved.iter().map(|&id| newest(self, id)).collect();

        let mut timeless = Timeless::new(&self.program, self.stepper.solver, &self.executor);
        let site = &mut site!(self);
        self.stepper.meet_faces(site);
        timeless.solve(site, &mut self.progress.clone())?;
        self.stepper.meet_faces(site);

        let levels = self.state();
        for (id, before) in solved.into_iter().zip(before) {
            let after = newest(self, id);
            for &(_, level) in levels.iter().filter(|&&(own, level)| own == id && level < 0) {
                let values = base!(self).patch.values_mut(Slot::field(id, level));
                for (value, (after, before)) in values.iter_mut().zip(after.iter().zip(&before)) {
                    *value += after - before;
                }
            }
        }
        self.note_sizes();
        Ok(())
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
                sum = sum.wrapping_add(hash([place, view.at(cell).to_bits()]));
            }
            before += whole.count();

            for patch in self.patches().into_iter().skip(1) {
                let view = self.view(patch, Slot::field(id, 0));
                for cell in self.interior_of(patch, home).cells() {
                    let [x, y, z] = cell.map(|index| index as u64);
                    let key = [id.0 as u64, patch.depth as u64, x, y, z, view.at(cell).to_bits()];
                    sum = sum.wrapping_add(hash(key));
                }
            }
        }
        self.ranks.sum(sum)
    }
}

fn hash<const N: usize>(numbers: [u64; N]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&numbers.map(u64::to_le)))
}
