//! Writes formulas into arrays, and asks a table only where its values matter.

use crate::grid::CORNERS;
use crate::kernel::{Plan, Sink, Target};
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::ComponentId;

impl Site<'_> {
    /// Runs a kernel on all that isn't a copy, within a part of the arrays. If its outputs are no
    /// components, `users` has for each those that it serves.
    pub fn store_formulas(&mut self, plan: &mut Plan, part: Region, users: &[Vec<ComponentId>]) {
        let owned = self.ghosts.owned(CORNERS).meet(part);
        if plan.kernel.tables.is_empty() {
            return self.store_on(plan, owned);
        }

        // Ghosts that have no effect get a table's values only if it has them.
        plan.arguments.is_tentative = true;
        for face in self.domain().faces() {
            if self.ghosts.surroundings().is_open(face) {
                self.store_on(plan, self.domain().beyond([true; 4], face).meet(owned));
            }
        }
        plan.arguments.is_tentative = false;

        let ghosts = &*self.ghosts;
        self.executor.run(plan, self.patch, owned, |patch, output, slot| {
            let (domain, own) = (patch.domain(), slot.component());
            let mut home = [true; 4];
            let mut depths = [0; 3];
            for &id in users.get(output).map_or(own.as_slice(), Vec::as_slice) {
                home = std::array::from_fn(|axis| home[axis] && domain.components[id].home[axis]);
                depths =
                    std::array::from_fn(|axis| depths[axis].max(domain.ghosts_in_use[id][axis]));
            }
            let region = domain.interior(home).grown(depths).meet(ghosts.owned(home));
            Target { sink: Sink::Store(patch.buffer(slot)), region }
        });
    }
}
