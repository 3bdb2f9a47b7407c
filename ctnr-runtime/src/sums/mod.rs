//! Sums over the grid, with the same bits on any threads and ranks. All processes call them together.

mod binned;
mod quadrature;
mod shape;
mod total;

pub use shape::Shape;

use crate::grid::Grid;
use crate::kernel::{Plan, Reader};
use crate::region::Region;
use crate::site::Site;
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

/// Neither norm is a number if all is left out.
pub fn norms(
    site: &mut Site,
    plan: &mut Plan,
    quantity: &Quantity,
    within: Region,
    left_out: &[Shape],
) -> Norms {
    let grid = &site.domain().grid;
    let weights: Vec<Weights> =
        quantity.homes.iter().map(|&home| Weights::for_mean(grid, home)).collect();
    let shapes: Vec<Shape> = left_out.iter().flat_map(|shape| shape.with_images(grid)).collect();

    if grid.symmetry.is_some() {
        let empty = Radial::new(grid, site.executor.path());
        let parts = tally(site, plan, &quantity.homes, &weights, within, &shapes, empty);
        return Radial::norms(parts, site.ranks());
    }

    let empty = Plain::<2>::new(site.executor.path());
    let parts = tally(site, plan, &quantity.homes, &weights, within, &shapes, empty);
    let squares = Plain::total(&parts, site.ranks());
    match site.ranks().sum(parts.iter().map(|part| part.eighths).sum()) {
        0 => Norms { max: f64::NAN, rms: f64::NAN },
        eighths => Norms { max: squares.largest(), rms: squares.value_times(8.0 / eighths as f64) },
    }
}

/// The integral of one of the program's integrands.
pub fn integral(site: &mut Site, plan: &mut Plan, quantity: &Quantity, order: usize) -> f64 {
    let domain = site.domain();
    for axis in 0..3 {
        plan.arguments.point[axis + 1] = domain.grid.mirrors(axis).next().unwrap_or(0.0);
    }
    let weights: Vec<Weights> = quantity
        .homes
        .iter()
        .map(|&home| Weights::for_integral(&domain.grid, home, order))
        .collect();
    let cell: f64 = domain.grid.spacing[..domain.dimension].iter().product();

    let everywhere = domain.corners;
    let empty = Plain::<1>::new(site.executor.path());
    let parts = tally(site, plan, &quantity.homes, &weights, everywhere, &[], empty);
    Plain::total(&parts, site.ranks()).value_times(cell)
}

/// What each thread of this process adds up, over all outputs.
fn tally<T: Total>(
    site: &mut Site,
    plan: &mut Plan,
    homes: &[[bool; 4]],
    weights: &[Weights],
    within: Region,
    left_out: &[Shape],
    empty: T,
) -> Vec<T> {
    let (grid, corners) = (&site.domain().grid.clone(), site.domain().corners);
    let empty = Tally { grid, homes, weights, left_out, gaps: Vec::new(), total: empty };
    let mut tallies = vec![empty; site.executor.threads()];
    let wanted = |output: usize| grid.points(homes[output]);
    site.executor.read(plan, site.patch, corners.meet(within), wanted, &mut tallies);
    tallies.into_iter().map(|tally| tally.total).collect()
}

/// Hands one thread's rows to its total. Each has cache lines of its own.
#[derive(Clone)]
#[repr(align(128))]
struct Tally<'a, T> {
    grid: &'a Grid,
    homes: &'a [[bool; 4]],
    weights: &'a [Weights],
    left_out: &'a [Shape],
    /// What the shapes cover of the current row.
    gaps: Vec<Range<isize>>,
    total: T,
}

impl<T: Total> Reader for Tally<'_, T> {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        let mut gaps = std::mem::take(&mut self.gaps);
        gaps.clear();
        let (grid, home) = (self.grid, self.homes[output]);
        gaps.extend(self.left_out.iter().filter_map(|shape| shape.covers(grid, home, first)));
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
        let weights = &self.weights[output];
        let across = weights.at(1, y) * weights.at(2, z);
        let half_steps = 2 * x as usize + usize::from(self.homes[output][1]);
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
