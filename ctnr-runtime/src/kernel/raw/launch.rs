//! One call of a kernel: what is checked once for all its tiles.

use super::Worker;
use crate::grid::Region;
use crate::kernel::lanes::VectorPath;
use crate::kernel::plan::{Plan, Scalars};
use crate::kernel::sink::Target;
use crate::kernel::tile::Tiling;
use crate::store::{Layout, Store};
use ctnr_ir::Reach;

/// One call of a kernel, checked.
pub struct Launch<'a> {
    pub(super) plan: &'a Plan,
    pub(super) layout: &'a Layout,
    /// The address of every buffer.
    pub(super) buffers: &'a [usize],
    pub(super) inputs: &'a [usize],
    pub(super) targets: &'a [Target],
    tiling: &'a Tiling,
    pub(super) scalars: &'a Scalars,
    pub(super) path: VectorPath,
}

impl<'a> Launch<'a> {
    pub fn new(
        plan: &'a Plan,
        store: &'a mut Store,
        inputs: &'a [usize],
        targets: &'a [Target],
        tiling: &'a Tiling,
        scalars: &'a Scalars,
        path: VectorPath,
    ) -> Self {
        check_reach(plan, &store.layout, tiling.region);
        check_overwrites(plan, inputs, targets);
        let (layout, buffers) = store.expose();
        Launch { plan, layout, buffers, inputs, targets, tiling, scalars, path }
    }

    /// Runs tiles until none is left. `next` must give each number once, over all threads.
    pub fn run_tiles(&self, worker: &mut Worker, mut next: impl FnMut() -> usize) {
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
                || self.run_tile(worker, tile),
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

/// An array that is written may be read only in the same cell, or tiles would race.
fn check_overwrites(plan: &Plan, inputs: &[usize], targets: &[Target]) {
    for target in targets {
        let Some(written) = target.sink.buffer() else { continue };
        for (&read, &reach) in inputs.iter().zip(&plan.reach) {
            assert!(
                read != written || reach == Reach::default(),
                "a kernel overwrites what it reads in other cells"
            );
        }
    }
}
