//! The approximation to one unknown's own block of the Jacobian: a multiple of the unknown, and of
//! its second difference along each axis.

use super::boxes::Boxes;
use super::dense::least_squares;
use super::multigrid::Multigrid;
use super::whole::weight;
use crate::grid::Grid;
use crate::levels::Level;
use ctnr_ir::Component;

pub struct Model {
    pub multigrid: Multigrid,
    /// The levels after level 0, if there are any.
    boxes: Option<Boxes>,
    sign: f64,
    /// For the parts of a complex unknown, the cosine and sine of the angle by which the block turns it.
    pub turn: Option<[f64; 2]>,
    pub diagonal: f64,
}

/// The four terms of a model, in units in which they are of one size.
struct Terms<'a> {
    grid: &'a Grid,
    component: &'a Component,
    units: [f64; 4],
}

impl<'a> Terms<'a> {
    fn new(grid: &'a Grid, component: &'a Component, is_elliptic: bool) -> Self {
        let [dx, dy, dz] = grid.spacing;
        let units = [if is_elliptic { 0.0 } else { 1.0 }, dx * dx, dy * dy, dz * dz];
        Terms { grid, component, units }
    }

    fn with(&self, weights: [f64; 4]) -> Multigrid {
        let [a, b @ ..]: [f64; 4] = std::array::from_fn(|term| weights[term] * self.units[term]);
        let odd = std::array::from_fn(|axis| {
            self.grid.faces[axis].each_ref().map(|face| self.component.is_odd_across(face, axis))
        });
        Multigrid::new(self.grid, self.component.home, odd, a, b)
    }

    fn fit(&self, noise: &[f64], response: &[f64]) -> Vec<f64> {
        let only = |term: usize| std::array::from_fn(|other| f64::from(other == term));
        let terms: Vec<Vec<f64>> = (0..4).map(|term| self.with(only(term)).apply(noise)).collect();
        least_squares(&terms, response)
    }
}

fn diagonal(weights: &[f64]) -> f64 {
    weights[0] + 2.0 * weights[1..].iter().sum::<f64>()
}

impl Model {
    /// Fits the block's response to noise. An elliptic block has no multiple of the unknown,
    /// unless it turns out to be little else.
    pub fn fit(
        grid: &Grid,
        component: &Component,
        is_elliptic: bool,
        (noise, response): (&[f64], &[f64]),
    ) -> Model {
        let is_pointwise = || {
            let fit = Terms::new(grid, component, false).fit(noise, response);
            fit[0].abs() > 8.0 * fit[1..].iter().map(|weight| weight.abs()).sum::<f64>()
        };
        let terms = Terms::new(grid, component, is_elliptic && !is_pointwise());
        let fit = terms.fit(noise, response);

        let diagonal = diagonal(&fit);
        let sign = diagonal.signum();
        let floor = |term: usize| if term == 0 { 1e-6 * diagonal.abs() } else { 0.0 };
        let weights = std::array::from_fn(|term| (sign * fit[term]).max(floor(term)));
        Model {
            multigrid: terms.with(weights),
            boxes: None,
            sign,
            turn: None,
            diagonal: diagonal.abs(),
        }
    }

    /// The same for a complex unknown, from the two parts of the response to real noise.
    ///
    /// The model has the modulus of each weight, and turns by the mean of the angles for the
    /// smoothest and a rough wave. For Schrödinger's equation that is within 45° for every wave.
    pub fn fit_complex(
        grid: &Grid,
        component: &Component,
        noise: &[f64],
        responses: [&[f64]; 2],
    ) -> Model {
        let terms = Terms::new(grid, component, false);
        let [re, im] = responses.map(|response| terms.fit(noise, response));
        let weights: [f64; 4] = std::array::from_fn(|term| re[term].hypot(im[term]));

        let unit = |[re, im]: [f64; 2]| [re, im].map(|part| part / re.hypot(im));
        let smooth = unit([re[0], im[0]]);
        let rough = unit([diagonal(&re), diagonal(&im)]);
        let mean = unit([smooth[0] + rough[0], smooth[1] + rough[1]]);
        let turn = Some(if mean[0].is_finite() { mean } else { rough });
        Model {
            multigrid: terms.with(weights),
            boxes: None,
            sign: 1.0,
            turn,
            diagonal: diagonal(&weights),
        }
    }

    /// Takes in the other levels, after the fit on level 0.
    pub fn extend(&mut self, levels: &[Level], component: &Component) {
        self.boxes = Some(Boxes::new(levels, component, self.multigrid.coefficients()));
        self.diagonal *= weight(0, levels.len());
    }

    /// Applies the model's inverse, as far as one cycle of multigrid finds it.
    pub fn invert(&self, values: &mut [f64]) {
        let solved = match &self.boxes {
            Some(boxes) => boxes.cycle(&self.multigrid, values),
            None => self.multigrid.cycle(values),
        };
        for (value, solved) in values.iter_mut().zip(solved) {
            *value = self.sign * solved;
        }
    }
}
