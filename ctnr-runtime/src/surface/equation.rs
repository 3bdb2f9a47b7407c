//! The equation of a surface, projected on the harmonics, and its Jacobian.

use super::harmonics::Basis;
use super::jet::{Jet, PAIRS};
use super::pointwise::Points;
use super::{Finder, Star};
use crate::levels::Stack;
use ctnr_ir::direction;

/// The relative step of a derivative by differences.
const NUDGE: f64 = 1e-7;

/// How the projected equation changes with the coefficients.
pub struct Linearised {
    /// Row by row.
    pub matrix: Vec<f64>,
    /// At each point, the factor that makes the expression a length: minus the angular Laplacian of
    /// the radius, and so on.
    scales: Vec<f64>,
}

impl Linearised {
    /// The projection of the expression on each harmonic, and its root mean square.
    pub fn project(&self, basis: &Basis, values: &[f64]) -> (Vec<f64>, f64) {
        let mut projected = vec![0.0; basis.modes.len()];
        let mut square = 0.0;
        for (point, (&(_, weight), (value, scale))) in
            basis.points.iter().zip(values.iter().zip(&self.scales)).enumerate()
        {
            square += weight * (value * scale).powi(2);
            for (sum, harmonic) in projected.iter_mut().zip(basis.at(point)) {
                *sum += weight * value * scale * harmonic.0[0];
            }
        }
        (projected, square.sqrt())
    }
}

/// The radius at each point of the quadrature, with its derivatives on the unit sphere.
pub fn radii(star: &Star, basis: &Basis) -> Vec<Jet> {
    (0..basis.points.len()).map(|point| star.sum(basis.at(point))).collect()
}

/// The derivatives of r − h, where h is the radius of the surface.
fn level(at: [f64; 3], radius: Jet) -> Jet {
    let (of_radius, h) = (Jet::of_radius(at).0, radius.0[0]);
    Jet(std::array::from_fn(|entry| match entry {
        0 => 0.0,
        1..4 => of_radius[entry] - radius.0[entry] / h,
        _ => (of_radius[entry] - radius.0[entry] / h) / h,
    }))
}

impl Finder {
    /// `None` if one of them is beyond the grid and its images.
    pub(super) fn points(
        &mut self,
        stack: &mut Stack,
        centre: [f64; 3],
        rays: impl Iterator<Item = ([f64; 3], Jet)>,
    ) -> Option<Points> {
        let frame = stack.base().patch.frame();
        let time = frame.time_after(frame.steps);
        let mut points = Points { time, centre, ..Points::default() };
        for (at, radius) in rays {
            points
                .places
                .push(std::array::from_fn(|along| centre[along] + radius.0[0] * at[along]));
            points.levels.push(level(at, radius));
        }

        let (grid, dimension) = (stack.grid(), stack.levels[0].dimension);
        let along_axes = |place: &[f64; 3]| {
            std::array::from_fn(|axis| place[direction(grid.symmetry, axis + 1) - 1])
        };
        let on_grid: Vec<[f64; 3]> = points.places.iter().map(along_axes).collect();
        for axis in 0..dimension {
            let [mut lower, mut upper] = grid.with_images(axis);
            if grid.is_periodic(axis) {
                (lower, upper) = (lower - 100.0 * (upper - lower), upper + 100.0 * (upper - lower));
            }
            if !on_grid.iter().all(|place| (lower..=upper).contains(&place[axis])) {
                return None;
            }
        }
        points.samples = self.samples.at(stack, &on_grid);
        Some(points)
    }

    /// The expression at each point, if it is finite at all. The points stay loaded.
    pub(super) fn expression(
        &mut self,
        stack: &mut Stack,
        centre: [f64; 3],
        basis: &Basis,
        radii: &[Jet],
    ) -> Option<Vec<f64>> {
        let rays = basis.points.iter().map(|point| point.0).zip(radii.iter().copied());
        let points = self.points(stack, centre, rays)?;
        self.pointwise.load(&points);
        self.pointwise
            .run(stack, &mut self.equation)
            .pop()
            .filter(|values| values.iter().all(|value| value.is_finite()))
    }

    /// About the points that are loaded, at which the expression has these values.
    pub(super) fn linearise(
        &mut self,
        stack: &mut Stack,
        star: &Star,
        basis: &Basis,
        radii: &[Jet],
        values: &[f64],
    ) -> Option<Linearised> {
        // How the expression changes with each entry of the radius.
        let mut slopes = vec![Jet::default(); radii.len()];
        for entry in 1..10 {
            let by = if entry < 4 { NUDGE } else { NUDGE / star.size() };
            let Some(nudged) = self.pointwise.run_nudged(stack, &mut self.equation, entry, by)
            else {
                continue;
            };
            for (point, slope) in slopes.iter_mut().enumerate() {
                let divisor = radii[point].0[0].powi(if entry < 4 { 1 } else { 2 });
                slope.0[entry] = (values[point] - nudged[point]) / by / divisor;
            }
        }
        let by = -NUDGE * star.size();
        let inside: Vec<Jet> = radii.iter().map(|&radius| radius + Jet::ONE * by).collect();
        for (point, nudged) in
            self.expression(stack, star.centre, basis, &inside)?.into_iter().enumerate()
        {
            slopes[point].0[0] = (nudged - values[point]) / by;
        }

        let scales: Vec<f64> =
            slopes.iter().zip(&basis.points).map(|(slope, point)| scale(slope, point.0)).collect();
        let count = basis.modes.len();
        let mut matrix = vec![0.0; count * count];
        stack.executor.path().enter(
            #[inline(always)]
            || {
                for (point, slope) in slopes.iter().enumerate() {
                    let slope = *slope * (basis.points[point].1 * scales[point]);
                    let changes: Vec<f64> =
                        basis.at(point).iter().map(|harmonic| slope.dot(harmonic)).collect();
                    for (row, harmonic) in matrix.chunks_mut(count).zip(basis.at(point)) {
                        row.iter_mut()
                            .zip(&changes)
                            .for_each(|(entry, change)| *entry += harmonic.0[0] * change);
                    }
                }
            },
        );
        Some(Linearised { matrix, scales })
    }
}

/// One over the factor of the angular Laplacian, or else of the radius itself.
fn scale(slope: &Jet, at: [f64; 3]) -> f64 {
    let tangential =
        |(slope, [a, b]): (&f64, [usize; 2])| slope * (f64::from(a == b) - at[a] * at[b]);
    let factor = -slope.0[4..].iter().zip(PAIRS).map(tangential).sum::<f64>() / 2.0;
    1.0 / if factor > 0.0 { factor } else { slope.0[0].abs() }
}
