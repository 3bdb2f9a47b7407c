//! All of the runtime's `unsafe` code: stages read and write rows through unchecked pointers.
//!
//! Safety rests on one invariant. **Each address in a [`Row`] is valid for its `len` numbers,
//! rounded up to a whole vector, and no other thread writes them or reads those that it writes.**
//!
//! - For arrays, [`Launch::new`] checks that every read and write is inside the store, which it
//!   borrows mutably. A vector that runs past the end of a row stays in the array's padding.
//! - Tiles are disjoint and each is run once. An array that is written is read only in the same
//!   cell, and is written directly only in whole vectors that lie within the tile.
//! - A [`Row`] stands for several only if all its addresses are in arrays, and those rows in the tile.
//! - Scratch belongs to one [`Worker`], and is sized before any address in it is taken.

use super::fetch::{Fetch, ROWS_AHEAD};
use super::interpret::lane_by_lane;
use super::lanes::{Lanes, VectorPath, on_path};
use super::math;
use super::plan::{Code, Plan, Scalars};
use super::sink::{Measure, Sink, Target};
use super::streams::Streams;
use super::tile::Tiling;
use crate::grid::Region;
use crate::store::{LANES, Layout, Store};
use ctnr_ir::{Binary, Function, Reach, Read, Write};
use std::hint::black_box;
use std::ptr::with_exposed_provenance_mut as pointer;

const NUMBER: usize = size_of::<f64>();

/// With more rows than this, their addresses no longer fit in registers.
const FEW_ROWS: usize = 16;

/// The rows of one stage: those that it reads, then those that it writes, then the interpreter's.
pub struct Row<'a> {
    addresses: &'a [usize],
    reads: usize,
    len: usize,
    /// Compiled code does so many rows in one call, each `stride` bytes after the last.
    count: usize,
    stride: usize,
    /// Rows that will be needed next, to fetch while computing. They are never dereferenced.
    coming: &'a [usize],
    pub uniforms: &'a [f64],
}

impl Row<'_> {
    /// Computes one row from others.
    #[inline(always)]
    pub fn map<L: Lanes, const N: usize>(
        &mut self,
        _: L,
        into: u32,
        from: [u32; N],
        code: impl Fn([L::Vector; N]) -> L::Vector,
    ) {
        let into = self.addresses[self.reads..][into as usize - self.reads];
        let from = from.map(
            #[inline(always)]
            |row| self.addresses[row as usize],
        );
        for vector in 0..self.len.div_ceil(L::COUNT) {
            let offset = vector * L::COUNT * NUMBER;
            // SAFETY: the invariant, and `into` is past the reads.
            unsafe {
                store::<L>(
                    into + offset,
                    code(from.map(
                        #[inline(always)]
                        |row| load::<L>(row + offset),
                    )),
                )
            }
        }
    }

    /// A row that the stage may write, in whole vectors.
    #[inline(always)]
    pub fn written<L: Lanes>(&mut self, row: u32) -> &mut [f64] {
        let address = self.addresses[self.reads..][row as usize - self.reads];
        // SAFETY: the invariant; and while the slice lives, the borrow keeps `self` from being used.
        unsafe {
            std::slice::from_raw_parts_mut(pointer(address), self.len.next_multiple_of(L::COUNT))
        }
    }
}

/// # Safety
/// A vector's worth of numbers must be readable at the address, and the processor must have `L`.
#[inline(always)]
unsafe fn load<L: Lanes>(address: usize) -> L::Vector {
    const { assert!(size_of::<L::Vector>() == L::COUNT * NUMBER && LANES.is_multiple_of(L::COUNT)) }
    // SAFETY: the caller's promise; `Lanes` is sealed, and any bits are a valid vector of each kind.
    unsafe { pointer::<L::Vector>(address).read_unaligned() }
}

/// # Safety
/// A vector's worth of numbers must be writable at the address.
#[inline(always)]
unsafe fn store<L: Lanes>(address: usize, vector: L::Vector) {
    // SAFETY: the caller's promise.
    unsafe { pointer::<L::Vector>(address).write_unaligned(vector) }
}

#[inline(always)]
fn prefetch_all(rows: &[usize], offset: usize) {
    for address in rows.iter().map(|row| row.wrapping_add(offset)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults, and every x86-64 processor has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(pointer(address));
        }
        let _ = address;
    }
}

/// One vector's place in the `R` rows that a stage reads and the `W` that it writes.
#[derive(Clone, Copy)]
// This aligns the stage's frame. Otherwise LLVM spills vectors across cache lines.
#[repr(align(64))]
pub struct Cursor<'a, L, const R: usize, const W: usize, const U: usize> {
    lanes: L,
    reads: &'a [usize; R],
    writes: &'a [usize; W],
    uniforms: &'a [f64; U],
    offset: usize,
}

