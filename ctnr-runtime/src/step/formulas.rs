//! The case's formulas, as each step needs them.

use crate::kernel::{Executor, Plan};
use crate::site::Site;
use ctnr_ir::Program;

pub struct Formulas {
    pub solved: Plan,
    pub prescribed: Plan,
}

impl Formulas {
    pub fn new(program: &Program, executor: &Executor) -> Formulas {
        Formulas {
            solved: executor.plan(&program.samples.solved),
            prescribed: executor.plan(&program.samples.prescribed),
        }
    }

    /// Moves level 0 to so many steps from the start, and gives the prescribed fields their new level.
    pub fn advance_to(&mut self, site: &mut Site, steps: f64) {
        site.patch.move_to(steps);
        if !self.prescribed.kernel.outputs.is_empty() {
            site.patch.rotate_levels(&self.prescribed.kernel.outputs);
            site.sample(&mut self.prescribed);
        }
    }

    /// The same, and gives the solved fields a new level that has no values yet.
    pub fn begin_level(&mut self, site: &mut Site, steps: f64) {
        self.advance_to(site, steps);
        site.patch.rotate_levels(&self.solved.kernel.outputs);
    }
}
