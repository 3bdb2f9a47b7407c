//! Several explicit steps in one pass over memory, for systems that are updated in place.
//!
//! The kernels of those steps are one sequence. Along y and along z the grid is cut into pieces
//! that lean back by each kernel's reach, so a piece can go through the whole sequence while it is
//! in cache. A last piece closes the seam where the periodic axis joins. Every element gets the
//! same arithmetic as in single steps.

use crate::grid::Region;
use crate::kernel::{Plan, Sink};
use crate::lattice::Lattice;
use ctnr_ir::{Program, Reach, Role};
use std::ops::Range;

/// The most steps in a pass.
pub const STEPS: u64 = 8;

/// The rows of a piece. More share more of the rows that they lean over, and fewer fit in cache.
const ROWS: usize = 24;

/// A piece with fewer cells isn't worth a call of a kernel.
const LEAST_CELLS: usize = 4096;

/// A grid that takes less than this stays in cache anyway.
const CACHED_BYTES: usize = 1 << 20;

/// Pieces are too small to share, so with more threads than this single steps are quicker.
const MOST_THREADS: usize = 2;

/// How many elements a kernel leaves to the seam at the lower and the upper end, along y and z.
type Margins = [[isize; 2]; 2];

pub fn applies(program: &Program, lattice: &Lattice) -> bool {
    let (domain, ghosts) = (&lattice.domain, lattice.store.layout.all.low);
    let kernels = program.step_kernels().len() as isize * STEPS as isize;
    let is_long = |axis: usize| {
        domain.grid.cells[axis] as isize >= -ghosts[axis] * if axis == 0 { 1 } else { 2 * kernels }
    };
    program.is_explicit()
        && program.dimension == 3
        && program.requirements.is_empty()
        && program
            .components
            .iter()
            .all(|component| component.role != Role::Prescribed && component.oldest == 0)
        && (0..3).all(|axis| domain.grid.is_periodic(axis) && is_long(axis))
        && domain.ranks.count() == 1
        && lattice.store.bytes() > CACHED_BYTES
        && rayon::current_num_threads() <= MOST_THREADS
}

/// Takes steps of the kernels of one step, in their order.
pub fn take_steps(lattice: &mut Lattice, plans: &mut [Plan], steps: u64) {
    let (whole, first_step) = (lattice.domain.block.corners, lattice.scalars.steps);
    let sizes = [ROWS, LEAST_CELLS.div_ceil(ROWS * whole.size()[0])].map(|size| size as isize);
    let [rows, planes] =
        [0, 1].map(|axis| whole.size()[axis + 1].div_ceil(sizes[axis] as usize) as isize);
    for piece in (0..=rows).flat_map(|y| (0..=planes).map(move |z| [y, z])) {
        let (mut margins, mut last): (Margins, Option<Reach>) = Default::default();
        for step in 1..=steps {
            lattice.scalars.steps = first_step + step as f64;
            for plan in plans.iter_mut() {
                let reach = plan.total_reach;
                for (axis, last) in [1, 2].into_iter().filter_map(|axis| Some((axis, last?))) {
                    margins[axis - 1][0] += (-reach.low[axis]).max(last.high[axis]) as isize;
                    margins[axis - 1][1] += reach.high[axis].max(-last.low[axis]) as isize;
                }
                last = Some(reach);
                let [ys, zs] = [0, 1].map(|axis| {
                    ranges(whole.high[axis + 1], sizes[axis], piece[axis], margins[axis])
                });
                for region in ys
                    .iter()
                    .flat_map(|y| zs.iter().map(|z| whole.with(1, y.clone()).with(2, z.clone())))
                {
                    update(lattice, plan, region);
                }
            }
        }
    }
}

/// The elements along one axis that a kernel computes in a piece.
fn ranges(
    cells: isize,
    size: isize,
    piece: isize,
    [lower, upper]: [isize; 2],
) -> [Range<isize>; 2] {
    if piece * size >= cells {
        return [0..lower, cells - upper..cells];
    }
    [(piece * size - upper).max(lower)..((piece + 1) * size).min(cells) - upper, 0..0]
}

fn update(lattice: &mut Lattice, plan: &mut Plan, region: Region) {
    if region.count() > 0 {
        lattice.compute_on(plan, region, Sink::Store);
        lattice.copy_to_images(&plan.kernel.outputs, region);
    }
}
