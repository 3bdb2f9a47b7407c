//! A surface that each ray from its centre meets once.

use super::harmonics::{Family, harmonics};
use super::jet::Jet;
use crate::grid::Grid;
use ctnr_ir::direction;

/// Its radius in each direction is a sum of real spherical harmonics. Directions are those of space,
/// whatever the grid's axes are.
#[derive(Clone, Debug, PartialEq)]
pub struct Star {
    /// Where the rays begin.
    pub centre: [f64; 3],
    /// The highest ℓ.
    pub degree: usize,
    /// One for each harmonic that has the grid's symmetries. The first is the mean radius.
    pub coefficients: Vec<f64>,
}

impl Star {
    /// A sphere.
    pub fn sphere(centre: [f64; 3], radius: f64) -> Star {
        Star { centre, degree: 0, coefficients: vec![radius] }
    }

    /// Its radius in each of some directions.
    pub fn radii(&self, grid: &Grid, directions: &[[f64; 3]]) -> Vec<f64> {
        let modes = self.family(grid).modes(self.degree);
        directions.iter().map(|&at| self.sum(&harmonics(&modes, at)).0[0]).collect()
    }

    /// Its mean radius.
    pub fn size(&self) -> f64 {
        self.coefficients.first().copied().unwrap_or(0.0)
    }

    pub(super) fn family(&self, grid: &Grid) -> Family {
        let is_on_mirror = |along: usize| {
            let axis = direction(grid.symmetry, along + 1) - 1;
            grid.mirrors(axis)
                .any(|mirror| (mirror - self.centre[along]).abs() < 1e-9 * grid.spacing[axis])
        };
        Family { symmetry: grid.symmetry, mirrors: [0, 1, 2].map(is_on_mirror) }
    }

    pub(super) fn sum(&self, harmonics: &[Jet]) -> Jet {
        let terms = harmonics.iter().zip(&self.coefficients);
        terms.fold(Jet::default(), |sum, (&harmonic, &coefficient)| sum + harmonic * coefficient)
    }

    pub(super) fn set_degree(&mut self, family: Family, degree: usize) {
        self.degree = degree;
        self.coefficients.resize(family.modes(degree).len(), 0.0);
    }

    /// The size of its harmonics of the two degrees up to this one, over its own.
    pub(super) fn tail(&self, modes: &[(usize, isize)], degree: usize) -> f64 {
        let parts = modes
            .iter()
            .zip(&self.coefficients)
            .filter(|(mode, _)| mode.0 > 0 && mode.0 + 2 > degree);
        parts.map(|(_, coefficient)| coefficient * coefficient).sum::<f64>().sqrt() / self.size()
    }

    /// Moves the centre to the middle, if it is off by more than a share of the size. The surface
    /// stays as it is only roughly.
    pub(super) fn recentre(&mut self, grid: &Grid, share: f64) {
        let family = self.family(grid);
        let mut moved = self.clone();
        for (&(l, m), coefficient) in
            family.modes(self.degree.min(1)).iter().zip(&mut moved.coefficients)
        {
            if l == 1 {
                moved.centre[[1, 2, 0][(m + 1) as usize]] +=
                    3f64.sqrt() * std::mem::take(coefficient);
            }
        }
        let shift =
            (0..3).map(|along| (moved.centre[along] - self.centre[along]).powi(2)).sum::<f64>();
        if shift.sqrt() > share * self.size() && moved.family(grid) == family {
            *self = moved;
        }
    }
}
