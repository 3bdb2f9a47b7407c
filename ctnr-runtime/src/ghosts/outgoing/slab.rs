//! The ghosts beyond one face and the layer inside them, as lines along the face.

use crate::ghosts::source::{Source, Surroundings};
use crate::patch::{Domain, Layout};
use crate::region::Region;

/// Lines are cut to this length, so that one fits on the stack.
pub const LONGEST_LINE: usize = 128;

/// A copy of a slab holds it layer by layer from the inside out, and each layer line by line.
#[derive(Clone, Copy)]
pub struct Slab {
    pub face: (usize, usize),
    /// The layer inside the ghosts.
    pub inner: Region,
    /// The layers of ghosts.
    pub depth: usize,
    layout: Layout,
}

/// Some neighbouring elements of the inner layer, and those beyond them.
pub struct Line {
    pub len: usize,
    /// Where it starts within a layer of a copy.
    pub in_layer: usize,
    in_array: usize,
    along: usize,
    outwards: isize,
}

impl Slab {
    pub fn new(
        domain: &Domain,
        surroundings: &Surroundings,
        home: [bool; 4],
        face: (usize, usize),
    ) -> Slab {
        let (axis, side) = face;
        let (inside, mut across) = (domain.interior(home), surroundings.owned(domain, home));
        // An edge between two outgoing faces belongs to that of the later axis.
        for other in domain.faces() {
            if other.0 > axis && surroundings.at(other) == Source::Outgoing {
                across = across.reaching(other, inside);
            }
        }
        let edge = if side == 0 { inside.low[axis] } else { inside.high[axis] - 1 };
        Slab {
            face,
            inner: across.with(axis, edge..edge + 1),
            depth: domain.beyond(home, face).size()[axis],
            layout: domain.layout,
        }
    }

    pub fn outwards(&self) -> isize {
        2 * self.face.1 as isize - 1
    }

    /// The ghosts, in the order of a copy.
    pub fn ghosts(self) -> impl Iterator<Item = [isize; 3]> {
        let axis = self.face.0;
        (1..=self.depth as isize).flat_map(move |depth| {
            let layer = self.inner.low[axis] + depth * self.outwards();
            self.inner.with(axis, layer..layer + 1).cells()
        })
    }

    /// Visits the lines whose inner elements are in `part`.
    #[inline(always)]
    pub fn for_lines(&self, part: Region, mut visit: impl FnMut(Line)) {
        let region = self.inner.meet(part);
        if region.count() == 0 {
            return;
        }
        let axis = self.face.0;
        let along = if axis == 0 { 1 } else { 0 };
        let across = 3 - axis - along;
        let mut first = region.low;
        for line in region.along(across) {
            for start in region.along(along).step_by(LONGEST_LINE) {
                (first[across], first[along]) = (line, start);
                visit(Line {
                    len: ((region.high[along] - start) as usize).min(LONGEST_LINE),
                    in_layer: self.inner.offset(first),
                    in_array: self.layout.index(first),
                    along: self.layout.strides[along],
                    outwards: self.outwards() * self.layout.strides[axis] as isize,
                });
            }
        }
    }
}

impl Line {
    #[inline(always)]
    fn start(&self, depth: usize) -> usize {
        self.in_array.wrapping_add_signed(depth as isize * self.outwards)
    }

    #[inline(always)]
    pub fn read(&self, depth: usize, array: &[f64], to: &mut [f64]) {
        let from = &array[self.start(depth)..];
        if self.along == 1 {
            return to.copy_from_slice(&from[..self.len]);
        }
        for (position, to) in to.iter_mut().enumerate() {
            *to = from[position * self.along];
        }
    }

    #[inline(always)]
    pub fn write(&self, depth: usize, from: &[f64], array: &mut [f64]) {
        let to = &mut array[self.start(depth)..];
        if self.along == 1 {
            return to[..self.len].copy_from_slice(from);
        }
        for (position, from) in from.iter().enumerate() {
            to[position * self.along] = *from;
        }
    }
}
