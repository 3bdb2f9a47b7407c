//! Divides a grid among processes.

use crate::grid::{CORNERS, Grid};
use crate::region::Region;

/// The part of the grid that one process holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Portion {
    pub corners: Region,
    /// The process across each face, where that is another one.
    pub neighbours: [[Option<usize>; 2]; 3],
}

impl Portion {
    /// `None` if some portion would be no thicker than its ghost layer.
    pub fn of(grid: &Grid, ghosts: [usize; 3], rank: usize, ranks: usize) -> Option<Portion> {
        let parts = cheapest_cut(grid, ghosts, ranks)?;
        let strides = [1, parts[0], parts[0] * parts[1]];
        let mut corners = grid.points(CORNERS);
        let mut neighbours = [[None; 2]; 3];
        for axis in (0..3).filter(|&axis| parts[axis] > 1) {
            let count = parts[axis];
            let part = rank / strides[axis] % count;
            let start = |part: usize| (grid.cells[axis] * part / count) as isize;
            let end = if part + 1 == count { corners.high[axis] } else { start(part + 1) };
            corners = corners.with(axis, start(part)..end);

            let rank_of = |other: usize| rank - part * strides[axis] + other * strides[axis];
            if part > 0 || grid.is_periodic(axis) {
                neighbours[axis][0] = Some(rank_of((part + count - 1) % count));
            }
            if part + 1 < count || grid.is_periodic(axis) {
                neighbours[axis][1] = Some(rank_of((part + 1) % count));
            }
        }
        Some(Portion { corners, neighbours })
    }
}

/// The parts along each axis with which the least crosses between processes.
fn cheapest_cut(grid: &Grid, ghosts: [usize; 3], ranks: usize) -> Option<[usize; 3]> {
    let divisors = |of: usize| (1..=of).filter(move |divisor| of.is_multiple_of(*divisor));
    let cuts =
        divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
    let fits = |parts: &[usize; 3]| {
        // Half a turn reverses whole rows.
        (parts[0] == 1 || !grid.has_half_turn())
            && (0..3).all(|axis| parts[axis] == 1 || grid.cells[axis] / parts[axis] > ghosts[axis])
    };
    // A cut across x also shortens the rows that the vectors run along.
    let cost = |parts: &[usize; 3]| {
        (0..3).map(|a| ([2, 1, 1][a] * (parts[a] - 1)) as f64 / grid.cells[a] as f64).sum::<f64>()
    };
    cuts.filter(fits).min_by(|a, b| cost(a).total_cmp(&cost(b)))
}
