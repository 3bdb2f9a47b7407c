//! How far beyond its elements a table may be read.

use ctnr_ir::{Program, TableArgument};
use ctnr_runtime::Settings;

/// A table that ends within this share of its length from a place reaches it. That allows for a
/// last argument in single precision, or with six digits.
const SLACK: f64 = 5e-6;

/// For each of `t x y z`, the ends of what a run covers, each with how far the scheme reads beyond it.
pub struct Extent([[End; 2]; 4]);

#[derive(Clone, Copy, Default)]
struct End {
    place: f64,
    /// Negative at a lower end.
    reach: f64,
}

impl Extent {
    pub fn of(program: &Program, settings: &Settings, end: f64) -> Extent {
        // Starting from data takes the most levels, and trial steps.
        let depths = program.components.iter().map(|one| one.newest - one.oldest);
        let reach = f64::from(2 * depths.max().unwrap_or(0) + 3) * settings.step;
        let mut ends = [[End::default(); 2]; 4];
        ends[0] = [End { place: settings.start, reach: -reach }, End { place: end, reach }];

        let grid = &settings.grid;
        let corners =
            [grid.lower, grid.position([false; 4], grid.cells.map(|cells| cells as isize))];
        for axis in 0..program.dimension {
            for (side, outwards) in [-1.0, 1.0].into_iter().enumerate() {
                let ghosts =
                    if grid.faces[axis][side].is_open() { program.ghosts()[axis] + 1 } else { 0 };
                // An `initial` statement differences a formula, on any face.
                let cells = (ghosts + program.order / 2) as f64;
                let reach = outwards * cells * grid.spacing[axis];
                ends[axis + 1][side] = End { place: corners[side][axis], reach };
            }
        }
        Extent(ends)
    }

    /// Widens what is allowed to all that the scheme reads around those corners of the
    /// run at which an argument is within the table.
    pub fn widen(&self, allowed: &mut [f64; 2], table: [f64; 2], argument: &TableArgument) {
        let [lowest, highest] = with_slack(table);
        for corner in 0..16 {
            let mut value = argument.offset;
            let [mut below, mut above] = [0.0, 0.0];
            for (axis, slope) in argument.slopes.into_iter().enumerate() {
                let End { place, reach } = self.0[axis][corner >> axis & 1];
                value += slope * place;
                below += (slope * reach).min(0.0);
                above += (slope * reach).max(0.0);
            }
            if (lowest..=highest).contains(&value) {
                *allowed = [allowed[0].min(value + below), allowed[1].max(value + above)];
            }
        }
    }
}

pub fn with_slack([lowest, highest]: [f64; 2]) -> [f64; 2] {
    let slack = SLACK * (highest - lowest);
    [lowest - slack, highest + slack]
}
