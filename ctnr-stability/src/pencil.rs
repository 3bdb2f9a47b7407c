//! A matrix whose entries are polynomials, and the roots of its determinant.
//!
//! A root of multiplicity m errs by the m-th root of the round-off, which is 1e-4 for Einstein's
//! equations. So no fixed tolerance separates growth from error. Instead each entry carries the size
//! of the terms that were summed for it, and a root counts as apart from some value only if no
//! change of the entries within their round-off could put a root between the two.

use crate::matrix::{Complex, Lu, Matrix, eigenvalues, magnitude};

/// The relative error of the terms of an entry, with room for that of finding the roots.
const ROUND_OFF: f64 = 5e-14;

/// An entry that is this small a part of its terms has cancelled.
const CANCELLED: f64 = 2e-15;

/// The matrix is this many times nearer to singular at a root than at a value that is apart from it.
const CONTRAST: f64 = 30.0;

/// A matrix, and for each entry the summed size of its terms.
#[derive(Clone, Debug)]
pub struct Rounded {
    pub values: Matrix,
    pub sizes: Matrix<f64>,
}

impl Rounded {
    pub fn zero(size: usize) -> Rounded {
        Rounded { values: Matrix::zero(size), sizes: Matrix::zero(size) }
    }

    pub fn identity(size: usize) -> Rounded {
        Rounded::exact(Matrix::identity(size))
    }

    pub fn exact(values: Matrix) -> Rounded {
        Rounded { sizes: Matrix::from_fn(values.size, |a, b| magnitude(values[(a, b)])), values }
    }

    pub fn size(&self) -> usize {
        self.values.size
    }

    pub fn times(&self, other: &Rounded) -> Rounded {
        Rounded { values: self.values.times(&other.values), sizes: self.sizes.times(&other.sizes) }
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, factor: Complex, other: &Rounded) {
        self.values.add(factor, &other.values);
        self.sizes.add(factor.norm(), &other.sizes);
    }

    pub fn part(&self, members: &[usize]) -> Rounded {
        Rounded { values: self.values.part(members), sizes: self.sizes.part(members) }
    }

    /// The entry as another matrix has it.
    pub fn copy_entry(&mut self, at: (usize, usize), other: &Rounded) {
        self.values[at] = other.values[at];
        self.sizes[at] = other.sizes[at];
    }
}

/// The coefficient of each power of the unknown, from the zeroth.
#[derive(Clone, Debug)]
pub struct Pencil(Vec<Rounded>);

impl Pencil {
    pub fn new(mut coefficients: Vec<Rounded>) -> Pencil {
        for Rounded { values, sizes } in &mut coefficients {
            for (value, size) in values.entries.iter_mut().zip(&sizes.entries) {
                if magnitude(*value) <= CANCELLED * size {
                    *value = Complex::ZERO;
                }
            }
        }
        Pencil(coefficients)
    }

    fn size(&self) -> usize {
        self.0[0].size()
    }

    fn has(&self, power: usize, at: (usize, usize)) -> bool {
        self.0[power].values[at] != Complex::ZERO
    }

    /// Multiplies each row by a power of the unknown, so that all have the same degree. Equations
    /// then end on the same time level, and no root is at infinity.
    pub fn with_rows_aligned(self) -> Pencil {
        let (size, count) = (self.size(), self.0.len());
        let mut aligned = vec![Rounded::zero(size); count];
        for row in 0..size {
            let is_used = |&power: &usize| (0..size).any(|column| self.has(power, (row, column)));
            let degree = (0..count).rfind(is_used).unwrap_or(0);
            for power in 0..=degree {
                for column in 0..size {
                    aligned[power + count - 1 - degree].copy_entry((row, column), &self.0[power]);
                }
            }
        }
        Pencil(aligned)
    }

    /// The parts whose unknowns all depend on each other. Together they have the same roots, and
    /// each finds its own sooner and with less error.
    pub fn blocks(&self) -> Vec<Pencil> {
        let size = self.size();
        let is_coupled = |at| (0..self.0.len()).any(|power| self.has(power, at));
        let mut depends: Vec<Vec<bool>> = (0..size)
            .map(|row| (0..size).map(|column| row == column || is_coupled((row, column))).collect())
            .collect();
        for via in 0..size {
            let further = depends[via].clone();
            for row in depends.iter_mut().filter(|row| row[via]) {
                row.iter_mut().zip(&further).for_each(|(own, more)| *own |= more);
            }
        }

        let mut blocks = Vec::new();
        for first in 0..size {
            let members: Vec<usize> =
                (0..size).filter(|&other| depends[first][other] && depends[other][first]).collect();
            if members[0] == first {
                blocks.push(Pencil(self.0.iter().map(|matrix| matrix.part(&members)).collect()));
            }
        }
        blocks
    }

    fn at(&self, value: Complex) -> Rounded {
        let mut sum = Rounded::zero(self.size());
        for (power, coefficient) in self.0.iter().enumerate() {
            sum.add(value.powu(power as u32), coefficient);
        }
        sum
    }

