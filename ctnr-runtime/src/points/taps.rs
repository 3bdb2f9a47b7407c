//! Interpolation along one axis, through the elements of the grid and of its images.

use crate::grid::Grid;
use std::ops::Range;

/// A point that is so near an element, in cells, is at it.
const NEAR: f64 = 1e-10;

/// The weight of each node in Lagrange's polynomial at a place. Those without weight are left out.
pub fn lagrange(nodes: Range<isize>, at: f64) -> Vec<(isize, f64)> {
    let factor = |node: isize, other: isize| {
        if node == other { 1.0 } else { (at - other as f64) / (node - other) as f64 }
    };
    let weighted = |node| (node, nodes.clone().map(|other| factor(node, other)).product::<f64>());
    nodes.clone().map(weighted).filter(|tap| tap.1 != 0.0).collect()
}

/// A copy of the grid along one axis. Its coordinate is `side` times the grid's, plus `shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Image {
    pub side: f64,
    pub shift: f64,
}

#[derive(Clone, Copy)]
pub struct Tap {
    /// The element of the grid, and which of its images is meant.
    pub index: isize,
    pub image: Image,
    pub weight: f64,
}

impl Tap {
    pub const OF_ABSENT_AXIS: Tap =
        Tap { index: 0, image: Image { side: 1.0, shift: 0.0 }, weight: 1.0 };

    /// What a tap along x becomes beside one along y. Beyond half a turn x is reversed too.
    #[inline(always)]
    pub fn beside(self, y: &Tap, grid: &Grid, home: [bool; 4]) -> Tap {
        if y.image.side > 0.0 || !grid.has_half_turn() {
            return self;
        }
        let index = grid.cells[0] as isize - isize::from(home[1]) - self.index;
        Tap { index, image: Image { side: -1.0, shift: 0.0 }, ..self }
    }
}

/// So many taps around a coordinate. They are moved inwards where they would cross an open face.
pub fn taps(grid: &Grid, home: [bool; 4], axis: usize, at: f64, width: usize) -> Vec<Tap> {
    let mut place = (at - grid.position(home, [0; 3])[axis]) / grid.spacing[axis];
    if (place - place.round()).abs() < NEAR {
        place = place.round();
    }

    let line =
        Line { grid, axis, half: home[axis + 1].into(), count: grid.points(home).high[axis] };
    let within = line.extent();
    let width = width.min(within.len()) as isize;
    let first = (place.floor() as isize + 1 - width / 2).clamp(within.start, within.end - width);
    let weights = lagrange(first..first + width, place);
    weights.into_iter().map(|(node, weight)| line.tap(node, weight)).collect()
}

/// The elements along one axis, numbered on through the grid's images.
struct Line<'a> {
    grid: &'a Grid,
    axis: usize,
    /// 1 if they lie half a step from the corners.
    half: isize,
    count: isize,
}

impl Line<'_> {
    fn mirrored(&self, node: isize, side: usize) -> isize {
        2 * (side * self.grid.cells[self.axis]) as isize - node - self.half
    }

    fn extent(&self) -> Range<isize> {
        match [0, 1].map(|side| !self.grid.goes_on((self.axis, side))) {
            [true, true] => 0..self.count,
            [true, false] => 0..self.mirrored(0, 1) + 1,
            [false, true] => self.mirrored(self.count - 1, 0)..self.count,
            [false, false] => isize::MIN / 2..isize::MAX / 2,
        }
    }

    fn tap(&self, mut index: isize, weight: f64) -> Tap {
        let ends = self.grid.ends(self.axis);
        let mut image = Image { side: 1.0, shift: 0.0 };
        if self.grid.is_periodic(self.axis) {
            image.shift = index.div_euclid(self.count) as f64 * (ends[1] - ends[0]);
            index = index.rem_euclid(self.count);
        }
        while !(0..self.count).contains(&index) {
            let face = usize::from(index > 0);
            index = self.mirrored(index, face);
            image = Image { side: -image.side, shift: image.shift + image.side * 2.0 * ends[face] };
        }
        Tap { index, image, weight }
    }
}
