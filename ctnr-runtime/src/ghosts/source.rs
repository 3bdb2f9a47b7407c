//! Where the ghosts beyond each face of a patch come from.

use crate::grid::{CORNERS, Face, Grid};
use crate::patch::Domain;
use crate::region::Region;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The patch's own elements at the opposite face.
    Wrapped,
    /// The patch's own elements, in a mirror.
    Mirrored,
    /// The patch's own elements, after half a turn about z.
    Turned,
    /// The patch's own last element, over and over.
    Repeated,
    /// The polynomial through the patch's own last elements.
    Extrapolated,
    /// A message from the process with this rank.
    Rank(usize),
    /// The case's solution, which a face's own equations may then correct.
    Solution,
    /// Sommerfeld's condition.
    Outgoing,
    /// Other patches of a refined level, or the level below. The levels see to that.
    Levels,
}

/// The source of the lower and the upper face across each axis.
#[derive(Clone, Copy, Debug)]
pub struct Surroundings([[Source; 2]; 3]);

impl Surroundings {
    pub fn new(grid: &Grid, neighbours: [[Option<usize>; 2]; 3]) -> Surroundings {
        let source = |axis: usize, side: usize| {
            if let Some(rank) = neighbours[axis][side] {
                return Source::Rank(rank);
            }
            match grid.faces[axis][side] {
                Face::Periodic => Source::Wrapped,
                Face::Reflect | Face::Axis => Source::Mirrored,
                Face::HalfTurn => Source::Turned,
                Face::Copy => Source::Repeated,
                Face::Excision => Source::Extrapolated,
                Face::Exact | Face::Defined(_) => Source::Solution,
                Face::Outgoing => Source::Outgoing,
            }
        };
        Surroundings([0, 1, 2].map(|axis| [source(axis, 0), source(axis, 1)]))
    }

    /// Those of a patch on a refined level.
    pub fn within_a_level(domain: &Domain) -> Surroundings {
        let Surroundings(mut sources) = Surroundings::new(&domain.grid, [[None; 2]; 3]);
        let whole = domain.grid.points(CORNERS);
        for face @ (axis, side) in domain.faces() {
            let touches = domain.corners.reaching(face, whole) == domain.corners;
            if !touches || sources[axis][side] != Source::Mirrored {
                sources[axis][side] = Source::Levels;
            }
        }
        Surroundings(sources)
    }

    pub fn at(&self, (axis, side): (usize, usize)) -> Source {
        self.0[axis][side]
    }

    /// Whether the ghosts beyond a face are something other than copies.
    pub fn is_open(&self, face: (usize, usize)) -> bool {
        matches!(self.at(face), Source::Solution | Source::Outgoing | Source::Levels)
    }

    pub fn rank_across(&self, face: (usize, usize)) -> Option<usize> {
        if let Source::Rank(rank) = self.at(face) { Some(rank) } else { None }
    }

    pub fn is_shared(&self, axis: usize) -> bool {
        (0..2).any(|side| self.rank_across((axis, side)).is_some())
    }

    /// The interior, and the ghosts beyond open faces: all that isn't a copy.
    pub fn owned(&self, domain: &Domain, home: [bool; 4]) -> Region {
        let mut region = domain.interior(home);
        for face in domain.faces().filter(|&face| self.is_open(face)) {
            region = region.reaching(face, domain.layout.all);
        }
        region
    }

    /// Some of the interior, and the ghosts beyond the faces that it touches. Only x, along which
    /// rows are whole, has its periodic ghosts included.
    pub fn with_ghosts(&self, domain: &Domain, rows: Region) -> Region {
        let mut region = rows;
        for (axis, side) in domain.faces() {
            let touches = match side {
                0 => rows.low[axis] == domain.corners.low[axis],
                _ => rows.high[axis] == domain.corners.high[axis],
            };
            if touches && (axis == 0 || self.at((axis, side)) != Source::Wrapped) {
                region = region.reaching((axis, side), domain.layout.all);
            }
        }
        region
    }
}
