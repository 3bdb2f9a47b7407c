//! Least squares in a handful of unknowns.

use super::{add_multiple, dot};

/// The short combination of some columns that comes nearest to a target. Directions in which the
/// columns are dependent to round-off are left out.
pub fn least_squares(columns: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let size = columns.len();
    let row = |a: &Vec<f64>| columns.iter().map(|b| dot(a, b)).chain([dot(a, target)]).collect();
    let mut rows: Vec<Vec<f64>> = columns.iter().map(row).collect();
    let damping = 1e-13 * (0..size).map(|k| rows[k][k]).fold(0.0, f64::max) + f64::MIN_POSITIVE;
    (0..size).for_each(|k| rows[k][k] += damping);
    // The normal equations are positive definite, so they need no pivoting.
    for k in 0..size {
        let pivot: Vec<f64> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let factor = -row[k];
            add_multiple(row, factor, &pivot);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}
