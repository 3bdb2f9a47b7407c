//! Several explicit steps in one pass over memory, for systems that are updated in place.
//!
//! The kernels of those steps are one sequence. Along y and along z the grid is cut into pieces
//! that lean back by each kernel's reach, so a piece can go through the whole sequence while it is
//! in cache. A last piece closes the seam where the periodic axis joins. Every element gets the
//! same arithmetic as in single steps.

use crate::kernel::{FAR_BYTES, Plan, Sink};
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Program, Reach, Role};
use std::ops::Range;

/// The most steps in a pass.
const STEPS: u64 = 8;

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

pub struct Wavefront {
    /// The kernels of one step, in their order.
    plans: Vec<Plan>,
}

impl Wavefront {
    pub const MOST_STEPS: u64 = STEPS;

    /// `None` where single steps are needed, or are as quick.
    pub fn new(program: &Program, site: &Site) -> Option<Wavefront> {
        let plans = program.step_kernels().into_iter().map(|kernel| site.executor.plan(kernel));
        applies(program, site).then(|| Wavefront { plans: plans.collect() })
    }

    pub fn take_steps(&mut self, site: &mut Site, steps: u64) {
        take_steps(site, &mut self.plans, steps);
    }
}

fn applies(program: &Program, site: &Site) -> bool {
    let (domain, ghosts) = (site.domain(), site.domain().layout.all.low);
    let kernels = program.step_kernels().len() as isize * STEPS as isize;
    let is_long = |axis: usize| {
        domain.grid.cells[axis] as isize >= -ghosts[axis] * if axis == 0 { 1 } else { 2 * kernels }
    };
    matches!(program.scheme, ctnr_ir::Scheme::Staggered(_))
        && program.is_explicit()
        && program.dimension == 3
        && program.requirements.is_empty()
        && program
            .components
            .iter()
            .all(|component| component.role != Role::Prescribed && component.oldest == 0)
        && (0..3).all(|axis| domain.grid.is_periodic(axis) && is_long(axis))
        && site.ranks().count() == 1
        && site.patch.store().bytes() > CACHED_BYTES
        && rayon::current_num_threads() <= MOST_THREADS
}

/// Takes steps of the kernels of one step, in their order.
fn take_steps(site: &mut Site, plans: &mut [Plan], steps: u64) {
    let (whole, first_step) = (site.domain().corners, site.patch.frame().steps);
    let [width, height, depth] = whole.size();
    // A seam costs another pass over its rows, so planes that fit in cache stay whole.
    let is_cut = site.patch.store().bytes() / depth * STEPS as usize > FAR_BYTES;
    let rows = if is_cut { ROWS } else { height };
    let planes = LEAST_CELLS.div_ceil(rows * width);
    let pieces = [if is_cut { height.div_ceil(rows) + 1 } else { 1 }, depth.div_ceil(planes) + 1];
    let calls = steps as usize * plans.len();
    for [y, z] in (0..pieces[0]).flat_map(|y| (0..pieces[1]).map(move |z| [y, z])) {
        let (mut margins, mut last): (Margins, Option<Reach>) = Default::default();
        for call in 0..calls {
            site.patch.move_to(first_step + (call / plans.len() + 1) as f64);
            let plan = &mut plans[call % plans.len()];
            let reach = plan.total_reach;
            if let Some(last) = last.replace(reach) {
                for axis in if is_cut { 1..3 } else { 2..3 } {
                    margins[axis - 1][0] += (-reach.low[axis]).max(last.high[axis]) as isize;
                    margins[axis - 1][1] += reach.high[axis].max(-last.low[axis]) as isize;
                }
            }
            // Only the first calls meet new memory, so all take turns at fetching the next piece.
            let fields =
                site.patch.store().fields.iter().flat_map(|levels| &levels.buffers).copied();
            let count = fields.clone().count();
            plan.fetch_ahead(
                fields.take(count * (call + 1) / calls).skip(count * call / calls),
                [margins[0][1] as i32, margins[1][1] as i32 + planes as i32],
            );
            for ys in ranges(height, rows, y, margins[0]) {
                for zs in ranges(depth, planes, z, margins[1]) {
                    update(site, plan, whole.with(1, ys.clone()).with(2, zs));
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

fn update(site: &mut Site, plan: &mut Plan, region: Region) {
    if region.count() > 0 {
        site.compute_on(plan, region, Sink::Store);
        site.ghosts.fill_beside(site.patch, &plan.kernel.outputs, region);
    }
}
