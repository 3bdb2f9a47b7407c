//! Real spherical harmonics, as far as the symmetries of a grid allow them, and a quadrature for them.

use super::jet::Jet;
use ctnr_ir::Symmetry;
use std::f64::consts::{PI, SQRT_2};

/// The symmetries of a surface about its centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub symmetry: Option<Symmetry>,
    /// For each of `x y z`, whether the centre lies on a mirror across it.
    pub mirrors: [bool; 3],
}

impl Family {
    /// ℓ and m of each harmonic up to a degree, with ℓ rising. A negative m stands for the sine.
    pub fn modes(self, degree: usize) -> Vec<(usize, isize)> {
        let all = (0..=degree).flat_map(|l| (-(l as isize)..=l as isize).map(move |m| (l, m)));
        let is_allowed = |&(l, m): &(usize, isize)| {
            let odd = [(m % 2 != 0) != (m < 0), m < 0, (l + m.unsigned_abs()) % 2 == 1];
            let turns = match self.symmetry {
                None => false,
                Some(Symmetry::Axial) => m != 0,
                Some(_) => l > 0,
            };
            !turns && !(0..3).any(|axis| odd[axis] && self.mirrors[axis])
        };
        all.filter(is_allowed).collect()
    }

    /// Directions that stand for the whole sphere, with weights whose sum is 1. None is on the z axis.
    fn quadrature(self, degree: usize) -> Vec<([f64; 3], f64)> {
        let latitudes = (degree + degree / 4 + 2).next_multiple_of(2);
        let longitudes: Vec<f64> = match self.symmetry {
            None => {
                (0..2 * latitudes).map(|step| PI * (step as f64 + 0.5) / latitudes as f64).collect()
            }
            Some(Symmetry::Axial) => vec![0.0],
            Some(_) => return vec![([1.0, 0.0, 0.0], 1.0)],
        };

        let mut points = Vec::new();
        for (z, weight) in gauss_legendre(latitudes) {
            let across = (1.0 - z * z).sqrt();
            points.extend(
                longitudes.iter().map(|phi| ([across * phi.cos(), across * phi.sin(), z], weight)),
            );
        }
        points.retain(|(at, _)| !(0..3).any(|axis| self.mirrors[axis] && at[axis] < 0.0));
        let total: f64 = points.iter().map(|point| point.1).sum();
        points.into_iter().map(|(at, weight)| (at, weight / total)).collect()
    }
}

/// Directions and weights for a mean over a sphere, that is exact up to twice some degree.
pub fn directions(symmetry: Option<Symmetry>, degree: usize) -> Vec<([f64; 3], f64)> {
    Family { symmetry, mirrors: [false; 3] }.quadrature(degree)
}

/// The harmonics of a family up to a degree, at the points of its quadrature.
pub struct Basis {
    pub family: Family,
    pub degree: usize,
    pub modes: Vec<(usize, isize)>,
    pub points: Vec<([f64; 3], f64)>,
    /// Point by point.
    jets: Vec<Jet>,
}

impl Basis {
    pub fn new(family: Family, degree: usize) -> Basis {
        let (modes, points) = (family.modes(degree), family.quadrature(degree));
        let jets = points.iter().flat_map(|point| harmonics(&modes, point.0)).collect();
        Basis { family, degree, modes, points, jets }
    }

    pub fn at(&self, point: usize) -> &[Jet] {
        &self.jets[point * self.modes.len()..][..self.modes.len()]
    }
}

/// Some harmonics, as functions of the direction alone, at a point of the unit sphere. The mean of the
/// square of each is 1.
pub fn harmonics(modes: &[(usize, isize)], at: [f64; 3]) -> Vec<Jet> {
    let [x, y, z] = [0, 1, 2].map(|axis| Jet::of_direction(at, axis));
    let degree = modes.last().map_or(0, |mode| mode.0);
    let highest = modes.iter().map(|mode| mode.1.unsigned_abs()).max().unwrap_or(0);

    // For each m: the parts of (x + iy)^m, and Legendre's functions without their sin^m θ.
    let mut columns: Vec<([Jet; 2], Vec<Jet>)> = Vec::new();
    let (mut re, mut im, mut first) = (Jet::ONE, Jet::default(), 1.0);
    for m in 0..=highest {
        let step = |l: usize| ((4 * l * l - 1) as f64 / (l * l - m * m) as f64).sqrt();
        let mut column = vec![Jet::ONE * first];
        for l in m + 1..=degree {
            let before =
                if l > m + 1 { column[l - m - 2] * (-1.0 / step(l - 1)) } else { Jet::default() };
            column.push((z * column[l - m - 1] + before) * step(l));
        }
        columns.push(([re, im], column));
        (re, im) = (re * x + im * y * -1.0, re * y + im * x);
        first *= ((2 * m + 3) as f64 / (2 * m + 2) as f64).sqrt();
    }

    let harmonic = |&(l, m): &(usize, isize)| {
        let (parts, column) = &columns[m.unsigned_abs()];
        parts[usize::from(m < 0)] * column[l - m.unsigned_abs()] * if m == 0 { 1.0 } else { SQRT_2 }
    };
    modes.iter().map(harmonic).collect()
}

/// The nodes and their weights, by Newton's method on Legendre's polynomial.
fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let value_and_slope = |z: f64| {
        let (mut before, mut value) = (1.0, z);
        for l in (2..=count).map(|l| l as f64) {
            (before, value) = (value, ((2.0 * l - 1.0) * z * value - (l - 1.0) * before) / l);
        }
        (value, count as f64 * (z * value - before) / (z * z - 1.0))
    };
    let node = |number: usize| {
        let mut z = (PI * (number as f64 + 0.75) / (count as f64 + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = value_and_slope(z);
            z -= value / slope;
        }
        (z, 2.0 / ((1.0 - z * z) * value_and_slope(z).1.powi(2)))
    };
    (0..count).map(node).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmonics_are_orthonormal_and_have_the_right_laplacian() {
        for mirrors in [[false; 3], [true, false, true], [true; 3]] {
            let basis = Basis::new(Family { symmetry: None, mirrors }, 6);
            for (row, &(l, _)) in basis.modes.iter().enumerate() {
                for column in 0..basis.modes.len() {
                    let product = |point: usize| {
                        basis.points[point].1
                            * basis.at(point)[row].0[0]
                            * basis.at(point)[column].0[0]
                    };
                    let mean: f64 = (0..basis.points.len()).map(product).sum();
                    assert!((mean - f64::from(row == column)).abs() < 1e-12);
                }
                let Jet(jet) = basis.at(3)[row];
                assert!((jet[4] + jet[5] + jet[6] + (l * (l + 1)) as f64 * jet[0]).abs() < 1e-11);
            }
        }
    }
}
