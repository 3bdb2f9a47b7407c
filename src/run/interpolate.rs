//! Values between the elements of an array.

use ctnr_runtime::{Grid, Region, lagrange};
use std::ops::Range;

/// The elements around a coordinate along one axis, with their weights in Lagrange's polynomial
/// through so many. They are moved inwards where they would leave `within`.
fn taps(
    grid: &Grid,
    home: [bool; 4],
    axis: usize,
    at: f64,
    within: Range<isize>,
    points: usize,
) -> Vec<(isize, f64)> {
    let index = (at - grid.position(home, [0; 3])[axis]) / grid.spacing[axis];
    let count = points.min(within.len()) as isize;
    let first = (index.floor() as isize + 1 - count / 2).clamp(within.start, within.end - count);
    lagrange(first..first + count, index)
}

fn product([xs, ys, zs]: [&[(isize, f64)]; 3]) -> Vec<([isize; 3], f64)> {
    let mut taps = Vec::new();
    for z in zs {
        for y in ys {
            for x in xs {
                taps.push(([x.0, y.0, z.0], x.1 * y.1 * z.1));
            }
        }
    }
    taps
}

/// The elements of a region around a point, so many along each axis, with their weights.
pub fn weights(
    grid: &Grid,
    home: [bool; 4],
    within: Region,
    at: [f64; 3],
    points: usize,
) -> Vec<([isize; 3], f64)> {
    let [xs, ys, zs] =
        [0, 1, 2].map(|axis| taps(grid, home, axis, at[axis], within.along(axis), points));
    product([&xs, &ys, &zs])
}
