//! Boundary conditions that a system defines as equations for its first ghost layer.

use super::GhostPlan;
use super::extend::extend;
use crate::kernel::{Executor, Extremum, Measure, Plan, Sink, Target};
use crate::patch::Patch;
use crate::region::Region;
use ctnr_ir::{Array, ComponentId, FaceRule, Kernel, Slot};

pub struct FaceEquations {
    face: (usize, usize),
    sets_edges: bool,
    corrections: Vec<Plan>,
}

impl FaceEquations {
    /// The array that holds a correction between its kernel and its use.
    pub const CORRECTION: Slot = Slot { array: Array::Result(0), level: 0, tangent: false };

    /// Those of a rule's equations that `belongs` picks, if there are any.
    pub fn new(
        rule: &FaceRule,
        executor: &Executor,
        belongs: impl Fn(&Kernel) -> bool,
    ) -> Option<Self> {
        let own = rule.corrections.iter().filter(|kernel| belongs(kernel));
        let corrections: Vec<Plan> = own.map(|kernel| executor.plan(kernel)).collect();
        if corrections.is_empty() {
            return None;
        }
        Some(FaceEquations {
            face: (rule.axis, rule.upper.into()),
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
        executor: &mut Executor,
        patch: &mut Patch,
        ghosts: &mut GhostPlan,
        share: f64,
        mut report: impl FnMut(ComponentId, Measure),
    ) {
        for plan in &mut self.corrections {
            if ghosts.surroundings().is_open(self.face) {
                let on_face = find_correction(executor, patch, plan, self.face);
                for &slot in &plan.kernel.outputs {
                    let change = move_first_layer(patch, slot, on_face, self.face, share);
                    let (domain, home) = (&ghosts.local.domain, patch.domain().home(slot));
                    let (around, values) = (ghosts.surroundings(), patch.values_mut(slot));
                    let mut measure =
                        extend(domain, around, home, self.face, self.sets_edges, values);
                    measure.change = measure.change.max(change);
                    if let Some(component) = slot.component() {
                        report(component, measure);
                    }
                }
            }
            ghosts.fill_copies(patch, &plan.kernel.outputs);
        }
    }
}

/// Returns where the correction is.
fn find_correction(
    executor: &mut Executor,
    patch: &mut Patch,
    plan: &mut Plan,
    (axis, side): (usize, usize),
) -> Region {
    let domain = patch.domain();
    let at = if side == 0 { 0 } else { domain.grid.cells[axis] as isize };
    let region = domain.interior(domain.home(plan.kernel.outputs[0])).with(axis, at..at + 1);
    let correction = patch.buffer(FaceEquations::CORRECTION);
    // The unknowns move together, so all outputs are the same.
    executor.run(plan, patch, region, |_, output, _| Target {
        sink: if output == 0 { Sink::Store(correction) } else { Sink::Discard },
        region,
    });
    region
}

/// Returns the largest correction.
fn move_first_layer(
    patch: &mut Patch,
    slot: Slot,
    on_face: Region,
    (axis, side): (usize, usize),
    share: f64,
) -> Extremum {
    let domain = patch.domain();
    let (layout, inside) = (domain.layout, domain.interior(domain.home(slot)));
    let layer = if side == 0 { inside.low[axis] - 1 } else { inside.high[axis] };
    let correction = patch.buffer(FaceEquations::CORRECTION);

    let mut largest = Extremum::default();
    for mut cell in on_face.cells() {
        let amount = patch.store().view(correction).at(cell);
        largest.include(cell, std::iter::once(amount));
        cell[axis] = layer;
        patch.values_mut(slot)[layout.index(cell)] -= share * amount;
    }
    largest
}
