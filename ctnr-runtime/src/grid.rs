//! The lattice, and the part of it that one process holds.

pub use ctnr_ir::Face;
use std::ops::Range;

/// A box of equal cells. An absent axis has one cell and is periodic.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The number of cells along each axis.
    pub cells: [usize; 3],
    /// The coordinates of the first corner.
    pub lower: [f64; 3],
    /// The size of a cell.
    pub spacing: [f64; 3],
    /// The lower and the upper face across each axis.
    pub faces: [[Face; 2]; 3],
}

impl Grid {
    /// Whether an axis closes on itself.
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.faces[axis][0] == Face::Periodic
    }

    /// Whether waves leave through any face.
    pub fn has_outgoing_faces(&self) -> bool {
        self.faces.as_flattened().contains(&Face::Outgoing)
    }

    /// The elements of an array with this home. Corners include both faces, unless they are one.
    pub fn points(&self, home: [bool; 4]) -> Region {
        let count = |axis: usize| {
            self.cells[axis] + usize::from(!self.is_periodic(axis) && !home[axis + 1])
        };
        Region { low: [0; 3], high: std::array::from_fn(|axis| count(axis) as isize) }
    }

    /// The coordinates of an element.
    pub fn position(&self, home: [bool; 4], cell: [isize; 3]) -> [f64; 3] {
        let half = |axis: usize| if home[axis + 1] { 0.5 } else { 0.0 };
        std::array::from_fn(|axis| {
            self.lower[axis] + (cell[axis] as f64 + half(axis)) * self.spacing[axis]
        })
    }
}

/// A box of elements, by their indices in the whole grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// The first element.
    pub low: [isize; 3],
    /// One past the last element.
    pub high: [isize; 3],
}

impl Region {
    /// The smallest region that holds some elements.
    pub fn around(cells: impl Iterator<Item = [isize; 3]>) -> Option<Region> {
        let alone = cells.map(|cell| Region { low: cell, high: cell.map(|index| index + 1) });
        alone.reduce(|a, b| Region {
            low: std::array::from_fn(|axis| a.low[axis].min(b.low[axis])),
            high: std::array::from_fn(|axis| a.high[axis].max(b.high[axis])),
        })
    }

    /// The indices along one axis.
    #[inline]
    pub fn along(self, axis: usize) -> Range<isize> {
        self.low[axis]..self.high[axis]
    }

    /// The region with other indices along one axis.
    #[inline]
    pub fn with(mut self, axis: usize, indices: Range<isize>) -> Region {
        (self.low[axis], self.high[axis]) = (indices.start, indices.end);
        self
    }

    /// The number of elements along each axis.
    #[inline]
    pub fn size(self) -> [usize; 3] {
        std::array::from_fn(|axis| self.along(axis).len())
    }

    /// The number of elements.
    #[inline]
    pub fn count(self) -> usize {
        self.size().iter().product()
    }

    /// The elements that are in both.
    #[inline]
    pub fn meet(self, other: Region) -> Region {
        Region {
            low: std::array::from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    /// The region with more elements on both sides.
    pub fn grown(self, by: [usize; 3]) -> Region {
        Region {
            low: std::array::from_fn(|axis| self.low[axis] - by[axis] as isize),
            high: std::array::from_fn(|axis| self.high[axis] + by[axis] as isize),
        }
    }

    /// Whether an element is inside.
    #[inline]
    pub fn contains(self, cell: [isize; 3]) -> bool {
        (0..3).all(|axis| self.along(axis).contains(&cell[axis]))
    }

    /// The first element of each row along x.
    pub fn rows(self) -> impl Iterator<Item = [isize; 3]> {
        let planes = if self.along(0).is_empty() { 0..0 } else { self.along(2) };
        planes.flat_map(move |z| self.along(1).map(move |y| [self.low[0], y, z]))
    }

    /// Every element, with x changing fastest.
    pub fn cells(self) -> impl Iterator<Item = [isize; 3]> {
        self.rows().flat_map(move |[_, y, z]| self.along(0).map(move |x| [x, y, z]))
    }

    /// An element's position in the order of [`Region::cells`].
    pub fn offset(self, cell: [isize; 3]) -> usize {
        let size = self.size();
        (0..3)
            .rev()
            .fold(0, |offset, axis| offset * size[axis] + (cell[axis] - self.low[axis]) as usize)
    }
}

/// The part of the grid that one process holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its corners; those on the upper face of the grid belong to the last block.
    pub corners: Region,
    /// The process across each face, where that is another one.
    pub neighbours: [[Option<usize>; 2]; 3],
}

impl Block {
    /// Divides the grid so that the least crosses between processes. `None` if some block would
    /// be no thicker than its ghost layer.
    pub fn of(grid: &Grid, ghosts: [usize; 3], rank: usize, ranks: usize) -> Option<Block> {
        let divisors = |of: usize| (1..=of).filter(move |divisor| of.is_multiple_of(*divisor));
        let splits =
            divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
        let fits = |parts: &[usize; 3]| {
            (0..3).all(|axis| parts[axis] == 1 || grid.cells[axis] / parts[axis] > ghosts[axis])
        };
        // A cut across x also shortens the rows that the vectors run along.
        let cost = |parts: &[usize; 3]| {
            (0..3)
                .map(|a| ([2, 1, 1][a] * (parts[a] - 1)) as f64 / grid.cells[a] as f64)
                .sum::<f64>()
        };
        let parts = splits.filter(fits).min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let strides = [1, parts[0], parts[0] * parts[1]];
        let mut block = Block { corners: grid.points([false; 4]), neighbours: [[None; 2]; 3] };
        for axis in (0..3).filter(|&axis| parts[axis] > 1) {
            let (count, part) = (parts[axis], rank / strides[axis] % parts[axis]);
            let start = |part: usize| (grid.cells[axis] * part / count) as isize;
            let end = if part + 1 == count { block.corners.high[axis] } else { start(part + 1) };
            block.corners = block.corners.with(axis, start(part)..end);
            let beside = |other: usize, inside: bool| {
                (inside || grid.is_periodic(axis))
                    .then(|| rank - part * strides[axis] + other % count * strides[axis])
            };
            block.neighbours[axis] =
                [beside(part + count - 1, part > 0), beside(part + 1, part + 1 < count)];
        }
        Some(block)
    }
}
