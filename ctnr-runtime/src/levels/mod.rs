//! Nested boxes. Level 0 is the whole grid, and each further one has half the spacing. Nothing here
//! knows an equation.
//!
//! | Module | Job |
//! | --- | --- |
//! | `nesting`, `share` | where the boxes lie, and which process holds which part |
//! | `images`, `routes` | which element stands for an index, and how its value gets there |
//! | `prolong`, `dense` | interpolation from the level below, in space and in time |
//! | `volumes` | the same for what lies off the corners, and what keeps that conserved |
//! | `links` | the routes of one level: its ghosts, and its values for the level below |
//! | `crew` | the executors that work on a level's patches side by side |
//! | `refiner` | builds the levels, steps them and moves them |

mod crew;
mod dense;
mod images;
mod links;
mod nesting;
mod prolong;
mod refiner;
mod routes;
mod share;
mod volumes;

pub use images::{Map, images};
pub use refiner::{Arrangement, Refiner};
pub use share::Share;
pub use volumes::Core;

use crate::ghosts::GhostPlan;
use crate::grid::{CORNERS, Face, Grid};
use crate::kernel::Executor;
use crate::patch::Patch;
use crate::ranks::Ranks;
use crate::region::Region;
use crate::site::Site;

/// The boxes that a run asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Refinement {
    /// With none, the grid is uniform.
    pub centres: Vec<Centre>,
    /// So many levels, after level 0, take its time step. Each further one halves the step.
    pub shared_steps: usize,
}

/// Some boxes around one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Centre {
    /// The point, along the axes of the grid.
    pub at: [f64; 3],
    /// The half-width of the box on each level, from level 1 on.
    pub radii: Vec<f64>,
    /// The point moves with minus this vector, which is a position in
    /// [`Program::probed`](ctnr_ir::Program::probed).
    pub follows: Option<usize>,
}

impl Refinement {
    /// The number of the finest level.
    pub fn depth(&self) -> usize {
        self.centres.iter().map(|centre| centre.radii.len()).max().unwrap_or(0)
    }

    /// The steps that a level takes in one of level 0.
    pub fn steps_of(&self, depth: usize) -> u64 {
        1 << depth.saturating_sub(self.shared_steps)
    }
}

/// How far stencils reach on the levels after level 0.
#[derive(Clone, Copy)]
pub struct Widths {
    pub ghosts: [usize; 3],
    /// Interpolation takes so many coarse elements on each side.
    pub half_stencil: usize,
    /// The coarse cells that are added on each side of a box: 1 if its [`Core`] is what was asked for.
    pub rim: isize,
}

impl Widths {
    /// The cells of a level that must lie between its own faces and those of the next.
    fn gap(&self) -> isize {
        let ghosts = self.ghosts.into_iter().max().unwrap_or(0);
        (ghosts / 2 + self.half_stencil) as isize
    }
}

/// One patch, with the plan for those of its ghosts that need no other level.
pub struct Piece {
    pub patch: Patch,
    pub ghosts: GhostPlan,
}

impl Piece {
    pub fn site<'a>(&'a mut self, executor: &'a mut Executor) -> Site<'a> {
        Site { executor, patch: &mut self.patch, ghosts: &mut self.ghosts }
    }
}

pub struct Level {
    /// The whole grid, at this level's spacing.
    pub grid: Grid,
    pub dimension: usize,
    pub boxes: Vec<Region>,
    /// The parts of the boxes that lie on the grid.
    pub blocks: Vec<Region>,
    /// The same, as all the processes hold them.
    pub shares: Vec<Share>,
    /// This process's shares, in their order.
    pub pieces: Vec<Piece>,
}

impl Level {
    /// Level 0, of which each process holds one part.
    pub fn whole(piece: Piece, shares: Vec<Share>) -> Level {
        let domain = piece.patch.domain();
        let all = vec![domain.grid.points(CORNERS)];
        let (grid, dimension) = (domain.grid.clone(), domain.dimension);
        Level { grid, dimension, boxes: all.clone(), blocks: all, shares, pieces: vec![piece] }
    }

