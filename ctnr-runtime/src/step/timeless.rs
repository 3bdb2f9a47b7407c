//! The equations of a staggered scheme that have no time derivative of their unknowns, on their own.

use super::sweeps::Sweeps;
use super::{Progress, Solver};
use crate::failure::Failure;
use crate::kernel::Executor;
use crate::site::Site;
use ctnr_ir::{ComponentId, Group, Program, Scheme, Update};

pub struct Timeless(Vec<Sweeps>);

impl Timeless {
    pub fn new(program: &Program, solver: Solver, executor: &Executor) -> Timeless {
        let Scheme::Staggered(groups) = &program.scheme else { return Timeless(Vec::new()) };
        let parts = groups.iter().filter_map(|group| timeless_part(group, program));
        Timeless(parts.map(|group| Sweeps::new(&group, program, solver, executor)).collect())
    }

    /// Makes level 0 obey them. What it holds is the first guess.
    pub fn solve(&mut self, site: &mut Site, progress: &mut Progress) -> Result<(), Failure> {
        site.ghosts.outgoing().remember(site.patch);
        for group in &mut self.0 {
            group.solve(site, progress)?;
        }
        Ok(())
    }
}

fn timeless_part(group: &Group, program: &Program) -> Option<Group> {
    let is_timeless = |id: &ComponentId| program.components[*id].is_timeless;
    let mut part = group.clone();
    part.updates.retain(|update| {
        let (Update::Direct(kernel) | Update::Implicit { correction: kernel, .. }) = update;
        kernel.outputs.iter().filter_map(|slot| slot.component()).all(|id| is_timeless(&id))
    });
    part.predicted.retain(is_timeless);
    // Newton's method would move the other unknowns too.
    if part.updates.len() < group.updates.len() {
        part.chain.clear();
    }
    (!part.updates.is_empty()).then_some(part)
}
