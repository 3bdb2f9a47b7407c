//! Several explicit steps in one pass over memory, for systems that are updated in place.
//!
//! The kernels of those steps are one sequence. Along y and along z the grid is cut into pieces
//! that lean back by each kernel's reach, so a piece can go through the whole sequence while it is
//! in cache. A last piece closes the seam where the periodic axis joins. Every element gets the
//! same arithmetic as in single steps.

use crate::grid::Region;
use crate::kernel::{FAR_BYTES, Plan, Sink};
use crate::lattice::Lattice;
use ctnr_ir::{Program, Reach, Role};
use std::ops::Range;

/// The most steps in a pass.
pub const STEPS: u64 = 8;

/// The rows of a piece. More share more of the rows that they lean over, and fewer fit in cache.
const ROWS: usize = 32;

/// A piece with fewer cells isn't worth a call of a kernel.
const LEAST_CELLS: usize = 16384;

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
    let [width, height, depth] = whole.size();
    // A seam costs another pass over its rows, so planes that fit in cache stay whole.
    let is_cut = lattice.store.bytes() / depth * STEPS as usize > FAR_BYTES;
    let rows = if is_cut { ROWS } else { height };
    let planes = LEAST_CELLS.div_ceil(rows * width);
    let pieces = [if is_cut { height.div_ceil(rows) + 1 } else { 1 }, depth.div_ceil(planes) + 1];
    let calls = steps as usize * plans.len();
    for [y, z] in (0..pieces[0]).flat_map(|y| (0..pieces[1]).map(move |z| [y, z])) {
        let (mut margins, mut last): (Margins, Option<Reach>) = Default::default();
        for call in 0..calls {
            lattice.scalars.steps = first_step + (call / plans.len() + 1) as f64;
            let plan = &mut plans[call % plans.len()];
            let reach = plan.total_reach;
            if let Some(last) = last.replace(reach) {
                for axis in if is_cut { 1..3 } else { 2..3 } {
                    margins[axis - 1][0] += (-reach.low[axis]).max(last.high[axis]) as isize;
                    margins[axis - 1][1] += reach.high[axis].max(-last.low[axis]) as isize;
                }
            }
            // Only the first calls meet new memory, so all take turns at fetching the next piece.
            let fields = lattice.store.fields.iter().flat_map(|levels| &levels.buffers).copied();
            let count = fields.clone().count();
            plan.fetch_ahead(
                fields.take(count * (call + 1) / calls).skip(count * call / calls),
                [margins[0][1] as i32, margins[1][1] as i32 + planes as i32],
            );
            for ys in ranges(height, rows, y, margins[0]) {
                for zs in ranges(depth, planes, z, margins[1]) {
                    update(lattice, plan, whole.with(1, ys.clone()).with(2, zs));
                }
            }
        }
    }
}

/// The elements along one axis that a kernel computes in a piece.
fn ranges(
    cells: usize,
    size: usize,
    piece: usize,
    [lower, upper]: [isize; 2],
) -> [Range<isize>; 2] {
    let [cells, size, piece] = [cells, size, piece].map(|count| count as isize);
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
