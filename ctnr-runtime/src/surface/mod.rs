//! Finds a closed surface on which an expression of the fields vanishes, and integrates over it.
//!
//! Every process does the same arithmetic on the same samples, so all must call it together.

mod equation;
mod flow;
mod harmonics;
mod jet;
mod pointwise;
mod samples;
mod star;

pub use harmonics::directions;
pub use star::Star;

use crate::failure::SetupError;
use crate::grid::Grid;
use crate::kernel::{Executor, Plan};
use crate::levels::Stack;
use ctnr_ir::{Program, Surface, Symmetry, direction};
use flow::Rest;
use harmonics::Basis;
use pointwise::{Points, Pointwise};
use samples::Samples;
use std::f64::consts::PI;
use std::sync::Arc;

/// A surface, and what was measured on it.
#[derive(Clone, Debug)]
pub struct Found {
    /// The surface. It is the best guess for the next search.
    pub star: Star,
    /// The centroid of its coordinate area.
    pub centre: [f64; 3],
    /// The least and the greatest distance of its points from there.
    pub radii: [f64; 2],
    /// One for each of the [names](Surface::names).
    pub values: Vec<f64>,
}

pub struct Finder {
    samples: Samples,
    pointwise: Pointwise,
    equation: Plan,
    integrands: Plan,
    results: Plan,
    bases: Vec<Arc<Basis>>,
}

impl Finder {
    pub fn new(
        surface: &Surface,
        program: &Program,
        grid: &Grid,
        executor: &Executor,
    ) -> Result<Finder, SetupError> {
        Ok(Finder {
            samples: Samples::new(surface, program, grid, executor),
            pointwise: Pointwise::new(surface)?,
            equation: executor.plan(&surface.equation),
            integrands: executor.plan(&surface.integrands),
            results: executor.plan(&surface.results),
            bases: Vec::new(),
        })
    }

    /// Starts from the surface that was found last, if there is one, and then from spheres.
    pub fn find(&mut self, stack: &mut Stack, last: Option<&Star>, guess: &Star) -> Option<Found> {
        self.samples.forget();
        let mut starts: Vec<Star> = last.cloned().into_iter().collect();
        let around = last.unwrap_or(guess);
        // A guess that lies in untrapped matter within a horizon shrinks to nothing.
        for times in [1.0, 3.0] {
            let sphere = fitted(
                finest_grid(stack, around.centre),
                stack.levels[0].dimension,
                around.centre,
                times * around.size(),
            );
            if !starts.contains(&sphere) {
                starts.push(sphere);
            }
        }

        let star = starts.into_iter().find_map(|start| self.outermost(stack, start))?;
        self.measure(stack, star)
    }

    /// A surface that repels the flow lies inside one that draws it.
    fn outermost(&mut self, stack: &mut Stack, start: Star) -> Option<Star> {
        let mut inner = match self.flow(stack, start)? {
            Rest::Stable(star) => return Some(star),
            Rest::Unstable(star) => star,
        };
        inner.coefficients[0] *= 1.25;
        if let Rest::Stable(star) = self.flow(stack, inner)? { Some(star) } else { None }
    }

    fn measure(&mut self, stack: &mut Stack, star: Star) -> Option<Found> {
        let basis = self.basis(star.family(stack.grid()), star.degree);
        let mut rays: Vec<_> =
            basis.points.iter().copied().zip(equation::radii(&star, &basis)).collect();
        // An integrand need not be even in a mirror.
        for axis in (0..3).filter(|&axis| basis.family.mirrors[axis]) {
            for number in 0..rays.len() {
                rays[number].0.1 /= 2.0;
                let ((mut at, weight), radius) = rays[number];
                at[axis] = -at[axis];
                rays.push(((at, weight), radius.mirrored(axis)));
            }
        }

        let mut points =
            self.points(stack, star.centre, rays.iter().map(|&((at, _), radius)| (at, radius)))?;
        let weights: Vec<f64> = rays
            .iter()
            .map(|((_, weight), radius)| 4.0 * PI * weight * radius.0[0].powi(2))
            .collect();
        points.centre = centroid(&points, &weights, basis.family);
        self.pointwise.load(&points);
        let integral = |values: Vec<f64>| {
            values.iter().zip(&weights).map(|(value, weight)| value * weight).sum()
        };
        let totals: Vec<f64> =
            self.pointwise.run(stack, &mut self.integrands).into_iter().map(integral).collect();

        let centre = points.centre;
        let distance = |place: &[f64; 3]| {
            (0..3).map(|along| (place[along] - centre[along]).powi(2)).sum::<f64>().sqrt()
        };
        let radii = points
            .places
            .iter()
            .map(distance)
            .fold([f64::INFINITY, 0.0], |[least, most], one| [least.min(one), most.max(one)]);

        points.places.truncate(1);
        points.samples.clear();
        points.totals = totals;
        self.pointwise.load(&points);
        let results = self.pointwise.run(stack, &mut self.results).concat();
        Some(Found { star, centre, radii, values: [points.totals, results].concat() })
    }
}

/// The grid of the finest level at a place in space.
fn finest_grid<'a>(stack: &'a Stack, place: [f64; 3]) -> &'a Grid {
    let at = std::array::from_fn(|axis| place[direction(stack.grid().symmetry, axis + 1) - 1]);
    &stack.levels[stack.finest_at(&[at], 2)].grid
}

fn centroid(points: &Points, weights: &[f64], family: harmonics::Family) -> [f64; 3] {
    let steepness =
        |level: &jet::Jet| level.0[1..4].iter().map(|slope| slope * slope).sum::<f64>().sqrt();
    let areas: Vec<f64> = points
        .levels
        .iter()
        .zip(weights)
        .map(|(level, weight)| weight * steepness(level))
        .collect();
    std::array::from_fn(|along| {
        let is_turned = family.symmetry.is_some_and(|one| one != Symmetry::Axial || along < 2);
        if is_turned || family.mirrors[along] {
            return points.centre[along];
        }
        let moment: f64 =
            points.places.iter().zip(&areas).map(|(place, area)| place[along] * area).sum();
        moment / areas.iter().sum::<f64>()
    })
}

/// The sphere nearest to this one that lies on the grid and its images, and spans a few cells.
fn fitted(grid: &Grid, dimension: usize, centre: [f64; 3], mut radius: f64) -> Star {
    for axis in 0..dimension {
        radius = radius.max(2.0 * grid.spacing[axis]);
    }
    if grid.symmetry.is_some() {
        radius = radius.max(grid.lower[0] + grid.spacing[0] / 2.0);
    }
    for axis in (0..dimension).filter(|&axis| !grid.is_periodic(axis)) {
        let ([lower, upper], own) =
            (grid.with_images(axis), centre[direction(grid.symmetry, axis + 1) - 1]);
        let below = if grid.power_of_volume(axis) > 0 { f64::INFINITY } else { own - lower };
        radius = radius.min(below.min(upper - own) - grid.spacing[axis] / 2.0);
    }
    Star::sphere(centre, radius)
}
