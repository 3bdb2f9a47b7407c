//! What one thread keeps while it walks a tile. It is kept between calls, so steps allocate nothing.

use super::scratch::Scratch;
use crate::kernel::masks::Masks;
use crate::kernel::sink::{Measure, Sink};
use crate::kernel::streams::Streams;
use crate::region::Region;
use std::ops::Range;

#[derive(Default)]
pub struct Worker {
    pub measures: Vec<Measure>,
    pub(super) scratch: Scratch,
    /// The rows of every stage, one stage after another.
    pub(super) streams: Streams,
    /// The rows to prefetch. They turn to the next plane before the others do.
    pub(super) coming: Streams,
    pub(super) masks: Masks,
    pub(super) stage_ends: Vec<StageEnds>,
    /// For each stage, the address of its gate's flags if it has one.
    pub(super) gates: Vec<usize>,
    /// The addresses of each bank of rings.
    pub(super) banks: Vec<Range<usize>>,
    /// The interpreter's rows, which all stages share.
    pub(super) registers: Vec<usize>,
    /// The address of the room for generated code's spills, which all stages share.
    pub(super) spills: usize,
    pub(super) buffered: Vec<Buffered>,
    pub(super) coordinates: Vec<Coordinate>,
}

/// Where a stage's entries end, in the worker's lists of the same names.
#[derive(Clone, Copy, Default)]
pub struct StageEnds {
    pub streams: usize,
    pub coming: usize,
    pub masks: usize,
}

/// An output that goes to its sink through a scratch row.
#[derive(Clone, Copy)]
pub struct Buffered {
    pub sink: Sink,
    pub output: usize,
    /// The part of the tile that the sink takes.
    pub wanted: Region,
    pub address: usize,
}

/// A scratch row that holds a coordinate, of the cells at an offset from the walk's.
#[derive(Clone, Copy)]
pub struct Coordinate {
    pub address: usize,
    pub axis: usize,
    pub offset: isize,
}

impl Worker {
    /// Forgets every address, before a walk that moves on from its first row or that doesn't.
    pub(super) fn disconnect(&mut self, moves: bool) {
        self.streams.clear(moves);
        self.coming.clear(moves);
        self.masks.clear();
        self.stage_ends.clear();
        self.gates.clear();
        self.banks.clear();
        self.registers.clear();
        self.buffered.clear();
        self.coordinates.clear();
    }
}
