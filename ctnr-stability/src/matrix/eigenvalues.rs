//! The eigenvalues of a complex matrix: balancing, reduction to Hessenberg's form, and shifted QR steps.

use super::{Complex, Matrix, add_multiple, magnitude};

/// A Jordan block converges only linearly, until round-off splits it.
const MOST_STEPS: usize = 300;

pub fn eigenvalues(mut matrix: Matrix) -> Vec<Complex> {
    if !matrix.entries.iter().all(|entry| entry.is_finite()) {
        return vec![Complex::new(f64::NAN, f64::NAN); matrix.size];
    }
    balance(&mut matrix);
    reduce(&mut matrix);
    let largest = matrix.entries.iter().copied().map(magnitude).fold(0.0, f64::max);

    let mut values = Vec::new();
    let mut steps = 0;
    while let Some(last) = (matrix.size - values.len()).checked_sub(1) {
        let splits = |row: usize| {
            let beside = magnitude(matrix[(row, row)]) + magnitude(matrix[(row - 1, row - 1)]);
            magnitude(matrix[(row, row - 1)]) <= f64::EPSILON * beside.max(1e-3 * largest)
        };
        let first = (1..=last).rev().find(|&row| splits(row)).unwrap_or(0);
        if first == last || steps == MOST_STEPS {
            values.push(matrix[(last, last)]);
            steps = 0;
            continue;
        }

        steps += 1;
        let mut shift = nearer_eigenvalue(&matrix, last);
        // A matrix such as a cyclic permutation is left as it is by the usual shift.
        if steps % 10 == 0 {
            shift += Complex::new(0.7, 0.3) * magnitude(matrix[(last, last - 1)]);
        }
        qr_step(&mut matrix, first, last, shift);
    }
    values
}

/// Scales by powers of two until each row is about as large as its column.
fn balance(matrix: &mut Matrix) {
    let mut is_balanced = false;
    while !is_balanced {
        is_balanced = true;
        for index in 0..matrix.size {
            let others = || (0..matrix.size).filter(|&other| other != index);
            let row: f64 = others().map(|other| magnitude(matrix[(index, other)])).sum();
            let column: f64 = others().map(|other| magnitude(matrix[(other, index)])).sum();
            let factor = ((row / column).log2() / 2.0).round().exp2();
            if factor.is_normal() && column * factor + row / factor < 0.9 * (row + column) {
                is_balanced = false;
                for other in 0..matrix.size {
                    matrix[(index, other)] /= factor;
                    matrix[(other, index)] *= factor;
                }
            }
        }
    }
}

/// Clears all below the first subdiagonal, by Householder's reflections.
fn reduce(matrix: &mut Matrix) {
    let size = matrix.size;
    for first in 1..size.saturating_sub(1) {
        let mut normal: Vec<Complex> = (first..size).map(|row| matrix[(row, first - 1)]).collect();
        let rest: f64 = normal[1..].iter().map(Complex::norm_sqr).sum();
        if !rest.is_normal() {
            continue;
        }
        let head = normal[0].norm();
        let length = (rest + head * head).sqrt();
        let phase = if head > 0.0 { normal[0] / head } else { Complex::ONE };
        normal[0] += phase * length;
        let scale = -1.0 / (length * (length + head));

        let mut projections = vec![Complex::ZERO; size];
        for (row, entry) in (first..).zip(&normal) {
            add_multiple(&mut projections, entry.conj(), matrix.row(row));
        }
        for (row, entry) in (first..).zip(&normal) {
            add_multiple(matrix.row_mut(row), entry * scale, &projections);
        }

        let conjugate: Vec<Complex> = normal.iter().map(Complex::conj).collect();
        for row in 0..size {
            let entries = &mut matrix.row_mut(row)[first..];
            let projection: Complex = entries.iter().zip(&normal).map(|(a, b)| a * b).sum();
            add_multiple(entries, projection * scale, &conjugate);
        }
    }
}

/// Wilkinson's shift: of the two eigenvalues of the last 2 × 2 block, that nearer to its last entry.
fn nearer_eigenvalue(matrix: &Matrix, last: usize) -> Complex {
    let corner = matrix[(last, last)];
    let half_gap = (matrix[(last - 1, last - 1)] - corner) / 2.0;
    let coupling = matrix[(last - 1, last)] * matrix[(last, last - 1)];
    let root = (half_gap * half_gap + coupling).sqrt();
    let larger = if (half_gap.conj() * root).re < 0.0 { half_gap - root } else { half_gap + root };
    let correction = coupling / larger;
    if correction.is_finite() { corner - correction } else { corner }
}