    /// The finite roots, without those at zero that a whole column has. `near` must be no root, and
    /// about as large as they are. There are none if the determinant is zero everywhere.
    ///
    /// The highest coefficient may be singular, so this finds the eigenvalues 1 / (root − `near`).
    pub fn roots(&self, near: Complex) -> Vec<Complex> {
        let columns: Vec<_> = (0..self.size()).map(|column| self.inverted(column, near)).collect();
        let leading = |row, column: usize| {
            columns[column].last().map_or(Complex::ZERO, |top: &Vec<Complex>| top[row])
        };
        let Some(leading) = Lu::new(Matrix::from_fn(self.size(), leading)) else {
            return Vec::new();
        };

        // The state has each unknown times each power below its degree.
        let mut ends = Vec::new();
        for column in &columns {
            ends.push(ends.last().unwrap_or(&0) + column.len() - 1);
        }
        let mut companion = Matrix::zero(*ends.last().unwrap_or(&0));
        let mut state = 0;
        for column in &columns {
            for (power, coefficient) in column[..column.len() - 1].iter().enumerate() {
                for (unknown, value) in leading.solve(coefficient).into_iter().enumerate() {
                    if columns[unknown].len() > 1 {
                        companion[(ends[unknown] - 1, state)] = -value;
                    }
                }
                if power > 0 {
                    companion[(state - 1, state)] = Complex::ONE;
                }
                state += 1;
            }
        }
        let roots = eigenvalues(companion).into_iter().map(|inverse| near * (1.0 + inverse.finv()));
        roots.filter(|root| root.is_finite()).collect()
    }

    /// The coefficients of a column as a polynomial in w, where the unknown is `near` (1 + 1/w).
    fn inverted(&self, column: usize, near: Complex) -> Vec<Vec<Complex>> {
        let is_used = |&power: &usize| (0..self.size()).any(|row| self.has(power, (row, column)));
        let lowest = (0..self.0.len()).find(is_used).unwrap_or(0);
        let degree = (0..self.0.len()).rfind(is_used).unwrap_or(0) - lowest;

        let mut inverted = vec![vec![Complex::ZERO; self.size()]; degree + 1];
        for power in 0..=degree {
            let mut factor = near.powu(power as u32);
            for term in 0..=power {
                for (row, sum) in inverted[degree - term].iter_mut().enumerate() {
                    *sum += factor * self.0[lowest + power].values[(row, column)];
                }
                factor *= (power - term) as f64 / (term + 1) as f64;
            }
        }
        inverted
    }

    /// Whether round-off cannot explain that a computed root differs from a value.
    pub fn is_apart(&self, root: Complex, value: Complex) -> bool {
        // Not half way, where a root of some simple ratio to this one could be.
        let between = self.distance_from_singular(root + (value - root) * 0.618);
        between > ROUND_OFF && between > CONTRAST * self.distance_from_singular(root)
    }

    /// Roughly the least relative change of the entries' terms that makes a value a root. That is
    /// the inverse of the spectral radius of |P⁻¹| times the sizes, whatever the units of the fields.
    fn distance_from_singular(&self, value: Complex) -> f64 {
        let Rounded { values, sizes } = self.at(value);
        let Some(factors) = Lu::new(values) else { return 0.0 };

        let mut vector = vec![1.0; self.size()];
        let mut gain = 0.0;
        for pass in 0..3 {
            let push = |row: usize| {
                let size: f64 = sizes.row(row).iter().zip(&vector).map(|(a, b)| a * b).sum();
                // Scattered phases, so that no symmetry of the equations makes the terms cancel.
                Complex::from_polar(size, 2.4 * ((row + pass) * (row + 1)) as f64)
            };
            let right: Vec<Complex> = (0..self.size()).map(push).collect();
            vector = factors.solve(&right).into_iter().map(magnitude).collect();
            gain = vector.iter().sum::<f64>();
            vector.iter_mut().for_each(|entry| *entry /= gain);
        }
        if gain > 0.0 { gain.recip() } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NEAR: Complex = Complex::new(0.9, 1.7);

    /// z − A, for a full A with a Jordan block of four at 1, and one more eigenvalue.
    fn with_jordan_block(other: Complex) -> Pencil {
        let mut form = Matrix::from_fn(5, |row, column| {
            f64::from(row == column || (column == row + 1 && column < 4)).into()
        });
        form[(4, 4)] = other;
        let basis = Matrix::from_fn(5, |a, b| Complex::cis((a * a + 5 * a * b + b * b * b) as f64));
        let inverse = Lu::new(basis.clone()).unwrap().inverse();
        let mut constant = Rounded::zero(5);
        constant.add(-Complex::ONE, &Rounded::exact(basis.times(&form).times(&inverse)));
        Pencil::new(vec![constant, Rounded::identity(5)])
    }

    #[test]
    fn slight_growth_is_told_from_the_larger_error_of_a_jordan_block() {
        let growing = Complex::from_polar(1.0 + 1e-9, 2.0);
        let pencil = with_jordan_block(growing);
        let mut roots = pencil.roots(NEAR);
        assert!(roots.iter().any(|root| root.norm() > 1.0 + 1e-6));

        roots.retain(|&root| pencil.is_apart(root, root / root.norm()));
        assert_eq!(roots.len(), 1);
        assert!((roots[0] - growing).norm() < 1e-13);
    }

    #[test]
    fn an_unknown_without_a_past_adds_no_root() {
        // z² u − 6 u + v = 0 with v = z u has the roots 2 and −3.
        let coefficients = [[-6.0, 1.0, 0.0, 1.0], [0.0, 0.0, -1.0, 0.0], [1.0, 0.0, 0.0, 0.0]];
        let matrix = |entries: [f64; 4]| Matrix::from_fn(2, |a, b| entries[2 * a + b].into());
        let pencil =
            Pencil::new(coefficients.map(|entries| Rounded::exact(matrix(entries))).into());
        let mut roots = pencil.roots(NEAR);
        roots.sort_by(|a, b| a.re.total_cmp(&b.re));
        assert_eq!(roots.len(), 2);
        assert!((roots[0] + 3.0).norm() < 1e-13 && (roots[1] - 2.0).norm() < 1e-13);
    }
}
