//! Where the boxes of each level lie.
//!
//! A box is the corners strictly inside its faces, in the indices of its level. Its faces lie on
//! corners of the level below, and are its first ghosts. It ends at a mirror, but may reach across a
//! periodic face or that of half a turn. Its parts on the grid are its *blocks*.

use super::images::Map;
use super::{Centre, Widths};
use crate::failure::{SetupError, rounded};
use crate::grid::{self, CORNERS, Grid};
use crate::region::Region;

/// Stands for a face that a box doesn't have, since it goes on in an image of itself.
const ENDLESS: isize = 1 << 60;

/// The cells by which a box leaves room for those inside it to move, until it can move itself.
const SLACK: isize = 2;

/// The lower and the upper face of a box across each axis, at even indices.
#[derive(Clone, Copy, PartialEq)]
struct Faces([[isize; 2]; 3]);

/// The grids of all levels, and what decides how their boxes nest.
pub struct Nesting {
    pub grids: Vec<Grid>,
    pub dimension: usize,
    pub widths: Widths,
}

/// Whether a box has a face of its own on one side, whose ghosts come from the level below. Such a
/// face has an even index, and the box ends one short of it.
pub fn has_face(grid: &Grid, own: Region, (axis, side): (usize, usize)) -> bool {
    if side == 0 || grid.is_periodic(axis) {
        own.low[axis] % 2 != 0
    } else {
        own.high[axis] % 2 == 0
    }
}

/// The parts of some boxes that lie on the grid.
pub fn blocks(grid: &Grid, boxes: &[Region]) -> Vec<Region> {
    copies(grid, boxes).into_iter().map(|copy| copy.meet(grid.points(CORNERS))).collect()
}

/// Those of some boxes and of their images that reach onto the grid.
pub fn copies(grid: &Grid, boxes: &[Region]) -> Vec<Region> {
    let mut copies = Vec::new();
    for &own in boxes {
        let turned = Map::turn(grid).region(own);
        let is_its_own_image = own.low[1] == 0;
        let twin = (grid.has_half_turn() && !is_its_own_image).then_some(turned);
        for copy in [own].into_iter().chain(twin) {
            for shift in periods(grid) {
                let moved = |end: [isize; 3]| std::array::from_fn(|axis| end[axis] + shift[axis]);
                copies.push(Region { low: moved(copy.low), high: moved(copy.high) });
            }
        }
    }
    copies.retain(|copy| copy.meet(grid.points(CORNERS)).count() > 0);
    copies
}

/// The shifts to the grid itself and to its nearest periodic images.
fn periods(grid: &Grid) -> impl Iterator<Item = [isize; 3]> + '_ {
    let wraps = |axis: usize| usize::from(grid.is_periodic(axis) && grid.cells[axis] > 1);
    let around = Region { low: [0; 3], high: [1; 3] }.grown([0, 1, 2].map(wraps));
    around.cells().map(|times| std::array::from_fn(|axis| times[axis] * grid.cells[axis] as isize))
}

impl Nesting {
    /// The boxes of one level, for centres at some places.
    pub fn boxes(&self, depth: usize, centres: &[Centre]) -> Vec<Region> {
        let grid = &self.grids[depth];
        let interior = |Faces(faces): Faces| {
            let mut region = grid.points(CORNERS);
            for (axis, [low, high]) in faces.into_iter().enumerate().take(self.dimension) {
                let is_halved = axis == 1 && grid.has_half_turn() && is_own_image(grid, faces);
                if low > -ENDLESS && !is_halved {
                    region.low[axis] = low + 1;
                }
                if high < ENDLESS {
                    region.high[axis] = high;
                }
            }
            region
        };
        self.faces(depth, centres).into_iter().map(interior).collect()
    }