/// Factors the shifted block of these rows into Q R by rotations, and replaces it by R Q.
fn qr_step(matrix: &mut Matrix, first: usize, last: usize, shift: Complex) {
    let size = matrix.size;
    for index in first..=last {
        matrix[(index, index)] -= shift;
    }

    let mut rotations = Vec::with_capacity(last - first);
    for row in first..last {
        let (top, bottom) = (matrix[(row, row)], matrix[(row + 1, row)]);
        let length = (top.norm_sqr() + bottom.norm_sqr()).sqrt();
        let (cosine, sine) = if length > 0.0 {
            (top / length, bottom / length)
        } else {
            (Complex::ONE, Complex::ZERO)
        };
        let (upper, lower) = matrix.entries[row * size..].split_at_mut(size);
        for (a, b) in upper[row..=last].iter_mut().zip(&mut lower[row..=last]) {
            (*a, *b) = (cosine.conj() * *a + sine.conj() * *b, cosine * *b - sine * *a);
        }
        rotations.push((cosine, sine));
    }
    for (column, (cosine, sine)) in (first..).zip(rotations) {
        for row in first..=column + 1 {
            let pair = &mut matrix.entries[row * size + column..][..2];
            let (a, b) = (pair[0], pair[1]);
            (pair[0], pair[1]) = (a * cosine + b * sine, b * cosine.conj() - a * sine.conj());
        }
    }

    for index in first..=last {
        matrix[(index, index)] += shift;
    }
}

#[cfg(test)]
mod tests {
    use super::super::Lu;
    use super::*;
    use std::f64::consts::PI;

    #[track_caller]
    fn assert_spectrum(matrix: Matrix, expected: &[Complex], tolerance: f64) {
        let mut found = eigenvalues(matrix);
        for value in expected {
            let near = found.iter().position(|other| (other - value).norm() < tolerance);
            found.swap_remove(near.unwrap_or_else(|| panic!("{value} is not among {found:?}")));
        }
        assert!(found.is_empty());
    }

    /// A full matrix with the same eigenvalues, whose rows differ in size by many orders.
    fn disguised(matrix: &Matrix) -> Matrix {
        let basis = Matrix::from_fn(matrix.size, |row, column| {
            let wild = Complex::cis((7 * row * row + 3 * column * column * row + column) as f64);
            (wild + 4.0 * f64::from(row == column)) * 10f64.powi(row as i32 % 7)
        });
        basis.times(matrix).times(&Lu::new(basis.clone()).unwrap().inverse())
    }

    #[test]
    fn a_cycle_has_the_roots_of_unity() {
        for size in [1, 2, 3, 8, 25] {
            let is_next = |row, column| column == (row + 1) % size;
            let cycle = Matrix::from_fn(size, |row, column| f64::from(is_next(row, column)).into());
            let roots: Vec<Complex> =
                (0..size).map(|n| Complex::cis(2.0 * PI * n as f64 / size as f64)).collect();
            assert_spectrum(disguised(&cycle), &roots, 1e-11);
            assert_spectrum(cycle, &roots, 1e-13);
        }
    }

    #[test]
    fn a_tridiagonal_toeplitz_matrix_has_its_cosines() {
        let [below, on, above] =
            [(0.5, 1.0), (2.0, -1.0), (1.0, 0.0)].map(|(a, b)| Complex::new(a, b));
        let matrix = Matrix::from_fn(20, |row, column| match column as i32 - row as i32 {
            -1 => below,
            0 => on,
            1 => above,
            _ => Complex::ZERO,
        });
        let value = |n: i32| on + 2.0 * (below * above).sqrt() * (PI * f64::from(n) / 21.0).cos();
        assert_spectrum(matrix, &(1..=20).map(value).collect::<Vec<_>>(), 1e-12);
    }

    #[test]
    fn a_jordan_block_errs_by_a_root_of_the_round_off() {
        let is_set = |row, column| column == row || column == row + 1;
        let block = Matrix::from_fn(4, |row, column| f64::from(is_set(row, column)).into());
        assert_spectrum(disguised(&block), &[Complex::ONE; 4], 1e-3);
        assert_spectrum(Matrix::zero(3), &[Complex::ZERO; 3], 1e-300);
    }
}
