//! Boundary conditions that a system defines as equations for its first ghost layer.

use super::beyond;
use crate::kernel::{Extremum, Library, Plan, Sink, Target};
use crate::lattice::Lattice;
use ctnr_ir::{Array, ComponentId, FaceRule, Kernel, Slot};

pub struct FaceEquations {
    axis: usize,
    side: usize,
    corrections: Vec<Plan>,
}

impl FaceEquations {
    /// The array that holds a correction between its kernel and its use.
    pub const CORRECTION: Slot = Slot { array: Array::Result(0), level: 0, tangent: false };

    /// Those of a rule's equations that `belongs` picks.
    pub fn new(rule: &FaceRule, library: &Library, belongs: impl Fn(&Kernel) -> bool) -> Self {
        let corrections = rule
            .corrections
            .iter()
            .filter(|kernel| belongs(kernel))
            .map(|kernel| Plan::new(kernel, library));
        FaceEquations {
            axis: rule.axis,
            side: rule.upper.into(),
            corrections: corrections.collect(),
        }
    }

    /// Whether an older level is changed, so that what was computed from it goes stale.
    pub fn changes_the_past(&self) -> bool {
        self.corrections.iter().flat_map(|plan| &plan.kernel.outputs).any(|slot| slot.level < 0)
    }

    /// Improves the ghosts once, and reports how much each unknown changed.
    pub fn correct(
        &mut self,
        lattice: &mut Lattice,
        mut report: impl FnMut(ComponentId, Extremum),
    ) {
        let (axis, side) = (self.axis, self.side);
        for plan in &mut self.corrections {
            let Lattice { domain, store, executor, scalars, .. } = lattice;
            let (layout, correction) = (store.layout, store.buffer(Self::CORRECTION));
            let at = if side == 0 { 0 } else { domain.grid.cells[axis] as isize };
            let face = domain.interior(domain.home(plan.kernel.outputs[0])).with(axis, at..at + 1);
            if domain.is_open(axis, side) {
                let sink = |output: usize| {
                    if output == 0 { Sink::Store(correction) } else { Sink::Discard }
                };
                executor.run(plan, store, scalars, face, |_, output, _| Target {
                    sink: sink(output),
                    region: face,
                });
            }
            for &slot in plan.kernel.outputs.iter().filter(|_| domain.is_open(axis, side)) {
                let ghosts = beyond(domain, &layout, domain.home(slot), axis, side);
                let layer = if side == 0 { ghosts.high[axis] - 1 } else { ghosts.low[axis] };
                let mut largest = Extremum::default();
                for mut cell in face.cells() {
                    let change = store.view(correction).at(cell);
                    largest.include(cell, std::iter::once(change));
                    cell[axis] = layer;
                    store.values_mut(slot)[layout.index(cell)] -= change;
                }
                slot.component().into_iter().for_each(|component| report(component, largest));
            }
            lattice.fill_copies(&plan.kernel.outputs);
        }
    }
}