    fn faces(&self, depth: usize, centres: &[Centre]) -> Vec<Faces> {
        let grid = &self.grids[depth];
        let own = centres.iter().filter(|centre| centre.radii.len() >= depth);
        let mut all: Vec<Faces> = own.map(|centre| self.around(centre, depth)).collect();
        if depth + 1 < self.grids.len() {
            let moves = centres.iter().any(|one| one.follows.is_some() && one.radii.len() > depth);
            let margin = self.widths.gap() + if moves { SLACK } else { 0 };
            all.extend(self.faces(depth + 1, centres).into_iter().map(|one| holding(one, margin)));
        }

        let mut merged: Vec<Faces> = Vec::new();
        while let Some(next) = all.pop() {
            let next = self.settled(grid, next);
            let met = merged.iter().enumerate().find_map(|(number, &other)| {
                Some((number, self.image_that_meets(grid, other, next)?))
            });
            match met {
                Some((number, other)) => {
                    merged.remove(number);
                    all.push(hull(next, other));
                }
                None => merged.push(next),
            }
        }
        merged.reverse();
        merged
    }

    /// A box that moves keeps its size, and one that doesn't keeps its centre.
    fn around(&self, centre: &Centre, depth: usize) -> Faces {
        let grid = &self.grids[depth];
        Faces(std::array::from_fn(|axis| {
            if axis >= self.dimension {
                return [-ENDLESS, ENDLESS];
            }
            let pair = 2.0 * grid.spacing[axis];
            let mut middle = (centre.at[axis] - grid.lower[axis]) / pair;
            if centre.follows.is_some() {
                middle = middle.round();
            }
            let half = (centre.radii[depth - 1] / pair).min(1e15) + self.widths.rim as f64;
            [(middle - half + 1e-6).floor(), (middle + half - 1e-6).ceil()]
                .map(|face| 2 * face as isize)
        }))
    }

    /// Joins a box with those of its own images that it meets, and moves it onto the grid.
    fn settled(&self, grid: &Grid, mut own: Faces) -> Faces {
        for axis in 0..self.dimension {
            let (cells, [low, high]) = (grid.cells[axis] as isize, own.0[axis]);
            let near = self.widths.ghosts[axis] as isize;
            let is_mirror = |side: usize| grid.faces[axis][side].is_mirror();
            if grid.is_periodic(axis) {
                let shift = low.div_euclid(cells) * cells;
                own.0[axis] = if high - low >= cells {
                    [-ENDLESS, ENDLESS]
                } else {
                    [low - shift, high - shift]
                };
            }
            if is_mirror(0) && low <= near {
                own.0[axis][0] = -ENDLESS;
            }
            if is_mirror(1) && high >= cells - near {
                own.0[axis][1] = ENDLESS;
            }
        }
        if grid.has_half_turn() {
            let image = turned(grid, own);
            if meet(own, image) {
                return hull(own, image);
            }
            if own.0[1][0] + own.0[1][1] < 0 {
                return image;
            }
        }
        own
    }

    fn image_that_meets(&self, grid: &Grid, own: Faces, other: Faces) -> Option<Faces> {
        let twin = grid.has_half_turn().then(|| turned(grid, own));
        [own].into_iter().chain(twin).find_map(|Faces(faces)| {
            let moved = |shift: [isize; 3]| {
                Faces(std::array::from_fn(|axis| faces[axis].map(|face| moved(face, shift[axis]))))
            };
            periods(grid).map(moved).find(|&image| meet(image, other))
        })
    }

    /// The first open face that the boxes of the first level don't stay clear of.
    pub fn face_in_the_way(&self, centres: &[Centre]) -> Option<(usize, usize)> {
        let (grid, room) = (&self.grids[1], 2 * self.widths.gap());
        let boxes = self.faces(1, centres);
        let faces = grid::faces(self.dimension);
        faces.filter(|&(axis, side)| grid.faces[axis][side].is_open()).find(|&(axis, side)| {
            let clearance = |Faces(faces): &Faces| match side {
                0 => faces[axis][0],
                _ => grid.cells[axis] as isize - faces[axis][1],
            };
            boxes.iter().any(|own| clearance(own) < room)
        })
    }

