//! Boundary conditions that a system defines as equations for its first ghost layer.

use super::extend::extend;
use crate::kernel::{Extremum, Library, Measure, Plan, Sink, Target};
use crate::lattice::Lattice;
use ctnr_ir::{Array, ComponentId, FaceRule, Kernel, Slot};

pub struct FaceEquations {
    axis: usize,
    side: usize,
    sets_edges: bool,
    corrections: Vec<Plan>,
}

impl FaceEquations {
    /// The array that holds a correction between its kernel and its use.
    pub const CORRECTION: Slot = Slot { array: Array::Result(0), level: 0, tangent: false };

    /// Those of a rule's equations that `belongs` picks, if there are any.
    pub fn new(
        rule: &FaceRule,
        library: &Library,
        belongs: impl Fn(&Kernel) -> bool,
    ) -> Option<Self> {
        let own = rule.corrections.iter().filter(|kernel| belongs(kernel));
        let corrections: Vec<Plan> = own.map(|kernel| Plan::new(kernel, library)).collect();
        if corrections.is_empty() {
            return None;
        }
        Some(FaceEquations {
            axis: rule.axis,
            side: rule.upper.into(),
            sets_edges: rule.sets_edges,
            corrections,
        })
    }

    /// Whether an older level is changed, so that what was computed from it goes stale.
    pub fn changes_the_past(&self) -> bool {
        self.corrections.iter().flat_map(|plan| &plan.kernel.outputs).any(|slot| slot.level < 0)
    }

    /// Whether the equations hold within one level of the solved fields.
    pub fn reads_one_level(&self) -> bool {
        let mut inputs = self.corrections.iter().flat_map(|plan| &plan.kernel.inputs);
        inputs.all(|slot| slot.level >= 0)
    }

    /// Moves the ghosts by a share of their corrections, and reports on those of each unknown.
    pub fn correct(
        &mut self,
        lattice: &mut Lattice,
        share: f64,
        mut report: impl FnMut(ComponentId, Measure),
    ) {
        let (axis, side) = (self.axis, self.side);
        for plan in &mut self.corrections {
            if lattice.domain.is_open(axis, side) {
                correct(lattice, plan, (axis, side), self.sets_edges, share, &mut report);
            }
            lattice.fill_copies(&plan.kernel.outputs);
        }
    }
}

fn correct(
    lattice: &mut Lattice,
    plan: &mut Plan,
    (axis, side): (usize, usize),
    sets_edges: bool,
    share: f64,
    report: &mut impl FnMut(ComponentId, Measure),
) {
    let Lattice { domain, store, executor, scalars, .. } = lattice;
    let (layout, correction) = (store.layout, store.buffer(FaceEquations::CORRECTION));
    let at = if side == 0 { 0 } else { domain.grid.cells[axis] as isize };
    let face = domain.interior(domain.home(plan.kernel.outputs[0])).with(axis, at..at + 1);
    // The unknowns move together, so all outputs are the same.
    executor.run(plan, store, scalars, face, |_, output, _| Target {
        sink: if output == 0 { Sink::Store(correction) } else { Sink::Discard },
        region: face,
    });

    for &slot in &plan.kernel.outputs {
        let inside = domain.interior(domain.home(slot));
        let layer = if side == 0 { inside.low[axis] - 1 } else { inside.high[axis] };
        let mut change = Extremum::default();
        for mut cell in face.cells() {
            let amount = store.view(correction).at(cell);
            change.include(cell, std::iter::once(amount));
            cell[axis] = layer;
            store.values_mut(slot)[layout.index(cell)] -= share * amount;
        }
        let mut measure = extend(
            domain,
            &layout,
            domain.home(slot),
            (axis, side),
            sets_edges,
            store.values_mut(slot),
        );
        measure.change = measure.change.max(change);
        if let Some(component) = slot.component() {
            report(component, measure);
        }
    }
}
