//! Sommerfeld's condition at each ghost of a slab, as far as it is the same in every step.

use super::Radiation;
use super::slab::{LONGEST_LINE, Slab};
use crate::patch::Domain;
use crate::region::Region;

/// The system's speed on the two layers inside a face.
pub struct Speeds {
    pub region: Region,
    pub values: Vec<f64>,
    /// How far the outer of them is from the face, in cells.
    pub inset: f64,
}

impl Speeds {
    /// The speed next to a cell, continued to so many cells outside the face.
    fn at(&self, cell: [isize; 3], (axis, side): (usize, usize), outside: f64) -> f64 {
        let Region { low, high } = self.region;
        let mut cell = [0, 1, 2].map(|a| cell[a].clamp(low[a], high[a] - 1));
        let outer = self.values[self.region.offset(cell)];
        cell[axis] = if side == 0 { high[axis] - 1 } else { low[axis] };
        let inner = self.values[self.region.offset(cell)];
        (outer + (outer - inner) * (self.inset + outside)).max(0.0)
    }
}

#[derive(Default)]
pub struct Weights {
    speeds: Vec<f64>,
    /// Those of the slope and of the value, for each unit of distance that a wave travels.
    slopes: Vec<f64>,
    decays: Vec<f64>,
    /// Whether one line stands for all.
    is_uniform: bool,
}

impl Weights {
    pub fn new(
        domain: &Domain,
        radiation: Radiation,
        speeds: Option<&Speeds>,
        home: [bool; 4],
        slab: Slab,
    ) -> Weights {
        let axis = slab.face.0;
        let spacing = domain.grid.spacing[axis];
        // Waves that cannot leave along the axis of a symmetry spread as cylinders.
        let is_tube = domain.grid.symmetry.is_some()
            && domain.grid.faces[1].iter().all(|face| !face.is_open());
        let axes = if is_tube { 1 } else { domain.dimension };

        let mut weights = Weights::default();
        for cell in slab.ghosts() {
            let (mut slope, mut decay) = (1.0 / spacing, 0.0);
            if let Some(centre) = radiation.centre {
                let mut at = domain.grid.position(home, cell);
                at[axis] -= 0.5 * slab.outwards() as f64 * spacing;
                let squares = (0..axes).map(|a| (at[a] - centre[a]).powi(2));
                let radius = squares.sum::<f64>().sqrt();
                slope *= radius / (at[axis] - centre[axis]).abs();
                decay = (axes + domain.grid.power_of_volume(0) - 1) as f64 / (4.0 * radius);
            }
            weights.speeds.push(match speeds {
                Some(speeds) => speeds.at(cell, slab.face, if home[axis + 1] { 0.0 } else { 0.5 }),
                None => radiation.speed.unwrap_or(1.0),
            });
            weights.slopes.push(slope);
            weights.decays.push(decay);
        }

        let all = [&mut weights.speeds, &mut weights.slopes, &mut weights.decays];
        if all.iter().all(|values| values.iter().all(|value| *value == values[0])) {
            for values in all {
                values.truncate(LONGEST_LINE);
                values.shrink_to_fit();
            }
            weights.is_uniform = true;
        }
        weights
    }

    pub fn is_uniform(&self) -> bool {
        self.is_uniform
    }

    /// The speeds, and the weights of the slope and of the value, along a line of ghosts.
    #[inline(always)]
    pub fn line(&self, start: usize, len: usize) -> [&[f64]; 3] {
        let start = if self.is_uniform { 0 } else { start };
        [&self.speeds[start..][..len], &self.slopes[start..][..len], &self.decays[start..][..len]]
    }
}
