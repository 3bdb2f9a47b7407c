//! Continues the multigrid of level 0 through the refined levels.
//!
//! On the way down each level is smoothed with its faces held, and hands its residual to the one
//! below. On the way up it takes that one's correction, faces included, and is smoothed again.

use super::multigrid::{Multigrid, SMOOTHING};
use super::transfer::{Axis, End};
use super::whole::{stretches, weight};
use crate::grid::{self, CORNERS};
use crate::levels::{Level, Map, images};
use crate::region::Region;
use ctnr_ir::Component;

pub struct Boxes(Vec<Tier>);

/// One level. Its arrays hold its blocks one after another, each with a layer of ghosts.
struct Tier {
    blocks: Vec<Block>,
    len: usize,
    /// The ghosts for which the level has values: where each is, where its value is, and a sign.
    copies: Vec<(usize, usize, f64)>,
    constant: f64,
    couplings: [f64; 3],
    dimension: usize,
}

struct Block {
    inside: Region,
    padded: Region,
    /// Where it starts in the level's arrays, and in a vector.
    first: usize,
    start: usize,
    /// For each place along x, what its two neighbours along x count for.
    shares: Vec<[f64; 2]>,
}

impl Block {
    fn index(&self, cell: [isize; 3]) -> usize {
        self.first + self.padded.offset(cell)
    }

    /// For each row, where it lies in the level's arrays and in a vector.
    fn rows(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.inside.rows().map(|first| (self.index(first), self.start + self.inside.offset(first)))
    }
}

impl Boxes {
    /// The coefficients are those of level 0.
    pub fn new(
        levels: &[Level],
        component: &Component,
        (constant, couplings): (f64, [f64; 3]),
    ) -> Boxes {
        let all = stretches(levels, CORNERS);
        let tier = |(depth, level): (usize, &Level)| {
            let (grid, dimension) = (&level.grid, level.dimension);
            let [lower, upper] = grid.ends(0);
            let (power, start) = (grid.power_of_volume(0) as i32, lower / (upper - lower));
            let x =
                Axis { cells: grid.cells[0], staggered: false, ends: [End::Even; 2], power, start };

            let (mut blocks, mut len) = (Vec::new(), 0);
            for stretch in all.iter().filter(|stretch| stretch.depth == depth) {
                let (inside, start) = (stretch.region, stretch.start);
                let padded = inside.grown([0, 1, 2].map(|axis| usize::from(axis < dimension)));
                let shares = inside.along(0).map(|index| x.shares(index as usize)).collect();
                blocks.push(Block { inside, padded, first: len, start, shares });
                len += padded.count();
            }
            let factor = |axis: usize| if axis < dimension { 4f64.powi(depth as i32) } else { 0.0 };
            let couplings = std::array::from_fn(|axis| factor(axis) * couplings[axis]);
            Tier {
                copies: copies(level, &blocks, component),
                blocks,
                len,
                constant,
                couplings,
                dimension,
            }
        };
        Boxes(levels.iter().enumerate().map(tier).collect())
    }

    /// One V-cycle from zero, for an unknown's part of a vector of weighted residuals.
    pub fn cycle(&self, base: &Multigrid, residuals: &[f64]) -> Vec<f64> {
        let tiers = &self.0;
        let unweighted = |(depth, tier): (usize, &Tier)| {
            tier.spread(residuals, weight(depth, tiers.len()).recip())
        };
        let mut right: Vec<Vec<f64>> = tiers.iter().enumerate().map(unweighted).collect();
        let mut solved: Vec<Vec<f64>> = tiers.iter().map(|tier| vec![0.0; tier.len]).collect();

        for depth in (1..tiers.len()).rev() {
            tiers[depth].smooth(&mut solved[depth], &right[depth]);
            let mut residual = right[depth].clone();
            tiers[depth].subtract_left_side(&solved[depth], &mut residual);
            tiers[depth].wrap(&mut residual);
            tiers[depth].restrict(
                &solved[depth],
                &residual,
                &tiers[depth - 1],
                &mut right[depth - 1],
            );
        }

        let mut vector = vec![0.0; residuals.len()];
        tiers[0].collect(&right[0], &mut vector);
        solved[0] = tiers[0].spread(&base.cycle(&vector[..tiers[0].blocks[0].inside.count()]), 1.0);
        tiers[0].wrap(&mut solved[0]);
        tiers[0].collect(&solved[0], &mut vector);

        for depth in 1..tiers.len() {
            let (coarse, fine) = solved.split_at_mut(depth);
            tiers[depth].add_interpolated(&tiers[depth - 1], &coarse[depth - 1], &mut fine[0]);
            tiers[depth].smooth(&mut fine[0], &right[depth]);
            tiers[depth].collect(&fine[0], &mut vector);
        }
        vector
    }
}

fn copies(level: &Level, blocks: &[Block], component: &Component) -> Vec<(usize, usize, f64)> {
    let (grid, mut copies) = (&level.grid, Vec::new());
    for block in blocks {
        // An odd component is zero on its mirror.
        for (axis, side) in grid::faces(level.dimension) {
            let (face, at) = (&grid.faces[axis][side], (side * grid.cells[axis]) as isize);
            if face.is_mirror() && component.is_odd_across(face, axis) {
                let mirror = block.padded.with(axis, at..at + 1).meet(block.padded);
                copies
                    .extend(mirror.cells().map(|cell| (block.index(cell), block.index(cell), 0.0)));
            }
        }
        for (part, map) in images(grid, CORNERS, block.padded) {
            for other in
                blocks.iter().filter(|other| map != Map::SAME || other.first != block.first)
            {
                let (cells, sign) =
                    (map.before(other.inside).meet(part).cells(), map.sign(grid, component));
                copies.extend(
                    cells.map(|cell| (block.index(cell), other.index(map.cell(cell)), sign)),
                );
            }
        }
    }
    copies
}

