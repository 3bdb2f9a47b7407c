//! Sums over the grid, with the same bits on any threads and ranks. All processes call them together.

mod binned;
mod quadrature;
mod shape;
mod total;

pub use shape::Shape;

use crate::grid::{CORNERS, Grid};
use crate::kernel::{Plan, Reader};
use crate::levels::{Core, Level, Stack, images};
use crate::region::Region;
use ctnr_ir::Quantity;
use quadrature::Weights;
use std::ops::Range;
use total::{Plain, Radial, Total};

/// The sizes of a tensor, over its independent components and over space.
#[derive(Clone, Copy, Debug)]
pub struct Norms {
    /// The largest absolute value.
    pub max: f64,
    /// The root mean square.
    pub rms: f64,
}

impl Norms {
    const OF_NOTHING: Norms = Norms { max: f64::NAN, rms: f64::NAN };
}

/// What one pass over a level adds up.
struct Pass<'a> {
    homes: &'a [[bool; 4]],
    /// For each output.
    weights: Vec<Weights>,
    within: Region,
    shapes: &'a [Shape],
    /// For each output, unless it is empty.
    covered: &'a [Vec<Region>],
}

/// Each place counts on its finest level, within what `within` gives for that. Neither norm is a
/// number if all is left out.
pub fn norms(
    stack: &mut Stack,
    plan: &mut Plan,
    quantity: &Quantity,
    within: impl Fn(&Level) -> Region,
    left_out: &[Shape],
) -> Norms {
    let shapes: Vec<Shape> =
        left_out.iter().flat_map(|shape| shape.with_images(stack.grid())).collect();
    let mut parts = Vec::new();
    for depth in 0..stack.levels.len() {
        let (level, homes) = (&stack.levels[depth], &quantity.homes[..]);
        let weights = homes.iter().map(|&home| Weights::for_mean(&level.grid, home)).collect();
        let (covered, cell) = (covered(stack, depth, homes), cell_volume(level));
        let pass =
            Pass { homes, weights, within: within(level), shapes: &shapes, covered: &covered };
        let (norms, weight) = norms_of_level(stack, depth, plan, &pass);
        if weight > 0.0 || !norms.max.is_nan() {
            parts.push((norms, weight * cell));
        }
    }

    match parts[..] {
        [] => Norms::OF_NOTHING,
        [(only, _)] => only,
        _ => {
            let volume: f64 = parts.iter().map(|part| part.1).sum();
            let shares = parts.iter().map(|(norms, own)| norms.rms * (own / volume).sqrt());
            let max = parts.iter().map(|part| part.0.max.abs()).max_by(f64::total_cmp);
            Norms { max: max.unwrap_or(f64::NAN), rms: shares.fold(0.0, f64::hypot) }
        }
    }
}

fn covered(stack: &Stack, depth: usize, homes: &[[bool; 4]]) -> Vec<Vec<Region>> {
    homes.iter().map(|&home| stack.covered(depth, home)).collect()
}

/// Also gives the summed weights.
fn norms_of_level(stack: &mut Stack, depth: usize, plan: &mut Plan, pass: &Pass) -> (Norms, f64) {
    let (grid, path) = (&stack.levels[depth].grid, stack.executor.path());
    if grid.symmetry.is_some() {
        let empty = Radial::new(grid, path);
        return Radial::norms(tally(stack, depth, plan, pass, empty), stack.ranks);
    }

    let parts = tally(stack, depth, plan, pass, Plain::<2>::new(path));
    let squares = Plain::total(&parts, stack.ranks);
    match stack.ranks.sum(parts.iter().map(|part| part.eighths).sum()) as f64 {
        0.0 => (Norms::OF_NOTHING, 0.0),
        eighths => (
            Norms { max: squares.largest(), rms: squares.value_times(8.0 / eighths) },
            eighths / 8.0,
        ),
    }
}

fn cell_volume(level: &Level) -> f64 {
    level.grid.spacing[..level.dimension].iter().product()
}

/// The integral of one of the program's integrands. Within each box, the next level's integral takes
/// the place of that of the level below, and both have the order of the whole.
pub fn integral(stack: &mut Stack, plan: &mut Plan, quantity: &Quantity, order: usize) -> f64 {
    let (grid, homes) = (stack.grid(), &quantity.homes[..]);
    place_mirrors(grid, plan);
    let weights = homes.iter().map(|&home| Weights::for_integral(grid, home, order)).collect();
    let whole = Pass { homes, weights, within: grid.points(CORNERS), shapes: &[], covered: &[] };
    let mut total = sum(stack, 0, plan, &whole);

    for depth in 1..stack.levels.len() {
        for own in stack.levels[depth].boxes.clone() {
            let core = Core::new(&stack.levels[depth], own);
            let ends = |(axis, side): (usize, usize)| core.has_face[axis][side];
            let parts = [(depth, core.corners, 1.0), (depth - 1, core.coarser().corners, -1.0)];
            for (depth, region, sign) in parts {
                let grid = &stack.levels[depth].grid;
                let weights = Weights::for_box(grid, region, ends, order);
                for (part, map) in images(grid, CORNERS, region) {
                    let weights = homes.iter().map(|_| weights.mapped(&map)).collect();
                    let pass = Pass { weights, within: map.region(part), ..whole };
                    total += sign * sum(stack, depth, plan, &pass);
                }
            }
        }
    }
    total
}

