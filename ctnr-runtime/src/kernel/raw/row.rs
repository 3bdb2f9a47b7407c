//! What a stage's code is given: rows, and a cursor along them.

use super::NUMBER;
use crate::kernel::interpret::lane_by_lane;
use crate::kernel::lanes::{Lanes, VectorPath, on_path};
use crate::kernel::masks::{WHOLE, whole_vectors};
use crate::kernel::math;
use crate::patch::LANES;
use ctnr_ir::{Binary, Function, MOST_ARGUMENTS};
use std::hint::black_box;
use std::ptr::with_exposed_provenance_mut as pointer;

/// With more rows than this, their addresses no longer fit in registers.
const FEW_ROWS: usize = 16;

/// The rows of one stage: those that it reads, then those that it writes, then the interpreter's.
pub struct Row<'a> {
    pub(super) addresses: &'a [usize],
    pub(super) reads: usize,
    pub(super) writes: usize,
    pub(super) len: usize,
    /// Compiled code does so many rows in one call, each `stride` bytes after the last.
    pub(super) count: usize,
    pub(super) stride: usize,
    /// Rows that will be needed next, to fetch while computing. They are never dereferenced.
    pub(super) coming: &'a [usize],
    /// For each vector of a row and each write, the lanes to store.
    pub(super) masks: &'a [u8],
    pub uniforms: &'a [f64],
}

