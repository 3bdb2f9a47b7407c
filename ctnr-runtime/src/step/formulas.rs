//! The case's formulas, as steps and measurements need them.

use crate::failure::SetupError;
use crate::kernel::{Executor, Plan};
use crate::patch::Store;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{ComponentId, Program};

pub struct Formulas {
    pub solved: Plan,
    /// The prescribed fields that steps read.
    pub driving: Plan,
    still: Plan,
    still_users: Vec<Vec<ComponentId>>,
    watched: Plan,
}

impl Formulas {
    pub fn new(program: &Program, executor: &Executor) -> Formulas {
        Formulas {
            solved: executor.plan(&program.samples.solved),
            driving: executor.plan(&program.samples.driving),
            still: executor.plan(&program.samples.still),
            still_users: program.samples.still_users.clone(),
            watched: executor.plan(&program.samples.watched),
        }
    }

    pub fn provide(&self, store: &mut Store) -> Result<(), SetupError> {
        self.still.kernel.outputs.iter().try_for_each(|&slot| store.provide(slot))
    }

    /// Computes the parts that depend only on space.
    pub fn sample_still(&mut self, site: &mut Site) {
        let all = site.domain().layout.all;
        site.store_formulas(&mut self.still, all, &self.still_users);
    }

    /// Moves level 0 to so many steps from the start, and gives the driving fields their new level.
    pub fn advance_to(&mut self, site: &mut Site, steps: f64) {
        site.patch.move_to(steps);
        sample_next(site, &mut self.driving);
    }

    /// The same, and gives the solved fields a new level that has no values yet.
    pub fn begin_level(&mut self, site: &mut Site, steps: f64) {
        self.advance_to(site, steps);
        site.patch.rotate_levels(&self.solved.kernel.outputs);
    }

    /// Gives the prescribed fields that no step reads all their levels, for the patch's time.
    pub fn sample_watched(&mut self, site: &mut Site) {
        self.for_each_watched_level(site, sample_next);
    }

    /// The same in a region alone. All other elements of those fields are spoilt.
    pub fn sample_watched_on(&mut self, site: &mut Site, region: Region) {
        self.for_each_watched_level(site, |site, formulas| {
            site.patch.rotate_levels(&formulas.kernel.outputs);
            site.store_formulas(formulas, region, &[]);
        });
    }

    fn for_each_watched_level(&mut self, site: &mut Site, sample: impl Fn(&mut Site, &mut Plan)) {
        let ids = self.watched.kernel.outputs.iter().filter_map(|slot| slot.component());
        let levels = ids.map(|id| site.patch.store().fields[id].buffers.len()).max().unwrap_or(0);
        let now = site.patch.frame().steps;
        for age in (0..levels).rev() {
            site.patch.move_to(now - age as f64);
            sample(site, &mut self.watched);
        }
    }
}

fn sample_next(site: &mut Site, formulas: &mut Plan) {
    if !formulas.kernel.outputs.is_empty() {
        site.patch.rotate_levels(&formulas.kernel.outputs);
        site.sample(formulas);
    }
}
