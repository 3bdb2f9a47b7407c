//! The classical fourth-order Runge–Kutta method, in four arrays for each component.

use super::Sources;
use crate::failure::SetupError;
use crate::kernel::{Library, Plan, Sink, Target};
use crate::lattice::Lattice;
use crate::store::Store;
use ctnr_ir::{Array, ComponentId, Kernel, Reach, Slot};

/// For each stage, in steps: the time that it leads to, and the weight of its rate in the sum.
const STAGES: [(f64, f64); 4] =
    [(0.5, 1.0 / 6.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 3.0), (1.0, 1.0 / 6.0)];

pub struct RungeKutta {
    rates: Vec<Plan>,
    algebraic: Vec<Plan>,
    enforce: Vec<Plan>,
    /// Each evolved component, with its buffers for the start, the sum and two stages.
    buffers: Vec<(ComponentId, [usize; 4])>,
    evolved: Vec<Slot>,
}

impl RungeKutta {
    pub fn new(
        scheme: &ctnr_ir::RungeKutta,
        store: &mut Store,
        library: &Library,
    ) -> Result<Self, SetupError> {
        let plans =
            |kernels: &[Kernel]| kernels.iter().map(|kernel| Plan::new(kernel, library)).collect();
        let mut buffers = Vec::new();
        for slot in scheme.rates.iter().flat_map(|kernel| &kernel.outputs) {
            if let Array::Next(id) = slot.array {
                buffers.push((
                    id,
                    [
                        store.buffer(Slot::field(id, 0)),
                        store.allocate()?,
                        store.allocate()?,
                        store.allocate()?,
                    ],
                ));
            }
        }
        let evolved = buffers.iter().map(|&(id, _)| Slot::field(id, 0)).collect();
        let (rates, algebraic, enforce) =
            (plans(&scheme.rates), plans(&scheme.algebraic), plans(&scheme.enforce));
        Ok(RungeKutta { rates, algebraic, enforce, buffers, evolved })
    }

    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.rates.iter().chain(&self.algebraic).chain(&self.enforce)
    }

    pub fn step(&mut self, lattice: &mut Lattice, sources: &mut Sources) {
        let (begin, step) = (lattice.scalars.steps, lattice.scalars.spacing[0]);
        for (stage, (lead, weight)) in STAGES.into_iter().enumerate() {
            let is_last = stage == 3;
            (lattice.scalars.next_weight, lattice.scalars.sum_weight) =
                (lead * step, weight * step);
            for &(id, [start, sum, even, odd]) in &self.buffers {
                lattice.store.bind(Slot::of(Array::Start(id)), start);
                lattice.store.bind(Slot::of(Array::Sum(id)), if stage == 0 { start } else { sum });
                lattice.store.bind(Slot::of(Array::NextSum(id)), if is_last { start } else { sum });
                lattice.store.bind(Slot::of(Array::Next(id)), [even, odd, even, start][stage]);
            }
            let Lattice { domain, store, executor, scalars, .. } = lattice;
            let region = domain.block.corners;
            for plan in &mut self.rates {
                executor.run(plan, store, scalars, region, |store, _, slot| {
                    let is_needed = !is_last || matches!(slot.array, Array::NextSum(_));
                    Target {
                        sink: if is_needed {
                            Sink::Store(store.buffer(slot))
                        } else {
                            Sink::Discard
                        },
                        region,
                    }
                });
            }
            for &(id, _) in &self.buffers {
                store.fields[id].buffers[0] = store.buffer(Slot::of(Array::Next(id)));
            }
            if stage % 2 == 0 {
                sources.advance_to(lattice, begin + lead);
            }
            lattice.ghosts.outgoing.elapsed = lead * step;
            if is_last {
                self.enforce(lattice, sources);
            }
            self.complete(lattice, sources);
        }
    }

    /// Gives the evolved components their ghosts, and then the others their values.
    fn complete(&mut self, lattice: &mut Lattice, sources: &mut Sources) {
        lattice.sample_faces(&mut sources.solved, |_| true);
        lattice.fill(&self.evolved);
        self.update_algebraic(lattice);
    }

    fn enforce(&mut self, lattice: &mut Lattice, sources: &mut Sources) {
        let is_algebraic =
            |slot: &Slot| self.algebraic.iter().any(|plan| plan.kernel.outputs.contains(slot));
        let needs_more = |plan: &Plan| {
            plan.total_reach != Reach::default() || plan.kernel.inputs.iter().any(is_algebraic)
        };
        if self.enforce.iter().any(needs_more) {
            self.complete(lattice, sources);
        }
        for &(id, [_, _, even, _]) in &self.buffers {
            lattice.store.bind(Slot::of(Array::Next(id)), even);
        }
        for plan in &mut self.enforce {
            // Through scratch, so that every component is computed from the old values.
            lattice.compute(plan, Sink::Replace);
            for (id, [start, _, even, _]) in &mut self.buffers {
                if plan.kernel.outputs.contains(&Slot::of(Array::Next(*id))) {
                    std::mem::swap(start, even);
                    lattice.store.fields[*id].buffers[0] = *start;
                }
            }
        }
    }

    pub fn update_algebraic(&mut self, lattice: &mut Lattice) {
        self.algebraic.iter_mut().for_each(|plan| lattice.update(plan));
    }
}
