//! Where a chain's unknowns lie, and how their ghosts follow them.

use super::chain::KRYLOV_VECTORS;
use crate::failure::SetupError;
use crate::kernel::{Plan, Sink};
use crate::patch::Domain;
use crate::ranks::Ranks;
use crate::site::Site;
use ctnr_ir::Slot;

/// An unknown's part of a vector begins with the elements of level 0, with x changing fastest.
pub trait Space {
    /// The most vectors that GMRES may keep.
    const MOST_VECTORS: usize;

    /// That of this process's patch on level 0.
    fn domain(&self) -> &Domain;

    fn ranks(&self) -> &dyn Ranks;

    /// Gives arrays to the slots that have none, until it is dropped.
    fn provide(&mut self, slots: &[Slot]) -> Result<(), SetupError>;

    /// The length of the part of an unknown with some home.
    fn count(&self, home: [bool; 4]) -> usize;

    fn get(&self, slot: Slot, part: &mut [f64]);

    /// Also fills the ghosts.
    fn set(&mut self, slot: Slot, part: &[f64]);

    /// Runs the link at some position, and fills the ghosts of what it writes.
    fn run(&mut self, position: usize, plan: &mut Plan);
}

/// The new level of a time step, on one process. Outgoing faces follow the unknowns.
pub struct NewLevel<'a> {
    site: Site<'a>,
    kept_buffers: usize,
}

impl<'a> NewLevel<'a> {
    pub fn new(site: Site<'a>) -> Self {
        NewLevel { kept_buffers: site.patch.store().buffers.len(), site }
    }
}

impl Drop for NewLevel<'_> {
    fn drop(&mut self) {
        self.site.patch.store_mut().truncate(self.kept_buffers);
    }
}

impl Space for NewLevel<'_> {
    const MOST_VECTORS: usize = KRYLOV_VECTORS;

    fn domain(&self) -> &Domain {
        self.site.domain()
    }

    fn ranks(&self) -> &dyn Ranks {
        self.site.ranks()
    }

    fn provide(&mut self, slots: &[Slot]) -> Result<(), SetupError> {
        slots.iter().try_for_each(|&slot| self.site.patch.store_mut().provide(slot))
    }

    fn count(&self, home: [bool; 4]) -> usize {
        self.domain().interior(home).count()
    }

    fn get(&self, slot: Slot, part: &mut [f64]) {
        let region = self.domain().interior(self.domain().home(slot));
        for (new, row) in
            part.chunks_mut(region.size()[0]).zip(self.site.patch.view(slot).rows(region))
        {
            new.copy_from_slice(row);
        }
    }

    fn set(&mut self, slot: Slot, part: &[f64]) {
        let (layout, region) =
            (self.domain().layout, self.domain().interior(self.domain().home(slot)));
        let values = self.site.patch.values_mut(slot);
        for (row, new) in layout.rows(region).zip(part.chunks(region.size()[0])) {
            values[row].copy_from_slice(new);
        }
        self.site.fill(&[slot]);
    }

    fn run(&mut self, _: usize, plan: &mut Plan) {
        self.site.compute(plan, Sink::Store);
        self.site.fill(&plan.kernel.outputs);
    }
}
