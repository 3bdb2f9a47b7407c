//! Boxes of elements.

use std::ops::Range;

/// A box of elements, by their indices in the whole grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// The first element.
    pub low: [isize; 3],
    /// One past the last element.
    pub high: [isize; 3],
}

impl Region {
    /// One element.
    #[inline]
    pub(crate) fn one(cell: [isize; 3]) -> Region {
        Region { low: cell, high: cell.map(|index| index + 1) }
    }

    /// The smallest region that holds some elements.
    pub fn around(cells: impl Iterator<Item = [isize; 3]>) -> Option<Region> {
        cells.map(Region::one).reduce(|a, b| Region {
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

    /// The rest of it, in up to six boxes: whole planes first, then whole rows.
    pub fn without(self, hole: Region) -> impl Iterator<Item = Region> {
        let hole = hole.meet(self);
        let mut parts = [Region::default(); 6];
        if hole.count() == 0 {
            parts[0] = self;
        } else {
            let mut rest = self;
            for (number, axis) in [2, 1, 0].into_iter().enumerate() {
                parts[2 * number] = rest.with(axis, rest.low[axis]..hole.low[axis]);
                parts[2 * number + 1] = rest.with(axis, hole.high[axis]..rest.high[axis]);
                rest = rest.with(axis, hole.along(axis));
            }
        }
        parts.into_iter().filter(|part| part.count() > 0)
    }

    /// The region with more elements on both sides.
    pub fn grown(self, by: [usize; 3]) -> Region {
        Region {
            low: std::array::from_fn(|axis| self.low[axis] - by[axis] as isize),
            high: std::array::from_fn(|axis| self.high[axis] + by[axis] as isize),
        }
    }

    /// The elements that a kernel with some reach reads for these.
    pub(crate) fn read_with(self, reach: ctnr_ir::Reach) -> Region {
        Region {
            low: std::array::from_fn(|axis| self.low[axis] + reach.low[axis] as isize),
            high: std::array::from_fn(|axis| self.high[axis] + reach.high[axis] as isize),
        }
    }

    /// The region with one face moved to where that face of another is.
    pub(crate) fn reaching(mut self, (axis, side): (usize, usize), other: Region) -> Region {
        match side {
            0 => self.low[axis] = other.low[axis],
            _ => self.high[axis] = other.high[axis],
        }
        self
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

    /// The distance between neighbours along each axis, in the order of [`Region::cells`].
    pub(crate) fn strides(self) -> [usize; 3] {
        let [x, y, _] = self.size();
        [1, x, x * y]
    }

    /// An element's position in the order of [`Region::cells`].
    pub fn offset(self, cell: [isize; 3]) -> usize {
        let size = self.size();
        (0..3)
            .rev()
            .fold(0, |offset, axis| offset * size[axis] + (cell[axis] - self.low[axis]) as usize)
    }
}
