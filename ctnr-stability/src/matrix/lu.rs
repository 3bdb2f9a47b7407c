//! Linear equations, by Gauss's elimination.

use super::{Complex, Matrix, add_multiple, magnitude};

pub struct Lu {
    /// The multipliers below the diagonal, the inverse of each pivot on it, and the rest above.
    factors: Matrix,
    /// The row of the matrix that each row of the factors came from.
    rows: Vec<usize>,
}

impl Lu {
    /// `None` if the matrix is singular. Pivots are chosen as if its rows were of one size.
    pub fn new(mut factors: Matrix) -> Option<Lu> {
        let size = factors.size;
        let mut rows: Vec<usize> = (0..size).collect();
        let largest = |row| factors.row(row).iter().copied().map(magnitude).fold(0.0, f64::max);
        let scales: Vec<f64> = (0..size).map(|row| largest(row).max(f64::MIN_POSITIVE)).collect();

        for column in 0..size {
            let weight = |row: usize| magnitude(factors[(row, column)]) / scales[rows[row]];
            let best = (column..size).max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
            rows.swap(column, best);
            for entry in 0..size {
                factors.entries.swap(column * size + entry, best * size + entry);
            }

            let inverse = factors[(column, column)].finv();
            if !inverse.is_finite() {
                return None;
            }
            factors[(column, column)] = inverse;
            let (above, below) = factors.entries.split_at_mut((column + 1) * size);
            let pivots = &above[column * size + column + 1..];
            for row in below.chunks_mut(size) {
                let multiplier = row[column] * inverse;
                row[column] = multiplier;
                if multiplier != Complex::ZERO {
                    add_multiple(&mut row[column + 1..], -multiplier, pivots);
                }
            }
        }
        Some(Lu { factors, rows })
    }

    pub fn solve(&self, right: &[Complex]) -> Vec<Complex> {
        let dot =
            |a: &[Complex], b: &[Complex]| a.iter().zip(b).map(|(a, b)| a * b).sum::<Complex>();
        let mut values: Vec<Complex> = self.rows.iter().map(|&row| right[row]).collect();
        for row in 0..values.len() {
            let known = dot(&self.factors.row(row)[..row], &values);
            values[row] -= known;
        }
        for row in (0..values.len()).rev() {
            let known = dot(&self.factors.row(row)[row + 1..], &values[row + 1..]);
            values[row] = (values[row] - known) * self.factors[(row, row)];
        }
        values
    }

    pub fn inverse(&self) -> Matrix {
        let identity = Matrix::identity(self.rows.len());
        let columns: Vec<_> = (0..identity.size).map(|at| self.solve(identity.row(at))).collect();
        Matrix::from_fn(identity.size, |row, column| columns[column][row])
    }
}