impl Tier {
    fn spread(&self, vector: &[f64], factor: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.len];
        for block in &self.blocks {
            for (own, at) in block.rows() {
                super::add_multiple(
                    &mut values[own..][..block.shares.len()],
                    factor,
                    &vector[at..],
                );
            }
        }
        values
    }

    fn collect(&self, values: &[f64], vector: &mut [f64]) {
        for block in &self.blocks {
            let width = block.shares.len();
            for (own, at) in block.rows() {
                vector[at..][..width].copy_from_slice(&values[own..][..width]);
            }
        }
    }

    fn wrap(&self, values: &mut [f64]) {
        for &(to, from, sign) in &self.copies {
            values[to] = sign * values[from];
        }
    }

    /// The distances to an element's neighbours. Along an absent axis it is its own.
    fn strides(&self, block: &Block) -> [usize; 3] {
        let [x, y, _] = block.padded.size();
        std::array::from_fn(|axis| if axis < self.dimension { [1, x, x * y][axis] } else { 0 })
    }

    /// Calls `visit` with each element's index, its diagonal, and its neighbours with their factors.
    #[inline(always)]
    fn for_elements(&self, mut visit: impl FnMut(usize, f64, [(usize, f64); 6])) {
        let [along_x, along_y, along_z] = self.couplings;
        for block in &self.blocks {
            let [_, row, plane] = self.strides(block);
            for (first, _) in block.rows() {
                for (at, [left, right]) in (first..).zip(&block.shares) {
                    let diagonal =
                        self.constant + along_x * (left + right) + 2.0 * (along_y + along_z);
                    let neighbours = [
                        (at - plane, along_z),
                        (at + plane, along_z),
                        (at - row, along_y),
                        (at + row, along_y),
                        (at + 1, along_x * right),
                        (at - 1, along_x * left),
                    ];
                    visit(at, diagonal, neighbours);
                }
            }
        }
    }

    fn smooth(&self, u: &mut [f64], f: &[f64]) {
        for _ in 0..SMOOTHING {
            self.wrap(u);
            self.for_elements(|at, diagonal, neighbours| {
                let sum =
                    neighbours.iter().fold(f[at], |sum, &(other, factor)| sum + factor * u[other]);
                u[at] = sum * diagonal.recip();
            });
        }
        self.wrap(u);
    }

    fn subtract_left_side(&self, u: &[f64], f: &mut [f64]) {
        self.for_elements(|at, diagonal, neighbours| {
            let start = f[at] - diagonal * u[at];
            f[at] = neighbours.iter().fold(start, |sum, &(other, factor)| sum + factor * u[other]);
        });
    }

    /// Each block, with the block of the level below that holds it and the corners that they share.
    fn within<'a>(
        &'a self,
        coarse: &'a Tier,
    ) -> impl Iterator<Item = (&'a Block, &'a Block, Region)> {
        self.blocks.iter().filter_map(|block| {
            let shadow = Map::FINER.before(block.inside);
            let holder = coarse.blocks.iter().find(|other| other.inside.contains(shadow.low))?;
            Some((block, holder, shadow))
        })
    }

    /// Under this level the one below gets its residual. Around it, that one's own residual sees what
    /// this level has found so far.
    fn restrict(&self, u: &[f64], residual: &[f64], coarse: &Tier, right: &mut [f64]) {
        let mut found = vec![0.0; coarse.len];
        for (block, holder, shadow) in self.within(coarse) {
            for cell in shadow.cells() {
                found[holder.index(cell)] = u[block.index(Map::FINER.cell(cell))];
            }
        }
        coarse.wrap(&mut found);
        coarse.subtract_left_side(&found, right);

        let around = |at: usize, by: usize, value: &dyn Fn(usize) -> f64| {
            (value(at - by) + 2.0 * value(at) + value(at + by)) / 4.0
        };
        for (block, holder, shadow) in self.within(coarse) {
            let [x, y, z] = self.strides(block);
            for cell in shadow.cells() {
                let plane = |at| around(at, y, &|at| around(at, x, &|at| residual[at]));
                right[holder.index(cell)] = around(block.index(Map::FINER.cell(cell)), z, &plane);
            }
        }
    }

    fn add_interpolated(&self, coarse: &Tier, correction: &[f64], u: &mut [f64]) {
        let ends = |index: isize| [index >> 1, (index + 1) >> 1];
        for (block, holder, _) in self.within(coarse) {
            for first @ [_, y, z] in block.padded.rows() {
                let rows =
                    ends(z).map(|z| ends(y).map(|y| holder.index([holder.padded.low[0], y, z])));
                for (at, x) in (block.index(first)..).zip(block.padded.along(0)) {
                    let [left, right] = ends(x).map(|x| (x - holder.padded.low[0]) as usize);
                    let pairs = rows
                        .as_flattened()
                        .iter()
                        .map(|row| correction[row + left] + correction[row + right]);
                    u[at] += pairs.sum::<f64>() / 8.0;
                }
            }
        }
    }
}
