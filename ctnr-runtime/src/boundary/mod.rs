//! Fills ghost cells.
//!
//! Axes are done one after another, each across the whole of the others, ghosts included. So
//! edges and corners need no case of their own. Kernels never write ghosts, so those that hold
//! the exact solution are written once for each level.

mod copy;
mod defined;
mod exchange;
mod extend;
mod far;
mod misfit;
mod outgoing;

pub use defined::FaceEquations;
pub use far::far_values;
pub use misfit::Misfit;
pub use outgoing::Radiation;

use crate::grid::Region;
use crate::kernel::{PARALLEL_WORK, Plan, Sink, Target};
use crate::lattice::{Domain, Lattice};
use crate::store::Layout;
use ctnr_ir::{Array, Role, Slot};
use rayon::prelude::*;

/// What filling ghosts keeps between calls.
#[derive(Default)]
pub struct Ghosts {
    pub outgoing: outgoing::Outgoing,
    /// For each buffer, what it holds, if it is being filled.
    filling: Vec<Option<Slot>>,
    messages: [Vec<f64>; 2],
}

/// The ghosts of an array with a home beyond one face, across the whole of the other axes.
fn beyond(domain: &Domain, layout: &Layout, home: [bool; 4], axis: usize, side: usize) -> Region {
    let (all, inside) = (layout.all, domain.interior(home));
    all.with(
        axis,
        if side == 0 { all.low[axis]..inside.low[axis] } else { inside.high[axis]..all.high[axis] },
    )
}

impl Lattice {
    /// Fills the ghosts that follow from the interior.
    pub fn fill(&mut self, slots: &[Slot]) {
        self.fill_ghosts(slots, true);
        // A later axis's outgoing ghosts cross an earlier one's copies, which must stay exact.
        if self.domain.dimension > 1 && self.domain.grid.has_outgoing_faces() {
            self.fill_copies(slots);
        }
    }

    /// Fills only the ghosts that are copies: periodic, mirrored, or another process's.
    pub fn fill_copies(&mut self, slots: &[Slot]) {
        self.fill_ghosts(slots, false);
    }

    fn fill_ghosts(&mut self, slots: &[Slot], radiates: bool) {
        let Lattice { domain, store, ghosts, .. } = self;
        ghosts.filling.clear();
        ghosts.filling.resize(store.buffers.len(), None);
        for &slot in slots.iter().filter(|slot| slot.component().is_some()) {
            ghosts.filling[store.buffer(slot)] = Some(slot);
        }
        let layout = store.layout;
        let is_shared = |axis: usize| domain.block.neighbours[axis] != [None; 2];
        let mut done = 0;
        while done < domain.dimension {
            // Axes within the process are done together, while the array is in cache.
            let end = (done + 1..domain.dimension)
                .find(|&axis| is_shared(axis))
                .unwrap_or(domain.dimension);
            if is_shared(done) {
                exchange::exchange(domain, store, ghosts, done);
            }
            let fill = |(buffer, slot): (&mut crate::store::Buffer, &Option<Slot>)| {
                let Some((slot, id)) = slot.and_then(|slot| Some((slot, slot.component()?))) else {
                    return;
                };
                let is_new = matches!(slot.array, Array::Field(_))
                    && slot.level == 0
                    && domain.components[id].role == Role::Solved;
                for axis in done..end {
                    if radiates && is_new {
                        ghosts.outgoing.fill(
                            domain,
                            &layout,
                            id,
                            axis,
                            slot.tangent,
                            buffer.values_mut(),
                        );
                    }
                    copy::fill(domain, &layout, layout.all, id, axis, buffer.values_mut());
                }
            };
            if slots.len() * layout.len < PARALLEL_WORK || rayon::current_num_threads() == 1 {
                store.buffers.iter_mut().zip(&ghosts.filling).for_each(fill);
            } else {
                store.buffers.par_iter_mut().zip(&ghosts.filling).with_max_len(1).for_each(fill);
            }
            done = end;
        }
    }

    /// On a periodic grid, copies whole rows that have just been computed to the ghosts that
    /// stand for them.
    pub fn copy_to_images(&mut self, slots: &[Slot], rows: Region) {
        let (layout, cells) = (self.store.layout, self.domain.grid.cells);
        for &slot in slots {
            copy::to_images(&layout, cells, rows, self.store.values_mut(slot));
        }
    }

    /// Writes the solution beyond the faces that take it. `wanted` picks among the outputs.
    pub fn sample_faces(&mut self, solution: &mut Plan, wanted: impl Fn(Slot) -> bool) {
        let Lattice { domain, store, executor, scalars, .. } = self;
        for (axis, side) in (0..domain.dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            if domain.is_open(axis, side) && domain.grid.faces[axis][side].takes_solution() {
                let widest = beyond(domain, &store.layout, [true; 4], axis, side);
                executor.run(solution, store, scalars, widest, |store, _, slot| Target {
                    sink: if wanted(slot) {
                        Sink::Store(store.buffer(slot))
                    } else {
                        Sink::Discard
                    },
                    region: beyond(domain, &store.layout, domain.home(slot), axis, side),
                });
            }
        }
    }
}
