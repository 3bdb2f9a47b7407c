//! A coarse cut through each solved component, for the report.

use ctnr_ir::{ComponentId, Role};
use ctnr_runtime::{Face, Ranks, Simulation};
use serde::{Deserialize, Serialize};

/// The most samples along a line, and along each side of a plane.
const LINE: usize = 512;
const SIDE: usize = 48;

const MOST_SLICES: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slice {
    pub name: String,
    pub x: Vec<f64>,
    /// Empty in 1+1.
    pub y: Vec<f64>,
    /// Where the plane lies in 3+1: on the mirror if there is one, or else in the middle.
    pub z: Option<f64>,
    /// With x changing fastest; `None` where a value isn't finite.
    pub values: Vec<Option<f64>>,
}

impl Slice {
    /// Its least and its greatest value.
    pub fn range(&self) -> Option<(f64, f64)> {
        let values = self.values.iter().flatten();
        values.map(|&value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

/// For the end of a run.
pub fn gather(simulation: &Simulation, ranks: &dyn Ranks) -> Vec<Slice> {
    with_side(simulation, ranks, SIDE)
}

/// The fewer components there are, the finer their planes.
pub fn for_frame(simulation: &Simulation, ranks: &dyn Ranks) -> Vec<Slice> {
    let side = match simulation.program().with_role(Role::Solved).count() {
        ..=2 => 130,
        3..=6 => 66,
        _ => SIDE,
    };
    with_side(simulation, ranks, side)
}

fn with_side(simulation: &Simulation, ranks: &dyn Ranks, side: usize) -> Vec<Slice> {
    let solved = simulation.program().with_role(Role::Solved);
    solved.take(MOST_SLICES).map(|id| slice(simulation, ranks, id, side)).collect()
}

fn slice(simulation: &Simulation, ranks: &dyn Ranks, id: ComponentId, side: usize) -> Slice {
    let grid = simulation.grid();
    let dimension = simulation.program().dimension;
    let component = &simulation.program().components[id];
    let all = grid.points(component.home);
    let most = if dimension > 1 { side } else { LINE };
    let [xs, ys] = [0, 1].map(|axis| {
        all.along(axis).step_by(all.size()[axis].div_ceil(most)).collect::<Vec<isize>>()
    });
    let z = if grid.faces[2][0] == Face::Reflect { 0 } else { all.high[2] / 2 };

    let view = simulation.level(id, 0);
    let own = simulation.interior(component.home);
    let mut bits = Vec::new();
    for &y in &ys {
        for &x in &xs {
            let cell = [x, y, z];
            bits.push(if own.contains(cell) { view.at(cell).to_bits() as i64 } else { i64::MIN });
        }
    }
    // Each element has one owner, so the maximum over ranks is that one's bits.
    ranks.max(&mut bits);

    let along = |axis: usize, index: isize| grid.position(component.home, [index; 3])[axis];
    let values = bits.into_iter().map(|bits| f64::from_bits(bits as u64));
    Slice {
        name: component.name.clone(),
        x: xs.iter().map(|&x| along(0, x)).collect(),
        y: if dimension > 1 { ys.iter().map(|&y| along(1, y)).collect() } else { Vec::new() },
        z: if dimension == 3 { Some(along(2, z)) } else { None },
        values: values.map(|value| if value.is_finite() { Some(value) } else { None }).collect(),
    }
}
