//! The fields and their differences at any points. They are computed in small blocks of cells, each
//! when it is first needed.

use crate::grid::{Face, Grid};
use crate::kernel::{Executor, Plan, Reader};
use crate::levels::Stack;
use crate::points::{Tap, taps};
use crate::ranks::UNREAD;
use crate::region::Region;
use ctnr_ir::{Program, Surface, direction};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A block has two to these powers of cells along the axes that the grid has.
const SIDES: [u32; 3] = [3, 2, 2];

type Block = [isize; 3];

/// The taps of one point along each axis.
struct Taps {
    xs: Vec<Tap>,
    /// In place of `xs`, for the taps along y that lie beyond half a turn.
    turned: Option<Vec<Tap>>,
    ys: Vec<Tap>,
    zs: Vec<Tap>,
}

impl Taps {
    #[inline(always)]
    fn xs_beside(&self, y: &Tap) -> &[Tap] {
        self.turned.as_ref().filter(|_| y.image.side < 0.0).unwrap_or(&self.xs)
    }
}

/// The runs of some taps that lie in one block along an axis, and on one image.
fn runs(taps: &[Tap], axis: usize) -> impl Iterator<Item = &[Tap]> {
    taps.chunk_by(move |a, b| {
        a.index >> SIDES[axis] == b.index >> SIDES[axis] && a.image == b.image
    })
}

pub struct Samples {
    plan: Plan,
    /// The outputs that lie at each home.
    homes: Vec<([bool; 4], Range<usize>)>,
    /// For each set of axes across which a place is mirrored, the sign of each output there.
    signs: Vec<Vec<f64>>,
    width: usize,
    sides: [u32; 3],
    /// The level that the blocks are on.
    depth: usize,
    /// Where each block begins among the bits.
    blocks: FxHashMap<Block, usize>,
    /// Block by block and cell by cell, with all the outputs of a cell together.
    bits: Vec<i64>,
}

impl Samples {
    pub fn new(surface: &Surface, program: &Program, grid: &Grid, executor: &Executor) -> Samples {
        let mut homes = Vec::new();
        let mut start = 0;
        for alike in surface.samples.homes.chunk_by(|a, b| a == b) {
            homes.push((alike[0], start..start + alike.len()));
            start += alike.len();
        }

        let is_odd = |&(id, counts): &(ctnr_ir::ComponentId, [u8; 3]), axis: usize| {
            // Half a turn counts as a mirror across x and one across y.
            let face = if grid.has_half_turn() { &Face::Reflect } else { &grid.faces[axis][0] };
            let along = direction(grid.symmetry, axis + 1) - 1;
            let turned = if *face == Face::Axis { counts[0] ^ counts[1] } else { counts[along] };
            program.components[id].is_odd_across(face, axis) != (turned % 2 == 1)
        };
        let signs_beyond = |mirrored: usize| {
            let flips = |sample| {
                (0..3).filter(|&axis| mirrored >> axis & 1 == 1 && is_odd(sample, axis)).count()
            };
            surface
                .sampled
                .iter()
                .map(|sample| if flips(sample) % 2 == 1 { -1.0 } else { 1.0 })
                .collect()
        };
        Samples {
            plan: executor.plan(&surface.samples.kernel),
            homes,
            signs: (0..8).map(signs_beyond).collect(),
            width: program.order + 2,
            sides: std::array::from_fn(
                |axis| if axis < program.dimension { SIDES[axis] } else { 0 },
            ),
            depth: 0,
            blocks: FxHashMap::default(),
            bits: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.plan.kernel.outputs.len()
    }

    /// Call this when the fields have changed.
    pub fn forget(&mut self) {
        self.blocks.clear();
        self.bits.clear();
    }

    /// All the outputs at each point in turn. The points are along the axes of the grid, and lie on it
    /// or on its images. The bits don't depend on the ranks, which must all call this.
    pub fn at(&mut self, stack: &mut Stack, points: &[[f64; 3]]) -> Vec<f64> {
        let depth = stack.finest_at(points, self.width);
        if std::mem::replace(&mut self.depth, depth) != depth {
            self.forget();
        }
        let (grid, dimension) = (&stack.levels[depth].grid.clone(), stack.levels[0].dimension);
        let mut stencils = Vec::with_capacity(points.len() * self.homes.len());
        for point in points {
            stencils.extend(self.homes.iter().map(|&(home, _)| {
                let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                    if axis < dimension {
                        taps(grid, home, axis, point[axis], self.width)
                    } else {
                        vec![Tap::OF_ABSENT_AXIS]
                    }
                });
                let turned =
                    ys.iter().find(|y| y.image.side < 0.0).filter(|_| grid.has_half_turn());
                let turned = turned.map(|y| xs.iter().map(|x| x.beside(y, grid, home)).collect());
                Taps { xs, turned, ys, zs }
            }));
        }
        self.compute_blocks(stack, &stencils);

