//! The weights of the elements in a sum over the grid. They are 1, except near faces.

use crate::grid::{CORNERS, Face, Grid};
use crate::levels::Map;
use crate::region::Region;
use std::collections::BTreeMap;

/// Bernoulli's numbers B₁ to B₇, each over its index.
const BERNOULLI: [f64; 7] = [-0.5, 1.0 / 12.0, 0.0, -1.0 / 120.0, 0.0, 1.0 / 252.0, 0.0];

/// For each axis, the elements whose weight isn't 1, in order.
pub struct Weights(pub [Vec<(isize, f64)>; 3]);

impl Weights {
    /// For a mean. An element on a mirror is shared with the image.
    pub fn for_mean(grid: &Grid, home: [bool; 4]) -> Weights {
        Weights::new(grid, home, 0)
    }

    /// For an integral of some order. Where the grid goes on in an image, the plain sum has any order.
    pub fn for_integral(grid: &Grid, home: [bool; 4], order: usize) -> Weights {
        Weights::new(grid, home, order - 1)
    }

    fn new(grid: &Grid, home: [bool; 4], at_open_faces: usize) -> Weights {
        Weights([0, 1, 2].map(|axis| {
            let count = grid.points(home).high[axis];
            let mut weights = BTreeMap::new();
            for (side, face) in grid.faces[axis].iter().enumerate() {
                let corrected = match face {
                    Face::Periodic => 0,
                    Face::HalfTurn => 1,
                    Face::Reflect if at_open_faces == 0 || grid.goes_on((axis, side)) => 1,
                    // The integrand has the factor x or x², so it is odd or even there.
                    Face::Axis if at_open_faces == 0 || grid.power_of_volume(axis) == 2 => 1,
                    _ => at_open_faces.min(count as usize),
                };
                for depth in 0..corrected {
                    let index = if side == 0 { depth as isize } else { count - 1 - depth as isize };
                    *weights.entry(index).or_insert(1.0) +=
                        correction(depth, corrected, home[axis + 1]);
                }
                // At order 2 this is the weight with which the fluxes telescope at a curved wall.
                if *face == Face::Reflect
                    && at_open_faces == 1
                    && !home[axis + 1]
                    && !grid.goes_on((axis, side))
                {
                    let inwards = if side == 0 { 1.0 } else { -1.0 } * grid.spacing[axis];
                    let slope = grid.power_of_volume(axis) as f64 / grid.ends(axis)[side];
                    *weights.entry(side as isize * (count - 1)).or_insert(1.0) +=
                        slope * inwards / 4.0;
                }
            }
            weights.into_iter().filter(|weight| weight.1 != 1.0).collect()
        }))
    }

    /// For an integral of some order over a box of corners. `has_face` says where it ends in a face of
    /// its own, and not at one of the grid.
    pub fn for_box(
        grid: &Grid,
        own: Region,
        has_face: impl Fn((usize, usize)) -> bool,
        order: usize,
    ) -> Weights {
        let Weights(of_grid) = Weights::for_integral(grid, CORNERS, order);
        Weights([0, 1, 2].map(|axis| {
            let is_kept = |weight: &&(isize, f64)| {
                !has_face((axis, usize::from(2 * weight.0 > grid.cells[axis] as isize)))
            };
            let mut weights: BTreeMap<isize, f64> =
                of_grid[axis].iter().filter(is_kept).copied().collect();
            let corrected = (order + 1).min(7).min(own.size()[axis]);
            for side in (0..2).filter(|&side| has_face((axis, side))) {
                for depth in 0..corrected {
                    let ends =
                        [own.low[axis] + depth as isize, own.high[axis] - 1 - depth as isize];
                    *weights.entry(ends[side]).or_insert(1.0) +=
                        correction(depth, corrected, false);
                }
            }
            weights.into_iter().collect()
        }))
    }

    /// The same weights, on the elements that a map leads to.
    pub fn mapped(&self, map: &Map) -> Weights {
        Weights([0, 1, 2].map(|axis| {
            let moved = |&(index, weight): &(isize, f64)| (map.cell([index; 3])[axis], weight);
            let mut weights: Vec<_> = self.0[axis].iter().map(moved).collect();
            weights.sort_by_key(|weight| weight.0);
            weights
        }))
    }

    #[inline]
    pub fn at(&self, axis: usize, index: isize) -> f64 {
        self.0[axis].iter().find(|weight| weight.0 == index).map_or(1.0, |weight| weight.1)
    }
}

/// What is added to the weight of one of the first so many elements, so that a face adds no error for
/// the polynomial through them. On the corners that is Gregory's rule.
fn correction(depth: usize, count: usize, is_half: bool) -> f64 {
    let place = |depth: usize| depth as f64 + if is_half { 0.5 } else { 0.0 };

    // The polynomial that is 1 at this element and 0 at the others, by rising powers.
    let mut polynomial = vec![1.0];
    for other in (0..count).filter(|&other| other != depth) {
        polynomial.push(0.0);
        for power in (0..polynomial.len()).rev() {
            let lower = if power > 0 { polynomial[power - 1] } else { 0.0 };
            polynomial[power] =
                (lower - place(other) * polynomial[power]) / (place(depth) - place(other));
        }
    }

    // By Euler and Maclaurin, the plain sum of xᵏ lacks Bₖ₊₁(first place) / (k + 1).
    let lacking = |power: usize| {
        BERNOULLI[power] * if is_half { 0.5f64.powi(power as i32) - 1.0 } else { 1.0 }
    };
    polynomial.iter().enumerate().map(|(power, factor)| factor * lacking(power)).sum()
}
