//! Runs the machine code that `assemble` makes.

use super::{NUMBER, Row};
use crate::kernel::assemble::{Anchor, Arguments, Distances, Shared, Width, assemble};
use crate::kernel::lanes::{VectorPath, count_of, on_path};
use crate::kernel::math;
use crate::patch::LANES;
use ctnr_ir::{Binary, Function, Stage, Write};
use memmap2::{Mmap, MmapMut};
use std::io;
use std::ptr::with_exposed_provenance_mut as pointer;

/// Keeps the vectors of a table from lying across cache lines.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([f64; LANES]);

/// A stage that was assembled for one vector path and one layout of arrays.
pub struct Generated {
    pages: Mmap,
    path: VectorPath,
    width: Width,
    pub anchors: Vec<Anchor>,
    writes: usize,
    outputs: usize,
    /// The scratch that it needs for values of its own.
    pub spill_bytes: usize,
    shared: Vec<Shared>,
    table: Vec<Line>,
}

/// Copies code to new pages, which stop being writable as they become executable.
fn executable(code: &[u8]) -> io::Result<Mmap> {
    let mut pages = MmapMut::map_anon(code.len())?;
    pages.copy_from_slice(code);
    pages.make_exec()
}

fn width(path: VectorPath) -> io::Result<Width> {
    // The code follows the calling convention of System V.
    if !cfg!(all(target_arch = "x86_64", unix)) {
        return Err(io::Error::other("machine code is generated only for x86-64 under Unix"));
    }
    match path.assembled_lanes {
        8 => Ok(Width::Avx512),
        4 => Ok(Width::Avx2),
        _ => Err(io::Error::other("machine code is generated only for AVX2 and AVX-512")),
    }
}

impl Generated {
    /// Finds out whether this process can have machine code for a path.
    pub fn probe(path: VectorPath) -> io::Result<()> {
        width(path)?;
        match executable(&[0]) {
            Ok(_) => Ok(()),
            Err(error) => Err(io::Error::other(format!("executable memory was refused: {error}"))),
        }
    }

    pub fn new(
        stage: &Stage,
        path: VectorPath,
        distances: &Distances,
        fetched: Option<&[usize]>,
    ) -> io::Result<Generated> {
        let width = width(path)?;
        let assembly = assemble(stage, width, distances, fetched);
        Ok(Generated {
            pages: executable(&assembly.bytes)?,
            path,
            width,
            anchors: assembly.anchors,
            writes: stage.writes.len(),
            outputs: stage.writes.iter().filter(|write| matches!(write, Write::Output(_))).count(),
            spill_bytes: (assembly.spills * width.lanes()).next_multiple_of(LANES) * NUMBER,
            table: vec![Line([0.0; LANES]); (assembly.table.len() * width.lanes()).div_ceil(LANES)],
            shared: assembly.table,
        })
    }

    /// Fills the table. This must be done before the first row, and whenever the uniforms change.
    pub fn set_uniforms(&mut self, uniforms: &[f64]) {
        let lanes = self.width.lanes();
        for (entry, &shared) in self.shared.iter().enumerate() {
            let number = match shared {
                Shared::Uniform(uniform) => uniforms[uniform as usize],
                Shared::Bits(bits) => f64::from_bits(bits),
            };
            let first = entry * lanes;
            self.table[first / LANES].0[first % LANES..][..lanes].fill(number);
        }
    }

    /// The row's addresses are those of the anchors and of the outputs. `spills` is that of
    /// `spill_bytes` of the worker's scratch.
    #[inline(always)]
    pub(super) fn run(&self, row: &Row, spills: usize) {
        let vectors = self.width.vectors(row.len);
        assert!(vectors > 0 && row.count > 0 && row.masks.len() == vectors * self.writes);
        assert!(row.addresses.len() == self.anchors.len() + self.outputs);
        let coming = row.coming.as_ptr_range();
        let arguments = Arguments {
            rows: row.addresses.as_ptr().expose_provenance(),
            table: self.table.as_ptr().expose_provenance(),
            spills,
            masks: row.masks.as_ptr().expose_provenance(),
            coming: coming.start.expose_provenance(),
            coming_end: coming.end.expose_provenance(),
            start: 0,
            end: row.len * NUMBER,
            stride: row.stride,
            count: row.count,
            function: (function as *const ()).expose_provenance(),
            pair: (pair as *const ()).expose_provenance(),
            context: (&raw const self.path).expose_provenance(),
        };
        // SAFETY: the pages hold a function of this type, whose instructions the processor has,
        // as `path` proves. It reads the table, the lists and the masks, all long enough, and rows
        // within the distances of its anchors. It stores only spills, rings within those distances,
        // and the lanes that the masks allow. By the invariant `connect` has checked those addresses.
        unsafe {
            let code: unsafe extern "C" fn(&Arguments) = std::mem::transmute(self.pages.as_ptr());
            code(&arguments);
        }
    }
}

/// Replaces each of some vectors by a function of it.
///
/// # Safety
/// The address must be that of so many assembled vectors of the path, which nothing else uses.
unsafe extern "C" fn function(vectors: usize, number: usize, path: &VectorPath, count: usize) {
    let len = count * path.assembled_lanes;
    // SAFETY: the caller's promise.
    let values = unsafe { std::slice::from_raw_parts_mut(pointer(vectors), len) };
    on_path!(path, lanes => math::apply(Function::ALL[number], values, count_of(lanes)));
}

/// Replaces a vector by a function of it and a second.
///
/// # Safety
/// Each address must be that of an assembled vector of the path, which nothing else uses.
unsafe extern "C" fn pair(vector: usize, second: usize, path: &VectorPath, number: usize) {
    for lane in 0..path.assembled_lanes {
        let [a, b] = [vector, second].map(|at| pointer::<f64>(at + lane * NUMBER));
        // SAFETY: the caller's promise.
        unsafe { *a = Binary::ALL[number].apply(*a, *b) }
    }
}
