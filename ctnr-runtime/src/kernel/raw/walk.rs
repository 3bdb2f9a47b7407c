//! The walk through a tile that has been connected: on each row, coordinates, stages and sinks.
//!
//! All of it is inlined, so that its loops are compiled for the vector path.

use super::worker::{Buffered, Coordinate, StageEnds};
use super::{Launch, NUMBER, Row, Worker};
use crate::kernel::code::Code;
use crate::kernel::fetch::ROWS_AHEAD;
use crate::kernel::sink::{Reader, Sink};
use crate::region::Region;
use std::ptr::with_exposed_provenance_mut as pointer;
use std::slice::{from_raw_parts, from_raw_parts_mut};

impl Launch<'_> {
    #[inline(always)]
    pub(super) fn run_tile(&self, worker: &mut Worker, reader: &mut dyn Reader, tile: Region) {
        if self.needs_nothing_between_rows(worker) {
            self.run_by_planes(worker, tile);
        } else {
            self.run_by_rows(worker, reader, tile);
        }
    }

    /// Whether the kernel is a lone stage of machine code that only touches arrays.
    #[inline(always)]
    fn needs_nothing_between_rows(&self, worker: &Worker) -> bool {
        matches!(self.plan.code[..], [Code::Native(_) | Code::Generated(_)])
            && self.plan.kernel.rings == 0
            && self.plan.extent == [0; 3]
            && worker.buffered.is_empty()
            && worker.coordinates.is_empty()
    }

    #[inline(always)]
    fn run_by_planes(&self, worker: &mut Worker, tile: Region) {
        let [len, height, _] = tile.size();
        let [_, stride, plane_bytes] = self.layout.strides.map(|stride| stride * NUMBER);
        for z in tile.along(2) {
            let mut done = 0;
            while done < height {
                let count = worker.masks.turn_to(tile.low[1] + done as isize, z).min(height - done);
                self.run_stage(worker, 0, len, count, stride);
                done += count;

                let next_plane = if done == height { plane_bytes - height * stride } else { 0 };
                worker.streams.move_by(count * stride + next_plane);
                worker.coming.move_by(count * stride + next_plane);
            }
        }
    }

    #[inline(always)]
    fn run_by_rows(&self, worker: &mut Worker, reader: &mut dyn Reader, tile: Region) {
        let [first_y, first_z] =
            [1, 2].map(|axis| tile.low[axis] - self.plan.extent[axis] as isize);
        self.fill_coordinates(worker, tile, 0, tile.low[0]);
        for z in first_z..tile.high[2] {
            self.fill_coordinates(worker, tile, 2, z);
            for y in first_y..tile.high[1] {
                self.fill_coordinates(worker, tile, 1, y);
                worker.masks.turn_to(y, z);
                self.run_stages(worker, tile, y, z);
                self.empty_buffers(worker, reader, tile, y, z);

                worker.streams.next_row();
                worker.coming.next_row();
                if y + 1 + ROWS_AHEAD as isize == tile.high[1] {
                    worker.coming.next_plane();
                }
            }
            worker.streams.next_plane();
        }
    }

    /// Fills the rows that hold the coordinate along one axis, where the walk is at `index`.
    #[inline(always)]
    fn fill_coordinates(&self, worker: &mut Worker, tile: Region, along: usize, index: isize) {
        let len = tile.size()[0] + self.plan.extent[0] as usize;
        let (origin, spacing) = (self.frame.origin[along + 1], self.frame.spacing[along + 1]);
        for &Coordinate { address, axis, offset } in &worker.coordinates {
            if axis != along {
                continue;
            }
            // SAFETY: this is a scratch row of the worker, and no stage is running.
            let row: &mut [f64] = unsafe { from_raw_parts_mut(pointer(address), len) };
            let at = |index: isize| origin + (index + offset) as f64 * spacing;
            if axis == 0 {
                for x in 0..len {
                    row[x] = at(index + x as isize);
                }
            } else {
                row.fill(at(index));
            }
        }
    }

    /// Runs each stage that has reached the tile on one row, unless a gate is shut.
    #[inline(always)]
    fn run_stages(&self, worker: &Worker, tile: Region, y: isize, z: isize) {
        let mut position = 0;
        while let Some(stage) = self.plan.kernel.stages.get(position) {
            let [wide, high, deep] = stage.extent;
            if y + high as isize >= tile.low[1] && z + deep as isize >= tile.low[2] {
                let len = tile.size()[0] + wide as usize;
                self.run_stage(worker, position, len, 1, 0);
                if let Some(gate) = stage.gate {
                    // SAFETY: this is a scratch row of the worker, and no stage is running.
                    let flags: &[u64] =
                        unsafe { from_raw_parts(pointer(worker.gates[position]), len) };
                    if flags.iter().fold(0, |any, flag| any | flag) == 0 {
                        position += gate.stages as usize;
                    }
                }
            }
            position += 1;
        }
    }

    /// Runs a stage on `count` rows of `len` cells, each `stride` bytes after the last.
    #[inline(always)]
    fn run_stage(&self, worker: &Worker, position: usize, len: usize, count: usize, stride: usize) {
        let starts =
            if position == 0 { StageEnds::default() } else { worker.stage_ends[position - 1] };
        let ends = worker.stage_ends[position];
        let (stage, code) = (&self.plan.kernel.stages[position], &self.plan.code[position]);
        let mut row = Row {
            addresses: &worker.streams.addresses[starts.streams..ends.streams],
            reads: code.reads(stage),
            writes: stage.writes.len(),
            len,
            count,
            stride,
            coming: &worker.coming.addresses[starts.coming..ends.coming],
            masks: &worker.masks.bytes[starts.masks..ends.masks],
            uniforms: &self.plan.uniforms[position],
        };
        match code {
            Code::Generated(generated) => generated.run(&row, worker.spills),
            Code::Native(native) => (native.run)(self.path, &mut row),
            Code::Interpreted(script) => script.run(self.path, &mut row, &|call, point| {
                self.plan.kernel.tables.value(call, point, self.plan.arguments.is_tentative)
            }),
        }
    }

    /// Hands what is wanted of each buffered row to its sink.
    #[inline(always)]
    fn empty_buffers(
        &self,
        worker: &mut Worker,
        reader: &mut dyn Reader,
        tile: Region,
        y: isize,
        z: isize,
    ) {
        for &Buffered { sink, output, wanted, address } in &worker.buffered {
            let (first, len) = ([wanted.low[0], y, z], wanted.along(0).len());
            if !wanted.contains(first) {
                continue;
            }

            let skipped = (first[0] - tile.low[0]) as usize * NUMBER;
            // SAFETY: this is part of a scratch row of the worker, and no stage is running.
            let new = unsafe { from_raw_parts(pointer::<f64>(address + skipped), len) };
            if sink == Sink::Read {
                reader.read(output, first, new);
                continue;
            }
            let stored = match sink.buffer() {
                Some(buffer) => {
                    let address = self.buffers[buffer] + self.layout.index(first) * NUMBER;
                    // SAFETY: these cells are within the tile, which `Launch::new` found to be in
                    // the arrays, and which no other thread touches.
                    unsafe { from_raw_parts_mut(pointer(address), len) }
                }
                None => &mut [],
            };
            worker.measures[output].take(sink, first, new, stored);
        }
    }
}
