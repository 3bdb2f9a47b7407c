//! The approximation to one unknown's own block of the Jacobian: a multiple of the unknown, and of
//! its second difference along each axis.

use super::dense::least_squares;
use super::multigrid::Multigrid;
use crate::grid::Grid;
use ctnr_ir::Component;

pub struct Model {
    pub multigrid: Multigrid,
    sign: f64,
    pub diagonal: f64,
}

impl Model {
    /// Fits the block's response to noise. An elliptic block has no multiple of the unknown.
    pub fn fit(
        grid: &Grid,
        component: &Component,
        is_elliptic: bool,
        (noise, response): (&[f64], &[f64]),
    ) -> Model {
        let model =
            |[a, b @ ..]: [f64; 4]| Multigrid::new(grid, component.home, component.odd, a, b);
        // In these units the four terms are of one size.
        let [dx, dy, dz] = grid.spacing;
        let units = [if is_elliptic { 0.0 } else { 1.0 }, dx * dx, dy * dy, dz * dz];
        let only = |term: usize| {
            std::array::from_fn(|other| if other == term { units[term] } else { 0.0 })
        };
        let terms: Vec<Vec<f64>> = (0..4).map(|term| model(only(term)).apply(noise)).collect();
        let fit = least_squares(&terms, response);

        let diagonal = fit[0] + 2.0 * fit[1..].iter().sum::<f64>();
        let sign = diagonal.signum();
        let floor = |term: usize| if term == 0 { 1e-6 * diagonal.abs() } else { 0.0 };
        let weights = std::array::from_fn(|term| (sign * fit[term]).max(floor(term)) * units[term]);
        Model { multigrid: model(weights), sign, diagonal: diagonal.abs() }
    }

    /// Applies the model's inverse, as far as one cycle of multigrid finds it.
    pub fn invert(&self, values: &mut [f64]) {
        let solved = self.multigrid.cycle(values);
        for (value, solved) in values.iter_mut().zip(solved) {
            *value = self.sign * solved;
        }
    }
}
