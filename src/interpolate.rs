//! Values between the elements of an array.

use ctnr_runtime::{Grid, Region};

/// The elements around a point, with their weights in Lagrange's polynomial through so many along
/// each axis. They are moved inwards where they would leave `within`.
pub fn weights(
    grid: &Grid,
    home: [bool; 4],
    within: Region,
    at: [f64; 3],
    points: usize,
) -> Vec<([isize; 3], f64)> {
    let origin = grid.position(home, [0; 3]);
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let index = (at[axis] - origin[axis]) / grid.spacing[axis];
        let count = points.min(within.size()[axis]) as isize;
        let first = (index.floor() as isize + 1 - count / 2)
            .clamp(within.low[axis], within.high[axis] - count);
        let factor = |node: isize, other: isize| {
            if node == other { 1.0 } else { (index - other as f64) / (node - other) as f64 }
        };
        let weight =
            |node| (node, (first..first + count).map(|other| factor(node, other)).product::<f64>());
        (first..first + count).map(weight).filter(|tap| tap.1 != 0.0).collect::<Vec<_>>()
    });
    let rows = zs.iter().flat_map(|z| ys.iter().map(move |y| (y, z)));
    rows.flat_map(|(y, z)| xs.iter().map(move |x| ([x.0, y.0, z.0], x.1 * y.1 * z.1))).collect()
}