#[allow(missing_docs)]
impl<L: Lanes, const R: usize, const W: usize, const U: usize> Cursor<'_, L, R, W, U> {
    #[inline(always)]
    pub fn read(&self, row: usize) -> L::Vector {
        // SAFETY: the invariant; a cursor is only made by `along_row`, with an offset in a row.
        unsafe { load::<L>(self.reads[row].wrapping_add(self.offset)) }
    }

    #[inline(always)]
    pub fn write(&self, row: usize, vector: L::Vector) {
        // SAFETY: as for `read`.
        unsafe { store::<L>(self.writes[row].wrapping_add(self.offset), vector) }
    }

    #[inline(always)]
    pub fn uniform(&self, entry: usize) -> L::Vector {
        self.lanes.splat(self.uniforms[entry])
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> L::Vector {
        self.lanes.splat(value)
    }

    #[inline(always)]
    pub fn call(&self, function: Function, mut vector: L::Vector) -> L::Vector {
        math::apply_outlined(self.lanes, function, &mut vector);
        vector
    }

    #[inline(always)]
    pub fn binary(&self, function: Binary, a: L::Vector, b: L::Vector) -> L::Vector {
        lane_by_lane::<L>(function, a, b)
    }
}

/// The straight-line code of a stage.
pub trait Body<const R: usize, const W: usize, const U: usize> {
    /// Computes one vector of cells.
    fn at<L: Lanes>(at: Cursor<'_, L, R, W, U>);

    /// A method, so that rustc compiles each stage in the unit of its own module.
    #[doc(hidden)]
    fn run(path: VectorPath, row: &mut Row) {
        on_path!(path, lanes => along_row::<Self, _, R, W, U>(lanes, row));
    }
}

#[inline(always)]
fn along_row<
    B: Body<R, W, U> + ?Sized,
    L: Lanes,
    const R: usize,
    const W: usize,
    const U: usize,
>(
    lanes: L,
    row: &Row,
) {
    let (reads, writes) = row.addresses.split_at(row.reads);
    let (Ok(reads), Some(writes), Ok(uniforms)) =
        (<&[usize; R]>::try_from(reads), writes.first_chunk(), row.uniforms.try_into())
    else {
        unreachable!("code with the same fingerprint has the same rows");
    };
    let (few_reads, few_writes, few_uniforms): ([usize; R], [usize; W], [f64; U]);
    let mut cursor = Cursor { lanes, reads, writes, uniforms, offset: 0 };
    if R + W <= FEW_ROWS {
        (few_reads, few_writes, few_uniforms) = (*reads, *writes, *uniforms);
        (cursor.reads, cursor.writes, cursor.uniforms) = (&few_reads, &few_writes, &few_uniforms);
    }
    for start in (0..row.count).map(|number| number * row.stride) {
        cursor.offset = start;
        while cursor.offset < start + row.len * NUMBER {
            if L::COUNT == LANES || cursor.offset.is_multiple_of(LANES * NUMBER) {
                prefetch_all(row.coming, cursor.offset);
            }
            // Otherwise LLVM makes a loop variable of every address, slowly, and then spills them all.
            B::at(if R + W <= FEW_ROWS { cursor } else { black_box(cursor) });
            cursor.offset += L::COUNT * NUMBER;
        }
        // The ghosts lie in one more cache line.
        prefetch_all(row.coming, cursor.offset);
    }
}

/// A compiled stage.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    pub(super) fingerprint: u128,
    run: fn(VectorPath, &mut Row),
}

impl Native {
    /// Offers a body for the stages that have a fingerprint.
    pub const fn new<B: Body<R, W, U>, const R: usize, const W: usize, const U: usize>(
        fingerprint: u128,
    ) -> Native {
        Native { fingerprint, run: B::run }
    }
}

/// One thread's scratch.
#[derive(Default)]
pub struct Worker {
    pub measures: Vec<Measure>,
    scratch: Vec<f64>,
    streams: Streams,
    /// The rows to prefetch. They turn to the next plane before the others do.
    coming: Streams,
    /// The address and the rows of each ring.
    rings: Vec<(usize, usize)>,
    /// Where each stage's rows end, and where those that it prefetches end.
    stage_ends: Vec<[usize; 2]>,
    /// The outputs that go through a scratch row, with its address.
    buffered: Vec<(usize, usize)>,
    /// The scratch rows that hold coordinates: address, axis and offset.
    coordinates: Vec<(usize, usize, isize)>,
}

/// One call of a kernel, checked.
pub struct Launch<'a> {
    plan: &'a Plan,
    layout: &'a Layout,
    /// The address of every buffer.
    buffers: &'a [usize],
    inputs: &'a [usize],
    targets: &'a [Target],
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
    pub(super) fn run_tiles(&self, worker: &mut Worker, mut next: impl FnMut() -> usize) {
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

    /// Lays out the scratch, and points every stream at where it is before the tile's first row.
    fn connect(&self, worker: &mut Worker, tile: Region) {
        let (plan, stages) = (self.plan, &self.plan.kernel.stages);
        let [width, height, _] = tile.size();
        let row_bytes = (width + plan.extent[0] as usize).next_multiple_of(LANES) * NUMBER;
        let plane_rows = height + plan.extent[1] as usize;
        let rows_back = |[rows, planes]: [u32; 2]| rows as usize + planes as usize * plane_rows;
        let registers =
            |code: &Code| if let Code::Interpreted(script) = code { script.registers } else { 0 };
        let most_registers = plan.code.iter().map(registers).max().unwrap_or(0);
        let ring_rows = plan.ring_depths.iter().map(|&depth| rows_back(depth) + 1);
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
