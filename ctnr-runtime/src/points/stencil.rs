//! The elements from which a tensor is interpolated to one point, and their weights.

use super::taps::{Image, Tap, taps};
use crate::grid::Grid;
use crate::kernel::{Plan, Reader};
use crate::ranks::UNREAD;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Program, Reach};

pub struct Stencil {
    pub blocks: Vec<Block>,
    /// The elements of all outputs in all blocks.
    pub elements: usize,
    /// For each output, the positions among those that it takes, with their weights.
    weights: Vec<Vec<(usize, f64)>>,
}

/// The elements that lie on one image of the grid.
pub struct Block {
    pub images: [Image; 3],
    pub region: Region,
    /// The position of its first element in the stencil.
    start: usize,
}

impl Block {
    /// Tells the kernel of a probed tensor which image it is on.
    pub fn place(&self, plan: &mut Plan) {
        for (axis, image) in (1..).zip(self.images) {
            plan.arguments.sides[axis] = image.side;
            plan.arguments.point[axis] = image.shift;
        }
    }

    /// Reads its elements within a region.
    pub fn gather(&self, site: &mut Site, plan: &mut Plan, within: Region, bits: &mut [i64]) {
        let region = self.region.meet(within);
        if region.count() > 0 {
            site.executor.read(
                plan,
                site.patch,
                region,
                |_| region,
                &mut [Gather { block: self, bits }],
            );
        }
    }

    fn index(&self, output: usize, cell: [isize; 3]) -> usize {
        self.start + output * self.region.count() + self.region.offset(cell)
    }
}

/// Every combination of one tap along each axis.
fn around(program: &Program, grid: &Grid, home: [bool; 4], at: [f64; 3]) -> Vec<[Tap; 3]> {
    // With two more points than the order, interpolation adds nothing to the scheme's leading error.
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        if axis < program.dimension {
            taps(grid, home, axis, at[axis], program.order + 2)
        } else {
            vec![Tap::OF_ABSENT_AXIS]
        }
    });
    let mut all = Vec::new();
    for &z in &zs {
        for &y in &ys {
            all.extend(xs.iter().map(|&x| [x.beside(&y, grid, home), y, z]));
        }
    }
    all
}

impl Stencil {
    pub fn new(program: &Program, grid: &Grid, homes: &[[bool; 4]], at: [f64; 3]) -> Stencil {
        let outputs: Vec<_> = homes.iter().map(|&home| around(program, grid, home, at)).collect();
        let images_of = |taps: &[Tap; 3]| taps.map(|tap| tap.image);
        let cell_of = |taps: &[Tap; 3]| taps.map(|tap| tap.index);

        let mut stencil = Stencil { blocks: Vec::new(), elements: 0, weights: Vec::new() };
        for (output, own) in outputs.iter().enumerate() {
            let mut weights = Vec::new();
            for taps in own {
                let images = images_of(taps);
                let known = stencil.blocks.iter().position(|block| block.images == images);
                let block = known.unwrap_or(stencil.blocks.len());
                if known.is_none() {
                    let alike = outputs.iter().flatten().filter(|other| images_of(other) == images);
                    let region = Region::around(alike.map(cell_of)).unwrap_or_default();
                    stencil.blocks.push(Block { images, region, start: stencil.elements });
                    stencil.elements += homes.len() * region.count();
                }
                let weight = taps.iter().map(|tap| tap.weight).product();
                weights.push((stencil.blocks[block].index(output, cell_of(taps)), weight));
            }
            stencil.weights.push(weights);
        }
        stencil
    }

    /// Room for the bits of its elements.
    pub fn unread(&self) -> Vec<i64> {
        vec![UNREAD; self.elements]
    }

    /// A region that holds all its elements, if they lie on one image.
    pub fn hull(&self) -> Option<Region> {
        if let [block] = &self.blocks[..] { Some(block.region) } else { None }
    }

    /// Reads those elements of a probed tensor that a patch has.
    pub fn gather(&self, site: &mut Site, plan: &mut Plan, bits: &mut [i64]) {
        for block in &self.blocks {
            block.place(plan);
            block.gather(site, plan, site.domain().corners, bits);
        }
    }

    /// Each output at the point, from the bits of the elements.
    pub fn apply(&self, bits: &[i64]) -> Vec<f64> {
        let value = |weights: &Vec<(usize, f64)>| {
            let terms =
                weights.iter().map(|&(at, weight)| weight * f64::from_bits(bits[at] as u64));
            terms.fold(0.0, |sum, term| sum + term)
        };
        self.weights.iter().map(value).collect()
    }

    /// Whether a kernel with some reach may read a ghost, or an element that a face sets.
    pub fn reads_faces(&self, grid: &Grid, reach: Reach) -> bool {
        let mut inner = Region { low: [0; 3], high: grid.cells.map(|cells| cells as isize) };
        for axis in 0..3 {
            inner.low[axis] += isize::from(!grid.is_periodic(axis));
        }
        let mut reads = self.blocks.iter().map(|block| block.region.read_with(reach));
        reads.any(|read| read.meet(inner) != read)
    }
}

struct Gather<'a> {
    block: &'a Block,
    bits: &'a mut [i64],
}

impl Reader for Gather<'_> {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        for (bits, value) in self.bits[self.block.index(output, first)..].iter_mut().zip(values) {
            *bits = value.to_bits() as i64;
        }
    }
}
