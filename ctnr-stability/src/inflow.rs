//! Whether any wave of the equations comes in through a face.

use crate::freeze::{Background, Freezer};
use crate::growth::Roots;
use crate::symbols::{Frozen, Space, Symbols};
use ctnr_runtime::Simulation;
use std::f64::consts::PI;

/// A wave with this phase from cell to cell feels only the highest derivatives.
const SHORT: f64 = 256.0 * PI;

/// A speed below this share of the fastest is that of a wave that stands still, but for the lower terms.
const STILL: f64 = 2e-3;

/// A wave that fades at more than this share of the fastest rate is diffusing.
const DIFFUSING: f64 = 0.1;

/// The places that are tried along each axis of a face.
const PLACES: usize = 9;

/// A wave that enters the grid.
#[derive(Clone, Copy, Debug)]
pub struct Inflow {
    /// The coordinates at which it does.
    pub position: [f64; 3],
    /// Its speed inwards. That of diffusion is infinite.
    pub speed: f64,
}

/// The fastest at this process's part of a face, which is an axis and a side.
pub fn inflow(simulation: &Simulation, (axis, side): (usize, usize)) -> Option<Inflow> {
    let (program, grid) = (simulation.program(), simulation.grid());
    let equations = program.equations.as_deref()?;
    let mut freezer = Freezer::new(equations, Background::new(simulation));
    let symbols = Symbols::new(program, equations, freezer.terms());
    let (cells, spacing) = (freezer.background.cells, freezer.background.spacing);

    let is_own = [cells.low[axis] == 0, cells.high[axis] >= grid.cells[axis] as isize][side];
    let layer = [cells.low[axis], cells.high[axis] - 1][side];
    let is_tried = |cell: &[isize; 3]| {
        (0..3).all(|along| {
            let stride = grid.cells[along].div_ceil(PLACES - 1) as isize;
            along == axis
                || cell[along] % stride == 0
                || cell[along] + 1 >= grid.cells[along] as isize
        })
    };

    let wave = std::array::from_fn(|along| if along == axis { SHORT } else { 0.0 });
    let inwards = [1.0, -1.0][side] * spacing[axis + 1] / SHORT;
    let mut found = Vec::new();
    for cell in cells.with(axis, layer..layer + 1).cells().filter(|cell| is_own && is_tried(cell)) {
        let Some(coefficients) =
            freezer.finest(cell, spacing).or_else(|| freezer.at(cell, spacing))
        else {
            continue;
        };
        let frozen = Frozen { coefficients: &coefficients, spacing };
        let roots = Roots::of_rates(&symbols, frozen, Space::Continuum, wave);
        // Rates of the size of the grid's own are those of sources, and not of waves.
        let fastest = roots.fastest().max(1.0 / spacing[0]);
        for root in roots.cleaned(|root| root) {
            let speed = if root.re.abs() > DIFFUSING * fastest && fastest * spacing[0] > 4.0 {
                f64::INFINITY
            } else {
                -root.im * inwards
            };
            if speed > STILL * fastest * inwards.abs() {
                found.push(Inflow { position: freezer.background.position(cell), speed });
            }
        }
    }
    found.into_iter().max_by(|a, b| a.speed.total_cmp(&b.speed))
}
