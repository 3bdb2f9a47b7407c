//! How far beyond its elements a table may be read.

use ctnr_ir::Program;
use ctnr_runtime::Settings;

/// A table that ends within this share of its length from a place reaches it. That allows for a
/// last argument in single precision, or with six digits.
const SLACK: f64 = 5e-6;

/// What a run covers along one axis.
pub struct Stretch {
    ends: [f64; 2],
    /// How far the scheme reads formulas beyond each.
    reach: [f64; 2],
}

impl Stretch {
    /// One for each axis of a run, time included.
    pub fn all(program: &Program, settings: &Settings, end: f64) -> Vec<Stretch> {
        // Starting from data takes the most levels, and trial steps.
        let depths = program.components.iter().map(|one| one.newest - one.oldest);
        let levels = f64::from(2 * depths.max().unwrap_or(0) + 3);
        let mut all =
            vec![Stretch { ends: [settings.start, end], reach: [levels * settings.step; 2] }];

        let grid = &settings.grid;
        let upper = grid.position([false; 4], grid.cells.map(|cells| cells as isize));
        for axis in 0..program.dimension {
            // An `initial` statement differences a formula, on any face.
            let reach = grid.faces[axis].each_ref().map(|face| {
                let ghosts = if face.is_open() { program.ghosts()[axis] + 1 } else { 0 };
                (ghosts + program.order / 2) as f64 * grid.spacing[axis]
            });
            all.push(Stretch { ends: [grid.lower[axis], upper[axis]], reach });
        }
        all
    }
}

/// A table's range, and beyond it the reach of the scheme from any end of a stretch that it holds.
pub fn widened([lowest, highest]: [f64; 2], stretches: &[Stretch]) -> [f64; 2] {
    let slack = SLACK * (highest - lowest);
    let held = lowest - slack..=highest + slack;
    let mut range = [*held.start(), *held.end()];
    for Stretch { ends, reach } in stretches {
        if held.contains(&ends[0]) {
            range[0] = range[0].min(ends[0] - reach[0]);
        }
        if held.contains(&ends[1]) {
            range[1] = range[1].max(ends[1] + reach[1]);
        }
    }
    range
}
