//! Works out the address of every row. The invariant depends on it.

use super::{Launch, NUMBER, Worker};
use crate::grid::Region;
use crate::kernel::fetch::Fetch;
use crate::kernel::plan::Code;
use crate::kernel::sink::{Sink, Target};
use crate::store::LANES;
use ctnr_ir::{Read, RingRows, Write};

impl Launch<'_> {
    /// Lays out the scratch, and points every stream at where it is before the tile's first row.
    pub(super) fn connect(&self, worker: &mut Worker, tile: Region) {
        let (plan, stages) = (self.plan, &self.plan.kernel.stages);
        let [width, height, _] = tile.size();
        let row_bytes = (width + plan.extent[0] as usize).next_multiple_of(LANES) * NUMBER;
        let plane_rows = height + plan.extent[1] as usize;
        let rows_back = |back| RingRows::back(back).count(plane_rows);
        let registers =
            |code: &Code| if let Code::Interpreted(script) = code { script.registers } else { 0 };
        let most_registers = plan.code.iter().map(registers).max().unwrap_or(0);
        let ring_rows = plan.ring_sizes.iter().map(|size| size.count(plane_rows));
        let rows = ring_rows.clone().sum::<usize>()
            + most_registers
            + self.targets.len()
            + plan.coordinate_reads;
        let numbers = rows * row_bytes / NUMBER + 2 * LANES;
        worker.scratch.resize(worker.scratch.len().max(numbers), 0.0);
        let mut free =
            worker.scratch.as_mut_ptr().expose_provenance().next_multiple_of(LANES * NUMBER);
        let mut take = |rows: usize| {
            free += rows * row_bytes;
            free - rows * row_bytes
        };
        let first_register = take(most_registers);
        worker.rings.clear();
        worker.rings.extend(ring_rows.map(|rows| (take(rows), rows)));
        let Worker { streams, coming, rings, stage_ends, buffered, coordinates, .. } = worker;
        streams.clear();
        coming.clear();
        stage_ends.clear();
        buffered.clear();
        coordinates.clear();

        let strides = self.layout.strides.map(|stride| stride * NUMBER);
        let steps = [strides[1], strides[2].wrapping_sub(plane_rows * strides[1])];
        let origin = self.layout.index(tile.low) * NUMBER;
        for ((stage, code), fetches) in stages.iter().zip(&plan.code).zip(&plan.fetches) {
            let ahead = [
                0,
                stage.extent[1] as isize - plan.extent[1] as isize,
                stage.extent[2] as isize - plan.extent[2] as isize,
            ];
            let in_array = |buffer: usize, offset: [i32; 3]| {
                let shift =
                    |axis: usize| (ahead[axis] + offset[axis] as isize) * strides[axis] as isize;
                (self.buffers[buffer] + origin).wrapping_add_signed(shift(0) + shift(1) + shift(2))
            };
            for read in &stage.reads {
                match *read {
                    Read::Input { input, offset } => {
                        streams.through(in_array(self.inputs[input as usize], offset), steps)
                    }
                    Read::Scratch { ring, right, back } => {
                        assert!(
                            right + stage.extent[0] <= plan.extent[0],
                            "a stage reads past a scratch row"
                        );
                        let (start, rows) = rings[ring as usize];
                        streams.around(
                            start + right as usize * NUMBER,
                            rows,
                            row_bytes,
                            rows_back(back),
                        );
                    }
                    Read::Coordinate { axis, offset } => {
                        let (row, lead) = (take(1), if axis == 0 { 0 } else { stage.extent[axis] });
                        coordinates.push((row, axis, offset as isize + lead as isize));
                        streams.through(row, [0, 0]);
                    }
                }
            }
            for write in &stage.writes {
                match *write {
                    Write::Scratch(ring) => {
                        streams.around(rings[ring as usize].0, rings[ring as usize].1, row_bytes, 0)
                    }
                    Write::Output(output) => match self.targets[output as usize] {
                        Target { sink: Sink::Store(buffer), region }
                            if width.is_multiple_of(LANES)
                                && region.meet(tile) == tile
                                && stage.extent == [0; 3] =>
                        {
                            streams.through(in_array(buffer, [0; 3]), steps);
                        }
                        _ => {
                            assert!(
                                buffered.len() < self.targets.len(),
                                "an output is written twice"
                            );
                            let row = take(1);
                            buffered.push((output as usize, row));
                            streams.through(row, [0, 0]);
                        }
                    },
                }
            }
            (0..registers(code)).for_each(|register| {
                streams.through(first_register + register * row_bytes, [0, 0])
            });

            for &(fetch, [y, z]) in fetches {
                let buffer = match fetch {
                    Fetch::Input(input) => Some(self.inputs[input]),
                    Fetch::Output(output) => self.targets[output].sink.buffer(),
                    Fetch::Buffer(buffer) => Some(buffer),
                };
                let offset = [0, y - stage.extent[1] as i32, z - stage.extent[2] as i32];
                buffer
                    .into_iter()
                    .for_each(|buffer| coming.through(in_array(buffer, offset), steps));
            }
            stage_ends.push([streams.addresses.len(), coming.addresses.len()]);
        }
    }
}
