//! The least change to a vector on faces that gives all the cells of a box the same divergence. It is
//! a gradient, whose potential is found by conjugate gradients.

use crate::grid::Grid;
use crate::region::Region;

/// A vector on the faces of some cells.
pub struct Flow<'a> {
    pub grid: &'a Grid,
    pub cells: Region,
    /// For each axis of the grid, the values on [`faces`].
    pub components: Vec<Vec<f64>>,
}

/// The faces of some cells across an axis.
pub fn faces(cells: Region, axis: usize) -> Region {
    cells.with(axis, cells.low[axis]..cells.high[axis] + 1)
}

/// One face, between the cells below and above it, which are `None` beyond the box.
struct Gate {
    axis: usize,
    at: usize,
    cells: [Option<usize>; 2],
    /// Its area, over the volume of a cell at x = 1.
    area: f64,
    /// The distance over which a potential drives a flow through it. It is infinite if it is shut.
    length: f64,
}

impl Flow<'_> {
    /// The outer faces keep their values, but on the sides that are open. If any is, no divergence remains.
    pub fn balance(&mut self, is_open: [[bool; 2]; 3]) {
        let (gates, count) = (self.gates(is_open), self.cells.count());
        let is_closed = !is_open.as_flattened().contains(&true);
        let mut excess = vec![0.0; count];
        let flow = |gate: &Gate| self.components[gate.axis][gate.at];
        outflows(&gates, flow, &mut excess);
        let noise = 1e-32 * gates.iter().map(|gate| (gate.area * flow(gate)).powi(2)).sum::<f64>();
        if is_closed {
            let volumes: Vec<f64> =
                self.cells.cells().map(|cell| self.weight(cell, true)).collect();
            let mean = excess.iter().sum::<f64>() / volumes.iter().sum::<f64>();
            excess.iter_mut().zip(volumes).for_each(|(excess, volume)| *excess -= mean * volume);
        }

        let most_steps = 20 * self.cells.size().iter().sum::<usize>();
        let potential = potential(&gates, excess, is_closed, (noise, most_steps));
        for gate in &gates {
            self.components[gate.axis][gate.at] -= gate.fall(&potential);
        }
    }

    fn weight(&self, element: [isize; 3], is_half: bool) -> f64 {
        let x = self.grid.position([is_half; 4], element)[0];
        x.abs().powi(self.grid.power_of_volume(0) as i32)
    }

    fn gates(&self, is_open: [[bool; 2]; 3]) -> Vec<Gate> {
        let mut gates = Vec::new();
        for (axis, [lower, upper]) in is_open.into_iter().enumerate().take(self.components.len()) {
            let spacing = self.grid.spacing[axis];
            for (at, above) in faces(self.cells, axis).cells().enumerate() {
                let mut below = above;
                below[axis] -= 1;
                let cells = [below, above]
                    .map(|cell| self.cells.contains(cell).then(|| self.cells.offset(cell)));
                let length = match cells {
                    [Some(_), Some(_)] => spacing,
                    [None, _] if lower => spacing / 2.0,
                    [_, None] if upper => spacing / 2.0,
                    _ => f64::INFINITY,
                };
                let area = self.weight(above, axis > 0) / spacing;
                gates.push(Gate { axis, at, cells, area, length });
            }
        }
        gates
    }
}

impl Gate {
    /// Minus the slope of a potential that is 0 beyond the box.
    fn fall(&self, potential: &[f64]) -> f64 {
        let [below, above] = self.cells.map(|cell| cell.map_or(0.0, |cell| potential[cell]));
        (below - above) / self.length
    }
}

/// What leaves each cell.
fn outflows(gates: &[Gate], flow: impl Fn(&Gate) -> f64, sums: &mut [f64]) {
    sums.fill(0.0);
    for gate in gates {
        let through = gate.area * flow(gate);
        for (cell, sign) in gate.cells.into_iter().zip([1.0, -1.0]) {
            if let Some(cell) = cell {
                sums[cell] += sign * through;
            }
        }
    }
}

/// The potential whose fall has some outflows, to a squared error or for so many steps.
fn potential(
    gates: &[Gate],
    mut residual: Vec<f64>,
    is_closed: bool,
    (noise, most_steps): (f64, usize),
) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [mut potential, mut direction, mut effect] = [(); 3].map(|()| vec![0.0; residual.len()]);
    let mut before = f64::INFINITY;
    for _ in 0..most_steps {
        // No potential takes anything out of a closed box, so rounding must not ask for that.
        if is_closed {
            let mean = residual.iter().sum::<f64>() / residual.len() as f64;
            residual.iter_mut().for_each(|value| *value -= mean);
        }
        let square = dot(&residual, &residual);
        if square <= noise || square.is_nan() {
            break;
        }
        for (direction, residual) in direction.iter_mut().zip(&residual) {
            *direction = residual + square / before * *direction;
        }
        outflows(gates, |gate| gate.fall(&direction), &mut effect);
        let length = square / dot(&direction, &effect);
        for at in 0..residual.len() {
            potential[at] += length * direction[at];
            residual[at] -= length * effect[at];
        }
        before = square;
    }
    potential
}
