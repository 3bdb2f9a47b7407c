//! Which cells each write of a stage may store, so that an output goes straight into its own region.
//!
//! A stage's masks are a table with one line for each vector of a row, and in it one byte for each
//! write. Bit `n` says whether lane `n` is stored.

use crate::region::Region;
use std::ops::Range;

/// The mask of a vector that is stored whole, however many lanes it has.
pub const WHOLE: u8 = u8::MAX;

/// The tables of all the stages of a kernel, for the row that the walk is on.
#[derive(Default)]
pub struct Masks {
    pub bytes: Vec<u8>,
    /// The writes that aren't wanted on every row of the tile.
    changing: Vec<Column>,
}

/// The size of one stage's table, and where it is.
#[derive(Clone, Copy)]
pub struct Table {
    start: usize,
    lanes: usize,
    vectors: usize,
    writes: usize,
}

/// The masks of one write.
struct Column {
    table: Table,
    write: usize,
    wanted: Region,
    /// The cells of `wanted` along a row, counted from the tile's first.
    cells: Range<usize>,
    is_open: bool,
}

impl Masks {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.changing.clear();
    }

    /// Adds a table that lets everything through.
    #[inline]
    pub fn add_table(&mut self, lanes: usize, len: usize, writes: usize) -> Table {
        let vectors = (len + lanes - 1) >> lanes.trailing_zeros();
        let table = Table { start: self.bytes.len(), lanes, vectors, writes };
        self.bytes.resize(table.start + table.vectors * writes, WHOLE);
        table
    }

    /// Keeps a write to a part of the tile, which must not be empty.
    #[inline]
    pub fn restrict(&mut self, table: Table, write: usize, tile: Region, wanted: Region) {
        let [first, end] = [wanted.low[0], wanted.high[0]].map(|x| (x - tile.low[0]) as usize);
        let column = Column { table, write, wanted, cells: first..end, is_open: true };
        column.close_ends(&mut self.bytes);
        if wanted.with(0, tile.along(0)) != tile {
            self.changing.push(column);
        }
    }

    /// Keeps a write from every cell.
    pub fn close(&mut self, table: Table, write: usize) {
        for vector in 0..table.vectors {
            self.bytes[table.start + vector * table.writes + write] = 0;
        }
    }

    /// Makes the masks those of a row. Returns for how many rows of its plane they hold, at most.
    #[inline]
    pub fn turn_to(&mut self, y: isize, z: isize) -> usize {
        let mut rows = usize::MAX;
        for column in &mut self.changing {
            let wanted = column.wanted;
            let is_wanted = wanted.along(1).contains(&y) && wanted.along(2).contains(&z);
            if column.is_open != is_wanted {
                column.set_open(is_wanted, &mut self.bytes);
            }
            for edge in [wanted.low[1], wanted.high[1]] {
                if edge > y {
                    rows = rows.min((edge - y) as usize);
                }
            }
        }
        rows
    }
}

/// The vectors that every write of a stage stores whole. Each write wants one stretch of the row,
/// so these are one too.
#[inline(always)]
pub fn whole_vectors(table: &[u8], writes: usize, vectors: usize) -> Range<usize> {
    let is_whole = |vector: usize| {
        let masks = &table[vector * writes..][..writes];
        masks.iter().fold(WHOLE, |all, mask| all & mask) == WHOLE
    };
    let mut whole = 0..vectors;
    while !whole.is_empty() && !is_whole(whole.start) {
        whole.start += 1;
    }
    while !whole.is_empty() && !is_whole(whole.end - 1) {
        whole.end -= 1;
    }
    whole
}

impl Column {
    fn position(&self, vector: usize) -> usize {
        self.table.start + vector * self.table.writes + self.write
    }

    fn set_open(&mut self, is_open: bool, bytes: &mut [u8]) {
        self.is_open = is_open;
        for vector in 0..self.table.vectors {
            bytes[self.position(vector)] = if is_open { WHOLE } else { 0 };
        }
        if is_open {
            self.close_ends(bytes);
        }
    }

    /// Clears the bits of the lanes before and after the wanted cells.
    #[inline]
    fn close_ends(&self, bytes: &mut [u8]) {
        let Table { lanes, vectors, .. } = self.table;
        // Lanes are a power of two, and a division would be most of the work here.
        let shift = lanes.trailing_zeros();
        let before = 0..(self.cells.start + lanes - 1) >> shift;
        let after = self.cells.end >> shift..vectors;
        for vector in before.chain(after) {
            let lanes_below = |cell: usize| cell.saturating_sub(vector * lanes).min(lanes);
            let mask = (1u32 << lanes_below(self.cells.end)) - (1 << lanes_below(self.cells.start));
            bytes[self.position(vector)] = mask as u8;
        }
    }
}