impl Row<'_> {
    /// Computes one of the interpreter's own rows from any others.
    #[inline(always)]
    pub fn map<L: Lanes, const N: usize>(
        &mut self,
        _: L,
        into: u32,
        from: [u32; N],
        code: impl Fn([L::Vector; N]) -> L::Vector,
    ) {
        let into = self.register(into);
        let from = from.map(
            #[inline(always)]
            |row| self.addresses[row as usize],
        );
        for vector in 0..self.len.div_ceil(L::COUNT) {
            let offset = vector * L::COUNT * NUMBER;
            // SAFETY: the invariant, and `into` is in the scratch.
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

    /// The same cell by cell, and only in those that one of some writes will store. Others get NaN.
    pub fn map_wanted(
        &mut self,
        lanes: usize,
        into: u32,
        from: &[u32],
        writes: &[u32],
        code: &dyn Fn([f64; MOST_ARGUMENTS]) -> f64,
    ) {
        let into = self.register(into);
        for cell in 0..self.len {
            let masks = &self.masks[cell / lanes * self.writes..][..self.writes];
            let is_wanted =
                writes.iter().any(|&write| masks[write as usize] >> (cell % lanes) & 1 == 1);
            let mut point = [0.0; MOST_ARGUMENTS];
            for (argument, &row) in point.iter_mut().zip(from) {
                // SAFETY: the invariant.
                *argument =
                    unsafe { pointer::<f64>(self.addresses[row as usize] + cell * NUMBER).read() };
            }
            let value = if is_wanted { code(point) } else { f64::NAN };
            // SAFETY: the invariant, and `into` is in the scratch.
            unsafe { pointer::<f64>(into + cell * NUMBER).write(value) }
        }
    }

    /// Copies a row to one of the stage's writes.
    #[inline(always)]
    pub fn write<L: Lanes>(&mut self, _: L, entry: u32, from: u32) {
        let into = self.addresses[self.reads..][..self.writes][entry as usize];
        let from = self.addresses[from as usize];
        for vector in 0..self.len.div_ceil(L::COUNT) {
            let mask = self.masks[vector * self.writes + entry as usize];
            let offset = vector * L::COUNT * NUMBER;
            // SAFETY: the invariant, and this is the write's own mask.
            unsafe { store_lanes::<L>(into + offset, load::<L>(from + offset), mask) }
        }
    }

    /// The address of one of the interpreter's own rows.
    #[inline(always)]
    fn register(&self, row: u32) -> usize {
        assert!(row as usize >= self.reads + self.writes);
        self.addresses[row as usize]
    }

    /// One of the interpreter's own rows, in whole vectors.
    #[inline(always)]
    pub fn written<L: Lanes>(&mut self, row: u32) -> &mut [f64] {
        let address = self.register(row);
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

/// # Safety
/// The numbers at the address that have their bit in the mask must be writable.
#[inline(always)]
unsafe fn store_lanes<L: Lanes>(address: usize, mut vector: L::Vector, mask: u8) {
    if mask == WHOLE {
        // SAFETY: the caller's promise.
        return unsafe { store::<L>(address, vector) };
    }
    for (lane, &number) in L::numbers(&mut vector).iter().enumerate() {
        if mask >> lane & 1 == 1 {
            // SAFETY: the caller's promise.
            unsafe { pointer::<f64>(address + lane * NUMBER).write(number) }
        }
    }
}

/// Stores some lanes of each vector. Not inlined, so that it is compiled once and not for each stage.
///
/// # Safety
/// As for [`store_lanes`], at each address plus the offset.
#[inline(never)]
unsafe fn store_held<L: Lanes>(
    held: &[L::Vector],
    addresses: &[usize],
    offset: usize,
    masks: &[u8],
) {
    for ((&vector, address), &mask) in held.iter().zip(addresses).zip(masks) {
        // SAFETY: the caller's promise.
        unsafe { store_lanes::<L>(address + offset, vector, mask) }
    }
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
        // SAFETY: as for `read`; where a mask forbids a lane, `along_row` gives a vector of its own.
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
    let (few_reads, few_uniforms): ([usize; R], [f64; U]);
    let mut cursor = Cursor { lanes, reads, writes, uniforms, offset: 0 };
    if R + W <= FEW_ROWS {
        (few_reads, few_uniforms) = (*reads, *uniforms);
        (cursor.reads, cursor.uniforms) = (&few_reads, &few_uniforms);
    }

    // The body only stores whole vectors. A second one with masks would double the time to compile,
    // so at the ends of an output's region it stores these, and their wanted lanes are passed on.
    let mut held = [lanes.splat(0.0); W];
    let first_held = held.as_mut_ptr().expose_provenance();
    let (vectors, bytes) = (row.len.div_ceil(L::COUNT), L::COUNT * NUMBER);
    let whole = whole_vectors(row.masks, W, vectors);
    for start in (0..row.count).map(|number| number * row.stride) {
        let mut vector = 0;
        while vector < vectors {
            // All the whole vectors at once, or one other.
            let is_whole = whole.contains(&vector);
            let end = if is_whole { whole.end } else { vector + 1 };
            let offset = start + vector * bytes;
            let mut places = *writes;
            if !is_whole {
                for write in 0..W {
                    places[write] = (first_held + write * bytes).wrapping_sub(offset);
                }
            }

            let mut cursor = Cursor { writes: &places, offset, ..cursor };
            while cursor.offset < start + end * bytes {
                if L::COUNT == LANES || cursor.offset.is_multiple_of(LANES * NUMBER) {
                    prefetch_all(row.coming, cursor.offset);
                }
                // Otherwise LLVM makes a loop variable of every address, slowly, and then spills them all.
                B::at(if R + W <= FEW_ROWS { cursor } else { black_box(cursor) });
                cursor.offset += bytes;
            }

            if !is_whole {
                // SAFETY: the invariant, and these are the writes' own masks.
                unsafe { store_held::<L>(&held, writes, offset, &row.masks[vector * W..][..W]) }
            }
            vector = end;
        }
        // The ghosts lie in one more cache line.
        prefetch_all(row.coming, start + vectors * bytes);
    }
}

/// A compiled stage.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    pub(crate) fingerprint: u128,
    pub(super) run: fn(VectorPath, &mut Row),
}

impl Native {
    /// Offers a body for the stages that have a fingerprint.
    pub const fn new<B: Body<R, W, U>, const R: usize, const W: usize, const U: usize>(
        fingerprint: u128,
    ) -> Native {
        Native { fingerprint, run: B::run }
    }
}
