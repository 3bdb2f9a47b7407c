//! One call of a kernel: its checks, and the walk through each tile.

use super::{NUMBER, Native, Row};
use crate::grid::Region;
use crate::kernel::fetch::ROWS_AHEAD;
use crate::kernel::lanes::VectorPath;
use crate::kernel::plan::{Code, Plan, Scalars};
use crate::kernel::sink::{Measure, Target};
use crate::kernel::streams::Streams;
use crate::kernel::tile::Tiling;
use crate::store::{Layout, Store};
use ctnr_ir::Reach;
use std::ptr::with_exposed_provenance_mut as pointer;

/// One thread's scratch.
#[derive(Default)]
pub struct Worker {
    pub measures: Vec<Measure>,
    pub(super) scratch: Vec<f64>,
    pub(super) streams: Streams,
    /// The rows to prefetch. They turn to the next plane before the others do.
    pub(super) coming: Streams,
    /// The address and the rows of each ring.
    pub(super) rings: Vec<(usize, usize)>,
    /// Where each stage's rows end, and where those that it prefetches end.
    pub(super) stage_ends: Vec<[usize; 2]>,
    /// The outputs that go through a scratch row, with its address.
    pub(super) buffered: Vec<(usize, usize)>,
    /// The scratch rows that hold coordinates: address, axis and offset.
    pub(super) coordinates: Vec<(usize, usize, isize)>,
}

/// One call of a kernel, checked.
pub struct Launch<'a> {
    pub(super) plan: &'a Plan,
    pub(super) layout: &'a Layout,
    /// The address of every buffer.
    pub(super) buffers: &'a [usize],
    pub(super) inputs: &'a [usize],
    pub(super) targets: &'a [Target],
    tiling: &'a Tiling,
    scalars: &'a Scalars,
    path: VectorPath,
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
        let is_inside = |reach: Reach| {
            let corners = [(tiling.region.low, reach.low, 0), (tiling.region.high, reach.high, -1)];
            corners.iter().all(|(at, by, less)| {
                store.layout.all.contains([0, 1, 2].map(|a| at[a] + by[a] as isize + less))
            })
        };
        assert!(is_inside(plan.total_reach), "a kernel reaches past the ghosts");
        for buffer in targets.iter().filter_map(|target| target.sink.buffer()) {
            let is_safe =
                |(&input, &reach): (&usize, &Reach)| input != buffer || reach == Reach::default();
            assert!(
                inputs.iter().zip(&plan.reach).all(is_safe),
                "a kernel overwrites what it reads in other cells"
            );
        }
        let (layout, buffers) = store.expose();
        Launch { plan, layout, buffers, inputs, targets, tiling, scalars, path }
    }

    /// Runs tiles until none is left. `next` must give each number once, over all threads.
    pub fn run_tiles(&self, worker: &mut Worker, mut next: impl FnMut() -> usize) {
        // The first tile is the largest. A worker that makes room for it now never allocates later,
        // whichever tiles it gets.
        let mut connected = self.tiling.tile(0);
        connected.into_iter().for_each(|tile| self.connect(worker, tile));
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

    /// A lone stage that only touches arrays needs nothing between its rows.
    #[inline(always)]
    fn run_planes(&self, worker: &mut Worker, tile: Region, native: &Native) {
        let ([len, count, planes], strides) = (tile.size(), self.layout.strides);
        for _ in 0..planes {
            let (addresses, coming) = (&worker.streams.addresses, &worker.coming.addresses);
            let (reads, stride) = (self.plan.kernel.stages[0].reads.len(), strides[1] * NUMBER);
            let uniforms = &self.plan.uniforms[0];
            (native.run)(
                self.path,
                &mut Row { addresses, reads, len, count, stride, coming, uniforms },
            );
            worker.streams.move_by(strides[2] * NUMBER);
            worker.coming.move_by(strides[2] * NUMBER);
        }
    }

    #[inline(always)]
    fn run_tile(&self, worker: &mut Worker, tile: Region) {
        let (plan, width) = (self.plan, tile.size()[0]);
        if let [Code::Native(native)] = &plan.code[..]
            && plan.kernel.rings == 0
            && plan.extent == [0; 3]
            && worker.buffered.is_empty()
            && worker.coordinates.is_empty()
        {
            return self.run_planes(worker, tile, native);
        }
        let first_row =
            [tile.low[1] - plan.extent[1] as isize, tile.low[2] - plan.extent[2] as isize];
        for z in first_row[1]..tile.high[2] {
            for y in first_row[0]..tile.high[1] {
                let first = [tile.low[0], y, z];
                for &(address, axis, offset) in &worker.coordinates {
                    // SAFETY: this is a scratch row of the worker, and no stage is running.
                    let row: &mut [f64] = unsafe {
                        std::slice::from_raw_parts_mut(
                            pointer(address),
                            width + plan.extent[0] as usize,
                        )
                    };
                    let at = |index: isize| {
                        self.scalars.origin[axis + 1]
                            + (index + offset) as f64 * self.scalars.spacing[axis + 1]
                    };
                    match axis {
                        0 if [y, z] == first_row => {
                            row.iter_mut().zip(first[0]..).for_each(|(value, x)| *value = at(x))
                        }
                        0 => {}
                        _ => row.fill(at(first[axis])),
                    }
                }
                let mut starts = [0; 2];
                for (position, stage) in plan.kernel.stages.iter().enumerate() {
                    let ends = worker.stage_ends[position];
                    let addresses = &worker.streams.addresses[starts[0]..ends[0]];
                    let coming = &worker.coming.addresses[starts[1]..ends[1]];
                    starts = ends;
                    if y + stage.extent[1] as isize >= tile.low[1]
                        && z + stage.extent[2] as isize >= tile.low[2]
                    {
                        let len = width + stage.extent[0] as usize;
                        let mut row = Row {
                            addresses,
                            reads: stage.reads.len(),
                            len,
                            count: 1,
                            stride: 0,
                            coming,
                            uniforms: &plan.uniforms[position],
                        };
                        match &plan.code[position] {
                            Code::Native(native) => (native.run)(self.path, &mut row),
                            Code::Interpreted(script) => script.run(self.path, &mut row),
                        }
                    }
                }
                for &(output, address) in &worker.buffered {
                    let Target { sink, region } = self.targets[output];
                    let part = region.meet(tile);
                    let (from, len) = ([part.low[0], y, z], part.along(0).len());
                    if part.contains(from) {
                        let offset = (part.low[0] - tile.low[0]) as usize * NUMBER;
                        // SAFETY: this is part of a scratch row of the worker, and no stage is running.
                        let new = unsafe {
                            std::slice::from_raw_parts(pointer::<f64>(address + offset), len)
                        };
                        let stored = sink.buffer().map_or(&mut [][..], |buffer| {
                            // SAFETY: these cells are within the tile, so no other thread touches them.
                            unsafe {
                                std::slice::from_raw_parts_mut(
                                    pointer(
                                        self.buffers[buffer] + self.layout.index(from) * NUMBER,
                                    ),
                                    len,
                                )
                            }
                        });
                        worker.measures[output].take(sink, from, new, stored);
                    }
                }
                worker.streams.next_row();
                worker.coming.next_row();
                if y + 1 + ROWS_AHEAD as isize == tile.high[1] {
                    worker.coming.next_plane();
                }
            }
            worker.streams.next_plane();
        }
    }
}
