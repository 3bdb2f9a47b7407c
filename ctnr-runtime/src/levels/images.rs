//! Leads from any index of a lattice to the element of the grid that stands for it: through periodic
//! faces, mirrors and half a turn.

use crate::grid::{CORNERS, Face, Grid};
use crate::region::Region;
use ctnr_ir::Component;
use std::ops::Range;

/// Along each axis an index goes to `scale` times itself, plus `shift`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Map {
    pub scale: [isize; 3],
    pub shift: [isize; 3],
    /// The faces that it is mirrored in, an odd number of times.
    mirrored: [[bool; 2]; 3],
}

impl Map {
    pub const SAME: Map = Map { scale: [1; 3], shift: [0; 3], mirrored: [[false; 2]; 3] };

    /// From a level's corners to those of the next, at the same places.
    pub const FINER: Map = Map { scale: [2; 3], ..Map::SAME };

    /// Half a turn about the z axis.
    pub fn turn(grid: &Grid) -> Map {
        Map::SAME.mirrored_in(grid, CORNERS, (1, 0))
    }

    pub fn cell(&self, cell: [isize; 3]) -> [isize; 3] {
        std::array::from_fn(|axis| self.scale[axis] * cell[axis] + self.shift[axis])
    }

    /// Where a region goes, under a map that keeps the spacing.
    pub fn region(&self, region: Region) -> Region {
        let ends = [region.low, region.high.map(|high| high - 1)].map(|end| self.cell(end));
        Region::around(ends.into_iter()).unwrap_or_default()
    }

    /// All that goes into a region.
    pub fn before(&self, region: Region) -> Region {
        let mut before = region;
        for axis in 0..3 {
            let [low, high] = [region.low, region.high].map(|end| end[axis] - self.shift[axis]);
            let up = |index: isize| -(-index).div_euclid(self.scale[axis]);
            let indices = if self.scale[axis] < 0 { 1 - high..1 - low } else { up(low)..up(high) };
            before = before.with(axis, indices);
        }
        before
    }

    /// What a component is multiplied by, on its way back from the element that stands for it.
    pub fn sign(&self, grid: &Grid, component: &Component) -> f64 {
        let mut sign = 1.0;
        for (axis, sides) in self.mirrored.iter().enumerate() {
            for (&is_mirrored, face) in sides.iter().zip(&grid.faces[axis]) {
                if is_mirrored && component.is_odd_across(face, axis) {
                    sign = -sign;
                }
            }
        }
        sign
    }

    fn reversed(mut self, axis: usize, twice_the_middle: isize) -> Map {
        self.scale[axis] = -self.scale[axis];
        self.shift[axis] = twice_the_middle - self.shift[axis];
        self
    }

    fn mirrored_in(mut self, grid: &Grid, home: [bool; 4], (axis, side): (usize, usize)) -> Map {
        let half = |axis: usize| isize::from(home[axis + 1]);
        self.mirrored[axis][side] ^= true;
        if grid.faces[axis][side] == Face::HalfTurn {
            self = self.reversed(0, grid.cells[0] as isize - half(0));
        }
        self.reversed(axis, 2 * (side * grid.cells[axis]) as isize - half(axis))
    }
}

/// Cuts a region of elements into parts that each lie on one image of the grid, and gives the map of
/// each onto the grid. What lies beyond an open face is left out.
pub fn images(grid: &Grid, home: [bool; 4], region: Region) -> Vec<(Region, Map)> {
    let inside = grid.points(home);
    let mut found = Vec::new();
    let mut pending = vec![(region, Map::SAME)];
    while let Some((part, map)) = pending.pop() {
        if part.count() == 0 {
            continue;
        }
        let mapped = map.region(part);
        let with = |axis: usize, indices: Range<isize>| {
            map.before(mapped.with(axis, indices).meet(mapped))
        };

        let sticks_out = |&axis: &usize| {
            mapped.low[axis] < inside.low[axis] || mapped.high[axis] > inside.high[axis]
        };
        if let Some(axis) = (0..3).find(sticks_out) {
            pending.push((with(axis, inside.along(axis)), map));
            let beyond = [mapped.low[axis]..0, inside.high[axis]..mapped.high[axis]];
            for (side, indices) in beyond.into_iter().enumerate() {
                let mut next = map;
                match grid.faces[axis][side] {
                    Face::Periodic if side == 0 => next.shift[axis] += inside.high[axis],
                    Face::Periodic => next.shift[axis] -= inside.high[axis],
                    ref face if face.is_open() => continue,
                    _ => next = map.mirrored_in(grid, home, (axis, side)),
                }
                pending.push((with(axis, indices), next));
            }
            continue;
        }

        // The face of half a turn holds each place twice, and the half with x ≥ 0 counts.
        let doubled = grid.doubled_row(home).meet(mapped);
        if doubled.count() == 0 {
            found.push((part, map));
            continue;
        }
        found.extend(mapped.without(doubled).map(|rest| (map.before(rest), map)));
        found.push((map.before(doubled), map.mirrored_in(grid, home, (1, 0))));
    }
    found
}

/// The parts of a region for which none of some disjoint blocks of the grid stands.
pub fn outside(grid: &Grid, home: [bool; 4], region: Region, blocks: &[Region]) -> Vec<Region> {
    let mut left = vec![region];
    for (part, map) in images(grid, home, region) {
        for &block in blocks {
            let hole = map.before(block).meet(part);
            if hole.count() > 0 {
                left = left.into_iter().flat_map(|rest| rest.without(hole)).collect();
            }
        }
    }
    left
}
