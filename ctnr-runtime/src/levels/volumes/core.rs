//! The part of a box that is made of whole coarse cells, with all their faces and edges.

use crate::grid;
use crate::levels::nesting::has_face;
use crate::levels::{Level, Map};
use crate::region::Region;

/// It ends one coarse cell inside each face of the box. Finite volumes beyond it are ghosts.
#[derive(Clone, Copy)]
pub struct Core {
    pub corners: Region,
    pub cells: Region,
    /// Where it ends in a face of its own, and doesn't go on in an image.
    pub has_face: [[bool; 2]; 3],
}

impl Core {
    pub fn new(level: &Level, own: Region) -> Core {
        let mut core = Core { corners: own, cells: own, has_face: [[false; 2]; 3] };
        for axis in 0..level.dimension {
            let [lower, upper] = [0, 1].map(|side| has_face(&level.grid, own, (axis, side)));
            let (low, high) =
                (own.low[axis] + isize::from(lower), own.high[axis] - isize::from(upper));
            let closes_on_itself = level.grid.is_periodic(axis) && !upper;
            core.has_face[axis] = [lower, upper];
            core.corners = core.corners.with(axis, low..high);
            core.cells = core.cells.with(axis, low..high - isize::from(!closes_on_itself));
        }
        core
    }

    /// The same, in the indices of the level below.
    pub fn coarser(self) -> Core {
        let [corners, cells] = [self.corners, self.cells].map(|own| Map::FINER.before(own));
        Core { corners, cells, ..self }
    }

    /// Its elements with a home.
    pub fn of(&self, home: [bool; 4]) -> Region {
        let halves = (0..3).filter(|&axis| home[axis + 1]);
        halves.fold(self.corners, |region, axis| region.with(axis, self.cells.along(axis)))
    }

    /// Each face of its own, as an axis and a side, with the index of its corners.
    pub fn faces(self) -> impl Iterator<Item = ((usize, usize), isize)> {
        let all = grid::faces(3);
        all.filter(move |&(axis, side)| self.has_face[axis][side]).map(
            move |face @ (axis, side)| (face, [self.cells.low[axis], self.cells.high[axis]][side]),
        )
    }
}

/// The fine elements that some coarse ones are the means of.
pub fn finer(region: Region, home: [bool; 4]) -> Region {
    Region {
        low: region.low.map(|low| 2 * low),
        high: std::array::from_fn(|axis| 2 * region.high[axis] - isize::from(!home[axis + 1])),
    }
}