    /// Each share, with its position among those of its process.
    fn numbered_shares(&self) -> impl Iterator<Item = (usize, Share)> + '_ {
        let of_each_rank = self.shares.chunk_by(|a, b| a.rank == b.rank);
        of_each_rank.flat_map(|shares| shares.iter().copied().enumerate())
    }

    /// Whether its blocks stand for all of a region.
    pub fn covers(&self, region: Region) -> bool {
        let held = |(part, map): (Region, Map)| {
            self.blocks.iter().map(|&block| map.before(block).meet(part).count()).sum::<usize>()
        };
        images(&self.grid, CORNERS, region).into_iter().map(held).sum::<usize>() == region.count()
    }

    /// Whether it has so many elements along each axis around a point.
    pub fn holds(&self, at: [f64; 3], width: usize) -> bool {
        let mut region = Region { low: [0; 3], high: [1; 3] };
        for axis in 0..self.dimension {
            let below = ((at[axis] - self.grid.lower[axis]) / self.grid.spacing[axis]).floor();
            // At a wall the elements are taken from one side.
            let has_wall = self.grid.power_of_volume(axis) > 0
                && self.grid.faces[axis].contains(&Face::Reflect);
            let half = if has_wall { width } else { width / 2 } as isize;
            let below = below.clamp(-1e15, 1e15) as isize;
            region = region.with(axis, below + 1 - half..below + 1 + half);
        }
        self.covers(region)
    }

    /// The home in the middle of its cells.
    fn centres(&self) -> [bool; 4] {
        std::array::from_fn(|axis| (1..=self.dimension).contains(&axis))
    }

    /// The core of each box, and of each image of one, that reaches onto the grid.
    fn cores(&self) -> Vec<Core> {
        let copies = nesting::copies(&self.grid, &self.boxes).into_iter();
        copies.map(|copy| Core::new(self, copy)).collect()
    }

    /// For each block, the elements with some home whose values are the level's own.
    pub fn own(&self, home: [bool; 4]) -> Vec<Region> {
        if home == CORNERS {
            return self.blocks.clone();
        }
        self.cores().iter().map(|core| core.of(home).meet(self.grid.points(home))).collect()
    }
}

/// All the levels, with the executor that is lent to them for some measurement.
pub struct Stack<'a> {
    pub executor: &'a mut Executor,
    pub levels: &'a mut [Level],
    pub ranks: &'a dyn Ranks,
}

impl Stack<'_> {
    /// This process's part of level 0.
    pub fn base(&mut self) -> Site<'_> {
        self.levels[0].pieces[0].site(self.executor)
    }

    pub fn grid(&self) -> &Grid {
        &self.levels[0].grid
    }

    /// The finest level that has so many elements along each axis around all of some points.
    pub fn finest_at(&self, points: &[[f64; 3]], width: usize) -> usize {
        let holds_all =
            |&depth: &usize| points.iter().all(|&at| self.levels[depth].holds(at, width));
        (1..self.levels.len()).rev().find(holds_all).unwrap_or(0)
    }

    /// The elements of a level for which another has better values.
    pub fn covered(&self, depth: usize, home: [bool; 4]) -> Vec<Region> {
        let finer = self.levels.get(depth + 1).map_or(Vec::new(), |finer| finer.own(home));
        let mut covered: Vec<Region> =
            finer.into_iter().map(|own| Map::FINER.before(own)).collect();
        if depth > 0 {
            let level = &self.levels[depth];
            let blocks = level.blocks.iter().zip(level.own(home));
            covered.extend(blocks.flat_map(|(block, own)| block.without(own)));
        }
        covered
    }

    /// Visits each of this process's patches, with the number of its level.
    pub fn for_each_site(&mut self, mut visit: impl FnMut(usize, &mut Site)) {
        for (depth, level) in self.levels.iter_mut().enumerate() {
            for piece in &mut level.pieces {
                visit(depth, &mut piece.site(self.executor));
            }
        }
    }
}
