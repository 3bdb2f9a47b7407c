//! Works out the address of every row, and checks it. The invariant depends on this file.
//!
//! A tile is walked row by row and plane by plane. The walk begins before the tile, by the kernel's
//! extent, so that the rings are full when the first output is due. Each read and write of each
//! stage is a stream: an address that moves on with every row of the walk. A stage with a smaller
//! extent sits out the first rows and planes, and until then its addresses may point anywhere.

use super::worker::{Buffered, Coordinate, StageEnds};
use super::{Launch, NUMBER, Worker};
use crate::kernel::assemble::Anchor;
use crate::kernel::code::Code;
use crate::kernel::fetch::Fetch;
use crate::kernel::rings::{Bank, Seat};
use crate::kernel::sink::{Sink, Target};
use crate::patch::LANES;
use crate::region::Region;
use ctnr_ir::{Read, RingRows, Stage, Write};
use std::ops::Range;

/// A ring is read from up to a vector to the right, so a bank has one more after its last row.
const RING_PADDING: usize = LANES * NUMBER;

/// The measures of the walk through one tile.
struct Walk {
    tile: Region,
    /// The rows in each plane, and the planes.
    plane_rows: usize,
    planes: usize,
    /// The length of a scratch row, which holds the widest stage's in whole vectors.
    row_bytes: usize,
    /// The bytes from a row of a ring to that of the next in its bank.
    pitch: usize,
    /// What an address in an array gains after each row, and what more after each plane.
    steps: [usize; 2],
}

/// How one stage takes part in a walk.
struct Part {
    /// What it touches of each row, with all of the last vector.
    bytes: usize,
    /// From the start of an array to the stage's own cell, at the walk's first row.
    start: isize,
    /// The bytes of an array that a stream touches, counted from where that begins.
    touched: Range<isize>,
}

