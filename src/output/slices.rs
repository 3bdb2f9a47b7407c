//! A coarse cut through each solved component at the end of a run, for the report.

use ctnr_ir::{ComponentId, Role};
use ctnr_runtime::{Face, Ranks, Simulation};
use serde::{Deserialize, Serialize};

/// The most samples along a line, and along each side of a plane.
const SAMPLES: [usize; 2] = [512, 48];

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

pub fn gather(simulation: &Simulation, ranks: &dyn Ranks) -> Vec<Slice> {
    let (program, grid) = (simulation.program(), simulation.grid());
    let slice = |id: ComponentId| {
        let (component, view) = (&program.components[id], simulation.level(id, 0));
        let (all, own) = (grid.points(component.home), simulation.interior(component.home));
        let most = SAMPLES[usize::from(program.dimension > 1)];
        let [xs, ys] = [0, 1].map(|axis| {
            all.along(axis).step_by(all.size()[axis].div_ceil(most)).collect::<Vec<isize>>()
        });
        let z = if grid.faces[2][0] == Face::Reflect { 0 } else { all.high[2] / 2 };
        let cells = ys.iter().flat_map(|&y| xs.iter().map(move |&x| [x, y, z]));
        // Each element has one owner, so the maximum over ranks is that one's bits.
        let mut bits: Vec<i64> = cells
            .map(|cell| if own.contains(cell) { view.at(cell).to_bits() as i64 } else { i64::MIN })
            .collect();
        ranks.max(&mut bits);
        let along = |axis: usize, index: isize| grid.position(component.home, [index; 3])[axis];
        Slice {
            name: component.name.clone(),
            x: xs.iter().map(|&x| along(0, x)).collect(),
            y: ys.iter().filter(|_| program.dimension > 1).map(|&y| along(1, y)).collect(),
            z: (program.dimension == 3).then(|| along(2, z)),
            values: bits
                .into_iter()
                .map(|bits| Some(f64::from_bits(bits as u64)).filter(|value| value.is_finite()))
                .collect(),
        }
    };
    program.with_role(Role::Solved).take(32).map(slice).collect()
}