        let mut values = vec![0.0; points.len() * self.count()];
        stack.executor.path().enter(
            #[inline(always)]
            || {
                for (number, stencil) in stencils.iter().enumerate() {
                    let (point, outputs) =
                        (number / self.homes.len(), &self.homes[number % self.homes.len()].1);
                    self.interpolate(
                        stencil,
                        outputs,
                        &mut values[point * self.count()..][outputs.clone()],
                    );
                }
            },
        );
        values
    }

    fn block_of(&self, cell: [isize; 3]) -> Block {
        std::array::from_fn(|axis| cell[axis] >> self.sides[axis])
    }

    fn cells_of(&self, block: Block) -> Region {
        let corner =
            |past: isize| std::array::from_fn(|axis| (block[axis] + past) << self.sides[axis]);
        Region { low: corner(0), high: corner(1) }
    }

    fn compute_blocks(&mut self, stack: &mut Stack, stencils: &[Taps]) {
        let known = self.bits.len();
        for stencil in stencils {
            for z in runs(&stencil.zs, 2) {
                for y in runs(&stencil.ys, 1) {
                    for x in runs(stencil.xs_beside(&y[0]), 0) {
                        self.compute_block(
                            stack,
                            self.block_of([x, y, z].map(|taps| taps[0].index)),
                        );
                    }
                }
            }
        }
        if self.bits.len() > known {
            stack.ranks.max(&mut self.bits[known..]);
        }
    }

    fn compute_block(&mut self, stack: &mut Stack, block: Block) {
        if self.blocks.contains_key(&block) {
            return;
        }
        let (cells, start, outputs) = (self.cells_of(block), self.bits.len(), self.count());
        self.blocks.insert(block, start);
        self.bits.resize(start + cells.count() * outputs, UNREAD);

        for piece in &mut stack.levels[self.depth].pieces {
            let own = cells.meet(piece.patch.domain().corners);
            let gather = Gather { cells, outputs, bits: &mut self.bits[start..] };
            stack.executor.read(&mut self.plan, &mut piece.patch, own, |_| own, &mut [gather]);
        }
    }

    #[inline(always)]
    fn interpolate(&self, taps: &Taps, outputs: &Range<usize>, sums: &mut [f64]) {
        let mut last = ([isize::MIN; 3], 0);
        for (y, z) in taps.zs.iter().flat_map(|z| taps.ys.iter().map(move |y| (y, z))) {
            for x in taps.xs_beside(y) {
                let cell = [x.index, y.index, z.index];
                let block = self.block_of(cell);
                if block != last.0 {
                    last = (block, self.blocks[&block]);
                }
                let start = last.1 + self.cells_of(block).offset(cell) * self.count();
                let mirrored = [z, y, x]
                    .iter()
                    .fold(0, |set, tap| 2 * set + usize::from(tap.image.side < 0.0));

                let weight = x.weight * y.weight * z.weight;
                let terms = self.bits[start..][outputs.clone()]
                    .iter()
                    .zip(&self.signs[mirrored][outputs.clone()]);
                for (sum, (&bits, sign)) in sums.iter_mut().zip(terms) {
                    *sum += weight * sign * f64::from_bits(bits as u64);
                }
            }
        }
    }
}

struct Gather<'a> {
    cells: Region,
    outputs: usize,
    bits: &'a mut [i64],
}

impl Reader for Gather<'_> {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        let start = self.cells.offset(first) * self.outputs + output;
        for (bits, value) in self.bits[start..].iter_mut().step_by(self.outputs).zip(values) {
            *bits = value.to_bits() as i64;
        }
    }
}
