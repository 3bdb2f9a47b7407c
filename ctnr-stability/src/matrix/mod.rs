//! Small dense matrices.

mod eigenvalues;
mod lu;

pub use eigenvalues::eigenvalues;
pub use lu::Lu;

use std::ops::{AddAssign, Index, IndexMut, Mul};

pub type Complex = num_complex::Complex64;

/// A real or a complex number.
pub trait Entry: Copy + Default + PartialEq + From<f64> + AddAssign + Mul<Output = Self> {}

impl Entry for f64 {}
impl Entry for Complex {}

/// A square matrix, stored by rows.
#[derive(Clone, Debug)]
pub struct Matrix<T = Complex> {
    pub size: usize,
    pub entries: Vec<T>,
}

impl<T: Entry> Matrix<T> {
    pub fn zero(size: usize) -> Self {
        Matrix { size, entries: vec![T::default(); size * size] }
    }

    pub fn identity(size: usize) -> Self {
        Matrix::from_fn(size, |row, column| T::from(f64::from(row == column)))
    }

    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        Matrix { size, entries: (0..size * size).map(|at| entry(at / size, at % size)).collect() }
    }

    /// The rows and the columns with some numbers.
    pub fn part(&self, members: &[usize]) -> Self {
        Matrix::from_fn(members.len(), |row, column| self[(members[row], members[column])])
    }

    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.size..][..self.size]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.size..][..self.size]
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Matrix::zero(self.size);
        for row in 0..self.size {
            for (inner, &factor) in self.row(row).iter().enumerate() {
                if factor != T::default() {
                    add_multiple(product.row_mut(row), factor, other.row(inner));
                }
            }
        }
        product
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, factor: T, other: &Self) {
        add_multiple(&mut self.entries, factor, &other.entries);
    }
}

fn add_multiple<T: Entry>(sums: &mut [T], factor: T, terms: &[T]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Within a factor of √2 of the modulus, and much quicker.
pub fn magnitude(value: Complex) -> f64 {
    value.re.abs() + value.im.abs()
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.entries[row * self.size + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.entries[row * self.size + column]
    }
}