/// The integral of an integrand in finite volumes. Each holds its cell's mean, and the plain sum of
/// those is what is conserved.
pub fn over_volumes(stack: &mut Stack, plan: &mut Plan, quantity: &Quantity) -> f64 {
    place_mirrors(stack.grid(), plan);
    let depths = stack.levels.len();
    let of_level = |depth: usize| {
        let (grid, homes) = (&stack.levels[depth].grid, &quantity.homes[..]);
        let weights = homes.iter().map(|&home| Weights::for_integral(grid, home, 2)).collect();
        let (within, covered) = (grid.points(CORNERS), covered(stack, depth, homes));
        sum(stack, depth, plan, &Pass { homes, weights, within, shapes: &[], covered: &covered })
    };
    (0..depths).map(of_level).sum()
}

fn place_mirrors(grid: &Grid, plan: &mut Plan) {
    for axis in 0..3 {
        plan.arguments.point[axis + 1] = grid.mirrors(axis).next().unwrap_or(0.0);
    }
}

fn sum(stack: &mut Stack, depth: usize, plan: &mut Plan, pass: &Pass) -> f64 {
    let parts = tally(stack, depth, plan, pass, Plain::<1>::new(stack.executor.path()));
    Plain::total(&parts, stack.ranks).value_times(cell_volume(&stack.levels[depth]))
}

/// What each thread of this process adds up on one level, over all outputs.
fn tally<T: Total>(
    stack: &mut Stack,
    depth: usize,
    plan: &mut Plan,
    pass: &Pass,
    empty: T,
) -> Vec<T> {
    let Level { grid, pieces, .. } = &mut stack.levels[depth];
    let empty = Tally { grid, pass, gaps: Vec::new(), total: empty };
    let mut tallies = vec![empty; stack.executor.threads()];
    for piece in pieces {
        let region = piece.patch.domain().corners.meet(pass.within);
        let wanted = |output: usize| grid.points(pass.homes[output]);
        stack.executor.read(plan, &mut piece.patch, region, wanted, &mut tallies);
    }
    tallies.into_iter().map(|tally| tally.total).collect()
}

/// Hands one thread's rows to its total. Each has cache lines of its own.
#[derive(Clone)]
#[repr(align(128))]
struct Tally<'a, T> {
    grid: &'a Grid,
    pass: &'a Pass<'a>,
    /// What is left out of the current row.
    gaps: Vec<Range<isize>>,
    total: T,
}

impl<T: Total> Reader for Tally<'_, T> {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        let mut gaps = std::mem::take(&mut self.gaps);
        gaps.clear();
        let (grid, home) = (self.grid, self.pass.homes[output]);
        gaps.extend(self.pass.shapes.iter().filter_map(|shape| shape.covers(grid, home, first)));
        let crosses = |block: &&Region| block.contains([block.low[0], first[1], first[2]]);
        let covered = self.pass.covered.get(output).into_iter().flatten();
        gaps.extend(covered.filter(crosses).map(|block| block.along(0)));
        gaps.sort_by_key(|gap| gap.start);

        let place = |x: isize| x.saturating_sub(first[0]).clamp(0, values.len() as isize) as usize;
        let mut done = 0;
        for gap in gaps.iter().map(|gap| place(gap.start)..place(gap.end)) {
            if gap.start > done {
                self.add_run(output, first, values, done..gap.start);
            }
            done = done.max(gap.start).max(gap.end);
        }
        self.add_run(output, first, values, done..values.len());
        self.gaps = gaps;
    }
}

impl<T: Total> Tally<'_, T> {
    /// Adds a part of a row.
    fn add_run(
        &mut self,
        output: usize,
        [x, y, z]: [isize; 3],
        row: &[f64],
        mut run: Range<usize>,
    ) {
        let weights = &self.pass.weights[output];
        let across = weights.at(1, y) * weights.at(2, z);
        let half_steps = 2 * x as usize + usize::from(self.pass.homes[output][1]);
        let mut add = |weight: f64, run: Range<usize>| {
            if !run.is_empty() {
                self.total.add(weight, half_steps + 2 * run.start, &row[run]);
            }
        };
        for &(index, along) in &weights.0[0] {
            if let Ok(at) = usize::try_from(index - x)
                && run.contains(&at)
            {
                add(across, run.start..at);
                add(across * along, at..at + 1);
                run.start = at + 1;
            }
        }
        add(across, run);
    }
}
