//! The ghost plan: where each ghost of a patch comes from. It knows no equation.
//!
//! Ghosts beyond open faces are set first, and then the copies. Each sort goes axis by axis, across
//! the ghosts of the other axes too, so edges and corners need no case of their own. Kernels never
//! write ghosts, so those that hold the solution are written once for each level.

mod copy;
mod defined;
mod exchange;
mod extend;
mod outgoing;
mod source;

pub use copy::extrapolate;
pub use defined::FaceEquations;
pub use outgoing::{Outgoing, Radiation};
pub use source::{Source, Surroundings};

use crate::kernel::{Executor, Plan, Sink, Target, VectorPath};
use crate::patch::{Buffer, Domain, Patch};
use crate::ranks::Ranks;
use crate::region::Region;
use crate::threads::is_worth_sharing;
use copy::Copies;
use ctnr_ir::{Array, Slot};
use exchange::Exchange;
use outgoing::Moment;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

pub struct GhostPlan {
    local: Local,
    exchange: Exchange,
    /// For each buffer, what it holds, if it is being filled.
    filling: Vec<Option<Slot>>,
}

/// The ghosts that follow from the patch's own elements.
struct Local {
    domain: Arc<Domain>,
    surroundings: Surroundings,
    /// For each component and axis.
    copies: Vec<[Copies; 3]>,
    outgoing: Outgoing,
}

/// What to do to each array that is being filled.
struct Pass {
    /// With none, outgoing ghosts stay as they are.
    radiates_at: Option<Moment>,
    copied_axes: Range<usize>,
    part: Region,
    /// Whether the part leaves out the periodic ghosts along y and z that stand for it.
    has_images: bool,
}

impl GhostPlan {
    pub fn new(
        domain: Arc<Domain>,
        surroundings: Surroundings,
        ranks: Arc<dyn Ranks>,
        radiation: Radiation,
        (time_step, path): (f64, VectorPath),
    ) -> GhostPlan {
        let copies = domain.components.iter().map(|component| {
            [0, 1, 2].map(|axis| Copies::new(&domain, &surroundings, component, axis))
        });
        let copies = copies.collect();
        let outgoing = Outgoing::new(&domain, &surroundings, radiation, time_step, path);
        GhostPlan {
            local: Local { domain, surroundings, copies, outgoing },
            exchange: Exchange::new(ranks),
            filling: Vec::new(),
        }
    }

    pub fn ranks(&self) -> &dyn Ranks {
        &*self.exchange.ranks
    }

    pub fn surroundings(&self) -> &Surroundings {
        &self.local.surroundings
    }

    pub fn outgoing(&mut self) -> &mut Outgoing {
        &mut self.local.outgoing
    }

    /// The interior, and the ghosts beyond open faces: all that isn't a copy.
    pub fn owned(&self, home: [bool; 4]) -> Region {
        self.local.surroundings.owned(&self.local.domain, home)
    }

    /// Fills the ghosts that follow from the interior.
    pub fn fill(&mut self, patch: &mut Patch, slots: &[Slot]) {
        self.fill_all(patch, slots, Some(Moment::Trial(patch.frame().steps)));
    }

    /// Fills only the ghosts that are copies: periodic, mirrored, or another process's.
    pub fn fill_copies(&mut self, patch: &mut Patch, slots: &[Slot]) {
        self.fill_all(patch, slots, None);
    }

    fn fill_all(&mut self, patch: &mut Patch, slots: &[Slot], radiates_at: Option<Moment>) {
        self.mark(patch, slots);
        let (dimension, part) = (self.local.domain.dimension, self.local.domain.layout.all);
        let surroundings = self.local.surroundings;
        let is_parallel = is_worth_sharing(slots.len() * self.local.domain.layout.len);

        // What lies between two messages is done together, while the array is in cache.
        let mut pass = Pass { radiates_at, copied_axes: 0..0, part, has_images: false };
        for axis in 0..dimension {
            if surroundings.is_shared(axis) {
                self.run(patch, &pass, is_parallel);
                let buffers = (0..self.filling.len()).filter(|&at| self.filling[at].is_some());
                self.exchange.swap(patch, &surroundings, buffers, axis);
                pass = Pass { radiates_at: None, copied_axes: axis..axis, ..pass };
            }
            pass.copied_axes.end = axis + 1;
        }
        self.run(patch, &pass, is_parallel);
    }

