//! Steps by a Runge–Kutta table.

use super::Formulas;
use crate::failure::SetupError;
use crate::grid::CORNERS;
use crate::kernel::{Executor, Plan, Sink, Target};
use crate::patch::Store;
use crate::site::Site;
use ctnr_ir::{Array, ComponentId, Slot, Substep, Table};

/// A component's spare arrays: the sum, and two that the substeps lead to by turns.
const SUM: usize = 0;
const TURNS: [usize; 2] = [1, 2];

pub struct RungeKutta {
    table: Table,
    rates: Vec<Plan>,
    algebraic: Vec<Plan>,
    enforce: Vec<Plan>,
    enforces_on_whole_level: bool,
    evolved: Vec<ComponentId>,
    newest_levels: Vec<Slot>,
}

/// The components to which a kernel gives new arrays.
fn replaced_by(plan: &Plan) -> impl Iterator<Item = ComponentId> {
    plan.kernel.outputs.iter().filter_map(|slot| match slot.array {
        Array::Next(id) => Some(id),
        _ => None,
    })
}

impl RungeKutta {
    pub fn new(scheme: &ctnr_ir::RungeKutta, executor: &Executor) -> RungeKutta {
        let (rates, enforce) = (executor.plans(&scheme.rates), executor.plans(&scheme.enforce));
        let evolved: Vec<ComponentId> = rates.iter().flat_map(replaced_by).collect();
        RungeKutta {
            table: scheme.table,
            algebraic: executor.plans(&scheme.algebraic),
            enforces_on_whole_level: scheme.enforces_on_whole_level(),
            newest_levels: evolved.iter().map(|&id| Slot::field(id, 0)).collect(),
            rates,
            enforce,
            evolved,
        }
    }

    pub fn provide(&self, store: &mut Store) -> Result<(), SetupError> {
        for &id in &self.evolved {
            let spares = (0..self.table.len().min(3)).map(|_| store.allocate());
            store.fields[id].spares = spares.collect::<Result<_, _>>()?;
        }
        Ok(())
    }

    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.rates.iter().chain(&self.algebraic).chain(&self.enforce)
    }

    pub fn substeps(&self) -> usize {
        self.table.len()
    }

    /// The newest levels of the components that have rates.
    pub fn newest_levels(&self) -> &[Slot] {
        &self.newest_levels
    }

    /// A whole substep, on a patch that fills its own ghosts. `begin` is the time of the old level, in steps.
    pub fn substep(&mut self, number: usize, site: &mut Site, formulas: &mut Formulas, begin: f64) {
        self.advance(number, site, formulas, begin);
        if number + 1 == self.table.len() {
            if self.enforces_on_whole_level {
                self.complete(site, formulas);
            }
            let has_changed = self.enforce(site);
            // The algebraic fields may be costly, and would come out as they are.
            if self.enforces_on_whole_level && !site.ranks().any(has_changed) {
                return site.fill(&self.newest_levels);
            }
        }
        self.complete(site, formulas);
    }

    /// Gives the components that have rates their next values, in the interior.
    pub fn advance(&mut self, number: usize, site: &mut Site, formulas: &mut Formulas, begin: f64) {
        let Substep { lead, weight, time, carry } = self.table[number];
        let is_last = number + 1 == self.table.len();
        self.bind(site.patch.store_mut(), number, is_last);
        if carry != 0.0 {
            self.carry(site, carry);
        }

        let (region, step) = (site.domain().corners, site.patch.time_step());
        for plan in &mut self.rates {
            plan.arguments.next_weight = lead * step;
            plan.arguments.sum_weight = weight * step;
            site.executor.run(plan, site.patch, region, |patch, _, slot| {
                let is_needed = !is_last || matches!(slot.array, Array::NextSum(_));
                let sink = if is_needed { Sink::Store(patch.buffer(slot)) } else { Sink::Discard };
                Target { sink, region: patch.domain().interior(patch.domain().home(slot)) }
            });
        }
        let store = site.patch.store_mut();
        for &id in &self.evolved {
            store.fields[id].buffers[0] = store.buffer(Slot::of(Array::Next(id)));
        }

        if site.patch.frame().steps != begin + time {
            formulas.advance_to(site, begin + time);
        }
    }

    fn carry(&self, site: &mut Site, share: f64) {
        let (path, store) = (site.executor.path(), site.patch.store_mut());
        for &id in &self.evolved {
            let buffers =
                [Array::Start(id), Array::Sum(id)].map(|array| store.buffer(Slot::of(array)));
            // In the first substep they are one array.
            let Ok([old, sum]) = store.buffers.get_disjoint_mut(buffers) else { continue };
            path.enter(
                #[inline(always)]
                || {
                    for (old, sum) in old.values_mut().iter_mut().zip(sum.values()) {
                        *old += share * (sum - *old);
                    }
                },
            );
        }
    }

    /// The last substep leaves the sum in the old level's array.
    fn bind(&self, store: &mut Store, number: usize, is_last: bool) {
        for &id in &self.evolved {
            let [start, sum, next_sum, next] =
                [Array::Start, Array::Sum, Array::NextSum, Array::Next].map(|of| Slot::of(of(id)));
            let old = store.buffer(if number == 0 { Slot::field(id, 0) } else { start });
            let spares = &store.fields[id].spares;
            let (total, turn) = (spares[SUM], spares[TURNS[if is_last { 0 } else { number % 2 }]]);
            store.bind(start, old);
            store.bind(sum, if number == 0 { old } else { total });
            store.bind(next_sum, if is_last { old } else { total });
            store.bind(next, if is_last { old } else { turn });
        }
    }

    /// Gives the evolved components their ghosts, and then the others their values.
    fn complete(&mut self, site: &mut Site, formulas: &mut Formulas) {
        site.sample_faces(&mut formulas.solved, |_| true);
        site.fill(&self.newest_levels);
        self.update_algebraic(site);
    }

    /// Returns whether that may have changed anything on this patch.
    pub fn enforce(&mut self, site: &mut Site) -> bool {
        let mut has_changed = false;
        for plan in &mut self.enforce {
            let store = site.patch.store_mut();
            for id in replaced_by(plan) {
                store.bind(Slot::of(Array::Next(id)), store.fields[id].spares[TURNS[0]]);
            }
            // Through scratch, so that every component is computed from the old values.
            has_changed |= site.compute(plan, Sink::Replace).iter().any(|one| one.change.bits != 0);
            for id in replaced_by(plan) {
                has_changed = true;
                let levels = &mut site.patch.store_mut().fields[id];
                std::mem::swap(&mut levels.buffers[0], &mut levels.spares[TURNS[0]]);
            }
        }
        has_changed
    }

    pub fn update_algebraic(&mut self, site: &mut Site) {
        for plan in &mut self.algebraic {
            site.update(plan);
        }
    }

    /// The same with each kernel in so many ghosts too, from evolved components that have enough more.
    pub fn update_algebraic_with_ghosts(&mut self, site: &mut Site, ghosts: &[[usize; 3]]) {
        for (plan, &ghosts) in self.algebraic.iter_mut().zip(ghosts) {
            let needed = site.domain().corners.grown(ghosts);
            site.store_on(plan, needed.meet(site.ghosts.owned(CORNERS)));
            site.fill_copies(&plan.kernel.outputs);
        }
    }

    /// The components that have no rate.
    pub fn algebraic_slots(&self) -> Vec<Slot> {
        self.algebraic.iter().flat_map(|plan| plan.kernel.outputs.clone()).collect()
    }
}
