//! One call of a kernel: what is checked once for all its tiles.

use super::Worker;
use crate::kernel::lanes::VectorPath;
use crate::kernel::overwrite::Overwrites;
use crate::kernel::plan::Plan;
use crate::kernel::sink::{Reader, Target};
use crate::kernel::tile::Tiling;
use crate::patch::{Frame, Layout, Store};
use crate::region::Region;
use ctnr_ir::Reach;

/// The buffers that a call reads, and where its outputs go.
#[derive(Default)]
pub struct Arrays {
    pub inputs: Vec<usize>,
    pub targets: Vec<Target>,
    overwrites: Overwrites,
}

/// One call of a kernel, checked.
pub struct Launch<'a> {
    pub(super) plan: &'a Plan,
    pub(super) layout: &'a Layout,
    /// The address of every buffer.
    pub(super) buffers: &'a [usize],
    pub(super) inputs: &'a [usize],
    pub(super) targets: &'a [Target],
    /// For each output, whether a stage still reads its array after writing it.
    pub(super) must_wait: &'a [bool],
    pub(super) tiling: &'a Tiling,
    pub(super) frame: Frame,
    pub(super) path: VectorPath,
}

impl<'a> Launch<'a> {
    pub fn new(
        plan: &'a Plan,
        store: &'a mut Store,
        arrays: &'a mut Arrays,
        tiling: &'a Tiling,
        frame: Frame,
        path: VectorPath,
    ) -> Self {
        assert!(
            plan.shape == Some((path.assembled_lanes, store.layout.strides, tiling.pitch)),
            "code is for another shape"
        );
        check_reach(plan, &store.layout, tiling.region);
        let Arrays { inputs, targets, overwrites } = arrays;
        overwrites.find(&plan.uses, store.buffers.len(), inputs, targets);
        let must_wait = &overwrites.must_wait;
        let (layout, buffers) = store.expose();
        Launch { plan, layout, buffers, inputs, targets, must_wait, tiling, frame, path }
    }

    /// Runs tiles until none is left. `next` must give each number once, over all threads.
    pub fn run_tiles(
        &self,
        worker: &mut Worker,
        reader: &mut dyn Reader,
        mut next: impl FnMut() -> usize,
    ) {
        // The first tile is the largest. A worker that makes room for it now never allocates later,
        // whichever tiles it gets.
        let mut connected = self.tiling.tile(0);
        if let Some(tile) = connected {
            self.connect(worker, tile);
        }
        while let Some(tile) = self.tiling.tile(next()) {
            if connected.take() != Some(tile) {
                self.connect(worker, tile);
            }
            self.path.enter(
                #[inline(always)]
                || self.run_tile(worker, reader, tile),
            );
        }
    }
}

/// Every cell that is read or written must be an element of the arrays.
fn check_reach(plan: &Plan, layout: &Layout, region: Region) {
    let Reach { low, high } = plan.total_reach;
    let first = std::array::from_fn(|axis| region.low[axis] + low[axis] as isize);
    let last = std::array::from_fn(|axis| region.high[axis] - 1 + high[axis] as isize);
    assert!(
        layout.all.contains(first) && layout.all.contains(last),
        "a kernel reaches past the ghosts"
    );
}