    fn mark(&mut self, patch: &Patch, slots: &[Slot]) {
        self.filling.clear();
        self.filling.resize(patch.store().buffers.len(), None);
        for &slot in slots.iter().filter(|slot| slot.component().is_some()) {
            self.filling[patch.buffer(slot)] = Some(slot);
        }
    }

    fn run(&self, patch: &mut Patch, pass: &Pass, is_parallel: bool) {
        let local = &self.local;
        let fill = |(buffer, slot): (&mut Buffer, &Option<Slot>)| {
            if let Some(slot) = *slot {
                local.fill(slot, pass, buffer.values_mut());
            }
        };
        let buffers = &mut patch.store_mut().buffers;
        if is_parallel {
            buffers.par_iter_mut().zip(&self.filling).with_max_len(1).for_each(fill);
        } else {
            buffers.iter_mut().zip(&self.filling).for_each(fill);
        }
    }

    /// Fills the ghosts that follow from a whole step of some rows, on a patch with no neighbours.
    /// Rows at a face that isn't periodic must include all that its ghosts are made from.
    pub fn fill_beside(&mut self, patch: &mut Patch, slots: &[Slot], rows: Region) {
        self.mark(patch, slots);
        let pass = Pass {
            radiates_at: Some(Moment::Next),
            copied_axes: 0..self.local.domain.dimension,
            part: self.with_ghosts(rows),
            has_images: true,
        };
        self.run(patch, &pass, is_worth_sharing(slots.len() * rows.count()));
    }

    /// Some whole rows, and the ghosts beyond those faces that they touch and that aren't periodic.
    pub fn with_ghosts(&self, rows: Region) -> Region {
        self.local.surroundings.with_ghosts(&self.local.domain, rows)
    }

    /// Writes the solution beyond the faces that take it, within a part of the arrays. `wanted`
    /// picks among the outputs.
    pub fn sample_faces(
        &self,
        executor: &mut Executor,
        patch: &mut Patch,
        solution: &mut Plan,
        part: Region,
        wanted: impl Fn(Slot) -> bool,
    ) {
        let domain = &self.local.domain;
        for face in domain.faces() {
            if self.local.surroundings.at(face) != Source::Solution {
                continue;
            }
            let widest = domain.beyond([true; 4], face).meet(part);
            let has_tables = !solution.kernel.tables.is_empty();
            executor.run(solution, patch, widest, |patch, _, slot| {
                let home = domain.home(slot);
                let sink =
                    if wanted(slot) { Sink::Store(patch.buffer(slot)) } else { Sink::Discard };
                // A table need not reach the edges that copies will fill.
                let within = if has_tables { self.owned(home) } else { domain.layout.all };
                Target { sink, region: domain.beyond(home, face).meet(within) }
            });
        }
    }
}

impl Local {
    fn fill(&self, slot: Slot, pass: &Pass, values: &mut [f64]) {
        let Some(id) = slot.component() else { return };
        let is_new_level = matches!(slot.array, Array::Field(_)) && slot.level == 0;
        if let Some(moment) = pass.radiates_at
            && is_new_level
        {
            self.outgoing.fill(id, slot.tangent, moment, pass.part, values);
        }
        for copies in &self.copies[id][pass.copied_axes.clone()] {
            copies.fill(&self.domain.layout, pass.part, values);
        }
        if pass.has_images {
            copy::to_images(&self.domain, &self.surroundings, pass.part, values);
        }
    }
}
