//! What the means of scalars over spheres around the origin come to, far away.

use super::Simulation;
use crate::points;
use crate::surface::directions;
use ctnr_ir::direction;

/// The inner sphere's radius, as a share of the outer one's.
const INNER: f64 = 0.7;

/// Means that differ by more than this share have not begun to settle.
const SETTLED: f64 = 0.1;

impl Simulation {
    /// Each of the program's limits, from two spheres near the faces, as if the mean were a + b/r. It
    /// is not a number if the means differ too much for that. There are none unless the grid and its
    /// images hold such spheres, between open faces. All processes must call this together.
    pub fn limits(&mut self) -> Vec<(String, f64)> {
        let Some(outer) = self.largest_sphere() else { return Vec::new() };
        self.catch_up();
        let symmetry = self.grid().symmetry;
        let rays = directions(symmetry, 12);

        let mut limits = Vec::new();
        for scalar in &self.program.limits {
            let mut plan = self.executor.plan(&scalar.kernel);
            let [near, far] = [INNER * outer, outer].map(|radius| {
                let point = |(at, _): &([f64; 3], f64)| {
                    std::array::from_fn(|axis| radius * at[direction(symmetry, axis + 1) - 1])
                };
                let places: Vec<[f64; 3]> = rays.iter().map(point).collect();
                let values =
                    points::probed(&mut stack!(self), &self.program, scalar, &mut plan, &places);
                values.iter().zip(&rays).map(|(value, ray)| value * ray.1).sum::<f64>()
            });
            let has_settled = (far - near).abs() <= SETTLED * far.abs() + 1e-9 * outer;
            let limit = (far - INNER * near) / (1.0 - INNER);
            limits.push((scalar.name.clone(), if has_settled { limit } else { f64::NAN }));
        }
        limits
    }

    fn largest_sphere(&self) -> Option<f64> {
        let (grid, dimension) = (self.grid(), self.program.dimension);
        if !grid.is_all_of_space(dimension) {
            return None;
        }
        let mut radius = f64::INFINITY;
        for axis in 0..dimension {
            let [lower, upper] = grid.with_images(axis);
            let room = if grid.power_of_volume(axis) > 0 { upper } else { upper.min(-lower) };
            // Interpolation and differences should not reach the ghosts.
            let margin = (self.program.order + 1) as f64 * grid.spacing[axis];
            radius = radius.min((room - margin).max(0.75 * room));
        }
        let is_hollow = grid.symmetry.is_some() && grid.lower[0] > 0.0;
        let clears_the_hollow = dimension == 1 && INNER * radius > grid.lower[0];
        (radius > 0.0 && (!is_hollow || clears_the_hollow)).then_some(radius)
    }
}
