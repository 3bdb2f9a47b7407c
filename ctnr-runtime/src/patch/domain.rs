//! The shape of a patch, which never changes.

use super::Layout;
use crate::grid::{self, CORNERS, Grid};
use crate::region::Region;
use ctnr_ir::{Component, ComponentId, Slot};

pub struct Domain {
    /// The whole grid, of which the patch is a part.
    pub grid: Grid,
    /// The patch's corners. Those on the upper face of the grid belong to the last patch.
    pub corners: Region,
    pub layout: Layout,
    pub dimension: usize,
    /// The order of the differences in space.
    pub order: usize,
    pub components: Vec<Component>,
    /// For each component, how many of the ghosts beyond an open face have any effect.
    pub ghosts_in_use: Vec<[usize; 3]>,
}

impl Domain {
    /// The patch's elements of an array with a home, without ghosts.
    pub fn interior(&self, home: [bool; 4]) -> Region {
        self.grid.points(home).meet(self.corners)
    }

    pub fn home(&self, slot: Slot) -> [bool; 4] {
        slot.component().map_or(CORNERS, |component| self.components[component].home)
    }

    pub fn components_by_id(&self) -> impl Iterator<Item = (ComponentId, &Component)> {
        (0..).map(ComponentId).zip(&self.components)
    }

    /// Each face as its axis and its side, which is 0 for the lower and 1 for the upper.
    pub fn faces(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        grid::faces(self.dimension)
    }

    /// The ghosts beyond one face, across the whole of the other axes.
    pub fn beyond(&self, home: [bool; 4], (axis, side): (usize, usize)) -> Region {
        let (all, inside) = (self.layout.all, self.interior(home));
        match side {
            0 => all.with(axis, all.low[axis]..inside.low[axis]),
            _ => all.with(axis, inside.high[axis]..all.high[axis]),
        }
    }
}