impl Launch<'_> {
    /// Lays out the scratch, and points every stream at where it is on the walk's first row.
    pub(super) fn connect(&self, worker: &mut Worker, tile: Region) {
        let walk = self.walk(tile);
        let moves = walk.plane_rows * walk.planes > 1;
        worker.disconnect(moves);
        self.lay_out_scratch(worker, &walk);

        for (position, stage) in self.plan.kernel.stages.iter().enumerate() {
            let part = self.part(&walk, stage);
            let code = &self.plan.code[position];
            for entry in 0..code.reads(stage) {
                self.connect_read(worker, &walk, stage, &part, code.anchor(stage, entry));
            }
            self.connect_writes(worker, &walk, stage, &part, code);
            for register in 0..code.registers() {
                worker.streams.through(worker.registers[register], [0, 0]);
            }
            if moves {
                self.connect_fetches(worker, &walk, position, &part);
            }
            let flags = stage.gate.map_or(0, |gate| self.only_row(worker, &walk, gate.ring, &part));
            worker.gates.push(flags);

            let (streams, coming) = (worker.streams.addresses.len(), worker.coming.addresses.len());
            worker.stage_ends.push(StageEnds { streams, coming, masks: worker.masks.bytes.len() });
        }
    }

    fn walk(&self, tile: Region) -> Walk {
        let size = tile.size();
        let [width, plane_rows, planes] =
            std::array::from_fn(|axis| size[axis] + self.plan.extent[axis] as usize);
        let [_, row, plane] = self.layout.strides.map(|stride| stride * NUMBER);
        let steps = [row, plane.wrapping_sub(plane_rows * row)];
        let pitch = self.tiling.pitch * NUMBER;
        Walk { tile, plane_rows, planes, row_bytes: whole_vectors(width), pitch, steps }
    }

    fn part(&self, walk: &Walk, stage: &Stage) -> Part {
        let bytes = whole_vectors(walk.tile.size()[0] + stage.extent[0] as usize);
        assert!(bytes <= walk.row_bytes, "a stage is wider than the scratch");

        // The stage is at the tile's first cell once it has sat out so many rows and planes.
        let [rows, planes] = [1, 2].map(|axis| self.plan.extent[axis] - stage.extent[axis]);
        let first_cell = (self.layout.index(walk.tile.low) * NUMBER) as isize;
        let start = first_cell - self.bytes_to([0, rows as i32, planes as i32]);

        // This follows the streams' own steps, not the layout, so that it checks the sums above.
        let moved = |row: usize, plane: usize| {
            let by_rows = (plane * walk.plane_rows + row) * walk.steps[0];
            by_rows.wrapping_add(plane.wrapping_mul(walk.steps[1])) as isize
        };
        let first = moved(rows as usize, planes as usize);
        let last = moved(walk.plane_rows - 1, walk.planes - 1);
        Part { bytes, start, touched: first..last + bytes as isize }
    }

    /// Makes room for all that the kernel may take, and gives out what all its stages share.
    fn lay_out_scratch(&self, worker: &mut Worker, walk: &Walk) {
        let plan = self.plan;
        let bank_bytes =
            |bank: &Bank| bank.size.count(walk.plane_rows) * bank.rings * walk.pitch + RING_PADDING;
        let registers = plan.code.iter().map(|code| code.registers()).max().unwrap_or(0);
        let single_rows = registers + self.targets.len() + plan.coordinate_reads;
        let rings: usize = plan.rings.banks.iter().map(bank_bytes).sum();
        let spill_bytes = plan.code.iter().map(|code| code.spill_bytes()).max().unwrap_or(0);
        worker.scratch.reset(rings + single_rows * walk.row_bytes + spill_bytes);

        worker.spills = worker.scratch.take(spill_bytes).start;
        for _ in 0..registers {
            worker.registers.push(worker.scratch.take(walk.row_bytes).start);
        }
        for bank in &plan.rings.banks {
            worker.banks.push(worker.scratch.take(bank_bytes(bank)));
        }
    }

    #[inline(always)]
    fn connect_read(
        &self,
        worker: &mut Worker,
        walk: &Walk,
        stage: &Stage,
        part: &Part,
        Anchor { read, lowest, highest }: Anchor,
    ) {
        match read {
            Read::Input { input, offset } => {
                let address =
                    self.in_array(self.inputs[input as usize], part, offset, [lowest, highest]);
                worker.streams.through(address, walk.steps);
            }
            Read::Scratch { ring, right, back } => {
                let furthest = right + (highest as usize % walk.pitch / NUMBER) as u32;
                assert!(
                    lowest >= 0 && furthest + stage.extent[0] <= self.plan.extent[0],
                    "a stage reads past a scratch row"
                );
                let bytes = highest as usize + part.bytes;
                self.connect_ring(worker, walk, ring, right, RingRows::back(back), bytes);
            }
            Read::Coordinate { axis, offset } => {
                // Along y and z a stage is ahead of the walk by its extent.
                let ahead = if axis == 0 { 0 } else { stage.extent[axis] as isize };
                let address = worker.scratch.take(walk.row_bytes).start;
                worker.coordinates.push(Coordinate {
                    address,
                    axis,
                    offset: offset as isize + ahead,
                });
                worker.streams.through(address, [0, 0]);
            }
        }
    }

    fn connect_writes(
        &self,
        worker: &mut Worker,
        walk: &Walk,
        stage: &Stage,
        part: &Part,
        code: &Code,
    ) {
        let len = walk.tile.size()[0] + stage.extent[0] as usize;
        let table = worker.masks.add_table(code.lanes(self.path), len, stage.writes.len());
        for (entry, &write) in stage.writes.iter().enumerate() {
            let output = match write {
                Write::Output(output) => output as usize,
                Write::Scratch(_) if code.anchors_its_rings() => continue,
                Write::Scratch(ring) => {
                    self.connect_ring(worker, walk, ring, 0, RingRows::default(), part.bytes);
                    continue;
                }
            };
            assert!(stage.extent == [0; 3], "a stage that runs ahead writes an output");

            let Target { sink, region } = self.targets[output];
            let wanted = region.meet(walk.tile);
            match sink {
                Sink::Store(buffer) if wanted.count() > 0 && !self.must_wait[output] => {
                    worker.masks.restrict(table, entry, walk.tile, wanted);
                    worker.streams.through(self.in_array(buffer, part, [0; 3], [0, 0]), walk.steps);
                }
                _ => {
                    // The masks also say in which cells a table is asked.
                    if !self.plan.kernel.tables.is_empty() {
                        if wanted.count() == 0 || matches!(sink, Sink::Discard) {
                            worker.masks.close(table, entry);
                        } else {
                            worker.masks.restrict(table, entry, walk.tile, wanted);
                        }
                    }
                    let address = worker.scratch.take(walk.row_bytes).start;
                    worker.buffered.push(Buffered { sink, output, wanted, address });
                    worker.streams.through(address, [0, 0]);
                }
            }
        }
    }

    /// Adds a stream round a ring, which touches so many bytes of each row.
    #[inline(always)]
    fn connect_ring(
        &self,
        worker: &mut Worker,
        walk: &Walk,
        ring: u32,
        right: u32,
        back: RingRows,
        bytes: usize,
    ) {
        let Seat { bank, position } = self.plan.rings.seats[ring as usize];
        let (block, bank) = (&worker.banks[bank], &self.plan.rings.banks[bank]);
        let (rows, row_bytes) = (bank.size.count(walk.plane_rows), bank.rings * walk.pitch);
        let first_row = block.start + position * walk.pitch + right as usize * NUMBER;
        let last_row = first_row + (rows - 1) * row_bytes;
        assert!(last_row + bytes <= block.end, "a stage reaches past its bank");
        worker.streams.around(first_row, rows, row_bytes, back.count(walk.plane_rows));
    }

    /// The address of a ring that has one row, of which a stage's part is touched.
    fn only_row(&self, worker: &Worker, walk: &Walk, ring: u32, part: &Part) -> usize {
        let Seat { bank, position } = self.plan.rings.seats[ring as usize];
        let (block, bank) = (&worker.banks[bank], &self.plan.rings.banks[bank]);
        let row = block.start + position * walk.pitch;
        assert!(bank.size.count(walk.plane_rows) == 1, "a gate's ring turns");
        assert!(row + part.bytes <= block.end, "a gate reaches past its bank");
        row
    }

    /// These addresses are only prefetched, so they need no check.
    fn connect_fetches(&self, worker: &mut Worker, walk: &Walk, position: usize, part: &Part) {
        let extent = self.plan.kernel.stages[position].extent;
        let fetches_its_own = matches!(self.plan.code[position], Code::Generated(_));
        for &(fetch, [y, z]) in &self.plan.fetches[position] {
            let buffer = match fetch {
                Fetch::Input(_) | Fetch::Output(_) if fetches_its_own => None,
                Fetch::Input(input) => Some(self.inputs[input]),
                Fetch::Output(output) => self.targets[output].sink.buffer(),
                Fetch::Buffer(buffer) => Some(buffer),
            };
            let Some(buffer) = buffer else { continue };
            let start = part.start + self.bytes_to([0, y - extent[1] as i32, z - extent[2] as i32]);
            worker.coming.through(self.buffers[buffer].wrapping_add_signed(start), walk.steps);
        }
    }

    /// Where a stream through an array begins. All that the stage touches, from the least to the
    /// greatest distance from the stream, is in that array.
    #[inline(always)]
    fn in_array(&self, buffer: usize, part: &Part, offset: [i32; 3], distances: [i32; 2]) -> usize {
        let start = part.start + self.bytes_to(offset);
        let array_bytes = (self.layout.len * NUMBER) as isize;
        let first = start + distances[0] as isize + part.touched.start;
        let end = start + distances[1] as isize + part.touched.end;
        assert!(first >= 0 && end <= array_bytes, "a stage reaches past its array");
        self.buffers[buffer].wrapping_add_signed(start)
    }

    /// The distance in an array to a cell at an offset.
    #[inline(always)]
    fn bytes_to(&self, [x, y, z]: [i32; 3]) -> isize {
        let [_, row, plane] = self.layout.strides;
        (x as isize + y as isize * row as isize + z as isize * plane as isize) * NUMBER as isize
    }
}

/// The bytes of the widest vectors that cover so many numbers.
fn whole_vectors(numbers: usize) -> usize {
    numbers.next_multiple_of(LANES) * NUMBER
}