    /// Refuses boxes that don't lie well inside each other, and inside the open faces.
    pub fn check(&self, centres: &[Centre]) -> Result<(), SetupError> {
        let gap = self.widths.gap();
        let room = |depth: usize, axis: usize| gap as f64 * self.grids[depth].spacing[axis];
        for (number, centre) in (1..).zip(centres) {
            self.check_room_to_follow(centre, number)?;
            for (depth, pair) in (1..).zip(centre.radii.windows(2)) {
                // Along a short axis both may fill the grid.
                let grid = &self.grids[depth];
                let outer = self.settled(grid, self.around(centre, depth));
                let ends = |&axis: &usize| outer.0[axis] != [-ENDLESS, ENDLESS];
                let needed = (0..self.dimension).filter(ends).map(|axis| room(depth, axis));
                let needed = needed.fold(0.0, f64::max);
                if pair[0] - pair[1] < needed * (1.0 - 1e-9) {
                    return Err(SetupError(format!(
                        "the boxes of `refine` number {number} don't nest: the `radius` {} must be \
                         below {} by at least {}, which is {gap} cells of that box; change a radius, \
                         or raise `grid.cells`",
                        pair[1],
                        pair[0],
                        rounded(needed, 6)
                    )));
                }
            }
        }

        let Some((axis, side)) = self.face_in_the_way(centres) else { return Ok(()) };
        let is_culprit = |one: &Centre| self.face_in_the_way(std::slice::from_ref(one)).is_some();
        let number = centres.iter().position(is_culprit).unwrap_or(0) + 1;
        let (grid, gap) = (&self.grids[0], gap + self.widths.rim);
        Err(SetupError(format!(
            "the boxes of `refine` number {number} don't nest in the grid: they must stay {} away \
             from the `{}` face at {} = {}, which is {gap} cells; lower the `radius`, or widen the grid",
            rounded(gap as f64 * grid.spacing[axis], 6),
            grid.faces[axis][side].name(),
            grid.axes()[axis],
            rounded(grid.ends(axis)[side], 6)
        )))
    }

    /// The finest box must hold the stencil of its centre's vector, which may be two cells off its middle.
    fn check_room_to_follow(&self, centre: &Centre, number: usize) -> Result<(), SetupError> {
        let depth = centre.radii.len();
        let grid = &self.grids[depth];
        let least = self.widths.half_stencil as isize + 3;
        let Faces(faces) = self.settled(grid, self.around(centre, depth));
        let is_narrow = |&axis: &usize| faces[axis][1] - faces[axis][0] < 2 * least;
        match (0..self.dimension).find(is_narrow) {
            Some(axis) if centre.follows.is_some() => Err(SetupError(format!(
                "the finest box of `refine` number {number} is too small to follow a vector: its \
                 `radius` must be at least {}, which is {least} of its cells along {}",
                rounded(least as f64 * grid.spacing[axis], 6),
                grid.axes()[axis]
            ))),
            _ => Ok(()),
        }
    }
}

fn moved(face: isize, by: isize) -> isize {
    if face.abs() >= ENDLESS { face } else { face + by }
}

/// The least box of the level below that holds one, with a margin of its own cells.
fn holding(Faces(faces): Faces, margin: isize) -> Faces {
    let outwards = |face: isize| {
        if face >= ENDLESS { face } else { 2 * (face / 2 + margin + 1).div_euclid(2) }
    };
    Faces(faces.map(|[low, high]| [-outwards(-low), outwards(high)]))
}

fn turned(grid: &Grid, Faces([x, y, z]): Faces) -> Faces {
    let cells = grid.cells[0] as isize;
    Faces([[cells - x[1], cells - x[0]], [-y[1], -y[0]], z])
}

fn is_own_image(grid: &Grid, faces: [[isize; 2]; 3]) -> bool {
    turned(grid, Faces(faces)) == Faces(faces)
}

fn meet(Faces(a): Faces, Faces(b): Faces) -> bool {
    (0..3).all(|axis| a[axis][0] <= b[axis][1] && b[axis][0] <= a[axis][1])
}

fn hull(Faces(a): Faces, Faces(b): Faces) -> Faces {
    Faces(std::array::from_fn(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])]))
}
