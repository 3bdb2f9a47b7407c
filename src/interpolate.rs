//! Values between the elements of an array.

use ctnr_ir::Symmetry;
use ctnr_runtime::{Face, Grid, Ranks, Region, Simulation, lagrange};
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

/// Whether the grid begins at the axis or at a mirror through the origin, and so goes on beyond it.
pub fn is_mirrored(grid: &Grid, axis: usize) -> bool {
    matches!(grid.faces[axis][0], Face::Reflect | Face::Axis) && grid.lower[axis] == 0.0
}

/// Along one axis: the taps on the grid's side of a mirror, and the images of those beyond it.
fn taps_by_side(
    grid: &Grid,
    home: [bool; 4],
    axis: usize,
    at: f64,
    points: usize,
) -> [Vec<(isize, f64)>; 2] {
    let mut within = grid.points(home).along(axis);
    let image = |index: isize| -index - isize::from(home[axis + 1]);
    if is_mirrored(grid, axis) {
        within.start = image(within.end - 1);
    }
    let (own, beyond): (Vec<_>, Vec<_>) =
        taps(grid, home, axis, at, within, points).into_iter().partition(|tap| tap.0 >= 0);
    [own, beyond.into_iter().map(|(index, weight)| (image(index), weight)).collect()]
}

/// The point of the grid that stands for one of space, and the rotation that leads from it to that.
fn on_grid(grid: &Grid, [x, y, z]: [f64; 3]) -> ([f64; 3], [[f64; 3]; 3]) {
    let (sin, cos) = y.atan2(x).sin_cos();
    let from_axis = x.hypot(y);
    match grid.symmetry {
        None => ([x, y, z], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
        Some(Symmetry::Axial) => {
            ([from_axis, z, 0.0], [[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
        }
        Some(_) => {
            let (up, out) = z.atan2(from_axis).sin_cos();
            let turn = [[cos * out, -sin, -cos * up], [sin * out, cos, -sin * up], [up, 0.0, out]];
            ([from_axis.hypot(z), 0.0, 0.0], turn)
        }
    }
}

/// The program's interpolated scalars at some points, with all the scalars of a point together. The
/// bits don't depend on the ranks.
pub fn interpolated(
    simulation: &mut Simulation,
    ranks: &dyn Ranks,
    points: &[[f64; 3]],
) -> Vec<f64> {
    let grid = simulation.grid().clone();
    let program = simulation.program();
    let homes = program.interpolated.as_ref().map_or(Vec::new(), |scalars| scalars.homes.clone());
    let width = program.order + 2;
    let own = simulation.interior([false; 4]);

    // For each tap its result and its weight, and the bits of its value if this rank has it.
    let mut uses = Vec::new();
    let mut bits = Vec::new();
    for (number, &point) in points.iter().enumerate() {
        let (point, turn) = on_grid(&grid, point);
        let along_axes = |&home: &[bool; 4]| {
            [0, 1, 2].map(|axis| taps_by_side(&grid, home, axis, point[axis], width))
        };
        let by_side: Vec<_> = homes.iter().map(along_axes).collect();
        for octant in 0..8 {
            let beyond = [0, 1, 2].map(|axis| octant >> axis & 1 == 1);
            let in_octant = |sides: &[[Vec<(isize, f64)>; 2]; 3]| {
                product([0, 1, 2].map(|axis| &sides[axis][usize::from(beyond[axis])][..]))
            };
            let taps: Vec<Vec<([isize; 3], f64)>> = by_side.iter().map(in_octant).collect();
            let Some(region) = Region::around(taps.iter().flatten().map(|tap| tap.0)) else {
                continue;
            };
            let views = simulation.for_point(point, turn, beyond, region);
            for (scalar, (view, taps)) in views.iter().zip(taps).enumerate() {
                for (cell, weight) in taps {
                    uses.push((number * homes.len() + scalar, weight));
                    bits.push(if own.contains(cell) {
                        view.at(cell).to_bits() as i64
                    } else {
                        i64::MIN
                    });
                }
            }
        }
    }

    // Each element has one owner, so the maximum over ranks is that one's bits.
    ranks.max(&mut bits);
    let mut values = vec![0.0; points.len() * homes.len()];
    for ((result, weight), bits) in uses.into_iter().zip(bits) {
        values[result] += weight * f64::from_bits(bits as u64);
    }
    values
}
