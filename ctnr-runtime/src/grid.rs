//! The lattice in space, and its faces.

use crate::region::Region;
pub use ctnr_ir::Face;
use ctnr_ir::Symmetry;

/// The home that is half a step from the corners along no axis.
pub(crate) const CORNERS: [bool; 4] = [false; 4];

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
    /// The rotations through which it stands for all of space, if it does. Then x is a radius.
    pub symmetry: Option<Symmetry>,
}

impl Grid {
    /// The names of its axes of space.
    pub fn axes(&self) -> [&'static str; 3] {
        let [_, axes @ ..] = ctnr_ir::axis_names(self.symmetry);
        axes
    }

    /// Volumes grow as this power of the coordinate along an axis.
    pub fn power_of_volume(&self, axis: usize) -> usize {
        self.symmetry.filter(|_| axis == 0).map_or(0, Symmetry::hidden_directions)
    }

    /// Whether space goes on beyond a face, as an image of the grid. A mirror at some radius is only
    /// a wall.
    pub fn goes_on(&self, (axis, side): (usize, usize)) -> bool {
        match &self.faces[axis][side] {
            Face::Reflect => self.power_of_volume(axis) == 0,
            face => !face.is_open(),
        }
    }

    /// The same space with half the spacing along its first so many axes.
    pub(crate) fn finer(&self, dimension: usize) -> Grid {
        let mut finer = self.clone();
        for axis in 0..dimension {
            finer.cells[axis] *= 2;
            finer.spacing[axis] /= 2.0;
        }
        finer
    }

    /// Whether it is the half y ≥ 0 of a space that half a turn about z leaves as it is.
    pub fn has_half_turn(&self) -> bool {
        self.faces[1][0] == Face::HalfTurn
    }

    /// The elements on that face which only repeat others: those with x < 0.
    pub(crate) fn doubled_row(&self, home: [bool; 4]) -> Region {
        let is_on_it = self.has_half_turn() && !home[2];
        let count = if is_on_it { self.points(home).high[0] as usize / 2 } else { 0 };
        self.points(home).with(0, 0..count as isize).with(1, 0..1)
    }

    /// Whether an axis closes on itself.
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.faces[axis][0] == Face::Periodic
    }

    /// The coordinates of the lower and the upper face across an axis.
    pub fn ends(&self, axis: usize) -> [f64; 2] {
        [self.lower[axis], self.lower[axis] + self.cells[axis] as f64 * self.spacing[axis]]
    }

    /// The coordinate of each face across an axis that is a mirror and not a wall, the lower first.
    pub fn mirrors(&self, axis: usize) -> impl Iterator<Item = f64> + '_ {
        let is_mirror = move |&side: &usize| {
            self.faces[axis][side] == Face::Reflect && self.goes_on((axis, side))
        };
        let sides = (0..2).filter(is_mirror);
        sides.map(move |side| self.ends(axis)[side])
    }

    /// The least and the greatest coordinate along an axis of the grid and its mirror images.
    pub fn with_images(&self, axis: usize) -> [f64; 2] {
        let ends @ [mut lower, mut upper] = self.ends(axis);
        for mirror in self.mirrors(axis) {
            lower = lower.min(2.0 * mirror - ends[1]);
            upper = upper.max(2.0 * mirror - ends[0]);
        }
        if axis == 1 && self.has_half_turn() {
            lower = -upper;
        }
        [lower, upper]
    }

    /// Whether the first of those lies at 0, up to rounding.
    pub fn has_mirror_at_zero(&self, axis: usize) -> bool {
        self.mirrors(axis).next().is_some_and(|mirror| mirror.abs() < 1e-9 * self.spacing[axis])
    }

    /// Whether a grid with so many axes stands for a region of three-dimensional space that ends in
    /// open faces all around.
    pub(crate) fn is_all_of_space(&self, dimension: usize) -> bool {
        let is_open = |axis: usize| match self.power_of_volume(axis) {
            0 => self.faces[axis].iter().any(Face::is_open),
            _ => self.faces[axis][1].is_open(),
        };
        (dimension == 3 || self.symmetry.is_some()) && (0..dimension).all(is_open)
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

/// The faces across so many axes, each as its axis and its side: 0 for the lower and 1 for the upper.
pub fn faces(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)])
}
